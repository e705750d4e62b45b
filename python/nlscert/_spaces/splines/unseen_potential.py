"""The part of V that a scheme's quadrature does not see, and the error that it causes.

No residual shows that part, and two runs can both miss it. So it is measured against the survey.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._problem.function import Function
from .grid import Grid
from .panels import DEGREE
from .survey import Survey


def largest_between(
    edges: Sequence[RealArray], grid: Grid, degree: int, moduli: RealArray
) -> RealArray:
    """A bound on a spline between each two edges, from the moduli of its coefficients."""
    largest = moduli.reshape([len(nodes) - 1 + degree for nodes in grid.nodes])
    for axis, (x, nodes) in enumerate(zip(edges, grid.nodes, strict=True)):
        cells = np.clip(np.searchsorted(nodes, x, side="right") - 1, 0, len(nodes) - 2)
        starts_and_lasts = np.column_stack([cells[:-1], cells[1:] + degree]).ravel()
        but_last = np.maximum.reduceat(largest, starts_and_lasts, axis=axis)
        largest = np.maximum(
            but_last.take(range(0, len(starts_and_lasts), 2), axis),
            largest.take(starts_and_lasts[1::2], axis),
        )
    return largest


def missed_on_grid(potential: Function, found: Survey, grid: Grid, points: int) -> RealArray | None:
    """∫V over each cell, less what `points` Gauss points give; None if they miss nothing.

    Roughness that those points do see is taken off, since the residual has it.
    """
    pairs = list(zip(found.edges, grid.nodes, strict=True))
    if found.settled and all(np.diff(x).min() > np.diff(nodes).max() / 2 for x, nodes in pairs):
        return None
    pieces = [np.union1d(x, nodes) for x, nodes in pairs]
    true = _integrals(_at_gauss_points(potential, pieces, DEGREE // 2 + 1), pieces)
    for axis, (x, nodes) in enumerate(zip(pieces, grid.nodes, strict=True)):
        first = np.minimum(np.searchsorted(x, nodes[:-1]), len(x) - 2)
        true = np.add.reduceat(true, first, axis=axis)
    samples = _at_gauss_points(potential, grid.nodes, points)
    areas = functools.reduce(np.multiply.outer, map(np.diff, grid.nodes))
    missed = np.where(areas > 0, true - _integrals(samples, grid.nodes), 0.0)
    seen = _spread(_roughness(samples) * areas)
    return np.sign(missed) * np.maximum(np.abs(missed) - seen, 0.0)


def _at_gauss_points(function: Function, edges: Sequence[RealArray], points: int) -> RealArray:
    """As [cell, point] along each axis."""
    places = (1 + legendre.leggauss(points)[0]) / 2
    axes = [(x[:-1, None] + np.diff(x)[:, None] * places).ravel() for x in edges]
    return function.on_grid(*axes).reshape([n for x in edges for n in (len(x) - 1, points)])


def _integrals(samples: RealArray, edges: Sequence[RealArray]) -> RealArray:
    weights = legendre.leggauss(samples.shape[1])[1] / 2
    for axis in range(len(edges)):
        samples = np.moveaxis(samples, axis + 1, -1) @ weights
    return samples * functools.reduce(np.multiply.outer, map(np.diff, edges))


def _roughness(samples: RealArray) -> RealArray:
    """The size of the last Legendre term of each cell's samples."""
    nodes, weights = legendre.leggauss(samples.shape[1])
    degree = len(nodes) - 1
    last = weights / 2 * np.sqrt(2 * degree + 1) * legendre.Legendre.basis(degree)(nodes)
    within = tuple(range(1, samples.ndim, 2))
    terms = (np.expand_dims(np.moveaxis(samples, axis, -1) @ last, axis) for axis in within)
    return functools.reduce(np.maximum, (np.abs(term).max(within) for term in terms))


def _spread(by_cell: NDArray[Any]) -> RealArray:
    """The largest value among each cell and its neighbours, into which a jump may just reach."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(by_cell, 1), (3,) * by_cell.ndim)
    return windows.max(tuple(range(by_cell.ndim, 2 * by_cell.ndim)))
