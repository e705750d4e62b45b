"""The response of a slow absorber: the periodic q with recovery · q′ + load · q = 1.

A strong pulse makes that stiff, so each cell is crossed by collocation at the Radau points.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import legendre

from ..._base.gauss import radau_fractions
from ..._base.types import RealArray

_STAGES = 8  # of the order 15, which follows every wave that a grid resolves to rounding
_CELLS_AT_A_TIME = 2**13  # whose matrices then take 4 MB


def periodic_response(loads: RealArray, spacing: float, recovery: float) -> RealArray:
    """At the points of the even grid that has those loads, which are at least 1."""
    fractions, size = radau_fractions(_STAGES), len(loads)
    shifts = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(size), fractions))
    inner = np.maximum(np.fft.irfft(np.fft.rfft(loads)[:, None] * shifts, size, axis=0), 1.0)
    groups = np.split(inner, range(_CELLS_AT_A_TIME, size, _CELLS_AT_A_TIME))
    lost, added = np.concatenate([_across(each, spacing / recovery) for each in groups]).T
    # Each cell's map is joined with those of 1, 2, 4, ... cells before it, back to the first.
    for back in 2 ** np.arange(size.bit_length()):
        for column in (added, lost):
            column[back:] += (1 - lost[back:]) * column[:-back]
    first = added[-1] / lost[-1]
    return np.roll((1 - lost) * first + added, 1)


def _across(loads: RealArray, width: float) -> RealArray:
    """[cell, (lost, added)], by which q becomes (1 − lost) q + added; loads are [cell, stage]."""
    matrices = _radau_derivative() / width + loads[:, :, None] * np.eye(_STAGES)
    return np.linalg.solve(matrices, np.stack([loads, np.ones_like(loads)], axis=-1))[:, -1]


@functools.cache
def _radau_derivative() -> RealArray:
    """At the points, of a polynomial that is 0 at 0."""
    points = 2 * radau_fractions(_STAGES) - 1
    basis = legendre.legint(np.eye(_STAGES), lbnd=-1, scl=0.5)
    values = legendre.legvander(points, _STAGES) @ basis
    return legendre.legvander(points, _STAGES - 1) @ np.linalg.inv(values)
