"""The plan of an adaptive run whose passes are compared. See "Passes" in docs/theory/method.md.

A bound multiplies each residual by a growth factor that depends on the rest of the run, so a
cheap pass measures it first, unless it is plainly small. The next pass aims at the guarantee. If
that is out of reach, passes at ever lower levels follow, each on its own meshes, until three in a
row are seen to converge, and one is within the tolerance.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._base.types import RealArray
from .._march.control import WORTHWHILE
from .._march.forecast import Forecast
from .._march.goal import Goal
from .._march.limits import Stop, Work
from .._march.scheme import BoundedScheme
from .._march.tuning import HARMLESS_EXPONENT, NEGLIGIBLE, ROUNDING, SAFETY
from .._result.report import GUARANTEED
from . import levels, reports, sides
from .aims import Aim, largest_exponent, next_aim
from .audit import Audit
from .judge import UNRELATED, errors_per_distance, grown_rounding
from .plan import Plan
from .reports import OwnError
from .state import Ending, Outcome, Pass

_STEEPEST_RATE = 2  # the power of the gain, beyond which a fall of the distances is not believed
_AGREEING = 0.3  # of a local error; the slowest rate that is assumed then leaves less than that


class ToTolerance(Plan):
    @property
    def _collapse(self) -> Ending | None:
        """Once one is confirmed, cheap passes up to a safe time give that part an error figure."""
        return next(
            (p.ending for p in self._passes if p.ending and p.ending.final and p.ending.collapse),
            None,
        )

    @property
    def _end(self) -> float:
        return self._collapse.safe_until if self._collapse else self._task.end

    @property
    def _finished(self) -> list[Pass]:
        return [p for p in super()._finished if p.end == self._end and not p.bound_alone]

    def _level(self, done: Pass) -> float:
        return done.goal.local_error / self._data.norm

    def next(self) -> Pass | Outcome:
        context, finished = self._context, self._finished
        last = self._passes[-1] if self._passes else None
        if last and not last.ending and (outcome := reports.guaranteed(last, context)):
            return outcome
        if last and last.ending and last.ending.collapse and not last.ending.final:
            return self._pass("scout", NEGLIGIBLE * self._level(last), Aim(), last)
        if not finished and self._needs_a_scout():
            return self._pass("scout", levels.first(context), Aim())
        aim = self._aim()
        if aim.target and aim.target.horizon >= self._end:
            return self._pass("solve", levels.net_tolerance(context), aim)
        if self._task.error == GUARANTEED and not self._collapse:
            return self._beyond_the_horizon(aim)
        if len(finished) == 2 and (outcome := self._settled_by_two()):
            return outcome
        if len(finished) < 3:
            level = self._next_level()
            crude = len(finished) < 2 and not self._scheme.high_order
            return self._pass("scout" if crude else "solve", level, aim)
        return self._conclusion() or self._pass("solve", self._next_level(), aim)

    def _needs_a_scout(self) -> bool:
        data, scheme = self._data, self._scheme
        if self._refusal() or not isinstance(scheme, BoundedScheme):
            return False
        equation, dimension = data.problem._equation, data.problem.domain._space_dimension
        tame = dimension == 1 and not equation.may_collapse(dimension)
        small = HARMLESS_EXPONENT * (tame or not scheme.scouts_any_growth)
        unknown = self._passes or data.may_grow or self._forecast(self._end)[0].rise > small
        return bool(unknown) and not equation.linear

    def _refusal(self) -> str:
        close = "it is not attempted so close to a collapse"
        return close if self._collapse else reports.refusal(self._context)

    def _aim(self) -> Aim:
        if refusal := self._refusal():
            return Aim(cause=refusal)
        forecast = self._forecast(self._end)[0]
        return next_aim(forecast, self._passes, len(self._finished) > 1, self._context)

    def watch(self, current: Pass) -> None:
        """A demand for a guarantee that is hopeless need not wait for the end of the scout."""
        if self._task.error == GUARANTEED and current.purpose == "scout" and not self._collapse:
            largest = largest_exponent(self._context.bounded_scheme.least_residual, self._context)
            if current.audit.last("exponent") > largest:
                forecast = Forecast.measured(self._data, self._own_history(current))
                aim = next_aim(forecast, [], False, self._context)
                cause = aim.cause.replace("over the run", "up to there")
                self._scout_beyond_the_horizon(current, replace(aim, cause=cause))

    def _beyond_the_horizon(self, aim: Aim) -> Pass:
        raise aim.unmet(self._of_long_times())

    def _scout_beyond_the_horizon(self, scout: Pass, aim: Aim) -> None:
        raise aim.unmet(self._of_long_times())

    def _of_long_times(self) -> str:
        context = self._context
        limit = "" if self._collapse else reports.limit_of_long_times(context)
        return reports.hint_of_long_times(context) or limit

    def survives(self, current: Pass, stop: Stop, ending: Ending) -> bool:
        if self._collapse or not ending.collapse:
            return False
        if ending.final:
            return ending.safe_until > self._task.start
        return NEGLIGIBLE * self._level(current) > ROUNDING

    def _pass(self, purpose: str, level: float, aim: Aim, before: Pass | None = None) -> Pass:
        context, task, finished = self._context, self._task, self._finished
        goal = Goal(task.start, self._end, level * self._data.norm, aim.target)
        if (before := before or (finished[-1] if finished else None)) and not goal.bound_alone:
            # Its longest step is shorter than the last pass's, so that the two really differ.
            steps = before.record.columns.get("step", [])[task.inherited_rows :]
            goal = replace(goal, longest_step=WORTHWHILE * max(steps, default=math.inf))
            of_mesh = min(WORTHWHILE * self._error_of_a_shared_mesh(), before.goal.mesh_error)
            goal = replace(goal, mesh_error=of_mesh, least_sizes=self._least_sizes())
        following = self._adaptive_pass(
            purpose, goal, 0 if goal.bound_alone else context.comparisons
        )
        # A scheme that can have a guarantee over part of a run carries its bound in any case.
        scheme = self._scheme
        carries = aim.target or (isinstance(scheme, BoundedScheme) and scheme.cheap_residual)
        # A pass that is not likely to be returned needs no shadow.
        returnable = len(finished) + scheme.returns_checked_pass >= 2
        if goal.bound_alone:
            returnable = bool(task.earlier or self._data.discrepancy.inherited)
        audit = following.audit if returnable else Audit()
        return replace(following, ceiling=aim.ceiling if carries else 0.0, audit=audit)

    def _least_sizes(self) -> RealArray | None:
        if len(finished := self._finished) < 2 or finished[-1].distances is None:
            return None
        allowed = levels.net_tolerance(self._context) * self._data.norm
        return sides.Sides(finished[-2], finished[-1], self._data).least_sizes(allowed)

    def note(self, done: Pass) -> None:
        if done.bound_alone:
            return
        done.side_errors = sides.forecast(done, self._context)
        if finished := self._finished:
            done.distances = done.record.differences(finished[-1].record)
            if (
                len(finished) > 1
                and levels.dear(self._context)
                and finished[-2].record.compared.fields
            ):
                done.across = done.record.differences(finished[-2].record)

    def _needed_gain(self) -> tuple[float, bool]:
        """And whether that is a guess, since the last two passes have nothing in common."""
        before, last = self._finished[-2:]
        assert last.distances is not None
        times, gain = last.record.compared.times, self._level(before) / self._level(last)
        relative = last.distances / (self._data.norm * self._data.scale(times))
        if unrelated := bool((last.distances >= UNRELATED * reports.norms_at(last, times)).any()):
            relative = last.distances / reports.norms_at(last, times)
        return levels.needed_gain(times, relative, gain, self._context), unrelated

    def _next_level(self) -> float:
        context, finished = self._context, self._finished
        if not finished:
            return levels.first(context)
        level = self._level(finished[-1])
        if self._collapse:
            return level / levels.least_gain(context)
        if len(finished) == 1 or finished[-1].distances is None:
            return levels.second(level, context)
        needed, guess = self._needed_gain()
        # Only a third pass tells a crude first one from a sensitive solution, so it is a cheap one.
        needed = 1.0 if guess and len(finished) == 2 else needed
        if levels.dear(context) and len(finished) > 2:
            self._require_work(max(needed, levels.least_gain(context)))
        return levels.following(level, needed, guess, context)

    def _error_of_a_shared_mesh(self) -> float:
        """Infinite, unless the last two passes have one mesh, whose error may matter.

        Their distance is then blind to the drift of phase which that mesh causes.
        """
        if self._scheme.high_order or self._collapse or len(self._finished) < 2:
            return math.inf
        before, last = self._finished[-2:]
        cells, more_cells = (self._own_history(each)["dofs"].max() for each in (before, last))
        if last.distances is None or more_cells > cells or last.goal.mesh_error < math.inf:
            return math.inf
        of_mesh = SAFETY * self._scheme.least_error(self._own_history(last), last.goal.local_error)
        return of_mesh if of_mesh > NEGLIGIBLE * last.distances.max() else math.inf

    def _require_work(self, gain: float) -> None:
        """Where accuracy is dear, the work is a power of it."""
        before, last = self._finished[-2:]
        old, new = (max(each.work, 1.0) for each in (before, last))
        power = min(math.log(new / old, self._level(before) / self._level(last)), 2.0)
        Work(self._context.work_limit).require(new * gain**power)

    def _settled_by_two(self) -> Outcome | None:
        """If they agree far within the local error of the second, a third would show no rate."""
        last = self._finished[-1]
        if self._collapse or levels.dear(self._context) or last.distances is None:
            return None
        local_errors = last.goal.local_error * self._data.scale(last.record.compared.times)
        if not (
            self._scheme.returns_checked_pass and (last.distances <= _AGREEING * local_errors).all()
        ):
            return None
        outcome, own = self._judged(checked=False)
        return outcome if self._meets_tolerance(outcome, own) else None

    def _conclusion(self) -> Outcome | None:
        """If the passes so far settle the matter."""
        if self._finished[-2].distances is None or self._error_of_a_shared_mesh() < math.inf:
            return None
        # A try at a guarantee since then has freed the solutions of the pass that was checked.
        intact = self._passes[-1] is self._finished[-1]
        for checked in [True] * (self._scheme.returns_checked_pass and intact) + [False]:
            outcome, own = self._judged(checked)
            if self._collapse or self._meets_tolerance(outcome, own):
                return replace(outcome, failure=self._collapse.cause if self._collapse else "")
        needed, unrelated = self._needed_gain()
        lowest = self._level(self._finished[-1]) / max(needed, levels.least_gain(self._context))
        finer_helps = lowest >= ROUNDING or (levels.dear(self._context) and not unrelated)
        allowed = levels.net_tolerance(self._context) * self._data.norm
        if finer_helps and self._by_rounding().max() <= allowed:
            return None
        doubt = (
            "Errors grow so fast that tol is out of reach at T: the solution is too sensitive to "
            "its data. Shorten T."
        )
        if not finer_helps:  # or else rounding leads, which no tol lowers
            doubt += " A far smaller tol would follow the solution somewhat longer."
        return reports.with_doubt(outcome, doubt)

    def _by_rounding(self) -> RealArray:
        last = self._finished[-1]
        exponents = last.audit.at("exponent", last.record.compared.times)
        distances = [each.distances for each in self._finished if each.distances is not None]
        return grown_rounding(distances, exponents, self._data.norm)

    def _meets_tolerance(self, outcome: Outcome, own: float) -> bool:
        task, data, net = self._task, self._data, levels.net_tolerance(self._context)
        assert task.tol is not None
        if not self._scheme.high_order:
            return own + outcome.chosen.audit.last("unseen") / data.norm <= net
        carried = outcome.report.relative - own
        if task.earlier or (data.discrepancy.inherited and carried > task.tol / 2):
            return own <= net  # as its tolerance is for the error that it adds
        return own <= min(net, max(task.tol - carried, NEGLIGIBLE * carried))

    def _judged(self, checked: bool) -> tuple[Outcome, float]:
        """The last pass, or the one that it has checked. Also its own error, as tol weighs it."""
        *earlier, before, last = self._finished
        assert last.distances is not None
        times, gain = last.record.compared.times, self._level(before) / self._level(last)
        first_gain = self._level(earlier[-1]) / self._level(before) if earlier else math.nan
        # A pass is not trusted to be better than its own local errors.
        scales = self._data.scale(times)
        floor = scales * self._scheme.least_error(
            self._own_history(last), last.goal.local_error, self._data.expected_norm
        )
        norms, of_sides = reports.norms_at(last, times), sides.Sides(before, last, self._data)
        multiples = checked + errors_per_distance(
            of_sides.earlier_distances() if earlier else None,
            last.distances,
            (first_gain, gain),
            norms,
            floor,
            last.across,
        )
        # Two passes can err alike by chance, above all where a single unstable mode leads.
        least = 0.0 if before.distances is None else before.distances / first_gain**_STEEPEST_RATE
        errors = np.maximum(multiples * np.maximum(last.distances, least + 1e-300), floor)
        rounding_leads = (by_rounding := self._by_rounding()).max() > errors.max()
        errors = np.maximum(errors, by_rounding)
        at_sides = of_sides.hidden_errors()
        sides_lead, errors = at_sides.max() > errors.max(), np.hypot(errors, at_sides)
        chosen, other = (before, last) if checked else (last, before)
        own = OwnError.at_comparisons(chosen, other, errors, last.goal.local_error, self._task)
        own = replace(own, ceiling=float((norms + reports.norms_at(before, times)).max()))
        how = f"1/{gain:.0f} of" if checked else f"{gain:.0f}×"
        how = f"{multiples[-1]:.2g} times the distance to a run with {how} its local error"
        how += "" if earlier else "; the rate of convergence is not known"
        if (errors <= floor).all():
            how = "the local error of the finer of two runs, which agree to within it"
        if rounding_leads:
            how = "from the largest distance between runs that differ by amplified rounding alone"
        if sides_lead:
            how = "what the grid makes of a kink of V at the sides, which some waves reach"
        how = how if multiples[-1] < math.inf else ""
        outcome = reports.compared(chosen, own, how, self._aim().cause, self._context)
        error = max(float((errors / scales).max()), chosen.audit.last("dropped"))
        return outcome, error / self._data.norm

    def best(self, current: Pass | None) -> Outcome | None:
        context, finished = self._context, self._finished
        if current and (outcome := reports.guaranteed(current, context)):
            return outcome
        if current is None and (self._collapse or self._task.error == GUARANTEED):
            return None
        if len(finished) > 1 and finished[-1].distances is not None:
            return self._judged(checked=False)[0]
        chosen = finished[-1] if finished else current
        cause = self._aim().cause or "the run stopped before a pass had one"
        return reports.unjudged(chosen, cause, current is None, context) if chosen else None
