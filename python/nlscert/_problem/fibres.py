"""Problems in the notation of fibre optics."""

from __future__ import annotations

import functools
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import increasing_pair, positive_number, real_number
from .._formulas.formula import substituted
from .._formulas.parser import TOKEN
from . import parameter_names as named
from .box import Box
from .coefficients import by_field, is_list, matrix_by_field
from .domains import Interval
from .function import Function
from .interpolation import samples_as_data
from .labels import FIBRE_NAMES, Labels, checked_labels
from .optics import nonlinear_coefficient
from .optics.propagation import beta2_of
from .optics.units import NEPERS_PER_DECIBEL, OpticalUnits
from .problem import Problem, count_fields
from .samples import Samples
from .sources import Source, formula_of
from .state import GivesState

PULSE_TIMES = ("tau", "τ")
# What a coefficient along a fibre cannot depend on, and what takes its place.
_AGAINST_WAVELENGTH = "For data against the wavelength, use n_eff, D, area or loss_db."
_NOT_THE_DISTANCE = {
    named.SPECTRAL: f"{_AGAINST_WAVELENGTH} For a loss α(Ω) and a propagation constant β(Ω) at the "
    "offset Ω from the carrier, use fibre(betas=[0], ...).replace(dispersion=lambda k: -β(-k) - "
    "0.5j*α(-k)). For the slope of gamma over frequency, use omega0, or a formula in k.",
    (named.DENSITY, named.FIELD): "For a function of the power, use .replace(nonlinearity=...).",
    (named.RETARDED_TIME,): "For a loss α(τ), use .replace(potential=lambda tau: -0.5j*α(tau)).",
}
_DARK = 300.0  # dB over the whole fibre; a loss beyond this is a slip of units


