"""Bounds on the distance between a series and a surveyed formula."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._survey.rule import integral, largest_between
from ..._survey.survey import MOST_POINTS, Survey
from .collective import l2_norm, profile
from .grid import SeriesGrid, squared_moduli

_SURPLUS = 1.5  # of points, at which a polynomial is watched; it then exceeds them at most twofold
_ROUNDING = 1e-15  # of the norm of a series
_FAINT_HEIGHT = 1e-3  # of a series' own; a sharper bound on its difference would gain nothing


class Comparison:
    """Gauss rules at whose `points` a formula and some series are known up to a small bound.

    The coefficients of the series have at most those moduli; `accuracy` is relative to their norm.
    """

    def __init__(
        self, survey: Survey, grid: SeriesGrid, moduli: RealArray, accuracy: float
    ) -> None:
        self._survey, self._whole, norm = survey, grid, l2_norm(moduli)
        # The shortest waves, which may be mere rounding, count by their coefficients.
        floor, tails = max(accuracy, _ROUNDING) * norm, grid.tails(np.square(moduli))
        sizes = [
            min(max(int(np.argmax(t <= floor)), 2), n)
            for t, n in zip(tails, grid.sizes, strict=True)
        ]
        self._grid, unit = grid.with_sizes(sizes), math.prod(axis.height for axis in grid.axes)
        heights = unit * grid.moved(moduli.astype(np.complex128), self._grid).real
        self._height, root = unit * float(moduli.sum()), math.sqrt(grid.cell_volume * grid.cells)
        allowed, self.rules = accuracy * norm / root, []
        for index, (axis, rule) in enumerate(zip(self._grid.axes, survey.rules, strict=True)):
            rule, along = rule.cut_for(math.pi / axis.spacing), profile(heights, index)
            counts = rule.terms_for(axis.wave_numbers, along, allowed or 1.0)
            self.rules.append(rule.with_at_least(counts))
        self.points = [rule.points for rule in self.rules]
        self._tail, self._short_height = grid.dimension * allowed, self._height - heights.sum()
        short = math.hypot(*(t[n] for t, n in zip(tails, sizes, strict=True)))
        self._left = 2 * root * self._tail + short

    @property
    def affordable(self) -> bool:
        return math.prod(map(len, self.points)) <= MOST_POINTS

    def difference(self, values: NDArray[Any], coefficients: ComplexArray) -> ComplexArray:
        found = self._grid.on_grid(0, self._whole.moved(coefficients, self._grid), self.points)
        found -= values
        return found

    def norm(self, difference: ComplexArray) -> float:
        """Without what the survey leaves of the formula."""
        first, *others = self.rules
        weights = first.weights * self._grid.axes[0].measure(first.points)
        return math.sqrt(integral(others, squared_moduli(difference)) @ weights) + self._left

    @property
    def left_of_formula(self) -> float:
        axis = self._grid.axes[0]
        return self._survey.left() * math.sqrt(axis.measure(np.array(axis.high)))

    def height(self, difference: ComplexArray) -> float:
        """Of the formula less the series."""
        cells, lebesgue = self._survey.cells, math.prod(rule.lebesgue for rule in self.rules)
        seen = lebesgue * math.sqrt(squared_moduli(difference).max())
        if seen > _FAINT_HEIGHT * self._height and difference.size < MOST_POINTS / _SURPLUS**3:
            seen = min(seen, float(largest_between(self.rules, difference, _SURPLUS)))
        left = 2 * lebesgue * (float(cells.distance.max()) + self._tail) + abs(self._short_height)
        return min(seen + left, float(cells.size_from(0.0).max()) + self._height)
