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
from .._bounds.long_times.scope import refusal_of_problem
from .._march.scheme import BoundedScheme, EstimatingScheme
from .._march.tuning import NEGLIGIBLE, growth
from .._problem.state import Deviation
from .._result.report import ESTIMATE, GUARANTEED, NONE, ErrorReport
from .._spaces.data import Data
from .._spaces.mesh import Field
from .audit import Audit
from .state import Context, Outcome, Pass, Task

_PROVED = "The bound follows from the solution's residual, by a theorem with no unknown constant."
_NOTHING_SEEN = (
    "Nothing can be said of the error, since runs of different accuracy were not seen to "
    "converge. The figure is the largest that it could be: the sum of the norms of u and of the "
    "result."
)


@dataclass(frozen=True)
class OwnError:
    """The error that a pass has made itself, at the `times` of the rows that it added.

    It is infinite where nothing can be said, and NaN where nothing was measured. `included` is a
    part of it that was inherited, and `other` the end of the run that it was measured against.
    """

    times: RealArray
    errors: RealArray
    local_error: float
    largest: float = 0.0  # within the last step, which its row does not show
    included: float = 0.0
    other: Field | None = None
    unbounded: bool = False  # reported as it is, even above the largest possible error
    ceiling: float = math.inf  # that the norms of passes which adapt allow

    @classmethod
    def at_comparisons(
        cls, current: Pass, other: Pass, errors: RealArray, local_error: float, task: Task
    ) -> OwnError:
        """Each step takes the figure of the next time of comparison."""
        t = _own_column(current, "t", task)
        following = np.searchsorted(current.record.compared.times[:-1], t)
        by_row = np.where(t < t[-1], np.maximum.accumulate(errors)[following], errors[-1])
        end = other.record.compared.fields[-1]
        return cls(t, by_row, local_error, float(errors.max()), other=end)


def _own_column(current: Pass, name: str, task: Task) -> RealArray:
    return np.array(current.record.columns[name][task.inherited_rows :])


def norms_at(current: Pass, times: RealArray) -> RealArray:
    """The largest that its solution has had by then."""
    columns = current.record.columns
    return np.sqrt(np.interp(times, columns["t"], np.maximum.accumulate(columns["mass"])))


def refusal(context: Context) -> str:
    """Why no pass can have a guarantee; empty if one can."""
    task, scheme = context.task, context.scheme
    if not isinstance(scheme, BoundedScheme):
        return f"the method {scheme.method._name} has none"
    if task.error == ESTIMATE:
        return "only an estimate was asked for"
    if cause := scheme.bound(context.data).refusal():
        return cause
    if task.earlier is None:
        return ""
    if task.earlier.report.kind != GUARANTEED:
        return "the run that this one continues had lost it"
    known = np.isfinite(task.earlier.final.state.guarantee.auxiliary).all()
    carried = known or context.data.problem._equation.linear
    return "" if carried else "the bound for long times cannot be carried past the end of its run"


def has_long_times(context: Context) -> bool:
    """Whether the bound for long times covers the run."""
    if context.task.earlier or context.task.step_times is not None or refusal(context):
        return False
    return context.bounded_scheme.long_slabs(context.data) is not None


def guaranteed(current: Pass, context: Context, *notes: str) -> Outcome | None:
    """The outcome of a pass whose bound holds as far as it has come.

    This is the only place that calls a result guaranteed.
    """
    state, data, task = current.state, context.data, context.task
    if state is None or not current.ceiling or refusal(context):
        return None
    if not state.guarantee.alive or state.guarantee.until != state.t:
        return None
    bound, reason = (
        state.guarantee.largest,
        " ".join([_PROVED, *notes, _footing(data), *data.notes]),
    )
    report = ErrorReport(bound, bound / data.norm, GUARANTEED, reason, state.t)
    deviation = Deviation(state.guarantee.value)
    if task.earlier or data.discrepancy.inherited:  # which may have grown far less than its bound
        start = (
            task.start_state.guarantee
            if task.start_state
            else context.bounded_scheme.bound(data).start()
        )
        made = max(
            deviation.size - start.value * growth(state.guarantee.exponent - start.exponent), 0.0
        )
        own = OwnError(np.array([state.t]), np.array([made]), 0.0)
        carried, floor = _carried(current, own, own.errors, context)
        likely = _deviation(current, own, float(carried[-1]), made, floor + made, context)
        deviation = likely if likely.size < deviation.size else deviation
    return Outcome(current, report, deviation=deviation)


