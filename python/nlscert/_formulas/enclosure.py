"""Bounds on a formula over cells, from the compiled core. See docs/theory/enclosures.md."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.types import RealArray
from .expression import Expression, NotEnclosable, variable

_COLUMNS = 5  # before those of the axes
_MOST_TERMS = 20_000  # in a formula; the longest that can be typed have about that many
# The search for a largest value: its rounds, and the cells in each for a formula of the usual size.
_MOST_SEARCHES, _MOST_SEARCHED_CELLS, _USUAL_TERMS = 120, 1024, 50


@dataclass(frozen=True)
class Cells:
    """On each cell f = g + r, where g is analytic along the axes that were given a count of terms.

    The arrays have the shape of the cells. Those from `tails` on have the axes first.
    """

    low: RealArray  # of Re f
    high: RealArray
    least_imag: RealArray
    most_imag: RealArray
    rest: RealArray  # ≥ |r|
    tails: RealArray  # ≥ the distance of g from a polynomial with that many terms along the axis,
    tail_slopes: RealArray  # and ≥ the derivative of their difference
    rest_slopes: RealArray
    slopes: RealArray  # of f
    degrees: RealArray  # of g; huge if it is no polynomial
    rough: RealArray  # 1 if f may have a jump, a kink or a singularity along the axis

    @property
    def distance(self) -> RealArray:
        """What interpolation is left with, before it multiplies that by its own norm."""
        return self.rest + self.tails.sum(axis=0)

    @property
    def least_size(self) -> RealArray:
        real, imag = np.maximum(self.low, -self.high), np.maximum(self.least_imag, -self.most_imag)
        return np.hypot(np.maximum(real, 0), np.maximum(imag, 0))

    def size_from(self, level: float) -> RealArray:
        """≥ |f − level|."""
        real = np.maximum(self.high - level, level - self.low)
        return np.hypot(real, np.maximum(self.most_imag, -self.least_imag))


class Enclosure:
    def __init__(self, whole: Expression) -> None:
        if len(terms := whole.terms()) > _MOST_TERMS:
            raise NotEnclosable
        places = {term: place for place, term in enumerate(terms)}
        self.core = _core.Enclosure(
            [(t.name, [places[o] for o in t.operands], t.number, t.complex) for t in terms]
        )
        self.terms = len(terms)

    @classmethod
    def of(cls, function: Callable[..., Expression], variables: int) -> Enclosure | None:
        """None unless it is made of formulas."""
        try:
            return cls(function(*map(variable, range(variables))))
        except NotEnclosable:
            return None

    def on(self, sides: RealArray, counts: ArrayLike = 0, tolerances: ArrayLike = 0.0) -> Cells:
        """`sides` is [..., axis, end]. Terms that change f by less than the tolerance go to r."""
        *shape, dimension, _ = sides.shape
        found = self.core.enclose(
            sides.reshape(-1, dimension, 2),
            np.broadcast_to(counts, (*shape, dimension)),
            np.broadcast_to(tolerances, shape),
        ).T.reshape(-1, *shape)
        by_axis = found[_COLUMNS:].reshape(dimension, -1, *shape).swapaxes(0, 1)
        return Cells(*found[:_COLUMNS], *by_axis)

    def largest(
        self, part: Callable[[Cells], RealArray], sides: RealArray, slack: float, share: float
    ) -> tuple[float, float]:
        """A value that this part of f reaches on some cells, and a bound on it.

        They are halved until the two differ by at most the slack and that share of the value.
        """
        sides = sides.reshape(-1, *sides.shape[-2:])
        reached = passed = -np.inf
        for _ in range(_MOST_SEARCHES):
            values = part(self.on(np.repeat(sides.mean(axis=2, keepdims=True), 2, axis=2)))
            reached = float(values[np.isfinite(values)].max(initial=reached))
            bounds = part(found := self.on(sides))
            high = ~(bounds <= reached + slack + share * abs(reached))
            passed = float(bounds[~high].max(initial=passed))
            if not 0 < high.sum() <= _MOST_SEARCHED_CELLS * min(1, _USUAL_TERMS / self.terms):
                break
            changes = np.minimum(found.slopes.T[high], 1e200) * np.diff(sides[high])[..., 0]
            sides = _halved(sides[high], changes.argmax(axis=1))
        return reached, max(passed, float(bounds.max()))


def _halved(sides: RealArray, axes: Any) -> RealArray:
    cells, halves = np.arange(len(sides)), np.array([sides, sides])
    halves[0, cells, axes, 1] = halves[1, cells, axes, 0] = sides[cells, axes].mean(axis=1)
    return halves.reshape(-1, *sides.shape[1:])


def tensor_of(by_axis: Sequence[Any]) -> Any:
    """[*cells, axis, ...], from an array with a row for each panel of each axis."""
    count = len(by_axis)
    shaped = [
        np.reshape(rows, (*[1] * i, len(rows), *[1] * (count - 1 - i), *np.shape(rows)[1:]))
        for i, rows in enumerate(by_axis)
    ]
    return np.stack(np.broadcast_arrays(*shaped), axis=count)
