"""Resolve a function on an interval or a rectangle by polynomials on panels.

A solver's quadrature can step over a narrow feature, so the data are surveyed first. Panels are
halved until the last Legendre coefficients of the interpolant are negligible and it also matches
the function: by its enclosures if it is a formula, or else at a fine, even grid of probes. All that
follows works with this interpolant.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..._base.types import IndexArray, RealArray
from ..mesh import Field
from .grid import Grid
from .panels import DEGREE, POINTS, PanelAxis, Values, legendre_to_bernstein, per_panel, to_legendre

PROBES = {1: 2**16, 2: 2**10}  # per axis
_FEWEST_PANELS = {1: 16, 2: 8}  # per axis
_MOST_PANELS = {1: 2**13, 2: 2**7}  # per axis
_EPSILON = float(np.finfo(float).eps)
# Noise marks twice as many panels each round. A feature that is being closed in on marks a few.
_NOISY_PANELS, _NOISY_SPREAD = 8, 1.5
_ROUGH = 1e-5  # last coefficients above this share of the function's size mean a jump
_STEEP = 1e4  # a panel's size counts as at most this many floors above its own values

OnGrid = Callable[..., Values]


@dataclass(frozen=True)
class Survey:
    """An interpolant, and what it misses: bounds if the function was `enclosed`, else estimates."""

    edges: tuple[RealArray, ...]
    coefficients: Values  # of orthonormal Legendre polynomials, 16 to a panel along each axis
    norm: float
    peak: float  # the largest modulus among the samples
    low: float  # of the real parts of the samples, or of the enclosures
    high: float
    remainder: float  # ‖f − interpolant‖
    remainders: RealArray  # the same on each panel, without rounding
    degree: int  # beyond which the coefficients are rounding
    gradient_remainder: float
    rough: tuple[RealArray, ...]  # per axis, the middles of panels on which f is not resolved
    enclosed: bool = False
    slopes_enclosed: bool = False  # whether `gradient_remainder` is a bound too

    @property
    def settled(self) -> bool:
        return not any(places.size for places in self.rough)

    def field(self) -> Field:
        """The interpolant as a spline that may jump at the edges; its basis is Bernstein's."""
        coefficients = self.coefficients
        for axis in range(len(self.edges)):
            coefficients = per_panel(legendre_to_bernstein(), coefficients, axis)
        nodes = tuple(np.repeat(edges, POINTS)[DEGREE:-DEGREE] for edges in self.edges)
        return Field(Grid(nodes), DEGREE, coefficients.astype(np.complex128).ravel())


class Round:
    """The interpolant on the present panels.

    With a `floor`, errors are in units of each panel's own size plus the floor, so that large
    values in one place cannot hide a feature in another.
    """

    def __init__(self, function: OnGrid, axes: Sequence[PanelAxis], floor: float | None) -> None:
        self.edges = [axis.edges for axis in axes]
        self.axes = axes
        self.values = function(*[axis.points() for axis in axes])
        self.coefficients, self.peak = self.values, float(np.abs(self.values).max())
        self.settled = False
        for index in range(len(axes)):
            self.coefficients = per_panel(to_legendre(), self.coefficients, index)
        shape = [size for axis in axes for size in (len(axis.widths), POINTS)]
        self._squares = (np.abs(self.coefficients) ** 2).reshape(shape)
        self._within = within = tuple(range(1, 2 * len(axes), 2))
        self.areas = functools.reduce(np.multiply.outer, [axis.widths for axis in axes])
        self.norm = self.reference = math.sqrt((self._squares.sum(within) * self.areas).sum())
        self.units = np.ones_like(self.areas)
        if floor is not None:
            self.units = np.abs(self.values).reshape(shape).max(within) + floor
            self.reference = math.sqrt(self.areas.sum())
        # Per axis, the mean square of the last terms on each panel.
        self.last_terms = [
            self._squares.take([DEGREE - 1, DEGREE], axis=axis).sum(within) for axis in within
        ]
        # Per axis and row of panels: their largest root mean square, and their L² norm.
        self.tails: list[RealArray] = []
        self.errors: list[RealArray] = []
        for index, terms in enumerate(self.last_terms):
            tail, others = terms / self.units**2, _other_axes(index, len(axes))
            self.tails.append(np.sqrt(tail.max(others)))
            self.errors.append(np.sqrt((tail * self.areas).sum(others)))
        self.error = math.hypot(*[float(np.linalg.norm(errors)) for errors in self.errors])

    def degree(self) -> int:
        squares = self._squares / np.expand_dims(self.units, self._within) ** 2
        indices = np.nonzero(squares > 1e-26 * squares.max())
        return max(int(indices[axis].max(initial=0)) for axis in self._within)

    def compare(self, probed: Values, scale: float) -> tuple[list[IndexArray], RealArray]:
        """The panels in which a probe sees what the interpolant does not, and the square of each
        panel's L² mismatch."""
        mismatch = self.coefficients
        panels, starts = [], []  # of the groups of probes: those of one panel, or one stray
        for index, axis in enumerate(self.axes):
            panel = np.flatnonzero(axis.probe_counts)
            sizes = axis.probe_counts[panel]
            if not axis.probe_counts.all():
                # On a rectangle an edge is a whole line of probes, and any may see a feature.
                strays, beside = axis.strays()
                probed = probed.take(np.append(axis.probed(), strays), axis=index)
                panel, sizes = np.append(panel, beside), np.append(sizes, np.ones_like(beside))
            mismatch = axis.at_probes(mismatch, index)
            panels.append(panel)
            starts.append(np.cumsum(sizes) - sizes)
        mismatch -= probed
        largest = sums = _squared_modulus(mismatch)
        for index, first in enumerate(starts):
            largest = np.maximum.reduceat(largest, first, axis=index)
            sums = np.add.reduceat(sums, first, axis=index)
        squares = np.zeros_like(self.areas)
        np.add.at(squares, np.ix_(*panels), sums)
        counts = [np.maximum(axis.probe_counts, 1) for axis in self.axes]
        squares *= self.areas / functools.reduce(np.multiply.outer, counts)
        expected = [30 * tails + 1e-13 * scale for tails in self.tails]
        allowed = functools.reduce(np.add.outer, map(np.take, expected, panels))
        allowed = allowed * self.units[np.ix_(*panels)]
        return list(map(np.take, panels, np.nonzero(largest > allowed**2))), squares


