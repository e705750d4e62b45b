"""The potential on the grids of a run, and what each of them misses of it.

V is compared, at the probes, with the local polynomial interpolant of its values on a grid. Their
difference r holds narrow features, jumps, waves too short for the grid, and the kink of a trap at
a periodic side. It is kept as weights on the grid, which give ‖rv‖.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.types import IndexArray, RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from .axis import Axis
from .grid import SeriesGrid
from .probes import PROBE_SHIFT, PROBES, looks_unbounded, probe_points, sampled
from .stencils import STENCIL, distance_from_polynomial, missed_weights

_KEPT_GRIDS = 3
_FAINTEST = 1e-12  # of max|V|; differences below it are taken for rounding
# Within this share of max|V| of a polynomial through so many points, V is one, as most traps are.
_POLYNOMIAL_ROUNDING, _POLYNOMIAL_POINTS = 1e-13, 6
_DIFFERENCES = (4, 8, 12)  # the orders from which the short waves of V are judged
_PROBES_PER_POINT = 1.3  # with fewer, V is also looked at between the points of the grid
_BETWEEN = 0.47  # of a spacing: about where an interpolant is worst, and still inside the box
NONE = np.empty(0)  # the kernels take it for zeros


class GridPotential:
    def __init__(self, problem: Problem) -> None:
        self._function, self._domain = problem._potential, problem.domain
        self._values: dict[tuple[int, ...], RealArray] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self.low = self.high = 0.0
        self._differences: dict[tuple[int, ...], RealArray] = {}
        self.rough = self.unbounded = self._polynomial = False
        self._kinked: list[int] = []  # the axes across whose sides V is not smooth
        if self._function is None:
            return
        dimension = problem.domain.dimension
        axes = SeriesGrid.on(problem.domain, [PROBES[dimension]] * dimension).axes
        points = [axis.points + PROBE_SHIFT * axis.spacing for axis in axes]
        values = sampled(self._function, points)
        places = [x[_rough_places(values, axis)] for axis, x in enumerate(points)]
        self.rough = any(map(len, places))
        self.unbounded = self.rough and looks_unbounded(self._function, axes, points, values)
        self._probes = [
            probe_points(axis, named, knots, dimension, suspects)
            for axis, named, knots, suspects in zip(
                axes, problem._breakpoints, self._function.knots, places, strict=True
            )
        ]
        even = all(len(x) == PROBES[dimension] for x in self._probes)
        self._probed = values if even else sampled(self._function, self._probes)
        self.low, self.high = float(self._probed.min()), float(self._probed.max())
        self._kinked = [i for i in range(dimension) if _is_kinked(self._function, axes, i)]
        small = SeriesGrid.on(problem.domain, [_POLYNOMIAL_POINTS] * dimension)
        distance = distance_from_polynomial(small, self.values(small), self._probes, self._probed)
        self._polynomial = distance <= _POLYNOMIAL_ROUNDING * max(self.high, -self.low)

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
        return _cached(self._weights, grid, functools.partial(self._missed, grid))[1]

    def hidden(self, grid: SeriesGrid) -> RealArray:
        """The same without the kinks at the sides, which every grid sees in its own way."""
        if self._function is None or self._polynomial:
            return NONE
        return _cached(self._weights, grid, functools.partial(self._missed, grid))[0]

    def wave_heights(self, grid: SeriesGrid, axis: int, phases: RealArray) -> RealArray:
        """About the largest height that a wave in V can have, by its phase in one spacing.

        The differences stop short of the sides: a trap has no waves, and its kink is `missed`.
        """
        if self._polynomial:
            return np.zeros(len(phases))
        largest = _cached(self._differences, grid, lambda: _largest_differences(self.values(grid)))
        gains = np.power.outer(2 * np.sin(phases / 2), _DIFFERENCES)
        return (largest[axis] / gains).min(axis=1)

    def _missed(self, grid: SeriesGrid) -> RealArray:
        assert self._function is not None
        values = self.values(grid)
        rules = [(self._probes, self._probed)]
        pairs = zip(grid.sizes, self._probes, strict=True)
        if any(_PROBES_PER_POINT * size > len(x) for size, x in pairs):
            between = [axis.points + _BETWEEN * axis.spacing for axis in grid.axes]
            rules.append((between, sampled(self._function, between)))
        weights = np.max(
            [missed_weights(grid, values, *rule, self._kinked, self._polynomial) for rule in rules],
            axis=0,
        )
        return np.ascontiguousarray(weights / grid.cell_volume)


def _cached(
    cache: dict[tuple[int, ...], RealArray], grid: SeriesGrid, compute: Callable[[], RealArray]
) -> RealArray:
    cache[grid.sizes] = cache.pop(grid.sizes) if grid.sizes in cache else compute()
    while len(cache) > _KEPT_GRIDS:
        del cache[next(iter(cache))]
    return cache[grid.sizes]


def _largest_differences(values: RealArray) -> RealArray:
    """[axis, order]. They are infinite on too short an axis, and 0 if they are only rounding."""
    largest = np.full((values.ndim, len(_DIFFERENCES)), np.inf)
    rounding = 1e-15 * np.abs(values).max()
    for axis in range(values.ndim):
        differences = values
        for index, step in enumerate(np.diff(_DIFFERENCES, prepend=0).tolist()):
            if differences.shape[axis] > 2 * step:
                differences = np.diff(differences, step, axis)
                found = np.abs(differences).max()
                largest[axis, index] = found * (found > 2 ** _DIFFERENCES[index] * rounding)
    return largest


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
    near, points = np.arange(STENCIL // 2), [axis.points for axis in axes]
    ends = [-1 - near[::-1], near] if axes[index].periodic else [near[::-1], near]
    points[index] = points[index][np.concatenate(ends)]
    return len(_rough_places(function.on_grid(*points), index)) > 0
