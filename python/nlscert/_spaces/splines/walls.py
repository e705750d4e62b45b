"""Make initial data vanish on the walls of an interval or a rectangle."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._problem.tapering import affordable_width, narrowed
from ..mesh import Field
from .panels import DEGREE
from .survey import Survey

_LAYER = np.linspace(0, 2, 25)  # distances from a wall, in widths, at which a change is measured
_INNER_POINTS = 129
_WIDER = {1: 1.0, 2: 2.5}  # by dimension: on a rectangle the work grows as 1/width⁴
# Of the window, in widths. For the same change to u0, these took the fewest steps in trials.
_MIDDLE, _STEEPNESS = 0.8, 2.5


def lifted(found: Survey) -> Field:
    """The interpolant less its values on each wall times (1 − distance/length)^15."""
    field = found.field()
    shape = [(len(edges) - 1) * (DEGREE + 1) for edges in found.edges]
    coefficients = field.coefficients.reshape(shape)
    for axis, edges in enumerate(found.edges):
        share = (edges - edges[0]) / (edges[-1] - edges[0])
        for wall, linear in ((0, 1 - share), (-1, share)):
            # The Bernstein coefficients of a power of a linear function are a^(n − m) b^m.
            m = np.arange(DEGREE + 1)
            profile = (linear[:-1, None] ** (DEGREE - m) * linear[1:, None] ** m).ravel()
            lift = np.multiply.outer(profile, coefficients.take(wall, axis))
            coefficients = coefficients - np.moveaxis(lift, 0, axis)
    return Field(field.mesh, DEGREE, coefficients.ravel())


class Tapered(Function):
    """A function times a window that rises from the walls within about `width`."""

    def __init__(
        self, source: Function, bounds: Sequence[tuple[float, float]], width: float
    ) -> None:
        super().__init__(source.name, len(bounds))
        self._source, self._bounds, self.width = source, bounds, width

    def _window(self, x: RealArray, axis: int) -> RealArray:
        low, high = self._bounds[axis]
        return self._rise((x - low) / self.width) * self._rise((high - x) / self.width)

    def _rise(self, s: RealArray) -> RealArray:
        """Odd, and nearly flat at 0, so that u and Δu both vanish there, as they do for t > 0."""
        from scipy.special import erf

        return (erf(_STEEPNESS * (s - _MIDDLE)) + erf(_STEEPNESS * (s + _MIDDLE))) / 2

    def at(self, *coordinates: RealArray) -> ComplexArray:
        windows = (self._window(x, axis) for axis, x in enumerate(coordinates))
        return self._source.at(*coordinates) * math.prod(windows)

    def on_grid(self, *axes: RealArray) -> ComplexArray:
        windows = (self._window(x, axis) for axis, x in enumerate(np.ix_(*axes)))
        return self._source.on_grid(*axes) * math.prod(windows)


def taper_width(problem: Problem, mismatch: float, allowed: float) -> float:
    """`mismatch` is the norm of the lift."""
    bounds = problem.domain.bounds
    size = min(high - low for low, high in bounds)
    affordable = affordable_width(problem) * _WIDER[len(bounds)]
    narrowest = min(max(affordable, size / 1000), size / 8)
    # A layer of width w then changes u0 by about mismatch·√(20w/size).
    width = min(max(size / 20 * (allowed / (4 * mismatch)) ** 2, narrowest), size / 8)

    def change(width: float) -> float:
        axes = [
            np.union1d(np.linspace(a, b, _INNER_POINTS), [a + width * _LAYER, b - width * _LAYER])
            for a, b in bounds
        ]
        u0 = problem._initial
        squares = np.abs(u0.on_grid(*axes) - Tapered(u0, bounds, width).on_grid(*axes)) ** 2
        for x in axes:
            squares = np.tensordot(np.diff(x), (squares[1:] + squares[:-1]) / 2, 1)
        return math.sqrt(squares)

    return narrowed(width, narrowest, change, allowed)
