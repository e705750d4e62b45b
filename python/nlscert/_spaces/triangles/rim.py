"""Decide what to do about a u0 that does not vanish on the boundary of a polygon."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._geometry.planar import length
from ..._problem.polygon_taper import boundary_pieces
from ..._problem.problem import Problem
from ..._problem.tapering import affordable_width, narrowed
from ..elements import Intake

# As shares of the width of the domain.
_SAMPLING, _WIDEST_TAPER, _NARROWEST_TAPER, _THINNEST_LAYER = 1 / 200, 1 / 5, 1 / 25, 1 / 100
_LAYER_SHARE = 1 / 3  # of the narrowest taper: the waves that a run without one must follow
# As shares of the tolerance: for that layer, and for a lift. The paper's estimators see a jump at
# the boundary about a thousand times larger than it is.
_BY_LAYER, _BY_LIFT, _BY_ESTIMATORS = 1 / 2, 1 / 8, 1e-3


@dataclass(frozen=True)
class Rim:
    size: float  # the width of the domain
    area: float
    highest: float  # max|u0| on the boundary
    norm: float  # of u0 along it
    affordable: float  # the width of a taper

    @classmethod
    def of(cls, problem: Problem, area: float) -> Rim:
        size = min(high - low for low, high in problem.domain.bounds)
        starts, ends = boundary_pieces(problem.domain, _SAMPLING * size)
        heights = np.abs(problem._initial.at(*starts.T))
        norm = math.sqrt(heights**2 @ length(ends - starts))
        return cls(size, area, float(heights.max()), norm, affordable_width(problem))

    @property
    def lift(self) -> float:
        """At least the norm of the harmonic function that an elliptic projection subtracts."""
        return self.highest * math.sqrt(self.area)

    def taper_width(
        self, intake: Intake, norm: float, peak: float, change: Callable[[float], float]
    ) -> float:
        """0 if the projection onto the mesh can be left to deal with it."""
        assert intake.tol is not None
        allowed, widest = intake.tol * norm, _WIDEST_TAPER * self.size
        if self.highest <= _BY_ESTIMATORS * intake.tol * peak:
            return 0.0
        layer = max(_THINNEST_LAYER * self.size, _LAYER_SHARE * min(self.affordable, widest))
        if self.lift <= _BY_LIFT * allowed or (
            intake.compared and self.norm * math.sqrt(layer) <= _BY_LAYER * allowed
        ):
            return 0.0
        narrowest = max(self.affordable, _NARROWEST_TAPER * self.size)
        return narrowed(widest, narrowest, change, allowed)
