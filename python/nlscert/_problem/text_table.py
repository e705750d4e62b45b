"""Read a table of numbers from delimited text."""

import csv
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sample_columns import role
from .text_numbers import decimal_mark, is_number, to_number

_DELIMITERS = (";", "\t", ",", "|", " ")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//")  # #DIV/0! and #N/A are spreadsheet errors.
# Between spaces, "1 + 2i", "(1, 2)" and a name with its unit, "t (ps)", are each one field.
_SPACED_FIELD = re.compile(
    r'"[^"]*"|\([^()]*\)|[^\W\d]\S* [(\[][^()\[\]]*[)\]]|\S+ [-+] \S+[ij]m?(?!\S)|\S+'
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})


class Table(NamedTuple):
    """`values` has a row for each of the file's `lines`. `headings` are the lines above them."""

    values: NDArray[Any]
    lines: list[int] | None = None
    headings: tuple[list[str], ...] = ()


def parse_table(text: str, decimal: str | None) -> Table:
    """The numbers in `text`. No line among them is skipped, unless empty or a comment."""
    lines = [_without_comment(line) for line in text.translate(_TYPOGRAPHY).split("\n")]
    delimiter = _delimiter([content for content, _ in lines if content.strip()])
    headings: list[list[str]] = []
    above: list[tuple[int, list[str]]] = []
    rows: dict[int, list[str]] = {}
    for number, (content, comment) in enumerate(lines, start=1):
        fields = _split(content, delimiter)
        if fields and (rows or _is_data(fields)):
            rows[number] = fields
        elif not rows:
            headings += [_split(content or comment, mark) for mark in (*_DELIMITERS, delimiter)]
            above += [(number, fields)] if fields else []
    if not rows:
        _refuse_text_among_numbers([content for content, _ in lines])
        raise ValueError(
            "no line holds two or more numbers. Give a row per point, with the columns x, u or "
            "x, Re u, Im u."
        )
    width = int(np.bincount([len(fields) for fields in rows.values()]).argmax())
    if above and _is_damaged_data(above[-1][1], width):
        rows = dict([above[-1], *rows.items()])
    # Columns that are empty throughout, as where a sheet's table starts in column B, are dropped.
    used = sorted({k for fields in rows.values() for k, field in enumerate(fields) if field})
    for number, fields in rows.items():
        _check_row(number, fields, width, used)
    if above and len(above[-1][1]) > width and role(above[-1][1][-1]) == "imaginary":
        raise ValueError(
            f"line {above[-1][0]}: the column {above[-1][1][-1]!r} has no values. Fill it in, or "
            "remove its name."
        )
    mark = decimal or decimal_mark((n, field) for n, fields in rows.items() for field in fields)
    values = [_row_values(number, fields, mark) for number, fields in rows.items()]
    names = (
        [heading[k] for k in used] if len(heading) == width else heading for heading in headings
    )
    return Table(np.array(values), list(rows), tuple(names))


def _without_comment(line: str) -> tuple[str, str]:
    content, *comment = _COMMENT.split(line, maxsplit=1)
    return (content if content.strip(' \t"') else ""), "".join(comment).lstrip("#%/ ")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        fields = _SPACED_FIELD.findall(" ".join(line.split()))
    elif '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = line.split(delimiter)
    fields = [field.strip().strip("\"'").strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_data(fields: list[str]) -> bool:
    filled = [field for field in fields if field]
    return len(filled) >= 2 and all(map(is_number, filled))


def _is_damaged_data(fields: list[str], width: int) -> bool:
    """Whether the line just above the numbers is a faulty first row, rather than a title."""
    if is_number(fields[0]):
        return len(fields) <= width + 1
    return len(fields) == width and all(map(is_number, fields[1:])) and not fields[0].isalpha()


def _delimiter(lines: list[str]) -> str:
    """The delimiter that makes rows of numbers out of the most lines."""
    tried = lines[:: 1 + len(lines) // 100]
    return max(_DELIMITERS, key=lambda mark: sum(_is_data(_split(line, mark)) for line in tried))


def _refuse_text_among_numbers(lines: list[str]) -> None:
    for number, line in enumerate(lines[:100], start=1):
        for delimiter in _DELIMITERS:
            fields = _split(line, delimiter)
            words = [field for field in fields if field and not is_number(field)]
            if words and sum(map(is_number, fields)) >= 2:
                raise ValueError(
                    f"line {number}: {words[0][:60]!r} is not a number, and no line holds numbers "
                    "only. Remove the columns of text."
                )


def _check_row(number: int, fields: list[str], width: int, used: list[int]) -> None:
    for field in fields:
        if field and not is_number(field):
            raise ValueError(
                f"line {number}: {field[:60]!r} is not a number. Mend it, or put # before the line."
            )
    if len(fields) != width:
        raise ValueError(
            f"line {number}: expected {width} columns, as on the other lines, but found "
            f"{len(fields)}. Mend the line, or put # before it."
        )
    for column in used:
        if column < width and not fields[column]:
            raise ValueError(f"line {number}: column {column + 1} is empty. Fill in the value.")


def _row_values(number: int, fields: list[str], decimal: str) -> list[complex]:
    try:
        return [to_number(field, decimal) for field in fields if field]
    except ValueError as error:
        raise ValueError(f"line {number}: {error}") from None
