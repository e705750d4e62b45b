"""The operator on one grid: its value, its derivative and its integrals.

Arrays are [..., field, *sizes], or the same without the axis of a single field. Values carry the
root of the cell volume, and a *spectrum* is their transform: coefficients with other phases.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Sums
from ..._problem.terms.term import ByField, OnGrid, Wave, density_change
from .band import within
from .collective import gathered, inner, l2_norm, largest, total
from .field_potentials import largest_weights
from .grid import SeriesGrid, multiply_by_axes, squared_moduli
from .levels import Levels
from .operator import Operator
from .potential import NONE


@dataclass(frozen=True)
class Force:
    """F(u) and all else that is found where u is looked at on a finer grid.

    `missed` is about ‖rv‖, for the part r of V that the grid does not see. `lacking` is the norm of
    what it lacks of a source, and `doubt` that by which u_t may be wrong for lack of data.
    """

    coefficients: ComplexArray
    integrals: Sums
    peak: float
    missed: float
    lacking: float = 0.0
    doubt: float = 0.0


class GridOperator:
    def __init__(self, operator: Operator, grid: SeriesGrid) -> None:
        self.operator, self.grid, self.levels = operator, grid, Levels(operator.equation, grid)
        self.shape, matrix = (operator.equation.fields, *grid.sizes), operator.matrix
        self._diagonal = -1j * matrix.diagonal().reshape(-1, *[1] * grid.dimension)
        mixing = -1j * (matrix - np.diag(matrix.diagonal()))
        self.mixing = mixing if mixing.any() else None
        self.pointwise = bool(self.levels.terms) or operator.potentials.present
        cutoff = operator.problem.cutoff
        self.band = None if cutoff is None else within(grid, cutoff)  # the projection of the force
        self.compiles = True  # else NumPy takes all terms of a step, and checks their values
        self._scaled: tuple[float, float, RealArray] | None = None

    def linear_rate(self, t: float) -> ComplexArray:
        """The factor of each mode in Lu."""
        return self.operator.symbol.on(self.grid, t) + self._diagonal

    def to_spectrum(self, coefficients: ComplexArray) -> ComplexArray:
        spectrum = np.array(coefficients, order="C")
        multiply_by_axes([axis.to_transform for axis in self.grid.axes], spectrum)
        return spectrum

    def to_coefficients(self, spectrum: ComplexArray) -> ComplexArray:
        """In place."""
        multiply_by_axes([axis.from_transform for axis in self.grid.axes], spectrum)
        return spectrum

    def potential(self, t: float) -> NDArray[Any]:
        """[field or 1, ...]; empty if there is none."""
        potentials = self.operator.potentials
        return self._steady_potential if potentials.steady else potentials.values(self.grid, t)

    @functools.cached_property
    def _steady_potential(self) -> NDArray[Any]:
        potentials = self.operator.potentials
        return (
            np.ascontiguousarray(potentials.values(self.grid, 0.0)) if potentials.present else NONE
        )

    def source(self, t: float) -> ComplexArray:
        sources = self.operator.sources
        return self._steady_source if sources.steady else self._sampled_source(t)

    def _sampled_source(self, t: float) -> ComplexArray:
        return self.to_spectrum(self.operator.sources.coefficients(self.grid, t))

    @functools.cached_property
    def _steady_source(self) -> ComplexArray:
        return self._sampled_source(0.0)

    def compiled(self, factor: float = 1.0) -> _core.Equation:
        """The nonlinear term of a plain operator, times a factor."""
        law = self.operator.equation.nonlinearity
        return _core.Equation(
            1.0, factor * law.lam[0, 0].real / self.grid.cell_volume**law.p, law.p
        )

    def force(
        self, spectra: ComplexArray, t: float, factor: float = 1.0, shift: float = 0.0
    ) -> ComplexArray:
        """The spectra of factor · (F(u) + i · shift · u), with the aliases of this grid.

        It overwrites its argument. The last mode of each axis is not set to zero.
        """
        if self.operator.plain:
            values = self.grid.transform(spectra, inverse=True)
            potential = self.scaled_potential(factor, shift)
            _core.pointwise_force(self.compiled(factor), potential, NONE, values)
            return self.grid.transform(values, inverse=False)
        u = spectra.reshape(-1, *self.shape)
        transformed = self.pointwise or self.operator.by_field
        values = self.grid.transform(u, inverse=True, overwrite=False) if transformed else u
        force = self._force(Wave(values, u), t, self._density(values))
        if shift:
            force += (1j * shift) * u
        if self.operator.sources.present:
            force += self.source(t)
        if self.band is not None:
            force *= self.band
        return (force if factor == 1 else factor * force).reshape(spectra.shape)

    def scaled_potential(self, factor: float, shift: float) -> RealArray:
        """factor · (V − shift), for the compiled kernel. The last one is kept."""
        potential = self._steady_potential
        if not shift and (factor == 1 or not potential.size):
            return potential
        if self._scaled is None or self._scaled[:2] != (factor, shift):
            potential = potential if potential.size else np.zeros(self.grid.sizes)
            self._scaled = (factor, shift, factor * (potential - shift))
        return self._scaled[2]

    def _density(self, values: ComplexArray) -> RealArray:
        return self.levels.density(values) if self.operator.equation.nonlinear_terms else NONE

    def _frequencies(self, density: RealArray, t: float) -> NDArray[Any]:
        """V − level, at which the pointwise terms turn the phase."""
        level = self.levels.level(density, t)
        return self.potential(t) - level if self.operator.potentials.present else -level

    def _force(self, u: Wave, t: float, density: RealArray) -> ComplexArray:
        """Without the source."""
        product = self._frequencies(density, t) * u.values if self.pointwise else None
        grid = self.levels.grid
        return self._assembled(lambda term: term.value(grid, u, density, t), product, u.spectrum)

    def _assembled(
        self,
        of_term: Callable[[ByField], ComplexArray],
        product: ComplexArray | None,
        spectrum: ComplexArray,
    ) -> ComplexArray:
        """The spectrum of those terms, of −i times a product on the grid, and of the mixing."""
        parts = []
        for term in self.operator.by_field:
            if isinstance(term, OnGrid):
                product = 1j * of_term(term) + (0 if product is None else product)
            else:
                parts.append(of_term(term))
        if product is not None:
            parts.append(self.grid.transform(product, inverse=False))
            parts[-1] *= -1j
        if self.mixing is not None:
            rows = spectrum.reshape(-1, len(self.mixing), self.grid.cells)
            parts.append((self.mixing @ rows).reshape(spectrum.shape))
        return functools.reduce(np.add, parts) if parts else np.zeros_like(spectrum)

    def force_of(self, u: ComplexArray, t: float) -> ComplexArray:
        """F(u), from coefficients to coefficients."""
        return self.to_coefficients(self.force(self.to_spectrum(u), t))

    def rate(self, u: ComplexArray, t: float, shift: float = 0.0) -> ComplexArray:
        """u_t + i · shift · u, from coefficients to coefficients."""
        return self.force_of(u, t) + self._linear(u, t, shift)

    def _linear(self, u: ComplexArray, t: float, shift: float) -> ComplexArray:
        return ((self.linear_rate(t) + 1j * shift) * u.reshape(-1, *self.shape)).reshape(u.shape)

    def derivative(self, u: ComplexArray, direction: ComplexArray, t: float) -> ComplexArray:
        """Of u_t, as u moves in a direction. It is linear over the real numbers."""
        grid = self.levels.grid
        spectra = (self.to_spectrum(each).reshape(self.shape) for each in (u, direction))
        at, along = (
            Wave(self.grid.transform(s, inverse=True, overwrite=False), s) for s in spectra
        )
        density = self.levels.density(at.values)
        change = self.levels.change(density, density_change(at.values, along.values, grid), t)
        product = self._frequencies(density, t) * along.values - change * at.values
        force = self._assembled(
            lambda term: term.derivative(grid, at, density, along, t), product, along.spectrum
        )
        force = self.to_coefficients(force)
        return force.reshape(u.shape) + self._linear(direction, t, 0.0)

    @functools.cached_property
    def _unit_law(self) -> _core.Equation:
        return self.compiled()

    def look(self, coarse: SeriesGrid, u: ComplexArray, t: float, with_kinks: bool | None) -> Force:
        """At a series of a grid that is no finer than this one.

        With None for `with_kinks`, what this grid misses of V is not looked for.
        """
        operator, grid, p = self.operator, self.grid, self.operator.equation.nonlinearity.p
        fields = u.reshape(-1, *coarse.sizes)
        mass = inner(fields, fields).real
        gradient, kinetic = operator.symbol.energies(coarse, squared_moduli(fields), t)
        values = coarse.values(fields, grid)
        kinds = [] if with_kinks is None else [operator.potentials, operator.multipliers]
        weights = largest_weights([each.weights(grid, t, bool(with_kinks)) for each in kinds])
        lacking = doubt = 0.0
        if operator.plain:
            *sums, peak = _core.pointwise_force(self._unit_law, self.potential(t), weights, values)
            (potential, power, missed), peak = gathered(sums, peak)
            power, peak = power / grid.cell_volume**p, peak / grid.cell_volume
            nonlinear = -operator.equation.nonlinearity.lam[0, 0].real * power / (p + 1)
            force = grid.coefficients(values)
        else:
            density, volume = self.levels.density(values), grid.volumes
            whole, V = density.sum(axis=0), self.potential(t)
            potential = total(V.real * density * volume) if V.size else 0.0
            power, peak = total(whole ** (p + 1) * volume), largest(whole)
            missed = inner(weights, whole * volume).real if weights.size else 0.0
            _, nonlinear = self.levels.level_and_energy(density, t)
            doubts = (term.doubt(density) for term in operator.equation.nonlinear_terms)
            doubt = sum(l2_norm(each * values) for each in doubts if each is not None)
            wave = Wave(values, self.to_spectrum(coarse.moved(fields, grid)))
            for term in (each for each in operator.by_field if isinstance(each, OnGrid)):
                value = term.value(self.levels.grid, wave, density, t)
                nonlinear += term.energy(values, value)
            force = self.to_coefficients(self._force(wave, t, density))
            if operator.sources.present:
                source, lacking = operator.sources.with_rest(grid, t)
                force += source
            if self.band is not None:
                force *= self.band
        if operator.matrix_size:
            potential += inner(fields, np.tensordot(operator.matrix, fields, 1)).real
        integrals = Sums(mass, gradient, potential, power, (kinetic, nonlinear))
        force = force.reshape(*u.shape[: -grid.dimension], *grid.sizes)
        peak, missed = math.sqrt(peak), math.sqrt(missed)
        missed += operator.potentials.misread(coarse, grid, u, peak) if with_kinks else 0.0
        return Force(force, integrals, peak, missed, lacking, doubt)
