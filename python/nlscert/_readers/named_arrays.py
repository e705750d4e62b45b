"""Decide which arrays of a file hold the axes and the values: by name, shape and monotony."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sample_columns import chosen_columns, is_error_bar, is_field, role
from .sample_forms import FORMS, columns_and_form, meaning, names_values
from .stored_array import StoredArray

Stored = Mapping[str, StoredArray]
_MOST_LISTED = 12  # arrays in a message


class Picked(NamedTuple):
    """The axes and then the values. `titles` are their names with their units, if they have any."""

    arrays: list[NDArray[Any]]
    titles: list[str]
    form: str | None


def distinct(stored: Stored) -> list[str]:
    """One name for each array. Of its links, that is the first whose name tells what it is."""
    names: dict[Hashable, str] = {}
    for name, array in stored.items():
        if _tells(name) > _tells(names.setdefault(array.identity, name)):
            names[array.identity] = name
    return list(names.values())


def pick_arrays(
    stored: Stored, chosen: Sequence[str | int], form: str | None, in_order: bool
) -> Picked:
    """Only what is picked is read. `in_order`: whether the file's author ordered the arrays."""
    named = not all(name.startswith("arr_") for name in stored)
    if chosen:
        names = _chosen(list(stored), chosen)
    elif named:
        names, form = _by_name(stored, form, in_order)
    else:
        positions, form = columns_and_form([], len(stored), [], form)
        names = [list(stored)[k] for k in positions]
    _check_sizes(stored, names)
    arrays = [stored[name].read() for name in names]
    if any(array.dtype.kind not in "biufc" for array in arrays):
        raise ValueError("the arrays must hold numbers; select those that do with columns=.")
    titles = [f"{_short(name)} {stored[name].unit}".strip() for name in names]
    return Picked(list(map(in_double, arrays)), titles if named else [], form)


def in_double(array: NDArray[Any]) -> NDArray[Any]:
    """NumPy would compute with 8-bit numbers in half precision."""
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def is_monotonic(values: NDArray[Any]) -> bool:
    if values.dtype.kind not in "iufc" or values.imag.any():
        return False
    before, after = values.real[:-1], values.real[1:]
    return bool((before < after).all() or (before > after).all())


def _short(name: str) -> str:
    """Without its group or struct."""
    return re.split(r"[./]", name)[-1]


def _tells(name: str) -> bool:
    return role(_short(name)) in ("x", "y") or names_values(_short(name))


def _chosen(names: list[str], chosen: Sequence[str | int]) -> list[str]:
    counts = Counter(map(_short, names))
    whole = {_short(name): name for name in names if counts[_short(name)] == 1}
    entries = [whole.get(c, c.lstrip("/")) if isinstance(c, str) else c for c in chosen]
    return [names[k] for k in chosen_columns(names, len(names), entries)]


def _by_name(stored: Stored, form: str | None, in_order: bool) -> tuple[list[str], str | None]:
    related = _related(stored)
    leading = related[: -FORMS[form]] if form and in_order else []
    axes = _axes(stored, related, leading)
    names = [*axes, *(name for name in related if name not in axes)]
    positions, form = columns_and_form(list(map(_short, names)), len(names), [], form)
    names = [names[k] for k in positions]
    if form is not None:
        coordinates, values = names[: -FORMS[form]], names[-FORMS[form] :]
        if any(name not in axes and role(_short(name)) not in ("x", "y") for name in coordinates):
            raise _undecided(stored, names, "cannot tell x and u among")
        phases = [meaning(_short(name)) for name in values]
        if len(values) == 2 and coordinates != leading and phases[0] == phases[1]:
            raise _undecided(stored, values, "cannot tell which is the phase among")
    return names, form


def _related(stored: Stored) -> list[str]:
    """Without error bars, and without arrays that neither a name nor a length ties to the rest."""
    names = distinct(stored)
    counts = Counter(length for name in names for length in set(stored[name].shape))
    related = [
        name
        for name in names
        if not is_error_bar(_short(name))
        and (_tells(name) or any(counts[length] > 1 for length in stored[name].shape))
    ]
    has_values = any(role(_short(name)) not in ("x", "y") for name in related)
    return related if len(related) > 1 and has_values else names


def _axes(stored: Stored, names: list[str], leading: list[str]) -> list[str]:
    """The axes, where no name or more than one claims to be x. Empty if the names are to decide.

    `leading` are those that the author's order would make the axes.
    """
    named = [name for name in names if role(_short(name)) == "x"]
    if len(named) == 1 or (named and any(role(_short(name)) == "y" for name in names)):
        return []
    candidates = named or [name for name in names if not is_field(_short(name))]
    if len(candidates) == 1:
        return candidates
    lengths = Counter(length for name in names for length in stored[name].shape)
    vectors = [
        n for n in candidates if len(shape := stored[n].shape) == 1 and lengths[shape[0]] > 1
    ]
    axes = [name for name in vectors if is_monotonic(stored[name].read())]
    if len(axes) > 1:
        axes = [name for name in axes if not names_values(_short(name))]
    dimension = max(len(stored[name].shape) for name in names)
    if len(axes) == dimension:
        return axes
    if 0 < len(named) < len(names):
        return []
    if not axes and len(leading) > 1:  # No coordinate of a grid's points is monotonic.
        return leading
    raise _undecided(stored, names, "neither name nor monotony tells the axes among")


def _check_sizes(stored: Stored, names: list[str]) -> None:
    for name in names:
        if not stored[name].shape:
            stored[name].read()  # A broken link says what it lacks.
    sizes = [math.prod(stored[name].shape) for name in names]
    axes = [size for size in sizes[:-1] if size != sizes[-1]]
    if axes and math.prod(axes) != sizes[-1]:
        raise _undecided(stored, names, "there is not one value for each point in")


def _undecided(stored: Stored, names: list[str], cause: str) -> ValueError:
    listed = [f"{name} ({' × '.join(map(str, stored[name].shape))})" for name in names]
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ValueError(
        f"{cause} {', '.join(listed[:_MOST_LISTED])}{more}. Name the axes and then the values "
        'with columns=, as in columns=("t", "E").'
    )
