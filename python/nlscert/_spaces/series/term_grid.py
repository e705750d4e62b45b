"""A grid as the terms of an equation see it. It keeps their tables while the grid is in use."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.terms.term import Direction
from .dipoles import DipolarSum
from .grid import SeriesGrid


class TermGrid:
    """A density has the modes of `mirrored`, with cosines in the place of sines. Its values are
    multiplied by `roots` before they are transformed."""

    def __init__(self, grid: SeriesGrid) -> None:
        self.volumes, self.coordinates = grid.volumes, grid.coordinates
        self.wave_vector, self.roots = grid.wave_vector, grid.roots if grid.radial else 1.0
        self.transform, self.integral = grid.transform, grid.integral
        self.mirrored = mirrored = grid.mirrored
        self.dipolar_sum = functools.cache(functools.partial(DipolarSum, grid.axes))
        self.factors_of = functools.cache(
            lambda response: response(*np.broadcast_arrays(*mirrored.wave_vector))
        )

    def filtered(self, values: NDArray[Any], response: Callable[..., Any]) -> NDArray[Any]:
        if np.iscomplexobj(values):
            return self.filtered(values.real, response) + 1j * self.filtered(values.imag, response)
        spectrum = self.mirrored.transform((self.roots * values).astype(complex), inverse=False)
        spectrum *= self.factors_of(response)
        return self.mirrored.transform(spectrum, inverse=True).real / self.roots

    def of_dipoles(self, density: RealArray, direction: Direction) -> RealArray:
        return self.dipolar_sum(direction)(density)
