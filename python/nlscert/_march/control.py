"""What all adaptive passes share: the control of the step's length, and the limits on a pass.

A step whose error is r times its allowance is followed by one that is (SAFETY/r)^(1/order) times
as long. It is taken again if r exceeds SLACK.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NoReturn

from .._spaces.data import Data
from .goal import BoundTarget, Course
from .limits import SMALLEST_CHARGE, Abandoned, OutOfReach, Work, beyond_reach
from .stepper import Stepper, Trial
from .tuning import HARMLESS_EXPONENT, NEGLIGIBLE, SAFETY

MOST_ATTEMPTS = 80  # at one step; each divides the step or the mesh, so more could not help
MOST_CHANGE = 5.0  # of a length in one try; over more, the error follows no power
REVIEW = 4  # steps from one try at a smaller mesh to the next, which costs about a step
WORTHWHILE = 0.85  # a mesh or a length is given up only for one that differs by this factor
TIME_DOMINATES = 10.0  # a step this much worse in time than in space also spoils the latter


class Controller(ABC):
    """It keeps nothing from step to step but its `course`."""

    adaptive = True

    def __init__(self, course: Course, data: Data, work: Work) -> None:
        self.course, self.goal, self._data, self._work = course, course.goal, data, work

    def step(self, stepper: Stepper) -> Trial:
        """Try steps until one is acceptable."""
        if self.course.length == 0:
            self._prepare(stepper)
        for attempt in range(MOST_ATTEMPTS):
            if (trial := self._attempt(stepper, attempt)) is not None:
                return trial
        self._give_up(stepper, "no mesh and step were found that meet the tolerance")

    def after(self, stepper: Stepper, trial: Trial) -> None:
        """Once that trial has been accepted."""
        self.course.steps, self.course.peak = self.course.steps + 1, stepper.peak
        if self.goal.bound_alone and not stepper.guarantee.alive:
            raise Abandoned("the bound outgrew the tolerance", final=False)
        if stepper.t < self.goal.end:
            self._remesh(stepper, trial)

    @abstractmethod
    def _prepare(self, stepper: Any) -> None:
        """Guess the first length, and fit the mesh to the initial data."""

    @abstractmethod
    def _attempt(self, stepper: Any, attempt: int) -> Trial | None:
        """None if it was not acceptable; then the course has been changed."""

    @abstractmethod
    def _remesh(self, stepper: Any, trial: Any) -> None:
        """Refine before a step fails, and now and then coarsen."""

    def _target(self, stepper: Stepper) -> BoundTarget | None:
        return self.goal.target_at(stepper.t, stepper.guarantee)

    @property
    def _due_for_review(self) -> bool:
        return self.course.steps % REVIEW == 0

    @property
    def _follows_ripples(self) -> bool:
        """A bound counts whatever is lost of them, but not the estimate that it hands on."""
        least = math.inf if self.goal.bound_alone else HARMLESS_EXPONENT
        return self.goal.exponent >= least

    def _longest(self, stepper: Stepper) -> float:
        """Whatever its error."""
        longest, traits = self.goal.longest_step, stepper.traits
        if not self._follows_ripples or self.goal.bound_alone:
            return longest
        rate = self._data.growth_rate(self.course.peak or self._data.peak)
        return min(
            longest, traits.longest_for_ripples(rate, self.goal.local_error / self._data.norm)
        )

    def _next_time(self, stepper: Stepper, stop: float, even: bool = True) -> float:
        """The time until `stop` is cut into equal steps, so that the last is no sliver."""
        course = self.course
        course.length = min(course.length, self._longest(stepper))
        count = math.ceil((stop - stepper.t) / course.length - NEGLIGIBLE / 4)
        if count <= 1:
            return stop
        return stepper.t + ((stop - stepper.t) / count if even or count == 2 else course.length)

    @staticmethod
    def _ideal_factor(ratio: float, order: float) -> float:
        return (SAFETY / max(ratio, 1e-300)) ** (1 / order)

    def _shorten(self, length: float, factor: float = 0.0) -> None:
        self.course.length = length * min(max(factor, 1 / MOST_CHANGE), WORTHWHILE)

    def _retakes(self, stepper: Stepper, trial: Trial, factor: float, attempt: int) -> bool:
        """The very first length is a guess. If it could be twice as long, it is tried again."""
        length, first = trial.end - trial.start, stepper.mesh is None and attempt == 0
        if first and factor > 2 and trial.end < self.goal.end:
            self.course.length = length * min(factor, MOST_CHANGE)
            return self._next_time(stepper, self.goal.end) > trial.end
        return False

    def _require_reach(self, stepper: Stepper, unknowns: int, charge: int, size: float) -> None:
        """`charge` is the work of a step, and `size` the bytes for each unknown."""
        course, goal, work, t = self.course, self.goal, self._work, stepper.t
        if cause := beyond_reach(unknowns, size, course.length / goal.end, work):
            self._give_up(stepper, cause)
        if limit := stepper.traits.step_limit:
            steps = (goal.end - t) / limit.longest
            if steps * max(unknowns, SMALLEST_CHARGE) > work.limit:
                cause = f"{limit.cause}; {steps:.1g} or more would not fit max_work"
                self._give_up(stepper, cause, limit.remedy)
        # Short steps may be a passing phase, so the mean pace counts if it is lower.
        mean = work.of_pass / (t - goal.start) if t > goal.start and work.of_pass else math.inf
        pace = min(max(charge, SMALLEST_CHARGE) / course.length, mean)
        if (target := self._target(stepper)) is None:
            work.watch(pace * (goal.end - t), course.steps)
        elif work.of_pass + pace * (target.horizon - t) > target.work:
            self._give_up(stepper, "")

    def _give_up(
        self, stepper: Stepper, cause: str, remedy: str = "Loosen tol, or smooth the data"
    ) -> NoReturn:
        if self._target(stepper):
            raise Abandoned(
                "a residual small enough would take far more work than an estimate, or too much "
                'of max_work (raise it, or pass error="guaranteed"; or the data are rough)'
            )
        raise OutOfReach(f"{cause}. {remedy}")
