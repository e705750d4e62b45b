"""Read samples from NumPy files and text tables."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sample_columns import chosen_columns, default_columns, header, role
from .text import read_text
from .text_table import Table, parse_table

_TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".dat")

Arrays = list[NDArray[Any]]


def read_samples(
    path: str | PathLike[str],
    columns: Sequence[str | int] | None,
    decimal: str | None,
    encoding: str | None,
) -> Arrays:
    """The arrays x, u or x, y, u in the file."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}.')
    if columns is not None and (isinstance(columns, str | int) or not 2 <= len(columns) <= 4):
        raise ValueError('columns must list 2 to 4 names or positions, as in ("x", "re", "im").')
    chosen = () if columns is None else tuple(columns)
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in (".npy", ".npz", *_TEXT_SUFFIXES):
        raise ValueError(f"{path}: samples are read from .npy, .npz, .csv and .txt; save as one.")
    text = read_text(file, encoding, lenient=True) if suffix in _TEXT_SUFFIXES else None
    try:
        if text is not None:
            return _from_table(parse_table(text, decimal), chosen)
        arrays = _numpy_arrays(file)
        if len(arrays) == 1:
            return _from_table(_as_table(*arrays.values()), chosen)
        return _from_named_arrays(arrays, chosen)
    except ValueError as error:
        separator = "," if str(error).startswith(("line ", "row ")) else ":"
        raise ValueError(f"{path}{separator} {error}") from None


def _numpy_arrays(file: Path) -> dict[str, NDArray[Any]]:
    with file.open("rb") as stream:
        try:
            loaded = np.load(stream, allow_pickle=False)
            arrays = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
        except Exception as error:  # zipfile, zlib and the header parser each raise their own.
            raise ValueError(
                "the file is damaged, or holds pickled Python objects, which are never loaded. "
                "Save plain arrays, with np.savez(path, x=x, u=u)."
            ) from error
    # Single numbers saved beside the samples are parameters.
    return {name: array for name, array in arrays.items() if np.ndim(array) > 0}


def _as_table(array: NDArray[Any]) -> Table:
    names = list(array.dtype.names or ())
    if names:
        array = np.column_stack([array[name] for name in names])
    if array.ndim != 2 or array.dtype.kind not in "iufc" or (not names and min(array.shape) < 2):
        raise ValueError(
            f"found an array of shape {array.shape} and type {array.dtype}, not a table of x and "
            "u. Save np.column_stack([x, u]), or use Samples(x, np.load(path))."
        )
    return Table(array if names or len(array) >= array.shape[1] else array.T, None, (names,))


def _from_named_arrays(arrays: dict[str, NDArray[Any]], chosen: Sequence[str | int]) -> Arrays:
    names = list(arrays)
    if chosen:
        positions = chosen_columns(names, len(names), chosen)
    else:
        positional = all(name.startswith("arr_") for name in names)
        positions = default_columns([] if positional else names, len(names))
    picked = [arrays[names[position]] for position in positions]
    if any(array.dtype.kind not in "biufc" for array in picked):
        raise ValueError("the arrays must hold numbers; select those that do with columns=.")
    if all(array.ndim == 1 and array.shape == picked[0].shape for array in picked):
        table = Table(np.column_stack(picked), None, ([names[k] for k in positions],))
        return _from_table(table, range(len(picked)))
    dimension = 2 if picked[-1].ndim == 2 and len(picked) > 2 else 1
    return [*picked[:dimension], _combined(picked[dimension:])]


def _from_table(table: Table, chosen: Sequence[str | int]) -> Arrays:
    count = table.values.shape[1]
    names = header(table.headings, count, chosen)
    positions = chosen_columns(names, count, chosen) if chosen else default_columns(names, count)
    values = table.values[:, positions]
    _refuse_rows(table, ~np.isfinite(values).all(axis=1), "a value is NaN or infinite")
    if len(positions) == 3 and names and role(names[positions[2]]) == "imaginary":
        dimension = 1
    elif len(positions) == 3 and not (names and role(names[positions[1]]) == "y"):
        # On a 2D grid each x recurs for every y.
        dimension = 2 if 2 * len(np.unique(values[:, 0])) <= len(values) else 1
    else:
        dimension = 1 if len(positions) == 2 else 2
    coordinates = values[:, :dimension]
    _refuse_rows(table, (coordinates.imag != 0).any(axis=1), "a coordinate is complex")
    axes, indices = zip(
        *(np.unique(column, return_inverse=True) for column in coordinates.real.T), strict=True
    )
    shape = tuple(map(len, axes))
    flat_index = np.asarray(np.ravel_multi_index(indices, shape))
    order = np.argsort(flat_index, kind="stable")
    repeated = np.zeros(len(values), dtype=bool)
    repeated[order[1:]] = np.diff(flat_index[order]) == 0
    _refuse_rows(table, repeated, "this point was given before (are enough digits saved?)")
    if len(values) != np.prod(shape):
        raise ValueError(
            f"the first two columns, read as x and y, give {len(values)} points of a {shape[0]} × "
            f"{shape[1]} grid. 2D samples must fill the grid; for 1D samples pass columns=."
        )
    return [*axes, _combined(list(values[order, dimension:].T)).reshape(shape)]


def _combined(parts: Arrays) -> NDArray[Any]:
    """u from one array, or from its real and imaginary parts."""
    if len(parts) == 1:
        return parts[0] if parts[0].imag.any() else parts[0].real
    if len(parts) != 2 or parts[0].shape != parts[1].shape or any(p.imag.any() for p in parts):
        raise ValueError(
            "the real and imaginary parts of u must be two real arrays of one shape. Select the "
            "data with columns=."
        )
    return parts[0].real + 1j * parts[1].real


def _refuse_rows(table: Table, faulty: NDArray[Any], cause: str) -> None:
    if faulty.any():
        row = int(np.argmax(faulty))
        place = f"line {table.lines[row]}" if table.lines else f"row {row}"
        raise ValueError(f"{place}: {cause}. Mend or remove it.")
