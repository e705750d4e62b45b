"""An equation, as the sum of its terms."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._base.types import ComplexArray, RealArray
from .terms import Laplacian, Nonlinearity, Potential
from .terms.term import Lipschitz, Mixing, Modal, Multiplying, Nonlinear, Term, tabulated_range
from .unsaved import UnsavedFunctionError
from .varying import Steady, Varying, is_real

# The compiled schemes know exactly these classes; one derived from them may do anything.
_STANDARD = (Laplacian, Potential, Nonlinearity)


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
    """`Integrals`, as plain numbers. Beyond the standard equation they need the other two parts
    of the Hamiltonian."""

    mass: float
    gradient: float
    potential: float
    power: float
    kinetic_and_nonlinear: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Equation:
    terms: tuple[Term, ...]
    several: bool = False  # whether u0 is a list, even of one

    @functools.cached_property
    def parts(self) -> list[Term]:
        return [part for term in self.terms for part in term.parts]

    def of_kind(self, kind: type) -> list[Any]:
        return [term for term in self.terms if isinstance(term, kind)]

    @functools.cached_property
    def laplacian(self) -> Laplacian:
        return next(part for part in self.parts if isinstance(part, Laplacian))

    @functools.cached_property
    def nonlinearity(self) -> Nonlinearity:
        return next(part for part in self.parts if isinstance(part, Nonlinearity))

    @property
    def alpha(self) -> ComplexArray:
        return self.laplacian.alpha

    @property
    def fields(self) -> int:
        return len(self.alpha)

    @functools.cached_property
    def dispersions(self) -> list[Modal]:
        """All that acts mode by mode, but for the Laplacian."""
        return [term for term in self.of_kind(Modal) if term is not self.laplacian]

    @property
    def potentials(self) -> tuple[Varying, ...]:
        """Those of the argument `potential`."""
        return next((term.potentials for term in self.of_kind(Potential)), ())

    @functools.cached_property
    def coupling(self) -> ComplexArray:
        zero = np.zeros((self.fields, self.fields), dtype=np.complex128)
        return sum((term.matrix for term in self.of_kind(Mixing)), zero)

    @functools.cached_property
    def nonlinear_terms(self) -> list[Nonlinear]:
        """Those of that kind that are not zero."""
        vanishes = self.nonlinearity.linear
        kind: list[Nonlinear] = self.of_kind(Nonlinear)
        return [term for term in kind if not (vanishes and self.nonlinearity in term.parts)]

    @functools.cached_property
    def functions(self) -> dict[str, Sequence[Varying]]:
        return {name: given for part in self.parts for name, given in part.functions.items()}

    @functools.cached_property
    def table(self) -> list[tuple[float, float]]:
        """The range of k along each axis in which every table has values; empty if none."""
        return tabulated_range(self.terms)

    @property
    def unsteady(self) -> list[Varying]:
        lists = [*self.functions.values(), *(term.multipliers for term in self.terms)]
        return list(dict.fromkeys(each for given in lists for each in given if not each.steady))

    @functools.cached_property
    def beyond_standard(self) -> str:
        """What goes beyond u_t = iαΔu − iVu + iλ|u|^(2p) u; empty if nothing."""
        names = (t.beyond_standard if type(t) in _STANDARD else t.name for t in self.parts)
        return _joined(["several fields" * self.several, *names])

    @functools.cached_property
    def beyond_theorem(self) -> str:
        """What the rate bound does not cover; empty if nothing."""
        named = _joined(term.beyond_theorem for term in self.terms)
        mixed = len(self.nonlinear_terms) > 1 and any(each.p != 1 for each in self._constants)
        return named or "several nonlinear terms that are not cubic" * mixed

    @property
    def _constants(self) -> list[Lipschitz]:
        return [term.lipschitz for term in self.nonlinear_terms if term.lipschitz]

    @functools.cached_property
    def lipschitz(self) -> Lipschitz:
        """Of all nonlinear terms together, if the theorem covers them."""
        return functools.reduce(operator.add, self._constants or [Lipschitz()])

    @functools.cached_property
    def linear(self) -> bool:
        return all(term.linear for term in self.terms)

    @functools.cached_property
    def conserves_mass(self) -> bool:
        """False too where only a survey could tell."""
        try:
            return all(term.keeps_mass for term in self.terms)
        except UnsavedFunctionError:
            return False

    @functools.cached_property
    def exchanges(self) -> RealArray:
        """[process, field], for all that moves particles between fields."""
        rows = [row for term in self.parts for row in term.exchanges if row.any()]
        return np.reshape(rows, (-1, self.fields))

    @property
    def has_users_law(self) -> bool:
        others = any(part.users_law for part in self.parts if isinstance(part, Nonlinear))
        return others or bool(self.nonlinearity.laws)

    def growth_rate(self, peak: Any) -> Any:
        """The fastest rate at which the nonlinear terms let a small error grow."""
        return sum((term.growth_rate(peak) for term in self.nonlinear_terms), 0.0 * peak)

    @property
    def alpha_size(self) -> float:
        """|α|; 0 if the Laplacian does not set the speed of short waves."""
        return 0.0 if self.dispersions else float(np.abs(self.alpha).min())

    @property
    def lam_size(self) -> float:
        return self.nonlinearity.size

    def unstable_band(self, peak: Any) -> Any:
        """The wave number up to which ripples on a plateau of that height can grow."""
        return np.sqrt(2 * self.growth_rate(peak) / (self.alpha_size or math.inf))

    @functools.cached_property
    def _numbers(self) -> tuple[float, float, float]:
        """α, λ and p, of the standard equation."""
        law = self.nonlinearity
        return float(self.alpha[0].real), float(law.lam[0, 0].real), law.p

    def _energies(self, sums: Integrals) -> tuple[float, float, float]:
        """The kinetic, potential and nonlinear parts of the Hamiltonian."""
        alpha, lam, p = self._numbers
        given = sums.kinetic_and_nonlinear if isinstance(sums, Sums) else None
        kinetic, nonlinear = given or (alpha * sums.gradient, -lam / (p + 1) * sums.power)
        return kinetic, sums.potential, nonlinear

    def energy(self, sums: Integrals) -> float:
        """The Hamiltonian; over α if there is one real α."""
        alpha, *others = self.laplacian.distinct.tolist()
        return sum(self._energies(sums)) / (1.0 if others or alpha.imag else alpha.real or 1.0)

    def frequency(self, sums: Integrals) -> float:
        """About ‖u_t‖/‖u‖."""
        kinetic, potential, nonlinear = map(abs, self._energies(sums))
        return (kinetic + potential + (self.nonlinearity.p + 1) * nonlinear) / (sums.mass or 1.0)

    def typical_height(self, sums: Integrals) -> float:
        """Of |u|, where its mass is."""
        return (sums.power / (sums.mass or 1.0)) ** (1 / (2 * self.nonlinearity.p))

    def may_collapse(self, dimension: int) -> bool:
        return self._focuses_alone and self.nonlinearity.p * dimension >= 2

    @functools.cached_property
    def _focuses_alone(self) -> bool:
        """Whether it focuses, and a growth of the nonlinear energy can have no other cause."""
        law, others = self.nonlinearity, (Multiplying, Mixing)
        plain = all(isinstance(term, others) or not term.beyond_standard for term in self.terms)
        passive = all(
            is_real(each) or (isinstance(each, Steady) and (each.value or 1j).imag < 0)
            for each in self.potentials
        )
        return plain and passive and bool((law.lam.real * self.alpha.real[:, None] > 0).any())

    def concentration(self, now: Integrals, start: Integrals) -> float:
        """The nonlinear energy, as a multiple of the sum of the sizes of all energies at first.

        The total is conserved, so a large multiple means that the kinetic and the nonlinear energy
        grow together.
        """
        return abs(self._energies(now)[2]) / sum(map(abs, self._energies(start)))

    def __str__(self) -> str:
        terms, numbers = zip(*(term.text() for term in self.terms), strict=True)
        fields = f", for {self.fields} fields" if self.fields > 1 else ""
        return f"u_t = {' '.join(filter(None, terms))}{fields}, with {_joined(numbers)}"


def _joined(texts: Iterable[str]) -> str:
    return " and ".join(dict.fromkeys(filter(None, texts)))
