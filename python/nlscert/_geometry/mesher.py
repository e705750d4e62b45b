"""A coarse, well-shaped triangulation of a simple polygon, by Delaunay refinement.

Each round triangulates all points anew. It splits the boundary segments that are not edges of the
triangulation or, once all are, inserts the circumcentres of the triangles with a small angle. A
circumcentre too close to the boundary, or beyond it, splits a segment instead.
"""

import numpy as np
from numpy.typing import NDArray

from .._base.types import IndexArray, RealArray
from .planar import cross, directed_edges, edge_keys, length, segments_cross, turn

MINIMUM_ANGLE = np.radians(25)
# Points that may be added, beyond ten for each vertex. More means a hair-thin gap or neck.
_SPARE_POINTS = 3000
_MAX_ROUNDS = 300

# Far points keep the polygon's collinear nodes off the convex hull, where they make flat cells.
_FRAME = np.array([[-3.1, -2.9], [3.0, -3.2], [3.3, 3.1], [-2.8, 3.0]])


def triangulate(vertices: RealArray) -> tuple[RealArray, IndexArray]:
    """Points and triangles for counter-clockwise `vertices`, which are the first points."""
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    size = np.ptp(vertices, axis=0).max()
    mesh = _Refinement((vertices - centre) / size)
    for _ in range(_MAX_ROUNDS):
        triangles = mesh.inner_triangles()
        if triangles is not None and not mesh.improve(triangles):
            points = centre + size * mesh.points
            points[: len(vertices)] = vertices
            used, renumbered = np.unique(triangles, return_inverse=True)
            return points[used], renumbered.reshape(-1, 3).astype(np.int64)
        if len(mesh.points) > _SPARE_POINTS + 10 * len(vertices):
            break
    raise _too_fine()


def _too_fine() -> ValueError:
    return ValueError(
        "The polygon has an edge, gap or neck that is too small beside its size to be meshed with "
        "a few thousand well-shaped triangles. Simplify the vertices, or use read_mesh."
    )


