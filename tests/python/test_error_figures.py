"""Whatever is changed, dropped or left unresolved is in the error figure, with its growth."""

import numpy as np
import pytest

import exact
import nlscert as nls
from campaign import references
from runs import doubts_ignored

UNIT = nls.Interval(0, 1)
UNSTABLE = exact.Case.of(nls.Interval(-40, 40), exact.power_soliton(3).exact, 0.5, lam=4, p=3)


def quietly(function, *arguments, **options):
    with doubts_ignored():
        return function(*arguments, **options)


def true_error(solution, reference):
    """The least and the most that it can be."""
    found = reference(solution.times)
    error = found.errors(solution).max()
    return error - found.uncertainty, error + found.uncertainty


@pytest.mark.parametrize(
    ("method", "height"),
    [
        (nls.Collocation(), 0.02),
        (nls.Collocation(9, 6, cells=80, steps=10), 0.02),
        (nls.Relaxation(3, cells=400, steps=400), 20),
    ],
)
def test_a_narrow_bump_under_high_walls_is_counted(method, height):
    def potential(x):
        return x**2 + (x / 7.5) ** 46 + height * np.exp(-(((x - 0.28) / 5e-4) ** 2))

    def u0(x):
        return np.exp(-(x**2) / 2)

    problem = nls.Problem(nls.Interval(-10, 10), u0, 1, potential=potential)
    solution = quietly(nls.solve, problem, method, save_at=3)
    least, _ = true_error(
        solution, references.eigenmodes(u0, [(-10, 10)], 1, [potential], [[0.28]])
    )
    assert least <= solution.error.value
    # To first order the bump raises the level by its integral times the density there.
    shift = height * 5e-4 * np.exp(-(0.28**2))
    if method.cells is None:
        x = np.linspace(-10, 10, 401)
        phase = -np.angle(np.vdot(u0(x), solution(x)) * np.exp(1j))
        assert phase == pytest.approx(shift, rel=0.1)


def test_what_the_survey_leaves_of_a_noisy_potential_is_in_the_bound():
    def potential(x):
        return 1 + 1e-9 * np.sin(1e9 * x**2)

    problem = nls.Problem(UNIT, "sin(pi*x)", 0.1, potential=potential)
    method = nls.Collocation(11, 8, cells=10, steps=4)
    assert nls.solve(problem.replace(potential=1), method).error.value < 1e-12
    # The residual has the term Vv, of the norm 1e-9/2, which quadrature alone cannot vouch for.
    assert nls.solve(problem, method).error.value > 2 * problem.T * 1e-9 / 2


def test_a_narrow_bump_on_a_polygon_is_counted():
    factors = [lambda x, c=c: 100 * np.exp(-(((x - c) / 0.004) ** 2)) for c in (0.43, 0.61)]
    problem = exact.box_2d(polygon=True).problem.replace(
        T=0.02, potential=lambda x, y: factors[0](x) * factors[1](y)
    )
    solution = nls.solve(problem, nls.Relaxation(3, cells=500, steps=40), save_at=2)
    bounds, places = problem.domain.bounds, [[0.43], [0.61]]
    least, _ = true_error(solution, references.eigenmodes(problem.u0, bounds, 1, factors, places))
    assert 1e-3 < least < solution.error.value


@pytest.mark.parametrize(
    "method", [nls.Collocation(cells=100, steps=20), nls.Relaxation(2, cells=100, steps=20)]
)
def test_a_pulse_that_the_mesh_loses_is_all_error(method):
    problem = nls.Problem(nls.Interval(-40, 40), "sech(x)*exp(20i*x)", T=0.2, lam=2)
    assert quietly(nls.solve, problem, method).error.value > 0.999 * np.sqrt(2)


def test_a_pulse_that_a_later_mesh_loses_is_all_error():
    problem = nls.Problem(nls.Interval(-20, 20), "sech(x)*exp(20i*x) + 1e-2", T=1e-3, lam=2)
    method = nls.Collocation(5, 3, cells=lambda t: 600 if t < 5e-4 else 30, steps=4)
    assert quietly(nls.solve, problem, method).error.value > 0.99 * np.sqrt(2)


@pytest.mark.parametrize(
    ("u0", "tol"),
    [
        (lambda x: np.minimum(x / 0.24, (1 - x) / 0.76), 2.5e-3),
        (lambda x: 1.0 * ((x > 0.35) & (x < 0.65)), 0.1),
    ],
    ids=["kink", "jump"],
)
def test_rough_data_meet_the_tolerance_that_is_reported(u0, tol):
    solution = quietly(nls.solve, nls.Problem(UNIT, u0, T=1e-3), tol=tol, save_at=6)
    least, most = true_error(solution, references.free_waves(u0, (0, 1), 1))
    assert least <= solution.error.value
    assert solution.error.relative <= tol
    assert most <= tol * solution.error.value / solution.error.relative


