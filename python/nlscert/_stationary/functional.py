"""The energy of a real equation on one grid, for values that carry the root of the cell volume."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.coefficients import is_diagonal
from .._problem.function import Function
from .._problem.problem import Problem
from .._problem.terms import Absorber
from .._problem.terms.term import Multiplying, density_change
from .._problem.varying import added
from .._spaces.mesh import Field
from .._spaces.series.axis import fast_size
from .._spaces.series.collective import inner, l2_norm, total
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.levels import Levels
from .._spaces.series.potential import GridPotential
from .._spaces.series.probes import sampled
from .._spaces.series.roughness import rough_places
from .._spaces.series.survey import Expansion
from .._spaces.series.symbol import Symbol
from .panels import Panels
from .projection import Projection
from .valleys import Valley, surveyed_wave_numbers, valleys_of

_GUESS_ACCURACY = 1e-7  # of its norm
_SIDE_POINTS = 33  # per axis, for the least value of V on the sides
_PLAIN_POINTS = {1: 2**14, 2: 2**8, 3: 80}  # per axis; a V that is smooth on so many is sampled
_PANEL_SHARE = 1e-4  # of tol times the energy of the longest waves, for the mean of V
_RINGING = 0.05  # of the energy of the shortest wave; a well so shallow and one cell wide is empty
_RULE_MARGIN = 3.0  # times the difference of two rules, whose errors may be alike by chance


class Hamiltonian:
    """What all grids share. With the `sign` −1 the maximum of the energy is sought."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self.problem, self.given, self._tol = problem, problem._equation, tol
        self.symbol = Symbol(problem)
        terms: list[Multiplying] = self.given.of_kind(Multiplying)
        potentials = added([term.potentials for term in terms if not isinstance(term, Absorber)])
        self._functions = [each.at(0.0) for each in potentials]
        self.potentials = [GridPotential(function, problem) for function in self._functions]
        self.coupled = not is_diagonal(self.given.coupling)
        law = self.given.nonlinearity
        self.lam, self.p = law.lam_at(0.0), law.p
        self.power_law = not law.laws and self.given.nonlinear_terms in ([], [law])

    def first_guess(self) -> tuple[Field, RealArray]:
        """u0 as a series, however narrow the survey finds it, and the masses of its fields."""
        domain, grids, parts, masses = self.problem.domain, [], [], []
        for function in self.problem._initials:
            with np.errstate(over="ignore", invalid="ignore"):
                found = Expansion.of(function, domain, [0] * domain.dimension, _GUESS_ACCURACY)
                masses.append(np.square(found.norm))
            if not np.isfinite(masses[-1]):
                raise ValueError(
                    "u0 is too large for double precision: its mass overflows. It is only the "
                    "first guess, so scale it down and pass the mass, in units where that is "
                    "nearer to 1."
                )
            sizes = [
                min(fast_size(found.smooth_size(axis, _GUESS_ACCURACY)), size)
                for axis, size in enumerate(found.grid.sizes)
            ]
            grids.append(found.grid.with_sizes(sizes))
            parts.append(found.truncated(sizes).coefficients)
        grid = grids[0].with_sizes(np.max([each.sizes for each in grids], axis=0))
        moved = [old.moved(part, grid) for old, part in zip(grids, parts, strict=True)]
        return Field(grid, 0, np.array(moved)), np.array(masses)

    @property
    def linear(self) -> bool:
        return self.power_law and not self.lam.any()

    @property
    def positive(self) -> bool:
        """Whether |u| never has more energy than u."""
        return not (self.given.dispersions or self.coupled)

    @property
    def convex(self) -> bool:
        """As a function of the densities. Then there is one minimum, and it is positive."""
        if not self.power_law or not self.positive:
            return False
        return bool(np.linalg.eigvalsh(self.sign * self.lam.real).max() <= 0)

    @property
    def attracts(self) -> bool:
        """Or may, for all that is known of its nonlinearity."""
        return bool(not self.power_law or (self.sign * self.lam.real > 0).any())

    @property
    def sampled(self) -> bool:
        """Whether a coarse grid may see nothing of a feature of V."""
        pairs = zip(self.potentials, self.projections, strict=True)
        return any(survey.probes and not projection for survey, projection in pairs)

    @property
    def rough(self) -> bool:
        return any(each.rough for each in self.potentials)

    @property
    def plain(self) -> list[bool]:
        """For each axis, whether V is known to have no features along it."""
        axes = range(self.problem.domain.dimension)
        return [not self.sampled and all(p.plain[i] for p in self.projections if p) for i in axes]

    @functools.cached_property
    def sign(self) -> float:
        """That of α, or 0 if the kinetic energy has no bound on that side.

        With α < 0 a dispersion may still bound it below, as for solitons of the fourth order.
        """
        alpha = self.given.alpha.real
        if not self.given.dispersions:
            return float((alpha > 0).all()) - float((alpha < 0).all())
        near = self._kinetic_survey[1].reshape(len(self._kinetic_survey[1]), -1)
        far = -self.symbol.farthest.imag.reshape(len(near), -1)
        below, above = (((s * far).min(axis=1) > (s * near).min(axis=1)).all() for s in (1, -1))
        if below and (alpha >= 0).all():
            return 1.0
        if above and (alpha <= 0).all():
            return -1.0
        return float(below and self._binds_a_minimum())

    def _binds_a_minimum(self) -> bool:
        """Whether V is lowest inside the box, or without a V, whether the fields attract.

        If not, the equation is written for a maximum, and its minimum is of no use."""
        pairs = zip(self._functions, self.potentials, strict=True)
        traps = [(function, survey) for function, survey in pairs if survey.high > survey.low]
        if not traps:
            return bool((self.lam.real > 0).any())
        lines = [np.linspace(*ends, _SIDE_POINTS) for ends in self.problem.domain.bounds]
        sides = [[*lines[:i], x[[0, -1]], *lines[i + 1 :]] for i, x in enumerate(lines)]
        return all(v.low < min(sampled(f, side).real.min() for side in sides) for f, v in traps)

    def grows_slower_than(self, order: float) -> bool:
        """Whether the kinetic energy is known to, as a power of |k|."""
        if not self.given.dispersions:
            return order > 2
        # The survey reads a power to within a hundredth.
        return not self.symbol.table and self.symbol.largest_image(1, order - 0.02, 1) < math.inf

    @functools.cached_property
    def _kinetic_survey(self) -> tuple[list[RealArray], RealArray]:
        """Wave numbers along each axis, and the energy as [field, their indices]."""
        reach = math.inf
        while True:
            numbers = surveyed_wave_numbers(self.problem.domain, reach)
            try:
                values = self.symbol.at(np.meshgrid(*numbers, indexing="ij", copy=False), 0.0)
                return numbers, -values.imag
            except (ValueError, ArithmeticError):  # it overflows, far out
                if not (reach := max(k[-1] for k in numbers) / 4):
                    raise

    @functools.cached_property
    def valleys(self) -> list[list[Valley]]:
        """For each field the lowest minima of its kinetic energy, in order."""
        if not self.given.dispersions:
            return [[Valley(np.zeros(self.problem.domain.dimension), 0.0)]] * self.given.fields
        numbers, energies = self._kinetic_survey
        found = [valleys_of(numbers, self.sign * each) for each in energies]
        return found * (self.given.fields // len(found))

    def lowest_mixture(self, wave: RealArray) -> ComplexArray:
        """The amplitudes of the coupled fields in the plane wave of least energy."""
        kinetic = -self.symbol.at(list(wave[:, None]), 0.0).imag.ravel()
        matrix = self.given.coupling + kinetic * np.eye(self.given.fields)
        return np.linalg.eigh(self.sign * matrix)[1][:, 0].astype(complex)

    def beyond_table(self, grid: SeriesGrid, coefficients: ComplexArray) -> float:
        """The norm of the waves for which a table of the dispersion has no values."""
        return l2_norm(coefficients * self.symbol.outside_table(grid)) if self.symbol.table else 0.0

    @functools.cached_property
    def projections(self) -> list[Projection | None]:
        """For each V that its values at the points of a grid would not stand for."""
        return list(map(self._projection, self._functions, self.potentials))

    def _projection(self, function: Function, survey: GridPotential) -> Projection | None:
        domain, named = self.problem.domain, self.problem._breakpoints
        if not survey.probes:
            return None
        grid = SeriesGrid.on(domain, [_PLAIN_POINTS[domain.dimension]] * domain.dimension)
        if not (survey.rough or any(map(len, named))):
            values = survey.values(grid).real
            if not any(len(rough_places(values, axis)) for axis in range(grid.dimension)):
                return None

        def real_part(points: Sequence[RealArray]) -> RealArray:
            return sampled(function, points).real

        longest = np.ptp(self.symbol.on(grid.with_sizes([3] * grid.dimension)).imag)
        allowed = max(_PANEL_SHARE * self._tol * float(longest), 1e-300)
        edges = [
            Panels(real_part, grid.axes, survey.probes, index).edges(places, allowed)
            for index, places in enumerate(named)
        ]
        return Projection(real_part, edges)


@dataclass(frozen=True)
class Point:
    """`kinetic` is the operator's image of u, and `level` all that multiplies u point by point."""

    u: ComplexArray
    kinetic: ComplexArray
    density: RealArray
    level: RealArray
    energy: float
    size: float  # the sum of the moduli of the parts of the energy


class Functional:
    """Arrays have a first axis for the fields. All is multiplied by the Hamiltonian's sign."""

    def __init__(self, hamiltonian: Hamiltonian, grid: SeriesGrid) -> None:
        self.grid, self._sign, given = grid, hamiltonian.sign, hamiltonian.given
        self.symbol = -self._sign * hamiltonian.symbol.on(grid).imag
        self._coupling = self._sign * given.coupling
        self.coupling_range = float(np.linalg.norm(given.coupling, 2))
        self._levels = Levels(given, grid)
        self.coupled = hamiltonian.coupled
        self._parts = list(zip(hamiltonian.potentials, hamiltonian.projections, strict=True))
        values = [
            projection.on(grid, _RINGING * self.shortest) if projection else each.values(grid).real
            for each, projection in self._parts
        ]
        self.potential = self._sign * np.array(values or [np.zeros(grid.sizes)])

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
                room = self.potential[index] - projection.least(self.grid, self._sign)
                missed = projection.missed(self.grid, self._sign * self.potential[index])
                lowering[index] = np.clip(room, 0, missed / self.shortest)
            elif survey.probes:
                lowering[index] = np.sqrt(survey.hidden(self.grid))
        return lowering

    def rule_error(self) -> RealArray:
        """A change of the potential as large as the error of the projections' integrals."""
        change = np.zeros(self.potential.shape)
        for index, (_, projection) in enumerate(self._parts):
            if projection:
                other = projection.by_another_rule.on(self.grid, _RINGING * self.shortest)
                change[index] = self._sign * other - self.potential[index]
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
        """The kinetic part and the coupling."""
        kinetic = self.by_modes(self.symbol, u)
        return kinetic + np.tensordot(self._coupling, u, 1) if self._coupling.any() else kinetic

    def point(self, u: ComplexArray, kinetic: ComplexArray) -> Point:
        density = squared_moduli(u)
        heights = density / self.grid.cell_volume
        level = self._levels.level(heights, 0.0).real
        parts = [
            inner(u, kinetic).real,
            total(self.potential * density),
            self._sign * self._levels.energy(heights, 0.0, level),
        ]
        whole = self.potential - self._sign * level
        return Point(u, kinetic, density, whole, sum(parts), sum(map(abs, parts)))

    def energy(self, u: ComplexArray, masses: RealArray) -> float:
        """Of u, rescaled to the masses."""
        u = u * self.scales(u, masses)
        return self.point(u, self.linear(u)).energy

    def scales(self, u: ComplexArray, masses: RealArray) -> RealArray:
        """The factors that give u these masses. Their squares may lie beyond the doubles."""
        scales: RealArray = np.sqrt(masses) / np.sqrt(np.maximum(self.products(u, u), 1e-300))
        return scales

    def stiffening(self, point: Point, direction: ComplexArray) -> float:
        """What the change of the level adds to half the second derivative of the energy."""
        volume, change = self.grid.cell_volume, density_change(point.u, direction, self.grid)
        moved = self._levels.change(point.density / volume, change, 0.0).real
        return -self._sign * volume * total(moved * change) / 2

    def products(self, a: ComplexArray, b: ComplexArray) -> RealArray:
        """Re⟨a, b⟩ for each mass that is conserved, in a shape that multiplies the fields."""
        if self.coupled:
            return np.array(inner(a, b).real)
        sums = [inner(x, y).real for x, y in zip(a, b, strict=True)]
        return np.reshape(sums, (-1, *[1] * self.grid.dimension))

    def distance(self, a: ComplexArray, b: ComplexArray) -> float:
        """With a free phase for each mass that is conserved."""
        pairs = [(a, b)] if self.coupled else zip(a, b, strict=True)
        return math.hypot(*(l2_norm(x - np.exp(1j * np.angle(inner(y, x))) * y) for x, y in pairs))
