"""Gauss rules on panels, and the polynomials through their points."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from .._base.gauss import terms_from_values
from .._base.types import IndexArray, RealArray

_RHOS = 1 + np.geomspace(0.05, 1e4, 24)  # of the ellipses on which a sum of waves is bounded
_WAVE_BANDS = 24
_LONGEST_PHASE = 96.0  # across half a panel; rules of more points are slow to make
_COUNT_STEP = 4  # so that few different rules are made

gauss = functools.cache(legendre.leggauss)


@dataclass(frozen=True)
class AxisRule:
    points: RealArray
    weights: RealArray
    edges: RealArray
    counts: list[int]

    @classmethod
    def on(cls, edges: RealArray, counts: Sequence[int] | IndexArray) -> AxisRule:
        counts = np.asarray(counts).tolist()
        nodes, weights = (np.concatenate(each) for each in zip(*map(gauss, counts), strict=True))
        halves = np.repeat(np.diff(edges) / 2, counts)
        points = np.repeat(edges[:-1], counts) + halves * (nodes + 1)
        return cls(points, halves * weights, edges, list(counts))

    @property
    def lebesgue(self) -> float:
        return max(map(lebesgue_constant, set(self.counts)))

    def derivative(self, values: NDArray[Any], axis: int) -> NDArray[Any]:
        """Of the polynomial through the values in each panel."""
        parts = np.split(np.moveaxis(values, axis, -1), np.cumsum(self.counts)[:-1], axis=-1)
        pairs = zip(parts, np.diff(self.edges), strict=True)
        slopes = [part @ _derivative(part.shape[-1]) * (2 / width) for part, width in pairs]
        return np.moveaxis(np.concatenate(slopes, axis=-1), -1, axis)

    def interpolated(self, values: NDArray[Any], x: RealArray) -> NDArray[Any]:
        """Along the first axis, at rising points. That axis then comes last."""
        rows, firsts = values.reshape(len(values), -1), np.cumsum([0, *self.counts])
        result = np.empty((rows.shape[1], len(x)), dtype=rows.dtype)
        starts = [0, *np.searchsorted(x, self.edges[1:-1]).tolist(), len(x)]
        for panel in np.flatnonzero(np.diff(starts)).tolist():
            (low, high), some = self.edges[panel : panel + 2], slice(*starts[panel : panel + 2])
            factors = _lagrange(self.counts[panel], 2 * (x[some] - low) / (high - low) - 1)
            result[:, some] = rows[firsts[panel] : firsts[panel + 1]].T @ factors.T
        return result.reshape(*values.shape[1:], len(x))

    def watching(self, surplus: float) -> tuple[RealArray, float]:
        """Chebyshev points, and by what factor its polynomials can exceed their values there."""
        counts = [math.ceil(surplus * count) for count in self.counts]
        places = np.concatenate([np.polynomial.chebyshev.chebpts1(count) for count in counts])
        halves = np.repeat(np.diff(self.edges) / 2, counts)
        share = max((n - 1) / m for n, m in zip(self.counts, counts, strict=True))
        points = np.repeat(self.edges[:-1], counts) + halves * (places + 1)
        return points, 1 / math.cos(math.pi / 2 * share)

    def cut_for(self, wave_number: float) -> AxisRule:
        """The same polynomials, on panels that are short enough for that wave."""
        widths = np.diff(self.edges)
        parts = np.maximum(np.ceil(wave_number * widths / (2 * _LONGEST_PHASE)), 1).astype(int)
        places = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
        edges = np.repeat(self.edges[:-1], parts) + places * np.repeat(widths / parts, parts)
        return AxisRule.on(np.append(edges, self.edges[-1]), np.repeat(self.counts, parts))

    def terms_for(self, wave_numbers: ArrayLike, heights: ArrayLike, allowed: float) -> IndexArray:
        """In each panel, of a polynomial that is within `allowed` of a sum of such waves."""
        numbers, step = np.abs(wave_numbers), np.max(np.abs(wave_numbers)) / _WAVE_BANDS or 1.0
        sums = np.bincount(np.ceil(numbers / step).astype(int), np.asarray(heights, dtype=float))
        reaches = np.multiply.outer(np.diff(self.edges) / 4, _RHOS - 1 / _RHOS)
        exponents = np.multiply.outer(reaches, step * np.arange(len(sums))) + np.log(sums + 1e-300)
        sizes = np.logaddexp.reduce(exponents, axis=2) + np.log(2 / (1 - 1 / _RHOS) / allowed)
        return np.maximum(np.ceil((sizes / np.log(_RHOS)).min(axis=1)), 1).astype(np.int64)

    def with_at_least(self, counts: IndexArray) -> AxisRule:
        return AxisRule.on(self.edges, rounded_up(np.maximum(self.counts, counts), _COUNT_STEP))


def rounded_up(counts: IndexArray, step: int) -> IndexArray:
    return -(-counts // step) * step


@functools.cache
def lebesgue_constant(count: int) -> float:
    """Of Gauss points, whose Lebesgue function is largest at the ends."""
    return float(np.abs(_lagrange(count, np.ones(1))).sum())


@functools.cache
def _barycentric_weights(count: int) -> RealArray:
    nodes, weights = gauss(count)
    return (-1.0) ** np.arange(count) * np.sqrt((1 - nodes**2) * weights)


def _lagrange(count: int, x: RealArray) -> RealArray:
    """[point, node]."""
    distances = x[:, None] - gauss(count)[0]
    factors = _barycentric_weights(count) / np.where(distances == 0, 1e-100, distances)
    return factors / factors.sum(axis=1, keepdims=True)


@functools.cache
def _derivative(count: int) -> NDArray[Any]:
    return legendre.legval(gauss(count)[0], legendre.legder(terms_from_values(count)))


def integral(rules: Sequence[AxisRule], values: NDArray[Any]) -> Any:
    """Over the last axes."""
    for rule in reversed(rules):
        values = values @ rule.weights
    return values


def largest_between(rules: Sequence[AxisRule], values: NDArray[Any], surplus: float) -> RealArray:
    """At least the largest modulus of the polynomials through values along the first axes.

    By Ehlich and Zeller's inequality, from `surplus` times as many Chebyshev points.
    """
    factor = 1.0
    for rule in rules:
        points, overshoot = rule.watching(surplus)
        values, factor = rule.interpolated(values, points), factor * overshoot
    return factor * np.abs(values).max(axis=tuple(range(-len(rules), 0)))
