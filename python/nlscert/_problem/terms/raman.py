"""The delayed response of silica, in the form of Blow and Wood."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number, real_number
from ..._formulas.symbolic import Value
from ..coefficients import require_periodic_line
from .nonlinearity import Nonlinearity
from .term import ByDensity, Grid, Lipschitz, Recorder, Term

if TYPE_CHECKING:
    from ..problem import Problem


_LINE_WIDTHS = 3.0  # beyond the peak of its gain, where that has fallen to a few per cent


@dataclass(frozen=True, eq=False)
class Raman(ByDensity):
    """n(|u|²) becomes (1 − fraction) n + fraction · h ∗ n, where for s > 0

    h(s) = (τ₁² + τ₂²)/(τ₁τ₂²) exp(−s/τ₂) sin(s/τ₁).
    """

    name = "Raman scattering"
    arguments: ClassVar = {"raman": "reals"}

    instant: Nonlinearity
    fraction: float
    tau1: float
    tau2: float

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.raman is None:
            return {}
        try:
            fraction, tau1, tau2 = problem.raman
        except (TypeError, ValueError):
            raise TypeError(
                "raman must be (f_R, tau1, tau2), for silica (0.18, 0.0122, 0.032) with times in "
                f"ps; got {problem.raman!r}."
            ) from None
        if not 0 <= real_number(fraction, "f_R in raman") <= 1:
            raise ValueError(f"f_R in raman is a fraction, from 0 to 1; got {fraction:g}.")
        times = positive_number(tau1, "tau1 in raman"), positive_number(tau2, "tau2 in raman")
        require_periodic_line(problem.domain, "raman")
        return {"raman": (float(fraction), *times)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        given = problem.raman
        return [cls(t, *given) if given and isinstance(t, Nonlinearity) else t for t in terms]

    @property
    def parts(self) -> tuple[Term, ...]:
        return (self.instant, self)

    def response(self, k: RealArray) -> ComplexArray:
        """The factor of exp(ikx) in the density."""
        a, b = 1 / self.tau2, 1 / self.tau1
        return 1 - self.fraction + self.fraction * (a * a + b * b) / ((a + 1j * k) ** 2 + b * b)

    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        return grid.filtered(self.instant.level(grid, density, t), self.response)

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        return grid.filtered(self.instant.level_change(grid, density, change, t), self.response)

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        return recorder.filtered(self.instant.recorded_level(recorder, density), self.response)

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        return self.instant.energy(grid, density, level, t)

    def doubt(self, density: RealArray) -> RealArray | None:
        return self.instant.doubt(density)

    @functools.cached_property
    def _constants(self) -> Lipschitz:
        local, f = self.instant.constants, self.fraction
        size, lam = self.instant.size, self.instant.lam
        ratio = self.tau2 / self.tau1
        resonance = (ratio + 1 / ratio) / 2 if ratio > 1 else 1.0  # max|ĥ|
        area = 1 / math.tanh(math.pi / (2 * ratio))  # ∫|h|
        delayed = 2 * size * (resonance if len(lam) == 1 else area) + np.abs(lam.imag).max() * area
        return Lipschitz(
            (1 - f) * local.a + f * float(delayed),
            (1 - f) * local.b + f * 3 * size * area,
            (1 - f) * local.c + f * 6 * size * area,
            size * (1 - f + f * resonance),
            local.p,
            local=False,
        )

    @property
    def lipschitz(self) -> Lipschitz | None:
        return None if self.beyond_theorem else self._constants

    @property
    def beyond_theorem(self) -> str:
        own = "Raman scattering with a p other than 1" if self.instant.p != 1 else ""
        return self.instant.beyond_theorem or own

    def growth_rate(self, peak: Any) -> Any:
        if self.instant.laws:
            return self.instant.growth_rate(peak)
        return self.instant.largest_factor * self._constants.a * peak ** (2 * self.instant.p)

    @property
    def reach(self) -> float:
        """Its gain needs no phase matching."""
        return max(self.instant.reach, 1 / self.tau1 + _LINE_WIDTHS / self.tau2)

    @property
    def linear(self) -> bool:
        return self.instant.linear

    @property
    def keeps_mass(self) -> bool:
        return self.instant.keeps_mass

    def text(self) -> tuple[str, str]:
        term, numbers = self.instant.text()
        return term and f"+ iλ(R ∗ {self.instant.density_text.strip()})u", numbers