@answering_guesses
def fibre(
    *,
    beta2: Any = None,
    gamma: Any = None,
    length: float,
    window: float | tuple[float, float],
    pulse: Source | Sequence[Source],
    breakpoints: Any = (),
    betas: Sequence[Any] | None = None,
    beta0: Sequence[Any] | None = None,
    beta1: Sequence[Any] | None = None,
    n_eff: Any = None,
    D: Any = None,
    n2: float | None = None,
    area: Any = None,
    overlap: Any = None,
    loss: Any = None,
    loss_db: Any = None,
    gain: Sequence[Any] | None = None,
    raman: Any = None,
    omega0: float | None = None,
    beyond_table: str | None = None,
    periodic: bool | None = None,
    wavelength: float | None = None,
    names: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
) -> Problem:
    """A pulse in a fibre, in any consistent units. With only beta2 and gamma,

        A_z = −i (β₂/2) A_ττ + i γ |A|² A.

    The problem's x is the retarded time τ, and its t the distance z.

    pulse: A at z = 0, with |A|² the power; or a list, for two polarisations or more modes. A
        formula calls its time tau or x.
    window: the range of τ, or its full width if it is centred on 0.
    betas: β₂, β₃, ..., in the place of `beta2`. A_z has the terms i^(n+1) (β_n/n!) ∂ⁿA/∂τⁿ.
    beta0, beta1: the same for n = 0 and 1: each mode's phase and delay in each unit of length.
    n_eff, D: in the place of `beta2`, the effective index, or D in ps/(nm km).
    gamma: with several fields, a number for all of them (Manakov's equations) or a matrix. A
        formula in k = ω₀ − ω or in wavelength multiplies the spectrum of the nonlinear term.
    n2, area: the nonlinear index in m²/W, in the place of `gamma`, and the mode's area in µm².
        Either turns on self-steepening.
    overlap: a tensor S, by which mode j gains iγ Σ S[j][k][l][m] A_k A_l conj(A_m), in 1/µm² with
        `n2`; or a pair, for the Kerr and the Raman term; or "polarisations".
    loss: of power, in each unit of length: A_z gains −(loss/2) A. A negative loss is gain.
    loss_db: the same in dB, for each unit of z.
    gain: (g₀, E_sat), for a gain of power g₀/(1 + E/E_sat) at the energy E. A third entry is the
        full width in k of a Lorentzian line, or the line's shape in k or against the wavelength.
    raman: (f_R, τ₁, τ₂), of Blow and Wood's response; (f_R, h), with Samples or a formula in tau;
        or for silica "blow-wood", "lin-agrawal" or "hollenbeck-cantrell".
    omega0: the carrier's angular frequency, which turns on self-steepening.
    beyond_table: "extend" or "absorb". By default a run stops if light leaves a table.
    periodic: whether the window is periodic, or has walls. By default only the equation above has
        walls.
    wavelength, names, units: the carrier's wavelength in nm, and text for pictures and files, as in
        units={"x": "ps", "t": "km", "density": "W"}. Data in fixed units are converted by them.

    Each β, gamma and loss may vary: as a formula in z, a function of z, or Samples over z.
    n_eff, D, area and loss_db may be formulas in wavelength, functions of it, or Samples over it,
    in nm. These four, each β and loss may be lists, with an entry for each mode.
    """
    length, pulse = positive_number(length, "length"), _in_x(pulse)
    _require_one(beta2=beta2, betas=betas, n_eff=n_eff, D=D)
    _require_one(gamma=gamma, n2=n2)
    later = {"n_eff": n_eff, "D": D, "loss_db": loss_db, "area": area, "overlap": overlap}
    later |= {"gain": gain, "raman": raman, "omega0": omega0, "beyond_table": beyond_table}
    general = any(each is not None for each in (betas, beta0, beta1, loss, n2, *later.values()))
    if isinstance(window, numbers.Real):
        half = positive_number(window, "window") / 2
        window = (-half, half)
    ends = increasing_pair(window, "window")
    fields = count_fields(pulse, Box(ends), "pulse")
    labels = _labels(units, wavelength, omega0, fields)

    if isinstance(D, numbers.Real):
        beta2, later["D"] = beta2_of(float(D), "D", OpticalUnits.of(labels, "D")), None
    losses = _for_modes(loss, "loss", length, fields) or [0.0]
    if isinstance(loss_db, numbers.Real) and all(isinstance(each, float) for each in losses):
        rate, later["loss_db"] = NEPERS_PER_DECIBEL * real_number(loss_db, "loss_db"), None
        losses = [each + rate for each in losses]
    if isinstance(loss_db, numbers.Real) and float(loss_db) * length > _DARK and gain is None:
        warn(
            f"loss_db is in dB for each unit of z, so this fibre has {float(loss_db) * length:g} "
            "dB. For z in m, divide dB/km by 1000."
        )
    if n2 is not None:
        later["lam"] = nonlinear_coefficient.from_index(n2, area, overlap, fields, labels)
    elif nonlinear_coefficient.is_spectral(gamma):
        later |= nonlinear_coefficient.from_formula(gamma, labels)
    elif is_list(gamma) or np.ndim(gamma):
        later["lam"] = matrix_by_field(gamma, "gamma", fields)
    else:
        later["lam"] = _along_fibre(gamma, "gamma", length)
    if n2 is not None or area is not None:
        _check_area(area, n2, later)
        later["omega0"] = omega0 or OpticalUnits.of(labels, "area").omega0
        later["area"] = None if isinstance(area, numbers.Real) else area

    modes = _dispersion_orders(beta2, betas, length, fields)
    if periodic is None:
        varies = not isinstance(modes[0][0], float) or not isinstance(later["lam"], float)
        several = is_list(pulse) or _is_periodic_state(pulse)
        periodic = varies or general or several or "lam_spectrum" in later
    odd = beta1 is not None or any(any(orders[1::2]) for orders in modes)
    if not periodic and (raman is not None or later["omega0"] or odd):
        raise ValueError(
            "Odd orders in betas, raman and omega0 need a periodic window; leave out periodic."
        )
    if not periodic and _has_optical_data(later):
        raise ValueError("Data against the wavelength need a periodic window; leave out periodic.")
    if modes == [[0]] and not periodic:
        raise ValueError("beta2 must not be 0 between walls; for no dispersion, add periodic=True.")
    delays = _for_modes(beta1, "beta1", length, fields) or [0.0]
    phases = _for_modes(beta0, "beta0", length, fields) or [0.0]
    return Problem(
        Box(ends) if periodic else Interval(*ends),
        pulse,
        T=length,
        alpha=_by_mode(_alpha, modes),
        potential=_by_mode(_potential, phases, losses),
        dispersion=_by_mode(_dispersion, delays, modes),
        breakpoints=breakpoints,
        wavelength=wavelength or (labels.wavelength if _has_optical_data(later) else None),
        names=FIBRE_NAMES | (checked_labels(names, "names", fields) or {}),
        units=units,
        **later,
    )


def _in_x(pulse: Any) -> Any:
    """With x for the time of each formula."""
    if is_list(pulse):
        return type(pulse)(map(_in_x, pulse))
    remedy = "For a spectrum, use Samples(...).to_pulse."
    named.refuse_misnamed(pulse, "pulse", 1, "the retarded time", named.SPECTRAL, remedy)
    if not isinstance(pulse, str):
        return pulse
    words = {token["name"] for token in TOKEN.finditer(pulse)}
    if wrong := words & {"t", "T", "time"}:
        raise ValueError(
            f"pulse has {wrong.pop()}, but the time of a pulse is tau, or x; t is the distance. "
            'Write it as in "sech(tau/0.05)".'
        )
    if not words & {*PULSE_TIMES}:
        return pulse
    formula_of(pulse, "pulse", ("x", *PULSE_TIMES))  # reports mistakes in the user's own words
    return substituted(pulse, dict.fromkeys(PULSE_TIMES, "x"))


