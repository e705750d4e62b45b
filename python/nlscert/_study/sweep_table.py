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
    """What `sweep` returns: one row per case, in `columns`; print it for the table.

    `cases` holds each row's parameters, and `files` its solution's file, if there is a folder.
    `failures` and `warnings` hold the messages by row, and `reused` the rows from the folder.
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
        """The solution of a row; for a run that stopped early, the part that it reached."""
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
