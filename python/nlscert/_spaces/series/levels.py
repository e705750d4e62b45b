"""The terms that multiply u by a function of the densities, taken together on one grid."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Equation
from ..._problem.terms.term import ByDensity, OnGrid
from .grid import SeriesGrid, squared_moduli
from .term_grid import TermGrid


class Levels:
    """u_t gains i · level · u. Steps, the bound's residual and ground states all ask here."""

    def __init__(self, equation: Equation, grid: SeriesGrid) -> None:
        self.grid = TermGrid(grid)
        self.terms = [term for term in equation.nonlinear_terms if isinstance(term, ByDensity)]
        # A term that is made from another has that one's energy.
        self._with_energy = [
            next(part for part in term.parts[::-1] if isinstance(part, ByDensity))
            for term in equation.nonlinear_terms
            if any(isinstance(part, ByDensity) for part in term.parts)
            and not isinstance(term, OnGrid)  # which has its own
        ]

    def density(self, values: ComplexArray) -> RealArray:
        """|u|², from values that carry the root of the cell volume."""
        density = squared_moduli(values)
        density *= 1 / self.grid.volumes
        return density

    def level(self, density: RealArray, t: float) -> NDArray[Any]:
        return _sum([term.level(self.grid, density, t) for term in self.terms])

    def change(self, density: RealArray, change: RealArray, t: float) -> NDArray[Any]:
        return _sum([term.level_change(self.grid, density, change, t) for term in self.terms])

    def level_and_energy(self, density: RealArray, t: float) -> tuple[NDArray[Any], float]:
        grid, energy = self.grid, 0.0
        levels = [term.level(grid, density, t) for term in self.terms]
        for term in self._with_energy:
            known = [level for each, level in zip(self.terms, levels, strict=True) if each is term]
            level = known[0] if known else term.level(grid, density, t)
            energy += term.energy(grid, density, level, t)
        return _sum(levels), energy


def _sum(levels: list[NDArray[Any]]) -> NDArray[Any]:
    return functools.reduce(operator.add, levels) if levels else np.zeros(1)
