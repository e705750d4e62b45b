"""One run of a study or a sweep: what is sent to a worker, and what comes back."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._api import request
from .._api.solution import Solution
from .._api.solve import SaveAt, solve
from .._base.errors import SolveError, collected_warnings
from .._base.memory import is_memory_shared, share_memory
from .._base.types import RealArray
from .._march.given_steps import step_times
from .._problem.method import Method
from .._problem.problem import Problem, checked_problem
from .._schemes.choice import choose_scheme
from .true_error import Exact
from .watch import Watch


@dataclass(frozen=True, eq=False)
class Run:
    """With `keep` the solution comes back; otherwise only its numbers do."""

    problem: Problem
    method: Method
    tol: float | None
    exact: Exact | None = None
    save_at: SaveAt = 2
    max_work: float | None = None
    keep: bool = False
    error: str = "auto"

    @classmethod
    def checked(cls, problem: object, method: object, tol: object, **options: Any) -> Run:
        """Raise now what `solve` would raise of its arguments, before any run has started.

        Runs that are compared or stored must know their path, so the seed is 0 by default.
        """
        given = checked_problem(problem)
        scheme = choose_scheme(given._seeded(0 if given.seed is None else None), method)
        run = cls(scheme.problem, scheme.method, request.choose_tolerance(scheme, tol), **options)
        request.new_task(scheme, run.tol, run.save_at, error=run.error)
        request.work_limit(scheme, run.max_work)
        return run

    @property
    def save_times(self) -> RealArray:
        return request.save_times(self.save_at, 0.0, self.problem.T)

    @property
    def expense(self) -> tuple[float, float]:
        """Enough to put long runs first: tight tolerances, and then many cells × steps."""
        if self.method._adaptive:
            return 1 / (self.tol or 1), 0.0
        scheme = choose_scheme(self.problem, self.method)
        steps = len(step_times(self.method.steps, 0.0, self.problem.T))
        return 0.0, float(scheme.given_mesh(0.0).cells * steps * (scheme.given_orders.degree + 3))


@dataclass
class Result:
    """`solution` is the partial one, if any, of a run that failed."""

    values: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failure: str = ""
    solution: Solution | None = None
    reused: bool = False
    unsaved: bool = False  # the folder could not take it
    cramped: bool = False  # by its worker's share of the memory


def execute(run: Run) -> Result:
    """Failures and warnings come back as text, which every executor can carry."""
    result = _attempt(run)
    messages = [result.failure, *result.warnings]
    result.cramped = is_memory_shared() and any("memory" in text.lower() for text in messages)
    return result


def execute_alone(run: Run) -> Result:
    """In a worker beside which no other is at work."""
    share_memory(1)
    return execute(run)


def _attempt(run: Run) -> Result:
    watch, started = Watch(run.exact), time.perf_counter()
    with collected_warnings() as warnings:
        try:
            solution = solve(
                run.problem,
                run.method,
                tol=run.tol,
                error=run.error,
                save_at=run.save_at,
                max_work=run.max_work,
                callback=watch,
                progress=False,
            )
            values = _values(solution) | watch.measures(solution)
        except SolveError as error:
            return Result({}, warnings, str(error), error.partial if run.keep else None)
        except Exception as error:
            return Result({}, warnings, describe(error))
    values["seconds"] = time.perf_counter() - started
    return Result(values, warnings, solution=solution if run.keep else None)


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _values(solution: Solution) -> dict[str, Any]:
    history, report = solution.history, solution.error
    return {
        "steps": len(history["t"]) - 1,
        "k": float(history["step"].max()),
        "dofs": int(history["dofs"].max()),
        "work": int(np.sum(history["dofs"][1:])),
        "figure": float(report.value),
        "relative": float(report.relative),
        "kind": report.kind,
        **{name: float(value) for name, value in solution.estimators.items()},
    }
