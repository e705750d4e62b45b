"""Spends a tolerance for collocation: on the guaranteed bound, on the local error, or on both."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._data.unseen_potential import total_drift
from .._mesh.field import Mesh
from .._mesh.grid import Grid
from .._stepper.base import Costs
from .._stepper.collocation import CollocationStepper, CollocationTrial
from .._types import RealArray
from .budget import Verdict
from .forecast import Forecast

_SPACE_SHARE = 0.4
_SLACK = 3.0
_LARGEST_WORK_SHARE = 0.25  # that a guarantee is worth


@dataclass
class Aim:
    """A bound of at most `allowed` at `horizon`. If it is given up, `abandoned` says why."""

    allowed: float
    horizon: float
    forecast: Forecast
    abandoned: str = ""
    too_much_work: bool = False

    def growth(self, t: float) -> float:
        return math.exp(min(700.0, self.forecast.at(self.horizon) - self.forecast.at(t)))


@dataclass
class CollocationBudget:
    """While there is an `aim`, residuals are held to what the bound can afford.

    Local errors are held to `level` past the aim, and throughout if the aim ends before `end`.
    They weigh each frequency of the residual by the error that it causes, so they also converge
    for rough data, whose residual does not.
    """

    level: float
    start: float
    end: float
    aim: Aim | None = None

    def _aim(self, stepper: CollocationStepper) -> Aim | None:
        aim = self.aim
        if aim is None or aim.abandoned or stepper.t >= aim.horizon:
            return None
        return aim if stepper.guarantee.alive else None

    def _only_aim(self, aim: Aim | None) -> bool:
        return aim is not None and aim.horizon >= self.end

    def _allowance(self, stepper: CollocationStepper, aim: Aim, end: float) -> float:
        """What a step to `end` should add to the bound."""
        whole = aim.allowed / aim.growth(stepper.t)
        left = max(whole - stepper.guarantee.value, 0.05 * whole)
        return left * aim.forecast.share(stepper.t, end, aim.horizon, stepper.stages)

    def _rate(self, stepper: CollocationStepper, aim: Aim) -> float:
        instant = 1e-3 * (aim.horizon - stepper.t)
        return self._allowance(stepper, aim, stepper.t + instant) / instant

    def first_targets(self, norm: float) -> tuple[float, float]:
        """For the error and the residual of the initial data; no lower than rounding allows."""
        aim, least = self.aim, 1e-14 * norm
        error = math.inf if self._only_aim(aim) else max(0.1 * self.level, least)
        if aim is None:
            return error, math.inf
        whole = aim.allowed / aim.growth(self.start)
        return min(error, max(0.1 * whole, least)), 0.5 * _SPACE_SHARE * whole / aim.horizon

    def judge_mesh(self, stepper: CollocationStepper, mesh: Mesh) -> Verdict:
        losses = stepper.losses(mesh)
        aim = self._aim(stepper)
        # Behind a pulse lie the errors of earlier meshes, a few times `level` in size. They may go.
        share = 0.2 if stepper.mesh is None else 10.0
        local = Verdict.of(losses, 1.0, share * self.level, 1.0, slack=1.0)
        # Below this the losses are rounding, or the roughness of u0's interpolant.
        if losses.space <= stepper.data.discrepancy.remainder + 1e-13 * stepper.data.norm:
            return Verdict(True, 0.0, 0.0, losses.indicators)
        if aim is None:
            return local
        span = aim.horizon - stepper.t
        residuals = losses.indicators * (_frequencies(stepper, mesh) + 1 / span)
        costs = Costs(0.0, float(np.linalg.norm(residuals)), residuals)
        target = _SPACE_SHARE * self._rate(stepper, aim)
        strict = Verdict.of(costs, 1.0, target, 1.0, slack=1.0)
        return strict if self._only_aim(aim) else strict | local

    def judge(self, stepper: CollocationStepper, trial: CollocationTrial) -> Verdict:
        aim = self._aim(stepper)
        jump = 0.0 if stepper.mesh is None else trial.dropped
        if aim is None:
            return self._judge_local(stepper, trial, jump)
        strict = self._judge_bound(stepper, trial, aim, jump)
        return strict if self._only_aim(aim) else strict | self._judge_local(stepper, trial, jump)

    def _judge_local(
        self, stepper: CollocationStepper, trial: CollocationTrial, jump: float
    ) -> Verdict:
        errors = trial.residuals / (_frequencies(stepper, trial.mesh) + stepper.data.frequency)
        costs = Costs(trial.inspection.time_error, float(np.linalg.norm(errors)), errors, jump)
        if trial.missed is not None:
            over_the_run = (self.end - self.start) * total_drift(trial.missed)
            costs = costs.with_more_in_space(over_the_run, trial.mesh.indicators(abs(trial.missed)))
        return Verdict.of(costs, self.level, 0.3 * self.level, 3 * self.level, _SLACK)

    def _judge_bound(
        self, stepper: CollocationStepper, trial: CollocationTrial, aim: Aim, jump: float
    ) -> Verdict:
        k = trial.end - trial.start
        allowance = self._allowance(stepper, aim, trial.end)
        # In time the residual is a multiple of the Legendre polynomial P_s, seen here at its end.
        time = k * trial.inspection.in_time / math.sqrt(2 * stepper.stages + 1)
        space = k * float(np.linalg.norm(trial.residuals))
        room = aim.allowed / aim.growth(stepper.t) - stepper.guarantee.value
        slack = min(_SLACK, max(1.0, 0.7 * room / allowance))

        def verdict(scale: float, available: float) -> Verdict:
            costs = Costs(scale * time, scale * space, trial.residuals, jump)
            return Verdict.of(costs, available, _SPACE_SHARE * available, allowance / 2, slack)

        predicted = verdict(1.0, allowance)
        if max(predicted.time, predicted.space) > 2 * slack:
            return predicted  # without the cost of the bound
        measures = trial.measures
        if measures.rounding > slack * allowance:
            aim.abandoned = "rounding errors, times the bound's growth factor, exceed the tolerance"
        scale = (measures.residual - measures.rounding) / max(math.hypot(time, space), 1e-300)
        result = verdict(scale, max(allowance - measures.rounding, allowance / 3))
        if result.acceptable and trial.bound is None:  # a shorter step may close
            return result | Verdict(False, 2.0**stepper.stages, 0.0, result.indicators)
        return result

    def solver_tolerance(self, stepper: CollocationStepper) -> float:
        aim = self._aim(stepper)
        local = 0.05 * self.level / (self.end - self.start)
        if aim is None:
            return local
        strict = 0.05 * self._rate(stepper, aim)
        return strict if self._only_aim(aim) else min(strict, local)

    def first_step(self, stepper: CollocationStepper) -> float:
        data = stepper.data
        rate = 10 * self.solver_tolerance(stepper) / (data.norm * data.frequency)
        return step_phase(stepper.stages, rate) / data.frequency

    def relent(self, stepper: CollocationStepper, work_share: float) -> bool:
        aim = self._aim(stepper)
        if aim is not None and work_share > _LARGEST_WORK_SHARE:
            aim.abandoned = (
                "a residual small enough would take too much of max_work (raise it; or the data "
                "are rough)"
            )
            aim.too_much_work = True
            return True
        return False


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
    return abs(stepper.data.problem.alpha) * (4 / widths) ** 2
