"""The limits that keep a run from going on for ever, or from exhausting the memory."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .._base.memory import memory
from .._base.records import record

# A step costs about this many unknowns' worth of time, however small its mesh.
_SMALLEST_CHARGE = 200
_MEMORY_SHARE = 0.3  # for one mesh; a change of mesh holds two, and the saved times need room
_FEWEST_STEPS = 40  # that the work limit must allow on a mesh
_QUICK_WORK = 1e5  # takes no time, and so is never refused
_SHORTEST_STEP = 1e-12  # of the run's end
_HOPELESS_SHARE = 1.2  # of the work limit, for the rest of a run
# Short steps may be a passing phase, so a run may spend some of the limit to show that: this share
# of it, and the less, the more hopeless it looks.
_TRIAL_SHARE = 1 / 8
_HOPELESS_STEPS = 30  # in a row
_HOPELESS_LARGE_STEPS, _LARGE_STEP_SHARE = 3, 0.01  # or so many, each this share of the limit
# A pass on rough data starts with very short steps, which overstate its work by up to this factor.
# They last until the job has done this multiple of the work of the passes before.
_ROUGH_START_FACTOR, _ROUGH_START_WORK = 40.0, 2.5


class Stop(Exception):
    """The run cannot go on; the message says why, and what may help."""


class OutOfReach(Stop):
    """The pass is too much for a limit. That casts no doubt on the passes before it."""


class WouldNotFit(OutOfReach):
    """The rest of the pass is forecast to exceed the work limit, which is not yet used up."""


class FalseStart(Stop):
    """The pass gave up its bound before its first step, on a mesh that was fitted to that bound."""


class OrderTooLow(Stop):
    """The pass was given a low order in time for a few steps, and it needs many."""


class StepFailure(Stop):
    """The equations of a given step could not be solved."""


@record("work", "limit spent")
@dataclass
class Work:
    """Unknowns × steps, over all the steps that a job tries."""

    limit: float
    spent: float = 0.0

    @property
    def used_up(self) -> bool:
        return self.spent >= self.limit

    def charge(self, unknowns: int) -> None:
        if self.used_up:
            raise OutOfReach(
                f"the work limit, max_work = {self.limit:.3g} unknowns × steps, was reached. "
                "Raise max_work, loosen tol, or smooth the data"
            )
        self.spent += max(unknowns, _SMALLEST_CHARGE)

    def refunded(self) -> Work:
        """With at least half of the limit left, for passes that follow a collapse."""
        return replace(self, spent=min(self.spent, self.limit / 2))

    def share(self, unknowns: int, remaining: float, step: float) -> float:
        """Of the limit, for the remaining time."""
        return max(unknowns, _SMALLEST_CHARGE) * remaining / step / self.limit

    def may_be_a_rough_start(self, share: float, earlier_work: float) -> bool:
        """Whether a pass that seems to need this share of the limit may yet fit."""
        early = self.spent < _ROUGH_START_WORK * earlier_work
        return early and share < _ROUGH_START_FACTOR

    def watch(self, hopeless_steps: int, share: float, unknowns: int) -> int:
        """Count the steps in a row after which the rest would not fit, and stop at too many."""
        tried = self.spent > max(_TRIAL_SHARE * self.limit / max(share, 1.0), _QUICK_WORK)
        count = hopeless_steps + 1 if share > _HOPELESS_SHARE and tried else 0
        large = unknowns > _LARGE_STEP_SHARE * self.limit
        if count > (_HOPELESS_LARGE_STEPS if large else _HOPELESS_STEPS):
            raise WouldNotFit(
                f"the rest would take about {share * self.limit:.1e} unknowns × steps, beyond the "
                f"work limit max_work = {self.limit:.3g}. Loosen tol, smooth the data, or raise "
                "max_work"
            )
        return count


def beyond_reach(unknowns: int, bytes_per_unknown: float, step_share: float, work: Work) -> str:
    """Why an adaptive step cannot be tried; empty if it can."""
    if unknowns * bytes_per_unknown > _MEMORY_SHARE * memory():
        return f"a mesh of {unknowns} unknowns is too large for memory"
    if unknowns > max(work.limit / _FEWEST_STEPS, _QUICK_WORK):
        return f"a mesh of {unknowns} unknowns is too large for max_work"
    return "the steps have shrunk to nothing" if step_share < _SHORTEST_STEP else ""
