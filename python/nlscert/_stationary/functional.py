"""The energy of a real equation on one grid, for values that carry the root of the cell volume."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.general import is_diagonal
from .._problem.problem import Problem
from .._spaces.series.general_force import Nonlinearity
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.potential import GridPotential
from .._spaces.series.symbol import Symbol

_DIFFERENCE = 1e-6  # of the density, for the derivative of n


class Hamiltonian:
    """What all grids share. With the `sign` −1 short waves lower the energy, and its maximum is
    sought."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.given = problem, problem._coefficients
        self.symbol = Symbol(problem)
        functions = (each.at(0.0) for each in self.given.potentials)
        self.potentials = [GridPotential(function, problem) for function in functions]
        self.coupled = not is_diagonal(self.given.coupling)

    @property
    def convex(self) -> bool:
        """As a function of the densities. Then a positive stationary state is the minimum."""
        given = self.given
        if given.nonlinearities or given.dispersions or given.lam_factor or self.coupled:
            return False
        return bool(np.linalg.eigvalsh(self.sign * given.lam.real).max() <= 0)

    @functools.cached_property
    def sign(self) -> float:
        """0 if the kinetic energy has no bound on either side."""
        kinetic = self.symbol.farthest.imag
        return 1.0 if (kinetic < 0).all() else -1.0 if (kinetic > 0).all() else 0.0


@dataclass(frozen=True)
class Point:
    """`kinetic` is the operator's image of u, and `level` all that multiplies u point by point."""

    u: ComplexArray
    kinetic: ComplexArray
    density: RealArray
    level: RealArray
    energy: float
    size: float  # the sum of the moduli of the parts of the energy


class Functional:
    """Arrays have a first axis for the fields. All is multiplied by the Hamiltonian's sign."""

    def __init__(self, hamiltonian: Hamiltonian, grid: SeriesGrid) -> None:
        self.grid, self._sign, given = grid, hamiltonian.sign, hamiltonian.given
        self.symbol = -self._sign * hamiltonian.symbol.on(grid).imag
        self._coupling = self._sign * given.coupling
        self._nonlinearity = Nonlinearity(given, grid)
        values = [each.values(grid).real for each in hamiltonian.potentials]
        self._potential = self._sign * np.array(values) if values else np.zeros(1)
        self.coupled = hamiltonian.coupled

    def by_modes(self, factors: RealArray, u: ComplexArray) -> ComplexArray:
        spectrum = self.grid.transform(u.copy(), inverse=False)
        spectrum *= factors
        return self.grid.transform(spectrum, inverse=True)

    def linear(self, u: ComplexArray) -> ComplexArray:
        """The kinetic part and the coupling."""
        kinetic = self.by_modes(self.symbol, u)
        return kinetic + np.tensordot(self._coupling, u, 1) if self._coupling.any() else kinetic

    def point(self, u: ComplexArray, kinetic: ComplexArray) -> Point:
        density = squared_moduli(u)
        level = self._nonlinearity.level(density, 0.0).real
        parts = [
            float(np.vdot(u, kinetic).real),
            float((self._potential * density).sum()),
            self._sign * self._nonlinearity.energy(density, level, 0.0),
        ]
        total = self._potential - self._sign * level
        return Point(u, kinetic, density, total, sum(parts), sum(map(abs, parts)))

    def stiffening(self, point: Point, direction: ComplexArray) -> float:
        """What the change of the level adds to half the second derivative of the energy."""
        change = 2 * (point.u.real * direction.real + point.u.imag * direction.imag)
        step = _DIFFERENCE * point.density.max() / (np.abs(change).max() or 1.0)
        moved = self._nonlinearity.level(np.abs(point.density + step * change), 0.0).real
        level = self._potential - self._sign * moved
        return float(np.vdot(level - point.level, change)) / (2 * step)

    def products(self, a: ComplexArray, b: ComplexArray) -> RealArray:
        """Re⟨a, b⟩ for each mass that is conserved, in a shape that multiplies the fields."""
        if self.coupled:
            return np.array(np.vdot(a, b).real)
        sums = [np.vdot(x, y).real for x, y in zip(a, b, strict=True)]
        return np.reshape(sums, (-1, *[1] * self.grid.dimension))
