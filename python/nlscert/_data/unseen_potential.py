"""The part of V that a scheme's quadrature does not see, and the error that it causes.

No residual shows that part, and two runs can both miss it. So it is measured against the survey.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .. import _core
from .._mesh.grid import Grid
from .._mesh.triangles import Triangles
from .._problem.function import Function
from .._types import ComplexArray, RealArray
from .survey import DEGREE, Survey

# From a solution's coefficients to the errors that each cell causes in a unit of time.
CellDrift = Callable[[ComplexArray], RealArray]

_PROBING_TRIANGLES = 30_000


def total_drift(by_cell: RealArray) -> float:
    """Sources of one sign add up, and others scatter independently."""
    return max(float(np.linalg.norm(by_cell)), abs(float(by_cell.sum())))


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


class TriangleProbes:
    """∫V over the triangles of a fine, even bisection of the domain."""

    def __init__(self, potential: Function, coarse: Triangles) -> None:
        self._potential = potential
        mesh = coarse.with_at_least(_PROBING_TRIANGLES)
        self._areas = np.concatenate([[0.0], np.cumsum(mesh.areas())])
        self._integrals = np.append(self._by_quadrature(mesh.element_space(1)), 0.0)

    def _by_quadrature(self, space: _core.ElementSpace) -> RealArray:
        values = self._potential.at(*space.coordinates())
        zero = np.zeros(space.size, dtype=np.complex128)
        above, below = (
            space.cell_distances(zero, np.sqrt(np.maximum(part, 0)) + 0j) ** 2
            for part in (values, -values)
        )
        return above - below

    def missed(self, mesh: Triangles, space: _core.ElementSpace) -> RealArray:
        """∫V over each cell, less what the space's quadrature gives.

        All bisections list their cells along one curve, so a cell that is made of probing
        triangles begins and ends at the same sums of areas as they do.
        """
        areas = np.concatenate([[0.0], np.cumsum(mesh.areas())])
        slack = 1e-11 * areas[-1]
        index = np.minimum(np.searchsorted(self._areas, areas - slack), len(self._areas) - 1)
        shared = np.abs(self._areas[index] - areas) <= slack
        made_of_probes = shared[:-1] & shared[1:] & (np.diff(index) > 0)
        true = np.add.reduceat(self._integrals, index[:-1])
        return np.where(made_of_probes, true - self._by_quadrature(space), 0.0)
