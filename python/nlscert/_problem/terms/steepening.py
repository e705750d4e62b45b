"""The nonlinear term, with a factor on each of its modes: 1 + (i/ω₀) ∂/∂x, or any function of k."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number
from ..._formulas.symbolic import Value
from ..coefficients import in_wave_number, is_list, require_periodic_line
from ..optics.band import PulseBand
from ..varying import Varying
from .overlap import Overlap
from .term import ByDensity, ByField, Grid, Recorder, Start, Term, Wave, density_change

if TYPE_CHECKING:
    from ..problem import Problem

_NORM_MARGIN = 2.0  # it is the photon number that is kept, and light may double its frequency


@dataclass(frozen=True, eq=False)
class Filtered(ByField):
    inner: ByDensity | Overlap

    @abstractmethod
    def factors(self, grid: Grid | Recorder) -> NDArray[Any]:
        """On its modes."""

    @property
    def parts(self) -> tuple[Term, ...]:
        return (*self.inner.parts, self)

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        if isinstance(self.inner, Overlap):
            return self._filtered(grid, self.inner.value(grid, u, density, t), 1)
        return self._filtered(grid, self.inner.level(grid, density, t) * u.values, 1j)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        if isinstance(self.inner, Overlap):
            return self._filtered(grid, self.inner.derivative(grid, u, density, direction, t), 1)
        change = density_change(u.values, direction.values, grid)
        product = self.inner.level_change(grid, density, change, t) * u.values
        product = product + self.inner.level(grid, density, t) * direction.values
        return self._filtered(grid, product, 1j)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        factors = self.factors(recorder)
        if isinstance(self.inner, Overlap):
            products = self.inner.recorded_value(recorder, values, density)
        else:
            pairs = zip(self.inner.recorded_level(recorder, density), values, strict=True)
            products, factors = [level * u for level, u in pairs], 1j * factors
        return [each * factors for each in recorder.spectrum(products)]

    def _filtered(self, grid: Grid, values: ComplexArray, phase: complex) -> ComplexArray:
        spectrum = grid.transform(values, inverse=False)
        spectrum *= phase * self.factors(grid)
        return spectrum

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


@dataclass(frozen=True, eq=False)
class Steepening(Filtered):
    name = "self-steepening"
    arguments: ClassVar = {"omega0": "real"}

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
        return [cls(t, given) if given and isinstance(t, ByDensity | Overlap) else t for t in terms]

    def factors(self, grid: Grid | Recorder) -> RealArray:
        return 1 - (1 / self.omega0) * grid.wave_vector[0]

    def text(self) -> tuple[str, str]:
        term, numbers = self.inner.text()
        own = f"ω₀ = {self.omega0}"
        return term.replace("iλ", "iλ(1 + i∂/ω₀)"), " and ".join(filter(None, [numbers, own]))

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        for part in self.inner.parts:
            for _, rate in part.rates(start):
                yield "lam / omega0", rate * start.wave_vector[0] / self.omega0


@dataclass(frozen=True, eq=False)
class LamSpectrum(Filtered):
    """If the factor f is positive, what is kept in the place of the mass is Σ |û|²/f."""

    name = "a nonlinearity that depends on the frequency"
    arguments: ClassVar = {"lam_spectrum": "dispersion"}

    factor: Varying
    band: PulseBand

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if (given := problem.lam_spectrum) is None:
            return terms
        require_periodic_line(problem.domain, "lam_spectrum")
        if problem.omega0 is not None:
            raise ValueError(
                "A gamma that depends on the frequency, or lam_spectrum, takes the place of the "
                "factor 1 − k/omega0 of self-steepening. Leave out omega0, and include that factor."
            )
        if is_list(given):
            raise TypeError("lam_spectrum acts on all fields; give only one.")
        factor, band = in_wave_number(given, "lam_spectrum", problem.domain), PulseBand.of(problem)
        if not factor.steady:
            raise ValueError("lam_spectrum cannot depend on t; lam can.")
        return [cls(t, factor, band) if isinstance(t, ByDensity | Overlap) else t for t in terms]

    def factors(self, grid: Grid | Recorder) -> NDArray[Any]:
        return self.factor.at(0.0).compact_on_grid(grid.wave_vector[0])

    @functools.cached_property
    def _in_band(self) -> NDArray[Any]:
        return self.factor.at(0.0).compact_on_grid(self.band.wave_numbers)

    def growth_rate(self, peak: Any) -> Any:
        return float(np.abs(self._in_band).max()) * super().growth_rate(peak)

    @property
    def norm_factor(self) -> float:
        values = self._in_band
        if np.iscomplexobj(values) or not values.min() > 0:
            return math.inf
        return math.sqrt(values.max() / values.min()) * super().norm_factor

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"lam_spectrum": [self.factor]}

    @property
    def spectra(self) -> Sequence[Varying]:
        return [self.factor]

    def text(self) -> tuple[str, str]:
        term, numbers = self.inner.text()
        return term.replace("iλ", "iλf(D)"), numbers
