"""Self-steepening: the nonlinear term times 1 + (i/ω₀) ∂/∂x."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number
from ..._formulas.symbolic import Value
from ..coefficients import require_periodic_line
from .term import ByDensity, ByField, Grid, Recorder, Start, Term, Wave, density_change

if TYPE_CHECKING:
    from ..problem import Problem

_NORM_MARGIN = 2.0  # it is the photon number that is kept, and light may double its frequency


@dataclass(frozen=True, eq=False)
class Steepening(ByField):
    name = "self-steepening"
    arguments: ClassVar = {"omega0": "real"}

    inner: ByDensity
    omega0: float

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.omega0 is None:
            return {}
        omega0 = positive_number(problem.omega0, "omega0")
        require_periodic_line(problem.domain, "omega0")
        return {"omega0": omega0}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        given = problem.omega0
        return [cls(t, given) if given and isinstance(t, ByDensity) else t for t in terms]

    @property
    def parts(self) -> tuple[Term, ...]:
        return (*self.inner.parts, self)

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        return self._steepened(grid, self.inner.level(grid, density, t) * u.values)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        change = density_change(u.values, direction.values, grid)
        product = self.inner.level_change(grid, density, change, t) * u.values
        return self._steepened(
            grid, product + self.inner.level(grid, density, t) * direction.values
        )

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        pairs = zip(self.inner.recorded_level(recorder, density), values, strict=True)
        factors = self._factors(recorder.wave_vector[0])
        return [each * factors for each in recorder.spectrum([level * u for level, u in pairs])]

    def _steepened(self, grid: Grid, values: ComplexArray) -> ComplexArray:
        spectrum = grid.transform(values, inverse=False)
        spectrum *= self._factors(grid.wave_vector[0])
        return spectrum

    def _factors(self, k: RealArray) -> ComplexArray:
        return 1j - (1j / self.omega0) * k

    def growth_rate(self, peak: Any) -> Any:
        return self.inner.growth_rate(peak)

    def doubt(self, density: RealArray) -> RealArray | None:
        return self.inner.doubt(density)

    @property
    def reach(self) -> float:
        return self.inner.reach

    @property
    def norm_factor(self) -> float:
        return _NORM_MARGIN * self.inner.norm_factor

    @property
    def linear(self) -> bool:
        return self.inner.linear

    def text(self) -> tuple[str, str]:
        term, numbers = self.inner.text()
        own = f"ω₀ = {self.omega0}"
        return term.replace("iλ", "iλ(1 + i∂/ω₀)"), " and ".join(filter(None, [numbers, own]))

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        for part in self.inner.parts:
            for _, rate in part.rates(start):
                yield "lam / omega0", rate * start.wave_vector[0] / self.omega0
