"""Slabs of series and of splines, as the cells on which a power of v is examined."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._base.types import ComplexArray, IndexArray, RealArray
from .._spaces.series.grid import squared_moduli
from .._spaces.series.slab import SeriesSlab, combined
from .._spaces.splines.grid import Grid
from .strips import Cells, Direction, chebyshev_values, polynomial_direction, to_chebyshev

_TINY = 1e-150  # a height that stands for 0


def series_cell(slab: SeriesSlab, height: float) -> Cells:
    """The whole box is one. `height` is at least max|v|, for a single field."""
    grid, degree = slab.grid, slab.degree
    at_points = legendre.legvander(chebyshev.chebpts1(degree + 1), degree)
    terms = combined(to_chebyshev(degree) @ at_points, slab.terms).reshape(-1, *grid.sizes)
    in_time, *in_space = _profiles(math.prod(a.height for a in grid.axes) * np.abs(terms)[None])
    directions = [polynomial_direction(in_time)]
    for axis, amplitudes in zip(grid.axes, in_space, strict=True):
        directions.append(Direction(axis.periodic, False, 1.0 * np.abs(axis.modes), amplitudes))

    def densities(_: IndexArray, sizes: Sequence[int]) -> RealArray:
        finer, result = grid.with_sizes(sizes[1:]), np.empty((1, *sizes))
        for row, out in zip(chebyshev_values(degree, sizes[0]), result[0], strict=True):
            values = grid.values(combined(row[None], terms)[0], finer)
            np.divide(squared_moduli(values), finer.cell_volume, out=out)
        return result

    volumes = np.array([grid.cell_volume * grid.cells])
    return Cells(directions, volumes, np.array([height + _TINY]), np.zeros(1), densities)


class SplineCells:
    """Those of a grid that have a width."""

    def __init__(self, grid: Grid, degree: int) -> None:
        self._shape = [len(nodes) - 1 + degree for nodes in grid.nodes]
        self._tables = [_chebyshev_tables(nodes, degree) for nodes in grid.nodes]
        widths = np.ix_(*(np.diff(np.unique(nodes)) for nodes in grid.nodes))
        self._volumes = np.ravel(math.prod(widths))

    def of_spline(self, coefficients: ComplexArray) -> Cells:
        return self._cells(self._terms(coefficients)[:, 0])

    def of_slab(self, differences: ComplexArray) -> Cells:
        """From the differences of its Bernstein coefficients in time."""
        rows = np.cumsum(differences.reshape(-1, math.prod(self._shape)), axis=0)
        degree = len(rows) - 1
        m, tau = np.arange(degree + 1), (1 + chebyshev.chebpts1(degree + 1)[:, None]) / 2
        at_points = [math.comb(degree, j) for j in m] * tau**m * (1 - tau) ** (degree - m)
        return self._cells(self._terms(combined(to_chebyshev(degree) @ at_points, rows)))

    def _terms(self, rows: ComplexArray) -> ComplexArray:
        """[cell, row, Chebyshev term along each axis]."""
        terms = rows.reshape(1, -1, *self._shape)
        for splines, table in self._tables:
            # The next axis of splines becomes the last of the cells, and the last of the terms.
            windows = np.moveaxis(terms[:, :, splines], (2, 3), (1, -1))
            flat = windows.reshape(*windows.shape[:2], -1, windows.shape[-1])
            terms = (flat @ table).reshape(-1, *windows.shape[2:])
        return terms

    def _cells(self, terms: ComplexArray) -> Cells:
        moduli = np.abs(terms)
        flat = moduli.reshape(len(terms), -1)

        def densities(chosen: IndexArray, sizes: Sequence[int]) -> RealArray:
            values = terms[chosen]
            for size in sizes:
                values = np.tensordot(values, chebyshev_values(values.shape[1] - 1, size), (1, 1))
            return squared_moduli(values)

        directions = list(map(polynomial_direction, _profiles(moduli)))
        return Cells(directions, self._volumes, flat.sum(axis=1) + _TINY, flat[:, 0], densities)


def _profiles(moduli: RealArray) -> list[RealArray]:
    """Along each axis but the first, the sums over the others."""
    axes = range(1, moduli.ndim)
    return [moduli.sum(tuple(i for i in axes if i != axis)) for axis in axes]


def _chebyshev_tables(nodes: RealArray, degree: int) -> tuple[IndexArray, RealArray]:
    """[cell, spline]: those that live on it, and [cell, spline, term] their Chebyshev terms.

    The Cox–de Boor recursion starts from the cell's own end, so a narrow cell loses no digits.
    """
    cells = np.flatnonzero(np.diff(nodes))[:, None]
    knots = np.pad(nodes, degree, mode="edge")[cells + np.arange(2 * degree + 2)] - nodes[cells]
    knots = knots[..., None]
    x = knots[:, degree + 1 : degree + 2] * (1 + chebyshev.chebpts1(degree + 1)) / 2
    values = np.ones_like(x)
    for level in range(1, degree + 1):
        left, right = knots[:, degree + 1 - level : degree + 1], knots[:, degree + 1 :][:, :level]
        shares = values / (right - left)
        values = np.pad((right - x) * shares, [(0, 0), (0, 1), (0, 0)])
        values[:, 1:] += (x - left) * shares
    return cells + np.arange(degree + 1), values @ to_chebyshev(degree).T
