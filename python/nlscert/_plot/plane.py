"""Pictures of a 2D solution."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.extras import require
from .._base.types import ComplexArray, RealArray
from .._result.sampling import spread
from .._spaces.mesh import Field, Mesh
from . import style
from .view import View

_SNAPSHOTS, _MOST_SNAPSHOTS = 3, 8
_POTENTIAL_LEVELS = np.array([0.1, 0.25, 0.45, 0.7])  # as shares of its range


def density(ax: Any, view: View, row: int = -1) -> None:
    """|u|², by default at the last of the times."""
    field, t, view = view.fields[row], view.times[row], view.at_row(row)
    _density_with_bar(ax, view, field)
    draw_potential(ax, view, t)
    ax.set_title(view.title(t))


def draw_potential(ax: Any, view: View, t: float) -> None:
    """As contours. In 3D there are none, since the picture is a projection."""
    axes = [x[::2] for x in view.axes]
    if view.dimension == 2 and (values := view.potential(axes, t)) is not None:
        levels = values.min() + np.ptp(values) * _POTENTIAL_LEVELS
        ax.contour(
            *axes, values.T, levels, colors="#7fd4e8", linewidths=0.6, linestyles="solid", alpha=0.7
        )


def mesh(ax: Any, view: View) -> None:
    """The mesh over |u|², at the last of the times."""
    field = view.fields[-1]
    _density_with_bar(ax, view, field)
    _draw_mesh(ax, field.mesh)
    ax.set_title(view.at_moment(f"{field.mesh.cells} {field.mesh.cell_name}", view.times[-1]))


def phase(ax: Any, view: View) -> None:
    _phase_bar(ax, _show_phase(ax, view, view.values(view.fields[-1:])[0]))
    ax.set_title(view.moment(view.times[-1]))


def snapshots(figure: Any, view: View) -> None:
    """A column for each time: |u|² on one scale, and below it the phase."""
    if view.times_given and len(view.times) > _MOST_SNAPSHOTS:
        raise ValueError(
            f"t has {len(view.times)} times; give at most {_MOST_SNAPSHOTS}, or animate."
        )
    rows = spread(range(len(view.times)), _MOST_SNAPSHOTS if view.times_given else _SNAPSHOTS)
    if len(rows) > 1 and view.fields[0].mesh.extent:
        _expanding_snapshots(figure, [view.at_row(row) for row in rows])
        return
    values = view.values([view.fields[i] for i in rows])
    colours = style.density_colours(np.abs(values) ** 2, view.log)
    if len(rows) == 1:  # the phase stands beside it
        figure.set_size_inches(9.5, 1.1 + 3.3 * aspect(view))
        grid = figure.subplots(1, 2, sharex=True, sharey=True, squeeze=False).T
    else:
        figure.set_size_inches(1.5 + 2.9 * len(rows), 1.1 + 5.6 * aspect(view))
        grid = figure.subplots(2, len(rows), sharex=True, sharey=True, squeeze=False)
    for (above, below), row, u in zip(grid.T, rows, values, strict=True):
        images = show_density(above, view, u, colours), _show_phase(below, view, u)
        draw_potential(above, view, view.times[row])
        above.set_title(view.title(view.times[row]))
        above.label_outer()
        below.label_outer()
    density_bar(grid[0, -1], view, images[0])
    _phase_bar(grid[1, -1], images[1])


def _expanding_snapshots(figure: Any, views: list[View]) -> None:
    """Each has its own window and scale. The phase turns too fast to be seen."""
    figure.set_size_inches(4.4 * len(views), 4.4)
    for ax, view in zip(figure.subplots(1, len(views)), views, strict=True):
        density(ax, view)


def aspect(view: View) -> float:
    """Height over width. It is true to the window unless that is very narrow."""
    width, height = np.ptp(view.window[:2], axis=1)
    return float(np.clip(height / width, 1 / 3, 2))


def show_density(ax: Any, view: View, u: ComplexArray, colours: dict[str, Any]) -> Any:
    return _show(ax, view, np.abs(u) ** 2, **colours)


def density_bar(ax: Any, view: View, image: Any) -> None:
    style.density_bar(ax, image, view.names["density"])


def _density_with_bar(ax: Any, view: View, field: Field) -> None:
    u = view.values([field])
    density_bar(
        ax, view, show_density(ax, view, u[0], style.density_colours(np.abs(u) ** 2, view.log))
    )


def _show_phase(ax: Any, view: View, u: ComplexArray) -> Any:
    """The colour fades where u is faint, since its phase means little there."""
    size = np.nan_to_num(np.abs(u))
    opacity = np.tanh(size / (0.2 * size.max() or 1.0))
    return _show(ax, view, np.angle(u), alpha=opacity.T, **style.phase_colours())


def _phase_bar(ax: Any, image: Any) -> None:
    opaque = require("matplotlib.cm", "plot").ScalarMappable(image.norm, image.cmap)
    bar = style.colour_bar(ax, opaque)
    bar.set_ticks(style.PHASE_TICKS[0], labels=style.PHASE_TICKS[1])
    bar.set_label("phase")


def _show(ax: Any, view: View, values: RealArray, **colours: Any) -> Any:
    half = [(axis[1] - axis[0]) / 2 for axis in view.axes]
    extent = [end for x, h in zip(view.axes, half, strict=True) for end in (x[0] - h, x[-1] + h)]
    image = ax.imshow(
        values.T, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **colours
    )
    if len(outline := view.solution.problem.domain._outline()):
        _draw_segments(ax, outline, colors="black", linewidths=1)
    ax.set_box_aspect(aspect(view))
    view.label_space(ax)
    return image


def _draw_mesh(ax: Any, mesh: Mesh) -> None:
    # The more lines, the fainter, so that the field shows through.
    width = float(np.clip(25 / np.sqrt(mesh.cells), 0.15, 0.7))
    _draw_segments(ax, mesh.edges(), colors="white", linewidths=width, alpha=0.55)


def _draw_segments(ax: Any, segments: RealArray, **look: Any) -> None:
    ax.add_collection(require("matplotlib.collections", "plot").LineCollection(segments, **look))
