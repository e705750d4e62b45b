"""What the pictures share: figures, colours, and axes that read well in any units."""

from __future__ import annotations

import math
from typing import Any

from .._extras import require

DENSITY_MAP, PHASE_MAP, WIDTH_MAP = "magma", "twilight", "viridis"
BLUE, ORANGE, GREEN, GREY = "#1b6ca8", "#d9730d", "#2a8a5b", "#6b6b6b"
PHASE_TICKS = ([-math.pi, 0, math.pi], ["−π", "0", "π"])


def new_figure(width: float, height: float) -> Any:
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.figure(figsize=(width, height), layout="constrained")


def label(axis: Any, name: str, size: float) -> None:
    """Name an axis whose numbers are up to `size`. A power of 1000 moves into the name."""
    if size > 0 and not 1e-2 <= size < 1e4:
        exponent = 3 * math.floor(math.log10(size) / 3)
        ticker = require("matplotlib.ticker", "plot")
        axis.set_major_formatter(
            ticker.FuncFormatter(lambda v, _: f"{v / 10.0**exponent:.10g}".replace("-", "−"))
        )
        name = f"{name} / $10^{{{exponent}}}$"
    axis.set_label_text(name)


def colour_bar(ax: Any, artist: Any) -> Any:
    """A bar as tall as the axes, whatever their aspect."""
    return ax.figure.colorbar(artist, cax=ax.inset_axes([1.03, 0, 0.04, 1]))


def logarithmic(ax: Any) -> None:
    """A logarithmic y axis of at least a decade, so that it has a labelled tick."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    widening = max(1.0, math.sqrt(12 * low / high))
    ax.set_ylim(low / widening, high * widening)
    ax.tick_params(axis="y", which="minor", labelleft=False, labelright=False)


def remark(ax: Any, text: str) -> None:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set_yticks([])
