"""Steps that alternate the exact flows of the pointwise terms and of the Laplacian.

The weights are those of Blanes and Moan, J. Comput. Appl. Math. 142 (2002), for y″ = f(y).
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.general import is_diagonal
from ..._spaces.series.data import StandardData
from ..._spaces.series.force import force_on
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.grid import (
    SeriesGrid,
    as_three,
    batches,
    multiply_by_axes,
    squared_moduli,
)
from ..._spaces.series.mirrored import by_matrices, multiplication
from ..._spaces.series.threads import side_by_side
from .integrator import GeneralIntegrator, Integrator, Steps, exponential, turn

_Flow = Callable[[ComplexArray], ComplexArray]

# By order: the first weights of the pointwise flow, which begins, and of the linear one.
_FIRST_WEIGHTS = {
    4: (
        (0.0829844064174052, 0.396309801498368, -0.0390563049223486),
        (0.245298957184271, 0.604872665711080),
    ),
    6: (
        (
            0.0414649985182624,
            0.198128671918067,
            -0.0400061921041533,
            0.0752539843015807,
            -0.0115113874206879,
        ),
        (
            0.123229775946271,
            0.290553797799558,
            -0.127049212625417,
            -0.246331761062075,
            0.357208872795928,
        ),
    ),
}


@functools.cache
def weights(order: int) -> tuple[list[float], list[float]]:
    """Both lists are symmetric, and their middle weights make each sum 1."""

    def completed(first: Sequence[float], middles: int) -> list[float]:
        return [*first, *[(1 - 2 * sum(first)) / middles] * middles, *first[::-1]]

    pointwise, linear = _FIRST_WEIGHTS[order]
    odd_pointwise = len(pointwise) > len(linear)
    return completed(pointwise, 1 if odd_pointwise else 2), completed(
        linear, 2 if odd_pointwise else 1
    )


def _by_transforms(
    grid: SeriesGrid, factors: Sequence[ComplexArray], values: ComplexArray
) -> ComplexArray:
    """Each mode times its factor along each of three axes. It overwrites `values`."""
    import scipy.fftpack

    plain = values.ndim == 1 and grid.axes[0].periodic  # the older interface is three times quicker
    values = scipy.fftpack.fft(values, overwrite_x=True) if plain else grid.transform(values, False)
    _core.multiply_by_axes(factors[0], factors[1], factors[2], values)
    return scipy.fftpack.ifft(values, overwrite_x=True) if plain else grid.transform(values, True)


class Splitting(Integrator):
    """For the standard equation."""

    reversible = True

    def __init__(self, data: StandardData, grid: SeriesGrid, order: int) -> None:
        self.grid, self._data = grid, data
        self._pointwise, self._linear = weights(order)
        self._equation, self._potential = data.terms.compiled(grid), data.potential.values(grid)
        self._free = data.problem._equation.linear and data.problem._potential is None
        self._flows: tuple[float, list[_Flow]] = (math.nan, [])

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        grid = self.grid
        if self._free:
            nodes = [start.copy() for _ in range(count)]
            for number, node in enumerate(nodes, 1):
                multiply_by_axes(self._linear_flow(number * length), node)
            return Steps(nodes)
        values = grid.values(start)
        stacked = np.empty((count, *grid.sizes), dtype=np.complex128)
        for number in range(count):
            stacked[number] = values = self._step(values, length)
        return Steps([w for some in batches(count, grid) for w in grid.coefficients(stacked[some])])

    def rates(self, nodes: ComplexArray, times: Sequence[float]) -> ComplexArray:
        rates = force_on(self.grid, self._equation, self._potential, nodes)
        rates += self._linear_rate * nodes
        return rates

    def fill_slopes(
        self, nodes: ComplexArray, times: Sequence[float], length: float, out: ComplexArray
    ) -> None:
        def fill(some: slice) -> None:
            np.multiply(length, self.rates(nodes[some], times[some]), out=out[some])

        side_by_side(fill, batches(len(nodes), self.grid), self.grid.cells)

    def linear_rate(self, t: float) -> ComplexArray:
        return self._linear_rate

    @functools.cached_property
    def _linear_rate(self) -> ComplexArray:
        frequencies = self._data.carrier - self._data.alpha * self.grid.squared_wave_numbers
        return np.multiply(1j, frequencies)

    def _linear_flow(self, time: float) -> list[ComplexArray]:
        """Its factors along each axis. The first has the carrier."""
        return [np.exp(1j * time * turning) * kept for turning, kept in self._rates_by_axis]

    @functools.cached_property
    def _rates_by_axis(self) -> list[tuple[RealArray, RealArray]]:
        return [
            (
                self._data.carrier * (index == 0) - self._data.alpha * axis.wave_numbers**2,
                np.where(axis.half_waves < axis.size, 1.0, 0.0),
            )
            for index, axis in enumerate(self.grid.axes)
        ]

    def _prepared(self, time: float) -> _Flow:
        """The linear flow, from values to values."""
        factors = self._linear_flow(time)
        if self.grid.suits_matrices:
            matrices = list(map(multiplication, self.grid.axes, factors))
            return functools.partial(by_matrices, matrices)
        return functools.partial(_by_transforms, self.grid, as_three(factors))

    def _step(self, values: ComplexArray, length: float) -> ComplexArray:
        if self._flows[0] != length:
            flows = {weight: self._prepared(weight * length) for weight in set(self._linear)}
            self._flows = (length, [flows[weight] for weight in self._linear])
        for weight, linear_flow in zip(self._pointwise[:-1], self._flows[1], strict=True):
            _core.pointwise_flow(self._equation, self._potential, weight * length, values)
            values = linear_flow(values)
        _core.pointwise_flow(self._equation, self._potential, self._pointwise[-1] * length, values)
        return values


class GeneralSplitting(GeneralIntegrator):
    """Where the pointwise terms only turn the phase, and L is a real multiple of the Laplacian.

    Time moves with the linear flow, and never leaves the step.
    """

    def __init__(self, data: GeneralData, grid: SeriesGrid, order: int) -> None:
        super().__init__(data, grid)
        self._pointwise, self._linear = weights(order)

    @staticmethod
    def suits(data: GeneralData) -> bool:
        given = data.coefficients
        others = given.dispersions or given.sources or given.raman or given.omega0
        coupled = not is_diagonal(data.matrix)
        return data.has_real_levels and data.symbol.real and not (others or coupled)

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        grid, rate, end = self.grid, self.linear_rate(t), t + count * length
        flows = {w: grid.kept * exponential(w * length * rate) for w in set(self._linear)}
        values, nodes = grid.values(start.reshape(self._force.shape)), []
        for number in range(count):
            now = t + number * length
            for pointwise, linear in zip(self._pointwise, (*self._linear, 0.0), strict=True):
                self._flow(values, self._data.within(now, t, end), pointwise * length)
                if linear:
                    values = grid.transform(values, inverse=False)
                    values *= flows[linear]
                    values, now = grid.transform(values, inverse=True), now + linear * length
            nodes.append(grid.coefficients(values.copy()).reshape(start.shape))
        return Steps(nodes)

    def _flow(self, values: ComplexArray, t: float, time: float) -> None:
        data, force = self._data, self._force
        frequencies = force.potential(t) if data.potentials.present else np.zeros(1)
        if not data.coefficients.linear:
            frequencies = frequencies - force.nonlinearity.level(squared_moduli(values), t).real
        turn(values, frequencies, time)
