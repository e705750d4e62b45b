"""The terms of u_t that act point by point, i(λ|u|^(2p) − V)u, on a grid."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Integrals, PowerLaw, Sums
from ..._problem.problem import Problem
from .grid import SeriesGrid, squared_moduli
from .potential import NONE, GridPotential


@dataclass(frozen=True)
class Force:
    """`missed` is about ‖rv‖, for the part r of V that the grid does not see. `lacking` is the norm
    of what it lacks of a source."""

    coefficients: ComplexArray
    integrals: Integrals
    peak: float
    missed: float
    lacking: float = 0.0


def force_on(
    grid: SeriesGrid, equation: _core.Equation, potential: RealArray, u: ComplexArray
) -> ComplexArray:
    values = grid.values(u)
    for each in values.reshape(-1, *grid.sizes):
        _core.pointwise_force(equation, potential, NONE, each)
    return grid.coefficients(values)


class PointwiseTerms:
    def __init__(self, problem: Problem, potential: GridPotential) -> None:
        self.law, self.potential = problem._equation.term(PowerLaw), potential

    def compiled(self, grid: SeriesGrid, factor: float = 1.0) -> _core.Equation:
        """For values that carry the root of the cell volume, and with λ times a factor."""
        lam = factor * self.law.lam / grid.cell_volume**self.law.p
        return _core.Equation(1.0, lam, self.law.p)

    def force(self, grid: SeriesGrid, u: ComplexArray) -> ComplexArray:
        """As the grid itself gives it, with its aliases. There may be several u."""
        return force_on(grid, self.compiled(grid), self.potential.values(grid), u)

    def padded_force(self, grid: SeriesGrid, u: ComplexArray, with_kinks: bool) -> Force:
        padded = grid.padded
        values, volume = grid.values(u, padded), padded.cell_volume
        potential, power, missed, peak = _core.pointwise_force(
            self.compiled(padded),
            self.potential.values(padded),
            self.potential.missed(padded) if with_kinks else self.potential.hidden(padded),
            values,
        )
        squares = squared_moduli(u)
        gradient = float(np.vdot(squares, grid.squared_wave_numbers))
        integrals = Sums(float(squares.sum()), gradient, potential, power / volume**self.law.p)
        return Force(
            padded.coefficients(values), integrals, math.sqrt(peak / volume), math.sqrt(missed)
        )
