"""Resolve a function on an interval or a rectangle by polynomials on panels.

A solver's quadrature can step over a narrow feature, so the data are surveyed first. Panels are
halved until the last Legendre coefficients of the interpolant are negligible and it also matches
the function at a fine, even grid of probes. All that follows works with this interpolant.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import IndexArray, RealArray
from ..mesh import Field
from .grid import Grid

DEGREE = 15
_POINTS = DEGREE + 1
PROBES = {1: 2**16, 2: 2**10}  # per axis
_FEWEST_PANELS = {1: 16, 2: 8}  # per axis
_MOST_PANELS = {1: 2**13, 2: 2**7}  # per axis
_EPSILON = float(np.finfo(float).eps)
# Noise marks twice as many panels each round. A feature that is being closed in on marks a few.
_NOISY_PANELS, _NOISY_SPREAD = 8, 1.5
_ROUGH = 1e-5  # last coefficients above this share of the function's size mean a jump
_STEEP = 1e4  # a panel's size counts as at most this many floors above its own values
# Panel edges miss the round numbers at which formulas such as sin(x)/x are undefined.
_IRREGULAR_FRACTION = 0.48717349

# Chebyshev–Lobatto points: with both ends included, no jump can hide between two panels.
_UNIT_POINTS = (1 - np.cos(np.pi * np.arange(_POINTS) / DEGREE)) / 2

Values = NDArray[Any]
OnGrid = Callable[..., Values]


def _legendre_at(places: RealArray) -> RealArray:
    values = np.asarray(legendre.legvander(2 * places - 1, DEGREE), dtype=np.float64)
    return values * np.sqrt(2 * np.arange(_POINTS) + 1)


@functools.cache
def _to_legendre() -> RealArray:
    return np.linalg.inv(_legendre_at(_UNIT_POINTS)).astype(np.float64)


@functools.cache
def _probe_places(count: int) -> RealArray:
    return (np.arange(count) + 0.5) / count


@functools.cache
def _legendre_at_probes(count: int) -> RealArray:
    return _legendre_at(_probe_places(count))


@functools.cache
def _legendre_to_bernstein() -> RealArray:
    def entry(m: int, n: int) -> float:
        terms = (
            (-1) ** (n + i) * math.comb(n, i) ** 2 * math.comb(DEGREE - n, m - i)
            for i in range(min(m, n) + 1)
        )
        return math.sqrt(2 * n + 1) * sum(terms) / math.comb(DEGREE, m)

    return np.array([[entry(m, n) for n in range(_POINTS)] for m in range(_POINTS)])


def _per_panel(matrix: RealArray, values: Values, axis: int) -> Values:
    """Apply a matrix to the 16 entries of each panel along an axis."""
    moved = np.moveaxis(values, axis, -1)
    result = moved.reshape(-1, _POINTS) @ matrix.T
    return np.moveaxis(result.reshape(*moved.shape[:-1], -1), -1, axis)


class _Axis:
    """Panels along one axis. Each holds a power of two of evenly spaced probes, or none."""

    def __init__(self, bounds: tuple[float, float], breakpoints: RealArray, probes: int) -> None:
        low, high = bounds
        self.stops = np.unique(np.concatenate([bounds, breakpoints]))
        widest = int(np.argmax(np.diff(self.stops)))
        split = np.interp(widest + _IRREGULAR_FRACTION, range(len(self.stops)), self.stops)
        self.edges = np.insert(self.stops, widest + 1, split)
        shares = np.maximum(probes * self.widths / (high - low), 1)
        self.probe_counts: IndexArray = 2 ** np.ceil(np.log2(shares) - 0.1).astype(np.int64)
        self.probe_starts = np.cumsum(self.probe_counts) - self.probe_counts
        roots = zip(self.edges[:-1], self.widths, self.probe_counts.tolist(), strict=True)
        self.probes = np.concatenate([a + width * _probe_places(n) for a, width, n in roots])
        self.resolution = 2 * _EPSILON * max(abs(low), abs(high))

    @property
    def widths(self) -> RealArray:
        return np.diff(self.edges)

    def points(self) -> RealArray:
        points = self.edges[:-1, None] + self.widths[:, None] * _UNIT_POINTS
        # On a wall or a breakpoint, take the value from inside the panel.
        places = np.searchsorted(self.edges, self.stops)
        points[places[:-1], 0] = self.stops[:-1] + self.resolution
        points[places[1:] - 1, -1] = self.stops[1:] - self.resolution
        return points.ravel()

    def halve(self, marks: NDArray[np.bool_]) -> None:
        """A panel's only probe lies at its middle, and so becomes an edge: it is never lost."""
        middles = (self.edges[:-1] + self.widths / 2)[marks]
        self.edges = np.insert(self.edges, np.flatnonzero(marks) + 1, middles)
        self.probe_counts = np.repeat(self.probe_counts >> marks, 1 + marks)
        starts = np.repeat(self.probe_starts, 1 + marks)
        second = np.cumsum(1 + marks)[marks] - 1
        starts[second] += self.probe_counts[second]
        self.probe_starts = starts

    def probed(self) -> IndexArray:
        """The probes that lie in a panel with probes."""
        skipped = self.probe_starts - (np.cumsum(self.probe_counts) - self.probe_counts)
        return np.arange(self.probe_counts.sum()) + np.repeat(skipped, self.probe_counts)

    def strays(self) -> tuple[IndexArray, IndexArray]:
        """The probes that have become edges, and a panel that each touches."""
        stray = np.ones(len(self.probes), dtype=bool)
        stray[self.probed()] = False
        return np.flatnonzero(stray), np.searchsorted(self.edges, self.probes[stray]) - 1

    def at_probes(self, coefficients: Values, axis: int) -> Values:
        """The values at those of `probed`, and then at those of `strays`."""
        rows = np.ascontiguousarray(np.moveaxis(coefficients, axis, 0))
        real = rows.reshape(len(self.widths), _POINTS, -1).view(np.float64)
        parts = [
            _legendre_at_probes(count) @ panel
            for count, panel in zip(self.probe_counts.tolist(), real, strict=True)
            if count
        ]
        if not self.probe_counts.all():
            probes, panel = self.strays()
            table = _legendre_at((self.probes[probes] - self.edges[panel]) / self.widths[panel])
            parts.append(np.einsum("ij,ijk->ik", table, real[panel]))
        values = np.concatenate(parts).view(rows.dtype).reshape(-1, *rows.shape[1:])
        return np.moveaxis(values, 0, axis)


