"""Expand a function in a series, and find how much each length of that series leaves out.

The function is transformed on a grid of probes, which is refined while that helps. The tail of a
smooth function falls ever faster. That of one with a jump or a kink, be it only across a side of
the box, falls as a power of the length.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._problem.domains import Domain
from ..._problem.function import Function
from ..._survey.survey import Survey, hints_of
from ..mesh import Field
from .axis import Axis, fast_size
from .distance import Comparison
from .grid import SeriesGrid, multiply_by_axes, squared_moduli
from .probes import PROBE_SHIFT, PROBES, looks_unbounded, probe_points, probe_weights, sampled
from .roughness import largest_modulus

_MOST_PROBES = {1: 2**21, 2: 2**24, 3: 2**24}  # in all
_PROBES_PER_TERM, _FEWEST = (
    0.85,
    16,
)  # a series needs 2/π of a polynomial's terms, and some more
_ENOUGH = 1e-9  # of the norm, as a tail on those if there is no tolerance
_KEPT_VALUES = 2**20
_REFINEMENT = 1.5  # of the probes along an axis
_LEAST_REFINEMENT = 1.15  # that is worth a last transform, where there can be no more probes
_SLICE = 2**21  # points at which a series is evaluated at once
TRUSTED = 3 / 4  # of the modes; the rest stand for all that the probes cannot see
BEYOND = 3.0  # a multiple of their norm that covers those, even for a jump
_STEEPEST_POWER = 4.0  # a tail that falls faster is taken for that of a smooth function
_HALF_RESOLVED = 2e-4  # of the norm; the tail of sech x falls that steeply only below it
_UNRESOLVED = 0.1  # of the norm, in the last modes: the probes are too few to tell
_FLAT_POWER = 0.4  # the tail of a lone value falls with the power 0.29, and that of a jump with 0.6
_BOUNDED_POWER = 2.0  # a tail that falls faster is not that of a pole
_FAINTEST_FEATURE = 1e-10  # of the norm; a flat tail below it is taken for rounding
_ROUNDING = 1e-15
_LENGTHS_AT_ONCE = 4096  # that are tried; most series are shorter
_NAMED_MARGIN = 1.2  # for the uneven rule near breakpoints
_CHECK_POINTS = {1: 1009, 2: 97, 3: 29}  # per axis; primes, so that they share no period


@dataclass(frozen=True)
class Remainder:
    """Its norm and its largest modulus. They are bounds if the function was `enclosed`."""

    norm: float
    height: float
    enclosed: bool


@dataclass(frozen=True)
class Expansion:
    """`tails[axis][n]` is the norm of what n points along that axis would leave out."""

    grid: SeriesGrid
    transform: ComplexArray  # the coefficients, but for their phases and the root of a cell
    tails: list[RealArray]
    peak: float
    values: NDArray[Any] | None  # at the probes, unless they are many

    @classmethod
    def of_surveyed(
        cls,
        function: Function,
        domain: Domain,
        least: Sequence[int],
        wanted: float,
        survey: Survey | None,
    ) -> Expansion:
        """As `of`, but on fewer probes if a survey shows that those are enough."""
        if survey and survey.settled:
            needed = [
                max(np.array(r.counts) * r.weights.sum() / np.diff(r.edges)) for r in survey.rules
            ]
            most = min(PROBES[domain.dimension], SeriesGrid.on(domain, least).axes[0].first_probes)
            if max(needed) * _PROBES_PER_TERM < most:
                pairs = zip(least, needed, strict=True)
                sizes = [max(n, fast_size(max(_PROBES_PER_TERM * m, _FEWEST))) for n, m in pairs]
                found = cls._on(function, SeriesGrid.on(domain, sizes))
                if max(map(found._last, range(len(sizes)))) <= (wanted or _ENOUGH) * found.norm:
                    return found
        return cls.of(function, domain, least, wanted)

    @classmethod
    def of(
        cls, function: Function, domain: Domain, least: Sequence[int], wanted: float
    ) -> Expansion:
        """With at least `least` probes, and a tail below `wanted` of the norm if more give it."""
        grid = SeriesGrid.on(domain, least).for_probes([PROBES[len(least)]] * len(least), least)
        found, most = cls._on(function, grid), _MOST_PROBES[domain.dimension]
        while True:
            grid = found.grid
            finer = [found._next_size(axis, wanted) for axis in range(grid.dimension)]
            doubtful = found._high_tails(wanted) if tuple(finer) == grid.sizes else []
            for axis in doubtful:
                finer[axis] = fast_size(_REFINEMENT * finer[axis])
            finer[0] = min(finer[0], max(grid.axes[0].most_probes, grid.sizes[0]))
            if math.prod(finer) > most and not any(map(found._is_flat, range(grid.dimension))):
                finer = _within(most, grid.sizes, finer)
            if tuple(finer) == grid.sizes or math.prod(finer) > most:
                return found
            closer = cls._on(function, grid.with_sizes(finer))
            if doubtful and not found._is_smooth_by(closer, doubtful):
                return found
            found = closer

    def _is_smooth_by(self, closer: Expansion, axes: Sequence[int]) -> bool:
        """Whether more probes see the same tail, which then falls faster than that of a kink.

        Aliases can double a tail. If they see still less, they have missed a narrow feature.
        """
        same = all(2 * closer.tails[i][self.trusted(i)] >= self._last(i) for i in axes)
        fall = _REFINEMENT**_BOUNDED_POWER
        return same and any(fall * closer._last(i) <= self._last(i) for i in axes)

    def _high_tails(self, wanted: float) -> list[int]:
        """The axes along which the function is rough, or else smooth but narrow for the probes."""
        high = max(wanted, _HALF_RESOLVED) * self.norm
        return [axis for axis in range(self.grid.dimension) if self._last(axis) > high]

    def _last(self, axis: int) -> float:
        return float(self.tails[axis][self.trusted(axis)])

    @classmethod
    def _on(cls, function: Function, grid: SeriesGrid) -> Expansion:
        # Real values take half the work, and a new array leaves the function's own alone.
        peak = largest_modulus(values := sampled(function, grid.points, compact=True))
        weighted = values * (grid.roots / math.sqrt(grid.cell_volume)) if grid.radial else values
        transform = grid.transform(weighted, inverse=False, overwrite=False).astype(
            complex, copy=False
        )
        tails = grid.tails(squared_moduli(transform))
        for tail in tails:
            tail *= math.sqrt(grid.cell_volume)
        return cls(grid, transform, tails, peak, values if values.size <= _KEPT_VALUES else None)

    @property
    def norm(self) -> float:
        return float(self.tails[0][0])

    def trusted(self, axis: int) -> int:
        return int(TRUSTED * self.grid.sizes[axis])

    def power(self, axis: int) -> float:
        """With which the tail falls, by the slower of its last two parts."""
        size = self.grid.sizes[axis]
        first, second, third = self.tails[axis][[size // 4, size // 2, self.trusted(axis)]] + 1e-300
        return min(math.log2(first / second), math.log(second / third) / math.log(2 * TRUSTED))

    def _next_size(self, axis: int, wanted: float) -> int:
        last, size = self._last(axis), self.grid.sizes[axis]
        if self._is_flat(axis):
            return 3 * size  # which keeps the probe that has seen the feature
        smooth = self.power(axis) > _STEEPEST_POWER or self._plunges(axis)
        matters = last > max(wanted, _ROUNDING) * self.norm
        more = matters and (smooth or last > _UNRESOLVED * self.norm)
        return fast_size(_REFINEMENT * size) if more else size

    def is_unresolved(self, function: Function) -> bool:
        """Whether the probes may have seen only a small part of what the series leaves out."""
        grid, axes = self.grid, range(self.grid.dimension)
        if any(map(self._is_flat, axes)):
            return True
        slow = any(self._has_tail(axis) and self.power(axis) < _BOUNDED_POWER for axis in axes)
        if not slow:
            return False
        values = (
            sampled(function, grid.points, compact=True) if self.values is None else self.values
        )
        return looks_unbounded(function, grid.axes, grid.points, values)

    def _has_tail(self, axis: int) -> bool:
        return self._last(axis) > _FAINTEST_FEATURE * self.norm

    def _is_flat(self, axis: int) -> bool:
        """Whether a single probe sees a feature, whose true size may then be far larger."""
        return self._has_tail(axis) and self.power(axis) < _FLAT_POWER

    def _plunges(self, axis: int) -> bool:
        """Whether the tail falls faster near the end of the trusted modes than any power would."""
        tail, size = self.tails[axis], self.grid.sizes[axis]
        return bool(tail[self.trusted(axis)] < tail[size // 2] / 30)

    def smooth_size(self, axis: int, wanted: float) -> int:
        """Where the tail is below `wanted` of the norm, or has become a mere power."""
        tail, size = self.tails[axis][: self.trusted(axis) + 1], self.grid.sizes[axis]
        floor = max(wanted, _ROUNDING) * self.norm
        longest = self.size_for(axis, floor)
        if tail[-1] <= floor or self._plunges(axis):
            return longest
        power, highest = (
            min(self.power(axis), _STEEPEST_POWER),
            max(_UNRESOLVED * self.norm, tail[-1]),
        )
        for start in range(0, longest, _LENGTHS_AT_ONCE):
            lengths = np.arange(start, min(start + _LENGTHS_AT_ONCE, longest))
            rough = tail[size // 2] * (size // 2 / np.maximum(lengths, 1)) ** power
            if (below := tail[lengths] <= np.minimum(2 * rough, highest)).any():
                return int(lengths[np.argmax(below)])
        return longest

    def whole_size(self, axis: int) -> int:
        """Which leaves out only rounding, as far as the probes tell."""
        return self.size_for(axis, _ROUNDING * self.norm)

    def size_for(self, axis: int, floor: float) -> int:
        tail = self.tails[axis]  # which never rises
        return bisect.bisect(range(self.trusted(axis)), False, key=lambda n: tail[n] <= floor)

    def truncated(self, sizes: Sequence[int]) -> Field:
        grid = self.grid.with_sizes(sizes)
        coefficients = self.grid.moved(self.transform, grid)
        coefficients = coefficients.copy() if grid is self.grid else coefficients
        phases = map(Axis.to_transform_on, grid.axes, self.grid.axes)
        multiply_by_axes([factors.conj() for factors in phases], coefficients)
        return Field(grid, 0, math.sqrt(self.grid.cell_volume) * coefficients)

    def remainder(
        self,
        field: Field,
        function: Function,
        breakpoints: Sequence[RealArray],
        survey: Survey | None,
        enclosed: bool = True,
    ) -> Remainder:
        """What a truncation leaves of the function."""
        assert isinstance(field.mesh, SeriesGrid)
        if enclosed and survey and survey.settled:
            moduli = np.abs(field.coefficients)
            comparison = Comparison(survey, field.mesh, moduli, survey.accuracy)
            if comparison.affordable:
                values = sampled(function, comparison.points, compact=True)
                difference = comparison.difference(values, field.coefficients)
                norm = (
                    comparison.norm(difference) + comparison.left_of_formula + _ROUNDING * self.norm
                )
                return Remainder(norm, comparison.height(difference), enclosed=True)
        hints = hints_of(survey, [axis.spacing for axis in self.grid.axes])
        return Remainder(*self._at_probes(field, function, breakpoints, hints), enclosed=False)

    def _at_probes(
        self,
        field: Field,
        function: Function,
        breakpoints: Sequence[RealArray],
        hints: Sequence[RealArray],
    ) -> tuple[float, float]:
        """Also at other points, since a fast wave can pass for a slow one."""
        assert isinstance(field.mesh, SeriesGrid)
        dimension = self.grid.dimension
        cut = [self.tails[i][size] for i, size in enumerate(field.mesh.sizes)]
        beyond = BEYOND * math.hypot(*(self.tails[i][self.trusted(i)] for i in range(dimension)))
        norm = math.hypot(*cut) + beyond + _ROUNDING * self.norm
        axes = [axis.with_size(_CHECK_POINTS[dimension]) for axis in self.grid.axes]
        finer = [
            x[1:][np.diff(x) < a.spacing]
            for x, a in zip(function.knots, self.grid.axes, strict=True)
        ]
        named = [np.union1d(x, places) for x, places in zip(finer, breakpoints, strict=True)]
        even = [axis.points + PROBE_SHIFT * axis.spacing for axis in axes]
        squares = squared_moduli(function.on_grid(*even) - field.on_grid(*even))
        seen = math.sqrt(
            (squares.T * axes[0].measure(even[0])).mean() * math.prod(axis.length for axis in axes)
        )
        height = math.sqrt(squares.max())
        if any(map(len, (*named, *hints))):
            rows = zip(self.grid.axes, breakpoints, function.knots, hints, strict=True)
            points = [probe_points(a, x, knots, dimension, (), more) for a, x, knots, more in rows]
            distance, largest = _difference_at(points, field, function, self.grid.axes)
            norm, height = max(norm, _NAMED_MARGIN * distance), max(height, largest)
        # A hidden wave is counted twice, since so few points measure it poorly.
        seen *= seen > 1e-13 * self.norm
        return (2 * seen if seen > 3 * norm else max(norm, seen)), 2 * height


def _within(most: int, sizes: Sequence[int], wanted: Sequence[int]) -> list[int]:
    """The axes that want more share what room there is."""
    growing = sum(new > old for old, new in zip(sizes, wanted, strict=True))
    factor = (most / math.prod(sizes)) ** (1 / growing) if growing else 1.0
    if factor < _LEAST_REFINEMENT:
        return list(sizes)
    pairs = zip(sizes, wanted, strict=True)
    return [_fast_size_below(min(new, factor * old)) if new > old else old for old, new in pairs]


def _fast_size_below(most: float) -> int:
    return next(n for n in range(int(most + 1e-6), 0, -1) if fast_size(n) == n)


def _difference_at(
    points: Sequence[RealArray], field: Field, function: Function, axes: Sequence[Axis]
) -> tuple[float, float]:
    """Its norm and its largest modulus, slice by slice."""
    first, *others = map(probe_weights, axes, points)
    rows, square, largest = max(1, _SLICE // math.prod(map(len, points[1:]))), 0.0, 0.0
    for start in range(0, len(first), rows):
        some = [points[0][start : start + rows], *points[1:]]
        squares = squared_moduli(sampled(function, some) - field.on_grid(*some))
        largest = max(largest, float(squares.max()))
        for weights in (first[start : start + rows], *others):
            squares = np.tensordot(weights, squares, 1)
        square += float(squares)
    return math.sqrt(square), math.sqrt(largest)
