"""solve(tol=...) in 1D, for both methods."""

import numpy as np
import pytest
from scipy.optimize import brentq

import nlscert as nls
from exact import ONE_DIMENSIONAL, Case, moving_soliton, sech, soliton, split_step

TOLERANCES = [(name, tol) for name in ONE_DIMENSIONAL for tol in (1e-3, 1e-6)]


def work(solution):
    return solution.history["dofs"][1:].sum()


def assert_guaranteed(case, solution, tol):
    report = solution.error
    assert report.kind == "guaranteed"
    assert report.guaranteed_until == case.problem.T
    bounds = solution.history["error"][np.searchsorted(solution.history["t"], solution.times)]
    assert (case.errors(solution) <= bounds).all()
    assert bounds.max() == report.value
    assert report.relative <= tol
    # A run of a few steps of high order cannot be tuned to its tolerance.
    assert tol / 100 < report.relative or len(solution.history["t"]) <= 4


@pytest.mark.parametrize(("name", "tol"), [*TOLERANCES, ("soliton", 1e-9), ("trap", 1e-9)])
def test_error_below_bound_below_tolerance(name, tol):
    case = ONE_DIMENSIONAL[name]()
    assert_guaranteed(case, nls.solve(case.problem, tol=tol, save_at=24), tol)


def test_the_soliton_is_guaranteed_to_time_five():
    case = soliton(T=5)
    assert_guaranteed(case, nls.solve(case.problem, tol=1e-5, save_at=24), 1e-5)


@pytest.mark.parametrize(("degree", "stages"), [(3, 1), (5, 3), (12, 8)])
def test_a_given_degree_and_stages_are_adapted_too(degree, stages):
    case = soliton(T=0.2)
    method = nls.Collocation(degree, stages, tol=1e-2 if stages == 1 else 1e-6)
    solution = nls.solve(case.problem, method, save_at=5)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value <= method.tol * np.sqrt(2)


def test_past_the_horizon_the_figure_is_an_estimate():
    case = soliton(T=50, domain=(-40, 100))
    with pytest.warns(nls.AccuracyWarning, match="guarantee ends at t"):
        solution = nls.solve(case.problem, tol=1e-5, save_at=51)
    report, errors = solution.error, case.errors(solution)
    assert report.kind == "estimate"
    assert errors.max() / 3 <= report.value <= 1e-5 * np.sqrt(2)
    assert errors.max() <= 1e-5 * np.sqrt(2)
    assert 2 < report.guaranteed_until < 12
    covered = solution.times <= report.guaranteed_until
    assert errors[covered].max() <= np.nanmax(solution.history["bound"]) <= 1e-5 * np.sqrt(2)
    nodes = solution.mesh()  # it has followed the pulse to x = 60
    assert np.sum(np.abs(nodes - 60) < 5) > 2 * np.sum(np.abs(nodes) < 5)


@pytest.mark.filterwarnings("ignore::nlscert.AccuracyWarning")
@pytest.mark.parametrize("epsilon", [0.2, 0.1])
def test_semiclassical_problems_against_a_split_step_code(epsilon):
    interval = nls.Interval(-8, 8)
    problem = nls.Problem(interval, lambda x: np.exp(-(x**2)), 0.8, epsilon / 2, 1 / epsilon)
    solution = nls.solve(problem, tol=1e-5, save_at=5)
    x, reference = split_step(problem, 2048, 4000, solution.times)
    error = max(
        np.linalg.norm(solution(x, t) - u) * np.sqrt(x[1] - x[0])
        for t, u in zip(solution.times, reference, strict=True)
    )
    assert solution.error.relative <= 1e-5
    assert error <= min(
        1e-5, solution.error.value * (3 if solution.error.kind == "estimate" else 1)
    )


def test_a_jump_in_the_potential_is_solved_and_labelled():
    # The ground state of a square well of depth 5 and half-width 1.
    inner = brentq(lambda k: k * np.tan(k) - np.sqrt(5 - k**2), 0.1, 1.5)
    decay = np.sqrt(5 - inner**2)

    def exact(x, t):
        outside = np.cos(inner) * np.exp(-decay * (np.abs(x) - 1))
        return np.where(np.abs(x) < 1, np.cos(inner * x), outside) * np.exp(1j * decay**2 * t)

    well = {"potential": "where(abs(x) < 1, -5, 0)"}
    case = Case.of(nls.Interval(-15, 15), exact, 1, **well)
    with pytest.warns(nls.AccuracyWarning, match="potential jumps"):
        solution = nls.solve(case.problem, tol=1e-4, save_at=5)
    assert (solution.error.kind, solution.error.guaranteed_until) == ("estimate", 0)
    assert case.error(solution) <= 3 * solution.error.value <= 4e-4
    named = nls.solve(case.problem.replace(breakpoints=[-1, 1]), tol=1e-4, save_at=5)
    assert named.error.kind == "guaranteed"
    assert case.error(named) <= named.error.value


def test_a_large_mismatch_on_the_walls_is_tapered_and_counted():
    problem = nls.Problem(nls.Interval(-5, 5), "sech(x)", 0.2, lam=2)
    with pytest.warns(nls.AccuracyWarning, match="does not vanish on the boundary"):
        solution = nls.solve(problem, tol=1e-2)
    x = np.linspace(-5, 5, 4001)
    changed = np.linalg.norm(solution(x, 0) - sech(x)) * np.sqrt(x[1] - x[0])
    assert changed <= solution.error.value <= 1e-2 * np.sqrt(2)
    assert solution.error.kind == "estimate"


