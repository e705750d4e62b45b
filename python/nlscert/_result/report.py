"""How wrong a solution can be."""

from __future__ import annotations

import decimal
import math
from dataclasses import dataclass

from .._base.records import record

GUARANTEED, ESTIMATE = "guaranteed", "estimate"


def rounded_up(bound: float) -> float:
    """To three digits, so that a bound is still one when it is printed."""
    return float(decimal.Context(3, decimal.ROUND_CEILING).create_decimal(repr(float(bound))))


@record("report", "value relative kind reason guaranteed_until")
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
        sign, value, relative = "≈", self.value, self.relative
        if self.kind == GUARANTEED:
            sign, value, relative = "≤", rounded_up(value), rounded_up(relative)
        return f"L² error {sign} {value:.3g} ({relative:.3g} relative), {self.kind}"
