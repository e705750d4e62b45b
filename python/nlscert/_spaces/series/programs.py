"""From recorded arithmetic to programs of the compiled engine, and their calls."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ... import _core
from ..._formulas.symbolic import LENGTH, TIME, Value
from .threads import thread_count

# A function stands in where nothing is compiled. Either takes t and the length of a step.
Operation: TypeAlias = _core.Operation | Callable[[float, float], None]
Call: TypeAlias = tuple[Operation, float, float]
Assignment: TypeAlias = tuple[NDArray[Any], Value]

_CACHE_LINE = 64  # bytes
_UNINTERRUPTED = 10**7  # values × calls, about a tenth of a second; Ctrl-C acts between those


def aligned(shape: Sequence[int], dtype: DTypeLike = np.complex128) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    block = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    first = -block.__array_interface__["data"][0] % _CACHE_LINE
    return block[first : first + size].view(dtype).reshape(shape)


def run(calls: Iterable[Call], values: int) -> None:
    """Each call works on about so many values."""
    most, threads, waiting = max(1, _UNINTERRUPTED // values), thread_count(), iter(calls)
    while some := list(itertools.islice(waiting, most)):
        if not any(map(callable, map(operator.itemgetter(0), some))):
            _core.run(some, threads)
            continue
        for in_python, group in itertools.groupby(some, lambda call: callable(call[0])):
            if not in_python:
                _core.run(list(group), threads)
                continue
            for function, t, length in group:
                assert callable(function)
                function(t, length)


def pointwise(assignments: Iterable[Assignment]) -> _core.Pointwise:
    """All values are found before any array changes. The arrays have one shape."""
    pairs = [(a, v.as_complex() if a.dtype.kind == "c" else v) for a, v in assignments]
    values, last_use = _in_order([value for _, value in pairs])
    slots = _Slots(pairs[0][0].shape)
    instructions: list[tuple[str, int, list[int], Any]] = []
    # A result that nothing else needs is computed last, straight into its array.
    results = [value for _, value in pairs]
    late = [v for v in results if v not in last_use and v.operands and not v.uniform]
    late = [v for v in late if results.count(v) == 1]
    read = [(slots.of(o), v) for v in late for o in v.operands if o.name == "array"]
    direct = {
        v: slots.of_array(a)
        for a, v in pairs
        if v in late and all(by is v for slot, by in read if slot == slots.of_array(a))
    }
    kept = {*results, *(operand for value in direct for operand in value.operands)}
    for value in [v for v in values if v not in direct]:
        if not value.operands:
            if value in results:  # its array may be one that changes
                source = slots.of(value)
                instructions.append(("copy", slots.new(value), [source], []))
            continue
        operands = [slots.of(each) for each in value.operands]
        for each in set(value.operands):
            if last_use[each] is value and each not in kept:
                slots.free(each)
        instructions.append((value.name, slots.new(value), operands, value.data or []))
    for value, target in direct.items():
        instructions.append(
            (value.name, target, list(map(slots.of, value.operands)), value.data or [])
        )
    instructions += [
        ("copy", slots.of_array(a), [slots.of(v)], []) for a, v in pairs if v not in direct
    ]
    return _core.Pointwise(pairs[0][0].size, tuple(slots.table), instructions)


def _in_order(results: Sequence[Value]) -> tuple[list[Value], dict[Value, Value]]:
    """All that they need, and for each operand the last value that needs it."""
    found, waiting = set(results), list(results)
    while waiting:
        for operand in waiting.pop().operands:
            if operand not in found:
                found.add(operand)
                waiting.append(operand)
    values = sorted(found, key=lambda value: value.serial)
    return values, {operand: value for value in values for operand in value.operands}


class _Slots:
    """`table` has for each its array if any, and whether it is complex and uniform."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.table: list[tuple[NDArray[Any] | None, bool, bool]] = [(None, False, True)] * 2
        self._shape, self._of_values = shape, {TIME: 0, LENGTH: 1}
        self._of_arrays: dict[int, int] = {}
        self._free: dict[bool, list[int]] = {False: [], True: []}

    def _added(self, array: NDArray[Any] | None, complex: bool, uniform: bool) -> int:
        self.table.append((array, complex, uniform))
        return len(self.table) - 1

    def of_array(self, array: NDArray[Any]) -> int:
        flags = array.flags
        if array.ndim and not (
            array.shape == self._shape and flags.c_contiguous and flags.writeable
        ):
            array = np.array(np.broadcast_to(array, self._shape), order="C")
        address = array.__array_interface__["data"][0]
        if address not in self._of_arrays:
            self._of_arrays[address] = self._added(array, array.dtype.kind == "c", not array.ndim)
        return self._of_arrays[address]

    def of(self, value: Value) -> int:
        if value not in self._of_values:
            self._of_values[value] = (
                self.of_array(value.data)
                if value.name == "array"
                else self._added(np.array(value.data), value.complex, True)
            )
        return self._of_values[value]

    def new(self, value: Value) -> int:
        free = [] if value.uniform else self._free[value.complex]
        slot = free.pop() if free else self._added(None, value.complex, value.uniform)
        self._of_values[value] = slot
        return slot

    def free(self, value: Value) -> None:
        if value.operands and not value.uniform:
            self._free[value.complex].append(self._of_values[value])
