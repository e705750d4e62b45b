"""Steps that alternate the exact flows of the pointwise terms and of the Laplacian.

The weights are those of Blanes and Moan, J. Comput. Appl. Math. 142 (2002), for y″ = f(y).
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.collective import multiplied_on_a_ring
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, batches, multiply_by_axes
from ..._spaces.series.mirrored import by_matrices, multiplication
from ..._spaces.series.operator import Operator
from .integrator import Integrator, Steps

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


class Splitting(Integrator):
    """Time moves with the linear flow, and never leaves the step."""

    def __init__(self, data: SeriesData, grid: SeriesGrid, order: int) -> None:
        super().__init__(data, grid, order)
        operator = data.operator
        self.reversible = operator.steady
        self._free = not (operator.equation.nonlinear_terms or operator.potentials.present)
        self._flows: tuple[float, list[_Flow]] = (math.nan, [])
        # α and the constant rate of each field, or of all if they share them.
        rates = 1j * (data.carrier - operator.matrix.diagonal())
        fields = list(zip(operator.equation.alpha.real.tolist(), rates.tolist(), strict=True))
        self._fields = fields if len(set(fields)) > 1 else fields[:1]

    @classmethod
    def refusal(cls, operator: Operator) -> str:
        return operator.lacks_flow and f"{operator.lacks_flow}, which has no exact flow"

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        grid, on, end = self.grid, self._on, t + count * length
        if self._free:
            return Steps([self._free_flow(start, n * length) for n in range(1, count + 1)])
        (pointwise, linear), flows = weights(self.order), self._linear_flows(length)
        values = grid.values(start).reshape(on.shape)
        stacked = np.empty((count, *on.shape), dtype=np.complex128)
        for number in range(count):
            now = t + number * length
            for weight, advance, flow in zip(pointwise, linear, flows, strict=False):
                on.flow(values, self._data.within(now, t, end), weight * length)
                values, now = flow(values), now + advance * length
            on.flow(values, self._data.within(now, t, end), pointwise[-1] * length)
            stacked[number] = values
        nodes = (w for some in batches(count, grid) for w in grid.coefficients(stacked[some]))
        return Steps([w.reshape(start.shape) for w in nodes])

    def _free_flow(self, start: ComplexArray, time: float) -> ComplexArray:
        node = start.copy()
        parts = node.reshape(len(self._fields), -1, *self.grid.sizes)
        for part, factors in zip(parts, self._factors(time), strict=True):
            multiply_by_axes(factors, part)
        return node

    def _factors(self, time: float) -> list[list[ComplexArray]]:
        """Of the linear flow, by field and axis. The first axis has the constant rate."""
        return [
            [
                np.exp(time * (rate * (index == 0) - 1j * alpha * squares)) * kept
                for index, (squares, kept) in enumerate(self._axes)
            ]
            for alpha, rate in self._fields
        ]

    @functools.cached_property
    def _axes(self) -> list[tuple[RealArray, RealArray]]:
        return [
            (a.wave_numbers**2, np.where(a.half_waves < a.size, 1.0, 0.0)) for a in self.grid.axes
        ]

    def _linear_flows(self, length: float) -> list[_Flow]:
        if self._flows[0] != length:
            linear = weights(self.order)[1]
            flows = {weight: self._prepared(weight * length) for weight in set(linear)}
            self._flows = (length, [flows[weight] for weight in linear])
        return self._flows[1]

    def _prepared(self, time: float) -> _Flow:
        """The linear flow, from values to values, which it overwrites."""
        grid, factors = self.grid, self._factors(time)
        if grid.dimension == 1 and grid.axes[0].periodic:
            return functools.partial(multiplied_on_a_ring, factors=np.array(factors)[:, 0])
        if grid.suits_matrices and len(factors) == 1:
            return functools.partial(by_matrices, list(map(multiplication, grid.axes, factors[0])))

        def by_transforms(values: ComplexArray) -> ComplexArray:
            spectrum = grid.transform(values, inverse=False)
            parts = spectrum.reshape(len(factors), -1, *grid.sizes)
            for part, each in zip(parts, factors, strict=True):
                multiply_by_axes(each, part)
            return grid.transform(spectrum, inverse=True)

        return by_transforms
