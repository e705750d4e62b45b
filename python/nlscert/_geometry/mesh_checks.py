"""Checks that points and triangles form a conforming mesh of a plane domain."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import IndexArray, RealArray
from .._base.validation import real_array
from .planar import (
    COINCIDENT,
    cross,
    describe,
    directed_edges,
    edge_keys,
    first_contact,
    length,
    normalised,
    turn,
)


def planar_points(points: ArrayLike, name: str) -> RealArray:
    """`points` with shape (n, 2). A third coordinate is dropped if it is constant."""
    array = real_array(points, name)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or len(array) < 3:
        raise ValueError(
            f"{name} must be at least 3 points (x, y), of shape (n, 2); got shape {array.shape}."
        )
    extent = np.ptp(array, axis=0)
    if array.shape[1] == 3 and extent[2] > COINCIDENT * extent.max():
        raise ValueError(
            f"{name} are 3D: z varies by {extent[2]:g}. The domain must lie in the x-y plane."
        )
    return np.ascontiguousarray(array[:, :2])


def checked_mesh(points: ArrayLike, triangles: ArrayLike) -> tuple[RealArray, IndexArray]:
    """The mesh without its unused nodes, and with every triangle counter-clockwise."""
    nodes, cells = _without_unused_nodes(real_array(points, "points"), triangles)
    nodes = planar_points(nodes, "The mesh's points")
    cells = _counter_clockwise(nodes, cells)
    _refuse_repeated_edges(nodes, cells)
    boundary = boundary_edges(cells)
    if contact := first_contact(nodes, boundary):
        raise ValueError(
            "The mesh is not conforming near the edge from "
            f"{' to '.join(map(describe, nodes[boundary[contact[0]]]))}: triangles overlap, or "
            "meet without sharing a whole edge and its nodes. Merge duplicate nodes and remove "
            "hanging ones in the mesher."
        )
    _refuse_second_layer(nodes, boundary)
    return nodes, cells


def is_convex(points: RealArray, triangles: IndexArray) -> bool:
    """Whether the boundary is one loop that never turns right."""
    boundary = boundary_edges(triangles)
    if len(np.unique(boundary[:, 0])) < len(boundary):
        return False
    following = np.empty(len(points), dtype=np.int64)
    following[boundary[:, 0]] = boundary[:, 1]
    before, corner = points[boundary.T]
    turns = turn(corner - before, points[following[boundary[:, 1]]] - corner)
    # Nodes on a straight side are off it by the rounding of the file they came from.
    return bool(np.abs(turns).sum() < 2 * np.pi + 1e-6)


def _without_unused_nodes(points: RealArray, triangles: ArrayLike) -> tuple[RealArray, IndexArray]:
    cells = np.asarray(triangles)
    if cells.ndim != 2 or cells.shape[1] != 3 or len(cells) == 0:
        raise ValueError(f"triangles must have shape (m, 3) with m ≥ 1; got shape {cells.shape}.")
    if cells.dtype.kind not in "iu":
        raise TypeError(f"triangles must hold integer indices into points; got {cells.dtype}.")
    if points.ndim != 2:
        raise ValueError(f"points must have shape (n, 2); got shape {points.shape}.")
    used, renumbered = np.unique(cells, return_inverse=True)
    if used[0] < 0 or used[-1] >= len(points):
        raise ValueError(
            f"triangles refers to nodes {used[0]} to {used[-1]}, but there are {len(points)} "
            "points, numbered from 0."
        )
    return points[used], renumbered.reshape(-1, 3).astype(np.int64)


def _counter_clockwise(points: RealArray, triangles: IndexArray) -> IndexArray:
    a, b, c = normalised(points)[triangles.T]
    twice_area = cross(b - a, c - a)
    flat = np.abs(twice_area) <= COINCIDENT * np.maximum(length(b - a), length(c - a))
    if flat.any():
        corners = ", ".join(map(describe, points[triangles[flat][0]]))
        raise ValueError(f"The triangle {corners} is degenerate: it has no area. Mesh again.")
    return np.where((twice_area < 0)[:, None], triangles[:, [0, 2, 1]], triangles)


def _refuse_repeated_edges(points: RealArray, triangles: IndexArray) -> None:
    """Counter-clockwise neighbours run along their common edge in opposite directions."""
    edges = directed_edges(triangles)
    keys = edge_keys(edges)
    order = np.argsort(keys)
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    if repeats.size:
        one, other = order[repeats[0] : repeats[0] + 2]
        same = set(triangles[one // 3]) == set(triangles[other // 3])
        raise ValueError(
            f"Two triangles at the edge from {' to '.join(map(describe, points[edges[one]]))} "
            + ("are duplicates. Keep each triangle once." if same else "overlap. Mesh again.")
        )


def boundary_edges(triangles: IndexArray) -> IndexArray:
    """The edges that belong to one triangle only, directed with the domain on their left."""
    edges = directed_edges(triangles)
    return edges[~np.isin(edge_keys(edges), edge_keys(edges[:, ::-1]))]


def _refuse_second_layer(points: RealArray, boundary: IndexArray) -> None:
    """The boundary's winding number about a point counts the triangles that cover it."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(boundary)), tuple(boundary.T)), shape=(len(points),) * 2)
    loop = connected_components(graph, directed=False)[1][boundary[:, 0]]
    # The number can change along a loop only at a node where the boundary meets itself.
    at_junction = np.bincount(boundary[:, 0])[boundary[:, 0]] > 1
    starts, ends = points[boundary.T]
    for edge in np.union1d(np.unique(loop, return_index=True)[1], np.flatnonzero(at_junction)):
        middle = (starts[edge] + ends[edge]) / 2
        angles = turn(starts - middle, ends - middle)
        angles[edge] = np.pi  # As seen from just inside the edge.
        if angles.sum() > 3 * np.pi:
            raise ValueError(
                f"Triangles overlap near {describe(middle)}: one part of the mesh lies on another. "
                "Cut the inner surface out of the outer one in the mesher."
            )
