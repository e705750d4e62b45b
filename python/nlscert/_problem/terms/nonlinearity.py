"""i Σ λ[j][l] n(|u_l|²) u_j for field j, where n(ρ) is ρ^p or a function of the user."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import complex_number, real_number
from ..._formulas.symbolic import Value, lifted
from ..coefficients import (
    by_field,
    densities_of,
    function_of_time,
    in_density,
    is_diagonal,
    is_list,
    is_timed,
    matrix_by_field,
)
from ..time_probes import probe_times
from ..varying import Varying, is_real, is_tabulated
from .term import ByDensity, Grid, Lipschitz, Recorder, Start, Term, numbers_text

if TYPE_CHECKING:
    from ..problem import Problem

LARGEST_DENSITY = 1e150  # a step that is far too long can pass it; n is not asked there
ENERGY_POINTS = 14  # of a Gauss rule for the primitive of n
DIFFERENCE = 1e-5  # of the density, for n′; about the cube root of rounding
_LAST_STRETCH = 0.01  # of a table of n, over which its last slope is taken


@dataclass(frozen=True, eq=False)
class Nonlinearity(ByDensity):
    """Every equation has it, though λ may be 0. `factor` is a function of t that multiplies λ."""

    name = "a nonlinearity"
    arguments: ClassVar = {"lam": "strength", "p": "real", "nonlinearity": "nonlinearity"}

    lam: ComplexArray
    p: float = 1.0
    laws: tuple[Varying, ...] = ()
    factor: Varying | None = None
    span: float = 0.0  # over which the factor is looked at

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        lam, p = problem.lam, real_number(problem.p, "p")
        if is_list(lam) or np.ndim(lam):
            lam = matrix_by_field(lam, "lam", problem._field_count)
        elif not is_timed(lam):
            lam = complex_number(lam, "lam")
        if p < 0.5:
            raise ValueError(
                f"p must be at least 0.5; got {p}. The cubic equation has p = 1, and the linear "
                "one lam = 0."
            )
        if problem.nonlinearity is not None and p != 1:
            raise ValueError("nonlinearity takes the place of rho^p; leave out p.")
        return {"lam": lam, "p": p}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        def read(given: Any, name: str) -> Varying:
            if isinstance(given, str) and re.search(r"\brho_?\d", given):
                raise ValueError(
                    f"{name} is a function of one density, rho. For one of several, rho0, rho1 and "
                    "so on, use density_potential."
                )
            return in_density(given, name, densities_of(problem._initials, problem.domain))

        count, timed = len(problem._initials), is_timed(problem.lam)
        lam = np.full((count, count), 1 if timed else problem.lam, dtype=np.complex128)
        factor = function_of_time(problem.lam, "lam") if timed else None
        laws = by_field(problem.nonlinearity, "nonlinearity", problem._field_count, read)
        return [*terms, cls(lam, problem.p, laws, factor, problem.T)]

    def level(self, grid: Grid, density: RealArray, t: float) -> NDArray[Any]:
        return self._mixed(grid, self._law(grid, density), t)

    def level_change(
        self, grid: Grid, density: RealArray, change: RealArray, t: float
    ) -> NDArray[Any]:
        if self.laws:
            above, below = (self._law(grid, (1 + s * DIFFERENCE) * density) for s in (1, -1))
            change = (above - below) / (2 * DIFFERENCE) * (change / (density + 1e-300))
        elif self.p != 1:
            change = self.p * density**self.p * (change / (density + 1e-300))
        return self._mixed(grid, change, t)

    def recorded_level(self, recorder: Recorder, density: Sequence[Value]) -> list[Value]:
        laws = [each.at(0.0) for each in self.laws] * len(density)
        values = [laws[j].recorded(rho) if laws else rho**self.p for j, rho in enumerate(density)]
        factor = self.factor.recorded([np.zeros(1)]) if self.factor else 1.0
        rows = (zip(row, values, strict=True) for row in self.lam.tolist())
        return [factor * sum((lam * n for lam, n in row), lifted(0)) for row in rows]

    def _law(self, grid: Grid, density: RealArray) -> NDArray[Any]:
        if not self.laws:
            return density if self.p == 1 else density**self.p
        if not density.max() < LARGEST_DENSITY:
            return np.full(density.shape, np.nan)
        if len(self.laws) == 1:
            return self.laws[0].at(0.0).at(density)
        axis = -1 - len(grid.coordinates)
        pairs = zip(self.laws, np.moveaxis(density, axis, 0), strict=True)
        return np.stack([law.at(0.0).at(each) for law, each in pairs], axis)

    def _mixed(self, grid: Grid, values: NDArray[Any], t: float) -> NDArray[Any]:
        lam = self.lam_at(t) if self.factor else self._steady_lam
        if len(lam) == 1:
            return lam[0, 0] * values
        points = math.prod(values.shape[-len(grid.coordinates) :])
        return (lam @ values.reshape(-1, len(lam), points)).reshape(values.shape)

    def lam_at(self, t: float) -> NDArray[Any]:
        """Real, if it can be."""
        lam = self.lam * (self.factor.at(t).at(np.zeros(1))[0] if self.factor else 1.0)
        return lam if lam.imag.any() else lam.real

    @functools.cached_property
    def _steady_lam(self) -> NDArray[Any]:
        return self.lam_at(0.0)

    def energy(self, grid: Grid, density: RealArray, level: NDArray[Any], t: float) -> float:
        """−∫₀¹ ∫ρ level(sρ) dx ds."""
        if not self.laws:
            return -grid.integral(density * level.real).item() / (self.p + 1)
        nodes, weights = legendre.leggauss(ENERGY_POINTS)
        roots = (nodes + 1) / 2  # s is their square, which suits a root of ρ
        sums = [grid.integral(density * self.level(grid, r**2 * density, t).real) for r in roots]
        return -float((weights * roots) @ np.ravel(sums))

    def doubt(self, density: RealArray) -> RealArray | None:
        """Beyond its ends a table keeps its last value, where n may well go on as it did."""
        excess = None
        for law in (each.at(0.0) for each in self.laws if is_tabulated(each)):
            ends = law.knots[0][[0, -1]]
            step = _LAST_STRETCH * (ends[1] - ends[0]) * np.array([1, -1])
            low, high = np.abs((law.at(ends + step) - law.at(ends)) / step)
            own = np.maximum(0, np.maximum(low * (ends[0] - density), high * (density - ends[1])))
            excess = own if excess is None else np.maximum(excess, own)
        return None if excess is None else self.size * self.largest_factor * excess

    @functools.cached_property
    def _factors(self) -> NDArray[Any]:
        if self.factor is None:
            return np.ones(1)
        return self.factor.over_time([np.zeros(1)], probe_times(self.span))

    @functools.cached_property
    def largest_factor(self) -> float:
        return float(np.abs(self._factors).max())

    @functools.cached_property
    def size(self) -> float:
        return float(np.abs(self.lam).max())

    @functools.cached_property
    def constants(self) -> Lipschitz:
        """Of the power law. For several fields they hold only if p = 1."""
        size, p = self.size, self.p
        if len(self.lam) > 1:
            a = float(np.abs(self.lam.real).max() + 3 * np.abs(self.lam.imag).max())
            return Lipschitz(a, 3 * size, 6 * size, size, p)
        a = max(0.0, p * size - (p + 1) * float(self.lam[0, 0].imag))
        return Lipschitz(a, (2 * p + 1) * size, 2 * p * (2 * p + 1) * size, size, p)

    @property
    def lipschitz(self) -> Lipschitz | None:
        return None if self.beyond_theorem else self.constants

    def growth_rate(self, peak: Any) -> Any:
        if not self.laws:
            return self.largest_factor * self.constants.a * peak ** (2 * self.p)
        # The largest ρ|n′(ρ)| and gain up to that density, by differences.
        densities = np.multiply.outer(np.square(peak), np.geomspace(1e-3, 1, 16))
        rate = np.zeros(np.shape(peak))
        for each in self.laws:
            n, lower = (each.at(0).at(factor * densities) for factor in (1, 0.99))
            gain = np.maximum(0, -np.multiply.outer(n, self.lam.ravel()).imag).max(axis=-1)
            rate = np.maximum(rate, (100 * self.size * np.abs(n - lower) + gain).max(axis=-1))
        return self.largest_factor * rate[()]

    @property
    def reach(self) -> float:
        return 0.0 if self.norm_factor == 1 else math.inf

    @functools.cached_property
    def _real_but_for_lam(self) -> bool:
        steady = np.abs(self._factors.imag).max() <= 1e-14 * self.largest_factor
        return bool(steady) and all(map(is_real, self.laws))

    @functools.cached_property
    def has_flow(self) -> bool:
        return self._real_but_for_lam and not self.lam.imag.any()

    @property
    def keeps_mass(self) -> bool:
        return self.has_flow

    @property
    def norm_factor(self) -> float:
        return 1.0 if self._real_but_for_lam and (self.lam.imag >= 0).all() else math.inf

    @property
    def absorption(self) -> tuple[float, float]:
        if self.laws or self.norm_factor > 1:
            return 0.0, self.p
        return float(self.lam.imag.diagonal().min()) / len(self.lam) ** self.p, self.p

    @functools.cached_property
    def linear(self) -> bool:
        return not self.lam.any()

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"nonlinearity": self.laws, "lam": [self.factor] if self.factor else []}

    @property
    def density_text(self) -> str:
        return "n(|u|²)" if self.laws else "|u|²" if self.p == 1 else f"|u|^{2 * self.p:g} "

    def text(self) -> tuple[str, str]:
        if self.linear:
            return "", ""
        return f"+ iλ{self.density_text}u", "" if self.factor else f"λ = {numbers_text(self.lam)}"

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        lam = self.lam_at(start.t)
        for each in self.laws * (not self.linear):
            yield "lam × nonlinearity", lam * each.at(0).at(start.density)
        if not (self.laws or self.linear):
            yield "lam × the density of u0", lam * start.density**self.p

    @property
    def beyond_theorem(self) -> str:
        if self.laws or (self.p != 1 and len(self.lam) > 1):
            return "a nonlinearity other than a power of one field, or the cubic one of several"
        return "a lam that depends on time" if self.factor else ""

    @property
    def beyond_standard(self) -> str:
        return self.beyond_theorem or ("a complex lam" if self.lam.imag.any() else "")

    @property
    def keeps_energy(self) -> bool:
        return self.factor is None and not self.lacks_energy

    @property
    def lacks_energy(self) -> str:
        lam = self.lam_at(0.0)
        if np.iscomplexobj(lam) or not all(map(is_real, self.laws)):
            return "a complex lam or nonlinearity"
        if (lam != lam.T).any():
            return "a lam that is not symmetric"
        if not is_diagonal(lam) and (self.laws or self.p != 1):
            return "several fields that act on each other other than cubically"
        return ""
