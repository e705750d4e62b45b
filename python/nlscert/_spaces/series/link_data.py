"""The data of a link. Each distinct span is surveyed once, in its own distance from 0."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Sums
from ..._problem.link import AT_A_JUNCTION, Link
from ..._problem.terms.gain import SaturatingGain
from ..data import Data
from ..mesh import Field, Mesh
from .amplified import Band
from .data import SeriesData
from .lumped import Lumped
from .projected_data import ProjectedData, data_on_series

_NOTICEABLE_GAIN, _LARGEST_GAIN = 0.2, 200.0  # exponents; beyond the second, squares overflow
_RUNAWAY_DECIBELS = 10.0  # over the whole link; less is a usual mismatch
_LOOKS = 17  # along a span, for its largest norm


class LinkData(Data):
    """Leg n runs from junctions[n] to junctions[n + 1]."""

    problem: Link

    def __init__(self, link: Link, tol: float | None, sizes: Sequence[int]) -> None:
        super().__init__(link)
        self.spans = [data_on_series(span, tol, sizes, False, linked=True) for span in link._spans]
        first, self.lumped, self.junctions = self.spans[0], Lumped(link), link._junctions
        self.field, self.grid, self.peak = first.field, first.grid, first.peak
        self.discrepancy, self.lift_cause = first.discrepancy, first.lift_cause
        self.tabulated = any(span.tabulated for span in self.spans)
        self.advice = next(filter(None, (span.advice for span in self.spans)), "")
        self.notes = list(dict.fromkeys([*self.notes, *(n for s in self.spans for n in s.notes)]))
        self.slack = AT_A_JUNCTION * float(link._ends[-1])
        if link._random:
            self.notes.append(f"The figure is for the path of seed = {link.seed}.")
        self._pumped = sum(map(self.lumped.pumped, link._lumped.values()))
        self._norm = self._reference_norm()
        self.advice = f"{self._imbalance()} {self.advice}".strip()

    def _imbalance(self) -> str:
        """A gain that nothing saturates is the likely cause of a link that gets ever slower."""
        link = self.problem
        saturates = any(span._equation.of_kind(SaturatingGain) for span in link._spans)
        if link.repeat <= 1 or saturates or not all(e._linear for e in link._lumped.values()):
            return ""
        decibels = 20 * self._gains[len(link._legs)] / math.log(10)
        if decibels * link.repeat < _RUNAWAY_DECIBELS:
            return ""
        return f"Each round of the link gains {decibels:.3g} dB; check that gain and loss balance."

    def _reference_norm(self) -> float:
        link, first, pumped = self.problem, self.spans[0], self._pumped
        lit = not first.starts_dark if pumped else first.field.norm() > 0
        if link.reference_energy is None and lit:
            self.expected_norm = first.expected_norm
            return first.norm
        norm = math.sqrt(link.reference_energy or 0.0) or pumped
        norm = norm or max(span.norm for span in self.spans if span.driven or span is first)
        if not (link.reference_energy or pumped or any(span.driven for span in self.spans)):
            raise ValueError(
                "The pulse of the link is zero, so tol has nothing to be relative to. Give a "
                "pulse; or, if the light grows from an amplifier's noise, reference_energy."
            )
        self.notes.append(f"Errors are relative to the norm {norm:.3g}.")
        self.expected_norm = norm
        return norm

    def of_leg(self, number: int, entry: Field) -> SeriesData:
        """For the light that enters its span."""
        kinds, kind = [leg.kind for leg in self.problem._legs], self.problem._leg(number).kind
        rounds, place = divmod(number, len(kinds))
        data = self.spans[kind].starting_from(entry, self.norm)
        earlier = rounds * kinds.count(kind) + kinds[:place].count(kind)
        data.notes, data.distance_before = self.notes, earlier * data.problem.T
        if isinstance(data, ProjectedData):
            data.noise_source = data.source_in(number)
        return data

    def local(self, number: int, t: float) -> float:
        """The distance along that leg's span. Those of its breaks are met exactly."""
        span, along = self.spans[self.problem._leg(number).kind], t - self.junctions[number]
        stops = np.array([0.0, *span.breaks, span.problem.T])
        nearest = stops[np.abs(stops - along).argmin()]
        if t == self.junctions[number + 1]:
            return span.problem.T
        return float(nearest if abs(nearest - along) <= 2 * math.ulp(t) else along)

    @functools.cached_property
    def _gains(self) -> RealArray:
        """At each junction, after its elements."""
        link = self.problem
        by_leg = [
            float(self.spans[leg.kind].gain(link._spans[leg.kind].T))
            + sum(math.log(e._largest_factor(link._setting)) for _, e in (*leg.before, *leg.after))
            for leg in link._legs
        ]
        return np.append(0.0, np.cumsum(np.resize(by_leg, len(self.junctions) - 1)))

    def gain(self, t: Any) -> Any:
        """What the elements give is spread over their span, as if they made up for its loss."""
        return np.interp(t, self.junctions, self._gains)

    @functools.cached_property
    def may_grow(self) -> bool:
        rise = (self._gains - np.minimum.accumulate(self._gains)).max()
        return bool(self._pumped or rise > _NOTICEABLE_GAIN or any(s.may_grow for s in self.spans))

    def largest_norm(self, t: RealArray) -> RealArray:
        """Each leg has its largest factor throughout; infinite if anything is added on the way."""
        link, driven = self.problem, any(span.driven for span in self.spans)
        if driven or self._pumped or link._has_noisy_elements:
            return np.full(len(t), math.inf)
        within, across = np.zeros((2, len(link._legs)))
        for number, leg in enumerate(link._legs):
            span = self.spans[leg.kind]
            factors = span.norm_factors(np.linspace(0, span.problem.T, _LOOKS))
            before, after = (
                sum(math.log(self.lumped.norm_factor(each, self.grid)) for _, each in elements)
                for elements in (leg.before, leg.after)
            )
            across[number] = before + math.log(factors[-1]) + after
            within[number] = max(before + math.log(factors.max()), across[number], 0.0)
        legs = len(self.junctions) - 1
        exponents = np.cumsum(np.resize(np.minimum(across, _LARGEST_GAIN), legs))
        exponents = np.append(0.0, exponents[:-1]) + np.resize(within, legs)
        reached = np.maximum.accumulate(exponents)[np.searchsorted(self.junctions[1:-1], t)]
        return (self.field.norm() + self.discrepancy.total) * np.exp(
            np.minimum(reached, _LARGEST_GAIN)
        )

    def growth_rate(self, peak: Any) -> Any:
        return functools.reduce(np.maximum, (span.growth_rate(peak) for span in self.spans))

    def bands(self, u: Field, peak: float, exponent: float, gain: float) -> list[Band]:
        return [band for span in self.spans for band in span.bands(u, peak, exponent, gain)]

    def beyond_data(self, u: Field) -> float:
        return max(span.beyond_data(u) for span in self.spans)

    @functools.cached_property
    def breaks(self) -> RealArray:
        link, starts = self.problem, self.junctions[:-1]
        parts = [
            np.add.outer(starts[first :: len(link._legs)], self.spans[leg.kind].breaks).ravel()
            for first, leg in enumerate(link._legs)
        ]
        breaks = np.unique(np.concatenate([starts[1:], *parts]))
        return breaks[breaks < link.T]

    def with_breaks(self, times: RealArray) -> RealArray:
        breaks = self.breaks[(self.breaks > times[0]) & (self.breaks < times[-1])]
        stops = np.concatenate([times[:1], breaks, times[-1:]])
        after = np.searchsorted(stops, times).clip(1, len(stops) - 1)
        apart = np.minimum(times - stops[after - 1], stops[after] - times) > self.slack
        return np.union1d(stops, times[apart])

    @property
    def norm(self) -> float:
        return self._norm

    @property
    def invariants(self) -> Sums:
        return self.spans[0].invariants

    @property
    def smooth(self) -> bool:
        return all(span.smooth for span in self.spans)

    @functools.cached_property
    def frequency(self) -> float:
        return max(span.frequency for span in self.spans)

    def removed(self, *coordinates: RealArray) -> ComplexArray:
        return self.spans[0].removed(*coordinates)

    def disturbance(self, *coordinates: RealArray) -> ComplexArray:
        return self.spans[0].disturbance(*coordinates)

    def within_reach(self, u: Field) -> Field:
        return self.spans[0].within_reach(u)

    def lacked_by(self, mesh: Mesh) -> Field | None:
        return self.spans[0].lacked_by(mesh)
