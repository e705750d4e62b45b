"""The state of a job, as records: a checkpoint is these in a file.

A job makes one or more passes over the time interval. It keeps what each has found, and its plan
decides from that alone what comes next. So no rule of a plan is part of the file format.
"""

from __future__ import annotations

import math
from array import array
from dataclasses import dataclass, field, replace

import numpy as np

from .._base.records import record
from .._base.types import RealArray
from .._bounds.long_times.sweep import Sweep
from .._march.given_steps import GivenSteps
from .._march.goal import BoundTarget, Course, Goal
from .._march.limits import Work
from .._march.scheme import BoundedScheme, EstimatingScheme, Orders, Scheme
from .._march.stepper import StepperState
from .._march.tuning import HARMLESS_EXPONENT
from .._problem.state import Deviation, Regularity
from .._result.report import AUTO, ErrorReport
from .._spaces.data import Data
from .._spaces.mesh import Field
from .._spaces.piece import Piece
from .audit import Audit
from .collapse import Concentration
from .snapshots import Record, Snapshots
from .walls import WallWatch

# By dimension. Each costs a step and holds a solution, so large ones have fewer: about as many as
# fit these bytes, but at least so many.
_COMPARISONS, _COMPARED_BYTES, _FEWEST_COMPARISONS = {1: 48, 2: 16, 3: 6}, 2**24, 4


@record("ending", "cause final collapse safe_until")
@dataclass(frozen=True)
class Ending:
    """Why a pass did not reach its end. Unless that is `final`, a tighter one may tell more."""

    cause: str
    final: bool = True
    collapse: float = 0.0  # its time, if that is the cause
    safe_until: float = 0.0  # up to which the solution is then still easy to resolve


@record(
    "pass/2",
    "purpose end schedule orders record state ceiling concentration audit "
    "ending distances across work sweep side_errors",
)
@dataclass
class Pass:
    """`state` is that of the stepper when the pass was last interrupted, or at its end."""

    purpose: str
    end: float
    schedule: Course | GivenSteps
    orders: Orders
    record: Record
    state: StepperState | None
    ceiling: float = 0.0  # below which the guaranteed bound is carried
    concentration: Concentration = field(default_factory=Concentration)
    audit: Audit = field(default_factory=Audit)
    ending: Ending | None = None
    distances: RealArray | None = None  # from the pass before, at the times of comparison
    across: RealArray | None = None  # from the one before that
    work: float = 0.0  # that it took, once it has ended
    sweep: Sweep | None = None  # if it goes back over the slabs of another, and takes no steps
    side_errors: RealArray | None = None  # see sides.py

    @property
    def goal(self) -> Goal:
        assert isinstance(self.schedule, Course)
        return self.schedule.goal

    @property
    def target(self) -> BoundTarget | None:
        return self.goal.target if isinstance(self.schedule, Course) else None

    @property
    def bound_alone(self) -> bool:
        return self.target is not None and self.goal.bound_alone


@dataclass(frozen=True)
class Outcome:
    """The pass to return. `failure` says why it is not what was asked for, if so.

    `causes` names any large part of its figure that shorter steps would not lower.
    """

    chosen: Pass
    report: ErrorReport
    errors: RealArray | None = None  # to replace the history's own
    estimators: dict[str, float] = field(default_factory=dict)
    failure: str = ""
    doubt: str = ""
    deviation: Deviation | None = None
    causes: tuple[str, ...] = ()


@record("final_state", "state orders deviation regularity job")
@dataclass(frozen=True)
class FinalState:
    """What is needed to continue a finished run."""

    state: StepperState
    orders: Orders
    deviation: Deviation | None = None
    regularity: Regularity | None = None  # of its error, if that is guaranteed
    job: JobState | None = None  # if a limit stopped the passes that were to confirm it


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


@record("task/2", "end tol save_times step_times earlier dense error")
@dataclass(frozen=True)
class Task:
    """What was asked for. `save_times` are those after the earlier run, if there is one."""

    end: float
    tol: float | None
    save_times: RealArray
    step_times: RealArray | None
    earlier: EarlierRun | None = None
    dense: bool = False
    error: str = AUTO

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

    def deviation(self, data: Data) -> Deviation:
        """The error before the first step, as it is estimated."""
        if self.earlier is not None:
            return self.earlier.final.deviation or Deviation(self.earlier.report.value)
        changes = data.discrepancy.total - data.discrepancy.inherited
        likely = data.problem._inheritance.likely
        return Deviation(likely.size + changes, None, likely.floor + changes)

    def new_record(
        self, end: float, comparisons: int, like: Pass | None = None, exponent: float = 0.0
    ) -> Record:
        """With the times of comparison of the pass `like`, if there is one.

        Errors that may grow by exp(exponent) could be total before the first of the usual times.
        """
        # The times are uneven: at the ends of even steps, waves too fast to follow look alike.
        before_end, golden = np.arange(comparisons)[::-1], (math.sqrt(5) - 1) / 2
        shares = 1 - (before_end + 0.9 * (before_end * golden % 1)) / max(comparisons, 1)
        while comparisons and exponent * shares[0] > 2 * HARMLESS_EXPONENT:
            shares = np.append(shares[0] / 2, shares)
        times = np.where(shares < 1, self.start + (end - self.start) * shares, end)
        compared = Snapshots(times if like is None else like.record.compared.times)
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
        fitting = int(_COMPARED_BYTES / (self.scheme.bytes_per_saved_time(self.data) or 1.0))
        return min(
            max(fitting, _FEWEST_COMPARISONS), _COMPARISONS[self.data.problem.domain.dimension]
        )

    @property
    def spent(self) -> float:
        """The part of a scheme's own estimators that was there before the first step."""
        state = self.task.start_state
        if state is None or not isinstance(self.scheme, EstimatingScheme):
            return self.data.discrepancy.total
        return self.scheme.estimators(self.data, state).get("sum", math.nan)


@record("job/2", "task work walls passes current number")
@dataclass
class JobState:
    task: Task
    work: Work
    walls: WallWatch
    passes: list[Pass] = field(default_factory=list)  # that have ended
    current: Pass | None = None
    number: int = 0  # of the current pass, or else of the last

    def begin(self, following: Pass) -> None:
        """It frees the solutions that can no longer be returned, or compared with."""
        self.current, self.number, self.work.earlier = following, self.number + 1, self.work.spent
        age = 0
        for each in reversed(self.passes if following.purpose != "check" else []):
            age += each.ending is None
            kept = each.ending is None and age <= 2
            each.record = each.record.thinned(saved=kept and age == 1, compared=kept)

    def end(self, ending: Ending | None) -> None:
        assert self.current is not None
        if self.current.sweep:
            self.current.sweep.terms = None  # they are large
        self.passes.append(replace(self.current, ending=ending, work=self.work.of_pass))
        self.current = None
