"""How far a pass to a tolerance should try to be guaranteed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .._base.records import record
from .._march.forecast import Forecast
from .._march.goal import BoundTarget
from .reports import refusal
from .state import Context, Pass

_MOST_TRIES = 3  # at a guarantee over the whole run
_SAFETY_AFTER_MISS = 1 / 4  # of the last share, after the bound outgrew the tolerance
_SAFETY_AFTER_PART = 1 / 5  # so that the next pass differs from the last throughout
_LARGEST_INHERITED = 1e-2  # of ‖u0‖: a continued run whose old bound grows past it gets an estimate
_LATEST_HORIZON = 0.99  # of the span, for a guarantee over part of it
# A taper that alone exceeds the tolerance has waves that are dear to follow closely, to no purpose.
_SHARE_OF_A_LARGE_TAPER = 1.0


@record("aims", "tries safety hopeless cause")
@dataclass(frozen=True)
class Aims:
    tries: int = _MOST_TRIES  # that are left
    safety: float = 0.75  # the share of the tolerance that a pass aims at
    hopeless: bool = False  # not even a part of the run is worth aiming at
    cause: str = "the run stopped in a first pass, which does not compute the bound"

    @classmethod
    def none(cls, cause: str) -> Aims:
        return cls(tries=0, hopeless=True, cause=cause)

    def next(
        self, forecast: Forecast, tol: float, end: float, context: Context
    ) -> tuple[Aims, BoundTarget | None, float]:
        """What the next pass can hope to guarantee, and the ceiling on its bound."""
        task, data, scheme = context.task, context.data, context.bounded_scheme
        allowed = tol * data.norm
        if self.hopeless:
            return self, None, 0.0 if refusal(context) else allowed
        inherited = task.earlier.report.value if task.earlier else data.discrepancy.total
        span, exponent = end - task.start, forecast.at(end) - forecast.at(task.start)
        residual = tol / (
            data.frequency * span
        )  # relative to ‖u_t‖, that tol allows without growth
        grown = inherited * math.exp(min(exponent, 100))
        reachable = exponent <= math.log(residual / scheme.least_residual)
        by_u0 = data.discrepancy.inherited * math.exp(min(exponent, 100))
        continues = task.earlier or by_u0 > allowed / 2
        # `tol` is net of a taper, with which only a linear equation gets here.
        taper = data.discrepancy.taper
        if task.tol is not None and taper >= task.tol * data.norm:
            allowed = max(allowed, _SHARE_OF_A_LARGE_TAPER * taper)
        whole = allowed + (0.0 if task.earlier else taper)
        room = (
            max(_LARGEST_INHERITED * data.norm, 0 if task.earlier else whole)
            if continues
            else whole
        )
        room = math.inf if continues and not exponent else room
        if self.tries and reachable and grown <= room:
            # A continued run has the tolerance for the error that it adds.
            left, ceiling = (allowed, 2 * grown + allowed) if continues else (whole - grown, whole)
            target = BoundTarget(
                grown + self.safety * left, end, forecast, 0.0 if exponent else grown
            )
            return replace(self, tries=self.tries - 1), target, ceiling
        aims = self
        if self.tries:
            by_lift = reachable and not task.earlier and data.discrepancy.mostly_lift
            aims = replace(self, tries=0, cause=_too_much_growth(exponent, by_lift))
        if task.earlier or scheme.cheap_residual is None:
            return aims, None, allowed
        cheap = max(math.log(residual / scheme.cheap_residual), 1.0)
        horizon = min(forecast.horizon(task.start, cheap), task.start + _LATEST_HORIZON * span)
        return aims, BoundTarget(self.safety * allowed, horizon, forecast), allowed

    def after_miss(self, done: Pass) -> Aims:
        """Learn why a pass has no guarantee to its end."""
        if done.target is None:
            return self
        given_up = done.schedule.abandonment
        too_dear = given_up is not None and given_up.too_dear
        if done.target.horizon < done.end:
            return replace(self, safety=self.safety * _SAFETY_AFTER_PART, hopeless=too_dear)
        if given_up is not None:
            return replace(self, tries=0, hopeless=too_dear, cause=given_up.reason)
        cause = "the bound outgrew the tolerance"
        return replace(self, safety=self.safety * _SAFETY_AFTER_MISS, cause=cause)


def _too_much_growth(exponent: float, by_lift: bool) -> str:
    if by_lift:
        return (
            "u0 does not quite vanish on the boundary, and the bound multiplies that mismatch by "
            f"exp({exponent:.3g}) (a wider domain may help)"
        )
    return (
        f"the bound grows by a factor of exp({exponent:.3g}) over the run, which with rounding "
        "errors is too much for the tolerance"
    )
