"""The plan of a run with estimators of its own: one pass, and another if it misses its tolerance.

The estimators leave out the growth of errors. Where that could be large, a cheaper pass follows,
and its distance from the first shows whether they fall short. If they may, on given steps, a
finer pass decides.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._march.given_steps import GivenSteps
from .._march.goal import Goal
from .._march.limits import Stop
from .._march.tuning import HARMLESS_EXPONENT, NEGLIGIBLE, ROUNDING, SAFETY, growth
from .._result.report import GUARANTEED
from . import levels, reports
from .aims import Aim
from .audit import Audit
from .judge import SMALL_GAIN, UNRELATED
from .on_given_steps import Checks
from .state import Ending, Outcome, Pass

_MOST_PASSES = 4  # each aims below its miss, so more would mean that steps do not help
_LEAST_ERROR = 1e-9  # of ‖u0‖; at order 2 the errors of a run on given steps are above it


class ByEstimators(Checks):
    @property
    def _allowed(self) -> float:
        return levels.net_tolerance(self._context) * self._data.norm

    @property
    def _solved(self) -> list[Pass]:
        return [each for each in self._finished if each.purpose != "check"]

    def next(self) -> Pass | Outcome:
        task, data = self._task, self._data
        if task.error == GUARANTEED:
            raise Aim(cause=reports.refusal(self._context)).unmet()
        if not self._passes and task.step_times is None:
            return self._pass((1 - NEGLIGIBLE / 2) * self._allowed)
        if not self._passes:
            estimates = self._context.estimating_scheme.estimates
            audit = Audit(_LEAST_ERROR * data.norm if estimates else math.inf)
            return replace(self._given_pass(self._comparisons), audit=audit)
        last = self._passes[-1]
        if last.ending:  # a collapse, which a tighter pass is to confirm
            return self._pass(last.goal.local_error / (1 + SMALL_GAIN))
        if last.purpose == "check":
            solved = self._solved[-1]
            # Errors in space and in time may cancel in a coarser run, so it may show too little.
            if _halvings_of(last) < 0 and self._shortfall(solved, last) > NEGLIGIBLE:
                return self._check(solved, 1, 1, Audit())
            return self._outcome(solved, last)
        figure = last.record.columns["error"][-1]
        if task.step_times is None:
            excess = (figure - self._context.spent + last.audit.last("unseen")) / self._allowed
            if excess > 1 and len(self._solved) < _MOST_PASSES:
                return self._pass(last.goal.local_error * max(SAFETY / excess, 2 * NEGLIGIBLE))
            if excess > 1:
                failure = "the estimators could not be brought below tol. Loosen tol"
                return replace(self._outcome(last, None), failure=failure)
        may_grow = last.audit.last("exponent") > HARMLESS_EXPONENT
        if not (may_grow and figure < data.norm and len(last.record.compared.times)):
            return self._outcome(last, None)
        if task.step_times is None:
            looser = self._pass((1 + SMALL_GAIN) * last.goal.local_error)
            return replace(
                looser, purpose="check", record=looser.record.without_saving(), audit=Audit()
            )
        if not any(needed := self._halvings_for_ripples(last)):
            by = -1 if len(task.step_times) > 2 else 1
            return self._check(last, by, by, Audit())
        if self._affordable(last, *needed):
            return self._check(last, max(needed[0], 1), max(needed[1], 1), Audit())
        return self._outcome(last, None)

    @property
    def _comparisons(self) -> int:
        may_grow = (
            self._context.estimating_scheme.estimates and not self._data.problem._equation.linear
        )
        return self._context.comparisons if may_grow else 0

    def _pass(self, local_error: float) -> Pass:
        goal = Goal(self._task.start, self._task.end, local_error, spent=self._context.spent)
        return self._adaptive_pass("solve", goal, self._comparisons)

    def survives(self, current: Pass, stop: Stop, ending: Ending) -> bool:
        suspected = bool(ending.collapse) and not ending.final
        return suspected and NEGLIGIBLE * current.goal.local_error > ROUNDING * self._data.norm

    def best(self, current: Pass | None) -> Outcome | None:
        whole = current is None or current.purpose == "check"
        chosen = self._solved[-1] if whole and self._solved else current
        return self._outcome(chosen, None) if chosen and chosen.state else None

    def _outcome(self, solved: Pass, check: Pass | None) -> Outcome:
        context, data, scheme = self._context, self._data, self._context.estimating_scheme
        own = reports.by_estimators(solved, context)
        sentences, errors, included = scheme.remarks(data), own.errors, own.included
        shortfall = growth(solved.audit.last("exponent") - HARMLESS_EXPONENT)
        if check is not None:
            shortfall = self._shortfall(solved, check)
        if shortfall == math.inf:
            errors = np.where(errors < 2 * data.norm, math.inf, errors)
        elif shortfall > 1 and errors[-1] < data.norm:
            errors = np.minimum(included + shortfall * (errors - included), 2 * data.norm)
            sentences.append(
                f"A second run shows that errors grow to {shortfall:.2g} times the estimators, so "
                "the figure is that much larger."
                if check
                else "The growth of its errors was not measured, so the figure allows for the "
                "fastest growth."
            )
        other = None if check is None else check.record.compared.fields[-1]
        return reports.estimated(
            solved, replace(own, errors=errors, other=other), sentences, context
        )

    def _shortfall(self, solved: Pass, check: Pass) -> float:
        """The error over the estimators, if the coarser pass is worse by the small gain."""
        distance = float(solved.record.differences(check.record).max())
        if not distance < UNRELATED * self._data.norm:
            return math.inf
        error = distance * ((_halvings_of(check) > 0) + 1 / (SMALL_GAIN - 1))
        return error / reports.by_estimators(solved, self._context).local_error


def _halvings_of(check: Pass) -> int:
    return check.schedule.halvings if isinstance(check.schedule, GivenSteps) else 0
