"""Each term of the rate bound is needed: against independent sums, and in cases that attain it."""

import dataclasses
import itertools

import numpy as np
import pytest

import box_cases as boxes
import exact
import nlscert as nls
from nlscert._bounds import potential_product
from nlscert._bounds.bound import Guarantee
from nlscert._bounds.rate import Jump, RateBound, error_height
from nlscert._bounds.rate_measures import SlabMeasures, measure
from nlscert._spaces.mesh import Field
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.field_potentials import PotentialBounds
from nlscert._spaces.series.grid import SeriesGrid
from nlscert._spaces.series.slab import SeriesSlab

BOUNDARIES = ("periodic", "wall", "neumann")


def data_on(boundary="periodic", **equation):
    box = nls.Box((0, 2 * np.pi), boundary=boundary)
    return SeriesData(
        nls.Problem(box, "sin(x)" if boundary == "wall" else "1 + cos(x)/2", 1, **equation), None
    )


def random_slab(rng, data, size, decay, degree=3):
    grid = data.grid.with_sizes([size])
    axis = grid.axes[0]
    terms = rng.normal(size=(degree + 1, size, 2)) @ [1, 1j] * (axis.half_waves < size)
    terms *= np.exp(-decay * np.abs(axis.modes)) / 4.0 ** np.arange(degree + 1)[:, None]
    return SeriesSlab(grid, 0.1, data.carrier, terms)


def by_quadrature(slab, data):
    """∫‖R‖, ∫‖R_t‖, max|v| at each of `times`, and max|w_t|, by Gauss rules and differences."""
    problem, axis, k = data.problem, slab.grid.axes[0], slab.length
    x, w = exact.gauss(np.linspace(0, 2 * np.pi, 40 + axis.size), 12)
    table = axis.basis_at(x)
    potential = problem._potential.at(x) if problem._potential else 0

    def at(tau, derivative=0):
        series = np.polynomial.legendre.legder(slab.terms, derivative, scl=2 / k)
        return np.polynomial.legendre.legval(2 * tau - 1, series)

    def residual(tau):
        v = table @ at(tau)
        linear = table @ (at(tau, 1) + 1j * problem.alpha * axis.wave_numbers**2 * at(tau))
        return (
            linear
            + 1j * (potential - slab.carrier - problem.lam * np.abs(v) ** (2 * problem.p)) * v
        )

    times, weights = exact.gauss(np.array([0.0, 1.0]), 14)
    norms = [
        [
            np.sqrt(w @ np.abs(f) ** 2)
            for f in (residual(t), (residual(t + 1e-6) - residual(t - 1e-6)) / (2e-6 * k))
        ]
        for t in times
    ]
    dense = np.linspace(0, 1, 201)
    heights, rates = (np.abs(table @ at(dense, n)).max(axis=0) for n in (0, 1))
    return *(k * weights @ norms), heights, rates.max()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("p", [0.5, 1, 1.3, 2])
def test_the_measures_are_above_independent_ones_and_close(boundary, p):
    rng = np.random.default_rng(int(10 * p))
    data = data_on(boundary, alpha=0.7, lam=-2, p=p, potential="3*cos(x) + x/2")
    for size, decay in ((8, 0.0), (32, 0.6)):
        slab = random_slab(rng, data, size, decay)
        found, (residual, rate, heights, rate_height) = (
            measure(slab, data, 0, 1e9),
            by_quadrature(slab, data),
        )
        assert residual <= found.residual <= 2.5 * residual
        assert rate <= found.residual_rate <= 4 * rate
        parts = np.searchsorted(np.cumsum(found.shares)[:-1], np.linspace(0, 1, 201))
        assert (heights <= found.heights[parts]).all() and found.heights.max() < 2 * heights.max()
        assert rate_height <= found.rate_height


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("potential", ["x", "(x - pi)^4", "x^2 + x^3", "cos(5*x)"])
def test_a_potential_times_the_shortest_waves_is_not_misread(boundary, potential):
    rng, data = np.random.default_rng(0), data_on(boundary, alpha=1e-12, potential=potential)
    for size in (8, 12, 16, 32):
        grid = data.grid.with_sizes([size])
        waves = grid.axes[0].half_waves
        for decay in rng.uniform(0.05, 3, 8):
            u = rng.normal(size=size) * np.exp(-decay * np.abs(size - waves)) * (waves < size) + 0j
            step = 1e-4 * data.on(grid).force_of(u, 0.0) * (waves < size)
            slab = SeriesSlab(grid, 1e-4, 0.0, np.array([u + step / 2, step / 2]))
            assert by_quadrature(slab, data)[0] <= measure(slab, data, 0, 1e9).residual


