"""What a grid misses and misreads of Vv, as it enters ∫‖R‖ dt and ∫‖R_t‖ dt."""

from __future__ import annotations

import math

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.series.axis import fast_size
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.stencils import interpolation_error
from .aliases import potential_aliases
from .slab_terms import SlabTerms

# A kink of V at a side has waves of every length. Their aliases make a grid read the residual too
# low, in trials with the shortest waves in v by up to 2.4 times what it misses, and by up to 20%.
_KINK_ALIASES = 5.0
_LEAST_PADDING = 2  # that holds v times the long waves of V
_ROUGH_PADDING = {1: 8, 2: 3, 3: 2}  # more points leave less of V to its short waves


class PotentialProduct:
    """The envelopes bound the moduli of the coefficients of v and v_t."""

    def __init__(self, terms: SlabTerms, envelopes: tuple[RealArray, RealArray]) -> None:
        self._slab, self._multipliers, self._envelopes = terms.slab, terms.multipliers, envelopes
        self._aliases: RealArray | None = None  # if V is smooth enough on the grid to bound them

    def choose_grid(self, padded: SeriesGrid, negligible: float, most_points: float) -> SeriesGrid:
        """That one or a finer one, for `misread`."""
        grid = self._slab.grid
        for padding in (0, _LEAST_PADDING, _ROUGH_PADDING[grid.dimension]):
            pairs = zip(padded.sizes, grid.sizes, strict=True)
            finer = [now if now >= padding * n else fast_size(padding * n) for now, n in pairs]
            if padding and math.prod(finer) > most_points:
                break
            padded, aliases = padded.with_sizes(finer), np.zeros(2)
            for multiplier, is_rate in self._multipliers:  # V_t multiplies v, in R_t
                factors = self._envelopes[: 2 - is_rate]
                aliases[int(is_rate) :] += potential_aliases(multiplier, grid, padded, factors)
            if not self._slab.length * aliases[0] > negligible:
                self._aliases = self._slab.length * aliases
                break
        return padded

    def misread(self, padded: SeriesGrid, integrals: RealArray, weighted: RealArray) -> RealArray:
        """`integrals` are the grid's own, and `weighted` those with the weights that it misses."""
        if self._aliases is None:
            return self._slab.length * self._of_short_waves(padded)
        total = self._aliases + weighted + np.minimum(_KINK_ALIASES * weighted, integrals / 2)
        for multiplier, is_rate in self._multipliers:
            between = self._between_points(padded, multiplier.hidden(padded))
            total[int(is_rate) :] += self._slab.length * between[: 2 - is_rate]
        return total

    def _between_points(self, padded: SeriesGrid, weights: RealArray) -> RealArray:
        """Σw is at least ‖r‖², and the weights answer only for the interpolant of v."""
        errors = [interpolation_error(self._slab.grid, padded, each) for each in self._envelopes]
        return math.sqrt(weights.sum() * padded.cell_volume) * np.array(errors)

    def _of_short_waves(self, padded: SeriesGrid) -> RealArray:
        slab, total = self._slab, np.zeros(2)
        pairs = zip(padded.sizes, slab.grid.sizes, strict=True)
        if any(finer < _LEAST_PADDING * size for finer, size in pairs):
            return total + np.inf
        densities = [self._mean_density(terms, padded) for terms in (slab.terms, slab.rates())]
        for multiplier, is_rate in self._multipliers:
            rest = multiplier.short_waves(padded)
            norms = self._between_points(padded, rest.weights) + [
                math.sqrt(np.vdot(rest.weights, each)) + rest.height * math.sqrt(each.sum())
                for each in densities
            ]
            total[int(is_rate) :] += norms[: 2 - is_rate]
        return total

    def _mean_density(self, terms: ComplexArray, padded: SeriesGrid) -> RealArray:
        """Over the slab, times the cell volume."""
        total = np.zeros(padded.sizes)
        for n, term in enumerate(terms):
            total += padded.folded(squared_moduli(self._slab.grid.values(term, padded))) / (
                2 * n + 1
            )
        return total
