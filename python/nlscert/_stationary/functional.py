"""The energy of a real equation on one grid, for values that carry the root of the cell volume."""

from __future__ import annotations

import copy
import functools
import math
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.spin import projections
from .._problem.terms.rotation import angular_momentum
from .._problem.terms.term import OnGrid, Wave, density_change
from .._spaces.series.collective import inner, l2_norm, total
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.levels import Levels
from .._spaces.series.potential import NONE
from .charges import Charges, masses_of
from .hamiltonian import Hamiltonian

_EMPTY = 1e-14  # of the mass: a field with less has no phase of its own
_SEED = 1e-5  # of the amplitude of the others, for such a field
_ROUND_STATE = (
    0.03  # a smaller spread of the angular momentum is that of an error, not of a lattice
)
_SAME_MOMENTUM = 3e-3  # for each unit of mass; lattices that differ are further apart
_RINGING = 0.05  # of the energy of the shortest wave; a well so shallow and one cell wide is empty
_RULE_MARGIN = 3.0  # times the difference of two rules, whose errors may be alike by chance


@dataclass(frozen=True)
class Point:
    """`kinetic` is the operator's image of u, `level` all that multiplies u point by point, and
    `mixed` the image of the other terms."""

    u: ComplexArray
    kinetic: ComplexArray
    density: RealArray
    level: RealArray
    energy: float
    size: float  # the sum of the moduli of the parts of the energy
    mixed: ComplexArray | float = 0.0


