"""A forecast of the bound's exponent, which decides how a tolerance is spent over time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.records import record
from .._base.types import RealArray
from .._spaces.data import Data

# The bound's maxima, from Bernstein coefficients, lie a little above the sampled ones.
_MARGIN = 1.06
_SAMPLES = 64  # of the midpoint rule that shares a budget out


@record("forecast", "times exponents")
@dataclass(frozen=True)
class Forecast:
    """Λ(t) = ∫|λ| p max|u|^(2p) dt, with any gain or loss.

    An error made at t has grown by exp(Λ(T) − Λ(t)) at T.
    """

    times: RealArray
    exponents: RealArray

    @classmethod
    def steady(cls, data: Data, peak: float, start: float, end: float) -> Forecast:
        t = np.array([start, *data.breaks[(data.breaks > start) & (data.breaks < end)], end])
        return cls.measured(data, {"t": t, "peak": np.full(len(t), peak)})

    @classmethod
    def measured(cls, data: Data, history: Mapping[str, RealArray]) -> Forecast:
        """From a run's peaks, or from its bound's own exponent where that is larger."""
        t = history["t"]
        rate = _MARGIN * data.growth_rate(history["peak"])
        steps = np.diff(t) * (rate[1:] + rate[:-1]) / 2 + np.diff(data.gain(t))
        if "exponent" in history:
            steps = np.fmax(steps, np.diff(history["exponent"]))
        return cls(t, np.concatenate([[0.0], np.cumsum(steps)]))

    def at(self, t: float) -> float:
        return float(np.interp(t, self.times, self.exponents))

    @property
    def rise(self) -> float:
        """The most that Λ grows from one time to a later one."""
        return float((self.exponents - np.minimum.accumulate(self.exponents)).max())

    def at_worst(self, scales: RealArray) -> Forecast:
        """With the growth from each time to the later one at which an error weighs most.

        At each of its times, errors are weighed against those scales.
        """
        worst = np.maximum.accumulate((self.exponents - np.log(scales))[::-1])[::-1]
        return Forecast(self.times, self.exponents - worst)

    def horizon(self, start: float, largest: float) -> float:
        """The time by which Λ has grown by `largest` since `start`."""
        reached = np.maximum.accumulate(self.exponents)
        if self.at(start) + largest >= reached[-1]:
            return float(self.times[-1])
        return max(start, float(np.interp(self.at(start) + largest, reached, self.times)))

    def share(self, start: float, end: float, horizon: float, order: int) -> float:
        """The share of what is left at `start` that a step to `end` should spend.

        With a residual ∝ k^order, the fewest steps come from spending at a rate proportional to
        the growth factor to the power 1/(order + 1).
        """
        if end >= horizon:
            return 1.0
        times = start + (horizon - start) / _SAMPLES * np.arange(-0.5, _SAMPLES)
        times[0] = (start + end) / 2
        exponents = np.interp(times, self.times, self.exponents)
        weights = np.exp((exponents[0] - exponents) / (order + 1))
        mean = float(weights[1:].sum()) / _SAMPLES
        return min(1.0, (end - start) / (horizon - start) / mean)