@pytest.mark.parametrize(
    ("domain", "u0", "remedy"),
    [
        (nls.Interval(-10, 10), "tanh(x)", 'boundary="neumann"'),
        (nls.Interval(-10, 10), "1 + 0.1*cos(pi*x/10)", '"periodic"'),
        (nls.Rectangle((-4, 4), (-4, 4)), "tanh(y)*exp(-x^2)", 'boundary="neumann"'),
        (nls.Interval(-3, 3), "sech(x)", "a wider domain"),
        (nls.Interval(0, 10), "sech(x)", "a wider domain"),
    ],
)
def test_a_background_at_the_walls_gets_its_own_remedy(domain, u0, remedy):
    with pytest.warns(nls.AccuracyWarning, match=remedy):
        nls.solve(nls.Problem(domain, u0, 1e-3, lam=-2), nls.Collocation(cells=8, steps=2))


@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation()], ids=["gauss", "relax"])
def test_the_work_limit_keeps_the_part_that_was_solved(method):
    case = soliton(T=20, domain=(-30, 60))
    with pytest.raises(nls.SolveError, match="max_work") as raised:
        nls.solve(case.problem, method, tol=1e-3, max_work=2000)
    partial = raised.value.partial
    assert 0 < partial.times[-1] < 20
    assert case.error(partial) < 1e-2


def test_a_hopeless_tolerance_ends_by_itself():
    problem = nls.Problem(nls.Interval(-10, 10), "where(abs(x) < 1, 1, 0)", 0.1, lam=1)
    with pytest.raises(nls.SolveError, match="Loosen tol") as raised:
        nls.solve(problem)
    assert raised.value.partial(0.0, 0.0) == pytest.approx(1, abs=1e-2)


def test_fixed_steps_that_do_not_converge_raise():
    problem = soliton().problem.replace(lam=200)
    with pytest.raises(nls.SolveError, match=r"did not converge\. Use more steps"):
        nls.solve(problem, nls.Collocation(cells=100, steps=1))


def test_quintic_blow_up_is_named():
    # The pseudo-conformal image of the critical soliton collapses at t = 1.
    u0 = "sqrt(sech(2*x)) * exp(-0.25i * x^2)"
    with pytest.raises(nls.SolveError, match=r"appears to blow up near t = (0\.9|1)") as raised:
        nls.solve(nls.Problem(nls.Interval(-32, 32), u0, 2, lam=3, p=2))
    partial = raised.value.partial
    t = partial.times[-1]
    assert t > 0.7
    assert abs(partial(0.0, t)) == pytest.approx((1 - t) ** -0.5, rel=1e-3)


@pytest.mark.parametrize(("degree", "tol"), [(1, 1e-2), (2, 1e-3), (3, 1e-4)])
def test_adaptive_relaxation_meets_its_tolerance(degree, tol):
    case = soliton(T=3)
    solution = nls.solve(case.problem, nls.Relaxation(degree, tol=tol), save_at=7)
    assert case.error(solution) < solution.error.value
    assert tol / 2 < solution.error.relative <= tol
    assert solution.error.kind == "estimate"
    assert "without the exponential" in solution.error.reason
    steps = solution.history["step"][1:]
    assert (steps[1:] <= 1.5 * steps[:-1]).all()


def test_adaptive_relaxation_saves_two_thirds_of_the_work():
    problem = soliton().problem
    adaptive = nls.solve(problem, nls.Relaxation(2), tol=1e-4)
    # No uniform run with three times the work does as well, however it divides that work.
    for cells in (1500, 2100, 3000, 4200):
        steps = int(3 * work(adaptive) / cells)
        uniform = nls.solve(problem, nls.Relaxation(2, cells, steps), save_at=2)
        assert uniform.error.value > adaptive.error.value


@pytest.mark.parametrize(("method", "tol"), [(nls.Collocation(), 1e-8), (nls.Relaxation(), 1e-4)])
def test_a_tenfold_interval_costs_little_more(method, tol):
    usual, wide = (
        nls.solve(soliton(domain=(-half, half)).problem, method, tol=tol) for half in (30, 300)
    )
    assert work(wide) <= 1.5 * work(usual)


@pytest.mark.parametrize(("method", "tol"), [(nls.Collocation(), 1e-7), (nls.Relaxation(), 1e-3)])
def test_results_do_not_depend_on_units(method, tol):
    width, alpha, height = 1e-6, 3.7e-10, 5e4
    second = width**2 / alpha
    problem = nls.Problem(
        nls.Interval(-30 * width, 30 * width),
        lambda x: height * moving_soliton(x / width, 0),
        second,
        alpha,
        lam=2 / (second * height**2),
    )
    physical, scaled = (nls.solve(each, method, tol=tol) for each in (problem, soliton().problem))
    assert physical.error.kind == scaled.error.kind
    assert physical.error.relative == pytest.approx(scaled.error.relative, rel=1e-2)
    x = np.linspace(-5, 5, 41)
    assert np.abs(physical(x * width) / height - scaled(x)).max() < tol / 100
