"""The plan of a collocation run on given meshes and steps."""

from __future__ import annotations

import dataclasses
import math
from array import array
from dataclasses import dataclass

from .._control.context import Context
from .._control.fixed import FixedSchedule, halved_steps
from .._control.limits import Stop
from .._methods import Collocation
from .._stepper.collocation import CollocationState, CollocationStepper, Guarantee
from . import collocation_reports as reports
from .audit import Audit
from .convergence import contraction, error_per_distance
from .reports import OwnError
from .state import Outcome, Pass, Task

DEFAULT_DEGREE, DEFAULT_STAGES = 9, 6
# A lift below this share of ‖u0‖ is a tenth of the default tolerance.
_NEGLIGIBLE_LIFT = 1e-7
_ROUNDING = 1e-12  # runs this close, relative to ‖u0‖, need not converge any further
_UNRELATED = 0.5  # runs this far apart, relative to ‖u0‖, have nothing in common
_CHEAP_WORK = 1e6  # unknowns × steps, for a pass four times as fine


@dataclass
class FixedCollocationPlan:
    """One pass if its bound closes. Otherwise a second, twice as fine, gives an estimate.

    A third shows how fast the error falls: a coarser one, or failing that a still finer one.
    """

    solved: Pass | None = None
    cause: str = "the bound does not close on this mesh and these steps, or over so long a time"
    finer: Pass | None = None

    def first(self, task: Task, context: Context) -> Pass:
        method, data = context.method, reports.grid_data(context)
        assert isinstance(method, Collocation) and task.step_times is not None
        obstacle = reports.obstacle(task, data)
        self.cause = obstacle or self.cause
        return Pass(
            "solve",
            task.end,
            FixedSchedule(task.step_times),
            task.new_record(task.end, reports.comparisons(data)),
            task.start_state,
            method.degree or DEFAULT_DEGREE,
            method.stages or DEFAULT_STAGES,
            ceiling=0.0 if obstacle else math.inf,
            audit=Audit(math.inf),
        )

    def stepper(self, current: Pass, context: Context) -> CollocationStepper:
        return reports.collocation_stepper(current, context)

    def _guaranteed(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        data = reports.grid_data(context)
        outcome = reports.guaranteed(current, task, data)
        if outcome is None or data.discrepancy.lift <= _NEGLIGIBLE_LIFT * data.norm:
            return outcome
        grown = data.discrepancy.lift * math.exp(reports.guarantee_of(current).exponent)
        if grown > outcome.report.value / 10:
            return None
        return outcome

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        if self.solved is not None:
            return self._compare(done, task, context)
        if outcome := self._guaranteed(done, task, context):
            return outcome
        if reports.guaranteed(done, task, reports.grid_data(context)):  # but for the lift
            self.cause = "u0 does not vanish on the boundary (a wider domain may help)"
            assert isinstance(done.state, CollocationState)
            done.state = dataclasses.replace(done.state, guarantee=Guarantee(alive=False))
            done.record.columns["bound"] = array("d", [math.nan] * len(done.record.columns["t"]))
        self.solved = done
        return self._check(1, task, context)

    def _check(self, halvings: int, task: Task, context: Context) -> Pass:
        assert task.step_times is not None and self.solved is not None
        check = self.first(task, context)
        check.record.saved.times = check.record.saved.reached
        check.record.compared.times = self.solved.record.compared.times
        check.purpose, check.ceiling = "check", 0.0
        check.schedule = FixedSchedule(halved_steps(task.step_times, halvings), halvings=halvings)
        if halvings == 1:
            check.audit = Audit(self._local_error(context), inherits_projection=True)
        return check

    def _local_error(self, context: Context) -> float:
        assert self.solved is not None
        first_loss = self.solved.audit.dropped[0] if self.solved.audit.dropped else 0.0
        return max(first_loss, _ROUNDING * context.data.norm)

    def _compare(self, done: Pass | None, task: Task, context: Context) -> Pass | Outcome:
        """`done` is None if a coarser pass could not even be solved."""
        solved, norm = self.solved, context.data.norm
        assert solved is not None and task.step_times is not None
        self.finer = finer = self.finer or done
        assert finer is not None
        distance = solved.record.differences(finer.record).max()
        if distance <= _ROUNDING * norm:
            return self._judged(2.0, task, context)
        if distance >= _UNRELATED * norm:
            return self._judged(1.0, task, context)
        if done is finer:
            return self._check(-1 if len(task.step_times) > 2 else 2, task, context)
        if done is not None and len(done.record.columns["t"]) > len(finer.record.columns["t"]):
            closer = finer.record.differences(done.record).max()
            return self._judged(contraction(distance, closer, 2, 2), task, context)
        farther = norm if done is None else solved.record.differences(done.record).max()
        factor = contraction(farther, distance, 2, 2)
        work = sum(solved.record.columns["dofs"]) * 4 ** (context.data.problem.domain.dimension + 1)
        if factor < 1.5 and work <= _CHEAP_WORK:
            return self._check(2, task, context)
        return self._judged(factor, task, context)

    def _judged(self, factor: float, task: Task, context: Context) -> Outcome:
        """From the factor by which halving was seen to lower the error."""
        solved, finer = self.solved, self.finer
        assert solved is not None and finer is not None
        multiple = 1 + error_per_distance(min(factor, 2.0))
        errors = multiple * (solved.record.differences(finer.record) + 1e-300)
        own = OwnError.at_comparisons(solved, task, errors, self._local_error(context), finer)
        how = f"{multiple:.2g} times the distance to a run with every cell and step halved"
        # What even the finer pass inherits or misses, the distance cannot show.
        judged = dataclasses.replace(solved, audit=finer.audit.of_every_second_step(solved.audit))
        data = reports.grid_data(context)
        return reports.estimated(judged, own, how if factor > 1 else "", self.cause, task, data)

    def tighter(self, stopped: Pass, task: Task, context: Context) -> Pass | None:
        return None

    def rescue(
        self, stopped: Pass, stop: Stop, task: Task, context: Context
    ) -> Pass | Outcome | None:
        schedule = stopped.schedule
        if (
            isinstance(schedule, FixedSchedule)
            and schedule.halvings < 0
            and not context.work.used_up
        ):
            return self._compare(None, task, context)
        return None

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        data = reports.grid_data(context)
        if self.solved is not None:
            return reports.unjudged(self.solved, self.cause, task, data)
        outcome = self._guaranteed(current, task, context)
        return outcome or reports.unjudged(current, self.cause, task, data)
