"""The relaxation scheme, as the passes see it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..._base.types import RealArray
from ..._march.cell_control import CellController
from ..._march.goal import Course, Goal
from ..._march.limits import Work
from ..._march.scheme import EstimatingScheme, Orders
from ..._march.stepper import Traits
from ..._march.tuning import SAFETY
from ..._problem.problem import Problem
from ..._spaces.choice import elements_on
from ..._spaces.elements import ElementData, Elements, Intake
from .budget import SumBudget
from .constants import choose_constants, outside_the_theory
from .estimators import Estimators
from .level_budget import LevelBudget
from .method import COMPARISON, Relaxation
from .stepper import RelaxationState, RelaxationStepper

_LARGEST_GROWTH = 1.45  # of a step; Φ is extrapolated from the one before
_MEANING = (
    "The figure is the sum of Katsaounis and Kyza's estimators, without the exponential factor of "
    "their theorem. Its constants are unknown, so it is an estimate and not a bound."
)


class RelaxationScheme(EstimatingScheme):
    method_type = Relaxation
    method: Relaxation
    space: Elements

    def __init__(self, method: Relaxation, problem: Problem) -> None:
        super().__init__(method, problem)
        space = elements_on(problem.domain)
        assert space is not None
        space.check_settings(problem.domain, method.degree, assembled=method.solver != "auto")
        self.space = space

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        if elements_on(problem.domain) is None:
            return "needs an Interval, a Rectangle or a polygon. On a Box use Spectral."
        return super().refusal(problem)

    @classmethod
    def default_method(cls) -> Relaxation:
        return Relaxation(degree=3, estimate=COMPARISON)

    @property
    def default_tolerance(self) -> float:
        return 1e-6 if self.problem.domain.dimension == 1 else 1e-2

    @property
    def default_work(self) -> float:
        return 5e8 if self.problem.domain.dimension == 1 else 2e7

    @property
    def given_orders(self) -> Orders:
        return Orders(self.method.degree)

    @property
    def estimates(self) -> bool:
        return bool(self.method.estimate)

    @property
    def compares(self) -> bool:
        return self.method.estimate == COMPARISON

    def traits(self, orders: Orders) -> Traits:
        costs = self.space.costs(orders.degree, self.problem.domain.dimension)
        return Traits(2, costs.gain, _LARGEST_GROWTH, costs.inertia, costs.bytes_per_unknown)

    def take_in(self, tol: float | None) -> ElementData:
        intake = Intake(tol, carrier=self.compares, compared=self.compares)
        return self.space.take_in(self.problem, intake)

    def stepper(
        self, data: ElementData, orders: Orders, ceiling: float, state: RelaxationState | None
    ) -> RelaxationStepper:
        unneeded = not (self.checked or self.method._adaptive)
        method = replace(self.method, estimate=False) if unneeded else self.method
        return RelaxationStepper(data, method, self.traits(orders), state)

    def course(
        self, data: ElementData, goal: Goal, state: RelaxationState | None, orders: Orders | None
    ) -> tuple[Course, Orders]:
        if state is not None:
            return Course(goal, state.u.mesh, state.step), self.given_orders
        return Course(goal, data.first_mesh(self.method.degree)), self.given_orders

    def controller(self, data: ElementData, course: Course, work: Work) -> CellController:
        degree, dimension = self.method.degree, self.problem.domain.dimension
        if self.compares:
            overestimate = self.space.costs(degree, dimension).overestimate
            return CellController(course, data, work, LevelBudget(course.goal, overestimate))
        # Work grows as space_error^(−d/(r + 1)) · time_error^(−1/2); this share minimises it.
        power = dimension / (degree + 1)
        return CellController(course, data, work, SumBudget(course.goal, power / (power + 0.5)))

    def least_error(
        self, history: Mapping[str, RealArray], local_error: float, expected_norm: float = 0.0
    ) -> float:
        """Two passes may have nearly the same mesh, whose error their distance does not show."""
        overestimate = self.space.costs(
            self.method.degree, self.problem.domain.dimension
        ).overestimate
        return float(history["S0"].max()) / overestimate / SAFETY

    def estimators(self, data: ElementData, state: RelaxationState) -> dict[str, float]:
        if state.ledger is None:
            return {}
        return Estimators(data, choose_constants(self.method.constants, data)).summary(state.ledger)

    def remarks(self, data: ElementData) -> list[str]:
        meaning = _MEANING if self.estimates else "No error was estimated, as estimate=False asks."
        beta = choose_constants(self.method.constants, data).beta
        return [meaning, *outside_the_theory(data, beta)]
