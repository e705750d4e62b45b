"""The values of a function's truncated series, which unlike its samples have no aliases."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._problem.function import Function
from .grid import SeriesGrid
from .probes import sampled

_OVERSAMPLING, _MOST_SAMPLES = 64, 2**20  # on a line; the aliases of a kink fall as its square
# Of a Gauss rule, for each point of the grid and besides: enough for a product of two waves.
_GAUSS_POINTS, _MORE_POINTS = 1.6, 20


def projected_values(function: Function, grid: SeriesGrid) -> NDArray[Any]:
    """In more dimensions by Gauss rules, to which a kink at the sides is no obstacle."""
    from scipy.special import roots_legendre

    if grid.dimension == 1:
        finer = grid.scaled(np.clip(_MOST_SAMPLES / grid.cells, 2, _OVERSAMPLING))
        series = finer.coefficients(finer.roots * sampled(function, finer.points) + 0j)
        values = grid.values(finer.moved(series, grid)) / grid.roots
        return np.ascontiguousarray(values.real if function.real else values)
    points, matrices = [], []
    for axis in grid.axes:
        nodes, weights = roots_legendre(int(_GAUSS_POINTS * axis.size) + _MORE_POINTS)
        points.append(axis.low + axis.length * (nodes + 1) / 2)
        held = axis.basis_at(axis.points) * (axis.half_waves < axis.size)
        kernel = (held @ axis.basis_at(points[-1]).conj().T).real
        matrices.append(kernel * (weights * axis.length / 2))
    values = sampled(function, points)
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 1))
    return np.ascontiguousarray(values)
