"""The plan of a run that demands a guarantee, where the bound for long times could give it.

The usual bound is tried first. Beyond its horizon the scout, with a shadow, shows whether the
solution is stable enough. Then one pass makes the slabs, and a sweep goes back over them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._bounds.bound import Guarantee
from .._bounds.long_times import growth
from .._bounds.long_times.outlook import (
    MARGIN,
    Choice,
    Lessons,
    Outlook,
    Profile,
    shortfall,
    work_of_stretch,
)
from .._bounds.long_times.potential import TooRough
from .._bounds.long_times.sweep import LEAD, NoFit, Sweep, Sweeper
from .._bounds.long_times.theorem import Theorem
from .._march.goal import Course, Goal
from .._march.limits import Abandoned, Stop, TooMuchToCome, Work
from .._march.tuning import ROUNDING, SAFETY, SLACK
from .._spaces.mesh import Mesh
from . import levels, reports
from .aims import Aim
from .audit import Audit
from .snapshots import Record, Snapshots
from .state import Context, Ending, Outcome, Pass
from .to_tolerance import ToTolerance

_SHADOW = 1e-9  # of ‖u0‖: far above rounding, and it may grow more than any bound could bear
_LOOKS = 1.25  # the time of one look at a scout's outlook, over that of the last
_MOST_SWEEPS = 4
_MORE_MODES = 1.25
_NOTE = "It is the bound for long times."
_NO_FIT = "no norm was found that fits the linearised flow"
_OTHER_NORM = "it was begun in another norm"
_TOO_LARGE = "the norm that fits the linearised flow magnifies the residuals too much"


class ForLongTimes(ToTolerance):
    def __init__(self, context: Context, passes: list[Pass]) -> None:
        super().__init__(context, passes)
        self._theorem = Theorem(self._data)
        slabs = context.bounded_scheme.long_slabs(self._data)
        assert slabs is not None
        self._slabs = slabs
        self._next_look = 0.0

    @property
    def _finished(self) -> list[Pass]:
        return [each for each in super()._finished if not (each.sweep or _has_slabs(each))]

    @property
    def _slab_pass(self) -> Pass | None:
        return next((each for each in self._passes if _has_slabs(each) and not each.ending), None)

    @property
    def _allowed(self) -> float:
        assert self._task.tol is not None
        return self._task.tol * self._data.norm

    def next(self) -> Pass | Outcome:
        if self._passes and (last := self._passes[-1]).ending and _has_slabs(last):
            pace = last.work / last.record.columns["t"][-1]
            if (limit := self._context.work_limit) < pace * last.end:  # or it has been raised
                reach = max(limit / 2 / pace, self._aim().until)
                raise self._too_dear(pace * last.end, last.end, reach)
        if (made := self._slab_pass) is None:
            return super().next()
        last = self._passes[-1]
        if last.sweep and not last.ending and (outcome := self._outcome(made, last.sweep)):
            return outcome
        sweeps = [each for each in self._passes if each.sweep]
        if len(sweeps) >= _MOST_SWEEPS:
            cause = last.ending.cause if last.ending else _TOO_LARGE
            raise Stop(f'no guarantee can be given, since {cause}. Shorten T, or pass error="auto"')
        assert made.record.pieces is not None
        pieces, scale = made.record.pieces, self._theorem.weight.scale
        choice = self._choice(self._profile, self._lessons(), self._aim().until)
        later = self._slabs.after(pieces[-1], LEAD / scale)
        nothing = Record(Snapshots(np.empty(0)), Snapshots(np.empty(0)))
        course = Course(made.goal, pieces[-1].mesh)
        sweep = Sweep.of(choice, scale, len(pieces), later)
        return Pass("check", made.end, course, made.orders, nothing, None, sweep=sweep)

    def _needs_a_scout(self) -> bool:
        return True if self._passes else super()._needs_a_scout()

    def _pass(self, purpose: str, level: float, aim: Aim, before: Pass | None = None) -> Pass:
        following = super()._pass(purpose, level, aim, before)
        if purpose != "scout" or self._collapse:
            return following
        return replace(following, audit=Audit(0.0, projection=_SHADOW * self._data.norm))

    def _beyond_the_horizon(self, aim: Aim) -> Pass:
        if not self._finished:
            return self._pass("scout", levels.first(self._context), Aim())
        profile = self._scouted(self._finished[0])
        slack = self._choice(profile, Lessons(), aim.until).slack
        task, peak = self._task, self._forecast(self._end)[1]
        residual = slack / SLACK**2 * float(profile.slabs.residual.sum())
        goal = Goal(0.0, task.end, residual, peak=peak, kept_times=len(task.save_times))
        course, orders = self._slabs.course(goal)
        record = replace(task.new_record(task.end, 0), pieces=[])
        return Pass("solve", task.end, course, orders, record, None)

    def _scout_beyond_the_horizon(self, current: Pass, aim: Aim) -> None:
        if (t := current.record.columns["t"][-1]) >= self._next_look:
            self._next_look = _LOOKS * t
            self._choice(self._scouted(current), Lessons(), aim.until)

    def survives(self, current: Pass, stop: Stop, ending: Ending) -> bool:
        """Waves that are faint and fast can make the slabs dearer than the sweep."""
        hopeless = (
            isinstance(stop, TooMuchToCome) and _has_slabs(current) and current.record.columns
        )
        return bool(hopeless) or super().survives(current, stop, ending)

    def _too_dear(self, work: float, until: float, reach: float) -> Stop:
        return Stop(
            "no guarantee can be given, since the bound for long times would take about "
            f"{work:.1e} unknowns × steps until t = {until:.3g}, beyond the work limit max_work = "
            f"{self._context.work_limit:.3g}. {_offer(reach)}, or with a larger max_work; or pass "
            'error="auto"'
        )

    def _scouted(self, scout: Pass) -> Profile:
        history = self._own_history(scout)
        return self._theorem.scouted(history, scout.audit.at("growth", history["t"][1:]))

    @functools.cached_property
    def _profile(self) -> Profile:
        made = self._slab_pass
        assert made and isinstance(made.schedule, Course) and made.record.pieces
        residuals = np.reshape(made.schedule.residuals or [], (-1, 2))
        slabs = self._theorem.slabs(made.record.pieces, residuals)
        return self._theorem.measured(made.record.pieces, slabs, self._scouted(self._finished[0]))

    def _outlook(self, lessons: Lessons) -> Outlook:
        left = self._context.work_limit - sum(each.work for each in self._passes)
        return self._theorem.outlook(self._allowed, left, lessons)

    def _choice(self, profile: Profile, lessons: Lessons, horizon: float = 0.0) -> Choice:
        """`horizon` is that of the usual bound."""
        outlook = self._outlook(lessons)
        choice = outlook.cheapest(profile)
        if choice and choice.work <= outlook.work:
            return choice
        reach = max(SAFETY * outlook.reach(profile), horizon)
        if choice:
            raise self._too_dear(choice.work, profile.ends[-1], reach)
        cause, offer = "the errors of rounding and of u0 are too large for it", _offer(reach)
        if profile.instability > 0:
            cause = (
                f"the solution is unstable: a faint change grows {profile.shadow.max():.1e} times"
            )
        elif self._theorem.outlook(self._data.norm, outlook.work, lessons).affords(profile):
            offer += ", or perhaps with a looser tol"
        raise Stop(
            f"no guarantee can be given, not even by the bound for long times, since by t = "
            f'{profile.ends[-1]:.3g} {cause}. {offer}, or pass error="auto"'
        )

    def _lessons(self) -> Lessons:
        most = modes = 1.0
        for each in self._passes:
            if each.sweep and each.ending and each.ending.cause == _NO_FIT:
                modes *= _MORE_MODES
            elif each.sweep and self._has_this_norm(each.sweep):
                most *= MARGIN**2 * max(1.0, self._shortfall(each.sweep, Lessons(most, modes))) ** 2
        return Lessons(most, modes)

    def _shortfall(self, sweep: Sweep, lessons: Lessons) -> float:
        """With the model's norms for the slabs that it has yet to reach."""
        profile, constants = self._profile, sweep.constants(self._theorem)
        norms = self._outlook(lessons).norms(profile, sweep.epsilon)
        return shortfall(
            profile.ends, profile.slabs, sweep.completed(norms), constants, self._allowed
        )

    def prover(self, sweep: Sweep, work: Work) -> Prover:
        made = self._slab_pass
        assert made and made.record.pieces
        if not self._has_this_norm(sweep):
            raise Abandoned(_OTHER_NORM, final=False)
        sweeper = Sweeper(self._theorem, made.record.pieces, sweep)
        return Prover(sweeper, work, functools.partial(self._shortfall, sweep, self._lessons()))

    def _has_this_norm(self, sweep: Sweep) -> bool:
        """One from a checkpoint may have been begun with another C."""
        return math.isclose(sweep.scale, self._theorem.weight.scale, rel_tol=ROUNDING)

    def _outcome(self, made: Pass, sweep: Sweep) -> Outcome | None:
        constants = sweep.constants(self._theorem)
        slabs = self._theorem.with_first_error(self._profile.slabs, constants.largest_low)
        bounds = growth.bounds(slabs, growth.Norms(*sweep.norms.T), constants) if sweep.done else []
        if len(bounds) < len(slabs.length) or not max(bounds) <= self._allowed:
            return None
        assert made.state is not None
        t, largest = np.array(made.record.columns["t"]), np.maximum.accumulate([bounds[0], *bounds])
        columns = made.record.columns | {
            "error": largest,
            "bound": largest,
            "residual": np.append(0.0, slabs.residual),
            "exponent": (sweep.epsilon - constants.loss) * t,
        }
        record = replace(
            made.record, columns=columns, pieces=made.record.pieces if self._task.dense else None
        )
        unknown = [0.0, np.inf, np.inf]
        guarantee = Guarantee(
            True, made.end, bounds[-1], float(columns["exponent"][-1]), unknown, float(largest[-1])
        )
        state = replace(made.state, guarantee=guarantee)  # type: ignore[type-var]
        return reports.guaranteed(
            replace(made, record=record, state=state, ceiling=self._allowed), self._context, _NOTE
        )

    def best(self, current: Pass | None) -> Outcome | None:
        if current and (made := self._slab_pass or (current if _has_slabs(current) else None)):
            made = replace(
                made,
                record=replace(
                    made.record, pieces=made.record.pieces if self._task.dense else None
                ),
            )
            return reports.unjudged(
                made, "the run stopped before it was shown", False, self._context
            )
        return super().best(current)


