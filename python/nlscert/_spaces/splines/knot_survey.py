"""Survey a formula, a Python function, or samples that may be denser than the probes."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from ..._base.types import RealArray
from ..._formulas.enclosure import Enclosure
from ..._problem.function import Function
from ..._survey.survey import Aims
from ..._survey.survey import Survey as FormulaSurvey
from .enclosed_survey import enclosed_survey
from .survey import PROBES, Survey, survey

_MOST_ROUNDS = 4
_STOPS_PER_ROUND = 8
_MOST_PLACES = 24  # along an axis


def survey_with_knots(
    function: Function,
    bounds: Sequence[tuple[float, float]],
    breakpoints: Sequence[RealArray],
    target: float,
    acceptable: float,
    floor: float | None = None,
) -> Survey:
    """As `survey`, but the interpolant must also match the function at its knots."""
    if enclosure := Enclosure.of(function.expression, len(bounds)):
        aims = (bounds, breakpoints, target, acceptable, floor)
        if enclosed := enclosed_survey(function.on_grid, enclosure, *aims):
            return enclosed
        breakpoints = _with_narrow_places(enclosure, bounds, breakpoints, target)
    found = survey(function.on_grid, bounds, breakpoints, target, acceptable, floor)
    # At its first and last knot a function may drop to zero.
    knots = [
        x[1:-1][(x[1:-1] > low) & (x[1:-1] < high)]
        for x, (low, high) in zip(function.knots, bounds, strict=True)
    ]
    if min(map(len, knots)) < 2 or all(
        np.diff(x).min() * PROBES[len(bounds)] > high - low
        for x, (low, high) in zip(knots, bounds, strict=True)
    ):
        return found
    values = function.on_grid(*knots)
    weights = functools.reduce(np.multiply.outer, map(np.gradient, knots))
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        squares = weights * np.abs(found.field().at(*np.ix_(*knots)) - values) ** 2
        missed = 2 * float(np.sqrt(squares.sum()))
        harmless = missed <= max(found.remainder, acceptable * found.norm)
        by_panel = np.zeros_like(found.remainders)
        panels = [
            np.searchsorted(edges, x) - 1 for edges, x in zip(found.edges, knots, strict=True)
        ]
        np.add.at(by_panel, np.ix_(*panels), squares)
        found = dataclasses.replace(
            found,
            remainder=max(found.remainder, missed),
            remainders=np.maximum(found.remainders, 2 * np.sqrt(by_panel)),
        )
        if harmless or not found.settled:
            return found
        worst = np.unravel_index(np.argsort(squares, axis=None)[-_STOPS_PER_ROUND:], squares.shape)
        places = tuple(x[index] for x, index in zip(knots, worst, strict=True))
        if rounds_left:
            breakpoints = list(map(np.union1d, breakpoints, places))
            found = survey(function.on_grid, bounds, breakpoints, target, acceptable, floor)
    return dataclasses.replace(found, rough=places)


def _with_narrow_places(
    enclosure: Enclosure,
    bounds: Sequence[tuple[float, float]],
    breakpoints: Sequence[RealArray],
    target: float,
) -> list[RealArray]:
    """Enclosures that do not settle everywhere still show the probes where to look."""
    stops, places = list(map(np.union1d, bounds, breakpoints)), []
    found = FormulaSurvey(enclosure, stops, range(len(bounds)), Aims(target))
    for axis, ((low, high), named) in enumerate(zip(bounds, breakpoints, strict=True)):
        edges = found.rules[axis].edges
        narrow = found.narrow(axis, (high - low) / PROBES[len(bounds)]) & found.smooth(axis)
        middles = (edges[:-1] + np.diff(edges) / 2)[narrow]
        places.append(np.union1d(named, middles[:: 1 + len(middles) // _MOST_PLACES]))
    return places
