"""The terms of the general equation other than L, on one grid.

Arrays have a first axis for the fields, and values carry the root of the cell volume.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._problem.coefficients import Coefficients
from .field_potentials import FieldPotentials
from .field_sources import FieldSources
from .grid import SeriesGrid, multiply_by_axes, squared_moduli

_LARGEST_DENSITY = 1e150  # a step that is far too long can pass it; n is not asked there
_ENERGY_POINTS = 14  # of a Gauss rule for the primitive of n


class Nonlinearity:
    """N(u) = level(|u|²) u, before any steepening."""

    def __init__(self, given: Coefficients, grid: SeriesGrid) -> None:
        self._given, self._grid = given, grid
        lam = given.lam if given.lam.imag.any() else given.lam.real
        self._lam = lam if given.nonlinearities else lam / grid.cell_volume**given.p
        self._response = None
        if given.raman is not None:
            (axis,) = grid.axes
            self._response = given.raman.response(
                2 * np.pi * np.arange(axis.size // 2 + 1) / axis.length
            )

    def level(self, density: RealArray, t: float) -> NDArray[Any]:
        """The axis of the fields is the last before those of space."""
        given = self._given
        if given.nonlinearities:
            density = self._law(density / self._grid.cell_volume)
        elif given.p != 1:
            density = density**given.p
        level = self.mixed(density)
        if given.lam_factor is None:
            return level
        factor = given.lam_factor.at(t).at(np.zeros(1))[0]
        return level * (factor if factor.imag else factor.real)

    def level_rate(self, density: RealArray, rate: RealArray) -> NDArray[Any]:
        """For a power law, from the rate of the density."""
        p = self._given.p
        return self.mixed(rate if p == 1 else p * density**p * (rate / (density + 1e-300)))

    def mixed(self, densities: NDArray[Any]) -> NDArray[Any]:
        """With the delayed response, and the matrix λ."""
        if self._response is not None:
            densities = self._delayed(densities)
        if len(self._lam) == 1:
            return self._lam[0, 0] * densities
        rows = densities.reshape(-1, len(self._lam), self._grid.cells)
        return (self._lam @ rows).reshape(densities.shape)

    def _delayed(self, densities: NDArray[Any]) -> NDArray[Any]:
        import scipy.fft

        if np.iscomplexobj(densities):
            return self._delayed(densities.real) + 1j * self._delayed(densities.imag)
        spectrum = scipy.fft.rfft(densities)
        spectrum *= self._response
        return scipy.fft.irfft(spectrum, self._grid.cells, overwrite_x=True)

    def _law(self, density: RealArray) -> NDArray[Any]:
        if not density.max() < _LARGEST_DENSITY:
            return np.full(density.shape, np.nan)
        laws = [each.at(0.0) for each in self._given.nonlinearities]
        if len(laws) == 1:
            return laws[0].at(density)
        return np.array([law.at(each) for law, each in zip(laws, density, strict=True)])

    def energy(self, density: RealArray, level: NDArray[Any], t: float) -> float:
        """−∫₀¹ Σ ρ level(sρ) ds, which is its part of the Hamiltonian if there is one."""
        if not self._given.nonlinearities:
            return -float(np.vdot(density, level).real) / (self._given.p + 1)
        nodes, weights = legendre.leggauss(_ENERGY_POINTS)
        roots = (nodes + 1) / 2  # s is their square, which suits a root of ρ
        sums = [np.vdot(density, self.level(root**2 * density, t)).real for root in roots]
        return -float((weights * roots) @ sums)


class GridForce:
    """`matrix` is the coupling, with any constant V on its diagonal.

    Its `spectrum`s are coefficients with the phases of the transforms.
    """

    def __init__(
        self,
        given: Coefficients,
        matrix: ComplexArray,
        potentials: FieldPotentials,
        sources: FieldSources,
        grid: SeriesGrid,
    ) -> None:
        self.grid, self._given = grid, given
        self._potentials, self._sources = potentials, sources
        self.nonlinearity = Nonlinearity(given, grid)
        self.shape = (given.fields, *grid.sizes)
        self.diagonal = -1j * matrix.diagonal().reshape(-1, *[1] * grid.dimension)
        self._mixing = -1j * (matrix - np.diag(matrix.diagonal()))
        self._mixes = bool(self._mixing.any())
        self._turning = self._nonlinear_turning = 1j * grid.kept
        if given.omega0 is not None:
            self._nonlinear_turning = self._turning * (1 - grid.axes[0].wave_numbers / given.omega0)

    def to_spectrum(self, coefficients: ComplexArray) -> ComplexArray:
        spectrum = np.array(coefficients, order="C").reshape(-1, *self.grid.sizes)
        multiply_by_axes([axis.to_transform for axis in self.grid.axes], spectrum)
        return spectrum

    def to_coefficients(self, spectrum: ComplexArray) -> ComplexArray:
        coefficients = spectrum.copy()
        multiply_by_axes([axis.from_transform for axis in self.grid.axes], coefficients)
        return coefficients

    def potential(self, t: float) -> NDArray[Any]:
        if self._potentials.steady:
            return self._steady_potential
        return self._potentials.values(self.grid, t)

    @functools.cached_property
    def _steady_potential(self) -> NDArray[Any]:
        return self._potentials.values(self.grid, 0.0)

    @functools.cached_property
    def _steady_source(self) -> ComplexArray:
        return self.to_spectrum(self._sources.coefficients(self.grid, 0.0))

    def of_spectrum(
        self, spectrum: ComplexArray, t: float, out: ComplexArray, frequency: float = 0.0
    ) -> None:
        """All but the `diagonal`, and less i · frequency · u."""
        if self._given.linear and not self._potentials.present:
            out[...] = 0
        else:
            values = self.grid.transform(spectrum.copy(), inverse=True)
            level = (
                None if self._given.linear else self.nonlinearity.level(squared_moduli(values), t)
            )
            potential = self.potential(t) if self._potentials.present else None
            self.of_values(values, level, potential, out)
        if frequency:
            out -= (1j * frequency) * spectrum
        if self._mixes:
            out += np.tensordot(self._mixing, spectrum, 1)
        if self._sources.present and self._sources.steady:
            out += self._steady_source
        elif self._sources.present:
            out += self.to_spectrum(self._sources.coefficients(self.grid, t))

    def of_values(
        self,
        values: ComplexArray,
        level: NDArray[Any] | None,
        potential: NDArray[Any] | None,
        out: ComplexArray,
    ) -> None:
        """The spectrum of the pointwise terms. It overwrites `values`."""
        apart, turning = None, self._turning if level is None else self._nonlinear_turning
        factor = 0.0 if level is None else level
        if potential is not None and turning is not self._turning:
            apart = self._turning * self.grid.transform(potential * values, inverse=False)
        elif potential is not None:
            factor = factor - potential
        values *= factor
        np.multiply(self.grid.transform(values, inverse=False), turning, out=out)
        if apart is not None:
            out -= apart

    def of_coefficients(self, u: ComplexArray, t: float) -> ComplexArray:
        """With the diagonal, in the shape of u."""
        spectrum, force = self.to_spectrum(u), np.empty(self.shape, dtype=np.complex128)
        self.of_spectrum(spectrum, t, force)
        force += self.diagonal * spectrum
        return self.to_coefficients(force).reshape(u.shape)
