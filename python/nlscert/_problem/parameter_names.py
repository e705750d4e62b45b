"""A callable gets its arguments by position. Its parameters' names may show that it expects others.

A name that cannot mean what is passed is refused. One that only may not gets a warning.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Sequence

import numpy as np

from .._base.errors import warn
from .varying import time_parameter

ANGULAR_FREQUENCY, FREQUENCY, WAVELENGTH = "an angular frequency", "a frequency", "a wavelength"
WAVE_NUMBER, DENSITY, FIELD = "a wave number", "a density or a power", "the field"
TIME, RETARDED_TIME, PLACE, POLAR = "the time", "the retarded time", "a place", "a polar coordinate"
SPECTRAL = (ANGULAR_FREQUENCY, FREQUENCY, WAVELENGTH, WAVE_NUMBER)

_WORDS = {
    ANGULAR_FREQUENCY: "omega omegas ω w",
    FREQUENCY: "frequency frequencies freq freqs nu ν f thz ghz hz",
    WAVELENGTH: "wavelength wavelengths wavelen wl wvl lam lamb lambda lamda lmbda λ",
    WAVE_NUMBER: "k kx ky kz wavenumber",
    DENSITY: "rho ρ density intensity power",
    FIELD: "psi ψ",
    TIME: "t time",
    RETARDED_TIME: "tau τ",
    PLACE: "x y",
    POLAR: "r radius theta θ phi φ",
}
_QUANTITIES = {word: quantity for quantity, words in _WORDS.items() for word in words.split()}


def parameters(source: object, count: int) -> list[str]:
    """The names of those that get the `count` arguments; none if it does not tell."""
    named = source.pyfunc if isinstance(source, np.vectorize) else source
    try:
        every = inspect.signature(named).parameters.values()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return []
    time = time_parameter(source, count)
    names = [
        p.name for p in every if p.kind <= p.POSITIONAL_OR_KEYWORD and not (time and p == time)
    ]
    return names[:count]


def quantity_of(parameter: str) -> str:
    """By its words, as in `omega_rad`, `dOmega` or `wavelength_nm`. Empty for a neutral name."""
    words = [w.lower() for w in re.findall(r"[^\W\d_][^\W\d_A-Z]*", parameter)]
    # Beside other words, a letter is an index or a unit.
    telling = [word for word in words if len(word) > 1 or not word.isascii() or len(words) == 1]
    if len(words) > 1 and words[0] in ("z", "t", "x"):  # as in z_over_lambda
        return ""
    return next((_QUANTITIES[word] for word in telling if word in _QUANTITIES), "")


def refuse_misnamed(
    source: object, name: str, count: int, passed: str, wrong: Collection[str], remedy: str
) -> None:
    for parameter in parameters(source, count):
        if (quantity := quantity_of(parameter)) in wrong:
            raise ValueError(
                f"{name} is called with {passed}, but its parameter {parameter} is named as "
                f"{quantity}. {remedy} If the function is right as it is, rename the parameter."
            )


def doubt_misnamed(
    source: object, name: str, variables: Sequence[str], doubtful: Collection[str], remedy: str
) -> None:
    """Also of variables that are named in another order."""
    names = parameters(source, len(variables))
    swapped = sorted(names) == list(variables) != names
    if swapped or any(n not in variables and quantity_of(n) in doubtful for n in names):
        warn(
            f"{name} is called as f({', '.join(variables)}), though its parameters are named "
            f"({', '.join(names)}). {'Reorder them.' if swapped else remedy} If the function is "
            "right as it is, rename them."
        )
