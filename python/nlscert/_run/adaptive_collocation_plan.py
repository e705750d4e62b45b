"""The plan of a collocation run to a tolerance.

The bound multiplies each residual by a growth factor that depends on the rest of the run, so a
cheap pass measures it first, unless it is plainly small. The next pass aims at the guarantee. If
that is out of reach, passes at ever lower local errors follow, each on its own meshes, until three
in a row are seen to converge, and the last is within the tolerance.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._control.collocation_budget import Aim, CollocationBudget, step_phase
from .._control.context import Context
from .._control.controller import Controller
from .._control.forecast import Forecast
from .._control.limits import Stop
from .._data.grid_data import GridData
from .._methods import Collocation
from .._stepper.collocation import CollocationState, CollocationStepper
from . import collocation_reports as reports
from .audit import Audit
from .blow_up import BlowUp, may_collapse
from .convergence import contraction, error_per_distance
from .reports import OwnError
from .state import Outcome, Pass, Task

_SMALL_EXPONENT = 3.0
# Residuals relative to ‖u_t‖: the least that rounding may allow, and one that is cheap.
_LEAST_RESIDUAL = 5e-14
_CHEAP_RESIDUAL = {1: 1e-10, 2: 1e-7}
_LOWEST_LEVEL = 1e-14
# From one pass to the next, at least. For rough data each factor is dear.
_TIGHTER, _TIGHTER_IF_ROUGH = 5.0, 3.0
_TIGHTER_TO_CONFIRM = 10.0
# A pass's longest step is this much shorter than the last one's, so that the two really differ.
_SHORTER = 1.2
_UNSEEN_CONTRACTION = 1.5  # taken for a partial result that has only two passes
_MOST_AIMS = 3
_FEW_STEPS = 5


@dataclass
class AdaptiveCollocationPlan:
    end: float = 0.0
    level: float = 0.0  # of the local errors, relative to ‖u0‖
    passes: int = 0
    aims_left: int = _MOST_AIMS  # at a guarantee over the whole run
    thrift: float = 0.75  # the share of the tolerance that a pass aims at
    no_aim: bool = False  # not even at a guarantee over a part of the run
    cause: str = "the run stopped in a first pass, which does not compute the bound"
    previous: Pass | None = None
    previous_level: float = 0.0
    best: Outcome | None = None
    blow_up: str = ""
    distance: float = math.nan  # from the previous pass to the one before it
    gain: float = math.nan  # the ratio of their levels
    longest: float = math.inf  # that a step of the next pass may be

    def first(self, task: Task, context: Context) -> Pass:
        data = reports.grid_data(context)
        tol = _tolerance(task, data)
        problem = data.problem
        self.end = task.end
        if obstacle := reports.obstacle(task, data):
            self.cause, self.aims_left, self.no_aim = obstacle, 0, True
        self.level = tol / 1.5
        if not data.smooth:  # the tolerance may be out of reach, so a result is secured first
            self.level = max(self.level, 2e-3 if problem.domain.dimension == 1 else 1e-2)
        elif may_collapse(problem):  # following a collapse is dear, and is done twice
            self.level = 2e-3
        elif not self.no_aim:
            self.level = min(max(self.level, 1e-4), 2e-3)
        peak = task.origin.history["peak"][-1] if task.origin else data.peak
        guess = Forecast.steady(problem, peak, task.start, task.end)
        tame = problem.domain.dimension == 1 and not may_collapse(problem)
        if self.no_aim or problem.lam == 0 or (tame and guess.exponents[-1] <= _SMALL_EXPONENT):
            return self._next(guess, task, context)
        return self._next(None, task, context)

    def stepper(self, current: Pass, context: Context) -> CollocationStepper:
        return reports.collocation_stepper(current, context)

    def _aim(self, forecast: Forecast, task: Task, data: GridData) -> tuple[Aim | None, float]:
        """What the next pass can hope to guarantee, and the ceiling on its bound."""
        allowed = _tolerance(task, data) * data.norm
        if self.no_aim:
            return None, 0.0 if reports.obstacle(task, data) else allowed
        inherited = task.origin.report.value if task.origin else data.discrepancy.total
        span = self.end - task.start
        exponent = forecast.at(self.end) - forecast.at(task.start)
        unit = _tolerance(task, data) / (data.frequency * span)
        grown = inherited * math.exp(min(exponent, 100))
        reachable = exponent <= math.log(unit / _LEAST_RESIDUAL)
        if self.aims_left and reachable and grown <= (1e-2 * data.norm if task.origin else allowed):
            self.aims_left -= 1
            if task.origin:  # the tolerance is then for the error that this job adds
                return Aim(grown + self.thrift * allowed, self.end, forecast), 2 * grown + allowed
            return Aim(grown + self.thrift * (allowed - grown), self.end, forecast), allowed
        if self.aims_left:
            self.aims_left = 0
            self.cause = (
                f"the bound grows by a factor of exp({exponent:.3g}) over the run, which with "
                "rounding errors is too much for the tolerance"
            )
            if reachable and not task.origin and data.discrepancy.lift > data.discrepancy.remainder:
                self.cause = (
                    "u0 does not quite vanish on the boundary, and the bound multiplies that "
                    f"mismatch by exp({exponent:.3g}) (a wider domain may help)"
                )
        cheap = math.log(unit / _CHEAP_RESIDUAL[data.problem.domain.dimension])
        horizon = min(forecast.horizon(task.start, max(cheap, 1.0)), task.start + 0.99 * span)
        return None if task.origin else Aim(self.thrift * allowed, horizon, forecast), allowed

    def _next(self, forecast: Forecast | None, task: Task, context: Context) -> Pass:
        data, method = reports.grid_data(context), context.method
        assert isinstance(method, Collocation)
        aim, ceiling = (None, 0.0) if forecast is None else self._aim(forecast, task, data)
        accuracy = min(self.level, aim.allowed / aim.growth(task.start) / data.norm if aim else 1)
        phase = max(data.frequency * (self.end - task.start) - 1, 0.1)
        if not data.smooth or (self.previous and len(self.previous.record.columns["t"]) > 20):
            phase = math.inf  # fast waves, too weak to show in the energy, set the step
        degree, stages = _orders(data.problem.domain.dimension, accuracy, phase)
        degree, stages = method.degree or degree, method.stages or stages
        budget = CollocationBudget(self.level * data.norm, task.start, self.end, aim)
        state = task.start_state
        if task.origin and isinstance(state, CollocationState):
            degree, stages = state.degree, task.origin.ending.stages
            controller = Controller(budget, self.end, state.mesh, state.step)
        else:
            mesh = data.fitted_mesh(degree, *budget.first_targets(data.norm))
            controller = Controller(
                budget, self.end, mesh or data.first_mesh(degree, self.passes, True)
            )
        self.passes += 1
        whole_aim = aim is not None and aim.horizon >= self.end
        controller.longest = math.inf if whole_aim else self.longest
        record = task.new_record(self.end, reports.comparisons(data))
        if self.previous:
            record.compared.times = self.previous.record.compared.times
        purpose = "scout" if forecast is None else "solve"
        # Only a third pass can give an estimate, so an earlier one needs no shadow.
        audit = Audit(math.inf if math.isnan(self.distance) else self.level * data.norm)
        return Pass(
            purpose, self.end, controller, record, state, degree, stages, ceiling, audit=audit
        )

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        data = reports.grid_data(context)
        outcome = reports.guaranteed(done, task, data) if done.ceiling else None
        if outcome is None:
            self._learn(done)
            outcome = self._compare(done, task, data, context.work.limit)
        if outcome is not None:
            outcome.failure = self.blow_up or outcome.failure
            return outcome
        forecast = Forecast.measured(data.problem, done.record.history())
        return self._next(forecast, task, context)

    def _learn(self, done: Pass) -> None:
        """Why a pass missed the guarantee that it aimed at."""
        assert isinstance(done.schedule, Controller)
        budget = done.schedule.budget
        assert isinstance(budget, CollocationBudget)
        if budget.aim is None:
            return
        if budget.aim.horizon < self.end:
            self.thrift /= _TIGHTER  # so that the next pass differs from this one throughout
            self.no_aim = budget.aim.too_much_work
        elif budget.aim.abandoned:
            self.cause, self.aims_left = budget.aim.abandoned, 0
            self.no_aim = budget.aim.too_much_work
        else:
            self.cause = "the bound outgrew the tolerance"
            self.thrift /= 4

    def _compare(self, done: Pass, task: Task, data: GridData, limit: float) -> Outcome | None:
        """An outcome, if this pass and the last settle the matter. Otherwise lower the level."""
        tol, level = _tolerance(task, data), self.level
        previous, previous_level = self.previous, self.previous_level
        self.previous, self.previous_level = done, level
        self.longest = _longest_step(done, task) / _SHORTER
        # The level at which a pass's error should be the tolerance, and the next pass can show it.
        wanted = tol / 4 if data.smooth and not self.blow_up else math.inf
        if previous is not None:
            third = not math.isnan(self.distance)
            distance, error = self._estimate(done, previous, previous_level / level, task, data)
            assert self.best is not None
            carried = 0.0 if task.origin else self.best.report.relative - error
            assert task.tol is not None
            met = error <= max(task.tol - carried, carried / 10) and not self.aims_left
            if third and (self.blow_up or met):
                return self.best
            if third and level <= _LOWEST_LEVEL and not self.aims_left:
                self.best.failure = (
                    f"runs with errors at the level of rounding still differ by {distance:.1e} of "
                    "the norm: the solution is too sensitive to its data. Loosen tol, or shorten T"
                )
                return self.best
            if not self.blow_up:
                wanted = tol / 2 * previous_level / max(distance, level)
        # The lowest level is for a last pass, with which the one before it is compared.
        floor = _LOWEST_LEVEL * (_TIGHTER if level > _TIGHTER**2 * _LOWEST_LEVEL else 1)
        tighter = _TIGHTER if data.smooth else _TIGHTER_IF_ROUGH
        self.level = max(min(level / tighter, wanted), min(floor, level / 1.5))
        if self.best and previous and not data.smooth and self.best.report.relative > tol:
            # The work of a pass on rough data grows as a power of its accuracy.
            before, now = (sum(p.record.columns["dofs"]) for p in (previous, done))
            power = math.log(now / before) / math.log(previous_level / level)
            if now * (level / self.level) ** min(power, 3) > limit:
                self.best.failure = (
                    f"the error is about {self.best.report.relative:.1e}, and with data this rough "
                    f"tol would take more than the work limit, max_work = {limit:.3g}. Loosen tol, "
                    "smooth the data, or raise max_work"
                )
                return self.best
        return None

    def _estimate(
        self, done: Pass, previous: Pass, gain: float, task: Task, data: GridData
    ) -> tuple[float, float]:
        """Judge a pass. Returns its distance from the last, and its own error, over ‖u0‖."""
        differences = done.record.differences(previous.record)
        distance, local_error = float(differences.max()), self.level * data.norm
        how = f"the distance to a run with {gain:.0f}× its local error"
        if math.isnan(self.distance):
            factor, how = _UNSEEN_CONTRACTION, f"{how}; the rate of convergence is not yet known"
        elif max(self.distance / gain, distance) <= local_error:
            factor = 2.0  # all three are better than was asked of them, so no rate can show
        else:
            factor = contraction(self.distance, distance, self.gain, gain)
        self.distance, self.gain = distance, gain
        multiple = error_per_distance(factor)
        # A pass is not trusted to be better than its own local errors.
        errors = np.maximum(multiple * (differences + 1e-300), local_error)
        own = OwnError.at_comparisons(done, task, errors, local_error, previous)
        how = "" if factor == 1 else how if multiple == 1 else f"{multiple:.2g} times {how}"
        self.best = reports.estimated(done, own, how, self.cause, task, data)
        return distance / data.norm, min(max(errors.max(), *done.audit.dropped[-1:]) / data.norm, 2)

    def tighter(self, stopped: Pass, task: Task, context: Context) -> Pass | None:
        if self.level < _TIGHTER_TO_CONFIRM * _LOWEST_LEVEL:
            return None
        self.level /= _TIGHTER_TO_CONFIRM
        self.longest = _longest_step(stopped, task) / _SHORTER
        return self._next(None, task, context)

    def rescue(self, stopped: Pass, stop: Stop, task: Task, context: Context) -> Pass | None:
        """After a collapse, cheap passes up to a safe time give that part an error figure."""
        if not isinstance(stop, BlowUp) or self.blow_up or stop.safe_until <= task.start:
            return None
        self.blow_up, self.end = str(stop), stop.safe_until
        self.cause = "it is not attempted so close to a collapse"
        self.aims_left, self.no_aim, self.previous, self.best = 0, True, None, None
        self.level, self.distance, self.longest = 2e-3, math.nan, math.inf
        context.work.spent = min(context.work.spent, context.work.limit / 2)
        return self._next(None, task, context)

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        data = reports.grid_data(context)
        outcome = reports.guaranteed(current, task, data) if current.ceiling else None
        if outcome or self.best:
            return outcome or self.best
        if self.previous is None or not current.record.compared.fields:
            return reports.unjudged(self.previous or current, self.cause, task, data)
        errors = error_per_distance(_UNSEEN_CONTRACTION) * current.record.differences(
            self.previous.record
        )
        own = OwnError.at_comparisons(current, task, errors, self.level * data.norm, self.previous)
        how = "twice the distance to a run with larger local errors, whose rate is not yet known"
        return reports.estimated(current, own, how, self.cause, task, data)


def _longest_step(done: Pass, task: Task) -> float:
    return max(done.record.columns["step"][task.inherited_rows :], default=math.inf)


def _tolerance(task: Task, data: GridData) -> float:
    """What is left for the run. It gains nothing by being far more accurate than u0."""
    assert task.tol is not None
    known = (data.discrepancy.taper + data.discrepancy.remainder) / data.norm
    return max(task.tol - known, known / 10)


def _orders(dimension: int, accuracy: float, phase: float) -> tuple[int, int]:
    """The degree and stages for a relative error, over a run that turns by about `phase`.

    The degrees fill whole vector registers. High orders are quickest, but a run of one or two
    steps cannot be tuned to its tolerance, so a short run gets fewer stages.
    """
    loose = accuracy > 1e-6
    most = 8 if dimension == 1 and (phase > 10 or not loose) else 6
    enough = (s for s in range(2, most) if step_phase(s, accuracy / phase) * _FEW_STEPS >= phase)
    return 7 if loose else 11, next(enough, most)
