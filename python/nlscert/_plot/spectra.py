"""Pictures of the spectrum. They mark the floor, below which the figure vouches for nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.validation import increasing_pair
from .._result.sampling import spread
from .._result.spectrogram import Gating
from . import line, style
from .spectral_levels import Levels, levels_at, quantity_of
from .view import View, plain

_MOST_ROWS, _MOST_NAMED = 200, 12
_HEADROOM = 3.0  # dB
_KEY_DROP = 0.42  # inches, to pass the ticks and the name of the x axis
_GREYS = ("0.42", "0.95")  # for what is below the floor; the colour map has none of them


def spectrum(ax: Any, view: View) -> None:
    """In 1D at a few times. Otherwise at the last, and in 3D summed over the third wave number."""
    if view.dimension == 1:
        _curves(ax, view)
        return
    levels = levels_at(view, [len(view.times) - 1])
    _plane(ax, levels)
    width, height = (np.ptp(axis.limits) for axis in levels.axes)
    ax.set_box_aspect(float(np.clip(height / width, 1 / 3, 2)))
    ax.set_title(view.title(view.times[-1]))


def spectra(ax: Any, view: View) -> None:
    """Over time, in 1D."""
    if len(view.times) == 1:
        spectrum(ax, view)
        return
    rows = spread(range(len(view.times)), _MOST_ROWS)
    levels = levels_at(view, rows, quick=True)
    (axis,) = levels.axes
    _map(ax, levels, lambda z, **look: line.over_time(ax, view, axis.points, rows, z, **look))
    axis.label(ax)
    ax.set_title(view.field_name)


def spectrogram(ax: Any, view: View) -> None:
    """At the last of the times."""
    settings, t = view.settings, view.times[-1]
    gating = Gating.of(
        view.solution, t, settings.against, settings.unit, settings.gate, view.component
    )
    delay_limits = view.limits[0]
    spectral_limits = None if settings.limits is None else increasing_pair(settings.limits, "ylim")
    delays, k = gating.delays(delay_limits), gating.wave_numbers(spectral_limits)
    value, floor = gating.read(delays, k)
    levels = Levels.of(
        [
            (view.names["x"], delays, delay_limits),
            (plain(gating.axis.text), gating.axis.at(k), spectral_limits),
        ],
        (value[None], floor[None]),
        quantity_of(gating.unit, absolute=settings.unit is not None),
        gating.unit if settings.unit else None,
        gating.series.kind,
    )
    _plane(ax, levels)
    gate = plain(view.labels.amount("x", f"{gating.gate:.3g}"))
    ax.set_title(", ".join(filter(None, [view.title(t), f"gate {gate}"])))


def _curves(ax: Any, view: View) -> None:
    rows = line.snapshot_rows(view)
    levels, colours = levels_at(view, rows), style.time_colours(len(rows))
    (axis,) = levels.axes
    for row, value, colour in zip(rows, levels.value, colours, strict=True):
        ax.plot(axis.points, value, color=colour, lw=1, label=view.moment(view.times[row]))
    if len(rows) <= _MOST_NAMED and not view.solution._timeless:
        ax.legend(loc="upper right", fontsize="small")
    if not np.isnan(levels.floor).all():
        _draw_limits(ax, levels, colours)
    axis.label(ax)
    ax.set(ylim=(levels.bottom, levels.top + _HEADROOM), ylabel=levels.name, title=view.field_name)


def _draw_limits(ax: Any, levels: Levels, colours: Any) -> None:
    x = levels.axes[0].points
    for lower, upper, floor, colour in zip(
        levels.lower, levels.upper, levels.floor, colours, strict=True
    ):
        ax.fill_between(x, lower, upper, color=colour, alpha=0.2, lw=0)
        ax.plot(x, floor, color=colour, lw=0.8, ls="--")
    patch = require("matplotlib.patches", "plot").Patch
    dashes = require("matplotlib.lines", "plot").Line2D
    keys = [
        patch(color=style.GREY, alpha=0.3, lw=0, label=f"limits ({levels.kind})"),
        dashes([], [], color=style.GREY, lw=0.8, ls="--", label=_floor_text(levels)),
    ]
    _key_below(ax, keys)


def _plane(ax: Any, levels: Levels) -> None:
    """One time, over two axes."""
    edges = [line.edges_round(axis.points) for axis in levels.axes]
    _map(ax, levels, lambda z, **look: ax.pcolorfast(*edges, z[0].T, **look))
    for which, axis in zip("xy", levels.axes, strict=True):
        axis.label(ax, which)


def _map(ax: Any, levels: Levels, draw: Callable[..., Any]) -> None:
    """What is below the floor is in greys, unless all of that is off the scale."""
    ax.set_facecolor("black")  # beyond the computed waves, the colour of nothing
    scale = {"vmin": levels.bottom, "vmax": levels.top}
    style.colour_bar(ax, draw(levels.value, cmap="magma", **scale)).set_label(levels.name)
    if np.isnan(levels.floor).all():
        return
    patch, below = require("matplotlib.patches", "plot").Patch, levels.value < levels.floor
    if np.nanmax(levels.floor) < levels.bottom or not below.any():
        _key_below(ax, [patch(color="none", label=_floor_text(levels))])
        return
    greys = require("matplotlib.colors", "plot").LinearSegmentedColormap.from_list("", _GREYS)
    draw(np.ma.masked_array(levels.value, ~below), cmap=greys, **scale)
    _key_below(ax, [patch(color=_GREYS[0], label=f"grey: below the {_floor_text(levels)}")])


def _floor_text(levels: Levels) -> str:
    highest = float(np.nanmax(levels.floor))
    text = f"error floor, up to {np.ceil(highest):.0f} {levels.unit}".replace("-", "−")
    return text + ", off the scale" * (highest < levels.bottom)


def _key_below(ax: Any, keys: list[Any]) -> None:
    """Under the name of the x axis, where it hides nothing."""
    drop = require("matplotlib.transforms", "plot").ScaledTranslation(
        0, -_KEY_DROP, ax.figure.dpi_scale_trans
    )
    key = require("matplotlib.legend", "plot").Legend(
        ax,
        keys,
        [each.get_label() for each in keys],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + drop,
        ncols=len(keys),
        frameon=False,
        borderpad=0,
        fontsize="small",
    )
    ax.add_artist(key).set_clip_on(False)  # so that the layout makes room for it
