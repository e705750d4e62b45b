"""The meshes, fields and arrays of a file, each stored once and named by its number."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._spaces.choice import SPACES
from .._spaces.mesh import Field, Mesh


def write_array(group: Any, name: str, values: NDArray[Any]) -> Any:
    """With a checksum, so that damage is noticed."""
    return group.create_dataset(name, data=values, fletcher32=values.size > 0)


class _MeshStore:
    def __init__(self, group: Any, write: Any, read: Any) -> None:
        self._group, self._write, self._read = group, write, read

    def __contains__(self, name: str) -> bool:
        return name in self._group

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._group[name][()]

    def __setitem__(self, name: str, values: NDArray[Any]) -> None:
        write_array(self._group, name, values)

    def share(self, name: str, values: NDArray[Any]) -> None:
        self._group.attrs[name] = self._write(values)

    def shared(self, name: str) -> NDArray[Any]:
        return self._read(int(self._group.attrs[name]))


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
        group.attrs["space"] = np.bytes_(mesh.space_name)
        mesh.write(_MeshStore(group, self.array, None))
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
        self._shared = functools.cache(self.array)
        self._fields: dict[int, Field] = {}

    def array(self, number: int) -> NDArray[Any]:
        return self._file[f"arrays/{number}"][()]

    def mesh(self, number: int) -> Mesh:
        if number not in self._meshes:
            group = self._file[f"meshes/{number}"]
            # Version 1 had two spaces, and did not name them.
            name = group.attrs.get("space", b"triangles" if "splits" in group else b"splines")
            self._meshes[number] = SPACES[name.decode()].read(_MeshStore(group, None, self._shared))
        return self._meshes[number]

    def field(self, number: int) -> Field:
        if number not in self._fields:
            dataset = self._file[f"fields/{number}"]
            mesh, degree = self.mesh(int(dataset.attrs["mesh"])), int(dataset.attrs["degree"])
            coefficients = np.asarray(dataset[()], np.complex128)
            if not mesh.fits(degree, coefficients):
                raise ValueError(f"field {number} does not fit its mesh")
            self._fields[number] = Field(mesh, degree, coefficients)
        return self._fields[number]
