"""−i W_j u_j, for a potential W that is any function of the densities of all fields, and of t."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._formulas.formula import substituted
from ..._formulas.symbolic import Value
from ..coefficients import by_field, density_names, is_list
from ..domains import IRRATIONAL
from ..time_probes import probe_times
from ..varying import Varying, as_varying
from .nonlinearity import DIFFERENCE, ENERGY_POINTS, LARGEST_DENSITY
from .term import ByDensity, Grid, Recorder, Start, Term, each_field, stacked

if TYPE_CHECKING:
    from ..problem import Problem

_SHARES = np.geomspace(1e-3, 1, 12)  # of the largest density, at which it is looked at
_TIMES = 200  # one of so many probe times is looked at
_ASYMMETRY = 1e-6  # of its derivatives, that their differences may leave


@dataclass(frozen=True, eq=False)
class DensityPotential(ByDensity):
    """There is one function for each field. `typical` is about the largest density of u0."""

    name = "a density_potential"
    arguments: ClassVar = {"density_potential": "of_densities"}
    users_law = True

    potentials: tuple[Varying, ...]
    typical: float
    span: float

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        given, count = problem.density_potential, len(problem._initials)
        if given is None:
            return terms
        by_field(given, "density_potential", problem._field_count, lambda *_: None)
        names, typical = density_names(count), _typical_density(problem)
        points = list(typical * _mixtures(count))

        def read(field: int) -> Varying:
            entry = (given[field] or 0) if is_list(given) else given
            entry = substituted(entry, {"rho": names[field]}) if isinstance(entry, str) else entry
            name = f"density_potential[{field}]" if is_list(given) else "density_potential"
            return as_varying(entry, name, names, points)

        return [*terms, cls(tuple(map(read, range(count))), typical, problem.T)]

    def _at(self, densities: Sequence[RealArray], t: float) -> NDArray[Any]:
        """[field, ...]."""
        return np.array([each.at(t).at(*densities) for each in self.potentials])

    def _slopes(self, densities: Sequence[RealArray], t: float) -> Iterator[NDArray[Any]]:
        """ρ_l ∂W/∂ρ_l for each l."""
        for varied in range(len(densities)):
            above, below = (
                self._at([rho * (1 + step * (n == varied)) for n, rho in enumerate(densities)], t)
                for step in (DIFFERENCE, -DIFFERENCE)
            )
            yield (above - below) / (2 * DIFFERENCE)

    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        if not density.max() < LARGEST_DENSITY:
            return np.full(density.shape, np.nan)
        return -stacked(grid, self._at(each_field(grid, density), t))

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        shares = each_field(grid, change / (density + 1e-300))
        pairs = zip(self._slopes(each_field(grid, density), t), shares, strict=True)
        return -stacked(grid, functools.reduce(np.add, (slope * share for slope, share in pairs)))

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        return [-each.recorded_at(density) for each in self.potentials]

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        """∫₀¹ ∫ρ W(sρ) dx ds."""
        shares, weights = _rule(self._energy_points)
        sums = [grid.integral(density * self.level(grid, s * density, t).real) for s in shares]
        return -float(weights @ np.ravel(sums))

    @functools.cached_property
    def _energy_points(self) -> int:
        """A few are exact for sums of powers such as ρ^(3/2), on all scales."""
        points = np.multiply.outer(_mixtures(len(self.potentials)), np.geomspace(1e-30, 1e30, 61))

        def mean(count: int) -> NDArray[Any]:
            pairs = zip(*_rule(count), strict=True)
            return sum((w * self._at(list(s * points), 0.0) for s, w in pairs), np.zeros(1))

        if not all(each.steady for each in self.potentials):
            return ENERGY_POINTS
        try:
            best = mean(ENERGY_POINTS)
            return next(
                n for n in range(2, ENERGY_POINTS + 1) if np.allclose(mean(n), best, 1e-13, 0)
            )
        except ValueError:  # it has a range of its own
            return ENERGY_POINTS

    @functools.cached_property
    def _times(self) -> list[float]:
        steady = all(each.steady for each in self.potentials)
        return [0.0] if steady else probe_times(self.span)[_TIMES // 2 :: _TIMES].tolist()

    def _points(self, largest: Any) -> list[RealArray]:
        """[field][mixture, share, ...]."""
        shares = np.multiply.outer(_mixtures(len(self.potentials)), _SHARES)
        return list(np.multiply.outer(shares, largest))

    def growth_rate(self, peak: Any) -> Any:
        points, rates = self._points(np.square(peak)), []
        for t in self._times:
            slopes = sum(map(np.abs, self._slopes(points, t)), np.zeros(1))
            rates.append(slopes + np.maximum(0, self._at(points, t).imag))
        return np.max(rates, axis=(0, 1, 2, 3))[()]

    @functools.cached_property
    def _probed(self) -> NDArray[Any]:
        return np.array([self._at(self._points(self.typical), t) for t in self._times])

    @functools.cached_property
    def has_flow(self) -> bool:
        """By the type of its values, which for a formula is the same at all densities."""
        points = [each.ravel() for each in self._points(self.typical)]
        types = (f.unchecked(points, t).dtype for f in self.potentials for t in self._times)
        return all(each.kind != "c" for each in types)

    @property
    def keeps_mass(self) -> bool:
        return self.has_flow

    @property
    def norm_factor(self) -> float:
        return 1.0 if (self._probed.imag <= 0).all() else math.inf

    @property
    def reach(self) -> float:
        return 0.0 if self.norm_factor == 1 else math.inf

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"density_potential": self.potentials}

    def text(self) -> tuple[str, str]:
        return "− iW(ρ)u", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "density_potential", self._at([start.density] * len(self.potentials), start.t)

    @property
    def lacks_energy(self) -> str:
        if not self.has_flow:
            return "a complex density_potential (such as a three-body loss)"
        points = self._points(self.typical)
        slopes = np.array([s / x for s, x in zip(self._slopes(points, 0.0), points, strict=True)])
        if np.abs(slopes - slopes.swapaxes(0, 1)).max() > _ASYMMETRY * np.abs(slopes).max():
            return "a density_potential that is not the gradient of one function of the densities"
        return ""


@functools.cache
def _mixtures(count: int) -> RealArray:
    """[field, mixture]: shares of the total density, with each field once in the lead."""
    shares = np.eye(count) + 0.2 * (np.outer(*[np.arange(1, count + 1)] * 2) * IRRATIONAL[0] % 1)
    return shares / shares.sum(axis=0)


@functools.cache
def _rule(count: int) -> tuple[RealArray, RealArray]:
    """On (0, 1). It is Gauss's for the root of the variable, which suits a root of ρ."""
    nodes, weights = legendre.leggauss(count)
    return ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2


def _typical_density(problem: Problem) -> float:
    try:
        values = problem._initial.at(*problem.domain._scattered_points(256))
    except ValueError:  # a file did not hold u0
        return 1.0
    return float(np.abs(values).max()) ** 2 or 1.0
