"""Problems in the notation of fibre optics and of Bose-Einstein condensates."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import complex_number, increasing_pair, positive_number, real_number
from .._formulas.formula import substituted
from . import parameter_names as named
from .box import Box
from .coefficients import by_field, in_space, is_list, matrix_by_field
from .domains import Domain, Interval, checked_domain
from .function import Function
from .interpolation import samples_as_data
from .labels import CONDENSATE_NAMES, FIBRE_NAMES, checked_labels
from .problem import Problem
from .samples import Samples
from .slips import check_condensate_units, check_of_space
from .sources import Source, as_function, formula_of
from .state import GivesState
from .varying import Varying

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
    fields = _try(pulse, domain, "pulse")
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


@answering_guesses
def gross_pitaevskii(
    domain: Domain,
    psi0: Source | Sequence[Source],
    T: float,
    *,
    hbar: float = 1,
    m: float | Sequence[float] = 1,
    g: Any = 0,
    V: Source | Sequence[Source | None] | None = None,
    breakpoints: Any = (),
    coupling: Any = None,
    absorber: float | tuple[float, float] | None = None,
    jump_times: Sequence[float] = (),
    names: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> Problem:
    """A condensate: iħ ψ_t = −(ħ²/2m) Δψ + V ψ + g |ψ|² ψ, in any consistent units.

    V is an energy, which may be complex and depend on t. g is the coupling in the domain's
    dimension; g > 0 repels. `absorber`, `jump_times`, `names` and `units` are as for Problem.

    A list psi0 makes several species. Then m and V are each shared or a list, and species j has
    the terms Σ g[j][l] |ψ_l|² ψ_j + Σ coupling[j][l] ψ_l.
    """
    hbar = positive_number(hbar, "hbar")
    fields = _try(psi0, checked_domain(domain), "psi0")
    m = m.tolist() if isinstance(m, np.ndarray) else m
    alpha = by_field(m, "m", fields, lambda mass, name: hbar / (2 * positive_number(mass, name)))
    potential = by_field(V, "V", fields, lambda energy, name: _divided(energy, name, hbar, domain))
    if is_list(g) or np.ndim(g):
        lam: Any = 0.0 - np.array(matrix_by_field(g, "g", fields)) / hbar
    else:
        lam = 0.0 - complex_number(g, "g") / hbar
    if coupling is not None:
        coupling = np.array(matrix_by_field(coupling, "coupling", fields)) / hbar
    problem = Problem(
        domain,
        psi0,
        T,
        alpha=alpha if is_list(m) else alpha[0],
        lam=lam,
        potential=list(potential) if is_list(V) else next(iter(potential), None),
        breakpoints=breakpoints,
        coupling=coupling,
        absorber=absorber,
        jump_times=jump_times,
        names=CONDENSATE_NAMES | (checked_labels(names, "names", fields) or {}),
        units=units,
    )
    check_condensate_units(problem, hbar, m)
    return problem


def _try(source: Any, domain: Domain, name: str) -> int:
    """Report a mistake under the name that the user knows the argument by. Count the fields."""
    if isinstance(source, GivesState):
        return int(source._state().field.count)
    for each in source if is_list(source) else [source]:
        if not isinstance(each, Samples | GivesState):
            as_function(each, domain, name).at(*domain._interior_points())
    return len(source) if is_list(source) else 0


def _divided(energy: Any, name: str, hbar: float, domain: Domain) -> Source:
    """V/ħ in the form that V has, so that formulas and samples can be saved with a solution."""
    if isinstance(energy, Samples):
        return Samples(energy.axes, energy.values / hbar)
    varying = in_space(energy, name, domain, lenient=not isinstance(domain, Box))
    if hbar == 1:
        return energy
    if isinstance(energy, str):
        return f"({energy})/{hbar!r}"
    if callable(energy):
        check_of_space(energy, name, domain)  # The problem sees only the quotient.
        return _Quotient(varying.at(0), hbar) if varying.steady else _TimedQuotient(varying, hbar)
    return energy / hbar


@dataclass(frozen=True)
class _Quotient:
    numerator: Function
    denominator: float

    def __call__(self, *coordinates: RealArray) -> NDArray[Any]:
        return self.numerator.at(*coordinates) / self.denominator


@dataclass(frozen=True)
class _TimedQuotient:
    numerator: Varying
    denominator: float

    def __call__(self, *coordinates: RealArray, t: float) -> NDArray[Any]:
        return self.numerator.unchecked(coordinates, t) / self.denominator
