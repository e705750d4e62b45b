"""Starts for a rotating cloud: its density, with the phase of a few vortex lattices."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.series.grid import SeriesGrid

_EDGE = 0.02  # of the peak density: the cloud ends there
# Of a triangular lattice with sides of 1: a site, the middle of a side, that of a triangle, and a
# place without symmetry.
_CENTRES = (0.0, 0.5, 0.5 + 0.5j / math.sqrt(3), 0.31 + 0.11j)
# Feynman's rule fills the cloud. The true lattice leaves a rim of about a spacing free.
_RIMS = (0.35, 0.65, 0.95)


def with_vortices(
    grid: SeriesGrid, u: ComplexArray, density_of_vortices: float
) -> Iterator[ComplexArray]:
    """Their density is negative if they turn clockwise."""
    spacing = math.sqrt(2 / math.sqrt(3) / abs(density_of_vortices))
    x, y = grid.coordinates[:2]
    plane, shape = x + 1j * y, _without_holes(grid, np.abs(u), spacing)
    depths = _depths(grid, shape)
    seen: list[ComplexArray] = []
    for centre in _CENTRES:
        sites, depth = _sites(grid, depths, spacing, centre)
        for rim in _RIMS:
            chosen = sites[depth > rim * spacing]
            if any(np.array_equal(chosen, other) for other in seen):
                continue
            seen.append(chosen)
            start = shape.astype(np.complex128)
            for site in chosen.tolist():
                offset = plane - site if density_of_vortices > 0 else np.conj(plane - site)
                start = start * (offset / np.hypot(np.abs(offset), spacing / 8))
            yield start


def _without_holes(grid: SeriesGrid, moduli: RealArray, spacing: float) -> RealArray:
    from scipy import ndimage

    widths = [1, *(1 + 2 * int(spacing / 4 / axis.spacing) for axis in grid.axes[:2])]
    closed: RealArray = ndimage.grey_closing(moduli, (*widths, *[1] * (grid.dimension - 2)))
    return closed


def _depths(grid: SeriesGrid, shape: RealArray) -> RealArray:
    """The distance from the cloud's outer edge, as seen along z."""
    from scipy import ndimage

    density = (shape**2).sum(axis=(0, *range(3, shape.ndim)))
    inside = ndimage.binary_fill_holes(density > _EDGE * density.max())
    return ndimage.distance_transform_edt(np.pad(inside, 1), [a.spacing for a in grid.axes[:2]])[
        1:-1, 1:-1
    ]


def _sites(
    grid: SeriesGrid, depths: RealArray, spacing: float, centre: complex
) -> tuple[ComplexArray, RealArray]:
    from scipy import ndimage

    x, y = grid.axes[:2]
    count = math.ceil(2 * max(map(abs, (x.low, x.high, y.low, y.high))) / spacing)
    steps = np.arange(-count, count + 1)
    sites = spacing * (np.add.outer(steps, np.exp(1j * np.pi / 3) * steps).ravel() - centre)
    places = [(sites.real - x.points[0]) / x.spacing, (sites.imag - y.points[0]) / y.spacing]
    return sites, ndimage.map_coordinates(depths, places, order=1)
