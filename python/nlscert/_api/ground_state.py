"""The state of least energy for a given mass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.types import RealArray
from .._base.validation import checked_tolerance, real_array
from .._problem.magnitudes import check_energies
from .._problem.problem import Problem, checked_problem
from .._problem.state import GivesState, Inheritance, Regularity, State
from .._problem.unsaved import require_whole
from .._result.report import ESTIMATE, ErrorReport
from .._spaces.mesh import Field
from .._stationary.existence import require_energy, require_lower_bound
from .._stationary.functional import Hamiltonian
from .._stationary.refinement import Found, minimise

# The squares of residuals are smaller by a further 1e-32 and more, and must stay normal doubles.
_LEAST_MASS = 1e-200


class GroundState(GivesState):
    """Call it for values: `state(x)`, `state(x, y)` or `state(x, y, z)`. It may be a problem's u0.

    energy: ∫ α|∇u|² + V|u|² − λ|u|^(2p+2)/(p + 1).
    mu: u = state · exp(−i mu t) solves the equation. With several fields it has one for each.
    mass: ‖u‖², likewise.
    error: an estimate of its L² distance from the true state.
    """

    def __init__(
        self, problem: Problem, field: Field, energy: float, mu: RealArray, error: ErrorReport
    ) -> None:
        self.problem, self.energy, self.error, self._field = problem, energy, error, field
        masses = np.array([each.norm() ** 2 for each in field.components()])
        mu = np.broadcast_to(mu.ravel(), masses.shape).copy()
        self.mu: Any = mu if field.count else float(mu[0])
        self.mass: Any = masses if field.count else float(masses[0])

    def _state(self) -> State:
        # As u0 it is data like any other: the next run's figure is for this very function.
        exact = Inheritance(0.0, True, Regularity(2.0, 0.0, 0.0))
        return State(self.problem.domain, self._field, exact, "a ground state")

    def __call__(self, *coordinates: ArrayLike) -> Any:
        return self._state()(*coordinates)

    def __repr__(self) -> str:
        mu, mass = (", ".join(f"{x:.8g}" for x in np.ravel(v)) for v in (self.mu, self.mass))
        return f"Ground state of mass {mass}: energy {self.energy:.9g}, mu {mu}; {self.error}"


@answering_guesses
def ground_state(
    problem: Problem,
    mass: float | Sequence[float] | None = None,
    *,
    tol: float = 1e-6,
    local: bool = False,
) -> GroundState:
    """Minimise the energy of a problem on a Box, an Interval or a Rectangle, with u0 as a guess.

    mass: ‖u‖²; by default that of u0. With several fields, one for each; or their total, which
        is shared as in u0. A `coupling` between them fixes only the total.
    tol: for the estimated L² error, relative to the norm of the state.
    local: whether a local minimum will do, where the energy has no lower bound.

    What depends on time is taken at t = 0, and an absorber is left out. If there is no minimum,
    the error is both a ValueError and a SolveError.
    """
    problem, tol = checked_problem(problem), checked_tolerance(tol)
    require_whole(problem, None, "ground_state")
    if not problem.domain._fills_bounds:
        raise ValueError("ground_state needs a Box, an Interval or a Rectangle.")
    hamiltonian = Hamiltonian(problem, tol)
    require_energy(hamiltonian)
    guess, own_masses = hamiltonian.first_guess()
    masses = _masses(problem, own_masses, mass, hamiltonian.coupled)
    check_energies(problem, float(masses.sum()))
    if not local:
        require_lower_bound(hamiltonian, masses)
    found = minimise(hamiltonian, guess, masses, tol, local)
    norm = math.sqrt(masses.sum())
    error = min(float(found.errors.total), 2 * norm)
    relative = error / norm
    reason = (
        "The figure is the distance to the state on a coarser grid, with what the grid misses of "
        "the potential and the iteration leaves. That no other state has a lower energy is not "
        "proved."
    )
    if relative > tol:
        warn(
            f"The error of the ground state, about {relative:.2g}, is above tol = {tol:g}. "
            + _cause(found, hamiltonian.rough)
        )
    u = found.coefficients if problem._field_count else found.coefficients[0]
    report = ErrorReport(error, relative, ESTIMATE, reason, 0.0)
    return GroundState(problem, Field(found.grid, 0, u), found.energy, found.mu, report)


def _cause(found: Found, rough: bool) -> str:
    """Of the largest part of the error, with its remedy."""
    errors = found.errors
    too_coarse = (
        "The potential has an edge or a feature too sharp for any grid to reach tol; the last had "
        f"{found.grid.cells} points. Smooth or widen it, use a smaller domain, or loosen tol."
        if rough
        else f"The largest grid, of {found.grid.cells} points, is too coarse. Smooth the "
        "potential, use a smaller domain, or loosen tol."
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


def _masses(problem: Problem, own: RealArray, given: Any, coupled: bool) -> RealArray:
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
