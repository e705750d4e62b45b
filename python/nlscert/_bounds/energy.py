"""The bound that controls the error's height through the conserved energy.

docs/guarantee.md has the theorem, and cpp/nlscert/bound evaluates it.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from .. import _core
from .._problem.equation import STANDARD_TERMS
from .._problem.state import Regularity
from .._spaces.splines.data import GridData
from .._spaces.splines.grid import Grid
from .._spaces.splines.survey import DEGREE
from .bound import UNKNOWN_SHAPE, Bound, Guarantee

_NIRENBERG = math.sqrt(0.17093)
_ROUNDINGS = 8 * float(np.finfo(float).eps)
_MORE_POINTS = 12  # of the second rule for the energy of u0
_CRUDE_SHARE = 0.01  # up to this share of a slab's residual, V's remainder is bounded crudely


class EnergyBound(Bound[tuple[_core.Spline, _core.Spline], _core.SlabMeasures]):
    """Its auxiliary bound is that on ‖∇(u − v)‖."""

    terms = STANDARD_TERMS
    spaces = (Grid.space_name,)
    dimensions = (1, 2)
    data: GridData

    def _own_refusal(self) -> str:
        if not self._exact.covered:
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
        if data.carrier:
            sums = data.initial.invariants(problem.p, potential.core, 0)
        energy = sums.energy(data.equation)
        error = 0.0
        if problem.lam != 0:
            if problem.p != 1 or problem.potential is not None:
                finer = data.initial.invariants(problem.p, potential.core, _MORE_POINTS)
                error = 2 * abs(finer.energy(data.equation) - energy)
            # What the interpolant misses, r, changes the terms of E by their derivatives along r.
            factor = max(-potential.low, potential.high)
            factor += abs(problem.lam) * (2 * data.peak) ** (2 * problem.p)
            remainder = data.discrepancy.remainder + data.discrepancy.inherited
            error += 4 * factor / abs(problem.alpha) * (data.norm + remainder) * remainder
            if data.potential.found is not None:
                moduli = np.abs(data.field.coefficients)
                assert isinstance(data.field.mesh, Grid)
                product = data.unresolved_product(data.field.mesh, DEGREE, moduli)
                error += product * data.norm / abs(problem.alpha)
            slope = self._first_auxiliary()[0]
            slope = slope if math.isfinite(slope) else 0.0  # then there is no guarantee
            error += slope * (2 * math.sqrt(sums.gradient) + slope) + 1e-13 * sums.gradient
            error += 1e-13 * abs(data.carrier / problem.alpha) * sums.mass  # the rounding of V − ω₀
        dimension = problem.domain.dimension
        return _core.ExactSolution(data.equation, dimension, energy, error, data.well_depth)


class SlabGauge:
    """Measures slabs on one mesh, with what the survey leaves of V."""

    def __init__(self, data: GridData, grid: Grid, degree: int, space: _core.TensorSpace) -> None:
        self._data, self._grid, self._degree = data, grid, degree
        self._gauge = _core.SlabGauge(space, data.equation, data.turning_potential.core)

    def measure(self, slab: _core.Slab) -> _core.SlabMeasures:
        data, measures = self._data, self._gauge.measure(slab)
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
        return measures.with_unresolved_potential(data.equation, product)


def _compiled(guarantee: Guarantee) -> _core.ErrorBound:
    return _core.ErrorBound(guarantee.value, guarantee.auxiliary[0], guarantee.exponent)


def _guarantee(bound: _core.ErrorBound, until: float) -> Guarantee:
    return Guarantee(True, until, bound.value, bound.exponent, [bound.gradient])
