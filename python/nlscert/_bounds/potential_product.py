"""What a grid misses and misreads of Vv, as it enters ∫‖R‖ dt and ∫‖R_t‖ dt."""

from __future__ import annotations

import math

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.series.axis import fast_size
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.misreading import Misreading
from .._spaces.series.short_waves import ShortWaves
from .._spaces.series.stencils import interpolation_error
from .slab_terms import SlabTerms

_LEAST_PADDING = 2  # that holds v times the long waves of V
_ROUGH_PADDING = {1: 8, 2: 3, 3: 2}  # more points leave less of V to its short waves


class PotentialProduct:
    """The envelopes bound the moduli of the coefficients of v and v_t.

    A V that is no polynomial on panels is split into long and short waves, on a finer grid.
    """

    def __init__(self, terms: SlabTerms, envelopes: tuple[RealArray, RealArray]) -> None:
        self._slab, self._potentials, self._envelopes = terms.slab, terms.potentials, envelopes

    def choose_grid(self, padded: SeriesGrid, most_points: float) -> SeriesGrid:
        """That one or a finer one, for `misread`."""
        grid = self._slab.grid
        if all(each.misreadings for each in self._potentials):
            return padded
        for padding in (_LEAST_PADDING, _ROUGH_PADDING[grid.dimension]):
            pairs = zip(padded.sizes, grid.sizes, strict=True)
            finer = [now if now >= padding * n else fast_size(padding * n) for now, n in pairs]
            if math.prod(finer) <= most_points:
                padded = padded.with_sizes(finer)
        return padded

    def misread(self, padded: SeriesGrid, heights: RealArray) -> RealArray:
        """`heights` bound |v| and |v_t|."""
        total = np.zeros(2)
        for each in self._potentials:
            found = [self._of_polynomials(fit, padded, heights) for fit in each.misreadings]
            found = found or self._of_short_waves(each.short_waves(padded), padded)
            for order, norms in enumerate(found):  # V_t multiplies v, in R_t
                total[order:] += norms[: 2 - order]
        return self._slab.length * total

    def _of_polynomials(
        self, misreading: Misreading, padded: SeriesGrid, heights: RealArray
    ) -> RealArray:
        """The root mean squares over the slab, for V times v and times v_t."""
        slab = self._slab
        means = 1 / (2 * np.arange(slab.degree + 1) + 1)
        norms = [misreading.norms(slab.grid, padded, each) for each in (slab.terms, slab.rates())]
        return np.sqrt(np.square(norms) @ means).sum(axis=1) + misreading.unseen_norm * heights

    def _between_points(self, padded: SeriesGrid, weights: RealArray) -> RealArray:
        """Σw is at least ‖r‖², and the weights answer only for the interpolant of v."""
        errors = [interpolation_error(self._slab.grid, padded, each) for each in self._envelopes]
        return math.sqrt(weights.sum() * padded.cell_volume) * np.array(errors)

    def _of_short_waves(self, rests: list[ShortWaves], padded: SeriesGrid) -> list[RealArray]:
        """The same for each of these."""
        slab, pairs = self._slab, zip(padded.sizes, self._slab.grid.sizes, strict=True)
        if any(finer < _LEAST_PADDING * size for finer, size in pairs):
            return [np.full(2, np.inf)]
        densities = [self._mean_density(terms, padded) for terms in (slab.terms, slab.rates())]
        return [
            self._between_points(padded, rest.weights)
            + np.sqrt([np.vdot(rest.weights, each) for each in densities])
            + rest.height * np.sqrt([each.sum() for each in densities])
            for rest in rests
        ]

    def _mean_density(self, terms: ComplexArray, padded: SeriesGrid) -> RealArray:
        """Over the slab, times the cell volume."""
        total = np.zeros(padded.sizes)
        for n, term in enumerate(terms):
            total += padded.folded(squared_moduli(self._slab.grid.values(term, padded))) / (
                2 * n + 1
            )
        return total
