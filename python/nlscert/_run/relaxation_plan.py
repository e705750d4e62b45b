"""The plan of a relaxation run: one pass, and another only if it misses its tolerance."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._control.context import Context
from .._control.controller import Controller
from .._control.fixed import FixedSchedule
from .._control.limits import Stop
from .._control.sum_budget import SumBudget
from .._data.base import Data
from .._estimator.constants import choose_constants, outside_the_theory
from .._estimator.ledger import Estimators
from .._methods import Relaxation
from .._solution.report import ESTIMATE, ErrorReport
from .._stepper.relaxation import RelaxationState, RelaxationStepper
from .state import Outcome, Pass, Task

_MOST_PASSES = 4
_MEANING = (
    "The figure is the sum of Katsaounis and Kyza's estimators, without the exponential factor of "
    "their theorem. Its constants are unknown, so it is an estimate and not a bound."
)


@dataclass
class RelaxationPlan:
    thrift: float = 0.95  # the share of the tolerance that the pass aims at
    passes: int = 0

    def first(self, task: Task, context: Context) -> Pass:
        self.passes += 1
        degree, data, state = _method(context).degree, context.data, task.start_state
        schedule: FixedSchedule | Controller
        if task.step_times is not None:
            schedule = FixedSchedule(task.step_times)
        else:
            # Work grows as space_error^(−d/(r + 1)) · time_error^(−1/2); this share minimises it.
            power = data.problem.domain.dimension / (degree + 1)
            budget = SumBudget(
                self.thrift * _allowed(task, data),
                task.start,
                task.end,
                data.frequency,
                data.norm,
                space_share=power / (power + 0.5),
                inherited=_inherited(task, data),
            )
            if isinstance(state, RelaxationState):
                schedule = Controller(budget, task.end, state.u.mesh, state.step)
            else:
                schedule = Controller(budget, task.end, data.first_mesh(degree, 0, kinks=False))
        return Pass("solve", task.end, schedule, task.new_record(task.end, 0), state, degree)

    def stepper(self, current: Pass, context: Context) -> RelaxationStepper:
        assert current.state is None or isinstance(current.state, RelaxationState)
        return RelaxationStepper(context.data, _method(context), current.state)

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        outcome = self.so_far(done, task, context)
        assert outcome is not None
        if task.step_times is not None or task.tol is None:
            return outcome
        spent = outcome.report.value - _inherited(task, context.data)
        excess = spent / _allowed(task, context.data)
        if excess <= 1:
            return outcome
        if self.passes == _MOST_PASSES:
            outcome.failure = "the estimators could not be brought below tol. Loosen tol"
            return outcome
        self.thrift *= max(0.9 / excess, 0.2)
        return self.first(task, context)

    def rescue(self, stopped: Pass, stop: Stop, task: Task, context: Context) -> Pass | None:
        return None

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        if not isinstance(current.state, RelaxationState):
            return None
        data, ledger = context.data, current.state.ledger
        constants = choose_constants(_method(context).constants, data)
        totals = {} if ledger is None else Estimators(data, constants).summary(ledger)
        value = totals.get("sum", math.nan)
        sentences = [
            _MEANING if totals else "No error was estimated, as estimate=False asks.",
            *outside_the_theory(data, constants.beta),
            *data.notes,
        ]
        report = ErrorReport(value, value / data.norm, ESTIMATE, " ".join(sentences), 0.0)
        return Outcome(current, report, estimators=totals)


def _method(context: Context) -> Relaxation:
    assert isinstance(context.method, Relaxation)
    return context.method


def _inherited(task: Task, data: Data) -> float:
    """The part of the figure that this job cannot reduce."""
    return task.origin.report.value if task.origin else data.change


def _allowed(task: Task, data: Data) -> float:
    """What is left for the run. It gains nothing by being far more accurate than u0."""
    assert task.tol is not None
    whole = task.tol * data.norm
    if data.change < whole / 2:
        return whole - data.change
    return max(whole, 2 * data.change)