def _offer(reach: float) -> str:
    return f"It may be had for T = {reach:.3g}" if reach else "Shorten T"


def _has_slabs(each: Pass) -> bool:
    return isinstance(each.schedule, Course) and each.schedule.residuals is not None


class Prover:
    """Takes a sweep back to t = 0, unless it proves hopeless on the way."""

    def __init__(self, sweeper: Sweeper, work: Work, shortfall: Callable[[], float]) -> None:
        self._sweeper, self._work, self._shortfall = sweeper, work, shortfall
        self.t, self.field, self.unknowns = sweeper.t, sweeper.field, 2 * sweeper.modes.low

    @property
    def mesh(self) -> Mesh:
        return self.field(self.t).mesh

    def step(self) -> None:
        sweeper, slab = self._sweeper, self._sweeper.sweep.slab
        self._work.charge(charge := work_of_stretch(sweeper.modes))
        try:
            self._work.spent += (sweeper.step() - 1) * charge
        except NoFit:
            raise Abandoned(_NO_FIT, final=False) from None
        except TooRough:
            raise Aim(
                cause="the potential is too rough for the bound for long times"
            ).unmet() from None
        self.t = sweeper.t
        if sweeper.sweep.slab < slab and not sweeper.sweep.done and self._shortfall() > MARGIN:
            raise Abandoned(_TOO_LARGE, final=False)
