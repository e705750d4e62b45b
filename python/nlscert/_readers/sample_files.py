"""Read samples from files of arrays and from text tables."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .._base.validation import check_choice
from .array_files import SUFFIXES, opened_arrays
from .named_arrays import distinct, in_double, is_monotonic, pick_arrays
from .sample_columns import (
    chosen_columns,
    header,
    is_error_bar,
    is_remarks,
    is_z,
    role,
    with_units,
)
from .sample_doubts import Reading, warn_of_doubts
from .sample_forms import FORMS, columns_and_form, field_of, is_retrieval, names_values
from .stored_array import StoredArray
from .text import read_text
from .text_table import Fault, Table, parse_table

_TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".dat")
# For each form, its columns among the five that pulse retrieval writes.
_RETRIEVED = {"re-im": [0, 3, 4], "power-phase": [0, 1, 2], "power": [0, 1]}

Arrays = list[NDArray[Any]]


def read_samples(
    path: str | PathLike[str],
    columns: Sequence[str | int] | None,
    decimal: str | None,
    encoding: str | None,
    form: str | None,
) -> Reading:
    """The arrays x, u or x, y, u in the file."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ","; got {decimal!r}.')
    if form is not None:
        check_choice(form, "form", tuple(FORMS))
    if columns is not None and (isinstance(columns, str | int) or not 2 <= len(columns) <= 5):
        raise ValueError('columns must list 2 to 5 names or positions, as in ("x", "re", "im").')
    chosen = () if columns is None else tuple(columns)
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in (*SUFFIXES, *_TEXT_SUFFIXES):
        raise ValueError(
            f"{path}: samples are read from .npy, .npz, .mat, .h5, .csv and .txt; save as one."
        )
    text = read_text(file, encoding, lenient=True) if suffix in _TEXT_SUFFIXES else None
    try:
        if text is None:
            reading = _from_arrays(file, chosen, form)
        else:
            table = parse_table(text, decimal)
            reading = _from_table(table, chosen, form)
            if table.doubtful_title:
                warn(
                    f"{path}, line {table.doubtful_title}: this is taken for a title, but may be a "
                    "row with a word for its coordinate. Mend it, or put # before it."
                )
    except ValueError as error:
        separator = "," if str(error).startswith(("line ", "row ")) else ":"
        raise ValueError(f"{path}{separator} {error}") from None
    if not chosen:
        warn_of_doubts(reading, path)
    return reading


def _from_arrays(file: Path, chosen: Sequence[str | int], form: str | None) -> Reading:
    suffix = file.suffix.lower()
    with opened_arrays(file, chosen) as stored:
        if len(names := distinct(stored)) == 1:
            return _from_table(_as_table(stored[names[0]]), chosen, form)
        # HDF5 sorts its arrays by name, and so does MATLAB when it saves a whole workspace.
        in_order = suffix == ".npz" or (suffix == ".mat" and names != sorted(names))
        arrays, titles, form = pick_arrays(stored, chosen, form, in_order)
    if all(array.ndim == 1 and array.shape == arrays[0].shape for array in arrays):
        reading = _on_grid(Table(np.column_stack(arrays)), titles, form)
        if reading.swapped and titles and not chosen and not names_values(titles[1]):
            raise ValueError(
                f"{titles[0]} has the name of an axis, but only {titles[1]} is monotonic. Say "
                "which is which with columns=, the axis first."
            )
        return reading
    dimension = arrays[-1].ndim if len(arrays) > arrays[-1].ndim else 1
    dimension = _dimension(len(arrays), form) if form else dimension
    titles = (titles or [""] * len(arrays))[dimension:]
    samples = [*arrays[:dimension], _combined(arrays[dimension:], form, titles)]
    return Reading(_oriented(samples, file) if suffix == ".mat" else samples, titles, form)


