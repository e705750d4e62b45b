"""The dense transforms of small grids, against sums of the basis written out."""

import itertools

import numpy as np
import pytest

from nlscert import Box
from nlscert._spaces.series.grid import SeriesGrid

KINDS = ("periodic", "wall", "neumann")
LOW, HIGH = -1.3, 2.9


def grid_of(kinds, sizes):
    return SeriesGrid.on(Box(*[(LOW, HIGH)] * len(sizes), boundary=kinds), sizes)


def basis(kind, size, points):
    """[point, mode], times the root of a cell's width, and with zeros for a mode not held."""
    s, n = (np.arange(points)[:, None] + 0.5) / points, np.arange(size)
    if kind == "periodic":
        n = np.rint(np.fft.fftfreq(size) * size)
        table = np.exp(2j * np.pi * n * s) * (2 * abs(n) < size)
    elif kind == "wall":
        table = np.sqrt(2) * np.sin(np.pi * (n + 1) * s) * (n + 1 < size)
    else:
        table = np.sqrt(np.where(n == 0, 1, 2)) * np.cos(np.pi * n * s)
    return table / np.sqrt(points)


def along_axes(matrices, values):
    for axis, matrix in enumerate(matrices, -len(matrices)):
        values = np.moveaxis(np.tensordot(matrix, values, (1, axis)), 0, axis)
    return values


def noise(*shape):
    return np.random.default_rng(sum(shape)).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize("kinds", list(itertools.product(KINDS, repeat=2)), ids="-".join)
@pytest.mark.parametrize(
    ("sizes", "finer"),
    [((2, 3), (2, 3)), ((3, 2), (8, 5)), ((16, 21), (16, 21)), ((33, 64), (50, 127))],
)
def test_values_are_the_sums_of_the_series(kinds, sizes, finer):
    coefficients = noise(3, *sizes)
    values = grid_of(kinds, sizes).values(coefficients, grid_of(kinds, finer))
    exact = along_axes(list(map(basis, kinds, sizes, finer)), coefficients)
    assert abs(values - exact).max() < 2e-13


def test_values_in_3d_of_a_strided_series_go_into_a_given_array():
    sizes, finer = (30, 27, 32), (40, 36, 45)
    coefficients, out = noise(*sizes[::-1]).T, np.empty(finer, dtype=complex)
    before = coefficients.copy()
    assert grid_of(KINDS, sizes).values(coefficients, grid_of(KINDS, finer), out) is out
    assert abs(out - along_axes(list(map(basis, KINDS, sizes, finer)), before)).max() < 2e-13
    assert (coefficients == before).all()
