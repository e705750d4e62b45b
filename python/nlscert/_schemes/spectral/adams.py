"""An exponential Adams method, which predicts with six forces and corrects with seven.

It interpolates F in time, and integrates that exactly against the linear flow. So it need not
follow the phases of modes that are only driven, and takes two forces in a step. But a free wave
must turn slowly beside its steps. Runge–Kutta steps start it.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ..._base.records import record
from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import LENGTH, Value, exp, held, less, lifted, where
from ..._spaces.mesh import Field
from ..._spaces.series.collective import total
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.programs import Assignment, Call, Operation, aligned, pointwise, run
from ..._spaces.series.slab import combined
from .integrator import Nodes, Steps
from .runge_kutta import RungeKutta

ORDER = 7
_KNOWN = ORDER - 1  # forces
# Below this phase the φ functions come from a series of so many terms, and above it from exp.
_SMALL_PHASE, _TERMS = 2.0, 18
# The errors of the predictor and of the corrector, over the next difference of the forces.
_PREDICTED, _CORRECTED = 19087 / 60480, 275 / 24192
_SHORTENED = 0.7  # below this share of its step, the errors of a past would outweigh the new ones


@record("adams.past", "differences step")
@dataclass(frozen=True)
class Past:
    """The backward differences of F, at even steps up to now."""

    differences: list[Field]
    step: float

    def turned(self, phase: complex) -> Past:
        return Past([Field(d.mesh, 0, phase * d.coefficients) for d in self.differences], self.step)


def longest_step(rate: float, accuracy: float) -> float:
    """At which a faint wave that turns so fast still grows at the right rate, to that accuracy."""
    return min(accuracy / _CORRECTED, 1.0) ** (1 / ORDER) / (rate or 1e-300)


class Adams:
    def __init__(self, data: SeriesData, starter: RungeKutta) -> None:
        self.grid, self._data, self._on = starter.grid, data, data.on(starter.grid)
        self._starter, self._w, self._force = starter, starter.w, starter.force
        shape, self._rates = self._on.shape, starter.linear_rate(0.0)
        self._differences = aligned((_KNOWN, *shape))
        self._foreseen = aligned(shape)  # the force at the end of the step
        self._squares = aligned(shape, np.float64)  # of the corrections, summed
        self._weights = aligned((1 + ORDER, *self._rates.shape))  # of w, and of each difference
        self._set_weights = pointwise(self._weighing())
        self._take_in = pointwise(self._taking_in(predicts=False))
        self._take_in_and_predict = pointwise(self._taking_in(predicts=True))
        self._predict = pointwise(
            assignment
            for field in range(shape[0])
            for assignment in self._predicting(field, list(map(held, self._differences[:, field])))
        )
        self._correct = pointwise(self._correcting())

    def _weighing(self) -> Iterator[Assignment]:
        for field, rate in enumerate(self._rates):
            z = lifted(rate) * LENGTH
            flow, *phis = _phi_functions(z)
            yield self._weights[0, field], flow
            for weights, row in zip(self._weights[1:], _from_phi().tolist(), strict=True):
                terms = (phi * (c * LENGTH) for c, phi in zip(row, phis, strict=True))
                yield weights[field], sum(terms, lifted(0))

    def _weight(self, number: int, field: int) -> Value:
        return held(self._weights[number, field % len(self._rates)])

    def _taking_in(self, predicts: bool) -> Iterator[Assignment]:
        for field, force in enumerate(self._force.values):
            old = list(map(held, self._differences[:-1, field]))
            new = list(itertools.accumulate(old, Value.__sub__, initial=force))
            yield from zip(self._differences[:, field], new, strict=True)
            if predicts:
                yield from self._predicting(field, new)

    def _predicting(self, field: int, differences: list[Value]) -> Iterator[Assignment]:
        terms = enumerate([held(self._w[field]), *differences])
        yield self._w[field], sum((self._weight(n, field) * each for n, each in terms), lifted(0))
        yield self._foreseen[field], sum(differences, lifted(0))

    def _correcting(self) -> Iterator[Assignment]:
        for field, force in enumerate(self._force.values):
            correction = self._weight(ORDER, field) * (force - held(self._foreseen[field]))
            yield self._w[field], held(self._w[field]) + correction
            yield self._squares[field], held(self._squares[field]) + correction.density()

    def steps(
        self,
        start: ComplexArray,
        past: Past | None,
        t: float,
        length: float,
        count: int,
        all_nodes: bool = True,
    ) -> tuple[Steps, Past]:
        """Without a past, there must be more steps than it knows forces.

        Unless `all_nodes` are wanted, it may leave out any but the last.
        """
        on, w, end = self._on, self._w, t + count * length

        def forced(number: int, program: Operation) -> list[Call]:
            time = self._data.within(t + number * length, t, end)
            return [(each, time, length) for each in (*self._force.operations, program)]

        if past is None or length < _SHORTENED * past.step:
            first = self._starter.steps(start, t, length, _KNOWN - 1)
            self._differences[...] = 0.0
            for number, node in enumerate(first.nodes):
                w[...] = on.to_spectrum(node).reshape(on.shape)
                run(forced(number, self._take_in), w.size)
        else:
            first, w[...] = Steps(Nodes(start), 0.0), on.to_spectrum(start).reshape(on.shape)
            self._recall(past, length)
        self._squares[...], nodes, numbers = 0.0, first.nodes, range(len(first.nodes), count + 1)
        calls: list[Call] = [(self._set_weights, t, length), (self._predict, t, length)]
        if not all_nodes and self._data.operator.steady:
            step = forced(0, self._correct) + forced(0, self._take_in_and_predict)
            run(itertools.chain(calls, *[step] * (len(numbers) - 1)), w.size)
            calls = []
        for number in numbers if calls else numbers[-1:]:
            run(calls + forced(number, self._correct), w.size)
            nodes.append(self._starter.node(w, start))
            calls = forced(number, self._take_in_and_predict if number < count else self._take_in)
        run(calls, w.size)
        error = _PREDICTED * math.sqrt(len(numbers) * total(self._squares))
        differences = on.to_coefficients(self._differences.copy()).reshape(-1, *start.shape)
        past = Past([Field(self.grid, 0, each) for each in differences], length)
        return Steps(nodes, error + (first.error or 0.0)), past

    def _recall(self, past: Past, length: float) -> None:
        grid = past.differences[0].mesh
        assert isinstance(grid, SeriesGrid)
        old = grid.moved(np.array([each.coefficients for each in past.differences]), self.grid)
        new = combined(_respacing(length / past.step), old)
        self._differences[...] = self._on.to_spectrum(new).reshape(self._differences.shape)


def _phi_functions(z: Value) -> list[Value]:
    """φ₀ = exp z, and φ_n = 1/n! + z φ_(n+1). That is stable upwards for a large z, else down."""
    rising, inverse = [exp(z)], 1 / z
    for n in range(ORDER):
        rising.append((rising[-1] + _complex(-1 / math.factorial(n))) * inverse)
    falling = [_complex(1 / math.factorial(ORDER + _TERMS))]
    for n in reversed(range(ORDER + _TERMS)):
        falling.insert(0, z * falling[0] + _complex(1 / math.factorial(n)))
    small = less(z.density(), _SMALL_PHASE**2)
    return [rising[0], *map(functools.partial(where, small), falling[1:], rising[1:])]


def _complex(number: float) -> Value:
    return Value("number", True, data=complex(number))


@functools.cache
def _newton_basis() -> RealArray:
    """[difference, power]: F after s steps is Σ_j ∇ʲF · s(s + 1)…(s + j − 1)/j!."""
    rows = [polynomial.polyfromroots(-np.arange(j)) / math.factorial(j) for j in range(ORDER)]
    return np.array([np.pad(row, (0, ORDER - len(row))) for row in rows])


def _from_phi() -> RealArray:
    """∫₀¹ exp(z(1 − s)) sᵐ ds is m! φ_(m+1)(z)."""
    return _newton_basis() * [math.factorial(m) for m in range(ORDER)]


def _respacing(ratio: float) -> RealArray:
    """To the differences of the same polynomial at steps that are so many times as long."""
    basis = _newton_basis()[:_KNOWN, :_KNOWN].T
    return np.asarray(np.linalg.solve(basis, ratio ** np.arange(_KNOWN)[:, None] * basis), float)
