"""Read samples from files of arrays and from text tables."""

import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .._base.validation import check_choice
from .array_files import SUFFIXES, read_arrays
from .sample_columns import (
    HOW_TO_BUILD_THE_FIELD,
    chosen_columns,
    default_columns,
    header,
    is_remarks,
    is_z,
    role,
)
from .sample_forms import BASELINE, FORMS, field_of, is_retrieval, named_form
from .text import read_text
from .text_table import Fault, Table, parse_table

_TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".dat")
# What makes two columns without names look like a power and a phase, as shares of their peaks.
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
    form: str | None,
) -> Arrays:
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
        arrays = {} if text is not None else read_arrays(file, chosen)
        if text is None and len(arrays) != 1:
            samples, named = _from_named_arrays(arrays, chosen, form), _are_named(arrays)
            samples = _oriented(samples, path) if suffix == ".mat" else samples
        else:
            table = _as_table(*arrays.values()) if text is None else parse_table(text, decimal)
            samples = _from_table(table, chosen, form)
            named = bool(header(table.headings, table.values.shape[1], chosen))
            named = named or is_retrieval(table.values)
    except ValueError as error:
        separator = "," if str(error).startswith(("line ", "row ")) else ":"
        raise ValueError(f"{path}{separator} {error}") from None
    if not (chosen or named or form) and _looks_polar(samples[-1].real, samples[-1].imag):
        positions = tuple(range(len(samples) + 1))
        warn(
            f"{path} does not name its columns, so the last two are read as Re u and Im u; but "
            f"they look like a power and a phase. If they are: {HOW_TO_BUILD_THE_FIELD}. If they "
            f'are Re u and Im u, say so with form="re-im", a header or columns={positions}.'
        )
    return samples


def _looks_polar(first: NDArray[Any], second: NDArray[Any]) -> bool:
    """The two parts of a field fade together. A phase does not, and a power is not negative."""
    known = second != 0  # Programs write 0 for a phase that they could not find.
    if not known.any() or first.min() < -BASELINE * first.max():
        return False
    wings = np.argsort(np.abs(first[known]))[: 1 + int(_WINGS * known.sum())]
    power, phase = np.abs(first[known][wings]), np.abs(second[known][wings])
    least_phase = max(_PERSISTENT * np.abs(second).max(), _SMALLEST_PHASE)
    return bool(np.median(power) < _FAINT * first.max() and np.median(phase) > least_phase)


def _are_named(arrays: dict[str, NDArray[Any]]) -> bool:
    return not all(name.startswith("arr_") for name in arrays)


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


def _columns(
    names: Sequence[str], count: int, skipped: Sequence[int], form: str | None
) -> tuple[list[int], str | None]:
    """Where the user has chosen none: the positions, and the form that they have."""
    places = [k for k in range(count) if k not in skipped]
    if names and (found := named_form(names, places, form)):
        return found[1], found[0]
    if form in (None, "re-im"):
        return default_columns(names, count, skipped), form
    return [k for k in places if not names or role(names[k]) != "index" or len(places) < 3], form


def _from_named_arrays(
    arrays: dict[str, NDArray[Any]], chosen: Sequence[str | int], form: str | None
) -> Arrays:
    names = list(arrays)
    short = [re.split(r"[./]", name)[-1] for name in names]  # without its group or struct
    if chosen:
        unique = {
            brief: name for brief, name in zip(short, names, strict=True) if short.count(brief) == 1
        }
        whole = [unique.get(c, c.lstrip("/")) if isinstance(c, str) else c for c in chosen]
        positions = chosen_columns(names, len(names), whole)
    else:
        positions, form = _columns(short if _are_named(arrays) else [], len(names), [], form)
    picked, titles = [arrays[names[k]] for k in positions], [short[k] for k in positions]
    if any(array.dtype.kind not in "biufc" for array in picked):
        raise ValueError("the arrays must hold numbers; select those that do with columns=.")
    if all(array.ndim == 1 and array.shape == picked[0].shape for array in picked):
        table = Table(np.column_stack(picked), None, (titles,))
        return _from_table(table, range(len(picked)), form)
    dimension = picked[-1].ndim if len(picked) > picked[-1].ndim else 1
    dimension = _dimension(len(picked), form) if form else dimension
    return [*picked[:dimension], _combined(picked[dimension:], form, titles[dimension:])]


def _dimension(count: int, form: str) -> int:
    if not 1 <= count - FORMS[form] <= 3:
        raise ValueError(
            f'form="{form}" needs one to three columns of coordinates and {FORMS[form]} of values; '
            f"found {count} in all. Choose them with columns=."
        )
    return count - FORMS[form]


def _from_table(table: Table, chosen: Sequence[str | int], form: str | None) -> Arrays:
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
        if not names and is_retrieval(table.values) and form != "amplitude-phase":
            positions = {"power": [0, 1], "power-phase": [0, 1, 2]}.get(form or "", [0, 3, 4])
            form = form or "re-im"
        else:
            positions, form = _columns(names, count, skipped, form)
    values = table.values[:, positions]
    _refuse_rows(table, ~np.isfinite(values).all(axis=1), "a value is NaN or infinite")
    if form:
        dimension = _dimension(len(positions), form)
    elif len(positions) == 3 and names and role(names[positions[2]]) == "imaginary":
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
    titles = [names[k] for k in positions[dimension:]] if names else []
    return [*axes, _combined(list(values[order, dimension:].T), form, titles).reshape(shape)]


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
