"""The error from a kink of V at a side, which passes on the same grid share and so do not show.

Each pass has a forecast of it, `side_errors`: for each axis its own, and that for one point.
"""

from __future__ import annotations

import numpy as np

from .._base.types import RealArray
from .judge import SMALL_GAIN
from .state import Pass

_SHARE = 0.5  # of the tolerance, up to which it is added to the figure and not refined away
_MOST_GAIN = 10.0  # in one pass; the forecast may be too high, and work grows as the power 3/2


def hidden_error(before: Pass, last: Pass) -> float:
    """What the last has beyond the share of their difference that any figure includes."""
    if before.side_errors is None or last.side_errors is None:
        return 0.0
    old, new = before.side_errors[0], last.side_errors[0]
    return _growth(before, last) * float(np.maximum(0, new - (old - new) / (SMALL_GAIN - 1)).sum())


def least_sizes(before: Pass, last: Pass, allowed: float) -> RealArray | None:
    """For the next pass. `allowed` is the error that the result may have."""
    sizes = last.goal.least_sizes
    if last.side_errors is None or (sizes is None and not hidden_error(before, last)):
        return sizes
    errors, for_one = last.side_errors
    aim = _SHARE * allowed / _growth(before, last) / len(errors)
    gains = np.clip(errors / aim, SMALL_GAIN, _MOST_GAIN)
    wanted = np.sqrt(gains * for_one / np.maximum(errors, aim)) * (errors > aim)
    return np.maximum(wanted, 0 if sizes is None else sizes) if wanted.any() else sizes


def earlier_distances(before: Pass, last: Pass) -> RealArray | None:
    """Those of `before`, as the judge should take them.

    If the last pass is the first to lower this error, its distance rises. That is no stall, since
    the rate is known: so the earlier distance gets what a coarser grid would have added.
    """
    if before.distances is None or last.goal.least_sizes is None:
        return before.distances
    lowered = max(0.0, _total(before) - _total(last))
    return np.hypot(before.distances, SMALL_GAIN * lowered)


def _total(done: Pass) -> float:
    return 0.0 if done.side_errors is None else float(done.side_errors[0].sum())


def _growth(before: Pass, last: Pass) -> float:
    """It is taken to grow as the errors that the passes do show."""
    assert last.distances is not None
    return max(1.0, float(last.distances.max()) / (before.goal.local_error + _total(before)))
