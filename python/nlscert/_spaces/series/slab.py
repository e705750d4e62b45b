"""A solution over one stretch of time, as a polynomial in time with series for coefficients."""

from __future__ import annotations

import cmath
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from ..._base.types import ComplexArray, RealArray
from .grid import SeriesGrid


@dataclass(frozen=True)
class SeriesSlab:
    """v(t₀ + τk) = exp(−iω₀τk) w(τ) for 0 ≤ τ ≤ 1, where w = Σ terms[n] P_n(2τ − 1)."""

    grid: SeriesGrid
    length: float  # k
    carrier: float  # ω₀
    terms: ComplexArray
    start: float = 0.0  # t₀

    @classmethod
    def hermite(
        cls, grid: SeriesGrid, length: float, carrier: float, nodes: ComplexArray, start: float
    ) -> SeriesSlab:
        """`nodes` has w at evenly spaced times from end to end, and then k w_t at them."""
        return cls(grid, length, carrier, combined(_from_hermite(len(nodes) // 2), nodes), start)

    @property
    def degree(self) -> int:
        return len(self.terms) - 1

    def rates(self) -> ComplexArray:
        """The terms of w_t."""
        return combined(time_derivative(self.degree) / self.length, self.terms)

    def turning(self, fraction: float) -> tuple[ComplexArray, ComplexArray]:
        """w and w_t."""
        values, rates = combined(time_basis(self.degree, [fraction])[0], self.terms)
        return values, rates / self.length

    def at(self, fraction: float) -> ComplexArray:
        row = np.array([_legendre(self.degree, 2 * float(fraction) - 1)])
        phase = cmath.exp(-1j * self.carrier * self.length * fraction)
        return phase * combined(row, self.terms)[0]

    def at_all(self, fractions: RealArray) -> ComplexArray:
        values = combined(np.array(_legendre(self.degree, 2 * fractions - 1)).T, self.terms)
        phases = np.exp(-1j * self.carrier * self.length * fractions)
        values *= phases.reshape(-1, *[1] * (values.ndim - 1))
        return values


def time_basis(degree: int, fractions: ArrayLike) -> RealArray:
    """[time, value or derivative in τ, term]."""
    return _time_basis(degree, np.asarray(fractions, dtype=np.float64).tobytes())


@functools.lru_cache(maxsize=256)
def _time_basis(degree: int, fractions: bytes) -> RealArray:
    values = legendre.legvander(2 * np.frombuffer(fractions) - 1, degree)
    return np.stack([values, values @ time_derivative(degree)], axis=1)


def _legendre(degree: int, x: Any) -> list[Any]:
    values = [x**0, x]
    for n in range(1, degree):
        values.append(((2 * n + 1) * x * values[n] - n * values[n - 1]) / (n + 1))
    return values


def combined(matrix: NDArray[Any], arrays: ComplexArray) -> ComplexArray:
    """Sums of complex arrays, with the real factors in each row of the matrix."""
    rows = arrays.reshape(len(arrays), -1).view(np.float64)
    return (matrix @ rows).view(np.complex128).reshape(len(matrix), *arrays.shape[1:])


@functools.cache
def time_derivative(degree: int) -> RealArray:
    """From Legendre terms to those of the derivative in τ."""
    m, n = np.indices((degree + 1, degree + 1))
    return 2.0 * (2 * m + 1) * ((n > m) & ((n - m) % 2 == 1))


@functools.cache
def _from_hermite(count: int) -> NDArray[Any]:
    table = time_basis(2 * count - 1, np.linspace(0, 1, count))
    return np.linalg.inv(np.concatenate([table[:, 0], table[:, 1]]))
