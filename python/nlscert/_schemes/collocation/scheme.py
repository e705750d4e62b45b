"""Gauss collocation, as the passes see it."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from ..._bounds.energy import EnergyBound
from ..._march.cell_control import CellController
from ..._march.goal import Course, Goal
from ..._march.limits import Work
from ..._march.scheme import BoundedScheme, Orders
from ..._march.stepper import StepLimit, Traits
from ..._problem.problem import Problem
from ..._spaces.elements import Intake
from ..._spaces.splines.data import GridData
from ..._spaces.splines.grid import Grid
from ..._spaces.splines.potential import inseparable_height
from ..._spaces.splines.space import Splines
from .budget import CollocationBudget
from .method import Collocation
from .stepper import CollocationState, CollocationStepper

_GIVEN_ORDERS = Orders(degree=9, stages=6)  # between those of adaptive runs
_LARGEST_LIFT = 1e-3  # of ‖u0‖, on given meshes; a larger one would swamp any bound
_LOOSE = 1e-6  # relative errors above this take the lower degree
_DEGREES = (7, 11)  # for loose and for tight runs; they fill whole vector registers
_STAGES = {1: 8, 2: 6}  # by dimension; in 2D more are no quicker
_UNEVEN = 20.0  # up to this many times the cells, an even grid is still quicker


class CollocationScheme(BoundedScheme):
    method_type = Collocation
    space: Splines = Splines()
    method: Collocation

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        if not cls.space.covers(problem.domain):
            return (
                "needs an Interval or a Rectangle. On a polygon use Relaxation, and on a Box "
                "Spectral."
            )
        return super().refusal(problem)

    @property
    def default_work(self) -> float:
        return 2e7 if self.problem.domain.dimension == 1 else 4e6

    @property
    def cheap_residual(self) -> float:
        return 1e-10 if self.problem.domain.dimension == 1 else 1e-7

    @property
    def given_orders(self) -> Orders:
        return self._or_the_users(_GIVEN_ORDERS)

    def _or_the_users(self, orders: Orders) -> Orders:
        return Orders(self.method.degree or orders.degree, self.method.stages or orders.stages)

    def traits(self, orders: Orders) -> Traits:
        factors = 250 if self.problem.domain.dimension == 1 else 150
        size = 1000.0 * (1 + self.problem.domain.dimension) + factors * orders.degree**2
        return Traits(
            time_order=orders.stages,
            gain=2.0 ** (orders.degree - 1),
            growth=3.0,
            inertia=1.0,
            bytes_per_unknown=size,
            probes_meshes=True,
            accuracy_order=2 * orders.stages,
        )

    def take_in(self, tol: float | None) -> GridData:
        intake = Intake(tol, carrier=tol is not None)
        return self.space.take_in(self.problem, intake, _LARGEST_LIFT)

    def bound(self, data: GridData) -> EnergyBound:
        if self._bound is None or self._bound.data is not data:
            self._bound = EnergyBound(data)
        return self._bound

    _bound: EnergyBound | None = None

    def stepper(
        self, data: GridData, orders: Orders, ceiling: float, state: CollocationState | None
    ) -> CollocationStepper:
        traits = self.traits(orders)
        if height := self._inseparable_height:
            what = f"a part of height {height:.1g} that is no sum V₁(x) + V₂(y)"
            traits = replace(traits, step_limit=StepLimit.of_a_wall(height, what, data))
        return CollocationStepper(self.bound(data), orders, traits, ceiling, state)

    @functools.cached_property
    def _inseparable_height(self) -> float:
        return inseparable_height(self.problem)

    def quicker_method(self, data: GridData, mesh: Grid) -> str:
        sides = math.prod(high - low for low, high in self.problem.domain.bounds)
        even_cells = sides / math.prod(float(np.diff(np.unique(x)).min()) for x in mesh.nodes)
        if not data.smooth or data.wall_obstacle or even_cells > _UNEVEN * mesh.cells:
            return ""
        return "Spectral()"

    def course(
        self, data: GridData, goal: Goal, state: CollocationState | None, orders: Orders | None
    ) -> tuple[Course, Orders]:
        error = min(goal.local_error, goal.target.whole(goal.start) if goal.target else math.inf)
        # On rough data the higher degree is no more accurate, and takes two or three times as long.
        degree = _DEGREES[data.smooth and error <= _LOOSE * data.norm]
        orders = orders or self._or_the_users(Orders(degree, _STAGES[data.field.mesh.dimension]))
        if state is not None:
            return Course(goal, state.mesh, state.step), orders
        fitted = data.fitted_mesh(orders.degree, *CollocationBudget(goal).first_targets(data.norm))
        return Course(goal, fitted or data.first_mesh(orders.degree, goal.number, True)), orders

    def controller(self, data: GridData, course: Course, work: Work) -> CellController:
        return CellController(course, data, work, CollocationBudget(course.goal))
