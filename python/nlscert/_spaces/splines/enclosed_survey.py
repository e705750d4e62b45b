"""The survey of a formula for splines: its panels are halved until enclosures bound the error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.types import RealArray
from ..._formulas.enclosure import Enclosure, tensor_of
from .panel_check import PanelCheck
from .panels import POINTS, legendre_at, per_panel, to_legendre
from .survey import OnGrid, Round, Survey, conclude, first_panels, halve, rounds

_MOST_WORK = 1e7  # terms of a formula, times the cells of all rounds: a few seconds
_SAME = 3.0  # times the target: an interpolant that is so close to a finer one has missed nothing


def enclosed_survey(
    function: OnGrid,
    enclosure: Enclosure,
    bounds: Sequence[tuple[float, float]],
    breakpoints: Sequence[RealArray],
    target: float,
    acceptable: float,
    floor: float | None = None,
) -> Survey | None:
    """As `survey`; None if the enclosures do not settle within the limits."""
    axes, scale, work, first = first_panels(bounds, breakpoints, 1), 0.0, 0, None
    for now in rounds(function, axes, target, acceptable, floor):
        scale = max(scale, now.peak)
        if not now.settled:
            continue
        first, work = first or now, work + enclosure.terms * now.areas.size
        if work > _MOST_WORK:
            return None
        allowed = target * now.reference * now.units / math.sqrt(now.areas.sum())
        check = PanelCheck(enclosure, now.edges, [axis.stops for axis in axes], POINTS, allowed)
        marks = check.marks([axis.halvable for axis in axes])
        if not halve(axes, marks):
            break
    if first is None or any(mark.any() for mark in marks) or not check.bounded:
        return None
    # The bound takes more panels than the function does, and those would slow a run.
    errors, gradient = check.errors, check.gradient_error(now.areas)
    means, slopes = _distances(first, now)
    if (
        np.sum(now.areas * (means / now.units) ** 2)
        <= (_SAME * max(target * now.reference, first.error)) ** 2
    ):
        errors, gradient = errors + means, gradient + float(np.sqrt(np.sum(now.areas * slopes)))
    else:
        first = now
    squares = now.areas * errors**2
    for axis, (coarse, fine) in enumerate(zip(first.edges, now.edges, strict=True)):
        squares = np.add.reduceat(squares, np.searchsorted(fine, coarse[:-1]), axis)
    # It doubles a mismatch, which is usually only sampled.
    found = conclude(first, [np.empty(0, dtype=np.int64)] * len(axes), squares / 4, scale, floor)
    gradient = max(found.gradient_remainder, gradient)
    return replace(
        found,
        low=check.low,
        high=check.high,
        gradient_remainder=gradient,
        enclosed=True,
        slopes_enclosed=check.has_slopes,
    )


def _distances(coarse: Round, fine: Round) -> tuple[RealArray, RealArray]:
    """Of two interpolants, on each cell of the finer: the root mean square of their difference, and
    at least the mean square of its gradient."""
    values = coarse.coefficients
    for index, (edges, axis) in enumerate(zip(coarse.edges, fine.axes, strict=True)):
        panels = np.searchsorted(edges, axis.edges[:-1], side="right") - 1
        places = (axis.points().reshape(-1, POINTS) - edges[panels, None]) / np.diff(edges)[
            panels, None
        ]
        rows = np.moveaxis(values, index, 0).reshape(len(edges) - 1, POINTS, -1)
        rows = (legendre_at(places) @ rows[panels]).reshape(
            places.size, *np.delete(values.shape, index)
        )
        values = np.moveaxis(rows, 0, index)
    values = values - fine.values
    for index in range(values.ndim):
        values = per_panel(to_legendre(), values, index)
    shape = [n for panels in fine.areas.shape for n in (panels, POINTS)]
    squares = (np.abs(values) ** 2).reshape(shape).sum(tuple(range(1, len(shape), 2)))
    widths = tensor_of([np.diff(x) for x in fine.edges])
    # Markov's inequality in L².
    return np.sqrt(squares), squares * np.square(POINTS**2 / widths).sum(axis=-1)
