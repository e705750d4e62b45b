"""A problem, and how to solve it, from a TOML file. docs/problem-files.md describes the format."""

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
    """What `read_problem` returns: the content of a file, with the defaults filled in.

    Attributes
    ----------
    problem : Problem
        What it states.
    method, tol, save_at, max_work, dense, error : Any
        Its settings for `solve`.
    exact, runs : Any
        Its settings for `study`.
    parameters : dict
        The value of each of its parameters.
    """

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
        """Solve its problem, with its settings.

        Parameters
        ----------
        **options : Any
            Arguments of `nlscert.solve`, which add to those settings or replace them.

        Returns
        -------
        Solution
            As from `nlscert.solve`.

        Examples
        --------
        >>> import nlscert as nls
        >>> from pathlib import Path
        >>> _ = Path("pulse.toml").write_text('''
        ... domain = { interval = [-20, 20] }
        ... problem = { u0 = "sech(x)", T = 0.5, lam = 2 }
        ... ''')
        >>> nls.read_problem("pulse.toml").solve(tol=1e-4).error.kind
        'guaranteed'
        """
        settings: dict[str, Any] = {
            "tol": self.tol,
            "save_at": self.save_at,
            "max_work": self.max_work,
        }
        settings |= {"method": self.method, "dense": self.dense, "error": self.error}
        return solve(self.problem, **{**settings, **options})

    def ensemble(self, paths: int | None = None, **options: Any) -> Ensemble:
        """Take means over paths of its problem, with its settings.

        Parameters
        ----------
        paths : int, optional
            Their number; by default that under `[ensemble]`.
        **options : Any
            Arguments of `nlscert.ensemble`, which add to those settings or replace them.

        Returns
        -------
        Ensemble
            As from `nlscert.ensemble`.

        Examples
        --------
        >>> import nlscert as nls
        >>> from pathlib import Path
        >>> _ = Path("noisy.toml").write_text('''
        ... domain = { box = [[-10, 10]] }
        ... problem = { u0 = "sech(x)", T = 0.1, cutoff = 8, vacuum = 1e-6 }
        ... ''')
        >>> nls.read_problem("noisy.toml").ensemble(8).paths
        8
        """
        settings = {"max_work": self.max_work, **self._of_ensemble, **options}
        if (count := settings.pop("paths", None)) is None and paths is None:
            raise ValueError("The file gives no number of paths. Add paths = 100 under [ensemble].")
        return ensemble(self.problem, count if paths is None else paths, **settings)

    def study(self, **options: Any) -> Study:
        """Make the convergence study that it names under `[study]`.

        Parameters
        ----------
        **options : Any
            Arguments of `nlscert.study`, which add to its settings or replace them.

        Returns
        -------
        Study
            As from `nlscert.study`.

        Examples
        --------
        >>> import nlscert as nls
        >>> from pathlib import Path
        >>> _ = Path("pulse.toml").write_text('''
        ... domain = { interval = [-20, 20] }
        ... problem = { u0 = "sech(x)", T = 0.5, lam = 2 }
        ... study = { tol = [1e-3, 1e-5] }
        ... ''')
        >>> len(nls.read_problem("pulse.toml").study())
        2
        """
        if not (self.runs or "runs" in options):
            raise ValueError(
                "The file names no runs for a study. Add a section [study] with "
                "tol = [1e-3, 1e-5], or with lists of cells and steps."
            )
        settings = {"runs": self.runs, "exact": self.exact, "max_work": self.max_work}
        return study(self.problem, **{**settings, **options})
