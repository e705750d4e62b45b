"""From the distances between three runs, each more accurate than the last, to their errors."""

from __future__ import annotations

import math

from .._base.types import RealArray

# Errors are not trusted to fall faster than this from one run to the next, however they look.
FASTEST_CONTRACTION = 2.0
# Below this the distances say nothing: the error could be any multiple of them.
_SLOWEST_CONTRACTION = 1.1


def contraction(
    earlier: float,
    later: float,
    first_gain: float,
    second_gain: float,
    fastest: float = FASTEST_CONTRACTION,
) -> float:
    """The factor by which the error was seen to fall in the last run; 1 if it was not.

    `earlier` and `later` are the two distances, and the gains are the factors by which the runs
    were refined. The model is an error proportional to the refinement to some power β, and
    errors that are parallel, which is the worst case:

        earlier/later = (first_gain^β − 1)/(1 − second_gain^(−β)).
    """

    def ratio(factor: float) -> float:
        power = math.log(factor) / math.log(second_gain)
        return math.expm1(min(power * math.log(first_gain), 700.0)) / (1 - 1 / factor)

    low, high = _SLOWEST_CONTRACTION, fastest
    if earlier >= ratio(high) * later:
        return high
    if not earlier >= ratio(low) * later:
        return 1.0
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if earlier >= ratio(middle) * later else (low, middle)
    return low


def error_per_distance(factor: float) -> float:
    """The error of the better of two runs over their distance, if it is `factor` times better."""
    return 1 / (factor - 1) if factor > 1 else math.inf


def at_right_angles(earlier: RealArray, later: RealArray, across: RealArray) -> bool:
    """Whether the second change to the solution turns from the first by 90° or more.

    These are the distances between runs 1 and 2, 2 and 3, and 1 and 3, at several times.
    """
    return bool(across @ across <= earlier @ earlier + later @ later)
