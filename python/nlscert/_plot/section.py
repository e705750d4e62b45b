"""The density along a line through its peak, on a logarithmic scale. A collapse shows there."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._result.vertices import Vertices
from . import style
from .line import snapshot_rows
from .view import View, as_one

_NEAR = np.geomspace(1e-5, 1, 300)  # distances from the peak, as shares of the window
_NARROWED = 10.0  # by this rise of the peak of |u|², a solution is too narrow for a colour map


def section(ax: Any, view: View) -> None:
    (low, high), peaks = view.window[0], []
    rows = snapshot_rows(view)
    for row, colour in zip(rows, style.time_colours(len(rows)), strict=True):
        vertices = Vertices.of(view.fields[row])
        x, *others = vertices.points[vertices.moduli.argmax()]
        near = x + (high - low) * np.concatenate([-_NEAR, _NEAR])
        points = np.union1d(np.linspace(low, high, 801), near[(near > low) & (near < high)])
        density = (
            np.abs(
                as_one(view.fields[row], points, *np.array(others)[:, None], radial=view.radial)
            ).ravel()
            ** 2
        )
        ax.plot(points, density, color=colour, label=view.moment(view.times[row]))
        peaks.append(vertices.moduli.max() ** 2)
    least = min((peak for peak in peaks if peak), default=1.0)
    ax.set(yscale="log", ylim=(style.LOG_RANGE * least, 3 * max(*peaks, least)))
    ax.set(ylabel=view.local_density, title=view.field_name or "Through the peak")
    view.label_space(ax, view.window[:1])
    if not view.solution._timeless:
        ax.legend(loc="upper right", fontsize="small")


def has_narrowed(view: View) -> bool:
    first, last = (Vertices.of(view.fields[row]).moduli.max() for row in (0, -1))
    return bool(first and last**2 > _NARROWED * first**2)
