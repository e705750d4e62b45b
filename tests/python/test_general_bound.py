"""The constants and the measures of the rate bound, for the general equation."""

import numpy as np
import pytest

import exact
import nlscert as nls
from general_cases import RING, Grid, raman_factors
from nlscert._bounds.rate import error_height
from nlscert._bounds.rate_measures import measure
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.grid import SeriesGrid
from nlscert._spaces.series.slab import SeriesSlab
from nlscert._spaces.series.symbol import Symbol

RAMAN = (0.7, 0.1, 0.3)


@pytest.mark.parametrize(
    ("lam", "p", "raman"),
    [
        ([[1 - 0.5j]], 1, None),
        ([[1 + 0.2j]], 1.5, None),
        ([[1, -1], [-1, 1]], 1, None),
        ([[-1j, -1j], [-1j, -1j]], 1, None),
        ([[1]], 1, (1, 0.1, 0.3)),
        ([[-1j]], 1, RAMAN),
        ([[1, 1], [1, 1]], 1, RAMAN),
    ],
    ids=str,
)
def test_the_constants_bound_the_derivatives_of_the_nonlinearity(lam, p, raman):
    count, grid, rng = len(lam), Grid(RING, 32), np.random.default_rng(0)
    law = nls.Problem(RING, [1] * count, 1, 1, lam, p, raman=raman)._equation.lipschitz
    response, size = raman_factors(*grid.k, *raman) if raman else 1, count * 32
    directions = np.concatenate([np.eye(size), 1j * np.eye(size)]).reshape(-1, count, 32)

    def jacobian(u):
        def force(w):
            return 1j * w * (lam @ grid.times(response, np.abs(w) ** (2 * p)).real)

        columns = (force(u + 1e-6 * directions) - force(u - 1e-6 * directions)).reshape(
            -1, size
        ) / 2e-6
        return np.hstack([columns.real, columns.imag])

    found = []
    for roughness in (0, 0, 0.3, 3):
        u = np.exp(1j * roughness * rng.normal(size=(count, 32))) / np.sqrt(count)
        here, near = jacobian(u), jacobian(0.999 * u)
        growth = np.linalg.eigvalsh(here + here.T).max() / 2
        found.append([growth, np.linalg.norm(here, 2), np.linalg.norm(here - near, 2) / 1e-3])
    ratios = np.max(found, axis=0) / [law.a, law.b, law.c]
    assert (ratios <= 1 + 1e-5).all() and ratios[0] > 0.35


def potential(x, t):
    return (2 + 0.5j) * np.cos(3 * x - 9 * t) + 5 * np.exp(-(((x - 3 - t) / 0.05) ** 2)) + x * t


def source(x, t):
    return 20 * np.exp(-(((x - 2 + t) / 0.1) ** 2)) * np.sin(7 * t)


TERMS = {
    "potential": {"potential": potential},
    "source": {"source": source},
    "steady source": {"source": lambda x: source(x, 0.2)},
    "coupling": {"coupling": [[1, 2j], [0.5, -1j]], "dispersion": ["k^4/100", 0]},
    "nonlinear": {"lam": [[3, -4j], [2, 1]]},
}


@pytest.mark.parametrize("boundary", ["periodic", "wall"])
@pytest.mark.parametrize("name", TERMS)
def test_the_measures_are_above_independent_ones(name, boundary):
    terms, rng, k, start = TERMS[name], np.random.default_rng(1), 0.05, 0.2
    problem = nls.Problem(
        nls.Box((0, 2 * np.pi), boundary=boundary), ["sin(x)"] * 2, 0.5, 1e-3, **terms
    )
    data = SeriesData(problem, None)
    grid = data.grid.with_sizes([16])
    axis = grid.axes[0]
    series = (
        rng.normal(size=(4, 2, 16, 2)) @ [1, 1j] * grid.kept * np.exp(-0.3 * np.abs(axis.modes))
    )
    series *= np.array([1, 1e-3, 1e-4, 1e-5])[:, None, None]
    found = measure(SeriesSlab(grid, k, 0.0, series, start), data, 0, 1e9)
    x, w = exact.gauss(np.linspace(0, 2 * np.pi, 200), 10)
    table, numbers = axis.basis_at(x).T, axis.wave_numbers
    omega = 1e-3 * numbers**2 + np.outer([name == "coupling", 0], numbers**4 / 100)

    def residual(tau):
        c, rate = (
            np.polynomial.legendre.legval(
                2 * tau - 1, np.polynomial.legendre.legder(series, n, scl=2 / k)
            )
            for n in (0, 1)
        )
        v, t = c @ table, start + k * tau
        r = (rate + 1j * omega * c) @ table + 1j * np.dot(terms.get("coupling", 0), v)
        r -= 1j * v * np.dot(terms.get("lam", 0), np.abs(v) ** 2)
        r += 1j * potential(x, t) * v * (name == "potential")
        return r - source(x, 0.2 if name == "steady source" else t) * ("source" in name)

    times, weights = exact.gauss(np.array([0.0, 1.0]), 14)
    rates = [(residual(tau + 1e-6) - residual(tau - 1e-6)) / (2e-6 * k) for tau in times]
    for bound, values in ((found.residual, map(residual, times)), (found.residual_rate, rates)):
        true = k * weights @ [np.sqrt((np.abs(r) ** 2 @ w).sum()) for r in values]
        assert true <= bound <= 8 * true
    if name == "potential":
        moments = start + k * np.linspace(0, 1, 50)[:, None]
        values, rates = (
            potential(x, moments),
            (potential(x, moments + 1e-7) - potential(x, moments)) / 1e-7,
        )
        bounds = found.potential
        assert np.abs(values).max() <= bounds.size and np.abs(rates).max() <= bounds.rate
        assert 0.5 <= bounds.gain < 0.7
    if name == "coupling":
        matrix = -1j * np.array(terms["coupling"])
        assert found.potential.gain == pytest.approx(
            np.linalg.eigvalsh(matrix + matrix.conj().T)[1] / 2
        )
        assert found.potential.size == pytest.approx(np.linalg.norm(matrix, 2))


