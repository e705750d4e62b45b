"""Steps that alternate the exact flows of the pointwise terms and of the Laplacian.

The weights are those of Blanes and Moan, J. Comput. Appl. Math. 142 (2002), for y″ = f(y).
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from ..._base.types import ComplexArray
from ..._formulas.symbolic import LENGTH, TIME, Value, exp, lifted
from ..._spaces.series import collective
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, multiply_by_axes
from ..._spaces.series.operator import Operator
from ..._spaces.series.programs import Call, Operation, aligned, pointwise, run
from ..._spaces.series.stages import turning
from .integrator import Integrator, Nodes, Steps

ERROR_CONSTANT = 1 / 8  # from the growth of ripples on a plane wave, at either order
_STRETCH_POINTS = 4  # of a Gauss rule, whose order is above that of the steps
_MOST_KEPT = 2**20  # values; with more, a step within a stretch is taken again if it is needed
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
        # The linear rates, for each field or for all. The first axis has the constant part.
        constants = 1j * (data.carrier - operator.matrix.diagonal())
        fields = list(zip(operator.equation.alpha.real.tolist(), constants.tolist(), strict=True))
        squares = np.concatenate([axis.wave_numbers**2 for axis in grid.axes])
        first = np.arange(len(squares)) < grid.sizes[0]
        distinct = fields if len(set(fields)) > 1 else fields[:1]
        self._rates = np.array([rate * first - 1j * alpha * squares for alpha, rate in distinct])
        self._constants = np.array([rate * first for _, rate in distinct])
        self._kept = np.concatenate([1.0 * (a.half_waves < a.size) for a in grid.axes])
        if not self._free:
            self._compile()

    def _compile(self) -> None:
        self._values, linear = aligned(self._on.shape), weights(self.order)[1]
        self._before, self._turn = turning(self._on, self._values)
        factors = {weight: aligned(self._rates.shape) for weight in set(linear)}
        rates, kept = lifted(self._rates), lifted(self._kept)
        self._set_length = pointwise(
            (array, exp(rates * (weight * LENGTH)) * kept) for weight, array in factors.items()
        )
        self._set_stage: list[Operation] = []
        if not self._data.symbol.steady:
            factors = dict.fromkeys(factors, aligned(self._rates.shape))
            self._set_stage = [pointwise([(factors[linear[0]], exp(self._exponents()) * kept)])]
        stages = {
            weight: collective.filtering(self._values, array, self.grid.shapes, self._turn)
            for weight, array in factors.items()
        }
        self._to_values = collective.transforming(
            self._values, self._values, self.grid.shapes, True
        )
        self._stages = [[*self._before, *stages[weight]] for weight in linear]

    def _exponents(self) -> Value:
        """Of the linear flow over a stage, where the Laplacian is stretched in time."""
        laplacian, sizes = self._data.problem._equation.laplacian, self.grid.sizes
        exponents, axes = lifted(self._constants) * LENGTH, np.repeat(range(len(sizes)), sizes)
        nodes, weights = (each.tolist() for each in legendre.leggauss(_STRETCH_POINTS))
        rows = [laplacian.stretches(len(sizes), TIME + (1 + x) / 2 * LENGTH) for x in nodes]
        for axis, values in enumerate(zip(*rows, strict=True)):
            mean = sum((w / 2 * value for w, value in zip(weights, values, strict=True)), lifted(0))
            exponents += lifted((self._rates - self._constants) * (axes == axis)) * (mean * LENGTH)
        return exponents

    @classmethod
    def refusal(cls, operator: Operator) -> str:
        return operator.lacks_flow and f"{operator.lacks_flow}, which has no exact flow"

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        if self._free:
            flows = (
                functools.partial(self._free_flow, start, (n + 1) * length) for n in range(count)
            )
            return Steps(Nodes(start, *flows))
        values, (shares, linear) = self._values, weights(self.order)
        stages, end = [*self._stages, [*self._before, self._turn]], t + count * length
        values[...] = start.reshape(values.shape)
        multiply_by_axes([axis.to_transform for axis in self.grid.axes], values)
        calls: list[Call] = [(self._set_length, t, length), (self._to_values, t, length)]
        nodes = Nodes(start)
        for number in range(1, count + 1):
            now = t + (number - 1) * length
            for share, advance, stage in zip(shares, [*linear, 0.0], stages, strict=True):
                time = self._data.within(now, t, end)
                calls += [(operation, now, advance * length) for operation in self._set_stage]
                calls += [(operation, time, share * length) for operation in stage]
                now += advance * length
            if number < count and values.size > _MOST_KEPT:
                nodes.append(functools.partial(self._again, start, t, length, number))
                continue
            run(calls, values.size)
            calls.clear()
            nodes.append(
                functools.partial(self.grid.coefficients, values.reshape(start.shape).copy())
            )
        return Steps(nodes)

    def _again(self, start: ComplexArray, t: float, length: float, count: int) -> ComplexArray:
        return self.steps(start, t, length, count).nodes[-1]

    def _free_flow(self, start: ComplexArray, time: float) -> ComplexArray:
        node, ends = start.copy(), np.cumsum(self.grid.sizes)[:-1]
        parts = node.reshape(len(self._rates), -1, *self.grid.sizes)
        for part, rates in zip(parts, self._rates, strict=True):
            multiply_by_axes(np.split(np.exp(time * rates) * self._kept, ends), part)
        return node
