"""Ω (x ∂y − y ∂x) u = iΩ L_z u, in a frame that turns about the z axis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value
from ..domains import PERIODIC
from ..unsaved import Unsaved
from ..varying import Varying
from .strength import Strength, checked_strength
from .term import Grid, OnGrid, Recorder, Start, Term, Wave

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Rotation(OnGrid):
    """`gain` is the fastest growth that an imaginary part of Ω allows against the diffusion."""

    name = "a rotation"
    arguments: ClassVar = {"rotation": "strength"}
    degree = 1

    omega: Strength
    gain: float = 0.0

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        return {"rotation": checked_strength(problem.rotation, "rotation")}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.rotation is None or problem.rotation == 0:
            return terms
        domain = problem.domain
        if domain._boundaries[:2] != (PERIODIC, PERIODIC):
            raise ValueError(
                "rotation needs a Box in 2D or 3D that is periodic in x and y, such as "
                "Box((-10, 10), (-10, 10)). Hold the cloud with a potential."
            )
        omega = Strength.of(problem.rotation, "rotation", problem.T)
        if isinstance(problem.rotation, Unsaved) or omega.real:
            return [*terms, cls(omega)]
        diffusion = -np.max(np.imag(problem.alpha))
        if not diffusion > 0:
            raise ValueError(
                "rotation has an imaginary part, which is ill-posed without diffusion. Make it "
                "real; or for a damped condensate, use gross_pitaevskii(damping=...)."
            )
        radius = math.hypot(*np.abs(domain.bounds[:2]).max(axis=1))
        return [*terms, cls(omega, (np.abs(omega.values.imag).max() * radius) ** 2 / diffusion / 4)]

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        return (1j * self.omega.at(t)) * angular_momentum(grid, u.spectrum)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        return self.value(grid, direction, density, t)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        (x, y), factor = recorder.coordinates[:2], 1j * self.omega.recorded()
        along_x, along_y = (
            recorder.values([each * k for each in recorder.modes]) for k in recorder.wave_vector[:2]
        )
        return [factor * (b * x - a * y) for a, b in zip(along_x, along_y, strict=True)]

    def stiffness(self, grid: Grid) -> float:
        x, y, kx, ky = (
            np.abs(each).max() for each in (*grid.coordinates[:2], *grid.wave_vector[:2])
        )
        return self.omega.size * float(x * ky + y * kx)

    def growth_rate(self, peak: Any) -> Any:
        return self.gain + 0 * peak

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"rotation": self.omega.functions}

    def text(self) -> tuple[str, str]:
        return "+ iΩL_z u", self.omega.text("Ω")

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "rotation", self.omega.at(start.t)

    @property
    def reach(self) -> float:
        return 0.0

    @property
    def keeps_mass(self) -> bool:
        return not self.gain

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a complex rotation"


def angular_momentum(grid: Grid, spectrum: ComplexArray) -> ComplexArray:
    """The values of L_z u = −i (x ∂y − y ∂x) u."""
    along_x, along_y = (grid.transform(spectrum * k, inverse=True) for k in grid.wave_vector[:2])
    along_x *= grid.coordinates[1]
    along_y *= grid.coordinates[0]
    along_y -= along_x
    return along_y
