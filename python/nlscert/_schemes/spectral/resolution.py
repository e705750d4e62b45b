"""How many points each axis needs, from the spectrum of the force on a padded grid.

What the grid leaves out of the force is its residual in space. The bound counts that in full.
Without a bound, a mode of frequency ω causes an error of only 1/ω times its part.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._march.control import WORTHWHILE
from ..._march.tuning import ROUNDING, SPACE_SHARE
from ..._spaces.series.axis import fast_size
from ..._spaces.series.collective import l2_norm, largest, total
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import PADDING, SeriesGrid, squared_moduli
from ..._spaces.series.grid_operator import Force

BLIND_GROWTH = 1.5  # where the tails do not show how much is needed
LAST_PART = 0.8  # of the modes; from there on, the fall of a tail is extrapolated
# A faint tail that keeps this share of itself over that last part falls only as a power. It comes
# from a kink, such as that of a trap at a periodic side. Points gain little there, so it may take
# this multiple of the allowance, which quieter times make up for.
SLOW_SHARE, _FAINT, _SLOW_ALLOWANCE = 1 / 3, 1e-4, 10.0


def sizes_holding(grid: SeriesGrid, u: ComplexArray, droppable: float) -> RealArray:
    """The least that cut no more than that from u."""
    floor = droppable / math.sqrt(grid.dimension)
    return np.array([np.argmax(tails <= floor) for tails in grid.tails(squared_moduli(u))], float)


def sizes_showing_aliases(grid: SeriesGrid, u: ComplexArray) -> RealArray:
    """The third harmonic of a standing wave has the same alias on a grid and on its padded one,
    and so is hidden, if their sizes add up to its own. These are too large for the bulk of u."""
    return 3 * sizes_holding(grid, u, l2_norm(u) / 2) / (1 + PADDING[grid.dimension]) + 1


def missed_drift(data: SeriesData, grid: SeriesGrid, force: Force, t: float) -> float:
    """The error per unit of time from what the padded grid misses of V; that is narrower than a
    cell, so it acts as point sources. What it lacks of S drives modes off their resonance."""
    drift = force.missed * min(1.0, data.susceptibility * math.sqrt(grid.cell_volume))
    if force.lacking:
        edge = float(data.stiffness(grid, t).max()) / grid.dimension
        drift += force.lacking / (1 + data.problem.T * edge / 2)
    return drift


class Resolution:
    """Of one solution. `allowed` is for the residual if `span` is None, and else for the error
    that it causes over that time. A force that is brief acts for only span/`brevity`. `missed` is
    the part that comes from unseen V or S."""

    def __init__(
        self,
        data: SeriesData,
        grid: SeriesGrid,
        u: ComplexArray,
        t: float,
        force: Force,
        allowed: float,
        span: float | None,
        brevity: float = 1.0,
    ) -> None:
        self.grid, padded = grid, grid.padded
        self.missed = force.missed + force.lacking
        # Within the grid the defect is that of the aliases, and beyond it all of the force.
        aliases = data.on(grid).force_of(u, t)
        for block in padded.shared_modes(grid):
            aliases[block] -= force.coefficients[block]
        within = grid.folded(squared_moduli(aliases))
        del aliases
        squares = padded.folded(squared_moduli(force.coefficients))
        if span is not None:
            # Without dispersion nothing turns a mode away from its forcing.
            least = min(data.frequency, 2 / span + largest(data.stiffness(padded, t)))
            least = max(least, (brevity - 1) / span)
            for each, on in ((squares, padded), (within, grid)):
                response = data.stiffness(on, t) + least
                each /= np.square(response, out=response)
            self.missed = span / brevity * missed_drift(data, grid, force, t)
        self._tails = padded.tails(squares)
        whole = float(self._tails[0][0])
        self.rounding = ROUNDING * (
            whole + data.operator.potential_size * l2_norm(u) * (span or 1.0)
        )
        pairs = list(zip(self._tails, grid.sizes, strict=True))
        before, now = (math.hypot(*(tail[int(f * n)] for tail, n in pairs)) for f in (LAST_PART, 1))
        self.slow = span is None and SLOW_SHARE * before < now < _FAINT * whole
        self._allowed = max(allowed * (_SLOW_ALLOWANCE if self.slow else 1), 2 * self.rounding)
        self.ratio = (
            math.sqrt(total(within) + padded.beyond(squares, grid)) + self.missed
        ) / self._allowed

    def needed(self, allowed: float | None = None) -> RealArray:
        """With room for the next steps, and for the aliases, which are as large as the tails."""
        floor = SPACE_SHARE * (allowed or self._allowed) / (2 * math.sqrt(self.grid.dimension))
        floor, sizes = max(floor, self.rounding / 5), []
        for tails, size in zip(self._tails, self.grid.sizes, strict=True):
            earlier = int(LAST_PART * size)
            if tails[size] <= floor:
                sizes.append(float(np.argmax(tails <= floor)))
            else:
                rate = math.log(tails[earlier] / tails[size]) / (size - earlier)
                sizes.append(size + min(math.log(tails[size] / floor) / max(rate, 1e-9), size))
        return np.ceil(sizes)

    def seen_above(self, least: float) -> RealArray:
        """As far as the padded grid shows the force above that. No extrapolation from the last
        modes would find the next line of a spectrum of lines."""
        floor = max(least, self.rounding)
        return np.array([np.count_nonzero(tails > floor) for tails in self._tails], float)

    def finer(self) -> SeriesGrid:
        grid, least = self.grid, WORTHWHILE**-0.5
        if self.slow:  # the residual then falls as the power 3/2
            return grid.scaled(min(max(self.ratio ** (2 / 3), least), BLIND_GROWTH))
        pairs = zip(grid.sizes, self.needed().tolist(), strict=True)
        finer = grid.with_sizes(
            fast_size(max(n, least * old)) if n > old else old for old, n in pairs
        )
        return grid.scaled(BLIND_GROWTH) if finer is grid else finer
