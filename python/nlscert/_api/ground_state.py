"""The state of least energy for a given mass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import checked_tolerance, real_array, real_number
from .._problem.magnitudes import check_energies
from .._problem.problem import Problem, checked_problem
from .._problem.spin import projections
from .._problem.unsaved import require_whole
from .._result.report import ESTIMATE, ErrorReport
from .._spaces.mesh import Field
from .._stationary.existence import require_energy, require_lower_bound, require_trap
from .._stationary.hamiltonian import Hamiltonian
from .._stationary.on_triangles import lowest_state, polygon_mass
from .._stationary.refinement import Found, minimise
from .._stationary.slips import check_atom_number, check_for_cut_cloud
from .states import StationaryState

# The squares of residuals are smaller by a further 1e-32 and more, and must stay normal doubles.
_LEAST_MASS = 1e-200
_REASON = (
    "The figure is the distance to the state on a coarser grid, with what the grid misses of the "
    "potential and the iteration leaves. That no other state has a lower energy is not proved."
)


@answering_guesses
def ground_state(
    problem: Problem,
    mass: float | Sequence[float] | None = None,
    *,
    tol: float = 1e-6,
    local: bool = False,
    magnetisation: float | None = None,
) -> StationaryState:
    """Find the state of least energy for a given mass.

    What depends on time is taken at t = 0, and an absorber is left out.

    Parameters
    ----------
    problem : Problem
        Its `u0` is the first guess.
    mass : float or list, optional
        ‖u‖², such as the number of atoms; by default that of u0. With several fields, one for each;
        or their total, which is shared as in u0. If the fields exchange particles, only the total
        is fixed.
    tol : float, default 1e-6
        For the estimated L² error, relative to the norm of the state.
    local : bool, default False
        Whether a local minimum near u0 will do, as where the energy has no lower bound.
    magnetisation : float, optional
        Of a spinor, the mean of m_F, which is then fixed too.

    Returns
    -------
    StationaryState
        With its `energy`, `mu` and `error`.

    Raises
    ------
    SolveError
        If there is no minimum. It is also a `ValueError`.

    Examples
    --------
    >>> import nlscert as nls
    >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
    >>> state = nls.ground_state(trap, mass=1)
    >>> print(f"{state.energy:.4f} {state.mu:.4f}")
    0.5000 0.5000
    """
    problem, tol = checked_problem(problem)._unprojected(), checked_tolerance(tol)
    require_whole(problem, None, "ground_state")
    magnetisation = _checked_magnetisation(magnetisation, problem)
    if not problem.domain._fills_bounds:
        return _on_polygon(problem, mass, tol, local)
    hamiltonian = Hamiltonian(problem, tol, magnetisation)
    require_energy(hamiltonian)
    require_trap(hamiltonian)
    guess, own_masses = hamiltonian.first_guess()
    masses = checked_masses(problem, own_masses, mass, hamiltonian.coupled)
    check_energies(problem, float(masses.sum()))
    check_atom_number(problem, float(masses.sum()))
    if not local:
        require_lower_bound(problem, hamiltonian.sign, masses, hamiltonian)
    found = minimise(hamiltonian, guess, masses, tol, local)
    check_for_cut_cloud(problem, found)
    return reported(problem, found, tol, hamiltonian.rough, "ground state", _REASON)


def _on_polygon(problem: Problem, mass: Any, tol: float, local: bool) -> StationaryState:
    if beyond := problem._equation.beyond_standard:
        raise ValueError(
            f"On a polygon, ground_state cannot take {beyond}. Use a Box, with a high potential "
            "outside the polygon."
        )
    sign = math.copysign(1, problem.alpha)
    mass = None if mass is None else float(checked_masses(problem, np.ones(1), mass, False).sum())
    mass = mass or polygon_mass(problem)
    check_energies(problem, mass)
    if not local:
        require_lower_bound(problem, sign, np.array(mass), None)
    state, errors = lowest_state(problem, mass, tol, local)
    found = Found(
        state.field.mesh,
        state.field.coefficients[None],
        sign * state.energy,
        np.array(sign * state.mu),
        errors,
        state.field.degree,
    )
    return reported(problem, found, tol, False, "ground state", _REASON)


def reported(
    problem: Problem, found: Found, tol: float, rough: bool, name: str, reason: str
) -> StationaryState:
    """With a warning if it is not within tol."""
    u = Field(
        found.grid,
        found.degree,
        found.coefficients if problem._field_count else found.coefficients[0],
    )
    norm = u.norm()
    error = min(float(found.errors.total), 2 * norm)
    if (relative := error / norm) > tol:
        warn(
            f"The error of the {name}, about {relative:.2g}, is above tol = {tol:g}. "
            + _cause(found, rough)
        )
    report = ErrorReport(error, relative, ESTIMATE, reason, 0.0)
    return StationaryState(problem, u, found.energy, found.mu, report, name)


def _checked_magnetisation(given: Any, problem: Problem) -> float | None:
    if given is None:
        return None
    m = projections(problem._equation.fields)
    if len(m) < 2:
        raise ValueError(
            "magnetisation needs a spinor: the initial value must list its fields, from m = F to "
            "−F."
        )
    if abs(value := real_number(given, "magnetisation")) > m[0]:
        raise ValueError(
            f"magnetisation is the mean of m_F for each atom, from {m[-1]:g} to {m[0]:g}; "
            f"got {value:g}."
        )
    if (problem._equation.exchanges @ m).any():
        raise ValueError(
            "The coupling or the mixing changes the magnetisation, so it cannot be fixed; "
            "leave it out."
        )
    return value


def _cause(found: Found, rough: bool) -> str:
    """Of the largest part of the error, with its remedy."""
    errors = found.errors
    too_coarse = (
        "The potential has an edge or a feature too sharp for any grid to reach tol; the last had "
        f"{found.grid.cells} points. Smooth or widen it, use a smaller domain, or loosen tol."
        if rough
        else f"The largest grid, of {found.grid.cells} {found.grid.cell_name}, is too coarse. "
        "Smooth the potential, use a smaller domain, or loosen tol."
    )
    causes = {
        too_coarse: errors.grid + errors.potential + errors.integrals,
        "Other states have nearly the same energy, as in wells between which little tunnels, or "
        "tol is close to rounding. Keep only one well in the domain, or loosen tol.": (
            errors.iteration
        ),
        "So much of it lies beyond the table of the dispersion. Extend the table.": errors.table,
        "The dispersion has a low minimum at waves too short for the largest grid. Take that out "
        "of it, use a smaller domain, or pass local=True.": 2 * errors.waves,
    }
    return max(causes, key=causes.__getitem__)


def checked_masses(problem: Problem, own: RealArray, given: Any, coupled: bool) -> RealArray:
    """In a shape that multiplies the fields; one number if only their total is conserved."""
    wanted, fields = None if given is None else real_array(given, "mass"), len(own)
    if wanted is not None:
        if wanted.shape not in ((), (fields,)) or (wanted < 0).any() or not wanted.any():
            raise ValueError(
                f"mass must be a positive number, or one for each of the {fields} field(s); got "
                f"{given!r}."
            )
        if (wanted[wanted > 0] < _LEAST_MASS).any():
            raise ValueError(
                f"mass = {given!r} is too small for double precision. Use units in which it is "
                "nearer to 1."
            )
        if coupled and wanted.size > 1:
            raise ValueError("coupling moves mass between the fields; give only their total.")
    own = np.where(own < _LEAST_MASS, 0.0, own)
    if not own.any() or (wanted is not None and wanted.ndim and (wanted[own == 0] > 0).any()):
        raise ValueError(
            "u0 is the first guess, so it must not be zero, or too small for double precision, in "
            "a field that has mass."
        )
    masses = own if wanted is None else wanted if wanted.ndim else wanted * (own / own.sum())
    return masses.sum() if coupled else masses.reshape(-1, *[1] * problem.domain.dimension)
