"""Dense matrices along the axes of a small grid, halved by each axis's mirror symmetry."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from .axis import Axis
from .threads import workers

# The inputs a and b, and s and t, in iᵗ(x[a] + s x[b]).
Mixture = tuple[int, int, float, bool]


def _matrix(
    inputs: int, outputs: int, even: list[Mixture], odd: list[Mixture], table: RealArray
) -> _core.MirroredMatrix:
    return _core.MirroredMatrix(inputs, outputs, even + odd, len(even), table)


@functools.lru_cache(maxsize=12)
def _first_half(axis: Axis, finer: Axis) -> ComplexArray:
    """From coefficients to values on the points of `finer`, up to its middle."""
    table = math.sqrt(finer.spacing) * axis.basis_at(finer.points[: (finer.size + 1) // 2])
    return table.astype(np.complex128)


@functools.lru_cache(maxsize=12)
def _modes_by_parity(axis: Axis) -> tuple[list[Mixture], list[Mixture]]:
    """a exp(iθ) + b exp(−iθ) = (a + b) cos θ + i(a − b) sin θ. Sines and cosines take turns."""
    held = np.flatnonzero((axis.half_waves < axis.size) & (axis.modes >= 0)).tolist()
    if not axis.periodic:
        singles = [(n, n, 0.0, False) for n in held]
        return singles[::2], singles[1::2]
    even = [(n, -n % axis.size, float(n > 0), False) for n in held]
    return even, [(n, axis.size - n, -1.0, True) for n in held[1:]]


@functools.lru_cache(maxsize=12)
def evaluation(axis: Axis, finer: Axis) -> _core.MirroredMatrix:
    """From coefficients to values on the points of an axis with at least as many."""
    basis, (even, odd) = _first_half(axis, finer), _modes_by_parity(axis)
    columns = [basis[:, n].imag if turned else basis[:, n].real for n, _, _, turned in even + odd]
    return _matrix(axis.size, finer.size, even, odd, np.column_stack(columns))


def by_matrices(
    matrices: Sequence[_core.MirroredMatrix], values: ComplexArray, out: ComplexArray | None = None
) -> ComplexArray:
    """Apply one matrix along each of the last axes. `out` must be contiguous."""
    first, threaded = values.ndim - len(matrices), workers(values) > 1
    for number, matrix in enumerate(matrices, 1):
        lines = values.shape[first + 1 :]
        shape = (*values.shape[:first], *lines, matrix.outputs)
        result = np.empty(shape, np.complex128) if out is None or number < len(matrices) else out
        matrix.apply(values, math.prod(lines), result, threaded)
        values = result
    return values
