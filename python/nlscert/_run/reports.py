"""From a pass to its error report.

Every report of a run is made here, so none can leave out the errors that the run inherited. A
guaranteed bound has them in its first value, and an estimate takes them from the pass's audit.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._data.base import Data
from .._mesh.field import Field
from .._solution.report import ESTIMATE, GUARANTEED, ErrorReport
from .._types import RealArray
from .state import Deviation, Outcome, Pass, Task, last_field

_PROVED = "The bound follows from the solution's residual, by a theorem with no unknown constant."
NOTHING_SEEN = (
    "Nothing can be said of the error, since runs of different accuracy were not seen to "
    "converge. The figure is the largest that it could be: the sum of the norms of u and of the "
    "result."
)
_WORTH_A_WORD = 0.2  # a part's share of the figure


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

    @classmethod
    def unmeasured(cls, current: Pass, task: Task) -> OwnError:
        return cls(np.full(len(current.record.columns["t"]) - task.inherited_rows, math.nan), 0.0)


def guaranteed(current: Pass, bound: float, until: float, data: Data) -> Outcome:
    reason = " ".join([_PROVED, *data.notes])
    return Outcome(current, ErrorReport(bound, bound / data.norm, GUARANTEED, reason, until))


def estimated(
    current: Pass, own: OwnError, sentences: Sequence[str], until: float, task: Task, data: Data
) -> Outcome:
    """`until` is the time up to which a guarantee holds."""
    audit, rows = current.audit, len(own.errors)
    norms = np.sqrt(np.array(current.record.columns["mass"])[-rows:])
    largest = data.norm + data.discrepancy.total + norms
    made = np.maximum(own.errors, audit.column("dropped", rows))
    made = np.where(np.isinf(made), largest, made)
    inherited = task.inherited_error(data)
    carried = audit.carried(inherited, made - own.included, own.local_error)
    # The exact solution keeps its norm, so a change of norm is an error.
    errors = np.maximum(made + (carried - own.included), np.abs(norms - data.norm))
    errors = np.minimum(errors, np.maximum(largest, made * own.unbounded))
    deviation = _deviation(current, own, float(carried[-1]), float(errors[-1]), data)
    errors[-1] = np.maximum(errors[-1], min(own.largest + carried[-1] - own.included, largest[-1]))
    if task.origin:
        errors = np.concatenate([task.origin.history["error"], errors])
    value = float((errors := _running_maximum(errors))[-1])

    unknown = np.isinf(own.errors).any()
    sentences = [*sentences, *([NOTHING_SEEN] if unknown else [])]
    if task.origin:
        sentences.append("It includes the error of the run that was continued.")
    growth = carried.max() / (inherited + audit.projection + sum(audit.unseen[-1:]) or 1.0)
    if growth > 1.5 and carried.max() > _WORTH_A_WORD * value:
        sentences.append(
            f"The error with which the run started grows by a factor of about {growth:.2g}, which "
            "the figure includes."
        )
    if audit.column("unseen", rows)[-1] > _WORTH_A_WORD * value:
        sentences.append(
            "Much of the figure comes from features of the potential that the mesh does not "
            "resolve; use more cells there."
        )
    reason = " ".join([*sentences, *data.notes])
    report = ErrorReport(value, value / data.norm, ESTIMATE, reason, until)
    doubt = reason if unknown else ""
    return Outcome(current, report, errors, doubt=doubt, deviation=deviation)


def _running_maximum(errors: RealArray) -> RealArray:
    return np.where(np.isnan(errors), math.nan, np.fmax.accumulate(errors))


def _deviation(current: Pass, own: OwnError, carried: float, error: float, data: Data) -> Deviation:
    """The error at the end, in the shape that the shadow and the other run show it to have."""
    assert current.state is not None
    if data.problem.lam == 0 or current.state.t < current.end or math.isnan(error):
        return Deviation(error)
    u = last_field(current.state)
    shadow = last_field(current.audit.shadow) if current.audit.shadow_start else None
    shape = u.plus(u, -1.0)
    for other, size in ((shadow, carried), (own.other, max(error - carried, 0.0))):
        if other is not None:
            part = u.like(lambda *x, v=other: np.nan_to_num(v.at(*x) - u.at(*x)))
            shape = shape.plus(part, size / (part.norm() or 1.0))
    return Deviation(error, shape)
