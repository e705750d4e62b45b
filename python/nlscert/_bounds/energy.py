"""The bound that controls the error's height through the conserved energy.

docs/theory/guarantee.md has the theorem, and cpp/nlscert/bound evaluates it.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from .. import _core
from .._base.memory import memory
from .._problem.equation import Equation
from .._problem.state import Regularity
from .._spaces.splines.data import GridData
from .._spaces.splines.grid import Grid
from .._spaces.splines.panels import DEGREE
from .any_power import Misreading, is_exact
from .bound import UNKNOWN_SHAPE, Bound, Guarantee
from .cells import SplineCells
from .fitted_rules import Limits, fitted_rule

_NIRENBERG = math.sqrt(0.17093)
_ROUNDINGS = 8 * float(np.finfo(float).eps)
_MISREAD_SHARE = 0.1  # of a slab's residual, that its rule may misread
_MISREAD_ENERGY = 1e-6  # of the nonlinear part of E(u0), which matters only through a square root
_MEMORY_SHARE = 0.25  # that the examination of a power may take
# The remainder r of V is missing from a rule that is exact for the interpolant, and the rule reads
# r at its points as well.
_REMAINDER_COUNTS = 2
_CRUDE_SHARE = 0.01  # up to this share of a slab's residual, V's remainder is bounded crudely


class EnergyBound(Bound[tuple[_core.Spline, _core.Spline], _core.SlabMeasures]):
    """Its auxiliary bound is that on ‖∇(u − v)‖."""

    spaces = (Grid.space_name,)
    dimensions = (1, 2)
    data: GridData

    def _uncovered(self, equation: Equation) -> str:
        return equation.beyond_standard

    def _own_refusal(self) -> str:
        dimension = self.data.problem.domain.dimension
        if not _core.ExactSolution(self.data.equation, dimension, 0, 0, 0).covered:
            return f"in 2D the theorem covers p ≤ 1, and here p = {self.data.problem.p:g}"
        obstacle = self.data.obstacle or (self.data.wall_obstacle if self.data.problem.lam else "")
        return obstacle or ("" if math.isfinite(self._inherited_slope) else UNKNOWN_SHAPE)

    @functools.cached_property
    def _inherited_slope(self) -> float:
        """≥ ‖∇e‖ for the error that u0 brings, if that is also lower than u0."""
        problem = self.data.problem
        y, known = problem._inheritance.error, problem._inheritance.regularity
        if not (y and problem.lam):
            return 0.0
        if known is None or known.order < 1 or known.height > self.data.peak:
            return math.inf
        return y * (known.norm / y) ** (1 / known.order)

    def _first_auxiliary(self) -> list[float]:
        return [self.data.gradient_remainder + self._inherited_slope]

    def regularity(self, guarantee: Guarantee) -> Regularity | None:
        """The height is the theorem's μ, which in 2D is only a mean."""
        y, (g,) = guarantee.value, guarantee.auxiliary
        height = math.sqrt(y * g) if self.data.problem.domain.dimension == 1 else _NIRENBERG * g
        return Regularity(1.0, g, height) if self.data.problem.lam else None

    def across_jump(self, before: Guarantee, jump: tuple[_core.Spline, _core.Spline]) -> Guarantee:
        return _guarantee(self._exact.across_jump(_compiled(before), *jump), before.until)

    def across_slab(
        self, start: Guarantee, slab: _core.SlabMeasures, end: float
    ) -> Guarantee | None:
        bound = self._exact.across_slab(_compiled(start), slab)
        return None if bound is None else _guarantee(bound, end)

    @functools.cached_property
    def _exact(self) -> _core.ExactSolution:
        """What the theorem may assume of u."""
        data = self.data
        problem, sums, potential = data.problem, data.invariants, data.turning_potential
        more_points, misread = self._rule_for_energy() if problem.lam else (0, 0.0)
        if data.carrier or more_points:
            sums = data.initial.invariants(problem.p, potential.core, more_points)
        energy = sums.energy(data.equation)
        error = 0.0
        if problem.lam != 0:
            error = (
                abs(problem.lam / problem.alpha) / (problem.p + 1) * misread * math.sqrt(sums.mass)
            )
            # What the interpolant misses, r, changes the terms of E by their derivatives along r.
            factor = max(-potential.low, potential.high)
            factor += abs(problem.lam) * (2 * data.peak) ** (2 * problem.p)
            remainder = data.discrepancy.remainder + data.discrepancy.inherited
            error += 4 * factor / abs(problem.alpha) * (data.norm + remainder) * remainder
            if data.potential.found is not None:
                moduli = np.abs(data.field.coefficients)
                assert isinstance(data.field.mesh, Grid)
                product = data.unresolved_product(data.field.mesh, DEGREE, moduli)
                error += _REMAINDER_COUNTS * product * data.norm / abs(problem.alpha)
            slope = self._first_auxiliary()[0]
            slope = slope if math.isfinite(slope) else 0.0  # then there is no guarantee
            error += slope * (2 * math.sqrt(sums.gradient) + slope) + 1e-13 * sums.gradient
            error += 1e-13 * abs(data.carrier / problem.alpha) * sums.mass  # the rounding of V − ω₀
        dimension = problem.domain.dimension
        return _core.ExactSolution(data.equation, dimension, energy, error, data.well_depth)

    def _rule_for_energy(self) -> tuple[int, float]:
        """Its points beyond those that suit p = 1, and what it misreads of f(u0)."""
        data, field, p = self.data, self.data.field, self.data.problem.p
        if is_exact(p):
            return (int(p) - 1) * field.degree, 0.0
        assert isinstance(field.mesh, Grid)
        cells = SplineCells(field.mesh, field.degree).of_spline(field.coefficients)
        least, axes = 2 * field.degree + 1, field.mesh.dimension
        with np.errstate(all="ignore"):
            misreading = Misreading(cells, p, _MISREAD_ENERGY * data.invariants.power / data.norm)
            points = max(fitted_rule(misreading, [least] * axes, Limits(_MEMORY_SHARE * memory())))
            return points - least, misreading.of_value([points] * axes)


