"""The parts of the energy that need the modes of a series."""

from __future__ import annotations

import numpy as np

from ..._base.types import ComplexArray
from ..._problem.equation import Equation
from ..._problem.terms.term import OnGrid, Wave
from ..mesh import TermEnergy
from .collective import l2_norm, largest, total
from .grid import SeriesGrid, squared_moduli
from .levels import Levels


def term_energies(
    equation: Equation, grid: SeriesGrid, u: ComplexArray, t: float
) -> dict[str, TermEnergy]:
    u, padded, found = u.reshape(-1, *grid.sizes), grid.padded, {}
    if equation.dispersions:
        k = np.broadcast_arrays(*grid.wave_vector)
        omega = -sum((term.symbol(k, t) for term in equation.dispersions), np.zeros(1)).imag
        parts = total(omega * squared_moduli(u)), l2_norm(omega * u), largest(np.abs(omega))
        found["kinetic"] = TermEnergy(*parts)
    levels, values = Levels(equation, padded), grid.values(u, padded)
    density = levels.density(values)
    level, energy = levels.level_and_energy(density, t)
    image = -level.real * values
    for term in equation.nonlinear_terms:
        if isinstance(term, OnGrid) and not term.linear:
            value = term.value(levels.grid, Wave(values, np.empty(0, complex)), density, t)
            energy, image = energy + term.energy(values, value), image + 1j * value
    bend = 3 * largest(np.abs(image)) / (largest(np.abs(values)) or 1.0)
    return found | {"interaction": TermEnergy(energy, l2_norm(image), bend)}
