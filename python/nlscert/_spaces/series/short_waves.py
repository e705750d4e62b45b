"""V as long waves, whose product with a series on half the points a grid holds, and the rest."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.domains import NEUMANN
from .axis import Axis
from .grid import SeriesGrid
from .stencils import interpolation_error

# The filter falls to rounding at half the grid's modes. A steeper one would spread a jump further.
_FILTER_ORDER, _FILTER_DEPTH = 8, 36.0


@dataclass(frozen=True)
class ShortWaves:
    """The rest r. The grid's norm of rv, and the true norm of r times the local interpolant of v,
    add up to at most (Σ weights |v|²)^½ + height ‖v‖."""

    weights: RealArray
    height: float

    @classmethod
    def of(cls, moduli: RealArray, weights: RealArray, height: float) -> ShortWaves:
        """From |r| on the grid, and the weights of V less the interpolant of its long waves."""
        return cls(2 * (moduli**2 + weights), height)


def long_waves(grid: SeriesGrid, values: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """Their values, and at least the error of their local interpolant."""
    mirrored = SeriesGrid(
        tuple(a if a.periodic else Axis(NEUMANN, a.low, a.high, a.size) for a in grid.axes)
    )
    shares = [2 * axis.half_waves / axis.size for axis in mirrored.axes]
    factors = [np.exp(-_FILTER_DEPTH * np.minimum(s, 1) ** _FILTER_ORDER) * (s < 1) for s in shares]
    spectrum = mirrored.transform(values, inverse=False, overwrite=False)
    spectrum *= functools.reduce(np.multiply.outer, factors)
    error = interpolation_error(mirrored, mirrored, math.sqrt(grid.cell_volume) * np.abs(spectrum))
    kept = mirrored.transform(spectrum, inverse=True)
    return (kept if np.iscomplexobj(values) else kept.real), error
