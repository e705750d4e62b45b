"""A potential that varies in space or time, as matrices on the first modes.

It is taken as its polynomials on panels, Ṽ. That may have kinks, whose waves fall too slowly to be
summed. So what Ṽ sends beyond some modes is found from Ṽ², by Parseval's identity.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.gauss import terms_from_values
from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.data import SeriesData
from ..._spaces.series.misreading import Misreading
from ..._spaces.series.moving import Span
from ..._spaces.series.probes import sampled
from ..._spaces.series.slab import SeriesSlab
from ..._survey.rule import AxisRule
from ..slab_terms import SlabTerms
from .linearisation import ROUNDINGS
from .modes import Modes
from .polynomials import gauss_fractions, mixed, rates

_SURPLUS = 4.0  # of the points at which polynomials are watched
_FAINT = 1e-7  # of all terms in time: one below it counts only by its size
_MARGIN = 1e-3  # of the range of V, below its least value at those points


class TooRough(Exception):
    """V is near no polynomials on panels."""


@dataclass(frozen=True)
class SlabPotential:
    """All is times the sign of H. Arrays have the Legendre terms in time first.

    The three Gram matrices bound ‖ΠWe‖² at all times. Π takes the modes beyond the low ones for
    `to_high`, and else those beyond all. W is Ṽ, but for `rate_to_tail` its derivative.
    """

    pairs: ComplexArray  # cropped
    watched: RealArray  # [term, place]: their largest modulus bounds that of Ṽ − low
    low: float  # ≤ V
    error: float  # ≥ ‖(V − Ṽ)e‖/‖e‖₁
    rate_error: float  # the same for V_t
    rate: float  # ≥ max|Ṽ_t|
    to_high: RealArray
    to_tail: RealArray
    rate_to_tail: RealArray | None


class Potential:
    def __init__(self, data: SeriesData, modes: Modes) -> None:
        self._data, self._modes, self._weight = data, modes, modes.weight
        self._tables: dict[bytes, tuple[AxisRule, ComplexArray]] = {}
        self._steady: SlabPotential | None = None
        self._last: SlabPotential | None = None

    def on(self, slab: SeriesSlab) -> SlabPotential:
        if self._steady is not None:
            return self._steady
        terms, weight = SlabTerms(self._data, slab), self._weight
        fits = [each.misreadings for each in terms.potentials]
        if not all(fits):
            raise TooRough
        left, left_rate = terms.bounds(slab.grid).leftover
        error, rate_error = (
            weight.height * max(fit[n].unseen_in_all if fit[n:] else 0.0 for fit in fits)
            for n in (0, 1)
        )
        root = math.sqrt(weight.scale)
        found = self._of(
            [fit[0] for fit in fits],
            slab.length,
            error + left / root,
            rate_error + left_rate / root,
        )
        self._steady = found if self._data.operator.potentials.steady else None
        return found

    def beyond_the_end(self, slab: SeriesSlab, like: SeriesSlab) -> SlabPotential:
        """After T, where only its `pairs` matter. `like` is a slab before it."""
        potentials = self._data.operator.potentials
        self._last = self._last or self.on(like)
        if potentials.steady:
            return self._last
        span = Span(like.start, like.length, like.degree)
        times = slab.start + slab.length * gauss_fractions(slab.degree + 1)
        waves = []
        for part, varying in zip(potentials.on_slab(span), potentials.given, strict=True):
            rule, table = self._table(part.misreadings[0].rules[0])
            values = np.array([sampled(varying.at(t), [rule.points]).real for t in times.tolist()])
            waves.append(mixed(terms_from_values(len(times)), self._weight.sign * values) @ table)
        return replace(self._last, pairs=self._paired(waves))

    def _table(self, rule: AxisRule) -> tuple[AxisRule, ComplexArray]:
        """A rule for the square of a polynomial times a wave; and from values there to waves."""
        weight, key = self._weight, np.append(rule.edges, rule.counts).tobytes()
        if key not in self._tables:
            k = weight.unit * np.arange(-2 * self._modes.top, 2 * self._modes.top + 1)
            exact = rule.cut_for(k[-1])
            of_wave = exact.terms_for([k[-1]], [1.0], ROUNDINGS / 64)
            exact = exact.with_at_least(exact.counts + of_wave // 2 + 1)
            angles = np.outer(exact.points - weight.axis.low, k)
            waves = np.cos(angles) - (0j if weight.mirror else 1j) * np.sin(angles)
            self._tables[key] = exact, waves * (exact.weights / weight.axis.length)[:, None]
        return self._tables[key]

    def _paired(self, waves: list[ComplexArray]) -> ComplexArray:
        """From [term, wave], for each field or for all."""
        fields = self._weight.fields
        shape = (max(map(len, waves)), 2, fields, fields, waves[0].shape[-1])
        pairs = np.zeros(shape, dtype=np.complex128)
        for field in range(fields):
            own = waves[field % len(waves)]
            pairs[: len(own), 0, field, field] = own
        return pairs

    def _of(
        self, fits: list[Misreading], length: float, error: float, rate_error: float
    ) -> SlabPotential:
        modes, root, count = (
            self._modes,
            math.sqrt(self._weight.scale),
            max(len(f.terms) for f in fits),
        )
        tables, exact, watched, factor = [], [], [], 1.0
        for fit in fits:
            (rule,), terms = fit.rules, self._weight.sign * fit.terms.real
            terms = np.pad(terms, ((0, count - len(terms)), (0, 0)))
            finer, table = self._table(rule)
            places, overshoot = rule.watching(_SURPLUS)
            tables.append(table)
            exact.append(rule.interpolated(terms.T, finer.points))
            watched.append(rule.interpolated(terms.T, places))
            factor = max(factor, overshoot)
        low, values = _least(fits, self._weight.sign), np.hstack(watched)
        values[0] -= low
        values *= factor
        # A constant sends nothing to other modes, and would only add rounding.
        middle, sizes = low + values[0].max() / 2, np.abs(values).max(axis=1)
        centred = [np.vstack([each[:1] - middle, each[1:]]) for each in exact]
        gram = functools.partial(self._gram, tables)
        rate_sizes = np.abs(rates(values, length)).max(axis=1)
        rounding = ROUNDINGS * (sizes.sum() + abs(low)) / root
        return SlabPotential(
            self._paired([each @ table for each, table in zip(exact, tables, strict=True)]),
            values,
            low,
            error + rounding,
            rate_error + rounding * 2 * (count - 1) ** 2 / length,
            float(rate_sizes.sum()),
            gram(centred, sizes, modes.low, modes.low),
            gram(centred, sizes, modes.low, modes.size),
            gram([rates(each, length) for each in exact], rate_sizes, modes.size, modes.size)
            if count > 1
            else None,
        )

    def _gram(
        self,
        tables: list[ComplexArray],
        terms: list[RealArray],
        sizes: RealArray,
        rows: int,
        kept: int,
    ) -> RealArray:
        """On so many entries, for what goes beyond the `kept` ones.

        For any weights w that add up to 1, ‖Σ x_n‖² ≤ Σ ‖x_n‖²/w_n.
        """
        modes, whole, ones = self._modes, float(sizes.sum()), np.ones(self._modes.size)
        strong = sizes > _FAINT * whole
        shares = np.sqrt(sizes[strong] / (whole or 1.0))[:, None]
        scaled = [each[strong] / shares for each in terms]
        pairs = list(zip(scaled, tables, strict=True))
        squares = self._paired([(each**2).sum(axis=0, keepdims=True) @ t for each, t in pairs])
        gram = modes.matrix(squares[0], ones[:rows], ones[:rows])
        for pair in self._paired([each @ table for each, table in pairs]):
            within = modes.matrix(pair, ones[:rows], ones[:kept])
            gram -= within @ within.T
        gram[np.diag_indices_from(gram)] += whole * (
            ROUNDINGS * whole + float(sizes[~strong].sum())
        )
        return gram


def _least(fits: list[Misreading], sign: float) -> float:
    """Of the polynomials: from their values at Chebyshev points, by Ehlich and Zeller's inequality
    about the middle of their range, with ever more points until that overshoots by little."""
    lows = []
    for fit in fits:
        (rule,), terms = fit.rules, sign * fit.terms.real
        places, factor = rule.watching(math.pi / 2 / math.sqrt(2 * _MARGIN))
        values = rule.interpolated(terms.T, places)
        spread = np.abs(values[1:]).sum(axis=0)
        low, high = float((values[0] - spread).min()), float((values[0] + spread).max())
        lows.append(low - (factor - 1) * (high - low) / 2)
    return min(lows)