class SlabGauge:
    """Measures slabs on one mesh, with what its rule misreads and what the survey leaves of V."""

    def __init__(self, data: GridData, grid: Grid, degree: int, space: _core.TensorSpace) -> None:
        self._data, self._grid, self._degree = data, grid, degree
        make = functools.partial(_core.SlabGauge, space, data.equation, data.turning_potential.core)
        self._gauge, self._finer_gauge = make(), functools.lru_cache(maxsize=2)(make)

    @functools.cached_property
    def _cells(self) -> SplineCells:
        return SplineCells(self._grid, self._degree)

    def _settled(self, slab: _core.Slab, first: _core.SlabMeasures) -> _core.SlabMeasures:
        """For a power that no rule integrates exactly."""
        problem, measures = self._data.problem, first
        negligible = _MISREAD_SHARE * first.residual / (slab.length * abs(problem.lam))
        least = [first.times, *[first.points] * self._grid.dimension]
        with np.errstate(all="ignore"):
            misreading = Misreading(self._cells.of_slab(slab.differences), problem.p, negligible)
            times, *along_axes = fitted_rule(misreading, least, Limits(_MEMORY_SHARE * memory()))
            if (points := max(along_axes)) > first.points:
                measures = self._finer_gauge(points).measure(slab, times)
            elif times > first.times:
                measures = self._gauge.measure(slab, times)
            misread = misreading.of_value([times, *[points] * len(along_axes)])
        return measures.with_misread_power(self._data.equation, misread)

    def measure(self, slab: _core.Slab) -> _core.SlabMeasures:
        data, measures = self._data, self._gauge.measure(slab)
        if not measures.settled:
            measures = self._settled(slab, measures)
        if data.carrier:  # V − ω₀ is rounded, and so is the angle by which v is turned back
            rate = _ROUNDINGS * (abs(data.carrier) + math.pi / slab.length)
            measures = measures.with_unresolved_potential(data.equation, rate * measures.norm)
        if not data.potential_remainder:
            return measures
        product = data.potential_remainder * max(measures.maxima)
        if product * slab.length > _CRUDE_SHARE * measures.residual:
            differences = slab.differences.reshape(-1, self._grid.coefficients(self._degree))
            moduli = np.abs(np.cumsum(differences, axis=0)).max(axis=0)
            product = data.unresolved_product(self._grid, self._degree, moduli)
        return measures.with_unresolved_potential(data.equation, _REMAINDER_COUNTS * product)


def _compiled(guarantee: Guarantee) -> _core.ErrorBound:
    return _core.ErrorBound(guarantee.value, guarantee.auxiliary[0], guarantee.exponent)


def _guarantee(bound: _core.ErrorBound, until: float) -> Guarantee:
    return Guarantee(True, until, bound.value, bound.exponent, [bound.gradient])
