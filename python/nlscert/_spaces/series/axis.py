"""The series along one axis, and its transforms.

The basis is orthonormal in L²: with s = x − low and the length L, it is exp(2πins/L)/√L on a
periodic axis, √(2/L) sin(πns/L) between walls, and the cosines between Neumann sides. The points
are the middles of `size` equal cells. Transforms are unitary, so a value on the grid carries the
root of its cell's volume.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._problem.domains import NEUMANN, PERIODIC, WALL
from .collective import profile, transform_along

_SMALLEST_SIZE = 8
_MANY_POINTS = 256  # from here on, sizes without the slower factors 7 and 11 lie close enough


def fast_size(least: float) -> int:
    """An even number of points, with small prime factors."""
    import scipy.fft  # here, so that importing the package stays quick

    half = math.ceil(max(least, _SMALLEST_SIZE) / 2)
    return 2 * scipy.fft.next_fast_len(half, real=least > _MANY_POINTS)


@dataclass(frozen=True)
class Axis:
    boundary: str
    low: float
    high: float
    size: int

    # Limits on the points at which data are expanded, where transforms are dear.
    most_probes: ClassVar[int] = 2**62
    first_probes: ClassVar[int] = 2**62

    @property
    def even(self) -> Axis:
        """One with about the same points, evenly spaced."""
        return self

    @property
    def volume(self) -> float:
        return self.length

    @property
    def volumes(self) -> Any:
        """Of its cells."""
        return self.spacing

    def measure(self, x: RealArray) -> RealArray:
        """The weight of integrals."""
        return np.ones_like(x)

    @property
    def _first_mode(self) -> int:
        return int(self.boundary not in (PERIODIC, NEUMANN))

    @property
    def periodic(self) -> bool:
        return self.boundary == PERIODIC

    @property
    def length(self) -> float:
        return self.high - self.low

    @property
    def spacing(self) -> float:
        return self.length / self.size

    @property
    def height(self) -> float:
        """At least the largest modulus of a basis function."""
        return math.sqrt((1 if self.periodic else 2) / self.length)

    @functools.cached_property
    def points(self) -> RealArray:
        return self.low + self.spacing * (np.arange(0.5, self.size))

    @functools.cached_property
    def modes(self) -> IndexArray:
        """The n of each coefficient."""
        index = np.arange(self.size)
        if self.periodic:
            return np.where(2 * index < self.size, index, index - self.size)
        return index + self._first_mode

    @functools.cached_property
    def half_waves(self) -> IndexArray:
        """Of each mode, across the axis. A grid holds those with fewer than it has points.

        So the last mode of the transform may be left out; its coefficient is always zero.
        """
        return np.abs(self.modes) * (1 + self.periodic)

    @functools.cached_property
    def wave_numbers(self) -> RealArray:
        return self.modes.astype(np.float64) * ((1 + self.periodic) * np.pi / self.length)

    @functools.cached_property
    def to_transform(self) -> ComplexArray:
        """Factors from coefficients to the transform's, whose phases start at the first point."""
        return self.to_transform_on(self)

    def to_transform_on(self, finer: Axis) -> ComplexArray:
        angles = 0.5 * finer.spacing * self.periodic * self.wave_numbers
        return (np.cos(angles) + 1j * np.sin(angles)) * (self.half_waves < self.size)

    @functools.cached_property
    def from_transform(self) -> ComplexArray:
        return self.to_transform.conj()

    def with_size(self, size: int) -> Axis:
        return self if size == self.size else type(self)(self.boundary, self.low, self.high, size)

    def shared_modes(self, size: int) -> list[slice]:
        """Where the modes lie that it has in common with that size, in the arrays of both."""
        common = min(size, self.size)
        rising = (common + 1) // 2 if self.periodic else common - self._first_mode
        falling = rising - 1 if self.periodic else 0
        return [slice(rising), slice(-falling, None)] if falling else [slice(rising)]

    def transform(
        self, values: NDArray[Any], axis: int, inverse: bool, overwrite: bool = True
    ) -> NDArray[Any]:
        return transform_along(values, axis, self.boundary, inverse, overwrite)

    def basis_at(self, x: RealArray) -> NDArray[Any]:
        """[point, mode]."""
        phases = np.outer(x - self.low, self.wave_numbers)
        if self.periodic:
            return self.height * np.exp(1j * phases)
        if self.boundary == WALL:
            return self.height * np.sin(phases)
        return self.height * np.cos(phases) * np.where(self.modes == 0, math.sqrt(0.5), 1.0)

    def tails(self, squares: RealArray, axis: int) -> RealArray:
        """For each size up to this one and beyond, the norm of the modes that it would lack."""
        by_mode, by_waves = profile(squares, axis), np.zeros(self.size + 2)
        if self.periodic:
            rising = (self.size + 1) // 2
            by_waves[: 2 * rising : 2] = by_mode[:rising]
            by_waves[2 : self.size + 1 : 2] += by_mode[: rising - 1 : -1]
        else:
            by_waves[self._first_mode :][: self.size] = by_mode
        np.cumsum(by_waves[::-1], out=by_waves[::-1])
        return np.sqrt(by_waves, out=by_waves)
