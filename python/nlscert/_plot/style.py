"""What the pictures share: figures, colours, and axes that read well in any units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.types import RealArray

WIDTH_MAP = "viridis"
BLUE, ORANGE, GREEN, GREY = "#1b6ca8", "#d9730d", "#2a8a5b", "#6b6b6b"
LOG_RANGE = 1e-4  # a logarithmic density reaches down to this share of the lowest peak
_PREFIXED = ("m", "s")
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m"}
PHASE_TICKS = ([-math.pi, 0, math.pi], ["−π", "0", "π"])


def new_figure(width: float, height: float) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.figure(figsize=(width, height), layout="constrained")


def density_colours(densities: RealArray, log: bool = False) -> dict[str, Any]:
    """One scale for several times. It follows |u| if the weaker times would be lost in |u|²."""
    peaks = np.nanmax(densities.reshape(len(densities), -1), axis=1)
    if log and peaks.max() > 0:
        floor = LOG_RANGE * peaks[peaks > 0].min()
        norm = require("matplotlib.colors", "plot").LogNorm(floor, peaks.max(), clip=True)
        return {"cmap": "magma", "norm": norm}
    power = 0.5 if peaks.max() > 5 * peaks.min() else 1.0
    norm = require("matplotlib.colors", "plot").PowerNorm(power, 0, peaks.max() or 1)
    return {"cmap": "magma", "norm": norm}


def time_colours(count: int) -> Any:
    return require("matplotlib", "plot").colormaps["viridis"](np.linspace(0.1, 0.8, count))


def phase_colours() -> dict[str, Any]:
    """A circle of hues. It has no white, which is left for where the phase means nothing."""
    colours = require("matplotlib.colors", "plot")
    angles = np.linspace(-np.pi, np.pi, 256)[:, None] - 2 * np.pi / 3 * np.arange(3)
    hues = colours.ListedColormap(0.52 + 0.38 * np.cos(angles))
    return {"cmap": hues, "norm": colours.Normalize(-np.pi, np.pi)}


def with_prefix(unit: str, size: float) -> tuple[int, str]:
    """A power of 1000 that suits numbers up to `size`; and metres or seconds times that."""
    if not size > 0 or 1e-2 <= size < 1e4:
        exponent = -3 if unit in _PREFIXED and 0 < size < 1 else 0
    else:
        exponent = 3 * math.floor(math.log10(size) / 3)
    return exponent, _PREFIXES.get(exponent, "") * (unit in _PREFIXED) + unit


def label(axis: Any, name: str, size: float) -> None:
    """Name an axis whose numbers are up to `size`. A power of 1000 moves into the name."""
    ticker = require("matplotlib.ticker", "plot")
    axis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
    start, _, unit = name.removesuffix(")").rpartition(" (")
    exponent, prefixed = with_prefix(unit, size)
    if exponent:
        axis.set_major_formatter(
            ticker.FuncFormatter(lambda v, _: f"{v / 10.0**exponent:.10g}".replace("-", "−"))
        )
        name = f"{start} ({prefixed})" if prefixed != unit else f"{name} / $10^{{{exponent}}}$"
    elif isinstance(formatter := axis.get_major_formatter(), ticker.ScalarFormatter):
        formatter.set_useOffset(False)  # or 1550.5 nm would read 0.5, beside a small +1.55e3
    axis.set_label_text(name)


def colour_bar(ax: Any, artist: Any) -> Any:
    """A bar as tall as the axes, whatever their aspect."""
    bar = ax.figure.colorbar(artist, cax=ax.inset_axes([1.03, 0, 0.04, 1]))
    bar.minorticks_off()
    return bar


def density_bar(ax: Any, image: Any, name: str) -> None:
    axis = colour_bar(ax, image).ax.yaxis
    if axis.get_scale() == "log":
        axis.set_label_text(name)
    else:
        label(axis, name, image.norm.vmax)


def logarithmic(ax: Any) -> None:
    """A logarithmic y axis of at least two decades, so that it has two labelled ticks."""
    ax.set_yscale("log", subs=[])  # minor ticks would take most of the time to draw
    low, high = ax.get_ylim()
    widening = max(1.0, math.sqrt(110 * low / high))
    ax.set_ylim(low / widening, high * widening)


def size_axis(ax: Any, name: str, sizes: RealArray) -> None:
    """A y axis for positive sizes: from 0, or logarithmic if they differ widely."""
    if sizes.max() > 30 * sizes.min():
        logarithmic(ax)
        ax.set_ylabel(name)
    else:
        ax.set_ylim(0, 1.5 * sizes.max())
        label(ax.yaxis, name, sizes.max())


def remark(ax: Any, text: str) -> None:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set_yticks([])
