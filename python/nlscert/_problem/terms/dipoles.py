"""−iΦu, for the potential Φ of dipoles that point one way. In all space its modes are
g_dd (3 (k·n)²/k² − 1) times those of the total density, which is zero outside the box."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._base.validation import real_array
from ..._formulas.symbolic import Value
from ..varying import Varying
from .strength import Strength, checked_strength
from .term import ByDensity, Direction, Grid, Recorder, Start, Term, total_density

if TYPE_CHECKING:
    from ..problem import Problem

ALONG_Z = (0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Dipoles(ByDensity):
    name = "dipoles"
    arguments: ClassVar = {"dipolar": "strength", "polarisation": "reals"}
    reach = 0.0

    strength: Strength
    direction: Direction

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        checked = {"dipolar": checked_strength(problem.dipolar, "dipolar")}
        if problem.polarisation is None:
            return checked
        vector = real_array(problem.polarisation, "polarisation")
        if vector.shape != (3,) or not vector.any():
            raise ValueError(
                "polarisation is the direction of the dipoles: three numbers that are not all 0, "
                f"such as (0, 0, 1); got {problem.polarisation!r}."
            )
        return checked | {"polarisation": tuple(vector.tolist())}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.dipolar is None or problem.dipolar == 0:
            return terms
        domain, vector = problem.domain, np.array(problem.polarisation or ALONG_Z)
        if domain._space_dimension != 3:
            raise ValueError(
                "dipolar needs a Box in 3D, or a cylinder with a radial axis. In fewer dimensions "
                "the interaction depends on the cloud's thickness: give its modes as kernel."
            )
        if domain._radial and vector[:2].any():
            raise ValueError(
                "On a radial box the dipoles point along the axis; leave out polarisation, or use "
                "a Box in 3D."
            )
        strength = Strength.of(problem.dipolar, "dipolar", problem.T)
        return [*terms, cls(strength, tuple((vector / np.linalg.norm(vector)).tolist()))]

    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        return -self.strength.at(t) * grid.of_dipoles(total_density(grid, density), self.direction)

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        return self.level(grid, change, t)

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        factor = -self.strength.recorded()
        return [factor * recorder.of_dipoles(sum(density[1:], density[0]), self.direction)]

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        return -grid.integral(density * level.real).item() / 2

    def growth_rate(self, peak: Any) -> Any:
        return 2 * self.strength.size * peak**2

    @property
    def has_flow(self) -> bool:
        return self.keeps_mass

    @property
    def keeps_mass(self) -> bool:
        return self.strength.real

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"dipolar": self.strength.functions}

    def text(self) -> tuple[str, str]:
        return "− iΦ_dd u", self.strength.text("g_dd")

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "dipolar × the density of u0", self.strength.at(start.t) * start.density

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a complex dipolar"
