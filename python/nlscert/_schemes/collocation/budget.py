"""Spends a tolerance for collocation: on the guaranteed bound, on the local error, or on both."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import RealArray
from ..._march.budget import ErrorRatios
from ..._march.goal import BoundTarget, Goal
from ..._march.limits import Abandoned
from ..._march.stepper import Costs
from ..._march.tuning import NEGLIGIBLE, ROUNDING, SAFETY, SLACK, SPACE_SHARE
from ..._spaces.elements import total_drift
from ..._spaces.mesh import Mesh
from ..._spaces.splines.grid import Grid
from .stepper import CollocationStepper, CollocationTrial

_CELL_WAVE_NUMBER = 4.0  # times 1/h: that of the waves which are just too short for a cell


@dataclass(frozen=True)
class CollocationBudget:
    """While there is a target, residuals are held to what the bound can afford.

    Local errors are held to theirs past it, and throughout if it ends before the pass does. They
    weigh each frequency of the residual by the error that it causes, so they also converge for
    rough data, whose residual does not.
    """

    goal: Goal

    def _target(self, stepper: CollocationStepper) -> BoundTarget | None:
        return self.goal.target_at(stepper.t, stepper.guarantee)

    def first_targets(self, norm: float) -> tuple[float, float]:
        """For the error and the residual of the initial data; no lower than rounding allows."""
        goal, target = self.goal, self.goal.target
        whole = target.whole(goal.start) if target else math.inf
        error = min(whole, math.inf if goal.bound_alone else goal.local_error)
        residual = SPACE_SHARE / 2 * whole / (target.horizon if target else 1.0)
        return max(NEGLIGIBLE * error, ROUNDING * norm), residual

    def judge_mesh(self, stepper: CollocationStepper, mesh: Mesh) -> ErrorRatios:
        losses, target, data = stepper.losses(mesh), self._target(stepper), stepper.data
        # Below this the losses are rounding, or the roughness of u0's interpolant.
        if losses.space <= data.discrepancy.remainder + ROUNDING / NEGLIGIBLE * data.norm:
            return ErrorRatios(True, 0.0, 0.0, losses.indicators)
        # Behind a pulse lie the errors of earlier meshes, and they may go.
        share = SPACE_SHARE / 2 if stepper.mesh is None else 1 / NEGLIGIBLE
        local = ErrorRatios.of(losses, 1.0, share * self.goal.local_error, 1.0, slack=1.0)
        if target is None:
            return local
        residuals = losses.indicators * (
            _frequencies(stepper, mesh) + 1 / (target.horizon - stepper.t)
        )
        costs = Costs(0.0, float(np.linalg.norm(residuals)), residuals)
        in_space = SPACE_SHARE * target.rate(stepper.t, stepper.guarantee, stepper.stages)
        strict = ErrorRatios.of(costs, 1.0, in_space, 1.0, slack=1.0)
        ratios = strict if self.goal.bound_alone else strict | local
        return replace(ratios, bearable=losses.space <= self.first_targets(data.norm)[0])

    def judge(self, stepper: CollocationStepper, trial: CollocationTrial) -> ErrorRatios:
        target, jump = self._target(stepper), 0.0 if stepper.mesh is None else trial.dropped
        if target is None:
            return self._judge_local(stepper, trial, jump)
        strict = self._judge_bound(stepper, trial, target, jump)
        return strict if self.goal.bound_alone else strict | self._judge_local(stepper, trial, jump)

    def _judge_local(
        self, stepper: CollocationStepper, trial: CollocationTrial, jump: float
    ) -> ErrorRatios:
        frequencies = _frequencies(stepper, trial.mesh) + _own_frequency(stepper, trial)
        errors, allowed = trial.residuals / frequencies, self.goal.local_error
        costs = Costs(trial.inspection.time_error, float(np.linalg.norm(errors)), errors, jump)
        if trial.missed is not None:
            over_the_run = self.goal.span * total_drift(trial.missed)
            costs = costs.with_more_in_space(over_the_run, trial.mesh.indicators(abs(trial.missed)))
        return ErrorRatios.of(costs, allowed, SPACE_SHARE * allowed, SLACK * allowed)

    def _judge_bound(
        self, stepper: CollocationStepper, trial: CollocationTrial, target: BoundTarget, jump: float
    ) -> ErrorRatios:
        k, bound = trial.end - trial.start, stepper.guarantee
        allowance = target.allowance(stepper.t, trial.end, bound, stepper.stages)
        # In time the residual is a multiple of the Legendre polynomial P_s, seen here at its end.
        time = k * trial.inspection.in_time / math.sqrt(2 * stepper.stages + 1)
        space = k * float(np.linalg.norm(trial.residuals))
        slack = min(SLACK, max(1.0, SAFETY * target.room(stepper.t, bound) / allowance))

        def ratios(scale: float, available: float) -> ErrorRatios:
            costs = Costs(scale * time, scale * space, trial.residuals, jump)
            return ErrorRatios.of(costs, available, SPACE_SHARE * available, allowance / 2, slack)

        predicted = ratios(1.0, allowance)
        if max(predicted.time, predicted.space) > 2 * slack:
            return predicted  # without the cost of the bound
        measures = trial.measures
        if measures.rounding > slack * allowance:
            raise Abandoned.for_rounding()
        scale = (measures.residual - measures.rounding) / max(math.hypot(time, space), 1e-300)
        result = ratios(scale, max(allowance - measures.rounding, allowance / SLACK))
        if result.acceptable and trial.bound is None:  # a shorter step may close
            return result | ErrorRatios(False, 2.0**stepper.stages, 0.0, result.indicators)
        return result

    def _rate(self, stepper: CollocationStepper) -> float:
        """The error that is allowed in each unit of time."""
        goal, target = self.goal, self._target(stepper)
        strict = target.rate(stepper.t, stepper.guarantee, stepper.stages) if target else math.inf
        return strict if target and goal.bound_alone else min(strict, goal.local_error / goal.span)

    def solver_tolerance(self, stepper: CollocationStepper) -> float:
        return NEGLIGIBLE / 2 * self._rate(stepper)

    def first_step(self, stepper: CollocationStepper) -> float:
        data = stepper.data
        residual = (1 - SPACE_SHARE) * self._rate(stepper) / (data.norm * data.frequency)
        return _step_phase(stepper.stages, residual) / data.frequency


def _step_phase(stages: int, residual: float) -> float:
    """The kω at which a step on exp(iωt) has this residual relative to ω.

    That residual is (kω)^s s!/((2s)! √(2s + 1)).
    """
    constant = math.perm(2 * stages, stages) * math.sqrt(2 * stages + 1)
    return (constant * residual) ** (1 / stages)


def _frequencies(stepper: CollocationStepper, mesh: Mesh) -> RealArray:
    """Per cell, the frequency of the waves that are just too short for it."""
    assert isinstance(mesh, Grid)
    widths = np.where(mesh.widths > 0, mesh.widths, np.inf)
    return abs(stepper.data.problem.alpha) * (_CELL_WAVE_NUMBER / widths) ** 2


def _own_frequency(stepper: CollocationStepper, trial: CollocationTrial) -> float:
    """Of the solution. That of rough data can come from waves far too faint to be on the mesh."""
    data = stepper.data
    if data.smooth:
        return data.frequency
    held = data.problem._equation.frequency(trial.inspection.invariants) + 1 / data.problem.T
    return min(held, data.frequency)
