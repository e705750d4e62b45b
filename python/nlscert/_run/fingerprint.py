"""Tell whether two problems are the same, even where their data are Python functions.

Formulas, numbers and samples are stored, and compared as they are. Of a function, a sketch is
kept: weighted sums of its values at as many points as the survey probes. The points and weights
are part of the file format.
"""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

import numpy as np

from .._data.survey import survey
from .._problem.domains import interior_points
from .._problem.function import Function
from .._problem.polygon import TriangulatedDomain
from .._problem.problem import Problem
from .._types import ComplexArray, RealArray

# Sketches by the name of the argument; or, from format version 1, the values at a few points.
Fingerprint: TypeAlias = dict[str, ComplexArray] | RealArray

_POINTS = {1: 2**16, 2: 2**10}  # per axis
_POINTS_ON_TRIANGLES = 2**17
_SUMS = 128
_NEAR_BREAKPOINTS = np.geomspace(1e-12, 1e-4, 25)  # as shares of the axis
_IRRATIONAL = np.array([0.7548776662, 0.5698402910])
# Libraries round elementary functions differently, so another machine's values differ by this.
_ROUNDING = 4e-15


def _functions(problem: Problem) -> dict[str, Function | None]:
    return {"u0": problem._initial, "potential": problem._potential}


def fingerprint(problem: Problem) -> Fingerprint:
    return {
        name: _sketch(problem, function)
        for name, function in _functions(problem).items()
        if callable(getattr(problem, name))
    }


def same_problem(stored: Problem, marks: Fingerprint, problem: Problem) -> bool:
    """Whether `problem` is `stored`, which had the fingerprint `marks`. T is left aside."""
    if not same_value(_layout(stored), _layout(problem)):
        return False
    for name, function in _functions(problem).items():
        old, new = getattr(stored, name), getattr(problem, name)
        if not (callable(old) or callable(new)):
            same = same_value(old, new)
        elif not callable(old):
            same = _alike(_sketch(stored, _functions(stored)[name]), _sketch(problem, function))
        elif isinstance(marks, dict):
            same = _alike(marks[name], _sketch(problem, function))
        else:
            same = _as_in_version_1(marks, problem)
        if not same:
            return False
    return True


def _layout(problem: Problem) -> list[Any]:
    domain = problem.domain
    cells = domain.triangulation() if isinstance(domain, TriangulatedDomain) else ()
    return [problem.alpha, problem.lam, problem.p, domain.bounds, cells, problem._breakpoints]


def same_value(x: Any, y: Any) -> bool:
    """Two functions are taken to be the same."""
    if callable(x) or callable(y):
        return callable(x) and callable(y)
    if hasattr(x, "axes") and hasattr(y, "axes"):
        return same_value([x.axes, x.values], [y.axes, y.values])
    if isinstance(x, list | tuple) and isinstance(y, list | tuple):
        return len(x) == len(y) and all(map(same_value, x, y))
    return bool(np.array_equal(x, y))


def _sketch(problem: Problem, function: Function | None) -> ComplexArray:
    """Two rows: sums over stretches of the points, and the sizes of their terms."""
    if function is None:
        return np.zeros((2, _SUMS), dtype=np.complex128)
    domain = problem.domain
    if isinstance(domain, TriangulatedDomain):
        values = function.at(*_points_in(domain))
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
    even = low + (high - low) * (np.arange(count) + _IRRATIONAL[1]) / count
    return np.concatenate([even, near[(near > low) & (near < high)]])


def _points_in(domain: TriangulatedDomain) -> RealArray:
    points, triangles = domain.triangulation()
    a, b, c = points[triangles].transpose(1, 0, 2)
    areas = np.abs((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0])
    counts = np.ceil(_POINTS_ON_TRIANGLES * areas / areas.sum() - 1e-6).astype(np.int64)
    which = np.repeat(np.arange(len(areas)), counts)
    shares = np.arange(1, len(which) + 1)[:, None] * _IRRATIONAL % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return (a[which] + shares[:, :1] * (b - a)[which] + shares[:, 1:] * (c - a)[which]).T


def _alike(a: ComplexArray, b: ComplexArray) -> bool:
    return bool((np.abs(a[0] - b[0]) <= _ROUNDING * np.minimum(a[1].real, b[1].real)).all())


def _as_in_version_1(marks: RealArray, problem: Problem) -> bool:
    """Its fingerprint ends with two integrals, and the values of u0 and V at some points."""
    domain, functions = problem.domain, _functions(problem).values()
    points = interior_points(domain)
    first = 5 + 2 * domain.dimension
    if not isinstance(domain, TriangulatedDomain):
        shares = (np.arange(1, 201)[:, None] * _IRRATIONAL % 1).T[: domain.dimension]
        points = tuple(a + (b - a) * s for (a, b), s in zip(domain.bounds, shares, strict=True))
        norms = [
            survey(f.on_grid, domain.bounds, problem._breakpoints, 1e-13, 1e-9).norm if f else 0.0
            for f in functions
        ]
        if not np.allclose(marks[first - 2 : first], norms, rtol=1e-8, atol=0):
            return False
    values = np.concatenate([f.at(*points).view(np.float64) for f in functions if f])
    stored, size = marks[first:], np.abs(values[: 2 * len(points[0])]).max()
    return stored.shape == values.shape and np.allclose(stored, values, _ROUNDING, _ROUNDING * size)
