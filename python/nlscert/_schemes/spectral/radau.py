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
from ..._base.gauss import radau_fractions
from ..._base.types import ComplexArray, RealArray
from ..._march.tuning import ROUNDING
from ..._spaces.series.axis import Axis
from ..._spaces.series.collective import gathered, l2_norm, totals
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, batches, multiply_by_axes, squared_moduli
from ..._spaces.series.grid_operator import GridOperator
from ..._spaces.series.slab import SeriesSlab, combined, time_basis
from ..._spaces.series.threads import side_by_side
from .resolution import LAST_PART

# Times the frequency of u0: the most for the linear terms that the sweeps take as given.
_MILD = 2.0
_MOST_SWEEPS = 40  # with more, two shorter slabs are quicker
_LEFT_SHARE = 0.35  # of the residual that is hoped for, which the sweeps may leave
_DIVERGED = 10.0  # a change this many times the smallest so far


def suits_sweeps(data: SeriesData) -> bool:
    """A linear equation needs no short slabs, so it gains nothing."""
    operator, potentials = data.operator, data.operator.potentials
    if not (operator.steady and operator.symbol.real and operator.equation.nonlinear_terms):
        return False
    low, high = potentials.extremes
    others = operator.matrix - np.diag(operator.matrix.diagonal().real)
    given = high - low + np.abs(potentials.gains()).max() + np.abs(others).sum(axis=1).max()
    return bool(given <= _MILD * data.frequency)


@dataclass(frozen=True)
class Collocated:
    slab: SeriesSlab
    residual: float  # about ∫‖R‖ dt, as the grid itself has it
    widest: float  # the fraction of the slab at which the shortest waves are strongest


class Radau:
    def __init__(self, data: SeriesData, grid: SeriesGrid) -> None:
        self.grid, self._data, self._on = grid, data, data.on(grid)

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
        grid, data, on = self.grid, self._data, self._on
        start, law = on.to_spectrum(first), data.problem._equation.nonlinearity
        # The sweeps converge best if the middle of the range of V − λf′(u) is solved for exactly.
        strongest = law.lam.real.diagonal().mean() * (law.p + 1) * peak ** (2 * law.p)
        level = (sum(data.operator.potentials.extremes) - strongest) / 2
        phases = (length * (on.linear_rate(t).imag + (data.carrier - level))).reshape(start.shape)
        kept = np.ascontiguousarray(np.broadcast_to(grid.kept, start.shape))
        force = functools.partial(_replace_by_force, on, length, level)
        values = np.empty((stages, *start.shape), dtype=np.complex128)
        slopes, rounding = np.zeros_like(values), ROUNDING * l2_norm(start)
        values[0] = start
        force(values[:1], self._times(t, length, np.zeros(1)))
        first_slope = (1j * phases) * start + kept * values[0]
        # Sweep n is right to order n, so it needs no more than n points.
        count = 1
        if guess is not None:
            count = stages
            values[:], slopes[:] = self._guessed(guess, length, stages)
            force(values, self._times(t, length, radau_fractions(stages)))
        last = smallest = math.inf
        for _ in range(_MOST_SWEEPS):
            following = min(count + 1, stages)
            tables = _to_legendre(count), _to_values(count, following)
            square = _core.collocation_sweep(phases, kept, start, *tables, values, slopes)
            change = math.sqrt(gathered(square)[0])
            left = change * (change / last if change < last < math.inf else 1.0)
            if count == stages and (left <= _LEFT_SHARE * hoped_for or change <= rounding):
                break
            if not change < _DIVERGED * smallest:
                return None
            last, smallest, count = change, min(smallest, change) + rounding, following
            force(values[:count], self._times(t, length, radau_fractions(count)))
        else:
            return None
        # The residual is nearly a multiple of P_s − P_(s−1), which is seen at the start.
        at_start = combined((-1.0) ** np.arange(stages)[None], slopes)[0] - first_slope
        residual = math.hypot(l2_norm(at_start) / math.sqrt(4 * stages), left)
        terms = combined(_integral(stages), slopes)
        terms[0] += start
        slab = SeriesSlab(grid, length, data.carrier, on.to_coefficients(terms), t)
        return Collocated(slab, residual, self._widest(values))

    def _times(self, t: float, length: float, fractions: RealArray) -> list[float] | None:
        """None if the equation is steady."""
        if self._data.operator.steady:
            return None
        return [self._data.within(t + f * length, t, t + length) for f in fractions.tolist()]

    def _widest(self, values: ComplexArray) -> float:
        """From the transforms at the points, of which the last is the end."""
        axes = [axis.half_waves > LAST_PART * axis.size for axis in self.grid.axes]
        short = functools.reduce(np.logical_or.outer, axes)
        squares = totals(squared_moduli(values) * short, values.ndim - 1)
        return float(radau_fractions(len(values))[np.argmax(squares)])

    def _guessed(self, guess: SeriesSlab, length: float, stages: int) -> ComplexArray:
        """The transforms of w at the points, and those of the terms of its slope."""
        share = length / guess.length
        table = time_basis(guess.degree, share * radau_fractions(stages))
        table = np.concatenate([table[:, 0], share * _to_legendre(stages) @ table[:, 1]])
        rows = combined(table, guess.terms)
        phases = map(Axis.to_transform_on, guess.grid.axes, self.grid.axes)
        multiply_by_axes(list(phases), rows)
        rows = guess.grid.moved(rows, self.grid)
        return rows.reshape(2, stages, *rows.shape[1:])


def _replace_by_force(
    on: GridOperator, length: float, level: float, rows: ComplexArray, times: list[float] | None
) -> None:
    """From the transforms of some w to those of length · (F(w) + i · level · w), with any loss."""
    gains = length * on.operator.matrix.diagonal().imag.reshape(-1, *[1] * on.grid.dimension)

    def replace(some: slice) -> None:
        lost = gains * rows[some] if gains.any() else None
        values = on.force(rows[some], times[some.start] if times else 0.0, length, level)
        if lost is not None:
            np.add(values, lost, out=rows[some])
        elif not np.may_share_memory(values, rows):
            rows[some] = values

    if times is None:
        side_by_side(replace, batches(len(rows), on.grid), on.grid.cells)
    for row in range(len(times or ())):
        replace(slice(row, row + 1))


@functools.cache
def _to_legendre(count: int) -> RealArray:
    return np.asarray(
        np.linalg.inv(time_basis(count - 1, radau_fractions(count))[:, 0]), np.float64
    )


@functools.cache
def _integral(count: int) -> RealArray:
    """[term of the integral from 0, term]."""
    return np.ascontiguousarray(legendre.legint(np.eye(count), lbnd=-1, scl=0.5))


@functools.cache
def _to_values(count: int, points: int) -> RealArray:
    return time_basis(count, radau_fractions(points))[:, 0] @ _integral(count)
