"""What a quadrature rule can misread of f(v) = |v|^(2p) v, for any p.

f is a smooth part F_E(ρ) v, less an integral over 0 < ε < E of parts that are singular only at
ρ = −ε. Each is either small, or analytic in a strip. docs/theory/quadrature.md has the derivation;
the names here are its symbols. All sizes are for v over its height on a cell.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.types import RealArray
from .strips import Cells, Direction, Strips, lower_depths

HIGHEST_EXACT_POWER = 8  # of a whole p; the work of an exact rule grows as p^(d + 1)

_LOWEST_LEVEL, _HIGHEST_LEVEL = -56, 4  # of ε, as powers of 2
_FIRST_LEVEL = 0.25  # over p, at most; the height of F_E grows as (1 + 2E)^p
_HARMLESS_SHARE = 0.03  # of what is negligible, for the parts that are not looked into
# A strip's width times the reach of a rule is the exponent that it gains. The widest is to gain
# this much more than is asked, and the narrowest this much in all.
_SPARE_EXPONENT, _LEAST_EXPONENT, _WIDTH_RATIO = 5.0, 1.5, 1.3


def is_exact(p: float) -> bool:
    return p % 1 == 0 and p <= HIGHEST_EXACT_POWER


class Misreading:
    """For rules of `counts` points along each direction. Its results are in L² over the cells."""

    def __init__(self, cells: Cells, p: float, negligible: float) -> None:
        self.cells, self._p = cells, p
        self._norms = np.sqrt(cells.volumes) * cells.heights ** (2 * p + 1)  # ≥ ‖f‖
        whole = float(np.linalg.norm(self._norms))
        self.negligible = max(negligible, 2.0**_LOWEST_LEVEL * whole)
        self._exponent = math.log(1 + whole / self.negligible) if 0 < whole < math.inf else 0.0

        order = math.ceil(p)  # J
        decay = order + 1 - p  # γ
        self._binomial = math.prod((p - j) / (j + 1) for j in range(order))
        factor = self._binomial * (order - p)  # c
        peak = (2 * decay - 1) ** (decay - 0.5) / (2 * decay) ** decay  # σ
        allowed = _HARMLESS_SHARE * self.negligible / math.sqrt(len(self._norms))
        # About the ε, on each cell, below which all parts together are that small.
        self._harmless = (allowed / (self._norms * max(factor, 1e-3))) ** (1 / (p + 0.5))
        lowest = min(np.nan_to_num(self._harmless.min()), _FIRST_LEVEL / p)
        lowest = max(np.log2(lowest), _LOWEST_LEVEL)
        self._levels = 2.0 ** np.arange(math.floor(lowest), _HIGHEST_LEVEL + 1)
        # Of the part between each level and the one below: its height, and its derivative in v.
        self._sizes = factor * peak * np.diff(self._levels ** (p + 0.5), prepend=0) / (p + 0.5)
        self._slopes = factor * np.diff(self._levels**p, prepend=0) / p
        self._strips: list[Strips] = []
        self._on_lines: list[RealArray] = []

    def choose_strips(self, counts: Sequence[int]) -> float:
        """That suit these rules. Returns `of_value`, as the amplitudes of v alone give it."""
        widest = self._exponent + _SPARE_EXPONENT
        exponents = widest / _WIDTH_RATIO ** np.arange(
            1 + math.log(widest / _LEAST_EXPONENT, _WIDTH_RATIO)
        )
        pairs = enumerate(zip(self.cells.directions, counts, strict=True))
        self._strips = [Strips(self.cells, i, exponents / d.reach(n)) for i, (d, n) in pairs]
        self._on_lines = list(map(self._heights_on_lines, self._strips))
        return self.of_value(counts)

    def examine(self, counts: Sequence[int], sizes: Sequence[int]) -> float:
        """Returns `of_value`, after a look at ρ on a grid of these sizes."""
        lacking = {i: self._strips[i] for i in self.lacking(counts)}
        lower_depths(self.cells, lacking, sizes, self._harmless)
        self._on_lines = list(map(self._heights_on_lines, self._strips))
        return self.of_value(counts)

    def _heights_on_lines(self, strips: Strips) -> RealArray:
        """[width, F_E or the part below E, cell, level E]; infinite if it may be singular."""
        levels, p = self._levels, self._p
        largest, odd, depths = (a.T[..., None] for a in (strips.largest, strips.odd, strips.depths))
        nearness = 1 / np.maximum(0, 1 - depths / levels)  # ≥ E/|ρ + E|
        heights = np.full((len(nearness), 2, *nearness.shape[1:]), np.inf)
        last_term = self._binomial * levels**p * nearness
        heights[:, 0] = largest * ((largest**2 + 2 * levels) ** p + last_term)
        heights[:, 1, :, 1:] = (
            self._sizes[1:] + 2 * odd * self._slopes[1:] * nearness[..., :-1] ** 2
        )
        heights[np.isnan(heights)] = np.inf
        return heights

    def _errors(self, index: int, count: int) -> RealArray:
        """Of each part, by the rule along one direction."""
        factors = _rule_error(self.cells.directions[index], count, self._strips[index].widths)
        return self._least(index, factors)

    def _least(self, index: int, factors: RealArray) -> RealArray:
        """Over the widths, of the heights on their lines times these."""
        return np.fmin.reduce(self._on_lines[index] * factors[:, None, None, None], axis=0)

    def _total(self, errors: RealArray, parts: RealArray, whole: float) -> float:
        """A part may also be left out of the rule, at the price `parts`, and f at `whole`."""
        by_level = errors[0] + np.cumsum(np.fmin(errors[1], parts), axis=-1)
        return float(np.linalg.norm(self._norms * np.fmin(by_level.min(axis=-1), whole)))

    def along(self, index: int, count: int) -> float:
        """If the rules along the other directions were exact."""
        return self._total(self._errors(index, count), 2 * self._sizes, 2)

    def lacking(self, counts: Sequence[int]) -> dict[int, float]:
        """`along`, for the directions whose rules misread enough to matter."""
        errors = {i: self.along(i, count) for i, count in enumerate(counts)}
        return {i: e for i, e in errors.items() if e > self.negligible / (2 * len(counts))}

    def of_value(self, counts: Sequence[int]) -> float:
        """By how much the rule's norm of f plus anything that it holds can be off."""
        errors = np.sum([self._errors(*pair) for pair in enumerate(counts)], axis=0)
        return self._total(errors, 2 * self._sizes, 2)

    def of_rate(self, counts: Sequence[int], rate_height: float) -> float:
        """The same for the derivative in a time that runs from 0 to 1, if that of v is at most
        `rate_height`. Each part is cut after its best number of Chebyshev terms."""
        in_space = np.sum([self._errors(i, n) for i, n in enumerate(counts) if i], axis=0)
        k, widths = np.arange(1.0, counts[0] + 1), self._strips[0].widths
        markov = np.sqrt(2 * np.cumsum(k**2 * np.cumsum(1 / (2 * k - 1))))
        errors = np.full(in_space.shape, np.inf)
        for first in np.unique(np.geomspace(2, counts[0], 12).round().astype(int)):  # of the tail
            fall = np.maximum(0, 1 - np.exp(-2 * widths) * (1 + 1 / first) ** 4)
            tail = self._least(0, 4 * first**2 * np.exp(-first * widths) / np.sqrt(fall))
            errors = np.fmin(errors, 2 * (markov[first - 2] * in_space + tail))
        (rate,) = 2 * rate_height / self.cells.heights
        return self._total(errors, rate * self._slopes, rate * (2 * self._p + 1))


def _rule_error(direction: Direction, count: int, widths: RealArray) -> RealArray:
    """For a function of height 1 in a strip: the root mean square of the modes that the rule does
    not hold, and the same as the rule reads them."""
    gain = np.exp(-direction.reach(count) * widths)
    if direction.polynomial:
        return 4 * gain / np.sqrt(-np.expm1(-2 * widths))
    return gain * (math.sqrt(2) + 2 / np.sqrt(1 - gain**4))
