"""How far a pass to a tolerance should try to be guaranteed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._march.forecast import Forecast
from .._march.goal import BoundTarget
from .._march.limits import Stop
from .._march.tuning import SAFETY, growth
from .._result.report import GUARANTEED
from .levels import net_tolerance
from .state import Context, Pass

_MOST_TRIES = 3  # at a guarantee over the whole run; each aims so many times lower than the last
_LARGEST_INHERITED = 1e-2  # of ‖u0‖: a continued run whose old bound grows past it gets an estimate
# Unless it is demanded, a guarantee is worth a quarter of the work limit at most. Within that, it
# is worth a few seconds, a hundredth of the limit, or so many scouts: about 15 times an estimate.
_BRIEF_WORK, _SCOUTS = 1.25e6, 64


class Unmet(Stop):
    """A guarantee was demanded, and the scheme's usual bound cannot give it."""


@dataclass(frozen=True)
class Aim:
    """`cause` says why the pass should not be guaranteed to its end, which it could be `until`."""

    target: BoundTarget | None = None
    ceiling: float = 0.0  # below which its bound is carried
    cause: str = ""
    until: float = 0.0

    def unmet(self, hint: str = "") -> Unmet:
        reach = f"T = {self.until:.3g}" if self.until else "a shorter T"
        remedy = f"It may be had for {reach}, or a looser tol; or" if self.ceiling else "To go on,"
        remedy = f'{remedy} pass error="auto". {hint}'.rstrip(". ")
        return Unmet(f"no guarantee can be given, since {self.cause}. {remedy}")


def largest_exponent(residual: float, context: Context) -> float:
    """Of a bound within tol, if residuals are that share of ‖u_t‖."""
    task = context.task
    return math.log(
        net_tolerance(context) / (context.data.frequency * (task.end - task.start) * residual)
    )


def _worth(passes: Sequence[Pass], context: Context) -> float:
    limit, scout = context.work_limit, next((p.work for p in passes if p.ending is None), 0.0)
    if context.task.error == GUARANTEED:
        return limit
    return min(limit / 4, max(_BRIEF_WORK, limit / 100, _SCOUTS * scout))


def next_aim(forecast: Forecast, passes: Sequence[Pass], partial: bool, context: Context) -> Aim:
    """With `partial`, a guarantee over the first part of the run is better than none."""
    task, data, scheme = context.task, context.data, context.bounded_scheme
    demanded, allowed = task.error == GUARANTEED, net_tolerance(context) * data.norm
    tried = [each for each in passes if each.target is not None]
    failures = [each.ending for each in tried if each.ending and not each.ending.collapse]
    misses, work = [each for each in failures if not each.final], _worth(passes, context)
    until = max((each.state.guarantee.until for each in tried if each.state), default=0.0)
    # One that was too dear is tried again if a scout has shown that it is worth more.
    final = [each for each in tried if each.ending and each.ending.final]
    if len(misses) >= _MOST_TRIES or any(
        each.target and each.target.work >= work for each in final
    ):
        return Aim(None, allowed, failures[-1].cause, until)
    safety = SAFETY / _MOST_TRIES ** (len(tried) - len(final))

    start = task.start_state.guarantee if task.start_state else scheme.bound(data).start()
    grows = growth(float(forecast.exponents.max()))
    # A continued run has the tolerance for the error that it adds.
    continues = task.earlier or data.discrepancy.inherited * grows > allowed / 2
    # `allowed` is net of a taper, with which only a linear equation gets here. One that alone
    # exceeds the tolerance has waves that are dear to follow closely, to no purpose.
    taper, grown = data.discrepancy.taper, start.value * grows
    allowed = taper if task.tol and taper >= task.tol * data.norm else allowed
    left, ceiling = allowed + taper - grown, allowed + taper
    room = ceiling
    if continues:
        likely = task.deviation(data).size  # a bound that is near it is as good as an estimate
        room = math.inf if demanded else max(_LARGEST_INHERITED * data.norm, ceiling, 2 * likely)
        left, ceiling = allowed, max(2 * grown + allowed, start.largest)
    weighed = forecast.at_worst(data.scale(forecast.times))
    exponent, largest = -weighed.at(task.start), largest_exponent(scheme.least_residual, context)
    if exponent <= largest and grown <= room:
        inherited = start.value / growth(start.exponent)
        allowed = safety * left * float(data.scale(task.end))
        return Aim(BoundTarget(allowed, task.end, weighed, work, inherited), ceiling)

    by_lift = exponent <= largest and not task.earlier and data.discrepancy.mostly_lift
    largest = min(largest, math.log(room / (start.value + 1e-300)))
    until, target = forecast.horizon(task.start, SAFETY * max(largest, 0.0)), None
    if partial and scheme.cheap_residual and not task.earlier:
        cheap = max(min(largest_exponent(scheme.cheap_residual, context), SAFETY * exponent), 1.0)
        if (horizon := forecast.horizon(task.start, cheap)) < task.end:
            target = BoundTarget(safety * allowed, horizon, forecast, work)
    return Aim(target, allowed, _too_much_growth(exponent, by_lift), until)


def _too_much_growth(exponent: float, by_lift: bool) -> str:
    if by_lift:
        return (
            "u0 does not quite vanish on the boundary, and the bound multiplies that mismatch by "
            f"exp({exponent:.3g}) (a wider domain may help)"
        )
    return (
        f"the bound grows by a factor of exp({exponent:.3g}) over the run, which with the errors "
        "of rounding and of u0 is too much for the tolerance"
    )
