"""Step only a band of the modes of a periodic axis, where the spectrum lies to one side.

Higher dispersion sends light to one side only. The modes on the other would cost points, and their
fast phases would cost steps. On as many points as the band has modes, each of them stands in the
place of its alias, so the transforms are the usual ones. The other modes follow L alone.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.types import ComplexArray, IndexArray
from ..._spaces.series.axis import Axis
from ..._spaces.series.data import SeriesData
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.general_force import GridForce
from ..._spaces.series.grid import SeriesGrid
from .integrator import Steps, exponential
from .runge_kutta import RungeKutta


@dataclass(frozen=True)
class _BandAxis(Axis):
    first: int  # of its modes

    @functools.cached_property
    def modes(self) -> IndexArray:
        return self.first + (np.arange(self.size) - self.first) % self.size

    @functools.cached_property
    def half_waves(self) -> IndexArray:
        return np.zeros(self.size, dtype=np.int64)  # it holds them all


def may_have_band(data: SeriesData) -> bool:
    axis, *others = data.grid.axes
    general = isinstance(data, GeneralData) and not data.sources.present
    return general and data.problem.dispersion is not None and axis.periodic and not others


class _InBand(RungeKutta):
    def __init__(self, data: GeneralData, grid: SeriesGrid) -> None:
        self.grid, self._data = grid, data
        self._force = GridForce(data.coefficients, data.matrix, data.potentials, data.sources, grid)
        self._symbol = data.symbol.at([grid.axes[0].wave_numbers], 0.0)

    def linear_rate(self, t: float) -> ComplexArray:
        symbol = self._data.symbol
        values = self._symbol if symbol.steady else symbol.at([self.grid.axes[0].wave_numbers], t)
        return values + (self._force.diagonal + 1j * self._data.carrier)


class BandRungeKutta(RungeKutta):
    """`band` is its first mode, and the number of them."""

    def __init__(self, data: GeneralData, grid: SeriesGrid, band: Sequence[int]) -> None:
        super().__init__(data, grid)
        (axis,), (first, size) = grid.axes, band
        narrow = _BandAxis(axis.boundary, axis.low, axis.high, size, first)
        self._inner, self._places = _InBand(data, SeriesGrid((narrow,))), narrow.modes % axis.size

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        inner = self._inner.steps(start[..., self._places], t, length, count)
        flow = exponential(length * self.linear_rate(t + count * length / 2))
        nodes, w = [], start
        for node in inner.nodes:
            w = (flow * w).reshape(start.shape)
            w[..., self._places] = node
            nodes.append(w)
        return Steps(nodes, inner.error)
