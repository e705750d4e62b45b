"""The data on an interval or a rectangle."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.polynomial import legendre

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.function import NEGLIGIBLE_CHANGE, Function
from ..._problem.problem import Problem
from ..carrier import Rule
from ..data import check_size
from ..discrepancy import NOTABLE_MISMATCH, Discrepancy
from ..elements import CellDrift, ElementData, Intake
from ..mesh import Field, Mesh
from .dyadic import DyadicAxis
from .fitted_nodes import Targets, fitted_nodes
from .grid import Grid, spline_of, tensor_space
from .knot_survey import survey_with_knots
from .low_pass import low_passed
from .panels import DEGREE
from .potential import ResolvedPotential, describe_roughness, resolve_potential
from .survey import Survey
from .unseen_potential import largest_between, missed_on_grid
from .walls import Tapered, lifted, taper_width

_DROPPED_SHARE = 0.7  # of the tolerance, for the short waves of a jump
_BACKGROUND_SHARE = 0.5  # of its peak: a u0 this high at a wall is no pulse that was cut short
_BACKGROUND = (
    "u0 does not vanish on the boundary (for a background that reaches it, use a Box with "
    'boundary="neumann" or "periodic")'
)
_ALONG_A_WALL = 65  # points at which that is looked for
_RULE_POINTS = {1: 12, 2: 5}  # in each panel of the survey, along each axis
_DIFFERENCE_STEP = 1e-2  # of the weight of a point


class GridData(ElementData):
    """u0 as a surveyed interpolant, `initial`, which is close to `function`.

    A mismatch on the walls of up to `largest_lift`, relative to ‖u0‖, is lifted away. A larger one
    is tapered away if there is a tolerance to meet, and otherwise left. `obstacle` says why
    there can be no guarantee, if so, and `wall_obstacle` why there can be none for λ ≠ 0.
    """

    def __init__(self, problem: Problem, intake: Intake, largest_lift: float) -> None:
        super().__init__(problem)
        self._tol = tol = intake.tol
        self.potential = resolve_potential(problem, tol)
        self.obstacle, self.wall_obstacle = self.potential.obstacle, ""
        found = self._survey()
        self._enclosed = found.enclosed and (found.slopes_enclosed or problem.lam == 0)
        check_size(found.norm, problem)
        original = self.field = found.field()
        cleared = lifted(found)
        mismatch = cleared.distance(original)
        lift, taper = self.function.absolute_change, 0.0
        if self.function.change > max(largest_lift, NEGLIGIBLE_CHANGE):
            self.wall_obstacle = "the samples of u0 had to be changed"
            lift, taper = 0.0, lift
        jump = _jump_in(found)
        if jump and tol and (smoothed := low_passed(problem, _DROPPED_SHARE * tol * found.norm)):
            found, change = self._substitute(smoothed[0], found)
            taper += change
            self.notes.append(
                f"Waves shorter than about {smoothed[1]:.2g} were taken out of u0. That changed it "
                f"by {change / found.norm:.1e} of its norm, which the error figure includes."
            )
        elif mismatch <= largest_lift * found.norm:
            self.field = cleared
            lift += mismatch
            if mismatch > NOTABLE_MISMATCH * found.norm:
                self.notes.append(
                    "u0 does not quite vanish on the boundary. A lift of relative size "
                    f"{mismatch / found.norm:.1e} was subtracted, and is counted as an error in "
                    "the initial data."
                )
        else:
            if _has_background(problem, found.peak):
                self.lift_cause = _BACKGROUND
            self.wall_obstacle = self.lift_cause
            if tol is not None:
                width = taper_width(problem, mismatch, tol * found.norm)
                tapered = Tapered(problem._initial, problem.domain.bounds, width)
                found, change = self._substitute(tapered, found)
                taper += change
                self.note_taper(width, change / found.norm)
            else:
                self.left_at_walls = mismatch / found.norm
        self.initial = spline_of(self.field)
        self._found = found
        self.peak = found.peak
        self.discrepancy = Discrepancy(found.remainder, lift, taper)
        self.gradient_remainder = found.gradient_remainder
        if jump:
            self.obstacle = jump
        elif problem.lam != 0 and self.gradient_remainder**2 > self.invariants.gradient:
            self.obstacle = "the quadrature of the energy of u0 does not settle; u0 may jump"
        if intake.carrier:
            self.take_out_carrier()

    @functools.cached_property
    def turning_potential(self) -> ResolvedPotential:
        """V, less the carrier."""
        return self.potential.lowered(self.problem._potential, self.carrier)

    def _rule(self) -> Rule:
        nodes, weights = legendre.leggauss(_RULE_POINTS[len(self._found.edges)])
        widths = [np.diff(x)[:, None] for x in self._found.edges]
        pairs = zip(self._found.edges, widths, strict=True)
        points = np.meshgrid(*((x[:-1, None] + h * (nodes + 1) / 2).ravel() for x, h in pairs))
        sizes = np.meshgrid(*((h * weights / 2).ravel() for h in widths))
        roots = np.sqrt(math.prod(sizes))
        steps: list[RealArray | float] = [_DIFFERENCE_STEP * size for size in sizes]
        return Rule(list(points), steps, lambda values: float(np.linalg.norm(roots * values)))

    @functools.cached_property
    def smooth(self) -> bool:
        fine = any(np.diff(x).min() < 1e-6 * (x[-1] - x[0]) for x in self._found.edges)
        fine = fine or self.gradient_remainder > 1e-4 * self.norm / self.length
        kinks = self.potential.obstacle or any(map(len, self.potential.kinks))
        return self._found.settled and not (fine or kinks)

    def probed(self) -> list[str]:
        found = self.potential.found
        return ["u0"] * (not self._enclosed) + ["the potential"] * bool(
            found and not found.enclosed
        )

    def _survey(self) -> Survey:
        tol = self._tol or 1e-9
        return survey_with_knots(
            self.function,
            self.problem.domain.bounds,
            self.problem._breakpoints,
            target=max(1e-14, 1e-9 * tol),
            acceptable=max(1e-13, 1e-3 * tol),
        )

    def _substitute(self, function: Function, original: Survey) -> tuple[Survey, float]:
        """Solve for another u0. Returns its survey, and its distance from the first."""
        self.function = function
        found = self._survey()
        self.field = lifted(found)
        return found, self.field.distance(original.field()) + original.remainder

    def _solved(self, *coordinates: RealArray) -> ComplexArray:
        return self.field.at(*coordinates)

    def unresolved_product(self, grid: Grid, degree: int, moduli: RealArray) -> float:
        """A bound on ‖rv‖, for the part r of V that its survey leaves, and a spline v whose
        coefficients have at most these moduli."""
        found = self.potential.found
        assert found is not None
        largest = largest_between(found.edges, grid, degree, moduli)
        return float(np.linalg.norm(found.remainders * largest))

    def unresolved_drift(self, field: Field) -> float:
        """The error that r causes in a unit of time. On a narrow panel r acts as a point source."""
        found = self.potential.found
        assert found is not None and isinstance(field.mesh, Grid)
        largest = largest_between(found.edges, field.mesh, field.degree, np.abs(field.coefficients))
        areas = functools.reduce(np.multiply.outer, map(np.diff, found.edges))
        shares = np.minimum(1.0, self.susceptibility * np.sqrt(areas))
        return float(np.linalg.norm(found.remainders * largest * shares))

    @functools.cached_property
    def potential_remainder(self) -> float:
        """‖r‖."""
        found = self.potential.found
        return 0.0 if found is None else float(np.linalg.norm(found.remainders))

    def missed_potential(
        self, mesh: Mesh, degree: int, space: _core.ElementSpace
    ) -> CellDrift | None:
        assert isinstance(mesh, Grid)
        if self.potential.found is None:
            return None
        points = round((len(space.coordinates()[0]) / mesh.cells) ** (1 / mesh.dimension))
        return self.missed_by_rule(mesh, degree, points)

    def missed_by_rule(self, grid: Grid, degree: int, points: int) -> CellDrift | None:
        function, found = self.problem._potential, self.potential.found
        assert function is not None and found is not None
        missed = missed_on_grid(function, found, grid, points)
        if missed is None or not missed.any():
            return None
        weights = self.susceptibility * missed
        return lambda u: (weights * largest_between(grid.nodes, grid, degree, np.abs(u))).ravel()

    @functools.cached_property
    def invariants(self) -> _core.Invariants:
        return self.initial.invariants(self.problem.p, self.potential.core, 0)

    @property
    def well_depth(self) -> float:
        alpha, potential = self.problem.alpha, self.turning_potential
        return max(0.0, -potential.low / alpha, -potential.high / alpha)

    def first_mesh(self, degree: int, variation: int = 0, kinks: bool = False) -> Grid:
        """Different `variation`s share few nodes. With `kinks`, splines may kink where V jumps."""
        cells = (16 if self.problem.domain.dimension == 1 else 12) + variation % 5
        axes = []
        for (low, high), places in zip(
            self.problem.domain.bounds, self.potential.kinks, strict=True
        ):
            stops = np.concatenate([[low], places, [high]])
            counts = np.ceil(cells * np.diff(stops) / (high - low) - 1e-9).astype(int)
            pieces = [
                np.linspace(stops[i], stops[i + 1], count + 1)[:-1]
                for i, count in enumerate(counts)
            ]
            # Where V jumps so does Δu, so the splines may keep only one derivative there.
            repeats = np.repeat(places, degree - 2 if kinks else 0)
            axes.append(DyadicAxis.on(np.sort(np.concatenate([*pieces, repeats, [high]]))))
        return Grid.dyadic(axes)

    def fitted_mesh(self, degree: int, error: float, residual: float) -> Grid | None:
        """A grid on which u0 should have about that error and residual, if the data are smooth."""
        alpha, dimension = self.problem.alpha, self.problem.domain.dimension
        if not self.smooth:
            return None
        ahead = alpha * min(self.problem.T, 4 / self.frequency)
        share = dimension**-0.5
        targets = Targets(share * error, share * residual / abs(alpha), ahead, self.length)
        axes = []
        for axis in range(dimension):
            if (nodes := fitted_nodes(self._found, axis, degree, targets)) is None:
                return None
            axes.append(DyadicAxis.on(nodes))
        return Grid.dyadic(axes)

    def project(self, mesh: Mesh, degree: int, space: _core.ElementSpace) -> ComplexArray:
        assert isinstance(mesh, Grid)
        return self.initial.project(tensor_space(mesh, degree)).coefficients

    def distance(self, field: Field, space: _core.ElementSpace) -> float:
        return self.initial.distance(spline_of(field))

    def losses(self, field: Field, space: _core.ElementSpace) -> RealArray:
        assert isinstance(field.mesh, Grid)
        return self.grid_losses(field.mesh, field.degree)

    def grid_losses(self, grid: Grid, degree: int) -> RealArray:
        return np.concatenate(self.initial.projection_losses(tensor_space(grid, degree)))


def _has_background(problem: Problem, peak: float) -> bool:
    """Whether u0 is still high at both ends of an axis, so that a wider domain would not help."""
    along = [np.linspace(*bounds, _ALONG_A_WALL) for bounds in problem.domain.bounds]
    high = np.abs(problem._initial.on_grid(*along)) > _BACKGROUND_SHARE * peak
    return any(bool((high.take(0, axis) & high.take(-1, axis)).any()) for axis in range(len(along)))


def _jump_in(found: Survey) -> str:
    """What is wrong with a u0 that jumps; empty if it does not."""
    if not found.settled:
        return f"u0 {describe_roughness(found)}"
    return "u0 jumps at a breakpoint, and so has no finite energy" if _jumps(found) else ""


def _jumps(found: Survey) -> bool:
    """Whether the interpolant jumps between two panels by more than rounding explains."""
    shape = [(len(edges) - 1) * (DEGREE + 1) for edges in found.edges]
    coefficients = found.field().coefficients.reshape(shape)
    for rows, edges in (
        (np.moveaxis(coefficients, axis, 0), x) for axis, x in enumerate(found.edges)
    ):
        panels = rows.reshape(len(edges) - 1, DEGREE + 1, -1)
        # The two sides of an edge are sampled a few roundings of x apart.
        slopes = DEGREE * np.abs(np.diff(panels, axis=1)).max(axis=(1, 2)) / np.diff(edges)
        explained = 1e-9 * found.peak + 4e-15 * np.abs(edges).max() * (slopes[1:] + slopes[:-1])
        if (np.abs(panels[1:, 0] - panels[:-1, -1]).max(axis=1) > explained).any():
            return True
    return False
