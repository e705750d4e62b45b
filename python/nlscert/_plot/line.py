"""Pictures of a 1D solution."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.extras import require
from .._base.types import ComplexArray, RealArray
from .._result.sampling import spread
from . import style
from .view import View

MOST_ROWS, SNAPSHOTS = 800, 5
_FAINT = 0.02  # below this share of the peak of |u|, the phase is not drawn


def density(ax: Any, view: View) -> None:
    """|u|² over space and time; a curve if there is only one time."""
    if len(view.times) == 1:
        profiles(ax, None, view)
        return
    rows = spread(range(len(view.times)), MOST_ROWS)
    values = np.abs(view.values([view.fields[i] for i in rows])) ** 2
    colours = style.density_colours(values, view.log)
    image = over_time(ax, view, view.axes[0], rows, values, **colours)
    view.label_space(ax)
    style.density_bar(ax, image, view.names["density"])
    ax.set_title(view.field_name)


def mesh(ax: Any, view: View) -> None:
    """The widths of the cells. The window is wider than elsewhere, to show how they grow."""
    (low, high), (a, b) = view.window[0], view.bounds[0]
    more = 2 * (high - low)
    window = view.window if view.limits_given else [(max(a, low - more), min(b, high + more))]
    rows = spread(range(len(view.times)), MOST_ROWS)
    meshes = [view.fields[i].mesh.cell_edges()[0] for i in rows]
    # A series keeps u0 on a grid of its own, on which no step is taken.
    of_u0 = int(view.times[0] == 0 and view.fields[0].mesh.cell_name == "points")
    last = meshes[-1]
    if all(np.array_equal(nodes, last) for nodes in meshes[of_u0:]):
        ax.stairs(np.diff(last), last, baseline=None, color=style.GREEN, lw=1.5)
        style.size_axis(ax, "cell width", np.diff(last))
        ax.set_title(f"Mesh of {len(last) - 1} cells")
    else:
        x = np.linspace(*window[0], 1601)
        widths = np.array([np.diff(nodes)[np.searchsorted(nodes[1:-1], x)] for nodes in meshes])
        finest = min(np.diff(nodes).min() for nodes in meshes)
        norm = require("matplotlib.colors", "plot").LogNorm(finest, max(widths.max(), 11 * finest))
        image = over_time(ax, view, x, rows, widths, cmap=style.WIDTH_MAP, norm=norm)
        style.colour_bar(ax, image).set_label("cell width")
        ax.set_title("Mesh")
    view.label_space(ax, window)


def snapshots(figure: Any, view: View) -> None:
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    profiles(above, below, view)
    above.set_xlabel("")


def snapshot_rows(view: View) -> list[int]:
    return spread(range(len(view.times)), len(view.times) if view.times_given else SNAPSHOTS)


def profiles(ax: Any, phase_ax: Any, view: View) -> None:
    """|u|² at a few times, and the phase if there are axes for it."""
    rows = snapshot_rows(view)
    values = view.values([view.fields[i] for i in rows])
    for row, u, colour in zip(rows, values, style.time_colours(len(rows)), strict=True):
        ax.plot(view.axes[0], np.abs(u) ** 2, color=colour, label=view.moment(view.times[row]))
        if phase_ax is not None:
            phase_ax.plot(view.axes[0], visible_phase(u), color=colour)
    dress_density(ax, view, np.nanmax(np.abs(values)) ** 2)
    if view.log:
        peaks = np.nanmax(np.abs(values), axis=1) ** 2
        ax.set(yscale="log", ylim=(style.LOG_RANGE * peaks[peaks > 0].min(), 2 * peaks.max()))
        ax.set_ylabel(view.names["density"])
    draw_potential(ax, view, view.times[rows[-1]])
    ax.set_title(view.field_name)
    if len(rows) <= 12 and not view.solution._timeless:
        ax.legend(loc="upper right", fontsize="small")
    if phase_ax is not None:
        dress_phase(phase_ax, view)


def draw_potential(ax: Any, view: View, t: float) -> None:
    """In grey behind the curves, on a scale of its own."""
    x = view.axes[0]
    if (values := view.potential([x], t)) is None:
        return
    behind = ax.inset_axes([0, 0, 1, 1], zorder=0, sharex=ax)
    behind.fill_between(x, values, values.min(), color="0.88", lw=0)
    behind.set_ylim(values.min(), values.max() + 0.06 * np.ptp(values))
    behind.xaxis.set_visible(False)
    behind.yaxis.tick_right()
    behind.yaxis.set_label_position("right")
    steady = all(each.steady for each in view.solution.problem._equation.potentials)
    style.label(behind.yaxis, "V" if steady else f"V at {view.moment(t)}", np.abs(values).max())
    behind.yaxis.label.set_color(style.GREY)
    behind.tick_params(colors=style.GREY)


def visible_phase(u: ComplexArray) -> RealArray:
    """NaN where u is faint, and where the phase wraps, so that no line is drawn across."""
    phase = np.angle(u)
    wraps = np.abs(np.diff(phase, prepend=phase[0])) > 0.9 * np.pi
    return np.where(wraps | (np.abs(u) < _FAINT * np.nanmax(np.abs(u))), np.nan, phase)


def dress_density(ax: Any, view: View, peak: float) -> None:
    ax.set_ylim(0, 1.06 * peak or 1)
    style.label(ax.yaxis, view.names["density"], peak)
    view.label_space(ax)


def dress_phase(ax: Any, view: View) -> None:
    ax.set(ylim=(-3.5, 3.5), ylabel="phase")
    ax.set_yticks(*style.PHASE_TICKS)
    view.label_space(ax)


def over_time(
    ax: Any, view: View, x: RealArray, rows: list[int], values: RealArray, **colours: Any
) -> Any:
    times = view.times[rows]
    image = ax.pcolorfast(edges_round(x), edges_round(times), values, **colours)
    ax.set_ylim(times[0], times[-1])
    style.label(ax.yaxis, view.names["t"], times[-1])
    return image


def edges_round(centres: RealArray) -> RealArray:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])
