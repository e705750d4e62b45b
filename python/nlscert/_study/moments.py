"""Running statistics, whose memory does not grow with the number of samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import ComplexArray, RealArray


class Moments:
    """The mean and the variance of real or complex arrays, by Welford's updates."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, sample: Any) -> None:
        self.count += 1
        change = sample - self.mean
        self.mean = self.mean + change / self.count
        self._squares = self._squares + np.abs(change) ** 2 * (1 - 1 / self.count)

    @property
    def variance(self) -> Any:
        return self._squares / (self.count - 1)

    @property
    def error(self) -> Any:
        """The standard error of the mean."""
        return np.sqrt(self.variance / self.count)


@dataclass(frozen=True)
class Degree:
    value: RealArray
    error: RealArray
    power: RealArray


class CoherenceSums:
    """For g₁₂ = |⟨ā₁a₂⟩|/⟨|a|²⟩, where a₁ and a₂ are from different paths.

    The sums are of the deviations from the first path, since g₁₂ is often near 1.
    """

    def __init__(self) -> None:
        self._count, self._first = 0, np.zeros(0, dtype=np.complex128)
        self._sums: list[Any] = [0.0] * 5

    def add(self, a: ComplexArray) -> None:
        self._first = self._first if self._count else a
        d = a - self._first
        square = d.real**2 + d.imag**2
        terms = d, square, d * d, square * d, square * square
        self._count, self._sums = self._count + 1, list(map(np.add, self._sums, terms))

    def degree(self) -> Degree:
        """1 − g₁₂ is the variance over the mean power. Its error is that of the linear terms, and
        that of the square of the mean, which leads where the coherence is lost."""
        n = self._count
        d, square, pair, third, fourth = (each / n for each in self._sums)
        mean, spread = self._first + d, np.maximum(square - np.abs(d) ** 2, 0.0)
        power = np.abs(mean) ** 2 + spread
        scale = np.where(power > 0, power, 1.0)
        lost = spread * n / (n - 1) / scale
        # A path changes g₁₂ by (−g|d|² + 2 Re(conj(b) d))/(n · power), and a constant.
        g = 1 - spread / scale
        b = (1 - g) * mean + g * d
        linear = 2 * (b.conj() * d).real - g * square
        squares = g * g * fourth - 4 * g * (b.conj() * third).real
        squares += 2 * (np.abs(b) ** 2 * square + (b.conj() ** 2 * pair).real)
        variance = np.maximum(squares - linear**2, 0.0) / scale**2 / (n - 1)
        error = np.sqrt(variance + lost**2 / (n * (n - 1)))
        return Degree(np.where(power > 0, np.abs(1 - lost), np.nan), error, power)
