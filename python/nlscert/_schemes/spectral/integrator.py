"""What the spectral stepper needs of a way to take steps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.grid import SeriesGrid, batches

_LINEAR = _core.Equation(1.0, 0.0, 1.0)


@dataclass(frozen=True)
class Steps:
    """w after each step. `error` is the sum of their errors, if the integrator can tell."""

    nodes: list[ComplexArray]
    error: float | None = None


class Integrator(ABC):
    """On one grid, for w = exp(iω₀t) u: the carrier is left out."""

    grid: SeriesGrid
    reversible = False  # whether a step may go back in time

    @abstractmethod
    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps: ...

    def lasting(self, t: float, length: float) -> RealArray | float:
        """The share of each mode's error in a step that counts towards that of the run."""
        return 1.0

    @abstractmethod
    def rates(self, nodes: ComplexArray, times: Sequence[float]) -> ComplexArray:
        """w_t for each w, by the equation as the grid has it."""

    def fill_slopes(
        self, nodes: ComplexArray, times: Sequence[float], length: float, out: ComplexArray
    ) -> None:
        """With the rates times a length."""
        for some in batches(len(nodes), self.grid):
            np.multiply(length, self.rates(nodes[some], times[some]), out=out[some])

    @abstractmethod
    def linear_rate(self, t: float) -> ComplexArray:
        """The factor of each mode in w_t."""


class GeneralIntegrator(Integrator):
    def __init__(self, data: GeneralData, grid: SeriesGrid) -> None:
        self.grid, self._data, self._force = grid, data, data.on(grid)

    def rates(self, nodes: ComplexArray, times: Sequence[float]) -> ComplexArray:
        data = self._data
        return np.array(
            [
                self._force.of_coefficients(w, t)
                + ((data.symbol.on(self.grid, t) + 1j * data.carrier) * w).reshape(w.shape)
                for w, t in zip(nodes, times, strict=True)
            ]
        )

    def linear_rate(self, t: float) -> ComplexArray:
        """With an axis for the fields."""
        return self._data.symbol.on(self.grid, t) + (self._force.diagonal + 1j * self._data.carrier)


def turn(values: ComplexArray, frequencies: RealArray, time: float) -> None:
    """Multiply by exp(−i · frequencies · time), in place."""
    frequencies = np.ascontiguousarray(np.broadcast_to(frequencies, values.shape))
    _core.pointwise_flow(_LINEAR, frequencies, time, values)


def exponential(exponents: ComplexArray) -> ComplexArray:
    """The compiled sine and cosine are several times quicker than NumPy's."""
    real = exponents.real
    values = np.exp(real).astype(np.complex128) if real.any() else np.ones_like(exponents)
    turn(values, exponents.imag, -1.0)
    return values
