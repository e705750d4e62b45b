"""The mesh of an interval or a rectangle."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._types import ComplexArray, IndexArray, RealArray
from .dyadic import DyadicAxis


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes along each dimension. It can be adapted if it has dyadic `axes`.

    Indicators and marks have one entry per cell of each axis, one axis after the other.
    """

    nodes: tuple[RealArray, ...]
    axes: tuple[DyadicAxis, ...] = ()

    @classmethod
    def dyadic(cls, axes: Sequence[DyadicAxis]) -> Grid:
        return cls(tuple(axis.nodes() for axis in axes), tuple(axes))

    @property
    def dimension(self) -> int:
        return len(self.nodes)

    @property
    def cells(self) -> int:
        return math.prod(len(nodes) - 1 for nodes in self.nodes)

    def coefficients(self, degree: int) -> int:
        return math.prod(len(nodes) - 1 + degree for nodes in self.nodes)

    def unknowns(self, degree: int) -> int:
        return math.prod(len(nodes) - 3 + degree for nodes in self.nodes)

    @functools.cached_property
    def widths(self) -> RealArray:
        return np.concatenate([np.diff(nodes) for nodes in self.nodes])

    @property
    def smallest_width(self) -> float:
        return float(self.widths[self.widths > 0].min())

    @property
    def uniform(self) -> bool:
        return all(np.ptp(np.diff(x)) <= 1e-8 * (x[1] - x[0]) for x in self.nodes)

    def same_as(self, other: object) -> bool:
        return isinstance(other, Grid) and all(map(np.array_equal, self.nodes, other.nodes))

    def adapted(self, marks: IndexArray, degree: int) -> Grid:
        # A spline spans degree + 1 cells, so a higher degree wants a slower change of width.
        reach = (degree + 1) // 2
        parts = np.split(marks, [len(self.nodes[0]) - 1])
        return Grid.dyadic(
            [axis.adapted(part, reach) for axis, part in zip(self.axes, parts, strict=False)]
        )

    def halved(self, times: int) -> Grid:
        """With every cell cut in two so many times; for −1, with pairs of cells joined."""
        if times < 0:
            return Grid(tuple(np.append(x[:-1:2], x[-1]) if len(x) > 3 else x for x in self.nodes))
        nodes = tuple(np.insert(x, range(1, len(x)), (x[1:] + x[:-1]) / 2) for x in self.nodes)
        return Grid(nodes) if times == 1 else Grid(nodes).halved(times - 1)

    def indicators(self, per_cell: RealArray) -> RealArray:
        """From one indicator per cell. Each axis takes a share that grows with its width."""
        if self.dimension == 1:
            return per_cell
        across, along = (np.diff(nodes) ** 4 for nodes in self.nodes)
        squares = per_cell.reshape(len(across), len(along)) ** 2 / np.add.outer(across, along)
        return np.sqrt(np.concatenate([across * squares.sum(1), along * squares.sum(0)]))

    def element_space(self, degree: int) -> _core.ElementSpace:
        return _core.ElementSpace.of_splines(_core.TensorSpace(self.nodes, degree, True))

    def approximate(self, function: Callable[..., ComplexArray], degree: int) -> ComplexArray:
        """The coefficients of a smoothed copy that is zero on the walls: Schoenberg's operator."""
        mean = np.full(degree, 1 / degree)
        knots = (np.pad(nodes, degree - 1, mode="edge") for nodes in self.nodes)
        inner = [np.convolve(x, mean, mode="valid")[1:-1] for x in knots]
        return np.pad(function(*np.meshgrid(*inner, indexing="ij")), 1).ravel()

    def spline(self, degree: int, coefficients: ComplexArray) -> _core.Spline:
        return _core.Spline(tensor_space(self, degree), coefficients)

    def evaluate(
        self, degree: int, coefficients: ComplexArray, points: Sequence[RealArray]
    ) -> ComplexArray:
        """The values at points; NaN outside the domain."""
        values = self.spline(degree, coefficients).at(points)
        for nodes, x in zip(self.nodes, points, strict=True):
            slack = 1e-12 * (nodes[-1] - nodes[0])
            values[~((x >= nodes[0] - slack) & (x <= nodes[-1] + slack))] = np.nan
        return values


@functools.lru_cache(maxsize=6)
def tensor_space(grid: Grid, degree: int) -> _core.TensorSpace:
    """The splines on a grid. Only the last few are kept: they are far larger than their grid."""
    return _core.TensorSpace(grid.nodes, degree, False)
