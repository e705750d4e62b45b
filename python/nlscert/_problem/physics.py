"""Problems in the notation of fibre optics and of Bose-Einstein condensates."""

import numbers
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._base.types import RealArray
from .._base.validation import increasing_pair, positive_number, real_number
from .domains import Domain, Interval, checked_domain
from .function import Function
from .problem import Problem
from .samples import Samples
from .sources import Source, as_function


def fibre(
    *,
    beta2: float,
    gamma: float,
    length: float,
    window: float | tuple[float, float],
    pulse: Source,
    breakpoints: Any = (),
) -> Problem:
    """A pulse in a lossless fibre: A_z = −i (β₂/2) A_ττ + i γ |A|² A, in any consistent units.

    The problem's x is the retarded time τ, and its t the distance z. `pulse` is A at z = 0, with
    |A|² the power. `window` is the range of τ, or its full width if it is centred on 0.
    """
    if real_number(beta2, "beta2") == 0:
        raise ValueError("beta2 must not be 0: the equation needs dispersion, of either sign.")
    if isinstance(window, numbers.Real):
        half = positive_number(window, "window") / 2
        window = (-half, half)
    domain = Interval(*increasing_pair(window, "window"))
    _try(pulse, domain, "pulse")
    return Problem(
        domain,
        pulse,
        T=positive_number(length, "length"),
        alpha=-float(beta2) / 2,
        lam=real_number(gamma, "gamma"),
        breakpoints=breakpoints,
    )


def gross_pitaevskii(
    domain: Domain,
    psi0: Source,
    T: float,
    *,
    hbar: float = 1,
    m: float = 1,
    g: float = 0,
    V: Source | None = None,
    breakpoints: Any = (),
) -> Problem:
    """A condensate: iħ ψ_t = −(ħ²/2m) Δψ + V ψ + g |ψ|² ψ, in any consistent units.

    V is an energy, and g the coupling in the domain's dimension; g > 0 repels.
    """
    hbar = positive_number(hbar, "hbar")
    _try(psi0, checked_domain(domain), "psi0")
    return Problem(
        domain,
        psi0,
        T,
        alpha=hbar / (2 * positive_number(m, "m")),
        lam=0.0 - real_number(g, "g") / hbar,
        potential=None if V is None else _divided(V, hbar, domain),
        breakpoints=breakpoints,
    )


def _try(source: Source, domain: Domain, name: str) -> None:
    """Report a mistake under the name that the user knows the argument by."""
    if not isinstance(source, Samples):
        as_function(source, domain, name).at(*domain._interior_points())


def _divided(energy: Source, hbar: float, domain: Domain) -> Source:
    """V/ħ in the form that V has, so that formulas and samples can be saved with a solution."""
    if isinstance(energy, Samples):
        return Samples(energy.axes, energy.values / hbar)
    _try(energy, domain, "V")
    if hbar == 1:
        return energy
    if isinstance(energy, str):
        return f"({energy})/{hbar!r}"
    if callable(energy):
        return _Quotient(as_function(energy, domain, "V", real=True), hbar)
    return energy / hbar


@dataclass(frozen=True)
class _Quotient:
    numerator: Function
    denominator: float

    def __call__(self, *coordinates: RealArray) -> NDArray[Any]:
        return self.numerator.at(*coordinates) / self.denominator
