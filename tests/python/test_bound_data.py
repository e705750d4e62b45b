"""The bound sees narrow features of u0 and V, and is withdrawn where the data are not covered."""

import numpy as np
import pytest

import exact
import nlscert as nls

UNIT, SQUARE = nls.Interval(0, 1), nls.Rectangle((0, 1), (0, 1))
COARSE = nls.Collocation(7, 4, cells=8, steps=2)


def bump(x, centre, half):
    """Zero outside centre ± half. Its squared norm is 35/64 · half."""
    return np.where(np.abs(x - centre) < half, np.cos(np.pi * (x - centre) / (2 * half)) ** 4, 0)


def bump_norm(half):
    return np.sqrt(35 / 64 * half)


def guaranteed_bound(problem, method=COARSE):
    report = nls.solve(problem, method, save_at=2).error
    assert report.kind == "guaranteed"
    return report.value


@pytest.mark.parametrize("seed", range(6))
def test_a_spike_in_u0_far_narrower_than_a_cell_is_counted(seed):
    centre, half = np.random.default_rng(seed).uniform(0.1, 0.9), 1e-5
    problem = nls.Problem(UNIT, lambda x: np.sin(np.pi * x) + bump(x, centre, half), 1e-6)
    assert guaranteed_bound(problem) == pytest.approx(bump_norm(half), rel=5e-3)


def test_a_spike_between_the_probes_is_counted_if_its_place_is_named():
    problem = nls.Problem(
        UNIT, lambda x: np.sin(np.pi * x) + bump(x, 0.3, 1e-8), 1e-6, breakpoints=[0.3]
    )
    assert bump_norm(1e-8) * (1 - 1e-6) <= guaranteed_bound(problem) <= 1.01 * bump_norm(1e-8)


def test_a_spike_between_the_probes_is_counted_if_samples_show_it():
    x = np.union1d(np.linspace(0, 1, 11), 0.4321 + 1e-5 * np.arange(-1, 2))
    spike = nls.Samples((x, x), 100 * np.outer(x == 0.4321, x == 0.4321))
    problem = nls.Problem(SQUARE, "sin(pi*x) * sin(pi*y)", 1e-3, potential=spike)
    # The samples are read as a pyramid, and a hat of half-width h has the squared norm 2h/3.
    residual = 100 * 2e-5 / 3 * np.sin(0.4321 * np.pi) ** 2
    bound = guaranteed_bound(problem, nls.Collocation(9, 4, cells=4, steps=1))
    assert bound == pytest.approx(problem.T * residual, rel=0.01)


def test_a_spike_on_a_finely_resolved_ridge_is_counted():
    def u0(x, y):
        ridge = 1e-4 * np.sin(3e3 * (x - 0.4)) * np.exp(-(((x - 0.4) / 3e-3) ** 8))
        spike = (bump(x, 0.4, 1.5e-3) * bump(y, 0.71, 1.5e-3)) ** 2
        return np.sin(np.pi * x) * np.sin(np.pi * y) * (1 + ridge) + spike

    x, w = exact.gauss(np.array([-1.0, 1.0]), 40)
    spike_norm = 1.5e-3 * w @ bump(x, 0, 1) ** 4
    method = nls.Collocation(5, 2, cells=6, steps=1)
    assert guaranteed_bound(nls.Problem(SQUARE, u0, 1e-6), method) >= 0.99 * spike_norm


@pytest.mark.parametrize("wall", [0, 1])
def test_a_spike_in_the_potential_is_counted_however_high_its_walls(wall):
    def potential(x):
        return x**2 / 2 + wall * (x / 9) ** 26 + np.exp(-(((x - 0.55) / 1e-3) ** 2))

    problem = nls.Problem(nls.Interval(-30, 30), "exp(-x^2/2)", 0.5, 0.5, potential=potential)
    nodes = np.concatenate([[-30], np.linspace(-12, 12, 61), [30]])
    # A spline on this mesh can cancel little of the spike's part of the residual.
    residual = np.exp(-(0.55**2) / 2) * np.sqrt(1e-3 * np.sqrt(np.pi / 2))
    bound = guaranteed_bound(problem, nls.Collocation(9, 4, cells=nodes, steps=10))
    assert 0.95 < bound / (problem.T * residual) < 2


