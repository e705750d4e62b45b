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

from .._mesh.field import Field
from .._mesh.grid import Grid
from .._types import IndexArray, RealArray

DEGREE = 15
_POINTS = DEGREE + 1
PROBES = {1: 2**16, 2: 2**10}  # per axis
_FEWEST_PANELS = {1: 16, 2: 8}  # per axis
_MOST_PANELS = {1: 2**13, 2: 2**7}  # per axis
_EPSILON = float(np.finfo(float).eps)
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
        roots = zip(self.edges, self.widths, self.probe_counts.tolist(), strict=False)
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
    gradient_remainder: float
    rough: tuple[RealArray, ...]  # per axis, the middles of panels on which f is not resolved

    @property
    def settled(self) -> bool:
        return not any(places.size for places in self.rough)

    def degree(self) -> int:
        """The degree beyond which the coefficients are rounding."""
        sizes = np.abs(self.coefficients)
        indices = np.nonzero(sizes > 1e-13 * sizes.max())
        return max(int((index % _POINTS).max(initial=0)) for index in indices)

    def field(self) -> Field:
        """The interpolant as a spline that may jump at the edges; its basis is Bernstein's."""
        coefficients = self.coefficients
        for axis in range(len(self.edges)):
            coefficients = _per_panel(_legendre_to_bernstein(), coefficients, axis)
        nodes = tuple(np.repeat(edges, _POINTS)[DEGREE:-DEGREE] for edges in self.edges)
        return Field(Grid(nodes), DEGREE, coefficients.astype(np.complex128).ravel())


class _Round:
    """The interpolant on the present panels."""

    def __init__(self, function: OnGrid, axes: Sequence[_Axis]) -> None:
        self.axes = axes
        self.values = function(*[axis.points() for axis in axes])
        self.coefficients = self.values
        for index in range(len(axes)):
            self.coefficients = _per_panel(_to_legendre(), self.coefficients, index)
        shape = [size for axis in axes for size in (len(axis.widths), _POINTS)]
        squares = (np.abs(self.coefficients) ** 2).reshape(shape)
        areas = functools.reduce(np.multiply.outer, [axis.widths for axis in axes])
        within = tuple(range(1, 2 * len(axes), 2))
        self.norm = math.sqrt((squares.sum(within) * areas).sum())
        # Per axis and panel: the largest root mean square of the last terms, and their L² norm.
        self.tails: list[RealArray] = []
        self.errors: list[RealArray] = []
        for index in range(len(axes)):
            tail = squares.take([DEGREE - 1, DEGREE], axis=2 * index + 1).sum(within)
            others = tuple(other for other in range(len(axes)) if other != index)
            self.tails.append(np.sqrt(tail.max(others)))
            self.errors.append(np.sqrt((tail * areas).sum(others)))
        self.error = math.hypot(*[float(np.linalg.norm(errors)) for errors in self.errors])

    def compare(self, probed: Values, scale: float) -> tuple[list[IndexArray], float]:
        """The panels in which a probe sees what the interpolant does not, and the L² mismatch."""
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
        for index, (axis, panel) in enumerate(zip(self.axes, panels, strict=True)):
            largest = np.maximum.reduceat(largest, starts[index], axis=index)
            spacings = (axis.widths / np.maximum(axis.probe_counts, 1))[panel]
            sums = spacings @ np.add.reduceat(sums, starts[index], axis=0)
        expected = [30 * tails + 1e-13 * scale for tails in self.tails]
        allowed = functools.reduce(np.add.outer, map(np.take, expected, panels))
        return list(map(np.take, panels, np.nonzero(largest > allowed**2))), math.sqrt(sums)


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
) -> Survey:
    """Aim at a relative L² error of `target`, but settle for `acceptable` if f is noisy."""
    dimension = len(bounds)
    axes = [_Axis(*pair, PROBES[dimension]) for pair in zip(bounds, breakpoints, strict=True)]
    probed = function(*[axis.probes for axis in axes])
    scale = float(np.abs(probed).max())
    for axis in axes:
        while len(axis.widths) < _FEWEST_PANELS[dimension]:
            axis.halve(axis.widths > 0.4 * axis.widths.max())
    previous_error = math.inf
    while True:
        now = _Round(function, axes)
        scale = max(scale, float(np.abs(now.values).max()))
        goal = max(target * now.norm, now.error / 1000)
        marks = [errors > goal / math.sqrt(dimension * len(errors)) for errors in now.errors]
        stalled = previous_error < 1.3 * now.error
        if now.error <= (acceptable if stalled else target) * now.norm:
            marks = [np.zeros_like(mark) for mark in marks]
        if not _halve(axes, marks):
            suspects, mismatch = now.compare(probed, scale)
            for mark, panels in zip(marks, suspects, strict=True):
                mark[:] = False
                mark[panels] = True
            if not _halve(axes, marks):
                return _conclude(now, probed, suspects, mismatch, scale)
        previous_error = now.error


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
    final: _Round, probed: Values, suspects: Sequence[IndexArray], mismatch: float, scale: float
) -> Survey:
    rough = []
    gradient = 0.0
    for axis, tails, errors, panels in zip(
        final.axes, final.tails, final.errors, suspects, strict=True
    ):
        unresolved = tails > 1e-5 * scale
        unresolved[panels] = True
        rough.append((axis.edges[:-1] + axis.widths / 2)[unresolved])
        # On a panel of width w the derivative of P_16 has the norm 134/w.
        gradient = math.hypot(gradient, float(np.linalg.norm(200 * errors / axis.widths)))
    return Survey(
        edges=tuple(axis.edges for axis in final.axes),
        coefficients=final.coefficients,
        norm=final.norm,
        peak=scale,
        low=float(min(final.values.real.min(), probed.real.min())),
        high=float(max(final.values.real.max(), probed.real.max())),
        remainder=2 * max(final.error, mismatch) + 16 * _EPSILON * final.norm,
        gradient_remainder=gradient,
        rough=tuple(rough),
    )
