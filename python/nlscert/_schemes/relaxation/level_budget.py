"""Holds the errors in space and in time to levels, for passes that are compared.

The paper's estimators weigh the shortest waves by powers of their frequency, though no wave can be
more wrong than it is large. The measures here only spread the work; the passes find their scale.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base.records import record
from ..._march.budget import ErrorRatios
from ..._march.goal import Ample, Goal
from ..._march.stepper import Costs
from ..._spaces.carrier import mean_frequency
from ..._spaces.elements import ElementData, ElementMesh
from ..._spaces.mesh import Mesh
from .stepper import RelaxationStepper, RelaxationTrial

_SLACK = 2.2  # by which a step may overshoot its targets
_SHAPE = 4.0  # about ‖u_ttt‖ ‖u‖²/‖u_t‖³
_FIRST_STEP_SHARE = 0.8  # of the level, as the controller aims later steps
_MARGIN = 1.01  # so that rounding does not reject an ample mesh
_INITIAL_SHARE = 0.9  # of the level, for u0


@record("relaxation.level_budget", "in_time in_space span norm overestimate frequency ample")
@dataclass
class LevelBudget:
    in_time: float
    in_space: float
    span: float
    norm: float
    overestimate: float
    first_frequency: float
    ample: Ample | None

    abandonment: ClassVar[None] = None

    @classmethod
    def of(cls, data: ElementData, goal: Goal, overestimate: float) -> LevelBudget:
        span, mean = goal.end - goal.start, mean_frequency(data.problem, data.invariants)
        frequency = math.hypot(mean - data.carrier, data.spread, data.growth_rate(data.peak) / 2)
        return cls(
            goal.local_error,
            goal.error_in_space,
            span,
            data.norm,
            overestimate,
            frequency,
            goal.ample,
        )

    def judge_mesh(self, stepper: RelaxationStepper, mesh: Mesh) -> ErrorRatios:
        assert isinstance(mesh, ElementMesh)
        costs = stepper.initial_costs(mesh, self.overestimate)
        self._settle(stepper, mesh, costs.space / _INITIAL_SHARE)
        return ErrorRatios.of(costs, 1.0, _INITIAL_SHARE * self.in_space, 1.0, slack=1.0)

    def judge(self, stepper: RelaxationStepper, trial: RelaxationTrial) -> ErrorRatios:
        assert trial.ledger is not None
        k, level = trial.end - trial.start, trial.ledger.level
        # A steady state still balances its terms, of which the scheme extrapolates one.
        balance = stepper.data.growth_rate(level.largest) / 2
        frequency = math.hypot(trial.change / (k * self.norm), balance)
        costs = Costs(
            self._error_constant(frequency) * k**2,
            level.eta / self.overestimate,
            stepper.indicators(trial),
            trial.ledger.step["C"] / self.overestimate,
        )
        if trial.missed is not None:
            by_cell = trial.mesh.indicators(np.abs(trial.missed))
            costs = costs.with_more_in_space(trial.unseen * self.span / k, by_cell)
        self._settle(stepper, trial.mesh, costs.space)
        return ErrorRatios.of(costs, self.in_time, self.in_space, self.in_space, _SLACK)

    def _settle(self, stepper: RelaxationStepper, mesh: Mesh, error: float) -> None:
        if self.ample and mesh.unknowns(stepper.degree) > self.ample.unknowns:
            self.in_space = max(self.in_space, min(_MARGIN * error, self.ample.error))

    def _error_constant(self, frequency: float) -> float:
        """The error over k²: of the phase by the end of the run, and between two steps."""
        frequency = max(frequency, 1 / self.span)
        return self.norm * frequency**2 * (_SHAPE * frequency * self.span / 12 + 1 / 8)

    def solver_tolerance(self, stepper: RelaxationStepper) -> float:
        return 0.0

    def first_step(self, stepper: RelaxationStepper) -> float:
        constant = self._error_constant(self.first_frequency)
        return math.sqrt(_FIRST_STEP_SHARE * self.in_time / constant)

    def abandon_bound(self, stepper: RelaxationStepper, work_share: float) -> bool:
        return False
