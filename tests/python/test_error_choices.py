"""How much checking a user pays for, and what comes back when tol cannot be had."""

import numpy as np
import pytest

import exact
import nlscert as nls
from general_cases import LINE
from runs import POLYGON_BOX, RUNS, Interruption, assert_same, doubts_ignored, interrupt_at, work_of

LONG = nls.Problem(LINE, "sech(x)", T=30, lam=2)
CHAOS = nls.Problem(
    nls.Box((0, 100)), "cos(pi*x/25) + sin(3*pi*x/50)/2", 300, 0.5 - 1j, 1.76 + 1j, potential=1j
)
X = np.linspace(-30, 30, 1200, endpoint=False)


def soliton_error(solution):
    misses = (
        solution(X[:, None], solution.times) - np.exp(1j * solution.times) / np.cosh(X)[:, None]
    )
    return np.sqrt(0.05) * np.linalg.norm(misses, axis=0).max()


@pytest.mark.parametrize("name", RUNS)
def test_none_is_one_pass_without_a_figure(name, tmp_path):
    seen = set()
    solution = nls.solve(
        *RUNS[name], error="none", save_at=3, callback=lambda now: seen.add(now.number)
    )
    assert seen == {1} and solution.error.kind == "none" and np.isnan(solution.error.value)
    assert np.isnan(solution.history["error"]).all() and "not estimated" in str(solution)
    solution.save(tmp_path / "run.h5")
    longer = nls.resume(tmp_path / "run.h5", 1.1 * solution.problem.T)
    assert longer.error.kind == "none" and np.isnan(longer.observe("mass").error).all()


@pytest.mark.parametrize("method", [nls.Spectral(), nls.Collocation()])
@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_the_local_errors_of_an_unchecked_run_follow_tol(method, tol):
    problem = LONG.replace(domain=nls.Interval(-30, 30), T=2)
    assert soliton_error(nls.solve(problem, method, tol=tol, error="none")) <= 3 * tol


def test_an_unchecked_run_on_given_points_makes_no_second_grid():
    sizes = set()

    def potential(x, t):
        sizes.add(x.size)
        return 0 * x

    problem = LONG.replace(T=0.1, potential=potential)
    nls.solve(
        problem,
        nls.Spectral(250, 4),
        error="none",
        callback=lambda now: now.t < 0.03 and sizes.clear(),
    )
    assert sizes == {250}


@pytest.mark.parametrize("method", [nls.Spectral(), nls.Spectral(400, 10), nls.Collocation()])
def test_an_estimate_tries_no_bound_and_gives_no_warning(method):
    solution = nls.solve(LONG.replace(domain=nls.Interval(-30, 30), T=1), method, error="estimate")
    assert solution.error.kind == "estimate" and solution.error.guaranteed_until == 0
    assert np.isnan(solution.history["bound"]).all()
    assert soliton_error(solution) <= solution.error.value < 1e-5
    assert solution.error.met_until == 1


# The bound for long times takes no function for a dispersion, so here the usual one is alone.
@pytest.mark.parametrize(
    ("method", "dispersion"), [(nls.Spectral(), lambda k: 0 * k), (nls.Collocation(), None)]
)
def test_a_demanded_guarantee_is_refused_early_with_a_time_that_can_be_reached(method, dispersion):
    problem, times = LONG.replace(domain=nls.Interval(-30, 30), T=3000, dispersion=dispersion), []
    with pytest.raises(nls.SolveError, match=r"no guarantee can be given.*had for T = ") as refused:
        nls.solve(
            problem, method, tol=1e-3, error="guaranteed", callback=lambda now: times.append(now.t)
        )
    assert max(times) < 20
    reach = float(str(refused.value).split("had for T = ")[1].split(",")[0])
    solution = nls.solve(problem.replace(T=reach), method, tol=1e-3, error="guaranteed")
    assert reach > 3 and soliton_error(solution) <= solution.error.value <= 1e-3 * np.sqrt(2)


