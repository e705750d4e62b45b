"""The Runge–Kutta pair of Dormand and Prince, of orders 5 and 4, in the interaction picture.

It needs no exact flow of the pointwise terms, and its stages never go back in time, so it suits
diffusion and absorbers. Its weights are from J. Comput. Appl. Math. 6 (1980).
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.polynomial import legendre

from ..._base.gauss import terms_from_values
from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import LENGTH, Value, exp, held, joined, lifted, maximum
from ..._spaces.series.collective import inner, total
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.programs import Assignment, Call, aligned, pointwise, run
from ..._spaces.series.stages import forcing, linear_rates
from .integrator import Integrator, Nodes, Steps

ORDER = 5
_TIMES = np.array([1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0])
_STAGES = (  # the place of each in `_TIMES`, and its weights; the last is the next step's first
    (0, (1 / 5,)),
    (1, (3 / 40, 9 / 40)),
    (2, (44 / 45, -56 / 15, 32 / 9)),
    (3, (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)),
    (4, (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)),
    (4, (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
# In one step. Nothing is left after any part of it, and the inverse factor does not overflow.
_STRONGEST_DAMPING = 450.0
_WALK = 3.0  # on the length of a random walk, since some of the errors are in step
_SYMBOL_POINTS = 5  # in a step, for a dispersion that depends on time


class RungeKutta(Integrator):
    """`w` is the spectrum at which `force` is taken."""

    def __init__(self, data: SeriesData, grid: SeriesGrid, order: int = ORDER) -> None:
        super().__init__(data, grid, order)
        shape = self._on.shape
        self.w, self._rates = aligned(shape), linear_rates(self._on)
        self.force = forcing(self._on, self.w)
        # The value at the start of a step, and the slopes of its stages as seen from there.
        self._start, *self._slopes = aligned((1 + len(_STAGES), *shape))
        # The mean frequency of the pointwise terms joins L, where it costs no steps.
        self._mean, self._least_lasting = np.zeros(()), np.zeros(())
        distinct = len(set(self._rates.values))
        self._forward, self._back = aligned((2, len(_TIMES), distinct, *grid.sizes))
        self._lasting = aligned((distinct, *grid.sizes), np.float64)
        self._squares = aligned(shape, np.float64)  # of the errors of the steps, summed
        self._first_slope = pointwise(zip(self._slopes[0], self.force.values, strict=True))
        self._samples = aligned((_SYMBOL_POINTS * (not data.symbol.steady), distinct, *grid.sizes))
        self._sample = [pointwise(zip(a, self._rates.values, strict=False)) for a in self._samples]
        self._stages = [pointwise(self._stage(n)) for n in range(len(_STAGES) + 1)]
        self._set_factors = pointwise(self._factors())

    def _stage(self, number: int) -> Iterator[Assignment]:
        """Takes in the force of the stage before, and gives the argument of this one."""
        for field, force in enumerate(self.force.values):
            w, start, shared = self.w[field], self._start[field], field % len(self._lasting)
            slopes = [held(each[field]) for each in self._slopes[: max(number, 1)]]
            slope = force - held(w) * joined(0, held(self._mean))
            if number:
                slopes.append(slope * held(self._back[_STAGES[number - 1][0], shared]))
            if number < len(_STAGES):
                place, row = _STAGES[number]
                moved = _combined(row, slopes, held(start if number else w))
                yield w, moved * held(self._forward[place, shared])
                yield (self._slopes[number][field], slopes[-1]) if number else (start, held(w))
                continue
            error = _combined(_ERROR, slopes, lifted(0)) * held(self._forward[-1, shared])
            square = error.density() * held(self._lasting[shared]).density()
            if len(self._samples):  # a symbol that its samples do not follow
                square += (
                    _combined(_integrals()[1][-1], map(held, self._samples[:, shared]), lifted(0))
                    * held(w)
                ).density()
            yield self._squares[field], held(self._squares[field]) + square
            yield self._slopes[0][field], slope

    def _factors(self) -> Iterator[Assignment]:
        """The linear flow up to each stage, its inverse, and the share of an error that lasts."""
        mean = joined(0, self._data.carrier + held(self._mean))
        for field, lasting in enumerate(self._lasting):
            samples = list(map(held, self._samples[:, field])) or [self._rates.values[field]]
            weights = _integrals()[1] if len(self._samples) else _TIMES[:, None]
            for place, (time, row) in enumerate(zip(_TIMES.tolist(), weights, strict=False)):
                exponent = _combined(row, samples, mean * (time * LENGTH))
                exponent = joined(maximum(exponent.real, -_STRONGEST_DAMPING * time), exponent.imag)
                yield self._forward[place, field], exp(exponent)
                yield self._back[place, field], exp(-exponent)
            # A mode that turns by much in a step has errors of ever new phase, which add as a
            # random walk does.
            phase = (samples[0] + 1j * self._data.carrier) * (LENGTH / math.pi)
            yield lasting, maximum(1 / (1 + phase.density()), held(self._least_lasting))

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        nodes = Nodes(start)
        for calls in self._calls(start, t, length, count):
            run(calls, self.w.size)
            nodes.append(self.node(self.w, start))
        return Steps(nodes, math.sqrt(count * total(self._squares)))

    def advance(
        self, start: ComplexArray, t: float, length: float, count: int
    ) -> tuple[ComplexArray, float]:
        run(itertools.chain.from_iterable(self._calls(start, t, length, count)), self.w.size)
        return self.node(self.w, start)(), math.sqrt(count * total(self._squares))

    def _calls(
        self, start: ComplexArray, t: float, length: float, count: int
    ) -> Iterator[list[Call]]:
        """For each step, once the first slope has been taken."""
        on, w, slope, end = self._on, self.w, self._slopes[0], t + count * length
        within = functools.partial(self._data.within, start=t, end=end)
        w[...] = on.to_spectrum(start).reshape(on.shape)
        run(
            [(each, within(t), length) for each in (*self.force.operations, self._first_slope)],
            w.size,
        )
        if not self._data.operator.sources.present:
            self._mean[...] = inner(w, slope).imag / (inner(w, w).real or 1.0)
            slope -= 1j * self._mean * w
        self._least_lasting[...] = min(_WALK * math.sqrt(length / self._data.problem.T), 1.0)
        self._squares[...], calls = 0.0, list[Call]()
        for number in range(count):
            now = t + number * length
            if not (calls and self._data.operator.steady):
                calls = []
                for (place, _), stage in zip(_STAGES, self._stages, strict=False):
                    time = within(now + _TIMES[place] * length)
                    calls += [(each, time, length) for each in (stage, *self.force.operations)]
                calls.append((self._stages[-1], now, length))
            yield self._linear_flow(now, length) + calls if number == 0 or self._sample else calls

    def _linear_flow(self, t: float, length: float) -> list[Call]:
        calls: list[Call] = []
        for fraction, sample in zip(_integrals()[0], self._sample, strict=False):
            calls += [
                (each, t + fraction * length, length) for each in (*self._rates.operations, sample)
            ]
        return [*calls, (self._set_factors, t, length)]

    def lasting(self) -> RealArray:
        return self._lasting


def _combined(weights: Iterable[float], slopes: Iterable[Value], start: Value) -> Value:
    pairs = zip(weights, slopes, strict=True)
    return sum((slope * (weight * LENGTH) for weight, slope in pairs), start)


@functools.cache
def _integrals() -> tuple[list[float], RealArray]:
    """Gauss points in a step. From values there to the integrals up to `_TIMES`, and to the
    largest part that their last Legendre term has in any such integral."""
    nodes = legendre.leggauss(_SYMBOL_POINTS)[0]
    to_terms = terms_from_values(_SYMBOL_POINTS)
    integrals = legendre.legval(2 * _TIMES - 1, legendre.legint(to_terms, lbnd=-1, scl=0.5)).T
    return ((nodes + 1) / 2).tolist(), np.vstack([integrals, to_terms[-1] / 16])
