"""Chooses each step's length and mesh from the verdicts of a budget. It serves both methods."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._mesh.field import Mesh
from .._stepper.base import Stepper, Trial
from .._types import IndexArray, RealArray
from .budget import Budget, Verdict
from .context import Context
from .limits import Stop, memory, projected_work
from .marking import coarsening_marks, refinement_marks

_MOST_ATTEMPTS = 80  # at one step
_SHORTEST_PAUSE, _LONGEST_PAUSE = 4, 64  # in steps, between two tries at coarsening


@dataclass
class Controller:
    """`mesh` and `length` are what the next step will try; a length of 0 is yet to be chosen."""

    budget: Budget
    end: float
    mesh: Mesh
    length: float = 0.0
    pause: int = _SHORTEST_PAUSE
    steps_since_coarsening: int = 0
    hopeless_steps: int = 0
    indicators: RealArray | None = None  # of the last step, until they have been acted on
    longest: float = math.inf  # that a step may be

    def step(self, stepper: Stepper, context: Context) -> Trial:
        """Try steps until one is acceptable."""
        fallback = (self.mesh if stepper.mesh is None else stepper.mesh, self.length)
        if self.indicators is not None:
            indicators, self.indicators = self.indicators, None
            self._remesh(stepper, indicators)
        while (trial := self._search(stepper, context)) is None:
            self.mesh, self.length = fallback
        return trial

    def _search(self, stepper: Stepper, context: Context) -> Trial | None:
        """None if the budget has given up an aim, so that the search should start afresh."""
        if self.length == 0 and not self._prepare(stepper, context):
            return None
        may_lengthen = stepper.mesh is None
        last_mesh, last_space = self.mesh, math.inf
        for _ in range(_MOST_ATTEMPTS):
            if self._out_of_reach(stepper, context):
                return None
            end = self._next_time(stepper)
            context.work.charge(self.mesh.unknowns(stepper.degree))
            trial = stepper.attempt(end, self.mesh, self.budget.solver_tolerance(stepper))
            if trial is None:
                self.length = (end - stepper.t) / 2
                continue
            verdict = self.budget.judge(stepper, trial)
            if verdict.acceptable and may_lengthen and self._lengthen(stepper, trial, verdict):
                may_lengthen = False
            elif verdict.acceptable:
                self._plan_next(stepper, trial, verdict)
                return trial
            else:
                may_lengthen = False
                futile = trial.mesh.cells > last_mesh.cells and verdict.space > 0.9 * last_space
                last_mesh, last_space = trial.mesh, verdict.space
                self._revise(stepper, trial, verdict, futile)
        self._relent_or_stop(stepper, "no mesh and step were found that meet the tolerance")
        return None

    def _prepare(self, stepper: Stepper, context: Context) -> bool:
        """Choose the first step, and fit the mesh to the initial data."""
        self.length = self.budget.first_step(stepper)
        for _ in range(_MOST_ATTEMPTS if stepper.mesh is None else 0):
            if self._out_of_reach(stepper, context):
                return False
            verdict = self.budget.judge_mesh(stepper, self.mesh)
            if verdict.acceptable or not self._refine(stepper, verdict.indicators):
                break
        return True

    def _out_of_reach(self, stepper: Stepper, context: Context) -> bool:
        """Whether the budget relents. If it cannot and the run is hopeless, stop."""
        unknowns = self.mesh.unknowns(stepper.degree)
        if unknowns * stepper.traits.bytes_per_unknown > 0.3 * memory():
            self._relent_or_stop(stepper, f"a mesh of {unknowns} unknowns is too large for memory")
            return True
        if unknowns > max(context.work.limit / 40, 1e5):
            self._relent_or_stop(
                stepper, f"a mesh of {unknowns} unknowns is too large for max_work"
            )
            return True
        if self.length < 1e-12 * self.end:
            self._relent_or_stop(stepper, "the steps have shrunk to nothing")
            return True
        share = projected_work(unknowns, self.end - stepper.t, self.length) / context.work.limit
        if self.budget.relent(stepper, share):
            return True
        # Short steps may be a passing phase, so a run may use some of the limit to show that: the
        # less, the more hopeless it looks. A limit that takes no time to reach is left alone.
        work = context.work
        hopeless = share > 1.2 and work.spent > max(work.limit / (8 * share), 1e5)
        self.hopeless_steps = self.hopeless_steps + 1 if hopeless else 0
        if self.hopeless_steps > 30 or (self.hopeless_steps > 3 and unknowns > work.limit / 100):
            raise Stop(
                f"the rest would take about {share * context.work.limit:.1e} unknowns × steps, "
                f"beyond the work limit max_work = {context.work.limit:.3g}. Loosen tol, "
                "smooth the data, or raise max_work"
            )
        return False

    def _relent_or_stop(self, stepper: Stepper, cause: str) -> None:
        if not self.budget.relent(stepper, math.inf):
            raise Stop(f"{cause}. Loosen tol, or smooth the data")

    def _next_time(self, stepper: Stepper) -> float:
        """The remaining time is cut into equal steps, so that the last is no sliver."""
        remaining, self.length = self.end - stepper.t, min(self.length, self.longest)
        count = math.ceil(remaining / self.length - 0.02)
        if count <= 1:
            return self.end
        exact = stepper.traits.inertia < 1.2 or count == 2
        return stepper.t + (remaining / count if exact else self.length)

    def _ideal_factor(self, stepper: Stepper, trial: Trial, verdict: Verdict) -> float:
        by_error = (0.8 / max(verdict.time, 1e-300)) ** (1 / stepper.traits.time_order)
        return min(by_error, 1 / max(trial.strain, 1e-300))

    def _lengthen(self, stepper: Stepper, trial: Trial, verdict: Verdict) -> bool:
        """The first step is a guess. If it is much too short, it is worth taking again."""
        factor = self._ideal_factor(stepper, trial, verdict)
        if factor < 1.7 or trial.end >= self.end or self.length >= self.longest:
            return False
        self.length = min(factor, 8) * (trial.end - trial.start)
        return True

    def _revise(self, stepper: Stepper, trial: Trial, verdict: Verdict, futile: bool) -> None:
        """`futile` says that the last refinement did not help."""
        k = trial.end - trial.start
        if verdict.jump > 1 and stepper.mesh is not None:
            self.mesh = stepper.mesh
            self.pause = min(2 * self.pause, _LONGEST_PAUSE)
            return
        if futile:  # the cost comes from waves that the step cannot follow, on any mesh
            self.length = k / 4
            return
        # A step far too long also spoils the solution in space, and the other way round.
        refine = verdict.space > 1 and verdict.space > verdict.time / 30
        if (
            not (refine and self._refine(stepper, verdict.indicators))
            or verdict.time > verdict.space
        ):
            self.length = k * min(0.9, max(0.2, self._ideal_factor(stepper, trial, verdict)))

    def _refine(self, stepper: Stepper, indicators: RealArray) -> bool:
        marks = refinement_marks(indicators, stepper.traits.gain)
        finer = self.mesh.adapted(marks, stepper.degree)
        changed = not finer.same_as(self.mesh)
        self.mesh = finer if changed else self.mesh
        return changed

    def _plan_next(self, stepper: Stepper, trial: Trial, verdict: Verdict) -> None:
        traits = stepper.traits
        factor = self._ideal_factor(stepper, trial, verdict)
        if traits.inertia**-0.5 <= factor <= traits.inertia:
            factor = 1.0
        # The margin is for `_next_time`, which may stretch a step a little.
        self.length = (trial.end - trial.start) * min(max(factor, 0.3), traits.growth / 1.03)
        self.indicators = verdict.indicators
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

    def _coarsened(self, stepper: Stepper, indicators: RealArray, marks: IndexArray) -> Mesh | None:
        """A mesh that is coarser where it may be, and has the refinement `marks`, if it pays.

        At high degree an indicator says little about a cell twice as wide: for a faint wave that
        is already too short, it does not grow at all. So such a method coarsens boldly, and then
        refines again until the solution fits.
        """
        traits = stepper.traits
        gain = 2.0 if traits.probes_meshes else traits.gain
        fewer = np.maximum(coarsening_marks(indicators, gain), -1 if traits.probes_meshes else -2)
        mesh = self.mesh.adapted(np.where(marks > 0, marks, fewer), stepper.degree)
        # A new mesh has its price, so coarsening alone must save a good part of the cells.
        most = math.inf if marks.any() else 0.85 * self.mesh.cells
        while mesh.cells < most and traits.probes_meshes:
            verdict = self.budget.judge_mesh(stepper, mesh)
            if verdict.space < 0.3:
                break
            finer = mesh.adapted(
                refinement_marks(3 * verdict.indicators, traits.gain), stepper.degree
            )
            if not mesh.cells < finer.cells < 1.5 * self.mesh.cells:
                return None
            mesh = finer
        return mesh if mesh.cells < most else None
