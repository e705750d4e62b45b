"""Tell the user early of a run that will be long, and of a method that would be far quicker."""

from __future__ import annotations

import math
import time
from collections import deque

from .._march.stepper import Stepper
from .state import Context, JobState

_PATIENCE, _TOO_LONG = 6.0, 3600.0  # seconds: before the pace is judged, and for the rest of a pass
_RECENT_STEPS = 8  # over which the pace is taken; if they double, it is a passing phase
_NOTICEABLE_WORK = {1: 3e5, 2: 1e5}  # by dimension: a few seconds, and so worth a word


class Pace:
    """Each piece of advice is given once. None changes the run."""

    def __init__(self, context: Context) -> None:
        self._context, self._patient_until = context, time.monotonic() + _PATIENCE
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_RECENT_STEPS)
        self._number = 0  # of the pass that took those steps
        self._told_of_length, self._told_of_method = False, not context.scheme.method._adaptive

    def advice(self, stepper: Stepper, row: dict[str, float], job: JobState, end: float) -> str:
        """After a step; empty if there is none."""
        if self._recent and job.number != self._number:
            self._recent.clear()  # on rough data a pass's first steps are far shorter than the rest
            self._patient_until = max(self._patient_until, time.monotonic() + _PATIENCE / 3)
        self._number = job.number
        self._recent.append((time.monotonic(), stepper.t, row["step"]))
        sentences = (self._of_length(row, end), self._of_method(stepper, row, job, end))
        return " ".join(filter(None, sentences))

    def _of_length(self, row: dict[str, float], end: float) -> str:
        (then, earlier, old_step), (now, t, step) = self._recent[0], self._recent[-1]
        if self._told_of_length or now < self._patient_until or t == earlier:
            return ""
        rest = (now - then) * (end - t) / (t - earlier)
        if rest < _TOO_LONG or step > 2 * old_step:
            return ""
        self._told_of_length, method = True, self._context.scheme.method
        remedy = "A looser tol, smoother data or a shorter T would be quicker."
        if not method._adaptive:
            remedy = f"Use fewer {method._mesh_argument} or steps, or leave them out and give tol."
        return (
            f"At its present pace this run needs {rest / 3600:.2g} hours or more: it takes steps "
            f"of {step:.1e} on {row['dofs']:.0f} unknowns, and has come to t = {t:.3g} of "
            f"{end:g}. {remedy} {self._context.data.advice}"
        ).rstrip()

    def _of_method(self, stepper: Stepper, row: dict[str, float], job: JobState, end: float) -> str:
        if self._told_of_method or not job.walls.points or job.walls.reached_at is not None:
            return ""
        data = self._context.data
        work = job.work.spent + row["dofs"] * min(
            (end - stepper.t) / row["step"], job.work.spent / row["dofs"]
        )
        if work < _NOTICEABLE_WORK.get(data.problem.domain.dimension, math.inf):
            return ""
        self._told_of_method = True
        if (
            row["dofs"] * (end - stepper.t) / row["step"] > job.work.limit
        ):  # no method would be quick
            return ""
        quicker = self._context.scheme.quicker_method(data, stepper.mesh)
        return quicker and (
            "The data are smooth and clear of the walls, so solve(problem, "
            f"{quicker}) is likely to be several times quicker, with the same kind of error figure."
        )
