"""Pictures of a 3D solution: three planes through its peak, and its three shadows."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.axes import AXIS_NAMES
from .._base.types import RealArray
from .._spaces.mesh import Field
from . import style
from .view import View, as_one

_PLANES = ((0, 1, 2), (0, 2, 1), (1, 2, 0))  # across, up, and the axis that is looked along
_POINTS = 161
_POINTS_IN_DEPTH = 61


def slices(figure: Any, view: View) -> None:
    """|u|² at the last of the times."""
    field, view = view.fields[-1], view.at_row(-1)
    coarse = [np.linspace(*ends, _POINTS_IN_DEPTH) for ends in view.window]
    moduli = np.abs(as_one(field, *coarse))
    brightest = np.unravel_index(np.nanargmax(moduli), moduli.shape)
    images, titles = [], []
    for _, _, depth in _PLANES:
        place = coarse[depth][brightest[depth]]
        images.append(_density(field, view, depth, np.array([place])))
        width = np.ptp(coarse[depth])
        rounded = round(place / width, 9) * width + 0.0
        titles.append(view.stated(AXIS_NAMES[depth], f"{rounded:.3g}"))
    _draw(figure, view, images, titles, view.local_density)


def projections(figure: Any, view: View) -> None:
    """|u|² integrated along each axis, at the last of the times."""
    field, view, images = view.fields[-1], view.at_row(-1), []
    for _, _, depth in _PLANES:
        low, high = field.mesh.cell_edges()[depth][[0, -1]]
        count = max(_POINTS_IN_DEPTH, len(field.mesh.cell_edges()[depth]))
        places = low + (high - low) * (np.arange(count) + 0.5) / count
        images.append((high - low) * _density(field, view, depth, places))
    titles = [view.integrated(AXIS_NAMES[depth]) for _, _, depth in _PLANES]
    _draw(figure, view, images, titles, f"integrated {view.local_density}")


def _density(field: Field, view: View, depth: int, places: RealArray) -> RealArray:
    """The mean over `places` along one axis."""
    axes = [
        places if i == depth else np.linspace(*ends, _POINTS) for i, ends in enumerate(view.window)
    ]
    return (np.abs(as_one(field, *axes)) ** 2).mean(axis=depth)


def _draw(figure: Any, view: View, images: list[RealArray], titles: list[str], name: str) -> None:
    colours, size = (
        style.density_colours(np.array(images), view.log),
        float(np.abs(view.window).max()),
    )
    for ax, values, title, (across, up, _) in zip(
        figure.subplots(1, 3), images, titles, _PLANES, strict=True
    ):
        ends = [*view.window[across], *view.window[up]]
        image = ax.imshow(values.T, origin="lower", extent=ends, aspect="auto", **colours)
        ax.set_box_aspect(float(np.clip((ends[3] - ends[2]) / (ends[1] - ends[0]), 1 / 3, 2)))
        ax.set_title(view.at_moment(title, view.times[-1], ", at "))
        style.label(ax.xaxis, view.names[AXIS_NAMES[across]], size)
        style.label(ax.yaxis, view.names[AXIS_NAMES[up]], size)
    style.density_bar(ax, image, name)
