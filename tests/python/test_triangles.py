"""The relaxation scheme on polygons."""

import numpy as np
import pytest

import nlscert as nls
from exact import Case, box_2d, orders, quadrature, square

# Odd about every wall, with an even potential, so that the solution is smooth in the corners.
BUMP = "sin(pi*x) * sin(pi*y) * (2 + 1i*cos(pi*x))"


def bump(polygon, T=0.01):
    return nls.Problem(square(0.5, polygon, centre=0.5), BUMP, T, lam=3, potential="5*cos(pi*y)")


@pytest.fixture(scope="module")
def nonlinear():
    """A nonlinear problem on triangles, with a guaranteed spline solution as the exact one."""
    reference = nls.solve(bump(polygon=False), tol=1e-8, save_at=3)
    assert reference.error.kind == "guaranteed"
    return Case(bump(polygon=True), reference)


def measured_orders(case, runs, names):
    errors = {"error": [case.error(run) for run in runs]}
    values = errors | {name: [run.estimators[name] for run in runs] for name in names}
    return {name: orders(pair)[0] for name, pair in values.items()}


@pytest.mark.parametrize("changing", [False, True])
@pytest.mark.parametrize(("degree", "cells"), [(1, 1024), (2, 256), (3, 256)])
def test_order_in_space(nonlinear, degree, cells, changing):
    def method(count, steps):
        twice = changing and (lambda t: 2 * count if 0.0031 < t < 0.0071 else count)
        return nls.Relaxation(degree, twice or count, steps)

    steps = (10, 2 * round(5 * 2 ** ((degree + 1) / 2)))
    methods = map(method, (cells, 4 * cells), steps)
    runs = [nls.solve(nonlinear.problem, each, save_at=3) for each in methods]
    for name, order in measured_orders(nonlinear, runs, ("S0", "S1", "S2", "S3", "sum")).items():
        assert degree + 0.75 < order < degree + 1.6, name
    assert (runs[1].estimators["C"] > 0) == changing


def test_order_in_time(nonlinear):
    runs = [nls.solve(nonlinear.problem, nls.Relaxation(3, 4096, n), save_at=3) for n in (4, 8)]
    for name, order in measured_orders(nonlinear, runs, ("T0", "T1", "T2", "D")).items():
        assert order == pytest.approx(2, abs=0.25), name


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_box_mode_has_its_order(degree):
    case = box_2d(polygon=True)
    runs = [
        nls.solve(case.problem, nls.Relaxation(degree, cells, steps), save_at=2)
        for cells, steps in ((128, 16), (512, round(16 * 2 ** ((degree + 1) / 2))))
    ]
    for name, order in measured_orders(case, runs, ("S0", "S3", "sum")).items():
        assert order == pytest.approx(degree + 1, abs=0.2), name


@pytest.mark.parametrize("T", [0.1, 100])
def test_mass_is_conserved_over_a_hundred_steps(T):
    method = nls.Relaxation(2, 300, 100, estimate=False)
    mass = nls.solve(bump(True, T).replace(lam=30), method, save_at=2).history["mass"]
    assert np.ptp(mass) < 1e-11 * mass[0]


@pytest.mark.parametrize(("method", "least"), [(nls.Relaxation(3), 3e-3), (None, 1e-4)])
def test_triangles_and_splines_agree_within_their_errors(nonlinear, method, least):
    solution = nls.solve(nonlinear.problem, method, save_at=3)
    assert isinstance(solution.method, nls.Relaxation)
    assert solution.error.kind == "estimate"
    assert least < solution.error.relative <= 1e-2
    assert nonlinear.error(solution) <= solution.error.value + nonlinear.exact.error.value


@pytest.mark.parametrize(
    ("method", "tol", "thinning"), [(nls.Relaxation(3), 0.6, 4), (None, 0.02, 2)]
)
def test_the_mesh_follows_a_pulse_and_coarsens_behind_it(method, tol, thinning):
    def exact(x, y, t):  # a free packet of speed 2αk = 5
        spread = 1 + 2j * t
        return np.exp((-(x**2) - y**2 + 5j * x - 12.5j * t) / spread) / spread

    domain = nls.Polygon([(-4, -5), (9, -5), (10, 0), (9, 5), (-4, 5)])
    case = Case.of(domain, exact, 0.6, alpha=0.5)
    solution = nls.solve(case.problem, method, tol=tol, save_at=[0, 0.1, 0.6])
    assert case.error(solution) < solution.error.value

    def cells_near(x, t):
        points, triangles = solution.mesh(t)
        return np.sum(np.linalg.norm(points[triangles].mean(axis=1) - (x, 0), axis=1) < 1)

    assert cells_near(4, 0.6) > 4 * cells_near(4, 0)
    assert cells_near(-1.5, 0.6) < max(cells_near(-1.5, t) for t in (0, 0.1)) / thinning
    assert solution.estimators["C"] > 0


def test_a_domain_that_is_not_convex_is_reported():
    ell = nls.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    problem = nls.Problem(ell, "sin(pi*x)*sin(pi*y)", 0.01)
    solution = nls.solve(problem, nls.Relaxation(3, 400, 10), save_at=2)
    assert "not convex" in solution.error.reason
    points, weights = quadrature(solution, 0.01)
    exact = np.sin(np.pi * points[0]) * np.sin(np.pi * points[1]) * np.exp(-0.02j * np.pi**2)
    assert np.sum(weights * np.abs(solution(*points) - exact) ** 2) < 1e-8
    with pytest.raises(ValueError, match=r"x = 1\.5, y = 1\.5 lies outside"):
        solution([0.5, 1.5], 1.5)


def test_a_mismatch_on_the_boundary_is_tapered_and_counted():
    problem = nls.Problem(square(2, polygon=True), "exp(-r^2)", 0.002, lam=1)
    solution = nls.solve(problem, nls.Relaxation(3), tol=0.2, save_at=2)
    assert "taken smoothly to zero" in solution.error.reason
    (x, y), weights = quadrature(solution, 0)
    changed = np.sqrt(np.sum(weights * np.abs(solution(x, y, 0) - np.exp(-(x**2) - y**2)) ** 2))
    assert 1e-2 < changed < solution.error.value
    assert solution.error.relative <= 0.2
