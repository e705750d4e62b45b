"""Pictures of the spectrum, in dB below its largest value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.types import RealArray
from .._problem.labels import with_unit
from .._result.sampling import spread
from .._result.spectrum import spectrum_of
from . import line, style
from .view import Limits, View, plain

_RANGE = 60.0  # dB
_ACCURACY = 1e-5  # of the norm; well below the range
_MOST_POINTS, _MOST_ROWS = 2**18, 200
_MARGIN = 0.03
_LONGEST = 4.0  # of the carrier's wavelength; frequencies near 0 would take the whole axis


@dataclass(frozen=True)
class _Axis:
    name: str
    points: RealArray  # ascending
    limits: tuple[float, float]

    def label(self, ax: Any, which: str = "x") -> None:
        ax.set(**{f"{which}lim": self.limits})
        style.label(getattr(ax, f"{which}axis"), self.name, max(map(abs, self.limits)))


def spectrum(ax: Any, view: View) -> None:
    """In 1D at a few times. Otherwise at the last, and in 3D summed over the third wave number."""
    rows = line.snapshot_rows(view) if view.dimension == 1 else [len(view.times) - 1]
    axes, levels = _levels(view, rows)
    if view.dimension > 1:
        halves = [np.diff(axis.points[:2]) * [-0.5, 0.5] for axis in axes]
        ends = np.ravel([axis.points[[0, -1]] for axis in axes]) + np.ravel(halves)
        image = ax.imshow(levels[0].T, origin="lower", extent=ends, aspect="auto", **_colours(ax))
        ax.set_box_aspect(float(np.clip(np.ptp(axes[1].limits) / np.ptp(axes[0].limits), 1 / 3, 2)))
        for which, axis in zip("xy", axes, strict=True):
            axis.label(ax, which)
        style.colour_bar(ax, image).set_label(_name(view))
        ax.set_title(view.title(view.times[-1]))
        return
    for row, level, colour in zip(rows, levels, style.time_colours(len(rows)), strict=True):
        ax.plot(axes[0].points, level, color=colour, lw=1, label=view.moment(view.times[row]))
    axes[0].label(ax)
    ax.set(ylim=(-_RANGE, 3), ylabel=_name(view), title=view.field_name)
    if len(rows) <= 12 and not view.solution._timeless:
        ax.legend(loc="upper right", fontsize="small")


def spectra(ax: Any, view: View) -> None:
    """Over time, in 1D."""
    if len(view.times) == 1:
        spectrum(ax, view)
        return
    rows = spread(range(len(view.times)), _MOST_ROWS)
    (axis,), levels = _levels(view, rows)
    image = line.over_time(ax, view, axis.points, rows, levels, **_colours(ax))
    style.colour_bar(ax, image).set_label(_name(view))
    axis.label(ax)
    ax.set_title(view.field_name)


def _name(view: View) -> str:
    per_nm = view.dimension == 1 and view.labels.wavelength is not None
    return "spectral density per nm (dB)" if per_nm else "spectral density (dB)"


def _colours(ax: Any) -> dict[str, Any]:
    """Beyond the computed waves, the axes get the colour of nothing."""
    ax.set_facecolor("black")
    return {"cmap": "magma", "vmin": -_RANGE, "vmax": 0}


def _levels(view: View, rows: Sequence[int]) -> tuple[list[_Axis], RealArray]:
    """The axes, by default as far as anything is in range, and [time, ...] in dB."""
    numbers, powers = _powers(view, rows)
    names = [_wave_number(view, key, key) for key in "xy"]
    if view.dimension == 1:
        names[0], numbers[0], powers = _along_axis(view, numbers[0], powers, view.limits[0])
    levels = 10 * np.log10(np.maximum(powers / (powers.max() or 1.0), 1e-30))
    seen, axes = levels > -_RANGE, []
    for index, (name, x, given) in enumerate(zip(names, numbers, view.limits, strict=False)):
        if given and (given[1] <= x[0] or given[0] >= x[-1]):
            warn(
                f"{'xy'[index]}lim was left out: it lies outside the spectrum, whose axis is "
                f"{name} from {x[0]:.4g} to {x[-1]:.4g}."
            )
            given = None
        lit = np.flatnonzero(np.moveaxis(seen, index + 1, 0).reshape(len(x), -1).any(axis=1))
        lit = np.searchsorted(x, given) if given else lit
        first, last = lit[[0, -1]] if lit.size else (0, len(x))
        more = 2 + int(_MARGIN * (last - first))
        kept = np.arange(max(0, first - more), min(len(x), last + more + 1))
        axes.append(_Axis(name, x[kept], given or (x[kept[0]], x[kept[-1]])))
        levels = levels.take(kept, index + 1)
    return axes, levels


def _powers(view: View, rows: Sequence[int]) -> tuple[list[RealArray], RealArray]:
    """The wave numbers, and |û|² by [time, ...]."""
    domain, powers = view.region, []
    for row in rows:
        field = view.fields[row]
        values = spectrum_of(field, domain, _ACCURACY * field.norm(), _MOST_POINTS).values
        power = (np.abs(values) ** 2).sum(axis=0) if field.count else np.abs(values) ** 2
        powers.append(power.sum(axis=2) if view.dimension == 3 else power)
    sizes = np.max([power.shape for power in powers], axis=0)
    padded = np.zeros((len(powers), *sizes))
    for whole, power in zip(padded, powers, strict=True):
        starts = sizes // 2 - np.array(power.shape) // 2
        whole[tuple(map(slice, starts, starts + power.shape))] = power
    pairs = zip(sizes, view.bounds, strict=False)
    return [2 * np.pi / (b - a) * (np.arange(n) - n // 2) for n, (a, b) in pairs], padded


def _wave_number(view: View, key: str, suffix: str) -> str:
    unit = view.labels.unit(key)
    return plain(with_unit(f"k{suffix}", unit and f"1/{unit}"))


def _along_axis(
    view: View, k: RealArray, powers: RealArray, limits: Limits
) -> tuple[str, RealArray, RealArray]:
    """Wavelength if the carrier is known, else a pulse's frequency, else k; and the power in each
    unit of it, up to a factor."""
    labels, offsets = view.labels, -k / (2 * np.pi)
    if labels.wavelength is not None:
        shares = 1 + offsets / labels.carrier_frequency
        longest = max(_LONGEST, limits[1] / labels.wavelength if limits else 0)
        kept = shares > 1 / longest
        per_nm = powers[:, kept] * shares[kept] ** 2  # |dν/dλ| = ν²/c
        return "wavelength (nm)", labels.wavelength / shares[kept], per_nm
    if labels.optical:
        name = plain(with_unit("frequency offset", labels.frequency_unit))
        return name, offsets[::-1], powers[:, ::-1]
    return _wave_number(view, "x", ""), k, powers
