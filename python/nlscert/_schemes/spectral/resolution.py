"""How many points each axis needs, from the spectrum of the force on a padded grid.

What the grid leaves out of the force is its residual in space. The bound counts that in full.
Without a bound, a mode of frequency ω causes an error of only 1/ω times its part.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import ComplexArray
from ..._spaces.series.axis import fast_size
from ..._spaces.series.data import SeriesData
from ..._spaces.series.force import Force
from ..._spaces.series.grid import SeriesGrid, l2_norm, squared_moduli
from .trial import missed_drift

_ALIASES = 2.0  # what is left out also comes back as aliases, of the same size
_MARGIN = 0.4  # of the allowance, for a new grid: the next steps should fit it too
_LAST_MARGIN = 1.5  # a stretch may overshoot its allowance, and the aliases are overrated
_LEAST_GROWTH = 1.1
_BLIND_GROWTH, _MOST_GROWTH = 1.5, 2.0  # where the tails do not show how much is needed, and ever
_LAST_PART = 0.8  # of the modes; from there on, the fall of a tail is extrapolated
# A faint tail that keeps this share of itself over the last fifth of the modes falls only as a
# power. It comes from a kink, such as that of a trap at a periodic side. Points gain little there,
# so it may take this multiple of the allowance, which quieter times make up for.
_SLOW_SHARE, _FAINT, _SLOW_ALLOWANCE = 0.33, 1e-4, 11.0
_FREE_WAVES = 0.15  # outside a band they are kept, so only this share of them is an error
_BAND_MARGIN, _WIDEST_BAND = 1.06, 0.9  # on the modes that are needed, and of the grid's
_ROUNDING = 2e-15  # of the force, and of u


class Resolution:
    """Of one solution. `allowed` is for the residual if `span` is None, and else for the error
    that it causes over that time."""

    def __init__(
        self,
        data: SeriesData,
        grid: SeriesGrid,
        u: ComplexArray,
        t: float,
        force: Force,
        allowed: float,
        span: float | None,
    ) -> None:
        self._grid, self._u, padded = grid, u, grid.padded
        self._least = data.least_sizes
        defect = force.coefficients - grid.moved(data.force(grid, u, t), padded)
        squares, defects = squared_moduli(force.coefficients), squared_moduli(defect)
        missed = force.missed + force.lacking
        if span is not None:
            # Without dispersion nothing turns a mode away from its forcing.
            stiffness = data.stiffness(padded, t)
            response = (stiffness + min(data.frequency, 2 / span + stiffness.max())) ** -2
            squares, defects = response * squares, response * defects
            missed = span * missed_drift(data, grid, force, t)
        self._squares, self._tails = squares, padded.tails(squares)
        potential = data.potential_size * l2_norm(u) * (span or 1.0)
        self._rounding = _ROUNDING * (float(self._tails[0][0]) + potential)
        before, now = (
            math.hypot(
                *(tail[int(factor * n)] for tail, n in zip(self._tails, grid.sizes, strict=True))
            )
            for factor in (_LAST_PART, 1.0)
        )
        self._tail = now
        self.slow = span is None and _SLOW_SHARE * before < now and now < _FAINT * self._tails[0][0]
        self._allowed = max(allowed * (_SLOW_ALLOWANCE if self.slow else 1), 10 * self._rounding)
        self.residual = math.sqrt(defects.sum()) + missed
        self.ratio = self.residual / self._allowed

    def _needed(self, margin: float = _MARGIN) -> list[int]:
        floor = margin * self._allowed / (_ALIASES * math.sqrt(self._grid.dimension))
        floor = max(floor, self._rounding)
        sizes = []
        for tails, size in zip(self._tails, self._grid.sizes, strict=True):
            earlier = int(_LAST_PART * size)
            if tails[size] <= floor:
                sizes.append(int(np.argmax(tails <= floor)))
            else:
                rate = math.log(tails[earlier] / tails[size]) / (size - earlier)
                more = math.log(tails[size] / floor) / max(rate, 1e-9)
                sizes.append(math.ceil(min(size + more, _MOST_GROWTH * size)))
        return sizes

    def outside(self, band: Sequence[int]) -> float:
        """As `ratio`, for what a band of modes leaves out of the grid's."""
        padded, (first, size) = self._grid.padded, band
        modes = padded.axes[0].modes
        left = ((modes < first) | (modes >= first + size)) & (2 * abs(modes) < self._grid.cells)
        return _ALIASES * math.sqrt(padded.folded(self._squares)[left].sum()) / self._allowed

    def band(self, grid: SeriesGrid, present: Sequence[int]) -> list[int]:
        """The first and the number of the modes of a 1D grid that would do; empty for all."""
        padded, half = self._grid.padded, grid.cells // 2 - 1
        own = self._grid.moved(self._u, padded)
        squares = padded.folded(self._squares + squared_moduli(_FREE_WAVES * own))
        floor = (_MARGIN * self._allowed / _ALIASES) ** 2
        sides = (squares[len(squares) // 2 :], squares[: len(squares) // 2][::-1])
        below, above = (int(np.count_nonzero(side.cumsum() > floor)) for side in sides)
        if present and min(below, half) <= -present[0] and min(above, half) < sum(present):
            fits = -present[0] <= half and sum(present) <= half + 1
            if fits and present[1] < _BAND_MARGIN**2 * (below + above):
                return list(present)
        below, above = (min(math.ceil(_BAND_MARGIN * n) + 4, half) for n in (below, above))
        size = fast_size(below + above + 1)
        if size > _WIDEST_BAND * grid.cells:
            return []
        return [int(-below if below > above else above + 1 - size), size]

    @property
    def blames_potential(self) -> bool:
        """Whether the residual is far above the tails: V has a feature between the points."""
        return self.residual > 3 * _ALIASES * self._tail

    def finer(self, last: bool) -> SeriesGrid:
        """The `last` stretch of a run needs no margin for later ones."""
        if self.slow:  # the residual then falls as the power 3/2
            return self._grid.scaled(min(max(self.ratio ** (2 / 3), _LEAST_GROWTH), _BLIND_GROWTH))
        sizes = [
            fast_size(max(needed, _LEAST_GROWTH * size)) if needed > size else size
            for size, needed in zip(
                self._grid.sizes, self._needed(_LAST_MARGIN if last else _MARGIN), strict=True
            )
        ]
        grid = self._grid.with_sizes(sizes)
        return self._grid.scaled(_BLIND_GROWTH) if grid is self._grid else grid

    def coarser(self, droppable: float, least: Sequence[int]) -> list[int]:
        """The sizes that would do, if they may cut `droppable` from u."""
        squares, floor = squared_moduli(self._u), droppable / math.sqrt(self._grid.dimension)
        own = [int(np.argmax(tails <= floor)) for tails in self._grid.tails(squares)]
        wanted = (
            max(sizes) for sizes in zip(self._needed(), own, least or own, self._least, strict=True)
        )
        return [
            min(fast_size(size), now) for size, now in zip(wanted, self._grid.sizes, strict=True)
        ]
