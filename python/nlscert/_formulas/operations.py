"""The constants, functions and operators that formulas may use.

Every value is float64 or complex128, truth values included (1 and 0), so no operation can take
long or grow without bound.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

Operation = Callable[..., Any]

_MANY = 256  # values


def _ordered(operation: Operation, *values: Any) -> Any:
    """Apply an operation that has a meaning for real numbers only."""
    if any(np.iscomplexobj(value) and np.any(np.abs(value.imag) > 0) for value in values):
        raise ValueError("it needs real values, not complex ones; use abs(...) or real(...)")
    return operation(*map(np.real, values))


def _real_only(operation: Operation) -> Operation:
    return partial(_ordered, operation)


def _exp(z: Any) -> Any:
    # NumPy vectorises the real exponential and the tangent, but not the complex exponential.
    if np.size(z) < _MANY or not np.iscomplexobj(z):
        return np.exp(z)
    tangent = np.tan(0.5 * z.imag)
    square = tangent * tangent
    scale = (np.exp(z.real) if z.real.any() else 1.0) / (1 + square)
    result = np.empty(z.shape, dtype=np.complex128)
    np.multiply(scale, 1 - square, out=result.real)
    np.multiply(scale, 2 * tangent, out=result.imag)
    return result


def _sech(z: Any) -> Any:
    # sech is even, and this form does not overflow where cosh does.
    decay = np.exp(np.where(z.real < 0, z, -z) if np.iscomplexobj(z) else -np.abs(z))
    return 2 * decay / (1 + decay * decay)


def _power(base: Any, exponent: Any) -> Any:
    # For a small whole exponent, products are many times quicker than the library's power.
    if np.ndim(exponent) or np.size(base) < _MANY or exponent not in range(3, 17):
        return np.power(base, exponent)
    result = base
    for digit in f"{int(exponent.real):b}"[1:]:
        result = result * result * base if digit == "1" else result * result
    return result


def _erf(z: Any) -> Any:
    from scipy.special import erf

    return erf(z)


def _heaviside(x: Any) -> Any:
    return np.heaviside(x, 0.5)


CONSTANTS: dict[str, complex] = {"pi": math.pi, "π": math.pi, "e": math.e, "i": 1j, "j": 1j}

# name: (number of arguments, operation)
FUNCTIONS: dict[str, tuple[int, Operation]] = {
    **{
        name: (1, getattr(np, name))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "log", "log10", "sqrt")
    },
    **{name: (1, getattr(np, name)) for name in ("abs", "real", "imag", "conj", "angle")},
    **{
        prefix + name: (1, getattr(np, "arc" + name))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
        for prefix in ("a", "arc")
    },
    "exp": (1, _exp),
    "ln": (1, np.log),
    "sech": (1, _sech),
    "erf": (1, _erf),
    "sign": (1, _real_only(np.sign)),
    "floor": (1, _real_only(np.floor)),
    "ceil": (1, _real_only(np.ceil)),
    "heaviside": (1, _real_only(_heaviside)),
    "atan2": (2, _real_only(np.arctan2)),
    "arctan2": (2, _real_only(np.arctan2)),
    "hypot": (2, _real_only(np.hypot)),
    "mod": (2, _real_only(np.mod)),
    "min": (2, _real_only(np.minimum)),
    "max": (2, _real_only(np.maximum)),
    "where": (3, np.where),
}

OPERATORS: dict[str, tuple[int, Operation]] = {
    "+": (2, np.add),
    "-": (2, np.subtract),
    "*": (2, np.multiply),
    "/": (2, np.divide),
    "^": (2, _power),
    "negate": (1, np.negative),
    "<": (2, _real_only(np.less)),
    "<=": (2, _real_only(np.less_equal)),
    ">": (2, _real_only(np.greater)),
    ">=": (2, _real_only(np.greater_equal)),
    "==": (2, np.equal),
    "!=": (2, np.not_equal),
    "and": (2, np.logical_and),
    "or": (2, np.logical_or),
    "not": (1, np.logical_not),
}