@pytest.mark.parametrize(
    ("problem", "method", "cause"),
    [
        (POLYGON_BOX, None, "Relaxation has none"),
        (POLYGON_BOX, nls.Relaxation(2, 20, 5), "Relaxation has none"),
        (*RUNS["steepening fibre"], "does not cover self-steepening"),
        (*RUNS["fixed spectral, checked"], "does not close.*holds up to t = 0"),
    ],
)
def test_a_demanded_guarantee_that_cannot_be_had_names_the_cause(problem, method, cause):
    with pytest.raises(nls.SolveError, match=cause):
        nls.solve(problem, method, error="guaranteed")


def test_a_demanded_guarantee_may_take_all_of_the_work_limit():
    problem, options = LONG.replace(T=4), {"tol": 1e-6, "max_work": 1.6e4}
    with pytest.warns(nls.AccuracyWarning, match='error="guaranteed"'):
        assert nls.solve(problem, **options).error.kind == "estimate"
    assert nls.solve(problem, error="guaranteed", **options).error.kind == "guaranteed"


def test_an_unknown_choice_is_refused_and_a_checkpoint_keeps_its_own(tmp_path):
    with pytest.raises(ValueError, match=r"error must be.*auto"):
        nls.solve(LONG, error="bound")
    options = {"tol": 1e-3, "checkpoint": tmp_path / "run.h5", "error": "estimate"}
    with pytest.raises(Interruption):
        nls.solve(LONG, callback=interrupt_at(20), **options)
    with pytest.raises(ValueError, match="another problem, method, tol, error"):
        nls.solve(LONG, **{**options, "error": "none"})
    assert_same(nls.resume(tmp_path / "run.h5"), nls.solve(LONG, tol=1e-3, error="estimate"))


def test_a_problem_file_states_the_choice(tmp_path):
    text = '[domain]\nbox = [[-9, 9]]\n[problem]\nu0 = "exp(-x^2)"\nT = 0.1\n[run]\nerror = "{}"\n'
    (path := tmp_path / "run.toml").write_text(text.format("none"))
    assert nls.read_problem(path).solve().error.kind == "none"
    path.write_text(text.format("sure"))
    with pytest.raises(ValueError, match="error must be"):
        nls.read_problem(path)


def test_a_chaotic_run_returns_soon_with_the_time_up_to_which_tol_holds():
    with pytest.warns(nls.AccuracyWarning, match=r"meets until t = .*too sensitive"):
        solution, work = work_of(CHAOS, tol=1e-2, save_at=301)
    assert work <= 10 * work_of(CHAOS, tol=1e-2, error="none")[1]
    until, norms = solution.error.met_until, np.sqrt(solution.history["mass"])
    assert solution.times[-1] == 300 and 3 < until < 100
    assert solution.error.value <= 2.1 * norms.max()
    x, t = np.linspace(0, 100, 500, endpoint=False), np.floor(until)
    sharp = nls.solve(CHAOS.replace(T=t), tol=1e-4, error="estimate", save_at=2)
    assert np.sqrt(0.2) * np.linalg.norm(solution(x, t) - sharp(x)) <= 1e-2 * norms[0]


def test_a_long_stable_run_is_not_taken_for_a_chaotic_one():
    solution = nls.solve(LONG.replace(T=400), tol=1e-2, error="estimate", save_at=9)
    assert soliton_error(solution) <= solution.error.value <= 1e-2 * np.sqrt(2)


@pytest.mark.parametrize("share", [0.3, 0.7])
@pytest.mark.parametrize("method", [nls.Spectral(tol=1e-4), nls.Spectral(256, 150)])
def test_a_pass_that_reached_the_end_is_returned_and_can_be_confirmed(method, share, tmp_path):
    options = {"error": "estimate", "save_at": 4}
    whole, work = work_of(LONG, method, **options)
    limit = share * work * (4 if method.tol else 1)
    with pytest.warns(nls.AccuracyWarning, match=r"A further pass was needed.*max_work"):
        first = nls.solve(LONG, method, max_work=limit, checkpoint=tmp_path / "run.h5", **options)
    assert first.times[-1] == 30 and soliton_error(first) <= first.error.value <= 2.01 * np.sqrt(2)
    assert nls.resume(first) is first
    for source in (first, first, tmp_path / "run.h5"):
        assert_same(nls.resume(source, max_work=1e9), whole)
    assert nls.load(tmp_path / "run.h5").error == whole.error


