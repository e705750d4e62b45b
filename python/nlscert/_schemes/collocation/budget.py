"""Spends a tolerance for collocation: on the guaranteed bound, on the local error, or on both."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._base.records import record
from ..._base.types import RealArray
from ..._march.budget import ErrorRatios
from ..._march.goal import Abandonment, BoundTarget
from ..._march.stepper import Costs
from ..._spaces.elements import total_drift
from ..._spaces.mesh import Mesh
from ..._spaces.splines.grid import Grid
from .stepper import CollocationStepper, CollocationTrial

_SPACE_SHARE = 0.4  # of a step's residual
_SLACK = 3.0  # by which a step may overshoot its targets
_ROOM_SHARE = 0.7  # of what is left of that budget, the most that one step may take
_INITIAL_SHARE = 0.1  # of a budget, for the error of u0 on the first mesh
_SOLVER_SHARE = 0.05  # of a budget, for what the sweeps leave
_FIRST_STEP_SHARE = 0.5  # of a budget's rate, at which the first step aims
# As multiples of the local error: in space, for a change of mesh, and for u0 on a probed mesh.
_LOCAL_SPACE, _LOCAL_JUMP, _LOCAL_INITIAL = 0.3, 3.0, 0.2
_LOCAL_PROBE = 10.0  # behind a pulse lie the errors of earlier meshes, and they may go
_ROUNDING = 1e-14  # of ‖u0‖
_CELL_WAVE_NUMBER = 4.0  # times 1/h: that of the waves which are just too short for a cell


@record("collocation.budget", "local_error start end target abandonment")
@dataclass
class CollocationBudget:
    """While there is a `target`, residuals are held to what the bound can afford.

    Local errors are held to `local_error` past it, and throughout if it ends before `end`.
    They weigh each frequency of the residual by the error that it causes, so they also converge
    for rough data, whose residual does not.
    """

    local_error: float
    start: float
    end: float
    target: BoundTarget | None = None
    abandonment: Abandonment | None = None

    def _live_target(self, stepper: CollocationStepper) -> BoundTarget | None:
        target = self.target
        if target is None or self.abandonment or stepper.t >= target.horizon:
            return None
        return target if stepper.guarantee.alive else None

    def _only_target(self, target: BoundTarget | None) -> bool:
        return target is not None and target.horizon >= self.end

    def _allowance(self, stepper: CollocationStepper, target: BoundTarget, end: float) -> float:
        return target.allowance(stepper.t, end, stepper.guarantee.value, stepper.stages)

    def _rate(self, stepper: CollocationStepper, target: BoundTarget) -> float:
        return target.rate(stepper.t, stepper.guarantee.value, stepper.stages)

    def first_targets(self, norm: float) -> tuple[float, float]:
        """For the error and the residual of the initial data; no lower than rounding allows."""
        target, least = self.target, _ROUNDING * norm
        error = (
            math.inf if self._only_target(target) else max(_INITIAL_SHARE * self.local_error, least)
        )
        if target is None:
            return error, math.inf
        whole = target.spendable / target.growth(self.start)
        return min(
            error, max(_INITIAL_SHARE * whole, least)
        ), 0.5 * _SPACE_SHARE * whole / target.horizon

    def judge_mesh(self, stepper: CollocationStepper, mesh: Mesh) -> ErrorRatios:
        losses = stepper.losses(mesh)
        target = self._live_target(stepper)
        share = _LOCAL_INITIAL if stepper.mesh is None else _LOCAL_PROBE
        local = ErrorRatios.of(losses, 1.0, share * self.local_error, 1.0, slack=1.0)
        # Below this the losses are rounding, or the roughness of u0's interpolant.
        if losses.space <= stepper.data.discrepancy.remainder + 10 * _ROUNDING * stepper.data.norm:
            return ErrorRatios(True, 0.0, 0.0, losses.indicators)
        if target is None:
            return local
        span = target.horizon - stepper.t
        residuals = losses.indicators * (_frequencies(stepper, mesh) + 1 / span)
        costs = Costs(0.0, float(np.linalg.norm(residuals)), residuals)
        in_space = _SPACE_SHARE * self._rate(stepper, target)
        strict = ErrorRatios.of(costs, 1.0, in_space, 1.0, slack=1.0)
        ratios = strict if self._only_target(target) else strict | local
        bearable = losses.space <= self.first_targets(stepper.data.norm)[0]
        return replace(ratios, bearable=bearable)

    def judge(self, stepper: CollocationStepper, trial: CollocationTrial) -> ErrorRatios:
        target = self._live_target(stepper)
        jump = 0.0 if stepper.mesh is None else trial.dropped
        if target is None:
            return self._judge_local(stepper, trial, jump)
        strict = self._judge_bound(stepper, trial, target, jump)
        return (
            strict
            if self._only_target(target)
            else strict | self._judge_local(stepper, trial, jump)
        )

    def _judge_local(
        self, stepper: CollocationStepper, trial: CollocationTrial, jump: float
    ) -> ErrorRatios:
        frequencies = _frequencies(stepper, trial.mesh) + _own_frequency(stepper, trial)
        errors = trial.residuals / frequencies
        costs = Costs(trial.inspection.time_error, float(np.linalg.norm(errors)), errors, jump)
        if trial.missed is not None:
            over_the_run = (self.end - self.start) * total_drift(trial.missed)
            costs = costs.with_more_in_space(over_the_run, trial.mesh.indicators(abs(trial.missed)))
        return ErrorRatios.of(
            costs,
            self.local_error,
            _LOCAL_SPACE * self.local_error,
            _LOCAL_JUMP * self.local_error,
            _SLACK,
        )

    def _judge_bound(
        self, stepper: CollocationStepper, trial: CollocationTrial, target: BoundTarget, jump: float
    ) -> ErrorRatios:
        k = trial.end - trial.start
        allowance = self._allowance(stepper, target, trial.end)
        # In time the residual is a multiple of the Legendre polynomial P_s, seen here at its end.
        time = k * trial.inspection.in_time / math.sqrt(2 * stepper.stages + 1)
        space = k * float(np.linalg.norm(trial.residuals))
        room = target.allowed / target.growth(stepper.t) - stepper.guarantee.value
        slack = min(_SLACK, max(1.0, _ROOM_SHARE * room / allowance))

        def ratios(scale: float, available: float) -> ErrorRatios:
            costs = Costs(scale * time, scale * space, trial.residuals, jump)
            return ErrorRatios.of(costs, available, _SPACE_SHARE * available, allowance / 2, slack)

        predicted = ratios(1.0, allowance)
        if max(predicted.time, predicted.space) > 2 * slack:
            return predicted  # without the cost of the bound
        measures = trial.measures
        if measures.rounding > slack * allowance:
            self.abandonment = Abandonment.for_rounding()
        scale = (measures.residual - measures.rounding) / max(math.hypot(time, space), 1e-300)
        result = ratios(scale, max(allowance - measures.rounding, allowance / 3))
        if result.acceptable and trial.bound is None:  # a shorter step may close
            return result | ErrorRatios(False, 2.0**stepper.stages, 0.0, result.indicators)
        return result

    def solver_tolerance(self, stepper: CollocationStepper) -> float:
        target = self._live_target(stepper)
        local = _SOLVER_SHARE * self.local_error / (self.end - self.start)
        if target is None:
            return local
        strict = _SOLVER_SHARE * self._rate(stepper, target)
        return strict if self._only_target(target) else min(strict, local)

    def first_step(self, stepper: CollocationStepper) -> float:
        data = stepper.data
        rate = _FIRST_STEP_SHARE / _SOLVER_SHARE * self.solver_tolerance(stepper)
        return step_phase(stepper.stages, rate / (data.norm * data.frequency)) / data.frequency

    def abandon_bound(self, stepper: CollocationStepper, work_share: float) -> bool:
        if (target := self._live_target(stepper)) is None:
            return False
        self.abandonment = Abandonment.for_work(work_share, target)
        return self.abandonment is not None


def step_phase(stages: int, residual: float) -> float:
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
