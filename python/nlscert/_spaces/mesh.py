"""A mesh of any space, and a complex function on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from .._base.types import ComplexArray, IndexArray, RealArray
from .._problem.equation import Equation
from .tensor_cells import grid_lines

PointFunction = Callable[..., ComplexArray]  # of arrays of coordinates, all of one shape

_FIRST_EVEN_SIZES = {1: 256, 2: 64, 3: 32}
_PANELS = 48  # where the cells are not a tensor grid


@dataclass(frozen=True)
class Panels:
    """A Gauss rule needs `least` points in a panel, and `density` more for each unit of length."""

    edges: RealArray
    least: int
    density: float = 0.0


@dataclass(frozen=True)
class TermEnergy:
    """An error of the norm y changes the `value` by about 2 · slope · y + bend · y² at most."""

    value: float
    slope: float
    bend: float


class MeshStore(Protocol):
    """A mesh's own place in a file."""

    def __contains__(self, name: str) -> bool: ...

    def __getitem__(self, name: str) -> NDArray[Any]: ...

    def __setitem__(self, name: str, values: NDArray[Any]) -> None: ...

    def share(self, name: str, values: NDArray[Any]) -> None:
        """Store an array that many meshes have, once."""

    def shared(self, name: str) -> NDArray[Any]:
        """The same object for all meshes that share it."""


