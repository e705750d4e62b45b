"""A ground state is a minimum, and its figure counts what its grid misses."""

import numpy as np
import pytest
from scipy import optimize, special

import nlscert as nls
from campaign.ground_references import Reference, by_elements, by_modes

GAUSSIAN = "exp(-x^2/2)"
TRAP = nls.Box((-10, 10))
RING = nls.Box((0, 2 * np.pi))
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_agrees(state, reference, tol=1e-6):
    assert state.error.relative <= tol
    assert reference.distance(state) <= state.error.value + reference.uncertainty
    assert state.energy == pytest.approx(reference.energy, rel=tol)


def spike(height, centre, width):
    places = centre + width * np.arange(-6, 6.1, 0.75)
    return lambda x: height * np.exp(-(((x - centre) / width) ** 2)), places


def block(height, centre, width):
    return lambda x: height * (np.abs(x - centre) < width), [centre - width, centre + width]


FEATURES = {
    "a smooth barrier": (spike(50, 0, 0.02), 0, 1e-6),
    "a smooth well": (spike(-50, 0.37, 0.004), 0, 1e-4),
    "a faint barrier": (spike(0.1, 0.37, 0.01), 0, 1e-6),
    "a barrier in a condensate": (spike(50, 0.37, 0.02), 30, 1e-5),
    "a square barrier": (block(200, -0.61, 0.003), 0, 1e-4),
    "a deep well far from the guess": (spike(-600, 7.3, 0.01), 0, 1e-3),
}


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_between_the_points_of_the_first_grids(name):
    (feature, places), g, tol = FEATURES[name]

    def potential(x):
        return x**2 / 2 + feature(x)

    problem = nls.gross_pitaevskii(nls.Box((-12, 12)), GAUSSIAN, T=1, g=g, V=potential)
    reference = by_elements((-12, 12), "periodic", potential, g, 1, places)
    assert_agrees(nls.ground_state(problem, 1, tol=tol), reference, tol)


def test_a_lattice_too_fine_for_the_first_grids():
    def potential(x):
        return x**2 / 2 + 30 * np.cos(8 * np.pi * x)

    problem = nls.gross_pitaevskii(nls.Box((-8, 8)), GAUSSIAN, T=1, V=potential)
    reference = by_modes(8, 800, [lambda k: k**2 / 2], [potential], [[0]], [1], None)
    assert_agrees(nls.ground_state(problem, 1), reference)


def round_well():
    """J₀ within the radius 2 and K₀ beyond it, for the depth 5."""

    def mismatch(mu):
        k, q = np.sqrt(2 * mu), np.sqrt(10 - 2 * mu)
        inside = k * special.j1(2 * k) / special.j0(2 * k)
        return inside - q * special.k1(2 * q) / special.k0(2 * q)

    mu = optimize.brentq(mismatch, 0.1, 0.7)
    k, q, x = np.sqrt(2 * mu), np.sqrt(10 - 2 * mu), np.linspace(-5.99, 5.99, 600)
    points = np.meshgrid(x, x, indexing="ij")
    r, cell = np.hypot(*points), (x[1] - x[0]) ** 2
    u = np.where(
        r < 2, special.j0(k * r) / special.j0(2 * k), special.k0(q * r) / special.k0(2 * q)
    )
    u /= np.sqrt(cell * (u**2).sum())
    # The sides of the box change the state by less than its value there.
    return Reference(points, cell, u[None], mu, u[0].max())


def test_a_round_well_with_a_jump():
    problem = nls.gross_pitaevskii(nls.Box((-6, 6), (-6, 6)), "exp(-r^2/2)", T=1, V="5*(r>2)")
    reference = round_well()
    assert_agrees(nls.ground_state(problem, 1, tol=1e-4), reference, 1e-4)
    with pytest.warns(nls.AccuracyWarning, match="an edge"):
        state = nls.ground_state(problem, 1)
    assert_agrees(state, reference, 1e-4)
    assert state.mu == pytest.approx(reference.energy, abs=5e-6)


@pytest.mark.parametrize(
    ("u0", "drift", "winding"),
    [("exp(i*x)", 1.2, 1), ("1", 1.2, 1), ("exp(i*x)", -2.7, -3), ("1", 70.2, 70), ("x", 0.3, 0)],
)
def test_a_current_on_a_ring(u0, drift, winding):
    problem = nls.Problem(RING, u0, T=1, alpha=0.5, lam=-50, dispersion=f"-({drift})*k")
    x = np.linspace(0, 2 * np.pi, 512, endpoint=False)
    wave = np.exp(1j * winding * x) / np.sqrt(2 * np.pi)
    energy = winding**2 / 2 - drift * winding + 25 / (2 * np.pi)
    assert_agrees(nls.ground_state(problem, 1), Reference([x], x[1], wave[None], energy, 1e-12))


