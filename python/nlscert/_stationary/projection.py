"""A function with jumps or narrow features, as the values that stand for it on a grid.

The value at a point is the integral of the function times that point's Lagrange factor, over the
cell volume. A sum over the grid is then right for any smooth density, wherever a feature lies.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from .._base.types import RealArray
from .._spaces.series.axis import Axis
from .._spaces.series.grid import SeriesGrid
from .._spaces.series.stencils import STENCIL, centred_stencil
from .panels import NODES, Sampler, gauss_nodes, node_polynomials

_NEAREST = slice(STENCIL // 2 - 1, STENCIL // 2 + 1)  # in a stencil


class Projection:
    """The function is taken for a polynomial through `count` nodes in each panel."""

    def __init__(self, function: Sampler, edges: Sequence[RealArray], count: int = NODES) -> None:
        self._function, self._edges, self._count = function, edges, count
        self._nodes = [gauss_nodes(x[:-1], x[1:], count).ravel() for x in edges]
        self._values = function(self._nodes)

    @property
    def plain(self) -> list[bool]:
        """For each axis, whether the function is one polynomial along it, as along a wall."""
        return [len(x) == 2 for x in self._edges]

    @functools.cached_property
    def by_another_rule(self) -> Projection:
        return Projection(self._function, self._edges, self._count + 1)

    def on(self, grid: SeriesGrid, ringing: float) -> RealArray:
        """Factors of high degree ring beside an edge, and so dig wells that are not there. Where
        that exceeds `ringing` they give way to linear factors, which are positive."""
        from scipy import ndimage

        matrices = list(map(self._matrices, grid.axes, self._edges))
        sharp, blunt = (_applied(each, self._values) for each in zip(*matrices, strict=True))
        nearby = ndimage.maximum_filter(np.abs(sharp - blunt), STENCIL + 1, mode=_modes(grid))
        return blunt + (sharp - blunt) * (ringing / np.maximum(nearby, ringing))

    def missed(self, grid: SeriesGrid, values: RealArray) -> RealArray:
        """Near each point, the mean square of what interpolating `values` leaves of the function.

        It is measured at the nodes, which crowd in narrow features, and at the points themselves:
        two wide panels may meet at a jump, with no node near it."""
        from scipy import sparse

        to_nodes, to_points = [], []
        for axis, edges, x in zip(grid.axes, self._edges, self._nodes, strict=True):
            (points, factors), nodes = centred_stencil(axis, x), np.arange(len(x))
            shape = (len(x), axis.size)
            indices = (nodes.repeat(STENCIL), points.ravel())
            to_nodes.append(sparse.csr_matrix((factors.ravel(), indices), shape))
            weights = np.outer(np.diff(edges) / 2, legendre.leggauss(self._count)[1]) / axis.spacing
            shares = _linear_factors(axis, x) * weights.reshape(-1, 1)
            indices = (nodes.repeat(2), points[:, _NEAREST].ravel())
            to_points.append(sparse.csr_matrix((shares.ravel(), indices), shape).T)
        at_nodes = _applied(to_points, np.square(_applied(to_nodes, values) - self._values))
        missed: RealArray = np.maximum(at_nodes, np.square(values - self._function(grid.points)))
        return missed

    def least(self, grid: SeriesGrid, sign: float) -> RealArray:
        """About the least value of `sign` times the function, in each cell and those next to it."""
        from scipy import ndimage

        values, extreme = self._values, np.minimum if sign > 0 else np.maximum
        for index, (axis, x) in enumerate(zip(grid.axes, self._nodes, strict=True)):
            firsts = np.searchsorted(x, axis.points - axis.spacing / 2)
            values = extreme.reduceat(values, np.minimum(firsts, len(x) - 1), index)
        values = sign * extreme(values, self._function(grid.points))
        least: RealArray = ndimage.minimum_filter(values, 3, mode=_modes(grid))
        return least

    def _matrices(self, axis: Axis, edges: RealArray) -> list[Any]:
        """From the nodes to the points, for the factors of high degree and the linear ones."""
        from scipy import sparse

        # Between these cuts a factor and the function are both polynomials.
        cuts = np.union1d(edges, axis.points)
        x, middles = gauss_nodes(cuts[:-1], cuts[1:], NODES), (cuts[:-1] + cuts[1:]) / 2
        panels = np.searchsorted(edges, cuts[:-1], "right") - 1
        places = 2 * (x - edges[panels, None]) / np.diff(edges)[panels, None] - 1
        weights = np.outer(np.diff(cuts) / (2 * axis.spacing), legendre.leggauss(NODES)[1])
        weighted = node_polynomials(places, self._count) * weights[..., None]
        columns = self._count * panels[:, None, None] + np.arange(self._count)

        def matrix(points: Any, factors: RealArray) -> Any:
            entries = factors.transpose(0, 2, 1) @ weighted
            indices = tuple(i.ravel() for i in np.broadcast_arrays(points[..., None], columns))
            shape = (axis.size, self._count * (len(edges) - 1))
            return sparse.csr_matrix((entries.ravel(), indices), shape)

        points = centred_stencil(axis, middles)[0]
        factors = centred_stencil(axis, x.ravel())[1].reshape(*x.shape, STENCIL)
        return [matrix(points, factors), matrix(points[:, _NEAREST], _linear_factors(axis, x))]


def _linear_factors(axis: Axis, x: RealArray) -> RealArray:
    """Of the two nearest points, along a new last axis."""
    onward = ((x - axis.low) / axis.spacing - 0.5) % 1
    return np.stack([1 - onward, onward], axis=-1)


def _applied(matrices: Sequence[Any], values: RealArray) -> RealArray:
    for matrix in matrices:
        rows = matrix @ values.reshape(len(values), -1)
        values = np.moveaxis(rows.reshape(-1, *values.shape[1:]), 0, -1)
    return np.ascontiguousarray(values)


def _modes(grid: SeriesGrid) -> list[str]:
    return ["wrap" if axis.periodic else "reflect" for axis in grid.axes]
