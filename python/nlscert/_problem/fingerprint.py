"""Recognise Python functions, which a file cannot hold.

Formulas, numbers and samples are stored, and compared as they are. Of a function, a sketch is
kept: weighted sums of its values at as many points as the survey probes. The points and weights
are part of the file format.
"""

from __future__ import annotations

import functools
from typing import TypeAlias

import numpy as np

from .._base.types import ComplexArray, RealArray
from .domains import IRRATIONAL
from .function import Function
from .problem import Problem

Fingerprint: TypeAlias = dict[str, ComplexArray]  # sketches, by the name of the argument

_POINTS = {1: 2**16, 2: 2**10, 3: 80}  # per axis
_POINTS_ON_TRIANGLES = 2**17
_SUMS = 128
_NEAR_BREAKPOINTS = np.geomspace(1e-12, 1e-4, 25)  # as shares of the axis
# Libraries round elementary functions differently, so another machine's values differ by this.
ROUNDING = 4e-15


def fingerprint(problem: Problem) -> Fingerprint:
    sources = problem._sources().items()
    return {
        name: sketch(problem, function) for name, (given, function) in sources if callable(given)
    }


def sketch(problem: Problem, function: Function | None) -> ComplexArray:
    """Two rows: sums over stretches of the points, and the sizes of their terms."""
    if function is None:
        return np.zeros((2, _SUMS), dtype=np.complex128)
    domain = problem.domain
    if not domain._fills_bounds:
        values = function.at(*domain._scattered_points(_POINTS_ON_TRIANGLES))
    else:
        count = _POINTS[domain.dimension]
        pairs = zip(domain.bounds, problem._breakpoints, strict=True)
        values = function.on_grid(*[_points_along(*pair, count) for pair in pairs]).ravel()
    rows = np.pad(values, (0, -len(values) % _SUMS)).reshape(_SUMS, -1)
    # A change far below the typical value of u0 is rounding, but V may have high walls.
    least = 1 / problem.T if function.real else np.abs(values).max()
    sizes = np.abs(rows).max(axis=1) + least
    return np.array([rows @ _weights(rows.shape[1]), sizes], dtype=np.complex128)


@functools.lru_cache(maxsize=2)
def _weights(count: int) -> RealArray:
    weights = (np.arange(count) ** 2 * 40503 % 65537) / 65537 - 0.5
    return (weights + np.sign(weights)) / np.sqrt(count)


def _points_along(bounds: tuple[float, float], breakpoints: RealArray, count: int) -> RealArray:
    low, high = bounds
    offsets = (high - low) * np.concatenate([-_NEAR_BREAKPOINTS, _NEAR_BREAKPOINTS])
    near = np.add.outer(breakpoints[: count // len(offsets)], offsets).ravel()
    even = low + (high - low) * (np.arange(count) + IRRATIONAL[1]) / count
    return np.concatenate([even, near[(near > low) & (near < high)]])


def alike(a: ComplexArray, b: ComplexArray) -> bool:
    return bool((np.abs(a[0] - b[0]) <= ROUNDING * np.minimum(a[1].real, b[1].real)).all())
