"""Ground states, and chains of runs."""

import numpy as np
import pytest

import nlscert as nls
from exact import sech
from general_cases import Grid
from runs import doubts_ignored

LATTICE = "r^2/2 + 25*(sin(pi*x/4)^2 + sin(pi*y/4)^2)"
TRAP = nls.Box((-10, 10))


@pytest.mark.parametrize(
    ("half", "dimension", "potential", "g", "energy", "mu"),
    [
        (16, 1, "x^2/2", 31.371, 3.98100419, 6.552683),
        (12, 2, LATTICE, 500, 24.51754795, 31.249852),
        (7, 3, "r^2/2", 200, 3.56238816, 4.734962),
    ],
)
def test_values_from_another_code(half, dimension, potential, g, energy, mu):
    box = nls.Box(*[(-half, half)] * dimension)
    state = nls.ground_state(nls.gross_pitaevskii(box, "exp(-r^2/4)", 1, g=g, V=potential), mass=1)
    assert state.energy == pytest.approx(energy, abs=2e-8) and state.mu == pytest.approx(
        mu, abs=2e-6
    )
    assert state.mass == pytest.approx(1, abs=1e-10) and state.error.relative <= 1e-6


EXACT = {
    "soliton from an odd guess": (
        nls.Problem(nls.Interval(-30, 30), "x*exp(-x^2)", 1, 1, 2),
        2,
        sech,
        -1,
    ),
    "the other sign": (nls.Problem(nls.Box((-30, 30)), "exp(-x^2)", 1, -1, -2), 2, sech, 1),
    "the mass of u0": (
        nls.Problem(nls.Box((-30, 30)), "(8/pi)^(1/4)*exp(-x^2)", 1, 1, 2),
        None,
        sech,
        -1,
    ),
    "rectangle": (
        nls.Problem(nls.Rectangle((0, np.pi), (0, np.pi / 2)), 1, 1),
        np.pi**2 / 8,
        lambda x, y: np.sin(x) * np.sin(2 * y),
        5,
    ),
    "cubic-quintic": (
        nls.Problem(nls.Box((-30, 30)), "sech(x)", 1, 1, 1, nonlinearity="rho - 0.1*rho^2"),
        4 * np.arctanh(np.sqrt(8 / 15)) / np.sqrt(8 / 15),
        lambda x: 2 / np.sqrt(1 + np.sqrt(7 / 15) * np.cosh(2 * x)),
        -1,
    ),
    "Rabi coupling": (
        nls.Problem(
            TRAP, ["exp(-x^2)", 0], 1, 0.5, potential="x^2/2 + t", coupling=[[0, 1], [1, 0]]
        ),
        2 * np.sqrt(np.pi),
        lambda x: np.outer([1, -1], np.exp(-(x**2) / 2)),
        -0.5,
    ),
    "two species": (
        nls.Problem(TRAP, ["exp(-x^2)"] * 2, 1, [0.5, 0.125], potential="x^2/2"),
        [np.sqrt(np.pi), np.sqrt(np.pi / 2)],
        lambda x: np.exp(-np.outer([0.5, 1], x**2)),
        [0.5, 0.25],
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_estimate_is_above_the_true_error(name):
    problem, mass, formula, mu = EXACT[name]
    state, grid = nls.ground_state(problem, mass), Grid(problem.domain, 300)
    assert grid.norm(state(*grid.x) - formula(*grid.x)) <= state.error.value + 1e-12
    assert state.error.relative <= 1e-6 and state.mu == pytest.approx(mu, abs=1e-6)


def test_a_finite_well():
    problem = nls.Problem(nls.Interval(-9, 9), "exp(-x^2)", 1, potential="5*(abs(x) > 1)")
    state = nls.ground_state(problem, 1, tol=1e-3)
    k = np.sqrt(state.mu)
    assert k * np.tan(k) == pytest.approx(np.sqrt(5 - k**2), abs=5e-3)


def test_a_symmetric_guess_does_not_stay_on_a_saddle():
    lam = [[-20, -40], [-40, -20]]
    state = nls.ground_state(
        nls.Problem(TRAP, ["exp(-x^2)"] * 2, 1, 0.5, lam, potential="x^2/2"), [1, 1]
    )
    mixed = nls.ground_state(nls.Problem(TRAP, "exp(-x^2)", 1, 0.5, -60, potential="x^2/2"), 1)
    assert state.energy < 2 * mixed.energy - 1
    assert np.abs(state(2.0)).min() < 0.05 * np.abs(state(2.0)).max()


@pytest.mark.parametrize(
    ("problem", "mass", "message"),
    [
        (
            nls.Problem(nls.Box((-9, 9), (-9, 9)), "exp(-r^2)", 1, lam=1),
            11.8,
            "critical mass, 11.7",
        ),
        (nls.Problem(TRAP, "exp(-x^2)", 1, lam=1, p=3), 1, "local=True"),
        (
            nls.Problem(TRAP, "exp(-x^2)", 1, lam=1, nonlinearity="rho^3"),
            9,
            "narrows to a single cell",
        ),
        (nls.Problem(TRAP, "exp(-x^2)", 1, dispersion="k^3"), 1, "with one sign"),
    ],
    ids=["critical", "supercritical", "by its grids", "odd dispersion"],
)
def test_it_says_when_there_is_no_minimum(problem, mass, message):
    with pytest.raises(nls.SolveError, match=f"no minimum.*{message}"):
        nls.ground_state(problem, mass)


@pytest.mark.parametrize(
    ("changes", "mass", "message"),
    [
        ({"potential": "-1i*x^2"}, 1, "complex potential"),
        ({}, -1, "positive"),
        ({}, [1, 1], "one for each"),
        ({"u0": 0}, 1, "first guess"),
    ],
)
def test_a_bad_request_is_named(changes, mass, message):
    with pytest.raises(ValueError, match=message):
        nls.ground_state(nls.Problem(TRAP, "exp(-x^2)", 1).replace(**changes), mass)


@pytest.mark.parametrize("domain", [TRAP, nls.Interval(-10, 10)])
def test_a_ground_state_only_turns_and_is_saved_with_its_run(domain, tmp_path):
    problem = nls.Problem(domain, "exp(-x^2)", 1, 0.5, -5, potential="x^2/2")
    state, x = nls.ground_state(problem, 1), np.linspace(-4, 4, 9)
    nls.solve(problem.replace(u0=state, T=0.5), tol=1e-6).save(tmp_path / "run.h5")
    solution = nls.resume(tmp_path / "run.h5", 1)
    assert solution.error.kind == "guaranteed"
    assert solution(x) == pytest.approx(state(x) * np.exp(-1j * state.mu), abs=1e-6)


@pytest.mark.parametrize(
    "domain", [nls.Box((-30, 30)), nls.Interval(-30, 30)], ids=["box", "interval"]
)
def test_a_chain_carries_its_error_and_its_guarantee(domain):
    # A soliton of height 2 is one again after an amplifier, in a fibre with a quarter of its γ.
    first = nls.Problem(domain, "sech(x)", 0.5, 0.5, 1)
    rough = nls.solve(
        first,
        nls.Spectral(140, 6)
        if isinstance(domain, nls.Box)
        else nls.Collocation(cells=110, steps=4),
        save_at=2,
    )
    with pytest.warns(nls.AccuracyWarning, match="above tol"):
        solution = nls.solve(first.replace(u0=2 * rough, lam=0.25), tol=1e-7, save_at=3)
    grid = Grid(domain, 2000)
    errors = grid.errors(
        solution, [2 * sech(*grid.x) * np.exp(0.5j * (t + 0.5)) for t in solution.times]
    )
    assert solution.error.kind == "guaranteed" and solution.error.value >= 2 * rough.error.value
    assert 10 * 1e-7 < errors.max() <= solution.error.value


def test_a_chain_meets_its_tolerance_if_the_first_run_leaves_room():
    span = nls.fibre(
        betas=[-1, 0.05], gamma=1, length=0.5, window=50, pulse=["sech(x)/2"] * 2, loss=0.4
    )
    first = nls.solve(span, tol=1e-7, save_at=2)
    second = nls.solve(span.replace(u0=np.exp(0.1) * first), tol=1e-5, save_at=2)
    assert second.error.kind == "guaranteed" and second.error.relative <= 1e-5
    assert second.history["mass"][0] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    "change", [{"dispersion": "k^4/100"}, {"domain": nls.Box((-40, 40))}], ids=str
)
def test_a_chain_has_no_guarantee_if_too_little_is_known_of_the_error(change):
    problem = nls.Problem(nls.Box((-30, 30)), "sech(x)", 0.3, 0.5, 1)
    first = nls.solve(problem, tol=1e-6, save_at=2)
    with pytest.warns(nls.AccuracyWarning, match="more derivatives of its error"):
        second = nls.solve(problem.replace(u0=first, **change), tol=1e-4, save_at=2)
    assert second.error.value >= first.error.value


def test_an_estimate_stays_one_down_a_chain():
    problem = nls.Problem(nls.Interval(-30, 30), "sech(x)", 0.3, 0.5, 1)
    first = nls.solve(problem, nls.Relaxation(3, 300, 30), save_at=2)
    with doubts_ignored():
        second = nls.solve(problem.replace(u0=first, lam=0), tol=1e-2, save_at=2)
    assert second.error.kind == "estimate" and second.error.value >= first.error.value
