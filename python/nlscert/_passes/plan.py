"""What all plans share. A plan remembers nothing: it reads all from the passes that were made."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from .._march.forecast import Forecast
from .._march.given_steps import GivenSteps
from .._march.goal import Goal
from .._march.limits import Stop
from .._march.tuning import NEGLIGIBLE, growth
from . import reports
from .audit import Audit
from .state import Context, Ending, Outcome, Pass


class Plan(ABC):
    def __init__(self, context: Context, passes: list[Pass]) -> None:
        self._context, self._passes = context, passes
        self._task, self._data, self._scheme = context.task, context.data, context.scheme

    @abstractmethod
    def next(self) -> Pass | Outcome:
        """Another pass, or the conclusion."""

    @abstractmethod
    def best(self, current: Pass | None) -> Outcome | None:
        """The best result so far. Without a pass that is under way, only a whole one will do."""

    def survives(self, current: Pass, stop: Stop, ending: Ending) -> bool:
        """Whether it can go on after a pass has ended so."""
        return False

    def watch(self, current: Pass) -> None:  # noqa: B027
        """After each step; it may stop the job."""

    def note(self, done: Pass) -> None:  # noqa: B027
        """Before a pass that has reached its end joins the others."""

    @property
    def _finished(self) -> list[Pass]:
        return [each for each in self._passes if each.ending is None]

    def _own_history(self, done: Pass) -> dict[str, Any]:
        first = max(self._task.inherited_rows - 1, 0)
        history = {name: np.array(column[first:]) for name, column in done.record.columns.items()}
        return {"peak": np.full(len(history["t"]), self._data.peak), **history}

    def _forecast(self, end: float) -> tuple[Forecast, float]:
        """With the largest |u|: from the last finished pass, or else as if u stayed as it is."""
        task, data = self._task, self._data
        if self._finished:
            history = self._own_history(self._finished[-1])
            return Forecast.measured(data, history), float(history["peak"].max())
        peak = (
            float(task.earlier.history.get("peak", [data.peak])[-1]) if task.earlier else data.peak
        )
        return Forecast.steady(data, peak, task.start, end), peak

    def _adaptive_pass(self, purpose: str, goal: Goal, comparisons: int) -> Pass:
        """It adds to the goal what is known of the growth of errors."""
        task, data, (forecast, peak) = self._task, self._data, self._forecast(goal.end)
        inherited = (task.earlier or data.discrepancy.inherited) and forecast.rise > 0
        matters = task.deviation(data).size * growth(forecast.rise) > NEGLIGIBLE * goal.local_error
        exponent = math.inf if inherited and matters else forecast.rise
        like = self._finished[-1] if self._finished and comparisons else None
        record = task.new_record(goal.end, comparisons, like, forecast.rise)
        kept = (len(task.all_save_times) + comparisons) * (2 if self._finished else 1)
        goal = replace(
            goal, peak=peak, exponent=exponent, number=len(self._passes), kept_times=kept
        )
        orders = task.earlier.final.orders if task.earlier else None
        course, orders = self._scheme.course(data, goal, task.start_state, orders)
        audit = Audit(goal.local_error)
        return Pass(purpose, goal.end, course, orders, record, task.start_state, audit=audit)

    def _given_pass(self, comparisons: int) -> Pass:
        task, orders = self._task, self._scheme.given_orders
        assert task.step_times is not None
        record = task.new_record(task.end, comparisons)
        return Pass(
            "solve", task.end, GivenSteps(task.step_times), orders, record, task.start_state
        )


class Unchecked(Plan):
    """One pass, and no figure."""

    def next(self) -> Pass | Outcome:
        task = self._task
        if self._passes:
            return reports.unchecked(self._passes[0])
        if task.step_times is not None:
            return self._given_pass(0)
        assert task.tol is not None
        goal = Goal(task.start, task.end, task.tol * self._data.norm, spent=self._context.spent)
        return replace(self._adaptive_pass("solve", goal, 0), audit=Audit())

    def best(self, current: Pass | None) -> Outcome | None:
        return reports.unchecked(current) if current and current.state else None
