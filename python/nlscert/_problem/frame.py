"""Coordinates that move and expand with a cloud. docs/theory/models.md has the transformation.

Along each axis, the point that starts at ξ is at x = c(t) + b(t) (ξ − c(0)), where

    c = centre + velocity · t + acceleration · t²/2,    b = 1 + rate · t + speed · (√(t² + τ²) − τ).

The time may be a number, an array, a recorded value or an expression.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._formulas.expression import Expression, expression_of, power


@dataclass(frozen=True)
class AxisMotion:
    centre: float = 0.0
    velocity: float = 0.0
    acceleration: float = 0.0
    rate: float = 0.0
    speed: float = 0.0
    tau: float = 1.0

    @property
    def moves(self) -> bool:
        return bool(self.velocity or self.acceleration or self.rate or self.speed)

    def _root(self, t: Any) -> Any:
        square = t * t + self.tau**2
        return power(square, expression_of(0.5)) if isinstance(t, Expression) else square**0.5

    def scale(self, t: Any) -> Any:
        """b."""
        return 1 + self.rate * t + self.speed * (t * t / (self._root(t) + self.tau))

    def place(self, start: Any, t: Any) -> Any:
        """x, from ξ."""
        moved = self.centre + t * (self.velocity + self.acceleration / 2 * t)
        return moved + self.scale(t) * (start - self.centre) if self.moves else start

    def start(self, place: Any, t: float) -> Any:
        """ξ, from x."""
        moved = (place - self.place(self.centre, t)) / self.scale(t)
        return self.centre + moved if self.moves else place

    def flow(self, start: Any, t: float) -> Any:
        """The velocity of a point."""
        growth = self.rate + self.speed * t / self._root(t)
        return self.velocity + self.acceleration * t + growth * (start - self.centre)

    def flow_integral(self, start: Any, t: float) -> Any:
        """Over ξ, from the centre."""
        return (self.flow(self.centre, t) + self.flow(start, t)) / 2 * (start - self.centre)

    def phase(self, start: Any, t: float) -> Any:
        """Of u over the field that is solved for, times 2α."""
        v, a = self.velocity, self.acceleration
        action = t * (v * v + v * a * t + (a * t) ** 2 / 3) / 2
        return self.scale(t) * self.flow_integral(start, t) + action

    def inertia(self, start: Any, t: Any) -> Any:
        """The potential that the motion adds, times 2α."""
        root, offset = self._root(t), start - self.centre
        bend = self.speed * self.tau**2 / 2 * self.scale(t) / (root * root * root)
        return bend * (offset * offset) + self.acceleration * self.scale(t) * offset


@dataclass(frozen=True)
class Frame:
    """If it is `radial`, its first axis stands for two."""

    axes: tuple[AxisMotion, ...]
    radial: bool

    def volume(self, t: Any) -> Any:
        """The factor by which volumes have grown."""
        return math.prod(axis.scale(t) for axis in self.axes[:1] * self.radial + self.axes)

    def places(self, starts: Sequence[Any], t: Any) -> list[Any]:
        return [axis.place(x, t) for axis, x in zip(self.axes, starts, strict=True)]

    def phase(self, starts: Sequence[Any], t: float) -> Any:
        return sum((a.phase(x, t) for a, x in zip(self.axes, starts, strict=True)), np.zeros(1))
