"""∫w|u|², for a weight or a region of the user."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._survey.rule import integral
from .integrals import Integrals
from .quadrature import Moments, Resolved

_OVERSHOOT = 1.1  # of a weight, between the points at which it is seen


class Weight:
    """The rules must be `resolved`."""

    def __init__(self, function: Resolved, is_region: bool = False) -> None:
        self._is_region, self._moments = is_region, Moments(function, self._arrays)
        self._largest = 1.0 if is_region else _OVERSHOOT * function.size

    def _arrays(self, values: Any, left: RealArray) -> list[RealArray]:
        if self._is_region and ((values != 0) & (values != 1)).any():
            raise ValueError(
                'The region must be a condition, such as "x > 0"; for a weight use "weighted".'
            )
        return [values.real, np.square(values.real), left]

    def read(self, integrals: Integrals) -> tuple[float, float]:
        weight, square, left_at = self._moments.on(integrals.rules)
        left = abs(float(integral(integrals.rules, left_at * integrals.density)))
        value, error = integrals.weighted(weight, self._largest, square)
        return value, error + left + 2 * math.sqrt(2 * self._largest * left) * integrals.y
