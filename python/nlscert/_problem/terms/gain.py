"""g s(D) u/2, for a gain g = g₀/(1 + E/E_sat) that falls with the energy E = ‖u‖² of all fields."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import positive_number, real_number
from ..._formulas.symbolic import Value
from ..coefficients import in_wave_number, is_list, require_periodic_line
from ..optics import tables
from ..optics.units import OpticalUnits, required_carrier
from ..samples import Samples
from ..sources import formula_of
from ..varying import Varying, is_real
from .mode_data import carrier_of, in_k
from .term import ByField, Grid, Recorder, Start, Term, Wave

if TYPE_CHECKING:
    from ..problem import Problem

_LINE = "the line in gain"
_SHAPE = tables.Quantity("a factor on g0, about 1 at its peak", -1e6, 1e3)
# The line is looked at on so many of the window's first modes, and then at ever larger steps.
_FIRST_MODES, _FARTHEST, _PROBES = 2**12, 2.0**22, 4000
_NOTICEABLY = 1.01  # more gain than the carrier has


@dataclass(frozen=True, eq=False)
class SaturatingGain(ByField):
    """The operator counts what it does to norms and errors with the linear gain and loss.

    `line` is s, or None for 1. `window` is the length of the first axis.
    """

    name = "a saturating gain"
    arguments: ClassVar = {"gain": "gain"}

    small_signal: float
    saturation: float
    line: Varying | None
    window: float
    conversions: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if (given := problem.gain) is None:
            return {}
        given = given.tolist() if isinstance(given, np.ndarray) else given
        if not (is_list(given) and len(given) in (2, 3)):
            raise TypeError(
                f"gain must be (g0, E_sat) or (g0, E_sat, bandwidth); got {given!r}. A gain that "
                "does not saturate is a negative loss."
            )
        if (g0 := real_number(given[0], "g0 in gain")) < 0:
            raise ValueError(f"g0 in gain must not be negative; got {g0:g}. For a loss, use loss.")
        checked: list[Any] = [g0, positive_number(given[1], "E_sat in gain")]
        for line in given[2:]:
            require_periodic_line(problem.domain, "A bandwidth in gain")
            if callable(line):
                carrier = positive_number(required_carrier(problem.wavelength, _LINE), "wavelength")
                line = tables.as_kept(line, _LINE, _SHAPE, carrier)
            shaped = isinstance(line, str | Samples)
            checked.append(line if shaped else positive_number(line, "the bandwidth in gain"))
        return {"gain": tuple(checked)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if not problem.gain or not problem.gain[0]:
            return terms
        (g0, saturation, *lines), line, conversions = problem.gain, None, {}
        for given in lines:
            given = f"1/(1 + (2*k/{given!r})^2)" if isinstance(given, float) else given
            if isinstance(given, str) and not _has_wavelength(given):
                line = in_wave_number(given, _LINE, problem.domain)
            else:
                units = OpticalUnits.of(problem._labels, _LINE)
                (line,) = in_k([tables.spectrum_of(given, _LINE, _SHAPE, units)])
                conversions = carrier_of(problem)
        low, high = problem.domain.bounds[0]
        return [*terms, cls(g0, saturation, line, high - low, conversions)]

    def _shape(self, k: RealArray) -> Any:
        return self.line.at(0.0).compact_on_grid(k) if self.line else 1.0

    def _rate(self, energy: Any) -> Any:
        return (self.small_signal / 2) / (1 + energy * (1 / self.saturation))

    def value(self, grid: Grid, u: Wave, density: RealArray, t: float) -> ComplexArray:
        rate = self._rate(grid.integral(density))
        return np.asarray(rate * self._shape(grid.wave_vector[0]) * u.spectrum)

    def derivative(
        self, grid: Grid, u: Wave, density: RealArray, direction: Wave, t: float
    ) -> ComplexArray:
        energy = grid.integral(density)
        change = grid.integral(2 * (u.values.conj() * direction.values).real / grid.volumes)
        moved = direction.spectrum - change / (self.saturation + energy) * u.spectrum
        return np.asarray(self._rate(energy) * self._shape(grid.wave_vector[0]) * moved)

    def recorded_value(
        self, recorder: Recorder, values: Sequence[Value], density: Sequence[Value]
    ) -> list[Value]:
        first, *others = (each.density() for each in recorder.modes)
        rate = self._rate(recorder.total(sum(others, first)))
        rate = rate * self._shape(recorder.wave_vector[0])
        return [each * rate for each in recorder.modes]

    @functools.cached_property
    def _probed(self) -> tuple[RealArray, RealArray]:
        """Wave numbers, and the real part of the line at them."""
        numbers = np.r_[np.arange(_FIRST_MODES), np.geomspace(_FIRST_MODES, _FARTHEST, _PROBES)]
        k = 2 * np.pi / self.window * np.r_[numbers, -numbers]
        k = np.r_[k, self.line.at(0.0).knots[0]] if self.line else k
        shape = np.real(self._shape(k)) + np.zeros(len(k))
        far = np.abs(k) > np.abs(k).max() / 10
        if shape[far].max() > 2 * max(shape[~far].max(), 0.0):
            raise ValueError(
                f"The equation is ill-posed: {_LINE} rises without limit, so that ever shorter "
                'waves grow ever faster. Use one that falls, such as "exp(-(k/30)^2)".'
            )
        return k, shape

    def fastest(self, energy: float) -> float:
        """The rate at which any wave grows, if u has at least that energy."""
        return float(self._rate(energy)) * max(float(self._probed[1].max()), 0.0)

    def exponent(self, energy: float, length: float) -> float:
        """The most by which ln‖u‖ grows over that length, from that energy."""
        from scipy.special import wrightomega

        unsaturated, share = self.fastest(0.0) * length, energy / self.saturation
        if not share:
            return unsaturated
        # ln(E/E_sat) + E/E_sat grows evenly.
        later = float(wrightomega(math.log(share) + share + 2 * unsaturated))
        return min(unsaturated, max(0.0, math.log(max(later, share) / share) / 2))

    @property
    def flat(self) -> bool:
        return self.line is None

    @property
    def only_amplifies(self) -> bool:
        return bool(self._probed[1].min() >= 0)

    def growth_rate(self, peak: Any) -> Any:
        return 0.0 * peak

    @property
    def norm_factor(self) -> float:
        return 1.0

    @property
    def reach(self) -> float:
        """As far as waves gain more than the carrier does."""
        k, shape = self._probed
        ahead = np.abs(k[shape > _NOTICEABLY * max(shape[0], 0.0)]).max(initial=0.0)
        return math.inf if ahead >= np.abs(k).max() else float(ahead)

    def stiffness(self, grid: Grid) -> float:
        """A parabola damps short waves ever more."""
        if self.line is None or (is_real(self.line) and self.only_amplifies):
            return 0.0
        return self.small_signal / 2 * float(np.abs(self._shape(grid.wave_vector[0])).max())

    @property
    def spectra(self) -> Sequence[Varying]:
        return [self.line] if self.line else []

    def text(self) -> tuple[str, str]:
        numbers = f"g₀ = {self.small_signal:g} and E_sat = {self.saturation:g}"
        return f"+ g₀{'s(D)' * (not self.flat)}u/(2 + 2‖u‖²/E_sat)", numbers

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "gain", 0.5j * self.small_signal


def _has_wavelength(text: str) -> bool:
    formula = formula_of(text, _LINE, ("k", "wavelength"))
    if formula.uses("k") and formula.uses("wavelength"):
        raise ValueError(f"Write {_LINE} in k or in wavelength, not in both.")
    return formula.uses("wavelength")
