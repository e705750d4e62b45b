"""Arithmetic that is recorded, for the compiled engine to carry out later at every point.

A `Value` mixes with numbers and arrays as an array does. What it lacks raises `Uncompilable`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SERIALS = itertools.count()
_MOST_PRODUCTS = 16  # the highest power that is multiplied out


class Uncompilable(Exception):
    """Then NumPy does that part of a step."""


class Value:
    """An instruction of cpp/nlscert/engine/pointwise.cpp, or an "array" or a "number" in `data`.

    One that is `uniform` is the same at all points. It comes after its operands in `serial`.
    """

    __array_ufunc__ = None  # so that an array leaves the arithmetic to it
    __slots__ = ("complex", "data", "name", "operands", "serial", "uniform")

    def __init__(self, name: str, complex: bool, *operands: Value, data: Any = None) -> None:
        self.name, self.complex, self.operands, self.data = name, complex, operands, data
        self.uniform: bool = all(each.uniform for each in operands)
        self.serial = next(_SERIALS)

    def _is(self, number: float) -> bool:
        return self.name == "number" and self.data == number

    @property
    def _in_parts(self) -> bool:
        """Whether its two parts cost nothing."""
        return not self.complex or self.uniform or self.name == "join"

    @property
    def real(self) -> Value:
        return self._part("real", 0) if self.complex else self

    @property
    def imag(self) -> Value:
        return self._part("imag", 1) if self.complex else lifted(0.0)

    def _part(self, name: str, index: int) -> Value:
        if self.name == "number":
            return lifted(getattr(self.data, name))
        return self.operands[index] if self.name == "join" else Value(name, False, self)

    def as_complex(self) -> Value:
        return self if self.complex else joined(self, 0.0)

    def conj(self) -> Value:
        return joined(self.real, -self.imag) if self.complex else self

    def density(self) -> Value:
        """The square of the modulus."""
        return Value("density", False, self) if self.complex else self * self

    def turned(self, angle: Value) -> Value:
        """Times exp(i · angle)."""
        return Value("turn", True, self.as_complex(), angle)

    def __add__(self, given: Any) -> Value:
        other = lifted(given)
        if self._is(0) or other._is(0):
            return other if self._is(0) else self
        if self.complex != other.complex or (self.name == other.name == "join"):
            return joined(self.real + other.real, self.imag + other.imag)
        for term, rest in ((other, self), (self, other)):
            if term.name in ("multiply", "product") and not term.uniform:
                return Value(f"{term.name}_add", term.complex, *term.operands, rest)
        return Value("add", self.complex, self, other)

    def __sub__(self, given: Any) -> Value:
        other = lifted(given)
        if self.complex != other.complex or self._is(0) or other._is(0):
            return self + -other
        return Value("subtract", self.complex, self, other)

    def __neg__(self) -> Value:
        return self * -1.0

    def __mul__(self, given: Any) -> Value:
        a, b = self, lifted(given)
        if a.name == b.name == "number":
            return lifted(a.data * b.data)
        for one, other in ((a, b), (b, a)):
            if one._is(0) or one._is(1):
                return one if one._is(0) else other
        if a.complex == b.complex:
            return Value("product" if a.complex else "multiply", a.complex, a, b)
        a, b = (a, b) if a.complex else (b, a)
        if a._in_parts:
            return joined(a.real * b, a.imag * b)
        return Value("multiply", True, a, b) if b.uniform else a * b.as_complex()

    def __truediv__(self, given: Any) -> Value:
        other = lifted(given)
        if other.name == "number" and other.data:
            return self * (1 / other.data)
        if other.complex:
            return self * other.conj() / other.density()
        if self.complex:
            return joined(self.real / other, self.imag / other)
        return Value("divide", False, self, other)

    def __pow__(self, given: Any) -> Value:
        exponent = lifted(given)
        twice = (
            2 * exponent.data if exponent.name == "number" and not exponent.complex else math.nan
        )
        if not (abs(twice) <= 2 * _MOST_PRODUCTS and twice.is_integer()):
            if self.name == "number" and not self.complex and self.data > 0:
                return exp(math.log(self.data) * exponent)
            if self.complex or exponent.complex:
                power = exp(exponent * _analytic("log", self.as_complex()))
                return where(self.density(), power, _equal(exponent.density(), 0))
            return of_reals("pow", self, exponent)
        if twice < 0:
            return 1 / self ** (-twice / 2)
        result = lifted(1.0)
        for digit in f"{int(twice // 2):b}":
            result = result * result * (self if digit == "1" else 1.0)
        return result * _analytic("sqrt", self) if twice % 2 else result

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, given: Any) -> Value:
        return lifted(given) - self

    def __rtruediv__(self, given: Any) -> Value:
        return lifted(given) / self


# The time, and the length of the step, as each call of a program gives them.
TIME, LENGTH = Value("time", False), Value("length", False)


def held(array: NDArray[Any]) -> Value:
    """What the array holds when the program runs. Without axes it is uniform."""
    value = Value("array", array.dtype.kind == "c", data=array)
    value.uniform = array.ndim == 0
    return value


def lifted(given: Any) -> Value:
    """From a number, or an array that does not change."""
    if isinstance(given, Value):
        return given
    if isinstance(given, np.ndarray) and given.ndim:
        return held(given)
    number = complex(given)
    return Value("number", bool(number.imag), data=number if number.imag else number.real)


def joined(real: Any, imag: Any) -> Value:
    return Value("join", True, lifted(real), lifted(imag))


def of_reals(name: str, *given: Any) -> Value:
    operands = list(map(lifted, given))
    if any(each.complex for each in operands):
        raise Uncompilable
    return Value(name, False, *operands)


def _analytic(name: str, z: Value) -> Value:
    return Value(name, z.complex, z)


def exp(z: Value) -> Value:
    modulus = lifted(1.0) if z.real._is(0) else of_reals("exp", z.real)
    return modulus.turned(z.imag) if z.complex else modulus


def less(a: Any, b: Any) -> Value:
    return of_reals("less", a, b)


def where(condition: Any, *branches: Any) -> Value:
    """The branch that is not taken may be infinite."""
    chosen, (a, b) = of_reals("copy", condition).operands[0], map(lifted, branches)
    if a.complex or b.complex:
        return Value("select", True, joined(chosen, chosen), a.as_complex(), b.as_complex())
    return Value("select", False, chosen, a, b)


def maximum(a: Any, b: Any) -> Value:
    return where(less(a, b), b, a)


def _abs(z: Value) -> Value:
    return of_reals("hypot", z.real, z.imag) if z.complex else of_reals("abs", z)


def _sin(x: Value) -> Value:
    return _analytic("sin", x) if x.uniform or x.complex else lifted(1.0).turned(x).imag


def _cos(x: Value) -> Value:
    return _analytic("cos", x) if x.uniform or x.complex else lifted(1.0).turned(x).real


def _sech(x: Value) -> Value:
    decay = exp(where(less(x.real, 0), x, -x) if x.complex else -of_reals("abs", x))
    return 2 * decay / (1 + decay * decay)


def _sign(x: Value) -> Value:
    return less(0, x) - less(x, 0)


def _tanh(x: Value) -> Value:
    if x.complex:
        return _analytic("tanh", x)
    decay = exp(-2 * of_reals("abs", x))
    return _sign(x) * (1 - decay) / (1 + decay)


def _mod(a: Value, b: Value) -> Value:
    rest = of_reals("fmod", a, b)
    return rest + b * less(rest * b, 0)


def _equal(a: Any, b: Any) -> Value:
    return of_reals("equal", a, b)


# For each name in operations.py.
OPERATIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_analytic, name) for name in ("tan", "sinh", "cosh", "log", "log10", "sqrt")},
    **{name: partial(of_reals, name) for name in ("erf", "floor", "ceil", "hypot", "atan2")},
    **{
        prefix + name: partial(_analytic, f"a{name}")
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
        for prefix in ("a", "arc")
    },
    "arctan2": partial(of_reals, "atan2"),
    "sin": _sin,
    "cos": _cos,
    "tanh": _tanh,
    "abs": _abs,
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "conj": Value.conj,
    "angle": lambda z: of_reals("atan2", z.imag, z.real),
    "exp": exp,
    "ln": partial(_analytic, "log"),
    "sech": _sech,
    "sign": _sign,
    "heaviside": lambda x: (1 + _sign(x)) / 2,
    "mod": _mod,
    "min": lambda a, b: where(less(b, a), b, a),
    "max": maximum,
    "where": where,
    "+": Value.__add__,
    "-": Value.__sub__,
    "*": Value.__mul__,
    "/": Value.__truediv__,
    "^": Value.__pow__,
    "negate": Value.__neg__,
    "<": less,
    "<=": lambda a, b: less(a, b) + _equal(a, b),
    ">": lambda a, b: less(b, a),
    ">=": lambda a, b: less(b, a) + _equal(a, b),
    "==": _equal,
    "!=": lambda a, b: 1 - _equal(a, b),
    "and": lambda a, b: (1 - _equal(a, 0)) * (1 - _equal(b, 0)),
    "or": lambda a, b: 1 - _equal(a, 0) * _equal(b, 0),
    "not": lambda a: _equal(a, 0),
}
