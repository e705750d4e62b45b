"""The error that a grid makes where V has a kink at a side of the box, as a trap has.

Sums over the points are the midpoint rule. By Euler and Maclaurin's formula they miss
h²/24 · [(V u φ̄)′] there, for the spacing h and any mode φ. That acts as a source on the side.
Unlike other aliases it reaches the slowest waves, in resonance, and it falls only as h².
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import RealArray
from ..._problem.domains import NEUMANN
from ..._problem.function import Function
from ..data import radiation
from ..mesh import Field
from .collective import l2_norm
from .data import SeriesData
from .grid import SeriesGrid

_OFFSET = 1e-5  # of an axis: V is read at three multiples of this from a side, and extrapolated
_TO_VALUE, _TO_SLOPE = np.array([3.0, -3.0, 1.0]), np.array([-2.5, 4.0, -1.5])
_ALONG_A_SIDE = 9  # points, for each other axis


def side_errors(
    data: SeriesData, times: RealArray, fields: Sequence[Field], span: float
) -> RealArray | None:
    """For each axis, that of a pass with these solutions; and the same for one point.

    On n points it is the second over n². Nothing is taken to cancel, so both may be a few times
    too large.
    """
    operator, steps = data.operator, list[list[float]]()
    potentials = [*operator.potentials.given, *operator.multipliers.given]
    if not potentials:
        return None
    errors, for_one = np.zeros((2, data.grid.dimension))
    for t, u in zip(times.tolist(), fields, strict=False):
        grid = u.mesh
        assert isinstance(grid, SeriesGrid)
        if not (steps and all(each.steady for each in potentials)):
            inside = data.within(t, 0.0, t)
            steps = np.max(
                [steps_at_sides(each.at(inside), grid) for each in potentials], axis=0
            ).tolist()
        for index, axis in enumerate(grid.axes):
            # A source drives the modes of the box, and radiates; without dispersion, within a cell.
            spreading = min(radiation(data.problem, 1), axis.spacing**-0.5)
            strength = _strength(u, grid, index, *steps[index])
            error = span / len(fields) * strength * (axis.length**-0.5 + spreading) / 24
            errors[index] += error * axis.spacing**2
            for_one[index] += error * axis.length**2
    return np.array([errors, for_one]) if errors.any() else None


def steps_at_sides(V: Function, grid: SeriesGrid) -> RealArray:
    """[axis, 3]: the largest step of V, and of its slope at the low and the high side.

    Both sides of a periodic axis are its low one. At a wall u is zero.
    """
    found = np.zeros((grid.dimension, 3))
    for index, axis in enumerate(grid.axes):
        if not (axis.periodic or axis.boundary == NEUMANN):
            continue
        points = [each.with_size(_ALONG_A_SIDE).points for each in grid.even.axes]
        offsets = _OFFSET * axis.length * np.arange(1, 4)
        points[index] = np.concatenate([axis.low + offsets, axis.low + axis.length - offsets[::-1]])
        values = np.moveaxis(V.on_grid(*points), index, -1)
        low, high = values[..., :3], values[..., :2:-1]
        inward = [each @ _TO_SLOPE / offsets[0] for each in (low, high)]
        steps = [(low - high) @ _TO_VALUE, sum(inward), 0] if axis.periodic else [0, *inward]
        found[index] = [np.abs(each).max() for each in steps]
    return found


def _strength(u: Field, grid: SeriesGrid, index: int, step: float, *kinks: float) -> float:
    """The norm over the sides of [V′]u + 2[V]u′, as φ has about the wave number of u."""
    if not (step or any(kinks)):
        return 0.0
    axis = grid.axes[index]
    along = np.moveaxis(u.coefficients, index - grid.dimension, -1)
    low, high = axis.basis_at(axis.low + np.array([0.0, axis.length]))
    pairs = zip(kinks, (low, high), strict=True)
    of_kinks = sum(kink * l2_norm(np.atleast_1d(along @ side)) for kink, side in pairs if kink)
    slope = l2_norm(np.atleast_1d(along @ (axis.wave_numbers * low))) if step else 0.0
    return math.hypot(of_kinks, 2 * step * slope)
