"""The time loop, and the passes that a plan asks for."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from .. import _core
from .._base.errors import advise, warn
from .._march.limits import OrderTooLow, Stop, Work
from .._march.scheme import BoundedScheme, EstimatingScheme
from .._march.stepper import Stepper
from .._problem.fingerprint import Fingerprint
from .._result.report import GUARANTEED
from .._result.result import FAILED, FINISHED, UNFINISHED, Result, RunInfo
from .audit import Auditor
from .by_comparison import ByComparison
from .by_estimators import ByEstimators
from .collapse import BlowUp, unconfirmed
from .on_given_steps import OnGivenSteps
from .pace import Pace
from .progress import Progress, ProgressBar
from .results import doubts, initial_result, result_of
from .state import Context, FinalState, JobState, Next, Outcome, Pass
from .to_tolerance import ToTolerance
from .walls import WallWatch

Callback = Callable[[Progress], object]


class Checkpointing(Protocol):
    def due(self) -> bool: ...

    def write(self, so_far: Callable[[], Result]) -> None:
        """The argument is called only if there is a file to write."""

    def raise_if_interrupted(self) -> None: ...


@dataclass(frozen=True)
class Conclusion:
    """`failure` says why a job did not get what was asked for, and `doubts` what else is amiss."""

    result: Result
    failure: str = ""
    doubts: str = ""


def begin(context: Context) -> JobState:
    if isinstance(context.scheme, EstimatingScheme):
        first = (ByComparison if context.scheme.compares else ByEstimators).begin(context)
    elif context.task.step_times is None:
        first = ToTolerance.begin(context)
    else:
        first = OnGivenSteps.begin(context)
    walls = WallWatch.of(context.data)
    return JobState(context.task, Work(context.work_limit), first.plan, first.following, walls)


class Job:
    """It owns its state, which is whole between any two steps."""

    def __init__(
        self,
        state: JobState,
        context: Context,
        fingerprint: Fingerprint,
        checkpoints: Checkpointing,
        callback: Callback | None,
        bar: ProgressBar,
    ) -> None:
        self._state, self._context, self._fingerprint = state, context, fingerprint
        self._checkpoints, self._callback, self._bar = checkpoints, callback, bar
        self._pace = Pace(context)

    def run(self) -> Conclusion:
        state = self._state
        verdict: Next | Outcome | Stop
        while True:
            try:
                self._march(state.current)
            except OrderTooLow as stop:  # it says nothing of a collapse
                verdict = state.plan.after_stop(state.current, stop, self._context) or stop
            except Stop as stop:
                verdict = self._after_stop(state.current.concentration.explain(stop))
            else:
                state.suspected_collapse = None
                verdict = state.plan.after(state.current, self._context)
            if isinstance(verdict, Stop):
                return self._stopped(verdict)
            if isinstance(verdict, Outcome):
                return self._concluded(verdict)
            state.plan, state.current = verdict.plan, verdict.following
            state.number += 1

    def _march(self, current: Pass) -> None:
        task, scheme, data = self._context.task, self._context.scheme, self._context.data
        stepper = scheme.stepper(data, current.orders, current.ceiling, current.state)
        auditor = Auditor(
            current.audit,
            data,
            task.inherited_error(data),
            task.inherited_shape(data),
            current.end - task.start,
            functools.partial(scheme.stepper, data, current.orders, 0.0),
        )

        def pause() -> None:
            if stepper.mesh is not None:
                current.state = stepper.state()
                auditor.pause()

        try:
            while stepper.t < current.end:
                trial = current.schedule.step(stepper, scheme, self._state.work)
                auditor.before(stepper, trial)
                current.first_mesh = current.first_mesh or trial.mesh
                rows = stepper.accept(trial)
                auditor.after(stepper, trial)
                current.record.add(rows, stepper)
                current.record.require_room()
                # Given steps end by themselves, and a cheaper check proves no collapse.
                if current.schedule.adaptive and current.purpose != "check":
                    current.concentration.follow(data, stepper, trial.end - trial.start)
                self._observe(stepper, rows[-1], pause)
        except _core.SolverFailure as failure:
            raise Stop(f"{failure}. Use a mesh whose cells differ less in size") from None
        finally:
            pause()

    def _observe(self, stepper: Stepper, row: dict[str, float], pause: Callable[[], None]) -> None:
        """Whatever ends the run here can be resumed."""
        state, current = self._state, self._state.current

        def so_far() -> Result:
            pause()
            return self._partial()

        # The errors of these scouts are large enough to pass for a pulse at the boundary.
        crude = current.purpose == "scout" and isinstance(state.plan, ByComparison)
        try:
            if not crude and state.walls.look(stepper, row["step"], state.task.end):
                self._bar.clear()
                warn(state.walls.message())
            if advice := self._pace.advice(stepper, row, state):
                self._bar.clear()
                advise(advice)
            if self._callback or self._bar.wanted:
                where = (stepper.t, current.end, int(row["dofs"]), row["error"])
                progress = Progress(*where, state.number, current.purpose, stepper)
                self._bar.show(progress)
                if self._callback:
                    self._callback(progress)
            self._checkpoints.raise_if_interrupted()
        except BaseException:
            self._checkpoints.write(so_far)
            raise
        if self._checkpoints.due():
            self._checkpoints.write(so_far)

    def _after_stop(self, stop: Stop) -> Next | Outcome | Stop:
        """A collapse counts only once two passes in a row agree on it."""
        state, context, suspected = self._state, self._context, self._state.suspected_collapse
        if isinstance(stop, BlowUp) and stop.confirms(suspected):
            state.suspected_collapse, state.work = None, state.work.refunded()
        elif isinstance(stop, BlowUp):
            if tighter := state.plan.tighter(state.current, context):
                state.work = state.work.refunded() if suspected is None else state.work
                state.suspected_collapse = stop.time
                return tighter
            stop = unconfirmed(stop.time, stop)
        elif suspected is not None:
            stop = unconfirmed(suspected, stop)
        return state.plan.after_stop(state.current, stop, context) or stop

    def _stopped(self, stop: Stop) -> Conclusion:
        return Conclusion(self._partial(), self._failure(str(stop)))

    def _concluded(self, outcome: Outcome) -> Conclusion:
        if outcome.failure:
            return Conclusion(self._result(outcome, FAILED, None), self._failure(outcome.failure))
        state, scheme, regularity = outcome.chosen.state, self._context.scheme, None
        assert state is not None
        if outcome.report.kind == GUARANTEED and isinstance(scheme, BoundedScheme):
            regularity = scheme.bound(self._context.data).regularity(state.guarantee)
        final = FinalState(state, outcome.chosen.orders, outcome.deviation, regularity)
        return Conclusion(
            self._result(outcome, FINISHED, final), doubts=doubts(outcome, self._context)
        )

    def _partial(self) -> Result:
        state = self._state
        return self._result(state.plan.so_far(state.current, self._context), UNFINISHED, state)

    def _result(self, outcome: Outcome | None, status: str, resume_state: object) -> Result:
        task = self._context.task
        run = RunInfo(status, task.tol, self._fingerprint, task.all_save_times, task.start)
        if outcome is None:
            return initial_result(self._context, run, resume_state)
        return result_of(outcome, self._state.walls, self._context, run, resume_state)

    def _failure(self, cause: str) -> str:
        state = self._state
        t = state.current.state.t if state.current.state else 0.0
        message = f"The run stopped at t = {t:.6g} of {state.task.end:g}: {cause}."
        return f"{message} {self._context.data.advice}".rstrip()
