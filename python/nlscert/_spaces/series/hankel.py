"""The zeros of J₀, and the matrix of the radial transform."""

from __future__ import annotations

import functools

import numpy as np

from ..._base.memory import require_memory
from ..._base.types import RealArray

_ORTHOGONAL = 1000  # points, from which on the matrix is its own inverse to within 1e-14


@functools.lru_cache(maxsize=32)
def zeros_of_j0(count: int) -> RealArray:
    """By Newton's method, from McMahon's expansion."""
    from scipy.special import j0, j1

    zeros = np.pi * (np.arange(count) + 0.75)
    zeros += 1 / (8 * zeros)
    for _ in range(3):
        zeros += j0(zeros) / j1(zeros)
    return zeros


@functools.lru_cache(maxsize=8)
def hankel_matrix(size: int) -> RealArray:
    from scipy.special import j0, j1

    require_memory(24.0 * size**2, f"A radial axis of {size} points", "Use fewer points.")
    *zeros, last = zeros_of_j0(size + 1).tolist()
    factors = np.sqrt(2 / last) / np.abs(j1(zeros))
    matrix = j0(np.outer(zeros, zeros) / last) * np.outer(factors, factors)
    for _ in range(2 * (size < _ORTHOGONAL)):  # Newton and Schulz's iteration
        matrix = matrix @ (1.5 * np.eye(size) - 0.5 * matrix @ matrix)
    return np.ascontiguousarray((matrix + matrix.T) / 2)