class Mesh(ABC):
    """It never changes, and steppers tell meshes apart by identity.

    With a degree it defines a space of functions.
    """

    space_name: ClassVar[str]  # in files
    cell_name: ClassVar[str] = "cells"

    if TYPE_CHECKING:

        @property
        def dimension(self) -> int: ...

    @property
    def indices(self) -> int:
        """Of the coefficients of one function."""
        return 1

    @property
    @abstractmethod
    def cells(self) -> int: ...

    @property
    @abstractmethod
    def largest_width(self) -> float: ...

    @property
    def extent(self) -> list[tuple[float, float]] | None:
        """Its range along each axis, if that is not the domain's."""
        return None

    def component(self, index: int) -> Self:
        """The mesh of one of several fields."""
        return self

    def placed(self, field: Field, t: float) -> Field:
        """As this mesh is one of a result: a field of the same run, from that of a pass."""
        return field

    def phase(self, axis: int, x: RealArray) -> tuple[RealArray, RealArray]:
        """One that its functions carry and its cells do not resolve, and its slope."""
        return 0 * x, 0 * x

    def shifted(self, field: Field, offsets: Sequence[float]) -> Field | None:
        """If that is exactly a field of this mesh."""
        return None

    def term_energies(self, equation: Equation, field: Field, t: float) -> dict[str, TermEnergy]:
        """That of the "interaction", and any further "kinetic" one; none for the standard terms."""
        return {}

    @abstractmethod
    def unknowns(self, degree: int) -> int: ...

    def fits(self, degree: int, coefficients: ComplexArray) -> bool:
        """Whether an array from a file has the right shape, if that is quick to tell."""
        return True

    @abstractmethod
    def same_as(self, other: object) -> bool: ...

    @abstractmethod
    def halved(self, times: int) -> Self:
        """With every width halved so many times; for −1, doubled where that can be done."""

    @abstractmethod
    def evaluate(
        self, degree: int, coefficients: ComplexArray, points: Sequence[RealArray]
    ) -> ComplexArray:
        """The values at points; NaN outside the domain."""

    def on_grid(
        self, degree: int, coefficients: ComplexArray, axes: Sequence[RealArray]
    ) -> ComplexArray:
        """The values on a tensor grid."""
        points = np.meshgrid(*axes, indexing="ij")
        flat = [x.ravel() for x in points]
        return self.evaluate(degree, coefficients, flat).reshape(points[0].shape)

    @abstractmethod
    def approximate(self, function: PointFunction, degree: int) -> ComplexArray:
        """The coefficients of a function that is close to this one, or to a smoothed copy."""

    @abstractmethod
    def distance(self, a: Field, b: Field) -> float:
        """The L² distance of two fields of this space."""

    @abstractmethod
    def quadrature_distance(self, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
        """A rule for the L² distance of coefficients from a function."""

    @abstractmethod
    def layout(self) -> Any:
        """What `Solution.mesh` returns."""

    def residual_indicators(self, field: Field) -> RealArray:
        """What `Solution.indicators` returns."""
        raise ValueError("indicators are those of finite elements; this solution has none.")

    @abstractmethod
    def vertices(self, degree: int) -> tuple[RealArray, IndexArray]:
        """Points (n, dimension), and small cells on which a field is nearly linear."""

    def even_sizes(self) -> tuple[list[int], bool]:
        """The counts of even points from which to seek a spectrum, and whether those are exact."""
        return [_FIRST_EVEN_SIZES[self.dimension]] * self.dimension, False

    def panels(self, degree: int, axis: int, ends: tuple[float, float]) -> Panels:
        """Along an axis of the box round the domain, for integrals of |u|²."""
        return Panels(np.linspace(*ends, _PANELS + 1), degree + 3)

    def cell_edges(self) -> list[RealArray]:
        """Along each axis, if it is a tensor grid."""
        raise NotImplementedError

    def edges(self) -> RealArray:
        """The segments between its cells, as they are seen along z."""
        return grid_lines(*self.cell_edges()[:2])

    @abstractmethod
    def write(self, store: MeshStore) -> None: ...


class MarkableMesh(Mesh):
    """Indicators and marks have one entry for each part of it that can be refined by itself."""

    @abstractmethod
    def adapted(self, marks: IndexArray, degree: int) -> Self:
        """Refined where the marks are positive, and coarsened where they are negative."""

    @abstractmethod
    def phases(self, wave_number: Callable[..., RealArray], degree: int) -> RealArray:
        """For each such part, that of a wave from one unknown to the next."""

    def relative_widths(self) -> RealArray | None:
        """Of each such part, over the median along its axis; None if the mesh has no axes."""
        return None


@dataclass(frozen=True, eq=False)
class Field:
    """If it has several components, the first axis of its coefficients and values counts them."""

    mesh: Mesh
    degree: int
    coefficients: ComplexArray

    def at(self, *coordinates: RealArray) -> ComplexArray:
        """The values at points whose coordinates broadcast; NaN outside the domain."""
        points = np.broadcast_arrays(*coordinates)
        flat = [np.ravel(axis) for axis in points]
        if self.count:
            return np.array([each.at(*points) for each in self.components()])
        return self.mesh.evaluate(self.degree, self.coefficients, flat).reshape(points[0].shape)

    def on_grid(self, *axes: RealArray) -> ComplexArray:
        if self.count:
            return np.array([each.on_grid(*axes) for each in self.components()])
        return self.mesh.on_grid(self.degree, self.coefficients, axes)

    @property
    def count(self) -> int:
        """Of its components; 0 if it has no axis for them."""
        return len(self.coefficients) if self.coefficients.ndim > self.mesh.indices else 0

    def component(self, index: int) -> Field:
        return Field(self.mesh.component(index), self.degree, self.coefficients[index])

    def components(self) -> list[Field]:
        return [self.component(index) for index in range(self.count)] or [self]

    def like(self, function: PointFunction) -> Field:
        """A field in the same space that is close to a function."""
        return replace(self, coefficients=self.mesh.approximate(function, self.degree))

    def difference(self, a: Field, b: Field) -> Field:
        """About a less b, in the space of this field."""
        if all(self.degree == each.degree and self.mesh.same_as(each.mesh) for each in (a, b)):
            return a.plus(b, -1.0)
        return self.like(lambda *x: np.nan_to_num(a.at(*x) - b.at(*x)))

    def plus(self, other: Field, factor: float) -> Field:
        """This field plus a multiple of one in the same space."""
        return replace(self, coefficients=self.coefficients + factor * other.coefficients)

    def zero(self) -> Field:
        return replace(self, coefficients=np.zeros_like(self.coefficients))

    def norm(self) -> float:
        return self.distance(self.zero())

    def distance(self, other: Field) -> float:
        if self.mesh.space_name != other.mesh.space_name:
            raise TypeError("Fields of two spaces are compared through Space.comparand.")
        return self.mesh.distance(self, other)
