"""Read samples from NumPy files and text tables."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .sample_columns import (
    HOW_TO_BUILD_THE_FIELD,
    chosen_columns,
    default_columns,
    header,
    is_remarks,
    is_z,
    role,
)
from .text import read_text
from .text_table import Fault, Table, parse_table

_TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".dat")
# What makes two columns without names look like a power and a phase, as shares of their peaks.
_BASELINE = 0.05  # A measured power may dip this far below zero.
_FAINT = 0.5  # The power falls below this in the wings,
_PERSISTENT = 0.15  # while the phase stays above this.
_SMALLEST_PHASE = 0.05  # in radians; less is taken for noise on a real field
_WINGS = 0.1  # the share of the rows, the faintest, that count as the wings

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
    if columns is not None and (isinstance(columns, str | int) or not 2 <= len(columns) <= 5):
        raise ValueError('columns must list 2 to 5 names or positions, as in ("x", "re", "im").')
    chosen = () if columns is None else tuple(columns)
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in (".npy", ".npz", *_TEXT_SUFFIXES):
        raise ValueError(f"{path}: samples are read from .npy, .npz, .csv and .txt; save as one.")
    text = read_text(file, encoding, lenient=True) if suffix in _TEXT_SUFFIXES else None
    try:
        arrays = {} if text is not None else _numpy_arrays(file)
        if text is None and len(arrays) != 1:
            samples, named = _from_named_arrays(arrays, chosen), _are_named(arrays)
        else:
            table = _as_table(*arrays.values()) if text is None else parse_table(text, decimal)
            samples = _from_table(table, chosen)
            named = bool(header(table.headings, table.values.shape[1], chosen))
    except ValueError as error:
        separator = "," if str(error).startswith(("line ", "row ")) else ":"
        raise ValueError(f"{path}{separator} {error}") from None
    if not (chosen or named) and _looks_polar(samples[-1].real, samples[-1].imag):
        positions = tuple(range(len(samples) + 1))
        warn(
            f"{path} does not name its columns, so the last two are read as Re u and Im u; but "
            f"they look like a power and a phase. If they are: {HOW_TO_BUILD_THE_FIELD}. If they "
            f"are Re u and Im u, say so with a header or with columns={positions}."
        )
    return samples


def _looks_polar(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """The two parts of a field fade together. A phase does not, and a power is not negative."""
    known = second != 0  # Programs write 0 for a phase that they could not find.
    if not known.any() or first.min() < -_BASELINE * first.max():
        return False
    wings = np.argsort(np.abs(first[known]))[: 1 + int(_WINGS * known.sum())]
    power, phase = np.abs(first[known][wings]), np.abs(second[known][wings])
    least_phase = max(_PERSISTENT * np.abs(second).max(), _SMALLEST_PHASE)
    return bool(np.median(power) < _FAINT * first.max() and np.median(phase) > least_phase)


def _are_named(arrays: dict[str, NDArray[Any]]) -> bool:
    return not all(name.startswith("arr_") for name in arrays)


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
        positions = default_columns(names if _are_named(arrays) else [], len(names))
    picked = [arrays[names[position]] for position in positions]
    if any(array.dtype.kind not in "biufc" for array in picked):
        raise ValueError("the arrays must hold numbers; select those that do with columns=.")
    if all(array.ndim == 1 and array.shape == picked[0].shape for array in picked):
        table = Table(np.column_stack(picked), None, ([names[k] for k in positions],))
        return _from_table(table, range(len(picked)))
    dimension = picked[-1].ndim if len(picked) > picked[-1].ndim else 1
    return [*picked[:dimension], _combined(picked[dimension:])]


def _from_table(table: Table, chosen: Sequence[str | int]) -> Arrays:
    count = table.values.shape[1]
    names = header(table.headings, count, chosen)
    if chosen:
        positions = chosen_columns(names, count, chosen)
        _refuse_faults(table.faults.get(k) for k in positions)
    else:
        skipped = [
            k
            for k, name in enumerate(names)
            if (count > 2 and is_remarks(name))
            or (k in table.text and role(name) in (None, "index"))
        ]
        faults = [fault for k, fault in table.faults.items() if k not in skipped]
        _refuse_faults([*faults, None if names else table.remark])
        positions = default_columns(names, count, skipped)
    values = table.values[:, positions]
    _refuse_rows(table, ~np.isfinite(values).all(axis=1), "a value is NaN or infinite")
    if len(positions) == 3 and names and role(names[positions[2]]) == "imaginary":
        dimension = 1
    elif len(positions) == 3 and not (names and role(names[positions[1]]) == "y"):
        # On a 2D grid each x recurs for every y.
        dimension = 2 if 2 * len(np.unique(values[:, 0])) <= len(values) else 1
    elif len(positions) == 5 or (len(positions) == 4 and names and is_z(names[positions[2]])):
        dimension = 3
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
            f"the first {('two', 'three')[dimension - 2]} columns, read as "
            f"{('x and y', 'x, y and z')[dimension - 2]}, give {len(values)} points of a "
            f"{' × '.join(map(str, shape))} grid. {dimension}D samples must fill the grid; for 1D "
            "samples pass columns=."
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


def _refuse_faults(faults: Iterable[Fault | None]) -> None:
    if first := min(filter(None, faults), default=None):
        raise ValueError(f"line {first[0]}: {first[1]}")


def _refuse_rows(table: Table, faulty: NDArray[Any], cause: str) -> None:
    if faulty.any():
        row = int(np.argmax(faulty))
        place = f"line {table.lines[row]}" if table.lines else f"row {row}"
        raise ValueError(f"{place}: {cause}. Mend or remove it.")
