"""The series along the radius of a disc or a cylinder, and its transform.

The basis is J₀(j_n x/R), for the zeros j_n of J₀, and is orthonormal with the weight 2πx. With N
modes the points are j_n R/j_(N+1). The transform is then a symmetric matrix that is its own inverse
up to a small defect (Yu and others, Opt. Lett. 23, 1998), which is taken out.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.domains import NEUMANN
from .axis import Axis
from .hankel import zeros_of_j0

_MOST_PROBES = 4096  # the matrix for so many takes 130 MB
_FIRST_PROBES = 1024


@dataclass(frozen=True)
class RadialAxis(Axis):
    most_probes = _MOST_PROBES
    first_probes = _FIRST_PROBES

    @property
    def even(self) -> Axis:
        return Axis(NEUMANN, self.low, self.high, self.size)

    @property
    def volume(self) -> float:
        return math.pi * self.high**2

    def measure(self, x: RealArray) -> RealArray:
        return 2 * np.pi * x

    @functools.cached_property
    def _norms(self) -> RealArray:
        from scipy.special import j1

        return math.sqrt(self.volume) * np.abs(j1(zeros_of_j0(self.size)))

    @property
    def height(self) -> float:
        return float(1 / self._norms[-1])

    @functools.cached_property
    def points(self) -> RealArray:
        zeros = zeros_of_j0(self.size + 1)
        return self.high * zeros[:-1] / zeros[-1]

    @functools.cached_property
    def volumes(self) -> RealArray:
        """The weights of the points in an integral."""
        return (2 * self.volume / zeros_of_j0(self.size + 1)[-1] / self._norms) ** 2

    @functools.cached_property
    def wave_numbers(self) -> RealArray:
        return zeros_of_j0(self.size) / self.high

    def basis_at(self, x: RealArray) -> NDArray[Any]:
        from scipy.special import j0

        return j0(np.outer(x, self.wave_numbers)) / self._norms
