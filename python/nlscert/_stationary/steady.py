"""The whole equation at t = 0 on one grid, as u_t = −iH(u). It may be driven and damped.

Arrays are values that carry the root of the cell volume, with a first axis for the fields.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.terms.term import ByField, Forcing, OnGrid, Wave, density_change
from .._problem.varying import added
from .._spaces.series.collective import inner, l2_norm, total
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.probes import sampled
from .._spaces.series.survey import Expansion
from .functional import Functional
from .hamiltonian import Hamiltonian

Map: TypeAlias = Callable[[ComplexArray], ComplexArray]


class Steady:
    def __init__(self, hamiltonian: Hamiltonian, grid: SeriesGrid) -> None:
        self.grid, self.functional, given = grid, Functional(hamiltonian, grid), hamiltonian.given
        self._symbol, self._coupling = 1j * hamiltonian.symbol.on(grid), given.coupling
        self._sign, self._levels = self.functional.sign, self.functional.levels
        gains = [1j * each.values(grid).imag for each in hamiltonian.potentials]
        self._potential = self._sign * self.functional.potential + np.array(gains or 0)
        self._terms: list[ByField] = [t for t in given.nonlinear_terms if isinstance(t, ByField)]
        sources = added([term.sources for term in given.of_kind(Forcing)])
        values = [sampled(each.at(0.0), grid.points) for each in sources]
        self.source = 1j * grid.roots * np.array(values or 0)
        domain, probes = hamiltonian.problem.domain, grid.scaled(2).sizes
        found = (Expansion.of(each.at(0.0), domain, probes, 0.0) for each in sources)
        lacking = [
            tail[n] for each in found for tail, n in zip(each.tails, grid.sizes, strict=True)
        ]
        self._lacking = math.hypot(*lacking)

    def unseen(self, u: ComplexArray) -> ComplexArray:
        """A force as large as that of what the grid misses of V and S."""
        missed = self.functional.lowering + np.abs(self.functional.rule_error())
        return missed * u + self._lacking / l2_norm(u) * u

    def _wave(self, u: ComplexArray) -> Wave:
        return Wave(u, self.grid.transform(u, inverse=False, overwrite=False))

    def _linear(self, u: Wave, of_term: Callable[[ByField], ComplexArray]) -> ComplexArray:
        """With the terms that are no mere factor."""
        spectrum, values = self._symbol * u.spectrum, np.tensordot(self._coupling, u.values, 1)
        for term in self._terms:
            (values if isinstance(term, OnGrid) else spectrum)[...] += 1j * of_term(term)
        return values + self.grid.transform(spectrum, inverse=True)

    def image(self, u: ComplexArray) -> ComplexArray:
        wave, density = self._wave(u), self._levels.density(u)
        image = self._linear(wave, lambda term: term.value(self._levels.grid, wave, density, 0.0))
        return image + (self._potential - self._levels.level(density, 0.0)) * u + self.source

    def derivative(self, u: ComplexArray, mu: RealArray | float) -> Map:
        """Of H(u) − mu · u. It is linear over the real numbers."""
        wave, density, grid = self._wave(u), self._levels.density(u), self._levels.grid
        factor = self._potential - self._levels.level(density, 0.0) - mu

        def applied(direction: ComplexArray) -> ComplexArray:
            along = self._wave(direction)
            image = self._linear(along, lambda t: t.derivative(grid, wave, density, along, 0.0))
            change = self._levels.change(density, density_change(u, direction, grid), 0.0)
            return image + factor * direction - change * u

        return applied

    def preconditioner(self, u: ComplexArray, mu: RealArray | float) -> tuple[Map, float]:
        """About the inverse of the derivative for short waves, and where V is high. Also the energy
        that is typical of u, in which it is of size 1 for long waves."""
        density, symbol = self._levels.density(u), self._symbol - self._symbol.flat[0].real
        level = np.abs(self._potential - self._levels.level(density, 0.0) - mu)
        squares, sizes = squared_moduli(u) / l2_norm(u) ** 2, np.abs(symbol)
        spectrum = self._wave(u).spectrum
        motion = inner(spectrum, sizes * spectrum).real / l2_norm(u) ** 2
        stiffness = total(np.abs(self._levels.change(density, density, 0.0)) * squares)
        typical = max(motion + total(level * squares) + stiffness, float(sizes[sizes > 0].min()))
        root = (1 + level / typical) ** -0.5
        factors = np.exp(-1j * np.angle(symbol + self._sign * typical)) / (1 + sizes / typical)
        by_modes = functools.partial(self.functional.by_modes, factors)
        return (lambda residual: root * by_modes(root * residual)), typical
