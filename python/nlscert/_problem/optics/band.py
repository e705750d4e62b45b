"""The wave numbers that a pulse occupies, for terms whose size depends on them."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import RealArray
from ..function import Function

if TYPE_CHECKING:
    from ..problem import Problem

_POINTS = 2**15
_FAINT = 1e-4  # of the highest spectral density
_PROBES = 65


@dataclass(frozen=True, eq=False)
class PulseBand:
    """It looks at the pulse only when asked, since a file may not hold it."""

    pulse: Function
    window: tuple[float, float]

    @classmethod
    def of(cls, problem: Problem) -> PulseBand:
        return cls(problem._initial, problem.domain.bounds[0])

    @functools.cached_property
    def wave_numbers(self) -> RealArray:
        x, step = np.linspace(*self.window, _POINTS, endpoint=False, retstep=True)
        squares = np.abs(np.fft.fft(self.pulse.at(x).reshape(-1, _POINTS))) ** 2
        k = 2 * np.pi * np.fft.fftfreq(_POINTS, step)[(squares > _FAINT * squares.max()).any(0)]
        return np.linspace(k.min(), k.max(), _PROBES) if k.size else np.zeros(1)
