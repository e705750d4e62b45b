"""What a rule misreads of a power of v, or of Vv, is bounded: against dense independent sums."""

import numpy as np
import pytest
from numpy.polynomial import legendre

import box_cases as boxes
import exact
import nlscert as nls
import slabs
from nlscert._bounds.any_power import Misreading
from nlscert._bounds.cells import SplineCells, series_cell
from nlscert._bounds.energy import EnergyBound
from nlscert._bounds.rate_measures import measure
from nlscert._bounds.strips import Strips, lower_depths
from nlscert._spaces.elements import Intake
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.grid import SeriesGrid
from nlscert._spaces.series.slab import SeriesSlab
from nlscert._spaces.splines.data import GridData
from nlscert._spaces.splines.grid import Grid

BOUNDARIES = ("periodic", "wall", "neumann")
POWERS = (0.5, 0.75, 1.5, 2.5, 9)


@pytest.mark.parametrize("p", [0.5, 0.75, 2.5, 5, 6, 9])
def test_a_coarse_grid_gives_no_false_guarantee(p):
    def u0(x, y=0.0):
        return 0.5 * np.cos(5 * np.pi * x + 2.81) + 0.5 * np.cos(3 * np.pi * x) + 0 * y

    line = nls.Problem(nls.Box((-1, 1)), u0, T=1e-4, lam=1, p=p)
    solution = nls.solve(line.replace(domain=nls.Box((-1, 1), (0, 1))), nls.Spectral((12, 2), 1))
    (x,), volume = boxes.even_points(line.domain, 512)
    (u,) = boxes.by_runge_kutta(line, u0, lambda x: 0, 512, [line.T], 50)
    error = np.sqrt(volume) * np.linalg.norm(solution(x, 0.5) - u)
    assert solution.error.kind == "guaranteed"
    assert error <= solution.error.value <= 2 * error


def series_slab(rng, boundary, imaginary):
    """Of degree 2 in time. Unless it has an imaginary part, it crosses zero."""
    grid = SeriesGrid.on(nls.Box((0, 2), boundary=boundary), [8])
    x, root = grid.axes[0].points, np.sqrt(grid.cell_volume)
    values = rng.normal(size=(3, len(x), 2)) @ [1, 1j * imaginary] * [[1], [0.1], [0.01]]
    return SeriesSlab(grid, 1.0, 0.0, np.array([grid.coefficients(root * row) for row in values]))


def series_values(slab, tau, x, derivative=0):
    """[time, place], which may be complex."""
    terms = legendre.legder(slab.terms, derivative, scl=2)
    return (slab.grid.axes[0].basis_at(x) @ legendre.legval(2 * tau - 1, terms)).T


def power_and_rate(slab, p, tau, x):
    v, rate = (series_values(slab, tau, x, n) for n in (0, 1))
    size = np.abs(v) ** (2 * p)
    return np.array([size * v, size * ((p + 1) * rate + p * (v / v.conj()) * rate.conj())])


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("p", POWERS)
@pytest.mark.parametrize("imaginary", [0, 1])
def test_the_distance_of_a_power_from_its_interpolant_is_bounded(boundary, p, imaginary):
    slab = series_slab(np.random.default_rng(int(4 * p)), boundary, imaginary)
    (tau, in_time), (x, in_space) = (
        exact.gauss(np.array([0.0, 1.0]), 40),
        exact.gauss(np.linspace(0, 2, 80), 8),
    )
    dense = power_and_rate(slab, p, tau, x)
    height, rate_height = (1.01 * np.abs(series_values(slab, tau, x, n)).max() for n in (0, 1))
    bounds = []
    for times, points in ((7, 24), (20, 160)):
        nodes, axis = (
            exact.gauss(np.array([0.0, 1.0]), times)[0],
            slab.grid.axes[0].with_size(points),
        )
        at_times = [legendre.legvander(2 * each - 1, times - 1) for each in (tau, nodes)]
        across = at_times[0] @ np.linalg.inv(at_times[1])
        along = axis.basis_at(x) @ np.linalg.inv(axis.basis_at(axis.points))
        misses = dense - across @ power_and_rate(slab, p, nodes, axis.points) @ along.T
        errors = np.sqrt(np.abs(misses) ** 2 @ in_space @ in_time)

        misreading, counts = Misreading(series_cell(slab, height), p, 1e-9), [times, points]
        with np.errstate(all="ignore"):
            crude = misreading.choose_strips(counts)
            bounds.append(misreading.examine(counts, [times, points]))
            assert errors[0] <= bounds[-1] <= crude
            assert errors[1] <= misreading.of_rate(counts, rate_height)
    assert bounds[1] < bounds[0] / 10


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("imaginary", [0, 1])
def test_the_strips_enclose_v_at_complex_places(boundary, imaginary):
    slab = series_slab(np.random.default_rng(3), boundary, imaginary)
    tau, x, widths = np.linspace(0, 1, 41), np.linspace(0, 2, 2001), np.array([0.4, 0.2, 0.05])
    height = 1.01 * np.abs(series_values(slab, tau, x)).max()
    cell = series_cell(slab, height)
    strips = Strips(cell, 1, widths)
    crude = strips.depths.copy()
    lower_depths(cell, {1: strips}, [24, 96], np.zeros(1))
    assert strips.depths[0, 0] < crude[0, 0]
    for index, shift in enumerate(widths / np.pi * (1 if boundary == "periodic" else 2)):
        above, below = (series_values(slab, tau, x + y) / height for y in (1j * shift, -1j * shift))
        assert np.abs([above, below]).max() <= strips.largest[0, index]
        assert np.abs(above - below).max() / 2 <= strips.odd[0, index]
        assert -(above * below.conj()).real.min() <= strips.depths[0, index]


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_cells_of_a_spline_hold_its_values(dimension):
    rng = np.random.default_rng(dimension)
    nodes = [slabs.uneven(rng, 0.0, 1.0, 4 - axis) for axis in range(dimension)]
    differences = rng.normal(size=(3, *(len(x) + 2 for x in nodes), 2)) @ [1, 1j]
    cells = SplineCells(Grid(tuple(nodes)), 3).of_slab(differences.ravel())
    parts = (1 - np.cos(np.pi * np.arange(0.5, 5) / 5)) / 2
    axes = [np.ravel(x[:-1, None] + np.outer(np.diff(x), parts)) for x in nodes]
    values = slabs.Slab(nodes, 3, 1.0, differences).values(axes, parts)
    values = values.reshape(5, *(n for x in nodes for n in (len(x) - 1, 5)))
    by_cell = np.moveaxis(values, range(1, 2 * dimension, 2), range(dimension))
    expected = np.abs(by_cell.reshape(-1, *[5] * (1 + dimension))) ** 2
    found = cells.densities(np.arange(len(expected)), [5] * (1 + dimension))
    np.testing.assert_allclose(found, expected, atol=1e-12)
    assert (expected.reshape(len(expected), -1).max(axis=1) <= cells.heights**2).all()


