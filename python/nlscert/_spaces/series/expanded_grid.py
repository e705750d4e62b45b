"""The mesh of a series on an expanding box, at one time, in fixed coordinates."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._problem.equation import Equation
from ..._problem.frame import AxisMotion, Frame
from ..mesh import Field, Mesh, MeshStore, Panels, PointFunction, TermEnergy
from .collective import l2_norm
from .grid import SeriesGrid


@dataclass(frozen=True, eq=False)
class ExpandedGrid(Mesh):
    """The coefficients are those of the field in the frame. Beyond a side that moves, u is 0.

    `alpha` has one entry for each field, or one for all.
    """

    space_name = "expanded series"
    cell_name = "points"

    grid: SeriesGrid
    frame: Frame
    alpha: tuple[float, ...]
    t: float

    @property
    def dimension(self) -> int:
        return self.grid.dimension

    @property
    def indices(self) -> int:
        return self.grid.indices

    @property
    def cells(self) -> int:
        return self.grid.cells

    @property
    def largest_width(self) -> float:
        return max(float(x[1] - x[0]) for x in self.cell_edges())

    @property
    def extent(self) -> list[tuple[float, float]]:
        return [(float(x[0]), float(x[-1])) for x in self.cell_edges()]

    def unknowns(self, degree: int) -> int:
        return self.cells

    def fits(self, degree: int, coefficients: ComplexArray) -> bool:
        return self.grid.fits(degree, coefficients)

    def _same_frame(self, other: object) -> bool:
        return isinstance(other, ExpandedGrid) and (self.frame, self.t) == (other.frame, other.t)

    def same_as(self, other: object) -> bool:
        return self._same_frame(other) and self.grid.same_as(getattr(other, "grid", None))

    def halved(self, times: int) -> ExpandedGrid:
        return replace(self, grid=self.grid.halved(times))

    def component(self, index: int) -> ExpandedGrid:
        return replace(self, alpha=(self.alpha[index],)) if len(self.alpha) > 1 else self

    def placed(self, field: Field, t: float) -> Field:
        if not isinstance(field.mesh, SeriesGrid):
            return field
        return replace(field, mesh=replace(self, grid=field.mesh, t=t))

    def phase(self, axis: int, x: RealArray) -> tuple[RealArray, RealArray]:
        motion, factor = self.frame.axes[axis], 0.5 / self.alpha[0]
        start = motion.start(x, self.t)
        return factor * motion.phase(start, self.t), factor * motion.flow(start, self.t)

    def _starts(self, points: Sequence[RealArray]) -> tuple[list[RealArray], list[ComplexArray]]:
        """In the frame, and the factor that each axis gives to the values there."""
        starts, factors = [], []
        for index, (axis, motion) in enumerate(zip(self.grid.axes, self.frame.axes, strict=True)):
            x = np.asarray(points[index], np.float64)
            start, slack = motion.start(x, self.t), 1e-12 * axis.length
            below = (start < axis.low - slack) & (not self.frame.radial or index > 0)
            beyond = (below | (start > axis.high + slack)) & motion.moves
            starts.append(np.where(beyond, axis.high, start))
            factors.append(np.exp(1j * self.phase(index, x)[0]) * ~beyond)
        factors[0] /= math.sqrt(self.frame.volume(self.t))
        return starts, factors

    def evaluate(
        self, degree: int, coefficients: ComplexArray, points: Sequence[RealArray]
    ) -> ComplexArray:
        starts, factors = self._starts(points)
        return self.grid.evaluate(degree, coefficients, starts) * np.prod(factors, axis=0)

    def on_grid(
        self, degree: int, coefficients: ComplexArray, axes: Sequence[RealArray]
    ) -> ComplexArray:
        starts, factors = self._starts(axes)
        values = self.grid.on_grid(degree, coefficients, starts)
        for factor in np.ix_(*factors):
            values *= factor
        return values

    def _in_frame(self, function: PointFunction) -> PointFunction:
        def values(*starts: RealArray) -> ComplexArray:
            phase = self.frame.phase(starts, self.t) / (2 * self.alpha[0])
            root = math.sqrt(self.frame.volume(self.t))
            return root * np.exp(-1j * phase) * function(*self.frame.places(starts, self.t))

        return values

    def approximate(self, function: PointFunction, degree: int) -> ComplexArray:
        return self.grid.approximate(self._in_frame(function), degree)

    def quadrature_distance(self, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
        rule = self.grid.quadrature_distance(degree)
        return lambda u, function: rule(u, self._in_frame(function))

    def distance(self, a: Field, b: Field) -> float:
        assert isinstance(a.mesh, ExpandedGrid) and isinstance(b.mesh, ExpandedGrid)
        if a.mesh._same_frame(b.mesh):
            return self.grid.distance(replace(a, mesh=a.mesh.grid), replace(b, mesh=b.mesh.grid))
        pairs = zip(a.components(), b.components(), strict=True)
        return l2_norm(
            np.array([u.mesh.quadrature_distance(0)(u.coefficients, v.at) for u, v in pairs])
        )

    def term_energies(self, equation: Equation, field: Field, t: float) -> dict[str, TermEnergy]:
        volume = self.frame.volume(self.t)
        diluted = Field(self.grid, 0, field.coefficients / math.sqrt(volume))
        return {
            name: TermEnergy(volume * e.value, math.sqrt(volume) * e.slope, e.bend)
            for name, e in self.grid.term_energies(equation, diluted, t).items()
        }

    def layout(self) -> Any:
        points = tuple(self.frame.places(self.grid.points, self.t))
        return points[0] if self.dimension == 1 else points

    def even_sizes(self) -> tuple[list[int], bool]:
        return self.grid.even_sizes()[0], False

    def panels(self, degree: int, axis: int, ends: tuple[float, float]) -> Panels:
        panels = self.grid.panels(degree, axis, ends)
        return replace(panels, density=panels.density / self.frame.axes[axis].scale(self.t))

    def cell_edges(self) -> list[RealArray]:
        return self.frame.places(self.grid.cell_edges(), self.t)

    def vertices(self, degree: int) -> tuple[RealArray, IndexArray]:
        points, cells = self.grid.vertices(degree)
        return np.column_stack(self.frame.places(list(points.T), self.t)), cells

    def write(self, store: MeshStore) -> None:
        self.grid.write(store)
        store["frame"] = np.array([dataclasses.astuple(axis) for axis in self.frame.axes])
        store["alpha"], store["t"] = np.array(self.alpha), np.array([self.t])

    @classmethod
    def read(cls, store: MeshStore) -> ExpandedGrid:
        grid = SeriesGrid.read(store)
        frame = Frame(tuple(AxisMotion(*row) for row in store["frame"].tolist()), grid.radial)
        return cls(grid, frame, tuple(store["alpha"].tolist()), float(store["t"][0]))
