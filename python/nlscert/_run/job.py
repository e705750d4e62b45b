"""The time loop."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._control.context import Context
from .._control.controller import Controller
from .._control.limits import Stop
from .._errors import SolveError, warn
from .._solution.report import ESTIMATE, ErrorReport
from .._solution.solution import Solution
from .._stepper.base import Stepper, common_row
from .audit import Auditor
from .blow_up import BlowUp, unconfirmed
from .checkpoint import Checkpoints
from .progress import Progress, ProgressBar
from .state import Ending, JobState, Outcome, Pass, last_field

Callback = Callable[[Progress], object]


class Job:
    def __init__(
        self,
        state: JobState,
        context: Context,
        checkpoints: Checkpoints,
        callback: Callback | None,
        progress: bool | None,
    ) -> None:
        self._state, self._context = state, context
        self._checkpoints, self._callback, self._bar = checkpoints, callback, ProgressBar(progress)

    def run(self) -> Solution:
        state = self._state
        with self._checkpoints.deferring_interrupts(), contextlib.closing(self._bar):
            while isinstance(following := self._complete_pass(), Pass):
                state.current, state.number = following, state.number + 1
            self._bar.clear()
            if following.failure:
                raise self._failure(following.failure, following, resumable=False)
            solution = self._solution(following, self._ending(following))
            try:
                self._checkpoints.write_last(solution)
            finally:
                self._warn_of(following)
        return solution

    def _complete_pass(self) -> Pass | Outcome:
        state, context = self._state, self._context
        current = state.current
        try:
            self._march(current)
        except Stop as stopped:
            stop = current.concentration.explain(stopped)
            suspected = state.suspected_collapse
            if isinstance(stop, BlowUp) and not stop.confirms(suspected):
                if tighter := state.plan.tighter(current, state.task, context):
                    if suspected is None:
                        context.work.spent = min(context.work.spent, context.work.limit / 2)
                    state.suspected_collapse = stop.time
                    return tighter
                stop = unconfirmed(stop.time, stop)
            elif isinstance(stop, BlowUp):
                state.suspected_collapse = None
            elif suspected is not None:
                stop = unconfirmed(suspected, stop)
            if rescue := state.plan.rescue(current, stop, state.task, context):
                return rescue
            outcome = state.plan.so_far(current, state.task, context)
            raise self._failure(str(stop), outcome, resumable=True) from None
        state.suspected_collapse = None
        return state.plan.after(current, state.task, context)

    def _march(self, current: Pass) -> None:
        context = self._context
        plan, task, data = self._state.plan, self._state.task, context.data
        stepper = plan.stepper(current, context)
        self._auditor = auditor = Auditor(
            current.audit,
            data,
            task.inherited_error(data),
            task.inherited_shape(data),
            current.end - task.start,
            lambda state: plan.stepper(dataclasses.replace(current, state=state), context),
        )
        try:
            while stepper.t < current.end:
                trial = current.schedule.step(stepper, context)
                auditor.before(stepper, trial)
                rows = stepper.accept(trial)
                auditor.after(stepper, trial)
                current.record.add(rows, stepper)
                # Fixed steps end by themselves, and a cheaper check proves no collapse.
                if isinstance(current.schedule, Controller) and current.purpose != "check":
                    current.concentration.follow(context.data, stepper, trial.end - trial.start)
                self._observe(current, stepper, rows[-1])
        except _core.SolverFailure as failure:
            raise Stop(f"{failure}. Use a mesh whose cells differ less in size") from None
        finally:
            if stepper.mesh is not None:
                current.state = stepper.state()
                auditor.pause()

    def _observe(self, current: Pass, stepper: Stepper, row: dict[str, float]) -> None:
        """Between two steps the state is whole, so whatever ends the run here can be resumed."""
        state = self._state
        try:
            if state.walls.look(stepper, row["step"], state.task.end):
                self._bar.clear()
                warn(state.walls.message())
            if self._callback or self._bar.wanted:
                where = (stepper.t, current.end, int(row["dofs"]), row["error"])
                progress = Progress(*where, state.number, current.purpose, stepper)
                self._bar.show(progress)
                if self._callback:
                    self._callback(progress)
            self._checkpoints.raise_if_interrupted()
        except BaseException:
            self._write_checkpoint(stepper)
            raise
        if self._checkpoints.due():
            self._write_checkpoint(stepper)

    def _write_checkpoint(self, stepper: Stepper) -> None:
        if self._checkpoints.path is None:
            return
        state = self._state
        state.current.state = stepper.state()
        self._auditor.pause()
        outcome = state.plan.so_far(state.current, state.task, self._context)
        assert outcome is not None
        self._checkpoints.write(self._solution(outcome, state))

    def _failure(self, cause: str, outcome: Outcome | None, resumable: bool) -> SolveError:
        state = self._state
        t = state.current.state.t if state.current.state else 0.0
        message = f"The run stopped at t = {t:.6g} of {state.task.end:g}: {cause}."
        if self._context.data.tapered:
            message += (
                " u0 does not vanish on the boundary, which is costly; a wider domain may help."
            )
        if outcome is None:
            return SolveError(message, self._initial_solution())
        partial = self._solution(outcome, state if resumable else None)
        self._checkpoints.write_last(partial, message)
        return SolveError(message, partial)

    def _initial_solution(self) -> Solution:
        """All that there is before the first step."""
        data = self._context.data
        row = common_row(0.0, 0.0, len(data.field.coefficients), data.invariants, data.equation)
        history = {name: np.array([value]) for name, value in {**row, "error": math.nan}.items()}
        reason = "No step was taken: this is u0 alone."
        report = ErrorReport(math.nan, math.nan, ESTIMATE, reason, 0.0)
        method, times = self._context.method, np.zeros(1)
        return Solution(data.problem, method, times, [data.field], history, report, {}, self._state)

    def _ending(self, outcome: Outcome) -> Ending:
        chosen = outcome.chosen
        assert chosen.state is not None
        task = self._state.task
        return Ending(chosen.state, task.tol, chosen.stages, task.fingerprint, outcome.deviation)

    def _solution(self, outcome: Outcome, sequel: Ending | JobState | None) -> Solution:
        chosen, walls = outcome.chosen, self._state.walls
        assert chosen.state is not None
        times, fields = chosen.record.saved.reached.copy(), list(chosen.record.saved.fields)
        if chosen.state.t < self._state.task.end and chosen.state.t not in times[-1:]:
            times, fields = np.append(times, chosen.state.t), [*fields, last_field(chosen.state)]
        history = chosen.record.history()
        if outcome.errors is not None:
            history["error"] = outcome.errors
        report = outcome.report
        if walls.reached_at is not None:
            report = dataclasses.replace(report, reason=f"{report.reason} {walls.message()}")
        problem, method = self._context.data.problem, self._context.method
        return Solution(problem, method, times, fields, history, report, outcome.estimators, sequel)

    def _warn_of(self, outcome: Outcome) -> None:
        tol, report = self._state.task.tol, outcome.report
        doubts = [outcome.doubt] if outcome.doubt else []
        if tol is not None and report.relative > tol:
            doubts.insert(0, f"The error figure, {report.relative:.2g}, is above tol = {tol:g}.")
            if self._state.task.origin and not outcome.doubt:
                doubts.append("It includes the error of the run that was continued.")
        data = self._context.data
        if not outcome.doubt and (
            (doubts and data.discrepancy.taper) or data.problem._initial.altered
        ):
            doubts += data.notes
        if doubts:
            warn(" ".join(doubts))
