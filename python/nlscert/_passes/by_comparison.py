"""The plan of an adaptive run that has no bound, and whose estimators are far above its error.

Three cheap passes differ first in their steps alone, and then in their meshes alone. That shows how
large each kind of error is at its level. Later passes lower each level as far as it needs, until
the distances between the last three show that the last is within the tolerance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.records import record
from .._base.types import RealArray
from .._march.goal import Ample, Goal
from . import by_estimators, reports
from .audit import Audit
from .convergence import contraction, error_per_distance
from .reports import OwnError
from .state import Context, Next, Outcome, Pass, Plan

_FIRST_LEVEL = 20.0  # of the tolerance
# Of ‖u0‖: the range in which a pass is cheap, and still says something.
_FIRST_LEVELS = (4e-3, 6e-2)
_LOWEST_LEVEL = 1e-13  # of ‖u0‖
_GAIN = 4.0  # from one pass to the next, in the first three and the last
_LEAST_GAIN, _MOST_GAIN = 3.0, 30.0  # in between; each error falls by the first at least
# A contraction that is seen is trusted up to this, and beyond it by this share.
_TRUSTED, _TRUSTED_SHARE = 2.5, 0.5
# Waves too fast for the steps show no convergence. But each pass gives them other phases, so their
# error is at most this multiple of the distance.
_FAST_WAVES = 2.0
_UNRELATED = 0.3  # runs this far apart, relative to ‖u0‖, have nothing in common
_LAST_BUT_ONE = 1.2  # of the tolerance: the error at which that pass aims,
_NEAR_ENOUGH = 1.8  # and the largest after which the next can be the last
_NEGLIGIBLE_SHARE = 0.05  # of the tolerance, for a distance
_SPACE_SHARE = 0.5  # of the tolerance, for a mesh that is fine enough
_MORE_UNKNOWNS = 1.5  # that such a mesh gets, to show its error
# An error in space that stays within this multiple of what the mesh lacks needs no showing.
_STEADY = 1.5
_SHOWING_GAIN = 1.5  # a pass that is better by less may just be another one
_COMPARISONS = 8
_STEEPEST_WORK = 4.0  # the power of the accuracy with which work is taken to grow, at most


@record("error_parts", "in_time in_space")
@dataclass(frozen=True)
class Parts:
    in_time: float
    in_space: float

    @property
    def size(self) -> float:
        return math.hypot(self.in_time, self.in_space)

    def over(self, gains: Parts) -> Parts:
        return Parts(self.in_time / gains.in_time, self.in_space / gains.in_space)


@record("by_comparison", "levels gains errors finished distance gain best")
@dataclass(frozen=True)
class ByComparison(Plan):
    levels: Parts  # of the running pass,
    gains: Parts  # which are lower by these than the last
    errors: Parts  # of the last pass, as far as they are known
    finished: list[Pass]  # the first two, and from then on the last
    distance: float = math.nan  # of the last pass from one whose errors were `gain` times larger
    gain: float = math.nan
    best: Outcome | None = None

    @classmethod
    def begin(cls, context: Context) -> Next:
        level = _FIRST_LEVEL * by_estimators.allowed(context) / context.data.norm
        level = float(np.clip(level, *_FIRST_LEVELS)) * context.data.norm
        return cls(Parts(level, level), Parts(1.0, 1.0), Parts(0.0, 0.0), [])._pass(context)

    def after(self, done: Pass, context: Context) -> Next | Outcome:
        if not self.finished:
            return replace(self, finished=[done])._lowered(Parts(_GAIN, 1.0), context)
        differences = done.record.differences(self.finished[-1].record)
        distance = float(differences.max()) + 1e-300
        if len(self.finished) == 1 and math.isnan(self.distance):
            errors = Parts(distance / (self._gained(done, context).in_time - 1), 0.0)
            plan = replace(self, errors=errors, finished=[*self.finished, done])
            return plan._lowered(Parts(1.0, _GAIN), context)
        if len(self.finished) == 2:
            in_space = distance / (self._gained(done, context).in_space - 1)
            errors = Parts(self.errors.in_time, max(in_space, _error_in_space(done, context)))
            distance = float(done.record.differences(self.finished[0].record).max())
            plan = replace(self, errors=errors, finished=[done], distance=distance, gain=_GAIN)
            return plan._lowered(plan._next_gains(context), context)
        return self._judged(done, differences, context)

    def _judged(self, done: Pass, differences: RealArray, context: Context) -> Next | Outcome:
        (last,), distance = self.finished, float(differences.max()) + 1e-300
        gained = self._gained(done, context)
        expected = self.errors.over(gained)
        gain, allowed = self.errors.size / expected.size, by_estimators.allowed(context)
        seen = contraction(self.distance, distance, self.gain, gain, gain / _TRUSTED_SHARE)
        factor = max(min(seen, _TRUSTED), _TRUSTED_SHARE * seen)
        in_space = _error_in_space(done, context)
        if max(self.distance / gain, distance) <= max(in_space, _NEGLIGIBLE_SHARE * allowed):
            factor = max(factor, _TRUSTED)  # all three are so close that no rate can show
        # The whole distance may be of the kind that fell less, unless that is known to be smaller.
        either = Parts(
            min(expected.in_time, distance / (gained.in_time - 1)),
            min(expected.in_space, distance / (gained.in_space - 1)),
        )
        multiple = max(error_per_distance(factor), either.size / distance)
        if distance < _UNRELATED * context.data.norm:
            multiple = min(multiple, _FAST_WAVES)
        errors = np.maximum(multiple * (differences + 1e-300), in_space)
        if _error_in_space(last, context) < _SHOWING_GAIN * in_space:
            # The distance does not show the error of a mesh that was kept.
            errors = np.hypot(multiple * (differences + 1e-300), _STEADY * in_space)
        own = OwnError.at_comparisons(done, context.task, errors, done.audit.local_error, last)
        sentences = ["This method has no guarantee."]
        if multiple < math.inf:
            sentences.append(
                f"The figure is an estimate: {multiple:.2g} times the distance to a less accurate "
                "run, with an allowance for what the mesh is seen to lack."
            )
        estimators = context.estimating_scheme.estimators(context.data, done.state)
        best = replace(reports.estimated(done, own, sentences, context), estimators=estimators)
        error = max(float(errors.max()), done.audit.dropped[-1]) + done.audit.unseen[-1]
        if error <= allowed:
            return best
        scale = distance / (self.errors.size - expected.size)
        parts = Parts(scale * expected.in_time, scale * expected.in_space)
        plan = ByComparison(self.levels, self.gains, parts, [done], distance, gain, best)
        if failure := plan._out_of_reach(last, error, context):
            return replace(best, failure=failure)
        return plan._lowered(plan._next_gains(context), context)

    def _gained(self, done: Pass, context: Context) -> Parts:
        """These differ from what was asked: steps come in whole numbers, a mesh that is refined
        throughout can gain far more, and an ample one less."""
        last, asked = self.finished[-1], self.gains
        in_time = max((_rows(done, context) / _rows(last, context)) ** 2, _SHOWING_GAIN)
        before, after = (_error_in_space(each, context) + 1e-300 for each in (last, done))
        in_space = before / after if before >= _SHOWING_GAIN * after else asked.in_space
        return Parts(min(in_time, asked.in_time), in_space)

    def _next_gains(self, context: Context) -> Parts:
        """Those that make both errors of the next pass alike, and as small as they need be."""
        errors, allowed = self.errors, by_estimators.allowed(context)
        gain = errors.size / (_LAST_BUT_ONE * allowed)
        gain = _GAIN if errors.size <= _NEAR_ENOUGH * allowed else gain
        each = errors.size / min(gain, _MOST_GAIN) / math.sqrt(2)
        return Parts(
            max(errors.in_time / each, _LEAST_GAIN),
            max(errors.in_space / each, _LEAST_GAIN),
        )

    def _out_of_reach(self, before: Pass, error: float, context: Context) -> str:
        """Why no further pass is tried; empty if one is."""
        if min(self.levels.in_time, self.levels.in_space) < _LOWEST_LEVEL * context.data.norm:
            return (
                "runs with errors at the level of rounding still differ. Loosen tol, or shorten T"
            )
        old, new = (sum(each.record.columns["dofs"]) for each in (before, self.finished[0]))
        power = min(math.log(new / old) / math.log(self.gain), _STEEPEST_WORK)
        needed = new * (min(error, self.distance) / _GAIN / by_estimators.allowed(context)) ** power
        if needed <= context.work_limit:
            return ""
        return (
            f"tol would take at least {needed:.0e} unknowns × steps, beyond the work limit "
            f"max_work = {context.work_limit:.3g}. Loosen tol, smooth the data, or raise max_work"
        )

    def _lowered(self, gains: Parts, context: Context) -> Next:
        """The error of a mesh shows only if the mesh changes, so the level goes below the last
        mesh's own. If that error is small enough, this is worth only some more cells."""
        levels, last = self.levels, self.finished[-1]
        reached = min(_error_in_space(each, context) for each in self.finished)
        enough, rows = _SPACE_SHARE * by_estimators.allowed(context), _rows(last, context)
        fine = max(reached, self.errors.in_space) <= enough
        drift = context.estimating_scheme.drift_in_space(last.record.columns, rows)
        if not math.isnan(self.distance):  # by now it has been measured
            drift = min(drift, self.errors.in_space)
        ample = None
        if fine and drift <= _STEADY * reached:
            ample = Ample(0.0, enough)
        elif gains.in_space > 1:
            levels = replace(levels, in_space=min(levels.in_space, reached))
            unknowns = _MORE_UNKNOWNS * max(last.record.columns["dofs"][-rows:])
            ample = Ample(unknowns, enough) if fine else None
        return replace(self, levels=levels.over(gains), gains=gains)._pass(context, ample)

    def _pass(self, context: Context, ample: Ample | None = None) -> Next:
        task, levels, longest, mesh = context.task, self.levels, math.inf, None
        last = self.finished[-1] if self.finished else None
        if last is not None:
            longest = max(last.record.columns["step"][task.inherited_rows :])
            longest /= math.sqrt(self.gains.in_time)
            mesh = last.first_mesh
        elif task.start_state is not None:  # so that the last pass need not be far finer
            mesh = task.start_state.solution().mesh.halved(-1)
        goal = Goal(
            task.start,
            task.end,
            levels.in_time,
            longest_step=longest,
            error_in_space=levels.in_space,
            first_mesh=mesh,
            ample=ample,
        )
        schedule, orders = context.scheme.adaptive(context.data, goal, task.start_state, None)
        record = task.new_record(task.end, _COMPARISONS, like=last)
        # Only a pass that can be returned needs a shadow.
        scout = math.isnan(self.distance)
        audit = Audit(math.inf if scout else self.errors.over(self.gains).size)
        purpose = "scout" if scout else "solve"
        following = Pass(purpose, task.end, schedule, orders, record, task.start_state, audit=audit)
        return Next(self, following)

    def tighter(self, collapsed: Pass, context: Context) -> Next | None:
        if self.levels.in_time < _GAIN * _LOWEST_LEVEL * context.data.norm:
            return None
        levels = self.levels.over(Parts(_GAIN, _GAIN))
        return ByComparison(levels, Parts(1.0, 1.0), Parts(0.0, 0.0), [])._pass(context)

    def so_far(self, current: Pass, context: Context) -> Outcome | None:
        """Before passes have been compared, the estimators give the figure."""
        if self.best is not None:
            return self.best
        chosen = self.finished[-1] if self.finished else current
        return None if chosen.state is None else by_estimators.outcome(chosen, None, context)


def _rows(done: Pass, context: Context) -> int:
    return len(done.record.columns["t"]) - context.task.inherited_rows


def _error_in_space(done: Pass, context: Context) -> float:
    return context.estimating_scheme.error_in_space(done.record.columns, _rows(done, context))
