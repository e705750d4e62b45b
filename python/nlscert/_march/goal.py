"""What is asked of an adaptive pass."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._base.records import record
from .forecast import Forecast

_LARGEST_EXPONENT = 700.0  # for double precision


@record("bound_target", "allowed horizon forecast")
@dataclass(frozen=True)
class BoundTarget:
    """A guaranteed bound of at most `allowed` at the time `horizon`."""

    allowed: float
    horizon: float
    forecast: Forecast

    def growth(self, t: float) -> float:
        """Of the bound, from t to the horizon."""
        exponent = self.forecast.at(self.horizon) - self.forecast.at(t)
        return math.exp(min(_LARGEST_EXPONENT, exponent))


@record("abandonment", "reason too_dear")
@dataclass(frozen=True)
class Abandonment:
    """Why a pass gave up its bound target. If it was `too_dear`, no other pass should try."""

    reason: str
    too_dear: bool = False


@dataclass(frozen=True)
class Goal:
    """Errors of the size `local_error` over [start, end], and perhaps a bound too."""

    start: float
    end: float
    local_error: float
    target: BoundTarget | None = None
    longest_step: float = math.inf
    earlier_passes: int = 0  # each should get meshes of its own
    earlier_steps: int = 0  # in the last of them
