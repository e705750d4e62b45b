"""List the arrays of an HDF5 file, as which MATLAB 7.3 saves too, without reading them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .stored_array import StoredArray

# MATLAB stores text, dates, other objects and even empty arrays as whole numbers.
_MATLAB_MARKS = ("MATLAB_object_decode", "MATLAB_empty", "MATLAB_sparse")
_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical", "struct")


@contextlib.contextmanager
def hdf5_arrays(file: Path) -> Iterator[dict[str, StoredArray]]:
    """They can be read within the context. Those behind links come last."""
    import h5py

    with _naming_damage():
        opened = h5py.File(file, "r")
    with opened:
        with _naming_damage():
            if opened.attrs.get("format") == b"nlscert":
                raise ValueError(
                    "this is a solution. Open it with nlscert.load, or in a problem file write "
                    f'{{ solution = "{file.name}" }}.'
                )
            found = sorted(_walk(opened, "", False, (opened,)), key=lambda entry: entry[0])
        yield {name: array for _, name, array in found}


@contextlib.contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, KeyError, TypeError) as error:
        raise ValueError(f"the file is damaged, in use, or not an HDF5 file ({error}).") from error


def _walk(
    group: Any, prefix: str, linked: bool, ancestors: tuple[Any, ...]
) -> Iterator[tuple[bool, str, StoredArray]]:
    """For each array: whether a link leads to it, its name, and the array."""
    import h5py

    for name in sorted(group):
        path, link = prefix + name, group.get(name, getlink=True)
        is_link = not isinstance(link, h5py.HardLink)
        try:
            item = group[name]
        except (KeyError, RuntimeError):
            if not is_link:
                raise
            yield True, path, StoredArray((), partial(_refuse_link, path, link), path)
            continue
        if path.startswith("#") or _is_matlab_object(item):
            continue
        if isinstance(item, h5py.Group) and item not in ancestors:
            yield from _walk(item, f"{path}/", linked or is_link, (*ancestors, item))
        elif isinstance(item, h5py.Dataset) and _holds_numbers(item):
            matlab = "MATLAB_class" in item.attrs  # It stores its arrays by columns.
            shape = tuple(n for n in item.shape[:: -1 if matlab else 1] if n != 1)
            unit = _attribute(item, "units") or _attribute(item, "unit")
            array = StoredArray(shape, partial(_read, item, matlab), item, unit)
            yield linked or is_link, path.replace("/", ".") if matlab else path, array


def _attribute(item: Any, name: str) -> str:
    value = item.attrs.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_matlab_object(item: Any) -> bool:
    kind = _attribute(item, "MATLAB_class")
    marked = any(mark in item.attrs for mark in _MATLAB_MARKS)
    return marked or bool(kind and not kind.startswith(_MATLAB_NUMBERS))


def _holds_numbers(dataset: Any) -> bool:
    return (dataset.size or 0) > 1 and bool(dataset.dtype.kind in "biufc" or dataset.dtype.names)


def _refuse_link(path: str, link: Any) -> NoReturn:
    place = f" in {link.filename}" if hasattr(link, "filename") else ""
    raise ValueError(
        f"{path} is a link to {link.path}{place}, which cannot be opened. Restore that, or choose "
        "other arrays with columns=."
    )


def _read(dataset: Any, transposed: bool) -> NDArray[Any]:
    try:
        with _naming_damage():
            values = dataset[()]
    except MemoryError:
        raise ValueError(
            f"{dataset.name}, of shape {dataset.shape}, does not fit in memory. Choose other "
            "arrays with columns=, or read a part with h5py and pass it to Samples."
        ) from None
    parts = [name.lower() for name in values.dtype.names or ()]
    if parts in (["real", "imag"], ["re", "im"]):
        values = values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
    return np.squeeze(values.T if transposed else values)
