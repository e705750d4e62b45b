"""The classical Runge–Kutta method in the interaction picture, with additive white noise.

The noise of a step is two independent kicks K₁ and K₂ at its Gauss points, which the linear flow
carries to its end. The two middle stages see mixtures of them whose mean is that of W over the
step, and whose mean square is that of W too. So paths converge at the order 3/2, and means at the
order 2; at first order in the noise both are higher.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import LENGTH, Value, exp, held, joined
from ..._spaces.series.band import BandModes, noise_key
from ..._spaces.series.collective import inner, total
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.programs import Assignment, Call, aligned, pointwise, run
from ..._spaces.series.projected_data import ProjectedData
from ..._spaces.series.stages import forcing, linear_rates
from .integrator import Integrator, Nodes, Steps

ORDER = 4
_GAUSS = 0.5 / math.sqrt(3)  # from the middle of a step to each kick
_TILTS = (math.sqrt(3) / 4 + 0.25, math.sqrt(3) / 4 - 0.25)  # of K₁ − K₂, in the middle stages
_MOST_DRAWN, _MOST_STEPS = 2**21, 64  # kicks and steps at a time
# The noise is cut at times with so many binary digits. Every run shares that rounding at a saved
# time; between two steps it costs only a share of their own error.
_DIGITS_AT_AN_END, _DIGITS_IN_A_STEP = 28, 3


def _rounded(t: float) -> float:
    fraction, exponent = math.frexp(t)
    return math.ldexp(round(math.ldexp(fraction, _DIGITS_AT_AN_END)), exponent - _DIGITS_AT_AN_END)


def _edges(times: RealArray, length: float) -> RealArray:
    unit = 2.0 ** (math.floor(math.log2(length)) - _DIGITS_IN_A_STEP)
    first, last = _rounded(times[0]), _rounded(times[-1])
    edges = np.clip(unit * np.round(times / unit), first, last)
    edges[0], edges[-1] = first, last
    return edges


class NoisyRungeKutta(Integrator):
    _data: ProjectedData

    def __init__(self, data: ProjectedData, grid: SeriesGrid, order: int = ORDER) -> None:
        super().__init__(data, grid, order)
        shape = self._on.shape
        self._w, self._rates = aligned(shape), linear_rates(self._on)
        self._force = forcing(self._on, self._w)
        # As seen from the middle of a step: its start, the sum of its slopes, and its last slope.
        self._start, self._sum, self._last = aligned((3, *shape))
        self._kicks, self._squares = aligned((2, *shape)), aligned(shape, np.float64)
        self._mean = np.zeros(())  # the frequency of the force, which joins L
        # The linear flows over each half, from K₁ to the middle, and from K₂ to the end.
        self._flows = aligned((4, len(set(self._rates.values)), *grid.sizes))
        self._set_flows = [pointwise(self._flowing(half)) for half in (0, 1)]
        self._first = pointwise(zip(self._last, self._slopes(), strict=True))
        self._stages = [pointwise(self._stage(number)) for number in range(5)]
        self._prepare_noise()

    def _prepare_noise(self) -> None:
        data, fields = self._data, self._on.shape[0]
        assert data.noise is not None
        modes = self._modes = BandModes(self.grid, data.cutoff, fields)
        sizes = np.broadcast_to(data.noise.at(modes.wave_vector), modes.codes.shape)
        phases = self._on.to_spectrum(np.ones(self.grid.sizes, np.complex128)).ravel()
        self._sizes = (sizes * phases[modes.places]).ravel()
        self._places = (modes.places + self.grid.cells * np.arange(fields)[:, None]).ravel()
        count = int(np.clip(_MOST_DRAWN // (2 * modes.codes.size or 1), 1, _MOST_STEPS))
        self._drawn = np.empty((count, 2, modes.codes.size), dtype=np.complex128)
        self._scatter = [
            _core.scattering(each, self._sizes, self._places, self._kicks) for each in self._drawn
        ]

    def _flowing(self, half: int) -> Iterator[Assignment]:
        for field, rate in enumerate(self._rates.values[: self._flows.shape[1]]):
            exponent = (rate + joined(0, held(self._mean))) * LENGTH
            yield self._flows[half, field], exp(exponent * 0.5)
            yield self._flows[2 + half, field], exp(exponent * (0.5 - _GAUSS if half else _GAUSS))

    def _slopes(self) -> list[Value]:
        pairs = zip(self._force.values, self._w, strict=True)
        return [force - held(w) * joined(0, held(self._mean)) for force, w in pairs]

    def _stage(self, number: int) -> Iterator[Assignment]:
        """Takes in the force of the stage before, and gives the argument of this one."""
        for field, slope in enumerate(self._slopes()):
            w, start, summed, last = (
                each[field] for each in (self._w, self._start, self._sum, self._last)
            )
            first, second, early, late = map(held, self._flows[:, field % self._flows.shape[1]])
            kicks = held(self._kicks[0, field]) * early, held(self._kicks[1, field])
            if number == 0:
                moved, slope = held(w) * first, held(last) * first
                yield start, moved
                yield summed, slope
            elif number < 3:
                moved = held(start)
                yield summed, held(summed) + slope * 2.0
            if number < 2:
                noise = kicks[0] * (0.5 + _TILTS[number]) + kicks[1] * (0.5 - _TILTS[number])
                yield w, moved + slope * (0.5 * LENGTH) + noise
            elif number == 2:
                yield w, (moved + kicks[0] + slope * LENGTH) * second + kicks[1] * late
            elif number == 3:
                whole = (held(start) + kicks[0] + held(summed) * (LENGTH / 6)) * second
                yield w, whole + slope * (LENGTH / 6) + kicks[1] * late
                yield last, slope
            else:  # the last two slopes differ by the error of a method of order 3
                error = (slope - held(last)) * (LENGTH / 10)
                yield self._squares[field], held(self._squares[field]) + error.density()
                yield last, slope

    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        """The noise is cut exactly only at the two ends, so any other node is made afresh."""
        end, error = self.advance(start, t, length, count)
        inner_nodes = [lambda n=n: self.advance(start, t, length, n)[0] for n in range(1, count)]
        return Steps(Nodes(start, *inner_nodes, end), error)

    def advance(
        self, start: ComplexArray, t: float, length: float, count: int
    ) -> tuple[ComplexArray, float]:
        data, w, end = self._data, self._w, t + count * length
        times = t + length * np.arange(count + 1)
        edges, key = _edges(times, length), noise_key(data.seed, data.noise_source)
        w[...] = self._on.to_spectrum(start).reshape(w.shape)
        self._mean[...] = self._squares[...] = 0.0
        first = data.within(t, t, end)
        run([(each, first, length) for each in (*self._force.operations, self._first)], w.size)
        if not data.operator.sources.present:
            self._mean[...] = inner(w, self._last).imag / (inner(w, w).real or 1.0)
            self._last -= 1j * self._mean * w
        step: list[Call] = []
        for done in range(0, count, len(self._drawn)):
            some = slice(done, done + len(self._drawn) + 1)
            starts, calls = times[some][:-1].tolist(), list[Call]()
            drawn = self._drawn[: len(starts)]
            _core.gauss_kicks(key, self._modes.codes, times[some], edges[some], drawn)
            for now, scatter in zip(starts, self._scatter, strict=False):
                if now == t or not data.symbol.steady:
                    calls += self._linear_flows(now, length)
                calls.append((scatter, now, length))
                step = step if step and data.operator.steady else self._step(now, length, t, end)
                calls += step
            run(calls, w.size)
        return self.node(w, start)(), math.sqrt(count * total(self._squares))

    def _linear_flows(self, t: float, length: float) -> list[Call]:
        return [
            (each, t + (0.25 + half / 2) * length, length)
            for half, setting in enumerate(self._set_flows)
            for each in (*self._rates.operations, setting)
        ]

    def _step(self, t: float, length: float, start: float, end: float) -> list[Call]:
        calls: list[Call] = []
        for stage, share in zip(self._stages, (0.5, 0.5, 1.0, 1.0), strict=False):
            time = self._data.within(t + share * length, start, end)
            calls += [(each, time, length) for each in (stage, *self._force.operations)]
        return [*calls, (self._stages[-1], t, length)]
