"""A problem, and how to solve it, from a TOML file. docs/problem-files.md describes the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._api.solution import Solution
from .._api.solve import SaveAt, solve
from .._problem.method import Method
from .._problem.problem import Problem
from .._study.convergence import Study
from .._study.study import study


@dataclass(frozen=True, eq=False)
class ProblemFile:
    """What a file holds, with the defaults filled in. `exact` and `runs` are those of its study."""

    problem: Problem
    method: Method
    tol: float | None
    save_at: SaveAt
    max_work: float | None
    exact: str | list[str] | None
    runs: tuple[Method, ...]
    parameters: Mapping[str, complex]
    dense: bool = False
    error: str = "auto"

    def solve(self, **options: Any) -> Solution:
        """`nlscert.solve` with the file's settings. `options` add to them or replace them."""
        settings: dict[str, Any] = {
            "tol": self.tol,
            "save_at": self.save_at,
            "max_work": self.max_work,
        }
        settings |= {"method": self.method, "dense": self.dense, "error": self.error}
        return solve(self.problem, **{**settings, **options})

    def study(self, **options: Any) -> Study:
        """`nlscert.study` with the file's settings. `options` add to them or replace them."""
        if not (self.runs or "runs" in options):
            raise ValueError(
                "The file names no runs for a study. Add a section [study] with "
                "tol = [1e-3, 1e-5], or with lists of cells and steps."
            )
        settings = {"runs": self.runs, "exact": self.exact, "max_work": self.max_work}
        return study(self.problem, **{**settings, **options})
