"""In a formula for a pulse, the retarded time may be written as tau."""

from __future__ import annotations

from typing import Any

from .._formulas.formula import substituted
from .._formulas.parser import TOKEN
from . import parameter_names as named
from .coefficients import is_list
from .sources import formula_of

PULSE_TIMES = ("tau", "τ")


def in_x(pulse: Any, name: str) -> Any:
    """With x for the time of each formula."""
    if is_list(pulse):
        return type(pulse)(in_x(each, name) for each in pulse)
    remedy = "For a spectrum, use Samples(...).to_pulse."
    named.refuse_misnamed(pulse, name, 1, "the retarded time", named.SPECTRAL, remedy)
    if not isinstance(pulse, str):
        return pulse
    words = {token["name"] for token in TOKEN.finditer(pulse)}
    if wrong := words & {"t", "T", "time"}:
        raise ValueError(
            f"{name} has {wrong.pop()}, but the time of a pulse is tau, or x; t is the distance. "
            'Write it as in "sech(tau/0.05)".'
        )
    # Reports mistakes in the user's own words. A domain that lacks y or z refuses them later.
    formula_of(pulse, name, (*PULSE_TIMES, "x", *sorted(words & {"y", "z"})))
    if not words & {*PULSE_TIMES}:
        return pulse
    return substituted(pulse, dict.fromkeys(PULSE_TIMES, "x"))


def formulas_in_x(u0: Any) -> Any:
    """The same for the u0 of a problem, in which only a formula is looked at."""
    if isinstance(u0, list | tuple):
        return list(map(formulas_in_x, u0))
    return in_x(u0, "u0") if isinstance(u0, str) else u0
