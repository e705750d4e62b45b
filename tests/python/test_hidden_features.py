"""No feature of a formula hides from an error figure, and a report says what its own rests on."""

import numpy as np
import pytest
from scipy import special

import exact
import nlscert as nls
from campaign.ground_references import by_elements
from nlscert._bounds.rate_measures import measure
from nlscert._spaces.series.data import SeriesData
from nlscert._spaces.series.slab import SeriesSlab
from runs import doubts_ignored

pytestmark = pytest.mark.filterwarnings("ignore::nlscert.AccuracyWarning")

CLOUD = nls.Problem(
    nls.Box(*[(-7, 7)] * 3), "pi^(-3/4)*exp(-r^2/2)", T=0.5, alpha=0.5, potential="r^2/2"
)
ENCLOSED, PROBED = "rests on enclosures", "rests on probes of "


@pytest.fixture(scope="module")
def cloud():
    return nls.solve(CLOUD, tol=1e-4, save_at=2)


# What each does to the cloud is from a radial computation.
@pytest.mark.parametrize(
    ("feature", "change"), [("100*(r<0.11)", 6.7e-2), ("500*exp(-(r/0.02)^2)", 4.6e-3)]
)
def test_a_ball_between_the_points(cloud, feature, change):
    problem = CLOUD.replace(potential=f"r^2/2 + {feature}")
    solution = nls.solve(problem, nls.Spectral(points=28, steps=4), save_at=2)
    x = np.meshgrid(*[np.linspace(-7, 7, 40, endpoint=False)] * 3)
    seen = 0.35**1.5 * np.linalg.norm(solution(*x) - cloud(*x))
    assert seen < change / 2 and solution.error.value > change - seen


@pytest.mark.parametrize("radius", [0.22, 0.05])
def test_the_mass_in_a_small_ball(cloud, radius):
    found, right = cloud.observe("mass", f"r<{radius}", t=0.5), special.gammainc(1.5, radius**2)
    assert found.kind == "guaranteed" and not found.probed
    assert abs(found.value - right) <= min(found.error, 0.01 * right)


def test_a_narrow_weight_and_a_probed_one():
    solution = nls.solve(exact.soliton().problem, tol=1e-8, save_at=2)
    found = solution.observe("weighted", "exp(-((x - 0.3)/1e-9)^2)/(1e-9*sqrt(pi))", t=0)
    assert found.value == pytest.approx(np.cosh(0.3) ** -2, rel=1e-6)
    assert "(guaranteed, by probes)" in repr(solution.observe("weighted", np.cos))


@pytest.mark.parametrize("width", [1e-3, 1e-8])
def test_a_brief_kick_in_a_long_run(width):
    kick = f"x*exp(-((t-1)/{width})^2)/({width}*sqrt(pi))"
    problem = nls.Problem(
        nls.Box((-10, 10)), "pi^(-1/4)*exp(-x^2/2)", T=100, alpha=0.5, potential=f"x^2/2+{kick}"
    )
    solution = nls.solve(problem, tol=1e-4, save_at=2)
    # A coherent state, whose phase is the action along its path.
    push, x = np.exp(-(width**2) / 4), np.linspace(-10, 10, 400, endpoint=False)
    place, momentum = -push * np.sin(99), -push * np.cos(99)
    phase = momentum * (x - place / 2) - 50 + width / np.sqrt(2 * np.pi) / 2
    u = np.pi**-0.25 * np.exp(-((x - place) ** 2) / 2 + 1j * phase)
    assert np.sqrt(0.05) * np.linalg.norm(solution(x) - u) <= solution.error.value <= 1e-4


@pytest.mark.parametrize("breakpoints", [[[0]] * 3, [[]] * 3])
def test_a_small_cube_in_u0(breakpoints):
    u0 = "1+(abs(x)<.0035)*(abs(y)<.0035)*(abs(z)<.0035)"
    problem = nls.Problem(nls.Box(*[(-1, 1)] * 3), u0, T=0.01, breakpoints=breakpoints)
    error = nls.solve(problem, tol=1e-3, save_at=2).error
    assert error.kind == "guaranteed" and ENCLOSED in error.reason
    assert 0.999 * 0.007**1.5 <= error.value <= 1.1 * 0.007**1.5


