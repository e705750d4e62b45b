"""Which part of a solution a picture shows, and under what names."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.axes import by_axis
from .._base.times import printed
from .._base.types import ComplexArray, RealArray
from .._base.validation import increasing_pair
from .._result.result import Result
from .._result.sampling import chosen_component, chosen_times, spread
from .._result.vertices import Vertices
from .._spaces.mesh import Field
from . import style

Limits = tuple[float, float] | None

_NAMES = ("x", "y", "z", "t", "density")
_VISIBLE = 0.02  # |u| as a share of its peak at that time
_MARGIN = 0.15
_FIELDS_INSPECTED = {1: 21, 2: 5, 3: 3}
_POINTS = {1: 1601, 2: 241, 3: 121}
_POINTS_IN_DEPTH = 61
_MATHTEXT = re.compile(r"(?<!\\)\$.*?(?<!\\)\$")
_UNIT = re.compile(r" (\(([^()]|\([^()]*\))*\)|\[[^][]*\])$")


def plain(text: str) -> str:
    """Matplotlib would typeset what stands between two dollar signs."""
    return text.replace("$", r"\$")


def name_and_unit(label: str) -> tuple[str, str]:
    """Of "z (km)" or "z [km]". Brackets within mathtext belong to the name, or to the unit."""
    masked = _MATHTEXT.sub(lambda found: "_" * len(found[0]), label)
    if found := _UNIT.search(masked):
        return label[: found.start()], label[found.start() + 2 : -1]
    return label, ""


def as_one(field: Field, *axes: RealArray, radial: bool = False) -> ComplexArray:
    """Of several fields, the root of their total density, with the phase of the strongest.

    A radial axis is shown on both sides of its centre.
    """
    values = field.on_grid(np.abs(axes[0]) if radial else axes[0], *axes[1:])
    if not field.count:
        return values
    strongest = values[np.argmax([each.norm() for each in field.components()])]
    return np.linalg.norm(values, axis=0) * np.exp(1j * np.angle(strongest))


@dataclass(frozen=True)
class SpectralSettings:
    """As for `power_spectrum` and `spectrogram`; `limits` are for the latter's y axis."""

    unit: str | None = None
    against: str | None = None
    repetition_rate: float | str | None = None
    resolution: float | None = None
    gate: float | None = None
    limits: Limits = None


