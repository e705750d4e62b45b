"""What gain, loss and sources do to the norm of the solution."""

from __future__ import annotations

import copy
import math

import numpy as np

from ..._base.types import RealArray
from ..._problem.terms.gain import SaturatingGain
from .operator import Operator

_OVERFLOWING_GAIN = 200.0  # an exponent beyond which the squares of u overflow
_SATURATION_PIECES = 64  # of the run, on which a saturating gain and the linear terms take turns


class Gain:
    """What the linear terms do to the norm: their least and their largest exponent, over time.

    After `saturated_by`, the largest includes any saturating gain. If u falls short of that norm,
    it saturates the gain less, and errors may grow faster by up to `excess`.
    """

    def __init__(self, operator: Operator, of_symbol: float) -> None:
        self._operator, timeline, end = operator, operator.timeline, operator.problem.T
        rates = operator.potentials.gains() + operator.matrix_gains[:, None]
        self.fastest = float(rates[1].max())  # of all but the symbol
        times, corners = timeline.times, timeline.corners
        between = (times[1:] + times[:-1]) / 2
        saturating = operator.equation.of_kind(SaturatingGain)
        pieces = np.linspace(0, end, _SATURATION_PIECES + 1) if saturating else [0, end]
        self.times = edges = np.union1d([*pieces, *between], corners)
        middles = (edges[1:] + edges[:-1]) / 2
        nearest = np.searchsorted(between, middles)
        # Beside a jump, the nearest probe may lie on its other side.
        sides = np.searchsorted(corners, [times[nearest], middles])
        nearest = np.clip(nearest + np.sign(sides[1] - sides[0]), 0, len(times) - 1)
        steps = np.zeros((2, len(edges)))
        steps[:, 1:] = (rates[:, nearest] + of_symbol) * np.diff(edges)
        self.least, self.most = steps.cumsum(axis=1)
        self.excess, self._linear = 0.0, (self.most, self.fastest)

    def saturated_by(self, mass: float) -> Gain:
        """For a run that starts with that mass."""
        gain = copy.copy(self)
        gain.most, gain.fastest = self._linear
        for term in self._operator.equation.of_kind(SaturatingGain):
            gain._add_saturating(term, mass)
        return gain

    def _add_saturating(self, term: SaturatingGain, mass: float) -> None:
        """On each piece it acts where the energy is lowest: after a loss, and before a gain."""
        operator, linear, added = self._operator, self.most, [0.0]
        for start, change, length in zip(
            linear, np.diff(linear), np.diff(self.times), strict=False
        ):
            exponent = min(start + min(change, 0.0) + added[-1], _OVERFLOWING_GAIN)
            added.append(added[-1] + term.exponent(mass * math.exp(2 * exponent), length))
        self.most = linear + added
        others = [each for each in operator.equation.nonlinear_terms if each is not term]
        # Self-steepening changes the norm, but within a factor.
        known = operator.symbol.real and term.only_amplifies and not operator.sources.present
        known = known and all(each.keeps_mass or 1 < each.norm_factor < math.inf for each in others)
        margin = math.prod(each.norm_factor for each in others)
        fastest = term.fastest(known * mass * math.exp(2 * self.least.min()) / margin**2)
        self.fastest += fastest
        even = known and term.flat and np.allclose(self.least, linear)
        self.excess = 0.0 if even else max(0.0, fastest - added[-1] / self.times[-1])

    def largest_norm(self, start: float, t: RealArray) -> RealArray:
        """From n′ ≤ γn + ‖S‖ − c n^(2p+1)/|Ω|^p, with the last term or without."""
        terms, source = self._operator.equation.nonlinear_terms, self._operator.sources.norm
        times = np.union1d(self.times, t)
        exponents = np.interp(times, self.times, self.most)
        steps = np.diff(exponents)
        with np.errstate(divide="ignore"):  # over each piece, exp(−Γ) is at most its larger end
            driven = np.log(source * np.diff(times) / np.maximum(1, np.abs(steps)))
        driven -= np.minimum(exponents[1:], exponents[:-1])
        logarithms = exponents + np.logaddexp.accumulate([math.log(start), *driven])
        norms = np.exp(np.minimum(logarithms, math.log(start) + _OVERFLOWING_GAIN))
        factor = math.prod(term.norm_factor for term in terms)
        volume = self._operator.problem.domain._volume
        for c, p in (term.absorption for term in terms if term.absorption[0] and factor == 1):
            rate = max(0.0, float((np.diff(self.most) / np.diff(self.times)).max()))
            room = volume**p / c
            balance = (rate * room) ** (1 / (2 * p)) + (source * room) ** (1 / (2 * p + 1))
            norms = np.minimum(norms, max(start, balance))
        return factor * (norms[np.searchsorted(times, t)] + 1e-300)

    def require_bearable(self, tol: float | None) -> None:
        """Unless a nonlinear term may saturate it."""
        equation = self._operator.equation
        saturates = equation.nonlinearity.laws or not all(
            term.keeps_mass or (term.norm_factor > 1 and math.isfinite(term.norm_factor))
            for term in equation.nonlinear_terms
        )
        largest = -math.log(np.finfo(float).eps) if tol else _OVERFLOWING_GAIN
        if self.least.max() > largest and not saturates:
            raise ValueError(
                f"The gain multiplies u by exp({self.least.max():.3g}) over the run, which is too "
                "much for double precision: it overflows, or its rounding errors outgrow u0. Check "
                "its sign and units (a loss has Im V < 0), shorten T, or saturate it with "
                "Im lam > 0."
            )

    @staticmethod
    def ceiling(tol: float | None) -> float:
        """The factor on the norm at which a run must stop."""
        return tol / (4 * float(np.finfo(float).eps)) if tol else math.exp(_OVERFLOWING_GAIN)
