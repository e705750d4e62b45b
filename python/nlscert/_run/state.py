"""The state of a job, as plain data: a checkpoint is these dataclasses in a file.

A job makes one or more passes over the time interval. Its plan sets up each pass and, at its end,
either concludes or asks for another.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .._control.context import Context
from .._control.controller import Controller
from .._control.fixed import FixedSchedule
from .._control.limits import Stop, Work
from .._data.base import Data
from .._mesh.field import Field
from .._solution.report import ErrorReport
from .._stepper.base import Stepper
from .._stepper.collocation import CollocationState
from .._stepper.relaxation import RelaxationState
from .._types import ComplexArray, RealArray
from .audit import Audit
from .blow_up import Concentration
from .fingerprint import Fingerprint
from .record import Record, Snapshots
from .walls import WallWatch

StepperState = RelaxationState | CollocationState

_GOLDEN = 0.6180339887


def last_field(state: StepperState) -> Field:
    if not isinstance(state, CollocationState):
        return state.u
    rows = state.differences.reshape(-1, state.mesh.coefficients(state.degree))
    return Field(state.mesh, state.degree, rows[::-1].sum(axis=0))


@dataclass(frozen=True)
class Deviation:
    """The estimated error at the end of a run, and as much as is known of its shape."""

    size: float
    shape: Field | None = None


@dataclass
class Pass:
    """`state` is that of the stepper when the pass was last interrupted, or at its end."""

    purpose: str
    end: float
    schedule: FixedSchedule | Controller
    record: Record
    state: StepperState | None
    degree: int
    stages: int = 0
    ceiling: float = 0.0  # below which the guaranteed bound is carried
    concentration: Concentration = field(default_factory=Concentration)
    audit: Audit = field(default_factory=Audit)


@dataclass
class Outcome:
    """The pass to return. `failure` says why it is not what was asked for, if so."""

    chosen: Pass
    report: ErrorReport
    errors: RealArray | None = None  # to replace the history's own
    estimators: dict[str, float] = field(default_factory=dict)
    failure: str = ""
    doubt: str = ""
    deviation: Deviation | None = None


@dataclass
class Ending:
    """What is needed to continue a finished run."""

    state: StepperState
    tol: float | None
    stages: int
    fingerprint: Fingerprint
    deviation: Deviation | None = None


@dataclass
class Origin:
    """The finished run that a job continues."""

    ending: Ending
    times: RealArray
    fields: list[Field]
    history: dict[str, RealArray]
    report: ErrorReport


@dataclass
class Task:
    """What was asked for. `save_times` are those after the origin, if there is one."""

    end: float
    tol: float | None
    save_times: RealArray
    step_times: RealArray | None
    fingerprint: Fingerprint
    origin: Origin | None = None

    @property
    def start(self) -> float:
        return self.origin.ending.state.t if self.origin else 0.0

    @property
    def start_state(self) -> StepperState | None:
        return self.origin.ending.state if self.origin else None

    @property
    def inherited_rows(self) -> int:
        return len(self.origin.history["t"]) if self.origin else 0

    def inherited_error(self, data: Data) -> float:
        """The error before the first step."""
        if self.origin is None:
            return data.discrepancy.total
        deviation = self.origin.ending.deviation
        return self.origin.report.value if deviation is None else deviation.size

    def inherited_shape(self, data: Data) -> Callable[..., ComplexArray] | None:
        if self.origin is None:
            return data.removed
        deviation = self.origin.ending.deviation
        return deviation.shape.at if deviation and deviation.shape else None

    def new_record(self, end: float, comparisons: int) -> Record:
        # The times are uneven: at the ends of even steps, waves too fast to follow look alike.
        before_end = np.arange(comparisons)[::-1]
        shares = (before_end + 0.9 * (before_end * _GOLDEN % 1)) / max(comparisons, 1)
        compared = Snapshots(end - (end - self.start) * shares)
        if self.origin is None:
            return Record(Snapshots(self.save_times), compared)
        origin = self.origin
        saved = Snapshots(np.concatenate([origin.times, self.save_times]), list(origin.fields))
        columns = {name: array("d", column.tolist()) for name, column in origin.history.items()}
        return Record(saved, compared, columns)


class Plan(Protocol):
    def first(self, task: Task, context: Context) -> Pass: ...

    def stepper(self, current: Pass, context: Context) -> Stepper: ...

    def after(self, done: Pass, task: Task, context: Context) -> Pass | Outcome:
        """Judge a pass that has reached its end."""

    def tighter(self, stopped: Pass, task: Task, context: Context) -> Pass | None:
        """A more accurate pass, to confirm a collapse; None if there can be none."""

    def rescue(
        self, stopped: Pass, stop: Stop, task: Task, context: Context
    ) -> Pass | Outcome | None:
        """Another pass, if something can still be done after one could not go on."""

    def so_far(self, current: Pass, task: Task, context: Context) -> Outcome | None:
        """The best partial result."""


@dataclass
class JobState:
    task: Task
    work: Work
    plan: Plan
    current: Pass
    walls: WallWatch
    number: int = 1  # of the current pass
    suspected_collapse: float | None = None  # its time, until a tighter pass confirms it
