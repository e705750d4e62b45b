"""Take initial data to zero on the boundary of a triangulated domain."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import RealArray
from .._geometry.planar import distance_to_segment, length
from .._interpolation.taper import smooth_step
from .domains import Domain
from .function import Function

_MOST_SIDES = 12


def boundary_pieces(domain: Domain, longest: float) -> tuple[RealArray, RealArray]:
    """The starts and ends of segments, none longer than `longest`, that make up the boundary."""
    chains = [
        np.linspace(start, end, int(length(end - start) / longest) + 2)
        for start, end in domain._outline()
    ]
    return np.vstack([chain[:-1] for chain in chains]), np.vstack([chain[1:] for chain in chains])


def inside_mask(domain: Domain, x: RealArray, y: RealArray) -> NDArray[np.bool_]:
    """Which points of the grid lie in the domain: those above an odd number of boundary edges."""
    starts, ends = boundary_pieces(domain, np.inf)
    mask = np.empty((len(x), len(y)), dtype=bool)
    for row, position in enumerate(x):
        crossing = (starts[:, 0] <= position) != (ends[:, 0] <= position)
        start, along = starts[crossing], (ends - starts)[crossing]
        heights = start[:, 1] + (position - start[:, 0]) * along[:, 1] / along[:, 0]
        mask[row] = np.searchsorted(np.sort(heights), y) % 2 == 1
    return mask


def _sides(domain: Domain) -> RealArray:
    """Rows (a, b, c): a side's outward unit normal (a, b), with ax + by + c = 0 on it."""
    from scipy.spatial import ConvexHull

    lines = ConvexHull(domain._outline()[:, 0]).equations
    return lines[np.unique(lines[:, :2].round(6) + 0.0, axis=0, return_index=True)[1]]


class BoundaryTaper(Function):
    """`inner` times a smooth step in the distance from the boundary, which is 1 past `width`.

    The distance has a kink along the bisector of each corner. So a convex domain with few sides
    gets the product of one step per side instead.
    """

    def __init__(self, inner: Function, domain: Domain, width: float) -> None:
        from scipy.spatial import KDTree

        super().__init__(inner.name, 2)
        self.knots = inner.knots
        self._inner = inner
        self._width = width
        self._starts, self._ends = boundary_pieces(domain, width / 4)
        self._middles = KDTree((self._starts + self._ends) / 2)
        self._sides = _sides(domain) if domain._convex else np.empty((0, 3))

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return self._inner.at(*coordinates) * self.window(*coordinates)

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return self._inner.on_grid(*axes) * self.window(*np.meshgrid(*axes, indexing="ij"))

    def window(self, *coordinates: RealArray) -> RealArray:
        points = np.column_stack([np.ravel(axis) for axis in coordinates])
        if 0 < len(self._sides) <= _MOST_SIDES:
            depths = -(points @ self._sides[:, :2].T + self._sides[:, 2])
            return smooth_step(depths / self._width).prod(axis=1).reshape(np.shape(coordinates[0]))
        # A point within the width of a piece is within 9/8 of the width of its middle.
        near = np.isfinite(self._middles.query(points, distance_upper_bound=1.2 * self._width)[0])
        points, window = points[near], np.ones(len(points))
        nearest = self._middles.query(points, k=3)[1]
        distances = distance_to_segment(points[:, None], self._starts[nearest], self._ends[nearest])
        window[near] = smooth_step(distances.min(axis=1) / self._width)
        return window.reshape(np.shape(coordinates[0]))
