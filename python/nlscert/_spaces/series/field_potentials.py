"""The potentials of the general equation: steady or not, shared or one for each field."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._formulas.symbolic import Value, lifted
from ..._problem.problem import Problem
from ..._problem.varying import Varying
from . import roughness
from .grid import SeriesGrid
from .moving import Moving, Span, TimeSeries
from .potential import NONE, GridPotential, Multiplier, cached
from .probes import sampled
from .short_waves import ShortWaves, long_waves
from .stencils import Stencil, missed_weights, squared_remainder
from .timeline import Timeline

_OVERSHOOT = 1.5  # between the probes


@dataclass(frozen=True)
class PotentialBounds:
    """Throughout a slab."""

    size: float  # ≥ max|V − ω₀|
    gain: float = 0.0  # ≥ sup Im V
    rate: float = 0.0  # ≥ max|V_t|
    leftover: float = 0.0  # ≥ the height of what the probes may not see


class SlabPotential:
    """One that depends on time, on a slab."""

    def __init__(self, moving: Moving, span: Span) -> None:
        self._moving, self._span = moving, span
        self._on_grids: dict[tuple[int, ...], TimeSeries] = {}
        self._at_probes: dict[tuple[int, ...], TimeSeries] = {}
        self._weights: dict[tuple[int, ...], RealArray] = {}
        self._short_waves: dict[tuple[int, ...], list[ShortWaves]] = {}

    def series(self, grid: SeriesGrid) -> TimeSeries:
        return cached(self._on_grids, grid, lambda: self._moving.in_time(grid.points, self._span))

    def _probed(self, grid: SeriesGrid) -> TimeSeries:
        moving = self._moving
        return cached(
            self._at_probes, grid, lambda: moving.in_time(moving.probes(grid), self._span)
        )

    def bounds(self, grid: SeriesGrid, carrier: float) -> PotentialBounds:
        probed = self._probed(grid)
        mean, moduli = probed.terms[0], np.abs(probed.terms)
        rate = float(probed.envelope(moduli, derivative=True).max())
        moduli[0] = np.abs(mean - carrier)
        size, gain = float(probed.envelope(moduli, derivative=False).max()), 0.0
        if not self._moving.real:
            gains = mean.imag + np.abs(probed.terms[1:].imag).sum(axis=0) + probed.left
            gain = roughness.supremum(gains)
        leftover = self._moving.leftover
        return PotentialBounds(2 * size + leftover, gain + leftover, _OVERSHOOT * rate, leftover)

    def weights(self, grid: SeriesGrid) -> RealArray:
        """[V or V_t, hidden or missed, ...]."""
        return cached(self._weights, grid, functools.partial(self._missed, grid))

    def short_waves(self, grid: SeriesGrid) -> list[ShortWaves]:
        """Of V and V_t."""

        def compute() -> list[ShortWaves]:
            series = self.series(grid)
            long, errors = map(
                np.array, zip(*(long_waves(grid, t) for t in series.terms), strict=True)
            )
            weights, moduli = (
                self._weights_of_rest(grid, long, [])[:, 0],
                np.abs(series.terms - long),
            )
            return [
                ShortWaves.of(
                    series.envelope(moduli, rate), each, float(series.factors(rate)[:-1] @ errors)
                )
                for rate, each in zip((False, True), weights, strict=True)
            ]

        return cached(self._short_waves, grid, compute)

    def _missed(self, grid: SeriesGrid) -> RealArray:
        return self._weights_of_rest(grid, self.series(grid).terms, self._moving.kinked)

    def _weights_of_rest(
        self, grid: SeriesGrid, terms: NDArray[Any], kinked: list[int]
    ) -> RealArray:
        """Of V less the interpolant of these terms."""
        probed, known = self._probed(grid), {}

        def remainder(derivative: bool, stencils: Sequence[Stencil]) -> RealArray:
            key = tuple(indices[0].tobytes() for indices, _ in stencils)
            if key not in known:
                pairs = zip(terms, probed.terms, strict=True)
                known[key] = np.sqrt([squared_remainder(*pair, stencils) for pair in pairs])
            return probed.envelope(known[key], derivative) ** 2

        probes = self._moving.probes(grid)
        remainders = (functools.partial(remainder, derivative) for derivative in (False, True))
        weights = [missed_weights(grid, probes, each, kinked, False) for each in remainders]
        return np.array(weights) / grid.cell_volume


@dataclass(frozen=True)
class SlabMultiplier:
    """V, or V_t."""

    potential: SlabPotential
    derivative: bool

    def missed(self, grid: SeriesGrid) -> RealArray:
        return self.potential.weights(grid)[int(self.derivative), 1]

    def hidden(self, grid: SeriesGrid) -> RealArray:
        return self.potential.weights(grid)[int(self.derivative), 0]

    def wave_heights(self, grid: SeriesGrid, axis: int, phases: RealArray) -> RealArray:
        series = self.potential.series(grid)
        size = 4 * roughness.largest_modulus(series.terms)
        factors = series.factors(self.derivative)[:-1]
        differences = sum(
            factor * roughness.largest_differences(term, size)[axis]
            for factor, term in zip(factors, series.terms, strict=True)
            if factor
        )
        return roughness.wave_heights(np.asarray(differences), phases)

    def short_waves(self, grid: SeriesGrid) -> ShortWaves:
        return self.potential.short_waves(grid)[int(self.derivative)]


class FieldPotentials:
    """Its arrays have a first axis for the fields, of length 1 if they share V."""

    def __init__(self, given: Sequence[Varying], problem: Problem, timeline: Timeline) -> None:
        self._parts = [
            GridPotential(each.at(0), problem) if each.steady else Moving(each, problem, timeline)
            for each in given
        ]
        self._given, self._times = given, timeline.times
        self.present, self.steady = bool(given), all(each.steady for each in given)
        self.rough = any(part.rough for part in self._parts)
        self.unbounded = any(part.unbounded for part in self._parts)
        self.size = max((part.size for part in self._parts), default=0.0)
        self.real = all(
            part.real if isinstance(part, Moving) else part.gain == part.least_gain == 0
            for part in self._parts
        )

    @property
    def extremes(self) -> tuple[float, float]:
        """Of Re V; for one that depends on time, of ±|V|."""
        ends = [
            (-p.size, p.size) if isinstance(p, Moving) else (p.low, p.high) for p in self._parts
        ]
        lows, highs = zip(*ends or [(0.0, 0.0)], strict=True)
        return min(lows), max(highs)

    def gains(self) -> RealArray:
        """[least or largest, probe time]: Im V."""
        ranges = [part.trace if isinstance(part, Moving) else part for part in self._parts]
        zero = np.zeros(len(self._times))
        least = np.min([each.least_gain + zero for each in ranges] or [zero], axis=0)
        return np.array([least, np.max([each.gain + zero for each in ranges] or [zero], axis=0)])

    def values(self, grid: SeriesGrid, t: float) -> NDArray[Any]:
        parts = [
            sampled(part.at(t), grid.points) if isinstance(part, Moving) else part.values(grid)
            for part in self._parts
        ]
        values = parts[0][None] if len(parts) == 1 else np.array(parts)
        return values.real if self.real else values

    def recorded(self, grid: SeriesGrid) -> list[Value]:
        return [
            given.recorded(grid.coordinates)
            if isinstance(part, Moving)
            else lifted(part.values(grid))
            for given, part in zip(self._given, self._parts, strict=True)
        ]

    def weights(self, grid: SeriesGrid, t: float, with_kinks: bool) -> RealArray:
        """Of what the grid misses at one time; NONE if it misses nothing."""
        found = []
        for part in self._parts:
            if not isinstance(part, Moving):
                found.append(part.missed(grid) if with_kinks else part.hidden(grid))
            elif (with_kinks and part.kinked) or not part.is_seen_by(grid):
                probes, function = part.probes(grid), part.at(t)
                values = sampled(function, grid.points), sampled(function, probes)
                remainder = functools.partial(squared_remainder, *values)
                weights = missed_weights(grid, probes, remainder, part.kinked, False)
                found.append(weights[int(with_kinks)] / grid.cell_volume)
        return largest_weights(found)

    def on_slab(self, span: Span) -> list[GridPotential | SlabPotential]:
        return [SlabPotential(p, span) if isinstance(p, Moving) else p for p in self._parts]


def multipliers(parts: Sequence[GridPotential | SlabPotential]) -> list[tuple[Multiplier, bool]]:
    """Each with whether it is a time derivative."""
    found: list[tuple[Multiplier, bool]] = []
    for part in parts:
        if isinstance(part, SlabPotential):
            found += [(SlabMultiplier(part, rate), rate) for rate in (False, True)]
        else:
            found.append((part, False))
    return found


def largest_weights(weights: Sequence[RealArray]) -> RealArray:
    """Each field has its own potential, so the largest serves for all."""
    present = [each for each in weights if each.size]
    return functools.reduce(np.maximum, present) if present else NONE
