"""The width over which u0 is taken to zero at a wall."""

from __future__ import annotations

import math
from collections.abc import Callable

from .problem import Problem

_AFFORDABLE_PHASE = 20.0
_CHANGE_SHARE = 0.25  # of the tolerance
_NARROWING = 1.5  # from one try to the next


def affordable_width(problem: Problem) -> float:
    """A layer of width w sends out waves of frequency α/w², all of which a run must follow."""
    return math.sqrt(abs(problem.alpha) * problem.T / _AFFORDABLE_PHASE)


def narrowed(
    width: float, narrowest: float, change: Callable[[float], float], allowed: float
) -> float:
    """The widest that changes u0 by a small share of `allowed`, or failing that the narrowest.

    So a loose tolerance is missed only where no tighter one would change u0 less.
    """
    while width > narrowest and change(width) > _CHANGE_SHARE * allowed:
        width = max(width / _NARROWING, narrowest)
    return width
