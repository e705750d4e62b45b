"""−Wu, for a layer at the sides of a box that absorbs the waves that enter it."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.axes import axis_names
from ..._base.types import RealArray
from ..._base.validation import positive_number
from ..._formulas.expression import Expression, exp
from ..domains import Domain
from ..function import Combination, Function
from ..varying import Steady, Varying
from .term import Multiplying, Start, Term

if TYPE_CHECKING:
    from ..problem import Problem

_STEEPNESS = 3.5  # at its inner edge the layer has 5e-6 of its strength
_ATTENUATION = 12.0  # the exponent for a wave of u0's speed, which crosses it twice
_SLOWEST_PHASE = 10.0  # across the layer, of the slowest wave that the default strength aims at
_POINTS = {1: 2**14, 2: 2**9, 3: 64}  # per axis, for the speed of u0


@dataclass(frozen=True, eq=False)
class Absorber(Multiplying):
    name = "an absorbing layer"
    arguments: ClassVar = {"absorber": "reals"}

    potentials: tuple[Varying, ...]

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        return {"absorber": _checked(problem.absorber, problem.domain)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.absorber is None:
            return terms
        domain, alpha = problem.domain, np.abs(problem.alpha).max()
        layer = AbsorbingLayer(problem.absorber, domain, problem._initials, alpha)
        potential = Steady(Combination("absorber", [(-1j, layer)]), axis_names(domain.dimension))
        return [*terms, cls((potential,))]

    def text(self) -> tuple[str, str]:
        return "− Wu", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "absorber", self.potentials[0].at(0.0).at(*start.points)

    @property
    def keeps_energy(self) -> bool:
        return False

    @property
    def lacks_energy(self) -> str:
        return ""  # A ground state leaves it out.


class AbsorbingLayer(Function):
    """W = strength · Σ exp(−(3.5 d/width)²), over the distances d from all sides.

    It is even about each side, so it has no kink there, whatever the boundary.
    """

    def __init__(
        self, given: Any, domain: Domain, initials: Sequence[Function], alpha: float
    ) -> None:
        super().__init__("absorber", domain.dimension, real=True)
        width, strength = given if isinstance(given, tuple) else (given, None)
        self._width, self._given_strength = width, strength
        self._bounds, self._initials, self._alpha = domain.bounds, initials, alpha
        self._sides = domain._sides
        if strength is None and alpha == 0:
            raise ValueError(
                "With alpha = 0 the absorber needs its strength: give absorber=(width, strength), "
                "with a strength of about 25 times the waves' speed over the width."
            )

    @functools.cached_property
    def strength(self) -> float:
        if self._given_strength is not None:
            return float(self._given_strength)
        speed = 2 * self._alpha * max(self._wave_number(), _SLOWEST_PHASE / self._width)
        depth = self._width * math.sqrt(math.pi) / _STEEPNESS  # ∫W/strength, in and out
        return float(f"{_ATTENUATION * speed / depth:.2g}")

    def _wave_number(self) -> float:
        """The root mean square of that of u0."""
        count = _POINTS[len(self._bounds)]
        axes = [a + (b - a) * (np.arange(count) + 0.5) / count for a, b in self._bounds]
        mass = gradient = 0.0
        for function in self._initials:
            u = function.on_grid(*axes)
            mass += float(np.linalg.norm(u)) ** 2
            for index, x in enumerate(axes):
                gradient += (float(np.linalg.norm(np.diff(u, axis=index))) / (x[1] - x[0])) ** 2
        return math.sqrt(gradient / (mass or 1.0))

    def _profiles(self, coordinates: Sequence[RealArray]) -> list[Any]:
        return [
            self.strength * sum(np.exp(-((_STEEPNESS * (x - s) / self._width) ** 2)) for s in sides)
            for x, sides in zip(map(np.asarray, coordinates), self._sides, strict=True)
        ]

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return functools.reduce(np.add, self._profiles(coordinates))

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return functools.reduce(np.add.outer, self._profiles(axes))

    def expression(self, *coordinates: Expression) -> Expression:
        pairs = zip(coordinates, self._sides, strict=True)
        depths = [_STEEPNESS / self._width * (x - side) for x, sides in pairs for side in sides]
        return self.strength * functools.reduce(operator.add, [exp(-d.squared()) for d in depths])


def _checked(given: object, domain: Domain) -> float | tuple[float, float] | None:
    if given is None:
        return None
    pair = isinstance(given, list | tuple)
    entries = list(given) if isinstance(given, list | tuple) else [given]
    if len(entries) != 1 + pair or isinstance(given, bool):
        raise TypeError(
            f"absorber must be the width of the layer, or (width, strength); got {given!r}."
        )
    width = positive_number(entries[0], "The width of the absorber")
    pairs = zip(domain.bounds, domain._sides, strict=True)
    shortest = min((high - low) * 2 / len(sides) for (low, high), sides in pairs)
    if width >= shortest / 2:
        raise ValueError(
            f"absorber is a layer of width {width:g} at each side, which leaves nothing of an axis "
            f"of length {shortest:g}. Make it thinner, or the domain larger."
        )
    return (width, positive_number(entries[1], "The strength of the absorber")) if pair else width
