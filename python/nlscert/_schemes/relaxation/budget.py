"""Holds the sum of the paper's estimators, without the exponential, to a tolerance."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

from ..._base.records import record
from ..._march.budget import ErrorRatios
from ..._spaces.elements import ElementMesh
from ..._spaces.mesh import Mesh
from .stepper import RelaxationStepper, RelaxationTrial

_SPENT_SHARE = 0.95  # of what is left, which the remaining steps share
_LEAST_RATE = 0.2  # of the even rate, which steps may spend even once the budget is overdrawn
_JUMP_SHARE = 0.02  # of the whole, for one coarsening
_SLACK = 2.2  # by which a step may overshoot its targets


@record("relaxation.budget", "allowed start end frequency norm space_share inherited")
@dataclass
class SumBudget:
    """Spends `allowed` evenly over [start, end], and makes up later for what a step overspends."""

    allowed: float
    start: float
    end: float
    frequency: float
    norm: float
    space_share: float
    inherited: float = 0.0

    abandonment: ClassVar[None] = None

    def judge_mesh(self, stepper: RelaxationStepper, mesh: Mesh) -> ErrorRatios:
        # η counts twice at once, in S0 and in the initial error, and then at a steady rate.
        target = self.space_share * self.allowed / (2 + self.frequency * self.end)
        assert isinstance(mesh, ElementMesh)
        return ErrorRatios.of(stepper.initial_costs(mesh), 1.0, target, 1.0, slack=1.0)

    def judge(self, stepper: RelaxationStepper, trial: RelaxationTrial) -> ErrorRatios:
        assert stepper.ledger is not None and trial.ledger is not None
        k, span = trial.end - trial.start, self.end - self.start
        spent = stepper.estimators.figure(stepper.ledger) - self.inherited
        left = self.allowed - spent
        allowance = k * max(
            _SPENT_SHARE * left / (self.end - trial.start), _LEAST_RATE * self.allowed / span
        )
        costs = stepper.costs(trial)
        # The sum also has the largest S0 and T0, which must leave room for the rest.
        costs = dataclasses.replace(
            costs,
            time=costs.time + 2 * trial.ledger.step["T0"] * k / span,
            space=costs.space + trial.ledger.level.eta * k / span,
        )
        space = self.space_share * allowance
        time = max(allowance - costs.space, allowance - space)
        return ErrorRatios.of(costs, time, space, _JUMP_SHARE * self.allowed, _SLACK)

    def solver_tolerance(self, stepper: RelaxationStepper) -> float:
        return 0.0

    def first_step(self, stepper: RelaxationStepper) -> float:
        rate = self.allowed / self.norm / (self.frequency * (self.end - self.start))
        return math.sqrt(rate) / self.frequency

    def abandon_bound(self, stepper: RelaxationStepper, work_share: float) -> bool:
        return False
