"""The equation on one slab, as the measures of the rate bound need it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.types import ComplexArray, RealArray
from .._problem.general import GeneralEquation, Lipschitz
from .._spaces.series.data import SeriesData, StandardData
from .._spaces.series.field_potentials import (
    PotentialBounds,
    SlabPotential,
    largest_weights,
    multipliers,
)
from .._spaces.series.field_sources import SlabSource
from .._spaces.series.general_data import GeneralData
from .._spaces.series.grid import SeriesGrid, batches, squared_moduli
from .._spaces.series.moving import Span
from .._spaces.series.potential import Multiplier, cached
from .._spaces.series.slab import SeriesSlab, combined, time_basis

_MORE_DEGREES = 3  # in time, for V and S than for v


class SlabTerms(ABC):
    """`multipliers` are V, and V_t with the flag True. `degree` is that of V and S in time."""

    multipliers: list[tuple[Multiplier, bool]]
    degree = 0
    source_norm = 0.0

    def __init__(self, data: SeriesData, slab: SeriesSlab) -> None:
        self.slab, self.lipschitz = slab, lipschitz_of(data)
        self.padded = slab.grid.padded  # the least grid for products

    @abstractmethod
    def subtract_linear(self, rates: ComplexArray) -> None:
        """From the terms of w_t, take those of all that acts mode by mode, and iω₀w."""

    @abstractmethod
    def sums(self, values: ComplexArray, fractions: RealArray, padded: SeriesGrid) -> RealArray:
        """For each time: ‖R‖², ‖R_t‖², the same for what the grid misses of V, and max|v|².

        `values` has the terms of w on the padded grid, and then those of the linear part of R.
        """

    @abstractmethod
    def bounds(self, padded: SeriesGrid) -> PotentialBounds: ...

    def source(self, padded: SeriesGrid) -> SlabSource | None:
        return None

    def _basis(self, degree: int, fractions: RealArray) -> RealArray:
        return time_basis(degree, fractions) / np.array([[1], [self.slab.length]])


def lipschitz_of(data: SeriesData) -> Lipschitz:
    if isinstance(equation := data.problem._equation, GeneralEquation):
        return equation.lipschitz
    return Lipschitz.of_power(data.problem.lam, data.problem.p)


def slab_terms(data: SeriesData, slab: SeriesSlab) -> SlabTerms:
    if isinstance(data, GeneralData):
        return _GeneralTerms(data, slab)
    assert isinstance(data, StandardData)
    return _StandardTerms(data, slab)


class _StandardTerms(SlabTerms):
    def __init__(self, data: StandardData, slab: SeriesSlab) -> None:
        super().__init__(data, slab)
        self._data = data
        self.multipliers = [(data.potential, False)] if data.potential.present else []

    def subtract_linear(self, rates: ComplexArray) -> None:
        slab = self.slab
        stiffness = self._data.alpha * slab.grid.squared_wave_numbers
        rates += (1j * (stiffness - slab.carrier)) * slab.terms

    def sums(self, values: ComplexArray, fractions: RealArray, padded: SeriesGrid) -> RealArray:
        potential = self._data.potential
        return _core.residual_sums(
            self._data.terms.compiled(padded),
            values[0],
            values[1],
            self._basis(self.slab.degree, fractions),
            potential.values(padded),
            potential.missed(padded),
        )

    def bounds(self, padded: SeriesGrid) -> PotentialBounds:
        return PotentialBounds(self._data.potential.distance_from(self.slab.carrier))


class _GeneralTerms(SlabTerms):
    def __init__(self, data: GeneralData, slab: SeriesSlab) -> None:
        super().__init__(data, slab)
        self._data, self.source_norm = data, data.sources.norm
        self.degree = 0 if data.steady else slab.degree + _MORE_DEGREES
        self._span = Span(slab.start, slab.length, self.degree)
        self._potentials = data.potentials.on_slab(self._span)
        self.multipliers = multipliers(self._potentials)
        self._sources: dict[tuple[int, ...], SlabSource] = {}
        if data.coefficients.raman is not None:  # which needs |v|² without aliases
            self.padded = slab.grid.scaled(2)

    def subtract_linear(self, rates: ComplexArray) -> None:
        slab, data = self.slab, self._data
        shape = (len(rates), data.coefficients.fields, -1)
        terms, symbol = slab.terms.reshape(shape), data.symbol.on(slab.grid)
        linear = (symbol.reshape(len(symbol), -1) + 1j * slab.carrier) * terms
        if data.matrix.any():
            linear -= 1j * data.matrix @ terms
        rates -= linear.reshape(rates.shape)

    def source(self, padded: SeriesGrid) -> SlabSource | None:
        sources = self._data.sources
        if not sources.present:
            return None
        return cached(self._sources, padded, lambda: sources.on_slab(padded, self._span))

    def bounds(self, padded: SeriesGrid) -> PotentialBounds:
        data, carrier = self._data, self.slab.carrier
        parts = [
            part.bounds(padded, carrier)
            if isinstance(part, SlabPotential)
            else PotentialBounds(part.distance_from(carrier), part.gain)
            for part in self._potentials
        ] or [PotentialBounds(abs(carrier))]
        return PotentialBounds(
            max(part.size for part in parts) + data.matrix_size,
            max(part.gain for part in parts) + data.matrix_gain + data.symbol.gain_with(padded),
            max(part.rate for part in parts),
            max(part.leftover for part in parts),
        )

    def _potential_terms(self, padded: SeriesGrid) -> NDArray[Any]:
        """[term, field or 1, ...]."""
        parts = [
            part.series(padded).terms
            if isinstance(part, SlabPotential)
            else part.values(padded)[None]
            for part in self._potentials
        ]
        shape = (max(map(len, parts)), len(parts), *padded.sizes)
        terms = np.zeros(shape, dtype=np.result_type(*parts))
        for index, part in enumerate(parts):
            terms[: len(part), index] = part
        return terms

    def sums(self, values: ComplexArray, fractions: RealArray, padded: SeriesGrid) -> RealArray:
        given, source = self._data.coefficients, self.source(padded)
        nonlinearity = self._data.on(padded).nonlinearity
        values = values.reshape(*values.shape[:2], given.fields, *padded.sizes)
        potential = self._potential_terms(padded) if self._potentials else None
        forcing = None if source is None else padded.values(source.terms)
        weights, rate_weights = (
            largest_weights(
                [each.missed(padded) for each, rate in self.multipliers if rate == wanted]
            )
            for wanted in (False, True)
        )
        rows = []
        for some in batches(len(fractions), padded):
            (v, v_t), (r, r_t) = (self._at(terms, fractions[some]) for terms in values)
            density = squared_moduli(v)
            factor: Any = 0.0
            factor_t: Any = 0.0
            if not given.linear:
                factor = nonlinearity.level(density, 0.0)
                factor_t = nonlinearity.level_rate(density, 2 * (v.conj() * v_t).real)
            if potential is not None:
                now, rate = self._at(potential, fractions[some])
                factor, factor_t = factor - now, factor_t - rate
            if forcing is not None:
                now, rate = self._at(forcing, fractions[some])
                r, r_t = r - now, r_t - rate
            r -= 1j * (factor * v)
            r_t -= 1j * (factor * v_t + factor_t * v)
            total = density.sum(axis=1).reshape(len(v), -1)
            missed = _weighted(total, weights)
            missed_t = (
                _weighted(squared_moduli(v_t).sum(axis=1), weights) if weights.size else missed
            )
            missed_t = (np.sqrt(missed_t) + np.sqrt(_weighted(total, rate_weights))) ** 2
            rows.append(
                [_squared_norms(r), _squared_norms(r_t), missed, missed_t, total.max(axis=1)]
            )
        return np.hstack(rows).T

    def _at(self, terms: NDArray[Any], fractions: RealArray) -> NDArray[Any]:
        """[value or rate, time, ...]."""
        basis = self._basis(len(terms) - 1, fractions).swapaxes(0, 1).reshape(-1, len(terms))
        rows = combined(basis, terms) if np.iscomplexobj(terms) else np.tensordot(basis, terms, 1)
        return rows.reshape(2, len(fractions), *terms.shape[1:])


def _squared_norms(values: ComplexArray) -> RealArray:
    rows = values.reshape(len(values), -1).view(np.float64)
    return np.einsum("ti,ti->t", rows, rows)


def _weighted(densities: RealArray, weights: RealArray) -> RealArray:
    rows = densities.reshape(len(densities), -1)
    return rows @ weights.ravel() if weights.size else np.zeros(len(rows))
