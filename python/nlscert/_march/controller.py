"""Chooses each step's length and mesh from the error ratios of a budget."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._base.records import record
from .._base.types import IndexArray, RealArray
from .._spaces.mesh import MarkableMesh
from .budget import Budget, ErrorRatios
from .goal import Abandonment
from .limits import FalseStart, OrderTooLow, OutOfReach, Work, beyond_reach
from .marking import coarsening_marks, refinement_marks
from .scheme import Scheme
from .stepper import Stepper, Trial

_MOST_ATTEMPTS = 80  # at one step
_SHORTEST_PAUSE, _LONGEST_PAUSE = 4, 64  # in steps, between two tries at coarsening
_SAFETY = 0.8  # the share of its target at which the next step aims
_LEAST_FACTOR = 0.3  # by which a step may follow an accepted one
_RETRY_FACTORS = (0.2, 0.9)  # the range of those by which a rejected step is shortened
_STRETCH = 0.02  # of a step, by which it may be lengthened to avoid one more
_STRETCH_MARGIN = 1.03  # keeps a stretched step within the scheme's largest growth
_RETAKE_FACTORS = (1.7, 8.0)  # the range of those for which the first step is taken again
_DEAR_INERTIA = 1.2  # from here on new step lengths are dear, so the last steps are not evened out
_FUTILE = 0.9  # a refinement that leaves this share of the cost has not helped
_FUTILE_FACTOR = 0.25  # by which the step is then shortened
_TIME_DOMINATES = 30.0  # a step this much worse in time than in space also spoils the latter
_WORTHWHILE_COARSENING = 0.85  # of the cells, at most, must remain for a new mesh to pay
_PROBE_TARGET = 0.3  # of its budget, which a probed mesh may use
_PROBE_BOOST = 3.0  # of the indicators, to reach that
_PROBE_OVERSHOOT = 1.5  # of the present cells, at which a probe is given up
_NARROW = 0.6  # of the median width: a level finer than most cells
# A low order is on trial for so many steps. It fails if this multiple of the steps taken is left.
_TRIAL_STEPS, _TOO_MANY_LEFT = 8, 2.0


@record(
    "controller",
    "budget end mesh length pause since_coarsening hopeless_steps indicators longest "
    "rough_data earlier_work low_order steps",
)
@dataclass
class Controller:
    """`mesh` and `length` are what the next step will try; a length of 0 is yet to be chosen."""

    budget: Budget[Any, Any]
    end: float
    mesh: MarkableMesh
    length: float = 0.0
    pause: int = _SHORTEST_PAUSE
    steps_since_coarsening: int = 0
    hopeless_steps: int = 0
    indicators: RealArray | None = None  # of the last step, until they have been acted on
    longest: float = math.inf  # that a step may be
    rough_data: bool = False
    earlier_work: float | None = None  # of the passes before this one; noted at its first step
    low_order: bool = False  # in time, since few steps were expected
    steps: int = 0  # that were accepted

    adaptive: ClassVar[bool] = True

    @property
    def abandonment(self) -> Abandonment | None:
        return self.budget.abandonment

    def step(self, stepper: Stepper, scheme: Scheme, work: Work) -> Trial:
        """Try steps until one is acceptable."""
        if self._outgrows_its_order(stepper):
            raise OrderTooLow
        fallback = (self._accepted(stepper), self.length)
        if self.indicators is not None:
            indicators, self.indicators = self.indicators, None
            self._remesh(stepper, indicators)
        while (trial := self._search(stepper, work)) is None:
            given_up = self.abandonment
            if given_up and given_up.too_dear and stepper.mesh is None and not self.rough_data:
                raise FalseStart(given_up.reason)
            self.mesh, self.length = fallback
        self.steps += 1
        return trial

    def _outgrows_its_order(self, stepper: Stepper) -> bool:
        tried = self.low_order and self.steps >= _TRIAL_STEPS
        return tried and self.end - stepper.t > _TOO_MANY_LEFT * self.steps * self.length

    def _accepted(self, stepper: Stepper) -> MarkableMesh:
        """The mesh of the last step, if there was one."""
        return stepper.mesh if isinstance(stepper.mesh, MarkableMesh) else self.mesh

    def _search(self, stepper: Stepper, work: Work) -> Trial | None:
        """None if the budget has given up its bound, so that the search should start afresh."""
        if self.length == 0 and not self._prepare(stepper, work):
            return None
        may_lengthen = stepper.mesh is None
        last_cells, last_space = self.mesh.cells, math.inf
        for _ in range(_MOST_ATTEMPTS):
            if self._out_of_reach(stepper, work):
                return None
            end = self._next_time(stepper)
            work.charge(self.mesh.unknowns(stepper.degree))
            trial = stepper.attempt(end, self.mesh, self.budget.solver_tolerance(stepper))
            if trial is None:
                self.length = (end - stepper.t) / 2
                continue
            ratios = self.budget.judge(stepper, trial)
            if ratios.acceptable and may_lengthen and self._lengthen(stepper, trial, ratios):
                may_lengthen = False
            elif ratios.acceptable:
                self._plan_next(stepper, trial, ratios)
                return trial
            else:
                may_lengthen = False
                futile = trial.mesh.cells > last_cells and ratios.space > _FUTILE * last_space
                last_cells, last_space = trial.mesh.cells, ratios.space
                self._revise(stepper, trial, ratios, futile)
        self._abandon_or_stop(stepper, "no mesh and step were found that meet the tolerance")
        return None

    def _prepare(self, stepper: Stepper, work: Work) -> bool:
        """Choose the first step, and fit the mesh to the initial data."""
        self.length, last_space = self.budget.first_step(stepper), math.inf
        for _ in range(_MOST_ATTEMPTS if stepper.mesh is None else 0):
            if self._out_of_reach(stepper, work):
                return False
            ratios = self.budget.judge_mesh(stepper, self.mesh)
            # The residual of a kink, or of noise, only grows as the mesh closes in on it.
            futile = ratios.bearable and ratios.space > _FUTILE * last_space
            if ratios.acceptable or futile or not self._refine(stepper, ratios.indicators):
                break
            last_space = ratios.space
        return True

    def _out_of_reach(self, stepper: Stepper, work: Work) -> bool:
        """Whether the budget gives up its bound. If it cannot and the run is hopeless, stop."""
        unknowns, size = self.mesh.unknowns(stepper.degree), stepper.traits.bytes_per_unknown
        if cause := beyond_reach(unknowns, size, self.length / self.end, work):
            self._abandon_or_stop(stepper, cause)
            return True
        limit, remaining = stepper.traits.step_limit, self.end - stepper.t
        if limit and work.share(unknowns, remaining, limit.longest) > 1:
            cause = f"{limit.cause}; {remaining / limit.longest:.1g} or more would not fit max_work"
            self._abandon_or_stop(stepper, cause, limit.remedy)
            return True
        share = work.share(unknowns, remaining, self.length)
        if self.budget.abandon_bound(stepper, share):
            return True
        if self.earlier_work is None:
            self.earlier_work = work.spent
        if not (self.rough_data and work.may_be_a_rough_start(share, self.earlier_work)):
            self.hopeless_steps = work.watch(self.hopeless_steps, share, unknowns)
        return False

    def _abandon_or_stop(
        self, stepper: Stepper, cause: str, remedy: str = "Loosen tol, or smooth the data"
    ) -> None:
        if not self.budget.abandon_bound(stepper, math.inf):
            raise OutOfReach(f"{cause}. {remedy}")

    def _next_time(self, stepper: Stepper) -> float:
        """The remaining time is cut into equal steps, so that the last is no sliver."""
        remaining, self.length = self.end - stepper.t, min(self.length, self.longest)
        count = math.ceil(remaining / self.length - _STRETCH)
        if count <= 1:
            return self.end
        exact = stepper.traits.inertia < _DEAR_INERTIA or count == 2
        return stepper.t + (remaining / count if exact else self.length)

    def _ideal_factor(self, stepper: Stepper, trial: Trial, ratios: ErrorRatios) -> float:
        by_error = (_SAFETY / max(ratios.time, 1e-300)) ** (1 / stepper.traits.time_order)
        return min(by_error, 1 / max(trial.strain, 1e-300))

    def _lengthen(self, stepper: Stepper, trial: Trial, ratios: ErrorRatios) -> bool:
        """The first step is a guess. If it is much too short, it is worth taking again."""
        factor = self._ideal_factor(stepper, trial, ratios)
        least, most = _RETAKE_FACTORS
        if factor < least or trial.end >= self.end or self.length >= self.longest:
            return False
        self.length = min(factor, most) * (trial.end - trial.start)
        return True

    def _revise(self, stepper: Stepper, trial: Trial, ratios: ErrorRatios, futile: bool) -> None:
        """`futile` says that the last refinement did not help."""
        k = trial.end - trial.start
        if ratios.jump > 1 and stepper.mesh is not None:
            self.mesh = self._accepted(stepper)
            self.pause = min(2 * self.pause, _LONGEST_PAUSE)
            return
        if futile:  # the cost comes from waves that the step cannot follow, on any mesh
            self.length = k * _FUTILE_FACTOR
            return
        refine = ratios.space > 1 and ratios.space > ratios.time / _TIME_DOMINATES
        if not (refine and self._refine(stepper, ratios.indicators)) or ratios.time > ratios.space:
            least, most = _RETRY_FACTORS
            self.length = k * min(most, max(least, self._ideal_factor(stepper, trial, ratios)))

    def _refine(self, stepper: Stepper, indicators: RealArray) -> bool:
        widths = self.mesh.relative_widths() if stepper.traits.probes_meshes else None
        marks = refinement_marks(indicators, stepper.traits.gain, widths)
        finer = self.mesh.adapted(marks, stepper.degree)
        changed = not finer.same_as(self.mesh)
        self.mesh = finer if changed else self.mesh
        return changed

    def _plan_next(self, stepper: Stepper, trial: Trial, ratios: ErrorRatios) -> None:
        traits = stepper.traits
        factor = self._ideal_factor(stepper, trial, ratios)
        if traits.inertia**-0.5 <= factor <= traits.inertia:
            factor = 1.0
        self.length = (trial.end - trial.start) * min(
            max(factor, _LEAST_FACTOR), traits.growth / _STRETCH_MARGIN
        )
        self.indicators = ratios.indicators
        self.steps_since_coarsening += 1

    def _remesh(self, stepper: Stepper, indicators: RealArray) -> None:
        """Between two steps: refine before a step fails, and now and then coarsen."""
        marks = np.zeros(len(indicators), dtype=np.int64)
        if np.linalg.norm(indicators) > stepper.traits.inertia:
            marks = refinement_marks(indicators, stepper.traits.gain)
        free = marks.any() and not stepper.traits.probes_meshes  # the mesh changes anyway
        due = self.steps_since_coarsening >= self.pause or (free and self.pause == _SHORTEST_PAUSE)
        if due and self.end - stepper.t > _SHORTEST_PAUSE * self.length:
            self.steps_since_coarsening = 0
            if coarser := self._coarsened(stepper, indicators, marks):
                self.mesh = self.mesh if coarser.same_as(self.mesh) else coarser
                self.pause = max(_SHORTEST_PAUSE, self.pause // 2)
                return
            if stepper.traits.probes_meshes:  # a probe is dear
                self.pause = min(2 * self.pause, _LONGEST_PAUSE)
        if marks.any():
            self._refine(stepper, indicators)

    def _coarsened(
        self, stepper: Stepper, indicators: RealArray, marks: IndexArray
    ) -> MarkableMesh | None:
        """A mesh that is coarser where it may be, and has the refinement `marks`, if it pays.

        At high degree an indicator says little about a cell twice as wide: for a faint wave that
        is already too short, it does not grow at all. So such a method coarsens boldly, and then
        refines again until the solution fits. On rough data it tries all narrow cells: faint waves
        that are trapped there keep their indicators up, and the steps short.
        """
        traits = stepper.traits
        gain = 2.0 if traits.probes_meshes else traits.gain
        fewer = np.maximum(coarsening_marks(indicators, gain), -1 if traits.probes_meshes else -2)
        if self.rough_data and (widths := self.mesh.relative_widths()) is not None:
            fewer = np.where((widths > 0) & (widths < _NARROW), -1, fewer)
        mesh = self.mesh.adapted(np.where(marks > 0, marks, fewer), stepper.degree)
        most = math.inf if marks.any() else _WORTHWHILE_COARSENING * self.mesh.cells
        while mesh.cells < most and traits.probes_meshes:
            ratios = self.budget.judge_mesh(stepper, mesh)
            if ratios.space < _PROBE_TARGET:
                break
            finer = mesh.adapted(
                refinement_marks(_PROBE_BOOST * ratios.indicators, traits.gain), stepper.degree
            )
            if not mesh.cells < finer.cells < _PROBE_OVERSHOOT * self.mesh.cells:
                return None
            mesh = finer
        return mesh if mesh.cells < most else None