@dataclass(frozen=True)
class Survey:
    """An interpolant, with estimates of what it misses."""

    edges: tuple[RealArray, ...]
    coefficients: Values  # of orthonormal Legendre polynomials, 16 to a panel along each axis
    norm: float
    peak: float  # the largest modulus among the samples
    low: float  # of the real parts of the samples
    high: float
    remainder: float  # ‖f − interpolant‖
    remainders: RealArray  # the same on each panel, without rounding
    degree: int  # beyond which the coefficients are rounding
    gradient_remainder: float
    rough: tuple[RealArray, ...]  # per axis, the middles of panels on which f is not resolved

    @property
    def settled(self) -> bool:
        return not any(places.size for places in self.rough)

    def field(self) -> Field:
        """The interpolant as a spline that may jump at the edges; its basis is Bernstein's."""
        coefficients = self.coefficients
        for axis in range(len(self.edges)):
            coefficients = _per_panel(_legendre_to_bernstein(), coefficients, axis)
        nodes = tuple(np.repeat(edges, _POINTS)[DEGREE:-DEGREE] for edges in self.edges)
        return Field(Grid(nodes), DEGREE, coefficients.astype(np.complex128).ravel())


class _Round:
    """The interpolant on the present panels.

    With a `floor`, errors are in units of each panel's own size plus the floor, so that large
    values in one place cannot hide a feature in another.
    """

    def __init__(self, function: OnGrid, axes: Sequence[_Axis], floor: float | None) -> None:
        self.axes = axes
        self.values = function(*[axis.points() for axis in axes])
        self.coefficients = self.values
        for index in range(len(axes)):
            self.coefficients = _per_panel(_to_legendre(), self.coefficients, index)
        shape = [size for axis in axes for size in (len(axis.widths), _POINTS)]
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
    dimension = len(bounds)
    axes = [_Axis(*pair, PROBES[dimension]) for pair in zip(bounds, breakpoints, strict=True)]
    probed = function(*[axis.probes for axis in axes])
    scale = float(np.abs(probed).max())
    for axis in axes:
        while len(axis.widths) < _FEWEST_PANELS[dimension]:
            axis.halve(axis.widths > 0.4 * axis.widths.max())
    previous_error, previous_count = math.inf, 0
    while True:
        now = _Round(function, axes, floor)
        scale = max(scale, float(np.abs(now.values).max()))
        goal = max(target * now.reference, now.error / 1000)
        marks = [errors > goal / math.sqrt(dimension * len(errors)) for errors in now.errors]
        count = sum(int(mark.sum()) for mark in marks)
        spreading = count >= max(_NOISY_PANELS, _NOISY_SPREAD * previous_count)
        noisy = spreading and now.error / 1.3 < previous_error < 1.3 * now.error
        if now.error <= (acceptable if noisy else target) * now.reference:
            marks = [np.zeros_like(mark) for mark in marks]
        if not _halve(axes, marks):
            suspects, mismatch = now.compare(probed, scale if floor is None else 1.0)
            for mark, panels in zip(marks, suspects, strict=True):
                mark[:] = False
                mark[panels] = True
            if not _halve(axes, marks):
                sizes = scale if floor is None else np.minimum(scale, now.units + _STEEP * floor)
                return _conclude(now, probed, suspects, mismatch, scale, sizes)
        previous_error, previous_count = now.error, count


