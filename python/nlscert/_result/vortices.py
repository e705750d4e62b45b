"""The zeros of a field round which its phase winds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import ComplexArray, IndexArray, RealArray
from .._base.validation import real_number
from .._problem.domains import PERIODIC, Domain
from .._spaces.mesh import Field
from .result import Result
from .sampling import chosen_component

_PER_CELL = 3  # samples along each axis
_ON_TRIANGLES = 512  # the same in all, where the cells are no tensor grid
_SHIFTS = (0.3819660112501051, 0.7548776662466927)  # keep the samples off lines of symmetry
_OVERLAP = 0.1  # of an axis
_NEWTON_STEPS = 24  # enough for a double zero, at which it only halves the distance
_RING = np.exp(2j * np.pi * np.arange(12) / 12)


@dataclass(frozen=True, eq=False, repr=False)
class Vortices:
    """What `vortices` returns, ordered by the distance from the origin. `len` counts them.

    Attributes
    ----------
    x, y : ndarray
        Their places.
    charge : ndarray
        Their winding numbers. A positive one turns anticlockwise.
    error : ndarray
        An estimate for each place.
    """

    x: RealArray
    y: RealArray
    charge: IndexArray
    error: RealArray

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        rows = zip(self.charge.tolist(), self.x, self.y, self.error, strict=True)
        lines = [f"{n:+d} at ({x:.6g}, {y:.6g}) ± {error:.1e}" for n, x, y, error in rows]
        return "\n  ".join([f"{len(self)} {'vortex' if len(self) == 1 else 'vortices'}", *lines])


class _Plane:
    """A field as a function of x + iy, without the phase that its mesh carries."""

    def __init__(self, field: Field, depth: Sequence[RealArray], region: Domain) -> None:
        self._field, self._depth, self._bounds = field, depth, region.bounds
        self.rings = [kind == PERIODIC and not field.mesh.extent for kind in region._boundaries]

    def wrapped(self, axis: int, x: RealArray) -> RealArray:
        low, high = self._bounds[axis]
        return low + (x - low) % (high - low) if self.rings[axis] else x

    def samples(self, axis: int, count: int) -> RealArray:
        """They go on beyond a periodic side, on which a vortex may lie."""
        (low, high), more = self._bounds[axis], self.rings[axis] * int(_OVERLAP * count)
        return low + (high - low) * np.arange(_SHIFTS[axis] - more, count + more) / count

    def holds(self, z: ComplexArray) -> NDArray[np.bool_]:
        ranges = (np.array(ends) - 1e-9 * np.ptp(ends) for ends in self._bounds)
        inside = [(a <= x) & (x < b) for x, (a, b) in zip((z.real, z.imag), ranges, strict=False)]
        return inside[0] & inside[1]

    def _unturned(self, values: ComplexArray, x: RealArray, y: RealArray) -> ComplexArray:
        mesh = self._field.mesh
        return np.nan_to_num(values) * np.exp(-1j * (mesh.phase(0, x)[0] + mesh.phase(1, y)[0]))

    def on_grid(self, x: RealArray, y: RealArray) -> ComplexArray:
        values = self._field.on_grid(self.wrapped(0, x), self.wrapped(1, y), *self._depth).reshape(
            len(x), len(y)
        )
        return self._unturned(values, x[:, None], y)

    def at(self, z: NDArray[Any]) -> ComplexArray:
        x, y = self.wrapped(0, z.real), self.wrapped(1, z.imag)
        return self._unturned(self._field.at(x, y, *self._depth), x, y)

    def zeros_near(self, z: ComplexArray, cell: float) -> ComplexArray:
        """By Newton's method, which may not leave the cell by much."""
        start, h = z, 1e-6 * cell
        for _ in range(_NEWTON_STEPS):
            u, right, left, up, down = self.at(z + h * np.array([0, 1, -1, 1j, -1j])[:, None])
            along_x, along_y = (right - left) / (2 * h), (up - down) / (2 * h)
            step = (along_y.conj() * u).imag - 1j * (along_x.conj() * u).imag
            step /= (along_x.conj() * along_y).imag + 1e-300
            z = np.where(np.abs(z + step - start) < 2 * cell, z + step, z)
        return z


def vortices(solution: Result, t: float | None, field: object, z: object, least: float) -> Vortices:
    from scipy import ndimage

    u, domain = solution._field(t), solution.problem.domain
    if domain.dimension < 2 or domain._radial or (z is not None and domain.dimension < 3):
        raise ValueError(
            "vortices are found in 2D, or in 3D in the plane at z; not on a radial box."
        )
    if not 0 < real_number(least, "least_density") < 1:
        raise ValueError(f"least_density is a share of the peak, between 0 and 1; got {least!r}.")
    if (component := chosen_component(solution, field)) is None and u.count > 1:
        raise ValueError("Each field has its own vortices; choose one with field=.")
    u, region = u.component(component or 0) if u.count else u, solution._region([u])
    depth = [np.array([real_number(z or 0, "z")])] * (domain.dimension - 2)
    if depth and not region.bounds[2][0] <= depth[0][0] <= region.bounds[2][1]:
        raise ValueError(f"z must lie in the domain, {region}; got {depth[0][0]:g}.")
    sizes = u.mesh.even_sizes()[0] if domain._fills_bounds else [_ON_TRIANGLES // _PER_CELL] * 2
    plane = _Plane(u, depth, region)
    x, y = (plane.samples(axis, _PER_CELL * sizes[axis]) for axis in range(2))
    values, cell = plane.on_grid(x, y), math.hypot(x[1] - x[0], y[1] - y[0])
    windings, density = _windings(values), np.abs(values) ** 2
    # Cells that touch hold one vortex; a double one is seen in two.
    labels, count = ndimage.label(windings != 0, np.ones((3, 3)))
    index = np.arange(1, count + 1)
    charges = ndimage.sum_labels(windings, labels, index).astype(np.int64)
    i, j = np.reshape(ndimage.center_of_mass(labels > 0, labels, index), (-1, 2)).T + 0.5
    kept = (charges != 0) & _enclosed(density >= least * density.max(), i, j)
    places = x[0] + (x[1] - x[0]) * i[kept] + 1j * (y[0] + (y[1] - y[0]) * j[kept])
    places = plane.zeros_near(places, cell)
    places, charges = places[plane.holds(places)], charges[kept][plane.holds(places)]
    # An error of short waves is at most so high, and |u| rises as a power of the distance.
    error = float(solution._error_at(np.array([solution._times(t)]))[0])
    height = error * math.sqrt(u.mesh.unknowns(u.degree) / region._volume) + np.abs(
        plane.at(places)
    )
    around = np.abs(plane.at(places + cell * _RING[:, None])).min(axis=0) + 1e-300
    errors, order = cell * (height / around) ** (1 / np.abs(charges)), np.argsort(np.abs(places))
    return Vortices(places.real[order], places.imag[order], charges[order], errors[order])


def _windings(values: ComplexArray) -> IndexArray:
    along_x = np.angle(values[1:] * values[:-1].conj())
    along_y = np.angle(values[:, 1:] * values[:, :-1].conj())
    turns = np.diff(along_y, axis=0) - np.diff(along_x, axis=1)
    return np.rint(turns / (2 * np.pi)).astype(np.int64)


def _enclosed(dense: NDArray[np.bool_], i: RealArray, j: RealArray) -> NDArray[np.bool_]:
    """Whether the dense places surround each of these."""
    from scipy import ndimage

    filled: NDArray[np.bool_] = ndimage.binary_fill_holes(dense, np.ones((3, 3)))
    return filled[i.astype(int), j.astype(int)]
