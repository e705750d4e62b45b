"""An equation, as a sum of terms. A scheme or a bound lists the terms that it knows."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeVar

from .function import Function


class Integrals(Protocol):
    """Of one solution at one time."""

    @property
    def mass(self) -> float:
        """∫|u|²."""

    @property
    def gradient(self) -> float:
        """∫|∇u|²."""

    @property
    def potential(self) -> float:
        """∫V|u|²."""

    @property
    def power(self) -> float:
        """∫|u|^(2p+2)."""


@dataclass(frozen=True)
class Sums:
    """`Integrals`, as plain numbers."""

    mass: float
    gradient: float
    potential: float
    power: float


class Term:
    """One term of u_t. The defaults are those of a term that is linear and keeps the mass."""

    name: ClassVar[str]  # for messages

    @property
    def linear(self) -> bool:
        return True

    @property
    def conserves_mass(self) -> bool:
        return True

    def growth_rate(self, peak: Any) -> Any:
        """The fastest rate at which it lets a small error grow, where max|u| is `peak`."""
        return 0.0 * peak

    def energy(self, integrals: Integrals) -> float:
        """Its part of the Hamiltonian."""
        return 0.0

    def frequency(self, integrals: Integrals) -> float:
        """About the rate at which it turns the phase."""
        return abs(self.energy(integrals)) / integrals.mass

    def text(self) -> tuple[str, str]:
        """The term, and the values in it, as a summary prints them."""
        raise NotImplementedError


@dataclass(frozen=True)
class Laplacian(Term):
    name = "a Laplacian"
    alpha: float

    def energy(self, integrals: Integrals) -> float:
        return self.alpha * integrals.gradient

    def text(self) -> tuple[str, str]:
        return "iαΔu", f"α = {self.alpha:g}"


@dataclass(frozen=True)
class Potential(Term):
    name = "a potential"
    function: Function

    def energy(self, integrals: Integrals) -> float:
        return integrals.potential

    def text(self) -> tuple[str, str]:
        return "− iVu", ""


@dataclass(frozen=True)
class PowerLaw(Term):
    name = "a power-law nonlinearity"
    lam: float
    p: float

    @property
    def linear(self) -> bool:
        return self.lam == 0

    def growth_rate(self, peak: Any) -> Any:
        return abs(self.lam) * self.p * peak ** (2 * self.p)

    def energy(self, integrals: Integrals) -> float:
        return -self.lam / (self.p + 1) * integrals.power

    def frequency(self, integrals: Integrals) -> float:
        return abs(self.lam) * integrals.power / integrals.mass

    def text(self) -> tuple[str, str]:
        if self.linear:
            return "", ""
        return "+ iλ|u|²u" if self.p == 1 else f"+ iλ|u|^{2 * self.p:g} u", f"λ = {self.lam:g}"


# Those of u_t = iαΔu − iVu + iλ|u|^(2p) u.
STANDARD_TERMS = (Laplacian, Potential, PowerLaw)

Kind = TypeVar("Kind", bound=Term)


@dataclass(frozen=True)
class Equation:
    terms: tuple[Term, ...]

    def term(self, kind: type[Kind]) -> Kind:
        return next(term for term in self.terms if isinstance(term, kind))

    def other_than(self, known: Collection[type[Term]]) -> str:
        """The names of the terms that are not exactly of those kinds; empty if there is none."""
        return " and ".join(term.name for term in self.terms if type(term) not in known)

    @property
    def linear(self) -> bool:
        return all(term.linear for term in self.terms)

    @property
    def conserves_mass(self) -> bool:
        return all(term.conserves_mass for term in self.terms)

    def growth_rate(self, peak: Any) -> Any:
        return sum(term.growth_rate(peak) for term in self.terms)

    @property
    def alpha_size(self) -> float:
        """|α|; 0 if the Laplacian does not set the speed of short waves."""
        return abs(self.term(Laplacian).alpha)

    @property
    def lam_size(self) -> float:
        return abs(self.term(PowerLaw).lam)

    def unstable_band(self, peak: float) -> float:
        """The wave number up to which ripples on a plateau of that height can grow."""
        return math.sqrt(2 * self.growth_rate(peak) / self.alpha_size) if self.alpha_size else 0.0

    def frequency(self, integrals: Integrals) -> float:
        """About ‖u_t‖/‖u‖."""
        return sum(term.frequency(integrals) for term in self.terms)

    def energy(self, integrals: Integrals) -> float:
        """The Hamiltonian over α."""
        return sum(term.energy(integrals) for term in self.terms) / self.term(Laplacian).alpha

    def typical_height(self, integrals: Integrals) -> float:
        """Of |u|, where its mass is."""
        return (integrals.power / integrals.mass) ** (1 / (2 * self.term(PowerLaw).p))

    def may_collapse(self, dimension: int) -> bool:
        law = self.term(PowerLaw)
        return law.lam * self.term(Laplacian).alpha > 0 and law.p * dimension >= 2

    def concentration(self, now: Integrals, start: Integrals) -> float:
        """The nonlinear energy, as a multiple of the sum of the sizes of all energies at first.

        The total is conserved, so a large multiple means that the kinetic and the nonlinear energy
        grow together.
        """
        nonlinear = sum(abs(term.energy(now)) for term in self.terms if not term.linear)
        return nonlinear / sum(abs(term.energy(start)) for term in self.terms)

    def __str__(self) -> str:
        terms, values = zip(*(term.text() for term in self.terms), strict=True)
        return f"u_t = {' '.join(filter(None, terms))}, with {' and '.join(filter(None, values))}"
