"""How large v, and how negative ρ = |v|², can be at complex places near the real ones.

Along each direction v is a finite series in an angle θ; a polynomial in x is one, for x = cos θ.
docs/theory/quadrature.md has the derivation.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .._base.types import IndexArray, RealArray

_SPLINE_ORDER = 12  # a lower one misses more of ρ, and a higher one dips further at a zero of v
_ROUNDING = 32 * float(np.finfo(float).eps)  # of ρ and its transforms, over its largest value
_LEVELLED = 0.8  # of the last depth; a narrower strip that gains less is at the limit of its grid


@dataclass(frozen=True)
class Direction:
    """θ runs over a whole period if it is `periodic`, and else over half of one, in which ρ is
    even. Its rule is Gauss's if it is `polynomial`, and else that of an even grid."""

    periodic: bool
    polynomial: bool
    modes: RealArray  # the number of waves in a period, for each term of v
    amplitudes: RealArray  # [cell, mode]: the sum of the heights of the terms with that mode

    @property
    def band(self) -> int:
        """The highest mode of ρ."""
        return 2 * int(self.modes.max())

    @property
    def least_size(self) -> int:
        """Of a grid that holds ρ."""
        return self.band * (1 + self.periodic) + 1

    def reach(self, count: int) -> float:
        """The first mode that a rule of so many points does not hold."""
        return count / (1 + self.periodic)


@dataclass(frozen=True)
class Cells:
    """v on one or more cells. If time is a direction, it is the first."""

    directions: Sequence[Direction]
    volumes: RealArray
    heights: RealArray  # ≥ max|v|, and not 0
    means: RealArray  # ≤ the modulus of the constant term
    # ρ on the chosen cells, at the middles of so many equal parts of each range of θ
    densities: Callable[[IndexArray, Sequence[int]], RealArray]


class Strips:
    """Bounds on the lines Im θ = ±width of one direction, as [cell, width], for v over its height.

    `odd` is for half the difference of v on the two lines, `largest` for v, `depths` for −Re ρ.
    """

    def __init__(self, cells: Cells, index: int, widths: RealArray) -> None:
        direction, self.widths = cells.directions[index], widths
        amplitudes = direction.amplitudes / cells.heights[:, None]
        angles = np.outer(direction.modes, widths)
        self.odd = amplitudes @ np.sinh(angles)
        self.largest = 1 + amplitudes @ np.expm1(angles)
        least_even = 2 * (cells.means / cells.heights)[:, None] - amplitudes @ np.cosh(angles)
        self.depths = np.maximum(0, self.odd**2 - np.maximum(0, least_even) ** 2)


def lower_depths(
    cells: Cells, strips: Mapping[int, Strips], sizes: Sequence[int], harmless: RealArray
) -> None:
    """Those of some directions, where they exceed `harmless`. Re ρ on a line is nearly a spline on
    a grid of these sizes, and a spline is at least its least coefficient."""
    chosen = np.flatnonzero(np.any([s.depths[:, 0] > harmless for s in strips.values()], axis=0))
    if not chosen.size:
        return
    density = cells.densities(chosen, sizes)
    density /= cells.heights[chosen].reshape(-1, *[1] * len(sizes)) ** 2
    coefficients, misses = _spline_of(density, cells.directions)
    del density
    for index, strip in strips.items():
        direction, axis = cells.directions[index], index + 1
        forward, back = _transforms(direction, axis, sizes[index])
        spectrum, last = forward(coefficients), np.full(len(chosen), np.inf)
        modes, profile = misses[index]
        own_modes = np.arange(spectrum.shape[axis])
        for column, width in enumerate(strip.widths):
            growth = np.cosh(width * np.minimum(own_modes, direction.band))
            growth[direction.band + 1 :] = 0
            line = back(spectrum * _along(growth, axis, spectrum.ndim))
            depths = profile @ np.cosh(width * modes) - line.reshape(len(chosen), -1).min(axis=1)
            depths = np.maximum(0, depths + _ROUNDING * math.cosh(width * direction.band))
            # What holds on two lines holds between them.
            strip.depths[chosen, column:] = np.fmin(strip.depths[chosen, column:], depths[:, None])
            if ((depths <= harmless[chosen]) | (depths > _LEVELLED * last)).all():
                break
            last = depths


