"""An axis whose cells are halved, and joined again, over fixed macro nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.types import IndexArray, RealArray

_DEEPEST = 40
_WIDEST_TO_JOIN = 0.05  # as a share of the axis


@dataclass(frozen=True, eq=False)
class DyadicAxis:
    """A cell of level l is its macro cell halved l times or, if l < 0, an aligned run of 2^−l macro
    cells. Any two such axes are compatible.

    A repeated macro node lowers the smoothness of the splines there; its empty cells stay.
    """

    macro: RealArray
    levels: IndexArray

    @classmethod
    def on(cls, macro: RealArray) -> DyadicAxis:
        return cls(macro, np.zeros(len(macro) - 1, dtype=np.int64))

    def nodes(self) -> RealArray:
        return self._nodes(self.levels)

    def _nodes(self, levels: IndexArray) -> RealArray:
        ticks = _starts(levels)
        cell, within = ticks >> _DEEPEST, (ticks & ((1 << _DEEPEST) - 1)) / (1 << _DEEPEST)
        inner = self.macro[cell] + within * (self.macro[cell + 1] - self.macro[cell])
        return np.append(inner, self.macro[-1])

    def adapted(self, marks: IndexArray, reach: int) -> DyadicAxis:
        """Halve each cell marks times; join sibling cells whose marks are both negative.

        Then halve cells until none is over twice as wide as one within `reach` cells of it.
        """
        levels, marks = self.levels, marks.copy()
        while (first := self._joinable(levels, marks)).size:
            levels = levels.copy()
            levels[first] -= 1
            marks[first] = np.maximum(marks[first], marks[first + 1]) + 1
            levels, marks = np.delete(levels, first + 1), np.delete(marks, first + 1)
        marks = np.maximum(marks, 0)
        # Below this width the nodes of a cell would differ in their last few bits only.
        finest = 1e-13 * np.abs(self.macro[[0, -1]]).max()
        widths = np.diff(self._nodes(levels))
        for first_round in (True, *[False] * 4 * _DEEPEST):
            marks = np.where((widths > finest) & (levels + marks <= _DEEPEST), marks, 0)
            if not (first_round or marks.any()):
                break
            levels = np.repeat(levels + marks, 1 << marks)
            widths = np.diff(self._nodes(levels))
            marks = _too_wide(widths, reach)
        return DyadicAxis(self.macro, levels)

    def _joinable(self, levels: IndexArray, marks: IndexArray) -> IndexArray:
        """The first cell of each pair of siblings that are both marked."""
        if marks.min() >= 0:
            return np.empty(0, dtype=np.int64)
        widths = np.diff(self._nodes(levels))
        wanted = (marks < 0) & (widths > 0) & (widths < _WIDEST_TO_JOIN * widths.sum())
        first = (_starts(levels) >> (_DEEPEST - levels)) % 2 == 0
        return np.flatnonzero(first[:-1] & wanted[:-1] & wanted[1:] & (levels[:-1] == levels[1:]))


def _starts(levels: IndexArray) -> IndexArray:
    sizes = 1 << (_DEEPEST - levels)
    return np.cumsum(sizes) - sizes


def _too_wide(widths: RealArray, reach: int) -> IndexArray:
    real = widths > 0
    own = widths[real]
    nearest = own.copy()
    for shift in range(1, reach + 1):
        np.minimum(nearest[shift:], own[:-shift], out=nearest[shift:])
        np.minimum(nearest[:-shift], own[shift:], out=nearest[:-shift])
    marks = np.zeros(len(widths), dtype=np.int64)
    marks[real] = own > 2.9 * nearest
    return marks
