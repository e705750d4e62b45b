"""A problem, and how to solve it, from a TOML file. See docs/reference/problem-files.md."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._api.solution import Solution
from .._api.solve import SaveAt, solve
from .._problem.method import Method
from .._problem.problem import Problem
from .._study.convergence import Study
from .._study.ensemble import ensemble
from .._study.ensemble_result import Ensemble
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
    _of_ensemble: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def solve(self, **options: Any) -> Solution:
        """`nlscert.solve` with the file's settings. `options` add to them or replace them."""
        settings: dict[str, Any] = {
            "tol": self.tol,
            "save_at": self.save_at,
            "max_work": self.max_work,
        }
        settings |= {"method": self.method, "dense": self.dense, "error": self.error}
        return solve(self.problem, **{**settings, **options})

    def ensemble(self, paths: int | None = None, **options: Any) -> Ensemble:
        """`nlscert.ensemble` with the file's settings. `options` add to them or replace them."""
        settings = {"max_work": self.max_work, **self._of_ensemble, **options}
        if (count := settings.pop("paths", None)) is None and paths is None:
            raise ValueError("The file gives no number of paths. Add paths = 100 under [ensemble].")
        return ensemble(self.problem, count if paths is None else paths, **settings)

    def study(self, **options: Any) -> Study:
        """`nlscert.study` with the file's settings. `options` add to them or replace them."""
        if not (self.runs or "runs" in options):
            raise ValueError(
                "The file names no runs for a study. Add a section [study] with "
                "tol = [1e-3, 1e-5], or with lists of cells and steps."
            )
        settings = {"runs": self.runs, "exact": self.exact, "max_work": self.max_work}
        return study(self.problem, **{**settings, **options})
