"""The nonlinear term N as w N(wu), where w multiplies each mode by (A₀/A)^¼ for its area A.

So each of the four waves of a product brings the fourth root of its own area. Since w stands on
both sides, the term keeps whatever N keeps of the mass or of the photon number.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value
from ..function import Function
from ..optics import tables
from ..optics.band import PulseBand
from ..varying import Varying
from .mode_data import carrier_of, checked_data, for_each_mode, in_k
from .steepening import Filtered
from .term import ByField, Grid, Recorder, Term, Wave

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class ModeArea(ByField):
    name = "a mode area that depends on the wavelength"
    arguments: ClassVar = {"area": "over_wavelength"}

    inner: Filtered
    areas: tuple[Function, ...]
    band: PulseBand
    conversions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.area is not None and problem.omega0 is None and problem.lam_spectrum is None:
            raise ValueError(
                "area changes the nonlinearity with the frequency as much as self-steepening does, "
                "and needs that too. Add omega0, the carrier's angular frequency, or use fibre."
            )
        return checked_data(problem, "area", tables.AREA)

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        read = functools.partial(tables.spectrum_of, quantity=tables.AREA)
        if not (areas := for_each_mode(problem, "area", read)):
            return terms
        rest = areas, PulseBand.of(problem), carrier_of(problem)
        return [cls(t, *rest) if isinstance(t, Filtered) else t for t in terms]

    @property
    def parts(self) -> tuple[Term, ...]:
        return (*self.inner.parts, self)

    def _weights(self, k: RealArray) -> RealArray:
        """[field or 1, mode]."""
        return np.array([(area.at(np.zeros(1)) / area.at(k)) ** 0.25 for area in self.areas])

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        weights = self._weights(grid.wave_vector[0])
        u = _weighted(grid, u, weights)
        return weights * self.inner.value(grid, u, _density(grid, u), t)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        weights = self._weights(grid.wave_vector[0])
        u, direction = (_weighted(grid, each, weights) for each in (u, direction))
        return weights * self.inner.derivative(grid, u, _density(grid, u), direction, t)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        weights = list(self._weights(recorder.wave_vector[0])) * (len(values) // len(self.areas))
        values = recorder.values([u * w for u, w in zip(recorder.modes, weights, strict=True)])
        density = [u.density() * (1 / recorder.volumes) for u in values]
        products = self.inner.recorded_value(recorder, values, density)
        return [each * w for each, w in zip(products, weights, strict=True)]

    @functools.cached_property
    def _strength(self) -> float:
        return float(self._weights(self.band.wave_numbers).max()) ** 4

    def growth_rate(self, peak: Any) -> Any:
        return self._strength * self.inner.growth_rate(peak)

    def doubt(self, density: RealArray) -> RealArray | None:
        return self.inner.doubt(density)

    @property
    def reach(self) -> float:
        return self.inner.reach

    @property
    def norm_factor(self) -> float:
        return self.inner.norm_factor

    @property
    def linear(self) -> bool:
        return self.inner.linear

    @functools.cached_property
    def spectra(self) -> Sequence[Varying]:
        return in_k(self.areas)

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"area": self.spectra}

    def text(self) -> tuple[str, str]:
        term, numbers = self.inner.text()
        return term and f"{term} (weighted by the area)", numbers


def _weighted(grid: Grid, u: Wave, weights: RealArray) -> Wave:
    return Wave(grid.transform(weights * u.spectrum, inverse=True), weights * u.spectrum)


def _density(grid: Grid, u: Wave) -> RealArray:
    return np.asarray((u.values.real**2 + u.values.imag**2) / grid.volumes)
