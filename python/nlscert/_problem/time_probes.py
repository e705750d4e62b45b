"""Where and when a function of time is looked at. Stored fingerprints depend on these points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from .._base.types import RealArray
from .domains import IRRATIONAL, Domain

_TIMES = 2400  # so that a kick wider than T/2000 has one inside it
_SHIFT = 0.3819660112501051  # of a spacing, which keeps them off round times
_WAVE_NUMBERS, _MOST_WAVES = 24, 100.0  # the latter across the domain


def probe_times(end: float) -> RealArray:
    return end * (np.arange(_TIMES) + _SHIFT) / _TIMES


def time_probe_points(
    domain: Domain, variables: Sequence[str], counts: Mapping[int, int]
) -> list[RealArray]:
    """In space, with `counts` by dimension; in wave number; or else a single point."""
    if variables[0] == "x":
        return domain._scattered_points(counts[domain.dimension])
    if variables[0].startswith("rho"):
        return [np.array([1 + n * IRRATIONAL[0] % 1]) for n in range(len(variables))]
    if variables[0] != "kx":
        return [np.zeros(1)]
    shares = 2 * (np.arange(1, _WAVE_NUMBERS + 1) * IRRATIONAL[:, None] % 1) - 1
    lengths = [high - low for low, high in domain.bounds]
    return [
        2 * np.pi * _MOST_WAVES * s / length for s, length in zip(shares, lengths, strict=False)
    ]
