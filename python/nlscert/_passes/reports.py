"""From a pass to its error report.

Every report of a run is made here, so none can leave out the errors that the run inherited. A
guaranteed bound has them in its first value, and an estimate takes them from the pass's audit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import RealArray
from .._result.report import ESTIMATE, GUARANTEED, ErrorReport
from .._spaces.data import Data
from .._spaces.mesh import Field
from .audit import Audit
from .state import Context, Deviation, Outcome, Pass, Task

_PROVED = "The bound follows from the solution's residual, by a theorem with no unknown constant."
_NOTHING_SEEN = (
    "Nothing can be said of the error, since runs of different accuracy were not seen to "
    "converge. The figure is the largest that it could be: the sum of the norms of u and of the "
    "result."
)
_WORTH_A_WORD = 0.2  # a part's share of the figure
_GROWTH_WORTH_A_WORD = 1.5


@dataclass(frozen=True)
class OwnError:
    """The error that a pass has made itself, in each row of the history that it added.

    It is infinite where nothing can be said, and NaN where nothing was measured. `included` is a
    part of it that was inherited, and `other` the end of the run that it was measured against.
    """

    errors: RealArray
    local_error: float
    largest: float = 0.0  # within the last step, which its row does not show
    included: float = 0.0
    other: Field | None = None
    unbounded: bool = False  # reported as it is, even above the largest possible error

    @classmethod
    def at_comparisons(
        cls, current: Pass, task: Task, errors: RealArray, local_error: float, other: Pass
    ) -> OwnError:
        """Each step takes the figure of the next time of comparison."""
        t = np.array(current.record.columns["t"])[task.inherited_rows :]
        following = np.searchsorted(current.record.compared.times[: len(errors) - 1], t)
        by_row = np.where(t < t[-1], np.maximum.accumulate(errors)[following], errors[-1])
        return cls(
            by_row,
            local_error,
            float(errors.max()),
            other=other.record.compared.fields[len(errors) - 1],
        )


def refusal(context: Context) -> str:
    """Why no pass can have a guarantee; empty if one can."""
    earlier = context.task.earlier
    lost = earlier is not None and earlier.report.kind != GUARANTEED
    own = context.bounded_scheme.bound(context.data).refusal()
    return own or ("the run that this one continues had lost it" if lost else "")


def guaranteed(current: Pass, context: Context) -> Outcome | None:
    """The outcome of a pass whose bound holds as far as it has come.

    This is the only place that calls a result guaranteed.
    """
    state, data = current.state, context.data
    if state is None or not current.ceiling or refusal(context):
        return None
    if not state.guarantee.alive or state.guarantee.until != state.t:
        return None
    bound, reason = state.guarantee.value, " ".join([_PROVED, *data.notes])
    return Outcome(current, ErrorReport(bound, bound / data.norm, GUARANTEED, reason, state.t))


def without_guarantee(
    current: Pass, own: OwnError, how: str, cause: str, context: Context
) -> Outcome:
    """An estimate where a guarantee was hoped for. `cause` says why there is none."""
    assert current.state is not None
    until = current.state.guarantee.until
    ends = f"The guarantee ends at t = {until:.4g}" if until > 0 else "There is no guarantee"
    sentences = [f"{ends}: {cause}.", *([f"The figure is an estimate: {how}."] if how else [])]
    outcome = estimated(current, own, sentences, context)
    return replace(outcome, doubt=outcome.report.reason)


def unjudged(current: Pass, cause: str, context: Context) -> Outcome | None:
    """The outcome of a pass that has neither a bound nor others to be compared with."""
    if current.state is None:
        return None
    rows = len(current.record.columns["t"]) - context.task.inherited_rows
    how = "the run stopped before others could judge it, so none can be given"
    return without_guarantee(current, OwnError(np.full(rows, math.nan), 0.0), how, cause, context)


def estimated(current: Pass, own: OwnError, sentences: Sequence[str], context: Context) -> Outcome:
    task, data, audit, rows = context.task, context.data, current.audit, len(own.errors)
    assert current.state is not None
    norms = np.sqrt(np.array(current.record.columns["mass"])[-rows:])
    largest = data.largest_norm(np.array(current.record.columns["t"])[-rows:]) + norms
    made = np.maximum(own.errors, audit.column("dropped", rows))
    made += _between_steps(current, rows)
    made = np.where(np.isinf(made), largest, made)
    inherited = task.inherited_error(data)
    carried = audit.carried(inherited, made - own.included, own.local_error)
    errors = made + (carried - own.included)
    if data.conserves_mass:  # then a change of norm is an error
        errors = np.maximum(errors, np.abs(norms - data.norm))
    errors = np.minimum(errors, np.maximum(largest, made * own.unbounded))
    deviation = _deviation(current, own, float(carried[-1]), float(errors[-1]), data)
    errors[-1] = np.maximum(errors[-1], min(own.largest + carried[-1] - own.included, largest[-1]))
    if task.earlier:
        errors = np.concatenate([task.earlier.history["error"], errors])
    value = float((errors := _running_maximum(errors))[-1])

    unknown = np.isinf(own.errors).any()
    sentences = [
        *sentences,
        *([_NOTHING_SEEN] if unknown else []),
        *(["It includes the error of the run that was continued."] if task.earlier else []),
        *_large_parts(audit, inherited, float(carried.max()), value),
        *data.notes,
    ]
    reason, until = " ".join(sentences), current.state.guarantee.until
    report = ErrorReport(value, value / data.norm, ESTIMATE, reason, until)
    return Outcome(current, report, errors, doubt=reason if unknown else "", deviation=deviation)


def _between_steps(current: Pass, rows: int) -> RealArray:
    """What dense output adds, up to each of the last rows."""
    pieces, t = current.record.pieces or [], np.array(current.record.columns["t"])[-rows:]
    errors = np.maximum.accumulate([0.0, *(piece.error for piece in pieces)])
    return errors[np.searchsorted([piece.end for piece in pieces], t, side="right")]


def _large_parts(audit: Audit, inherited: float, carried: float, figure: float) -> Iterator[str]:
    unseen = sum(audit.unseen[-1:])
    growth = carried / (inherited + audit.projection + unseen or 1.0)
    if growth > _GROWTH_WORTH_A_WORD and carried > _WORTH_A_WORD * figure:
        yield (
            f"The error with which the run started grows by a factor of about {growth:.2g}, which "
            "the figure includes."
        )
    if unseen > _WORTH_A_WORD * figure:
        yield (
            "Much of the figure comes from features of the potential that the mesh does not "
            "resolve; use more cells there."
        )


def _running_maximum(errors: RealArray) -> RealArray:
    return np.where(np.isnan(errors), math.nan, np.fmax.accumulate(errors))


def _deviation(current: Pass, own: OwnError, carried: float, error: float, data: Data) -> Deviation:
    """The error at the end, in the shape that the shadow and the other run show it to have."""
    assert current.state is not None
    if data.problem._equation.linear or current.state.t < current.end or math.isnan(error):
        return Deviation(error)
    u = current.state.solution()
    shadow = current.audit.shadow.solution() if current.audit.shadow else None
    shape = u.zero()
    for other, size in ((shadow, carried), (own.other, max(error - carried, 0.0))):
        if other is not None:
            part = u.like(lambda *x, v=other: np.nan_to_num(v.at(*x) - u.at(*x)))
            shape = shape.plus(part, size / (part.norm() or 1.0))
    return Deviation(error, shape)
