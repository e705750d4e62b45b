"""Rules with enough points for a power that none integrates exactly.

The choice decides only the work and the sharpness: what a rule misreads is added in any case.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray
from .._spaces.series.axis import fast_size
from .any_power import Misreading
from .strips import Cells, Direction

_GROWTH = 1.2  # of the points along one direction
_OUTGROWN = 2.0  # the growth for which one set of strips serves
_WORTH_EXAMINING = 0.3  # of the error; if a look at ρ leaves more, none on a finer grid is taken
_NO_GAIN = 0.7  # of a direction's error; if twice the points leave more, the strips are the limit
_MOST_GROWTH, _BRIEF_WORK = 30, 2**23  # a rule's points may grow by this factor, or to this number
_MOST_GAUSS_POINTS = 256  # along one direction; the work of finding a rule grows as their cube
_BYTES_PER_POINT = 48  # of the grid on which ρ is examined
_FITS_FOR_RATE, _TIGHTENING = 3, 10.0  # each asks this much more of f, which helps its rate less


@dataclass(frozen=True)
class Limits:
    memory: float  # bytes
    points: float = math.inf  # in space, on one cell

    def allow(self, cells: Cells, first: Sequence[int], counts: Sequence[int]) -> bool:
        most = max(_MOST_GROWTH * math.prod(first), _BRIEF_WORK / len(cells.volumes))
        return math.prod(counts) <= most and math.prod(counts[1:]) <= self.points


def fitted_rule(misreading: Misreading, first: Sequence[int], limits: Limits) -> list[int]:
    """At least the `first` counts; more until it misreads little, or the limits are reached."""
    cells, counts = misreading.cells, list(first)
    sizes, examine = [_grid_size(direction, 0) for direction in cells.directions], True
    while True:
        error = misreading.choose_strips(counts)
        fits = _BYTES_PER_POINT * len(cells.volumes) * math.prod(sizes) <= limits.memory
        if error > misreading.negligible and examine and fits:
            # Where v crosses zero steeply, its amplitudes tell nearly as much, and cost nothing.
            examined = misreading.examine(counts, sizes)
            examine = examined < _WORTH_EXAMINING * error or counts == first
        grown = _grown(misreading, counts, first, limits)
        if not misreading.of_value(grown) > misreading.negligible:
            return grown
        if grown == counts:  # no direction helps alone, or a zero of v is blurred by the grid
            for i in misreading.lacking(counts) or range(len(counts)):
                grown[i] = _more(cells.directions[i], counts[i])
            if grown == counts or not limits.allow(cells, first, grown):
                return counts
        # The grid for ρ is refined only along the directions whose rules have had to grow.
        needed = [new * (new > old) for new, old in zip(grown, first, strict=True)]
        counts, sizes = grown, list(map(_grid_size, cells.directions, needed))


def fitted_with_rate(
    cell: Cells,
    p: float,
    rate_height: float,
    negligible: RealArray,
    first: Sequence[int],
    limits: Limits,
) -> tuple[list[int], RealArray, bool]:
    """`negligible` is for f and its rate. Returns the counts, what they misread of both, and
    whether that of f is negligible."""
    enough = False
    for fit in range(_FITS_FOR_RATE):
        with np.errstate(all="ignore"):
            misreading = Misreading(cell, p, negligible[0] / _TIGHTENING**fit)
            counts = fitted_rule(misreading, first, limits)
            value, rate = misreading.of_value(counts), misreading.of_rate(counts, rate_height)
        met = value <= misreading.negligible
        enough = enough or met
        if not met or rate <= negligible[1]:
            break
    return counts, np.array([value, rate]), enough


def _grown(
    misreading: Misreading, start: Sequence[int], first: Sequence[int], limits: Limits
) -> list[int]:
    """As far as the present strips can tell that it helps."""
    counts, directions = list(start), misreading.cells.directions
    while not misreading.of_value(counts) <= misreading.negligible:
        errors = misreading.lacking(counts)
        helped = [i for i in errors if misreading.along(i, 2 * counts[i]) < _NO_GAIN * errors[i]]
        worst = max(helped, key=errors.__getitem__, default=None)
        if worst is None or counts[worst] >= _OUTGROWN * start[worst]:
            break
        more = [*counts[:worst], _more(directions[worst], counts[worst]), *counts[worst + 1 :]]
        if more == counts or not limits.allow(misreading.cells, first, more):
            break
        counts = more
    return counts


def _more(direction: Direction, count: int) -> int:
    if direction.polynomial:
        return max(count, min(math.ceil(_GROWTH * count), _MOST_GAUSS_POINTS))
    return fast_size(_GROWTH * count)


def _grid_size(direction: Direction, count: int) -> int:
    return fast_size(max(direction.least_size, count))
