"""Plane domains that are solved on triangles."""

from collections.abc import Callable
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import IndexArray, RealArray
from .._geometry.mesh_checks import boundary_edges, checked_mesh, is_convex, planar_points
from .._geometry.mesher import triangulate
from .._geometry.planar import COINCIDENT, cross, describe, first_contact, length, normalised
from .._readers.mesh_files import read_triangles
from .domains import IRRATIONAL, PROBE_FRACTIONS, Domain

_DEPTH = 0.015  # of points near the boundary, as a share of the size
_POINTS_NEAR_THE_BOUNDARY = 160  # or one for each edge


class TriangulatedDomain(Domain):
    """A plane domain with a coarse triangulation."""

    dimension: ClassVar[int] = 2
    _fills_bounds = False

    def __init__(self, points: RealArray, triangles: IndexArray) -> None:
        self._points = points
        self._triangles = triangles
        self.convex = is_convex(points, triangles)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        """(low, high) for each axis."""
        return tuple((float(axis.min()), float(axis.max())) for axis in self._points.T)

    def triangulation(self) -> tuple[RealArray, IndexArray]:
        """Give the coarse mesh that a run refines.

        Returns
        -------
        points : ndarray
            Of the shape (n, 2).
        triangles : ndarray
            Of the shape (m, 3): conforming and counter-clockwise. They use all the points.
        """
        return self._points.copy(), self._triangles.copy()

    def _interior_points(self) -> tuple[RealArray, ...]:
        chosen = self._triangles[(PROBE_FRACTIONS[0] * len(self._triangles)).astype(int)]
        return tuple((np.array([0.2113, 0.3271, 0.4616]) @ self._points[chosen]).T)

    def _scattered_points(self, count: int) -> list[RealArray]:
        shares = np.arange(1, count + 1) * IRRATIONAL[:2, None] % 1
        triangles = self._triangles[np.arange(count) % len(self._triangles)]
        a, b, c = self._points[triangles].transpose(1, 2, 0)
        return list(a + np.sqrt(shares[0]) * (b - a + shares[1] * (c - b)))

    def _near_boundary(self) -> list[RealArray]:
        """Points within each triangle that has an edge on the boundary, close to that edge."""
        turns = np.concatenate([np.roll(self._triangles, shift, axis=1) for shift in range(3)])
        keys = turns[:, :2].min(axis=1) * len(self._points) + turns[:, :2].max(axis=1)
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        a, b, apex = self._points[turns[first[counts == 1]]].transpose(1, 0, 2)
        shares = np.linspace(0, 1, 3 + _POINTS_NEAR_THE_BOUNDARY // len(a))[1:-1, None, None]
        on_edge = a + shares * (b - a)
        depth = _DEPTH * max(high - low for low, high in self.bounds)
        inward = np.minimum(0.5, depth / np.linalg.norm(apex - on_edge, axis=-1, keepdims=True))
        return list((on_edge + inward * (apex - on_edge)).reshape(-1, 2).T.copy())

    def _shape(self) -> Any:
        return self.triangulation()

    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        return {"points": array(self._points), "triangles": array(self._triangles)}

    @property
    def _convex(self) -> bool:
        return self.convex

    def _outline(self) -> RealArray:
        return self._points[boundary_edges(self._triangles)]


class Polygon(TriangulatedDomain):
    """The inside of a closed path, with u = 0 on it.

    Parameters
    ----------
    vertices : array_like
        (x, y) pairs, in either direction. The path must not cross or touch itself. The attribute
        has them counter-clockwise.

    Attributes
    ----------
    convex : bool
        Whether it is convex.
    dimension : int
        2.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]).convex
    False
    """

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

    def _stored(self, array: Callable[[Any], int]) -> dict[str, Any]:
        return {**super()._stored(array), "vertices": array(self.vertices)}

    def __repr__(self) -> str:
        if len(self.vertices) > 12:
            return f"Polygon(<{len(self.vertices)} vertices>)"
        return f"Polygon([{', '.join(map(describe, self.vertices))}])"


class MeshDomain(TriangulatedDomain):
    """The region that some triangles cover, with u = 0 on its boundary. It may have holes.

    Parameters
    ----------
    points : array_like
        (x, y) pairs.
    triangles : array_like
        Rows of three indices, from 0, into `points`.

    Attributes
    ----------
    convex : bool
        Whether it is convex.
    dimension : int
        2.

    Examples
    --------
    >>> import nlscert as nls
    >>> nls.MeshDomain([(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 1, 2), (0, 2, 3)])
    MeshDomain(<4 points>, <2 triangles>)
    """

    def __init__(self, points: ArrayLike, triangles: ArrayLike) -> None:
        super().__init__(*checked_mesh(points, triangles))

    def __repr__(self) -> str:
        return f"MeshDomain(<{len(self._points)} points>, <{len(self._triangles)} triangles>)"


def read_mesh(path: str | PathLike[str]) -> MeshDomain:
    """Read a domain from the triangles in a mesh file. It needs the `mesh` extra.

    Points and lines, which only label parts of the mesh, are ignored. Other cells are refused.

    Parameters
    ----------
    path : str or path
        A file of Gmsh, VTU, XDMF or another format that meshio reads.

    Returns
    -------
    MeshDomain
        The region that the triangles cover.

    Examples
    --------
    >>> import nlscert as nls
    >>> import meshio
    >>> corners = [(0.0, 0, 0), (1, 0, 0), (0, 1, 0)]
    >>> meshio.Mesh(corners, {"triangle": [(0, 1, 2)]}).write("corner.vtu")
    >>> nls.read_mesh("corner.vtu")
    MeshDomain(<3 points>, <1 triangles>)
    """
    points, triangles = read_triangles(path)
    try:
        return MeshDomain(points, triangles)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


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
