"""What can be told about samples along one axis: evenness, smoothness and reach."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import axis_names
from .._base.types import RealArray
from .bases import SplineBasis

# Differences below this, relative to the largest value, are rounding.
ROUNDING = 1e-13


def uniform_grid(x: RealArray) -> RealArray | None:
    """The uniform grid that x is, up to the digits it was stored with; None if it is uneven."""
    grid = np.linspace(x[0], x[-1], len(x))
    deviation = np.abs(x - grid).max()
    if deviation <= 4 * np.spacing(np.abs(x).max()):
        return grid
    if deviation > min(_resolution(x), 0.02 * (grid[1] - grid[0])):
        return None
    # A fitted line averages out the rounding of the two ends.
    index = np.linspace(-1, 1, len(x))
    return grid + np.polyval(np.polyfit(index, x - grid, 1), index)


def _resolution(x: RealArray) -> float:
    """The unit of the last digit that x was stored with, in text or in single precision."""
    size = float(np.abs(x).max())
    largest = x[np.abs(x) >= size / 2]
    for unit in 10.0 ** (np.floor(np.log10(size)) - np.arange(12)):
        if np.abs(largest / unit - np.round(largest / unit)).max() < 1e-3:
            return 1.01 * float(unit)
    if (np.frexp(x)[0] * 2**24 % 1 == 0).all():
        return size * 2.0**-22
    return size * 1e-11


def notes_on_rounding(
    given: Sequence[RealArray], used: Sequence[RealArray], name: str
) -> list[str]:
    """A sentence for each axis whose points were noticeably moved onto a uniform grid."""
    return [
        f"The {axis} values of {name} were taken for an even grid that was rounded, and moved "
        f"onto it by up to {moved:.1e}."
        for axis, before, after in zip(axis_names(len(given)), given, used, strict=True)
        if (moved := np.abs(after - before).max()) > 1e-9 * (after[1] - after[0])
    ]


def wall_gaps(x: RealArray, bounds: tuple[float, float]) -> tuple[float, float]:
    """How far the samples stop short of each wall, in units of their last spacing."""
    return (x[0] - bounds[0]) / (x[1] - x[0]), (bounds[1] - x[-1]) / (x[-1] - x[-2])


def reaches_wall(gap: float) -> bool:
    """FFT and finite-difference grids leave out the point on the wall, so one step is allowed."""
    return gap < 1.25


def spline_errors(x: RealArray, values: NDArray[Any]) -> dict[int, float]:
    """For each odd degree from 3 to 11, its largest distance from the spline two degrees lower."""
    from scipy.interpolate import make_interp_spline

    middles = (x[:-1] + x[1:]) / 2
    previous = (values[:-1] + values[1:]) / 2
    errors = {}
    for degree in range(3, min(12, len(x)), 2):
        try:
            current = make_interp_spline(x, values, degree)(middles)
        except np.linalg.LinAlgError:
            errors[degree] = np.inf
            break
        errors[degree] = float(np.abs(current - previous).max())
        previous = current
    return errors


def best_degree(errors: dict[int, float], values: NDArray[Any]) -> int:
    """The highest degree that is about as good as any. Noise and uneven points favour low ones."""
    peak = np.abs(values).max()
    least = min(errors.values())
    if least > peak:  # Even a cubic swings far beyond the data.
        return 1
    return max(k for k, error in errors.items() if error <= max(2 * least, ROUNDING * peak))


def best_spline(
    x: RealArray, values: NDArray[Any], support: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[SplineBasis, float]:
    """The spline of the best degree, and an estimate of its largest error."""
    errors = spline_errors(x, values)
    return SplineBasis(x, best_degree(errors, values), support), min(errors.values())


def shortest_waves(periodic: NDArray[Any]) -> NDArray[Any]:
    """The part of periodic samples in the top eighth of their wave numbers."""
    spectrum = np.fft.fft(periodic, axis=0)
    frequencies = np.abs(np.fft.fftfreq(len(periodic)))
    spectrum[frequencies < min(7 / 16, 0.5 - 1.5 / len(periodic))] = 0
    return np.fft.ifft(spectrum, axis=0)


def fft_grid(x: RealArray, values: NDArray[Any], bounds: tuple[float, float]) -> RealArray | None:
    """x made exactly uniform, if it is one period of a box that is or covers the domain."""
    grid = uniform_grid(x)
    if grid is None:
        return None
    count, length = len(x), bounds[1] - bounds[0]
    step = (grid[-1] - grid[0]) / (count - 1)
    tolerance = 8 * np.abs(x - grid).max() + 1e-11 * np.abs(x).max()
    if abs(count * step - length) <= tolerance:
        # Rounded coordinates are put back on the wall, or half a step from it.
        half_step = length / count / 2
        origin = bounds[0] + half_step * round((grid[0] - bounds[0]) / half_step)
        origin = origin if abs(origin - grid[0]) <= tolerance else grid[0]
        return origin + length * np.arange(count) / count
    wall_to_wall = max(abs(grid[0] - bounds[0]), abs(grid[-1] - bounds[1])) <= tolerance
    if count * step < length or wall_to_wall:
        return None
    # A larger box is periodic only if the data are as smooth across its ends as within it.
    within = np.abs(np.diff(values, min(6, count - 1), axis=0)).max()
    across = np.abs(np.diff(np.r_[values[-6:], values[:6]], 6, axis=0)).max()
    return grid if across <= max(2 * within, 1e-5 * np.abs(values).max()) else None
