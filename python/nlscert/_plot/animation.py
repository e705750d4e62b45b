"""A solution as a GIF."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.atomic import PathArgument, check_writable, write_bytes
from .._base.extras import require
from .._base.types import ComplexArray
from .._base.validation import positive_number
from .._result.sampling import spread
from . import line, plane, style
from .view import View

_MOST_FRAMES = 200
_FASTEST = 50  # frames a second; browsers slow a faster GIF down
_Redraw = Callable[[ComplexArray], list[Any]]  # sets a frame, and gives the artists that changed


@dataclass(frozen=True, repr=False)
class Animation:
    """What `Solution.animate` returns. It plays in a notebook.

    Attributes
    ----------
    gif : bytes
        The content of a GIF file.
    """

    gif: bytes

    def save(self, path: PathArgument) -> None:
        """Write it to a file.

        Parameters
        ----------
        path : str or path
            Its name must end in .gif.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> sol.animate().save("soliton.gif")
        """
        _check_path(path)
        write_bytes(path, self.gif)

    def __repr__(self) -> str:
        return f"<Animation: a GIF of {len(self.gif) / 1000:.0f} kB>"

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        return f'<img alt="The solution over time" src="data:image/gif;base64,{data}">'


def animate(view: View, path: PathArgument | None, fps: float) -> Animation:
    if positive_number(fps, "fps") > _FASTEST or fps < 0.01:
        raise ValueError(f"fps must be from 0.01 to {_FASTEST}, as a GIF allows; got {fps:g}.")
    if len(view.times) < 2:
        raise ValueError(
            "An animation needs at least two saved times. Solve with a larger save_at, or use plot."
        )
    if path is not None:
        _check_path(path)
    first, *others = _frames(view)
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=others, duration=1000 / fps, loop=0)
    animation = Animation(buffer.getvalue())
    if path is not None:
        animation.save(path)
    return animation


def _check_path(path: PathArgument) -> None:
    if Path(path).suffix.lower() != ".gif":
        raise ValueError(f"An animation is a GIF, so its name must end in .gif; got {path}.")
    check_writable(path)


def _frames(view: View) -> list[Any]:
    """Drawn off screen. The axes are drawn once, and only what moves is drawn again."""
    figure = require("matplotlib.figure", "plot").Figure((6.4, 4.6), 100, layout="constrained")
    canvas = require("matplotlib.backends.backend_agg", "plot").FigureCanvasAgg(figure)
    image = require("PIL.Image", "plot")
    rows = spread(range(len(view.times)), len(view.times) if view.times_given else _MOST_FRAMES)
    values = view.values([view.fields[i] for i in rows])
    redraw = (_curves if view.dimension == 1 else _field)(figure, view, values)
    title = figure.axes[0].set_title(view.moment(view.times[-1]))
    for artist in (title, *redraw(values[0])):
        artist.set_animated(True)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    frames: list[Any] = []
    for row, u in zip(rows, values, strict=True):
        canvas.restore_region(background)
        title.set_text(view.moment(view.times[row]))
        for artist in (title, *redraw(u)):
            figure.draw_artist(artist)
        frame = image.fromarray(np.array(canvas.buffer_rgba())[..., :3])
        # One palette for all frames keeps the colours from flickering.
        palette = frames[0] if frames else frame.quantize(method=image.Quantize.MAXCOVERAGE)
        frames.append(frame.quantize(palette=palette, dither=image.Dither.NONE))
    # Quantising leaves the background slightly grey.
    colours = np.reshape(frames[0].getpalette(), (-1, 3))
    colours[colours.min(axis=1) > 248] = 255
    for frame in frames:
        frame.putpalette(colours.ravel().tolist())
    return frames


def _curves(figure: Any, view: View, values: ComplexArray) -> _Redraw:
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    x, start = view.axes[0], np.abs(values[0]) ** 2
    above.plot(x, start, color="0.8", lw=1)
    (density,), (phase,) = above.plot(x, start, style.BLUE), below.plot(x, start, style.ORANGE)
    line.dress_density(above, view, np.nanmax(np.abs(values)) ** 2)
    line.dress_phase(below, view)
    if not view.solution.problem._equation.unsteady:
        line.draw_potential(above, view, 0.0)
    above.set_xlabel("")

    def redraw(u: ComplexArray) -> list[Any]:
        density.set_ydata(np.abs(u) ** 2)
        phase.set_ydata(line.visible_phase(u))
        return [density, phase]

    return redraw


def _field(figure: Any, view: View, values: ComplexArray) -> _Redraw:
    ax = figure.subplots()
    image = plane.show_density(ax, view, values[0], style.density_colours(np.abs(values) ** 2))
    plane.density_bar(ax, view, image)
    if not view.solution.problem._equation.unsteady:
        plane.draw_potential(ax, view, 0.0)

    def redraw(u: ComplexArray) -> list[Any]:
        image.set_data(np.abs(u.T) ** 2)
        return [image, *ax.collections]

    return redraw