def test_a_second_valley_of_the_dispersion():
    def dispersion(k):
        return -205 * np.exp(-(((k - 20) / 5) ** 2))

    problem = nls.Problem(TRAP, GAUSSIAN, 1, 0.5, potential="x^2/2", dispersion=dispersion)
    kinetic, trap = [lambda k: k**2 / 2 + dispersion(k)], [lambda x: x**2 / 2]
    assert_agrees(nls.ground_state(problem, 1), by_modes(10, 320, kinetic, trap, [[0]], [1], None))


def test_a_guess_in_the_higher_of_two_wells():
    def potential(x):
        return (x**2 - 9) ** 2 / 8 + 1e-3 * x

    problem = nls.gross_pitaevskii(nls.Interval(-8, 8), "exp(-9*(x-3)^2)", 1, V=potential)
    assert_agrees(nls.ground_state(problem, 1), by_elements((-8, 8), "wall", potential, 0, 1))


def test_wells_whose_levels_double_precision_cannot_tell_apart():
    problem = nls.gross_pitaevskii(nls.Box((-8, 8)), GAUSSIAN, 1, V="(x^2-16)^2/2 + 1e-14*x")
    with pytest.warns(nls.AccuracyWarning, match="nearly the same energy"):
        state = nls.ground_state(problem, 1)
    # The true state lies in the left well: so far is it from an even share of both.
    assert state.error.value >= np.sqrt(2 - np.sqrt(2))


def test_half_a_soliton_at_a_neumann_side():
    problem = nls.Problem(nls.Box((-30, 30), boundary="neumann"), GAUSSIAN, 1, 1, 2)
    state = nls.ground_state(problem, 2)
    # u = 2 sech(2 (30 ± x))
    assert (state.energy, state.mu) == pytest.approx((-8 / 3, -4), abs=1e-5)


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize(
    ("changes", "missing"),
    [
        ({"dispersion": "-0.01*k^4"}, "minimum"),
        ({"dispersion": "-1e-9*k^4"}, "minimum"),
        ({"dispersion": "-0.01*k^4", "lam": -1}, "minimum"),
        ({"dispersion": "-k^2"}, "minimum"),
        ({"dispersion": "0.01*k^4", "alpha": -0.5, "potential": "-x^2/2"}, "maximum"),
        ({"dispersion": "0.01*k^4", "alpha": -0.5, "potential": None, "lam": -1}, "maximum"),
    ],
)
def test_short_waves_that_win_against_alpha(changes, missing, local):
    problem = nls.Problem(TRAP, GAUSSIAN, 1, 0.5, potential="x^2/2").replace(**changes)
    with pytest.raises(nls.SolveError, match=f"There is no {missing}"):
        nls.ground_state(problem, 1, local=local)


def test_a_negative_alpha_under_a_quartic_term_has_a_minimum_in_a_trap():
    problem = nls.Problem(TRAP, GAUSSIAN, 1, -0.5, potential="x^2/2", dispersion="0.1*k^4")
    kinetic, trap = [lambda k: 0.1 * k**4 - k**2 / 2], [lambda x: x**2 / 2]
    assert_agrees(nls.ground_state(problem, 1), by_modes(10, 128, kinetic, trap, [[0]], [1], None))


def test_a_soliton_of_normal_and_quartic_dispersion():
    problem = nls.fibre(betas=[1, 0, -1], gamma=1, length=1, window=30, pulse="sech(x)")
    kinetic, rng = [lambda k: k**4 / 24 - k**2 / 2], np.random.default_rng(0)
    reference = by_modes(15, 256, kinetic, [np.zeros_like], [[-1]], [2], rng)
    assert nls.ground_state(problem, 2).energy == pytest.approx(reference.energy, rel=1e-6)


@pytest.mark.parametrize(
    ("height", "g", "mass", "message"),
    [
        (1e200, 1, 1, "u0 is too large"),
        (1e200, 0, None, "u0 is too large"),
        (1e-200, 1, 1, "u0 .* too small"),
        (1, 1, 1e300, r"mass = 1e\+300, .* too large"),
        (1, 0, 1e300, r"mass = 1e\+300, .* too large"),
        (1, 1, 1e145, r"mass = 1e\+145, .* too large"),
        (1, 1, 1e-300, "mass = 1e-300 is too small"),
    ],
)
def test_a_number_beyond_double_precision_is_named(height, g, mass, message):
    problem = nls.gross_pitaevskii(TRAP, f"{height}*{GAUSSIAN}", T=1, g=g, V="x^2/2")
    with pytest.raises(ValueError, match=message):
        nls.ground_state(problem, mass)


@pytest.mark.parametrize(("height", "mass"), [(1e150, 1e-200), (1e-99, 1e200)])
def test_the_size_of_the_guess_does_not_matter(height, mass):
    problem = nls.gross_pitaevskii(TRAP, f"{height}*exp(-x^2)", T=1, V="x^2/2")
    state = nls.ground_state(problem, mass)
    assert (state.mass / mass, state.mu) == pytest.approx((1, 0.5))
