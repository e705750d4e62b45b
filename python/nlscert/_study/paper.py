"""The paper's numerical experiments: its soliton, meshes and steps."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from .._base.atomic import PathArgument
from .._base.errors import SolveError, warn
from .._base.types import ComplexArray, RealArray
from .._problem.domains import Interval
from .._problem.problem import Problem
from .._schemes.relaxation.method import Relaxation
from .batch import completed
from .convergence import Study
from .folder import Folder
from .printed import MESHES
from .run import Result, Run
from .true_error import TrueError

_LENGTH = 60
_OF_TABLE_4 = ("paper", 2)

# How many of the meshes are run, for each variant and degree.
Extent = dict[tuple[str, int], int]
QUICK: Extent = {("paper", 1): 3, ("paper", 2): 2, ("paper", 3): 1, ("corrected", 2): 2}
FULL: Extent = {("paper", 1): 7, ("paper", 2): 7, ("paper", 3): 7, ("corrected", 2): 3}


@dataclass(frozen=True)
class Experiments:
    """The method as printed, by degree; and the corrected one, of degree 2."""

    paper: dict[int, Study]
    corrected: Study
    errors_at_end: RealArray  # the true errors at T, as printed and of degree 2


def soliton(x: RealArray, t: float) -> ComplexArray:
    """i sech(x − 1.2t) e^(i(0.6x + 0.64t)). It is needed at every step, and real functions are
    quicker than a complex exponential."""
    height, phase = 1 / np.cosh(x - 1.2 * t), 0.6 * x + 0.64 * t
    values = np.empty(len(x), dtype=np.complex128)
    values.real, values.imag = -height * np.sin(phase), height * np.cos(phase)
    return values


def step_count(cells: int, degree: int) -> int:
    """N = 1 + ⌊h^(−(r+1)/2)⌋. In integers, since the power is often a whole number."""
    return 1 + math.isqrt(cells ** (degree + 1) // _LENGTH ** (degree + 1))


def run_experiments(
    extent: Extent,
    executor: Executor | None = None,
    folder: PathArgument | None = None,
    progress: bool | None = None,
) -> Experiments:
    """All studies go to the executor as one batch, which keeps every worker busy."""
    problem = Problem(Interval(-_LENGTH / 2, _LENGTH / 2), "i*sech(x)*exp(0.6i*x)", T=1, lam=2)
    plans = {
        (variant, degree): [
            Run(
                problem,
                Relaxation(degree, cells, step_count(cells, degree), variant, constants="ones"),
                tol=None,
                exact=soliton if degree == 2 else None,  # no table has other degrees' errors
                keep=(variant, degree) == _OF_TABLE_4,
            )
            for cells in MESHES[:count]
        ]
        for (variant, degree), count in extent.items()
    }
    runs = dict(enumerate(run for plan in plans.values() for run in plan))
    store = None if folder is None else Folder(folder)
    results = {runs[row]: result for row, result in completed(runs, executor, store, progress)}
    for run, result in results.items():
        if result.failure:
            size = "degree {degree} on {cells} cells".format(**run.method._settings())
            raise SolveError(f"The run of {size} failed. {result.failure}")
        if result.unsaved:
            warn(result.warnings[-1])
    studies = {key: Study(plan, [results[run] for run in plan]) for key, plan in plans.items()}
    corrected = studies.pop(("corrected", 2))
    at_end = np.array([_error_at_end(results[run]) for run in plans[_OF_TABLE_4]])
    return Experiments({degree: study for (_, degree), study in studies.items()}, corrected, at_end)


def _error_at_end(result: Result) -> float:
    assert result.solution is not None
    end = result.solution.problem.T
    return TrueError(soliton)(result.solution._field(end), end)
