"""From passes of the collocation method to error reports.

This is the only place that calls a result guaranteed.
"""

from __future__ import annotations

import math

import numpy as np

from .._control.context import Context
from .._data.grid_data import GridData
from .._solution.report import ESTIMATE, GUARANTEED, ErrorReport
from .._stepper.collocation import CollocationState, CollocationStepper, Guarantee
from .._types import RealArray
from .state import Outcome, Pass, Task

_PROVED = "The bound follows from the solution's residual, by a theorem with no unknown constant."


def grid_data(context: Context) -> GridData:
    assert isinstance(context.data, GridData)
    return context.data


def collocation_stepper(current: Pass, context: Context) -> CollocationStepper:
    assert current.state is None or isinstance(current.state, CollocationState)
    data = grid_data(context)
    return CollocationStepper(data, current.degree, current.stages, current.ceiling, current.state)


def comparisons(data: GridData) -> int:
    """At how many times two passes are compared."""
    return 48 if data.problem.domain.dimension == 1 else 16


def guarantee_of(current: Pass) -> Guarantee:
    assert isinstance(current.state, CollocationState)
    return current.state.guarantee


def obstacle(task: Task, data: GridData) -> str:
    """Why no pass can have a guarantee; empty if one can."""
    if not data.exact_solution.covered:
        return f"in 2D the theorem covers p ≤ 1, and here p = {data.problem.p:g}"
    if not data.obstacle and task.origin and task.origin.report.kind != GUARANTEED:
        return "the run that this one continues had lost it"
    return data.obstacle


def guaranteed(current: Pass, task: Task, data: GridData) -> Outcome | None:
    """The outcome of a pass whose bound holds as far as it has come."""
    if current.state is None or obstacle(task, data):
        return None
    guarantee = guarantee_of(current)
    if not guarantee.alive or guarantee.until != current.state.t:
        return None
    value = guarantee.value
    reason = " ".join([_PROVED, *data.notes])
    return Outcome(
        current, ErrorReport(value, value / data.norm, GUARANTEED, reason, guarantee.until)
    )


def estimated(
    current: Pass, differences: RealArray, how: str, cause: str, task: Task, data: GridData
) -> Outcome:
    """The outcome of a pass whose error is judged by `differences` at its times of comparison."""
    known = data.lift + data.change + data.remainder
    sentences = [f"The figure is an estimate: {how}."]
    if task.origin:
        known = task.origin.report.value
        sentences.append("It adds the error of the run that was continued, but not its growth.")
    t = np.array(current.record.columns["t"])
    errors = np.full(len(t), math.nan)
    if len(differences):
        # Each step takes the figure of the next time of comparison.
        following = np.searchsorted(current.record.compared.times[: len(differences) - 1], t)
        errors = known + np.maximum.accumulate(differences)[following]
    if task.origin:
        errors[: len(task.origin.history["t"])] = task.origin.history["error"]
    until = guarantee_of(current).until
    ends = f"The guarantee ends at t = {until:.4g}" if until > 0 else "There is no guarantee"
    reason = " ".join([f"{ends}: {cause}.", *sentences, *data.notes])
    value = float(errors[-1])
    report = ErrorReport(value, value / data.norm, ESTIMATE, reason, until)
    return Outcome(current, report, errors, doubt=reason)


def unjudged(current: Pass, cause: str, task: Task, data: GridData) -> Outcome | None:
    """The outcome of a pass that has neither a bound nor a second pass."""
    if current.state is None:
        return None
    how = "the run stopped before a second one could judge it, so none can be given"
    return estimated(current, np.empty(0), how, cause, task, data)
