"""The relaxation scheme, as the passes see it."""

from __future__ import annotations

from ..._march.controller import Controller
from ..._march.goal import Goal
from ..._march.scheme import EstimatingScheme, Orders
from ..._march.stepper import Traits
from ..._problem.equation import STANDARD_TERMS
from ..._problem.problem import Problem
from ..._spaces.choice import elements_on
from ..._spaces.elements import ElementData, ElementMesh, Elements
from .budget import SumBudget
from .constants import choose_constants, outside_the_theory
from .estimators import Estimators
from .method import Relaxation
from .stepper import RelaxationState, RelaxationStepper

_LARGEST_GROWTH = 1.5  # of a step; Φ is extrapolated from the one before
_MEANING = (
    "The figure is the sum of Katsaounis and Kyza's estimators, without the exponential factor of "
    "their theorem. Its constants are unknown, so it is an estimate and not a bound."
)


class RelaxationScheme(EstimatingScheme):
    method_type = Relaxation
    terms = STANDARD_TERMS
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
        return Relaxation(degree=3)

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

    def traits(self, orders: Orders) -> Traits:
        costs = self.space.costs(orders.degree, self.problem.domain.dimension)
        return Traits(2, costs.gain, _LARGEST_GROWTH, costs.inertia, costs.bytes_per_unknown)

    def take_in(self, tol: float | None) -> ElementData:
        return self.space.take_in(self.problem, tol)

    def stepper(
        self, data: ElementData, orders: Orders, ceiling: float, state: RelaxationState | None
    ) -> RelaxationStepper:
        return RelaxationStepper(data, self.method, self.traits(orders), state)

    def adaptive(
        self, data: ElementData, goal: Goal, state: RelaxationState | None, orders: Orders | None
    ) -> tuple[Controller, Orders]:
        degree = self.method.degree
        # Work grows as space_error^(−d/(r + 1)) · time_error^(−1/2); this share minimises it.
        power = self.problem.domain.dimension / (degree + 1)
        budget = SumBudget(
            goal.local_error,
            goal.start,
            goal.end,
            data.frequency,
            data.norm,
            space_share=power / (power + 0.5),
            inherited=self.estimators(data, state)["sum"] if state else data.discrepancy.total,
        )
        mesh, step = (state.u.mesh, state.step) if state else (data.first_mesh(degree), 0.0)
        assert isinstance(mesh, ElementMesh)
        return Controller(budget, goal.end, mesh, step), self.given_orders

    def estimators(self, data: ElementData, state: RelaxationState) -> dict[str, float]:
        if state.ledger is None:
            return {}
        return Estimators(data, choose_constants(self.method.constants, data)).summary(state.ledger)

    def remarks(self, data: ElementData) -> list[str]:
        meaning = _MEANING if self.estimates else "No error was estimated, as estimate=False asks."
        beta = choose_constants(self.method.constants, data).beta
        return [meaning, *outside_the_theory(data, beta)]