def _halve(axes: Sequence[_Axis], marks: Sequence[NDArray[np.bool_]]) -> bool:
    """Halve the marked panels as far as the limits allow, and say if there was any."""
    halved = False
    for axis, mark in zip(axes, marks, strict=True):
        possible = mark & (axis.widths > 1024 * axis.resolution)
        if 0 < possible.sum() <= _MOST_PANELS[len(axes)] - len(mark):
            axis.halve(possible)
            halved = True
    return halved


def _conclude(
    final: _Round,
    probed: Values,
    suspects: Sequence[IndexArray],
    mismatch: RealArray,
    scale: float,
    sizes: float | RealArray,
) -> Survey:
    rough = []
    gradient = 0.0
    for index, (axis, terms) in enumerate(zip(final.axes, final.last_terms, strict=True)):
        others = _other_axes(index, len(final.axes))
        unresolved = (terms > (_ROUGH * sizes) ** 2).any(others)
        unresolved[suspects[index]] = True
        rough.append((axis.edges[:-1] + axis.widths / 2)[unresolved])
        # On a panel of width w the derivative of P_16 has the norm 134/w.
        errors = np.sqrt((terms * final.areas).sum(others))
        gradient = math.hypot(gradient, float(np.linalg.norm(200 * errors / axis.widths)))
    tails = sum(final.last_terms) * final.areas
    return Survey(
        edges=tuple(axis.edges for axis in final.axes),
        coefficients=final.coefficients,
        norm=final.norm,
        peak=scale,
        low=float(min(final.values.real.min(), probed.real.min())),
        high=float(max(final.values.real.max(), probed.real.max())),
        remainder=2 * math.sqrt(max(tails.sum(), mismatch.sum())) + 16 * _EPSILON * final.norm,
        remainders=2 * np.sqrt(np.maximum(tails, mismatch)),
        degree=final.degree(),
        gradient_remainder=gradient,
        rough=tuple(rough),
    )
