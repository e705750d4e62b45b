"""The error from a kink of V at a side, which passes on the same grid share and so do not show.

Each pass has a forecast of it, `side_errors`: for each axis its own, and that for one point. They
are for the size that the solution has at the start, as `tol` is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray
from .._spaces.data import Data
from .judge import SMALL_GAIN
from .reports import norms_at
from .state import Context, Pass

_SHARE = 0.5  # of the tolerance, up to which it is added to the figure and not refined away
_MOST_GAIN = 10.0  # in one pass; the forecast may be too high, and work grows as the power 3/2


def forecast(done: Pass, context: Context) -> RealArray | None:
    data, times, fields = context.data, done.record.compared.times, done.record.compared.fields
    errors = context.scheme.side_errors(data, times, fields, done.goal.span)
    return None if errors is None else errors / np.mean(data.scale(times))


@dataclass(frozen=True)
class Sides:
    """Of the last two passes. Its arrays are for the times of comparison."""

    before: Pass
    last: Pass
    data: Data

    def hidden_errors(self) -> RealArray:
        """What the last has beyond the share of their difference that any figure includes."""
        if self.before.side_errors is None or self.last.side_errors is None:
            return 0 * self._scales
        old, new = self.before.side_errors[0], self.last.side_errors[0]
        hidden = float(np.maximum(0, new - (old - new) / (SMALL_GAIN - 1)).sum())
        return self._growth * hidden * self._scales

    def least_sizes(self, allowed: float) -> RealArray | None:
        """For the next pass. `allowed` is the error that the result may have."""
        sizes = self.last.goal.least_sizes
        if self.last.side_errors is None or (sizes is None and not self.hidden_errors().any()):
            return sizes
        errors, for_one = self.last.side_errors
        aim = _SHARE * allowed / self._growth / len(errors)
        gains = np.clip(errors / aim, SMALL_GAIN, _MOST_GAIN)
        wanted = np.sqrt(gains * for_one / np.maximum(errors, aim)) * (errors > aim)
        return np.maximum(wanted, 0 if sizes is None else sizes) if wanted.any() else sizes

    def earlier_distances(self) -> RealArray | None:
        """Those of `before`, as the judge should take them.

        If the last pass is the first to lower this error, its distance rises. That is no stall,
        since the rate is known: so the earlier distance gets what a coarser grid would have added.
        """
        if self.before.distances is None or self.last.goal.least_sizes is None:
            return self.before.distances
        lowered = max(0.0, _total(self.before) - _total(self.last))
        return np.hypot(self.before.distances, SMALL_GAIN * lowered * self._scales)

    @property
    def _scales(self) -> RealArray:
        times = self.last.record.compared.times
        return self.data.scale(times) * np.ones(len(times))

    @property
    def _growth(self) -> float:
        """It is taken to grow as the errors that the passes do show, beyond the solution itself."""
        assert self.last.distances is not None
        norms = norms_at(self.last, self.last.record.compared.times) / self.data.norm
        shown = float((self.last.distances / np.maximum(self._scales, norms)).max())
        return max(1.0, shown / (self.before.goal.local_error + _total(self.before)))


def _total(done: Pass) -> float:
    return 0.0 if done.side_errors is None else float(done.side_errors[0].sum())
