"""The data on a polygon."""

from __future__ import annotations

import functools
import math

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.polygon import TriangulatedDomain
from ..._problem.polygon_taper import BoundaryTaper
from ..._problem.problem import Problem
from ..carrier import Rule
from ..data import check_size
from ..discrepancy import Discrepancy
from ..elements import CellDrift, ElementData, ElementMesh, Intake
from ..mesh import Field, Mesh
from .mesh import Triangles
from .narrow_features import NarrowFeatures, PointSources
from .rim import Rim
from .unseen_potential import TriangleProbes

_SURVEY_CELLS = 4000
_UNEVEN = 1.5  # by which two rules may differ on the same rough function
_DIFFERENCE_STEP = 1e-3  # of the smallest cell, which keeps it within the domain


class TriangleData(ElementData):
    """u0 is surveyed on a few thousand triangles, which are refined where it is not resolved.

    If there is a tolerance to meet, a mismatch on the boundary that matters is tapered away.
    """

    def __init__(self, problem: Problem, intake: Intake) -> None:
        super().__init__(problem)
        domain = problem.domain
        assert isinstance(domain, TriangulatedDomain)
        mesh = Triangles.of(domain).with_at_least(_SURVEY_CELLS)
        space = mesh.element_space(2)
        points, zero = space.coordinates(), np.zeros(space.size, dtype=np.complex128)
        values = self.function.at(*points)
        self.peak, width, change = float(np.abs(values).max()), 0.0, 0.0

        def norm(values: ComplexArray) -> float:
            return float(np.linalg.norm(space.cell_distances(zero, values)))

        def changed_by(width: float) -> float:
            return norm(
                values * (1 - BoundaryTaper(problem._initial, domain, width).window(*points))
            )

        if intake.tol is not None:
            rim = Rim.of(problem, float(mesh.areas().sum()))
            width = rim.taper_width(intake, norm(values), self.peak, changed_by)
            self.rim_lift = 0.0 if width or intake.compared else rim.lift
        if width:
            self.function, change = BoundaryTaper(self.function, domain, width), changed_by(width)
        self._survey(mesh, space)
        check_size(self.norm, problem)
        self.discrepancy = Discrepancy(
            self._hidden(), taper=change + problem._initial.absolute_change
        )
        if change:
            self.note_taper(width, change / self.norm)
        if intake.carrier:
            self.take_out_carrier()

    def _hidden(self) -> float:
        """The norm of features of u0 beyond what the survey's own points show it to lack."""
        features = NarrowFeatures.of(self.problem._initial, self.problem, self.field)
        if features is None:
            return 0.0
        seen = self._surveyed_norm(self.problem._initial.at(*self._points) - self._values)
        seen += float(np.linalg.norm(self.losses(self.field, self._space)))
        return math.sqrt(max(features.distance(self.field) ** 2 - (_UNEVEN * seen) ** 2, 0.0))

    def _rule(self) -> Rule:
        step = _DIFFERENCE_STEP * self._mesh.smallest_width
        return Rule(self._points, [step, step], self._surveyed_norm)

    def _surveyed_norm(self, values: ComplexArray) -> float:
        zero = np.zeros_like(self.field.coefficients)
        return float(np.linalg.norm(self._space.cell_distances(zero, values)))

    def _survey(self, mesh: Triangles, space: _core.ElementSpace) -> None:
        for rounds_left in reversed(range(12)):
            self._mesh, self._space = mesh, space
            self.field = Field(mesh, 2, self.project(mesh, 2, space))
            self._measure(self.field, space)
            losses = self.losses(self.field, space)
            resolved = np.linalg.norm(losses) <= 2e-3 * self.norm
            if resolved or mesh.cells > 5 * _SURVEY_CELLS or not rounds_left:
                return
            mesh = mesh.adapted(2 * (losses > losses.max() / 10).astype(np.int64))
            space = mesh.element_space(2)

    def _measure(self, field: Field, space: _core.ElementSpace) -> None:
        scheme = _core.Relaxation(self.equation, False, self.potential_at, False)
        scheme.start(space, field.coefficients, np.zeros(len(field.coefficients)), 0.0)
        self._invariants = scheme.current.invariants
        self._points = space.coordinates()

    @property
    def invariants(self) -> _core.Invariants:
        return self._invariants

    @functools.cached_property
    def well_depth(self) -> float:
        if (potential := self.potential_at) is None:
            return 0.0
        return max(0.0, float((-potential(*self._points) / self.problem.alpha).max()))

    def first_mesh(self, degree: int) -> ElementMesh:
        coarser = int(math.log2(_SURVEY_CELLS / 100))
        return self._mesh.adapted(np.full(self._mesh.cells, -coarser), degree)

    def project(self, mesh: Mesh, degree: int, space: _core.ElementSpace) -> ComplexArray:
        return space.project(self.function.at(*space.coordinates()))

    def distance(self, field: Field, space: _core.ElementSpace) -> float:
        """A coarse mesh can step over a narrow feature, so the survey's points are used too."""
        lost = self._values - np.nan_to_num(field.at(*self._points))
        return max(float(np.linalg.norm(self.losses(field, space))), self._surveyed_norm(lost))

    @functools.cached_property
    def _values(self) -> ComplexArray:
        return self.function.at(*self._points)

    @functools.cached_property
    def _probes(self) -> TriangleProbes | None:
        potential = self.problem._potential
        return None if potential is None else TriangleProbes(potential, self._mesh.coarsest())

    @functools.cached_property
    def _sources(self) -> PointSources | None:
        potential = self.problem._potential
        features = NarrowFeatures.of(potential, self.problem, self.field) if potential else None
        return features.as_sources() if features else None

    def missed_potential(
        self, mesh: Mesh, degree: int, space: _core.ElementSpace
    ) -> CellDrift | None:
        assert isinstance(mesh, Triangles)
        if self._probes is None:
            return None
        missed = self._probes.missed(mesh, space)
        if self._sources:
            narrow = self._sources.missed(mesh)
            missed = np.where(np.abs(narrow) > np.abs(missed), narrow, missed)
        drift = np.abs(missed).sum() * self.peak * self.susceptibility
        # Far below what a run on triangles can reach.
        if drift * self.problem.T < 1e-9 * self.norm:
            return None
        zero = np.zeros(len(space.coordinates()[0]), dtype=np.complex128)
        # Within a cell, |u| can be about twice its root mean square.
        weights = 2 * self.susceptibility * missed / np.sqrt(mesh.areas())
        return lambda u: weights * space.cell_distances(u, zero)

    def losses(self, field: Field, space: _core.ElementSpace) -> RealArray:
        return space.cell_distances(field.coefficients, self.function.at(*space.coordinates()))