def _footing(data: Data) -> str:
    """What a guarantee knows of the data."""
    footing = "It rests on enclosures of the data, in which no feature can hide."
    if names := " and ".join(data.probed()):
        footing = f"It rests on probes of {names}, between which a very narrow feature could hide."
    if data.discrepancy.inherited:
        footing += " It also rests on the bound of the run that gave u0."
    return footing


def unchecked(current: Pass) -> Outcome:
    report = ErrorReport(
        math.nan, math.nan, NONE, 'No error figure was asked for (error="none").', 0.0
    )
    return Outcome(current, report, np.full(len(current.record.columns["t"]), math.nan))


def hint_of_long_times(context: Context) -> str:
    """For a run that is too long for its usual bound; empty if the other would not apply."""
    task, data, scheme = context.task, context.data, context.scheme
    if task.step_times is not None or task.error == ESTIMATE or not data.smooth:
        return ""
    if not isinstance(scheme, BoundedScheme) or scheme.bound(data).refusal():
        return ""
    if scheme.knows_long_times:
        covered, how = scheme.long_slabs(data) is not None, ""
    else:
        covered = not (refusal_of_problem(data.problem) or data.discrepancy.inherited)
        how = " with Spectral() or no method"
    how += " in a run afresh from t = 0" * bool(task.earlier)
    return covered * (
        f'If the solution is stable, error="guaranteed"{how} can give a guarantee for far longer, '
        "in up to some minutes."
    )


def limit_of_long_times(context: Context) -> str:
    """Why a run in 1D that is too long for its usual bound cannot have the other; or empty."""
    problem = context.data.problem
    if problem.domain._space_dimension > 1 or problem._equation.linear or refusal(context):
        return ""
    cause = context.bounded_scheme.long_times_refusal(context.data)
    return f"The bound for long times does not cover {cause}." if cause else ""


def compared(current: Pass, own: OwnError, how: str, cause: str, context: Context) -> Outcome:
    """An estimate from other passes. `cause` says why there is no guarantee."""
    assert current.state is not None
    until = current.state.guarantee.until
    ends = f"The guarantee ends at t = {until:.4g}" if until > 0 else "There is no guarantee"
    sentences = [f"{ends}: {cause}.", *([f"The figure is an estimate: {how}."] if how else [])]
    sentences += [hint] if how and (hint := hint_of_long_times(context)) else []
    outcome = estimated(current, own, sentences, context)
    hoped_for = isinstance(context.scheme, BoundedScheme) and context.task.error != ESTIMATE
    return replace(outcome, doubt=outcome.report.reason) if hoped_for else outcome


def with_doubt(outcome: Outcome, sentence: str) -> Outcome:
    reason = f"{outcome.report.reason} {sentence}"
    return replace(outcome, report=replace(outcome.report, reason=reason), doubt=reason)


def by_estimators(current: Pass, context: Context) -> OwnError:
    t, errors = (_own_column(current, name, context.task) for name in ("t", "error"))
    return OwnError(t, errors, errors[-1] - context.spent, included=context.spent, unbounded=True)


def unjudged(current: Pass, cause: str, final: bool, context: Context) -> Outcome | None:
    """The outcome of a pass that has neither a bound nor others to be compared with.

    If it is `final`, its figure is the largest possible, and otherwise there is none yet.
    """
    if current.state is None or not (t := _own_column(current, "t", context.task)).size:
        return None
    if isinstance(context.scheme, EstimatingScheme) and not final:
        return estimated(
            current, by_estimators(current, context), context.scheme.remarks(context.data), context
        )
    how = "" if final else "the run stopped before others could judge it, so none can be given"
    own = OwnError(t, np.full(len(t), math.inf if final else math.nan), 0.0)
    return compared(current, own, how, cause, context)


