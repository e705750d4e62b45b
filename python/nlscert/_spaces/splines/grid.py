"""The mesh of an interval or a rectangle."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.axes import AXIS_NAMES, by_axis
from ..._base.types import ComplexArray, IndexArray, RealArray
from ..elements import ElementMesh
from ..mesh import Field, MeshStore, Panels, PointFunction
from ..tensor_cells import tensor_cells
from .dyadic import DyadicAxis


@dataclass(frozen=True, eq=False)
class Grid(ElementMesh):
    """Nodes along each dimension. It can be adapted if it has dyadic `axes`.

    Indicators and marks have one entry per cell of each axis, one axis after the other.
    """

    space_name = "splines"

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

    def fits(self, degree: int, coefficients: ComplexArray) -> bool:
        return coefficients.shape == (self.coefficients(degree),)

    def unknowns(self, degree: int) -> int:
        return math.prod(len(nodes) - 3 + degree for nodes in self.nodes)

    @functools.cached_property
    def widths(self) -> RealArray:
        return np.concatenate([np.diff(nodes) for nodes in self.nodes])

    def phases(self, wave_number: Callable[..., RealArray], degree: int) -> RealArray:
        numbers = wave_number(*np.ix_(*((x[1:] + x[:-1]) / 2 for x in self.nodes)))
        by_axis = (np.moveaxis(numbers, axis, -1) for axis in range(self.dimension))
        return self.widths * np.concatenate([np.atleast_2d(each).max(0) for each in by_axis])

    def relative_widths(self) -> RealArray:
        return np.concatenate([h / np.median(h[h > 0]) for h in map(np.diff, self.nodes)])

    @property
    def smallest_width(self) -> float:
        return float(self.widths[self.widths > 0].min())

    @property
    def largest_width(self) -> float:
        return float(self.widths.max())

    @property
    def uniform(self) -> bool:
        return all(np.ptp(np.diff(x)) <= 1e-8 * (x[1] - x[0]) for x in self.nodes)

    def same_as(self, other: object) -> bool:
        return isinstance(other, Grid) and all(map(np.array_equal, self.nodes, other.nodes))

    def adapted(self, marks: IndexArray, degree: int) -> Grid:
        # A spline spans degree + 1 cells, so a higher degree wants a slower change of width.
        reach = (degree + 1) // 2
        parts = np.split(marks, np.cumsum([len(nodes) - 1 for nodes in self.nodes[:-1]], dtype=int))
        return Grid.dyadic(
            [axis.adapted(part, reach) for axis, part in zip(self.axes, parts, strict=True)]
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

    def distance(self, a: Field, b: Field) -> float:
        """Exact, on the common refinement."""
        return spline_of(a).distance(spline_of(b))

    def quadrature_distance(self, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
        # The compiled rule is ten times quicker, but takes no repeated nodes, and in 2D few points.
        if self.dimension == 1 and self.widths.all():
            return super().quadrature_distance(degree)
        unit, unit_weights = np.polynomial.legendre.leggauss(degree + 3)
        axes, factors = [], []
        for nodes in map(np.unique, self.nodes):
            half = np.diff(nodes)[:, None] / 2
            axes.append((nodes[:-1, None] + half * (unit + 1)).ravel())
            factors.append((half * unit_weights).ravel())
        points, weights = (
            np.meshgrid(*axes, indexing="ij"),
            functools.reduce(np.multiply.outer, factors),
        )

        def distance(coefficients: ComplexArray, function: PointFunction) -> float:
            difference = self.on_grid(degree, coefficients, axes) - function(*points)
            return float(np.sqrt(np.sum(weights * np.abs(difference) ** 2)))

        return distance

    def layout(self) -> RealArray | tuple[RealArray, ...]:
        nodes = tuple(np.unique(axis) for axis in self.nodes)
        return nodes[0] if len(nodes) == 1 else nodes

    def residual_indicators(self, field: Field) -> RealArray:
        if not self.widths.all():
            raise ValueError("indicators are not defined for splines with breakpoints.")
        return super().residual_indicators(field).reshape([len(x) - 1 for x in self.nodes])

    def vertices(self, degree: int) -> tuple[RealArray, IndexArray]:
        return tensor_cells([_cut(x, degree) for x in self.nodes])

    def panels(self, degree: int, axis: int, ends: tuple[float, float]) -> Panels:
        return Panels(np.unique(self.cell_edges()[axis]), degree + 2)

    def cell_edges(self) -> list[RealArray]:
        return [np.unique(nodes) for nodes in self.nodes]

    def write(self, store: MeshStore) -> None:
        for name, nodes in by_axis(self.nodes):
            store[name] = nodes
        for name, axis in by_axis(self.axes):
            store[f"{name}_macro"], store[f"{name}_levels"] = axis.macro, axis.levels

    @classmethod
    def read(cls, store: MeshStore) -> Grid:
        names = [name for name in AXIS_NAMES if name in store]
        adaptive = [name for name in names if f"{name}_macro" in store]
        axes = (DyadicAxis(store[f"{name}_macro"], store[f"{name}_levels"]) for name in adaptive)
        return cls(tuple(store[name] for name in names), tuple(axes))


def spline_of(field: Field) -> _core.Spline:
    assert isinstance(field.mesh, Grid)
    return field.mesh.spline(field.degree, field.coefficients)


def _cut(nodes: RealArray, parts: int) -> RealArray:
    nodes = np.unique(nodes)
    return np.interp(np.arange((len(nodes) - 1) * parts + 1) / parts, np.arange(len(nodes)), nodes)


@functools.lru_cache(maxsize=6)
def tensor_space(grid: Grid, degree: int) -> _core.TensorSpace:
    """The splines on a grid. Only the last few are kept: they are far larger than their grid."""
    return _core.TensorSpace(grid.nodes, degree, False)
