"""Problems in the notation of Bose-Einstein condensates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import complex_number, positive_number, real_array, real_number
from . import spin
from .box import Box
from .coefficients import (
    by_field,
    density_names,
    in_space,
    is_list,
    is_timed,
    matrix_by_field,
    number_or_function,
)
from .combinations import scaled, summed
from .domains import Domain, checked_domain
from .function import Function
from .labels import CONDENSATE_NAMES, checked_labels
from .printing import printed_as_called
from .problem import Problem, count_fields
from .samples import Samples
from .slips import check_condensate_units, check_of_space
from .sources import Source, formula_of
from .terms.dipoles import ALONG_Z
from .varying import Varying


@answering_guesses
@printed_as_called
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
    rotation: Any = None,
    dipolar: Any = None,
    polarisation: Sequence[float] = ALONG_Z,
    kernel: Source | None = None,
    lhy: Any = None,
    three_body: Any = None,
    density_potential: Any = None,
    g_spin: float | None = None,
    g_singlet: float | None = None,
    zeeman: Sequence[Any] | None = None,
    damping: float | tuple[float, float] | None = None,
    cutoff: float | None = None,
    vacuum: Source | Sequence[Source | None] | None = None,
    noise: Source | Sequence[Source | None] | None = None,
) -> Problem:
    """State the problem of a condensate, in any consistent units.

        iħ ψ_t = Hψ = −(ħ²/2m) Δψ + V ψ + g |ψ|² ψ

    The further terms add to H, and ρ is the total density. A *function* is a formula, a callable on
    arrays, a number or `Samples`.

    Parameters
    ----------
    domain : Box, Interval, Rectangle, Polygon or MeshDomain
        Where the equation holds.
    psi0 : function, Solution, state or list
        ψ at t = 0, which is not normalised. A list makes several species.
    T : float
        The final time.
    hbar : float, default 1
        ħ. In SI units, give both it and `m`.
    m : float or list, default 1
        The mass of one atom, or one for each species.
    g : complex, matrix or formula in t, default 0
        The interaction in the domain's dimension; g > 0 repels. Species j has the terms
        `Σ g[j][l] |ψ_l|² ψ_j`.
    V : function or list, optional
        The potential energy, which may be complex and depend on `t`.
    breakpoints : list, optional
        As for `Problem`.
    coupling : matrix, optional
        Species j has the terms `Σ coupling[j][l] ψ_l`. An entry may depend on x and t.
    absorber, jump_times, names, units : optional
        As for `Problem`.
    rotation : float or function of t, optional
        Ω, for the term −Ω L_z of a frame that turns at that angular frequency.
    dipolar : float or function of t, optional
        g_dd. The potential has the modes g_dd (3 (k·n)²/k² − 1) ρ̂, of the cloud alone, without its
        periodic images.
    polarisation : three floats, default (0, 0, 1)
        The direction n of the dipoles.
    kernel : function of k, optional
        For a potential with the modes kernel(k) ρ̂.
    lhy : float or formula in t, optional
        γ in Lee, Huang and Yang's term γ|ψ|³, for one species.
    three_body : float, formula in t or list, optional
        K₃ in −iħ (K₃/2)|ψ|⁴, so that the density falls at the rate K₃|ψ|⁶.
    density_potential : function or list, optional
        Any potential in `rho`, or in `rho0`, `rho1` and so on.
    g_spin : float, optional
        For the energy g_spin |F|²/2 of a spinor, whose `psi0` lists m_F = F, ..., −F.
    g_singlet : float, optional
        For the energy g_singlet |A₀₀|²/2 of spin 2.
    zeeman : pair, optional
        (p, q), for −p m_F + q m_F². Each may depend on x and t.
    damping : float or (float, float), optional
        (γ, μ), which adds −iγ(H − μ); or γ alone, for μ = 0.
    cutoff, vacuum, noise : optional
        As for `Problem`. Truncated Wigner has `vacuum=0.5`, and a reservoir at the temperature T
        has noise = √(2γ k_B T/ħ).

    Returns
    -------
    Problem
        The equation over ħ: `alpha` is ħ/2m, `lam` is −g/ħ, and `potential` is V/ħ.

    Examples
    --------
    >>> import nlscert as nls
    >>> cloud = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, g=10, V="x^2/2")
    >>> cloud.alpha, cloud.lam
    (0.5, -10.0)
    """
    hbar = positive_number(hbar, "hbar")
    fields = count_fields(psi0, checked_domain(domain), "psi0")
    m = m.tolist() if isinstance(m, np.ndarray) else m
    alpha = by_field(m, "m", fields, lambda mass, name: hbar / (2 * positive_number(mass, name)))
    potential = by_field(V, "V", fields, lambda energy, name: _divided(energy, name, hbar, domain))
    g, changing = _interactions(g, fields)
    local = summed([changing, _lhy(lhy, fields), density_potential], fields, "density_potential")
    terms = {
        "alpha": alpha if is_list(m) else alpha[0],
        "lam": scaled(g, -1 / hbar) if is_timed(g) else 0.0 - g / hbar,
        "potential": list(potential) if is_list(V) else next(iter(potential), None),
        "coupling": _coupling(coupling, zeeman, fields, hbar),
        "rotation": rotation,
        "dipolar": scaled(dipolar, 1 / hbar, "dipolar"),
        "kernel": scaled(kernel, -1 / hbar, "kernel"),
        "mixing": scaled(_collisions(g_spin, g_singlet, fields), -1 / hbar),
        "density_potential": scaled(local, 1 / hbar),
    }
    if damping is not None and kernel is not None:
        raise ValueError("damping cannot go with a kernel, which must be real; leave one out.")
    terms = _damped(terms, damping, hbar)
    losses = [terms["density_potential"], _three_body(three_body, fields)]
    terms["density_potential"] = summed(losses, fields, "density_potential")
    is_spinor = any(each is not None for each in (g_spin, g_singlet, zeeman))
    labels = {"fields": spin.field_names(fields)} if is_spinor else {}
    problem = Problem(
        domain,
        psi0,
        T,
        breakpoints=breakpoints,
        absorber=absorber,
        jump_times=jump_times,
        polarisation=None if dipolar is None else polarisation,
        names=CONDENSATE_NAMES | labels | (checked_labels(names, "names", fields) or {}),
        units=units,
        cutoff=cutoff,
        vacuum=vacuum,
        noise=noise,
        **terms,
    )
    check_condensate_units(problem, hbar, m)
    return problem


def _interactions(g: Any, fields: int) -> tuple[Any, list[Any] | None]:
    """g, and as a density_potential those entries of a matrix that depend on time."""
    if is_timed(g):
        if isinstance(g, str) and not formula_of(g, "g", ("t",)).uses("t"):
            raise TypeError(f"g must be a number, or a formula that has t; got {g!r}.")
        return g, None
    if not (is_list(g) or np.ndim(g)):
        return complex_number(g, "g"), None

    def entry(given: Any, name: str) -> Any:
        return (
            formula_of(given, name, ("t",)).text
            if isinstance(given, str)
            else complex_number(given, name)
        )

    rows = matrix_by_field(g, "g", fields, entry)
    changing = [
        " + ".join(
            f"({e})*{rho}"
            for e, rho in zip(row, density_names(fields), strict=True)
            if isinstance(e, str)
        )
        or None
        for row in rows
    ]
    steady = np.array([[0 if isinstance(e, str) else e for e in row] for row in rows])
    return steady, changing if any(changing) else None


def _times(strength: Any, name: str, formula: str) -> str:
    if isinstance(strength, str):
        return f"({formula_of(strength, name, ('t',)).text})*{formula}"
    return f"({real_number(strength, name)!r})*{formula}"


def _lhy(strength: Any, fields: int) -> str | None:
    if strength is not None and fields > 1:
        raise ValueError(
            "lhy is for one species. For a mixture give its term as density_potential, a list of "
            "formulas in rho0 and rho1."
        )
    return None if strength is None else _times(strength, "lhy", "rho^1.5")


def _three_body(rate: Any, fields: int) -> Any:
    def term(given: Any, name: str) -> str:
        if not isinstance(given, str) and real_number(given, name) < 0:
            raise ValueError(f"{name} is a rate of loss, so it must not be negative.")
        return _times(given, name, "(-0.5i)*rho^2")

    terms = by_field(rate, "three_body", fields, term)
    return list(terms) if is_list(rate) else next(iter(terms), None)


def _require_spinor(name: str, fields: int) -> None:
    if fields < 2:
        raise ValueError(
            f"{name} needs a spinor: psi0 must list its 2F + 1 fields, from m = F to m = −F. "
            "Spin 1 has three, and spin 2 five."
        )


def _collisions(g_spin: Any, g_singlet: Any, fields: int) -> RealArray | None:
    parts = []
    if g_spin is not None:
        _require_spinor("g_spin", fields)
        parts.append(real_number(g_spin, "g_spin") * spin.spin_exchange(fields))
    if g_singlet is not None:
        if fields != 5:
            raise ValueError(
                "g_singlet is for spin 2: psi0 must list five fields, from m = 2 to −2."
            )
        parts.append(real_number(g_singlet, "g_singlet") * spin.singlet_pairing(fields))
    return np.sum(parts, axis=0) if parts else None


def _coupling(given: Any, zeeman: Any, fields: int, hbar: float) -> Any:
    if given is None and zeeman is None:
        return None
    if zeeman is not None:
        _require_spinor("zeeman", fields)
    given = np.zeros((fields, fields)) if given is None else given
    rows = list(map(list, matrix_by_field(given, "coupling", fields, number_or_function)))
    if zeeman is not None:
        if not (is_list(zeeman) and len(zeeman) == 2):
            raise TypeError(f"zeeman must be (p, q), the linear and the quadratic; got {zeeman!r}.")
        p, q = (number_or_function(each, "zeeman") for each in zeeman)
        for j, m in enumerate(spin.projections(fields).tolist()):
            rows[j][j] = summed([rows[j][j], scaled(p, -m), scaled(q, m * m)], 0, "zeeman") or 0.0
    if any(is_timed(entry) or isinstance(entry, Samples) for row in rows for entry in row):
        return scaled(rows, 1 / hbar)
    return np.array(rows) / hbar


def _damped(terms: dict[str, Any], damping: Any, hbar: float) -> dict[str, Any]:
    if damping is None:
        return terms
    numbers = real_array(damping, "damping")
    if numbers.shape not in ((), (2,)) or numbers.flat[0] < 0:
        raise ValueError(
            f"damping must be (gamma, mu), or gamma alone, with gamma ≥ 0; got {damping!r}."
        )
    gamma, mu = numbers.tolist() if numbers.ndim else (float(numbers), 0.0)
    factor = complex(1, -gamma) if gamma else 1.0
    damped = {name: scaled(term, factor, name) for name, term in terms.items()}
    if gamma and mu:
        potential = 0.0 if terms["potential"] is None else terms["potential"]
        damped["potential"] = scaled(potential, factor, offset=1j * gamma * mu / hbar)
    return damped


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
