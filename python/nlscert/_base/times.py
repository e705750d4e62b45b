"""Times as they are printed, and as they are typed back."""

from __future__ import annotations

from .types import RealArray

# Six digits are printed by default; fewer would pass for a time that was never saved.
_DIGITS = range(6, 18)


def in_full(number: float) -> str:
    """The shortest text that gives this very number back."""
    return repr(float(number)).removesuffix(".0")


def is_rounding(typed: float, time: float) -> bool:
    """Whether `typed` is `time` to six or more significant digits."""
    return any(float(f"{time:.{digits}g}") == typed for digits in _DIGITS)


def stands_for(typed: float, times: RealArray, index: int) -> bool:
    """Whether `typed` is a rounding of times[index], and of neither of its neighbours."""
    near = range(max(index - 1, 0), min(index + 2, len(times)))
    return [i for i in near if is_rounding(typed, times[i])] == [index]


def printed(times: RealArray, index: int) -> str:
    """times[index], with enough digits to tell it from its neighbours."""
    index %= len(times)
    texts = (f"{times[index]:.{digits}g}" for digits in _DIGITS)
    return next((t for t in texts if stands_for(float(t), times, index)), in_full(times[index]))
