"""Notice a pulse that started clear of the boundary and reaches it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.records import record
from .._base.types import RealArray
from .._march.stepper import Stepper
from .._problem.domains import PERIODIC
from .._spaces.data import Data

_LOOKS = 32  # over a run; each costs an evaluation along the boundary
_CLEAR, _REACHED = 1e-3, 2e-2  # |u| near the boundary, as a share of its typical size


@record("wall_watch", "points typical next_look reached_at periodic")
@dataclass
class WallWatch:
    """`points` lie near the boundary; there are none if u0 is not clear of it."""

    points: list[RealArray]
    typical: float
    next_look: float = 0.0
    reached_at: float | None = None
    periodic: bool = False

    @classmethod
    def of(cls, data: Data) -> WallWatch:
        points = data.problem.domain._near_boundary()
        typical = data.problem._equation.typical_height(data.invariants)
        clear = np.abs(data.function.at(*points)).max() < _CLEAR * typical
        clear = clear and data.problem.absorber is None and not data.problem._random
        periodic = PERIODIC in data.problem.domain._boundaries
        return cls(points if clear else [], typical, periodic=periodic)

    def look(self, stepper: Stepper, step: float, end: float) -> bool:
        """Whether the solution has just been seen at the boundary for the first time.

        A long step is also looked at in its middle, since a pulse can come and go in it.
        """
        if not self.points or self.reached_at is not None or stepper.t < min(self.next_look, end):
            return False
        self.next_look = stepper.t + end / _LOOKS
        looks = min(2, 1 + int(_LOOKS * step / end))
        for t in (stepper.t - step / 2, stepper.t)[-looks:]:
            values = stepper.field(t).at(*self.points)
            if (np.abs(values) > _REACHED * self.typical).any():
                self.reached_at = t
                return True
        return False

    def message(self) -> str:
        effect = "wraps round the periodic box" if self.periodic else "is reflected there"
        return (
            f"The solution started clear of the boundary and reaches it by t = "
            f"{self.reached_at:.4g}. It {effect}; if you mean an unbounded domain, "
            "make the domain larger, or add an absorber."
        )
