"""The delayed part of the nonlinearity."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import warn
from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number, real_number
from ..._formulas.symbolic import Value
from ..coefficients import is_list, require_periodic_line
from ..labels import MICRO, SECONDS
from ..optics import responses, silica
from ..optics.responses import AnyResponse, Oscillator, Response
from ..optics.units import PICOSECOND, OpticalUnits
from ..samples import Samples
from ..sources import formula_of
from .nonlinearity import Nonlinearity
from .term import ByDensity, Grid, Lipschitz, Recorder, Term

if TYPE_CHECKING:
    from ..problem import Problem

_SHIFTS = (0.05, 500.0)  # THz; no medium has its Raman gain outside, but a slip of units does
_FORMS = (
    "raman must be (f_R, tau1, tau2), for silica (0.18, 0.0122, 0.032) with times in ps; or "
    "(f_R, h), with Samples or a formula in tau for h; or the name of a model of silica: "
    f"{', '.join(silica.FRACTIONS)}"
)


@dataclass(frozen=True, eq=False)
class Raman(ByDensity):
    """n(|u|²) becomes (1 − fraction) n + fraction · h ∗ n, for the response h that is `delayed`."""

    name = "Raman scattering"
    arguments: ClassVar = {"raman": "response"}

    instant: Nonlinearity
    fraction: float
    delayed: Response
    conversions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        given: Any = problem.raman
        if given is None:
            return {}
        require_periodic_line(problem.domain, "raman")
        if isinstance(given, str) and (name := silica.model_named(given)):
            given = (silica.FRACTIONS[name], name)
        given = given.tolist() if isinstance(given, np.ndarray) else given
        if not (is_list(given) and len(given) in (2, 3)) or isinstance(given[0], Samples | str):
            raise TypeError(f"{_FORMS}; got {given!r}.")
        fraction, rest = real_number(given[0], "f_R in raman"), given[1:]
        if not 0 <= fraction <= 1:
            raise ValueError(f"f_R in raman is a fraction, from 0 to 1; got {fraction:g}.")
        if len(rest) == 2:
            times = (positive_number(tau, f"tau{n} in raman") for n, tau in enumerate(rest, 1))
            return {"raman": (fraction, *times)}
        (h,) = rest
        if callable(h):
            h = responses.sampled(h, problem.domain._volume)
        if not isinstance(h, str | Samples):
            raise TypeError(f"{_FORMS}; got {given!r}.")
        return {"raman": (fraction, (isinstance(h, str) and silica.model_named(h)) or h)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if not problem.raman:
            return terms
        (fraction, *rest), conversions = problem.raman, {}
        if len(rest) == 2:
            delayed: Response = Oscillator(*rest)
            if shift := _unlikely_shift(1 / rest[0], problem):
                warn(
                    f"tau1 in raman, {rest[0]:g} {problem._labels.unit('x')}, puts its gain at "
                    f"{shift:.3g} THz, where silica has 13. Give both times in that unit, or name "
                    'a model, as in raman="blow-wood".'
                )
        elif rest[0] in silica.FRACTIONS:
            conversions["seconds"] = OpticalUnits.of(problem._labels, "A model in raman").seconds
            delayed = silica.model(rest[0], conversions["seconds"])
        else:
            delayed = _users_response(rest[0], problem)
        return [
            cls(t, fraction, delayed, conversions) if isinstance(t, Nonlinearity) else t
            for t in terms
        ]

    @property
    def parts(self) -> tuple[Term, ...]:
        return (self.instant, self)

    def response(self, k: RealArray) -> ComplexArray:
        """The factor of exp(ikx) in the density."""
        return 1 - self.fraction + self.fraction * self.delayed(k)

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
        resonance, area = self.delayed.resonance, self.delayed.area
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
        if not isinstance(self.delayed, Oscillator):
            own = "a Raman response other than Blow and Wood's"
        return self.instant.beyond_theorem or own

    def growth_rate(self, peak: Any) -> Any:
        if self.instant.laws:
            return self.instant.growth_rate(peak)
        return self.instant.largest_factor * self._constants.a * peak ** (2 * self.instant.p)

    @property
    def reach(self) -> float:
        """Its gain needs no phase matching."""
        return max(self.instant.reach, self.delayed.reach)

    @property
    def linear(self) -> bool:
        return self.instant.linear

    @property
    def keeps_mass(self) -> bool:
        return self.instant.keeps_mass

    def text(self) -> tuple[str, str]:
        term, numbers = self.instant.text()
        return term and f"+ iλ(R ∗ {self.instant.density_text.strip()})u", numbers


def _unlikely_shift(angular: float, problem: Problem) -> float | None:
    """In THz, if the unit of time is known and no medium has its gain there."""
    if seconds := SECONDS.get(problem._labels.unit("x").translate(MICRO)):
        shift = angular / (2 * math.pi) * PICOSECOND / seconds
        return None if _SHIFTS[0] < shift < _SHIFTS[1] else shift
    return None


def _users_response(h: str | Samples, problem: Problem) -> AnyResponse:
    window = problem.domain._volume
    if isinstance(h, Samples):
        response = responses.from_table(h)
    elif re.search(r"\btau\b|[(*^/]", h):
        response = responses.from_function(formula_of(h, "raman", ("tau",)), window)
    else:
        raise ValueError(f"{_FORMS}; got {h!r}.")
    unit = problem._labels.unit("x")
    if (shift := _unlikely_shift(response.peak, problem)) is not None:
        raise ValueError(
            f"The response in raman has its gain at {shift:.3g} THz, where silica has 13. It "
            f"must be h(τ), not its spectrum, with τ in {unit}: convert its axis."
        )
    if unit.translate(MICRO) not in SECONDS and response.peak * window < 2 * math.pi:
        warn(
            f"The response in raman is slower than the window, {window:g}, and so wraps around it. "
            "Check that both have the same unit of time."
        )
    return response
