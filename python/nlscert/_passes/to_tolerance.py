"""The plan of an adaptive run with a bound. docs/method.md describes it under "Passes".

The bound multiplies each residual by a growth factor that depends on the rest of the run, so a
cheap pass measures it first, unless it is plainly small. The next pass aims at the guarantee. If
that is out of reach, passes at ever lower local errors follow, each on its own meshes, until three
in a row are seen to converge, and the last is within the tolerance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.records import record
from .._march.forecast import Forecast
from .._march.goal import BoundTarget, Goal
from .._march.limits import FalseStart, OrderTooLow, OutOfReach, Stop, WouldNotFit
from . import at_the_limit, levels, reports
from .aims import Aims
from .audit import Audit
from .collapse import BlowUp
from .convergence import FASTEST_CONTRACTION, error_per_distance
from .latest_pass import Comparison
from .reports import OwnError
from .state import Context, Next, Outcome, Pass, Plan, Task

_SMALL_EXPONENT = 3.0  # up to which a tame run needs no scout
_TIGHTER_TO_CONFIRM = 10.0  # a collapse
# A pass's longest step is this much shorter than the last one's, so that the two really differ.
_SHORTER = 1.2
# A scout that is kept saves a pass, but makes the next two this much tighter than they need be.
_NEARLY_AS_LOOSE = 1.5
_MANY_STEPS = 10  # in a pass: fast waves, too weak to show in the energy, set the step
_UNSEEN_CONTRACTION = 1.5  # taken for a partial result that has only two passes
_FASTEST_IF_CHECKED = 3.0  # the worse of two passes depends little on it, so it is trusted more


@record("to_tolerance", "end level aims passes longest_step last best collapse many_steps unfit")
@dataclass(frozen=True)
class ToTolerance(Plan):
    end: float
    level: float  # of the running pass
    aims: Aims
    passes: int = 0
    longest_step: float = math.inf  # for the next pass
    last: Comparison | None = None
    best: Outcome | None = None
    collapse: str = ""  # the message, once one is confirmed; `end` is then a time before it
    many_steps: bool = False  # whether an earlier pass needed many
    unfit: float = 0.0  # the level of a pass that did not fit in the work limit

    @classmethod
    def begin(cls, context: Context) -> Next:
        task, data = context.task, context.data
        equation, dimension = data.problem._equation, data.problem.domain.dimension
        refusal = reports.refusal(context)
        plan = cls(
            task.end, levels.first(context, refusal), Aims.none(refusal) if refusal else Aims()
        )
        peak = task.earlier.history["peak"][-1] if task.earlier else data.peak
        guess = Forecast.steady(data, peak, task.start, task.end)
        tame = dimension == 1 and not equation.may_collapse(dimension)
        small = _SMALL_EXPONENT if tame else context.bounded_scheme.unscouted_exponent
        if refusal or equation.linear or (guess.exponents[-1] <= small and not data.may_grow):
            return plan._pass(guess, context)
        return plan._pass(None, context)

    def after(self, done: Pass, context: Context) -> Next | Outcome:
        outcome = reports.guaranteed(done, context)
        if outcome is None:
            plan, error = replace(self, aims=self.aims.after_miss(done))._compared(done, context)
            assert plan.last is not None
            lower = levels.after(plan.last, bool(self.collapse), context)
            outcome = plan._conclusion(self.last, error, lower, context)
        if outcome is not None:
            return replace(outcome, failure=self.collapse or outcome.failure)
        forecast = Forecast.measured(context.data, done.record.history())
        return replace(plan, level=lower)._pass(forecast, context)

    def tighter(self, collapsed: Pass, context: Context) -> Next | None:
        if self.level < _TIGHTER_TO_CONFIRM * levels.LOWEST:
            return None
        longest = _shorter_step(collapsed, context.task)
        plan = replace(self, level=self.level / _TIGHTER_TO_CONFIRM, longest_step=longest)
        return plan._pass(None, context)

    def after_stop(self, stopped: Pass, stop: Stop, context: Context) -> Next | Outcome | None:
        if isinstance(stop, OrderTooLow):
            target = stopped.target and stopped.target.at_a_higher_order(context.work_limit)
            plan = replace(self, many_steps=True)
            return plan._pass_for(stopped.purpose, target, stopped.ceiling, context)
        if isinstance(stop, FalseStart):
            return self._afresh(stopped, context)
        if isinstance(stop, OutOfReach) and self.best and self.last and not self.collapse:
            return self._at_the_limit(stop, context)
        if not isinstance(stop, BlowUp) or self.collapse or stop.safe_until <= context.task.start:
            return None
        # After a collapse, cheap passes up to a safe time give that part an error figure.
        aims = Aims.none("it is not attempted so close to a collapse")
        plan = ToTolerance(
            stop.safe_until, levels.CRUDEST_SCOUT, aims, self.passes, collapse=str(stop)
        )
        return plan._pass(None, context)

    def so_far(self, current: Pass, context: Context) -> Outcome | None:
        if outcome := reports.guaranteed(current, context) or self.best:
            return outcome
        if self.last is None or not current.record.compared.fields:
            return reports.unjudged(
                self.last.done if self.last else current, self.aims.cause, context
            )
        return self._compared(current, context)[0].best

    def _at_the_limit(self, stop: OutOfReach, context: Context) -> Next | Outcome | None:
        assert self.best is not None and self.last is not None
        last, tol = self.last, levels.net_tolerance(context)
        outcome = at_the_limit.near_enough(self.best, last, tol, str(stop), context)
        if outcome or not (isinstance(stop, WouldNotFit) and levels.rough_on_splines(context)):
            return outcome
        level = at_the_limit.looser_level(last, self.level, tol, context)
        if level is None:
            return None
        forecast = Forecast.measured(context.data, last.done.record.history())
        return replace(self, level=level, unfit=self.level)._pass(forecast, context)

    def _afresh(self, stopped: Pass, context: Context) -> Next:
        """For an estimate alone. Earlier passes are dropped if they were tighter than it needs."""
        assert stopped.target is not None
        plan = replace(self, aims=self.aims.after_miss(stopped))
        level = levels.for_a_restart(context)
        worth_keeping = _NEARLY_AS_LOOSE * self.last.level if self.last else self.level
        if self.best is None and level > worth_keeping:
            plan = replace(plan, level=level, last=None, longest_step=math.inf)
        return plan._pass(stopped.target.forecast, context)

    def _pass(self, forecast: Forecast | None, context: Context) -> Next:
        """A scout if there is no forecast."""
        if forecast is None:
            return self._pass_for("scout", None, 0.0, context)
        tol = levels.net_tolerance(context)
        aims, target, ceiling = self.aims.next(forecast, tol, self.end, context)
        return replace(self, aims=aims)._pass_for("solve", target, ceiling, context)

    def _pass_for(
        self, purpose: str, target: BoundTarget | None, ceiling: float, context: Context
    ) -> Next:
        task, data = context.task, context.data
        last = self.last.done if self.last else None
        many_steps = self.many_steps or bool(last and len(last.record.columns["t"]) > _MANY_STEPS)
        goal = Goal(
            task.start,
            self.end,
            self.level * data.norm,
            target,
            math.inf if target and target.horizon >= self.end else self.longest_step,
            self.passes,
            many_steps,
            (len(task.all_save_times) + context.comparisons) * (2 if last else 1),
        )
        orders = task.earlier.final.orders if task.earlier else None
        schedule, orders = context.scheme.adaptive(data, goal, task.start_state, orders)
        record = task.new_record(self.end, context.comparisons, like=last)
        # A pass that cannot be the one returned needs no shadow.
        returnable = self.last and (
            self.last.measured or context.bounded_scheme.returns_checked_pass
        )
        audit = Audit(goal.local_error if returnable else math.inf)
        following = Pass(
            purpose,
            self.end,
            schedule,
            orders,
            record,
            task.start_state,
            ceiling,
            target,
            audit=audit,
        )
        return Next(replace(self, passes=self.passes + 1, many_steps=many_steps), following)

    def _compared(self, done: Pass, context: Context) -> tuple[ToTolerance, float]:
        """With a pass judged against the last. Also its own error over ‖u0‖, if that is known."""
        last, norm = self.last, context.data.norm
        plan = replace(self, longest_step=_shorter_step(done, context.task))
        if last is None:
            return replace(plan, last=Comparison(done, self.level)), math.inf
        differences = done.record.differences(last.done.record)
        distance, gain, local_error = (
            float(differences.max()),
            last.level / self.level,
            self.level * norm,
        )
        chosen, other, how = (
            done,
            last.done,
            f"the distance to a run with {gain:.0f}× its local error",
        )
        checked = context.bounded_scheme.returns_checked_pass and last.measured
        if checked:
            chosen, other, how = (
                other,
                chosen,
                f"the distance to a run with 1/{gain:.0f} of its local error",
            )
        fastest = _FASTEST_IF_CHECKED if checked else FASTEST_CONTRACTION
        if not last.measured:
            multiple = error_per_distance(_UNSEEN_CONTRACTION)
            how = f"{how}; the rate of convergence is not yet known"
        elif max(last.distance / gain, distance) <= local_error:
            # All three are better than was asked, so no rate can show.
            multiple = error_per_distance(fastest)
        else:
            multiple = last.multiple(done, differences, gain, fastest)
        multiple += checked
        if multiple != 1:
            how = f"{multiple:.2g} times {how}" if multiple < math.inf else ""
        # A pass is not trusted to be better than its own local errors.
        errors = np.maximum(multiple * (differences + 1e-300), local_error)
        own = OwnError.at_comparisons(chosen, context.task, errors, local_error, other)
        best = reports.without_guarantee(chosen, own, how, self.aims.cause, context)
        error = min(max([errors.max(), *chosen.audit.dropped[-1:]]) / norm, 2.0)
        earlier = last.done.record.compared.fields if levels.rough_on_splines(context) else None
        latest = Comparison(done, self.level, distance, gain, earlier)
        return replace(plan, last=latest, best=best), error

    def _conclusion(
        self, before: Comparison | None, error: float, lower: float, context: Context
    ) -> Outcome | None:
        """An outcome, if the passes so far settle the matter."""
        best, last, task = self.best, self.last, context.task
        if before is None or best is None:
            return None
        assert task.tol is not None and last is not None
        carried = 0.0 if task.earlier else best.report.relative - error
        met = error <= max(task.tol - carried, levels.NEGLIGIBLE_SHARE * carried)
        if context.data.discrepancy.inherited > task.tol * context.data.norm / 2:
            met = met or error <= levels.net_tolerance(context)  # as for a continued run
        final = before.measured and not self.aims.tries
        if (before.measured and self.collapse) or (final and met):
            return best
        if final and self.level <= levels.LOWEST:
            failure = (
                "runs with errors at the level of rounding still differ by "
                f"{last.distance / context.data.norm:.1e} of the norm: the solution is too "
                "sensitive to its data. Loosen tol, or shorten T"
            )
            return replace(best, failure=failure)
        if context.data.smooth or best.report.relative <= levels.net_tolerance(context):
            return None
        if lower > self.unfit and at_the_limit.fits(before, last, lower, context):
            return None
        return at_the_limit.instead_of_a_pass(best, last, levels.net_tolerance(context), context)


def _shorter_step(done: Pass, task: Task) -> float:
    return max(done.record.columns["step"][task.inherited_rows :], default=math.inf) / _SHORTER
