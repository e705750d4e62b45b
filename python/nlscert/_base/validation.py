"""Checks of plain numbers and arrays, with messages that name the argument."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

from .times import in_full
from .types import RealArray

SMALLEST_TOLERANCE = 1e-13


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


def complex_number(value: object, name: str) -> complex:
    """`value` as a finite float, or as a complex number if it has an imaginary part."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Complex):
        raise TypeError(f"{name} must be a number, such as 1.0; got {reprlib.repr(value)}.")
    real, imaginary = real_number(value.real, name), real_number(value.imag, name)
    return complex(real, imaginary) if imaginary else real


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


def is_count(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _refuse_whole_float(value: object, name: str) -> None:
    if isinstance(value, float) and value.is_integer():
        raise TypeError(f"{name} must be a whole number of type int, not {value}; use round().")


def integer_in(value: Any, name: str, low: int, high: int | None = None, why: str = "") -> int:
    _refuse_whole_float(value, name)
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    if not is_count(value):
        raise TypeError(f"{name} must be a whole number {span}; got {value!r}.")
    if value < low or (high is not None and value > high):
        raise ValueError(f"{name} must be a whole number {span}{why}; got {value}.")
    return int(value)


def checked_tolerance(tol: object) -> float:
    value = positive_number(tol, "tol")
    if not SMALLEST_TOLERANCE <= value < 1:
        raise ValueError(
            f"tol is relative to the norm of u0, and must lie between {SMALLEST_TOLERANCE:g} "
            f"(rounding) and 1; got {value:g}."
        )
    return value


def increasing(values: Any, name: str) -> Any:
    """`values` as an array of at least two numbers that increase strictly."""
    _refuse_whole_float(values, name)
    array = real_array(values, name)
    if array.ndim != 1 or len(array) < 2:
        raise TypeError(
            f"{name} must be a whole number, or a list of at least two increasing numbers; "
            f"got {'shape ' + str(array.shape) if array.ndim else repr(values)}."
        )
    if not (rises := array[1:] > array[:-1]).all():
        i = int(rises.argmin())
        raise ValueError(
            f"{name} must be sorted and increase strictly, but {array[i]:g} is followed by "
            f"{array[i + 1]:g}. Pass them through np.unique."
        )
    return array


def check_choice(value: object, name: str, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}.")


def spanning(values: Any, ends: tuple[float, float], name: str, what: str) -> RealArray:
    """`values` as increasing numbers from one end to the other. `what` names the ends."""
    array = increasing(values, name)
    if np.abs(array[[0, -1]] - ends).max() > 1e-9 * (ends[1] - ends[0]):
        raise ValueError(
            f"{name} must begin and end at {what}, {in_full(ends[0])} and {in_full(ends[1])}; "
            f"they run from {in_full(array[0])} to {in_full(array[-1])}."
        )
    array[[0, -1]] = ends
    return increasing(array, name)
