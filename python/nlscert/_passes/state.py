"""The state of a job, as records: a checkpoint is these in a file.

A job makes one or more passes over the time interval. Its plan sets up each pass and, at its end,
either concludes or asks for another. Only the pass that is running changes; a plan hands back a
new plan.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._base.records import record
from .._base.types import ComplexArray, RealArray
from .._march.goal import BoundTarget
from .._march.limits import Stop, Work
from .._march.scheme import BoundedScheme, EstimatingScheme, Orders, Schedule, Scheme
from .._march.stepper import StepperState
from .._problem.state import Regularity
from .._result.report import ErrorReport
from .._spaces.data import Data
from .._spaces.mesh import Field, Mesh
from .._spaces.piece import Piece
from .audit import Audit
from .collapse import Concentration
from .snapshots import Record, Snapshots
from .walls import WallWatch

_GOLDEN = 0.6180339887


@record("deviation", "size shape")
@dataclass(frozen=True)
class Deviation:
    """The estimated error at the end of a run, and as much as is known of its shape."""

    size: float
    shape: Field | None = None


@record(
    "pass", "purpose end schedule orders record state ceiling target concentration audit first_mesh"
)
@dataclass
class Pass:
    """`state` is that of the stepper when the pass was last interrupted, or at its end."""

    purpose: str
    end: float
    schedule: Schedule
    orders: Orders
    record: Record
    state: StepperState | None
    ceiling: float = 0.0  # below which the guaranteed bound is carried
    target: BoundTarget | None = None
    concentration: Concentration = field(default_factory=Concentration)
    audit: Audit = field(default_factory=Audit)
    first_mesh: Mesh | None = None


@record("outcome", "chosen report errors estimators failure doubt deviation")
@dataclass(frozen=True)
class Outcome:
    """The pass to return. `failure` says why it is not what was asked for, if so."""

    chosen: Pass
    report: ErrorReport
    errors: RealArray | None = None  # to replace the history's own
    estimators: dict[str, float] = field(default_factory=dict)
    failure: str = ""
    doubt: str = ""
    deviation: Deviation | None = None


@record("final_state", "state orders deviation regularity")
@dataclass(frozen=True)
class FinalState:
    """What is needed to continue a finished run."""

    state: StepperState
    orders: Orders
    deviation: Deviation | None = None
    regularity: Regularity | None = None  # of its error, if that is guaranteed


@record("earlier_run", "final times fields history report pieces")
@dataclass(frozen=True)
class EarlierRun:
    """The finished run that a job continues."""

    final: FinalState
    times: RealArray
    fields: list[Field]
    history: dict[str, RealArray]
    report: ErrorReport
    pieces: list[Piece] | None = None


@record("task", "end tol save_times step_times earlier dense wide_taper")
@dataclass(frozen=True)
class Task:
    """What was asked for. `save_times` are those after the earlier run, if there is one."""

    end: float
    tol: float | None
    save_times: RealArray
    step_times: RealArray | None
    earlier: EarlierRun | None = None
    dense: bool = False
    wide_taper: bool = True  # only for a task of version 1, whose files lack the key

    @property
    def all_save_times(self) -> RealArray:
        return np.concatenate([self.earlier.times if self.earlier else [], self.save_times])

    @property
    def start(self) -> float:
        return self.earlier.final.state.t if self.earlier else 0.0

    @property
    def start_state(self) -> StepperState | None:
        return self.earlier.final.state if self.earlier else None

    @property
    def inherited_rows(self) -> int:
        return len(self.earlier.history["t"]) if self.earlier else 0

    def inherited_error(self, data: Data) -> float:
        """The error before the first step."""
        if self.earlier is None:
            return data.discrepancy.total
        deviation = self.earlier.final.deviation
        return self.earlier.report.value if deviation is None else deviation.size

    def inherited_shape(self, data: Data) -> Callable[..., ComplexArray] | None:
        if self.earlier is None:
            return data.removed
        deviation = self.earlier.final.deviation
        return deviation.shape.at if deviation and deviation.shape else None

    def new_record(self, end: float, comparisons: int, like: Pass | None = None) -> Record:
        """With the times of comparison of the pass `like`, if there is one."""
        # The times are uneven: at the ends of even steps, waves too fast to follow look alike.
        before_end = np.arange(comparisons)[::-1]
        shares = (before_end + 0.9 * (before_end * _GOLDEN % 1)) / max(comparisons, 1)
        compared = Snapshots(end - (end - self.start) * shares)
        if like is not None:
            compared = Snapshots(like.record.compared.times)
        fields, history = (self.earlier.fields, self.earlier.history) if self.earlier else ([], {})
        columns = {name: array("d", column.tolist()) for name, column in history.items()}
        pieces = [*((self.earlier and self.earlier.pieces) or [])] if self.dense else None
        return Record(Snapshots(self.all_save_times, list(fields)), compared, columns, pieces)


@dataclass(frozen=True)
class Context:
    """What every pass of a job shares."""

    task: Task
    scheme: Scheme
    data: Data
    work_limit: float

    @property
    def bounded_scheme(self) -> BoundedScheme:
        assert isinstance(self.scheme, BoundedScheme)
        return self.scheme

    @property
    def estimating_scheme(self) -> EstimatingScheme:
        assert isinstance(self.scheme, EstimatingScheme)
        return self.scheme

    @property
    def comparisons(self) -> int:
        """At how many times two passes are compared."""
        return {1: 48, 2: 16, 3: 6}[self.data.problem.domain.dimension]


@dataclass(frozen=True)
class Next:
    plan: Plan
    following: Pass


class Plan(ABC):
    """It is a frozen record."""

    @abstractmethod
    def after(self, done: Pass, context: Context) -> Next | Outcome:
        """Judge a pass that has reached its end."""

    @abstractmethod
    def so_far(self, current: Pass, context: Context) -> Outcome | None:
        """The best partial result."""

    def tighter(self, collapsed: Pass, context: Context) -> Next | None:
        """A more accurate pass, to confirm a collapse; None if there can be none."""
        return None

    def after_stop(self, stopped: Pass, stop: Stop, context: Context) -> Next | Outcome | None:
        """What can still be done after a pass could not go on."""
        return None


@record("job", "task work plan current walls number suspected_collapse")
@dataclass
class JobState:
    task: Task
    work: Work
    plan: Plan
    current: Pass
    walls: WallWatch
    number: int = 1  # of the current pass
    suspected_collapse: float | None = None  # its time, until a tighter pass confirms it
