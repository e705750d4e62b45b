"""Panels along one axis, with Chebyshev–Lobatto points and even probes in each."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import IndexArray, RealArray

DEGREE = 15
POINTS = DEGREE + 1
_EPSILON = float(np.finfo(float).eps)
# Panel edges miss the round numbers at which formulas such as sin(x)/x are undefined.
_IRREGULAR_FRACTION = 0.48717349

# Chebyshev–Lobatto points: with both ends included, no jump can hide between two panels.
_UNIT_POINTS = (1 - np.cos(np.pi * np.arange(POINTS) / DEGREE)) / 2

Values = NDArray[Any]


def legendre_at(places: RealArray) -> RealArray:
    values = np.asarray(legendre.legvander(2 * places - 1, DEGREE), dtype=np.float64)
    return values * np.sqrt(2 * np.arange(POINTS) + 1)


@functools.cache
def to_legendre() -> RealArray:
    return np.linalg.inv(legendre_at(_UNIT_POINTS)).astype(np.float64)


@functools.cache
def _probe_places(count: int) -> RealArray:
    return (np.arange(count) + 0.5) / count


@functools.cache
def _legendre_at_probes(count: int) -> RealArray:
    return legendre_at(_probe_places(count))


@functools.cache
def legendre_to_bernstein() -> RealArray:
    def entry(m: int, n: int) -> float:
        terms = (
            (-1) ** (n + i) * math.comb(n, i) ** 2 * math.comb(DEGREE - n, m - i)
            for i in range(min(m, n) + 1)
        )
        return math.sqrt(2 * n + 1) * sum(terms) / math.comb(DEGREE, m)

    return np.array([[entry(m, n) for n in range(POINTS)] for m in range(POINTS)])


def per_panel(matrix: RealArray, values: Values, axis: int) -> Values:
    """Apply a matrix to the 16 entries of each panel along an axis."""
    moved = np.moveaxis(values, axis, -1)
    result = moved.reshape(-1, POINTS) @ matrix.T
    return np.moveaxis(result.reshape(*moved.shape[:-1], -1), -1, axis)


class PanelAxis:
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

    @property
    def halvable(self) -> NDArray[np.bool_]:
        return self.widths > 1024 * self.resolution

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
        real = rows.reshape(len(self.widths), POINTS, -1).view(np.float64)
        parts = [
            _legendre_at_probes(count) @ panel
            for count, panel in zip(self.probe_counts.tolist(), real, strict=True)
            if count
        ]
        if not self.probe_counts.all():
            probes, panel = self.strays()
            table = legendre_at((self.probes[probes] - self.edges[panel]) / self.widths[panel])
            parts.append(np.einsum("ij,ijk->ik", table, real[panel]))
        values = np.concatenate(parts).view(rows.dtype).reshape(-1, *rows.shape[1:])
        return np.moveaxis(values, 0, axis)
