"""Formulas reduced to the few operations of cpp/nlscert/enclosure/operations.hpp."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

_SERIALS = itertools.count()
_MOST_PRODUCTS = 2**31  # the highest power that is multiplied out, by repeated squaring
_DEEPEST_FACTOR = 8  # in a product, down to which a root is looked for


class NotEnclosable(Exception):
    """Then the function is known only at probes."""


class Expression:
    """It comes after its operands in `serial`. `number` is a value, an axis or an exponent.

    It is `extended` if it may have a value where the formula has none.
    """

    __array_ufunc__ = None  # so that a NumPy number leaves the arithmetic to it
    __slots__ = ("complex", "extended", "name", "number", "operands", "serial")

    def __init__(self, name: str, *operands: Expression, number: complex = 0.0) -> None:
        self.name, self.operands, self.number = name, operands, number
        inherited = any(each.complex for each in operands) and name not in ("real", "imag")
        self.complex: bool = inherited or bool(number.imag)
        self.extended: bool = any(each.extended for each in operands)
        self.serial = next(_SERIALS)

    def is_number(self, number: complex) -> bool:
        return self.name == "number" and self.number == number

    def terms(self) -> list[Expression]:
        """All that it needs, in order, and itself last."""
        found, waiting = {self}, [self]
        while waiting:
            new = set(waiting.pop().operands) - found
            found |= new
            waiting += new
        return sorted(found, key=lambda term: term.serial)

    def is_even(self, axis: int) -> bool:
        """In that variable, as its form shows."""
        signs: dict[Expression, int] = {}  # 1 for even, −1 for odd, and 0 for neither
        for term in self.terms():
            below = [signs[each] for each in term.operands]
            if term.name == "variable":
                signs[term] = -1 if term.number == axis else 1
            elif term.name in ("multiply", "inverse", "sin"):
                signs[term] = math.prod(below)
            elif term.name in ("square", "abs"):
                signs[term] = abs(below[0])
            else:
                signs[term] = int(all(sign == 1 for sign in below))
        return signs[self] == 1

    def with_operands(self, operands: list[Expression]) -> Expression:
        result = Expression(self.name, *operands, number=self.number)
        result.complex = self.complex
        return result

    @property
    def real(self) -> Expression:
        return Expression("real", self) if self.complex else self

    @property
    def imag(self) -> Expression:
        return Expression("imag", self) if self.complex else expression_of(0.0)

    def inverse(self) -> Expression:
        if self.name == "number" and self.number and math.frexp(abs(self.number))[0] == 0.5:
            return expression_of(1 / self.number)  # which is exact
        return Expression("inverse", self)

    def squared(self, depth: int = _DEEPEST_FACTOR) -> Expression:
        """(r/w)² becomes a polynomial, which has no kink at r = 0."""
        if self._is_root:
            return _extended_from(self.operands[0], self.operands[0])
        if self.name == "abs":
            return self.operands[0].squared(depth)
        if self._has_root(depth):
            return Expression(self.name, *(each.squared(depth - 1) for each in self.operands))
        return Expression("square", self)

    def unsigned(self, depth: int = _DEEPEST_FACTOR) -> Expression:
        """Itself or its negative, for an even function; sech r is analytic too."""
        if self._is_root:
            return Expression("either_root", *self.operands)
        if self.name == "abs":
            return self.operands[0]
        if self._has_root(depth):
            return Expression(self.name, *(each.unsigned(depth - 1) for each in self.operands))
        return self

    def never_negative(self, depth: int = _DEEPEST_FACTOR) -> bool:
        """As its form shows."""
        if self.name in ("add", "multiply", "inverse") and depth:
            return all(each.never_negative(depth - 1) for each in self.operands)
        constant = self.name == "number" and self.number.real >= 0
        return constant or self.name in ("square", "abs", "exp", "power", "positive")

    @property
    def _is_root(self) -> bool:
        return self.name == "power" and self.number == 0.5

    def _has_root(self, depth: int) -> bool:
        """Among its factors."""
        if self.name in ("multiply", "inverse") and depth:
            return any(each._has_root(depth - 1) for each in self.operands)
        return self._is_root or self.name == "abs"

    def __add__(self, given: Any) -> Expression:
        other = expression_of(given)
        if self.is_number(0) or other.is_number(0):
            return other if self.is_number(0) else self
        return Expression("add", self, other)

    def __mul__(self, given: Any) -> Expression:
        other = expression_of(given)
        if self.is_number(1) or other.is_number(1):
            return other if self.is_number(1) else self
        return self.squared() if other is self else Expression("multiply", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Expression:
        return expression_of(-self.number) if self.name == "number" else self * -1.0

    def __sub__(self, given: Any) -> Expression:
        return self + -expression_of(given)

    def __rsub__(self, given: Any) -> Expression:
        return -self + given

    def __truediv__(self, given: Any) -> Expression:
        return self * expression_of(given).inverse()


class Component(Expression):
    """Of a vector in polar form, whose length is known more sharply than from its components."""

    __slots__ = ("length",)

    def __init__(self, length: Expression, share: Expression) -> None:
        super().__init__("multiply", length, share)
        self.length = length


def length_of(parts: list[Expression]) -> Expression:
    if isinstance(parts[0], Component):
        return parts[0].length
    return _sqrt(sum((part.squared() for part in parts), expression_of(0.0)))


def variable(axis: int) -> Expression:
    return Expression("variable", number=axis)


def expression_of(given: Any) -> Expression:
    if isinstance(given, Expression):
        return given
    if not cmath.isfinite(number := complex(given)):
        raise NotEnclosable
    constant = Expression("number", number=number)
    # As in NumPy, 0i makes a root or a logarithm complex.
    constant.complex |= getattr(getattr(given, "dtype", None), "kind", "") == "c"
    return _in_complex(constant) if constant.complex and not number.imag else constant


def _in_complex(x: Expression) -> Expression:
    """The same values, of the complex type."""
    result = Expression("add", x, Expression("number"))
    result.complex = True
    return result


def _extended_from(base: Expression, value: Expression) -> Expression:
    """The value, of an operation that has none for a negative base."""
    if base.never_negative():
        return value
    result = Expression("add", value, Expression("number"))
    result.extended = True
    return result


def _is_positive(x: Expression) -> Expression:
    if x.extended:  # NaN fails every test
        raise NotEnclosable
    return Expression("positive", x)


def exp(z: Expression) -> Expression:
    return Expression("exp", z)


def _log(z: Expression) -> Expression:
    return Expression("log", z)


def _even(name: str, z: Expression) -> Expression:
    return Expression(name, z.unsigned())


def _sqrt(z: Expression) -> Expression:
    return exp(0.5 * _log(z)) if z.complex else Expression("power", z, number=0.5)


def _hypot(a: Expression, b: Expression) -> Expression:
    return _sqrt(a.real.squared() + b.real.squared())


def _abs(z: Expression) -> Expression:
    return _hypot(z.real, z.imag) if z.complex else Expression("abs", z)


def _whole_power(base: Expression, count: int) -> Expression:
    if count < 0:
        return _whole_power(base, -count).inverse()
    if count < 2:
        return base if count else expression_of(1.0)
    even = _whole_power(base.squared(), count // 2)
    return even * base if count % 2 else even


def power(base: Expression, exponent: Expression) -> Expression:
    if exponent.name == "number" and not exponent.complex:
        value = exponent.number.real
        if abs(value) <= _MOST_PRODUCTS and value.is_integer():
            return _whole_power(base, int(value))
        if not (base.complex or value.is_integer()):
            return Expression("power", base, number=value)
    if base.complex or exponent.complex:
        return exp(exponent * _log(_in_complex(base)))
    # A negative number has a real power only if that is whole.
    sign = _where(_less(base, 0), _even("cos", _half_turn() * exponent), expression_of(1.0))
    return _extended_from(base, sign * exp(exponent * _log(_abs(base))))


def _less(a: Any, b: Any) -> Expression:
    return _is_positive(expression_of(b).real - expression_of(a).real)


def _truth(z: Expression) -> Expression:
    """1 unless z is 0."""
    if z.complex:
        return _or(z.real, z.imag)
    return z if z.name == "positive" else _is_positive(_abs(z))


def _or(a: Expression, b: Expression) -> Expression:
    return 1 - (1 - _truth(a)) * (1 - _truth(b))


def _where(condition: Expression, a: Expression, b: Expression) -> Expression:
    return Expression("where", _truth(condition), a, b)


def _sign(x: Expression) -> Expression:
    return _less(0, x) - _less(x, 0)


def _floor(x: Expression) -> Expression:
    return Expression("floor", x.real)


def _angle(y: Expression, x: Any) -> Expression:
    return Expression("angle", y.real, expression_of(x).real)


def _half_turn() -> Expression:
    """π itself, which no double is."""
    return 2 * _angle(expression_of(1.0), 0.0)


def _asin(z: Expression) -> Expression:
    root = _sqrt(1 - z.squared())
    return -1j * _log(1j * z + root) if z.complex else _angle(z, root)


def _atanh(z: Expression) -> Expression:
    return 0.5 * (_log(1 + z) - _log(1 - z))


_INVERSES: dict[str, Callable[..., Expression]] = {
    "sin": _asin,
    "cos": lambda z: _half_turn() * 0.5 - _asin(z),
    "tan": lambda z: -1j * _atanh(1j * z) if z.complex else _angle(z, 1.0),
    "sinh": lambda z: _log(z + _sqrt(z.squared() + 1)),
    "cosh": lambda z: _log(z + _sqrt(z + 1) * _sqrt(z - 1)),
    "tanh": _atanh,
    "tan2": _angle,
}

# For each name in operations.py. What needs real operands takes their real parts.
OPERATIONS: dict[str, Callable[..., Expression]] = {
    **{name: partial(Expression, name) for name in ("sin", "tanh", "erf")},
    **{name: partial(_even, name) for name in ("cos", "cosh", "sech")},
    **{prefix + name: each for name, each in _INVERSES.items() for prefix in ("a", "arc")},
    "tan": lambda z: Expression("sin", z) / _even("cos", z),
    "sinh": lambda z: 0.5 * (exp(z) - exp(-z)),
    "exp": exp,
    "log": _log,
    "ln": _log,
    "log10": lambda z: _log(z) / _log(expression_of(10.0)),
    "sqrt": _sqrt,
    "abs": _abs,
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "conj": lambda z: z.real - 1j * z.imag if z.complex else z,
    "angle": lambda z: _angle(z.imag, z.real),
    "sign": _sign,
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "heaviside": lambda x: 0.5 * (1 + _sign(x)),
    "hypot": _hypot,
    "mod": lambda a, b: a.real - b.real * _floor(a.real / b.real),
    "min": lambda a, b: -Expression("max", -a.real, -b.real),
    "max": lambda a, b: Expression("max", a.real, b.real),
    "where": _where,
    "+": Expression.__add__,
    "-": Expression.__sub__,
    "*": Expression.__mul__,
    "/": Expression.__truediv__,
    "^": power,
    "negate": Expression.__neg__,
    "<": _less,
    "<=": lambda a, b: 1 - _less(b, a),
    ">": lambda a, b: _less(b, a),
    ">=": lambda a, b: 1 - _less(a, b),
    "==": lambda a, b: 1 - _truth(a - b),
    "!=": lambda a, b: _truth(a - b),
    "and": lambda a, b: _truth(a) * _truth(b),
    "or": _or,
    "not": lambda a: 1 - _truth(a),
}