def _other_axes(axis: int, dimension: int) -> tuple[int, ...]:
    return tuple(other for other in range(dimension) if other != axis)


def _squared_modulus(values: Values) -> RealArray:
    squares = np.square(values.real)
    if np.iscomplexobj(values):
        squares += np.square(values.imag)
    return squares


def survey(
    function: OnGrid,
    bounds: Sequence[tuple[float, float]],
    breakpoints: Sequence[RealArray],
    target: float,
    acceptable: float,
    floor: float | None = None,
) -> Survey:
    """Aim at a relative L² error of `target`, but settle for `acceptable` if f is noisy.

    The error is relative to ‖f‖, or if there is a `floor`, to |f| + floor at each place.
    """
    axes = first_panels(bounds, breakpoints, PROBES[len(bounds)])
    probed = function(*[axis.probes for axis in axes])
    scale = float(np.abs(probed).max())
    for now in rounds(function, axes, target, acceptable, floor):
        scale = max(scale, now.peak)
        if now.settled:
            suspects, mismatch = now.compare(probed, scale if floor is None else 1.0)
            pairs = zip(axes, suspects, strict=True)
            if not halve(axes, [np.isin(np.arange(len(a.widths)), some) for a, some in pairs]):
                break
    found = conclude(now, suspects, mismatch, scale, floor)
    low, high = min(found.low, probed.real.min()), max(found.high, probed.real.max())
    return replace(found, low=float(low), high=float(high))


def first_panels(
    bounds: Sequence[tuple[float, float]], breakpoints: Sequence[RealArray], probes: int
) -> list[PanelAxis]:
    axes = [PanelAxis(*pair, probes) for pair in zip(bounds, breakpoints, strict=True)]
    for axis in axes:
        while len(axis.widths) < _FEWEST_PANELS[len(axes)]:
            axis.halve(axis.widths > 0.4 * axis.widths.max())
    return axes


def rounds(
    function: OnGrid,
    axes: Sequence[PanelAxis],
    target: float,
    acceptable: float,
    floor: float | None,
) -> Iterator[Round]:
    """Each halves the panels whose last terms are large, or else is `settled`."""
    previous_error, previous_count = math.inf, 0
    while True:
        now = Round(function, axes, floor)
        goal = max(target * now.reference, now.error / 1000)
        marks = [errors > goal / math.sqrt(len(axes) * len(errors)) for errors in now.errors]
        count = sum(int(mark.sum()) for mark in marks)
        spreading = count >= max(_NOISY_PANELS, _NOISY_SPREAD * previous_count)
        noisy = spreading and now.error / 1.3 < previous_error < 1.3 * now.error
        close = now.error <= (acceptable if noisy else target) * now.reference
        now.settled = close or not halve(axes, marks)
        yield now
        previous_error, previous_count = now.error, count


def halve(axes: Sequence[PanelAxis], marks: Sequence[NDArray[np.bool_]]) -> bool:
    """Halve the marked panels as far as the limits allow, and say if there was any."""
    halved = False
    for axis, mark in zip(axes, marks, strict=True):
        possible = mark & axis.halvable
        if 0 < possible.sum() <= _MOST_PANELS[len(axes)] - len(mark):
            axis.halve(possible)
            halved = True
    return halved


def conclude(
    final: Round,
    suspects: Sequence[IndexArray],
    mismatch: RealArray,
    scale: float,
    floor: float | None,
) -> Survey:
    sizes = scale if floor is None else np.minimum(scale, final.units + _STEEP * floor)
    rough = []
    gradient = 0.0
    for index, (edges, terms) in enumerate(zip(final.edges, final.last_terms, strict=True)):
        others = _other_axes(index, len(final.axes))
        unresolved = (terms > (_ROUGH * sizes) ** 2).any(others)
        unresolved[suspects[index]] = True
        rough.append((edges[:-1] + np.diff(edges) / 2)[unresolved])
        # On a panel of width w the derivative of P_16 has the norm 134/w.
        errors = np.sqrt((terms * final.areas).sum(others))
        gradient = math.hypot(gradient, float(np.linalg.norm(200 * errors / np.diff(edges))))
    tails = sum(final.last_terms) * final.areas
    return Survey(
        edges=tuple(final.edges),
        coefficients=final.coefficients,
        norm=final.norm,
        peak=scale,
        low=float(final.values.real.min()),
        high=float(final.values.real.max()),
        remainder=2 * math.sqrt(max(tails.sum(), mismatch.sum())) + 16 * _EPSILON * final.norm,
        remainders=2 * np.sqrt(np.maximum(tails, mismatch)),
        degree=final.degree(),
        gradient_remainder=gradient,
        rough=tuple(rough),
    )
