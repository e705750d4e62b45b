"""The relaxation scheme, as the passes see it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._march.budget import Budget
from ..._march.controller import Controller
from ..._march.goal import Goal
from ..._march.scheme import EstimatingScheme, Orders
from ..._march.stepper import Traits
from ..._problem.equation import STANDARD_TERMS
from ..._problem.problem import Problem
from ..._spaces.choice import elements_on
from ..._spaces.elements import ElementData, ElementMesh, Elements, Intake
from .budget import SumBudget
from .constants import choose_constants, outside_the_theory
from .estimators import Estimators
from .level_budget import LevelBudget
from .method import COMPARISON, Relaxation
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

    @property
    def _overestimate(self) -> float:
        return self.space.costs(self.method.degree, self.problem.domain.dimension).overestimate

    def error_in_space(self, history: Mapping[str, Any], rows: int) -> float:
        return float(max(history["S0"][-rows:])) / self._overestimate

    def drift_in_space(self, history: Mapping[str, Any], rows: int) -> float:
        s2, s3, potential = (sum(history[name][-rows:]) for name in ("S2", "S3", "V"))
        return float(self.problem._equation.lam_size * s2 + s3 + potential) / self._overestimate

    def traits(self, orders: Orders) -> Traits:
        costs = self.space.costs(orders.degree, self.problem.domain.dimension)
        return Traits(2, costs.gain, _LARGEST_GROWTH, costs.inertia, costs.bytes_per_unknown)

    def take_in(self, tol: float | None, wide_taper: bool = False) -> ElementData:
        intake = Intake(tol, carrier=self.compares, compared=self.compares, wide_taper=wide_taper)
        return self.space.take_in(self.problem, intake)

    def stepper(
        self, data: ElementData, orders: Orders, ceiling: float, state: RelaxationState | None
    ) -> RelaxationStepper:
        return RelaxationStepper(data, self.method, self.traits(orders), state)

    def adaptive(
        self, data: ElementData, goal: Goal, state: RelaxationState | None, orders: Orders | None
    ) -> tuple[Controller, Orders]:
        budget: Budget[Any, Any]
        if self.compares:
            budget = LevelBudget.of(data, goal, self._overestimate)
        else:
            # Work grows as space_error^(−d/(r + 1)) · time_error^(−1/2); this share minimises it.
            power = self.problem.domain.dimension / (self.method.degree + 1)
            budget = SumBudget(
                goal.local_error,
                goal.start,
                goal.end,
                data.frequency,
                data.norm,
                space_share=power / (power + 0.5),
                inherited=self.estimators(data, state)["sum"] if state else data.discrepancy.total,
            )
        mesh = goal.first_mesh or (state.u.mesh if state else data.first_mesh(self.method.degree))
        assert isinstance(mesh, ElementMesh)
        step = state.step if state else 0.0
        controller = Controller(budget, goal.end, mesh, step, longest=goal.longest_step)
        return controller, self.given_orders

    def estimators(self, data: ElementData, state: RelaxationState) -> dict[str, float]:
        if state.ledger is None:
            return {}
        return Estimators(data, choose_constants(self.method.constants, data)).summary(state.ledger)

    def remarks(self, data: ElementData) -> list[str]:
        meaning = _MEANING if self.estimates else "No error was estimated, as estimate=False asks."
        beta = choose_constants(self.method.constants, data).beta
        return [meaning, *outside_the_theory(data, beta)]