class _Refinement:
    def __init__(self, vertices: RealArray) -> None:
        self.points = vertices
        self._corners = len(vertices)
        index = np.arange(self._corners)
        self._segments = np.column_stack([index, np.roll(index, -1)])
        # Side k of the polygon runs from corner k to corner k + 1.
        self._side_of_segment = index
        self._side_of_point = np.full(self._corners, -1)
        to_next = np.roll(vertices, -1, axis=0) - vertices
        to_previous = np.roll(vertices, 1, axis=0) - vertices
        self._acute = np.abs(turn(to_next, to_previous)) < np.radians(89)
        self._sharp = turn(to_next, to_previous) % (2 * np.pi) < np.radians(60)
        self._shell = np.minimum(length(to_next), length(to_previous))

    def inner_triangles(self) -> IndexArray | None:
        """The Delaunay triangles in the polygon, or None after splitting segments they lack."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import Delaunay

        delaunay = Delaunay(np.vstack([self.points, _FRAME]))
        if len(delaunay.coplanar):  # Qhull could not tell two points apart.
            raise _too_fine()
        triangles = delaunay.simplices.astype(np.int64)
        keys, segment_keys = edge_keys(directed_edges(triangles)), edge_keys(self._segments)
        missing = np.flatnonzero(~np.isin(segment_keys, keys))
        if missing.size:
            self._split(missing)
            return None
        # Flood the inside from the left of the segments, without crossing one.
        on_left = np.isin(keys, segment_keys)
        on_right = np.isin(keys, edge_keys(self._segments[:, ::-1]))
        neighbours = delaunay.neighbors.ravel()
        passable = np.flatnonzero(~on_left & ~on_right & (neighbours >= 0))
        links = (np.ones(len(passable)), (passable // 3, neighbours[passable]))
        region = connected_components(coo_array(links, shape=(len(triangles),) * 2))[1]
        return triangles[region == region[np.argmax(on_left) // 3]]

    def improve(self, triangles: IndexArray) -> bool:
        """Add points that remove small angles. False if none is left that can be removed."""
        a, b, c = self.points[triangles.T]
        u, v = b - a, c - a
        normal = length(u)[:, None] ** 2 * v - length(v)[:, None] ** 2 * u
        offsets = normal[:, ::-1] * [1, -1] / (2 * cross(u, v))[:, None]
        centres, radii = a + offsets, length(offsets)
        lengths = length(np.stack([c - b, v, u], axis=1))
        shortest = directed_edges(triangles)[3 * np.arange(len(a)) + lengths.argmin(axis=1)]
        # sin(smallest angle) = shortest edge / circumdiameter
        poor = lengths.min(axis=1) < 2 * radii * np.sin(MINIMUM_ANGLE)
        candidates = np.flatnonzero(poor & ~self._spans_sharp_corner(shortest))
        if not candidates.size:
            return False

        candidates = candidates[np.argsort(-radii[candidates], kind="stable")]
        starts, ends = self.points[self._segments.T]
        middles, half_lengths = (starts + ends) / 2, length(ends - starts) / 2
        inserted: list[int] = []
        encroached: set[int] = set()
        while candidates.size:
            chosen, candidates = candidates[0], candidates[1:]
            added, centroid = centres[chosen], (a[chosen] + b[chosen] + c[chosen]) / 3
            # Only segments that face the triangle and reach into its circumcircle can interfere.
            distances = length(middles - added)
            near = np.flatnonzero(distances < radii[chosen] + half_lengths)
            near = near[cross(ends[near] - starts[near], centroid - starts[near]) > 0]
            blocking = near[segments_cross(centroid, added, starts[near], ends[near])]
            if not blocking.size:
                blocking = near[distances[near] <= half_lengths[near] * (1 + 1e-9)]
            if blocking.size:
                segment = blocking[np.argmin(length(middles[blocking] - centroid))]
                encroached.add(int(segment))
                added = middles[segment]
            else:
                inserted.append(chosen)
            # The new point destroys the triangles whose circumcircles hold it.
            candidates = candidates[length(centres[candidates] - added) >= radii[candidates]]
        self._add(centres[inserted], np.full(len(inserted), -1))
        self._split(np.array(sorted(encroached), dtype=np.int64))
        return True

    def _spans_sharp_corner(self, edges: IndexArray) -> NDArray[np.bool_]:
        """Edges across a sharp corner, with both ends equally far from it.

        The small angle opposite such an edge is the corner's own: refining would never end.
        """
        one, other = self._side_of_point[edges.T]
        corner = np.where((one + 1) % self._corners == other, other, one)
        gap = (one - other) % self._corners
        adjacent = (one >= 0) & (other >= 0) & ((gap == 1) | (gap == self._corners - 1))
        near, far = length(self.points[edges.T] - self.points[corner])
        return adjacent & self._sharp[corner] & (np.abs(near - far) < 1e-3 * far)

    def _split(self, chosen: IndexArray) -> None:
        """Halve segments; but beside an acute corner, cut on circles of radius 2^k about it.

        The pieces on both sides of the corner then become equally long, and stop splitting each
        other in turn.
        """
        first, second = self._segments[chosen].T
        acute = np.zeros(len(self.points), dtype=bool)
        acute[: self._corners] = self._acute
        origin = np.where(acute[second] & ~acute[first], second, first)
        along = self.points[first + second - origin] - self.points[origin]
        unit = self._shell[np.minimum(origin, self._corners - 1)] / length(along)
        fraction = np.where(acute[origin], unit * 2 ** np.round(np.log2(0.5 / unit)), 0.5)
        new = len(self.points) + np.arange(len(chosen))
        sides = self._side_of_segment[chosen]
        self._add(self.points[origin] + fraction[:, None] * along, sides)
        self._segments[chosen, 1] = new
        self._segments = np.vstack([self._segments, np.column_stack([new, second])])
        self._side_of_segment = np.concatenate([self._side_of_segment, sides])

    def _add(self, points: RealArray, sides: IndexArray) -> None:
        self.points = np.vstack([self.points, points])
        self._side_of_point = np.concatenate([self._side_of_point, sides])
