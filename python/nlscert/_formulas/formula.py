"""Formulas as people type them. They are parsed and interpreted here, never run as code."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .expression import OPERATIONS as ENCLOSED
from .expression import Expression, expression_of, length_of
from .operations import CONSTANTS, FUNCTIONS, OPERATORS
from .parser import TOKEN, Instruction, parse
from .symbolic import OPERATIONS as RECORDED
from .symbolic import Value, lifted

_OPERATIONS = FUNCTIONS | OPERATORS
_BLOCK = 2**14  # values that are taken through a formula together, and stay in the cache
_LENGTHS = {"r": ("x", "y", "z"), "k": ("kx", "ky", "kz")}
_SQUARED = (Instruction("number", number=2.0), Instruction("apply", "^"))


class Formula:
    """A callable whose arguments are `variables`, in order: `Formula("x*t", ("x", "t"))(x, t)`.

    Where x is a variable, r is the distance from the origin. Where kx is one, k is the length of
    the wave vector; in 1D it keeps its sign. `constants` adds named numbers.
    Without variables the formula is a constant: `complex(Formula("pi/4")())`.
    """

    def __init__(
        self,
        text: str,
        variables: Sequence[str] = (),
        constants: Mapping[str, complex] | None = None,
    ) -> None:
        if not isinstance(text, str):
            raise TypeError(f'A formula must be a string such as "sech(x)"; got {text!r}.')
        self.text = text
        self.variables = tuple(variables)
        self.constants = dict(constants or {})
        radius = [name for name, parts in _LENGTHS.items() if parts[0] in self.variables]
        names = dict.fromkeys([*self.variables, *radius, *self.constants, *CONSTANTS])
        lengths = set(radius) - {*self.variables, *self.constants}
        self._program = parse(text, names)  # by which a sweep knows its stored runs
        self._quick_program = _with_squares(self._program, lengths)

    def __repr__(self) -> str:
        constants = f", {self.constants!r}" if self.constants else ""
        return f"Formula({self.text!r}, {self.variables!r}{constants})"

    def uses(self, name: str) -> bool:
        return any(step.action == "name" and step.name == name for step in self._program)

    def with_last(self, value: float) -> Formula:
        """With its last variable held at a value."""
        held = copy.copy(self)
        held.variables = self.variables[:-1]
        held.constants = {**self.constants, self.variables[-1]: value}
        return held

    def __call__(self, *arguments: ArrayLike) -> NDArray[Any]:
        """The values, float64 or complex128, in the shape that the arguments broadcast to."""
        if len(arguments) != len(self.variables):
            raise TypeError(
                f"The formula {self.text!r} takes the arguments ({', '.join(self.variables)}); "
                f"got {len(arguments)}."
            )
        arrays = [_floating(argument) for argument in arguments]
        shape = np.broadcast(*arrays).shape if arrays else ()
        with np.errstate(all="ignore"):
            result = (
                self._in_blocks(arrays, shape) if math.prod(shape) > _BLOCK else self._run(arrays)
            )
        return result if result.shape == shape else np.full(shape, result)

    def recorded(self, *arguments: NDArray[Any] | Value) -> Value:
        """The parts that have no Value in them are computed now, and once."""
        with np.errstate(all="ignore"):
            return lifted(self._run(list(arguments)))

    def expression(self, *arguments: Expression) -> Expression:
        """Its constant parts are computed now, as a call computes them."""
        with np.errstate(all="ignore"):
            return expression_of(self._run(list(arguments)))

    def _in_blocks(self, arrays: list[NDArray[Any]], shape: tuple[int, ...]) -> NDArray[Any]:
        rows, result = max(1, _BLOCK // math.prod(shape[1:])), np.empty(shape)
        varies = [each.ndim == len(shape) and len(each) > 1 for each in arrays]
        for start in range(0, shape[0], rows):
            some = slice(start, start + rows)
            block = self._run(
                [a[some] if cut else a for a, cut in zip(arrays, varies, strict=True)]
            )
            result = result if start else np.empty(shape, dtype=block.dtype)
            result[some] = block
        return result

    def _length(self, name: str, values: dict[str, Any], squared: bool = False) -> Any:
        parts = [values[part] for part in _LENGTHS[name] if part in self.variables]
        if name == "k" and len(parts) == 1 and not squared:
            return parts[0]
        if isinstance(parts[0], Expression):
            return length_of(parts).squared() if squared else length_of(parts)
        square = functools.reduce(np.add, map(np.square, parts))
        return square if squared else np.sqrt(square)

    def _run(self, arrays: list[Any]) -> Any:
        values: dict[str, Any] = {**CONSTANTS, **self.constants}
        values.update(zip(self.variables, arrays, strict=True))
        stack: list[Any] = []
        for action, name, number in self._quick_program:
            if action == "number":
                stack.append(np.asarray(number))
            elif action == "square":
                stack.append(_floating(self._length(name, values, squared=True)))
            elif action == "name":
                if name not in values:
                    values[name] = self._length(name, values)
                stack.append(_floating(values[name]))
            else:
                count, operation = _OPERATIONS[name]
                if Value in map(type, stack[-count:]):
                    stack[-count:] = [RECORDED[name](*map(lifted, stack[-count:]))]
                    continue
                if any(isinstance(each, Expression) for each in stack[-count:]):
                    stack[-count:] = [ENCLOSED[name](*map(expression_of, stack[-count:]))]
                    continue
                try:
                    stack[-count:] = [_floating(operation(*stack[-count:]))]
                except ValueError as error:
                    raise ValueError(
                        f"In the formula {self.text!r}, {name!r} failed: {error}."
                    ) from None
        return stack[0]


def substituted(text: str, replacements: Mapping[str, str]) -> str:
    """The text of a formula, with other text in the place of some names."""
    return TOKEN.sub(lambda token: replacements.get(token["name"], token[0]), text)


def written_out(value: complex) -> str:
    """A number, as a factor in a formula."""
    text = repr(value).strip("()")
    return f"({text})" if value.imag or text.startswith("-") else text


def _with_squares(program: Sequence[Instruction], lengths: set[str]) -> list[Instruction]:
    """With r^2 as one instruction, which takes no root."""
    result: list[Instruction] = []
    for step in program:
        result.append(step)
        if (
            tuple(result[-2:]) == _SQUARED
            and (base := result[-3]).action == "name"
            and base.name in lengths
        ):
            result[-3:] = [Instruction("square", base.name)]
    return result


def _floating(value: Any) -> Any:
    if isinstance(value, Value | Expression):
        return value
    array = np.asarray(value)
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
