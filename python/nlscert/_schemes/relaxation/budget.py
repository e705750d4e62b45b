"""Holds the sum of the paper's estimators, without the exponential, to a tolerance."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

from ..._march.budget import ErrorRatios
from ..._march.goal import Goal
from ..._march.tuning import NEGLIGIBLE
from ..._spaces.elements import ElementMesh
from ..._spaces.mesh import Mesh
from .stepper import RelaxationStepper, RelaxationTrial

_JUMP_SHARE = 0.02  # of the whole, for one coarsening; a run makes a few of that size


@dataclass(frozen=True)
class SumBudget:
    """Spends the goal's error evenly, and makes up later for what a step overspends."""

    goal: Goal
    space_share: float

    def judge_mesh(self, stepper: RelaxationStepper, mesh: Mesh) -> ErrorRatios:
        # η counts twice at once, in S0 and in the initial error, and then at a steady rate.
        phase = stepper.data.frequency * self.goal.end
        target = self.space_share * self.goal.local_error / (2 + phase)
        assert isinstance(mesh, ElementMesh)
        return ErrorRatios.of(stepper.initial_costs(mesh), 1.0, target, 1.0, slack=1.0)

    def judge(self, stepper: RelaxationStepper, trial: RelaxationTrial) -> ErrorRatios:
        assert stepper.ledger is not None and trial.ledger is not None
        goal, k = self.goal, trial.end - trial.start
        allowed, span = goal.local_error, goal.span
        left = allowed - (stepper.estimators.figure(stepper.ledger) - goal.spent)
        # A little is kept back for the last steps, and an overdraft leaves a little.
        rate = (1 - NEGLIGIBLE / 2) * left / (goal.end - trial.start)
        allowance = k * max(rate, 2 * NEGLIGIBLE * allowed / span)
        costs = stepper.costs(trial)
        # The sum also has the largest S0 and T0, which must leave room for the rest.
        costs = dataclasses.replace(
            costs,
            time=costs.time + 2 * trial.ledger.step["T0"] * k / span,
            space=costs.space + trial.ledger.level.eta * k / span,
        )
        space = self.space_share * allowance
        time = max(allowance - costs.space, allowance - space)
        return ErrorRatios.of(costs, time, space, _JUMP_SHARE * allowed)

    def solver_tolerance(self, stepper: RelaxationStepper) -> float:
        return 0.0

    def first_step(self, stepper: RelaxationStepper) -> float:
        data, goal = stepper.data, self.goal
        return (
            math.sqrt(goal.local_error / data.norm / (data.frequency * goal.span)) / data.frequency
        )
