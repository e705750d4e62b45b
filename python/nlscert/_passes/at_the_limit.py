"""What a run returns if its next pass does not fit. `tol` is net of the changes to u0."""

from __future__ import annotations

import math
from dataclasses import replace

from .latest_pass import Comparison
from .state import Context, Outcome

_STEEPEST_WORK = 3.0  # the power of the accuracy with which work is taken to grow, at most
_LARGEST_FIGURE = 5.0  # times the tolerance, of a result that is returned unconfirmed
# Forecasts of work are crude, so up to this likely error, over the tolerance, a pass is tried.
_WORTH_A_TRY = 2.5
_LOOSER = (1.2, 2.0)  # the range, for the level of a second try over that of the first
_LEAST_GAIN = 2.0  # over the last finished pass; with less, the two may have the same meshes


def near_enough(
    best: Outcome, last: Comparison, tol: float, cause: str, context: Context
) -> Outcome | None:
    """The best result with a warning, if it is likely to be within the tolerance."""
    assert context.task.tol is not None
    likely_met = last.likely_error <= tol * context.data.norm
    if not (likely_met and best.report.relative <= _LARGEST_FIGURE * context.task.tol):
        return None
    reason = f"{best.report.reason} A further pass was needed to confirm tol, but {cause}."
    return replace(best, report=replace(best.report, reason=reason), doubt=reason)


def fits(before: Comparison, last: Comparison, level: float, context: Context) -> bool:
    """Whether a pass at that level should. On rough data its work is a power of its accuracy."""
    power = min(math.log(last.work / before.work) / math.log(last.gain), _STEEPEST_WORK)
    return bool(last.work * (last.level / level) ** power <= context.work_limit)


def instead_of_a_pass(
    best: Outcome, last: Comparison, tol: float, context: Context
) -> Outcome | None:
    """For a pass on rough data that should not fit; None if it is to be tried all the same."""
    cause = f"would take more than the work limit, max_work = {context.work_limit:.3g}"
    if outcome := near_enough(best, last, tol, f"it {cause}. Raise max_work", context):
        return outcome
    if _near_miss(last, tol, context):
        return None
    failure = (
        f"the error is about {best.report.relative:.1e}, and with data this rough tol {cause}. "
        "Loosen tol, smooth the data, or raise max_work"
    )
    return replace(best, failure=failure)


def looser_level(last: Comparison, level: float, tol: float, context: Context) -> float | None:
    """For another try after a pass on rough data at that level did not fit; None if there is none.

    Cells are halved, so a slightly looser pass can cost a quarter as much.
    """
    least, most = _LOOSER
    looser = min(most * level, last.level / _LEAST_GAIN)
    return looser if looser > least * level and _near_miss(last, tol, context) else None


def _near_miss(last: Comparison, tol: float, context: Context) -> bool:
    return last.likely_error <= _WORTH_A_TRY * tol * context.data.norm
