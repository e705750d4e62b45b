"""What a padded grid misreads of Vv, for a V that is near a polynomial on each panel.

With I for trigonometric interpolation on that grid, this bounds ‖(1 − I)(Vv)‖. That holds the kink
of a trap at a side, jumps, and all aliases. docs/theory/quadrature.md has the derivation.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._survey.rule import AxisRule, largest_between
from ..._survey.survey import Survey
from .axis import Axis
from .grid import SeriesGrid, series_along, squared_moduli
from .roughness import largest_modulus

_EPSILON = float(np.finfo(float).eps)
_NOISE = 8 * _EPSILON  # of max|V|, in each of its values
_SURPLUS = 4.0  # of points at which a factor is watched; it then exceeds them by 8% at most
_LARGE_FACTORS, _LESS_SURPLUS = 2**14, 1.5  # values, beyond which fewer points must do
_MOST_TABULATED = 2**17  # values of basis functions on a line; beyond it a transform is quicker


@dataclass(frozen=True)
class Unseen:
    """The distance r of V from its polynomials: ‖r‖ ≤ `norm`, but for thin panels with jumps.

    `jumps` has for each axis their places, and bounds on |r| times the roots of their widths.
    """

    norm: float = 0.0
    jumps: Sequence[tuple[RealArray, RealArray]] = ()

    @classmethod
    def of(cls, survey: Survey, factor: float = 1.0) -> Unseen:
        """For combinations of surveyed functions, whose moduli add up to `factor`."""
        distance, jumps = survey.cells.distance, []
        lebesgue = math.prod(rule.lebesgue for rule in survey.rules)
        others = np.ones(distance.shape, dtype=bool)
        for axis, rule in enumerate(survey.rules):
            thin = survey.thin(axis)
            np.moveaxis(others, axis, 0)[thin] = False
            heights = np.moveaxis(distance, axis, 0).reshape(len(thin), -1).max(axis=1)
            sizes = 2 * factor * lebesgue * heights * np.sqrt(np.diff(rule.edges))
            jumps.append((rule.edges[:-1][thin], sizes[thin]))
        return cls(factor * survey.left(others), jumps)


class Misreading:
    """`terms` has V at the points of the rules, as [Legendre term in time, ...].

    They have the rounding errors of numbers of that `size`, by default their own.
    """

    def __init__(
        self, rules: Sequence[AxisRule], terms: NDArray[Any], unseen: Unseen, size: float = 0.0
    ) -> None:
        self.rules, self.terms, self._unseen = rules, terms, unseen
        self._size = size or largest_modulus(terms)
        self._factors = [self._factors_along(axis) for axis in range(len(rules))]
        self._along: dict[tuple[int, Axis, Axis], _AlongAxis] = {}

    def _factors_along(self, axis: int) -> NDArray[Any]:
        """Functions φ of that axis, such that V is a function of the others plus Σ c φ with
        Σ|c|² ≤ 1 everywhere."""
        rows = np.moveaxis(self.terms, axis + 1, 0)
        matrix = (rows - rows.mean(axis=0)).reshape(len(rows), -1)
        left, singular, right = np.linalg.svd(matrix, full_matrices=False)
        kept = singular > _NOISE * self._size * sum(map(math.sqrt, matrix.shape))
        others = [rule for index, rule in enumerate(self.rules) if index != axis]
        right = right[kept].reshape(kept.sum(), *rows.shape[1:])
        surplus = _LESS_SURPLUS if right.size > _LARGE_FACTORS else _SURPLUS
        heights = np.zeros(kept.sum())
        for index, each in enumerate(right):
            heights[index] = largest_between(others, np.moveaxis(each, 0, -1), surplus).sum()
        return left[:, kept] * (singular[kept] * heights * math.sqrt(kept.sum()))

    def norms(self, grid: SeriesGrid, padded: SeriesGrid, series: ComplexArray) -> RealArray:
        """[axis and part, series], for several along a first axis. The sum over the first index
        bounds the norm for each, and the squares in each row obey Parseval's identity."""
        found = []
        for index, (axis, finer) in enumerate(zip(grid.axes, padded.axes, strict=True)):
            rows = np.moveaxis(series, index - grid.dimension, 0).reshape(axis.size, -1)
            parts = [self._along_axis(index, axis, finer).applied(rows)]
            for places, sizes in self._unseen.jumps[index : index + 1]:
                parts += [sizes[:, None] * (axis.basis_at(places) @ rows)] if len(places) else []
            found += [squared_moduli(p).sum(axis=0).reshape(len(series), -1).sum(1) for p in parts]
        return np.sqrt(found)

    @property
    def unseen_norm(self) -> float:
        """Times max|v|, it is to be added."""
        return self._unseen.norm

    @property
    def unseen_in_all(self) -> float:
        """≥ ‖r‖ in 1D, with the thin panels."""
        return self._unseen.norm + sum(float(sizes.sum()) for _, sizes in self._unseen.jumps)

    def _along_axis(self, index: int, axis: Axis, finer: Axis) -> _AlongAxis:
        key = (index, axis, finer)
        if key not in self._along:
            if len(self._along) > 4 * len(self.rules):
                del self._along[next(iter(self._along))]
            self._along[key] = _AlongAxis(self.rules[index], self._factors[index], axis, finer)
        return self._along[key]

    def off_polynomials(self, padded: SeriesGrid, terms: NDArray[Any]) -> RealArray | None:
        """How far the grid's own terms of V are from the polynomials; None if by rounding."""
        fitted = np.moveaxis(self.terms, 0, -1)
        for rule, x in zip(self.rules, padded.points, strict=True):
            fitted = rule.interpolated(fitted, x)
        moduli = np.abs(fitted - terms)
        return moduli if moduli.max() > 2 * _NOISE * self._size else None


