"""The grids on which a ground state is sought."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.memory import memory
from .._base.types import ComplexArray, RealArray
from .._spaces.mesh import Field
from .._spaces.series.axis import fast_size
from .._spaces.series.grid import SeriesGrid, squared_moduli

FIRST_POINTS = {1: 64, 2: 32, 3: 20}  # per axis
_MOST_POINTS = {1: 2**16, 2: 2**20, 3: 2**22}  # in all
_BYTES_PER_POINT = 400
# Of an axis. Closer grids would agree by chance, and a longer step may overshoot at great cost.
LEAST_GROWTH, MOST_GROWTH = 1.2, 1.7
_LAST_PART = 0.8  # of the modes, from which on they are the tail
_FAR_LESS = 1e-3  # than on the worst axis: refining such an axis gains nothing yet
_WELL_WITHIN = 1e-2  # of the error allowed: such a tail need not be checked on a finer axis


@dataclass(frozen=True)
class Trend:
    """How far a state lies from that on the grid before."""

    distance: float = math.inf
    growth: float = LEAST_GROWTH  # of the points along an axis, from that grid
    contraction: float = math.inf  # of the distances, for steps of that growth

    def after(self, distance: float, growth: float) -> Trend:
        shorter = min(1.0, math.log(growth) / math.log(self.growth))
        return Trend(distance, growth, shorter * self.distance / (distance or 1e-300))

    @property
    def error(self) -> float:
        """It is taken to fall as the distances do, and at least as the spacing. But a fast fall
        may hide a slow one, as that from a kink at a side, which has the order 2."""
        fall = min(max(self.contraction, LEAST_GROWTH), self.growth**2)
        return self.distance * max(1.0, 1 / (fall - 1))


def first_for(guess: Field, share: float, most: float) -> SeriesGrid:
    """It lacks at most that share of the norm."""
    grid = guess.mesh
    assert isinstance(grid, SeriesGrid)
    tails = grid.tails(squared_moduli(guess.coefficients))
    first = grid.with_sizes([FIRST_POINTS[grid.dimension]] * grid.dimension)
    wanted = [fast_size(np.argmax(tail <= share * tail[0]) / _LAST_PART) for tail in tails]
    return within(first, holding(first, [wanted]), most)


def most_points(dimension: int, fields: int) -> float:
    return min(_MOST_POINTS[dimension], memory() / (2 * _BYTES_PER_POINT * fields))


def last_modes(grid: SeriesGrid, u: ComplexArray) -> list[float]:
    pairs = zip(grid.tails(squared_moduli(u)), grid.sizes, strict=True)
    return [float(tail[int(_LAST_PART * size)]) for tail, size in pairs]


def for_tails(grid: SeriesGrid, u: ComplexArray, allowed: float) -> list[int]:
    """Each axis grows by what the fall of its tail suggests; one that is far ahead waits."""
    sizes, largest = [], max(last_modes(grid, u))
    for size, tail in zip(grid.sizes, grid.tails(squared_moduli(u)), strict=True):
        earlier, end = tail[int(size * (2 * _LAST_PART - 1))], tail[int(_LAST_PART * size)] + 1e-300
        parts = math.log(end / allowed) / max(math.log(earlier / end + 1e-300), 1e-3)
        growth = min(max(_LAST_PART + (1 - _LAST_PART) * parts, LEAST_GROWTH), MOST_GROWTH)
        ahead = end < _FAR_LESS * largest and end < _WELL_WITHIN * allowed
        sizes.append(fast_size(size * (1 if ahead else growth)))
    return sizes


def for_features(grid: SeriesGrid, missed: RealArray, plain: Sequence[bool]) -> list[int]:
    """The axes grow along which what the grid has `missed` of V varies; a wall needs only one."""
    changes = [np.abs(np.diff(missed, axis=i)).max() for i in range(-grid.dimension, 0)]
    return [
        fast_size(size * (1 if flat or change < _FAR_LESS * max(changes) else MOST_GROWTH))
        for size, change, flat in zip(grid.sizes, changes, plain, strict=True)
    ]


def for_wave(grid: SeriesGrid, wave: RealArray) -> list[int]:
    """With room for an envelope on it."""
    room = FIRST_POINTS[grid.dimension] / 2
    pairs = zip(wave.tolist(), grid.axes, strict=True)
    return [fast_size(abs(k) * axis.length / np.pi / _LAST_PART + room) for k, axis in pairs]


def growth_between(grid: SeriesGrid, finer: SeriesGrid) -> float:
    """The least among the axes that grow."""
    ratios = [new / old for old, new in zip(grid.sizes, finer.sizes, strict=True) if new > old]
    return min(ratios, default=LEAST_GROWTH)


def holding(grid: SeriesGrid, others: Sequence[Sequence[int]]) -> SeriesGrid:
    return grid.with_sizes(np.max([grid.sizes, *others], axis=0))


def within(grid: SeriesGrid, finer: SeriesGrid, most: float) -> SeriesGrid:
    """As far towards the finer grid as `most` points allow, if that is a step worth taking."""
    ratios, share = np.divide(finer.sizes, grid.sizes), 1.0
    while finer.cells > most or finer.sizes[0] > grid.axes[0].most_probes / 2:
        share *= 0.95
        if ratios.max() ** share < LEAST_GROWTH:
            return grid
        finer = grid.with_sizes(map(fast_size, grid.sizes * ratios**share))
    return finer
