"""The kinds of picture that `Solution.plot` draws."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .._base.extras import require
from . import history, line, plane, section, spectra, style, volume
from .view import View

_IN_3D = {"slices": volume.slices, "projections": volume.projections}
KINDS = (
    "overview",
    "density",
    "snapshots",
    "error",
    "mesh",
    "steps",
    "invariants",
    "spectrum",
    "spectra",
    "spectrogram",
    "section",
    "fields",
    *_IN_3D,
)
_OF_SPECTRA = ("spectrum", "spectra", "overview")
_TAKEN_BY = {
    **dict.fromkeys(("unit", "against"), (*_OF_SPECTRA, "spectrogram")),
    **dict.fromkeys(("repetition_rate", "resolution"), _OF_SPECTRA),
    "gate": ("spectrogram",),
}
_MOST_IN_A_ROW = 3  # fields


def plot(view: View, kind: str, ax: Any) -> Any:
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}; got {kind!r}.")
    if kind in _IN_3D and view.dimension < 3:
        raise ValueError(f'kind {kind!r} is for 3D solutions; use "density" or "snapshots".')
    if kind in ("spectra", "spectrogram") and view.dimension > 1:
        raise ValueError(f'kind "{kind}" is for 1D solutions; use "spectrum".')
    _check_settings(view, kind)
    space = line if view.dimension == 1 else plane
    panels: dict[str, Callable[[Any, View], None]] = {
        "density": space.density,
        "mesh": space.mesh,
        "error": history.error,
        "steps": history.steps,
        "invariants": history.invariants,
        "spectrum": spectra.spectrum,
        "spectra": spectra.spectra,
        "spectrogram": spectra.spectrogram,
        "section": section.section,
    }
    if ax is not None:
        if kind not in panels:
            raise ValueError(f"{kind!r} has several panels; ax is for {', '.join(panels)}.")
        panels[kind](ax, view)
        return ax.figure
    sizes = {"overview": (13, 7.4), **dict.fromkeys(_IN_3D, (13, 4.2))}
    figure = style.new_figure(*sizes.get(kind, (6.8, 4.6)))
    try:
        if kind == "overview":
            _overview(figure, view)
        elif kind == "fields":
            count = len(view.by_field())
            rows = math.ceil(count / _MOST_IN_A_ROW)
            figure.set_size_inches(5.6 * min(count, _MOST_IN_A_ROW), 4.4 * rows)
            _fields(figure, view, rows)
        elif kind in _IN_3D:
            _IN_3D[kind](figure, view)
        elif kind == "snapshots":
            space.snapshots(figure, view)
        else:
            panels[kind](figure.subplots(), view)
    except BaseException:
        require("matplotlib.pyplot", "plot").close(figure)
        raise
    return figure


def _check_settings(view: View, kind: str) -> None:
    for name, kinds in _TAKEN_BY.items():
        if getattr(view.settings, name) is None:
            continue
        if view.region._space_dimension > 1:
            raise ValueError(f"{name} is for the spectra of 1D solutions; leave it out.")
        if kind not in kinds or (kind == "overview" and not _overview_has_spectra(view)):
            others = ", ".join(each for each in kinds if each != "overview")
            raise ValueError(f"This {kind!r} picture has no use for {name}; it is for {others}.")


def _overview_has_spectra(view: View) -> bool:
    return view.labels.optical and view.fields[0].count < 2 and len(view.times) > 1


def _fields(figure: Any, view: View, rows: int) -> None:
    """The density of each."""
    views = view.by_field()
    for number, each in enumerate(views, 1):
        ax = figure.add_subplot(rows, math.ceil(len(views) / rows), number)
        (line if view.dimension == 1 else plane).density(ax, each)


def _overview(figure: Any, view: View) -> None:
    """The solution above, and below how it was computed."""
    solution = view.solution
    above, below = figure.subfigures(2, height_ratios=[1.25, 1])
    if view.fields[0].count > 1:
        _fields(above, view, math.ceil(view.fields[0].count / (2 * _MOST_IN_A_ROW)))
    elif view.dimension == 3:
        volume.slices(above, view)
    elif view.dimension == 2:
        left, middle, right = above.subplots(1, 3)
        plane.density(left, view, row=0)
        # An even grid says nothing of the solution, and would only hide it.
        last = view.fields[-1].mesh
        (plane.density if last.cell_name == "points" else plane.mesh)(middle, view)
        (section.section if last.extent or section.has_narrowed(view) else plane.phase)(right, view)
    elif len(view.times) == 1:
        line.snapshots(above, view)
    else:
        left, right = above.subfigures(1, 2)
        line.density(left.subplots(), view)
        if _overview_has_spectra(view):
            spectra.spectra(right.subplots(), view.without_limits())  # those are times
        elif section.has_narrowed(view):
            section.section(right.subplots(), view)
        else:
            line.snapshots(right, view)
    first, second, third = below.subplots(1, 3, gridspec_kw={"wspace": 0.07})
    history.steps(second, view)
    has_figure = not math.isnan(solution.error.value) or solution.error.guaranteed_until > 0
    (history.error if has_figure else history.invariants)(first, view)
    if view.dimension == 1:
        line.mesh(third, view)
    elif has_figure:
        history.invariants(third, view)
    else:
        history.error(third, view)
    reached = view.moment(solution.history["t"][-1])
    partial = "" if solution._finished else f"Partial solution, up to {reached}: "
    figure.suptitle(f"{partial}{solution.error}")
