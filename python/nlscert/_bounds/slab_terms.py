"""The equation on one slab, as the measures of the rate bound need it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.types import ComplexArray, RealArray
from .._problem.terms.term import Wave, density_change
from .._spaces.series.collective import gathered
from .._spaces.series.data import SeriesData
from .._spaces.series.field_potentials import largest_weights
from .._spaces.series.field_sources import SlabSource
from .._spaces.series.grid import SeriesGrid, batches, squared_moduli
from .._spaces.series.grid_operator import GridOperator
from .._spaces.series.moving import Span
from .._spaces.series.potential import PotentialBounds, cached
from .._spaces.series.slab import SeriesSlab, combined, time_basis

_MORE_DEGREES = 3  # in time, for V and S than for v


class SlabTerms:
    """`degree` is that of V and S in time."""

    def __init__(self, data: SeriesData, slab: SeriesSlab) -> None:
        self._data, self._operator = data, data.operator
        self.slab, self.lipschitz = slab, data.problem._equation.lipschitz
        # The least grid for products. A term that is not local needs |v|² without aliases.
        self.padded = slab.grid.padded if self.lipschitz.local else slab.grid.scaled(2)
        self.source_norm = data.operator.sources.norm
        self.degree = 0 if data.operator.steady else slab.degree + _MORE_DEGREES
        self._span = Span(slab.start, slab.length, self.degree)
        self.potentials = data.operator.potentials.on_slab(self._span)
        self._sources: dict[tuple[int, ...], SlabSource] = {}

    def subtract_linear(self, rates: ComplexArray) -> None:
        """From the terms of w_t, take those of all that acts mode by mode, and iω₀w."""
        slab, operator = self.slab, self._operator
        shape = (len(rates), operator.equation.fields, -1)
        terms, symbol = slab.terms.reshape(shape), operator.symbol.on(slab.grid)
        linear = (symbol.reshape(len(symbol), -1) + 1j * slab.carrier) * terms
        if operator.matrix_size:
            linear -= 1j * operator.matrix @ terms
        rates -= linear.reshape(rates.shape)

    def source(self, padded: SeriesGrid) -> SlabSource | None:
        sources = self._operator.sources
        if not sources.present:
            return None
        return cached(self._sources, padded, lambda: sources.on_slab(padded, self._span))

    def bounds(self, padded: SeriesGrid) -> PotentialBounds:
        operator, carrier = self._operator, self.slab.carrier
        gain = float(operator.matrix_gains[1]) + operator.symbol.largest_gain(padded)
        parts = [part.bounds(padded, carrier) for part in self.potentials]
        if not parts:
            return PotentialBounds(operator.distance_of_matrix(carrier), gain)
        return PotentialBounds(
            max(part.size for part in parts) + operator.matrix_size,
            max(part.gain for part in parts) + gain,
            max(part.rate for part in parts),
            tuple(np.max([part.leftover for part in parts], axis=0).tolist()),
            max(part.slivers for part in parts),
        )

    def _potential_terms(self, padded: SeriesGrid) -> NDArray[Any]:
        """[term, field or 1, ...]."""
        parts = [part.terms(padded) for part in self.potentials]
        shape = (max(map(len, parts)), len(parts), *padded.sizes)
        terms = np.zeros(shape, dtype=np.result_type(*parts))
        for index, part in enumerate(parts):
            terms[: len(part), index] = part
        return terms

    def sums(self, values: ComplexArray, fractions: RealArray, padded: SeriesGrid) -> RealArray:
        """For each time: ‖R‖², ‖R_t‖², the same for V less its polynomials, and max|v|².

        `values` has the terms of w on the padded grid, and then those of the linear part of R.
        """
        on = self._data.on(padded)
        off = [each.off_polynomials(padded) for each in self.potentials]
        weights, rate_weights = (largest_weights([w[n] for w in off if w[n:]]) for n in range(2))
        if self._operator.plain:
            basis = self._basis(self.slab.degree, fractions)
            (v, linear), potential = values, on.potential(0.0)
            rows = _core.residual_sums(on.compiled(), v, linear, basis, potential, weights)
        else:
            values = values.reshape(*values.shape[:2], *on.shape)
            rows = self._sums_by_terms(values, fractions, on, weights, rate_weights)
        return np.column_stack(gathered(rows[:, :-1], rows[:, -1]))

    def _sums_by_terms(
        self,
        values: ComplexArray,
        fractions: RealArray,
        on: GridOperator,
        weights: RealArray,
        rate_weights: RealArray,
    ) -> RealArray:
        padded, grid, source = on.grid, on.levels.grid, self.source(on.grid)
        potential = self._potential_terms(padded) if self.potentials else None
        forcing = None if source is None else padded.values(source.terms)
        rows = []
        for some in batches(len(fractions), padded):
            (v, v_t), (r, r_t) = (self._at(terms, fractions[some]) for terms in values)
            density = on.levels.density(v)
            factor = on.levels.level(density, 0.0)
            factor_t = on.levels.change(density, density_change(v, v_t, grid), 0.0)
            if potential is not None:
                now, rate = self._at(potential, fractions[some])
                factor, factor_t = factor - now, factor_t - rate
            if forcing is not None:
                now, rate = self._at(forcing, fractions[some])
                r, r_t = r - now, r_t - rate
            r -= 1j * (factor * v)
            r_t -= 1j * (factor * v_t + factor_t * v)
            for term in self._operator.by_field:  # they are local, and read no spectrum
                at, along = (Wave(each, np.empty(0, np.complex128)) for each in (v, v_t))
                r -= term.value(grid, at, density, 0.0)
                r_t -= term.derivative(grid, at, density, along, 0.0)
            total = padded.cell_volume * density.sum(axis=1).reshape(len(v), -1)
            missed = _weighted(total, weights)
            missed_t = (
                _weighted(squared_moduli(v_t).sum(axis=1), weights) if weights.size else missed
            )
            missed_t = (np.sqrt(missed_t) + np.sqrt(_weighted(total, rate_weights))) ** 2
            rows.append(
                [_squared_norms(r), _squared_norms(r_t), missed, missed_t, total.max(axis=1)]
            )
        return np.hstack(rows).T

    def _basis(self, degree: int, fractions: RealArray) -> RealArray:
        return time_basis(degree, fractions) / np.array([[1], [self.slab.length]])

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
