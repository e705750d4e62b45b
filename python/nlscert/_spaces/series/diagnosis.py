"""Why a series converges slowly, and what the user can do."""

from __future__ import annotations

import numpy as np

from ..._base.axes import AXIS_NAMES
from ..._base.types import ComplexArray
from ..._problem.domains import PERIODIC, RADIAL, WALL, Domain
from ..._problem.function import Function
from ..._problem.problem import Problem
from .grid import SeriesGrid, squared_moduli

_POINTS = 33  # along the other axes
_STEP = 1e-6  # of the axis, for a slope
_WIDER = "Widen the box until u0 is negligible at its sides"


def norm_at_turning_sides(grid: SeriesGrid, u: ComplexArray) -> float:
    """In the outermost cells along x and y, between which Ω x and Ω y jump."""
    squares = np.moveaxis(
        squared_moduli(grid.values(u)), [-grid.dimension, 1 - grid.dimension], [0, 1]
    )
    return float(np.sqrt(squares[[0, -1]].sum() + squares[1:-1, [0, -1]].sum()))


def diagnosis(function: Function, problem: Problem, peak: float, cut: float) -> tuple[str, str]:
    """The fault and its remedy, where a share `cut` of the norm is left out."""
    domain = problem.domain
    sizes = [_mismatch(function, domain, axis) for axis in range(domain.dimension)]
    axis = int(np.argmax(sizes))
    if sizes[axis] < cut * peak:
        return (
            "jumps or kinks, or is too rough for a series",
            "Smooth it, or use Collocation on an Interval or a Rectangle. If it is only narrow, "
            "shrink the box.",
        )
    name, boundary = AXIS_NAMES[axis], domain._boundaries[axis]
    if boundary == PERIODIC and problem._labels.optical:
        return (
            f"is not periodic in {name}",
            "Widen the window until the pulse is negligible at its ends, or fit it to its period.",
        )
    if boundary == PERIODIC:
        return (
            f"is not periodic in {name}",
            f'{_WIDER}, fit the box to its period, or use boundary="wall" or "neumann".',
        )
    if boundary == RADIAL:
        return "is not flat on the axis x = 0, or does not vanish at the rim", f"{_WIDER}."
    if boundary == WALL:
        return (
            f"does not vanish smoothly at the walls in {name}",
            f'{_WIDER}, or for data that level off, use a Box with boundary="neumann".',
        )
    return f"is not flat at the Neumann sides in {name}", "Widen the box until it is."


def _mismatch(function: Function, domain: Domain, axis: int) -> float:
    """Of the values and slopes at the two sides, from what their kind of boundary asks."""
    axes = [np.linspace(*bounds, _POINTS + 2)[1:-1] for bounds in domain.bounds]
    low, high = domain.bounds[axis]
    axes[axis] = low + (high - low) * np.array([1e-14, _STEP, 1 - _STEP, 1 - 1e-14])
    first, second, last_but_one, last = np.moveaxis(function.on_grid(*axes), axis, 0)
    # Over a tenth of the axis.
    rise, last_rise = 0.1 * (second - first) / _STEP, 0.1 * (last - last_but_one) / _STEP
    faults = {PERIODIC: (last - first, last_rise - rise), WALL: (first, last), RADIAL: (rise, last)}
    return float(np.abs(faults.get(domain._boundaries[axis], (rise, last_rise))).max())
