"""A whole slab at once, by collocation at the Radau points.

Its residual is far smaller than that of an interpolant of splitting steps, so its slabs are several
times longer. But the sweeps take the pointwise terms as given, and diverge where V is large.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.axis import Axis
from ..._spaces.series.data import SeriesData, StandardData
from ..._spaces.series.grid import SeriesGrid, batches, l2_norm, multiply_by_axes, squared_moduli
from ..._spaces.series.potential import NONE
from ..._spaces.series.slab import SeriesSlab, combined, time_basis
from ..._spaces.series.threads import side_by_side
from .splitting import Splitting

_MILD_POTENTIAL = 2.0  # the largest range of V, as a multiple of the frequency of u0
_MOST_SWEEPS = 40
_LEFT_SHARE = 0.35  # of the residual that is hoped for, which the sweeps may leave
_ROUNDING = 1e-14  # of ‖u‖; a change below it need not shrink any further
_SHORT_WAVES, _WIDER = 0.8, 1.5  # from this share of the modes on, and this much more of them
_DIVERGED = 10.0  # a change this many times the smallest so far


def suits_sweeps(data: SeriesData) -> bool:
    if not isinstance(data, StandardData) or data.problem._equation.linear:
        return False
    return data.potential.high - data.potential.low <= _MILD_POTENTIAL * data.frequency


@dataclass(frozen=True)
class Collocated:
    slab: SeriesSlab
    residual: float  # about ∫‖R‖ dt, as the grid itself has it
    widest: float  # the fraction of the slab at which the shortest waves are strongest


class Radau(Splitting):
    """Its steps are the splitting's, for a run that has lost its bound."""

    def collocate(
        self,
        first: ComplexArray,
        t: float,
        length: float,
        stages: int,
        hoped_for: float,
        peak: float,
        guess: SeriesSlab | None,
    ) -> Collocated | None:
        """None if the sweeps diverge. `guess` is a slab from t that is at least about as long."""
        grid = self.grid
        start = first.copy()
        multiply_by_axes([axis.to_transform for axis in grid.axes], start)
        # The sweeps converge best if the middle of the range of V − λf′(u) is solved for exactly.
        data, law = self._data, self._data.terms.law
        level = data.potential.high + data.potential.low
        level = (level - law.lam * (law.p + 1) * peak ** (2 * law.p)) / 2
        phases = length * (data.carrier - level - data.alpha * grid.squared_wave_numbers)
        force = _Force(data, grid, length, level, stages)
        values = np.empty((stages, *grid.sizes), dtype=np.complex128)
        slopes, rounding = np.zeros_like(values), _ROUNDING * l2_norm(start)
        values[0] = start
        force(values[:1])
        first_slope = (1j * phases) * start + grid.kept * values[0]
        # Sweep n is right to order n, so it needs no more than n points.
        count = 1
        if guess is not None:
            count = stages
            values[:], slopes[:] = self._guessed(guess, length, stages)
            force(values)
        last = smallest = math.inf
        for _ in range(_MOST_SWEEPS):
            following = min(count + 1, stages)
            tables = _to_legendre(count), _to_values(count, following)
            change = math.sqrt(
                _core.collocation_sweep(phases, grid.kept, start, *tables, values, slopes)
            )
            left = change * (min(1.0, change / last) if last < math.inf else 1.0)
            if count == stages and (left <= _LEFT_SHARE * hoped_for or change <= rounding):
                break
            if not change < _DIVERGED * smallest:
                return None
            last, smallest, count = change, min(smallest, change) + rounding, following
            force(values[:count])
        else:
            return None
        # The residual is nearly a multiple of P_s − P_(s−1), which is seen at the start.
        at_start = combined((-1.0) ** np.arange(stages)[None], slopes)[0] - first_slope
        residual = math.hypot(l2_norm(at_start) / math.sqrt(4 * stages), left)
        terms = combined(_integral(stages), slopes)
        terms[0] += start
        multiply_by_axes([axis.from_transform for axis in grid.axes], terms)
        slab = SeriesSlab(grid, length, data.carrier, terms, t)
        return Collocated(slab, residual, self._widest(values))

    def _widest(self, values: ComplexArray) -> float:
        """From the transforms at the points, of which the last is the end."""
        axes = [axis.half_waves > _SHORT_WAVES * axis.size for axis in self.grid.axes]
        short = functools.reduce(np.logical_or.outer, axes).ravel()
        squares = squared_moduli(values).reshape(len(values), -1) @ short.astype(np.float64)
        wider = squares.max() > _WIDER**2 * squares[-1]
        return float(_points(len(values))[np.argmax(squares)]) if wider else 1.0

    def _guessed(self, guess: SeriesSlab, length: float, stages: int) -> ComplexArray:
        """The transforms of w at the points, and those of the terms of its slope."""
        share = length / guess.length
        table = time_basis(guess.degree, share * _points(stages))
        table = np.concatenate([table[:, 0], share * _to_legendre(stages) @ table[:, 1]])
        rows = combined(table, guess.terms)
        phases = map(Axis.to_transform_on, guess.grid.axes, self.grid.axes)
        multiply_by_axes(list(phases), rows)
        return guess.grid.moved(rows, self.grid).reshape(2, stages, *self.grid.sizes)


class _Force:
    """Replaces the transforms of some w by those of i(λ|w|^(2p) − V + level)w, times a length."""

    def __init__(
        self, data: StandardData, grid: SeriesGrid, length: float, level: float, most: int
    ) -> None:
        self._grid, self._equation = grid, data.terms.compiled(grid, length)
        potential = data.potential.values(grid) if data.potential.present else 0.0
        self._potential = np.empty((min(most, batches(most, grid)[0].stop), *grid.sizes))
        self._potential[:] = length * (potential - level)

    def __call__(self, rows: ComplexArray) -> None:
        def replace(some: slice) -> None:
            values = self._grid.transform(rows[some], inverse=True)
            _core.pointwise_force(self._equation, self._potential[: len(values)], NONE, values)
            values = self._grid.transform(values, inverse=False)
            if not np.may_share_memory(values, rows):
                rows[some] = values

        side_by_side(replace, batches(len(rows), self._grid), self._grid.cells)


@functools.cache
def _points(count: int) -> RealArray:
    """In (0, 1]: the zeros of P_count − P_(count−1)."""
    series = np.concatenate([np.zeros(count - 1), [-1.0, 1.0]])
    x = legendre.legroots(series)
    x -= legendre.legval(x, series) / legendre.legval(x, legendre.legder(series))
    return np.asarray((x + 1) / 2, dtype=np.float64)


@functools.cache
def _to_legendre(count: int) -> RealArray:
    return np.asarray(np.linalg.inv(time_basis(count - 1, _points(count))[:, 0]), np.float64)


@functools.cache
def _integral(count: int) -> RealArray:
    """[term of the integral from 0, term]."""
    return np.ascontiguousarray(legendre.legint(np.eye(count), lbnd=-1, scl=0.5))


@functools.cache
def _to_values(count: int, points: int) -> RealArray:
    return time_basis(count, _points(points))[:, 0] @ _integral(count)
