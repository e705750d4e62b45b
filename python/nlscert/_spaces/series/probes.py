"""The points at which data on a box are looked at before a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.memory import require_memory
from ..._base.types import RealArray
from ..._problem.domains import Domain
from ..._problem.function import Function
from ..._survey.survey import Survey, hints_of
from .axis import Axis

PROBES = {1: 2**16, 2: 2**10, 3: 80}  # per axis
_NEAR_RATIO = {1: 1.35, 2: 1.6, 3: 1.9}  # of the distances of two probes from a breakpoint
_CLOSEST = 1e-10  # of the axis
PROBE_SHIFT = -0.1180339887498949  # of a spacing, which keeps the probes off every even grid
# The most places at which an axis is looked at more closely, and the probes in each cell there.
_SUSPECTS = {1: (64, 100), 2: (12, 12), 3: (4, 6)}
_BYTES_PER_PROBE = 48
_ZOOMS, _FIRST_ZOOMS = 13, 3  # each by a factor of 4
_CHUNK = 2**21  # points, which bounds the memory of a user's function


def probe_points(
    axis: Axis,
    breakpoints: RealArray,
    knots: RealArray,
    dimension: int,
    suspects: ArrayLike = (),
    hints: ArrayLike = (),
) -> RealArray:
    """One in each cell of the axis; and more near breakpoints, at samples that lie closer, in the
    cells around the first `suspects`, and at the `hints` of a survey."""
    even = axis.points + PROBE_SHIFT * axis.spacing
    most, per_cell = _SUSPECTS[dimension]
    around = (np.arange(-2 * per_cell, 2 * per_cell) + 0.5) * axis.spacing / per_cell
    closer = np.add.outer(np.asarray(suspects)[:most], around).ravel()
    count = math.ceil(-math.log(_CLOSEST * axis.size, _NEAR_RATIO[dimension])) + 3
    offsets = _CLOSEST * axis.length * _NEAR_RATIO[dimension] ** np.arange(count)
    near = np.add.outer(breakpoints, np.concatenate([-offsets, offsets])).ravel()
    dense = knots[1:][np.diff(knots) < axis.spacing]
    points = np.unique(np.concatenate([even, near, dense, closer, hints]))
    return points[(points > axis.low) & (points < axis.high)]


def probe_hints(survey: Survey | None, domain: Domain) -> list[RealArray]:
    """Where a formula has features that the even probes could miss."""
    return hints_of(survey, [(b - a) / PROBES[domain.dimension] for a, b in domain.bounds])


def probe_weights(axis: Axis, points: RealArray) -> RealArray:
    edges = np.concatenate([[axis.low], (points[1:] + points[:-1]) / 2, [axis.high]])
    return np.diff(edges) * axis.measure(points)


def looks_unbounded(
    function: Function, axes: Sequence[Axis], points: Sequence[RealArray], values: NDArray[Any]
) -> bool:
    """Whether the function varies ever more as one zooms in on the roughest of these values."""
    inner = (slice(1, -1),) * values.ndim
    bends = np.zeros(values[inner].shape)
    for index in range(values.ndim):
        bends += np.abs(
            np.diff(values[(*inner[:index], slice(None), *inner[index + 1 :])], 2, index)
        )
    spreads, points = [], [x[1:-1] for x in points]
    for level in range(1, _ZOOMS + 1):
        worst = np.unravel_index(np.argmax(bends), bends.shape)
        around = (np.arange(-8, 9) + PROBE_SHIFT) / 4**level
        points = [x[i] + a.spacing * around for a, x, i in zip(axes, points, worst, strict=True)]
        points = [x[(a.low < x) & (x < a.high)] for a, x in zip(axes, points, strict=True)]
        values = function.on_grid(*points)
        bends = np.abs(values - values.mean())
        spreads.append(bends.max())
    return bool(max(spreads) > 2 * max(spreads[:_FIRST_ZOOMS]))


def sampled(function: Function, axes: Sequence[RealArray], compact: bool = False) -> NDArray[Any]:
    """With `compact` they may be real numbers, even if the function is not `real`."""
    rows = max(1, _CHUNK // math.prod(map(len, axes[1:])))
    if rows >= len(axes[0]):
        return function.compact_on_grid(*axes) if compact else function.on_grid(*axes)
    size = _BYTES_PER_PROBE * math.prod(map(len, axes))
    require_memory(size, "Sampling the data", "Use fewer points, or fewer breakpoints.")
    values = np.empty(list(map(len, axes)), dtype=np.float64 if function.real else np.complex128)
    for start in range(0, len(axes[0]), rows):
        values[start : start + rows] = function.on_grid(axes[0][start : start + rows], *axes[1:])
    return values
