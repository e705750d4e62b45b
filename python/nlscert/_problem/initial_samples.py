"""Read samples as initial data.

The solver must resolve every wave number in u0, and a jump at a wall has them all. So the samples
are tapered where they do not vanish, and then expanded in a sine series, which fits the walls and
has no shorter waves than the samples. Whatever this changes is measured and reported.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import AXIS_NAMES, axis_names
from .._base.types import RealArray
from .._interpolation.bases import Basis, PaddedFourierBasis, SineBasis, SplineBasis, fourier_basis
from .._interpolation.sample_axes import (
    ROUNDING,
    best_spline,
    fft_grid,
    notes_on_rounding,
    reaches_wall,
    shortest_waves,
    uniform_grid,
    wall_gaps,
)
from .._interpolation.taper import TAPER_SAMPLES, taper
from .domains import PERIODIC, WALL, Domain
from .function import Function
from .interpolant import Interpolant
from .polygon_taper import BoundaryTaper, boundary_pieces, inside_mask
from .samples import Samples

# Runs on triangles cannot reach an accuracy at which a smaller boundary value would matter.
_NEGLIGIBLE_ON_POLYGON = 1e-4
# Sine modes per axis, in 1D and 2D, unless the samples themselves need more.
_MAX_MODES = {1: 2**16, 2: 2**9}


def initial_interpolant(samples: Samples, domain: Domain, name: str) -> Function:
    """A smooth function that vanishes on the boundary and stays close to the samples."""
    inside = _inside(samples, domain, name)
    grids = [uniform_grid(x) for x in samples.axes]
    axes = [x if grid is None else grid for x, grid in zip(samples.axes, grids, strict=True)]
    peak = float(np.abs(samples.values[inside]).max())
    values, tapered = samples.values, []
    # Samples that span an axis without walls are taken as they are.
    as_given = [
        kind != WALL and all(map(reaches_wall, wall_gaps(x, bounds)))
        for x, bounds, kind in zip(axes, domain.bounds, domain._boundaries, strict=True)
    ]
    for index, (x, bounds) in enumerate(zip(axes, domain.bounds, strict=True)):
        if as_given[index]:
            continue
        result, ranges = taper(x, values.swapaxes(0, index), bounds, peak)
        values = result.swapaxes(0, index)
        tapered += [f"for {AXIS_NAMES[index]} from {a:.4g} to {b:.4g}" for a, b in ranges]
    choices = [
        _open_basis(
            samples.axes[index], values.swapaxes(0, index), bounds, domain._boundaries[index]
        )
        if as_given[index]
        else _basis(x, values.swapaxes(0, index), bounds, grids[index] is not None)
        for index, (x, bounds) in enumerate(zip(axes, domain.bounds, strict=True))
    ]
    interpolant = Interpolant(name, [basis for basis, _ in choices], values)
    function: Function = interpolant
    if not domain._fills_bounds and (width := _boundary_width(interpolant, domain, axes, peak)):
        function = BoundaryTaper(interpolant, domain, width)
        tapered.append(f"within {width:.4g} of the boundary")

    norm = _norm(axes, samples.values * inside) or 1.0
    removed = (samples.values - function.on_grid(*axes)) * inside
    function.absolute_change = (
        _upper_norm(axes, removed, domain) if tapered else _norm(axes, removed)
    )
    function.change = change = function.absolute_change / norm
    if function.altered:
        lines = [SplineBasis(x, 1, (x[0], x[-1])) for x in axes]
        function.removed = Interpolant(name, lines, removed).at
    notes = [f"The samples of {name} were read by {interpolant.description}."]
    notes += notes_on_rounding(samples.axes, axes, name) + _notes_on_cover(axes, domain, name)
    if tapered:
        notes.append(
            f"{name} does not vanish at its edge, so it was taken smoothly to zero "
            f"{' and '.join(tapered)}."
        )
    if tapered or function.altered:
        notes.append(f"The {name} used differs from the samples by {change:.1e} (relative L²).")
    if (roughness := max(roughness for _, roughness in choices)) > 1e-7:
        notes.append(
            f"The samples of {name} are noisy or barely resolved: their shortest waves make up "
            f"{roughness:.1e} of them (relative L²). These were kept; smoother data run faster."
        )
    function.notes = tuple(notes)
    return function


def _inside(samples: Samples, domain: Domain, name: str) -> NDArray[np.bool_]:
    """Which samples lie in the domain."""
    masks = []
    for axis, x, (low, high) in zip(
        axis_names(len(samples.axes)), samples.axes, domain.bounds, strict=True
    ):
        slack = 1e-3 * np.diff(x).min()
        masks.append((x >= low - slack) & (x <= high + slack))
        if masks[-1].sum() < 4:
            raise ValueError(
                f"The samples of {name} cover {axis} from {x[0]:g} to {x[-1]:g}, and fewer than 4 "
                f"lie in the domain ({low:g}, {high:g}). Check the units, or move the domain."
            )
    if domain._fills_bounds:
        return functools.reduce(np.logical_and.outer, masks)
    mask = inside_mask(domain, *samples.axes)
    if not mask.any():
        raise ValueError(f"No sample of {name} lies in the domain. Check the units, or move it.")
    return mask


def _open_basis(
    x: RealArray, values: NDArray[Any], bounds: tuple[float, float], boundary: str
) -> tuple[Basis, float]:
    """For samples that span a periodic axis, or one with Neumann sides."""
    grid = fft_grid(x, values, bounds) if boundary == PERIODIC else None
    if grid is None:
        return best_spline(x, values)[0], 0.0
    short = np.linalg.norm(shortest_waves(values)) / (np.linalg.norm(values) or 1)
    return fourier_basis(grid, values.ndim), float(short)


def _basis(
    x: RealArray, values: NDArray[Any], bounds: tuple[float, float], uniform: bool
) -> tuple[Basis, float]:
    """The basis for one axis, and the share of the shortest waves in what it represents."""
    at_wall = [reaches_wall(gap) for gap in wall_gaps(x, bounds)]
    support = (bounds[0] if at_wall[0] else x[0], bounds[1] if at_wall[1] else x[-1])
    spline, spline_error = best_spline(x, values, support)
    if values.ndim not in _MAX_MODES:  # in 3D a series of the samples would take too much memory
        return spline, 0.0
    source: Basis = spline
    if uniform:
        padded = PaddedFourierBasis(x)
        if np.abs(shortest_waves(padded.padded(values))).max() <= 10 * spline_error:
            source = padded
    series = SineBasis(_sine_grid(x, bounds, _MAX_MODES[values.ndim]), source)
    extension = series.odd_extension(values)
    short = shortest_waves(extension)
    series_error, peak = np.abs(short).max(), np.abs(values).max()
    if series_error <= ROUNDING * peak:
        series.knots = x  # Beyond the samples there is nothing to resolve.
    elif spline_error < series_error / 100:
        # Smooth data such as x(1 − x) vanish at the walls, and yet are no short sine series.
        return spline, 0.0
    return series, float(np.linalg.norm(short) / (np.linalg.norm(extension) or 1))


def _sine_grid(x: RealArray, bounds: tuple[float, float], max_modes: int) -> RealArray:
    """A uniform grid from wall to wall, as fine as the densest stretch of the samples."""
    stretch = min(8, len(x) - 1)
    step = (x[stretch:] - x[:-stretch]).min() / stretch
    max_modes = max(max_modes, 2 * len(x))
    # In a domain far wider than the samples, the series spans only their surroundings.
    span = min(x[-1], bounds[1]) - max(x[0], bounds[0])
    margin = max((max_modes * step - span) / 2, span / 4)
    low, high = max(bounds[0], x[0] - margin), min(bounds[1], x[-1] + margin)
    cells = min(int(np.ceil((high - low) / step - 0.01)), max_modes)
    return np.linspace(low, high, max(cells, 2) + 1)


def _boundary_width(
    function: Function, domain: Domain, axes: Sequence[RealArray], peak: float
) -> float | None:
    """The width of the taper that a polygon needs, if it needs one."""
    size = min(high - low for low, high in domain.bounds)
    step = max(size / 1000, *(float(np.median(np.diff(x))) for x in axes))
    starts, _ = boundary_pieces(domain, step)
    if np.abs(function.at(*starts.T)).max() <= _NEGLIGIBLE_ON_POLYGON * peak:
        return None
    return min(TAPER_SAMPLES * step, size / 8)


def _norm(axes: Sequence[RealArray], values: NDArray[Any]) -> float:
    """The L² norm, with each sample weighted by the stretch of grid around it."""
    peak = np.abs(values).max() or 1.0
    total = np.abs(values / peak) ** 2
    for x in axes:
        total = np.tensordot(np.gradient(x), total, 1)
    return float(peak * np.sqrt(total))


def _upper_norm(axes: Sequence[RealArray], values: NDArray[Any], domain: Domain) -> float:
    """For a bound: each cell counts with its larger end. Samples that stop just short of a wall
    are continued to it, since a taper removes the most there."""
    peak = np.abs(values).max() or 1.0
    sizes = np.abs(values / peak)
    for x, bounds in zip(axes, domain.bounds, strict=True):
        total = np.tensordot(np.diff(x), np.maximum(sizes[1:], sizes[:-1]) ** 2, 1)
        for gap, (last, inner) in zip(wall_gaps(x, bounds), ((0, 1), (-1, -2)), strict=True):
            if gap > 0 and reaches_wall(gap):
                at_wall = sizes[last] + gap * np.abs(sizes[last] - sizes[inner])
                total = total + gap * abs(x[last] - x[inner]) * at_wall**2
        sizes = np.sqrt(total)
    return float(peak * sizes)


def _notes_on_cover(axes: Sequence[RealArray], domain: Domain, name: str) -> list[str]:
    notes = []
    for axis, x, bounds in zip(axis_names(len(axes)), axes, domain.bounds, strict=True):
        gaps = wall_gaps(x, bounds)
        covered = f"The samples of {name} cover {axis} from {x[0]:.6g} to {x[-1]:.6g}"
        if not all(map(reaches_wall, gaps)):
            notes.append(f"{covered}, and were continued by zeros.")
        if min(gaps) < -0.5:
            notes.append(f"{covered}; those outside the domain were left out.")
    return notes
