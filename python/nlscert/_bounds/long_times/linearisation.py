"""What a slab of v adds to H, and the constants of the terms that are not linear in the error."""

from __future__ import annotations

import cmath
import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..._base.gauss import terms_from_values
from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._spaces.series.axis import Axis, fast_size
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.slab import SeriesSlab
from .modes import Weight
from .polynomials import gauss_fractions, mixed, restricted, values_at

ROUNDINGS = 64 * float(np.finfo(float).eps)  # of a sum of products, relative to their sizes
_QUARTERS = 4  # of a slab, on each of which the moduli of its terms are added


def waves_of(coefficients: ComplexArray, axis: Axis, fields: int, least: int = 0) -> ComplexArray:
    """[..., field, wave], with n = 0 in the middle. Without `fields` a series lacks that axis."""
    series = coefficients if fields else coefficients[..., None, :]
    middle = max(int(np.abs(axis.modes).max()), least)
    waves = np.zeros((*series.shape[:-1], 2 * middle + 1), dtype=np.complex128)
    if axis.periodic:
        waves[..., middle + axis.modes] = axis.height * series
        return waves
    sines = axis.modes[0] == 1
    halves = (
        axis.height * series * (-0.5j if sines else np.where(axis.modes, 0.5, math.sqrt(0.125)))
    )
    waves[..., middle + axis.modes] = halves
    waves[..., middle - axis.modes] += -halves if sines else halves
    return waves


def _numbers(waves: ComplexArray) -> IndexArray:
    return np.arange(waves.shape[-1]) - waves.shape[-1] // 2


def _moduli(waves: ComplexArray) -> RealArray:
    """Of all fields together."""
    return np.sqrt((waves.real**2 + waves.imag**2).sum(axis=-2))


class Linearisation:
    """Of one run. Its frame turns with the carrier from t = 0 on."""

    def __init__(self, data: SeriesData, weight: Weight) -> None:
        self._data, self.weight, self._count = data, weight, data.problem._field_count
        self._lam = weight.sign * data.problem._equation.nonlinearity.lam.real
        self._strength = float(np.abs(self._lam).max())

    def waves(self, slab: SeriesSlab, least: int = 0) -> ComplexArray:
        return waves_of(slab.terms, slab.grid.axes[0], self._count, least)

    def multipliers(self, slab: SeriesSlab) -> ComplexArray:
        """[term, a or b, field, field, wave]: H − D, without any V that varies."""
        import scipy.fft

        weight, count = self.weight, 2 * slab.degree + 1
        waves = values_at(self.waves(slab), gauss_fractions(count))
        numbers, reach = _numbers(waves), waves.shape[-1] - 1
        spectra = np.zeros((*waves.shape[:-1], fast_size(2 * reach + 1)), dtype=np.complex128)
        spectra[..., numbers] = waves * cmath.exp(1j * slab.carrier * slab.start)
        v = scipy.fft.ifft(spectra, norm="forward")
        scaled = -self._lam[:, :, None] * v[:, :, None]
        a, b = scaled * v[:, None].conj(), scaled * v[:, None]
        fields = np.arange(weight.fields)
        a[:, fields, fields] -= self._lam @ (v.real**2 + v.imag**2)
        products = scipy.fft.fft(np.stack([a, b], axis=1), norm="forward")
        pairs = mixed(terms_from_values(count), products[..., np.arange(-reach, reach + 1)])
        matrix = self._data.operator.matrix
        constant = weight.floor - weight.scale - weight.sign * slab.carrier
        hermitian = weight.sign * (matrix + matrix.conj().T) / 2
        pairs[0, 0, :, :, reach] += hermitian + constant * np.eye(weight.fields)
        return pairs

    def _sums(self, slab: SeriesSlab) -> tuple[float, float]:
        """Of the moduli of the waves of v at any time; and the same, times the root of a weight."""
        waves, ends = self.waves(slab), np.linspace(0, 1, _QUARTERS + 1).tolist()
        moduli = [_moduli(restricted(waves, a, b)).sum(axis=0) for a, b in itertools.pairwise(ends)]
        roots = np.sqrt(self.weight.reference(_numbers(waves)))
        return float(np.sum(moduli, axis=1).max()), float((np.array(moduli) @ roots).max())

    def quadratic(self, slab: SeriesSlab) -> tuple[float, float]:
        """‖N‖₁ ≤ (c + c′‖e‖₁)‖e‖₁², for these c and c′."""
        weight, (plain, weighted) = self.weight, self._sums(slab)
        factor = 3 * self._strength * weight.algebra * weight.height
        return factor * (2 * plain + weighted / math.sqrt(weight.scale)), factor * weight.height

    def jump(self, before: ComplexArray, grid: SeriesGrid, slab: SeriesSlab) -> Jump:
        """From the series at the end of the slab before, or of u0, to the start of this one."""
        reach = max(grid.cells, slab.grid.cells)
        terms = self.waves(slab, reach)
        old = waves_of(before, grid.axes[0], self._count, reach)
        moduli = _moduli(values_at(terms, [0.0])[0] - old)
        moduli += ROUNDINGS * (_moduli(terms).sum(axis=0) + _moduli(old))
        weights = self.weight.at(_numbers(old)).max(axis=1)
        height, sum_of_moduli = float(moduli.sum()), float(_moduli(old).sum())
        return Jump(
            math.sqrt(self.weight.axis.length * float(weights @ moduli**2)),
            3 * self._strength * height * (2 * sum_of_moduli + height),
        )


@dataclass(frozen=True)
class Jump:
    norm: float  # ≥ its ‖·‖₁
    of_energy: float  # ≥ the norm of the change in H
