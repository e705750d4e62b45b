"""Which problems have a ground state."""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import SolveError
from .._base.types import RealArray
from .._problem.domains import NEUMANN
from .._problem.problem import Problem
from .._problem.terms.dipoles import Dipoles
from .._spaces.series.probes import sampled
from .hamiltonian import Hamiltonian

# The mass of the ground state of ΔQ − Q + Q^(1 + 4/d) = 0, by dimension.
_CRITICAL_MASSES = {1: math.sqrt(3) * math.pi / 2, 2: 11.7008965}
_POINTS = 65  # along each axis, at which a trap is compared with the rotation
LOCAL = "For a state that is only a local minimum, if there is one, pass local=True."


class NoMinimumError(SolveError, ValueError):
    """The energy is not bounded below."""


def require_energy(hamiltonian: Hamiltonian) -> None:
    given = hamiltonian.given
    if fault := hamiltonian.lacks_energy:
        raise ValueError(
            f"An equation with {fault} has no energy to minimise. Take that out with "
            "problem.replace(...), and use the state as u0 of the whole problem."
        )
    if not hamiltonian.sign:
        raise NoMinimumError(
            f"There is no {'maximum' if (given.alpha.real < 0).all() else 'minimum'}: the kinetic "
            "energy must grow with the wave number, with one sign in all directions and fields, "
            "which is that of alpha. Take out the term of the dispersion that wins for short "
            "waves. Or, to let that term set the sign, move alpha*k^2 into the dispersion and "
            "pass alpha=0."
        )


def require_trap(hamiltonian: Hamiltonian) -> None:
    """In a turning frame, V must outweigh the centrifugal potential −Ω²r²/(4α)."""
    if not hamiltonian.rotation:
        return
    domain, alpha = hamiltonian.problem.domain, hamiltonian.given.alpha.real
    x, y, *z = lines = [np.linspace(*ends, _POINTS) for ends in domain.bounds]
    squares = np.add.outer(x**2, y**2).reshape(len(x), len(y), *[1] * len(z))
    for field, own in enumerate(alpha.tolist()):
        given = hamiltonian.functions
        V = sampled(given[field % len(given)], lines).real if given else 0 * squares
        outward = hamiltonian.rotation**2 * squares / (4 * own or math.inf)
        felt = hamiltonian.sign * (V - outward)
        sides = min(felt[[0, -1]].min(), felt[:, [0, -1]].min())
        if sides <= felt.min() + 1e-9 * np.abs(outward).max():
            raise NoMinimumError(
                f"There is no minimum: at rotation = {hamiltonian.rotation:g} the centrifugal "
                "force outweighs the trap, and the cloud flies to the sides. Rotate more slowly "
                "than the trap's lowest frequency in x and y, or add a steeper term to V."
            )


def require_lower_bound(
    problem: Problem, sign: float, masses: RealArray, hamiltonian: Hamiltonian | None
) -> None:
    """For a power law, with any dipoles. As a state narrows by a factor s, its kinetic energy grows
    as s², or as the dispersion does, and its nonlinear energy as s^(pd)."""
    given, domain = problem._equation, problem.domain
    law, dipoles, dimension = given.nonlinearity, given.of_kind(Dipoles), domain._space_dimension
    others = [t for t in given.nonlinear_terms if not (t.linear or t is law or t in dipoles)]
    if law.laws or others or (dipoles and law.p != 1):
        return
    power, lam = law.p * dimension, sign * law.lam_at(0.0).real
    for strength in (sign * complex(term.strength.at(0.0)).real for term in dipoles):
        lam = lam + max(strength, -2 * strength)  # in a thin needle, or a flat disc
    masses = np.broadcast_to(masses.ravel(), given.fields)
    own, there = lam.diagonal(), masses > 0
    # Two fields that attract more than each repels itself collapse together.
    repulsion = np.sqrt(np.outer(np.maximum(-own, 0), np.maximum(-own, 0)))
    attracts = ((lam > repulsion) & np.outer(there, there)).any()
    if attracts and (hamiltonian.grows_slower_than(power) if hamiltonian else power > 2):
        raise NoMinimumError(
            f"There is no minimum: with attraction and p·d = {power:g}, above the order of the "
            "kinetic term, the energy falls without bound as the state narrows, whatever its "
            f"mass. {LOCAL}"
        )
    if power == 2 and dimension in _CRITICAL_MASSES and not given.dispersions:
        # At a Neumann side half a state will do.
        critical = _CRITICAL_MASSES[dimension] / 2 ** domain._boundaries.count(NEUMANN)
        for alpha, strength, mass in zip(np.abs(given.alpha), own, masses, strict=True):
            if strength > 0 and mass >= (
                most := critical * (alpha / strength) ** (0.5 * dimension)
            ):
                raise NoMinimumError(
                    f"There is no minimum: the mass {mass:.6g} is not below the critical mass, "
                    f"{most:.6g}, so the state collapses. Lower the mass or the attraction."
                )