def _spline_of(
    density: RealArray, directions: Sequence[Direction]
) -> tuple[RealArray, list[tuple[RealArray, RealArray]]]:
    """The coefficients of the spline that has the modes of ρ. Also, for each direction, those
    modes and [cell, mode] the height of the shorter waves that the spline has beside them."""
    import scipy.fft

    shape, axes = density.shape, range(1, density.ndim)
    periodic = [axis for axis in axes if directions[axis - 1].periodic]
    mirrored = [axis for axis in axes if axis not in periodic]
    spectrum: NDArray[Any] = density
    if mirrored:
        spectrum = scipy.fft.dctn(spectrum, axes=mirrored, norm="forward", overwrite_x=True)
    if periodic:
        spectrum = scipy.fft.rfftn(spectrum, axes=periodic, norm="forward")
    all_modes, factors, aliases = [], [], []
    for axis, direction in enumerate(directions, 1):
        modes = np.arange(float(spectrum.shape[axis]))
        if direction.periodic:
            modes = np.minimum(modes, shape[axis] - modes)
        held, modes = modes <= direction.band, np.minimum(modes, direction.band)
        turns = modes / (2 * direction.reach(shape[axis]))  # in one spacing
        all_modes.append(modes)
        factors.append(held / np.sinc(turns) ** _SPLINE_ORDER)
        aliases.append(np.log1p(2.01 * (turns / (1 - turns)) ** _SPLINE_ORDER))
    spectrum *= functools.reduce(np.multiply.outer, [factor > 0 for factor in factors])
    extra = np.abs(spectrum)
    extra *= np.expm1(functools.reduce(np.add.outer, aliases))
    both_signs = 2 ** (len(mirrored) + bool(periodic))
    profiles = [both_signs * extra.sum(tuple(i for i in axes if i != axis)) for axis in axes]
    del extra
    spectrum *= functools.reduce(np.multiply.outer, factors)
    if periodic:
        sizes = [shape[axis] for axis in periodic]
        spectrum = scipy.fft.irfftn(spectrum, sizes, periodic, "forward", overwrite_x=True)
    if mirrored:
        spectrum = scipy.fft.idctn(spectrum, axes=mirrored, norm="forward", overwrite_x=True)
    return spectrum, list(zip(all_modes, profiles, strict=True))


def _transforms(
    direction: Direction, axis: int, size: int
) -> tuple[Callable[[RealArray], NDArray[Any]], Callable[[NDArray[Any]], RealArray]]:
    import scipy.fft

    pair = (scipy.fft.rfft, scipy.fft.irfft)
    forward, back = pair if direction.periodic else (scipy.fft.dct, scipy.fft.idct)
    return (
        functools.partial(forward, axis=axis),
        functools.partial(back, n=size, axis=axis, overwrite_x=True),
    )


def _along(factors: RealArray, axis: int, dimensions: int) -> RealArray:
    return factors.reshape(-1, *[1] * (dimensions - axis - 1))


def polynomial_direction(amplitudes: RealArray) -> Direction:
    """From those of its Chebyshev terms."""
    return Direction(False, True, np.arange(float(amplitudes.shape[1])), amplitudes)


@functools.lru_cache(maxsize=64)
def chebyshev_values(degree: int, size: int) -> RealArray:
    """[point, term], at the points `chebpts1(size)`, which are even in θ."""
    return np.asarray(chebyshev.chebvander(chebyshev.chebpts1(size), degree), np.float64)


@functools.cache
def to_chebyshev(degree: int) -> RealArray:
    """From the values at degree + 1 of those points to the terms."""
    return np.asarray(np.linalg.inv(chebyshev_values(degree, degree + 1)), np.float64)