@pytest.mark.parametrize("boundary", ["periodic", "wall", "neumann"])
def test_the_worst_series_at_the_kink_of_a_trap(boundary):
    """The residual of a projected step is (1 − P)(x²v), whose worst v is a singular vector."""
    box = nls.Box((-1, 2), (0, 1), boundary=(boundary, "periodic"))
    data = SeriesData(nls.Problem(box, "sin(pi*x)", 1, 1e-14, potential="x^2"), None)
    grid, k = data.grid.with_sizes([16, 2]), 1e-7
    x, w = exact.gauss(np.linspace(-1, 2, 20), 16)
    held = grid.axes[0].half_waves < 16
    basis = np.sqrt(w)[:, None] * grid.axes[0].basis_at(x)[:, held]
    projected = basis.conj().T @ (x[:, None] ** 2 * basis)
    _, sizes, vectors = np.linalg.svd(x[:, None] ** 2 * basis - basis @ projected)
    for size, vector in zip(sizes[:4], vectors.conj(), strict=False):
        u, step = np.zeros((2, 16, 2), dtype=complex)
        u[held, 0], step[held, 0] = vector, -1j * k * projected @ vector
        slab = SeriesSlab(grid, k, 0.0, np.array([u + step / 2, step / 2]))
        assert measure(slab, data, 0, 1e9).residual >= 0.999 * k * size


def test_a_narrow_line_of_gain():
    """It lies on one mode, between the shells, and far beyond those that are probed."""
    gain = "5i*exp(-((k - 100003)/0.1)^2)"
    problem = nls.Problem(nls.Box((0, 2 * np.pi)), "1 + 1e-6*exp(100003i*x)", 2, dispersion=gain)
    with doubts_ignored():
        error = nls.solve(problem, nls.Spectral(points=8, steps=2), save_at=2).error
    assert error.relative >= 1e-6 * np.exp(10)


@pytest.mark.parametrize("domain", [nls.Box((-12, 12)), nls.Interval(-12, 12)])
def test_a_ground_state_at_a_barrier_that_no_probe_meets(domain):
    text, width = "x^2/2 + 1e4*exp(-((x - 0.37)/1e-6)^2)", 1e-6
    state = nls.ground_state(nls.gross_pitaevskii(domain, "exp(-x^2/2)", 1, V=text), 1, tol=1e-3)
    places = 0.37 + width * np.arange(-6, 6.1, 0.75)
    reference = by_elements(
        (-12, 12), "wall", lambda x: x**2 / 2 + 1e4 * np.exp(-(((x - 0.37) / width) ** 2)),
        0, 1, places,
    )  # fmt: skip
    assert reference.distance(state) <= state.error.value + reference.uncertainty
    assert reference.energy > 0.508 and state.energy == pytest.approx(reference.energy, rel=1e-3)


def test_a_spike_on_a_polygon():
    square = nls.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
    u0 = "sin(pi*x)*sin(pi*y) + 1e5*exp(-((x - 0.31)^2 + (y - 0.57)^2)/1e-6^2)"
    error = nls.solve(nls.Problem(square, u0, 1e-3), nls.Relaxation(cells=8, steps=2)).error
    assert error.value > 0.1 * np.sqrt(np.pi / 2)


@pytest.mark.parametrize("domain", [nls.Box((-20, 20)), nls.Interval(-20, 20)])
@pytest.mark.parametrize(
    ("data", "footing"),
    [
        ({}, ENCLOSED),
        ({"potential": "cos(x)*exp(-x^2)"}, ENCLOSED),
        ({"potential": "cos(t)*exp(-x^2)", "source": "t*exp(-x^2)"}, ENCLOSED),
        ({"dispersion": "0.01*k^4"}, ENCLOSED),
        ({"u0": lambda x: np.exp(-(x**2))}, PROBED + "u0,"),
        ({"potential": np.cos}, PROBED + "the potential,"),
        ({"potential": "sin(x - 0.1)/(x - 0.1)"}, PROBED + "the potential,"),
        ({"source": lambda x, t: t * np.exp(-(x**2))}, PROBED + "the source,"),
        ({"dispersion": lambda k: 0.01 * k**4}, PROBED + "the dispersion,"),
    ],
)
def test_a_guarantee_says_what_it_rests_on(domain, data, footing):
    problem = nls.Problem(domain, "exp(-x^2)", 0.1, lam=1).replace(**data)
    error = nls.solve(problem, tol=1e-3, save_at=2).error
    assert error.kind == "guaranteed" and footing in error.reason


