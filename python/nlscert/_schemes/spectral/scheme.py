"""The spectral method, as the passes see it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.types import RealArray
from ..._bounds.long_times.theorem import uncovered
from ..._bounds.rate import RateBound
from ..._march.goal import Course, Goal
from ..._march.limits import Work
from ..._march.scheme import BoundedScheme, Orders
from ..._march.stepper import StepLimit, Traits
from ..._march.tuning import NEGLIGIBLE, ROUNDING
from ..._problem import expanding
from ..._problem.method import Method
from ..._problem.problem import Problem
from ..._problem.state import StateFunction
from ..._spaces.mesh import Field
from ..._spaces.series.axis import fast_size
from ..._spaces.series.data import SEED_MARGIN, SeriesData
from ..._spaces.series.expanded_grid import ExpandedGrid
from ..._spaces.series.expanding_data import ExpandingData
from ..._spaces.series.flight import frame_for
from ..._spaces.series.grid import PADDING, SeriesGrid
from ..._spaces.series.operator import KINDS
from ..._spaces.series.projected_data import data_on_series
from ..._spaces.series.side_kinks import side_errors
from ..._spaces.series.space import Series
from .controller import SeriesController
from .long_times import LongSlabs, ResidualController
from .method import Spectral
from .noisy import NoisyRungeKutta
from .projected import controller_for
from .radau import suits_sweeps
from .resolution import sizes_holding
from .seeds import reach, sizes_for_present_seeds
from .stepper import SpectralState, SpectralStepper, integrator_for, splits

# The order of the steps, and their number in one stretch: the quickest that were found. Those for
# a loose bound are by dimension.
_GIVEN_ORDERS, _TIGHT_ORDERS = Orders(6, 2), Orders(6, 4)
_LOOSE_ORDERS = {1: Orders(6, 3), 2: Orders(6, 2), 3: Orders(4, 3)}
_RUNGE_KUTTA, _BOUNDED_RUNGE_KUTTA, _NOISY = Orders(5, 6), Orders(5, 3), Orders(4, 16)
_NOISY_TOLERANCE = 1e-3  # the default; the work grows as its power −2/3
_LOOSE = 1e-5  # a bound whose residuals may be above this share of ‖u0‖ takes the loose orders
# Of a collocated slab, by dimension: at no accuracy, and at most; each digit adds one. In 1D a slab
# costs mostly overhead, so few long ones are quickest.
_SLAB_DEGREES = {1: (7, 16), 2: (1, 10), 3: (1, 8)}
_FEWEST_STRETCHES = 7  # without a bound; max|u| is seen only at their ends
# The arrays that a pass holds for each field without a bound: by whether it looks at the padded
# grid, for the standard equation and for the dearest other. They are from peaks of memory in 2D and
# 3D, but for the last, which doubles the unpadded one as the padding does for the first.
_ARRAYS_WITHOUT_BOUND = {False: (14, 48), True: (32, 96)}


class SpectralScheme(BoundedScheme):
    method_type = Spectral
    space: Series = Series()
    method: Spectral
    scouts_any_growth = False
    returns_checked_pass = True
    knows_long_times = True

    def __init__(self, method: Method, problem: Problem) -> None:
        super().__init__(method, problem)
        if self.method.expanding and (cause := expanding.refusal(problem)):
            raise ValueError(
                f"A box cannot expand with {cause}. Leave out expanding, and use a box that holds "
                "the cloud at the end."
            )

    @property
    def reference_method(self) -> Spectral:
        return Spectral(expanding=self.method.expanding)

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        if not cls.space.covers(problem.domain):
            beyond = problem._equation.beyond_standard
            remedy = f"No other solves {beyond}." if beyond else "On a polygon use Relaxation."
            return f"needs a Box, an Interval or a Rectangle. {remedy}"
        strangers = (term.name for term in problem._equation.terms if not isinstance(term, KINDS))
        return next(
            (
                f"cannot solve an equation with {name}, a term of no known kind."
                for name in strangers
            ),
            "",
        )

    @classmethod
    def claims(cls, problem: Problem) -> bool:
        states = (f.field for f in problem._initials if isinstance(f, StateFunction))
        return any(isinstance(field.mesh, SeriesGrid) for field in states)

    @property
    def _general(self) -> bool:
        return bool(self.problem._equation.beyond_standard) or self.problem.domain._radial

    @property
    def default_tolerance(self) -> float:
        return _NOISY_TOLERANCE if self.problem._has_white_noise else super().default_tolerance

    @property
    def default_work(self) -> float:
        return 1e8 if self.problem.domain.dimension == 1 and not self._general else 1e9

    @property
    def given_orders(self) -> Orders:
        return self._or_the_users(_GIVEN_ORDERS)

    def _or_the_users(self, orders: Orders) -> Orders:
        return replace(orders, degree=self.method.order or orders.degree)

    @property
    def _padded(self) -> bool:
        return self.checked or self.method._adaptive

    def traits(self, orders: Orders, bounded: bool = True) -> Traits:
        arrays: float = _ARRAYS_WITHOUT_BOUND[self._padded][self._general]
        if bounded and self.checked:
            # It holds two polynomials on the padded grid, and the slab four times on its own.
            dimension = self.problem.domain.dimension
            terms = orders.slab_degree + 1 if orders.slab_degree else 2 * (orders.stages + 1)
            arrays = terms * (2 * PADDING[dimension] ** dimension + 4)
            arrays += 60 if self._general else 20
        return Traits(orders.degree, 2.0, 2.0, 1.0, 16 * arrays * len(self.problem._initials))

    def bytes_per_saved_time(self, data: SeriesData) -> float:
        return first_grid(data, 1e-3 * data.norm).cells * 16.0 * len(self.problem._initials)

    def side_errors(
        self, data: Any, times: RealArray, fields: Sequence[Field], span: float
    ) -> RealArray | None:
        """With a cutoff V has no aliases, and an expanding box keeps its sides clear.

        For the spans of a link there is no forecast.
        """
        return side_errors(data, times, fields, span) if type(data) is SeriesData else None

    def take_in(self, tol: float | None) -> SeriesData:
        sizes: tuple[int, ...] = ()
        if not self.method._adaptive:
            grid = self.given_mesh(0.0)
            assert isinstance(grid, SeriesGrid)
            sizes, tol = grid.sizes, None
        return self._data(tol, sizes)

    def _data(self, tol: float | None, sizes: Sequence[int]) -> Any:
        if not self.method.expanding:
            return data_on_series(self.problem, tol, sizes, self.checked)
        if isinstance(self.earlier, ExpandedGrid):
            return ExpandingData(self.problem, tol, sizes, self.earlier.frame)
        return ExpandingData(
            self.problem, tol, sizes, frame_for(SeriesData(self.problem, tol), tol)
        )

    def bound(self, data: SeriesData) -> RateBound:
        return RateBound(data)

    def stepper(
        self, data: SeriesData, orders: Orders, ceiling: float, state: SpectralState | None
    ) -> SpectralStepper:
        traits = self.traits(orders, bounded=ceiling > 0)
        if height := data.wall_height:
            limit = StepLimit.of_a_wall(height, f"a sharp edge of height {height:.1g}", data)
            traits = replace(traits, step_limit=limit)
        return SpectralStepper(self.bound(data), orders, traits, ceiling, state, self._padded)

    def course(
        self, data: SeriesData, goal: Goal, state: SpectralState | None, orders: Orders | None
    ) -> tuple[Course, Orders]:
        target, dimension = goal.target, data.grid.dimension
        error = target.whole(goal.start) if target else goal.local_error
        orders = orders_without_bound(data)
        if target and not splits(data):
            orders = _BOUNDED_RUNGE_KUTTA
        elif target and error > _LOOSE * data.norm:
            orders = _LOOSE_ORDERS[dimension]
        if target is None:
            goal = replace(goal, longest_step=min(goal.longest_step, goal.span / _FEWEST_STRETCHES))
        elif self.method.order is None and suits_sweeps(data):
            least, most = _SLAB_DEGREES[dimension]
            digits = max(-math.log10(max(error / data.norm, ROUNDING)), 2.0)
            orders = replace(orders, slab_degree=min(round(least + digits), most))
        # Without a length the grid is fitted anew, since a continued run may need other modes.
        mesh = state.u.mesh if state else first_grid(data, error)
        return Course(goal, mesh, 0.0), self._or_the_users(orders)

    def controller(self, data: SeriesData, course: Course, work: Work) -> SeriesController:
        if course.residuals is not None:
            return ResidualController(course, data, work)
        return controller_for(course, data, work)

    def long_slabs(self, data: SeriesData) -> LongSlabs | None:
        if type(data) is not SeriesData or not self.method._adaptive or uncovered(data):
            return None
        return LongSlabs(data)

    def long_times_refusal(self, data: SeriesData) -> str:
        return uncovered(data) if type(data) is SeriesData else super().long_times_refusal(data)

    def halvings_for_ripples(self, data: SeriesData, u: Field, peak: float) -> int:
        assert isinstance(u.mesh, SeriesGrid)
        bands = data.bands(data.field, peak, math.inf, math.inf)
        margin = SEED_MARGIN[u.mesh.dimension]
        sizes = sizes_for_present_seeds(bands, data.field, NEGLIGIBLE * data.norm, margin)
        for band in bands * bool(data.discrepancy.inherited):  # that error may hold any seed
            sizes = np.maximum(sizes, reach(band, data.field, NEGLIGIBLE * data.norm))
        return math.ceil(math.log2(max(np.max(sizes / u.mesh.sizes), 1.0)))


def orders_without_bound(data: SeriesData) -> Orders:
    kind = integrator_for(data)[0]
    return _NOISY if kind is NoisyRungeKutta else _TIGHT_ORDERS if splits(data) else _RUNGE_KUTTA


def first_grid(data: SeriesData, error: float) -> SeriesGrid:
    """One that holds u0 to a small share of that error."""
    sizes = sizes_holding(data.grid, data.field.coefficients, NEGLIGIBLE * error)
    return data.grid.with_sizes(map(fast_size, sizes))
