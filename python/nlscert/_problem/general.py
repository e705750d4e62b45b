"""The general equation, and the terms by which it goes beyond the standard one.

    u_t = iαΔu − iω(D)u − iVu + iλ n(|u|²) u + S

Its numbers are in `Coefficients`. The terms only say what a scheme or a bound must know.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import ComplexArray
from .coefficients import Coefficients
from .equation import Equation, Integrals, Term
from .varying import Steady, Varying


class SeveralFields(Term):
    name = "several fields"


class ComplexNumbers(Term):
    name = "a complex alpha or lam"


class NoLaplacian(Term):
    name = "alpha = 0"


class Dispersion(Term):
    name = "higher dispersion"


class GeneralPotential(Term):
    name = "a potential that is complex or depends on time"


class Absorber(Term):
    name = "an absorbing layer"


class Forcing(Term):
    name = "a source"


class RamanScattering(Term):
    name = "Raman scattering"


class TabulatedDispersion(Term):
    name = "tabulated dispersion"


class VaryingParameters(Term):
    name = "a dispersion or lam that depends on time"


class OtherNonlinearity(Term):
    name = "a nonlinearity other than a power of one field, or the cubic one of several"


class SelfSteepening(Term):
    name = "self-steepening"


LIPSCHITZ_TERMS = (
    SeveralFields,
    ComplexNumbers,
    NoLaplacian,
    Dispersion,
    GeneralPotential,
    Absorber,
    Forcing,
    RamanScattering,
)
GENERAL_TERMS = (
    *LIPSCHITZ_TERMS,
    TabulatedDispersion,
    VaryingParameters,
    OtherNonlinearity,
    SelfSteepening,
)


def is_real(varying: Varying) -> bool:
    """Of one that depends on time, only a survey can tell."""
    return isinstance(varying, Steady) and varying.function.real


def is_tabulated(varying: Varying) -> bool:
    return isinstance(varying, Steady) and len(varying.function.knots[0]) > 0


def terms_of(given: Coefficients, several: bool) -> tuple[Term, ...]:
    """None for the standard equation."""
    mixed_power = given.p != 1 and (given.fields > 1 or given.raman is not None)
    present = {
        SeveralFields: several,
        ComplexNumbers: given.alpha.imag.any() or given.lam.imag.any(),
        NoLaplacian: not given.alpha.all() and not given.dispersions,
        Dispersion: given.dispersions,
        GeneralPotential: not all(map(is_real, given.potentials)),
        Absorber: given.absorber,
        Forcing: given.sources,
        RamanScattering: given.raman,
        TabulatedDispersion: any(map(is_tabulated, given.dispersions)),
        VaryingParameters: given.lam_factor or not all(d.steady for d in given.dispersions),
        OtherNonlinearity: given.nonlinearities or mixed_power,
        SelfSteepening: given.omega0,
    }
    return tuple(kind() for kind, there in present.items() if there)


@dataclass(frozen=True)
class GeneralIntegrals:
    """`power` is that of the total density. The last three are the parts of the Hamiltonian."""

    mass: float
    gradient: float
    power: float
    kinetic: float
    potential: float
    nonlinear: float


@dataclass(frozen=True)
class Lipschitz:
    """For |u| ≤ r, these times r^(2p), r^(2p) and r^(2p−1) bound Re⟨i DN e, e⟩/‖e‖², ‖DN‖ and
    ‖D²N‖. `strength` is the largest factor of a product of three waves in N."""

    a: float
    b: float
    c: float
    strength: float

    @classmethod
    def of_power(cls, lam: complex, p: float) -> Lipschitz:
        size = abs(lam)
        a = max(0.0, p * size - (p + 1) * lam.imag)
        return cls(a, (2 * p + 1) * size, 2 * p * (2 * p + 1) * size, size)

    @classmethod
    def of(cls, given: Coefficients) -> Lipschitz:
        size, real, imaginary = (float(np.abs(f(given.lam)).max()) for f in _PARTS)
        local = cls.of_power(complex(given.lam[0, 0]), given.p)
        if given.fields > 1:
            local = cls(real + 3 * imaginary, 3 * size, 6 * size, size)
        if given.raman is None:
            return local
        f, area, resonance = given.raman.fraction, given.raman.area, given.raman.resonance
        delayed = 2 * size * (resonance if given.fields == 1 else area) + imaginary * area
        return cls(
            (1 - f) * local.a + f * delayed,
            (1 - f) * local.b + f * 3 * size * area,
            (1 - f) * local.c + f * 6 * size * area,
            size * (1 - f + f * resonance),
        )


_PARTS = (np.abs, np.real, np.imag)


@dataclass(frozen=True)
class GeneralEquation(Equation):
    coefficients: Coefficients

    @property
    def linear(self) -> bool:
        return self.coefficients.linear

    @functools.cached_property
    def conserves_mass(self) -> bool:
        """False too where only a survey could tell."""
        given = self.coefficients
        functions = [*given.potentials, *given.dispersions, *given.nonlinearities]
        others = given.sources or given.absorber or given.omega0 or given.lam_factor
        numbers = given.alpha.imag.any() or given.lam.imag.any()
        return (
            all(map(is_real, functions))
            and is_hermitian(given.coupling)
            and not (others or numbers)
        )

    @functools.cached_property
    def lipschitz(self) -> Lipschitz:
        return Lipschitz.of(self.coefficients)

    @property
    def alpha_size(self) -> float:
        given = self.coefficients
        return 0.0 if given.dispersions else float(np.abs(given.alpha).min())

    @property
    def lam_size(self) -> float:
        return float(np.abs(self.coefficients.lam).max())

    def growth_rate(self, peak: Any) -> Any:
        """Of the nonlinear term, without any factor that depends on time."""
        given = self.coefficients
        if not given.nonlinearities:
            return self.lipschitz.a * peak ** (2 * given.p)
        # The largest ρ|n′(ρ)| and gain up to that density, by differences.
        densities = np.multiply.outer(np.square(peak), np.geomspace(1e-3, 1, 16))
        rate = np.zeros(np.shape(peak))
        for each in given.nonlinearities:
            n, lower = (each.at(0).at(factor * densities) for factor in (1, 0.99))
            gain = np.maximum(0, -np.multiply.outer(n, given.lam.ravel()).imag).max(axis=-1)
            rate = np.maximum(rate, (100 * self.lam_size * np.abs(n - lower) + gain).max(axis=-1))
        return rate[()]

    def energy(self, integrals: Integrals) -> float:
        """The Hamiltonian; over α if there is one real α."""
        alphas = set(self.coefficients.alpha.tolist())
        alpha = alphas.pop() if len(alphas) == 1 else 0j
        return sum(_energies(integrals)) / (alpha.real if alpha and not alpha.imag else 1.0)

    def frequency(self, integrals: Integrals) -> float:
        return sum(map(abs, _energies(integrals))) / (integrals.mass or 1.0)

    def typical_height(self, integrals: Integrals) -> float:
        return (integrals.power / (integrals.mass or 1.0)) ** (1 / (2 * self.coefficients.p))

    def may_collapse(self, dimension: int) -> bool:
        """Only where a growth of the nonlinear energy can have no other cause."""
        given = self.coefficients
        plain = not self.other_than((SeveralFields, Absorber, GeneralPotential))
        passive = all(
            is_real(each) or (isinstance(each, Steady) and (each.value or 1j).imag < 0)
            for each in given.potentials
        )
        focusing = (given.lam.real * given.alpha.real[:, None] > 0).any()
        return plain and passive and bool(focusing) and given.p * dimension >= 2

    def concentration(self, now: Integrals, start: Integrals) -> float:
        return abs(_energies(now)[2]) / sum(map(abs, _energies(start)))

    def __str__(self) -> str:
        given = self.coefficients
        density = "n(|u|²)" if given.nonlinearities else "|u|²" if given.p == 1 else "|u|^(2p)"
        density = f"(R ∗ {density})" if given.raman else density
        terms = {
            "iαΔu": True,
            "− iω(D)u": given.dispersions,
            "− iVu": given.potentials,
            "− Wu": given.absorber,
            "− iCu": given.coupling.any(),
            f"+ iλ{'(1 + i∂/ω₀)' if given.omega0 else ''}{density}u": not given.linear,
            "+ S": given.sources,
        }
        values = {
            f"α = {_text(given.alpha)}": True,
            f"λ = {_text(given.lam)}": not (given.linear or given.lam_factor),
            f"p = {given.p:g}": given.p != 1,
            f"C = {_text(given.coupling)}": given.coupling.any(),
            f"ω₀ = {given.omega0}": given.omega0,
        }
        fields = f", for {given.fields} fields" if given.fields > 1 else ""
        shown, numbers = ([text for text, there in d.items() if there] for d in (terms, values))
        return f"u_t = {' '.join(shown)}{fields}, with {' and '.join(numbers)}"


def is_diagonal(matrix: ComplexArray) -> bool:
    return bool((matrix == np.diag(matrix.diagonal())).all())


def is_hermitian(matrix: ComplexArray) -> bool:
    return bool((matrix == matrix.conj().T).all())


def _energies(integrals: Integrals) -> tuple[float, float, float]:
    assert isinstance(integrals, GeneralIntegrals)
    return integrals.kinetic, integrals.potential, integrals.nonlinear


def _text(numbers: Any) -> str:
    if np.ptp(numbers.real) or np.ptp(numbers.imag):
        return f"[{', '.join(map(_row if numbers.ndim > 1 else _text, numbers))}]"
    value = complex(numbers.flat[0])
    return f"{value:g}".replace("j", "i") if value.imag else f"{value.real:g}"


def _row(numbers: Any) -> str:
    return f"[{', '.join(map(_text, numbers))}]"
