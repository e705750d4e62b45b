"""Gauss collocation, as the passes see it."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from ..._bounds.energy import EnergyBound
from ..._march.controller import Controller
from ..._march.goal import Goal
from ..._march.scheme import BoundedScheme, Orders
from ..._march.stepper import StepLimit, Traits
from ..._problem.equation import STANDARD_TERMS
from ..._problem.problem import Problem
from ..._spaces.elements import Intake
from ..._spaces.splines.data import GridData
from ..._spaces.splines.grid import Grid
from ..._spaces.splines.potential import inseparable_height
from ..._spaces.splines.space import Splines
from .budget import CollocationBudget, step_phase
from .method import Collocation
from .stepper import CollocationState, CollocationStepper

_GIVEN_ORDERS = Orders(degree=9, stages=6)
_LARGEST_LIFT = 1e-3  # of ‖u0‖, on given meshes
_LOOSE = 1e-6  # relative errors above this take the lower degree
_DEGREES = (7, 11)  # for loose and for tight runs; they fill whole vector registers
_LONG_PHASE = 10.0  # from here on, a 1D run takes the most stages at any accuracy
_FEW_STEPS = 5  # a run of fewer cannot be tuned to its tolerance, so it gets fewer stages
# The step times the part of V that does not separate. The sweeps diverge from about 4 on.
_STIFFEST_SWEEP = 20.0
_OPAQUE = 10.0  # a wall this many times the kinetic energy lets little through
_UNEVEN = 20.0  # up to this many times the cells, an even grid is still quicker


class CollocationScheme(BoundedScheme):
    method_type = Collocation
    terms = STANDARD_TERMS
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
        )

    def take_in(self, tol: float | None, wide_taper: bool = False) -> GridData:
        intake = Intake(tol, carrier=tol is not None, wide_taper=wide_taper)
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
            limit = StepLimit(_STIFFEST_SWEEP / height, *_too_high(height, data))
            traits = replace(traits, step_limit=limit)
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

    def adaptive(
        self, data: GridData, goal: Goal, state: CollocationState | None, orders: Orders | None
    ) -> tuple[Controller, Orders]:
        budget = CollocationBudget(goal.local_error, goal.start, goal.end, goal.target)
        highest = orders or self._or_the_users(_best_orders(data, replace(goal, many_steps=True)))
        orders = orders or self._or_the_users(_best_orders(data, goal))
        if state is not None:
            mesh, step = state.mesh, state.step
        else:
            fitted = data.fitted_mesh(orders.degree, *budget.first_targets(data.norm))
            mesh, step = fitted or data.first_mesh(orders.degree, goal.earlier_passes, True), 0.0
        controller = Controller(
            budget,
            goal.end,
            mesh,
            step,
            longest=goal.longest_step,
            rough_data=not data.smooth,
            low_order=2 * orders.stages <= highest.stages,
        )
        return controller, orders


def _best_orders(data: GridData, goal: Goal) -> Orders:
    """High orders are quickest, as far as the run has enough steps."""
    target = goal.target
    for_bound = target.spendable / target.growth(goal.start) if target else math.inf
    accuracy = min(goal.local_error, for_bound) / data.norm
    phase = max(data.frequency * (goal.end - goal.start) - 1, 0.1)  # by which u turns
    # The waves from a taper are too faint to show in the frequency, but not in the residual.
    if not data.smooth or (target and data.discrepancy.taper) or goal.many_steps:
        phase = math.inf
    loose = accuracy > _LOOSE
    most = 8 if data.problem.domain.dimension == 1 and (phase > _LONG_PHASE or not loose) else 6
    enough = (s for s in range(2, most) if step_phase(s, accuracy / phase) * _FEW_STEPS >= phase)
    # On rough data the higher degree is no more accurate, and takes two or three times as long.
    return Orders(_DEGREES[data.smooth and not loose], next(enough, most))


def _too_high(height: float, data: GridData) -> tuple[str, str]:
    kinetic = abs(data.problem.alpha) / data.length**2
    return (
        f"the potential has a part of height {height:.1g} that is no sum V₁(x) + V₂(y), and the "
        "steps must be shorter than about its inverse",
        f"For a hard wall, a height of {_OPAQUE * kinetic:.1g} ({_OPAQUE:g} times the kinetic "
        "energy of u0) with smooth edges will do, best with Spectral(); or cut the wall out of a "
        "Polygon or a mesh",
    )
