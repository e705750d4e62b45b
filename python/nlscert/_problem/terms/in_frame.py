"""The forms that terms take in an expanding frame. No argument of a problem makes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import TIME, Value, lifted
from ..frame import Frame
from ..varying import Varying
from .laplacian import Laplacian
from .term import ByDensity, Grid, Multiplying, Nonlinear, OnGrid, Recorder, Term, Wave

if TYPE_CHECKING:
    from ..problem import Problem


class _InFrame(Term):
    name = "an expanding box"

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return terms

    def text(self) -> tuple[str, str]:
        return "", ""

    @property
    def beyond_theorem(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class StretchedLaplacian(_InFrame, Laplacian):
    """iα Σ ∂²/b²."""

    frame: Frame
    steady = False

    def stretches(self, dimension: int, t: Any) -> list[Any]:
        return [axis.scale(t) ** -2 for axis in self.frame.axes]

    def recorded_symbol(self, wave_vector: Sequence[RealArray]) -> list[Value]:
        pairs = zip(self.stretches(len(wave_vector), TIME), wave_vector, strict=True)
        square = sum((factor * np.square(k) for factor, k in pairs), lifted(0))
        return [-1j * alpha * square for alpha in self.distinct.tolist()]


@dataclass(frozen=True, eq=False)
class MovingPotential(_InFrame, Multiplying):
    potentials: tuple[Varying, ...]


@dataclass(frozen=True, eq=False)
class _Diluting(_InFrame, Nonlinear):
    """The true density is that in the frame over the growth of volumes."""

    inner: Any
    frame: Frame

    @property
    def parts(self) -> tuple[Term, ...]:
        return (self.inner, self)

    def growth_rate(self, peak: Any) -> Any:
        """`peak` is the true one."""
        return self.inner.growth_rate(peak)

    @property
    def reach(self) -> float:
        return self.inner.reach

    @property
    def norm_factor(self) -> float:
        return self.inner.norm_factor

    @property
    def keeps_mass(self) -> bool:
        return self.inner.keeps_mass

    @property
    def linear(self) -> bool:
        return self.inner.linear


class Diluted(_Diluting, ByDensity):
    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        return self.inner.level(grid, density / self.frame.volume(t), t)

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        volume = self.frame.volume(t)
        return self.inner.level_change(grid, density / volume, change / volume, t)

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        share = 1 / self.frame.volume(TIME)
        return self.inner.recorded_level(recorder, [each * share for each in density])

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        volume = self.frame.volume(t)
        return volume * self.inner.energy(grid, density / volume, level, t)

    def doubt(self, density: RealArray) -> RealArray | None:
        return self.inner.doubt(density)

    @property
    def has_flow(self) -> bool:
        return self.inner.has_flow


class DilutedMixing(_Diluting, OnGrid):
    degree = 3

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        return self.inner.value(grid, u, density, t) / self.frame.volume(t)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        return self.inner.derivative(grid, u, density, direction, t) / self.frame.volume(t)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        share = 1 / self.frame.volume(TIME)
        return [each * share for each in self.inner.recorded_value(recorder, values, density)]
