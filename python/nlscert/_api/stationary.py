"""Stationary states other than the lowest, their modes, and the states of a linear equation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .._base.guesses import answering_guesses
from .._base.types import ComplexArray, RealArray
from .._base.validation import checked_tolerance, integer_in, real_array
from .._problem.problem import Problem, checked_problem
from .._problem.state import Inheritance
from .._problem.unsaved import require_whole
from .._result.report import ESTIMATE, ErrorReport
from .._spaces.mesh import Field
from .._stationary.charges import Charges, masses_of
from .._stationary.existence import require_energy, require_trap
from .._stationary.hamiltonian import Hamiltonian
from .._stationary.nearest import Nearest
from .._stationary.newton import Conditions
from .._stationary.spectra import Spectrum, bogoliubov, eigenspaces
from .ground_state import checked_masses, reported
from .states import FreeState, StationaryState

_MOST_MODES = 200
_EMPTY = 1e-8  # of the mass: a field with less is taken for empty, and has no phase of its own
_BY_GRIDS = (
    "The figure is the distance to the state on a coarser grid, with what the grid misses of the "
    "potential and the iteration leaves."
)


def _on_a_box(problem: Problem, tol: float, caller: str) -> Hamiltonian:
    require_whole(problem, None, caller)
    if not problem.domain._fills_bounds:
        raise ValueError(f"{caller} needs a Box, an Interval or a Rectangle.")
    return Hamiltonian(problem, tol)


def _conditions(hamiltonian: Hamiltonian, masses: RealArray, mu: RealArray | None) -> Conditions:
    if hamiltonian.driven:
        return Conditions(None, mu=np.zeros(1))
    charges = Charges.of(hamiltonian.given, _EMPTY)
    return Conditions(charges, masses if hamiltonian.conservative and mu is None else None, mu)


@answering_guesses
def stationary_state(
    problem: Problem,
    mass: float | Sequence[float] | None = None,
    *,
    mu: float | Sequence[float] | None = None,
    tol: float = 1e-6,
) -> StationaryState:
    """Find the solution u = state · exp(−i mu t) nearest to u0, by Newton's method.

    It may be a vortex, a dark soliton, or the steady state of a driven ring, and may be unstable.
    With a source mu is 0, and with a source, gain or loss the equation sets the mass. What depends
    on time is taken at t = 0, and an absorber is left out.

    Parameters
    ----------
    problem : Problem
        On a box, an interval or a rectangle. Its `u0` is the first guess, phase included.
    mass : float or list, optional
        As for `ground_state`; by default that of u0.
    mu : float or list, optional
        Fixes that in the place of the mass; one number, or one for each field.
    tol : float, default 1e-6
        For the estimated L² error, relative to the norm of the state.

    Returns
    -------
    StationaryState
        With its `energy`, `mu` and `error`.

    Raises
    ------
    SolveError
        If no state is found. It is also a `ValueError`.

    Examples
    --------
    >>> import nlscert as nls
    >>> guess = nls.Problem(nls.Box((-20, 20)), "exp(-x^2/2)", T=1, lam=2)
    >>> soliton = nls.stationary_state(guess, mu=-1)  # sech(x)
    >>> print(f"{soliton.mass:.4f}")
    2.0000
    """
    problem, tol = checked_problem(problem)._unprojected(), checked_tolerance(tol)
    hamiltonian = _on_a_box(problem, tol, "stationary_state")
    if mass is not None and mu is not None:
        raise ValueError("Each of mass and mu fixes the other; give only one.")
    if not hamiltonian.conservative and (mass is not None or mu is not None):
        raise ValueError(
            "With a source, gain or loss, the equation sets mass and mu; leave them out."
        )
    guess, own = hamiltonian.first_guess()
    if hamiltonian.driven and not own.any():
        guess = hamiltonian.guess_from_source()
    elif not hamiltonian.driven:
        masses = checked_masses(problem, own, mass, hamiltonian.coupled).ravel()
        own = masses * (own / own.sum()) if hamiltonian.coupled else masses
    found = Nearest(
        hamiltonian, _conditions(hamiltonian, own, _checked_mu(mu, problem)), tol
    ).found(guess)
    return reported(problem, found, tol, hamiltonian.rough, "stationary state", _BY_GRIDS)


def _checked_mu(given: Any, problem: Problem) -> RealArray | None:
    if given is None:
        return None
    mu, fields = real_array(given, "mu"), problem._equation.fields
    if mu.shape not in ((), (fields,)):
        raise ValueError(
            f"mu must be a number, or one for each of the {fields} field(s); got {given!r}."
        )
    if (
        np.abs(problem._equation.exchanges @ np.broadcast_to(mu, fields)).max(initial=0)
        > 1e-12 * np.abs(mu).max()
    ):
        raise ValueError("These mu do not suit the exchange between the fields; give a single one.")
    return mu.reshape(-1, *[1] * problem.domain.dimension)


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """What `modes` returns. `len` counts them.

    A small disturbance of the state is `u[n] exp(−iωt) + conj(v[n]) exp(i conj(ω) t)`, times the
    state's own exp(−i mu t). It grows if Im ω > 0.

    Attributes
    ----------
    frequencies : ndarray
        Each ω, an angular frequency. They are complex if a mode grows or is damped.
    error : ndarray
        An estimate for each frequency.
    u, v : list of FreeState
        The amplitudes. They have |‖u‖² − ‖v‖²| = 1, or ‖u‖² + ‖v‖² = 1 where that difference
        vanishes.
    """

    frequencies: NDArray[Any]
    error: RealArray
    u: list[FreeState]
    v: list[Any]

    def __len__(self) -> int:
        return len(self.frequencies)

    def __repr__(self) -> str:
        pairs = zip(self.frequencies.tolist(), self.error.tolist(), strict=True)
        rows = [f"{f:.8g} ± {error:.1e}".replace("j", "i") for f, error in pairs]
        return "\n  ".join([f"{len(self)} mode(s), with estimated errors", *rows])


@answering_guesses
def modes(state: StationaryState, count: int = 4, *, tol: float = 1e-6) -> Modes:
    """Find Bogoliubov's lowest modes of a state.

    The frequencies have Re ≥ 0, are ordered by their modulus, and are repeated if degenerate. That
    of the state's own phase is left out.

    Parameters
    ----------
    state : StationaryState
        From `ground_state` or `stationary_state`, on a box, an interval or a rectangle.
    count : int, default 4
        The number of modes, up to 200.
    tol : float, default 1e-6
        For the estimated error of each frequency, relative to the largest.

    Returns
    -------
    Modes
        Their `frequencies`, with their amplitudes `u` and `v`.

    Examples
    --------
    >>> import nlscert as nls
    >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, g=5, V="x^2/2")
    >>> found = nls.modes(nls.ground_state(trap), count=2)
    >>> print(f"{found.frequencies[0]:.4f}")  # the cloud swings at the trap's frequency
    1.0000
    """
    if not isinstance(state, StationaryState):
        raise TypeError(
            f"modes takes the result of ground_state or stationary_state; got a "
            f"{type(state).__name__}. For the levels of a linear problem, use eigenstates."
        )
    count, tol = integer_in(count, "count", 1, _MOST_MODES), checked_tolerance(tol)
    hamiltonian, u = _on_a_box(state.problem, tol, "modes"), state._field
    fields = Field(u.mesh, 0, u.coefficients if u.count else u.coefficients[None])
    conditions = _conditions(hamiltonian, masses_of(fields.coefficients), None)
    found = bogoliubov(hamiltonian, conditions, fields, count, tol)
    if not found.met:
        warn(
            f"The frequencies have errors of up to {found.errors.max():.2g}, which is above tol = "
            f"{tol:g} of the largest. The last grid had {found.grid.cells} points. Smooth the "
            "potential, use a smaller domain, or loosen tol."
        )
    real, imag = (
        part * (np.abs(part) > found.errors) for part in (found.values.real, found.values.imag)
    )
    values = np.abs(real) + 1j * imag
    pairs = [_amplitudes(state.problem, found, index) for index in range(count)]
    frequencies = values if values.imag.any() else values.real
    return Modes(frequencies, found.errors, [u for u, _ in pairs], [v for _, v in pairs])


def _amplitudes(problem: Problem, found: Spectrum, index: int) -> tuple[FreeState, FreeState]:
    grid, u, partner = found.grid, found.u[index], found.partner[index]
    squares = masses_of(u).sum(), masses_of(partner).sum()
    difference = abs(squares[0] - squares[1])
    factor = 1 / math.sqrt(
        difference if difference > math.sqrt(_EMPTY) * sum(squares) else sum(squares)
    )
    v = grid.coefficients(grid.values(partner).conj())
    origin, exact = f"an amplitude of mode {index}", Inheritance(0.0, False)
    first, second = (
        FreeState(
            problem.domain, _field(problem, found, factor * each), exact, origin, problem=problem
        )
        for each in (u, v)
    )
    return first, second


def _field(problem: Problem, found: Spectrum, coefficients: ComplexArray) -> Field:
    return Field(found.grid, 0, coefficients if problem._field_count else coefficients[0])


class Eigenstates(tuple[StationaryState, ...]):
    """What `eigenstates` returns: a tuple of states of mass 1, in the order of their energies."""

    @property
    def energies(self) -> RealArray:
        """The energy of each state; for `gross_pitaevskii`, over ħ."""
        return np.array([state.energy for state in self])

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))


@answering_guesses
def eigenstates(problem: Problem, count: int = 4, *, tol: float = 1e-6) -> Eigenstates:
    """Find the lowest states of the linear part of a problem.

    Parameters
    ----------
    problem : Problem
        With a real energy, on a box, an interval or a rectangle. Its `u0` is not used.
    count : int, default 4
        The number of states, up to 200.
    tol : float, default 1e-6
        For the estimated L² distance of each from the true states of its energy.

    Returns
    -------
    Eigenstates
        A tuple of `StationaryState`, with their `energies`.

    Examples
    --------
    >>> import nlscert as nls
    >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
    >>> nls.eigenstates(trap, count=3).energies.round(4).tolist()
    [0.5, 1.5, 2.5]
    """
    problem, tol = checked_problem(problem)._unprojected(), checked_tolerance(tol)
    count = integer_in(count, "count", 1, _MOST_MODES)
    nonlinear = (
        "nonlinearity",
        "raman",
        "omega0",
        "kernel",
        "dipolar",
        "mixing",
        "density_potential",
    )
    problem = problem.replace(lam=0, source=None, **dict.fromkeys(nonlinear))
    hamiltonian = _on_a_box(problem, tol, "eigenstates")
    require_energy(hamiltonian)
    require_trap(hamiltonian)
    found = eigenspaces(hamiltonian, count, tol)
    if not found.met:
        warn(
            f"The eigenstates have errors of up to {found.errors.max():.2g}, above tol = {tol:g}. "
            f"The last grid had {found.grid.cells} points. Smooth the potential, use a smaller "
            "domain, or loosen tol."
        )
    states = []
    for u, level, error in zip(
        found.u, found.values.real.tolist(), found.errors.tolist(), strict=True
    ):
        values = found.grid.values(u)
        u = u * np.exp(-1j * np.angle(values.flat[np.abs(values).argmax()]))
        report = ErrorReport(error, error, ESTIMATE, _BY_GRIDS, 0.0)
        states.append(
            StationaryState(
                problem, _field(problem, found, u), level, np.array(level), report, "eigenstate"
            )
        )
    return Eigenstates(states)
