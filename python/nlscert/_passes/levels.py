"""The levels of passes that are compared: their local errors, relative to ‖u0‖."""

from __future__ import annotations

import math

import numpy as np

from .._base.types import RealArray
from .._march.tuning import NEGLIGIBLE, ROUNDING, SAFETY
from .judge import ROUGH_RATE, SMALL_GAIN, UNRELATED
from .state import Context

_GAIN = 5.0  # from one pass to the next, at least: at a high order it costs a third more
_MOST_GAIN = 30.0  # where the needed one is a guess; a result is secured on the way
# The range of the first level, in which a pass is cheap and still shows the solution: where
# accuracy is cheap, and where it is dear.
_FIRST_LEVELS = {False: (1e-4, 1e-2), True: (3e-3, 5e-2)}
_STEEPEST_POWER = 3.0  # of time, as which errors grow in a stable run; faster is exponential
_HOPELESS = 1e4  # of such growth after two passes part; to undo it takes ten times their work


def dear(context: Context) -> bool:
    """Whether work grows about as fast as accuracy: at a low order, or on rough data."""
    return not (context.scheme.high_order and context.data.smooth)


def net_tolerance(context: Context) -> float:
    """What the changes to u0 leave for the run. An inherited error never loosens it."""
    discrepancy, norm, tol = context.data.discrepancy, context.data.norm, context.task.tol
    assert tol is not None
    known = (discrepancy.taper + discrepancy.remainder) / norm
    if context.scheme.high_order:  # it gains nothing by being far more accurate than u0
        return max(tol - known, NEGLIGIBLE * known)
    known += discrepancy.lift / norm
    tol = tol - known if known < tol / 2 else max(tol, 2 * known)
    inherited = discrepancy.inherited / norm
    return tol - inherited if inherited < tol / 2 else tol


def least_gain(context: Context) -> float:
    return SMALL_GAIN if dear(context) else _GAIN


def first(context: Context) -> float:
    problem, tol = context.data.problem, net_tolerance(context)
    # At a low order the level is about the error, so the third pass can be the last.
    level = tol if context.scheme.high_order else SMALL_GAIN**2 * tol / 2
    if (
        problem._equation.may_collapse(problem.domain._space_dimension)
        and context.scheme.high_order
    ):
        return _FIRST_LEVELS[True][0]  # following a collapse is dear, and is done twice
    return float(np.clip(level, *_FIRST_LEVELS[dear(context)]))


def second(level: float, context: Context) -> float:
    wanted = math.inf if dear(context) else net_tolerance(context) / _GAIN
    return max(min(level / least_gain(context), wanted), _GAIN * ROUNDING)


def needed_gain(times: RealArray, distances: RealArray, gain: float, context: Context) -> float:
    """For a pass that is within tol, from the relative distances of the last to the one before."""
    rate = ROUGH_RATE if context.scheme.high_order and dear(context) else 1.0
    likely = _unsaturated(times - context.task.start, distances) / gain**rate
    # The pass after it shows about its error, and a near miss costs one more, the dearest.
    aim = net_tolerance(context) * (SAFETY if dear(context) else SAFETY / 2)
    return float(min(likely / aim, 1 / ROUNDING) ** (1 / rate))


def following(level: float, needed: float, guess: bool, context: Context) -> float:
    gain = min(needed, _MOST_GAIN) if guess or dear(context) else needed
    # The lowest levels are for a last pass, with which the one before it is compared.
    return max(level / max(gain, least_gain(context)), min(_GAIN * ROUNDING, level / 2))


def _unsaturated(times: RealArray, distances: RealArray) -> float:
    """The largest distance, if it could go on growing as in its last decade before the runs part.

    It is infinite for a solution that is too sensitive to follow.
    """
    distances = np.maximum.accumulate(distances) + 1e-300
    if not distances[0] < UNRELATED <= distances[-1]:
        return float(distances[-1])
    first = max(NEGLIGIBLE * UNRELATED, distances[0])
    start, end = np.interp(np.log([first, UNRELATED]), np.log(distances), times)
    rise, end = math.log(UNRELATED / first), max(end, start * (1 + 1e-9))
    if rise <= _STEEPEST_POWER * math.log(end / start):
        return float(UNRELATED * (times[-1] / end) ** (rise / math.log(end / start)))
    exponent = rise * (times[-1] - end) / (end - start)
    return UNRELATED * math.exp(exponent) if exponent < math.log(_HOPELESS) else math.inf