def test_a_product_that_aliases_onto_an_exact_solution_is_not_taken_for_one():
    # On 45 × 45 points, as on any grid, the third harmonic of a short wave has an alias.
    problem = nls.Problem(nls.Box((0, 2 * np.pi), (0, 2 * np.pi)), 1, 1, alpha=1e-9, lam=1)
    data = SeriesData(problem, None)
    grid = data.grid.with_sizes([32, 32])
    terms = np.zeros((2, 32, 32), dtype=complex)
    terms[0, [10, -10], 0] = np.pi  # v = cos 10x, which the padded grid of 40 sees as ±1/√2
    slab = SeriesSlab(grid, 1.0, -0.5, terms)
    # R = −i(|v|² − ½)v = −(i/4)(cos 10x + cos 30x), though it vanishes at all those points.
    assert measure(slab, data, 1e9, 1e9).residual >= 2 * np.pi / 4
    assert measure(slab, data, 0, 1e9).residual == pytest.approx(2 * np.pi / 4)


def test_a_peak_between_the_points_is_not_missed():
    data = data_on(lam=1, p=0.5)
    grid = data.grid.with_sizes([8])
    for shift in np.linspace(0, 1, 7):
        terms = np.zeros((2, 8), dtype=complex)
        terms[0] = np.exp(-1j * shift * grid.axes[0].wave_numbers) * (grid.axes[0].half_waves < 8)
        assert measure(
            SeriesSlab(grid, 1.0, 0.0, terms), data, 0, 1e9
        ).heights.min() >= 7 / np.sqrt(2 * np.pi)


def test_a_peak_between_two_times_is_not_missed():
    data = data_on(lam=1)
    terms = np.zeros((3, 8), dtype=complex)
    terms[:, 0] = np.polynomial.legendre.poly2leg([1 - 0.01, 0.2, -1]) * np.sqrt(2 * np.pi)
    assert (
        measure(SeriesSlab(data.grid.with_sizes([8]), 1.0, 0.0, terms), data, 0, 1e9).heights.max()
        >= 1
    )


def test_rounding_is_allowed_for():
    solution = nls.solve(
        nls.Problem(nls.Box((0, 2 * np.pi)), "exp(3i*x)", 1e3), nls.Spectral(8, 1), save_at=2
    )
    error = abs(solution(1.0) - np.exp(3j) * np.exp(-9e3j)) * np.sqrt(2 * np.pi)
    assert max(error, 9e3 * 2e-16) <= solution.error.value < 1e-8


@pytest.mark.parametrize(
    "boundaries",
    [b for d in (1, 2, 3) for b in itertools.combinations_with_replacement(BOUNDARIES, d)],
)
@pytest.mark.parametrize("kappa", [0.3, 30.0])
def test_the_height_of_the_worst_error_is_bounded(boundaries, kappa):
    box = nls.Box(*[(0, 3), (0, 5), (0, 4)][: len(boundaries)], boundary=boundaries)
    grid = SeriesGrid.on(box, [64] * len(boundaries))
    place = [1.5 * (kind == "wall") for kind in boundaries]
    rows = [
        a.basis_at(np.array([x]))[0].conj() * (a.half_waves < 64)
        for a, x in zip(grid.axes, place, strict=True)
    ]
    stiffness = 0.5 * grid.squared_wave_numbers
    # Equality in the Cauchy–Schwarz inequality.
    worst = np.prod(np.meshgrid(*rows, indexing="ij"), axis=0) / (kappa**2 + stiffness**2) + 0j
    height = abs(Field(grid, 0, worst).at(*np.array(place)[:, None])[0])
    mu = error_height(grid.axes, np.linalg.norm(worst), np.linalg.norm(stiffness * worst) / 0.5, 2)
    assert height <= mu < (5 if kappa < 1 else 3.1) * height


MEASURES = SlabMeasures(
    0.1,
    1e-4,
    2e-3,
    np.array([1.0, 1.2]),
    np.array([0.25, 0.75]),
    3.0,
    0.0,
    PotentialBounds(size=2.5, gain=0.3, rate=7.0),
)


@pytest.mark.parametrize("when", ["first", "later", "at a jump"])
def test_the_bound_is_the_fixed_point_of_the_theorem(when):
    data = data_on(lam=-2, p=1.5)
    data.height = 0.01
    start = Guarantee(True, 0.0 if when == "first" else 1.0, 3e-4, 0.5, [4e-3, 1e-4, 5e-3])
    measures = dataclasses.replace(MEASURES, restarts=when == "at a jump")
    found = RateBound(data).across_slab(start, measures, 2.0)
    largest = 1e-4 / 0.1 + 2e-3

    def theorem(ceiling):
        radii = MEASURES.heights + ceiling + 0.01
        exponent = 0.1 * (0.3 + 2 * 1.5 * MEASURES.shares @ radii**3)
        b, c = 4 * 2 * radii[1] ** 3, 3 * 4 * 2 * radii[1] ** 2
        z0 = 4e-3 if when == "later" else 5e-3 + (2.5 + b) * 3e-4 + largest
        y = np.exp(exponent) * (3e-4 + 1e-4)
        z = np.exp(exponent) * (z0 + 2e-3 + 0.1 * (7.0 + c * 3.0) * y)
        h = z + (2.5 + b) * y + largest
        return np.array([y, z, error_height(data.grid.axes, y, h, 2), h, 0.5 + exponent])

    got, mu = np.array([found.value, *found.auxiliary, found.exponent]), found.auxiliary[1]
    assert (theorem(mu) * (1 - 1e-8) <= got).all() and (got <= theorem(1.06 * mu)).all()