def test_a_lift_is_amplified_like_any_other_initial_error():
    def u0(x):
        return exact.sech(x) + 3e-8 * (1 - (x + 28) / 512) ** 15

    problem = nls.Problem(nls.Interval(-28, 484), u0, 1.5, lam=2)
    left, right = (np.sinh(np.linspace(0, np.arcsinh(a), n)) for a, n in ((14, 45), (242, 80)))
    method = nls.Collocation(11, 8, cells=2 * np.append(-left[:0:-1], right), steps=20)
    solution = nls.solve(problem, method, save_at=2)
    assert solution.error.kind == "guaranteed" and "lift" in solution.error.reason
    x, (u,) = exact.split_step(problem, 4096, 600)
    error = np.sqrt(x[1] - x[0]) * np.linalg.norm(solution(x) - u)
    assert 1.3 * 3e-8 * np.sqrt(512 / 31) < error <= solution.error.value


LINE = nls.Interval(-30, 30)
WITHDRAWN = {
    "jump in u0": (LINE, "where(abs(x) < 1.1, 1, 0)", {}, "u0 jumps"),
    "named jump in u0": (LINE, "where(x > 0, sech(x), 0)", {"breakpoints": [0]}, "finite energy"),
    "small named jump in u0": (
        LINE,
        "sech(x) * where(x > 0, 1.000001, 1)",
        {"breakpoints": [0]},
        "finite energy",
    ),
    "jump in V": (LINE, "sech(x)", {"potential": "where(x > 0.3, 1, 0)"}, "potential jumps"),
    "large mismatch": (nls.Interval(-3, 3), "sech(x)", {}, "does not vanish on the boundary"),
    "small mismatch": (nls.Interval(-9, 9), "sech(x)", {}, "does not vanish on the boundary"),
    "quintic in 2D": (SQUARE, "sin(pi*x) * sin(pi*y)", {"p": 2}, "covers p ≤ 1"),
}


@pytest.mark.parametrize("name", WITHDRAWN)
def test_the_guarantee_is_withdrawn_with_its_reason(name):
    domain, u0, more, reason = WITHDRAWN[name]
    problem = nls.Problem(domain, u0, 0.01, lam=1, **more)
    method = nls.Collocation(7, 3, cells=100 if domain.dimension == 1 else 4, steps=2)
    with pytest.warns(nls.AccuracyWarning, match=reason):
        solution = nls.solve(problem, method, save_at=2)
    assert (solution.error.kind, solution.error.guaranteed_until) == ("estimate", 0)
    assert np.isnan(solution.history["bound"]).all()
    with pytest.warns(nls.AccuracyWarning):
        assert nls.resume(solution, 0.015).error.kind == "estimate"


def test_a_named_jump_in_the_potential_keeps_the_guarantee():
    # An eigenfunction: the wave numbers π and 3π meet at x = ½ with the slope zero.
    def mode(x, t):
        return np.where(x < 0.5, np.sin(np.pi * x), -np.sin(3 * np.pi * x)) * np.exp(
            -1j * np.pi**2 * t
        )

    step = "where(x < 0.5, 0, -8*pi^2)"
    case = exact.Case.of(UNIT, mode, 0.01, potential=step, breakpoints=[0.5])
    solution = nls.solve(case.problem, nls.Collocation(2, 3, cells=100, steps=4), save_at=3)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value < 0.05


def test_units_in_which_the_residual_would_underflow_are_refused():
    problem = nls.Problem(UNIT, "sin(pi*x)", 1e169, alpha=1e-170)
    with pytest.raises(ValueError, match="too large for double precision"):
        nls.solve(problem, COARSE)
