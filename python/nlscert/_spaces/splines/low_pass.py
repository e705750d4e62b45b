"""Take the shortest waves out of a u0 that jumps.

A jump sends out waves of every length, and a mesh that holds them near the jump reflects them
further on. Dropping the waves that the tolerance can spare costs exactly their norm, which is far
less than following them badly would, and leaves a problem whose runs converge.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..._base.real_transforms import scipy_backend
from ..._base.types import RealArray
from ..._interpolation.bases import FourierBasis
from ..._problem.function import Function
from ..._problem.interpolant import Interpolant
from ..._problem.problem import Problem
from .survey import PROBES

_FILTER_ORDER = 8  # of exp(−(k/K)^n), which keeps the smoothed jump local
_REACH = 1.6  # beyond this multiple of K the filter is below rounding
_MOST_MODES = {1: 4096, 2: 96}  # per axis
_MOST_WORK = 2e6  # modes × the turns of the fastest, which is about unknowns × steps


def low_passed(problem: Problem, allowed: float) -> tuple[Function, float] | None:
    """A smooth function within about `allowed` of u0, and the length of its shortest waves.

    None if there is none that a run could afford.
    """
    from scipy.fft import dstn

    bounds, count = problem.domain.bounds, PROBES[problem.domain.dimension]
    lengths = np.array([high - low for low, high in bounds])
    middles = [low + (high - low) * (np.arange(count) + 0.5) / count for low, high in bounds]
    with scipy_backend():
        series = dstn(problem._initial.on_grid(*middles), 2) / count ** len(bounds)
    most = _MOST_MODES[len(bounds)]
    masses = np.abs(series) ** 2 * lengths.prod() / 2 ** len(bounds)
    kept = (slice(most),) * len(bounds)
    squares = functools.reduce(
        np.add.outer, [(np.pi * np.arange(1, most + 1) / x) ** 2 for x in lengths]
    )
    beyond, series, masses = masses.sum() - masses[kept].sum(), series[kept], masses[kept]

    def passed(cutoff: float) -> RealArray:
        return np.exp(-((squares / cutoff**2) ** (_FILTER_ORDER // 2)))

    cutoffs = np.geomspace(1, most / _REACH, 100) * np.pi / lengths.max()
    enough = (k for k in cutoffs if beyond + (masses * (1 - passed(k)) ** 2).sum() <= allowed**2)
    if (cutoff := next(enough, None)) is None:
        return None
    modes = np.ceil(_REACH * cutoff * lengths / np.pi).astype(int)
    if modes.prod() * abs(problem.alpha) * cutoff**2 * problem.T / (2 * np.pi) > _MOST_WORK:
        return None
    with scipy_backend():
        values = dstn((series * passed(cutoff))[tuple(map(slice, modes))], 1) / 2 ** len(bounds)
    bases = []
    for axis, (low, high) in enumerate(bounds):
        wall = np.zeros_like(values.take([0], axis))
        values = np.concatenate([wall, values, wall, -np.flip(values, axis)], axis)
        bases.append(FourierBasis(np.linspace(low, 2 * high - low, values.shape[axis], False)))
    function = Interpolant(problem._initial.name, bases, values)
    function.knots = (np.empty(0),) * len(bounds)
    return function, 2 * math.pi / cutoff
