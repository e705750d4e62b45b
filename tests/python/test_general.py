"""Each term of the general equation, against an exact solution or an independent computation."""

import math

import numpy as np
import pytest
from scipy.special import erf

import nlscert as nls
from exact import sech
from general_cases import (
    BETAS,
    LINE,
    RING,
    SILICA,
    SOLITON,
    TABLE,
    WAVE,
    Grid,
    integrated,
    raman_factors,
)
from runs import doubts_ignored


def errors_from(formula, solution, count=1024):
    grid = Grid(solution.problem.domain, count)
    return grid.errors(solution, [np.array(formula(*grid.x, t)) for t in solution.times])


def assert_guaranteed(solution, errors, tol):
    assert solution.error.kind == "guaranteed"
    assert errors.max() <= solution.error.value and solution.error.relative <= tol


def plane_wave(k, frequency):
    return lambda x, t: np.exp(1j * (k * x - frequency * t))


def absorbed_wave(x, t):
    """|u|² = 1/(1 + 2 Im λ t), for λ = 1 + 0.4i."""
    return np.exp(2j * (x - t)) * (1 + 0.8 * t) ** (-0.5 + 1j / 0.8)


def shaken_packet(x, t):
    """In the trap x²/2 − x sin 2t, the ground state follows the classical path."""
    q, p = (2 * np.sin(t) - np.sin(2 * t)) / 3, 2 * (np.cos(t) - np.cos(2 * t)) / 3
    nodes, weights = np.polynomial.legendre.leggauss(40)
    s = t * (nodes + 1) / 2
    qs, ps = (2 * np.sin(s) - np.sin(2 * s)) / 3, 2 * (np.cos(s) - np.cos(2 * s)) / 3
    action = t / 2 * weights @ (ps**2 / 2 - qs**2 / 2 + qs * np.sin(2 * s))
    return np.exp(-((x - q) ** 2) / 2 + 1j * (p * (x - q) + action - t / 2))


def kicked(area):
    return lambda x, t: sech(x) * np.exp(0.5j * t - 1j * area(t))


