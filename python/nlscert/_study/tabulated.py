"""What studies and sweeps share: one row per run, and the ways to write the rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.atomic import PathArgument, replacing
from .table import Table

if TYPE_CHECKING:
    from .run import Result

SUFFIXES = {".txt": "text", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
_FORMATS = {
    **dict.fromkeys(("cells", "steps", "dofs", "work"), ".0f"),
    **dict.fromkeys(("figure", "relative", "error"), ".4e"),
    "seconds": ".2f",
}


class Tabulated:
    """columns: arrays with one entry per run; NaN or "" where a run has no value.
    failures: the cause, by row, for each run that failed.
    warnings: the messages, by row, for each run that had doubts.
    reused: the rows that were found in the folder, and not computed again.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]], results: Sequence[Result]) -> None:
        self.columns = dict(columns)
        self.failures = {i: result.failure for i, result in enumerate(results) if result.failure}
        self.warnings = {i: result.warnings for i, result in enumerate(results) if result.warnings}
        self.reused = [i for i, result in enumerate(results) if result.reused]

    def __len__(self) -> int:
        return len(self.columns["figure"])

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def to_text(self, columns: Sequence[str] | None = None) -> str:
        """Aligned tables of the columns that have values, or one table of the named `columns`."""
        return "\n\n".join(table.text() for table in self._tables(columns))

    def to_markdown(self, columns: Sequence[str] | None = None) -> str:
        """As `to_text`, in Markdown."""
        return "\n\n".join(table.markdown() for table in self._tables(columns))

    def to_latex(self, columns: Sequence[str] | None = None) -> str:
        """As `to_text`, in LaTeX."""
        return "\n\n".join(table.latex() for table in self._tables(columns))

    def to_csv(self, columns: Sequence[str] | None = None) -> str:
        """Every column, or the named ones, with all digits."""
        return self._table(list(self.columns) if columns is None else columns).csv()

    def save(self, path: PathArgument, columns: Sequence[str] | None = None) -> None:
        """Write a .txt, .csv, .md or .tex file."""
        text = getattr(self, f"to_{format_of(path)}")(columns)
        with replacing(path) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")

    def _layout(self) -> dict[str, list[str]]:
        """The columns of the default tables, by title."""
        raise NotImplementedError

    def _format(self, name: str) -> str:
        return _FORMATS.get(name, ".5g")

    def _tables(self, columns: Sequence[str] | None) -> list[Table]:
        *others, last = (self._layout() if columns is None else {"": columns}).items()
        notes = [f"Row {i} failed: {cause}" for i, cause in self.failures.items()]
        tables = [self._table(names, title) for title, names in others]
        return [*tables, self._table(last[1], last[0], notes)]

    def _table(self, names: Sequence[str], title: str = "", notes: Sequence[str] = ()) -> Table:
        if isinstance(names, str) or not names:
            raise TypeError(f'columns must be a list of names, such as ["figure"]; got {names!r}.')
        for name in names:
            if name not in self.columns:
                raise ValueError(f"There is no column {name!r}; choose from {list(self.columns)}.")
        formats = {name: self._format(name) for name in names}
        return Table({name: self.columns[name] for name in names}, title, notes, formats)


def format_of(path: PathArgument) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(
            f"Cannot tell the format of {path}; end its name in {', '.join(SUFFIXES)}."
        )
    return SUFFIXES[suffix]


def gathered(rows: Sequence[Mapping[str, Any]], first: Sequence[str]) -> dict[str, NDArray[Any]]:
    """Columns from rows that may lack entries. Those named in `first` lead, and always exist."""
    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    return {name: _column([row.get(name) for row in rows], name) for name in names}


def _column(values: Sequence[Any], name: str) -> NDArray[Any]:
    if name == "kind" or any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values])
    return np.array([np.nan if value is None else value for value in values])
