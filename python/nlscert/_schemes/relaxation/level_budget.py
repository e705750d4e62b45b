"""Holds the errors in space and in time to a level, for passes that are compared.

The paper's estimators weigh the shortest waves by powers of their frequency, though no wave can be
more wrong than it is large. The measures here only spread the work; the passes find their scale.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._march.budget import ErrorRatios
from ..._march.goal import Goal
from ..._march.stepper import Costs
from ..._march.tuning import SAFETY
from ..._spaces.carrier import mean_frequency
from ..._spaces.elements import ElementMesh
from ..._spaces.mesh import Mesh
from .stepper import RelaxationStepper, RelaxationTrial

_SHAPE = 4.0  # about ‖u_ttt‖ ‖u‖²/‖u_t‖³, as for a Gaussian


@dataclass(frozen=True)
class LevelBudget:
    goal: Goal
    overestimate: float  # of the error in space, by η

    @property
    def _in_space(self) -> float:
        return min(self.goal.local_error, self.goal.mesh_error)

    def judge_mesh(self, stepper: RelaxationStepper, mesh: Mesh) -> ErrorRatios:
        assert isinstance(mesh, ElementMesh)
        costs = stepper.initial_costs(mesh, self.overestimate)
        return ErrorRatios.of(costs, 1.0, SAFETY * self._in_space, 1.0, slack=1.0)

    def judge(self, stepper: RelaxationStepper, trial: RelaxationTrial) -> ErrorRatios:
        assert trial.ledger is not None
        k, level, data = trial.end - trial.start, trial.ledger.level, stepper.data
        # A steady state still balances its terms, of which the scheme extrapolates one.
        frequency = math.hypot(trial.change / (k * data.norm), data.growth_rate(level.largest) / 2)
        costs = Costs(
            data.norm * self._error_constant(frequency) * k**2,
            level.eta / self.overestimate,
            stepper.indicators(trial),
            trial.ledger.step["C"] / self.overestimate,
        )
        if trial.missed is not None:
            by_cell = trial.mesh.indicators(np.abs(trial.missed))
            costs = costs.with_more_in_space(trial.unseen * self.goal.span / k, by_cell)
        allowed = self.goal.local_error
        return ErrorRatios.of(costs, allowed, self._in_space, allowed)

    def _error_constant(self, frequency: float) -> float:
        """The relative error over k²: of the phase by the end of the run, and between two steps."""
        frequency = max(frequency, 1 / self.goal.span)
        return frequency**2 * (_SHAPE * frequency * self.goal.span / 12 + 1 / 8)

    def solver_tolerance(self, stepper: RelaxationStepper) -> float:
        return 0.0

    def first_step(self, stepper: RelaxationStepper) -> float:
        data = stepper.data
        turning = mean_frequency(data.problem, data.invariants) - data.carrier
        frequency = math.hypot(turning, data.spread, data.growth_rate(data.peak) / 2)
        accuracy = SAFETY * self.goal.local_error / data.norm
        return math.sqrt(accuracy / self._error_constant(frequency))
