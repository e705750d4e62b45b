"""A complex function on a mesh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .. import _core
from .._types import ComplexArray, RealArray
from .grid import Grid
from .triangles import Triangles

Mesh: TypeAlias = Grid | Triangles


@dataclass(frozen=True, eq=False)
class Field:
    """Coefficients of B-splines on a grid, or of Lagrange elements on triangles."""

    mesh: Mesh
    degree: int
    coefficients: ComplexArray

    def at(self, *coordinates: RealArray) -> ComplexArray:
        """The values at points whose coordinates broadcast; NaN outside the domain."""
        points = np.broadcast_arrays(*coordinates)
        flat = [np.ravel(axis) for axis in points]
        return self.mesh.evaluate(self.degree, self.coefficients, flat).reshape(points[0].shape)

    def like(self, function: Callable[..., ComplexArray]) -> Field:
        """A field in the same space that is close to a function."""
        return replace(self, coefficients=self.mesh.approximate(function, self.degree))

    def plus(self, other: Field, factor: float) -> Field:
        """This field plus a multiple of one in the same space."""
        return replace(self, coefficients=self.coefficients + factor * other.coefficients)

    def norm(self) -> float:
        return self.distance(self.plus(self, -1.0))

    def spline(self) -> _core.Spline:
        assert isinstance(self.mesh, Grid)
        return self.mesh.spline(self.degree, self.coefficients)

    def distance(self, other: Field) -> float:
        """The L² distance: exact on grids, and by quadrature on the finer of two triangulations."""
        if isinstance(self.mesh, Grid):
            return self.spline().distance(other.spline())
        fine, coarse = sorted((self, other), key=lambda field: -len(field.coefficients))
        space = fine.mesh.element_space(fine.degree)
        if fine.mesh is coarse.mesh and fine.degree == coarse.degree:
            fine, values = fine.plus(coarse, -1.0), np.zeros(len(space.coordinates()[0]), complex)
        else:
            values = coarse.at(*space.coordinates())
        return float(np.linalg.norm(space.cell_distances(fine.coefficients, values)))