def test_the_bound_does_not_close_on_a_large_error_or_a_residual_without_a_bound():
    bound = RateBound(data_on(lam=1, p=2))
    assert bound.across_slab(Guarantee(True, 1.0, 1e-6, 0.0, [0.0, 0.0, 0.0]), MEASURES, 2.0)
    assert bound.across_slab(Guarantee(True, 1.0, 1.0, 0.0, [9.0, 0.0, 0.0]), MEASURES, 2.0) is None
    assert (
        bound.across_slab(Guarantee(True, 1.0, 1e-6, 0.0, [0.0, 5.0, 0.0]), MEASURES, 2.0) is None
    )
    unbounded = dataclasses.replace(MEASURES, residual=np.inf)
    assert (
        bound.across_slab(Guarantee(True, 1.0, 1e-6, 0.0, [0.0, 0.0, 0.0]), unbounded, 2.0) is None
    )


def test_a_jump_adds_its_norm_its_height_and_its_rate():
    data = data_on(alpha=-2, lam=1)
    old, terms = np.zeros(16, dtype=complex), np.zeros((2, 8), dtype=complex)
    old[5], terms[1, 1] = 0.3, 0.2  # the slab starts at −0.2, with the slope 0.4/k
    slab, before = (
        SeriesSlab(data.grid.with_sizes([8]), 0.5, 0.0, terms),
        Field(data.grid.with_sizes([16]), 0, old),
    )
    start = Guarantee(True, 1.0, 1.0, 0.0, [2.0, 3.0, 4.0])
    after = RateBound(data).across_jump(start, Jump.between(before, 2 * old, slab, data))
    expected = [1 + np.hypot(0.3, 0.2), 2 + np.hypot(0.6, 0.8), 3 + 0.5 / np.sqrt(2 * np.pi)]
    expected.append(4 + 2 * np.hypot(25 * 0.3, 0.2))
    assert [after.value, *after.auxiliary] == pytest.approx(expected)


@pytest.mark.parametrize("p", [0.5, 1, 2])
def test_the_exponential_is_attained_by_a_perturbation_that_the_grid_drops(p):
    # Around a plane wave, a long ripple with equal real and imaginary parts grows at the rate p.
    def u0(x):
        return 1 + 1e-6 * (1 + 1j) * np.cos(5 * x)

    problem = nls.Problem(nls.Box((0, 2 * np.pi)), u0, 0.1 / p, alpha=1e-4, lam=1, p=p)
    solution = nls.solve(problem, nls.Spectral(8, 4), save_at=2)
    (x,), volume = boxes.even_points(problem.domain, 32)
    (u,) = boxes.by_runge_kutta(problem, u0, lambda x: 0, 32, [problem.T], 200)
    error = np.sqrt(volume) * np.linalg.norm(solution(x) - u)
    assert 1.09 * solution.history["bound"][0] < error <= solution.error.value < 1.01 * error


@pytest.mark.parametrize("damage", ["coefficient", "phase", "frozen", "shortest wave", "nan"])
def test_a_corrupted_slab_raises_the_bound(damage, monkeypatch):
    hermite, calls = SeriesSlab.hermite, itertools.count()

    def corrupted(*arguments):
        slab = hermite(*arguments)
        if next(calls) == 3:
            if damage == "phase":
                slab.terms[:] *= np.exp(1e-3j)
            elif damage == "frozen":
                slab.terms[1:] = 0
            else:
                slab.terms[2, 179 if damage == "shortest wave" else 3] += (
                    np.nan if damage == "nan" else 1e-3
                )
        return slab

    monkeypatch.setattr(SeriesSlab, "hermite", corrupted)
    case = boxes.on_a_box(exact.soliton(T=0.2))
    with pytest.warns(nls.AccuracyWarning):
        solution = nls.solve(
            case.problem, nls.Spectral(360, 8), tol=1e-6 if damage != "nan" else None, save_at=33
        )
    covered = solution.times <= solution.error.guaranteed_until
    bounds = solution.history["bound"][
        np.searchsorted(solution.history["t"], solution.times[covered] - 1e-12)
    ]
    assert (boxes.errors(case, solution)[covered] <= bounds).all()
    assert solution.error.kind == "estimate" or solution.error.value > 1e-3


def test_the_error_between_the_points_of_a_rough_potential_reaches_the_residual(monkeypatch):
    # No simple case attains it, so it is raised by hand.
    data = data_on(potential=lambda x: 0.3 * (np.abs(x - 3) < 0.1))
    slab, added = random_slab(np.random.default_rng(0), data, 32, 0.6), []
    for size in (0.0, 0.01):
        monkeypatch.setattr(potential_product, "interpolation_error", lambda *_, size=size: size)
        added.append(measure(slab, data, 0, 1e9).residual)
    assert 1e-6 < added[1] - added[0] <= 1.001 * 0.01 * slab.length
