"""A steady potential on the grids of a run, and what each of them misses of it.

V is compared, at the probes, with the local polynomial interpolant of its values on a grid. Their
difference r holds narrow features, jumps, waves too short for the grid, and the kink of a trap at
a periodic side. It is kept as weights on the grid, which give ‖rv‖.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from . import roughness
from .grid import SeriesGrid
from .probes import PROBE_SHIFT, PROBES, looks_unbounded, probe_points, sampled
from .short_waves import ShortWaves, long_waves
from .stencils import largest_remainder, missed_weights, squared_remainder

Item = TypeVar("Item")

_KEPT_GRIDS = 4
# Within this share of max|V| of a polynomial through so many points, V is one, as most traps are.
_POLYNOMIAL_ROUNDING, _POLYNOMIAL_POINTS = 1e-13, 6
_PROBES_PER_POINT = 1.3  # with fewer, V is also looked at between the points of the grid
_BETWEEN = 0.47  # of a spacing: about where an interpolant is worst, and still inside the box
NONE = np.empty(0)  # the kernels take it for zeros


class Multiplier(Protocol):
    """A function that multiplies v, as a grid fails to see it."""

    def missed(self, grid: SeriesGrid) -> RealArray:
        """The weights, for values that carry the root of the cell volume."""

    def hidden(self, grid: SeriesGrid) -> RealArray:
        """The same without the kinks at the sides, which every grid sees in its own way."""

    def wave_heights(self, grid: SeriesGrid, axis: int, phases: RealArray) -> RealArray:
        """About the largest height that a wave in it can have, by its phase in one spacing.

        The differences stop short of the sides: a trap has no waves, and its kink is `missed`.
        """

    def short_waves(self, grid: SeriesGrid) -> ShortWaves:
        """All but its long waves, with its kinks and what the grid misses."""


class GridPotential:
    """`low` and `high` are those of Re V, and `least_gain` and `gain` those of Im V."""

    def __init__(self, function: Function | None, problem: Problem) -> None:
        self._function, self.present = function, function is not None
        self._values: dict[tuple[int, ...], NDArray[Any]] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self._short_waves: dict[tuple[int, ...], ShortWaves] = {}
        self.low = self.high = self.least_gain = self.gain = 0.0
        self._differences: dict[tuple[int, ...], RealArray] = {}
        self.rough = self.unbounded = self._polynomial = False
        self._kinked: list[int] = []  # the axes across whose sides V is not smooth
        if function is None:
            return
        dimension = problem.domain.dimension
        axes = SeriesGrid.on(problem.domain, [PROBES[dimension]] * dimension).axes
        points = [axis.points + PROBE_SHIFT * axis.spacing for axis in axes]
        values = sampled(function, points)
        small = SeriesGrid.on(problem.domain, [_POLYNOMIAL_POINTS] * dimension)
        distance = largest_remainder(small, self.values(small), points, values)
        places = [NONE] * dimension
        if distance > _POLYNOMIAL_ROUNDING * roughness.largest_modulus(values):
            places = [x[roughness.rough_places(values, axis)] for axis, x in enumerate(points)]
        self.rough = any(map(len, places))
        self.unbounded = self.rough and looks_unbounded(function, axes, points, values)
        self._probes = [
            probe_points(axis, named, knots, dimension, suspects)
            for axis, named, knots, suspects in zip(
                axes, problem._breakpoints, function.knots, places, strict=True
            )
        ]
        even = all(len(x) == PROBES[dimension] for x in self._probes)
        self._probed = probed = values if even else sampled(function, self._probes)
        self.low, self.high = float(probed.real.min()), float(probed.real.max())
        if not function.real:
            self.least_gain = float(probed.imag.min())
            self.gain = max(float(probed.imag.max()), roughness.supremum(values.imag))
        self._kinked = [i for i in range(dimension) if roughness.is_kinked(function, axes, i)]
        if not even:
            distance = largest_remainder(small, self.values(small), self._probes, probed)
        self._polynomial = distance <= _POLYNOMIAL_ROUNDING * self.size

    @property
    def size(self) -> float:
        """About max|V|."""
        return max(self.high, -self.low) + max(self.gain, -self.least_gain)

    @property
    def probes(self) -> list[RealArray]:
        """Along each axis; none if there is nothing to miss."""
        return [] if self._function is None or self._polynomial else self._probes

    def distance_from(self, level: float) -> float:
        """At least max|V − level|. Between the probes V may overshoot them, by half its range."""
        real = max(self.high - level, level - self.low) + (self.high - self.low) / 2
        return real + max(self.gain, -self.least_gain) + (self.gain - self.least_gain) / 2

    def values(self, grid: SeriesGrid) -> NDArray[Any]:
        if self._function is None:
            return NONE
        return cached(self._values, grid, functools.partial(sampled, self._function, grid.points))

    def missed(self, grid: SeriesGrid) -> RealArray:
        if self._function is None:
            return NONE
        return cached(self._weights, grid, functools.partial(self._missed, grid))[1]

    def hidden(self, grid: SeriesGrid) -> RealArray:
        if self._function is None or self._polynomial:
            return NONE
        return cached(self._weights, grid, functools.partial(self._missed, grid))[0]

    def wave_heights(self, grid: SeriesGrid, axis: int, phases: RealArray) -> RealArray:
        if self._polynomial:
            return np.zeros(len(phases))
        largest = cached(
            self._differences, grid, lambda: roughness.largest_differences(self.values(grid))
        )
        return roughness.wave_heights(largest[axis], phases)

    def short_waves(self, grid: SeriesGrid) -> ShortWaves:
        def compute() -> ShortWaves:
            long, error = long_waves(grid, values := self.values(grid))
            weights = self._weights_of_rest(grid, long, [], False)[0]
            return ShortWaves.of(np.abs(values - long), weights, error)

        return cached(self._short_waves, grid, compute)

    def _missed(self, grid: SeriesGrid) -> RealArray:
        return self._weights_of_rest(grid, self.values(grid), self._kinked, self._polynomial)

    def _weights_of_rest(
        self, grid: SeriesGrid, values: NDArray[Any], kinked: list[int], only_kinks: bool
    ) -> RealArray:
        """Of V less the interpolant of these values."""
        assert self._function is not None
        rules = [(self._probes, self._probed)]
        pairs = zip(grid.sizes, self._probes, strict=True)
        if any(_PROBES_PER_POINT * size > len(x) for size, x in pairs):
            between = [axis.points + _BETWEEN * axis.spacing for axis in grid.axes]
            rules.append((between, sampled(self._function, between)))
        weights = []
        for probes, probed in rules:
            remainder = functools.partial(squared_remainder, values, probed)
            weights.append(missed_weights(grid, probes, remainder, kinked, only_kinks))
        return np.ascontiguousarray(np.max(weights, axis=0) / grid.cell_volume)


def cached(
    cache: dict[tuple[int, ...], Item], grid: SeriesGrid, compute: Callable[[], Item]
) -> Item:
    """For the last few grids."""
    cache[grid.sizes] = cache.pop(grid.sizes) if grid.sizes in cache else compute()
    while len(cache) > _KEPT_GRIDS:
        del cache[next(iter(cache))]
    return cache[grid.sizes]
