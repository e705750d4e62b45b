"""The data on a polygon."""

from __future__ import annotations

import functools
import math

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.polygon import TriangulatedDomain
from ..._problem.polygon_taper import BoundaryTaper, boundary_pieces
from ..._problem.problem import Problem
from ..data import check_size
from ..discrepancy import Discrepancy
from ..elements import CellDrift, ElementData, ElementMesh
from ..mesh import Field, Mesh
from .mesh import Triangles
from .unseen_potential import TriangleProbes

_SURVEY_CELLS = 4000
_TAPER_SHARE = 0.2  # of the domain's width


class TriangleData(ElementData):
    """u0 is surveyed on a few thousand triangles, which are refined where it is not resolved.

    If there is a tolerance to meet, a mismatch on the boundary that matters is tapered away.
    """

    def __init__(self, problem: Problem, tol: float | None) -> None:
        super().__init__(problem)
        domain = problem.domain
        assert isinstance(domain, TriangulatedDomain)
        mesh = Triangles.of(domain).with_at_least(_SURVEY_CELLS)
        size = min(high - low for low, high in domain.bounds)
        space = mesh.element_space(2)
        points = space.coordinates()
        values = self.function.at(*points)
        on_boundary = self.function.at(*boundary_pieces(domain, size / 200)[0].T)
        self.peak, change = float(np.abs(values).max()), 0.0
        # The estimators see a jump at the boundary about a thousand times larger than it is.
        if tol is not None and np.abs(on_boundary).max() > 1e-3 * tol * self.peak:
            self.function = BoundaryTaper(self.function, domain, _TAPER_SHARE * size)
            lost = values - self.function.at(*points)
            nothing = np.zeros_like(space.project(lost))
            change = float(np.linalg.norm(space.cell_distances(nothing, lost)))
        self._survey(mesh, space)
        check_size(self.norm, problem)
        self.discrepancy = Discrepancy(taper=change + problem._initial.absolute_change)
        if change:
            self.note_taper(_TAPER_SHARE * size, change / self.norm)

    def _survey(self, mesh: Triangles, space: _core.ElementSpace) -> None:
        for rounds_left in reversed(range(12)):
            self._mesh = mesh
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
        potential = self.problem._potential
        if potential is None:
            return 0.0
        return max(0.0, float((-potential.at(*self._points) / self.problem.alpha).max()))

    def first_mesh(self, degree: int) -> ElementMesh:
        coarser = int(math.log2(_SURVEY_CELLS / 100))
        return self._mesh.adapted(np.full(self._mesh.cells, -coarser), degree)

    def project(self, mesh: Mesh, degree: int, space: _core.ElementSpace) -> ComplexArray:
        return space.project(self.function.at(*space.coordinates()))

    def distance(self, field: Field, space: _core.ElementSpace) -> float:
        """A coarse mesh can step over a narrow feature, so the survey's points are used too."""
        surveyed = self._mesh.element_space(2)
        lost = self.function.at(*self._points) - np.nan_to_num(field.at(*self._points))
        by_survey = surveyed.cell_distances(np.zeros_like(self.field.coefficients), lost)
        return float(max(np.linalg.norm(self.losses(field, space)), np.linalg.norm(by_survey)))

    @functools.cached_property
    def _probes(self) -> TriangleProbes | None:
        potential = self.problem._potential
        return None if potential is None else TriangleProbes(potential, self._mesh.coarsest())

    def missed_potential(
        self, mesh: Mesh, degree: int, space: _core.ElementSpace
    ) -> CellDrift | None:
        assert isinstance(mesh, Triangles)
        if self._probes is None:
            return None
        missed = self._probes.missed(mesh, space)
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
