"""The levels that a picture of spectra shows, in decibels, with their limits and their floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.types import RealArray
from .._problem.labels import with_unit
from .._result.fourier_series import limits, series_of
from .._result.power_spectrum import Analyser
from .._result.report import ESTIMATE, GUARANTEED
from .._result.spectral_axis import WAVELENGTH
from .._result.spectral_units import SpectralUnit
from .._result.spectrum import DOUBT_MARGIN, spectrum_of
from . import style
from .view import Limits, View, plain

RANGE = 60.0  # dB
_ACCURACY = 1e-5  # of the norm; well below the range
_MOST_POINTS = 2**18
_MARGIN = 0.03
_NOTHING = 1e-30  # of the peak; Matplotlib would leave out the logarithm of 0


@dataclass(frozen=True)
class Axis:
    name: str
    points: RealArray  # ascending
    limits: tuple[float, float]

    def label(self, ax: Any, which: str = "x") -> None:
        ax.set(**{f"{which}lim": self.limits})
        style.label(getattr(ax, f"{which}axis"), self.name, max(map(abs, self.limits)))


@dataclass(frozen=True)
class Levels:
    """The arrays are [time, ...], in `unit`. The floor and the limits are NaN without a figure."""

    axes: list[Axis]
    value: RealArray
    lower: RealArray
    upper: RealArray
    floor: RealArray
    top: float
    quantity: str
    unit: str
    kind: str

    @classmethod
    def of(
        cls,
        axes: Sequence[tuple[str, RealArray, Limits]],
        powers: tuple[RealArray, RealArray],
        quantity: str,
        unit: SpectralUnit | None,
        kind: str,
    ) -> Levels:
        """From each axis's name, points and given limits, and from the values and their floor.

        By default an axis reaches as far as anything is in range. Without a unit the peak is 0 dB.
        """
        value, floor = np.broadcast_arrays(*powers)
        peak, shown = float(value.max()) or 1.0, []
        seen = value > peak * 10 ** (-RANGE / 10)
        for index, (name, x, given) in enumerate(axes):
            lit = np.moveaxis(seen, index + 1, 0).reshape(len(x), -1).any(axis=1)
            kept, ends = _kept(x, lit, _checked(given, "xy"[index], name, x))
            shown.append(Axis(name, x[kept], ends))
            value, floor = value.take(kept, index + 1), floor.take(kept, index + 1)
        top = 10 * math.log10(peak) if unit else 0.0
        value, lower, upper, floor = (
            top + 10 * np.log10(np.clip(each / peak, _NOTHING, 1 / _NOTHING))
            for each in (value, *limits(value, floor), floor)
        )
        text = "dB" if not unit else unit.text if unit.decibels else f"dB of 1 {unit.text}"
        return cls(shown, value, lower, upper, floor, top, quantity, text, kind)

    @property
    def name(self) -> str:
        return with_unit(self.quantity, self.unit)

    @property
    def bottom(self) -> float:
        return self.top - RANGE


def levels_at(view: View, rows: Sequence[int], quick: bool = False) -> Levels:
    """`quick` is as for `series_of`."""
    if view.region._space_dimension > 1:
        return _by_wave_vector(view, rows)
    settings, given = view.settings, view.limits[0]
    analyser = Analyser.of(
        view.labels, settings.against, settings.unit, settings.repetition_rate, settings.resolution
    )
    series = [
        series_of(view.solution, view.times[row], view.fields[row], view.region, quick)
        for row in rows
    ]
    if settings.resolution is not None:
        analyser.warn_if_cut(series[-1])
    longest = max(series, key=lambda each: each.size)
    lines, axis = analyser.lines_for(longest, given[1] if given else 0.0), analyser.axis
    values, floors = zip(*(analyser.read(each, lines) for each in series), strict=True)
    return Levels.of(
        [(plain(axis.text), axis.at(lines * longest.spacing), given)],
        (np.array(values), np.array(floors)),
        quantity_of(analyser.unit, absolute=settings.unit is not None),
        analyser.unit if settings.unit else None,
        series[-1].kind,
    )


def quantity_of(unit: SpectralUnit, absolute: bool) -> str:
    if unit.per is None:
        return "power" if unit.is_power else "energy"
    return "spectral density" + " per nm" * (unit.per.against == WAVELENGTH and not absolute)


def _by_wave_vector(view: View, rows: Sequence[int]) -> Levels:
    """|û|², in 3D summed over the third wave number. By the Cauchy–Schwarz inequality, an error of
    the norm y has at most y² · volume / (2π)^d of that."""
    domain, powers, kind = view.region, [], view.solution.error.kind
    errors = view.solution._error_at(view.times[list(rows)])
    for index, row in enumerate(rows):
        field = view.fields[row]
        found = spectrum_of(field, domain, _ACCURACY * field.norm(), _MOST_POINTS)
        power = np.abs(found.values) ** 2
        power = power.sum(axis=0) if field.count else power
        powers.append(power.sum(axis=2) if view.dimension == 3 else power)
        errors[index] += DOUBT_MARGIN * found.doubt
        kind = ESTIMATE if found.doubt and kind == GUARANTEED else kind
    sizes = np.max([power.shape for power in powers], axis=0)
    padded = np.zeros((len(powers), *sizes))
    for whole, power in zip(padded, powers, strict=True):
        starts = sizes // 2 - np.array(power.shape) // 2
        whole[tuple(map(slice, starts, starts + power.shape))] = power
    volume = domain._volume if view.radial else np.ptp(view.bounds, axis=1).prod()
    floors = errors**2 * volume / (2 * np.pi) ** domain._space_dimension
    axes = [
        (_wave_number(view, key), 2 * np.pi / (b - a) * (np.arange(n) - n // 2), given)
        for key, n, (a, b), given in zip("xy", sizes, view.bounds, view.limits, strict=False)
    ]
    floors = floors.reshape(-1, *[1] * len(sizes))
    return Levels.of(axes, (padded, floors), "spectral density", None, kind)


def _wave_number(view: View, key: str) -> str:
    unit = view.labels.unit(key)
    return plain(with_unit("k" + key * (view.dimension > 1), unit and f"1/{unit}"))


def _checked(given: Limits, which: str, name: str, x: RealArray) -> Limits:
    if given and (given[1] <= x[0] or given[0] >= x[-1]):
        warn(
            f"{which}lim was left out: it lies outside the spectrum, whose axis is "
            f"{name} from {x[0]:.4g} to {x[-1]:.4g}."
        )
        return None
    return given


def _kept(x: RealArray, lit: Any, given: Limits) -> tuple[Any, tuple[float, float]]:
    """The points within the given limits, or else round those that are lit; and the limits."""
    inside = np.searchsorted(x, given) if given else np.flatnonzero(lit)
    first, last = inside[[0, -1]] if inside.size else (0, len(x))
    more = 2 + int(_MARGIN * (last - first))
    kept = np.arange(max(0, first - more), min(len(x), last + more + 1))
    return kept, given or (x[kept[0]], x[kept[-1]])
