"""The limits that keep a run from going on for ever, or from exhausting the memory."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.memory import memory
from .._base.records import record
from .tuning import NEGLIGIBLE

SMALLEST_CHARGE = 200  # a step costs about this many unknowns' worth of time, however small
MEMORY_SHARE = 0.25  # for one mesh, or one pass's output; a change of mesh holds two of each
_TRIAL_STEPS = 32  # the first steps of a pass say little of its pace; the limit must allow them
QUICK_WORK = 1e5  # takes no time, and so is never refused
_SHORTEST_STEP = 1e-12  # of the run's end; rounding would swallow a shorter one


class Stop(Exception):
    """The run cannot go on; the message says why, and what may help."""


class OutOfReach(Stop):
    """The pass is too much for a limit. That casts no doubt on the passes before it."""


class TooMuchToCome(OutOfReach):
    """The work limit has not been reached, but the rest is forecast to pass it."""


class StepFailure(Stop):
    """The equations of a given step could not be solved."""


class Abandoned(Exception):
    """The pass will not get the bound that it aims at. Unless it is `final`, another may."""

    def __init__(self, cause: str, final: bool = True) -> None:
        super().__init__(cause)
        self.final = final

    @classmethod
    def for_rounding(cls) -> Abandoned:
        return cls("rounding errors, times the bound's growth factor, exceed the tolerance")


@record("work", "limit spent earlier")
@dataclass
class Work:
    """Unknowns × steps, over all the steps that a job tries."""

    limit: float
    spent: float = 0.0
    earlier: float = 0.0  # by the passes before the present one

    @property
    def of_pass(self) -> float:
        return self.spent - self.earlier

    def charge(self, unknowns: int) -> None:
        if self.spent >= self.limit:
            raise OutOfReach(
                f"the work limit, max_work = {self.limit:.3g} unknowns × steps, was reached. "
                "Raise max_work, shorten T, or loosen tol"
            )
        self.spent += max(unknowns, SMALLEST_CHARGE)

    def require(self, rest: float) -> None:
        if rest > self.limit:
            raise TooMuchToCome(
                f"the rest would take about {rest:.1e} unknowns × steps, beyond the work limit "
                f"max_work = {self.limit:.3g}. Raise max_work, shorten T, or loosen tol"
            )

    def watch(self, rest: float, steps: int) -> None:
        """Short steps may be a passing phase. To show that, a pass may spend as much as the
        earlier ones, and a share of the limit that is the less, the more hopeless it looks."""
        trial = max(self.earlier, QUICK_WORK, NEGLIGIBLE * self.limit * min(1, self.limit / rest))
        if (
            self.of_pass > trial
            and max(steps / _TRIAL_STEPS, _TRIAL_STEPS * self.of_pass / self.limit) > 1
        ):
            self.require(rest)


def beyond_reach(unknowns: int, bytes_per_unknown: float, step_share: float, work: Work) -> str:
    """Why an adaptive step cannot be tried; empty if it can."""
    if unknowns * bytes_per_unknown > MEMORY_SHARE * memory():
        return f"a mesh of {unknowns} unknowns is too large for memory"
    if unknowns > max(work.limit / _TRIAL_STEPS, QUICK_WORK):
        return f"a mesh of {unknowns} unknowns is too large for max_work"
    return "the steps have shrunk to nothing" if step_share < _SHORTEST_STEP else ""
