"""Bounds on what interpolation at Chebyshev–Lobatto points leaves of a formula, on each cell."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.types import RealArray
from ..._formulas.enclosure import Enclosure, tensor_of
from ..._survey.survey import is_bounded, sides_between

LEBESGUE = 2.8  # of interpolation at 16 such points
_FROZEN_SHARE = 0.1  # of what a cell is allowed, for each term that is taken as constant
_WORST_FIRST = 1e-3  # cells with less than this share of the largest L² error wait for their turn


class PanelCheck:
    """`allowed` is about the root mean square of the error, and `errors` bound it on each cell."""

    def __init__(
        self,
        enclosure: Enclosure,
        edges: Sequence[RealArray],
        stops: Sequence[RealArray],
        points: int,
        allowed: RealArray,
    ) -> None:
        self._widths, self._points = tensor_of([np.diff(x) for x in edges]), points
        factor, areas = (1 + LEBESGUE) * LEBESGUE ** (len(edges) - 1), self._widths.prod(axis=-1)
        self._allowed = allowed * _core.cell_tolerance(1 / factor, areas / areas.sum()) + 1e-280
        sides = tensor_of(list(map(sides_between, edges, stops)))
        self._cells = cells = enclosure.on(sides, points, _FROZEN_SHARE * self._allowed)
        self.errors, self._roots = factor * cells.distance, np.sqrt(areas)
        self.low, self.high = float(cells.low.min()), float(cells.high.max())
        self.bounded = bool(np.isfinite(self.errors).all()) and is_bounded(enclosure, edges, cells)
        self.has_slopes = bool(np.isfinite(cells.tail_slopes + cells.rest_slopes).all())

    def marks(self, halvable: Sequence[NDArray[np.bool_]]) -> list[NDArray[np.bool_]]:
        """The panels of each axis whose halving would mend a cell."""
        cells, free = self._cells, np.moveaxis(tensor_of(halvable), -1, 0)
        rough = cells.rough > 0
        mendable = (rough <= free).all(axis=0) & (cells.rest > self._allowed)
        errors = np.where(rough & mendable, cells.rest, 0.0)
        errors = np.where(cells.tails > self._allowed, np.maximum(errors, cells.tails), errors)
        errors = np.where(free, self._roots * errors, 0.0)
        marked = errors > _WORST_FIRST * errors[np.isfinite(errors)].max(initial=0.0)
        rows = (np.moveaxis(each, axis, 0) for axis, each in enumerate(marked))
        return [each.reshape(len(each), -1).any(axis=1) for each in rows]

    def gradient_error(self, areas: RealArray) -> float:
        """In L², by Markov's inequality; but for cells in which the formula has no finite slope."""
        markov = 2 * (self._points - 1) ** 2 / np.moveaxis(self._widths, -1, 0)
        slopes = self._cells.tail_slopes + self._cells.rest_slopes + markov * self.errors
        return math.hypot(*(np.sqrt(areas) * slopes)[np.isfinite(slopes)].tolist())