def _require_one(**alternatives: Any) -> None:
    given = [name for name, value in alternatives.items() if value is not None]
    if len(given) != 1:
        *others, last = alternatives
        found = f", not both {given[0]} and {given[1]}" if given else ""
        raise TypeError(f"fibre needs either {', '.join(others)} or {last}{found}.")


def _labels(units: Any, wavelength: Any, omega0: Any, fields: int) -> Labels:
    wavelength = None if wavelength is None else positive_number(wavelength, "wavelength")
    omega0 = None if omega0 is None else positive_number(omega0, "omega0")
    return Labels.of(None, checked_labels(units, "units", fields), wavelength, omega0)


def _has_optical_data(arguments: Mapping[str, Any]) -> bool:
    return any(arguments[name] is not None for name in ("n_eff", "D", "loss_db", "area"))


def _check_area(area: Any, n2: Any, arguments: Mapping[str, Any]) -> None:
    if "lam_spectrum" in arguments:
        raise ValueError(
            "area and a gamma that depends on the frequency say the same thing twice. Give n2, or "
            "gamma at the carrier."
        )
    if n2 is None and isinstance(area, numbers.Real):
        raise ValueError("Beside gamma, one number for area has no use. Give n2, or leave it out.")


def _is_periodic_state(pulse: object) -> bool:
    return isinstance(pulse, GivesState) and isinstance(pulse._state().domain, Box)


def _dispersion_orders(beta2: Any, betas: Any, length: float, fields: int) -> list[list[Any]]:
    """β₂, β₃, ... for each mode, or once for all."""
    if betas is None:
        return [[each] for each in _for_modes(beta2, "beta2", length, fields) or [0.0]]
    betas = betas.tolist() if isinstance(betas, np.ndarray) else betas

    def orders(given: Any, name: str) -> list[Any]:
        if not (is_list(given) or np.ndim(given) == 1) or not len(given):
            raise TypeError(f"{name} must be a list [beta2, beta3, ...]; got {given!r}.")
        return [_along_fibre(b, f"beta{n} in {name}", length) for n, b in enumerate(given, 2)]

    if is_list(betas) and any(is_list(each) or np.ndim(each) for each in betas):
        return list(by_field(betas, "betas", fields, orders))
    return [orders(betas, "betas")]


def _for_modes(given: Any, name: str, length: float, fields: int) -> list[Any]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    return list(by_field(given, name, fields, functools.partial(_along_fibre, length=length)))


def _by_mode(build: Callable[..., Any], *lists: Sequence[Any]) -> Any:
    """An argument of Problem, from lists that have an entry for each mode or one for all."""
    count = max(map(len, lists))
    entries = [build(*(each[mode % len(each)] for each in lists)) for mode in range(count)]
    return entries if count > 1 and any(each is not None for each in entries) else entries[0]


def _alpha(orders: Sequence[Any]) -> float:
    return 0.0 - orders[0] / 2 if isinstance(orders[0], float) else 0.0


def _potential(phase: Any, loss: Any) -> Source | None:
    return _polynomial([(f, 0, c) for f, c in ((-1.0, phase), (-0.5j, loss)) if c != 0])


def _dispersion(delay: Any, orders: Sequence[Any]) -> Source | None:
    """exp(ikτ) has the frequency ω₀ − k, so ω(k) = −Σ β_n (−k)ⁿ/n!. `alpha` has a steady β₂."""
    rest = [delay, 0 if isinstance(orders[0], float) else orders[0], *orders[1:]]
    terms = [(-((-1) ** n) / math.factorial(n), n, b) for n, b in enumerate(rest, 1) if b != 0]
    return _polynomial(terms)


def _along_fibre(given: Any, name: str, length: float) -> float | str | Callable[[float], float]:
    """A number, a formula in t, or a function."""
    if isinstance(given, Samples):
        try:
            return _Profile(samples_as_data(given, Interval(0, length), name, real=True))
        except ValueError as error:
            raise ValueError(f"{error} Their axis is z. {_AGAINST_WAVELENGTH}") from None
    if callable(given):
        for wrong, remedy in _NOT_THE_DISTANCE.items():
            named.refuse_misnamed(given, name, 1, "the distance z", wrong, remedy)
        real_number(given(0.0), f"{name}(0)")
        return given
    if not isinstance(given, str):
        return real_number(given, name)
    if re.search(r"\bwavelength\b", given):
        raise ValueError(f"{name} may be a formula in z alone. {_AGAINST_WAVELENGTH}")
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
