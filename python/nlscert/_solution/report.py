"""How wrong a solution can be."""

from __future__ import annotations

import math
from dataclasses import dataclass

GUARANTEED, ESTIMATE = "guaranteed", "estimate"


@dataclass(frozen=True)
class ErrorReport:
    """The largest L² error over the whole run: `value`, and `relative` to the norm of u0.

    `kind` is "guaranteed" or "estimate", and `reason` says why. Up to the time `guaranteed_until`
    the solution has a guaranteed bound, whatever its kind; the history has that bound.
    """

    value: float
    relative: float
    kind: str
    reason: str
    guaranteed_until: float

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "L² error not estimated"
        sign = "≤" if self.kind == GUARANTEED else "≈"
        return f"L² error {sign} {self.value:.3g} ({self.relative:.3g} relative), {self.kind}"
