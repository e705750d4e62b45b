"""Which waves the equation may amplify, however faint they are.

A nonlinear term lets a pair of waves k₀ ± q grow only while their phases match: their mean
frequency must lie as near to that of k₀ as the other terms can make up for. Gain needs no match.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.types import RealArray
from .gain import Gain
from .grid import SeriesGrid
from .operator import Operator

# Times the growth rate. The modulational band ends at 2; the rest is for a wave that breathes.
_MISMATCH = 4.0
_PHASE_OF_A_PIECE = 10.0  # radians, through which a coefficient can turn on a piece of its timeline
_RATIO, _SHELLS = 1.04, 400  # of offsets q; the last is beyond any grid
_DIRECTIONS = {1: 1, 2: 16, 3: 48}
_TIMES = 9  # at which a dispersion that varies is looked at


@dataclass(frozen=True)
class Band:
    """The modes that so many points along each axis hold may grow by exp(exponent).

    The sizes are infinite if any wave may.
    """

    sizes: RealArray
    exponent: float


class Amplifier:
    def __init__(self, operator: Operator, gain: Gain, grid: SeriesGrid) -> None:
        """`grid` is that of u0, on whose modes even a narrow line of gain is seen."""
        self._operator, self._gain, self._grid = operator, gain, grid
        self._lengths = np.array([axis.length for axis in grid.axes])
        self._least = math.pi / self._lengths.max()
        self._offset = functools.cache(self._matched_offset)

    @functools.cached_property
    def modulation(self) -> float:
        """About the frequency at which the coefficients change. A run may be one of a chain."""
        timeline = self._operator.timeline
        return _PHASE_OF_A_PIECE * (1 + timeline.breaks.size) / timeline.end

    def matched(self, rate: float, spread: float, mean: RealArray, width: RealArray) -> RealArray:
        """The sizes for the nonlinear terms, whose growth rate is `rate`.

        The solution has that `spread` of frequencies, and wave vectors of that mean and width.
        """
        operator = self._operator
        # A drive fixes the frequency, so V then detunes the waves.
        detuning = operator.potential_size if operator.sources.present else 0.0
        detuning += float(np.ptp(np.linalg.eigvals(operator.matrix).real))
        mismatch = _MISMATCH * rate + spread + detuning + self.modulation
        # Both are rounded, so that a run needs few surveys.
        mismatch = _RATIO ** (4 * math.ceil(math.log(mismatch, _RATIO) / 4))
        unit = 2.0 ** math.floor(math.log2(max(float(width.max()) / 4, self._least)))
        centre = unit * np.round(mean / unit) * bool(operator.equation.dispersions)
        reach = max(term.reach for term in operator.equation.nonlinear_terms)
        offset = max(self._offset(mismatch, tuple(centre.tolist())), reach)
        return self._sizes(np.abs(mean) + 2 * width + offset)

    def _sizes(self, wave_numbers: RealArray) -> RealArray:
        return np.ceil(wave_numbers * self._lengths / np.pi) + 2

    @functools.cached_property
    def _offsets(self) -> RealArray:
        """[axis, shell, direction]. Directions fill half of a circle or a sphere."""
        radii = self._least * _RATIO ** np.arange(_SHELLS)
        radii = radii[radii <= self._operator.symbol.finite_up_to / 2]
        dimension = self._grid.dimension
        shares = np.arange(count := _DIRECTIONS[dimension]) / count
        if dimension == 3:
            angles, ring = np.pi * (3 - math.sqrt(5)) * count * shares, np.sqrt(1 - shares**2)
            spiral = [ring * np.cos(angles), ring * np.sin(angles), shares]
            directions = np.hstack([np.eye(3), spiral])
        else:
            directions = np.array([np.cos(np.pi * shares), np.sin(np.pi * shares)])[:dimension]
        return directions[:, None, :] * radii[:, None]

    def _symbols(self, wave_vector: RealArray) -> RealArray:
        """[time, field, ...]."""
        symbol, end = self._operator.symbol, self._operator.problem.T
        times = (
            (end * (np.arange(_TIMES) + 0.5) / _TIMES).tolist()
            if symbol.dispersion_changes
            else [0.0]
        )
        return np.array([symbol.at(list(wave_vector), t) for t in times])

    def _last(self, shells: Any) -> float:
        """The radius just beyond the last shell that is marked."""
        if not len(shells) or shells[-1]:
            return math.inf
        return self._least * _RATIO ** (np.flatnonzero(shells).max(initial=-1) + 1)

    def _matched_offset(self, mismatch: float, centre: tuple[float, ...]) -> float:
        k = np.reshape(centre, (-1, 1, 1))
        up, down = (self._symbols(k + sign * self._offsets) - self._symbols(k) for sign in (1, -1))
        # [shell, all pairs of fields, times and directions]
        pairs = np.moveaxis(up[:, :, None] + down[:, None], -2, 0) / 2
        pairs = pairs.reshape(len(pairs), -1)
        # Where the mismatch changes its sign, it has a zero between the probes.
        low, high = pairs.imag.min(axis=1), pairs.imag.max(axis=1)
        low[1:], high[1:] = np.minimum(low[1:], low[:-1]), np.maximum(high[1:], high[:-1])
        undamped = pairs.real.max(axis=1) > -mismatch
        return self._last((low <= mismatch) & (high >= -mismatch) & undamped)

    @functools.cached_property
    def by_gain(self) -> RealArray:
        """The sizes that hold all waves which the linear terms may amplify."""
        grid, symbol = self._grid, self._operator.symbol
        least = 1 / self._operator.problem.T - self._gain.fastest
        rates = np.concatenate([self._symbols(sign * self._offsets).real for sign in (1, -1)])
        radius = self._last((rates > least).any(axis=(0, 1, 3)))
        lines = grid.tails((symbol.on(grid).real > least).astype(np.float64))
        return np.maximum(self._sizes(np.array(radius)), [np.argmax(each == 0) for each in lines])
