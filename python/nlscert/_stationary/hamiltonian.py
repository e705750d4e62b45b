"""An equation at t = 0, as all grids of a search for its stationary states share it."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.domains import IRRATIONAL, PERIODIC
from .._problem.function import Function
from .._problem.problem import Problem
from .._problem.terms import Absorber
from .._problem.terms.dipoles import Dipoles
from .._problem.terms.rotation import Rotation
from .._problem.terms.term import Forcing, Multiplying
from .._problem.varying import added
from .._spaces.mesh import Field
from .._spaces.series.axis import fast_size
from .._spaces.series.collective import l2_norm
from .._spaces.series.grid import SeriesGrid
from .._spaces.series.potential import GridPotential
from .._spaces.series.probes import sampled
from .._spaces.series.roughness import rough_places
from .._spaces.series.survey import Expansion
from .._spaces.series.symbol import Symbol
from .panels import Panels
from .projection import Projection
from .valleys import Valley, surveyed_wave_numbers, valleys_of

_GUESS_ACCURACY = 1e-7  # of its norm
_TURNED_POINTS = 4096
_FAINT_GUESS = 1e-3  # of what a source would build up over T
_SIDE_POINTS = 33  # per axis, for the least value of V on the sides
_PLAIN_POINTS = {1: 2**14, 2: 2**8, 3: 80}  # per axis; a V that is smooth on so many is sampled
_PANEL_SHARE = 1e-4  # of tol times the energy of the longest waves, for the mean of V


class Hamiltonian:
    """With the `sign` −1 the maximum of the energy is sought. A `magnetisation` is kept fixed."""

    def __init__(self, problem: Problem, tol: float, magnetisation: float | None = None) -> None:
        self.magnetisation = magnetisation
        self.problem, self.given, self._tol = problem, problem._equation, tol
        self.symbol = Symbol(problem)
        terms: list[Multiplying] = self.given.of_kind(Multiplying)
        potentials = added([term.potentials for term in terms if not isinstance(term, Absorber)])
        self.functions = [each.at(0.0) for each in potentials]
        self.potentials = [GridPotential(function, problem) for function in self.functions]
        multipliers = (each.at(0.0) for term in self.given.terms for each in term.multipliers)
        self.couplings = [GridPotential(function, problem) for function in multipliers]
        self.coupled = bool(self.given.exchanges.size) or magnetisation is not None
        self.driven = bool(self.given.of_kind(Forcing))
        self.rotation = sum(complex(t.omega.at(0.0)).real for t in self.given.of_kind(Rotation))
        self.nonlinear_terms = [term for term in self.given.nonlinear_terms if not term.linear]
        law = self.given.nonlinearity
        self.lam, self.p = law.lam_at(0.0), law.p
        self.power_law = not law.laws and self.nonlinear_terms in ([], [law])

    @functools.cached_property
    def lacks_energy(self) -> str:
        """What keeps it from having one; empty if nothing."""
        faults = {
            **{part.lacks_energy: True for part in self.given.parts if part.lacks_energy},
            "a complex potential": any(p.gain or p.least_gain for p in self.potentials),
            "a complex alpha or dispersion": not self.symbol.real,
        }
        return next((name for name, there in faults.items() if there), "")

    @functools.cached_property
    def round(self) -> bool:
        """Whether it is the same after any turn about the z axis, but for the sides of the box."""
        domain = self.problem.domain
        if domain._boundaries[:2] != (PERIODIC, PERIODIC) or self.driven or self.couplings:
            return False
        if any(any(term.direction[:2]) for term in self.given.of_kind(Dipoles)):
            return False
        if (radius := min(min(-low, high) for low, high in domain.bounds[:2])) <= 0:
            return False
        shares = np.arange(1, _TURNED_POINTS) * IRRATIONAL[:, None] % 1
        plane = radius * np.sqrt(shares[0]) * np.exp(2j * np.pi * shares[1])
        others = [low + (high - low) * shares[2] for low, high in domain.bounds[2:]]
        waves = [f for name in ("dispersion", "kernel") for f in self.given.functions.get(name, ())]
        functions = [(f, 1.0) for f in self.functions] + [
            (f.at(0.0), 30 / radius**2) for f in waves
        ]
        for function, unit in functions:
            here, turned = (
                function.at(*(unit * x for x in (z.real, z.imag, *others)))
                for z in (plane, plane * np.exp(1j))
            )
            if np.abs(here - turned).max() > 1e-13 * np.abs(here).max():
                return False
        return True

    @property
    def conservative(self) -> bool:
        return not self.lacks_energy

    def guess_from_source(self) -> Field:
        """A faint one, from which Newton's first step is the linear response."""
        sources = added([term.sources for term in self.given.of_kind(Forcing)])
        functions = [sources[j % len(sources)].at(0.0) for j in range(self.given.fields)]
        guess = self._as_series(functions)[0]
        return Field(guess.mesh, 0, _FAINT_GUESS * self.problem.T * guess.coefficients)

    def first_guess(self) -> tuple[Field, RealArray]:
        return self._as_series(self.problem._initials)

    def _as_series(self, functions: Sequence[Function]) -> tuple[Field, RealArray]:
        """u0 as a series, however narrow the survey finds it, and the masses of its fields."""
        domain, grids, parts, masses = self.problem.domain, [], [], []
        for function in functions:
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
        return not (self.given.dispersions or self.coupled or self.rotation)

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
        coupled = any(survey.probes for survey in self.couplings)
        return coupled or any(survey.probes and not projection for survey, projection in pairs)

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
        pairs = zip(self.functions, self.potentials, strict=True)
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
        return list(map(self._projection, self.functions, self.potentials))

    def _projection(self, function: Function, survey: GridPotential) -> Projection | None:
        domain, named = self.problem.domain, self.problem._breakpoints
        if not survey.probes or domain._radial:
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
