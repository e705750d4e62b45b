"""How wrong a solution can be."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._base.records import record
from .._base.types import RealArray

AUTO, GUARANTEED, ESTIMATE, NONE = CHOICES = ("auto", "guaranteed", "estimate", "none")


def rounded_up(bound: float) -> float:
    """To three digits, so that a bound is still one when it is printed."""
    return float(decimal.Context(3, decimal.ROUND_CEILING).create_decimal(repr(float(bound))))


@record("report", "value relative kind reason guaranteed_until met_until")
@dataclass(frozen=True)
class ErrorReport:
    """The largest L² error over the whole run: `value`, and `relative` to the norm of u0.

    `kind` is "guaranteed", "estimate" or "none", and `reason` says why. Up to the time
    `guaranteed_until` the solution has a guaranteed bound, whatever its kind; the history has that
    bound. Up to `met_until` the figure is within tol; without a tol, there is one.
    """

    value: float
    relative: float
    kind: str
    reason: str
    guaranteed_until: float
    met_until: float = 0.0

    def over(self, history: Mapping[str, RealArray], tol: float | None) -> ErrorReport:
        """With `met_until`, from the figure after each step."""
        allowed = math.inf
        if tol is not None and not self.relative <= tol:
            known = math.isfinite(self.value)
            allowed = tol * (self.value / self.relative if known else math.sqrt(history["mass"][0]))
        met = np.logical_and.accumulate(history["error"] <= allowed)
        return replace(self, met_until=float(history["t"][met].max(initial=0.0)))

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "L² error not estimated"
        sign, value, relative = "≈", self.value, self.relative
        if self.kind == GUARANTEED:
            sign, value, relative = "≤", rounded_up(value), rounded_up(relative)
        return f"L² error {sign} {value:.3g} ({relative:.3g} relative), {self.kind}"
