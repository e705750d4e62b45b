"""From the arguments of `solve` to a task, checked before any work is done."""

from __future__ import annotations

import math
import secrets
from typing import Any

import numpy as np

from .._base.memory import require_memory
from .._base.times import in_full
from .._base.types import RealArray
from .._base.validation import (
    check_choice,
    checked_tolerance,
    integer_in,
    is_count,
    positive_number,
    real_array,
)
from .._march.given_steps import step_times
from .._march.scheme import Scheme
from .._passes.state import Task
from .._problem.problem import Problem
from .._result.report import AUTO, CHOICES, NONE

_BYTES_PER_SAVED_TIME = 2000.0  # at the least
_SEED_BITS = 48  # a million runs then share none, but for a chance of 1 in 500


def choose_tolerance(scheme: Scheme, tol: object) -> float | None:
    method = scheme.method
    if tol is not None:
        if method.tol is not None and method.tol != tol:
            raise ValueError(f"tol is given twice, as {tol} and {method.tol}; leave one out.")
        return checked_tolerance(tol)
    return scheme.default_tolerance if method.tol is None and method._adaptive else method.tol


def default_save_count(problem: Problem) -> int:
    """A solution in 3D takes megabytes."""
    return 101 if problem.domain.dimension < 3 else 11


def fresh_seed() -> int:
    return secrets.randbits(_SEED_BITS)


def checked_work(max_work: float | None) -> float | None:
    return (
        max_work
        if max_work is None or max_work == math.inf
        else positive_number(max_work, "max_work")
    )


def work_limit(scheme: Scheme, max_work: float | None) -> float:
    """A run on given steps ends by itself."""
    return checked_work(max_work) or (scheme.default_work if scheme.method._adaptive else math.inf)


def save_times(save_at: Any, start: float, end: float) -> RealArray:
    """The times to save, less the start of a run that is continued."""
    if is_count(save_at):
        count = integer_in(save_at, "save_at, a count that includes 0 and T,", 2)
        require_memory(count * _BYTES_PER_SAVED_TIME, f"save_at = {count}", "Save fewer times.")
        times = np.linspace(start, end, count)
    else:
        given = real_array(save_at, "save_at")
        if given.ndim != 1 or not given.size:
            raise TypeError(f"save_at must be a count or a list of times; got {save_at!r}.")
        slack = 1e-9 * end
        if given.min() < start - slack or given.max() > end + slack:
            raise ValueError(
                f"save_at must lie within [{in_full(start)}, {in_full(end)}]; it runs from "
                f"{in_full(given.min())} to {in_full(given.max())}."
            )
        times = np.unique(np.clip(given, start, end))
    return times[times > start] if start > 0 else times


def new_task(
    scheme: Scheme, tol: object, save_at: Any, dense: object = False, error: Any = AUTO
) -> Task:
    """Also refuse a given mesh that is malformed, or too large to hold and to save."""
    method, end = scheme.method, scheme.problem.T
    if not isinstance(dense, bool | np.bool_):
        raise TypeError(f"dense must be True or False; got {dense!r}.")
    if dense and scheme.problem._has_white_noise:
        raise ValueError(
            "dense=True needs a solution that is smooth in time, which with noise it is not. List "
            "the times in save_at."
        )
    check_choice(error, "error", CHOICES)
    scheme.checked = error != NONE
    save_at = default_save_count(scheme.problem) if save_at is None else save_at
    tol, times = choose_tolerance(scheme, tol), save_times(save_at, 0.0, end)
    if method._adaptive:
        return Task(end, tol, times, None, dense=bool(dense), error=error)
    steps, orders = step_times(method.steps, 0.0, end), scheme.given_orders
    per_unknown = scheme.traits(orders).bytes_per_unknown + 16 * len(times) * len(
        scheme.problem._initials
    )
    needed = scheme.given_mesh(0.0).unknowns(orders.degree) * per_unknown
    what = f"{method._mesh_argument}, with {len(times)} times in save_at,"
    require_memory(needed, what, "Save fewer times.")
    return Task(end, tol, times, steps, dense=bool(dense), error=error)
