"""Plane geometry on arrays whose last axis holds (x, y)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._base.types import IndexArray, RealArray

# Points closer than this, relative to the size of the domain, are taken to coincide.
COINCIDENT = 1e-10


def cross(u: RealArray, v: RealArray) -> RealArray:
    """u × v: positive when v points to the left of u."""
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def length(u: RealArray) -> RealArray:
    return np.hypot(u[..., 0], u[..., 1])


def turn(u: RealArray, v: RealArray) -> RealArray:
    """The angle from u to v, counter-clockwise, in (−π, π]."""
    return np.arctan2(cross(u, v), (u * v).sum(axis=-1))


def normalised(points: RealArray) -> RealArray:
    """The points, shifted and scaled so that their longer extent is (0, 1)."""
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)


def directed_edges(triangles: IndexArray) -> IndexArray:
    """Shape (3m, 2). Row 3t + k is the edge of triangle t opposite its corner k."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


def edge_keys(edges: IndexArray) -> IndexArray:
    """One integer for each directed edge."""
    return (edges[:, 0].astype(np.int64) << 32) + edges[:, 1]


def distance_to_segment(point: RealArray, start: RealArray, end: RealArray) -> RealArray:
    along = end - start
    fraction = np.clip(((point - start) * along).sum(axis=-1) / length(along) ** 2, 0, 1)
    return length(point - start - fraction[..., None] * along)


def segments_cross(a: RealArray, b: RealArray, c: RealArray, d: RealArray) -> NDArray[np.bool_]:
    """Whether ab and cd each have their ends strictly on both sides of the other."""

    def straddles(p: RealArray, q: RealArray, r: RealArray, s: RealArray) -> NDArray[np.bool_]:
        first, second = cross(q - p, r - p), cross(q - p, s - p)
        return (first * second < 0) & (np.minimum(abs(first), abs(second)) > 1e-14 * length(q - p))

    return straddles(a, b, c, d) & straddles(c, d, a, b)


def _nearby_pairs(starts: RealArray, ends: RealArray) -> Iterator[tuple[IndexArray, IndexArray]]:
    """Batches of pairs of segments that include every pair that meets."""
    from scipy.spatial import KDTree

    middles, reach = (starts + ends) / 2, length(ends - starts) + 2 * COINCIDENT
    tree = KDTree(middles)
    for first in range(0, len(middles), 256):
        batch = slice(first, first + 256)
        found = tree.query_ball_point(middles[batch], reach[batch])
        yield first + np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)


def first_contact(points: RealArray, edges: IndexArray) -> tuple[int, int] | None:
    """Two edges that meet anywhere but in a node they share, if there are any."""
    points = normalised(points)
    for one, other in _nearby_pairs(points[edges[:, 0]], points[edges[:, 1]]):
        meet = segments_cross(*points[edges[one].T], *points[edges[other].T])
        for segment, nodes in ((edges[one], edges[other]), (edges[other], edges[one])):
            for node in nodes.T:
                touches = distance_to_segment(points[node], *points[segment.T]) < COINCIDENT
                meet |= touches & (node != segment[:, 0]) & (node != segment[:, 1])
        if meet.any():
            return int(one[meet][0]), int(other[meet][0])
    return None


def describe(point: RealArray) -> str:
    return f"({point[0]:.6g}, {point[1]:.6g})"
