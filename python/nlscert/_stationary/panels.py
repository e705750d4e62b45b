"""Cut an axis into panels on which a function is a polynomial, as far as a budget allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre

from .._base.types import RealArray
from .._spaces.series.axis import Axis
from .._spaces.series.probes import probe_weights

# A real function on the grid that the given points of each axis span.
Sampler = Callable[[Sequence[RealArray]], RealArray]

NODES = 8  # of Gauss, in each panel
_MOST_PANELS = {1: 2**15, 2: 320, 3: 26}  # per axis; about 2^23 nodes in 2D and 3D
_PROBES_PER_PANEL = 5  # at first; no gap between the nodes is then wider than one between probes
_INSIDE, _NARROWEST = 1e-13, 1e-11  # of the coordinates: the depth of an end's value, and a width
_ROUNDING = 1e-13  # of the values
_ROUNDS = 3  # of splitting; the panels beside a jump then merge, and make room for more
_CHUNK = 2**19  # values


def gauss_nodes(lows: RealArray, highs: RealArray, count: int) -> RealArray:
    """[panel, node]."""
    return lows[:, None] + np.outer(highs - lows, (legendre.leggauss(count)[0] + 1) / 2)


def node_polynomials(places: RealArray, count: int) -> RealArray:
    """[..., node]: the Lagrange factors of Gauss's nodes, at places between −1 and 1."""
    at_nodes = legendre.legvander(legendre.leggauss(count)[0], count - 1)
    return legendre.legvander(places, count - 1) @ np.linalg.inv(at_nodes)


class Panels:
    """The function is looked at on the lines through the `probes` of the other axes.

    A panel's error is its part in that of the function's mean over the box.
    """

    def __init__(
        self, function: Sampler, axes: Sequence[Axis], probes: Sequence[RealArray], index: int
    ) -> None:
        self._function, self._probes, self._index = function, probes, index
        self._axis, self._most = axes[index], _MOST_PANELS[len(axes)]
        self._scale = max(self._axis.length, self._axis.high, -self._axis.low)
        self._weights = np.ones(1)
        for other, (axis, x) in enumerate(zip(axes, probes, strict=True)):
            if other != index:
                shares = probe_weights(axis, x) / axis.length
                self._weights = np.outer(self._weights, shares).ravel()
        self._known: dict[tuple[float, float], float] = {}

    def edges(self, breakpoints: RealArray, allowed: float) -> RealArray:
        """So that no panel has more than the error `allowed`, or else all have about the same."""
        first = self._probes[self._index][_PROBES_PER_PANEL - 1 :: _PROBES_PER_PANEL]
        edges = np.unique([self._axis.low, *first, *breakpoints, self._axis.high])
        edges, level = self._merged(edges, allowed), allowed
        while len(edges) - 1 > self._most:
            level = max(4 * level, float(np.median(self._errors(edges[:-1], edges[1:]))))
            edges = self._merged(edges, level)
        for _ in range(_ROUNDS):
            split = self._split(edges, allowed)
            if len(edges := self._merged(split, allowed)) == len(split):
                break
        return edges

    def _split(self, edges: RealArray, allowed: float) -> RealArray:
        while True:
            errors = self._errors(edges[:-1], edges[1:])
            errors *= np.diff(edges) > _NARROWEST * self._scale
            worst = np.argsort(-errors)[: self._most - len(errors)]
            worst = worst[errors[worst] > max(allowed, errors.max() / 4)]
            if not len(worst):
                return edges
            edges = np.union1d(edges, (edges[worst] + edges[worst + 1]) / 2)

    def _merged(self, edges: RealArray, allowed: float) -> RealArray:
        count = 0
        while count != len(edges):
            count = len(edges)
            for parity in (0, 1):
                good = self._errors(edges[:-1], edges[1:]) <= allowed
                inner = np.arange(1 + parity, len(edges) - 1, 2)
                inner = inner[good[inner - 1] & good[inner]]
                needless = self._errors(edges[inner - 1], edges[inner + 1]) <= allowed
                edges = np.delete(edges, inner[needless])
        return edges

    def _errors(self, lows: RealArray, highs: RealArray) -> RealArray:
        panels = list(zip(lows.tolist(), highs.tolist(), strict=True))
        new = [panel for panel in panels if panel not in self._known]
        batch = math.ceil(_CHUNK / (NODES * len(self._weights)))
        for start in range(0, len(new), batch):
            some = new[start : start + batch]
            self._known.update(zip(some, self._measured(*np.array(some).T).tolist(), strict=True))
        return np.array([self._known[panel] for panel in panels])

    def _measured(self, lows: RealArray, highs: RealArray) -> RealArray:
        """By how far the polynomial through the nodes misses the values at both ends."""
        widths = highs - lows
        depths = np.minimum(_INSIDE * self._scale, widths / 100)
        places = np.column_stack([gauss_nodes(lows, highs, NODES), lows + depths, highs - depths])
        lines = [places.ravel() if i == self._index else x for i, x in enumerate(self._probes)]
        values = np.moveaxis(self._function(lines), self._index, 0)
        values = values.reshape(*places.shape, -1)
        to_ends = node_polynomials(np.outer(1 - 2 * depths / widths, [-1, 1]), NODES)
        misses = np.abs(to_ends @ values[:, :NODES] - values[:, NODES:]).sum(axis=1)
        misses *= misses > _ROUNDING * np.abs(values[:, NODES:]).sum(axis=1)
        return misses @ self._weights * (widths / self._axis.length)
