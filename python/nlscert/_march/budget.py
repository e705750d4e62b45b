"""What the controller needs of a way to spend a tolerance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from .._base.types import RealArray
from .._spaces.mesh import Mesh
from .stepper import Costs
from .tuning import SLACK


@dataclass(frozen=True)
class ErrorRatios:
    """A trial's costs as multiples of their targets. Indicators are scaled to match `space`."""

    acceptable: bool
    time: float
    space: float
    indicators: RealArray
    jump: float = 0.0
    bearable: bool = False  # of a first mesh: it will do, if refinement does not help

    @classmethod
    def of(
        cls, costs: Costs, time: float, space: float, jump: float, slack: float = SLACK
    ) -> ErrorRatios:
        """From the targets of each cost. A step may overshoot them by the factor `slack`."""
        ratios = (costs.time / time, costs.space / space, costs.jump / jump)
        size = float(np.linalg.norm(costs.indicators))
        indicators = costs.indicators * (ratios[1] / size if size > 0 else 0.0)
        acceptable = max(ratios[:2]) <= slack and ratios[2] <= 1
        return cls(acceptable, ratios[0], ratios[1], indicators, ratios[2])

    def __or__(self, other: ErrorRatios) -> ErrorRatios:
        """The stricter of two."""
        return ErrorRatios(
            self.acceptable and other.acceptable,
            max(self.time, other.time),
            max(self.space, other.space),
            np.maximum(self.indicators, other.indicators),
            max(self.jump, other.jump),
        )


Stepping = TypeVar("Stepping", contravariant=True)
Tried = TypeVar("Tried", contravariant=True)


class Budget(Protocol[Stepping, Tried]):
    """For one kind of stepper and its trials. It remembers nothing."""

    def judge_mesh(self, stepper: Stepping, mesh: Mesh) -> ErrorRatios:
        """How well the mesh holds the initial data, or, if the stepper can probe, the solution."""

    def judge(self, stepper: Stepping, trial: Tried) -> ErrorRatios: ...

    def solver_tolerance(self, stepper: Stepping) -> float:
        """The error in u_t that the stepper's iteration may leave."""

    def first_step(self, stepper: Stepping) -> float: ...
