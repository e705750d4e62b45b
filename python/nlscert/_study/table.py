"""Columns of numbers and text, written as plain text, CSV, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import math
import numbers
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._base.spreadsheets import as_spreadsheet_text
from .latex import latex

_MISSING = "-"


@dataclass(frozen=True)
class Table:
    """`formats` holds a format specification per column; by default five digits are shown."""

    columns: Mapping[str, Iterable[Any]]
    title: str = ""
    notes: Sequence[str] = ()
    formats: Mapping[str, str] = field(default_factory=dict)

    def text(self) -> str:
        columns = [[_one_line(name), *cells] for name, cells in self._cells().items()]
        aligned = [
            [(cell.ljust if left else cell.rjust)(max(map(len, column))) for cell in column]
            for column, left in zip(columns, self._textual(), strict=True)
        ]
        rows = ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]
        notes = [textwrap.fill(_one_line(note), 100, subsequent_indent="  ") for note in self.notes]
        return "\n".join(filter(None, [_one_line(self.title), *rows, *notes]))

    def csv(self) -> str:
        """Numbers keep every digit, and a missing one is an empty field."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        for row in [list(self.columns), *zip(*self.columns.values(), strict=True)]:
            writer.writerow(map(_csv_field, row))
        return stream.getvalue().removesuffix("\n")

    def markdown(self) -> str:
        head, *body = ([_markdown(cell) for cell in row] for row in self._rows())
        rule = ["---" if left else "---:" for left in self._textual()]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        title = [f"**{_markdown(self.title)}**"] if self.title else []
        return "\n\n".join([*title, grid, *map(_markdown, self.notes)])

    def latex(self) -> str:
        """A tabular that needs no package, between paragraphs for the title and the notes."""
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in self._rows())
        layout = "".join("l" if left else "r" for left in self._textual())
        lines = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        grid = "\n".join([*lines, r"\end{tabular}"])
        title = [rf"\textbf{{{_latex(self.title)}}}"] if self.title else []
        return "\n\n".join([*title, grid, *map(_latex, self.notes)])

    def _cells(self) -> dict[str, list[str]]:
        return {
            name: [_shown(value, self.formats.get(name, ".5g")) for value in column]
            for name, column in self.columns.items()
        }

    def _rows(self) -> list[Sequence[str]]:
        return [list(self.columns), *zip(*self._cells().values(), strict=True)]

    def _textual(self) -> list[bool]:
        return [any(isinstance(cell, str) for cell in column) for column in self.columns.values()]


def is_missing(value: object) -> bool:
    return value == "" if isinstance(value, str) else isinstance(value, float) and math.isnan(value)


def _shown(value: Any, specification: str) -> str:
    if is_missing(value):
        return _MISSING
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Complex):
        return format(value, specification)
    return _one_line(str(value))


def _one_line(text: str) -> str:
    """Without line breaks, and without the control characters that a terminal would obey."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def _csv_field(value: Any) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, numbers.Complex):
        return str(value)
    return as_spreadsheet_text(_one_line(str(value)))


def _markdown(text: str) -> str:
    # An underscore inside a word has no meaning, so names such as eoc_h stay as they are.
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return latex(_one_line(text))
