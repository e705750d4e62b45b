"""The full width at half maximum of a curve: from its first crossing of that level to its last.

On a circle, it is the shortest arc that holds all that is above the level.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray

_HALF = math.sqrt(0.5)  # of the modulus
_NEAR = 0.9  # samples of an oversampled curve miss a peak by far less than this factor
_ZOOM, _ZOOMS = 32, 3  # parts into which an interval is cut, and how often


@dataclass(frozen=True)
class Profile:
    """The root of a density, `modulus`, with its `moduli` at even `points` that resolve it.

    It counts with a positive `weight`, and widths are measured in the coordinate `place`. If it has
    a `period`, the points cover one.
    """

    points: RealArray
    moduli: RealArray
    modulus: Callable[[RealArray], RealArray]
    period: float | None = None
    weight: Callable[[RealArray], RealArray] = np.ones_like
    place: Callable[[RealArray], RealArray] = np.asarray

    def width(self, doubt: float) -> tuple[float, float]:
        """With its error bar, if the modulus is off by `doubt` at most. NaN if the curve does not
        fall to half on both sides; the bar is infinite if the true one need not."""
        width = self._extent(0.0, _HALF * self._peak(0.0))
        if math.isnan(width + doubt):
            return width, math.nan
        lowest, highest = (_HALF * self._peak(shift) for shift in (-doubt, doubt))
        widest, narrowest = self._extent(doubt, lowest), self._extent(-doubt, highest)
        return width, math.inf if math.isnan(widest) else max(widest - width, width - narrowest)

    def _curve(self, points: RealArray, shift: float) -> RealArray:
        return (self.modulus(points) + shift) * self.weight(points)

    def _samples(self, shift: float) -> RealArray:
        return (self.moduli + shift) * self.weight(self.points)

    def _peak(self, shift: float) -> float:
        samples = self._samples(shift)
        heights = self._summits(samples, samples.max(), shift)[1]
        return float(heights.max(initial=samples.max()))

    def _summits(
        self, samples: RealArray, level: float, shift: float
    ) -> tuple[RealArray, RealArray]:
        """The places and heights of those whose samples are just short of a level, or on it."""
        highest = (samples > np.roll(samples, 1)) & (samples >= np.roll(samples, -1))
        if self.period is None:
            highest[[0, -1]] = False
        places = self.points[highest & (samples > _NEAR * level) & (samples <= level)]
        if not places.size:
            return places, places
        reach, rows = self.points[1] - self.points[0], np.arange(len(places))
        for _ in range(_ZOOMS + 1):
            around = places[:, None] + reach * np.linspace(-1, 1, _ZOOM + 1)
            heights = self._curve(around, shift)
            places, reach = around[rows, heights.argmax(axis=1)], 2 * reach / _ZOOM
        return places, heights.max(axis=1)

    def _extent(self, shift: float, level: float) -> float:
        """Of all that is above a level: 0 if nothing is, and NaN if that has no ends."""
        samples = self._samples(shift)
        if level <= 0 or samples.min() > level:
            return math.nan
        if self.period is None and samples[[0, -1]].max() > level:
            return math.nan
        places, heights = self._summits(samples, level, shift)
        above = np.sort(np.concatenate([self.points[samples > level], places[heights > level]]))
        if not above.size:
            return 0.0
        step = self.points[1] - self.points[0]
        if self.period is None:
            ends = self._crossings(above[[0, -1]], np.array([-step, step]), shift, level)
            return float(np.ptp(self.place(ends)))
        gaps = np.diff(above, append=above[0] + self.period)
        # Any of these may turn out the longest. Each holds a sample below the level.
        long = gaps > max(gaps.max() - 2 * step, math.sqrt(2) * step)
        starts, steps = above[long], np.full(long.sum(), step)
        falls = self._crossings(starts, steps, shift, level)
        rises = self._crossings(starts + gaps[long], -steps, shift, level)
        return self.period - float((rises - falls).max(initial=0.0))

    def _crossings(
        self, inside: RealArray, steps: RealArray, shift: float, level: float
    ) -> RealArray:
        """From points above the level, the first within a step at which the curve is on it."""
        rows = np.arange(len(inside))
        for _ in range(_ZOOMS):
            steps = steps / _ZOOM
            points = inside[:, None] + steps[:, None] * np.arange(_ZOOM + 1)
            excess = self._curve(points, shift) - level
            below = excess[:, 1:] <= 0
            below[:, -1] = True  # it is, but for rounding
            last = below.argmax(axis=1)
            inside, before, after = points[rows, last], excess[rows, last], excess[rows, last + 1]
        share = np.divide(before, before - after, out=np.zeros(len(rows)), where=before > after)
        return inside + steps * np.clip(share, 0, 1)
