"""Local polynomial interpolation from the points of a grid, and weights that bound a product."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import IndexArray, RealArray
from ..._problem.problem import Problem
from ..data import radiation
from .axis import Axis
from .grid import SeriesGrid
from .probes import probe_weights

Stencil = tuple[IndexArray, RealArray]  # [probe, neighbour]: a point of the grid, and its factor
STENCIL = 16
_CORNER_SHARE = 0.6  # a little over half, since |v| may be larger between two points than at them
# Both at the middle of a cell: the sum of the moduli of the Lagrange factors, and the nodal
# polynomial over STENCIL!.
_LEBESGUE = 1.72
_REMAINDER = math.comb(STENCIL, STENCIL // 2) / 4**STENCIL


def wave_error(axis: Axis, finer: Axis) -> RealArray:
    """At least the error of interpolating each mode of unit height from the finer points."""
    phases = np.abs(axis.wave_numbers) * finer.spacing
    return np.minimum(_REMAINDER * phases**STENCIL, 1 + _LEBESGUE)


def interpolation_error(grid: SeriesGrid, padded: SeriesGrid, moduli: RealArray) -> float:
    """At least the largest error for a series whose coefficients have these moduli."""
    total = 0.0
    for index, (axis, finer) in enumerate(zip(grid.axes, padded.axes, strict=True)):
        profile = moduli.sum(tuple(i for i in range(grid.dimension) if i != index))
        total += _LEBESGUE**index * float(profile @ wave_error(axis, finer))
    return total * math.prod(axis.height for axis in grid.axes)


def missed_weights(
    grid: SeriesGrid,
    probes: Sequence[RealArray],
    remainder: Callable[[Sequence[Stencil]], RealArray],
    kinked: Sequence[int],
    as_points: float = math.inf,
) -> RealArray:
    """Two arrays of weights w on the grid, for ‖r Iv‖² ≤ Σ w|v|² by the rule of the probes.

    I interpolates, and `remainder` gives |r|² at the probes for the stencils of I, where r is a
    potential less I of its values on the grid. For Lagrange factors l, the
    Cauchy–Schwarz inequality gives |Iv|² ≤ Σ|l| · Σ|l||v|². That makes the first array, for the
    part of r that remains if no stencil crosses the sides of the `kinked` axes. The second also
    has the rest, at the corners of its cell: the grid itself shows most of what a kink does.

    A feature far narrower than a cell acts by its integral, not by its norm. The first array is at
    most `as_points` times what a cell with that integral would give.
    """

    def spread(squares: RealArray, stencils: Sequence[Stencil]) -> RealArray:
        for axis, x, (indices, shares) in zip(grid.axes, probes, stencils, strict=True):
            shares = shares * probe_weights(axis, x)[:, None]
            squares = _along_first_axis(indices, shares, squares, axis.size, transposed=True)
        return squares

    centred = list(map(centred_stencil, grid.axes, probes))
    whole = remainder(centred)
    middle = slice(STENCIL // 2 - 1, STENCIL // 2 + 1)
    corners = [(i[:, middle], np.full((len(i), 2), _CORNER_SHARE)) for i, _ in centred]
    inner = whole
    if kinked:
        inside = [
            _inside(axis, probes[i]) if i in kinked else centred[i]
            for i, axis in enumerate(grid.axes)
        ]
        inner = np.minimum(whole, remainder(inside))
    shares = [(i, np.abs(f) * np.abs(f).sum(1, keepdims=True)) for i, f in centred]
    hidden = spread(inner, shares)
    with_kinks = hidden + (spread(whole - inner, corners) if kinked else 0)
    if as_points < math.inf:
        integrals = spread(np.sqrt(inner), [(i, np.sqrt(f)) for i, f in shares])
        hidden = np.minimum(hidden, as_points * integrals**2 / grid.cell_volume)
    return np.array([hidden, with_kinks])


def as_points(problem: Problem, grid: SeriesGrid, hints: Sequence[RealArray]) -> float:
    """For `missed_weights`. A point source radiates the more, the less the waves disperse."""
    narrow = any(map(len, hints))
    return max(1.0, radiation(problem) ** 2 * grid.cell_volume) if narrow else math.inf


def largest_remainder(
    grid: SeriesGrid, values: NDArray[Any], probes: Sequence[RealArray], probed: NDArray[Any]
) -> float:
    """At the probes, with no stencil across a side. On a small grid that is one polynomial."""
    return math.sqrt(squared_remainder(values, probed, list(map(_inside, grid.axes, probes))).max())


def remainder_along(
    axis: Axis, index: int, values: NDArray[Any], x: RealArray, probed: NDArray[Any]
) -> float:
    """The same for values at the points of one axis, and at the probes along the others."""
    found = _along_first_axis(*_inside(axis, x), np.moveaxis(values, index, 0), axis.size, False)
    return float(np.abs(found - np.moveaxis(probed, index, -1)).max())


def squared_remainder(
    values: NDArray[Any], probed: NDArray[Any], stencils: Sequence[Stencil]
) -> RealArray:
    if np.iscomplexobj(values) or np.iscomplexobj(probed):
        return squared_remainder(values.real, probed.real, stencils) + squared_remainder(
            values.imag, probed.imag, stencils
        )
    for indices, factors in stencils:
        values = _along_first_axis(indices, factors, values, len(values), transposed=False)
    values -= probed
    return np.square(values, out=values)


def centred_stencil(axis: Axis, x: RealArray) -> Stencil:
    """Beyond a side that is not periodic, V is its mirror image."""
    place = (x - axis.low) / axis.spacing - 0.5
    first = np.floor(place).astype(np.int64) - (STENCIL // 2 - 1)
    unfolded = np.pad(np.arange(axis.size), STENCIL, mode="wrap" if axis.periodic else "symmetric")
    return unfolded[first[:, None] + STENCIL + np.arange(STENCIL)], _lagrange(
        place - first, STENCIL
    )


def _inside(axis: Axis, x: RealArray) -> Stencil:
    place, count = (x - axis.low) / axis.spacing - 0.5, min(STENCIL, axis.size)
    first = np.clip(np.floor(place).astype(np.int64) - (count // 2 - 1), 0, axis.size - count)
    return first[:, None] + np.arange(count), _lagrange(place - first, count)


def _lagrange(places: RealArray, count: int) -> RealArray:
    """The factors for values at 0, 1, ..., by the barycentric formula."""
    distances = places[:, None] - np.arange(count)
    signed = np.array([(-1.0) ** j * math.comb(count - 1, j) for j in range(count)])
    factors = signed / np.where(distances == 0, 1e-100, distances)
    return factors / factors.sum(axis=1, keepdims=True)


def _along_first_axis(
    indices: IndexArray, factors: RealArray, values: RealArray, size: int, transposed: bool
) -> RealArray:
    """Apply the matrix with these entries in each row, and make the new axis the last."""
    if values.ndim == 1 and transposed:
        shares = (factors * values[:, None]).ravel()
        return np.bincount(indices.ravel(), shares, size).astype(np.float64)
    if values.ndim == 1:
        return np.einsum("pi,pi->p", values[indices], factors)
    matrix = np.zeros((len(indices), size))
    np.add.at(matrix, (np.arange(len(indices))[:, None], indices), factors)
    rows = values.reshape(len(values), -1).T @ (matrix if transposed else matrix.T)
    return rows.reshape(*values.shape[1:], -1)
