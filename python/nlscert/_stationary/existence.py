"""Which problems have a ground state."""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import SolveError
from .._base.types import RealArray
from .._problem.domains import NEUMANN
from .functional import Hamiltonian

# The mass of the ground state of ΔQ − Q + Q^(1 + 4/d) = 0, by dimension.
_CRITICAL_MASSES = {1: math.sqrt(3) * math.pi / 2, 2: 11.7008965}
LOCAL = "For a state that is only a local minimum, if there is one, pass local=True."


class NoMinimumError(SolveError, ValueError):
    """The energy is not bounded below."""


def require_energy(hamiltonian: Hamiltonian) -> None:
    given = hamiltonian.given
    faults = {
        **{part.lacks_energy: True for part in given.parts if part.lacks_energy},
        "a complex potential": any(p.gain or p.least_gain for p in hamiltonian.potentials),
        "a complex alpha or dispersion": not hamiltonian.symbol.real,
    }
    if fault := next((name for name, there in faults.items() if there), ""):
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


def require_lower_bound(hamiltonian: Hamiltonian, masses: RealArray) -> None:
    """For a power law. As a state narrows by a factor s, its kinetic energy grows as s², or as
    the dispersion does, and its nonlinear energy as s^(pd)."""
    given, domain = hamiltonian.given, hamiltonian.problem.domain
    if not hamiltonian.power_law:
        return
    power, lam = hamiltonian.p * domain.dimension, hamiltonian.sign * hamiltonian.lam.real
    masses = np.broadcast_to(masses.ravel(), given.fields)
    own, there = lam.diagonal(), masses > 0
    # Two fields that attract more than each repels itself collapse together.
    repulsion = np.sqrt(np.outer(np.maximum(-own, 0), np.maximum(-own, 0)))
    attracts = ((lam > repulsion) & np.outer(there, there)).any()
    if attracts and hamiltonian.grows_slower_than(power):
        raise NoMinimumError(
            f"There is no minimum: with attraction and p·d = {power:g}, above the order of the "
            "kinetic term, the energy falls without bound as the state narrows, whatever its "
            f"mass. {LOCAL}"
        )
    if power == 2 and domain.dimension in _CRITICAL_MASSES and not given.dispersions:
        # At a Neumann side half a state will do.
        critical = _CRITICAL_MASSES[domain.dimension] / 2 ** domain._boundaries.count(NEUMANN)
        for alpha, strength, mass in zip(np.abs(given.alpha), own, masses, strict=True):
            if strength > 0 and mass >= (
                most := critical * (alpha / strength) ** (0.5 * domain.dimension)
            ):
                raise NoMinimumError(
                    f"There is no minimum: the mass {mass:.6g} is not below the critical mass, "
                    f"{most:.6g}, so the state collapses. Lower the mass or the attraction."
                )
