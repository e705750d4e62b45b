"""The survey of a formula: panels along each axis, on whose cells it is near a polynomial."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.types import RealArray
from .._formulas.enclosure import Cells, Enclosure, tensor_of
from .._formulas.expression import Expression
from .._problem.domains import Domain
from .._problem.function import Function
from .._problem.state import StateFunction
from .rule import AxisRule, rounded_up

# The limits within which a formula must settle; those in braces are by the number of axes.
MOST_POINTS = 2**24
_MOST_PANELS = {1: 8192, 2: 160, 3: 20}  # along an axis
_MOST_TERMS = 96  # in a panel
_MOST_WORK = 2e7  # terms that are enclosed: about a second
_SCATTERED = np.random.default_rng(0).random((64, 4))  # points that give f a first scale
_FAINTEST_SCALE = 1e-12  # of its peak, for an f that is all but zero at those
_SEEN = 3.0  # even probes show what needs up to this many times as many points
_MOST_HINTS = {1: 8192, 2: 400, 3: 40}  # along an axis
_OVERSHOOT = 2.0  # of its size elsewhere, that a formula may have within rounding of a stop
_POLE_DISTANCE = 1e-4  # of the axis; closer to 0/0, a formula's values may be mere rounding


@dataclass(frozen=True)
class Aims:
    """`accuracy` is for the root mean square of the error, relative to that of f or to `floor`.

    With `locates`, every jump and kink is enclosed in a thin panel, however faint it is.
    """

    accuracy: float
    floor: float = 0.0
    locates: bool = False
    most_terms: int = _MOST_TERMS
    most_panels: int = 0


class Survey:
    """Along the `active` axes of a box; along any other, what it says holds at each place.

    `stops` has for each axis its ends, and between them the places where f may jump. It is
    `settled` if it has met its aims within its limits; its bounds hold in any case.
    """

    def __init__(
        self, enclosure: Enclosure, stops: Sequence[RealArray], active: Sequence[int], aims: Aims
    ) -> None:
        self.enclosure, self._stops, self._active = enclosure, stops, list(active)
        self.accuracy = aims.accuracy
        self.box = np.array([(x[0], x[-1]) for x in stops])
        least = aims.accuracy * max(self._scale(), aims.floor, 1e-250)
        panels = aims.most_panels or _MOST_PANELS[len(active)]
        wanted = _core.PanelAims(
            least, aims.accuracy, aims.most_terms, panels, _MOST_WORK, aims.locates
        )
        self._edges, counts, self._tolerance, fitted = enclosure.core.fit(
            stops, sum(1 << axis for axis in active), wanted
        )
        # No point of an even count is the middle of the box, where a formula is often 0/0.
        self._counts = [rounded_up(n, 2) * (axis in active) for axis, n in enumerate(counts)]
        self.rules = [AxisRule.on(self._edges[axis], self._counts[axis]) for axis in active]
        self.bounded = is_bounded(enclosure, self._edges, self.cells)
        points = math.prod(len(rule.points) for rule in self.rules)
        self.settled = fitted and self.bounded and points <= MOST_POINTS

    @classmethod
    def in_space(
        cls, function: Function, domain: Domain, breakpoints: Sequence[RealArray], aims: Aims
    ) -> Survey | None:
        """None unless the function is made of formulas."""
        return cls._of_expression(function.expression, domain, breakpoints, aims)

    @classmethod
    def _of_expression(
        cls,
        expression: Callable[..., Expression],
        domain: Domain,
        breakpoints: Sequence[RealArray],
        aims: Aims,
    ) -> Survey | None:
        enclosure = Enclosure.of(expression, domain.dimension)
        stops = list(map(np.union1d, domain.bounds, breakpoints))
        return cls(enclosure, stops, range(domain.dimension), aims) if enclosure else None

    @classmethod
    def of_initial(
        cls, function: Function, domain: Domain, breakpoints: Sequence[RealArray], aims: Aims
    ) -> Survey | None:
        """For a state times formulas, it is an unsettled one of those, good only for `hints`."""
        if not isinstance(function, StateFunction):
            return cls.in_space(function, domain, breakpoints, aims)
        if survey := cls._of_expression(function.factors, domain, breakpoints, aims):
            survey.settled = False
        return survey

    def _scale(self) -> float:
        points = self.box[:, 0] + np.diff(self.box).T * _SCATTERED[:, : len(self.box)]
        sides = np.concatenate([np.stack([points, points], axis=2), self.box[None]])
        *sizes, whole = self.enclosure.on(sides).size_from(0.0).tolist()
        mean = math.hypot(*filter(math.isfinite, sizes)) / math.sqrt(len(sizes))
        if mean > _FAINTEST_SCALE * whole:
            return mean
        peak = self.enclosure.largest(lambda f: f.size_from(0.0), self.box, mean, share=10.0)[0]
        return max(mean, _FAINTEST_SCALE * peak)

    @functools.cached_property
    def sides(self) -> RealArray:
        """[*cells, axis, end]."""
        return tensor_of(list(map(sides_between, self._edges, self._stops)))

    @functools.cached_property
    def volumes(self) -> RealArray:
        """Of the cells, along the active axes."""
        widths = [np.diff(x) if i in self._active else [1.0] for i, x in enumerate(self._edges)]
        return tensor_of(widths).prod(axis=-1)

    @functools.cached_property
    def cells(self) -> Cells:
        tolerances = _core.cell_tolerance(self._tolerance, self.volumes / self.volumes.sum())
        return self.enclosure.on(self.sides, tensor_of(self._counts), tolerances)

    @functools.cached_property
    def degree(self) -> float:
        """Along any axis, if f is one polynomial on the whole box; otherwise huge."""
        whole = self.enclosure.on(
            self.box[None], [axis in self._active for axis in range(len(self.box))]
        )
        return math.inf if whole.rest.any() else float(whole.degrees.max())

    def left(self, cells: NDArray[np.bool_] | bool = True) -> float:
        """≥ the L² distance of f from its interpolant at the points of `rules`, over those cells.

        The weights are positive, so a rule's own norm of an error is no more than its bound.
        """
        parts = np.where(cells, np.sqrt(self.volumes) * self.cells.distance, 0.0)
        return 2 * math.hypot(*parts.ravel().tolist())

    def thin(self, axis: int) -> NDArray[np.bool_]:
        """The panels that rounding keeps from being halved."""
        return np.diff(self._edges[axis]) <= _core.THINNEST * np.abs(self.box[axis]).max()

    def _in_panels(self, axis: int, cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(np.moveaxis(cells, axis, 0).reshape(cells.shape[axis], -1).any(axis=1))

    def smooth(self, axis: int) -> NDArray[np.bool_]:
        """The panels in which f has no jump or kink along that axis."""
        return ~self._in_panels(axis, self.cells.rough[axis] > 0)

    def corners(self, axis: int) -> RealArray:
        """[corner, end]: the runs of thin panels in which f may jump or kink."""
        found = self.thin(axis) & ~self.smooth(axis)
        return self._edges[axis][np.flatnonzero(np.diff(found, prepend=0, append=0))].reshape(-1, 2)

    def narrow(self, axis: int, spacing: float) -> NDArray[np.bool_]:
        """The panels that hold what even probes could miss, and are not near a pole."""
        edges, length = self._edges[axis], float(np.diff(self.box[axis])[0])
        found = _SEEN * np.diff(edges) < spacing * self._counts[axis]
        poles = self.thin(axis) & self._in_panels(axis, np.isinf(self.cells.size_from(0.0)))
        for pole in edges[:-1][poles].tolist():
            found &= np.maximum(edges[:-1] - pole, pole - edges[1:]) > _POLE_DISTANCE * length
        return found

    def hints(self, axis: int, spacing: float) -> RealArray:
        """More probes for those panels, and just outside them, which limits their weights."""
        edges, narrow = self._edges[axis], self.narrow(axis, spacing)
        if not narrow.any():
            return np.empty(0)
        wide = narrow & ~self.thin(axis)
        share = min(1.0, _MOST_HINTS[len(self._active)] / max(self._counts[axis][wide].sum(), 1))
        rule = AxisRule.on(edges, rounded_up(np.ceil(share * self._counts[axis]).astype(int), 2))
        outside = edges[np.flatnonzero(np.diff(narrow, prepend=0, append=0))].reshape(-1, 2)
        outside += np.array([-1, 1]) * _core.THINNEST * np.abs(self.box[axis]).max()
        points = np.union1d(rule.points[np.repeat(wide, rule.counts)], outside)
        return points[(edges[0] < points) & (points < edges[-1])]


def hints_of(survey: Survey | None, spacings: Sequence[float]) -> list[RealArray]:
    """For the first axes, whose even probes have those spacings."""
    return [survey.hints(i, h) if survey else np.empty(0) for i, h in enumerate(spacings)]


def is_bounded(enclosure: Enclosure, edges: Sequence[RealArray], cells: Cells) -> bool:
    """Also where the cells keep off the stops: a jump may lie there, but no pole or spike."""
    closed = enclosure.on(tensor_of([np.column_stack([x[:-1], x[1:]]) for x in edges]))
    inside = float(cells.size_from(0.0).max())
    return math.isfinite(inside) and closed.size_from(0.0).max() <= _OVERSHOOT * inside + 1e-280


def sides_between(edges: RealArray, stops: RealArray) -> RealArray:
    """[panel, end]. They keep off the stops by the rounding of a coordinate."""
    margins = np.minimum(_core.RESOLUTION * np.abs(stops).max(), np.diff(edges) / 4)
    at_stop = stops[np.minimum(np.searchsorted(stops, edges), len(stops) - 1)] == edges
    return np.column_stack([edges[:-1] + margins * at_stop[:-1], edges[1:] - margins * at_stop[1:]])
