"""The plan of a collocation run on given meshes and steps."""

from __future__ import annotations

import dataclasses
import math
from array import array
from dataclasses import dataclass

import numpy as np

from .._control.context import Context
from .._control.fixed import FixedSchedule
from .._control.limits import Stop
from .._methods import Collocation
from .._stepper.collocation import CollocationState, CollocationStepper, Guarantee
from . import collocation_reports as reports
from .state import Outcome, Pass, Task

DEFAULT_DEGREE, DEFAULT_STAGES = 9, 6
# A lift below this share of ‖u0‖ is a tenth of the default tolerance.
_NEGLIGIBLE_LIFT = 1e-7


@dataclass
class FixedCollocationPlan:
    """One pass if its bound closes. Otherwise a second, twice as fine, gives an estimate."""

    solved: Pass | None = None
    cause: str = "the bound does not close on this mesh and these steps, or over so long a time"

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
        )

    def stepper(self, current: Pass, context: Context) -> CollocationStepper:
        return reports.collocation_stepper(current, context)

    def _guaranteed(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        data = reports.grid_data(context)
        outcome = reports.guaranteed(current, task, data)
        if outcome is None or data.lift <= _NEGLIGIBLE_LIFT * data.norm:
            return outcome
        if data.lift * math.exp(reports.guarantee_of(current).exponent) > outcome.report.value / 10:
            return None
        return outcome

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        if self.solved is not None:
            return self._judged(2 * self.solved.record.differences(done.record), task, context)
        if outcome := self._guaranteed(done, task, context):
            return outcome
        if reports.guaranteed(done, task, reports.grid_data(context)):  # but for the lift
            self.cause = "u0 does not vanish on the boundary (a wider domain may help)"
            assert isinstance(done.state, CollocationState)
            done.state = dataclasses.replace(done.state, guarantee=Guarantee(alive=False))
            done.record.columns["bound"] = array("d", [math.nan] * len(done.record.columns["t"]))
        self.solved = done
        assert task.step_times is not None
        times = task.step_times
        halved = np.insert(times, range(1, len(times)), (times[1:] + times[:-1]) / 2)
        reference = self.first(task, context)
        reference.record.saved.times = reference.record.saved.reached
        schedule = FixedSchedule(halved, halved=True)
        return dataclasses.replace(reference, purpose="check", schedule=schedule, ceiling=0.0)

    def _judged(self, differences: np.ndarray, task: Task, context: Context) -> Outcome:
        assert self.solved is not None
        how = "twice the distance to a run with every cell and step halved"
        data = reports.grid_data(context)
        return reports.estimated(self.solved, differences, how, self.cause, task, data)

    def rescue(self, stopped: Pass, stop: Stop, task: Task, context: Context) -> Pass | None:
        return None

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        data = reports.grid_data(context)
        if self.solved is not None:
            return reports.unjudged(self.solved, self.cause, task, data)
        outcome = self._guaranteed(current, task, context)
        return outcome or reports.unjudged(current, self.cause, task, data)
