"""Integrals of one field by a Gauss rule, with the error bars that its L² figure implies.

With y ≥ ‖u − v‖ and a real weight w,  |∫w|u|² − ∫w|v|²| ≤ 2‖wv‖y + max|w| y².
Where a derivative enters, the error is taken to have waves no shorter than the rule resolves.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.spin import spin_matrices
from .._spaces.mesh import Field
from .._survey.rule import AxisRule, integral

_ROUNDING = 1e-13

Reading: TypeAlias = tuple[complex, float]  # a value and its error bar


class Integrals:
    """Of one field, whose error is at most y. If its x is `radial`, the moments along x are those
    along any line across the axis."""

    def __init__(self, field: Field, rules: list[AxisRule], y: float, radial: bool) -> None:
        self.field, self.rules, self.y, self._radial = field, rules, y, radial
        values = np.nan_to_num(field.on_grid(*(rule.points for rule in rules)))
        self.values = values if field.count else values[None]
        self.density = (self.values.real**2 + self.values.imag**2).sum(axis=0)
        self.mass, exact = float(integral(rules, self.density)), field.norm() ** 2
        # The rule is exact, except on triangles. What it makes of the mass shows how far off it is.
        self.inexact = _ROUNDING + 3 * abs(self.mass - exact) / (exact or 1.0)

    def along(self, axis: int, values: RealArray) -> RealArray:
        return values.reshape(-1, *[1] * (len(self.rules) - 1 - axis))

    def weighted(
        self, weight: RealArray | float, largest: float, square: RealArray | None = None
    ) -> tuple[float, float]:
        value = float(integral(self.rules, weight * self.density))
        square = np.square(weight) if square is None else square
        norm = math.sqrt(abs(integral(self.rules, square * self.density)))
        rule = self.inexact * norm * math.sqrt(self.mass)
        return value, 2 * norm * self.y + largest * self.y**2 + rule

    def mean_shift(self, weight: RealArray, largest: float) -> float:
        """How far from 0 the true mean of a weight can be, whose mean for v is 0."""
        least_mass = max(0.0, math.sqrt(self.mass) - self.y) ** 2
        return (
            min(largest, self.weighted(weight, largest)[1] / least_mass) if least_mass else largest
        )

    def centre(self, axis: int) -> tuple[float, float]:
        if self._radial and not axis:
            return 0.0, 0.0
        rule = self.rules[axis]
        x = self.along(axis, rule.points)
        centre = float(integral(self.rules, x * self.density)) / self.mass
        return centre, self.mean_shift(x - centre, np.abs(rule.edges - centre).max())

    def width(self, axis: int) -> Reading:
        (centre, shift), rule = self.centre(axis), self.rules[axis]
        squares = self.along(axis, rule.points - centre) ** 2
        variance = float(integral(self.rules, squares * self.density)) / self.mass
        change = self.mean_shift(squares - variance, np.abs(rule.edges - centre).max() ** 2)
        width, least = math.sqrt(variance), math.sqrt(max(0.0, variance - change - shift**2))
        share = math.sqrt(0.5) if self._radial and not axis else 1.0
        return share * width, share * max(width - least, math.sqrt(variance + change) - width)

    @property
    def doubt(self) -> float:
        """y, with what the rule misreads."""
        return self.y + self.inexact * math.sqrt(self.mass)

    def _phases(self, axis: int) -> tuple[RealArray, RealArray]:
        """`Mesh.phase`, in shapes that multiply the values."""
        found = [u.mesh.phase(axis, self.rules[axis].points) for u in self.field.components()]
        shape = (len(found), *[1] * axis, -1, *[1] * (len(self.rules) - 1 - axis))
        phase, slope = (np.reshape(each, shape) for each in zip(*found, strict=True))
        return phase, slope

    def waves(self, axis: int) -> ComplexArray:
        """−i ∂v along the axis."""
        (phase, slope), rule, v = self._phases(axis), self.rules[axis], self.values
        if not slope.any():
            return -1j * rule.derivative(v, axis + 1)
        turn = np.exp(1j * phase)
        return slope * v - 1j * turn * rule.derivative(v / turn, axis + 1)

    def shortest(self, axis: int) -> float:
        """The largest wave number that the error is taken to have."""
        rule = self.rules[axis]
        resolved = np.max(np.array(rule.counts) / np.diff(rule.edges))
        return float(resolved + np.abs(self._phases(axis)[1]).max())

    def norm(self, values: ComplexArray) -> float:
        return math.sqrt(integral(self.rules, values.real**2 + values.imag**2).sum())

    def form(self, image: ComplexArray, size: float) -> tuple[float, float]:
        """⟨v, Av⟩, from Av and the norm of a Hermitian A."""
        value = float(integral(self.rules, (self.values.conj() * image).real).sum())
        return value, (2 * self.norm(image) + size * self.doubt) * self.doubt

    def mean(self, image: ComplexArray, size: float) -> Reading:
        """The same for each unit of mass."""
        mean = self.form(image, size)[0] / self.mass
        least_mass = max(0.0, math.sqrt(self.mass) - self.doubt) ** 2
        error = self.form(image - mean * self.values, size + abs(mean))[1]
        return mean, min(size + abs(mean), error / least_mass if least_mass else math.inf)

    def momentum(self, axis: int) -> Reading:
        if self._radial and not axis:
            return 0.0, 0.0
        return self.mean(self.waves(axis), self.shortest(axis))

    def turning(self, axis: int) -> tuple[ComplexArray, float]:
        """Lv about an axis through the origin, and the norm of L."""
        if self._radial:
            return 0 * self.values, 0.0
        a, b = (axis + 1) % 3, (axis + 2) % 3
        x, y = (self.along(index, self.rules[index].points) for index in (a, b))
        size = np.abs(x).max() * self.shortest(b) + np.abs(y).max() * self.shortest(a)
        return x * self.waves(b) - y * self.waves(a), float(size)

    def angular_momentum(self, axis: int) -> Reading:
        return self.mean(*self.turning(axis))

    def spin(self, axis: int) -> Reading:
        count = len(self.values)
        return self.mean(np.tensordot(spin_matrices(count)[axis], self.values, 1), (count - 1) / 2)
