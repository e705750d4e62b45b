"""Which cells to refine and which to coarsen. Indicators are in units of their target."""

import math

import numpy as np

from .._types import IndexArray, RealArray


def refinement_marks(indicators: RealArray, gain: float) -> IndexArray:
    """Refine the worst cells, enough of them to bring the total well below 1."""
    aim = 0.3 if gain > 20 else 0.6  # at low degree, unknowns are dearer than new meshes
    ordered = np.sort(indicators)
    squares = ordered**2
    kept = np.concatenate([[0.0], np.cumsum(squares)[:-1]])  # if the cells from i on are marked
    totals = kept + (squares.sum() - kept) / gain**2
    threshold = ordered[max(0, int(np.searchsorted(totals, aim**2)) - 1)]
    # A badly resolved place also raises the indicators of its neighbours, which may be fine.
    worst = ordered[-1]
    marks = (indicators >= max(threshold, worst / 30)).astype(np.int64)
    if gain < 10:  # one level gains little, so cells far from the target take two
        marks += indicators > max(2 * gain**2 * _even_share(indicators), worst / 4)
    return marks


def coarsening_marks(indicators: RealArray, gain: float) -> IndexArray:
    """Coarsen cells that would stay below an even share of the target."""
    room = 0.6 * _even_share(indicators) / np.maximum(indicators, 1e-300)
    # A joined cell has the error of two, each larger by `gain`.
    levels = np.log(room) / math.log(1.5 * gain)
    return -np.clip(levels, 0, 2).astype(np.int64)


def _even_share(indicators: RealArray) -> float:
    return 1 / math.sqrt(len(indicators))