class Functional:
    """Arrays have a first axis for the fields. All is multiplied by the Hamiltonian's sign."""

    def __init__(self, hamiltonian: Hamiltonian, grid: SeriesGrid) -> None:
        self.grid, self.sign, given = grid, hamiltonian.sign or 1.0, hamiltonian.given
        self.symbol = -self.sign * hamiltonian.symbol.on(grid).imag
        self._coupling = self.sign * given.coupling
        self.coupling_range = float(np.linalg.norm(given.coupling, 2))
        self.levels = Levels(given, grid)
        self.coupled = hamiltonian.coupled
        terms = [term for term in given.nonlinear_terms if isinstance(term, OnGrid)]
        self._linear_terms = [term for term in terms if term.linear]
        self._mixing_terms = [term for term in terms if not term.linear]
        self._turns_freely = bool(hamiltonian.rotation) and hamiltonian.round
        self._couplings = hamiltonian.couplings
        self._symmetries = Charges.of(given, _EMPTY) if given.exchanges.size else None
        self._fixed, self._shares, m = None, np.ones(1), projections(given.fields)
        self._allowed = np.ones(given.fields)  # 0 for the fields that a full magnetisation empties
        if hamiltonian.magnetisation in (m[0], m[-1]):
            self._allowed = 1.0 * (m == hamiltonian.magnetisation)
        elif hamiltonian.magnetisation is not None:
            self._fixed = Charges(np.array([np.ones(len(m)), m]), _EMPTY)
            self._shares = 1 / len(m) + hamiltonian.magnetisation * m / (m @ m)
        self._parts = list(zip(hamiltonian.potentials, hamiltonian.projections, strict=True))
        values = [
            projection.on(grid, _RINGING * self.shortest) if projection else each.values(grid).real
            for each, projection in self._parts
        ]
        self.potential = self.sign * np.array(values or [np.zeros(grid.sizes)])

    @functools.cached_property
    def shortest(self) -> float:
        """The kinetic energy of the longest wave that the grid lacks, above the least of all."""
        above = np.array([each - each.min() for each in self.symbol])
        lasts = [above.take(a.half_waves.argmax(), i) for i, a in enumerate(self.grid.axes, 1)]
        return max(min(float(each.min()) for each in lasts), 1e-3 * float(above.max()), 1e-300)

    @functools.cached_property
    def lowering(self) -> RealArray:
        """By how much the part r of V that the grid does not hold may lower the potential.

        Samples can be off by all of r. A projection holds the mean of r, and lacks only the
        short waves that r stirs up. They gain r² over their kinetic energy, but cannot take V
        below its least value nearby.
        """
        lowering = np.zeros(self.potential.shape)
        for index, (survey, projection) in enumerate(self._parts):
            if projection:
                room = self.potential[index] - projection.least(self.grid, self.sign)
                missed = projection.missed(self.grid, self.sign * self.potential[index])
                lowering[index] = np.clip(room, 0, missed / self.shortest)
            elif survey.probes:
                lowering[index] = np.sqrt(survey.hidden(self.grid))
        for survey in (each for each in self._couplings if each.probes):
            lowering += np.sqrt(survey.hidden(self.grid))
        return lowering

    def rule_error(self) -> RealArray:
        """A change of the potential as large as the error of the projections' integrals."""
        change = np.zeros(self.potential.shape)
        for index, (_, projection) in enumerate(self._parts):
            if projection:
                other = projection.by_another_rule.on(self.grid, _RINGING * self.shortest)
                change[index] = self.sign * other - self.potential[index]
        # More than this would dig wells; it happens only beside walls that count as unresolved.
        limit = _RINGING * self.shortest
        return _RULE_MARGIN * np.clip(change, -limit, limit)

    def with_added(self, potential: RealArray) -> Functional:
        other = copy.copy(self)
        other.potential = self.potential + potential
        return other

    def by_modes(self, factors: RealArray, u: ComplexArray) -> ComplexArray:
        spectrum = self.grid.transform(u, inverse=False, overwrite=False)
        spectrum *= factors
        return self.grid.transform(spectrum, inverse=True)

    def linear(self, u: ComplexArray) -> ComplexArray:
        """The kinetic part, the coupling and the rotation."""
        spectrum = self.grid.transform(u, inverse=False, overwrite=False)
        image = self.grid.transform(self.symbol * spectrum, inverse=True)
        for term in self._linear_terms:
            image += (1j * self.sign) * term.value(self.levels.grid, Wave(u, spectrum), NONE, 0.0)
        return image + np.tensordot(self._coupling, u, 1) if self._coupling.any() else image

    def point(self, u: ComplexArray, kinetic: ComplexArray) -> Point:
        density = squared_moduli(u)
        heights = density / self.grid.volumes
        level, energy = self.levels.level_and_energy(heights, 0.0)
        parts = [
            inner(u, kinetic).real,
            total(self.potential * density),
            self.sign * energy,
        ]
        mixed: ComplexArray | float = 0.0
        for term in self._mixing_terms:
            value = self.sign * term.value(self.levels.grid, _local(u), heights, 0.0)
            mixed = mixed + 1j * value
            parts.append(term.energy(u, value))
        whole = self.potential - self.sign * level.real
        return Point(u, kinetic, density, whole, sum(parts), sum(map(abs, parts)), mixed)

    def energy(self, u: ComplexArray, masses: RealArray) -> float:
        """Of u, rescaled to the masses."""
        u = self.admitted(u)
        u = u * self.scales(u, masses)
        return self.point(u, self.linear(u)).energy

    def signed_energy(self, u: ComplexArray) -> float:
        return self.sign * self.point(u, self.linear(u)).energy

    def scales(self, u: ComplexArray, masses: RealArray) -> RealArray:
        """The factors that give u these masses. Their squares may lie beyond the doubles."""
        if self._fixed:
            return self._fixed.scales(u, masses * self._shares)
        scales: RealArray = np.sqrt(masses) / np.sqrt(np.maximum(self.products(u, u), 1e-300))
        return scales

    def factors(self, u: ComplexArray, image: ComplexArray, masses: RealArray) -> ComplexArray:
        """Those by which u, which has these masses, is the part of an image that changes them or
        turns its phases."""
        if self._fixed:
            return self._fixed.factors(u, image)
        sums = inner(u, image) if self.coupled else list(map(inner, u, image))
        return np.reshape(sums, np.shape(masses)) / np.where(masses > 0, masses, 1.0)

    def admitted(self, start: ComplexArray) -> ComplexArray:
        """No factor could give an empty field its share of a magnetisation."""
        if not self._fixed and self._allowed.all():
            return start
        shape, masses = np.linalg.norm(start, axis=0), masses_of(start)
        start = start + np.multiply.outer(_SEED * (masses < _SEED**2 * masses.sum()), shape)
        return (start.T * self._allowed).T.copy()

    def turning(self, u: ComplexArray, masses: RealArray) -> ComplexArray | None:
        """The direction in which a lattice turns at no cost, of the norm 1, if there is one."""
        if not self._turns_freely:
            return None
        turning = 1j * angular_momentum(self.levels.grid, self.grid.transform(u, False, False))
        turning -= self.factors(u, turning, masses) * u
        size = l2_norm(turning)
        return turning / size if size > _ROUND_STATE * l2_norm(u) else None

    def are_turned_copies(self, a: ComplexArray, b: ComplexArray) -> bool:
        """Of two minima with about the same energy."""
        if not self._turns_freely:
            return False
        first, second = (
            inner(u, angular_momentum(self.levels.grid, self.grid.transform(u, False, False))).real
            for u in (a, b)
        )
        return abs(first - second) < _SAME_MOMENTUM * l2_norm(a) ** 2

    def stiffening(self, point: Point, direction: ComplexArray) -> float:
        """What nonlinear terms add to half the energy's second derivative, beside the level."""
        grid, heights = self.levels.grid, point.density / self.grid.volumes
        change = density_change(point.u, direction, grid)
        found = -total(self.levels.change(heights, change, 0.0).real * change * grid.volumes) / 2
        for term in self._mixing_terms:
            moved = term.derivative(grid, _local(point.u), heights, _local(direction), 0.0)
            found -= inner(direction, moved).imag
        return self.sign * found

    def products(self, a: ComplexArray, b: ComplexArray) -> RealArray:
        """Re⟨a, b⟩ for each mass that is conserved, in a shape that multiplies the fields."""
        if self.coupled:
            return np.array(inner(a, b).real)
        sums = [inner(x, y).real for x, y in zip(a, b, strict=True)]
        return np.reshape(sums, (-1, *[1] * self.grid.dimension))

    def distance(self, a: ComplexArray, b: ComplexArray) -> float:
        """With a free phase for each charge that is conserved."""
        if self._symmetries:
            return l2_norm(a - self._symmetries.aligned(b, a))
        pairs = zip(a, b, strict=True)
        return math.hypot(*(l2_norm(x - np.exp(1j * np.angle(inner(y, x))) * y) for x, y in pairs))


def _local(values: ComplexArray) -> Wave:
    return Wave(values, np.empty(0, np.complex128))
