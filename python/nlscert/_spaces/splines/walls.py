"""Make initial data vanish on the walls of an interval or a rectangle."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._problem.function import Function
from ..mesh import Field
from .survey import DEGREE, Survey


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
        # Flat to fourth order, so that u and Δu both vanish there, as they do for t > 0.
        low, high = self._bounds[axis]
        return np.expm1(-(((x - low) / self.width) ** 4)) * np.expm1(
            -(((high - x) / self.width) ** 4)
        )

    def at(self, *coordinates: RealArray) -> ComplexArray:
        windows = (self._window(x, axis) for axis, x in enumerate(coordinates))
        return self._source.at(*coordinates) * math.prod(windows)

    def on_grid(self, *axes: RealArray) -> ComplexArray:
        windows = (self._window(x, axis) for axis, x in enumerate(np.ix_(*axes)))
        return self._source.on_grid(*axes) * math.prod(windows)
