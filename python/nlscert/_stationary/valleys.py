"""The wave vectors at which a kinetic energy has its local minima."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray
from .._problem.domains import Domain
from .._spaces.series.grid import SeriesGrid

# Along each axis: every mode up to this one, and then ever fewer, with this ratio, up to the last.
_EVERY_MODE = {1: 2**14, 2: 128, 3: 24}
_RATIO = {1: 1.001, 2: 1.06, 3: 1.5}
_LAST_MODE = 1e6
MOST_VALLEYS = 4  # each costs a descent


@dataclass(frozen=True)
class Valley:
    wave: RealArray
    energy: float


def surveyed_wave_numbers(domain: Domain, reach: float) -> list[RealArray]:
    """Those of the box, in order, and none above `reach`."""
    every, ratio = _EVERY_MODE[domain.dimension], _RATIO[domain.dimension]
    sparse = np.exp(np.arange(np.log(every), np.log(_LAST_MODE), np.log(ratio)))
    modes, numbers = np.union1d(np.arange(every), np.round(sparse)), []
    for axis in SeriesGrid.on(domain, [2] * domain.dimension).axes:
        k = modes * ((1 + axis.periodic) * np.pi / axis.length)
        k = k[k <= reach]
        numbers.append(np.union1d(-k, k) if axis.periodic else k)
    return numbers


def lowest_minima(values: RealArray, count: int, modes: Sequence[str]) -> RealArray:
    """[minimum, axis]: their indices, the lowest first. A level floor counts once."""
    from scipy import ndimage

    floors, found = ndimage.label(
        values <= ndimage.minimum_filter(values, 3, mode=modes), np.ones([3] * values.ndim)
    )
    inside = np.flatnonzero(floors)
    order = np.argsort(floors.flat[inside], kind="stable")
    sizes = np.bincount(floors.flat[inside], minlength=found + 1)
    middles = inside[order[np.cumsum(sizes)[:-1] + sizes[1:] // 2]]
    lowest = middles[np.argsort(values.flat[middles], kind="stable")[:count]]
    return np.transpose(np.unravel_index(lowest, values.shape))


def valleys_of(numbers: Sequence[RealArray], energies: RealArray) -> list[Valley]:
    places = lowest_minima(energies, MOST_VALLEYS, ["nearest"] * energies.ndim)
    return [
        Valley(np.array([k[i] for k, i in zip(numbers, at, strict=True)]), energies[tuple(at)])
        for at in places
    ]
