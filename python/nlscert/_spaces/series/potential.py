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
from ..._problem.problem import Problem
from .axis import Axis
from .grid import SeriesGrid
from .probes import PROBES, probe_points, probe_weights, sampled

_STENCIL = 16
_OFFSETS = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
_BARYCENTRIC = np.array([(-1) ** j * math.comb(_STENCIL - 1, j) for j in range(_STENCIL)])
_KEPT_GRIDS = 3
_CORNER_SHARE = 0.6  # a little over half, since |v| may be larger between two points than at them
_BETWEEN = 0.47  # of a spacing: about where an interpolant is worst, and still inside the box
NONE = np.empty(0)  # the kernels take it for zeros


class GridPotential:
    def __init__(self, problem: Problem) -> None:
        self._function, self._domain = problem._potential, problem.domain
        self._values: dict[tuple[int, ...], RealArray] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self.low = self.high = 0.0
        self.rough = False
        if self._function is None:
            return
        dimension = problem.domain.dimension
        axes = SeriesGrid.on(problem.domain, [PROBES[dimension]] * dimension).axes
        triples = zip(axes, problem._breakpoints, self._function.knots, strict=True)
        self._probes = [probe_points(*triple, dimension) for triple in triples]
        self._probed = sampled(self._function, self._probes)
        self.low, self.high = float(self._probed.min()), float(self._probed.max())
        even = all(len(x) == PROBES[dimension] for x in self._probes)
        points = [axis.points for axis in axes]
        self.rough = _is_rough(self._probed if even else sampled(self._function, points))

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

    def _missed(self, grid: SeriesGrid) -> RealArray:
        assert self._function is not None
        values = self.values(grid)
        weights = _weights(grid, values, self._probes, self._probed)
        if any(2 * size > len(x) for size, x in zip(grid.sizes, self._probes, strict=True)):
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


def _is_rough(values: RealArray) -> bool:
    """Differences of a resolved function shrink with their order, and those of a kink grow."""
    rounding = 1e-9 * np.abs(values).max()
    for axis in range(values.ndim):
        fourth = np.diff(values, 4, axis)
        largest = np.abs(fourth).max()
        if largest > rounding and np.abs(np.diff(fourth, 4, axis)).max() > 2 * largest:
            return True
    return False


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
