"""The stationary state nearest to a guess, on ever finer grids."""

from __future__ import annotations

import math

from .._base.errors import SolveError
from .._base.types import ComplexArray
from .._spaces.mesh import Field
from .._spaces.series.collective import l2_norm
from .._spaces.series.grid import SeriesGrid
from . import sizes
from .branches import RESOLVED, values_on
from .descent import descend
from .hamiltonian import Hamiltonian
from .newton import Conditions, Newton, Root
from .refinement import Errors, Found
from .steady import Steady

_GUESS_TAIL = 2e-2  # of its norm, that the first grid may lack
_MOST_FAILURES = 3  # grids on which no root is found
_RELAXED = 0.05  # of the norm: a descent is then near a saddle, and has not yet left it
RESIDUAL_SHARE = 1e-3  # of tol; a state may be so many times softer than its terms are large


class NoRootError(SolveError, ValueError):
    """Newton's method has failed."""


class Nearest:
    def __init__(self, hamiltonian: Hamiltonian, conditions: Conditions, tol: float) -> None:
        self._hamiltonian, self._conditions, self._tol = hamiltonian, conditions, tol
        self._most = sizes.most_points(
            hamiltonian.problem.domain.dimension, hamiltonian.given.fields
        )

    def _aligned(self, u: ComplexArray, to: ComplexArray) -> ComplexArray:
        charges = self._conditions.charges
        return u if charges is None else charges.aligned(u, to)

    def _from_guess(self, steady: Steady, guess: Field) -> Root | None:
        """A guess of the wrong width can lead Newton's method far away, so a relaxed one is tried
        too. It keeps its nodes and vortices."""
        start, masses = values_on(steady.grid, guess), self._conditions.masses
        starts, newton = [start], Newton(steady, self._conditions)
        if masses is not None and self._hamiltonian.sign:
            total = (
                masses.sum()
                if self._hamiltonian.coupled
                else masses.reshape(-1, *[1] * steady.grid.dimension)
            )
            starts.append(
                descend(steady.functional, start, total, _RELAXED * math.sqrt(masses.sum())).point.u
            )
        roots = (newton.root(each, RESIDUAL_SHARE * self._tol) for each in starts)
        found = [Root(self._aligned(r.u, start), r.mu, r.error) for r in roots if r]
        return min(found, key=lambda root: l2_norm(root.u - start), default=None)

    def _finer(self, grid: SeriesGrid, u: ComplexArray) -> SeriesGrid:
        wanted = sizes.for_tails(grid, grid.coefficients(u.copy()), self._tol * l2_norm(u))
        return sizes.within(grid, grid.with_sizes(wanted), self._most)

    def _first(self, guess: Field) -> tuple[Steady, Root]:
        """On the first grid that shows its shape."""
        grid, failures = sizes.first_for(guess, _GUESS_TAIL, self._most), 0
        while True:
            root = self._from_guess(steady := Steady(self._hamiltonian, grid), guess)
            failures += root is None
            finer = sizes.within(grid, grid.scaled(sizes.MOST_GROWTH), self._most)
            if root is not None:
                tail = math.hypot(*sizes.last_modes(grid, grid.coefficients(root.u.copy())))
                if (
                    tail <= RESOLVED * l2_norm(root.u)
                    or (finer := self._finer(grid, root.u)) is grid
                ):
                    return steady, root
            if finer is grid or failures == _MOST_FAILURES:
                raise NoRootError(
                    "Newton's method found no stationary state near u0. Give a closer guess, such "
                    "as the state of nearby parameters, or for a stable one the end of a run. Or "
                    "there is none of this mass."
                )
            grid = finer

    def found(self, guess: Field) -> Found:
        (steady, root), trend = self._first(guess), sizes.Trend()
        while True:
            grid, newton, allowed = (
                steady.grid,
                Newton(steady, self._conditions),
                self._tol * l2_norm(root.u),
            )
            u, missed, finer = grid.coefficients(root.u.copy()), 0.0, self._finer(grid, root.u)
            if trend.error <= allowed or finer is grid:
                missed = l2_norm(newton.response(root, steady.unseen(root.u), 0.0))
            if missed > allowed / 2:
                finer = sizes.within(grid, grid.scaled(sizes.MOST_GROWTH), self._most)
            errors = Errors(
                trend.error, root.error, missed, table=self._hamiltonian.beyond_table(grid, u)
            )
            if finer is grid or errors.total <= allowed or errors.by_grid < errors.total / 2:
                energy = (
                    steady.functional.signed_energy(root.u)
                    if self._hamiltonian.conservative
                    else math.nan
                )
                u = grid.coefficients(self._aligned(root.u, values_on(grid, guess)).copy())
                return Found(grid, u, energy, root.mu, errors)
            steady, start = Steady(self._hamiltonian, finer), values_on(finer, Field(grid, 0, u))
            closer = Newton(steady, self._conditions).root(start, RESIDUAL_SHARE * self._tol)
            if closer is None:
                raise NoRootError(
                    f"Newton's method found a state on {grid.cells} points, but lost it on a finer "
                    "grid, so it was one of that grid alone. Give a closer guess, or other "
                    "parameters."
                )
            root = Root(self._aligned(closer.u, start), closer.mu, closer.error)
            trend = trend.after(l2_norm(root.u - start), sizes.growth_between(grid, finer))