EXACT = {
    "odd dispersion": ({**WAVE, "lam": 1, "dispersion": "0.1*k^3"}, plane_wave(2, 2 + 0.8 - 1)),
    "fractional dispersion": (
        {**WAVE, "alpha": 0, "lam": 1, "dispersion": lambda k: np.abs(k) ** 1.5},
        plane_wave(2, 2**1.5 - 1),
    ),
    "diffusion and gain": (
        {**WAVE, "alpha": 0.5 - 0.2j, "potential": 1.5j},
        plane_wave(2, 2 + 0.7j),
    ),
    "two-photon absorption": ({**WAVE, "lam": 1 + 0.4j}, absorbed_wave),
    "even dispersion between walls": (
        {"domain": nls.Interval(0, np.pi), "u0": "sin(3*x)", "T": 1, "dispersion": "0.01*k^4"},
        lambda x, t: np.sin(3 * x) * np.exp(-9.81j * t),
    ),
    "source": (
        {
            **SOLITON,
            "source": "sech(x) * (0.3*cos(t) - 0.5i*(1 + 0.3*sin(t))*(1 - 2*sech(x)^2) "
            "- i*(1 + 0.3*sin(t))^3*sech(x)^2)",
        },
        lambda x, t: sech(x) * (1 + 0.3 * np.sin(t)),
    ),
    "source alone": (
        {**WAVE, "u0": 0, "source": "exp(2i*x)", "potential": -1j},
        lambda x, t: np.exp(2j * x) * (1 - np.exp(-(1 + 2j) * t)) / (1 + 2j),
    ),
    "shaken trap": (
        {
            "domain": nls.Box((-10, 10)),
            "u0": "exp(-x^2/2)",
            "T": 2,
            "alpha": 0.5,
            "potential": lambda x, t: x**2 / 2 - x * np.sin(2 * t),
        },
        shaken_packet,
    ),
    "short kick": (
        {**SOLITON, "potential": "900*exp(-((t - 0.6137)/0.0003)^2)"},
        kicked(lambda t: 900 * 0.0003 * np.sqrt(np.pi) / 2 * (1 + erf((t - 0.6137) / 0.0003))),
    ),
    "square kick of T/1900": (
        {**SOLITON, "potential": "500*(0.31 < t < 0.31 + 1/1900)"},
        kicked(lambda t: 500 * np.clip(t - 0.31, 0, 1 / 1900)),
    ),
    "named kick of T/10^6": (
        {**SOLITON, "potential": "1e4*(0.31 < t < 0.310001)", "jump_times": [0.31, 0.310001]},
        kicked(lambda t: 1e4 * np.clip(t - 0.31, 0, 1e-6)),
    ),
    "ramp with a kink": (
        {**SOLITON, "potential": "max(t - 0.4, 0)"},
        kicked(lambda t: max(t - 0.4, 0) ** 2 / 2),
    ),
    "Rabi drive": (
        {**SOLITON, "u0": ["sech(x)", 0], "coupling": [[0, 2j], [-2j, 0]]},
        lambda x, t: np.outer([np.cos(2 * t), -np.sin(2 * t)], sech(x)) * np.exp(0.5j * t),
    ),
    "unequal fields": (
        {
            **WAVE,
            "u0": ["exp(2i*x)", "2*exp(-i*x)"],
            "alpha": [0.5, 1],
            "lam": [[0.1, 0.2], [0.3, 0.4]],
            "potential": [1, None],
            "T": 0.5,
        },
        lambda x, t: [plane_wave(2, 3 - 0.9)(x, t), 2 * plane_wave(-1, 1 - 1.9)(x, t)],
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_a_term_with_an_exact_solution_is_guaranteed(name):
    arguments, formula = EXACT[name]
    solution = nls.solve(nls.Problem(**arguments), tol=1e-6, save_at=8)
    assert_guaranteed(solution, errors_from(formula, solution), 1e-6)


def test_a_term_in_three_dimensions():
    problem = nls.Problem(
        nls.Box(*[(0, 2 * np.pi)] * 3),
        "exp(i*(x - 2*z))",
        0.5,
        0.5,
        1,
        dispersion="0.01*k^4 + kz",
        potential="t",
    )
    solution = nls.solve(problem, tol=1e-3, save_at=3)

    def wave(x, y, z, t):
        return np.exp(1j * (x + 0 * y - 2 * z - (2.5 + 0.25 - 2 - 1) * t - t**2 / 2))

    assert_guaranteed(solution, errors_from(wave, solution, 8), 1e-3)


REFERENCE_VALUES = {
    "lossy third order": (
        nls.Problem(
            nls.Box((-40, 40)),
            "1.5*sech(x)",
            1.5,
            0.5,
            1,
            dispersion="-0.03*k^3",
            potential="-0.05i",
        ),
        1e-5,
        [0],
        -1.7489947 + 0.9168587j,
    ),
    "Manakov collision": (
        nls.Problem(
            nls.Box((-40, 40)), ["sech(x + 4)*exp(1.5i*x)", "sech(x - 4)*exp(-1.5i*x)"], 5, 0.5, 1
        ),
        1e-6,
        [5],
        0.1240737 - 0.4847713j,
    ),
    "stirred cloud": (
        nls.gross_pitaevskii(
            nls.Box((-8, 8), (-8, 8)),
            "exp(-r^2/4)/sqrt(2*pi)",
            1,
            g=20,
            V="r^2/2 + 2*exp(-(x - cos(t))^2 - (y - sin(t))^2)",
        ),
        1e-4,
        [0, 0],
        -0.271969 + 0.014469j,
    ),
}


@pytest.mark.parametrize("name", REFERENCE_VALUES)
def test_a_value_from_another_code(name):
    problem, tol, point, value = REFERENCE_VALUES[name]
    solution = nls.solve(problem, tol=tol, save_at=2)
    assert solution.error.kind == "guaranteed" and solution.error.relative <= tol
    assert np.ravel(solution(*point))[0] == pytest.approx(value, abs=tol)


def test_raman_scattering_is_guaranteed_and_shifts_a_soliton_to_the_red():
    raman, grid = (0.3, 0.12, 0.32), Grid(nls.Box((-20, 20)), 320)
    problem = nls.fibre(beta2=-1, gamma=1, length=1, window=40, pulse="sech(x)", raman=raman)
    solution, response = nls.solve(problem, tol=1e-6, save_at=4), raman_factors(*grid.k, *raman)

    def slope(z, u):
        return 0.5j * grid.laplacian(u) + 1j * u * grid.times(response, np.abs(u) ** 2)

    assert_guaranteed(
        solution, grid.errors(solution, integrated(slope, sech(*grid.x), solution.times)), 1e-6
    )
    # Gordon's rate is 8 T_R/15, with T_R the first moment of the response. Red light has k > 0.
    delay = 0.3 * 2 * 0.12**2 * 0.32 / (0.12**2 + 0.32**2)
    assert solution.observe("momentum").value[-1] == pytest.approx(8 * delay / 15, rel=0.1)


def test_fibre_has_the_signs_of_its_equation_and_keeps_the_photon_number():
    betas, grid = [-1, 0.2, 0.03], Grid(nls.Box((-16, 16)), 240)
    arguments = {"betas": betas, "gamma": 1, "length": 0.5, "window": 32, "pulse": "1.2*sech(x)"}
    problem = nls.fibre(**arguments, loss=0.2, raman=(0.3, 0.12, 0.32), omega0=40)
    (k,), response = grid.k, raman_factors(*grid.k, 0.3, 0.12, 0.32)

    def slope(z, u):
        terms = (
            1j ** (n + 1) * b / math.factorial(n) * (1j * k) ** n for n, b in enumerate(betas, 2)
        )
        kerr = u * grid.times(response, np.abs(u) ** 2)
        return grid.times(sum(terms), u) - 0.1 * u + 1j * grid.times(1 + 1j / 40 * 1j * k, kerr)

    with pytest.warns(nls.AccuracyWarning, match="does not cover self-steepening"):
        solution = nls.solve(problem, tol=1e-5, save_at=4)
    errors = grid.errors(solution, integrated(slope, 1.2 * sech(*grid.x), solution.times))
    assert errors.max() <= solution.error.value and solution.error.relative <= 1e-5
    first, last = ((np.abs(u) ** 2 / (40 - k)).sum() for k, u in map(solution.spectrum, (0, 0.5)))
    assert last / first == pytest.approx(np.exp(-0.1), abs=1e-6)
    assert solution.history["mass"][-1] / solution.history["mass"][0] < np.exp(-0.1) - 1e-4


ESTIMATED = {
    "no Laplacian": (
        nls.Problem(RING, "1 + cos(x)/2", 1, 0, 2),
        lambda x, t: (1 + np.cos(x) / 2) * np.exp(2j * t * (1 + np.cos(x) / 2) ** 2),
    ),
    "cubic-quintic soliton": (
        nls.Problem(
            LINE, "2/sqrt(1 + sqrt(1 - 8/15)*cosh(2*x))", 1, 1, 1, nonlinearity="rho - 0.1*rho^2"
        ),
        lambda x, t: 2 * np.exp(1j * t) / np.sqrt(1 + np.sqrt(1 - 8 / 15) * np.cosh(2 * x)),
    ),
    "saturable": (
        nls.Problem(**WAVE, lam=3, nonlinearity=lambda rho: rho / (1 + rho)),
        plane_wave(2, 0.5),
    ),
    "table": (
        nls.Problem(**{**SOLITON, "alpha": 0}, dispersion=nls.Samples(TABLE, TABLE**2 / 2 + TABLE)),
        lambda x, t: sech(x - t) * np.exp(0.5j * t),
    ),
    "hyperbolic": (
        nls.Problem(
            nls.Box((0, 2 * np.pi), (0, 2 * np.pi)),
            "exp(i*(x + 2*y))",
            1,
            0,
            1,
            dispersion="kx^2 - ky^2",
        ),
        lambda x, y, t: np.exp(1j * (x + 2 * y + 4 * t)),
    ),
    # With β₂ and γ in proportion, a soliton stays one.
    "taper": (
        nls.fibre(
            beta2="-(1 + z^2)", gamma=lambda z: 1 + z**2, length=1, window=60, pulse="sech(x)"
        ),
        lambda x, t: sech(x) * np.exp(0.5j * (t + t**3 / 3)),
    ),
    "dispersion map": (
        nls.fibre(
            beta2="where(mod(z, 0.4) < 0.3, -1, 2)",
            gamma="where(mod(z, 0.4) < 0.3, 1, -2)",
            length=1,
            window=60,
            pulse="sech(x)",
        ),
        lambda x, t: (
            sech(x) * np.exp(0.5j * (0.1 * (t // 0.4) + min(t % 0.4, 0.9 - 2 * (t % 0.4))))
        ),
    ),
}


@pytest.mark.parametrize("name", ESTIMATED)
def test_a_term_beyond_the_theorem_has_an_estimate(name):
    problem, formula = ESTIMATED[name]
    with pytest.warns(nls.AccuracyWarning, match="There is no guarantee"):
        solution = nls.solve(problem, tol=1e-6, save_at=8)
    errors = errors_from(formula, solution, 1024 if problem.domain.dimension == 1 else 16)
    assert solution.error.kind == "estimate"
    assert errors.max() <= solution.error.value and solution.error.relative <= 1e-6


@pytest.mark.parametrize(("name", "steps", "order"), [("shaken trap", 4, 6), ("source", 4, 5)])
def test_given_steps_have_their_order(name, steps, order):
    arguments, formula = EXACT[name]
    with doubts_ignored():
        runs = [
            nls.solve(
                nls.Problem(**arguments), nls.Spectral(96 if order == 6 else 400, n), save_at=2
            )
            for n in (steps, 2 * steps)
        ]
    coarse, fine = (errors_from(formula, run)[-1] for run in runs)
    assert math.log2(coarse / fine) > order - 0.5
    assert coarse <= runs[0].error.value and len(runs[0].history["t"]) == steps + 1


def test_given_steps_are_cut_at_a_kick():
    arguments, formula = EXACT["square kick of T/1900"]
    solution = nls.solve(nls.Problem(**arguments), nls.Spectral(300, 8), save_at=5)
    assert errors_from(formula, solution).max() <= solution.error.value < 1e-4
    assert len(solution.history["t"]) == 11


@pytest.mark.parametrize("speed", [3, 12])
def test_the_absorber_lets_a_packet_leave(speed):
    problem = nls.Problem(LINE, f"exp(-x^2/16 + {speed}i*x)", 80 / speed, 0.5, absorber=10)
    solution, x = nls.solve(problem, tol=1e-4, save_at=9), np.linspace(-20, 20, 401)
    for t in solution.times:
        spread = 1 + 1j * t / 8
        free = np.exp(-((x - speed * t) ** 2) / (16 * spread) + 1j * speed * (x - speed * t / 2))
        assert np.abs(solution(x, t) - free / np.sqrt(spread)).max() < 2e-3
    assert solution.history["mass"][-1] < 1e-4 and solution.error.kind == "guaranteed"


def test_gross_pitaevskii_divides_each_species_by_its_own_numbers():
    problem = nls.gross_pitaevskii(
        RING,
        ["exp(2i*x)", "exp(-i*x)"],
        0.5,
        hbar=2,
        m=[1, 4],
        g=[[1, 2], [2, 3]],
        V=[lambda x, t: 6 * t + 0 * x, "4"],
        coupling=[[2, 0], [0, 0]],
    )
    solution = nls.solve(problem, tol=1e-5, save_at=3)

    def waves(x, t):
        return [plane_wave(2, 4 + 1.5 + 1 + 1.5 * t)(x, t), plane_wave(-1, 0.25 + 2.5 + 2)(x, t)]

    assert_guaranteed(solution, errors_from(waves, solution), 1e-5)
    assert nls.check(
        problem, [lambda x, j=j: waves(x, 0.5)[j] + 0.01 * j for j in (0, 1)]
    ).lower == pytest.approx(0.01 * np.sqrt(2 * np.pi), rel=0.02)


def test_what_could_be_stated_before_keeps_its_meaning_and_its_method():
    plain = nls.fibre(beta2=-1, gamma=1, length=1, window=40, pulse="sech(x)")
    assert isinstance(plain.domain, nls.Interval)
    for potential in (lambda t: t**2, lambda x, t=3.0: x**2, "x^2 + 0i"):
        problem = nls.Problem(nls.Interval(-8, 8), "exp(-x^2/2)", 0.3, potential=potential)
        solution = nls.solve(problem, tol=1e-4, save_at=2)
        assert isinstance(solution.method, nls.Collocation)
        assert solution(0.0) == pytest.approx(np.exp(-0.3j), abs=1e-4)


@pytest.mark.slow
def test_the_supercontinuum():
    problem = nls.fibre(
        betas=BETAS,
        gamma=0.11,
        length=0.02,
        window=12.5,
        pulse="100*sech(x/0.0284)",
        raman=SILICA,
        omega0=2255.87,
    )
    with doubts_ignored():
        solution = nls.solve(problem, tol=3e-3, save_at=2)
    assert solution.history["mass"][[0, -1]] == pytest.approx([568, 553.37], abs=0.1)
    assert solution.observe("centre").value[-1] == pytest.approx(0.10642, abs=2e-4)
    assert solution(0.0) == pytest.approx(31.81 - 17.12j, abs=0.05)
    first, last = (
        (np.abs(u) ** 2 / (2255.87 - k))[k < 2000].sum()
        for k, u in map(solution.spectrum, (0, 0.02))
    )
    assert last == pytest.approx(first, rel=2e-4)