class View:
    """By default the window holds all that is visible at the chosen times, with a margin."""

    def __init__(
        self,
        solution: Result,
        t: ArrayLike | None,
        xlim: Limits,
        ylim: Limits,
        labels: Mapping[str, str] | None,
        field: object = None,
        log: bool = False,
        settings: SpectralSettings | None = None,
    ) -> None:
        self.settings = settings or SpectralSettings()
        self.solution, self.log, self.labels = solution, log, solution.problem._labels
        self.component = chosen_component(solution, field)
        self.dimension: int = solution.problem.domain.dimension
        if ylim is not None and self.dimension == 1:
            raise TypeError("ylim is for 2D solutions. In 1D, set it on the axes afterwards.")
        known = [name for name in _NAMES if name != "z" or self.dimension == 3]
        if labels is not None and not (isinstance(labels, Mapping) and set(labels) <= set(known)):
            raise ValueError(f"labels must be a dict with keys among {known}; got {labels}.")
        self.names = {**{key: plain(self.labels.text(key)) for key in _NAMES}, **(labels or {})}
        self.local_density = self.names["density"]
        if self.dimension == 3:
            self.names["density"] = self.integrated("z")
        self.times_given = t is not None
        self.limits_given = xlim is not None or ylim is not None
        self.times: RealArray = np.unique(chosen_times(solution, t))
        self.fields = list(map(solution._field, self.times))
        if self.component is not None:
            self.fields = [each.component(self.component) for each in self.fields]
        self.region = solution._region(self.fields)
        self.radial, self.bounds = self.region._radial, np.array(self.region.bounds)
        self.bounds[0, 0] -= self.radial * self.bounds[0, 1]
        self.limits = [
            None if given is None else increasing_pair(given, name)
            for given, name in [(xlim, "xlim"), (ylim, "ylim"), (None, "")][: self.dimension]
        ]

    def by_field(self) -> list[View]:
        """One for each of several fields, in the same window."""
        views = []
        for index in range(self.fields[0].count):
            view = copy.copy(self)
            view.fields, view.window = [each.component(index) for each in self.fields], self.window
            view.component = index
            views.append(view)
        return views or [self]

    def at_row(self, row: int) -> View:
        """If the box expands, with the window of that time alone."""
        if self.fields[row].mesh.extent is None:
            return self
        view = copy.copy(self)
        view.times, view.fields = self.times[[row]], [self.fields[row]]
        for name in ("window", "axes"):
            vars(view).pop(name, None)
        return view

    def without_limits(self) -> View:
        view = copy.copy(self)
        view.limits, view.window = [None] * self.dimension, self.window
        return view

    @property
    def field_name(self) -> str:
        """Empty unless it shows one of several."""
        if self.component is None:
            return ""
        name = plain(self.labels.field(self.component))
        return name if "fields" in self.labels.names else f"field {name}"

    def title(self, t: float) -> str:
        return ", ".join(filter(None, [self.field_name, self.moment(t)]))

    def potential(self, axes: Sequence[RealArray], t: float) -> RealArray | None:
        """Re V; None if it is constant, or a file did not hold it."""
        given = self.solution.problem._equation.potentials
        if not given:
            return None
        try:
            axes = [np.abs(axes[0]) if self.radial else axes[0], *axes[1:]]
            values = given[(self.component or 0) % len(given)].at(t).on_grid(*axes).real
        except ValueError:  # or it has no value at a side, or outside a polygon
            return None
        return values if np.ptp(values) > 1e-12 * np.abs(values).max() else None

    @functools.cached_property
    def window(self) -> list[tuple[float, float]]:
        bounds = self.bounds
        # A polygon's outline stays in view.
        seen = [] if self.solution.problem.domain._fills_bounds else list(bounds.T)
        for field in [] if seen else spread(self.fields, _FIELDS_INSPECTED[self.dimension]):
            vertices = Vertices.of(field)
            size = vertices.moduli
            touched = (size >= _VISIBLE * size.max())[vertices.cells].any(axis=1)
            points = vertices.points[vertices.cells[touched].ravel()]
            seen += [points.min(axis=0), points.max(axis=0)]
        low, high = np.min(seen, axis=0), np.max(seen, axis=0)
        low[0] = -high[0] if self.radial else low[0]
        margin = _MARGIN * (high - low).max()
        low, high = np.maximum(low - margin, bounds[:, 0]), np.minimum(high + margin, bounds[:, 1])
        if np.prod((high - low) / np.ptp(bounds, axis=1)) > 0.6:
            low, high = bounds.T
        return [given or (a, b) for given, a, b in zip(self.limits, low, high, strict=True)]

    @functools.cached_property
    def axes(self) -> list[RealArray]:
        """Those of the picture: in 3D, x and y."""
        return [np.linspace(*ends, _POINTS[self.dimension]) for ends in self.window[:2]]

    def integrated(self, axis: str) -> str:
        return f"∫{self.local_density} d{name_and_unit(self.names[axis])[0]}"

    def _seen_along_z(self, field: Field) -> ComplexArray:
        """The root of the density integrated over z, with the phase of the brightest plane."""
        low, high = field.mesh.cell_edges()[2][[0, -1]]
        count = max(_POINTS_IN_DEPTH, len(field.mesh.cell_edges()[2]))
        values = as_one(field, *self.axes, low + (high - low) * (np.arange(count) + 0.5) / count)
        density = np.abs(values) ** 2
        brightest = np.nansum(density, axis=(0, 1)).argmax()
        return np.sqrt((high - low) * density.mean(axis=2)) * np.exp(
            1j * np.angle(values[..., brightest])
        )

    def values(self, fields: Sequence[Field]) -> ComplexArray:
        if self.dimension < 3:
            values = np.array([as_one(field, *self.axes, radial=self.radial) for field in fields])
        else:
            values = np.array(list(map(self._seen_along_z, fields)))
        if np.isnan(values).all():
            raise ValueError(
                f"xlim or ylim lies outside the domain, {self.region}; choose "
                "limits that overlap it."
            )
        return values

    def moment(self, t: float) -> str:
        """Such as "t = 2", or "z = 2 km" if the label is "z (km)"."""
        if self.solution._timeless:
            return ""
        # A saved time may be typed back, so it gets the digits for that.
        saved = np.flatnonzero(self.solution.times == t)
        value = printed(self.solution.times, int(saved[0])) if saved.size else f"{t:.4g}"
        return self.stated("t", value)

    def at_moment(self, text: str, t: float, joint: str = " at ") -> str:
        return joint.join(filter(None, [text, self.moment(t)]))

    def stated(self, key: str, value: str) -> str:
        name, unit = name_and_unit(self.names[key])
        exponent, prefixed = style.with_prefix(unit, abs(float(value)))
        if prefixed != unit:
            value, unit = f"{float(value) / 10.0**exponent:.12g}", prefixed
        return f"{name} = {value} {unit}".rstrip()

    def label_space(self, ax: Any, window: Sequence[tuple[float, float]] | None = None) -> None:
        window = window or self.window[:2]
        size = float(np.abs(window).max())
        for name, ends in by_axis(window):
            ax.set(**{f"{name}lim": ends})
            style.label(getattr(ax, f"{name}axis"), self.names[name], size)

    def label_time(self, ax: Any) -> None:
        """The x axis of a history. The part that a partial solution lacks is hatched."""
        reached, end = self.solution.history["t"][-1], self.solution.problem.T
        if reached < end:
            # A run that stopped very early would otherwise be a sliver.
            end = min(end, 1.3 * reached)
            ax.axvspan(reached, end, fc="none", ec="0.8", hatch="//", lw=0, label="not reached")
        ax.set_xlim(0, end)
        style.label(ax.xaxis, self.names["t"], end)
