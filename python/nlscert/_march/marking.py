"""Which cells to refine and which to coarsen. Indicators are in units of their target."""

import math

import numpy as np

from .._base.types import IndexArray, RealArray

_HIGH_GAIN, _LOW_GAIN = 20, 10  # of one level of refinement: at high degrees, and at low ones
# The total at which refinement aims. At low degree, unknowns are dearer than new meshes.
_AIM_AT_HIGH_GAIN, _AIM = 0.3, 0.6
# A badly resolved place also raises the indicators of its neighbours, to about this share of it.
_POLLUTION = 1 / 30
_WIDE = 1.9  # times the median width: a level coarser than most cells, whatever the rounding
_TWO_LEVELS_SHARE = 1 / 4  # of the worst indicator, for a cell to be refined twice
_JOINING = 1.5  # a joined cell has the error of two, each larger by the gain


def refinement_marks(
    indicators: RealArray, gain: float, relative_widths: RealArray | None = None
) -> IndexArray:
    """Refine the worst cells, enough of them to bring the total well below 1.

    If the worst cell is a wide one, waves are running out of the fine part of the mesh. Their tail
    looks like pollution, but each cell of it that is left would cost another try.
    """
    aim = _AIM_AT_HIGH_GAIN if gain > _HIGH_GAIN else _AIM
    ordered = np.sort(indicators)
    squares = ordered**2
    kept = np.concatenate([[0.0], np.cumsum(squares)[:-1]])  # if the cells from i on are marked
    totals = kept + (squares.sum() - kept) / gain**2
    threshold = ordered[max(0, int(np.searchsorted(totals, aim**2)) - 1)]
    worst = ordered[-1]
    marks = (indicators >= max(threshold, _POLLUTION * worst)).astype(np.int64)
    if relative_widths is not None and relative_widths[np.argmax(indicators)] > _WIDE:
        tail = indicators >= max(threshold, aim * _even_share(indicators))
        marks |= tail & (relative_widths > _WIDE)
    if gain < _LOW_GAIN:  # one level gains little, so cells far from the target take two
        marks += indicators > max(2 * gain**2 * _even_share(indicators), _TWO_LEVELS_SHARE * worst)
    return marks


def coarsening_marks(indicators: RealArray, gain: float) -> IndexArray:
    """Coarsen cells that would stay below an even share of the target."""
    room = _AIM * _even_share(indicators) / np.maximum(indicators, 1e-300)
    levels = np.log(room) / math.log(_JOINING * gain)
    return -np.clip(levels, 0, 2).astype(np.int64)


def _even_share(indicators: RealArray) -> float:
    return 1 / math.sqrt(len(indicators))
