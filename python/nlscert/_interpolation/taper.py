"""Take sampled initial data smoothly to zero at the walls, or where the samples stop."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import RealArray
from .sample_axes import ROUNDING, best_degree, reaches_wall, spline_errors, wall_gaps

# The step's slope is a Kaiser window, whose spectrum is below 1e-6 past k = 2β / width. Over 12
# samples, that is just within the wave numbers that the samples can carry.
_KAISER_BETA = 18
TAPER_SAMPLES = 12
# A wider taper adds fewer short waves, so up to this fraction of the range is used.
_WIDEST = 0.05
# A jump this small, relative to the peak, is too small for the solver to have to resolve.
_HARMLESS_JUMP = 1e-7


def smooth_step(t: RealArray) -> RealArray:
    """0 for t ≤ 0 and 1 for t ≥ 1, with as few short waves in between as can be."""
    result = (t >= 1).astype(np.float64)
    rising = (t > 0) & (t < 1)
    result[rising] = _kaiser_integral()(2 * t[rising] - 1)
    return result


@cache
def _kaiser_integral() -> Any:
    window = np.polynomial.Chebyshev.interpolate(
        lambda s: np.i0(_KAISER_BETA * np.sqrt(1 - s * s)) - 1, 48
    )
    integral = window.integ(lbnd=-1)
    return integral / integral(1)


def taper(
    x: RealArray, values: NDArray[Any], bounds: tuple[float, float], peak: float
) -> tuple[NDArray[Any], list[tuple[float, float]]]:
    """The values made to vanish at both ends of their first axis, and the ranges changed."""
    values, lower = _taper_lower_end(x, values, bounds, peak)
    mirrored, upper = _taper_lower_end(-x[::-1], values[::-1], (-bounds[1], -bounds[0]), peak)
    return mirrored[::-1], lower + [(0.0 - stop, 0.0 - start) for start, stop in upper]


def _taper_lower_end(
    x: RealArray, values: NDArray[Any], bounds: tuple[float, float], peak: float
) -> tuple[NDArray[Any], list[tuple[float, float]]]:
    at_wall = reaches_wall(wall_gaps(x, bounds)[0])
    end = bounds[0] if at_wall else float(x[0])
    first = int(np.searchsorted(x, end))
    sizes = np.abs(values).reshape(len(x), -1).max(axis=1)
    outermost = sizes[first : first + 2].max()
    wall_value = _wall_value(x, values, end) if at_wall else values[0]
    jump = np.abs(wall_value).max() if at_wall else outermost
    if min(jump, sizes[max(first - 1, 0) : first + 2].max()) <= 10 * ROUNDING * peak:
        return values, []

    span = min(x[-1], bounds[1]) - end
    narrowest = min(x[min(first + TAPER_SAMPLES, len(x) - 1)] - x[first], span / 3)
    width = max(narrowest, _WIDEST * span)
    while True:
        step = smooth_step((x - end) / width)
        # A taper should remove the tail, not bite into a pulse that lies near the end.
        gentle = ((1 - step) * sizes)[first:].max() <= 10 * jump
        if gentle or width == narrowest:
            break
        width = max(narrowest, width / 2)
    changed = [(end, end + float(width))]
    if not gentle and outermost <= _HARMLESS_JUMP * peak:
        return values, []
    if not gentle and at_wall:  # The data pass through zero near the wall: remove just the offset.
        return values - np.multiply.outer(1 - step, wall_value), changed
    return (values.T * step).T, changed


def _wall_value(x: RealArray, values: NDArray[Any], wall: float) -> NDArray[Any]:
    """The value on the wall; zero if the samples beside it cannot tell it from zero."""
    from scipy.interpolate import make_interp_spline

    nearest = int(np.abs(x - wall).argmin())
    near = slice(max(nearest - 16, 0), nearest + 17)
    x, values = x[near], values[near]
    degree = max(best_degree(spline_errors(x, values), values), 3)
    value, rougher = (make_interp_spline(x, values, k)(wall) for k in (degree, degree - 2))
    uncertainty = 2 * np.abs(value - rougher).max()
    # Rough data that plainly stay away from zero are not given the benefit of the doubt.
    beside = np.argsort(np.abs(x - wall))[:4]
    level = values[beside].mean(axis=0)
    if np.abs(value).max() > uncertainty:
        return value
    return level if np.abs(level).max() > 3 * np.abs(values[beside] - level).max() else 0 * value
