"""The default solve on a polygon, which finds its error by comparing passes."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import exact
import nlscert as nls
from runs import work_of

CORNERS = np.exp(1j * np.pi / 3 * np.arange(6))
HEXAGON = nls.Polygon(7 * np.column_stack([CORNERS.real, CORNERS.imag]))


def gaussian(domain, T, sharpness=1.0, level=0.0):
    def free(x, y, t):
        width = 1 + 4j * sharpness * t
        return np.exp(-sharpness * (x**2 + y**2) / width - 1j * level * t) / width

    return exact.Case.of(domain, free, T, potential=level or None)


def assert_sharp(case, solution, tol):
    error = case.error(solution)
    assert solution.error.kind == "estimate" and solution.error.relative <= tol
    assert error / 2 <= solution.error.value <= 5 * error


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 2e-4])
def test_the_figure_is_near_the_true_error(tol):
    case = gaussian(HEXAGON, 0.2)
    assert_sharp(case, nls.solve(case.problem, tol=tol, save_at=8), tol)


def test_the_figure_of_a_nonlinear_run_is_near_its_distance_from_a_guaranteed_one():
    problem = gaussian(HEXAGON, 0.2).problem.replace(lam=1)
    on_a_box = problem.replace(domain=nls.Box((-8, 8), (-8, 8)))
    case = exact.Case(problem, nls.solve(on_a_box, tol=1e-5, save_at=4))
    solution, work = work_of(problem, tol=1e-3, save_at=4)
    assert_sharp(case, solution, 1e-3)
    assert work <= 4 * work_of(problem, nls.Relaxation(3, cells=1000, steps=20))[1]


@pytest.mark.parametrize(
    ("case", "degree"), [(exact.box_2d(True), 2), (exact.box_2d(), 3), (exact.soliton(), 2)]
)
def test_comparison_serves_other_degrees_and_splines(case, degree):
    method = nls.Relaxation(degree, estimate="comparison")
    assert_sharp(case, nls.solve(case.problem, method, tol=3e-3, save_at=8), 3e-3)


def test_a_constant_in_the_potential_costs_no_work():
    case = gaussian(HEXAGON, 0.2, level=1e4)
    solution, work = work_of(case.problem, tol=1e-2, save_at=8)
    assert_sharp(case, solution, 1e-2)
    assert work <= 2 * work_of(case.problem.replace(potential=None), tol=1e-2, save_at=8)[1]


def test_the_papers_sum_is_still_reported_and_still_what_relaxation_holds_to_tol():
    problem = exact.box_2d(True).problem
    compared, papers = (nls.solve(problem, each, tol=0.05) for each in (None, nls.Relaxation(3)))
    assert compared.error.value < compared.estimators["sum"]
    assert papers.estimators["sum"] <= papers.error.value and papers.error.relative <= 0.05


@pytest.mark.parametrize("tol", [1e-2, 1e-3])
def test_data_that_are_small_on_the_rim_cost_little_more(tol):
    rim = 3 * np.exp(2j * np.pi * np.arange(48) / 48)
    disc = nls.Polygon(np.column_stack([rim.real, rim.imag]))
    solution, work = work_of(gaussian(disc, 0.02).problem, tol=tol)
    assert solution(0, 0) == pytest.approx(1 / (1 + 0.08j), abs=3 * tol)
    assert solution.error.relative <= tol
    assert work <= 3 * work_of(gaussian(disc, 0.02, sharpness=2).problem, tol=tol)[1]


def test_a_checkpoint_of_the_papers_estimators_serves_the_default_call(tmp_path):
    path = shutil.copy(Path(__file__).parent / "data/version_1/triangles-pass1.h5", tmp_path)
    stored = nls.load(path)
    solution = nls.solve(stored.problem, tol=stored._run.tol, save_at=3, checkpoint=path)
    assert solution.method.estimate is True
    assert exact.box_2d().error(solution) <= solution.error.value


@pytest.mark.parametrize(
    ("lines", "estimate"),
    [
        ("", "comparison"),
        ("degree = 2", "comparison"),
        ("name = 'relaxation'", True),
        ("name = 'relaxation'\nestimate = 'comparison'", "comparison"),
        ("estimate = true", True),
        ("cells = 20\nsteps = 4", True),
    ],
)
def test_a_problem_file_chooses_the_estimate(lines, estimate, tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(
        "[domain]\npolygon = [[0, 0], [1, 0], [0, 1]]\n"
        f"[problem]\nu0 = 'x*y*(1 - x - y)'\nT = 0.01\n[method]\n{lines}\n"
    )
    assert nls.read_problem(path).method.estimate == estimate


def test_another_word_for_the_estimate_is_refused():
    with pytest.raises(ValueError, match='True, False or "comparison"'):
        nls.Relaxation(estimate="compare")
