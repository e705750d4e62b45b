"""Pictures of the spectrum, in dB below its largest value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._problem.labels import with_unit
from .._result.sampling import spread
from .._result.spectrum import spectrum_of
from . import line, style
from .view import View, plain

_RANGE = 60.0  # dB
_ACCURACY = 1e-5  # of the norm; well below the range
_MOST_POINTS, _MOST_ROWS = 2**18, 200
_MARGIN = 0.03
_LONGEST = 4.0  # of the carrier's wavelength; frequencies near 0 would take the whole axis
_NAME = "spectral density (dB)"


def spectrum(ax: Any, view: View) -> None:
    """In 1D at a few times. Otherwise at the last, and in 3D summed over the third wave number."""
    rows = line.snapshot_rows(view) if view.dimension == 1 else [len(view.times) - 1]
    numbers, levels = _levels(view, rows)
    if view.dimension > 1:
        ends = [end for k in numbers for end in k[[0, -1]]]
        image = ax.imshow(levels[0].T, origin="lower", extent=ends, aspect="auto", **_colours())
        ax.set_box_aspect(float(np.clip(np.ptp(numbers[1]) / np.ptp(numbers[0]), 1 / 3, 2)))
        for name, k in zip("xy", numbers, strict=True):
            style.label(getattr(ax, f"{name}axis"), _wave_number(view, name, name), np.abs(k).max())
        style.colour_bar(ax, image).set_label(_NAME)
        ax.set_title(view.title(view.times[-1]))
        return
    x, levels = _along_axis(ax, view, numbers[0], levels)
    for row, level, colour in zip(rows, levels, style.time_colours(len(rows)), strict=True):
        ax.plot(x, level, color=colour, lw=1, label=view.moment(view.times[row]))
    ax.set(ylim=(-_RANGE, 3), ylabel=_NAME, title=view.field_name)
    if len(rows) <= 12:
        ax.legend(loc="upper right", fontsize="small")


def spectra(ax: Any, view: View) -> None:
    """Over time, in 1D."""
    if len(view.times) == 1:
        spectrum(ax, view)
        return
    rows = spread(range(len(view.times)), _MOST_ROWS)
    numbers, levels = _levels(view, rows)
    x, levels = _along_axis(ax, view, numbers[0], levels)
    style.colour_bar(ax, line.over_time(ax, view, x, rows, levels, **_colours())).set_label(_NAME)
    ax.set(xlim=x[[0, -1]], title=view.field_name)


def _colours() -> dict[str, Any]:
    return {"cmap": "magma", "vmin": -_RANGE, "vmax": 0}


def _levels(view: View, rows: Sequence[int]) -> tuple[list[RealArray], RealArray]:
    """The wave numbers, as far as anything is in range, and [time, ...] in dB."""
    domain, shown, powers = view.solution.problem.domain, min(view.dimension, 2), []
    for row in rows:
        field = view.fields[row]
        values = spectrum_of(field, domain, _ACCURACY * field.norm(), _MOST_POINTS).values
        power = (np.abs(values) ** 2).sum(axis=0) if field.count else np.abs(values) ** 2
        powers.append(power.sum(axis=2) if view.dimension == 3 else power)
    sizes = np.max([power.shape for power in powers], axis=0)
    padded = np.array(
        [
            np.pad(
                p,
                [
                    (n // 2 - m // 2, n - m - n // 2 + m // 2)
                    for n, m in zip(sizes, p.shape, strict=True)
                ],
            )
            for p in powers
        ]
    )
    levels = 10 * np.log10(np.maximum(padded / (padded.max() or 1.0), 1e-30))
    numbers = []
    for axis, (size, (low, high)) in enumerate(zip(sizes, domain.bounds[:shown], strict=True), 1):
        seen = np.flatnonzero(np.moveaxis(levels, axis, 0).reshape(size, -1).max(axis=1) > -_RANGE)
        first, last = seen[[0, -1]] if seen.size else (0, size)
        more = 2 + int(_MARGIN * (last - first))
        kept = np.arange(max(0, first - more), min(size, last + more + 1))
        numbers.append(2 * np.pi / (high - low) * (kept - size // 2))
        levels = levels.take(kept, axis)
    return numbers, levels


def _wave_number(view: View, key: str, suffix: str) -> str:
    unit = view.labels.unit(key)
    return plain(with_unit(f"k{suffix}", unit and f"1/{unit}"))


def _along_axis(
    ax: Any, view: View, k: RealArray, levels: RealArray
) -> tuple[RealArray, RealArray]:
    """Wavelength if the carrier is known, else a pulse's frequency, else k. It ascends."""
    labels, x = view.labels, k
    name, offsets = _wave_number(view, "x", ""), -k / (2 * np.pi)
    if labels.wavelength is not None:
        shares = 1 + offsets / labels.carrier_frequency
        kept = shares > 1 / _LONGEST
        name, x, levels = "wavelength (nm)", labels.wavelength / shares[kept], levels[:, kept]
    elif labels.optical:
        name = plain(with_unit("frequency offset", labels.frequency_unit))
        x, levels = offsets[::-1], levels[:, ::-1]
    ax.set_xlim(x[0], x[-1])
    style.label(ax.xaxis, name, np.abs(x).max())
    return x, levels