def test_where_no_convergence_is_seen_the_report_says_so():
    # A wave that is far too fast for all three runs, and a jump that rules out a bound.
    problem = nls.Problem(UNIT, "sin(pi*x) * (1 + 1e-2*(x < 0.4)) + 0.1*sin(160*pi*x)", T=0.02)
    with pytest.warns(nls.AccuracyWarning, match="Nothing can be said"):
        solution = nls.solve(problem, nls.Collocation(7, 4, cells=400, steps=4))
    assert solution.error.relative == pytest.approx(2, rel=1e-2)


@pytest.mark.parametrize("ends", [[5], [2, 3.5, 5]])
def test_an_inherited_error_grows_with_an_instability(ends):
    solution = nls.solve(UNSTABLE.problem, tol=1e-4, save_at=2)
    for end in ends:
        solution = quietly(nls.resume, solution, end)
    assert 1e-3 < UNSTABLE.error(solution) <= solution.error.value
    assert "grows by a factor" in solution.error.reason or solution.error.relative > 1


def test_many_continuations_of_a_stable_pulse_do_not_compound():
    case = exact.soliton(T=10, domain=(-30, 60))
    solution = quietly(nls.solve, case.problem, tol=1e-4, save_at=2)
    for end in range(11, 19):
        solution = quietly(nls.resume, solution, end, save_at=2)
    assert case.error(solution) <= solution.error.value < 100 * 1e-4


@pytest.mark.filterwarnings("ignore:The solution started clear")
def test_the_growth_of_a_taper_is_counted():
    def u0(x):
        return np.exp(-(x**2) / 2)

    problem = nls.Problem(nls.Interval(-3, 3), u0, T=20, alpha=0.5, lam=5)
    with pytest.warns(nls.AccuracyWarning, match="above tol.*grows by a factor"):
        solution = nls.solve(problem, tol=0.05, save_at=2)
    # An independent solution of the untapered problem is 0.18 of the norm away.
    assert 0.18 / 2 < solution.error.relative < 5 * 0.18


@pytest.mark.parametrize(
    "method", [nls.Collocation(), nls.Collocation(cells=200, steps=4), nls.Relaxation(3)]
)
def test_the_taper_of_samples_is_counted_like_that_of_a_formula(method):
    x = np.linspace(-4.2, 4.2, 301)  # sech 4.2 = 0.03
    problem = nls.Problem(nls.Interval(-15, 15), nls.Samples(x, exact.sech(x)), T=0.02, lam=2)
    with pytest.warns(nls.AccuracyWarning, match="above tol"):
        solution = nls.solve(problem, method, tol=1e-3, save_at=2)
    change = np.linalg.norm(solution(x, 0) - exact.sech(x)) * np.sqrt(x[1] - x[0])
    assert 5e-3 < change <= solution.history["error"][0] <= solution.error.value


@pytest.mark.parametrize("method", [nls.Relaxation(3, tol=1e-2), nls.Relaxation(3, 1200, 600)])
def test_the_relaxation_figure_follows_an_instability(method):
    solution = quietly(nls.solve, UNSTABLE.problem.replace(T=5.5), method, save_at=3)
    assert solution.estimators["sum"] < UNSTABLE.error(solution) <= 2 * solution.error.value


def test_a_collapse_that_errors_set_off_is_not_reported():
    solution = quietly(nls.solve, UNSTABLE.problem.replace(T=6), tol=1e-2, save_at=7)
    assert UNSTABLE.error(solution) <= solution.error.value
    assert solution.error.relative <= 1e-2


def sine(height=1.0, spike=0.3):
    return lambda x: height * np.sin(np.pi * x) + 1e-3 * np.exp(-(((x - spike) / 2e-5) ** 2))


@pytest.mark.parametrize(
    "change",
    [
        {"u0": sine(height=1 + 5e-10)},
        {"u0": sine(height=1 + 1e-13)},
        {"u0": sine(spike=0.7)},
        {"potential": sine(spike=0.7)},
        {"potential": None},
        {"alpha": 1 + 1e-12},
        {"domain": nls.Interval(0, 1 + 1e-12)},
    ],
)
def test_a_stored_result_is_not_returned_for_a_problem_that_differs_faintly(change, tmp_path):
    problem = nls.Problem(UNIT, sine(), T=0.1, potential=sine())
    options = {"method": nls.Collocation(5, 2, 8, 2), "checkpoint": tmp_path / "run.h5"}
    first = nls.solve(problem, **options)
    assert nls.solve(problem.replace(u0=sine()), **options).error == first.error
    with pytest.raises(ValueError, match="another problem"):
        nls.solve(problem.replace(**change), **options)
    with pytest.raises(ValueError, match="not the one"):
        nls.resume(first, 0.2, problem=problem.replace(**change))