def estimated(current: Pass, own: OwnError, sentences: Sequence[str], context: Context) -> Outcome:
    task, data, audit, t = context.task, context.data, current.audit, own.times
    assert current.state is not None
    norms = np.sqrt(_own_column(current, "mass", task))
    largest = data.largest_norm(t) + norms
    if np.isinf(own.errors).any():  # then all else is lost in that
        largest = np.minimum(largest, own.ceiling)
        # A nonlinear gain sets no limit on the norm, so the largest that was seen stands for it.
        seen = max(data.norm, norms.max(), own.other.norm() if own.other else 0.0)
        largest = np.where(np.isinf(largest), seen + norms, largest)
    made = np.maximum(np.minimum(own.errors, own.ceiling), audit.at("dropped", t))
    # Light beyond a table may have any phase.
    made += _between_steps(current, len(t)) + 2 * audit.at("beyond", t)
    made = np.where(np.isinf(made), largest, made)
    carried, floor = _carried(current, own, made - own.included, context)
    errors = made + (carried - own.included)
    if data.conserves_mass:  # then a change of norm is an error
        errors = np.maximum(errors, np.abs(norms - data.norm))
    errors = np.minimum(errors, np.maximum(largest, made * own.unbounded))
    last = max(float(errors[-1] - carried[-1]), 0.0)
    deviation = _deviation(current, own, float(errors[-1]) - last, last, floor + last, context)
    within = min(own.largest, own.ceiling) + carried[-1] - own.included
    errors[-1] = np.maximum(errors[-1], min(within, largest[-1]))
    if task.earlier:
        errors = np.concatenate([task.earlier.history["error"], errors])
    value = float((errors := _running_maximum(errors))[-1])

    unknown = np.isinf(own.errors).any()
    causes = tuple(
        _large_parts(data, audit, task.deviation(data).size, float(carried.max()), value)
    )
    sentences = [
        *sentences,
        *([_NOTHING_SEEN] if unknown else []),
        *(["It includes the error of the run that was continued."] if task.earlier else []),
        *causes,
        *(note for note in data.notes if note not in causes),
    ]
    reason, until = " ".join(sentences), current.state.guarantee.until
    report, scheme = ErrorReport(value, value / data.norm, ESTIMATE, reason, until), context.scheme
    estimators = (
        scheme.estimators(data, current.state) if isinstance(scheme, EstimatingScheme) else {}
    )
    doubt = reason * bool(unknown)
    return Outcome(current, report, errors, estimators, "", doubt, deviation, causes)


def _carried(
    current: Pass, own: OwnError, made: RealArray, context: Context
) -> tuple[RealArray, float]:
    """The inherited and unseen errors, grown; and the least that they are taken to be at the end.

    The shape of an error is a guess, so only a loss is trusted to shrink it below that floor.
    """
    task, data, audit = context.task, context.data, current.audit
    inherited, kept = (
        task.deviation(data),
        np.exp(np.minimum(0, data.gain(own.times) - data.gain(task.start))),
    )
    floors = (inherited.floor + audit.projection) * kept + audit.at("unseen", own.times)
    carried = audit.carried(
        inherited, own.times, made / (own.local_error or math.inf), own.local_error
    )
    return np.maximum(carried, floors), float(floors[-1])


def _between_steps(current: Pass, rows: int) -> RealArray:
    """What dense output adds, up to each of the last rows."""
    pieces, t = current.record.pieces or [], np.array(current.record.columns["t"])[-rows:]
    errors = np.maximum.accumulate([0.0, *(piece.error for piece in pieces)])
    return errors[np.searchsorted([piece.end for piece in pieces], t, side="right")]


def _large_parts(
    data: Data, audit: Audit, inherited: float, carried: float, figure: float
) -> Iterator[str]:
    unseen, large = audit.last("unseen"), 2 * NEGLIGIBLE * figure
    factor = carried / (inherited + audit.projection + unseen or 1.0)
    if factor > 1.5 and carried > large:
        yield (
            f"The error with which the run started grows by a factor of about {factor:.2g}, which "
            "the figure includes."
        )
        yield from (note for note in data.notes if "u0" in note)
    if unseen > large:
        yield (
            "Much of the figure comes from features of the potential that the mesh does not "
            "resolve, or from the limits of a table; use more cells there, or extend the table."
        )
    if 2 * audit.last("beyond") > large:
        yield f"Much of the figure comes from {data.beyond_cause}."


def _running_maximum(errors: RealArray) -> RealArray:
    return np.where(np.isnan(errors), math.nan, np.fmax.accumulate(errors))


def _deviation(
    current: Pass, own: OwnError, carried: float, made: float, floor: float, context: Context
) -> Deviation:
    """The error at the end, in the shape that the shadow and the other run show it to have."""
    assert current.state is not None
    size = carried + made
    if context.data.problem._equation.linear or current.state.t < current.end or math.isnan(size):
        return Deviation(size)
    u = current.state.solution()
    shadow = current.audit.shadow.solution() if current.audit.shadow else None
    # What the mesh of u lacks may be the very part that grows.
    shape = max(filter(None, (u, shadow, own.other)), key=lambda f: f.coefficients.size).zero()
    for other, share in ((shadow, carried), (own.other, made)):
        if other is not None:
            part = shape.difference(other, u)
            shape = shape.plus(part, share / (part.norm() or 1.0))
    return Deviation(size, shape, min(floor, size))
