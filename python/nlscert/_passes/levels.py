"""The levels of the passes of an adaptive run with a bound: local errors, relative to ‖u0‖."""

from __future__ import annotations

import math

from .latest_pass import Comparison
from .state import Context

_FIRST = 1 / 1.5  # of the tolerance
_FINEST_SCOUT, CRUDEST_SCOUT = 1e-4, 2e-3  # between these a pass is cheap, and finds the peaks
_ROUGH_IN_A_PLANE = 1e-2
_LOOSEST_RESTART = 1e-2  # passes that are cruder show no convergence
_SECOND = 1 / 4  # of the tolerance, when only one pass is known
_CHECKED_FIRST = (1e-4, 1e-2)  # where the first pass only has to show a rate
LOWEST = 1e-14
# From one pass to the next, at least. For rough data each factor is dear.
_TIGHTER, _TIGHTER_IF_ROUGH, _TIGHTER_AT_THE_FLOOR = 5.0, 3.0, 1.5
_EASY_SHARE = 0.5  # of the work limit, for the last pass; nearer to it, small gains are safer
NEGLIGIBLE_SHARE = 0.1  # of an error in the data: a run gains nothing by being more accurate


def net_tolerance(context: Context) -> float:
    """What the changes to u0 leave for the run."""
    discrepancy, tol = context.data.discrepancy, context.task.tol
    assert tol is not None
    known = (discrepancy.taper + discrepancy.remainder) / context.data.norm
    inherited = discrepancy.inherited / context.data.norm
    return max(tol - known, NEGLIGIBLE_SHARE * (known + inherited))


def rough_on_splines(context: Context) -> bool:
    """Where passes converge slowly, and their changes may be at right angles."""
    return not (context.data.smooth or context.bounded_scheme.returns_checked_pass)


def first(context: Context, refusal: str) -> float:
    data, tol = context.data, net_tolerance(context)
    dimension, level = data.problem.domain.dimension, _FIRST * tol
    if not data.smooth:  # the tolerance may be out of reach, so a result is secured first
        return max(level, CRUDEST_SCOUT if dimension == 1 else _ROUGH_IN_A_PLANE)
    if data.problem._equation.may_collapse(dimension):  # following one is dear, and is done twice
        return CRUDEST_SCOUT
    if context.bounded_scheme.returns_checked_pass:
        lowest, highest = _CHECKED_FIRST
        return min(max(_TIGHTER * _SECOND * tol, lowest), highest)
    return level if refusal else min(max(level, _FINEST_SCOUT), CRUDEST_SCOUT)


def for_a_restart(context: Context) -> float:
    """The first of those that an estimate alone needs."""
    return min(_FIRST * net_tolerance(context), _LOOSEST_RESTART)


def after(last: Comparison, collapsed: bool, context: Context) -> float:
    """One at which a pass's error should be the tolerance, and the next pass can show it."""
    data, tol, level = context.data, net_tolerance(context), last.level
    wanted = _SECOND * tol if data.smooth else math.inf
    if last.measured:
        wanted = tol / 2 * last.gain * level / max(last.distance / data.norm, level)
    if last.measured and rough_on_splines(context):
        # Rough data converge more slowly, and a near miss costs a further pass, the dearest.
        aimed = last.level_for(tol * data.norm)
        if last.likely_work(aimed / _TIGHTER_IF_ROUGH) <= _EASY_SHARE * context.work_limit:
            wanted = min(wanted, aimed)
    tighter = level / (_TIGHTER if data.smooth else _TIGHTER_IF_ROUGH)
    # The lowest level is for a last pass, with which the one before it is compared.
    floor = LOWEST * (_TIGHTER if level > _TIGHTER**2 * LOWEST else 1)
    lower = tighter if collapsed else min(tighter, wanted)
    return max(lower, min(floor, level / _TIGHTER_AT_THE_FLOOR))