@pytest.mark.parametrize(
    "dispersion", ["k^3/20 - k^2", "abs(k)^0.75", "(k^2 - 100)^2/1e4", "1i*(k^2 - k^4/50)"]
)
def test_the_height_of_the_worst_error_is_bounded_for_any_dispersion(dispersion):
    problem = nls.Problem(RING, 1, 1, 0, dispersion=dispersion)
    symbol, grid = Symbol(problem), SeriesGrid.on(RING, [4096])
    sizes = np.abs(symbol.on(grid)[0])
    assert symbol.gain == pytest.approx(max(0, symbol.on(grid).real.max()))
    for kappa in (0.1, 10, 1000):
        worst = 1 / (kappa**2 + sizes**2)
        y, h, known = np.linalg.norm(worst), np.linalg.norm(sizes * worst), symbol.ellipticity
        mu = min(
            map(
                error_height,
                [grid.axes] * len(known.order),
                [y] * len(known.order),
                known.norms(y, h),
                known.order,
            )
        )
        assert 1 <= mu / (worst.sum() / np.sqrt(2 * np.pi)) < 12
        norm = np.linalg.norm(np.abs(grid.axes[0].wave_numbers) ** 4 * worst)
        assert h <= symbol.largest_image(y, 4, norm)
    assert symbol.largest_image(1, 0.5, 1) == np.inf


@pytest.mark.parametrize(
    "dispersion", ["kx^2 - ky^2", "(kx - sqrt(2)*ky)^2", "k", "k^2 + kx^3/30", "sin(k)"]
)
def test_a_dispersion_that_does_not_grow_in_every_direction_is_not_covered(dispersion):
    problem = nls.Problem(nls.Box((0, 5), (0, 7)), 1, 1, 0, dispersion=dispersion)
    assert not Symbol(problem).ellipticity.order.size


def test_gain_multiplies_an_error_by_its_exponential():
    problem = nls.Problem(RING, "1 + 1e-4*cos(9*x)", 2, 1e-4, potential="1.5i")
    solution = nls.solve(problem, nls.Spectral(8, 12), save_at=2)
    error = 1e-4 * np.sqrt(np.pi) * np.exp(3)
    assert error <= solution.error.value < 1.1 * error


BROAD_PULSES = "".join(f" + 1e-3*exp(-x^2)*(abs(t - 0.{n}) < 0.01)" for n in (1, 2, 3, 4))


@pytest.mark.parametrize(
    ("half_width", "source", "breakpoints"),
    [pytest.param(0.031, BROAD_PULSES, (), marks=pytest.mark.slow), (0.002, "", (0.011, 0.015))],
    ids=["among others", "named"],
)
def test_a_kick_that_is_narrow_in_space_too_is_in_the_bound(half_width, source, breakpoints):
    kick = f"(abs(x - 0.013) < {half_width})*(abs(t - 0.555) < 0.025)*exp(0i*t)"
    problem = nls.Problem(
        nls.Box((-20, 20)), "exp(-x^2/2)", 1, source=kick + source, breakpoints=breakpoints
    )
    solution, grid = nls.solve(problem, nls.Spectral(128, 6), save_at=2), Grid(problem.domain, 128)
    # The integral of u changes by that of the source.
    integral = np.sqrt(2 * np.pi) + 0.1 * half_width + bool(source) * 8e-5 * np.sqrt(np.pi)
    least_error = abs(grid.volume * solution(*grid.x).sum() - integral) / np.sqrt(40)
    assert solution.error.value >= max(least_error, 0.02 * np.sqrt(half_width))


@pytest.mark.parametrize(
    "more", [{}, {"lam": 1e-9, "nonlinearity": "rho"}], ids=["bound", "estimate"]
)
@pytest.mark.filterwarnings("ignore:There is no guarantee")
def test_a_narrow_line_of_gain_is_seen_at_the_modes_of_u0(more):
    box, line = nls.Box((0, 2 * np.pi), (0, 2 * np.pi)), "10i*exp(-4*((kx - 150)^2 + ky^2))"
    problem = nls.Problem(box, "1 + 1e-6*exp(150i*x)", 1, 1e-9, dispersion=line, **more)
    solution = nls.solve(problem, tol=1e-3, save_at=2)
    assert solution(0.0, 0.0) == pytest.approx(1 + 1e-6 * np.exp(10), abs=1e-3)


def test_what_the_survey_in_time_may_miss_is_in_the_residual():
    data = SeriesData(nls.Problem(RING, 1, 1, potential=lambda x, t: 1e6 * (t > 0.9) + 0 * x), None)
    terms = np.zeros((2, 8), dtype=complex)
    terms[0, 0] = 1  # which solves the equation until then
    found = measure(SeriesSlab(data.grid.with_sizes([8]), 0.1, 0.0, terms, 0.2), data, 0, 1e9)
    assert found.residual == pytest.approx(0.1 * 3e-12 * 1e6, rel=0.01)
