"""Survey the coefficients in time: cut [0, T] into pieces on which each is a polynomial.

A coefficient is followed through a few weighted sums of its values at many places. A piece is
accepted if the polynomial through its Chebyshev points also meets every probe time in it. So a
step that stays within a piece cannot pass over a kick, and the ends of the pieces find the jumps.
For a formula, its enclosures give the jumps and kinks, and probes for all that is brief or narrow.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..._base.types import ComplexArray, RealArray
from ..._problem.problem import Problem
from ..._problem.time_probes import probe_times, time_probe_points
from ..._problem.varying import Varying
from ..._survey.in_time import TimeSurvey
from ..._survey.survey import hints_of

_POINTS = {1: 1024, 2: 4096, 3: 4096}
_SEEN_BY_POINTS = {1: 500, 2: 30, 3: 8}  # they show as much as so many even ones along each axis
_BESIDE = np.array([-1e-4, -1e-10, 1e-10, 1e-4])  # a breakpoint, as shares of the axis
_MOST_NAMED_POINTS = 2**15
_SUMS, _DEGREE = 4, 20
FAINTEST = 3e-12  # of a coefficient's size: a fainter change may be missed, and is allowed for
SLIVER = 1e-14  # of T: how well the time of a jump is known
_SHORTEST = 1e-10  # of T, for a piece
_SHORTEST_KICK = 4e-12  # the same, if a formula has brief features; steps cannot be much shorter
_KINK = 1e5  # times the faintest change: up to this, one in the shortest piece is only a kink
# Within a sliver: so many times its size nearby, and with that integral, a coefficient is a kick.
_SPIKE, _FAINT_KICK = 10.0, 1e-7
_MOST_FITS = 3000
# A coefficient that needs more, such as a moving edge, is followed only to this share of its range.
_COARSE, _COARSE_SHORTEST = 0.05, 2.0**-12
_BATCH = 2**17  # values at a time
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


@dataclass(frozen=True)
class Trace:
    """Of one coefficient, at each probe time: over its probe points, the largest modulus, the root
    mean square, and the least and the largest imaginary part."""

    size: RealArray
    mean: RealArray
    least_gain: RealArray
    gain: RealArray

    @property
    def real(self) -> bool:
        return bool(max(self.gain.max(), -self.least_gain.min()) <= 1e-14 * self.size.max())


class _TooManyFits(Exception):
    pass


class Timeline:
    """`breaks` are the ends of the pieces, and `corners` those at which something jumps or kinks.

    It is `resolved` if every piece was accepted.
    """

    def __init__(self, coefficients: Sequence[Varying], problem: Problem) -> None:
        end, named = problem.T, problem.jump_times
        self._coefficients, self.end, self.resolved = coefficients, end, True
        self.times = probe_times(end) if coefficients else np.array([end / 2])
        self.breaks, self.corners = np.empty(0), np.empty(0)
        self.traces: dict[Varying, Trace] = {}
        self.surveys: dict[Varying, TimeSurvey] = {}
        if not coefficients:
            return
        stops = [0.0, *(t for t in named if _SHORTEST < t / end < 1 - _SHORTEST), end]
        self._shortest, self._points = _SHORTEST * end, []
        for each in coefficients:
            self._points.append(self._surveyed_places(each, problem, stops))
        stops = self._with_corners(stops)
        self._require_no_instant_kick(stops)
        if len(stops) > 2:  # a named piece is probed however short it is
            inner = np.array(stops[:-1]) + np.outer([0.13, 0.47, 0.81], np.diff(stops))
            self.times = np.union1d(self.times, inner)
        random = np.random.default_rng(0)
        shapes = [(len(points[0]), _SUMS) for points in self._points]
        self._weights = [random.uniform(0.5, 1, s) * random.choice([-1, 1], s) for s in shapes]
        self._probed = np.hstack([self._probe(i) for i in range(len(coefficients))])
        sizes = [
            self.traces[each].size.max() * np.sqrt(len(weights))
            for each, weights in zip(coefficients, self._weights, strict=True)
        ]
        self._allowed = np.repeat(sizes, _SUMS) * FAINTEST
        try:
            self._cut_all(stops)
        except _TooManyFits:
            ranges = np.ptp(self._probed.real, axis=0) + np.ptp(self._probed.imag, axis=0)
            self._allowed = np.maximum(self._allowed, _COARSE * ranges)
            self._shortest, self.resolved = _COARSE_SHORTEST * end, False
            self._cut_all(stops, most_fits=math.inf)

    def _surveyed_places(
        self, coefficient: Varying, problem: Problem, stops: list[float]
    ) -> list[RealArray]:
        """Its probe points. It also adds the probe times for its brief features."""
        points = _places(problem, coefficient.variables)
        in_space = coefficient.variables[0] == "x"
        ranges = [np.array([x.min(), x.max() + 1]) for x in points]
        if in_space:
            ranges = list(map(np.union1d, problem.domain.bounds, problem._breakpoints))
        if (survey := TimeSurvey.of(coefficient, ranges, stops)) is None:
            return points
        self.surveys[coefficient] = survey
        brief = survey.in_time.hints(survey.time_axis, self.end / len(probe_times(self.end)))
        if survey.in_time.bounded and brief.size:
            self.times, self._shortest = np.union1d(self.times, brief), _SHORTEST_KICK * self.end
        spacings = [np.ptp(x) / _SEEN_BY_POINTS[len(points)] for x in ranges]
        hints = hints_of(survey.in_space if in_space else None, spacings)
        return _with_tensor(points, hints) if any(map(len, hints)) else points

    def _with_corners(self, stops: list[float]) -> list[float]:
        """Those of formulas, each at the time that was likely typed."""
        settled = (each for each in self.surveys.values() if each.in_time.settled)
        for low, high in (run for s in settled for run in s.in_time.corners(s.time_axis).tolist()):
            typed = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 18))
            t = next(t for t in typed if low <= t <= high)
            if min(abs(t - stop) for stop in stops) > _SHORTEST_KICK * self.end:
                stops = sorted([*stops, t])
        return stops

    def _require_no_instant_kick(self, stops: list[float]) -> None:
        """No step looks within a sliver of a stop."""
        sliver = SLIVER * self.end
        for (each, survey), t in itertools.product(self.surveys.items(), stops):
            times = np.clip(t + sliver * np.array([-4, -2, 2, 4]), 0, self.end).tolist()
            sides = (pair for pair in (times[:2], times[2:]) if pair[0] < pair[1])
            usual = max(itertools.starmap(survey.size_between, sides))
            least = max(_SPIKE * usual, _FAINT_KICK / sliver)
            if survey.size_between(*times[1:3]) > least < survey.reached_between(*times[1:3]):
                raise ValueError(
                    f"{each.name} is huge for under {4 * sliver:.0e} at t = {t:g}, which is too "
                    f"brief for a clock that runs to {self.end:g}. Solve up to there, and put "
                    "the kick into the next u0; or make it last longer."
                )

    def may_jump_at(self, t: float) -> bool:
        return t in (0.0, self.end) or self.is_corner(t)

    def within(self, t: float, start: float, end: float) -> float:
        """A time of a step, kept off its ends, where a coefficient may have jumped already."""
        sliver = min(SLIVER * self.end, (end - start) / 2)
        return min(max(t, start + sliver), end - sliver)

    def is_corner(self, t: float) -> bool:
        return bool((np.abs(self.corners - t) <= _SHORTEST * self.end).any())

    def with_breaks(self, times: RealArray) -> RealArray:
        """Given steps, cut at the corners, and at the ends of pieces that are short beside them."""
        lengths = np.diff([0.0, *self.breaks, self.end])
        inside = (self.breaks > times[0]) & (self.breaks < times[-1])
        breaks, shortest = self.breaks[inside], np.minimum(lengths[1:], lengths[:-1])[inside]
        after = np.searchsorted(times, breaks)
        needed = np.isin(breaks, self.corners) | (shortest < 2 * (times[after] - times[after - 1]))
        gaps = np.minimum(times[after] - breaks, breaks - times[after - 1])
        return np.union1d(times, breaks[needed & (gaps > SLIVER * self.end / 2)])

    def _probe(self, index: int) -> ComplexArray:
        each, points, rows, sums = self._coefficients[index], self._points[index], [], []
        for times in np.array_split(self.times, 1 + len(self.times) * len(points[0]) // _BATCH):
            values = each.over_time(points, times)
            moduli, gains = np.abs(values), np.zeros((len(times), 1))
            gains = values.imag if np.iscomplexobj(values) else gains
            mean = np.sqrt(np.einsum("tp,tp->t", moduli, moduli) / len(points[0]))
            rows.append([moduli.max(axis=1), mean, gains.min(axis=1), gains.max(axis=1)])
            sums.append(values @ self._weights[index])
        self.traces[each] = Trace(*np.hstack(rows))
        return np.vstack(sums).astype(np.complex128)

    def _sums(self, times: RealArray) -> ComplexArray:
        triples = zip(self._coefficients, self._points, self._weights, strict=True)
        return np.hstack([each.over_time(points, times) @ w for each, points, w in triples])

    def _cut_all(self, stops: list[float], most_fits: float = _MOST_FITS) -> None:
        self._fits_left, self._jumps = most_fits, set(stops)
        ends = [0.0, *(t for pair in itertools.pairwise(stops) for t in self._cut(*pair))]
        kept = ends[:1]
        for here, following in itertools.pairwise(ends[1:]):
            if here in self._jumps or self._misfit(kept[-1], following) is not None:
                kept.append(here)
        self.breaks, kept = np.array(kept[1:]), [*kept, self.end]
        corners = []
        for before, here, after in zip(kept, kept[1:], kept[2:], strict=False):
            reach = min(here - before, after - here) / 4
            if here in self._jumps or self._misfit(here - reach, here + reach) is not None:
                corners.append(here)
        self.corners = np.array(corners)

    def _cut(self, start: float, end: float) -> list[float]:
        """The ends of the pieces."""
        ends, pending = [start], [end]
        while pending:
            if (cut := self._place_to_cut(ends[-1], pending[-1])) is None:
                ends.append(pending.pop())
            else:
                pending.append(cut)
        return ends[1:]

    def _place_to_cut(self, start: float, end: float) -> float | None:
        if (seen := self._misfit(start, end)) is None:
            return None
        jump = self._jump(*seen) if math.isfinite(self._fits_left) else None
        if jump is not None and min(jump - start, end - jump) > SLIVER * self.end:
            self._jumps.add(jump)
            return jump
        if end - start > self._shortest:
            return (start + end) / 2
        self.resolved = self.resolved and _variation(seen[1], self._allowed) < _KINK
        return None

    def _misfit(self, start: float, end: float) -> tuple[RealArray, ComplexArray] | None:
        """The times and sums that were seen, in order; None if one polynomial fits them all."""
        self._fits_left -= 1
        if self._fits_left < 0:
            raise _TooManyFits
        middle, half = (start + end) / 2, (end - start) / 2
        edges = [self.within(t, start, end) for t in (start, end)]
        own = np.concatenate([np.clip(middle + half * _NODES, edges[0], edges[1]), edges])
        probes = slice(*np.searchsorted(self.times, edges))
        times = np.concatenate([own, self.times[probes]])
        sums = np.vstack([self._sums(own), self._probed[probes]])
        series = _TO_SERIES @ sums[: len(_NODES)]
        misses = chebyshev.chebvander((times - middle) / half, _DEGREE) @ series - sums
        # The times themselves are rounded, which a steep coefficient shows.
        rounding = 2e-15 * end / half * np.abs(np.arange(len(series)) ** 2 @ np.abs(series))
        if (np.abs(np.vstack([misses, series[-1]])) <= self._allowed + rounding).all():
            return None
        order = np.argsort(times)
        return times[order], sums[order]

    def _jump(self, times: RealArray, sums: ComplexArray) -> float | None:
        """By bisection in the steepest gap. The change across a jump does not shrink with it."""

        def change(a: ComplexArray, b: ComplexArray) -> RealArray:
            return (np.abs(a - b) / (self._allowed + 1e-300)).max(axis=-1)

        changes = change(sums[1:], sums[:-1])
        slopes = (sums[1:] - sums[:-1]) / np.maximum(np.diff(times), 1e-300)[:, None]
        bends = np.pad(change(slopes[1:], slopes[:-1]), 1, mode="edge")
        gap = int(np.argmax(np.minimum(bends[1:], bends[:-1]) * np.diff(times)))
        (low, high), (first, last) = times[gap : gap + 2].tolist(), sums[gap : gap + 2]
        size, falls = changes[gap], 0
        while low < (middle := (low + high) / 2) < high and falls < 3:
            value = self._sums(np.array([middle]))[0]
            if change(first, value) > change(value, last):
                high, last = middle, value
            else:
                low, first = middle, value
            falls = falls + 1 if change(first, last) < 0.75 * size else 0
            size = change(first, last)
            if high - low < SLIVER * self.end / 64:
                break
        # Of two neighbouring times, the one that was likely typed.
        return min(high, low, key=lambda t: len(repr(t))) if falls < 2 and size > 1 else None


def _places(problem: Problem, variables: Sequence[str]) -> list[RealArray]:
    """In space, also beside the breakpoints and between them."""
    points = time_probe_points(problem.domain, variables, _POINTS)
    if variables[0] != "x" or not any(map(len, problem._breakpoints)):
        return points
    bounds, near = problem.domain.bounds, []
    for named, (low, high) in zip(problem._breakpoints, bounds, strict=True):
        x = np.append(np.add.outer(named, (high - low) * _BESIDE), (named[1:] + named[:-1]) / 2)
        near.append(x[(low < x) & (x < high)])
    return _with_tensor(points, near)


def _with_tensor(points: Sequence[RealArray], places: Sequence[RealArray]) -> list[RealArray]:
    """With a grid through those places along each axis, and through some of the points."""
    axes = [np.append(x, p[: 8 if x.size else 48]) for x, p in zip(places, points, strict=True)]
    grid = np.reshape(np.meshgrid(*axes), (len(axes), -1))
    return list(np.hstack([points, grid[:, :: 1 + grid.shape[1] // _MOST_NAMED_POINTS]]))


def _variation(sums: ComplexArray, allowed: RealArray) -> float:
    return float((np.abs(sums - sums[0]) / (allowed + 1e-300)).max())
