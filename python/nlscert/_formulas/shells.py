"""Bounds on a function ℓ on shells of wave vectors: from probes, or by enclosing its formulas."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .enclosure import Enclosure, tensor_of
from .expression import (
    OPERATIONS,
    Component,
    Expression,
    expression_of,
    power,
    variable,
)

REACH = 1e12  # of the last shell, over the first
_SHELL_RATIO = {1: 1.01, 2: 1.04, 3: 1.07}
_ANGLES = {2: 256, 3: 48}  # around a circle
_ROUNDING = 1e-13  # of |ℓ|
_MOST_WORK = 3e7  # cells × terms that are enclosed: a few seconds


@dataclass(frozen=True)
class Far:
    """Beyond the last shell, least ≤ |ℓ|/|k|^order ≤ most, and Re ℓ ≤ gain."""

    order: float
    least: float
    most: float
    gain: float


@dataclass(frozen=True)
class Shells:
    """For the wave vectors from each radius to the next, and for all fields: bounds on |ℓ| and
    Re ℓ. `far` has an entry for each field if they were enclosed."""

    radii: RealArray
    lowest: RealArray
    highest: RealArray
    gains: RealArray
    far: Sequence[Far] = ()

    @classmethod
    def of_probes(cls, radii: RealArray, values: ComplexArray) -> Shells:
        """`values` is [field, radius, angles...]."""
        spread, others = _spread(values), (0, *range(2, values.ndim))
        gains = real_part(values + _spread(values.real) / 2).max(axis=others)
        lowest = np.maximum(0, np.abs(values) - spread).min(axis=others)
        return cls(radii, lowest, (np.abs(values) + spread).max(axis=others), gains)

    @classmethod
    def of_formulas(
        cls,
        radii: RealArray,
        symbols: Callable[..., list[Expression]],
        dimension: int,
        poles: bool = False,
    ) -> Shells | None:
        """`symbols` gives ℓ for each field, from the components of k. None if it is too much,
        or if ℓ may have a pole and `poles` is false."""
        radius, outer = variable(0), np.append(radii, radii[-1] ** 2 / radii[-2])
        found, far = [], []
        for symbol in symbols(*_components(radius, dimension)):
            enclosure, angles = Enclosure(symbol), _angle_sides(symbol, dimension)
            if enclosure.terms * len(radii) * math.prod(map(len, angles)) > _MOST_WORK:
                return None
            cells = enclosure.on(tensor_of([_sides(outer), *angles]))
            bounds = (-cells.least_size, cells.size_from(0.0), cells.high)
            found.append([each.reshape(len(radii), -1).max(axis=1) for each in bounds])
            far.append(_far(symbol, radius, float(outer[-1]), angles))
        lowest, highest, gains = np.max(found, axis=0)
        return (
            cls(radii, -lowest, highest, gains, far)
            if poles or np.isfinite(highest).all()
            else None
        )


def shell_radii(least: float, dimension: int, reach: float = REACH) -> RealArray:
    return least * np.geomspace(1, reach, math.ceil(math.log(reach, _SHELL_RATIO[dimension])))


def real_part(values: ComplexArray) -> RealArray:
    """Re ℓ, without what is only the rounding of Im ℓ."""
    return np.where(np.abs(values.real) > _ROUNDING * np.abs(values.imag), values.real, 0.0)


def directions(dimension: int) -> list[RealArray]:
    if dimension == 1:
        return [np.array([-1.0, 1.0])]
    around = np.linspace(0, 2 * np.pi, _ANGLES[dimension] + 1)
    if dimension == 2:
        return [np.cos(around), np.sin(around)]
    polar = around[: len(around) // 2 + 1, None]
    return [
        np.sin(polar) * np.cos(around),
        np.sin(polar) * np.sin(around),
        np.cos(polar) + 0 * around,
    ]


def _spread(values: ComplexArray | RealArray) -> RealArray:
    """The sum over the radius and the angles of the largest step to a neighbouring probe.

    It stands for the change between the probes, so a zero between them is not overlooked.
    """
    total = np.zeros(values.shape)
    for axis in range(1, 2 if values.shape[2:] == (2,) else values.ndim):
        steps = np.moveaxis(np.abs(np.diff(values, axis=axis)), axis, 0)
        steps = np.concatenate([steps[:1], steps, steps[-1:]])
        total += np.moveaxis(np.maximum(steps[1:], steps[:-1]), 0, axis)
    return total


def _components(radius: Expression, dimension: int) -> list[Expression]:
    """The variables after the radius are the sign in 1D, and otherwise angles."""
    if dimension == 1:
        return [radius * variable(1)]
    sin, cos = OPERATIONS["sin"], OPERATIONS["cos"]
    parts = [cos(variable(1)), sin(variable(1))]
    if dimension == 3:
        parts = [*(sin(variable(2)) * each for each in parts), cos(variable(2))]
    return [Component(radius, each) for each in parts]


def _sides(edges: RealArray) -> RealArray:
    return np.column_stack([edges[:-1], edges[1:]])


def _angle_sides(symbol: Expression, dimension: int) -> list[RealArray]:
    if dimension == 1:
        return [np.array([[-1.0, -1.0], [1.0, 1.0]])]
    used = {term.number for term in symbol.terms() if term.name == "variable"}
    counts = [_ANGLES[dimension] // turn if turn in used else 1 for turn in range(1, dimension)]
    ends = [np.nextafter(2 * np.pi / turn, 7) for turn in range(1, dimension)]
    return [_sides(np.linspace(0, end, n + 1)) for end, n in zip(ends, counts, strict=True)]


def _far(symbol: Expression, radius: Expression, start: float, angles: list[RealArray]) -> Far:
    order, scaled = _scaled(symbol, radius)
    plain = Enclosure(symbol).on(tensor_of([[(start, math.inf)], *angles]))
    cells = Enclosure(scaled).on(tensor_of([[(0.0, np.nextafter(1 / start, 1e300))], *angles]))
    gain = float(plain.high.max())
    if (leading := float(cells.high.max())) <= 0 <= order:
        gain = min(gain, leading * start ** min(order, 2.0) if start > 1 else 0.0)
    return Far(order, float(cells.least_size.min()), float(cells.size_from(0.0).max()), gain)


def _scaled(symbol: Expression, radius: Expression) -> tuple[float, Expression]:
    """As r^order times a function of 1/r, which takes the place of r. For a polynomial that has
    the coefficients of its leading terms at 1/r = 0."""
    found: dict[Expression, tuple[float, Expression]] = {}

    def lowered(part: tuple[float, Expression], order: float) -> Expression:
        return part[1] * power(radius, expression_of(order - part[0]))

    for term in symbol.terms():
        parts = [found[each] for each in term.operands]
        orders, operands = [part[0] for part in parts], [part[1] for part in parts]
        degree = term.number.real if term.name == "power" else _DEGREES.get(term.name)
        if term is radius or not parts:
            found[term] = (1.0, expression_of(1.0)) if term is radius else (0.0, term)
            continue
        if degree is None:
            order = max(orders) if term.name in ("add", "max") else 0.0
            operands = [lowered(part, order) for part in parts]
        else:
            order = degree * sum(orders)
        found[term] = order, term.with_operands(operands)
    return found[symbol]


# The operations that are homogeneous, by their degrees.
_DEGREES = {"multiply": 1, "abs": 1, "real": 1, "imag": 1, "square": 2, "inverse": -1}