class _AlongAxis:
    """The map from a series v to (1 − I)(φv) for all φ, in an orthonormal basis."""

    def __init__(self, rule: AxisRule, factors: NDArray[Any], axis: Axis, finer: Axis) -> None:
        self._axis, self._finer = axis, finer
        shortest, highest = (math.pi / each.spacing for each in (axis, finer))
        exact = rule.cut_for(highest)
        own, any_wave = (exact.terms_for([k], [1.0], _EPSILON) for k in (shortest, highest))
        exact = exact.with_at_least(np.maximum(own + exact.counts - 1, any_wave))
        self._points, self._roots = exact.points, np.sqrt(exact.weights)[:, None]
        self._at_points = rule.interpolated(factors, exact.points)
        self._on_grid = rule.interpolated(factors, finer.points)

    def applied(self, rows: ComplexArray) -> ComplexArray:
        return self._images(rows) if rows.shape[1] < self._axis.size else self._matrix @ rows

    @functools.cached_property
    def _matrix(self) -> ComplexArray:
        return np.asarray(np.linalg.qr(self._images(np.eye(self._axis.size, dtype=complex)), "r"))

    def _at(self, axis: Axis, rows: ComplexArray) -> ComplexArray:
        if len(self._points) * axis.size > _MOST_TABULATED * rows.shape[1]:
            return series_along(axis, rows, self._points)
        return _table(axis, self._points.tobytes()) @ rows

    def _images(self, rows: ComplexArray) -> ComplexArray:
        finer, line = self._finer, SeriesGrid((self._finer,))
        images = [np.zeros((1, rows.shape[1]), dtype=np.complex128)]
        if not len(self._on_grid):
            return images[0]
        values = SeriesGrid((self._axis,)).values(np.ascontiguousarray(rows.T), line)
        at_points = self._at(self._axis, rows)
        # A series lacks the last mode of a transform, which is this sine.
        signs = (-1.0) ** np.arange(finer.size) * (finer.half_waves == finer.size).any()
        sine = np.sin(np.pi * (self._points - finer.low) / finer.spacing)
        for factor, on_grid in zip(self._at_points, self._on_grid, strict=True):
            product = values * on_grid
            last = np.outer(sine, product @ signs / (finer.size * math.sqrt(finer.spacing)))
            interpolant = self._at(finer, line.coefficients(product).T) + last
            images.append(self._roots * (factor[:, None] * at_points - interpolant))
        return np.concatenate(images)


@functools.lru_cache(maxsize=6)
def _table(axis: Axis, points: bytes) -> NDArray[Any]:
    return axis.basis_at(np.frombuffer(points))
