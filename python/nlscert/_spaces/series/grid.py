"""The mesh of a series: an even grid on a box."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._interpolation.bases import FourierBasis
from ..._problem.domains import BOUNDARIES, NEUMANN, RADIAL, WALL, Domain
from ..._problem.equation import Equation
from ..mesh import Field, Mesh, MeshStore, Panels, PointFunction, TermEnergy
from ..tensor_cells import tensor_cells
from . import collective
from .axis import Axis, fast_size
from .collective import l2_norm
from .mirrored import by_matrices, evaluation
from .radial import RadialAxis

_ONE = np.ones(1, dtype=np.complex128)
PADDING = {1: 1.5, 2: 1.25, 3: 1.25}  # where points are cheap, a longer tail is in view
_DENSE_ENTRIES = 2**16  # of a table of basis functions; a larger one is made in parts, or avoided
_FEW_POINTS = 64  # whose table is kept: a run looks at the same ones again and again
_POINTS_IN_A_PANEL = 32
_BATCH = 2**15  # values
_MOST_FOR_MATRICES = 64  # points along an axis
_TENSOR_SURPLUS = 4  # points are evaluated on the grid of their coordinates if it has so few more
_VERTICES_PER_POINT = {1: 4, 2: 2, 3: 1}


def squared_moduli(values: ComplexArray) -> RealArray:
    return _core.squared_moduli(values)


def as_three(factors: Sequence[ComplexArray]) -> list[ComplexArray]:
    """For the kernel, which always has three axes."""
    return [_ONE, _ONE, *factors][-3:]


def multiply_by_axes(factors: Sequence[ComplexArray], values: ComplexArray) -> None:
    """In place, along the last axes."""
    x, y, z = as_three(factors)
    _core.multiply_by_axes(x, y, z, values)


@dataclass(frozen=True, eq=False)
class SeriesGrid(Mesh):
    """Coefficients have one index for each axis."""

    space_name = "series"
    cell_name = "points"

    axes: tuple[Axis, ...]

    @classmethod
    def on(cls, domain: Domain, sizes: Sequence[int]) -> SeriesGrid:
        triples = zip(domain._boundaries, domain.bounds, sizes, strict=True)
        return cls(tuple(_axis(kind, *bounds, int(size)) for kind, bounds, size in triples))

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def indices(self) -> int:
        return len(self.axes)

    @functools.cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def cells(self) -> int:
        return math.prod(self.sizes)

    @functools.cached_property
    def cell_volume(self) -> float:
        """The mean."""
        return math.prod(axis.volume / axis.size for axis in self.axes)

    @property
    def radial(self) -> bool:
        return self.axes[0].boundary == RADIAL

    @functools.cached_property
    def volumes(self) -> Any:
        """Of its cells: one number, or on a radial axis an array that broadcasts."""
        if not self.radial:
            return self.cell_volume
        first, *others = (axis.volumes for axis in self.axes)
        return math.prod(others) * first.reshape(-1, *[1] * len(others))

    @functools.cached_property
    def roots(self) -> Any:
        """Of those; values carry them."""
        return self.volumes**0.5

    @property
    def even(self) -> SeriesGrid:
        """With about the same points, evenly spaced. Data are compared with their values there."""
        return SeriesGrid(tuple(axis.even for axis in self.axes)) if self.radial else self

    @property
    def mirrored(self) -> SeriesGrid:
        """With cosines in the place of sines, as for a density."""
        return SeriesGrid(
            tuple(replace(a, boundary=NEUMANN) if a.boundary == WALL else a for a in self.axes)
        )

    def for_probes(self, sizes: Iterable[int], least: Iterable[int]) -> SeriesGrid:
        """With those sizes where transforms are quick, and everywhere with at least `least`."""
        rows = zip(self.axes, sizes, least, strict=True)
        return self.with_sizes(max(min(size, axis.first_probes), n) for axis, size, n in rows)

    @property
    def largest_width(self) -> float:
        return max(axis.spacing for axis in self.axes)

    @property
    def points(self) -> list[RealArray]:
        return [axis.points for axis in self.axes]

    @functools.cached_property
    def boundaries(self) -> tuple[str, ...]:
        return tuple(axis.boundary for axis in self.axes)

    @functools.cached_property
    def shapes(self) -> collective.Shapes:
        return tuple(zip(self.sizes, self.boundaries, strict=True))

    @functools.cached_property
    def coordinates(self) -> Sequence[RealArray]:
        return np.ix_(*self.points)

    @functools.cached_property
    def wave_vector(self) -> Sequence[RealArray]:
        return np.ix_(*(axis.wave_numbers for axis in self.axes))

    @property
    def squared_wave_numbers(self) -> RealArray:
        return functools.reduce(np.add.outer, [axis.wave_numbers**2 for axis in self.axes])

    @property
    def suits_matrices(self) -> bool:
        """Whether one dense product for each axis is quicker than padding and a transform."""
        return self.dimension > 1 and max(self.sizes) <= _MOST_FOR_MATRICES and not self.radial

    def unknowns(self, degree: int) -> int:
        return self.cells

    def fits(self, degree: int, coefficients: ComplexArray) -> bool:
        return self.sizes in (coefficients.shape, coefficients.shape[1:])

    def same_as(self, other: object) -> bool:
        return isinstance(other, SeriesGrid) and self.axes == other.axes

    def with_sizes(self, sizes: Iterable[int]) -> SeriesGrid:
        axes = tuple(axis.with_size(int(n)) for axis, n in zip(self.axes, sizes, strict=True))
        return self if axes == self.axes else SeriesGrid(axes)

    def scaled(self, factor: float) -> SeriesGrid:
        return self.with_sizes(fast_size(factor * size) for size in self.sizes)

    @functools.cached_property
    def padded(self) -> SeriesGrid:
        """The grid on which products with a series are looked at."""
        return self.scaled(PADDING[self.dimension])

    @functools.cached_property
    def _phases(self) -> dict[tuple[int, ...], list[ComplexArray]]:
        """`Axis.to_transform_on`, by the sizes of the finer grid."""
        return {}

    def halved(self, times: int) -> SeriesGrid:
        return self.with_sizes(max(2, math.ceil(size * 2.0**times)) for size in self.sizes)

    def moved(self, coefficients: ComplexArray, target: SeriesGrid) -> ComplexArray:
        """The L² projection onto another grid; the array itself if that is the same."""
        if target.sizes == self.sizes:
            return coefficients
        result = np.zeros((*coefficients.shape[: -self.dimension], *target.sizes), np.complex128)
        for block in self.shared_modes(target):
            result[block] = coefficients[block]
        return result

    def shared_modes(self, other: SeriesGrid) -> Iterator[tuple[Any, ...]]:
        """Blocks of them, as indices for the arrays of both grids."""
        by_axis = (
            [slice(None)] if axis.size == size else axis.shared_modes(size)
            for axis, size in zip(self.axes, other.sizes, strict=True)
        )
        return itertools.product([...], *by_axis)

    def folded(self, squares: RealArray) -> RealArray:
        """The sum over the fields, if there is an axis for them."""
        return squares.sum(axis=0) if squares.ndim > self.dimension else squares

    def tails(self, squares: RealArray) -> list[RealArray]:
        """`Axis.tails`, for each axis."""
        squares = self.folded(squares)
        return [axis.tails(squares, index) for index, axis in enumerate(self.axes)]

    def beyond(self, squares: RealArray, coarser: SeriesGrid) -> float:
        """The sum over the modes that a coarser grid lacks. It overwrites the others."""
        held = (axis.half_waves < size for axis, size in zip(self.axes, coarser.sizes, strict=True))
        np.copyto(squares, 0.0, where=functools.reduce(np.logical_and.outer, held))
        return collective.total(squares)

    @functools.cached_property
    def kept(self) -> RealArray:
        """1 for each mode that it holds, and 0 for the last of a transform."""
        return functools.reduce(
            np.multiply.outer,
            [(axis.half_waves < axis.size).astype(np.float64) for axis in self.axes],
        )

    def transform(
        self, values: NDArray[Any], inverse: bool, overwrite: bool = True
    ) -> NDArray[Any]:
        """Along its axes, without the phases of `values` and `coefficients`."""
        return collective.transform(values, self.boundaries, inverse, overwrite)

    def integral(self, values: NDArray[Any]) -> NDArray[Any]:
        """Over space and the fields, whose axes are kept with the length 1."""
        values, volume = (values * self.volumes, 1.0) if self.radial else (values, self.volumes)
        sums = volume * collective.totals(values, self.dimension + 1)
        return np.reshape(sums, (*np.shape(sums), *[1] * (self.dimension + 1)))

    def values(
        self,
        coefficients: ComplexArray,
        finer: SeriesGrid | None = None,
        out: ComplexArray | None = None,
    ) -> ComplexArray:
        """On this grid or a finer one, times the root of that grid's cell volume.

        There may be several series, along a first axis.
        """
        finer = finer or self
        if self.suits_matrices and max(finer.sizes) <= 2 * _MOST_FOR_MATRICES:
            return by_matrices(list(map(evaluation, self.axes, finer.axes)), coefficients, out)
        if finer.sizes not in self._phases:
            self._phases[finer.sizes] = list(map(Axis.to_transform_on, self.axes, finer.axes))
        values = coefficients.copy()
        multiply_by_axes(self._phases[finer.sizes], values)
        values = finer.transform(self.moved(values, finer), inverse=True)
        if out is not None:
            out[...] = values
        return values

    def coefficients(self, values: ComplexArray) -> ComplexArray:
        """The inverse of `values`. It overwrites its argument."""
        values = self.transform(values, inverse=False)
        multiply_by_axes([axis.from_transform for axis in self.axes], values)
        return values

    def approximate(self, function: PointFunction, degree: int) -> ComplexArray:
        values = function(*np.meshgrid(*self.points, indexing="ij"))
        return self.coefficients(np.ascontiguousarray(self.roots * values, complex))

    def on_grid(
        self, degree: int, coefficients: ComplexArray, axes: Sequence[RealArray]
    ) -> ComplexArray:
        for axis, x in zip(self.axes, axes, strict=True):
            rows = series_along(
                axis, coefficients.reshape(axis.size, -1), np.asarray(x, np.float64)
            )
            rows[~_inside(axis, x)] = np.nan
            coefficients = np.moveaxis(rows.reshape(len(x), *coefficients.shape[1:]), 0, -1)
        return coefficients

    def evaluate(
        self, degree: int, coefficients: ComplexArray, points: Sequence[RealArray]
    ) -> ComplexArray:
        if self.dimension == 1:
            return self.on_grid(degree, coefficients, points)
        axes, places = zip(*(np.unique(x, return_inverse=True) for x in points), strict=True)
        if math.prod(map(len, axes)) <= _TENSOR_SURPLUS * len(points[0]) + _DENSE_ENTRIES:
            return self.on_grid(degree, coefficients, axes)[places]
        values = np.empty(len(points[0]), dtype=np.complex128)
        batch = 1 + 16 * _DENSE_ENTRIES * self.sizes[0] // self.cells
        for start in range(0, len(values), batch):
            first, *others = (x[start : start + batch] for x in points)
            sums = self.axes[0].basis_at(first) @ coefficients.reshape(self.sizes[0], -1)
            for axis, x in zip(self.axes[1:], others, strict=True):
                sums = np.einsum(
                    "pn,pnr->pr", axis.basis_at(x), sums.reshape(len(x), axis.size, -1)
                )
            values[start : start + batch] = sums[:, 0]
        values[~np.all(list(map(_inside, self.axes, points)), axis=0)] = np.nan
        return values

    def distance(self, a: Field, b: Field) -> float:
        assert isinstance(a.mesh, SeriesGrid) and isinstance(b.mesh, SeriesGrid)
        both = self.with_sizes(map(max, a.mesh.sizes, b.mesh.sizes))
        return l2_norm(a.mesh.moved(a.coefficients, both) - b.mesh.moved(b.coefficients, both))

    def quadrature_distance(self, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
        finer = self.scaled(2)
        points, root = np.meshgrid(*finer.points, indexing="ij"), finer.roots
        return lambda u, function: l2_norm(self.values(u, finer) - root * function(*points))

    def shifted(self, field: Field, offsets: Sequence[float]) -> Field | None:
        pairs = list(zip(self.axes, offsets, strict=True))
        if any(offset and not axis.periodic for axis, offset in pairs):
            return None
        coefficients = field.coefficients.copy()
        multiply_by_axes([np.exp(-1j * s * axis.wave_numbers) for axis, s in pairs], coefficients)
        return Field(self, 0, coefficients)

    def term_energies(self, equation: Equation, field: Field, t: float) -> dict[str, TermEnergy]:
        from .energies import term_energies

        return term_energies(equation, self, field.coefficients, t)

    def layout(self) -> RealArray | tuple[RealArray, ...]:
        points = tuple(x.copy() for x in self.points)
        return points[0] if self.dimension == 1 else points

    def _nodes(self, per_point: int) -> list[RealArray]:
        return [np.linspace(a.low, a.high, per_point * a.size + 1) for a in self.axes]

    def even_sizes(self) -> tuple[list[int], bool]:
        sizes = [axis.size * (2 - axis.periodic) for axis in self.axes]
        return sizes, all(axis.periodic for axis in self.axes)

    def panels(self, degree: int, axis: int, ends: tuple[float, float]) -> Panels:
        """|u|² has up to one wave in each spacing."""
        edges = np.linspace(*ends, 1 + math.ceil(self.sizes[axis] / _POINTS_IN_A_PANEL))
        return Panels(edges, 12, 2.1 / self.axes[axis].spacing)

    def cell_edges(self) -> list[RealArray]:
        return self._nodes(1)

    def vertices(self, degree: int) -> tuple[RealArray, IndexArray]:
        return tensor_cells(self._nodes(_VERTICES_PER_POINT[self.dimension]))

    def write(self, store: MeshStore) -> None:
        store["bounds"] = np.array([(axis.low, axis.high) for axis in self.axes])
        store["sizes"] = np.array(self.sizes)
        store["boundaries"] = np.array([BOUNDARIES.index(axis.boundary) for axis in self.axes])

    @classmethod
    def read(cls, store: MeshStore) -> SeriesGrid:
        rows = zip(
            *(store[name].tolist() for name in ("boundaries", "bounds", "sizes")), strict=True
        )
        return cls(
            tuple(_axis(BOUNDARIES[kind], low, high, size) for kind, (low, high), size in rows)
        )


def _axis(boundary: str, low: float, high: float, size: int) -> Axis:
    return (RadialAxis if boundary == RADIAL else Axis)(boundary, low, high, size)


def batches(count: int, grid: SeriesGrid) -> list[slice]:
    """Of several series. Small ones are transformed together, and large ones stay in the cache."""
    size = max(1, _BATCH // grid.cells)
    return [slice(start, start + size) for start in range(0, count, size)]


def _inside(axis: Axis, x: RealArray) -> NDArray[np.bool_]:
    slack = 1e-12 * axis.length
    return (x >= axis.low - slack) & (x <= axis.high + slack)


@functools.lru_cache(maxsize=3)
def _few(axis: Axis, points: bytes) -> NDArray[Any]:
    return axis.basis_at(np.frombuffer(points))


def _is_even(axis: Axis, x: RealArray) -> bool:
    """Whether the points divide one period evenly, to rounding."""
    even = x[0] + np.arange(len(x)) * (axis.length / len(x))
    return bool(np.abs(x - even).max() <= 4e-16 * max(axis.high, -axis.low))


def series_along(axis: Axis, rows: ComplexArray, x: RealArray) -> ComplexArray:
    """Series in the first index, at any points."""
    if len(x) * axis.size <= _DENSE_ENTRIES * rows.shape[1]:
        return (_few(axis, x.tobytes()) if len(x) <= _FEW_POINTS else axis.basis_at(x)) @ rows
    if axis.boundary == RADIAL:
        parts = np.array_split(x, 1 + len(x) * axis.size // (16 * _DENSE_ENTRIES))
        return np.concatenate([axis.basis_at(part) @ rows for part in parts])
    if axis.periodic and _is_even(axis, x):  # each mode then looks like its alias
        turned = rows * (axis.height * np.exp(1j * (x[0] - axis.low) * axis.wave_numbers))[:, None]
        folded = np.zeros((len(x), rows.shape[1]), dtype=np.complex128)
        np.add.at(folded, axis.modes % len(x), turned)
        return np.fft.ifft(folded, axis=0, norm="forward")
    # As a periodic function on an even grid, for which there is a quicker rule.
    values = axis.transform(rows * axis.to_transform[:, None], 0, inverse=True) / math.sqrt(
        axis.spacing
    )
    if not axis.periodic:
        values = np.concatenate([values, values[::-1] * (-1 if axis.boundary == WALL else 1)])
    basis = FourierBasis(axis.low + axis.spacing * (np.arange(len(values)) + 0.5))
    return basis.evaluate(basis.fit(values), x)
