"""The spectral method, as the passes see it."""

from __future__ import annotations

import math
from dataclasses import replace

from ..._bounds.rate import RateBound
from ..._march.goal import Goal
from ..._march.scheme import BoundedScheme, Orders
from ..._march.stepper import Traits
from ..._problem.equation import STANDARD_TERMS
from ..._problem.general import GENERAL_TERMS, GeneralEquation
from ..._problem.problem import Problem
from ..._problem.state import StateFunction
from ..._spaces.series.data import SeriesData, StandardData
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.grid import PADDING, SeriesGrid
from ..._spaces.series.space import Series
from .controller import SeriesController, first_grid
from .method import Spectral
from .radau import suits_sweeps
from .stepper import SpectralState, SpectralStepper, splits

# The order of the splitting, and its steps in one slab.
_GIVEN_ORDERS = Orders(6, 2)
_LOOSE_ORDERS = {1: Orders(6, 3), 2: Orders(6, 2), 3: Orders(4, 3)}  # the quickest, by dimension
_TIGHT_ORDERS = Orders(6, 4)
_BOUNDED_RUNGE_KUTTA, _RUNGE_KUTTA = Orders(5, 3), Orders(5, 6)
# Of a collocated slab, by dimension: at no accuracy, for each digit more, and at most. In 1D a slab
# costs mostly overhead, so few long ones are quickest.
_SLAB_DEGREES = {1: (7, 1.0, 16), 2: (2, 0.9, 10), 3: (2, 0.9, 8)}
_FEWEST_STRETCHES = 7  # without a bound; max|u| is seen only at their ends
_LOOSE = 1e-5  # a bound whose residuals may be above this share of ‖u0‖ takes the loose orders


class SpectralScheme(BoundedScheme):
    method_type = Spectral
    terms = (*STANDARD_TERMS, *GENERAL_TERMS)
    space: Series = Series()
    method: Spectral
    unscouted_exponent = 2.0
    returns_checked_pass = True

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        if not cls.space.covers(problem.domain):
            beyond = problem._equation.other_than(STANDARD_TERMS)
            remedy = f"No other solves {beyond}." if beyond else "On a polygon use Relaxation."
            return f"needs a Box, an Interval or a Rectangle. {remedy}"
        return super().refusal(problem)

    @classmethod
    def claims(cls, problem: Problem) -> bool:
        states = (f.field for f in problem._initials if isinstance(f, StateFunction))
        return any(isinstance(field.mesh, SeriesGrid) for field in states)

    @property
    def _general(self) -> bool:
        return isinstance(self.problem._equation, GeneralEquation)

    @property
    def default_work(self) -> float:
        return 1e8 if self.problem.domain.dimension == 1 and not self._general else 1e9

    @property
    def given_orders(self) -> Orders:
        return self._or_the_users(_GIVEN_ORDERS)

    def _or_the_users(self, orders: Orders) -> Orders:
        return replace(orders, degree=self.method.order or orders.degree)

    def traits(self, orders: Orders) -> Traits:
        # The bound holds two polynomials on the padded grid, and the slab four times on its own.
        dimension = self.problem.domain.dimension
        terms = orders.slab_degree + 1 if orders.slab_degree else 2 * (orders.stages + 1)
        arrays = terms * (2 * PADDING[dimension] ** dimension + 4)
        arrays = len(self.problem._initials) * (arrays + (60 if self._general else 20))
        return Traits(orders.degree, 2.0, 2.0, 1.0, 16 * arrays)

    def bytes_per_saved_time(self, data: SeriesData) -> float:
        return first_grid(data, 1e-3 * data.norm).cells * 16.0 * len(self.problem._initials)

    def take_in(self, tol: float | None, wide_taper: bool = False) -> SeriesData:
        kind = GeneralData if self._general else StandardData
        if self.method._adaptive:
            return kind(self.problem, tol)
        grid = self.given_mesh(0.0)
        assert isinstance(grid, SeriesGrid)
        return kind(self.problem, None, grid.sizes)

    def bound(self, data: SeriesData) -> RateBound:
        return RateBound(data)

    def stepper(
        self, data: SeriesData, orders: Orders, ceiling: float, state: SpectralState | None
    ) -> SpectralStepper:
        return SpectralStepper(self.bound(data), orders, self.traits(orders), ceiling, state)

    def adaptive(
        self, data: SeriesData, goal: Goal, state: SpectralState | None, orders: Orders | None
    ) -> tuple[SeriesController, Orders]:
        target, error, orders = goal.target, goal.local_error, _TIGHT_ORDERS
        longest = goal.longest_step
        if target is None:
            longest = min(longest, (goal.end - goal.start) / _FEWEST_STRETCHES)
        else:
            error = target.allowed / target.growth(goal.start)
            if error > _LOOSE * data.norm:
                orders = _LOOSE_ORDERS[self.problem.domain.dimension]
            if self.method.order is None and suits_sweeps(data):
                degree = _slab_degree(max(error / data.norm, 1e-16), data.grid.dimension)
                orders = replace(orders, slab_degree=degree)
        if not splits(data):
            orders = _BOUNDED_RUNGE_KUTTA if target else _RUNGE_KUTTA
        mesh, length = (state.u.mesh, state.step) if state else (first_grid(data, error), 0.0)
        assert isinstance(mesh, SeriesGrid)
        controller = SeriesController(
            goal.start,
            goal.end,
            goal.local_error,
            target,
            longest,
            goal.kept_times,
            mesh,
            length,
        )
        return controller, self._or_the_users(orders)


def _slab_degree(accuracy: float, dimension: int) -> int:
    least, per_digit, most = _SLAB_DEGREES[dimension]
    return min(round(least + per_digit * max(-math.log10(accuracy), 2.0)), most)
