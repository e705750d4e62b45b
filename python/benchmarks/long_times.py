"""The guarantee for long times, beside the estimate of the same run."""

import functools
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

import nlscert as nls
import split_step
from timing import seconds, show, table, threads, timed

TOL = 1e-4
_LINE = nls.Box((-30, 30))
_POINTS, _STEP = 1024, 0.004  # of the reference


def cases() -> dict[str, nls.Problem]:
    focusing: Any = functools.partial(nls.Problem, _LINE, alpha=1, lam=2)
    between_sides = nls.Box((-16, 16), boundary="neumann")
    return {
        "a moving soliton": focusing("sech(x)*exp(i*pi*x/5)", T=100),
        "1.15 sech x": focusing("1.15*sech(x)", T=50),
        "a collision": focusing("sech(x + 10)*exp(0.5i*x) + sech(x - 10)*exp(-0.5i*x)", T=24),
        "a dark soliton": nls.Problem(between_sides, "tanh(x)", T=50, alpha=1, lam=-2),
    }


def _true_error(solution: nls.Solution) -> float:
    """At T."""
    problem = solution.problem
    case = split_step.Case(problem, lambda x: solution(x, problem.T))
    if problem.domain is not _LINE:
        return case.distance(np.tanh(*split_step.grid(problem, _POINTS)) * np.exp(-2j * problem.T))
    steps = round(problem.T / _STEP)
    return case.distance(split_step.Script(case, split_step.METHODS[0], _POINTS, steps)())


def _row(name: str) -> list[str]:
    problem, found = cases()[name], list[nls.Solution]()
    solve = functools.partial(nls.solve, problem, tol=TOL)
    with warnings.catch_warnings(action="ignore", category=nls.AccuracyWarning), threads(1):
        (estimate,) = timed([functools.partial(solve, error="estimate")])
        time = seconds(lambda: found.append(solve(error="guaranteed")))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    (solution,), history = found, found[0].history
    usual = abs(problem.lam) * np.diff(history["t"]) @ history["peak"][1:] ** 2
    true_error = _true_error(solution) * solution.error.relative / solution.error.value
    figures = [f"{true_error:.0e}", f"{solution.error.relative:.1e}"]
    costs = [show(time), show(estimate), f"{time / estimate:.0f}", f"{peak / 1e6:.0f} MB"]
    return [
        f"{name}, T = {problem.T:g}",
        f"{usual:.0f}",
        f"{history['exponent'][-1]:.1f}",
        *figures,
        *costs,
    ]


def report() -> str:
    # Each has a process of its own, for its peak of memory.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(_row, cases()))
    header = ["u0", "usual exponent", "εT", "true error", "bound", "time", "its estimate", "ratio"]
    return table([*header, "memory"], rows)
