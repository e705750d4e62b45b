"""Notice a pulse that started clear of the boundary and reaches it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.base import Data
from .._problem.domains import Domain
from .._problem.polygon import TriangulatedDomain
from .._stepper.base import Stepper
from .._types import RealArray

_LOOKS = 32  # over a run
_DEPTHS = np.array([0.004, 0.009, 0.016, 0.025])  # as shares of the domain's size
_CLEAR, _REACHED = 1e-3, 2e-2  # |u| near the boundary, as a share of its typical size


@dataclass
class WallWatch:
    """`points` lie near the boundary; there are none if u0 is not clear of it."""

    points: list[RealArray]
    typical: float
    next_look: float = 0.0
    reached_at: float | None = None

    @classmethod
    def of(cls, data: Data) -> WallWatch:
        points = _near_boundary(data.problem.domain)
        sums = data.invariants
        typical = (sums.power / sums.mass) ** (1 / (2 * data.problem.p))
        clear = np.abs(data.function.at(*points)).max() < _CLEAR * typical
        return cls(points if clear else [], typical)

    def look(self, stepper: Stepper, step: float, end: float) -> bool:
        """Whether the solution has just been seen at the boundary for the first time.

        A long step is also looked at in its middle, since a pulse can come and go in it.
        """
        if not self.points or self.reached_at is not None or stepper.t < min(self.next_look, end):
            return False
        self.next_look = stepper.t + end / _LOOKS
        looks = min(2, 1 + int(_LOOKS * step / end))
        for t in (stepper.t - step / 2, stepper.t)[-looks:]:
            values = stepper.field(t).at(*self.points)
            if (np.abs(values) > _REACHED * self.typical).any():
                self.reached_at = t
                return True
        return False

    def message(self) -> str:
        return (
            f"The solution started clear of the boundary and reaches it by t = "
            f"{self.reached_at:.4g}. It is reflected there; if you mean an unbounded domain, "
            "make the domain larger."
        )


def _near_boundary(domain: Domain) -> list[RealArray]:
    if isinstance(domain, TriangulatedDomain):
        return _near_edges(domain)
    near = [
        low + (high - low) * np.concatenate([_DEPTHS, 1 - _DEPTHS]) for low, high in domain.bounds
    ]
    if domain.dimension == 1:
        return near
    along = [np.linspace(*bounds, 42)[1:-1] for bounds in domain.bounds]
    sides = [np.meshgrid(near[0], along[1]), np.meshgrid(along[0], near[1])]
    return [np.concatenate([side[axis].ravel() for side in sides]) for axis in (0, 1)]


def _near_edges(domain: TriangulatedDomain) -> list[RealArray]:
    """Points within each triangle that has an edge on the boundary, close to that edge."""
    points, triangles = domain.triangulation()
    turns = np.concatenate([np.roll(triangles, shift, axis=1) for shift in range(3)])
    keys = turns[:, :2].min(axis=1) * len(points) + turns[:, :2].max(axis=1)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    a, b, apex = points[turns[first[counts == 1]]].transpose(1, 0, 2)
    shares = np.linspace(0, 1, 3 + 160 // len(a))[1:-1, None, None]
    on_edge = a + shares * (b - a)
    size = max(high - low for low, high in domain.bounds)
    inward = np.minimum(0.5, 0.015 * size / np.linalg.norm(apex - on_edge, axis=-1, keepdims=True))
    return list((on_edge + inward * (apex - on_edge)).reshape(-1, 2).T.copy())
