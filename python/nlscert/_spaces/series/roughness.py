"""What the differences of a function's values on an even grid show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import IndexArray, RealArray
from ..._problem.function import Function
from .axis import Axis
from .stencils import STENCIL

_FAINTEST = 1e-12  # of max|V|; differences below it are taken for rounding


def largest_modulus(values: NDArray[Any]) -> float:
    if np.iscomplexobj(values):
        return float(np.abs(values).max())
    return float(max(values.max(), -values.min()))


def rough_places(values: NDArray[Any], axis: int) -> IndexArray:
    """The worst first. Differences of a resolved function shrink with their order, and those of a
    kink grow."""
    fourth = np.diff(values, 4, axis)
    largest = largest_modulus(fourth)
    if largest <= _FAINTEST * largest_modulus(values):
        return np.empty(0, dtype=np.int64)
    others = tuple(i for i in range(values.ndim) if i != axis)
    eighth = np.abs(np.diff(fourth, 4, axis)).max(others)
    if eighth.max() <= 2 * largest:
        return np.empty(0, dtype=np.int64)
    around = np.pad(eighth, 1)
    floor = np.maximum(np.maximum(around[2:], around[:-2]), _FAINTEST * eighth.max())
    peaks = np.flatnonzero(eighth >= floor)
    return 4 + peaks[np.argsort(-eighth[peaks])]


def is_kinked(function: Function, axes: Sequence[Axis], index: int) -> bool:
    """By the points next to both sides, as they meet on a periodic axis or in a mirror."""
    near, points = np.arange(STENCIL // 2), [axis.points for axis in axes]
    ends = [-1 - near[::-1], near] if axes[index].periodic else [near[::-1], near]
    points[index] = points[index][np.concatenate(ends)]
    return len(rough_places(function.on_grid(*points), index)) > 0


def supremum(values: RealArray) -> float:
    """The largest value, with an allowance for a smooth peak between two points.

    A parabola rises by an eighth of its second difference; twice that is added. The edge of a
    step is bent at one point only, and gets none.
    """
    raised = values.copy()
    for axis in range(values.ndim):
        bends = np.moveaxis(np.maximum(0, -np.diff(values, 2, axis)), axis, 0)
        bends = np.minimum(bends[1:-1], np.maximum(bends[2:], bends[:-2]))
        ends = np.moveaxis(values, axis, 0)
        along = np.moveaxis(raised, axis, 0)
        along[2:-2] += bends / 4
        for last, inner in ((0, 1), (-1, -2)):  # the sides lie less than a spacing away
            along[last] += np.maximum(0, ends[last] - ends[inner])
    return float(raised.max())
