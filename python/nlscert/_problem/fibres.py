"""Problems in the notation of fibre optics."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import increasing_pair, positive_number, real_number
from .._formulas.formula import substituted
from . import parameter_names as named
from .box import Box
from .coefficients import is_list, matrix_by_field
from .domains import Interval
from .function import Function
from .interpolation import samples_as_data
from .labels import FIBRE_NAMES, checked_labels
from .problem import Problem, count_fields
from .samples import Samples
from .sources import Source, formula_of
from .state import GivesState

# What a coefficient along a fibre cannot depend on, and what takes its place.
_NOT_THE_DISTANCE = {
    named.SPECTRAL: "For a loss α(Ω) and a propagation constant β(Ω) at the offset Ω from the "
    "carrier, use fibre(betas=[0], ...).replace(dispersion=lambda k: -β(-k) - 0.5j*α(-k)). For "
    "the slope of gamma over frequency, use omega0.",
    (named.DENSITY, named.FIELD): "For a function of the power, use .replace(nonlinearity=...).",
    (named.RETARDED_TIME,): "For a loss α(τ), use .replace(potential=lambda tau: -0.5j*α(tau)).",
}


@answering_guesses
def fibre(
    *,
    beta2: Any = None,
    gamma: Any,
    length: float,
    window: float | tuple[float, float],
    pulse: Source | Sequence[Source],
    breakpoints: Any = (),
    betas: Sequence[Any] | None = None,
    loss: Any = None,
    raman: tuple[float, float, float] | None = None,
    omega0: float | None = None,
    periodic: bool | None = None,
    wavelength: float | None = None,
    names: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> Problem:
    """A pulse in a fibre, in any consistent units. Without betas, loss, raman and omega0,

        A_z = −i (β₂/2) A_ττ + i γ |A|² A.

    The problem's x is the retarded time τ, and its t the distance z.

    pulse: A at z = 0, with |A|² the power; or a list, for two polarisations or more fields.
    window: the range of τ, or its full width if it is centred on 0.
    betas: β₂, β₃, ..., in the place of `beta2`. A_z has the terms i^(n+1) (β_n/n!) ∂ⁿA/∂τⁿ.
    gamma: with several fields, a number for all of them (Manakov's equations) or a matrix.
    loss: of power, in each unit of length: A_z gains −(loss/2) A. A negative loss is gain.
    raman: (f_R, τ₁, τ₂), of Blow and Wood's response.
    omega0: the carrier's angular frequency, which turns on self-steepening.
    periodic: whether the window is periodic, or has walls. By default only the equation above has
        walls.
    wavelength, names, units: only for pictures, summaries and files, as in
        units={"x": "ps", "t": "km", "density": "W"}. The carrier's wavelength is in nm.

    Each β, gamma and loss may vary: as a formula in z, a function of z, or Samples over z.
    """
    length = positive_number(length, "length")
    orders = _dispersion_orders(beta2, betas, length)
    lam: Any = gamma if is_list(gamma) or np.ndim(gamma) else _along_fibre(gamma, "gamma", length)
    power_loss = None if loss is None else _along_fibre(loss, "loss", length)
    if periodic is None:
        varies = not isinstance(orders[0], float) or not isinstance(lam, float)
        given = any(each is not None for each in (betas, loss, raman, omega0))
        periodic = varies or given or is_list(pulse) or _is_periodic_state(pulse)
    if not periodic and (raman or omega0 or any(orders[1::2])):
        raise ValueError(
            "Odd orders in betas, raman and omega0 need a periodic window; leave out periodic."
        )
    if orders == [0] and not periodic:
        raise ValueError("beta2 must not be 0 between walls; for no dispersion, add periodic=True.")
    if isinstance(window, numbers.Real):
        half = positive_number(window, "window") / 2
        window = (-half, half)
    ends = increasing_pair(window, "window")
    domain = Box(ends) if periodic else Interval(*ends)
    for each in pulse if isinstance(pulse, list | tuple) else [pulse]:
        remedy = "For a spectrum, use Samples(...).to_pulse."
        named.refuse_misnamed(each, "pulse", 1, "the retarded time", named.SPECTRAL, remedy)
    fields = count_fields(pulse, domain, "pulse")
    steady_beta2 = orders[0] if isinstance(orders[0], float) else None
    # exp(ikτ) has the frequency ω₀ − k, so ω(k) = −Σ β_n (−k)ⁿ/n!.
    series = [(-((-1) ** n) / math.factorial(n), n, b) for n, b in enumerate(orders, 2) if b != 0]
    return Problem(
        domain,
        pulse,
        T=length,
        alpha=0.0 - (steady_beta2 or 0.0) / 2,
        lam=matrix_by_field(lam, "gamma", fields) if is_list(lam) or np.ndim(lam) else lam,
        potential=_polynomial([(-0.5j, 0, power_loss)] if power_loss else []),
        dispersion=_polynomial(series[1:] if steady_beta2 else series),
        breakpoints=breakpoints,
        raman=raman,
        omega0=omega0,
        wavelength=wavelength,
        names=FIBRE_NAMES | (checked_labels(names, "names", fields) or {}),
        units=units,
    )


def _is_periodic_state(pulse: object) -> bool:
    return isinstance(pulse, GivesState) and isinstance(pulse._state().domain, Box)


def _dispersion_orders(beta2: Any, betas: Any, length: float) -> list[Any]:
    if (beta2 is None) == (betas is None):
        raise TypeError("fibre needs either beta2, or betas=[beta2, beta3, ...], and not both.")
    if betas is None:
        return [_along_fibre(beta2, "beta2", length)]
    if not (is_list(betas) or np.ndim(betas) == 1) or not len(betas):
        raise TypeError(f"betas must be a list [beta2, beta3, ...]; got {betas!r}.")
    return [_along_fibre(b, f"beta{n} in betas", length) for n, b in enumerate(betas, 2)]


def _along_fibre(given: Any, name: str, length: float) -> float | str | Callable[[float], float]:
    """A number, a formula in t, or a function."""
    if isinstance(given, Samples):
        return _Profile(samples_as_data(given, Interval(0, length), name, real=True))
    if callable(given):
        for wrong, remedy in _NOT_THE_DISTANCE.items():
            named.refuse_misnamed(given, name, 1, "the distance z", wrong, remedy)
        real_number(given(0.0), f"{name}(0)")
        return given
    if not isinstance(given, str):
        return real_number(given, name)
    formula = formula_of(given, name, ("z",))
    start = real_number(formula(0.0), f"{name}, at z = 0,")
    return substituted(given, {"z": "t"}) if formula.uses("z") else start


@dataclass(frozen=True)
class _Profile:
    function: Function

    def __call__(self, z: float) -> float:
        return float(self.function.at(np.array([z]))[0])


def _polynomial(terms: Sequence[tuple[complex, int, Any]]) -> Source | None:
    """Σ factor · coefficient · k^power: a formula, which can be saved, if it has no function."""
    if not terms:
        return None
    if any(callable(coefficient) for _, _, coefficient in terms):
        of_time = [
            (f, n, formula_of(c, "", ("t",)) if isinstance(c, str) else c) for f, n, c in terms
        ]
        return _Polynomial(tuple(of_time))
    return " + ".join(
        (f"{f!r}*({c})" if isinstance(c, str) else repr(f * c)) + f"*k^{n}" * (n > 0)
        for f, n, c in terms
    )


@dataclass(frozen=True)
class _Polynomial:
    terms: tuple[tuple[complex, int, Any], ...]

    def __call__(self, points: RealArray, t: float) -> Any:
        return sum(f * (c(t) if callable(c) else c) * points**n for f, n, c in self.terms)
