"""The plan of a run with a bound, on given meshes and steps.

It is one pass if the bound closes. Otherwise a second, twice as fine, gives an estimate, and a
third shows how fast the error falls: a coarser one, or failing that a still finer one.
"""

from __future__ import annotations

import dataclasses
import math
from array import array
from dataclasses import dataclass, replace

from .._base.records import record
from .._bounds.bound import Guarantee
from .._march.given_steps import GivenSteps
from .._march.limits import StepFailure, Stop
from . import reports
from .audit import Audit
from .convergence import FASTEST_CONTRACTION, contraction, error_per_distance
from .reports import OwnError
from .state import Context, Next, Outcome, Pass, Plan

# A lift below this share of ‖u0‖ is a tenth of the default tolerance.
_NEGLIGIBLE_LIFT = 1e-7
_ROUNDING = 1e-12  # runs this close, relative to ‖u0‖, need not converge any further
_UNRELATED = 0.5  # runs this far apart, relative to ‖u0‖, have nothing in common
_CHEAP_WORK = 1e6  # unknowns × steps, for a pass four times as fine
_LIFT_SHARE = 0.1  # of the bound, which a larger lift may reach as it grows
_CONVINCING = 1.5  # a contraction below it is worth a finer pass


@record("on_given_steps", "cause solved finer")
@dataclass(frozen=True)
class OnGivenSteps(Plan):
    cause: str
    solved: Pass | None = None
    finer: Pass | None = None

    @classmethod
    def begin(cls, context: Context) -> Next:
        task, refusal = context.task, reports.refusal(context)
        assert task.step_times is not None
        first = Pass(
            "solve",
            task.end,
            GivenSteps(task.step_times),
            context.scheme.given_orders,
            task.new_record(task.end, context.comparisons),
            task.start_state,
            ceiling=0.0 if refusal else math.inf,
            audit=Audit(math.inf),
        )
        cause = "the bound does not close on this mesh and these steps, or over so long a time"
        return Next(cls(refusal or cause), first)

    def after(self, done: Pass, context: Context) -> Next | Outcome:
        if self.solved is not None:
            return replace(self, finer=self.finer or done)._compare(done, context)
        outcome = reports.guaranteed(done, context)
        if outcome is None:
            return replace(self, solved=done)._check(1, context)
        if not _lift_matters(outcome, context):
            return outcome
        return OnGivenSteps(context.data.lift_cause, _without_bound(done))._check(1, context)

    def after_stop(self, stopped: Pass, stop: Stop, context: Context) -> Next | Outcome | None:
        assert isinstance(stopped.schedule, GivenSteps)
        if stopped.schedule.halvings < 0 and isinstance(stop, StepFailure):
            return self._compare(None, context)
        return None

    def so_far(self, current: Pass, context: Context) -> Outcome | None:
        outcome = None if self.solved else reports.guaranteed(current, context)
        if outcome and not _lift_matters(outcome, context):
            return outcome
        return reports.unjudged(self.solved or current, self.cause, context)

    def _check(self, halvings: int, context: Context) -> Next:
        assert self.solved is not None
        audit = Audit(math.inf)
        if halvings == 1:
            audit = Audit(self._local_error(context), inherits_projection=True)
        return Next(self, check_on_other_steps(self.solved, halvings, audit, context))

    def _local_error(self, context: Context) -> float:
        assert self.solved is not None
        return max([*self.solved.audit.dropped[:1], _ROUNDING * context.data.norm])

    def _compare(self, done: Pass | None, context: Context) -> Next | Outcome:
        """`done` is None if a coarser pass could not even be solved."""
        solved, finer, data, times = self.solved, self.finer, context.data, context.task.step_times
        assert solved is not None and finer is not None and times is not None
        differences = solved.record.differences(finer.record)
        distance = float(differences.max())
        if distance <= _ROUNDING * data.norm:
            factor = FASTEST_CONTRACTION
        elif distance >= _UNRELATED * data.norm:
            factor = 1.0
        elif done is finer:
            return self._check(-1 if len(times) > 2 else 2, context)
        elif done is not None and len(done.record.columns["t"]) > len(finer.record.columns["t"]):
            factor = contraction(distance, finer.record.differences(done.record).max(), 2, 2)
        else:
            farther = data.norm if done is None else solved.record.differences(done.record).max()
            factor = contraction(farther, distance, 2, 2)
            work = sum(solved.record.columns["dofs"]) * 4 ** (data.problem.domain.dimension + 1)
            if factor < _CONVINCING and work <= _CHEAP_WORK:
                return self._check(2, context)
        multiple = 1 + error_per_distance(factor)
        errors, local_error = multiple * (differences + 1e-300), self._local_error(context)
        own = OwnError.at_comparisons(solved, context.task, errors, local_error, finer)
        how = f"{multiple:.2g} times the distance to a run with every cell and step halved"
        # What even the finer pass inherits or misses, the distance cannot show.
        judged = replace(solved, audit=finer.audit.of_every_second_step(solved.audit))
        return reports.without_guarantee(judged, own, how * (factor > 1), self.cause, context)


def check_on_other_steps(solved: Pass, halvings: int, audit: Audit, context: Context) -> Pass:
    task = context.task
    assert task.step_times is not None
    schedule = GivenSteps.halved(task.step_times, halvings)
    record = task.new_record(task.end, 0, like=solved).without_saving()
    return Pass("check", task.end, schedule, solved.orders, record, task.start_state, audit=audit)


def _lift_matters(outcome: Outcome, context: Context) -> bool:
    lift, state = context.data.discrepancy.lift, outcome.chosen.state
    assert state is not None
    if lift <= _NEGLIGIBLE_LIFT * context.data.norm or context.data.problem._equation.linear:
        return False
    return lift * math.exp(state.guarantee.exponent) > _LIFT_SHARE * outcome.report.value


def _without_bound(done: Pass) -> Pass:
    columns, state = done.record.columns, done.state
    assert dataclasses.is_dataclass(state) and not isinstance(state, type)
    unknown = array("d", [math.nan] * len(columns["t"]))
    record = replace(done.record, columns={**columns, "bound": unknown})
    return replace(done, record=record, state=replace(state, guarantee=Guarantee()))
