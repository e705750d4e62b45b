"""What is asked of an adaptive pass."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .._base.records import record
from .._spaces.mesh import Mesh
from .forecast import Forecast

_LEAST_LEFT = 0.05  # of a bound target, which steps may spend even once it is overdrawn
_LARGEST_WORK_SHARE = 0.25  # of the work limit, that a guarantee is worth
# A higher order makes a guarantee that fitted four or more times cheaper. One that did not fit
# would now take a minute where an estimate takes a second. So it is worth less, or seconds of work.
_SHARE_AT_A_HIGHER_ORDER, _BRIEF_WORK = _LARGEST_WORK_SHARE / 4, 1.25e6
_LARGEST_EXPONENT = 700.0  # for double precision


@record("bound_target", "allowed horizon forecast fixed work_share")
@dataclass(frozen=True)
class BoundTarget:
    """A guaranteed bound of at most `allowed` at the time `horizon`."""

    allowed: float
    horizon: float
    forecast: Forecast
    fixed: float = 0.0  # a part of `allowed` that is spent from the start, and does not grow
    work_share: float = _LARGEST_WORK_SHARE

    def at_a_higher_order(self, work_limit: float) -> BoundTarget:
        """For a pass that starts again, since its order in time was too low."""
        share = max(_SHARE_AT_A_HIGHER_ORDER, _BRIEF_WORK / work_limit)
        return replace(self, work_share=min(share, self.work_share))

    def growth(self, t: float) -> float:
        """Of the bound, from t to the horizon."""
        exponent = self.forecast.at(self.horizon) - self.forecast.at(t)
        return math.exp(min(_LARGEST_EXPONENT, exponent))

    @property
    def spendable(self) -> float:
        return self.allowed - self.fixed

    def allowance(self, start: float, end: float, bound: float, order: int) -> float:
        """What a step should add to a bound, if its residual is of that order."""
        whole = self.allowed / self.growth(start)
        left = max(whole - bound, _LEAST_LEFT * (whole - self.fixed))
        return left * self.forecast.share(start, end, self.horizon, order)

    def rate(self, t: float, bound: float, order: int) -> float:
        """The allowance for each unit of time."""
        instant = 1e-3 * (self.horizon - t)
        return self.allowance(t, t + instant, bound, order) / instant


@record("abandonment", "reason too_dear")
@dataclass(frozen=True)
class Abandonment:
    """Why a pass gave up its bound target. If it was `too_dear`, no other pass should try."""

    reason: str
    too_dear: bool = False

    @classmethod
    def for_rounding(cls) -> Abandonment:
        return cls("rounding errors, times the bound's growth factor, exceed the tolerance")

    @classmethod
    def for_work(cls, share: float, target: BoundTarget) -> Abandonment | None:
        """If the rest of the run would take this share of the work limit."""
        reason = (
            "a residual small enough would take too much of max_work (raise it; or the data are "
            "rough)"
        )
        return cls(reason, too_dear=True) if share > target.work_share else None


@record("ample", "unknowns error")
@dataclass(frozen=True)
class Ample:
    """A mesh of so many unknowns need be no better than it is, if it is within this error."""

    unknowns: float
    error: float


@dataclass(frozen=True)
class Goal:
    """Errors of the size `local_error` over [start, end], and perhaps a bound too."""

    start: float
    end: float
    local_error: float
    target: BoundTarget | None = None
    longest_step: float = math.inf
    earlier_passes: int = 0  # each should get meshes of its own
    many_steps: bool = False  # one of them needed many, whatever the data suggest
    kept_times: int = 0  # at which it holds a solution in memory
    error_in_space: float = 0.0  # if it is set apart; `local_error` is then for time alone
    first_mesh: Mesh | None = None  # to refine, in place of a coarse one
    ample: Ample | None = None
