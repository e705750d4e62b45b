"""The plan of a run with estimators of its own: one pass, and another if it misses its tolerance.

The estimators leave out the growth of errors. Where that could be large, a cheaper pass follows,
and its distance from the first shows whether they fall short.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.records import record
from .._march.given_steps import GivenSteps
from .._march.goal import Goal
from .._march.scheme import Schedule
from .._spaces.data import Data
from . import reports
from .audit import Audit
from .on_given_steps import check_on_other_steps
from .reports import OwnError
from .state import Context, Next, Outcome, Pass, Plan

_MOST_PASSES = 4
# The estimators are about five times the errors as they are made. Up to this exponent, the growth
# of those errors cannot take them to twice the estimators.
_HARMLESS_EXPONENT = 2.5
_LOOSER = 4.0  # the tolerance of the cheaper pass over that of the first
_UNRELATED = 0.3  # runs this far apart, relative to ‖u0‖, have nothing in common
_COMPARISONS = 16
_NEGLIGIBLE = 1e-9  # of ‖u0‖; the errors of a run on given steps are taken to be above it
_SAFETY_AFTER_MISS, _LEAST_FACTOR = 0.9, 0.2  # for the share at which a repeated pass aims


@record("by_estimators", "safety passes solved")
@dataclass(frozen=True)
class ByEstimators(Plan):
    safety: float = 0.95  # the share of the tolerance that the pass aims at
    passes: int = 1
    solved: Pass | None = None  # while the cheaper pass runs

    @classmethod
    def begin(cls, context: Context) -> Next:
        plan = cls()
        return Next(plan, _pass(plan.safety, context))

    def after(self, done: Pass, context: Context) -> Next | Outcome:
        if self.solved is not None:
            return outcome(self.solved, done, context)
        figure, times = done.record.columns["error"][-1], context.task.step_times
        if times is None:
            made = figure - _included(context) + sum(done.audit.unseen[-1:])
            excess = made / allowed(context)
            if excess > 1 and self.passes < _MOST_PASSES:
                safety = self.safety * max(_SAFETY_AFTER_MISS / excess, _LEAST_FACTOR)
                return Next(ByEstimators(safety, self.passes + 1), _pass(safety, context))
            if excess > 1:
                failure = "the estimators could not be brought below tol. Loosen tol"
                return replace(outcome(done, None, context), failure=failure)
        may_grow = sum(done.audit.exponent[-1:]) > _HARMLESS_EXPONENT
        if not (may_grow and figure < context.data.norm and len(done.record.compared.times)):
            return outcome(done, None, context)
        if times is None:
            looser = _pass(_LOOSER * self.safety, context)
            record = looser.record.without_saving()
            check = replace(looser, purpose="check", record=record, audit=Audit(math.inf))
        else:
            check = check_on_other_steps(
                done, -1 if len(times) > 2 else 1, Audit(math.inf), context
            )
        return Next(replace(self, solved=done), check)

    def tighter(self, collapsed: Pass, context: Context) -> Next | None:
        if self.safety * allowed(context) < _NEGLIGIBLE * context.data.norm:
            return None
        plan = ByEstimators(self.safety / _LOOSER, self.passes)
        return Next(plan, _pass(plan.safety, context))

    def so_far(self, current: Pass, context: Context) -> Outcome | None:
        current = self.solved or current
        return None if current.state is None else outcome(current, None, context)


def _pass(safety: float, context: Context) -> Pass:
    task, data, scheme = context.task, context.data, context.estimating_scheme
    schedule: Schedule
    if task.step_times is None:
        goal = Goal(task.start, task.end, local_error := safety * allowed(context))
        schedule, orders = scheme.adaptive(data, goal, task.start_state, None)
    else:
        local_error = _NEGLIGIBLE * data.norm if scheme.estimates else math.inf
        schedule, orders = GivenSteps(task.step_times), scheme.given_orders
    may_grow = scheme.estimates and not data.problem._equation.linear
    record = task.new_record(task.end, _COMPARISONS if may_grow else 0)
    return Pass(
        "solve", task.end, schedule, orders, record, task.start_state, audit=Audit(local_error)
    )


def outcome(solved: Pass, check: Pass | None, context: Context) -> Outcome:
    data, scheme = context.data, context.estimating_scheme
    sentences, included = scheme.remarks(data), _included(context)
    errors = np.array(solved.record.columns["error"])[context.task.inherited_rows :]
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
    estimate = reports.estimated(solved, own, sentences, context)
    return replace(estimate, estimators=scheme.estimators(data, solved.state))


def _measured_error(solved: Pass, check: Pass, data: Data) -> float:
    """From the distance of two passes, the coarser of which is taken to be three times worse."""
    distance = float(solved.record.differences(check.record).max())
    if distance > _UNRELATED * data.norm:
        return math.inf
    finer = isinstance(check.schedule, GivenSteps) and check.schedule.halvings > 0
    return distance * (1.5 if finer else 0.5)


def _included(context: Context) -> float:
    """The part of the estimators' sum that was there before the first step."""
    data, state = context.data, context.task.start_state
    if state is None:
        return data.discrepancy.total
    return context.estimating_scheme.estimators(data, state).get("sum", math.nan)


def allowed(context: Context) -> float:
    """What is left for the run. It gains nothing by being far more accurate than u0."""
    assert context.task.tol is not None
    whole, known = context.task.tol * context.data.norm, context.data.discrepancy.total
    return whole - known if known < whole / 2 else max(whole, 2 * known)
