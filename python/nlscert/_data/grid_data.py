"""The data on an interval or a rectangle."""

from __future__ import annotations

import functools
import math

import numpy as np

from .. import _core
from .._mesh.dyadic import DyadicAxis
from .._mesh.field import Field, Mesh
from .._mesh.grid import Grid, tensor_space
from .._problem.function import NEGLIGIBLE_CHANGE
from .._problem.problem import Problem
from .._types import ComplexArray, RealArray
from .base import Data, check_size
from .fitted_nodes import Targets, fitted_nodes
from .knot_survey import survey_with_knots
from .potential import describe_roughness, resolve_potential
from .survey import DEGREE, Survey
from .walls import Tapered, lifted


class GridData(Data):
    """u0 as a surveyed interpolant, `initial`, which is within `remainder` of `function`.

    A mismatch on the walls of up to `largest_lift`, relative to ‖u0‖, is lifted away. A larger one
    is tapered away if there is a tolerance to meet, and otherwise left. `obstacle` says why
    there can be no guarantee, if so.
    """

    def __init__(self, problem: Problem, tol: float | None, largest_lift: float) -> None:
        super().__init__(problem)
        self._tol = tol
        self.potential = resolve_potential(problem)
        self.obstacle = self.potential.obstacle
        self.lift = 0.0
        found = self._survey()
        check_size(found.norm, problem)
        self.signature = (found.norm, self.potential.norm)
        original = self.field = found.field()
        cleared = lifted(found)
        mismatch = cleared.distance(original)
        if self.function.change > max(largest_lift, NEGLIGIBLE_CHANGE):
            self.obstacle = "the samples of u0 had to be changed, and the figure is for the result"
        else:
            self.lift = self.function.change * found.norm
        if mismatch <= largest_lift * found.norm:
            self.field = cleared
            self.lift += mismatch
            if mismatch > 1e-11 * found.norm:
                self.notes.append(
                    "u0 does not quite vanish on the boundary. A lift of relative size "
                    f"{mismatch / found.norm:.1e} was subtracted, and is counted as an error in "
                    "the initial data."
                )
        else:
            self.obstacle = "u0 does not vanish on the boundary (a wider domain may help)"
            if tol is not None:
                found = self._taper(original, mismatch, tol * found.norm)
        self.initial = self.field.spline()
        self._found = found
        self.peak = found.peak
        self.remainder = found.remainder
        self.gradient_remainder = found.gradient_remainder
        if not found.settled:
            self.obstacle = f"u0 {describe_roughness(found)}"
        elif _jumps(found):
            self.obstacle = "u0 jumps at a breakpoint, and so has no finite energy"
        elif problem.lam != 0 and self.gradient_remainder**2 > self.invariants.gradient:
            self.obstacle = "the quadrature of the energy of u0 does not settle; u0 may jump"

    @property
    def smooth(self) -> bool:
        """Whether neither u0 nor V has a jump or a kink, which would send out ever faster waves."""
        fine = any(np.diff(x).min() < 1e-6 * (x[-1] - x[0]) for x in self._found.edges)
        fine = fine or self.gradient_remainder > 1e-4 * self.norm / self.length
        kinks = self.potential.obstacle or any(map(len, self.potential.kinks))
        return self._found.settled and not (fine or kinks)

    def _survey(self) -> Survey:
        tol = self._tol or 1e-9
        return survey_with_knots(
            self.function,
            self.problem.domain.bounds,
            self.problem._breakpoints,
            target=max(1e-14, 1e-9 * tol),
            acceptable=max(1e-13, 1e-3 * tol),
        )

    def _taper(self, original: Field, mismatch: float, allowed: float) -> Survey:
        problem = self.problem
        size = min(high - low for low, high in problem.domain.bounds)
        # A layer of width w changes u0 by about mismatch·√(20w/size), and sends out waves of
        # frequency α/w², all of which the run must follow.
        harmless = size / 20 * (allowed / (4 * mismatch)) ** 2
        affordable = math.sqrt(abs(problem.alpha) * problem.T / 20)
        width = min(max(harmless, affordable, size / 1000), size / 8)
        self.function = Tapered(problem._initial, problem.domain.bounds, width)
        found = self._survey()
        self.field = lifted(found)
        self.change = self.field.distance(original)
        self.note_taper(width, found.norm)
        return found

    @functools.cached_property
    def invariants(self) -> _core.Invariants:
        return self.initial.invariants(self.problem.p, self.potential.core, 0)

    @property
    def well_depth(self) -> float:
        alpha = self.problem.alpha
        return max(0.0, -self.potential.low / alpha, -self.potential.high / alpha)

    @functools.cached_property
    def exact_solution(self) -> _core.ExactSolution:
        """What the guaranteed bound may assume of u."""
        problem, sums = self.problem, self.invariants
        energy = sums.energy(self.equation)
        error = 0.0
        if problem.lam != 0:
            if problem.p != 1 or problem.potential is not None:
                finer = self.initial.invariants(problem.p, self.potential.core, 12)
                error = 2 * abs(finer.energy(self.equation) - energy)
            # What the interpolant misses, r, changes the terms of E by their derivatives along r.
            factor = max(-self.potential.low, self.potential.high)
            factor += abs(problem.lam) * (2 * self.peak) ** (2 * problem.p)
            error += 4 * factor / abs(problem.alpha) * self.norm * self.remainder
            slope = self.gradient_remainder
            error += slope * (2 * math.sqrt(sums.gradient) + slope) + 1e-13 * sums.gradient
        dimension = problem.domain.dimension
        return _core.ExactSolution(self.equation, dimension, energy, error, self.well_depth)

    def first_mesh(self, degree: int, variation: int, kinks: bool) -> Mesh:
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

    def fitted_mesh(self, degree: int, error: float, residual: float) -> Mesh | None:
        """A grid on which u0 should have about that error and residual, if the data are smooth."""
        alpha, dimension = self.problem.alpha, self.problem.domain.dimension
        if not self.smooth:
            return None
        ahead = alpha * min(self.problem.T, 4 / self.frequency)
        share = dimension**-0.5
        targets = Targets(share * error, share * residual / abs(alpha), ahead, 1.5 * self.length)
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
        return self.initial.distance(field.spline()) + self.remainder

    def losses(self, field: Field, space: _core.ElementSpace) -> RealArray:
        assert isinstance(field.mesh, Grid)
        return self.grid_losses(field.mesh, field.degree)

    def grid_losses(self, grid: Grid, degree: int) -> RealArray:
        return np.concatenate(self.initial.projection_losses(tensor_space(grid, degree)))


def _jumps(found: Survey) -> bool:
    """Whether the interpolant jumps between two panels by more than rounding explains."""
    shape = [(len(edges) - 1) * (DEGREE + 1) for edges in found.edges]
    coefficients = found.field().coefficients.reshape(shape)
    for rows, edges in zip((coefficients, coefficients.T), found.edges, strict=False):
        panels = rows.reshape(len(edges) - 1, DEGREE + 1, -1)
        # The two sides of an edge are sampled a few roundings of x apart.
        slopes = DEGREE * np.abs(np.diff(panels, axis=1)).max(axis=(1, 2)) / np.diff(edges)
        explained = 1e-9 * found.peak + 4e-15 * np.abs(edges).max() * (slopes[1:] + slopes[:-1])
        if (np.abs(panels[1:, 0] - panels[:-1, -1]).max(axis=1) > explained).any():
            return True
    return False
