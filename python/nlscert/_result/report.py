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
    """How wrong a solution or a state can be. Print it for one line.

    Attributes
    ----------
    value : float
        The error figure: the largest L² error over the whole run. NaN if there is none.
    relative : float
        The same over the norm of u0, or of the state. Compare this with `tol`.
    kind : str
        `"guaranteed"`, `"estimate"` or `"none"`.
    reason : str
        Why it is of that kind, and what it rests on.
    guaranteed_until : float
        The time up to which there is a guaranteed bound, whatever the kind. The solution's history
        has that bound.
    met_until : float
        The time up to which the figure is within `tol`; without a `tol`, up to which there is one.
    """

    value: float
    relative: float
    kind: str
    reason: str
    guaranteed_until: float
    met_until: float = 0.0

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "L² error not estimated"
        sign, value, relative = "≈", self.value, self.relative
        if self.kind == GUARANTEED:
            sign, value, relative = "≤", rounded_up(value), rounded_up(relative)
        return f"L² error {sign} {value:.3g} ({relative:.3g} relative), {self.kind}"


def with_met_until(
    report: ErrorReport, history: Mapping[str, RealArray], tol: float | None
) -> ErrorReport:
    """`history` has the figure after each step."""
    allowed = math.inf
    if tol is not None and not report.relative <= tol:
        known = math.isfinite(report.value)
        allowed = tol * (report.value / report.relative if known else math.sqrt(history["mass"][0]))
    met = np.logical_and.accumulate(history["error"] <= allowed)
    return replace(report, met_until=float(history["t"][met].max(initial=0.0)))
