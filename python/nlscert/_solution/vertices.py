"""A field as values at the vertices of small linear cells, for pictures and for other programs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._mesh.field import Field
from .._mesh.grid import Grid
from .._types import ComplexArray, IndexArray, RealArray


@dataclass(frozen=True)
class Vertices:
    """`points` is (n, dimension). A row of `cells` is a segment, a triangle or a rectangle."""

    points: RealArray
    cells: IndexArray
    values: ComplexArray

    @classmethod
    def of(cls, field: Field) -> Vertices:
        """Each cell of the mesh is cut into at least `degree` parts along each side."""
        if isinstance(field.mesh, Grid):
            points, cells = _tensor_cells([_cut(x, field.degree) for x in field.mesh.nodes])
        else:
            points, cells = field.mesh.triangulation()
            for _ in range(field.degree - 1):
                points, cells = _quartered(points, cells)
        # Rounding can put a point of the boundary, where u = 0, just outside the domain.
        return cls(points, cells, np.nan_to_num(field.at(*points.T)))


def _cut(nodes: RealArray, parts: int) -> RealArray:
    nodes = np.unique(nodes)
    return np.interp(np.arange((len(nodes) - 1) * parts + 1) / parts, np.arange(len(nodes)), nodes)


def _tensor_cells(axes: list[RealArray]) -> tuple[RealArray, IndexArray]:
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    index = np.arange(len(points)).reshape([len(axis) for axis in axes])
    if len(axes) == 1:
        corners = [index[:-1], index[1:]]
    else:
        corners = [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    return points, np.column_stack([corner.ravel() for corner in corners])


def _quartered(points: RealArray, triangles: IndexArray) -> tuple[RealArray, IndexArray]:
    """Cut each triangle at the midpoints of its edges, which neighbours share."""
    following = np.roll(triangles, -1, axis=1)
    keys = np.minimum(triangles, following) * len(points) + np.maximum(triangles, following)
    edges, which = np.unique(keys.ravel(), return_inverse=True)
    middles = (points[edges // len(points)] + points[edges % len(points)]) / 2
    (a, b, c), (ab, bc, ca) = triangles.T, len(points) + which.reshape(-1, 3).T
    quarters = [(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]
    return np.vstack([points, middles]), np.vstack([np.column_stack(q) for q in quarters])
