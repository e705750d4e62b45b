"""A band-limited function at any point, from even samples that are far closer than it needs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray

OVERSAMPLING = 8  # samples in half of the shortest wave
_NODES = np.arange(-7, 9)  # the polynomial through these misses that wave by 1e-12 of its height
_WEIGHTS = np.array([(-1.0) ** n * math.comb(len(_NODES) - 1, n) for n in range(len(_NODES))])
_BATCH = 2**13  # points, whose nodes stay in the cache
_BESIDE_A_NODE = 1e-100  # in place of a distance of 0, so that this node takes all the weight


@dataclass(frozen=True)
class Oversampled:
    """`values` is [field, sample], from `start` in steps of `step`. Beyond its ends it repeats."""

    start: float
    step: float
    values: ComplexArray

    @property
    def points(self) -> RealArray:
        return self.start + self.step * np.arange(self.values.shape[1])

    def at(self, points: RealArray) -> ComplexArray:
        """[field, ...], by the barycentric formula."""
        places = (np.ravel(points) - self.start) / self.step
        found = np.empty((len(self.values), len(places)), dtype=np.complex128)
        for first in range(0, len(places), _BATCH):
            some = slice(first, first + _BATCH)
            nodes = np.floor(places[some]).astype(np.int64)[:, None] + _NODES
            distances = places[some, None] - nodes
            weights = _WEIGHTS / np.where(distances, distances, _BESIDE_A_NODE)
            near = self.values.take(nodes, axis=1, mode="wrap")
            found[:, some] = np.einsum("fpn,pn->fp", near, weights) / weights.sum(axis=1)
        return found.reshape(len(found), *np.shape(points))


def density_of(values: ComplexArray) -> RealArray:
    """Of all fields together, which the first axis counts."""
    return (values.real**2 + values.imag**2).sum(axis=0)
