"""Recognise Python functions, which a file cannot hold.

Formulas, numbers and samples are stored, and compared as they are. Of a function, a sketch is
kept: weighted sums of its values at as many points as the survey probes. The points and weights
are part of the file format.
"""

from __future__ import annotations

import contextlib
import functools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.types import ComplexArray, RealArray
from .coefficients import DENSITY
from .domains import IRRATIONAL
from .function import Function
from .problem import Problem
from .sources import is_python_function
from .time_probes import probe_times, time_probe_points
from .varying import Varying

Fingerprint: TypeAlias = dict[str, ComplexArray]  # sketches, by the name of the argument

_POINTS = {1: 2**16, 2: 2**10, 3: 80}  # per axis
_POINTS_ON_TRIANGLES = 2**17
_SUMS = 128
_MOMENTS = np.array([0.3819, 0.9098])  # as shares of T
_POINTS_OVER_TIME = {1: 512, 2: 1024, 3: 1024}
_NEAR_BREAKPOINTS = np.geomspace(1e-12, 1e-4, 25)  # as shares of the axis
# Libraries round elementary functions differently, so another machine's values differ by this.
ROUNDING = 4e-15


def fingerprint(problem: Problem) -> Fingerprint:
    sources = problem._sources().items()
    return {
        name: sketch(problem, function, problem.T)
        for name, (given, function) in sources
        if is_python_function(given)
    }


def sketch(problem: Problem, function: Varying | Function | None, end: float) -> ComplexArray:
    """Two rows: sums over stretches of the points, and the sizes of their terms.

    A function of time is looked at up to `end`.
    """
    if function is None:
        return np.zeros((2, _SUMS), dtype=np.complex128)
    if isinstance(function, Function):
        return _in_space(problem, function)
    moments = [0.0] if function.steady else (end * _MOMENTS).tolist()
    spatial = function.variables[0] == "x"
    parts = [
        _in_space(problem, function.at(t)) if spatial else _elsewhere(function, t) for t in moments
    ]
    if not function.steady:
        points = time_probe_points(problem.domain, function.variables, _POINTS_OVER_TIME)
        parts.append(_sums(function.over_time(points, probe_times(end)).ravel(), 1 / end))
    return np.hstack(parts)


def _elsewhere(varying: Varying, t: float) -> ComplexArray:
    """For a function of wave number or density, which is looked at on all scales."""
    sizes = np.geomspace(1e-30, 1e30, _POINTS[1] // 4)
    shares = np.arange(len(sizes)) * IRRATIONAL[:, None] % 1
    signs = np.ones_like(shares) if varying.variables == DENSITY else 2 * shares - 1
    points = (sizes * signs)[: len(varying.variables)]
    if varying.variables[0] == "rho0":
        points = sizes * (np.outer(np.arange(len(varying.variables)) + 1, shares[0]) % 1)
    values = np.zeros(len(sizes), dtype=np.complex128)
    for rows in np.split(np.arange(len(sizes)), _SUMS):
        with contextlib.suppress(ValueError, ArithmeticError):  # it may have a range of its own
            values[rows] = varying.unchecked(list(points[:, rows]), t)
    return _sums(np.where(np.abs(values) < 1e300, values, 0), 0.0)


def _in_space(problem: Problem, function: Function) -> ComplexArray:
    domain = problem.domain
    if not domain._fills_bounds:
        values = function.at(*domain._scattered_points(_POINTS_ON_TRIANGLES))
    else:
        count = _POINTS[domain.dimension]
        pairs = zip(domain.bounds, problem._breakpoints, strict=True)
        values = function.on_grid(*[_points_along(*pair, count) for pair in pairs]).ravel()
    # A change far below the typical value of u0 is rounding, but V may have high walls.
    return _sums(values, 1 / problem.T if function.real else np.abs(values).max())


def _sums(values: NDArray[Any], least: float) -> ComplexArray:
    rows = np.pad(values, (0, -len(values) % _SUMS)).reshape(_SUMS, -1)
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
    if a.shape != b.shape:
        return False
    return bool((np.abs(a[0] - b[0]) <= ROUNDING * np.minimum(a[1].real, b[1].real)).all())
