"""The terms that multiply u by a function of the densities, taken together on one grid."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Equation
from ..._problem.terms.term import ByDensity
from .grid import SeriesGrid, squared_moduli


class Levels:
    """u_t gains i · level · u. Steps, the bound's residual and ground states all ask here."""

    def __init__(self, equation: Equation, grid: SeriesGrid) -> None:
        self._grid = grid
        self.terms = [term for term in equation.nonlinear_terms if isinstance(term, ByDensity)]
        # A term that is made from another has that one's energy.
        self._with_energy = [
            next(part for part in term.parts[::-1] if isinstance(part, ByDensity))
            for term in equation.nonlinear_terms
            if any(isinstance(part, ByDensity) for part in term.parts)
        ]

    def density(self, values: ComplexArray) -> RealArray:
        """|u|², from values that carry the root of the cell volume."""
        density = squared_moduli(values)
        density *= 1 / self._grid.cell_volume
        return density

    def level(self, density: RealArray, t: float) -> NDArray[Any]:
        return _sum([term.level(self._grid, density, t) for term in self.terms])

    def change(self, density: RealArray, change: RealArray, t: float) -> NDArray[Any]:
        return _sum([term.level_change(self._grid, density, change, t) for term in self.terms])

    def energy(self, density: RealArray, t: float, level: NDArray[Any] | None = None) -> float:
        """`level` saves work, if it is known."""
        grid, alone = self._grid, len(self._with_energy) == len(self.terms) == 1
        if alone and level is not None:
            return self.terms[0].energy(grid, density, level, t)
        terms = self._with_energy
        return sum(term.energy(grid, density, term.level(grid, density, t), t) for term in terms)


def _sum(levels: list[NDArray[Any]]) -> NDArray[Any]:
    return functools.reduce(operator.add, levels) if levels else np.zeros(1)
