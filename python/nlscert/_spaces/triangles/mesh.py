"""The mesh of a polygon: a macro-triangulation and its newest-vertex bisections."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._problem.polygon import TriangulatedDomain
from ..elements import ElementMesh
from ..mesh import Field, Mesh, MeshStore, PointFunction


@dataclass(frozen=True, eq=False)
class Macro:
    """Two are equal if they have the very same arrays, as those from one file do."""

    points: RealArray
    triangles: IndexArray

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Macro) and self.points is other.points

    def __hash__(self) -> int:
        return id(self.points)


@dataclass(frozen=True, eq=False)
class Triangles(ElementMesh):
    """`splits` says of each triangle of the bisection trees, in preorder, if it is bisected."""

    macro: Macro
    splits: NDArray[np.uint8]

    space_name = "triangles"
    cell_name = "triangles"
    dimension = 2

    @property
    def uniform(self) -> bool:
        return False

    @classmethod
    def of(cls, domain: TriangulatedDomain) -> Triangles:
        macro = Macro(*domain.triangulation())
        return cls(macro, np.zeros(len(macro.triangles), dtype=np.uint8))

    def coarsest(self) -> Triangles:
        return Triangles(self.macro, np.zeros(len(self.macro.triangles), dtype=np.uint8))

    @property
    def cells(self) -> int:
        return len(self.splits) - int(np.count_nonzero(self.splits))

    def unknowns(self, degree: int) -> int:
        """About as many as there are; the exact number depends on the boundary."""
        return self.cells * degree**2 // 2

    def triangulation(self) -> tuple[RealArray, IndexArray]:
        mesh = _core_mesh(self)
        return mesh.points, mesh.triangles

    def areas(self) -> RealArray:
        points, triangles = self.triangulation()
        u, v = (points[triangles[:, i]] - points[triangles[:, 0]] for i in (1, 2))
        return (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2

    @property
    def smallest_width(self) -> float:
        return float(np.sqrt(self.areas().min()))

    @property
    def largest_width(self) -> float:
        """A triangle counts as half of a square."""
        return float(np.sqrt(2 * self.areas().max()))

    def same_as(self, other: object) -> bool:
        return isinstance(other, Triangles) and np.array_equal(self.splits, other.splits)

    def adapted(self, marks: IndexArray, degree: int = 1) -> Triangles:
        """Bisect each cell marks times, or undo that many bisections where neighbours allow."""
        return Triangles(self.macro, _core_mesh(self).adapted(marks).splits)

    def phases(self, wave_number: Callable[..., RealArray], degree: int) -> RealArray:
        points, triangles = self.triangulation()
        return wave_number(*points[triangles].mean(axis=1).T) * np.sqrt(2 * self.areas()) / degree

    def halved(self, times: int) -> Triangles:
        """With every diameter halved so many times; for −1, doubled where that can be done."""
        return self.adapted(np.full(self.cells, 2 * times))

    def with_at_least(self, cells: int) -> Triangles:
        """Bisect the largest triangles, all at once, until there are that many."""
        mesh = self
        while mesh.cells < cells:
            areas = mesh.areas()
            mesh = mesh.adapted((areas > 0.51 * areas.max()).astype(np.int64))
        return mesh

    def indicators(self, per_cell: RealArray) -> RealArray:
        return per_cell

    def element_space(self, degree: int) -> _core.ElementSpace:
        return _core.ElementSpace.of_triangles(_numbering(self, degree))

    def approximate(self, function: Callable[..., ComplexArray], degree: int) -> ComplexArray:
        """The coefficients of the L² projection."""
        space = self.element_space(degree)
        return space.project(function(*space.coordinates()))

    def evaluate(
        self, degree: int, coefficients: ComplexArray, points: Sequence[RealArray]
    ) -> ComplexArray:
        """The values at points; NaN outside the domain."""
        return _numbering(self, degree).at(coefficients, points)

    def distance(self, a: Field, b: Field) -> float:
        """By quadrature on the finer of the two meshes."""
        fine, coarse = sorted((a, b), key=lambda field: -len(field.coefficients))
        rule = _rule(fine.mesh, fine.degree)
        if fine.mesh is coarse.mesh and fine.degree == coarse.degree:
            return rule(
                fine.plus(coarse, -1.0).coefficients, lambda x, y: np.zeros(len(x), complex)
            )
        return rule(fine.coefficients, coarse.at)

    def layout(self) -> tuple[RealArray, IndexArray]:
        return self.triangulation()

    def vertices(self, degree: int) -> tuple[RealArray, IndexArray]:
        points, cells = self.triangulation()
        for _ in range(degree - 1):
            points, cells = _quartered(points, cells)
        return points, cells

    def edges(self) -> RealArray:
        points, triangles = self.triangulation()
        pairs = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        return points[np.unique(pairs, axis=0)]

    def write(self, store: MeshStore) -> None:
        store.share("points", self.macro.points)
        store.share("triangles", self.macro.triangles)
        store["splits"] = self.splits


def _quartered(points: RealArray, triangles: IndexArray) -> tuple[RealArray, IndexArray]:
    """Cut each triangle at the midpoints of its edges, which neighbours share."""
    following = np.roll(triangles, -1, axis=1)
    keys = np.minimum(triangles, following) * len(points) + np.maximum(triangles, following)
    edges, which = np.unique(keys.ravel(), return_inverse=True)
    middles = (points[edges // len(points)] + points[edges % len(points)]) / 2
    (a, b, c), (ab, bc, ca) = triangles.T, len(points) + which.reshape(-1, 3).T
    quarters = [(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]
    return np.vstack([points, middles]), np.vstack([np.column_stack(q) for q in quarters])


@functools.lru_cache(maxsize=2)
def _core_macro(macro: Macro) -> _core.MacroMesh:
    return _core.MacroMesh(macro.points, macro.triangles)


@functools.lru_cache(maxsize=3)
def _core_mesh(mesh: Triangles) -> _core.TriangleMesh:
    return _core.TriangleMesh(_core_macro(mesh.macro), mesh.splits)


@functools.lru_cache(maxsize=3)
def _numbering(mesh: Triangles, degree: int) -> _core.LagrangeNumbering:
    return _core.LagrangeNumbering(_core_mesh(mesh), degree)


@functools.lru_cache(maxsize=1)
def _rule(mesh: Mesh, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
    """Two runs are compared at many times, and most of those share their meshes."""
    return mesh.quadrature_distance(degree)
