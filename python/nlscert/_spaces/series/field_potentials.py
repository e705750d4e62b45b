"""The potentials of the general equation: steady or not, shared or one for each field."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, lifted
from ..._problem.problem import Problem
from ..._problem.varying import Varying
from ..._survey.rule import lebesgue_constant
from . import roughness
from .grid import SeriesGrid
from .misreading import Misreading, Unseen
from .moving import Moving, Span, TimeSeries
from .potential import NONE, GridPotential, PotentialBounds, PotentialOnSlab, cached, largest_gain
from .probes import sampled
from .short_waves import ShortWaves, long_waves
from .stencils import as_points, centred_stencil, missed_weights, squared_remainder
from .timeline import Timeline

_OVERSHOOT = 1.5  # between the probes


class SlabPotential:
    """One that depends on time, on a slab."""

    def __init__(self, moving: Moving, span: Span) -> None:
        self._moving, self._span = moving, span
        self._on_grids: dict[tuple[int, ...], TimeSeries] = {}
        self._at_probes: dict[tuple[int, ...], TimeSeries] = {}
        self._off_polynomials: dict[tuple[int, ...], list[RealArray]] = {}
        self._short_waves: dict[tuple[int, ...], list[ShortWaves]] = {}

    def series(self, grid: SeriesGrid) -> TimeSeries:
        return cached(self._on_grids, grid, lambda: self._moving.in_time(grid.points, self._span))

    def terms(self, grid: SeriesGrid) -> NDArray[Any]:
        return self.series(grid).terms

    def _probed(self, grid: SeriesGrid) -> TimeSeries:
        moving = self._moving
        return cached(
            self._at_probes, grid, lambda: moving.in_time(moving.probes(grid), self._span)
        )

    @functools.cached_property
    def misreadings(self) -> list[Misreading]:
        moving, span = self._moving, self._span
        if moving.survey:
            rules = moving.survey.in_space.rules
            lebesgue, markov = lebesgue_constant(span.degree + 1), 2 * span.degree**2 / span.length
            unseen = [Unseen.of(moving.survey.in_space, lebesgue * f) for f in (1, markov)]
        elif moving.unresolved:
            return []
        else:
            rules, unseen = moving.even_rules, [Unseen()] * 2
        series = moving.in_time([rule.points for rule in rules], span)
        rates, size = (
            legendre.legder(series.terms, scl=2 / span.length),
            roughness.largest_modulus(series.terms),
        )
        return [
            Misreading(rules, series.terms, unseen[0]),
            Misreading(rules, rates, unseen[1], size * series.factors(True).sum()),
        ]

    def bounds(self, grid: SeriesGrid, carrier: float) -> PotentialBounds:
        moving, span = self._moving, self._span
        if survey := moving.survey:
            found, sides = moving.over(span), survey.sides(*moving.times_of(span))
            real = not found.cells.most_imag.any()
            gain = 0.0 if real else largest_gain(survey.in_space, sides, moving.timeline.end)
            size = float(found.cells.size_from(carrier).max())
            leftover = found.error, found.error_rate
            return PotentialBounds(size, gain, found.rate, leftover, found.slivers)
        probed = self._probed(grid)
        mean, moduli = probed.terms[0], np.abs(probed.terms)
        rate = float(probed.envelope(moduli, derivative=True).max())
        moduli[0] = np.abs(mean - carrier)
        size, gain = float(probed.envelope(moduli, derivative=False).max()), 0.0
        if not moving.real:
            gains = mean.imag + np.abs(probed.terms[1:].imag).sum(axis=0) + probed.left
            gain = roughness.supremum(gains)
        # The short waves have what the polynomial in time leaves.
        left, unseen = float(probed.left.max()) * (not moving.unresolved), moving.leftover
        leftover = unseen + left, 2 * unseen / span.length + probed.factors(True)[-1] * left
        return PotentialBounds(2 * size + unseen, gain + unseen, _OVERSHOOT * rate, leftover)

    def off_polynomials(self, grid: SeriesGrid) -> list[RealArray]:
        def compute() -> list[RealArray]:
            series, fits = self.series(grid), self.misreadings
            if not fits or (moduli := fits[0].off_polynomials(grid, series.terms)) is None:
                return []
            factors = (series.factors(rate)[:-1] for rate in (False, True))
            return [np.tensordot(each, moduli, 1) ** 2 for each in factors]

        return cached(self._off_polynomials, grid, compute)

    def short_waves(self, grid: SeriesGrid) -> list[ShortWaves]:
        """Of V and V_t."""

        def compute() -> list[ShortWaves]:
            series = self.series(grid)
            long, errors = map(
                np.array, zip(*(long_waves(grid, t) for t in series.terms), strict=True)
            )
            weights, moduli = self._weights_of_rest(grid, long), np.abs(series.terms - long)
            return [
                ShortWaves.of(
                    series.envelope(moduli, rate), each, float(series.factors(rate)[:-1] @ errors)
                )
                for rate, each in zip((False, True), weights, strict=True)
            ]

        return cached(self._short_waves, grid, compute)

    def _weights_of_rest(self, grid: SeriesGrid, terms: NDArray[Any]) -> list[RealArray]:
        """Of V less the interpolant of these terms, and of V_t."""
        probed, probes = self._probed(grid), self._moving.probes(grid)
        stencils = list(map(centred_stencil, grid.axes, probes))
        pairs = zip(terms, probed.terms, strict=True)
        moduli = np.sqrt([squared_remainder(*pair, stencils) for pair in pairs])

        def weights(derivative: bool) -> RealArray:
            squares = probed.envelope(moduli, derivative) ** 2
            return missed_weights(grid, probes, lambda _: squares, [])[0] / grid.cell_volume

        return [weights(False), weights(True)]


class FieldPotentials:
    """Its arrays have a first axis for the fields, of length 1 if they share V."""

    def __init__(self, given: Sequence[Varying], problem: Problem, timeline: Timeline) -> None:
        self._parts = [
            GridPotential(each.at(0), problem) if each.steady else Moving(each, problem, timeline)
            for each in given
        ]
        self.given, self._times, self._problem = given, timeline.times, problem
        self.probed = not all(part.enclosed for part in self._parts)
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
            sampled(part.at(t), grid.points) if isinstance(part, Moving) else part.for_steps(grid)
            for part in self._parts
        ]
        values = parts[0][None] if len(parts) == 1 else np.array(parts)
        return values.real if self.real else values

    def recorded(self, grid: SeriesGrid) -> list[Value]:
        return [
            given.recorded(grid.coordinates)
            if isinstance(part, Moving)
            else lifted(part.for_steps(grid))
            for given, part in zip(self.given, self._parts, strict=True)
        ]

    def weights(self, grid: SeriesGrid, t: float, with_kinks: bool) -> RealArray:
        """Of what the grid misses at one time; NONE if it misses nothing."""
        found, grid = [], grid.even
        for part in self._parts:
            if not isinstance(part, Moving):
                if not (with_kinks and part.misreadings):
                    found.append(part.missed(grid) if with_kinks else part.hidden(grid))
            elif (with_kinks and part.kinked) or not part.is_seen_by(grid, t):
                probes, function = part.probes(grid), part.at(t)
                values = sampled(function, grid.points), sampled(function, probes)
                remainder = functools.partial(squared_remainder, *values)
                narrow = as_points(self._problem, grid, part.hints)
                weights = missed_weights(grid, probes, remainder, part.kinked, narrow)
                found.append(weights[int(with_kinks)] / grid.cell_volume)
        return largest_weights(found)

    def misread(self, grid: SeriesGrid, padded: SeriesGrid, u: ComplexArray, peak: float) -> float:
        """What the bound will add for the steady ones that have no `weights` with kinks."""
        steady = (part for part in self._parts if isinstance(part, GridPotential))
        fits = (each for part in steady for each in part.misreadings)
        return sum(float(f.norms(grid, padded, u[None]).sum()) + f.unseen_norm * peak for f in fits)

    def on_slab(self, span: Span) -> list[PotentialOnSlab]:
        return [SlabPotential(p, span) if isinstance(p, Moving) else p for p in self._parts]


def largest_weights(weights: Sequence[RealArray]) -> RealArray:
    """Each field has its own potential, so the largest serves for all."""
    present = [each for each in weights if each.size]
    return functools.reduce(np.maximum, present) if present else NONE
