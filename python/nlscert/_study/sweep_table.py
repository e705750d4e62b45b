"""The table of a parameter sweep, and its solutions."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._api.solution import Solution, load_solution
from .cases import Case
from .run import Result, Run
from .tabulated import Tabulated, gathered

SHOWN = ("dofs", "steps", "figure", "relative", "kind")
OWN_COLUMNS = (*SHOWN, "seconds", "failure")


class Sweep(Tabulated):
    """What `sweep` returns, with a row for each case. Print it for the table.

    Attributes
    ----------
    columns : dict of ndarray
        The parameters, the measures, and `dofs`, `steps`, `figure`, `relative`, `kind`, `seconds`
        and `failure`, with NaN or `""` where a run has no value.
    cases : list of dict
        The parameters of each row.
    files : dict
        The file of each row's solution, if there is a folder.
    failures : dict
        The cause, by row, for each run that failed.
    warnings : dict
        The messages, by row, for each run that had doubts.
    reused : list of int
        The rows that came from the folder.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        runs: Mapping[int, Run],
        results: Sequence[Result],
        measured: Mapping[int, Mapping[str, Any]],
        files: Mapping[int, Path],
    ) -> None:
        parameters = dict.fromkeys(name for case in cases for name in case)
        rows = [
            {name: value for name, value in result.values.items() if name in OWN_COLUMNS}
            | {name: _entry(value) for name, value in case.items()}
            | dict(measured.get(row, {}))
            | {"failure": result.failure}
            for row, (case, result) in enumerate(zip(cases, results, strict=True))
        ]
        measures = [name for row in sorted(measured) for name in measured[row]]
        super().__init__(gathered(rows, [*parameters, *measures, *OWN_COLUMNS]), results)
        self.cases, self.files = list(cases), dict(files)
        self._runs, self._solutions = runs, [result.solution for result in results]

    def solution(self, row: int) -> Solution:
        """Give the solution of a row.

        Parameters
        ----------
        row : int
            From 0; a negative one counts from the end.

        Returns
        -------
        Solution
            For a run that stopped early, the part that it reached.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> nls.sweep(problem, {"lam": [1, 2]}, tol=1e-4).solution(0).problem.lam
        1.0
        """
        if not -len(self) <= row < len(self):
            raise IndexError(f"The sweep has rows 0 to {len(self) - 1}; got {row}.")
        row %= len(self)
        solution = load_solution(self.files[row]) if row in self.files else self._solutions[row]
        if solution is None:
            raise ValueError(f"Row {row} has no solution, since it failed: {self.failures[row]}")
        return with_settings(solution, self._runs[row])

    def _layout(self) -> dict[str, list[str]]:
        return {"": [name for name in self.columns if name not in ("seconds", "failure")]}


def with_settings(solution: Solution, run: Run) -> Solution:
    """With the Python functions that a file does not hold."""
    solution.problem, solution.method = run.problem, run.method
    return solution


def _entry(value: object) -> object:
    if isinstance(value, numbers.Complex | np.bool_ | str):
        return value
    return getattr(value, "__name__", None) or repr(value)
