"""The plan of a relaxation run: one pass, and another only if it misses its tolerance.

The estimators leave out the growth of errors. Where that could be large, a cheaper pass follows,
and its distance from the first shows whether they fall short.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._control.context import Context
from .._control.controller import Controller
from .._control.fixed import FixedSchedule, halved_steps
from .._control.limits import Stop
from .._control.sum_budget import SumBudget
from .._data.base import Data
from .._estimator.constants import choose_constants, outside_the_theory
from .._estimator.ledger import Estimators
from .._methods import Relaxation
from .._stepper.relaxation import RelaxationState, RelaxationStepper
from .._types import RealArray
from . import reports
from .audit import Audit
from .reports import OwnError
from .state import Outcome, Pass, Task

_MOST_PASSES = 4
# The estimators are about five times the errors as they are made. Up to this exponent, the growth
# of those errors cannot take them to twice the estimators.
_HARMLESS_EXPONENT = 2.5
_LOOSER = 4.0  # the tolerance of the cheaper pass over that of the first
_UNRELATED = 0.3  # runs this far apart, relative to ‖u0‖, have nothing in common
_COMPARISONS = 16
_NEGLIGIBLE = 1e-9  # of ‖u0‖; the errors of a run on given steps are taken to be above it
_MEANING = (
    "The figure is the sum of Katsaounis and Kyza's estimators, without the exponential factor of "
    "their theorem. Its constants are unknown, so it is an estimate and not a bound."
)


@dataclass
class RelaxationPlan:
    thrift: float = 0.95  # the share of the tolerance that the pass aims at
    passes: int = 0
    solved: Pass | None = None  # while the cheaper pass runs

    def first(self, task: Task, context: Context) -> Pass:
        self.passes += 1
        return self._pass(self.thrift, task.step_times, task, context)

    def _pass(self, share: float, times: RealArray | None, task: Task, context: Context) -> Pass:
        degree, data, state = _method(context).degree, context.data, task.start_state
        schedule: FixedSchedule | Controller
        local_error = _NEGLIGIBLE * data.norm if _method(context).estimate else math.inf
        if times is not None:
            schedule = FixedSchedule(times)
        else:
            local_error = share * _allowed(task, data)
            # Work grows as space_error^(−d/(r + 1)) · time_error^(−1/2); this share minimises it.
            power = data.problem.domain.dimension / (degree + 1)
            budget = SumBudget(
                local_error,
                task.start,
                task.end,
                data.frequency,
                data.norm,
                space_share=power / (power + 0.5),
                inherited=_included(task, context),
            )
            if isinstance(state, RelaxationState):
                schedule = Controller(budget, task.end, state.u.mesh, state.step)
            else:
                schedule = Controller(budget, task.end, data.first_mesh(degree, 0, kinks=False))
        compared = _COMPARISONS if data.problem.lam and _method(context).estimate else 0
        record = task.new_record(task.end, compared)
        return Pass("solve", task.end, schedule, record, state, degree, audit=Audit(local_error))

    def stepper(self, current: Pass, context: Context) -> RelaxationStepper:
        assert current.state is None or isinstance(current.state, RelaxationState)
        return RelaxationStepper(context.data, _method(context), current.state)

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        if self.solved is not None:
            return _outcome(self.solved, done, task, context)
        outcome, data = _outcome(done, None, task, context), context.data
        if task.step_times is None:
            made = done.record.columns["error"][-1] - _included(task, context)
            excess = (made + sum(done.audit.unseen[-1:])) / _allowed(task, data)
            if excess > 1 and self.passes < _MOST_PASSES:
                self.thrift *= max(0.9 / excess, 0.2)
                return self.first(task, context)
            if excess > 1:
                outcome.failure = "the estimators could not be brought below tol. Loosen tol"
                return outcome
        may_grow = sum(done.audit.exponent[-1:]) > _HARMLESS_EXPONENT
        telling = done.record.columns["error"][-1] < data.norm
        if not (may_grow and telling and len(done.record.compared.times)):
            return outcome
        self.solved = done
        check = self._pass(_LOOSER * self.thrift, task.step_times, task, context)
        if (times := task.step_times) is not None:
            halvings = -1 if len(times) > 2 else 1
            check.schedule = FixedSchedule(halved_steps(times, halvings), halvings=halvings)
        check.purpose, check.audit = "check", Audit(math.inf)
        check.record.saved.times = check.record.saved.reached
        return check

    def tighter(self, stopped: Pass, task: Task, context: Context) -> Pass | None:
        if self.thrift * _allowed(task, context.data) < _NEGLIGIBLE * context.data.norm:
            return None
        self.thrift, self.solved = self.thrift / _LOOSER, None
        return self._pass(self.thrift, None, task, context)

    def rescue(
        self, stopped: Pass, stop: Stop, task: Task, context: Context
    ) -> Pass | Outcome | None:
        return None

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        current = self.solved or current
        return None if current.state is None else _outcome(current, None, task, context)


def _outcome(solved: Pass, check: Pass | None, task: Task, context: Context) -> Outcome:
    data, estimators = context.data, _estimators(context)
    assert isinstance(solved.state, RelaxationState)
    totals = {} if solved.state.ledger is None else estimators.summary(solved.state.ledger)
    sentences = [_MEANING if totals else "No error was estimated, as estimate=False asks."]
    included = _included(task, context)
    errors = np.array(solved.record.columns["error"])[task.inherited_rows :]
    made = float(errors[-1]) - included
    excess = sum(solved.audit.exponent[-1:]) - _HARMLESS_EXPONENT
    shortfall = math.exp(min(excess, 100))
    if check is not None:
        shortfall = _measured_error(solved, check, data) / made
    if shortfall == math.inf:
        errors = np.where(errors < 2 * data.norm, math.inf, errors)
    elif shortfall > 1 and errors[-1] < data.norm:
        errors = np.minimum(included + shortfall * (errors - included), 2 * data.norm)
        sentences.append(
            f"A second run shows that errors grow to {shortfall:.2g} times the estimators, so the "
            "figure is that much larger."
            if check
            else "The run stopped before the growth of its errors was measured, so the figure "
            "allows for the fastest growth."
        )
    other = None if check is None else check.record.compared.fields[-1]
    own = OwnError(errors, made, included=included, other=other, unbounded=True)
    sentences += outside_the_theory(data, estimators.constants.beta)
    outcome = reports.estimated(solved, own, sentences, 0.0, task, data)
    outcome.estimators = totals
    return outcome


def _measured_error(solved: Pass, check: Pass, data: Data) -> float:
    """From the distance of two passes, the coarser of which is taken to be three times worse."""
    distance = float(solved.record.differences(check.record).max())
    if distance > _UNRELATED * data.norm:
        return math.inf
    finer = isinstance(check.schedule, FixedSchedule) and check.schedule.halvings > 0
    return distance * (1.5 if finer else 0.5)


def _estimators(context: Context) -> Estimators:
    return Estimators(context.data, choose_constants(_method(context).constants, context.data))


def _method(context: Context) -> Relaxation:
    assert isinstance(context.method, Relaxation)
    return context.method


def _included(task: Task, context: Context) -> float:
    """The part of the estimators' sum that was there before the first step."""
    state = task.start_state
    if state is None:
        return context.data.discrepancy.total
    assert isinstance(state, RelaxationState)
    return math.nan if state.ledger is None else _estimators(context).figure(state.ledger)


def _allowed(task: Task, data: Data) -> float:
    """What is left for the run. It gains nothing by being far more accurate than u0."""
    assert task.tol is not None
    whole, known = task.tol * data.norm, data.discrepancy.total
    return whole - known if known < whole / 2 else max(whole, 2 * known)
