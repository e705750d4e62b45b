"""A field as values at the vertices of small linear cells, for pictures and for other programs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, IndexArray, RealArray
from .._spaces.mesh import Field


@dataclass(frozen=True)
class Vertices:
    """`points` is (n, dimension). A row of `cells` is a segment, a triangle or a rectangle."""

    points: RealArray
    cells: IndexArray
    values: ComplexArray

    @property
    def moduli(self) -> RealArray:
        """Of all fields together."""
        return np.linalg.norm(np.atleast_2d(self.values), axis=0)

    @classmethod
    def of(cls, field: Field) -> Vertices:
        points, cells = field.mesh.vertices(field.degree)
        # Rounding can put a point of the boundary, where u = 0, just outside the domain.
        return cls(points, cells, np.nan_to_num(field.at(*points.T)))
