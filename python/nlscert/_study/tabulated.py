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
    """Its `columns` are arrays with one entry for each run."""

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
        """Give the table as aligned text.

        Parameters
        ----------
        columns : list of str, optional
            Those of a single table. By default the main ones that have values, in one or more.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> table.to_text(["tol", "kind"]).count("guaranteed")
        2
        """
        return "\n\n".join(table.text() for table in self._tables(columns))

    def to_markdown(self, columns: Sequence[str] | None = None) -> str:
        """Give the table in Markdown.

        Parameters
        ----------
        columns : list of str, optional
            As for `to_text`.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> table.to_markdown(["tol", "kind"]).startswith("|")
        True
        """
        return "\n\n".join(table.markdown() for table in self._tables(columns))

    def to_latex(self, columns: Sequence[str] | None = None) -> str:
        """Give the table in LaTeX, which needs no package.

        Parameters
        ----------
        columns : list of str, optional
            As for `to_text`.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> "tabular" in table.to_latex(["tol", "figure"])
        True
        """
        return "\n\n".join(table.latex() for table in self._tables(columns))

    def to_csv(self, columns: Sequence[str] | None = None) -> str:
        """Give the table as comma-separated values, with all digits.

        Parameters
        ----------
        columns : list of str, optional
            By default all.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> print(table.to_csv(["tol", "kind"]))
        tol,kind
        0.001,guaranteed
        1e-05,guaranteed
        """
        return self._table(list(self.columns) if columns is None else columns).csv()

    def save(self, path: PathArgument, columns: Sequence[str] | None = None) -> None:
        """Write the table, in the format that the suffix names.

        Parameters
        ----------
        path : str or path
            A .txt, .csv, .md or .tex file.
        columns : list of str, optional
            As for `to_text` or `to_csv`.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> table.save("orders.tex", ["tol", "figure"])
        """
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
