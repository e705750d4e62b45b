"""What is asked of an adaptive pass, and where it stands."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .._base.records import record
from .._base.types import RealArray
from .._bounds.bound import Guarantee
from .._spaces.mesh import Mesh
from .forecast import Forecast
from .tuning import NEGLIGIBLE, growth


@record("bound_target/2", "allowed horizon forecast work inherited")
@dataclass(frozen=True)
class BoundTarget:
    """A bound to which the pass has added at most `allowed` by the time `horizon`, for that `work`.

    The bound also has a part `inherited` · exp(its exponent), which no step can lower or spend.
    """

    allowed: float
    horizon: float
    forecast: Forecast
    work: float = math.inf
    inherited: float = 0.0

    def whole(self, t: float) -> float:
        """What the pass's own part of the bound may be at t."""
        return self.allowed / growth(self.forecast.at(self.horizon) - self.forecast.at(t))

    def room(self, t: float, bound: Guarantee) -> float:
        return self.whole(t) - (bound.value - self.inherited * growth(bound.exponent))

    def allowance(self, start: float, end: float, bound: Guarantee, order: int) -> float:
        """What a step should add, for a residual of that order. An overdraft leaves a little."""
        left = max(self.room(start, bound), NEGLIGIBLE / 2 * self.whole(start))
        return left * self.forecast.share(start, end, self.horizon, order)

    def rate(self, t: float, bound: Guarantee, order: int) -> float:
        """The allowance for each unit of time."""
        instant = 1e-3 * (self.horizon - t)
        return self.allowance(t, t + instant, bound, order) / instant


@record(
    "goal",
    "start end local_error target longest_step peak exponent number kept_times spent mesh_error "
    "least_sizes",
)
@dataclass(frozen=True)
class Goal:
    """Errors of the size `local_error` over [start, end], or a bound, or both in turn."""

    start: float
    end: float
    local_error: float
    target: BoundTarget | None = None
    longest_step: float = math.inf
    peak: float = 0.0  # the largest |u| that is expected
    # By which a faint ripple may grow. It is infinite if an error of any shape has been inherited.
    exponent: float = 0.0
    number: int = 0  # of earlier passes; each should get meshes of its own
    kept_times: int = 0  # at which the job holds a solution in memory
    spent: float = 0.0  # the part of a scheme's own estimators that was there at the start
    mesh_error: float = math.inf  # at most, like `longest_step` so that two passes really differ
    least_sizes: RealArray | None = None  # of a grid, along each axis; for the same reason

    @property
    def span(self) -> float:
        return self.end - self.start

    @property
    def bound_alone(self) -> bool:
        return self.target is not None and self.target.horizon >= self.end

    def target_at(self, t: float, bound: Guarantee) -> BoundTarget | None:
        return self.target if self.target and bound.alive and t < self.target.horizon else None


@record("course", "goal mesh length steps peak multistep residuals")
@dataclass
class Course:
    """All that a controller remembers: the mesh and the length that it will try next."""

    goal: Goal
    mesh: Mesh
    length: float = 0.0  # 0 if it is yet to be chosen
    steps: int = 0  # that were accepted
    peak: float = 0.0  # max|u| after the last of them
    multistep: float = 0.0  # the longest length for a multistep method; 0 if none is in use
    # For the bound for long times: ∫‖R‖ dt and ∫‖R_t‖ dt of each slab in turn, as an array("d").
    residuals: Any = None
