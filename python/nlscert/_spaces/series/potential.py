"""A steady potential on the grids of a run, and what each of them misses of it.

For the bound, V is taken as polynomials on panels if it can be. For an estimate it is compared, at
the probes, with the local polynomial interpolant of its values on a grid. Their difference r holds
narrow features, jumps, waves too short for the grid, and the kink of a trap at a periodic side. It
is kept as weights on the grid, which give ‖rv‖.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._survey.rule import AxisRule
from ..._survey.survey import Aims, Survey
from . import roughness
from .fitted import fitted_to_probes
from .grid import SeriesGrid
from .misreading import Misreading, Unseen
from .probes import PROBE_SHIFT, PROBES, looks_unbounded, probe_hints, probe_points, sampled
from .projection import projected_values
from .short_waves import ShortWaves, long_waves
from .stencils import as_points, largest_remainder, missed_weights, squared_remainder

Item = TypeVar("Item")

_KEPT_GRIDS = 4
_ACCURACY = 1e-16  # of the survey, which then leaves less than rounding does
# Within this share of max|V| of a polynomial through so many points, V is one, as most traps are.
_POLYNOMIAL_ROUNDING, _POLYNOMIAL_POINTS = 1e-13, 6
_GLANCE = {1: 1025, 2: 129, 3: 33}  # points along each axis, for the range of a polynomial
_ROUGH_FEATURE = 1e-4  # of max|V|; a fainter one between the probes does not make a run dear
_PROBES_PER_POINT = 1.3  # with fewer, V is also looked at between the points of the grid
_BETWEEN = 0.47  # of a spacing: about where an interpolant is worst, and still inside the box
_GAIN_SLACK = 1e-2  # of the gain, and of 1/T
NONE = np.empty(0)  # the kernels take it for zeros


@dataclass(frozen=True)
class PotentialBounds:
    """Throughout a slab. `leftover` is for what its polynomial in time leaves of V, and of V_t."""

    size: float  # ≥ max|V − ω₀|
    gain: float = 0.0  # ≥ sup Im V
    rate: float = 0.0  # ≥ max|V_t|
    leftover: tuple[float, float] = (0.0, 0.0)
    slivers: float = 0.0  # the part of the first that no shorter slab would reduce


class PotentialOnSlab(Protocol):
    """As the bound needs it. Lists are for V, and if it depends on time for V_t too."""

    @property
    def misreadings(self) -> list[Misreading]:
        """None if V is too rough for polynomials; then it has `short_waves`."""

    def bounds(self, grid: SeriesGrid, carrier: float) -> PotentialBounds: ...

    def terms(self, grid: SeriesGrid) -> NDArray[Any]:
        """[Legendre term in time, ...]."""

    def off_polynomials(self, grid: SeriesGrid) -> list[RealArray]:
        """The squares of the distances from them at its points; none if that is only rounding."""

    def short_waves(self, grid: SeriesGrid) -> list[ShortWaves]:
        """All but its long waves, with its kinks and what the grid misses."""


def largest_gain(survey: Survey, sides: RealArray, span: float) -> float:
    """≥ sup Im V on those cells."""
    slack = _GAIN_SLACK / span
    return survey.enclosure.largest(lambda v: v.most_imag, sides, slack, _GAIN_SLACK)[1]


class GridPotential:
    """`low` and `high` are about those of Re V, and `least_gain` and `gain` those of Im V."""

    def __init__(self, function: Function, problem: Problem) -> None:
        self._function, self._problem, domain = function, problem, problem.domain
        self._values: dict[tuple[int, ...], NDArray[Any]] = {}
        self._series_values: dict[tuple[int, ...], NDArray[Any]] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self._short_waves: dict[tuple[int, ...], ShortWaves] = {}
        self._off_polynomials: dict[tuple[int, ...], list[RealArray]] = {}
        self.rough = self.unbounded = False
        aims = Aims(_ACCURACY, floor=1 / problem.T)
        survey = Survey.in_space(function, domain, problem._breakpoints, aims)
        self._survey, self._hints = survey, probe_hints(survey, domain)
        self.enclosed = bool(survey and survey.settled)
        self._polynomial = bool(survey and survey.degree < _POLYNOMIAL_POINTS)
        if self._polynomial:
            lines = [np.linspace(*ends, _GLANCE[domain.dimension]) for ends in domain.bounds]
            even = probed = sampled(function, lines)
        else:
            even = self._probe()
            probed = self._probed
        self.low, self.high = float(probed.real.min()), float(probed.real.max())
        self.least_gain = self.gain = 0.0
        if not function.real:
            self.least_gain = float(probed.imag.min())
            self.gain = max(float(probed.imag.max()), roughness.supremum(even.imag))

    def _probe(self) -> NDArray[Any]:
        """Returns the values at the even probes."""
        function, problem, dimension = self._function, self._problem, self._problem.domain.dimension
        grid = SeriesGrid.on(problem.domain, [PROBES[dimension]] * dimension).even
        points = [axis.points + PROBE_SHIFT * axis.spacing for axis in grid.axes]
        values = sampled(function, points)
        small = SeriesGrid.on(problem.domain, [_POLYNOMIAL_POINTS] * dimension).even
        distance = largest_remainder(small, self.values(small), points, values)
        places = [NONE] * dimension
        if distance > _POLYNOMIAL_ROUNDING * roughness.largest_modulus(values):
            places = [x[roughness.rough_places(values, axis)] for axis, x in enumerate(points)]
        self.rough = any(map(len, places))
        if self.rough and not self.enclosed:
            self.unbounded = looks_unbounded(function, grid.axes, points, values)
        rows = zip(
            grid.axes, problem._breakpoints, function.knots, places, self._hints, strict=True
        )
        self._probes = [
            probe_points(a, x, k, dimension, near, more) for a, x, k, near, more in rows
        ]
        even = all(len(x) == PROBES[dimension] for x in self._probes)
        self._probed = probed = values if even else sampled(function, self._probes)
        self._kinked = [i for i in range(dimension) if roughness.is_kinked(function, grid.axes, i)]
        size = roughness.largest_modulus(probed)
        if not even:
            distance = largest_remainder(small, self.values(small), self._probes, probed)
        if any(map(len, self._hints)) and not self.rough:
            between = largest_remainder(grid, sampled(function, grid.points), self._probes, probed)
            self.rough = between > _ROUGH_FEATURE * size
        self._polynomial = distance <= _POLYNOMIAL_ROUNDING * size
        return values

    @property
    def size(self) -> float:
        """About max|V|."""
        return max(self.high, -self.low) + max(self.gain, -self.least_gain)

    @property
    def probes(self) -> list[RealArray]:
        """Along each axis; none if there is nothing to miss."""
        return [] if self._polynomial else self._probes

    def values(self, grid: SeriesGrid) -> NDArray[Any]:
        return cached(self._values, grid, functools.partial(sampled, self._function, grid.points))

    def for_steps(self, grid: SeriesGrid) -> NDArray[Any]:
        """With a cutoff, the values of its series: noise fills the box, and would meet the
        aliases of any kink, such as that of a trap at a periodic side."""
        if self._problem.cutoff is None or grid.radial:
            return self.values(grid)
        compute = functools.partial(projected_values, self._function, grid.mirrored)
        return cached(self._series_values, grid, compute)

    def terms(self, grid: SeriesGrid) -> NDArray[Any]:
        return self.values(grid)[None]

    @functools.cached_property
    def misreadings(self) -> list[Misreading]:
        function, domain, survey = self._function, self._problem.domain, self._survey
        if survey and self.enclosed:
            rules, unseen = survey.rules, Unseen.of(survey)
        elif self._polynomial:
            rules = [AxisRule.on(np.array(ends), [_POLYNOMIAL_POINTS]) for ends in domain.bounds]
            unseen = Unseen()
        elif self.rough:
            return []
        else:
            return fitted_to_probes(function, domain, self._probes, self._probed)
        return [Misreading(rules, sampled(function, [rule.points for rule in rules])[None], unseen)]

    def bounds(self, grid: SeriesGrid, carrier: float) -> PotentialBounds:
        if self._survey and self.enclosed:
            return PotentialBounds(float(self._survey.cells.size_from(carrier).max()), self._gain)
        # Between the probes V may overshoot them, by half its range.
        real = max(self.high - carrier, carrier - self.low) + (self.high - self.low) / 2
        imaginary = max(self.gain, -self.least_gain) + (self.gain - self.least_gain) / 2
        return PotentialBounds(real + imaginary, self.gain)

    @functools.cached_property
    def _gain(self) -> float:
        assert self._survey is not None
        real = self._function.real
        return 0.0 if real else largest_gain(self._survey, self._survey.sides, self._problem.T)

    def off_polynomials(self, grid: SeriesGrid) -> list[RealArray]:
        def compute() -> list[RealArray]:
            survey = self._survey if self.enclosed else None
            exact = survey.degree < _POLYNOMIAL_POINTS if survey else self._polynomial
            if exact or not self.misreadings:
                return []
            moduli = self.misreadings[0].off_polynomials(grid, self.terms(grid))
            return [] if moduli is None else [np.ascontiguousarray(moduli[0] ** 2)]

        return cached(self._off_polynomials, grid, compute)

    def missed(self, grid: SeriesGrid) -> RealArray:
        """The weights, for values that carry the root of the cell volume."""
        return cached(self._weights, grid, functools.partial(self._missed, grid))[1]

    def hidden(self, grid: SeriesGrid) -> RealArray:
        """The same without the kinks at the sides, whose error `side_errors` forecasts."""
        if self._polynomial:
            return NONE
        return cached(self._weights, grid, functools.partial(self._missed, grid))[0]

    def short_waves(self, grid: SeriesGrid) -> list[ShortWaves]:
        def compute() -> ShortWaves:
            long, error = long_waves(grid, values := self.values(grid))
            weights = self._weights_of_rest(grid, long, [], np.inf)[0]
            return ShortWaves.of(np.abs(values - long), weights, error)

        return [cached(self._short_waves, grid, compute)]

    def _missed(self, grid: SeriesGrid) -> RealArray:
        grid = grid.even
        narrow = as_points(self._problem, grid, self._hints)
        return self._weights_of_rest(grid, self.values(grid), self._kinked, narrow)

    def _weights_of_rest(
        self, grid: SeriesGrid, values: NDArray[Any], kinked: list[int], narrow: float
    ) -> RealArray:
        """Of V less the interpolant of these values."""
        rules = [(self._probes, self._probed)]
        pairs = zip(grid.sizes, self._probes, strict=True)
        if any(_PROBES_PER_POINT * size > len(x) for size, x in pairs):
            between = [axis.points + _BETWEEN * axis.spacing for axis in grid.axes]
            rules.append((between, sampled(self._function, between)))
        weights = []
        for probes, probed in rules:
            remainder = functools.partial(squared_remainder, values, probed)
            weights.append(missed_weights(grid, probes, remainder, kinked, narrow))
        return np.ascontiguousarray(np.max(weights, axis=0) / grid.cell_volume)


def cached(cache: dict[Any, Item], grid: SeriesGrid, compute: Callable[[], Item]) -> Item:
    """For the last few grids."""
    cache[grid.shapes] = cache.pop(grid.shapes) if grid.shapes in cache else compute()
    while len(cache) > _KEPT_GRIDS:
        del cache[next(iter(cache))]
    return cache[grid.shapes]
