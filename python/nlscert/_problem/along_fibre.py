"""Coefficients that may vary along a fibre, and differ between its modes."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._base.validation import real_number
from .._formulas.formula import substituted
from . import parameter_names as named
from .coefficients import by_field, is_list
from .domains import Interval
from .function import Function
from .interpolation import samples_as_data
from .samples import Samples
from .sources import Source, formula_of

# What a coefficient along a fibre cannot depend on, and what takes its place.
_AGAINST_WAVELENGTH = "For data against the wavelength, use n_eff, D, area or loss_db."
_NOT_THE_DISTANCE = {
    named.SPECTRAL: f"{_AGAINST_WAVELENGTH} For a loss α(Ω) and a propagation constant β(Ω) at the "
    "offset Ω from the carrier, use fibre(betas=[0], ...).replace(dispersion=lambda k: -β(-k) - "
    "0.5j*α(-k)). For the slope of gamma over frequency, use omega0, or a formula in k.",
    (named.DENSITY, named.FIELD): "For a function of the power, use .replace(nonlinearity=...).",
    (named.RETARDED_TIME,): "For a loss α(τ), use .replace(potential=lambda tau: -0.5j*α(tau)).",
}


def dispersion_orders(beta2: Any, betas: Any, length: float, fields: int) -> list[list[Any]]:
    """β₂, β₃, ... for each mode, or once for all."""
    if betas is None:
        return [[each] for each in for_modes(beta2, "beta2", length, fields) or [0.0]]
    betas = betas.tolist() if isinstance(betas, np.ndarray) else betas

    def orders(given: Any, name: str) -> list[Any]:
        if not (is_list(given) or np.ndim(given) == 1) or not len(given):
            raise TypeError(f"{name} must be a list [beta2, beta3, ...]; got {given!r}.")
        return [along_fibre(b, f"beta{n} in {name}", length) for n, b in enumerate(given, 2)]

    if is_list(betas) and any(is_list(each) or np.ndim(each) for each in betas):
        return list(by_field(betas, "betas", fields, orders))
    return [orders(betas, "betas")]


def for_modes(given: Any, name: str, length: float, fields: int) -> list[Any]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    return list(by_field(given, name, fields, functools.partial(along_fibre, length=length)))


def linear_arguments(
    phases: Sequence[Any], delays: Sequence[Any], orders: Sequence[Any], losses: Sequence[Any]
) -> dict[str, Any]:
    """Of Problem, from β₀, β₁, the higher β and the loss."""
    return {
        "alpha": _by_mode(_alpha, orders),
        "potential": _by_mode(_potential, phases, losses),
        "dispersion": _by_mode(_dispersion, delays, orders),
    }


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


def along_fibre(given: Any, name: str, length: float) -> float | str | Callable[[float], float]:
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
