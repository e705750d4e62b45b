"""Checks of plain numbers and arrays, with messages that name the argument."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from .._types import RealArray


def real_number(value: object, name: str) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, such as 1.0; got {reprlib.repr(value)}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be a finite number; got {number}.")
    return number


def positive_number(value: object, name: str) -> float:
    """`value` as a finite float above zero."""
    number = real_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive; got {number:g}.")
    return number


def real_array(values: Any, name: str) -> RealArray:
    """A copy of `values` as finite floats."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give a regular array.") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers; got {reprlib.repr(values)}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity; every entry must be a finite number.")
    return np.array(array, dtype=np.float64, order="C")


def increasing_pair(pair: Any, name: str) -> tuple[float, float]:
    """`pair` as (low, high), with low < high."""
    try:
        first, second = pair
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (low, high); got {reprlib.repr(pair)}.") from None
    low = real_number(first, f"The lower end of {name}")
    high = real_number(second, f"The upper end of {name}")
    if not low < high:
        raise ValueError(f"{name} must have its lower end first; got ({low:g}, {high:g}).")
    if not 1e-12 * max(abs(low), abs(high)) < high - low < math.inf:
        raise ValueError(
            f"The length of {name} ({low!r}, {high!r}) cannot be resolved in double precision; "
            "shift or rescale the coordinate."
        )
    return low, high
