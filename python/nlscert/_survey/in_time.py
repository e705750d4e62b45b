"""The surveys of a formula that depends on time, which is its last variable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray
from .._formulas.enclosure import Cells, Enclosure
from .._problem.varying import Varying
from .rule import lebesgue_constant
from .survey import Aims, Survey

_IN_TIME = Aims(1e-13, locates=True, most_terms=32)  # it only finds corners and brief features
_IN_SPACE = Aims(1e-16)
# Of its size: a term that changes by less counts as constant. Each gives a bound, and the tail of a
# kick is better frozen than expanded.
_FROZEN_SHARES = np.geomspace(1e-17, 1e-3, 8).tolist()


@dataclass(frozen=True)
class OverSpan:
    """Bounds on the error of the polynomial through Gauss points in time, on the derivative of that
    error, and on that of the function. `cells` are those in space."""

    error: float
    error_rate: float
    rate: float
    cells: Cells
    slivers: float = 0.0  # the part of `error` for instants at its ends; no shorter span has less


@dataclass(frozen=True)
class TimeSurvey:
    """Each of the two holds for all values of the variables of the other."""

    in_time: Survey
    in_space: Survey

    @classmethod
    def of(
        cls, varying: Varying, stops: Sequence[RealArray], times: Sequence[float]
    ) -> TimeSurvey | None:
        """`stops` are those of the other variables. None unless it is made of formulas."""
        count, all_times = len(stops), np.array(times)
        if (enclosure := Enclosure.of(varying.expression, count + 1)) is None:
            return None
        return cls(
            Survey(enclosure, [*(x[[0, -1]] for x in stops), all_times], [count], _IN_TIME),
            Survey(enclosure, [*stops, all_times[[0, -1]]], range(count), _IN_SPACE),
        )

    @property
    def settled(self) -> bool:
        return self.in_time.settled and self.in_space.settled

    @property
    def time_axis(self) -> int:
        return len(self.in_time.box) - 1

    def sides(self, start: float, end: float) -> RealArray:
        """Of the cells in space, between those times."""
        sides = self.in_space.sides.copy()
        sides[..., -1, :] = start, end
        return sides

    def size_between(self, start: float, end: float) -> float:
        """≥ |f|."""
        return float(self.in_space.enclosure.on(self.sides(start, end)).size_from(0.0).max())

    def reached_between(self, start: float, end: float) -> float:
        """A value of |f|, near its largest."""
        enclosure, sides = self.in_space.enclosure, self.sides(start, end)
        return enclosure.largest(lambda f: f.size_from(0.0), sides, 0.0, 1.0)[0]

    def is_polynomial_at(self, t: float, count: int, negligible: float) -> bool:
        """With that many terms along each axis of space."""
        sides = np.vstack([self.in_space.box[:-1], [(t, t)]])
        found = self.in_space.enclosure.on(sides[None], [count] * self.time_axis + [0], negligible)
        return bool(found.distance[0] <= count * negligible)

    def over(self, start: float, end: float, count: int, size: float) -> OverSpan:
        """For that many Gauss points. `size` is about that of the function."""
        enclosure, sides = self.in_space.enclosure, self.sides(start, end)
        counts, lebesgue = [0] * self.time_axis + [count], lebesgue_constant(count)
        markov, error, error_rate = 2 * (count - 1) ** 2 / (end - start), math.inf, math.inf
        for share in _FROZEN_SHARES:
            if error < share * size:
                break
            cells = enclosure.on(sides, counts, share * size)
            distance = float(cells.distance.max())
            slope = float((cells.tail_slopes[-1] + cells.rest_slopes[-1]).max())
            error = min(error, (1 + lebesgue) * distance)
            error_rate = min(error_rate, slope + markov * lebesgue * distance)
        rates = cells.slopes[-1]
        if np.isinf(rates).any():  # a root within an even function has no Lipschitz constant
            whole = enclosure.on(sides, np.sign(counts))
            rates = np.minimum(rates, whole.tail_slopes[-1] + whole.rest_slopes[-1])
        return OverSpan(error, error_rate, float(rates.max()), cells)
