"""Chooses each step's length and cells from the error ratios of a budget."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.types import IndexArray, RealArray
from .._spaces.data import Data
from .._spaces.mesh import Field, MarkableMesh
from .budget import Budget, ErrorRatios
from .control import MOST_ATTEMPTS, REVIEW, TIME_DOMINATES, WORTHWHILE, Controller
from .goal import Course
from .limits import Work
from .marking import AIM, coarsening_marks, refinement_marks, ripple_strains
from .stepper import Stepper, Trial


class CellController(Controller):
    def __init__(self, course: Course, data: Data, work: Work, budget: Budget[Any, Any]) -> None:
        super().__init__(course, data, work)
        self._budget = budget
        self._ratios: ErrorRatios | None = None  # of the last trial

    @property
    def _mesh(self) -> MarkableMesh:
        assert isinstance(self.course.mesh, MarkableMesh)
        return self.course.mesh

    def _prepare(self, stepper: Stepper) -> None:
        self.course.length, before = self._budget.first_step(stepper), math.inf
        for _ in range(MOST_ATTEMPTS):
            self._check_reach(stepper)
            ratios = self._budget.judge_mesh(stepper, self._mesh)
            # The residual of a kink, or of noise, only grows as the mesh closes in on it.
            futile = ratios.bearable and ratios.space > WORTHWHILE * before
            if ratios.acceptable or futile or not self._refine(stepper, ratios.indicators):
                break
            before = ratios.space
        while self._adapt(stepper, 1 * (self._strains(stepper, self._data.field) > 1)):
            self._check_reach(stepper)

    def _attempt(self, stepper: Stepper, attempt: int) -> Trial | None:
        self._check_reach(stepper)
        traits, mesh = stepper.traits, self._mesh
        end = self._next_time(stepper, self.goal.end, even=traits.inertia == 1)
        self._work.charge(mesh.unknowns(stepper.degree))
        trial = stepper.attempt(end, mesh, self._budget.solver_tolerance(stepper))
        before, length = self._ratios if attempt else None, end - stepper.t
        if trial is None:
            self._ratios = None
            self._shorten(length, 1 / 2)
            return None
        self._ratios = ratios = self._budget.judge(stepper, trial)
        factor = self._ideal_factor(ratios.time, traits.time_order)
        factor = min(factor, 1 / max(trial.strain, 1e-300))
        if ratios.acceptable and not self._retakes(stepper, trial, factor, attempt):
            factor = 1.0 if traits.inertia**-0.5 <= factor <= traits.inertia else factor
            self.course.length = length * min(max(factor, 1 / traits.growth), traits.growth)
            return trial
        if ratios.acceptable:
            return None
        refined = before is not None and len(ratios.indicators) > len(before.indicators)
        if ratios.jump > 1 and stepper.mesh is not None:
            self.course.mesh = stepper.mesh
        elif before and refined and ratios.space > WORTHWHILE * before.space:
            self._shorten(length)  # the cost comes from waves that the step cannot follow
        else:
            in_space = ratios.space > max(1, ratios.time / TIME_DOMINATES)
            if (
                not (in_space and self._refine(stepper, ratios.indicators))
                or ratios.time > ratios.space
            ):
                self._shorten(length, factor)
        return None

    def _check_reach(self, stepper: Stepper) -> None:
        unknowns = self._mesh.unknowns(stepper.degree)
        self._require_reach(stepper, unknowns, unknowns, stepper.traits.bytes_per_unknown)

    def _adapt(self, stepper: Stepper, marks: IndexArray) -> bool:
        """Whether the mesh has changed."""
        mesh = self._mesh.adapted(marks, stepper.degree) if marks.any() else self._mesh
        changed = not mesh.same_as(self._mesh)
        self.course.mesh = mesh if changed else self._mesh
        return changed

    def _refine(self, stepper: Stepper, indicators: RealArray) -> bool:
        widths = self._mesh.relative_widths() if stepper.traits.probes_meshes else None
        return self._adapt(stepper, refinement_marks(indicators, stepper.traits.gain, widths))

    def _strains(self, stepper: Stepper, u: Field) -> RealArray:
        if not self._follows_ripples:
            return np.zeros(1)
        accuracy = self.goal.local_error / self._data.norm
        return ripple_strains(self._mesh, stepper.degree, u, self._data, accuracy)

    def _remesh(self, stepper: Stepper, trial: Trial) -> None:
        assert self._ratios is not None
        indicators, traits = self._ratios.indicators, stepper.traits
        refines = bool(np.linalg.norm(indicators) > traits.inertia)
        # A mesh that changes anyway is coarsened at no cost, unless that takes a probe.
        due = self._due_for_review or (refines and not traits.probes_meshes)
        if due and self.goal.end - stepper.t > REVIEW * self.course.length:
            strains = self._strains(stepper, stepper.field(stepper.t))
            marks = np.maximum(refines * refinement_marks(indicators, traits.gain), strains > 1)
            if mesh := self._coarsened(stepper, indicators, marks, strains):
                self.course.mesh = self._mesh if mesh.same_as(self._mesh) else mesh
            else:
                self._adapt(stepper, marks)
        elif refines:
            self._refine(stepper, indicators)

    def _coarsened(
        self, stepper: Stepper, indicators: RealArray, marks: IndexArray, strains: RealArray
    ) -> MarkableMesh | None:
        """A mesh that is coarser where it may be, and has the refinement `marks`, if it pays.

        At high degree an indicator says little about a cell twice as wide: for a faint wave that
        is already too short, it does not grow at all. So such a method coarsens boldly, and then
        refines again until the solution fits. On rough data it tries all narrow cells: faint waves
        that are trapped there keep their indicators up, and the steps short.
        """
        traits, present = stepper.traits, self._mesh
        fewer = coarsening_marks(indicators, traits.gain)
        if traits.probes_meshes:
            fewer, widths = (
                np.maximum(coarsening_marks(indicators, 2.0), -1),
                present.relative_widths(),
            )
            if not self._data.smooth and widths is not None:
                fewer = np.where((widths > 0) & (widths < WORTHWHILE), -1, fewer)
        fewer = fewer * (strains * 2.0**-fewer <= 1)
        mesh = present.adapted(np.where(marks > 0, marks, fewer), stepper.degree)
        most = present.cells * (2 if marks.any() else WORTHWHILE)
        while mesh.cells < most and traits.probes_meshes:
            ratios = self._budget.judge_mesh(stepper, mesh)
            if ratios.space < AIM:
                break
            wanted = refinement_marks(ratios.indicators / AIM, traits.gain)
            if (finer := mesh.adapted(wanted, stepper.degree)).cells <= mesh.cells:
                return None
            mesh = finer
        return mesh if mesh.cells < most else None
