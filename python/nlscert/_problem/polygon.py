"""Plane domains that are solved on triangles."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._types import IndexArray, RealArray
from .geometry import COINCIDENT, cross, describe, first_contact, length, normalised
from .mesh_checks import checked_mesh, is_convex, planar_points
from .mesher import triangulate


class TriangulatedDomain:
    """A plane domain with a coarse triangulation. `convex` tells whether the domain is convex."""

    dimension: ClassVar[int] = 2

    def __init__(self, points: RealArray, triangles: IndexArray) -> None:
        self._points = points
        self._triangles = triangles
        self.convex = is_convex(points, triangles)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""
        return tuple((float(axis.min()), float(axis.max())) for axis in self._points.T)

    def triangulation(self) -> tuple[RealArray, IndexArray]:
        """Points (n, 2) and conforming, counter-clockwise triangles (m, 3) that use them all."""
        return self._points.copy(), self._triangles.copy()


class Polygon(TriangulatedDomain):
    """The inside of the closed path through `vertices`, (x, y) pairs in either direction."""

    def __init__(self, vertices: ArrayLike) -> None:
        self.vertices = _simple_outline(planar_points(vertices, "vertices"))
        self.vertices.flags.writeable = False
        super().__init__(*triangulate(self.vertices))

    @classmethod
    def _triangulated(cls, vertices: RealArray, points: RealArray, triangles: IndexArray) -> Self:
        """With the triangulation that a stored run used, whatever the mesher would give now."""
        polygon = cls.__new__(cls)
        polygon.vertices = vertices
        TriangulatedDomain.__init__(polygon, points, triangles)
        return polygon

    def __repr__(self) -> str:
        if len(self.vertices) > 12:
            return f"Polygon(<{len(self.vertices)} vertices>)"
        return f"Polygon([{', '.join(map(describe, self.vertices))}])"


class MeshDomain(TriangulatedDomain):
    """The region covered by `triangles`, rows of three indices (from 0) into `points`."""

    def __init__(self, points: ArrayLike, triangles: ArrayLike) -> None:
        super().__init__(*checked_mesh(points, triangles))

    def __repr__(self) -> str:
        return f"MeshDomain(<{len(self._points)} points>, <{len(self._triangles)} triangles>)"


def _simple_outline(vertices: RealArray) -> RealArray:
    """The vertices counter-clockwise and without repeats, if they bound a simple polygon."""
    unit = normalised(vertices)
    distinct = length(unit - np.roll(unit, -1, axis=0)) > COINCIDENT
    vertices, unit = vertices[distinct], unit[distinct]
    if len(vertices) < 3:
        raise ValueError("vertices must hold at least 3 distinct points to make a polygon.")
    offsets = unit - unit[0]
    if np.abs(cross(offsets, offsets[np.argmax(length(offsets))])).max() < COINCIDENT:
        raise ValueError("The polygon is degenerate: its vertices lie on one line. Give it area.")
    index = np.arange(len(vertices))
    edges = np.column_stack([index, np.roll(index, -1)])
    if contact := first_contact(vertices, edges):
        one, other = (" to ".join(map(describe, vertices[edges[edge]])) for edge in contact)
        raise ValueError(
            f"The polygon crosses or touches itself: the edge from {one} meets the edge from "
            f"{other}. List the vertices in order around the boundary; for holes use read_mesh."
        )
    clockwise = cross(unit, np.roll(unit, -1, axis=0)).sum() < 0
    return vertices[::-1].copy() if clockwise else vertices
