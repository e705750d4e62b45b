"""A potential or a source that depends on time, on the grids of a run.

On a slab it is a polynomial in time, by its values at Gauss points. For a formula, what that leaves
is enclosed. Otherwise it is measured at both ends, and in space the function is probed as densely
as a look at several times finds needed.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.gauss import terms_from_values
from ..._base.types import RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._problem.varying import Varying
from ..._survey.in_time import OverSpan
from ..._survey.rule import AxisRule
from ..._survey.survey import Survey
from . import roughness
from .axis import fast_size
from .fitted import even_rules
from .grid import SeriesGrid
from .probes import PROBE_SHIFT, PROBES, looks_unbounded, probe_hints, probe_points, sampled
from .stencils import remainder_along
from .timeline import FAINTEST, Timeline

# It is looked at as closely as a steady one at so many even times, and in so many pieces.
_EVEN_TIMES, _MOST_PIECES = {1: 6, 2: 2, 3: 2}, {1: 100, 2: 8, 3: 6}
_FEWEST_POINTS = {1: 2048, 2: 64, 3: 24}
_RESOLVED = 2e-11  # of its size; interpolation next to a side rounds about this much
_PROBES_PER_POINT, _GAUSS_PER_POINT = 1.4, 1.3
_PLAIN_TERMS = 6  # a polynomial with no more has nothing that a grid could miss
_CONVERGED = 1e-2  # of the change over a slab
_MARGIN = 2.0  # on what the polynomial in time leaves at the ends, for the times between


class Moving:
    """`points` along each axis resolve it, but for `leftover`; unless it is `unresolved`.

    `survey` is that of a formula, if it has settled.
    """

    def __init__(self, varying: Varying, problem: Problem, timeline: Timeline) -> None:
        self._varying, self._problem, self.timeline = varying, problem, timeline
        self.trace = timeline.traces[varying]
        self.size, dimension = float(self.trace.size.max()), problem.domain.dimension
        times, points = self._survey_times(dimension), problem.domain._interior_points()
        types = {varying.unchecked(points, t).dtype.kind for t in times}
        self.real = self.trace.real and "c" not in types
        self.points, self.leftover = _FEWEST_POINTS[dimension], FAINTEST * self.size
        self.rough = self.unbounded = False
        self._usual = float(np.median(self.trace.mean)) + 1e-6 * self.size
        self.unresolved = any(map(len, problem._breakpoints))
        self.kinked: list[int] = []
        self._suspects: list[list[float]] = [[] for _ in range(dimension)]
        survey = timeline.surveys.get(varying)
        self.survey = survey if survey and survey.settled else None
        self.enclosed, in_space = self.survey is not None, survey.in_space if survey else None
        self.hints = probe_hints(in_space, problem.domain)
        while in_space and not self.unresolved and self._are_too_few(in_space):
            self._add_points()
        for t in times:
            self._survey(self.at(t))
        self.unbounded = self.unbounded and not self.enclosed
        self.rough = self.rough or any(map(len, self.hints))

    def _are_too_few(self, survey: Survey) -> bool:
        axes = enumerate(self._even(self.points).axes)
        return any(survey.narrow(index, axis.spacing).any() for index, axis in axes)

    def _add_points(self) -> None:
        self.points = fast_size(1.5 * self.points)
        self.unresolved = self.points >= PROBES[self._problem.domain.dimension]

    @functools.cached_property
    def even_rules(self) -> list[AxisRule]:
        """Whose polynomials are as close to it as the interpolant at `points` is."""
        return even_rules(self._problem.domain, _GAUSS_PER_POINT * self.points)

    def times_of(self, span: Span) -> tuple[float, float]:
        """Kept off the ends at which it may jump."""
        start, end = ends = span.start, span.start + span.length
        inner = (self.timeline.within(t, start, end) for t in ends)
        pairs = zip(ends, inner, strict=True)
        start, end = (near if self.timeline.may_jump_at(t) else t for t, near in pairs)
        return start, end

    def over(self, span: Span) -> OverSpan:
        assert self.survey is not None
        survey, inner = self.survey, self.times_of(span)
        found = survey.over(*inner, span.degree + 1, self._usual)
        # The slivers that it leaves out count by their integrals.
        slivers = ((span.start, inner[0]), (inner[1], span.start + span.length))
        left_out = sum((b - a) * survey.size_between(a, b) for a, b in slivers if a < b)
        mean = 2 * left_out / span.length
        return replace(found, error=found.error + mean, slivers=mean)

    def at(self, t: float) -> Function:
        return self._varying.at(t, self.real)

    def _survey_times(self, dimension: int) -> list[float]:
        """Where it is strongest, in the shortest pieces, and evenly."""
        timeline = self.timeline
        ends = np.array([0.0, *timeline.breaks, timeline.end])
        shortest = np.argsort(np.diff(ends))[: _MOST_PIECES[dimension] * (len(ends) > 2)]
        times = [timeline.times[self.trace.mean.argmax()], *(ends[1:] + ends[:-1])[shortest] / 2]
        rest = _EVEN_TIMES[dimension]
        return [*map(float, times), *(timeline.end * (j + 0.41) / rest for j in range(rest))]

    def _even(self, count: int) -> SeriesGrid:
        return SeriesGrid.on(self._problem.domain, [count] * self._problem.domain.dimension).even

    def _survey(self, function: Function) -> None:
        most = PROBES[self._problem.domain.dimension]
        axes = self._even(most).axes
        probes = [axis.points + PROBE_SHIFT * axis.spacing for axis in axes]
        probed = sampled(function, probes)
        self.size = max(self.size, roughness.largest_modulus(probed))
        kinks = (i for i in range(len(axes)) if roughness.is_kinked(function, axes, i))
        self.kinked = sorted({*self.kinked, *kinks})
        while not self.unresolved:
            left = 0.0
            for i, axis in enumerate(self._even(self.points).axes):
                values = sampled(function, [*probes[:i], axis.points, *probes[i + 1 :]])
                left += remainder_along(axis, i, values, probes[i], probed)
            if left <= _RESOLVED * self.size:
                self.leftover = max(self.leftover, 2 * left)
                return
            self._add_points()
        places = [x[roughness.rough_places(probed, axis)] for axis, x in enumerate(probes)]
        if any(map(len, places)):
            self.rough = True
            self.unbounded = self.unbounded or looks_unbounded(function, axes, probes, probed)
            for known, found in zip(self._suspects, places, strict=True):
                known += [x for x in found.tolist() if x not in known]

    def probe_grid(self, grid: SeriesGrid, per_point: float = _PROBES_PER_POINT) -> SeriesGrid:
        least = PROBES[grid.dimension] if self.unresolved else self.points
        return grid.for_probes(
            [fast_size(least)] * grid.dimension, (fast_size(per_point * n) for n in grid.sizes)
        )

    def probes(self, grid: SeriesGrid) -> list[RealArray]:
        """At which to compare it with what that grid sees."""
        axes, named = self.probe_grid(grid.even).axes, self._problem._breakpoints
        rows = zip(axes, named, self._suspects, self.hints, strict=True)
        return [probe_points(a, x, np.empty(0), grid.dimension, near, h) for a, x, near, h in rows]

    def is_seen_by(self, grid: SeriesGrid, t: float) -> bool:
        if not self.unresolved and min(grid.sizes) >= self.points:
            return True
        return bool(
            self.survey and self.survey.is_polynomial_at(t, _PLAIN_TERMS, FAINTEST * self._usual)
        )

    def in_time(self, axes: Sequence[RealArray], span: Span) -> TimeSeries:
        fractions, to_terms = _gauss_points(span.degree)
        end = span.start + span.length
        times = [
            self.timeline.within(span.start + span.length * f, span.start, end) for f in fractions
        ]
        values = np.array([sampled(self.at(t), axes) for t in times])
        terms = np.tensordot(to_terms, values, 1)
        # The last two rows are what the polynomial leaves at the ends.
        left = _MARGIN * np.abs(terms[-3:]).max(axis=0)
        change = np.abs(terms[1:-2]).sum(axis=0)
        if left.max() > _CONVERGED * change.max():  # then so few times cannot judge it
            left += change
        return TimeSeries(terms[:-2], left, span.length)


@dataclass(frozen=True)
class Span:
    start: float
    length: float
    degree: int  # of a polynomial on it


@dataclass(frozen=True)
class TimeSeries:
    """Σ terms[n] P_n(2τ − 1), which is off by about `left` at each point."""

    terms: NDArray[Any]
    left: RealArray
    length: float

    def factors(self, derivative: bool) -> RealArray:
        """The largest modulus of each Legendre polynomial and of the next, or of their rates."""
        n = np.arange(len(self.terms) + 1.0)
        return n * (n + 1) / self.length if derivative else np.ones(len(n))

    def envelope(self, moduli: RealArray, derivative: bool) -> RealArray:
        """For parts of the terms with these moduli, and with what is left."""
        factors = self.factors(derivative)
        return np.tensordot(factors[:-1], moduli, 1) + factors[-1] * self.left


@functools.cache
def _gauss_points(degree: int) -> tuple[list[float], RealArray]:
    """With both ends after them; and from the values there to the terms, and two misses."""
    nodes = legendre.leggauss(degree + 1)[0]
    to_terms = terms_from_values(degree + 1)
    at_ends = legendre.legvander(np.array([-1.0, 1.0]), degree) @ to_terms
    matrix = np.block([[to_terms, np.zeros((degree + 1, 2))], [at_ends, -np.eye(2)]])
    return [*((nodes + 1) / 2).tolist(), 0.0, 1.0], matrix


def root_volume(grid: SeriesGrid) -> float:
    return math.sqrt(grid.cell_volume * grid.cells)