def test_a_guarantee_that_is_far_dearer_than_the_estimate_is_given_up_at_once():
    cloud = "0.12*exp(-(((x - 0.5)^2 + y^2 + z^2)/7)^2)"
    problem = nls.Problem(nls.Box(*[(-7, 7)] * 3), cloud, 3.5, 0.5, -250, potential="r^2/2")
    with doubts_ignored():
        solution, work = work_of(problem, tol=1e-3, save_at=2)
    assert work <= 2 * 3 * solution.history["dofs"].sum() and solution.error.relative <= 1e-3


def test_samples_of_a_cloud_take_little_more_work_than_its_formula():
    x = np.linspace(-7, 7, 512, endpoint=False)
    problem = nls.Problem(nls.Box((-7, 7)), "exp(-(x - 1)^2/4)", 10, 0.5, potential="x^2/2")
    with doubts_ignored():
        formula, work = work_of(problem, tol=1e-4)
        samples = nls.Samples(x, np.exp(-((x - 1) ** 2) / 4))
        solution, other = work_of(problem.replace(u0=samples), tol=1e-4)
    distance = np.sqrt(14 / 512) * np.linalg.norm(solution(x) - formula(x))
    assert other <= 4 * work and distance <= solution.error.value + formula.error.value


def test_a_hard_wall_on_a_box_is_refused_with_advice_before_any_step():
    slits = "1e5*(abs(x) < 0.2)*(abs(abs(y) - 1) > 0.3)"
    problem = nls.Problem(
        nls.Box((-10, 10), (-10, 10)), "exp(-(x + 4)^2 - y^2/4 + 5i*x)", 1, 0.5, potential=slits
    )
    with pytest.raises(
        nls.SolveError, match=r"at t = 0 .*sharp edge of height 1e.05.*Polygon"
    ) as no:
        nls.solve(problem, tol=0.1)
    assert "Collocation" not in str(no.value)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_run_that_no_method_can_afford_is_not_sent_to_another():
    problem = exact.trap().problem.replace(
        domain=nls.Interval(-100, 100),
        u0="exp(-(x + 30)^2/200)",
        T=1130,
        alpha=0.5,
        lam=1,
        potential="x^2/2",
    )
    with pytest.raises(nls.SolveError, match=r"would take about.*Raise max_work, shorten T") as no:
        nls.solve(problem, tol=1e-2)
    assert "smooth" not in str(no.value)


def test_a_guarantee_that_is_tried_again_and_fails_leaves_a_whole_solution():
    problem = nls.Problem(nls.Box((-8, 8)), "exp(-x^2)", T=0.5, lam=1, potential="5*abs(x)")
    with doubts_ignored():
        first = nls.solve(problem, tol=3e-3, max_work=5e4, save_at=4)
        second = nls.resume(first, max_work=2e5)
    assert second.times.tolist() == first.times.tolist()
    assert second(0, 0.5) == pytest.approx(first(0, 0.5), abs=1e-2)


def test_a_lost_guarantee_ends_at_the_same_time_however_often_it_is_resumed():
    problem = nls.Problem(nls.Box((-10, 10)), "1.6*exp(-x^2)", T=1, lam=3, p=2)
    with pytest.raises(nls.SolveError, match=r"holds up to t = 0\.0333") as raised:
        nls.solve(problem, nls.Spectral(128, 30), error="guaranteed")
    with pytest.raises(nls.SolveError, match=r"holds up to t = 0\.0333"):
        nls.resume(raised.value.partial)


def test_a_run_without_a_figure_yet_does_not_claim_that_tol_was_met():
    problem = nls.Problem(nls.Box((-20, 20)), "4*sech(4*x)", T=0.3, lam=2)
    with doubts_ignored():
        first = nls.solve(problem, nls.Spectral(128, 10), tol=1e-6, save_at=3)
        with pytest.raises(nls.SolveError) as raised:
            nls.resume(first, 2, max_work=1e3)
    assert raised.value.partial.error.met_until == first.error.met_until == 0
