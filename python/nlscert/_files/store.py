"""The meshes, fields and arrays of a file, each stored once and named by its number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._mesh.dyadic import DyadicAxis
from .._mesh.field import Field, Mesh
from .._mesh.grid import Grid
from .._mesh.triangles import Macro, Triangles
from .._problem.domains import AXIS_NAMES


def write_array(group: Any, name: str, values: NDArray[Any]) -> Any:
    """With a checksum, so that damage is noticed."""
    return group.create_dataset(name, data=values, fletcher32=values.size > 0)


class Writer:
    """`check` is called before each new item, and raises if the file has failed."""

    def __init__(self, file: Any, check: Callable[[], None] = lambda: None) -> None:
        self._file, self._check = file, check
        self._numbers: dict[int, tuple[int, object]] = {}  # holding an object keeps its id its own

    def _number(self, kind: str, item: object) -> tuple[int, Any]:
        """The item's number, and its kind's group if it has yet to be written."""
        if id(item) in self._numbers:
            return self._numbers[id(item)][0], None
        self._check()
        group = self._file.require_group(kind)
        self._numbers[id(item)] = (len(group), item)
        return len(group), group

    def array(self, values: NDArray[Any]) -> int:
        number, group = self._number("arrays", values)
        if group is not None:
            write_array(group, str(number), values)
        return number

    def mesh(self, mesh: Mesh) -> int:
        number, meshes = self._number("meshes", mesh)
        if meshes is None:
            return number
        group = meshes.create_group(str(number))
        if isinstance(mesh, Triangles):
            group.attrs["points"] = self.array(mesh.macro.points)
            group.attrs["triangles"] = self.array(mesh.macro.triangles)
            write_array(group, "splits", mesh.splits)
            return number
        for name, nodes in zip(AXIS_NAMES, mesh.nodes, strict=False):
            write_array(group, name, nodes)
        for name, axis in zip(AXIS_NAMES, mesh.axes, strict=False):
            write_array(group, f"{name}_macro", axis.macro)
            write_array(group, f"{name}_levels", axis.levels)
        return number

    def field(self, field: Field) -> int:
        number, group = self._number("fields", field)
        if group is not None:
            dataset = write_array(group, str(number), field.coefficients)
            dataset.attrs.update(mesh=self.mesh(field.mesh), degree=field.degree)
        return number


class Reader:
    """Gives the same object for the same number, as the steppers tell meshes apart by identity."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._meshes: dict[int, Mesh] = {}
        self._macros: dict[int, Macro] = {}
        self._fields: dict[int, Field] = {}

    def array(self, number: int) -> NDArray[Any]:
        return self._file[f"arrays/{number}"][()]

    def mesh(self, number: int) -> Mesh:
        if number not in self._meshes:
            group = self._file[f"meshes/{number}"]
            self._meshes[number] = self._triangles(group) if "splits" in group else _grid(group)
        return self._meshes[number]

    def _triangles(self, group: Any) -> Triangles:
        points, triangles = int(group.attrs["points"]), int(group.attrs["triangles"])
        if points not in self._macros:
            self._macros[points] = Macro(self.array(points), self.array(triangles))
        return Triangles(self._macros[points], group["splits"][()])

    def field(self, number: int) -> Field:
        if number not in self._fields:
            dataset = self._file[f"fields/{number}"]
            mesh, degree = self.mesh(int(dataset.attrs["mesh"])), int(dataset.attrs["degree"])
            if isinstance(mesh, Grid) and dataset.shape != (mesh.coefficients(degree),):
                raise ValueError(f"field {number} does not fit its mesh")
            self._fields[number] = Field(mesh, degree, np.asarray(dataset[()], np.complex128))
        return self._fields[number]


def _grid(group: Any) -> Grid:
    names = [name for name in AXIS_NAMES if name in group]
    axes = [
        DyadicAxis(group[f"{name}_macro"][()], group[f"{name}_levels"][()])
        for name in names
        if f"{name}_macro" in group
    ]
    return Grid(tuple(group[name][()] for name in names), tuple(axes))
