"""The potential on the grids of a run, and what each of them misses of it.

V is compared, at the probes, with the local polynomial interpolant of its values on a grid. Their
difference r holds narrow features, jumps, waves too short for the grid, and the kink of a trap at
a periodic side. It is kept as weights w, with ‖rv‖² at most about Σ w|v|² over the grid.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.types import IndexArray, RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from .axis import Axis
from .grid import SeriesGrid
from .probes import PROBE_SHIFT, PROBES, probe_points, probe_weights, sampled

_STENCIL = 16
_OFFSETS = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
_BARYCENTRIC = np.array([(-1) ** j * math.comb(_STENCIL - 1, j) for j in range(_STENCIL)])
_KEPT_GRIDS = 3
_FAINTEST = 1e-12  # of max|V|; differences below it are taken for rounding
_CORNER_SHARE = 0.6  # a little over half, since |v| may be larger between two points than at them
_PROBES_PER_POINT = 1.3  # with fewer, V is also looked at between the points of the grid
_BETWEEN = 0.47  # of a spacing: about where an interpolant is worst, and still inside the box
NONE = np.empty(0)  # the kernels take it for zeros


class GridPotential:
    def __init__(self, problem: Problem) -> None:
        self._function, self._domain = problem._potential, problem.domain
        self._values: dict[tuple[int, ...], RealArray] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self.low = self.high = 0.0
        self._hidden: dict[tuple[int, ...], RealArray] = {}
        self.rough = False
        self._kinked: list[int] = []  # the axes across whose sides a smooth V is not smooth
        if self._function is None:
            return
        dimension = problem.domain.dimension
        axes = SeriesGrid.on(problem.domain, [PROBES[dimension]] * dimension).axes
        points = [axis.points + PROBE_SHIFT * axis.spacing for axis in axes]
        values = sampled(self._function, points)
        places = [x[_rough_places(values, axis)] for axis, x in enumerate(points)]
        self.rough = any(map(len, places))
        self._probes = [
            probe_points(axis, named, knots, dimension, suspects)
            for axis, named, knots, suspects in zip(
                axes, problem._breakpoints, self._function.knots, places, strict=True
            )
        ]
        even = all(len(x) == PROBES[dimension] for x in self._probes)
        self._probed = values if even else sampled(self._function, self._probes)
        self.low, self.high = float(self._probed.min()), float(self._probed.max())
        if not self.rough:
            self._kinked = [i for i in range(dimension) if _is_kinked(self._function, axes, i)]

    def distance_from(self, level: float) -> float:
        """At least max|V − level|. Between the probes V may overshoot them, by half its range."""
        return max(self.high - level, level - self.low) + (self.high - self.low) / 2

    def values(self, grid: SeriesGrid) -> RealArray:
        if self._function is None:
            return NONE
        return _cached(self._values, grid, functools.partial(sampled, self._function, grid.points))

    def missed(self, grid: SeriesGrid) -> RealArray:
        """The weights, for values that carry the root of the cell volume."""
        if self._function is None:
            return NONE
        return _cached(self._weights, grid, functools.partial(self._missed, grid))

    def hidden(self, grid: SeriesGrid) -> RealArray:
        """The same without the kinks at the sides, which every grid sees in its own way."""

        def without_kinks() -> RealArray:
            weights = self.missed(grid).copy()
            for axis in self._kinked:
                rows = weights.swapaxes(0, axis)
                rows[: _STENCIL // 2 + 1] = rows[-(_STENCIL // 2) - 1 :] = 0
            return weights

        return _cached(self._hidden, grid, without_kinks) if self._kinked else self.missed(grid)

    def _missed(self, grid: SeriesGrid) -> RealArray:
        assert self._function is not None
        values = self.values(grid)
        weights = _weights(grid, values, self._probes, self._probed)
        if any(
            _PROBES_PER_POINT * size > len(x)
            for size, x in zip(grid.sizes, self._probes, strict=True)
        ):
            between = [axis.points + _BETWEEN * axis.spacing for axis in grid.axes]
            weights = np.maximum(
                weights, _weights(grid, values, between, sampled(self._function, between))
            )
        return np.ascontiguousarray(weights / grid.cell_volume)


def _cached(
    cache: dict[tuple[int, ...], RealArray], grid: SeriesGrid, compute: Callable[[], RealArray]
) -> RealArray:
    cache[grid.sizes] = cache.pop(grid.sizes) if grid.sizes in cache else compute()
    while len(cache) > _KEPT_GRIDS:
        del cache[next(iter(cache))]
    return cache[grid.sizes]


def _rough_places(values: RealArray, axis: int) -> IndexArray:
    """The worst first. Differences of a resolved function shrink with their order, and those of a
    kink grow."""
    fourth = np.diff(values, 4, axis)
    largest = max(fourth.max(), -fourth.min())
    if largest <= _FAINTEST * max(values.max(), -values.min()):
        return np.empty(0, dtype=np.int64)
    others = tuple(i for i in range(values.ndim) if i != axis)
    eighth = np.abs(np.diff(fourth, 4, axis)).max(others)
    if eighth.max() <= 2 * largest:
        return np.empty(0, dtype=np.int64)
    around = np.pad(eighth, 1)
    floor = np.maximum(np.maximum(around[2:], around[:-2]), _FAINTEST * eighth.max())
    peaks = np.flatnonzero(eighth >= floor)
    return 4 + peaks[np.argsort(-eighth[peaks])]


def _is_kinked(function: Function, axes: Sequence[Axis], index: int) -> bool:
    """By the points next to both sides, as they meet on a periodic axis or in a mirror."""
    near, points = np.arange(_STENCIL // 2), [axis.points for axis in axes]
    ends = [-1 - near[::-1], near] if axes[index].periodic else [near[::-1], near]
    points[index] = points[index][np.concatenate(ends)]
    return len(_rough_places(function.on_grid(*points), index)) > 0


def _weights(
    grid: SeriesGrid, values: RealArray, probes: Sequence[RealArray], probed: RealArray
) -> RealArray:
    """Each probe's share of ‖r‖² goes to the corners of the cell around it."""
    stencils = list(map(_stencil, grid.axes, probes))
    for indices, factors in stencils:
        values = _along_first_axis(indices, factors, values, len(values), transposed=False)
    squares = np.square(values - probed)
    for axis, x, (indices, _) in zip(grid.axes, probes, stencils, strict=True):
        corners = indices[:, _STENCIL // 2 - 1 : _STENCIL // 2 + 1]
        shares = np.outer(probe_weights(axis, x), [_CORNER_SHARE] * 2)
        squares = _along_first_axis(corners, shares, squares, axis.size, transposed=True)
    return squares


def _stencil(axis: Axis, x: RealArray) -> tuple[IndexArray, RealArray]:
    """The grid points around each x, and their Lagrange factors. V is even about a side."""
    place = (x - axis.low) / axis.spacing - 0.5
    left = np.floor(place)
    factors = _BARYCENTRIC / (np.clip(place - left, 1e-18, 1 - 1e-16)[:, None] - _OFFSETS)
    factors /= factors.sum(axis=1, keepdims=True)
    order = np.arange(axis.size)
    unfolded = np.pad(order, _STENCIL, mode="wrap" if axis.periodic else "symmetric")
    return unfolded[left.astype(np.int64)[:, None] + (_OFFSETS + _STENCIL)], factors


def _along_first_axis(
    indices: IndexArray, factors: RealArray, values: RealArray, size: int, transposed: bool
) -> RealArray:
    """Apply the matrix with these entries in each row, and make the new axis the last."""
    if values.ndim == 1 and transposed:
        shares = (factors * values[:, None]).ravel()
        return np.bincount(indices.ravel(), shares, size).astype(np.float64)
    if values.ndim == 1:
        return np.einsum("pi,pi->p", values[indices], factors)
    matrix = np.zeros((len(indices), size))
    np.add.at(matrix, (np.arange(len(indices))[:, None], indices), factors)
    return np.tensordot(values, matrix, (0, 0 if transposed else 1))