def _oriented(samples: Arrays, path: str | PathLike[str]) -> Arrays:
    """MATLAB's meshgrid has y along the rows, and its ndgrid x."""
    *axes, values = samples
    if len(axes) < 2 or any(axis.ndim > 1 for axis in axes) or values.ndim != len(axes):
        return samples
    turned = values.swapaxes(0, 1)
    if turned.shape != values.shape:
        return [*axes, turned if len(turned) == len(axes[0]) else values]
    if not np.allclose(turned, values, 0, 1e-12 * np.abs(values).max()):
        warn(
            f"{path} has as many x as y, so u(i, j) is taken to belong to x(i) and y(j), as for "
            "ndgrid. To leave no doubt, save the arrays X and Y from meshgrid or ndgrid."
        )
    return samples


def _as_table(stored: StoredArray) -> Table:
    if len(stored.shape) <= 2:
        array = stored.read()
        if names := list(array.dtype.names or ()):
            array = np.column_stack([array[name] for name in names])
        if array.ndim == 2 and array.dtype.kind in "iufc" and (names or min(array.shape) > 1):
            rows = array if names or len(array) >= array.shape[1] else array.T
            return Table(in_double(rows), None, (names,))
    raise ValueError(
        f"found one array, of shape {stored.shape}, which is not a table of the numbers x and u. "
        "Save np.column_stack([x, u]), or use Samples(x, np.load(path))."
    )


def _dimension(count: int, form: str) -> int:
    if not 1 <= count - FORMS[form] <= 3:
        raise ValueError(
            f'form="{form}" needs one to three columns of coordinates and {FORMS[form]} of values; '
            f"found {count} in all. Choose them with columns=."
        )
    return count - FORMS[form]


def _from_table(table: Table, chosen: Sequence[str | int], form: str | None) -> Reading:
    count = table.values.shape[1]
    names = header(table.headings, count, chosen)
    titles = with_units(names, table.headings)
    if chosen:
        positions = chosen_columns(names, count, chosen)
        _refuse_faults(table.faults.get(k) for k in positions)
    else:
        skipped = [
            k
            for k, name in enumerate(names)
            if (count > 2 and (is_remarks(name) or is_error_bar(name)))
            or (k in table.text and role(name) in (None, "index"))
        ]
        faults = [fault for k, fault in table.faults.items() if k not in skipped]
        _refuse_faults([*faults, None if names else table.remark])
        if not names and (form or "re-im") in _RETRIEVED and is_retrieval(table.values):
            form = form or "re-im"
            positions = _RETRIEVED[form]
        else:
            monotonic = is_monotonic(table.values[:, 0])
            positions, form = columns_and_form(titles, count, skipped, form, monotonic)
    picked = Table(table.values[:, positions], table.lines)
    return _on_grid(picked, [titles[k] for k in positions] if names else [], form)


def _on_grid(table: Table, names: Sequence[str], form: str | None) -> Reading:
    """From a table of the coordinates and then the values, and their names if they have any."""
    values, count = table.values, table.values.shape[1]
    _refuse_rows(table, ~np.isfinite(values).all(axis=1), "a value is NaN or infinite")
    if form:
        dimension = _dimension(count, form)
    elif count == 3 and names and role(names[2]) == "imaginary":
        dimension = 1
    elif count == 3 and not (names and role(names[1]) == "y"):
        # On a 2D grid each x recurs for every y.
        dimension = 2 if 2 * len(np.unique(values[:, 0])) <= len(values) else 1
    elif count == 5 or (count == 4 and names and is_z(names[2])):
        dimension = 3
    else:
        dimension = 1 if count == 2 else 2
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
    titles = list(names or [""] * count)[dimension:]
    field = _combined(list(values[order, dimension:].T), form, titles).reshape(shape)
    swapped = dimension == 1 and is_monotonic(values[:, 1]) and not is_monotonic(values[:, 0])
    return Reading([*axes, field], titles, form, swapped)


def _combined(parts: Arrays, form: str | None, names: Sequence[str]) -> NDArray[Any]:
    """u from one array, or from its parts."""
    if form is not None and form != "re-im":
        return field_of(parts, form, names)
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
