"""The time loop, and the passes that a plan asks for."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from .. import _core
from .._base.errors import advise, warn
from .._march.control import Controller
from .._march.given_steps import Follower, GivenSteps
from .._march.limits import Abandoned, OutOfReach, Stop, Work
from .._march.scheme import BoundedScheme, EstimatingScheme
from .._march.stepper import Stepper
from .._problem.fingerprint import Fingerprint
from .._result.report import GUARANTEED, NONE
from .._result.result import FAILED, FINISHED, UNFINISHED, Result, RunInfo
from . import reports
from .aims import Unmet
from .audit import Auditor
from .by_estimators import ByEstimators
from .collapse import BlowUp, unconfirmed
from .long_times import ForLongTimes
from .on_given_steps import OnGivenSteps
from .pace import Pace
from .plan import Plan, Unchecked
from .progress import Moment, Progress, ProgressBar
from .results import doubts, initial_result, result_of
from .state import Context, Ending, FinalState, JobState, Outcome, Pass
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
    unmet: bool = False  # whether it is a demand for a guarantee that failed


def begin(context: Context) -> JobState:
    return JobState(context.task, Work(context.work_limit), WallWatch.of(context.data))


def _plan(context: Context, passes: list[Pass]) -> Plan:
    if context.task.error == NONE:
        return Unchecked(context, passes)
    if isinstance(context.scheme, EstimatingScheme) and not context.scheme.compares:
        return ByEstimators(context, passes)
    if context.task.step_times is not None:
        return OnGivenSteps(context, passes)
    long = context.task.error == GUARANTEED and reports.has_long_times(context)
    return (ForLongTimes if long else ToTolerance)(context, passes)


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
        self._pace, self._plan = Pace(context), _plan(context, state.passes)

    def run(self) -> Conclusion:
        state = self._state
        while True:
            try:
                if state.current is None:
                    if isinstance(verdict := self._plan.next(), Outcome):
                        return self._concluded(verdict)
                    state.begin(verdict)
                assert state.current is not None
                (self._sweep if state.current.sweep else self._march)(state.current)
            except Abandoned as abandoned:
                state.end(Ending(str(abandoned), abandoned.final))
            except Stop as stop:
                if isinstance(ending := self._ending(stop), Stop):
                    return self._stopped(ending)
                state.end(ending)
            else:
                self._plan.note(state.current)
                state.end(None)

    def _march(self, current: Pass) -> None:
        task, scheme, data = self._context.task, self._context.scheme, self._context.data
        stepper = scheme.stepper(data, current.orders, current.ceiling, current.state)
        control: Controller | Follower
        if isinstance(current.schedule, GivenSteps):
            control = Follower(current.schedule, scheme, self._state.work)
        else:
            control = scheme.controller(data, current.schedule, self._state.work)
        inherited = task.deviation(data)
        auditor = Auditor(
            current.audit,
            data,
            inherited.size,
            (inherited.shape and inherited.shape.at) if task.earlier else data.removed,
            bool(task.earlier or data.discrepancy.inherited),
            data.lacked_by(task.start_state.solution().mesh) if task.start_state else None,
            current.end - task.start,
            functools.partial(scheme.stepper, data, current.orders, 0.0),
        )

        def pause() -> None:
            if stepper.mesh is not None:
                current.state = stepper.state()
                auditor.pause()

        try:
            while stepper.t < current.end:
                trial = control.step(stepper)
                auditor.before(stepper, trial)
                rows = stepper.accept(trial)
                auditor.after(stepper, trial)
                current.record.add(rows, stepper)
                current.record.require_room()
                # Given steps end by themselves, and a cheaper check proves no collapse.
                if control.adaptive and current.purpose != "check":
                    current.concentration.follow(data, stepper, trial.end - trial.start)
                self._plan.watch(current)
                control.after(stepper, trial)
                del trial  # in 3D it is large
                self._observe(stepper, rows[-1], pause)
        except _core.SolverFailure as failure:
            raise Stop(f"{failure}. Use a mesh whose cells differ less in size") from None
        finally:
            pause()

    def _sweep(self, current: Pass) -> None:
        assert current.sweep is not None and isinstance(self._plan, ForLongTimes)
        prover = self._plan.prover(current.sweep, self._state.work)
        while not current.sweep.done:
            prover.step()
            with self._resumable(lambda: None):
                self._tell(prover, prover.unknowns, math.nan)

    @contextlib.contextmanager
    def _resumable(self, pause: Callable[[], None]) -> Iterator[None]:
        """Whatever ends the run in here can be resumed."""

        def so_far() -> Result:
            pause()
            return self._partial()

        try:
            yield
            self._checkpoints.raise_if_interrupted()
        except BaseException:
            self._checkpoints.write(so_far)
            raise
        if self._checkpoints.due():
            self._checkpoints.write(so_far)

    def _tell(self, moment: Moment, unknowns: int, error: float) -> None:
        state, current = self._state, self._state.current
        assert current is not None
        if self._callback or self._bar.wanted:
            where = (moment.t, current.end, unknowns, error, state.number, current.purpose)
            progress = Progress(*where, moment, self._context.data)
            self._bar.show(progress, backwards=current.sweep is not None)
            if self._callback:
                self._callback(progress)

    def _observe(self, stepper: Stepper, row: dict[str, float], pause: Callable[[], None]) -> None:
        state, current = self._state, self._state.current
        assert current is not None
        # The errors of these scouts are large enough to pass for a pulse at the boundary.
        crude = current.purpose == "scout" and not self._context.scheme.high_order
        with self._resumable(pause):
            if not crude and state.walls.look(stepper, row["step"], state.task.end):
                self._bar.clear()
                warn(state.walls.message())
            if advice := self._pace.advice(stepper, row, state, current.end):
                self._bar.clear()
                advise(advice)
            self._tell(stepper, int(row["dofs"]), row["error"])

    def _ending(self, stop: Stop) -> Ending | Stop:
        """If the plan can go on. A collapse counts only once two passes in a row agree on it."""
        state, current = self._state, self._state.current
        if current is None:
            return stop
        stop, last = (
            current.concentration.explain(stop),
            state.passes[-1].ending if state.passes else None,
        )
        suspected = last.collapse if last and not last.final else 0.0
        ending = Ending(str(stop))
        if isinstance(stop, BlowUp):
            ending = Ending(str(stop), stop.confirms(suspected), stop.time, stop.safe_until)
        if self._plan.survives(current, stop, ending):
            if ending.collapse and (ending.final or not suspected):  # what follows it needs room
                state.work.spent = min(state.work.spent, state.work.limit / 2)
            return ending
        if not ending.final and self._context.task.error != NONE:
            return unconfirmed(ending.collapse, stop)
        return unconfirmed(suspected, stop) if suspected and not ending.collapse else stop

    @property
    def _advice(self) -> str:
        data = self._context.data
        return data.advice or "The data are rough; smooth them if you can." * (not data.smooth)

    def _stopped(self, stop: Stop) -> Conclusion:
        """A pass that has reached T is a result, whatever limit stops the next."""
        if isinstance(stop, OutOfReach) and (best := self._plan.best(None)):
            sentence = f"A further pass was needed to confirm the result, but {stop}."
            return self._concluded(
                reports.with_doubt(best, f"{sentence} {self._advice}".rstrip()),
                self._state,
            )
        return Conclusion(self._partial(), self._failure(str(stop)), unmet=isinstance(stop, Unmet))

    def _concluded(self, outcome: Outcome, job: JobState | None = None) -> Conclusion:
        if outcome.failure:
            failure = self._failure(outcome.failure, outcome.chosen)
            return Conclusion(self._result(outcome, FAILED, None), failure)
        state, scheme, regularity = outcome.chosen.state, self._context.scheme, None
        assert state is not None
        if outcome.report.kind == GUARANTEED and isinstance(scheme, BoundedScheme):
            regularity = scheme.bound(self._context.data).regularity(state.guarantee)
        final = FinalState(state, outcome.chosen.orders, outcome.deviation, regularity, job)
        result = self._result(outcome, FINISHED, final, job.work.limit if job else 0.0)
        return Conclusion(result, doubts=doubts(result, outcome, self._context))

    def _partial(self) -> Result:
        state = self._state
        current = state.current or (state.passes[-1] if state.passes else None)
        return self._result(self._plan.best(current) if current else None, UNFINISHED, state)

    def _result(
        self, outcome: Outcome | None, status: str, resume_state: object, limit: float = 0.0
    ) -> Result:
        task = self._context.task
        times, marks = task.all_save_times, self._fingerprint
        run = RunInfo(status, task.tol, marks, times, task.start, task.error, limit)
        if outcome is None:
            return initial_result(self._context, run, resume_state)
        return result_of(outcome, self._state.walls, self._context, run, resume_state)

    def _failure(self, cause: str, last: Pass | None = None) -> str:
        state, last = self._state, last or self._state.current
        if (last is None or last.sweep) and state.passes and isinstance(self._plan, ForLongTimes):
            return f"The run stopped before its bound was shown: {cause}. {self._advice}".rstrip()
        t = last.state.t if last and last.state else state.task.start
        message = f"The run stopped at t = {t:.6g} of {state.task.end:g}: {cause}."
        return f"{message} {self._advice}".rstrip()
