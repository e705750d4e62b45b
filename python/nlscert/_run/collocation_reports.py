"""What the two plans of the collocation method share."""

from __future__ import annotations

from .._control.context import Context
from .._data.grid_data import GridData
from .._solution.report import GUARANTEED
from .._stepper.collocation import CollocationState, CollocationStepper, Guarantee
from . import reports
from .reports import OwnError
from .state import Outcome, Pass, Task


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
    return reports.guaranteed(current, guarantee.value, guarantee.until, data)


def estimated(
    current: Pass, own: OwnError, how: str, cause: str, task: Task, data: GridData
) -> Outcome:
    until = guarantee_of(current).until
    ends = f"The guarantee ends at t = {until:.4g}" if until > 0 else "There is no guarantee"
    sentences = [f"{ends}: {cause}.", *([f"The figure is an estimate: {how}."] if how else [])]
    outcome = reports.estimated(current, own, sentences, until, task, data)
    outcome.doubt = outcome.report.reason
    return outcome


def unjudged(current: Pass, cause: str, task: Task, data: GridData) -> Outcome | None:
    """The outcome of a pass that has neither a bound nor a second pass."""
    if current.state is None:
        return None
    how = "the run stopped before others could judge it, so none can be given"
    return estimated(current, OwnError.unmeasured(current, task), how, cause, task, data)
