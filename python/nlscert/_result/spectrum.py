"""The Fourier transform of a field, which is taken as zero outside its domain.

The wave numbers are those of a Fourier series on the box round the domain. So Parseval's identity
holds for the sum over them, and an L² bound on the error holds for the transform too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.memory import require_memory
from .._base.types import ComplexArray, RealArray
from .._problem.domains import Domain
from .._spaces.mesh import Field
from .._survey.rule import AxisRule
from .result import Result

DOUBT_MARGIN = 2.0  # at a jump, the slowest fall, tail and aliases are about as large as the doubt
_MOST_POINTS = {1: 2**20, 2: 2**22, 3: 2**22}  # in all
_ROUNDING = 1e-13
_SHIFTS = (0.381966, 0.414214, 0.267949)  # of a step; no small multiples of them sum to a whole
_SHARE_OF_FIGURE, _SHARE_OF_NORM = 0.05, 1e-6  # the sampling of a spectrum aims below both


@dataclass(frozen=True)
class Spectrum:
    """`doubt` is about the norm of what lies beyond its wave numbers, and of its aliases."""

    wave_numbers: list[RealArray]
    values: ComplexArray
    doubt: float


def accuracy_for(solution: Result) -> float:
    return float(np.fmin(_SHARE_OF_FIGURE * solution.error.value, _SHARE_OF_NORM * solution._norm))


def spectrum_of(
    field: Field, domain: Domain, accuracy: float, most_points: float = math.inf
) -> Spectrum:
    """From even samples, doubled until the outer half of the modes is within `accuracy`."""
    if domain._radial:
        return _radial_spectrum(field, domain)
    (sizes, exact), norm = field.mesh.even_sizes(), field.norm()
    accuracy, axes = max(accuracy, _ROUNDING * norm), range(-domain.dimension, 0)
    lengths = [high - low for low, high in domain.bounds]
    while True:
        steps = [length / size for length, size in zip(lengths, sizes, strict=True)]
        firsts = [low + step / 2 for (low, _), step in zip(domain.bounds, steps, strict=True)]
        series = _series(field, firsts, steps, sizes)
        doubts = [_outer_norm(series, axis) for axis in axes]
        unseen = abs(float(np.linalg.norm(series)) - norm)  # a narrow feature between the points
        if not exact and max(doubts) <= accuracy / 2:
            unseen = max(unseen, _aliased(field, series, firsts, steps))
        if unseen > max(accuracy, 10 * max(doubts)):
            doubts = [norm] * len(doubts)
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


def _series(
    field: Field, firsts: Sequence[float], steps: Sequence[float], sizes: Sequence[int]
) -> ComplexArray:
    """Through even samples, with x counted from the first of them."""
    import scipy.fft

    points = [x + h * np.arange(n) for x, h, n in zip(firsts, steps, sizes, strict=True)]
    samples, axes = np.nan_to_num(field.on_grid(*points)), range(-len(sizes), 0)
    series = scipy.fft.fftn(math.sqrt(math.prod(steps)) * samples, axes=axes, norm="ortho")
    return scipy.fft.fftshift(series, axes)


def _aliased(
    field: Field, series: ComplexArray, firsts: Sequence[float], steps: Sequence[float]
) -> float:
    """How far the series through other points differs. A narrow band of short waves can pass for
    long ones and leave the outer modes empty, but it then turns by another phase."""
    sizes, shares = series.shape[-len(steps) :], _SHIFTS[: len(steps)]
    moved = _series(field, np.add(firsts, np.multiply(shares, steps)).tolist(), steps, sizes)
    for axis, (size, share) in enumerate(zip(sizes, shares, strict=True), -len(sizes)):
        turns = np.exp(-2j * np.pi * share * (np.arange(size) - size // 2) / size)
        moved *= turns.reshape(-1, *[1] * (-1 - axis))
    return float(np.linalg.norm(moved - series))


def _radial_spectrum(field: Field, domain: Domain) -> Spectrum:
    """∫ u J₀(kx) x dx, for k of both signs: a line through the middle of the plane of k."""
    from scipy.special import j0

    (_, radius), *along = domain.bounds
    (count, *sizes), _ = field.mesh.even_sizes()
    ends = [np.array(each) for each in domain.bounds]
    chirps = [
        max(np.abs(u.mesh.phase(axis, x)[1]).max() for u in field.components()) * np.ptp(x) / np.pi
        for axis, x in enumerate(ends)
    ]
    count, sizes = count + 2 * math.ceil(chirps[0]), [n + 2 * math.ceil(chirps[1]) for n in sizes]
    require_memory(
        64.0 * count * (count + math.prod(sizes)), "This spectrum", "Ask for an earlier time."
    )
    k = np.pi / radius * (np.arange(count) - count // 2)
    rule = AxisRule.on(np.array([0, radius]), [1]).cut_for(-2 * k[0])
    rule = rule.with_at_least(rule.terms_for([-2 * k[0]], [1.0], _ROUNDING) // 2 + 1)
    points = [a + (b - a) * np.arange(0.5, n) / n for (a, b), n in zip(along, sizes, strict=True)]
    table = j0(np.outer(k, rule.points)) * (rule.points * rule.weights)
    samples = field.on_grid(rule.points, *points)
    if not along:
        return Spectrum([k], samples @ table.T, 0.0)
    (y,), length = points, np.ptp(along)
    q = 2 * np.pi / length * (np.arange(len(y)) - len(y) // 2)
    values = np.fft.fftshift(np.fft.fft(table @ samples), -1) * np.exp(-1j * q * y[0])
    return Spectrum([k, q], values * (length / len(y) / math.sqrt(2 * np.pi)), 0.0)


def _outer_norm(series: ComplexArray, axis: int) -> float:
    rows, quarter = np.moveaxis(series, axis, 0), series.shape[axis] // 4
    return math.hypot(np.linalg.norm(rows[:quarter]), np.linalg.norm(rows[len(rows) - quarter :]))
