"""The data on a polygon."""

from __future__ import annotations

import functools
import math

import numpy as np

from .. import _core
from .._mesh.field import Field, Mesh
from .._mesh.triangles import Triangles
from .._problem.polygon import TriangulatedDomain
from .._problem.problem import Problem
from .._types import ComplexArray, RealArray
from .base import Data, check_size

_SURVEY_CELLS = 4000


class TriangleData(Data):
    """u0 is surveyed on a few thousand triangles, which are refined where it is not resolved."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert isinstance(problem.domain, TriangulatedDomain)
        self.macro = Triangles.of(problem.domain)
        mesh = self.macro.with_at_least(_SURVEY_CELLS)
        for _ in range(12):
            space = mesh.element_space(2)
            self.field = field = Field(mesh, 2, self.project(mesh, 2, space))
            self._measure(field, space)
            losses = self.losses(field, space)
            if np.linalg.norm(losses) <= 2e-3 * self.norm or mesh.cells > 5 * _SURVEY_CELLS:
                break
            mesh = mesh.adapted(2 * (losses > losses.max() / 10).astype(np.int64))
        check_size(self.norm, problem)
        self.signature = (self.norm, self.invariants.potential)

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

    def first_mesh(self, degree: int, variation: int, kinks: bool) -> Mesh:
        coarser = int(math.log2(_SURVEY_CELLS / 100))
        return self.field.mesh.adapted(np.full(self.field.mesh.cells, -coarser), degree)

    def project(self, mesh: Mesh, degree: int, space: _core.ElementSpace) -> ComplexArray:
        return space.project(self.function.at(*space.coordinates()))

    def distance(self, field: Field, space: _core.ElementSpace) -> float:
        return float(np.linalg.norm(self.losses(field, space)))

    def losses(self, field: Field, space: _core.ElementSpace) -> RealArray:
        return space.cell_distances(field.coefficients, self.function.at(*space.coordinates()))
