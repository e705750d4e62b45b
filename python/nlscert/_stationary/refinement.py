"""Minimise on ever finer grids, until two agree and what they miss of V does not matter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.mesh import Field, Mesh
from .._spaces.series.grid import SeriesGrid
from . import sizes
from .branches import RESOLVED, SAME, Contest, values_on
from .existence import NoMinimumError
from .functional import Functional
from .hamiltonian import Hamiltonian
from .starts import without_phase

# In a row, on which the state is as narrow as a cell, and ever lower in energy.
_COLLAPSING_GRIDS = {1: 13, 2: 7, 3: 7}
# If tol is out of reach, a grid with this share of the most points is the last.
_WORTH_TRYING = {1: 1.0, 2: 0.1, 3: 0.06}
_ROUGH_ORDER = 4.0  # the error falls with no higher power of the spacing; 2.5 for a jump in V
_CELL_TAIL = 0.1  # of the norm: a state with such a tail is about as narrow as a cell
_COLLAPSING_FALL = 1 / 30  # of the energy's parts, from grid to grid; a collapse gains more
_FEATURE_SHARE = 1 / 3  # of the error allowed: above it, V sets the next grid too
_ROUNDING = 1e-13  # of the energy's parts


@dataclass(frozen=True)
class Errors:
    """The parts of an estimate, in L²."""

    grid: float
    iteration: float  # with the ambiguity between states of one energy
    potential: float = 0.0  # from what the grid misses of V
    integrals: float = 0.0  # of V, which no finer grid improves
    table: float = 0.0  # the waves beyond a table of the dispersion
    waves: float = 0.0  # the whole norm, if waves too short for any grid may lie lower

    @property
    def by_grid(self) -> float:
        return self.grid + self.potential + self.waves

    @property
    def total(self) -> float:
        return self.by_grid + self.iteration + self.integrals + self.table


@dataclass(frozen=True)
class Found:
    grid: Mesh
    coefficients: ComplexArray
    energy: float
    mu: RealArray
    errors: Errors
    degree: int = 0


def minimise(
    hamiltonian: Hamiltonian, guess: Field, masses: RealArray, tol: float, local: bool
) -> Found:
    return _Refinement(hamiltonian, guess, masses, tol, local).run()


class _Refinement:
    def __init__(
        self, hamiltonian: Hamiltonian, guess: Field, masses: RealArray, tol: float, local: bool
    ) -> None:
        assert isinstance(guess.mesh, SeriesGrid)
        self._hamiltonian, self._masses, self._local = hamiltonian, masses, local
        self._guess, self._guess_grid = guess, guess.mesh
        self._norm = math.sqrt(masses.sum())
        self._allowed = tol * self._norm
        dimension = guess.mesh.dimension
        self._most = sizes.most_points(dimension, len(guess.coefficients))
        first = guess.mesh.with_sizes([sizes.FIRST_POINTS[dimension]] * dimension)
        self._functional = Functional(hamiltonian, first)
        self._contest = Contest(hamiltonian, masses, tol)
        self._searched = self._guess_checked = False
        self._unsearched = 0.0  # the whole norm, if even the last grid may hide a lower well
        self._narrow, self._last_energy = 0, math.inf

    def run(self) -> Found:
        contest = self._contest
        contest.enter(self._functional, without_phase(self._guess, self._hamiltonian.coupled))
        if not self._hamiltonian.positive and self._hamiltonian.magnetisation is None:
            contest.enter(self._functional, self._guess)
        while True:
            grid = self._functional.grid
            errors, finer = self._judged()
            self._require_no_collapse(finer is grid)
            if finer is not grid and not self._done(errors):
                self._move_to(finer)
            elif not self._went_back_to_guess():
                best, sign = contest.best, self._hamiltonian.sign
                u = _with_real_phase(grid, best.field.coefficients, self._hamiltonian.coupled)
                return Found(grid, u, sign * best.energy, sign * best.minimum.mu, errors)

    def _move_to(self, grid: SeriesGrid) -> None:
        self._functional = Functional(self._hamiltonian, grid)
        self._contest.follow(self._functional)

    def _judged(self) -> tuple[Errors, SeriesGrid]:
        """And the next grid, which is this one if there is none."""
        contest, functional, grid = self._contest, self._functional, self._functional.grid
        last = self._finer(self._for_waves()) is grid
        if not self._searched or contest.order_is_open:
            self._search(last)
        for_waves = self._for_waves()
        best = contest.best
        unresolved = best.tail * self._norm * (best.tail > RESOLVED)
        own, iteration = (
            max(best.trend.error, unresolved) + best.minimum.pinned,
            best.minimum.error + contest.ambiguity,
        )
        table = self._hamiltonian.beyond_table(grid, best.field.coefficients)
        missed = integrals = 0.0
        close = own <= max(self._allowed, iteration + table)
        if last or (self._searched and (close or self._is_large)):
            missed = contest.response(functional, -functional.lowering) + self._unsearched
            integrals = contest.response(functional, functional.rule_error())
        waves = self._norm * (for_waves is not grid)
        errors = Errors(own, iteration, missed, integrals, table, waves)
        if missed > _FEATURE_SHARE * self._allowed or (best.tail < RESOLVED and not self._searched):
            for_waves = sizes.holding(
                for_waves, [sizes.for_features(grid, functional.lowering, self._hamiltonian.plain)]
            )
        elif self._hamiltonian.rough:
            for_waves = sizes.holding(
                for_waves, [sizes.for_features(grid, functional.potential, self._hamiltonian.plain)]
            )
        return errors, self._finer(for_waves)

    def _search(self, last: bool) -> None:
        """For lower minima, on the first grid that shows the shapes of the state and of V."""
        contest, functional = self._contest, self._functional
        if not last and (contest.best.tail > RESOLVED or self._for_waves() is not functional.grid):
            return
        unseen = self._hamiltonian.sampled and (
            contest.response(functional, -functional.lowering) > SAME * self._norm
        )
        if unseen and not last:
            return
        hidden = not self._local and contest.may_hide_a_well(functional)
        if last or not hidden:
            contest.search(functional, self._local)
            self._searched, self._unsearched = True, self._norm * hidden

    def _finer(self, least: SeriesGrid) -> SeriesGrid:
        grid, branches = self._functional.grid, self._contest.branches
        wanted = [sizes.for_tails(grid, b.field.coefficients, self._allowed) for b in branches]
        return sizes.within(grid, sizes.holding(least, wanted), self._most)

    def _for_waves(self) -> SeriesGrid:
        """The grid that holds each valley of the kinetic energy that lies low enough to matter."""
        grid, minimum = self._functional.grid, self._contest.best.minimum
        ceiling = minimum.mu.max() - minimum.point.level.min() + self._functional.coupling_range
        valleys = [] if self._local else [v for each in self._hamiltonian.valleys for v in each]
        return sizes.holding(
            grid, [sizes.for_wave(grid, v.wave) for v in valleys if v.energy <= ceiling]
        )

    @property
    def _is_large(self) -> bool:
        """Whether it is time to ask if a rough V allows tol at all."""
        grid = self._functional.grid
        return self._hamiltonian.rough and grid.cells >= _WORTH_TRYING[grid.dimension] * self._most

    def _done(self, errors: Errors) -> bool:
        if not self._searched:
            return False
        if errors.total <= self._allowed:
            return len(self._contest.branches) == 1 or self._is_large
        lasting = errors.integrals + errors.table + errors.iteration
        if lasting > self._allowed and errors.by_grid < lasting:
            return True
        grid = self._functional.grid
        gain = (grid.cells / self._most) ** (_ROUGH_ORDER / grid.dimension)
        return self._is_large and self._allowed < gain * errors.by_grid + lasting < math.inf

    def _went_back_to_guess(self) -> bool:
        """If it is lower than the state, as a guess too fine for the first grids can be."""
        if self._guess_checked:
            return False
        self._guess_checked, functional, best = True, self._functional, self._contest.best
        both = sizes.holding(functional.grid, [self._guess_grid.sizes])
        if (both := sizes.within(functional.grid, both, self._most)) is not functional.grid:
            functional = Functional(self._hamiltonian, both)
        energy = functional.energy(values_on(both, self._guess), self._masses)
        if energy >= best.energy - _ROUNDING * best.minimum.point.size:
            return False
        if functional is not self._functional:
            self._functional = functional
            self._contest.follow(functional)
        self._contest.take_if_lower(functional, self._guess)
        return True

    def _require_no_collapse(self, last: bool) -> None:
        best, grid = self._contest.best, self._functional.grid
        falls = best.energy < self._last_energy - _COLLAPSING_FALL * best.minimum.point.size
        # Only attraction collapses. A narrow well, too, holds ever lower states on the first grids.
        narrows = best.tail > _CELL_TAIL and falls and self._hamiltonian.attracts
        self._narrow, self._last_energy = (self._narrow + 1) * narrows, best.energy
        if self._narrow >= _COLLAPSING_GRIDS[grid.dimension] or (self._narrow > 1 and last):
            raise NoMinimumError(
                f"There seems to be no minimum: on every grid up to {grid.cells} points the state "
                "narrows to a single cell, with ever lower energy. Lower the mass or the "
                "attraction; or if the state is only very narrow, use a smaller domain."
            )


def _with_real_phase(grid: SeriesGrid, u: ComplexArray, coupled: bool) -> ComplexArray:
    """So that each field is positive where it is largest; if they are coupled, the first."""
    values = grid.values(u).reshape(len(u), -1)
    angles = np.angle(values[np.arange(len(u)), np.abs(values).argmax(axis=1)])
    return u * np.exp(-1j * (angles[:1] if coupled else angles)).reshape(-1, *[1] * grid.dimension)