RING = nls.Box((0, 2 * np.pi))


@pytest.mark.parametrize(
    ("dispersion", "mode", "exponent", "method"),
    [
        ("k^4 + 20i*exp(-((k - 6000)/100)^2)", 6000, 20, nls.Spectral(16, 10)),
        ("k^8 + 20i*exp(-(k - 200)^2)", 200, 20, nls.Spectral(tol=1e-3)),
        ("k^8 + 0.001i*k^2", 150, 22.5, nls.Spectral(16, 10)),
    ],
)
def test_a_gain_that_is_tiny_beside_the_dispersion(dispersion, mode, exponent, method):
    problem = nls.Problem(RING, f"exp(i*x) + 1e-9*exp({mode}i*x)", 1, dispersion=dispersion)
    try:
        solution = nls.solve(problem, method, save_at=2, max_work=1e7)
    except nls.SolveError as stopped:
        assert stopped.partial.error.kind != "guaranteed"
        return
    x = np.arange(2**14) * 2 * np.pi / 2**14
    missing = abs(1e-9 * np.exp(exponent) - abs(np.fft.fft(solution(x))[mode]) / len(x))
    assert solution.error.kind != "guaranteed" or solution.error.relative >= 0.99 * missing


@pytest.mark.parametrize(
    ("region", "length"),
    [
        ("sqrt(1 - (x - 3)^2) >= 0", 2),
        ("log(x - 1) < 3", 2 * np.pi - 1),
        ("sqrt(x - 1)^2 < 2", 2),
        ("(x - 1)^(x/100) < 5", 2 * np.pi - 1),
        ("where(x > 1, sqrt(x - 1), 0) < 1", 2),
    ],
)
def test_a_comparison_with_a_term_that_has_no_value_is_false(region, length):
    found = nls.solve(nls.Problem(RING, "exp(i*x)", 1e-3), save_at=2).observe("mass", region, t=0)
    assert abs(found.value - length) <= min(found.error, 1e-2)


def test_a_hat_that_is_made_of_such_a_comparison():
    problem = nls.Problem(RING, "exp(i*x) + (sqrt(1e-6 - (x - 1)^2) >= 0)", 1e-3)
    assert nls.solve(problem, nls.Spectral(32, 2)).error.value > 0.04


@pytest.mark.parametrize("method", [nls.Spectral(32, 2), nls.Collocation(cells=8, steps=2)])
@pytest.mark.parametrize(
    ("pole", "named"),
    [("1e-3*x^(-0.499)", []), ("1e-9*x^(-0.6)", []), ("1e-3*abs(x - 0.5)^(-0.499)", [0.5])],
)
def test_a_pole_at_a_side_or_a_breakpoint_is_not_enclosed(method, pole, named):
    problem = nls.Problem(
        nls.Interval(0, 1), f"sin(pi*x) + (1 - x)*{pole}", 1e-3, breakpoints=named
    )
    try:
        assert nls.solve(problem, method).error.kind == "estimate"
    except ValueError as error:
        assert "u0 is inf at x" in str(error)


@pytest.mark.parametrize("name", ["potential", "source"])
@pytest.mark.parametrize("kick", ["2e14*(t < 5e-15)", "1e14*(abs(t - 0.5) < 4e-15)"])
def test_a_kick_that_is_too_brief_for_the_clock_is_refused(name, kick):
    with pytest.raises(ValueError, match="too brief for a clock that runs to 1"):
        nls.solve(nls.Problem(RING, "exp(i*x)", 1, **{name: kick}), tol=1e-4)


def test_a_faint_one_counts_by_its_integral():
    problem = nls.Problem(RING, "exp(i*x)", 1, potential="2e5*(t < 5e-15)")
    error = nls.solve(problem, tol=1e-4).error
    assert error.kind != "guaranteed" or error.relative >= 1e-9
