"""A solution on a tensor grid: the user's, or a regular one that resolves it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.axes import by_axis
from .._base.errors import warn
from .._base.memory import require_memory
from .._base.types import ComplexArray, RealArray
from .._base.validation import integer_in, is_count, real_array
from .._spaces.mesh import Field
from .result import Result
from .vertices import Vertices

Item = TypeVar("Item")

# By dimension. Linear interpolation on the default grid is off by this share of the peak.
_INTERPOLATION_ERROR = {1: 1e-3, 2: 1e-2, 3: 3e-2}
_FEWEST_INTERVALS = {1: 256, 2: 64, 3: 32}
_FIELDS_INSPECTED = {1: 101, 2: 9, 3: 3}
_MOST_VALUES = 2**24  # 270 MB
_MOST_PROBES = 4000


@dataclass(frozen=True)
class Sampled:
    """`values` has an axis for the times, for the fields if there are several, and for each
    coordinate. It is NaN outside the domain."""

    times: RealArray
    axes: dict[str, RealArray]
    values: ComplexArray


Points = Sequence[ArrayLike | None]  # for x, y and z: each points, a count of them, or None


def sample(solution: Result, wanted: Points, t: ArrayLike | None) -> Sampled:
    times = chosen_times(solution, t)
    fields = list(map(solution._field, times))
    bounds = solution._region(fields).bounds
    for number, (name, points) in enumerate(by_axis(wanted), 1):
        if points is not None and number > len(bounds):
            raise TypeError(
                f"{name} is for {number}D solutions; leave it out, and give times as t=..."
            )
    given = dict(by_axis(wanted[: len(bounds)]))
    if any(points is None for points in given.values()):
        counts = zip(given.items(), _resolving_counts(fields, bounds), strict=True)
        given = {name: count if points is None else points for (name, points), count in counts}
    sizes = [float(p if is_count(p) else np.size(p)) for p in given.values()]  # type: ignore[arg-type]
    require_memory(
        32.0 * len(fields) * (fields[0].count or 1) * np.prod(sizes),
        "This grid",
        "Ask for fewer points.",
    )
    axes = {n: _axis(given[n], n, ends) for n, ends in zip(given, bounds, strict=True)}
    return Sampled(times, axes, on_grid(fields, list(axes.values())))


def chosen_times(solution: Result, t: ArrayLike | None) -> RealArray:
    """By default all that were saved."""
    times = solution.times if t is None else np.ravel(solution._times(t))
    if not times.size:
        raise ValueError("t is empty; give one or more of sol.times, or leave it out.")
    return times


def chosen_time(solution: Result, t: float | None) -> float:
    """By default the last that was saved."""
    if np.ndim(meant := solution._times(t)):
        raise TypeError("t must be a single time here; loop over several.")
    return float(meant)


def chosen_component(solution: Result, field: object) -> int | None:
    """From its number or its name."""
    count, labels = solution._fields[0].count, solution.problem._labels
    if field is None or (not count and is_count(field) and field == 0):
        return None
    names = [labels.field(index) for index in range(count)]
    if field in names:
        return names.index(str(field))
    if (is_count(field) or isinstance(field, str)) and str(field) in map(str, range(count)):
        return int(str(field))
    choices = f"one of {', '.join(names)}, or its number from 0" if count else "left out"
    raise ValueError(f"field must be {choices}; got {field!r}.")


def chosen_field(solution: Result, t: float, component: int | None) -> Field:
    u = solution._field(t)
    return u if component is None else u.component(component)


def on_grid(fields: Sequence[Field], axes: Sequence[RealArray]) -> ComplexArray:
    components = [fields[0].count] if fields[0].count else []
    values = np.empty((len(fields), *components, *map(len, axes)), dtype=np.complex128)
    for i, field in enumerate(fields):
        values[i] = field.on_grid(*axes)
    values[np.isnan(values)] = complex(np.nan, np.nan)
    return values


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most that many items, evenly spaced, with the first and the last."""
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _axis(points: Any, name: str, ends: tuple[float, float]) -> RealArray:
    if is_count(points):
        return np.linspace(*ends, integer_in(points, f"{name}, a count of points,", 2))
    axis = np.atleast_1d(real_array(points, name))
    if axis.ndim != 1 or not axis.size:
        raise ValueError(f"{name} must be a count or a 1D array of points; got shape {axis.shape}.")
    return axis


def _resolving_counts(fields: Sequence[Field], bounds: Sequence[tuple[float, float]]) -> list[int]:
    dimension = len(bounds)
    intervals = np.full(dimension, _FEWEST_INTERVALS[dimension])
    inspected = spread(fields, _FIELDS_INSPECTED[dimension])
    for field in (component for each in inspected for component in each.components()):
        # The mesh has its vertices where the features are, however narrow.
        vertices = Vertices.of(field)
        allowed = _INTERPOLATION_ERROR[dimension] * np.abs(vertices.values).max()
        probes = np.flatnonzero(np.abs(vertices.values) > allowed)
        probes = probes[:: 1 + len(probes) // _MOST_PROBES]
        points, values = vertices.points[probes], vertices.values[probes]
        for axis, (low, high) in enumerate(bounds):
            while probes.size:
                half = np.eye(dimension)[axis] * (high - low) / intervals[axis] / 2
                chord = (field.at(*(points - half).T) + field.at(*(points + half).T)) / 2
                if not (np.abs(chord - values) > allowed).any():
                    break
                if 2 * intervals.prod() * len(fields) > _MOST_VALUES:
                    warn(
                        "A regular grid that resolves this solution would be very large, so a "
                        "coarser one is used. Give the points that you need, or fewer times."
                    )
                    return [int(n) + 1 for n in intervals]
                intervals[axis] *= 2
    return [int(n) + 1 for n in intervals]
