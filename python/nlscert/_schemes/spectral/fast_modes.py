"""Put the modes that are too fast for a slab at their slowly varying response.

A kink drives a faint tail of short waves. Steps and changes of grid also leave free waves there,
and interpolating their slopes would give a residual many times that of the whole tail. The bound
sees what this changes as a jump and a residual, like anything else.
"""

from __future__ import annotations

import functools

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.slab import time_basis

_FAST_PHASE = 4.0  # of a mode in one step
# A mode's frequency over max|V − ω₀|, so that V cannot bring it to resonance.
_ABOVE_POTENTIAL = 1.5


def follow_forcing(nodes: ComplexArray, rates: ComplexArray, potential: float) -> None:
    """`nodes` has w and k w_t at evenly spaced times, and is changed in place.

    `rates` is iΩk, and `potential` k max|V − ω₀|, for the equation w_t = iΩw + f. Its slow solution
    is w = −f/(iΩ) − f_t/(iΩ)² − ...
    """
    count = nodes.shape[1]
    fast = np.abs(rates) > max(_FAST_PHASE * (count - 1), _ABOVE_POTENTIAL * potential)
    rate, derivative = rates[fast], _derivative(count)
    first = nodes[0][:, fast] - nodes[1][:, fast] / rate
    slow = first + derivative @ first / rate
    nodes[0][:, fast], nodes[1][:, fast] = slow, derivative @ slow


@functools.cache
def _derivative(count: int) -> RealArray:
    """Of the polynomial through so many evenly spaced values on [0, 1], at the same places."""
    table = time_basis(count - 1, np.linspace(0, 1, count))
    return table[:, 1] @ np.linalg.inv(table[:, 0])
