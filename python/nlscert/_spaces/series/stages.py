"""The operator on one grid, as operations of the compiled engine.

The terms record their arithmetic. Where one cannot, as for a user's function, the same arrays are
handed to NumPy in the middle of a step. Lists run over the fields.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.types import ComplexArray
from ..._formulas.symbolic import LENGTH, Uncompilable, Value, held, joined, lifted
from ..._problem.terms.term import Direction, Modal, OnGrid
from . import collective
from .grid_operator import GridOperator
from .programs import Operation, aligned, pointwise


@dataclass(frozen=True)
class Stage:
    """Once the operations have run, a program can read the values."""

    operations: list[Operation]
    values: list[Value]


class Recorder:
    """What a term is given to record itself on; `operations` are those that its values need."""

    def __init__(self, on: GridOperator) -> None:
        self._on, self._grid = on, on.grid
        self.coordinates, self.wave_vector = on.grid.coordinates, on.grid.wave_vector
        self.volumes, self.modes = on.grid.volumes, list[Value]()
        self.operations: list[Operation] = []

    def filtered(self, values: Sequence[Value], response: Callable[..., Any]) -> list[Value]:
        grid = self._on.levels.grid
        array, shapes = aligned((len(values), *self._grid.sizes)), grid.mirrored.shapes
        before = pointwise((a, v * grid.roots) for a, v in zip(array, values, strict=True))
        factors = grid.factors_of(response) + 0j
        if self._grid.dimension == 1:
            self.operations += collective.filtering(array, factors, shapes, before)
        else:
            there, back = (collective.transforming(array, array, shapes, i) for i in (False, True))
            self.operations += [
                before,
                there,
                pointwise((a, held(a) * factors) for a in array),
                back,
            ]
        parts = (held(a) if v.complex else held(a).real for a, v in zip(array, values, strict=True))
        return [part * (1 / grid.roots) for part in parts]

    def of_dipoles(self, density: Value, direction: Direction) -> Value:
        found = self._on.levels.grid.dipolar_sum(direction)
        self.operations += [pointwise([(found.density, density)]), *found.operations]
        return found.potential

    def values(self, spectra: Sequence[Value]) -> list[Value]:
        array = aligned(self._on.shape)
        self.operations.append(pointwise(zip(array, spectra, strict=True)))
        self.operations.append(collective.transforming(array, array, self._grid.shapes, True))
        return list(map(held, array))

    def spectrum(self, values: Sequence[Value], array: ComplexArray | None = None) -> list[Value]:
        array = aligned(self._on.shape) if array is None else array
        self.operations.append(pointwise(zip(array, values, strict=True)))
        self.operations.append(collective.transforming(array, array, self._grid.shapes, False))
        return list(map(held, array))

    def total(self, values: Value) -> Value:
        array = aligned(self._grid.sizes)
        operations, found = collective.summing(array)
        self.operations += [pointwise([(array, values)]), *operations]
        return held(found).real

    def called(self, function: Callable[[float], NDArray[Any]], complex: bool) -> list[Value]:
        """What a function of the time returns."""
        array = aligned(self._on.shape, np.complex128 if complex else np.float64)

        def fill(t: float, length: float) -> None:
            array[...] = function(t) if complex else function(t).real

        self.operations.append(fill)
        return list(map(held, array))

    def recorded(
        self,
        record: Callable[[], Sequence[Any]],
        function: Callable[[float], NDArray[Any]],
        complex: bool = True,
    ) -> list[Value]:
        """The first if it can be compiled, and else the second."""
        count = len(self.operations)
        try:
            if not self._on.compiles:
                raise Uncompilable
            values = self.for_each_field(record())
        except Uncompilable:
            del self.operations[count:]
            return self.called(function, complex)
        return values if complex else [value.real for value in values]

    def for_each_field(self, values: Sequence[Any] | NDArray[Any]) -> list[Value]:
        """From one for each, or one for all."""
        return list(map(lifted, values)) * (self._on.shape[0] // len(values))

    def densities(self, values: ComplexArray) -> list[Value]:
        inverse = lifted(1 / self.volumes)
        return [held(u).density() * inverse for u in values]

    def levels(self, values: ComplexArray, density: list[Value]) -> list[Value]:
        """Those of the terms that depend on the density, less V."""
        on, potentials = self._on, self._on.operator.potentials

        def of_terms() -> list[Value]:
            levels = [self.for_each_field(t.recorded_level(self, density)) for t in on.levels.terms]
            return [sum(each, lifted(0)) for each in zip(*levels, strict=True)] or [lifted(0)]

        real = all(term.has_flow for term in on.levels.terms)
        levels = self.recorded(
            of_terms, lambda t: on.levels.level(on.levels.density(values), t), not real
        )
        if not potentials.present:
            return levels
        record = functools.partial(potentials.recorded, self._grid)
        pairs = zip(levels, self.recorded(record, on.potential, not potentials.real), strict=True)
        return [level - potential for level, potential in pairs]


def turning(on: GridOperator, values: ComplexArray) -> tuple[list[Operation], _core.Pointwise]:
    """The exact flow of F on these values, over the length of a call: what it needs, and itself."""
    assert not on.operator.lacks_flow
    recorder = Recorder(on)
    pairs = zip(values, recorder.levels(values, recorder.densities(values)), strict=True)
    return recorder.operations, pointwise((u, held(u).turned(LENGTH * level)) for u, level in pairs)


def forcing(on: GridOperator, spectrum: ComplexArray) -> Stage:
    """The spectrum of F(u), from that of u."""
    recorder = Recorder(on)
    force = recorder.recorded(
        lambda: _force(recorder, on, spectrum), lambda t: on.force(spectrum.copy(), t)
    )
    return Stage(recorder.operations, force)


def _force(recorder: Recorder, on: GridOperator, spectrum: ComplexArray) -> list[Value]:
    operator, sources, values = on.operator, on.operator.sources, aligned(on.shape)
    parts: list[Sequence[Value]] = []
    on_grid: list[Sequence[Value]] = []
    if on.pointwise or operator.by_field:
        recorder.operations.append(collective.transforming(spectrum, values, on.grid.shapes, True))
    u, density = list(map(held, values)), recorder.densities(values)
    recorder.modes = list(map(held, spectrum))
    for term in operator.by_field:
        (on_grid if isinstance(term, OnGrid) else parts).append(
            term.recorded_value(recorder, u, density)
        )
    if on.pointwise:
        pairs = zip(u, recorder.levels(values, density), strict=True)
        on_grid.append([each * joined(-level.imag, level.real) for each, level in pairs])
    if sources.present and sources.steady:
        parts.append(recorder.for_each_field(on.source(0.0)))
    elif sources.present:
        on_grid.append(recorder.for_each_field(sources.recorded(on.grid)))
    if on_grid:
        parts.append(recorder.spectrum(list(map(_sum, zip(*on_grid, strict=True))), values))
    if on.mixing is not None:
        parts.append(
            [
                _sum([c * held(w) for c, w in zip(row, spectrum, strict=True)])
                for row in on.mixing.tolist()
            ]
        )
    force = list(map(_sum, zip(*parts, strict=True))) or [lifted(0)]
    return force if on.band is None else [each * (on.band + 0j) for each in force]


def linear_rates(on: GridOperator) -> Stage:
    """The factor of each mode in Lu."""
    recorder, operator = Recorder(on), on.operator
    if operator.symbol.steady:
        return Stage([], recorder.for_each_field(on.linear_rate(0.0)))

    def record() -> list[Value]:
        terms = operator.equation.of_kind(Modal)
        parts = [
            recorder.for_each_field(term.recorded_symbol(on.grid.wave_vector)) for term in terms
        ]
        return list(map(_sum, zip(*parts, -1j * operator.matrix.diagonal(), strict=True)))

    values = recorder.recorded(record, on.linear_rate)
    return Stage(recorder.operations, values)


def _sum(values: Sequence[Any]) -> Value:
    return sum(values, lifted(0))
