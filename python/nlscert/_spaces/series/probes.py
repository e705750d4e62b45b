"""The points at which data on a box are looked at before a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.function import Function
from .axis import Axis

PROBES = {1: 2**16, 2: 2**10, 3: 96}  # per axis
_NEAR_BREAKPOINTS = {1: 40, 2: 12, 3: 3}  # on either side of each
_CLOSEST = 1e-10  # of the axis
_OFFSET = 0.3819660112501051  # of a spacing, which keeps the probes off every even grid
_CHUNK = 2**21  # points, which bounds the memory of a user's function


def probe_points(axis: Axis, breakpoints: RealArray, knots: RealArray, dimension: int) -> RealArray:
    """One in each cell of the axis; and more near breakpoints, and at samples that lie closer."""
    even = axis.points + (_OFFSET - 0.5) * axis.spacing
    offsets = np.geomspace(_CLOSEST * axis.length, axis.spacing, _NEAR_BREAKPOINTS[dimension])
    near = np.add.outer(breakpoints, np.concatenate([-offsets, offsets])).ravel()
    dense = knots[1:][np.diff(knots) < axis.spacing]
    points = np.unique(np.concatenate([even, near, dense]))
    return points[(points > axis.low) & (points < axis.high)]


def probe_weights(axis: Axis, points: RealArray) -> RealArray:
    return np.diff(np.concatenate([[axis.low], (points[1:] + points[:-1]) / 2, [axis.high]]))


def sampled(function: Function, axes: Sequence[RealArray]) -> NDArray[Any]:
    rows = max(1, _CHUNK // math.prod(map(len, axes[1:])))
    if rows >= len(axes[0]):
        return function.on_grid(*axes)
    values = np.empty(list(map(len, axes)), dtype=np.float64 if function.real else np.complex128)
    for start in range(0, len(axes[0]), rows):
        values[start : start + rows] = function.on_grid(axes[0][start : start + rows], *axes[1:])
    return values
