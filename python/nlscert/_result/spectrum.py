"""The Fourier transform of a field, which is taken as zero outside its domain.

The wave numbers are those of a Fourier series on the box round the domain. So Parseval's identity
holds for the sum over them, and an L² bound on the error holds for the transform too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.domains import Domain
from .._spaces.mesh import Field

_MOST_POINTS = {1: 2**20, 2: 2**22, 3: 2**22}  # in all
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Spectrum:
    """`doubt` is about the norm of what lies beyond its wave numbers, and of its aliases."""

    wave_numbers: list[RealArray]
    values: ComplexArray
    doubt: float


def spectrum_of(
    field: Field, domain: Domain, accuracy: float, most_points: float = math.inf
) -> Spectrum:
    """From even samples, doubled until the outer half of the modes is within `accuracy`."""
    import scipy.fft

    (sizes, exact), norm = field.mesh.even_sizes(), field.norm()
    accuracy, axes = max(accuracy, _ROUNDING * norm), range(-domain.dimension, 0)
    lengths = [high - low for low, high in domain.bounds]
    while True:
        steps = [length / size for length, size in zip(lengths, sizes, strict=True)]
        firsts = [low + step / 2 for (low, _), step in zip(domain.bounds, steps, strict=True)]
        points = [x + h * np.arange(n) for x, h, n in zip(firsts, steps, sizes, strict=True)]
        samples = math.sqrt(math.prod(steps)) * np.nan_to_num(field.on_grid(*points))
        series = scipy.fft.fftshift(scipy.fft.fftn(samples, axes=axes, norm="ortho"), axes)
        doubts = [_outer_norm(series, axis) for axis in axes]
        if abs(np.linalg.norm(series) - norm) > max(accuracy, 10 * max(doubts)):
            doubts = [norm] * len(doubts)  # a narrow feature lies between the points
        finer = [n * (1 + (doubt > accuracy / 2)) for n, doubt in zip(sizes, doubts, strict=True)]
        if exact or finer == sizes or math.prod(finer) > min(most_points, _MOST_POINTS[len(sizes)]):
            break
        sizes = finer
    numbers: list[Any] = []
    for axis, size, length, first in zip(axes, sizes, lengths, firsts, strict=True):
        numbers.append(2 * np.pi / length * (np.arange(size) - size // 2))
        factors = math.sqrt(length / (2 * np.pi)) * np.exp(-1j * numbers[-1] * first)
        series *= factors.reshape(-1, *[1] * (-1 - axis))
    return Spectrum(numbers, series, 0.0 if exact else math.hypot(*doubts))


def _outer_norm(series: ComplexArray, axis: int) -> float:
    rows, quarter = np.moveaxis(series, axis, 0), series.shape[axis] // 4
    return math.hypot(np.linalg.norm(rows[:quarter]), np.linalg.norm(rows[len(rows) - quarter :]))
