"""The minima that are followed from grid to grid, and the search for lower ones."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.mesh import Field
from .._spaces.series.grid import SeriesGrid
from .descent import Minimum, descend
from .functional import Functional
from .hamiltonian import Hamiltonian
from .lattices import with_vortices
from .sizes import Trend, growth_between, last_modes
from .starts import everywhere, kicked, other_starts

RESOLVED = 3e-3  # a tail below this share of the norm shows the state's shape
SAME = 0.05  # of the norm: states that lie closer are taken for one minimum
_ITERATION_SHARE = 0.02  # of the tolerance, or of a grid's own error
_RIVAL_ACCURACY = 1e-5  # of the norm, at best, for states whose energies are compared
_THOROUGH = 1e-10  # of the norm: such a descent meets the direction in which mass tunnels
_WELL_ACCURACY = 1e-4  # of the norm, in a search for wells that a grid misses
_OCCUPIED = 1e-4  # of the largest density: a descent is sure to notice a well at such a place
_MOVE_ACCURACY = 0.5  # of a move that is measured
# Of the energy of the shortest wave. A well that rises more in two cells has unresolved states.
_STEEPEST_WELL = 0.1
_PINNING = 100.0  # times the square of the tail: a grid itself may prefer a place by this share
_TIE = 1e-9  # of the energy's parts
_APART = 10.0  # times their accuracy: two descents that end so far apart differ
_COARSE_ERROR = 1 / 30  # of a grid's tail: about the least error of the next grid
_MOST_BRANCHES = 4  # each costs a descent on every grid


@dataclass(frozen=True)
class Branch:
    """A minimum on one grid, and how far it lies from that on the grid before."""

    field: Field
    minimum: Minimum
    tail: float  # a share of the norm
    trend: Trend = Trend()  # noqa: RUF009
    energy_change: float = 0.0

    @property
    def energy(self) -> float:
        return self.minimum.point.energy

    @property
    def pinning(self) -> float:
        return _PINNING * self.tail**2 * self.minimum.point.size


class Contest:
    """`branches` begins with the best. Of two that are as good, the earlier one stays.

    `ambiguity` is the error that remains if two states both pass for the only minimum.
    """

    def __init__(self, hamiltonian: Hamiltonian, masses: RealArray, tol: float) -> None:
        self._hamiltonian, self._masses, self._tol = hamiltonian, masses, tol
        self._norm = math.sqrt(masses.sum())
        self._unique = hamiltonian.convex or hamiltonian.linear
        self._softest = math.inf
        self.branches: list[Branch] = []
        self.ambiguity = 0.0

    @property
    def best(self) -> Branch:
        return self.branches[0]

    def enter(self, functional: Functional, start: Field) -> None:
        values = values_on(functional.grid, start)
        # A start may lie wholly beyond the grid.
        if ((functional.products(values, values) > 0) | (self._masses == 0)).all():
            self.branches.append(self._settled(functional, values, self._wanted(RESOLVED)))
            self._sort(functional)

    def take_if_lower(self, functional: Functional, start: Field) -> None:
        """By however little. A descent from it then takes the place of all others."""
        values, old = values_on(functional.grid, start), self.best
        if functional.energy(values, self._masses) < old.energy:
            new = self._descended(functional, values, self._wanted(0.0))
            self.branches = [_after(old, new, functional, self._norm)]

    def follow(self, functional: Functional) -> None:
        """Onto a finer grid."""
        for index, old in enumerate(self.branches):
            start = values_on(functional.grid, old.field)
            new = self._settled(functional, start, self._wanted(old.tail))
            distance = functional.distance(new.minimum.point.u, start)
            growth = growth_between(grid_of(old.field), functional.grid)
            trend, change = old.trend.after(distance, growth), abs(new.energy - old.energy)
            self.branches[index] = replace(new, trend=trend, energy_change=change)
        self._sort(functional)

    def search(self, functional: Functional, local: bool) -> None:
        """Descend from other starts too; for a `local` minimum only from one nearby."""
        hamiltonian = self._hamiltonian
        share = _RIVAL_ACCURACY if self._unique else max(_RIVAL_ACCURACY, self.best.tail / 10)
        wanted = share * self._norm
        if hamiltonian.rotation and not local:
            self._race_lattices(functional, wanted)
            self._sort(functional)
        self._polish(functional, 0, wanted)
        if not local:
            for start in other_starts(hamiltonian, functional, self.best.minimum.point):
                self.branches.append(self._descended(functional, start, wanted))
        if self._unique:
            self._compare_thoroughly(functional)
        self._sort(functional)
        if not hamiltonian.convex:
            start = kicked(functional, self.best.minimum.point)
            back = self._descended(functional, start, wanted)
            self.branches.append(back)
            self._sort(functional)
            # The way back from a kick meets soft directions that a short descent would not.
            gap = functional.distance(back.minimum.point.u, self.best.minimum.point.u)
            if gap <= SAME * self._norm:
                self._softest = min(self._softest, back.minimum.curvature)

    @property
    def order_is_open(self) -> bool:
        """Whether the next level lies so close that a finer grid may put it below."""
        best = self.best
        doubt = max(best.pinning, best.energy_change)
        return _TIE * best.minimum.point.size < doubt > self._softest * self._norm**2

    def may_hide_a_well(self, functional: Functional) -> bool:
        """Whether what the grid misses of V could take the minimum to another place."""
        minimum, grid = self.best.minimum, functional.grid
        for axis in range(-grid.dimension, 0):
            sides = [np.roll(functional.potential, shift, axis) for shift in (2, -2)]
            rise = np.minimum(*sides) - functional.potential
            low = functional.potential - rise < minimum.mu + functional.coupling_range
            if (low & (rise > _STEEPEST_WELL * functional.shortest)).any():
                return True
        if functional.lowering.max() <= SAME * min(minimum.curvature, self._softest):
            return False
        point, wanted = minimum.point, _WELL_ACCURACY * self._norm
        occupied = point.density > _OCCUPIED * point.density.max()
        nearby = functional.with_added(-functional.lowering * occupied)
        here = descend(nearby, point.u, self._masses, wanted).point
        anywhere = functional.with_added(-functional.lowering)
        there = descend(
            anywhere, everywhere(self._hamiltonian, point.u.shape), self._masses, wanted
        ).point
        noise = (_APART * _WELL_ACCURACY) ** 2 * here.size
        if there.energy >= here.energy - max(noise, self.best.pinning * (not self._unique)):
            return False
        self.branches.append(self._descended(functional, there.u, wanted))
        self._sort(functional)
        return functional.distance(there.u, here.u) > _APART * wanted

    def response(self, functional: Functional, change: RealArray) -> float:
        """How far the best state moves if the potential changes."""
        minimum, changed = self.best.minimum, functional.with_added(change)
        u, softest = minimum.point.u, minimum.curvature
        move = math.sqrt((change**2 * minimum.point.density).sum()) / softest
        least, wanted, moved = _ITERATION_SHARE * self._tol * self._norm, move, u
        # Each descent shows how accurate the next must be.
        while wanted > max(least, _MOVE_ACCURACY * move):
            wanted = max(least, _MOVE_ACCURACY * move / 2)
            moved = descend(changed, moved, self._masses, wanted, softest).point.u
            move = functional.distance(moved, u)
        return move

    def _race_lattices(self, functional: Functional, wanted: float) -> None:
        """The most promising one starts first, so that the others can give up early."""
        alpha = self._hamiltonian.given.alpha.real.mean()
        per_area = float(self._hamiltonian.rotation / (2 * np.pi * alpha))  # Feynman's rule
        starts = with_vortices(functional.grid, self.best.minimum.point.u, per_area)
        for start in sorted(starts, key=lambda each: functional.energy(each, self._masses)):
            to_beat = min(each.energy + each.pinning for each in self.branches)
            rival = self._descended(functional, start, wanted, to_beat)
            if rival.energy - rival.pinning <= to_beat:
                self.branches.append(rival)

    def _polish(self, functional: Functional, index: int, wanted: float) -> None:
        old = self.branches[index]
        new = self._descended(functional, old.minimum.point.u, wanted)
        self.branches[index] = _after(old, new, functional, self._norm)

    def _compare_thoroughly(self, functional: Functional) -> None:
        """If two descents to the only minimum end apart, the energy is soft between them."""

        def spread() -> float:
            u = self.best.minimum.point.u
            return max(functional.distance(u, each.minimum.point.u) for each in self.branches)

        apart = _APART * _RIVAL_ACCURACY * self._norm
        if spread() > apart:
            for index in range(len(self.branches)):
                self._polish(functional, index, _THOROUGH * self._norm)
            # With a dispersion or a coupling, several states may truly share the least energy.
            gap = np.ptp([each.energy for each in self.branches])
            tied = self._hamiltonian.convex and gap <= _TIE * self.best.minimum.point.size
            # If they stay apart, any mixture of the two may be the minimum.
            self.ambiguity = (self._norm if spread() > apart else spread()) * bool(tied)
        self._softest = min(each.minimum.curvature for each in self.branches)

    def _wanted(self, tail: float) -> float:
        return _ITERATION_SHARE * max(self._tol, _COARSE_ERROR * min(tail, RESOLVED)) * self._norm

    def _settled(self, functional: Functional, start: ComplexArray, wanted: float) -> Branch:
        """Vortices creep for long over a grid that pins them, and to no purpose."""
        if self._hamiltonian.rotation:
            rough = self._descended(functional, start, RESOLVED * self._norm)
            if rough.tail >= RESOLVED:
                return rough
            start = rough.minimum.point.u
        return self._descended(functional, start, wanted)

    def _descended(
        self, functional: Functional, start: ComplexArray, wanted: float, to_beat: float = math.inf
    ) -> Branch:
        grid = functional.grid
        minimum = descend(functional, start, self._masses, wanted, self._softest, to_beat)
        u = grid.coefficients(minimum.point.u.copy())
        return Branch(Field(grid, 0, u), minimum, math.hypot(*last_modes(grid, u)) / self._norm)

    def _sort(self, functional: Functional) -> None:
        """Keep the best, and those that a finer grid may yet show to be better."""
        lowest = min(self.branches, key=lambda each: each.energy)
        size = lowest.minimum.point.size
        tie = _TIE * size
        best = next(
            each
            for each in self.branches
            if each.energy <= lowest.energy + max(tie, min(each.pinning, lowest.pinning))
        )
        kept, change = [best], max(each.energy_change for each in self.branches)
        for each in sorted(self.branches, key=lambda each: each.energy):
            gap, u = abs(each.energy - best.energy), each.minimum.point.u
            doubt = each.pinning + best.pinning + change
            if (
                tie < gap <= doubt
                and doubt > self._tol**2 * size
                and all(functional.distance(u, k.minimum.point.u) > SAME * self._norm for k in kept)
                and not any(functional.are_turned_copies(u, k.minimum.point.u) for k in kept)
            ):
                kept.append(each)
        self.branches = kept[:_MOST_BRANCHES]


def _after(old: Branch, new: Branch, functional: Functional, norm: float) -> Branch:
    """On the same grid. If it is the same minimum, what is known of the old one holds for it."""
    moved = functional.distance(new.minimum.point.u, old.minimum.point.u)
    if moved > SAME * norm:
        return new
    trend = replace(old.trend, distance=old.trend.distance + moved)
    return replace(old, field=new.field, minimum=new.minimum, trend=trend)


def values_on(grid: SeriesGrid, field: Field) -> ComplexArray:
    return grid.values(grid_of(field).moved(field.coefficients, grid))


def grid_of(field: Field) -> SeriesGrid:
    assert isinstance(field.mesh, SeriesGrid)
    return field.mesh