@pytest.mark.parametrize("p", [0.5, 0.75, 6, 12])
def test_the_energy_of_u0_is_enclosed(p, monkeypatch):
    problem = nls.Problem(nls.Interval(0, 1), "20*x*(1 - x)*(x - 0.43)*(x + 0.2)", 1, lam=1, p=p)
    x, w = exact.gauss(np.union1d(np.linspace(0, 1, 400), 0.43), 16)
    u0 = -20 * np.polynomial.Polynomial.fromroots([0, 1, 0.43, -0.2])
    expected = w @ (u0.deriv()(x) ** 2 - np.abs(u0(x)) ** (2 * p + 2) / (p + 1))
    monkeypatch.setattr(nls._core, "ExactSolution", lambda *given: given[2:4])
    energy, error = EnergyBound(GridData(problem, Intake(None), 0.0))._exact
    assert abs(energy - expected) <= error < 1e-5 * abs(expected)


@pytest.mark.parametrize("waves", [7, 16, 24, 31, 48, 64, 96, 128])
def test_a_lattice_that_a_grid_takes_for_a_constant_is_in_the_residual(waves):
    problem = nls.Problem(nls.Box((0, 2 * np.pi)), 1, 1, potential=f"cos({waves}*x)")
    data, terms = SeriesData(problem, None), np.zeros((2, 8), dtype=complex)
    terms[0, 0] = np.sqrt(2 * np.pi)  # v = 1, so R = i(V − ω₀)
    for carrier in (-1.0, 0.0, 1.0):
        slab = SeriesSlab(data.grid.with_sizes([8]), 1.0, carrier, terms)
        assert np.sqrt(np.pi * (1 + 2 * carrier**2)) <= measure(slab, data, 0, 1e9).residual < 20


@pytest.mark.parametrize("size", [0.0, 1e-200, 1e200, np.nan])
@pytest.mark.parametrize("p", [0.75, 300])
def test_a_slab_of_any_size_is_measured(size, p):
    data = SeriesData(nls.Problem(nls.Box((0, 2)), 1, 1, lam=1, p=p), None)
    slab = series_slab(np.random.default_rng(0), "periodic", 1)
    slab.terms[:] *= size
    with np.errstate(all="ignore"):
        assert np.isfinite(measure(slab, data, 0, 1e9).residual) == (size < 1)


def test_a_run_whose_rules_would_need_too_many_points_gives_an_estimate():
    vortex = nls.Problem(nls.Box((-7, 7), (-7, 7)), "(x + i*y)*exp(-r^2/2)", 0.2, lam=-2, p=0.5)
    with pytest.warns(nls.AccuracyWarning, match="no guarantee"):
        solution = nls.solve(vortex, tol=1e-3)
    assert solution.error.kind == "estimate" and solution.error.relative <= 1e-3
