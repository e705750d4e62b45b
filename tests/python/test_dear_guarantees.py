"""Guarantees that are cheap are kept, and dear ones cost little. Work is counted."""

import numpy as np
import pytest

import exact
import nlscert as nls
from campaign.families import narrow_potential
from campaign.references import free_waves
from runs import Interruption, assert_same, doubts_ignored, interrupt_at, work_of


def parabola(x):
    return x * (1 - x)


def faint_fast_wave(x):
    return np.sin(np.pi * x) + 1e-3 * np.exp(-((x - 0.5) ** 2) / 0.002 + 500j * x)


def free(u0, end):
    return nls.Problem(nls.Interval(0, 1), u0, T=end)


@pytest.mark.parametrize(
    ("u0", "end", "tol"), [(parabola, 2e-3, 1e-3), (faint_fast_wave, 1e-3, 1e-4)]
)
def test_waves_too_faint_to_show_in_the_energy_get_a_high_order(u0, end, tol):
    # With the two stages that the energy suggests, each takes over 7e5.
    solution, work = work_of(free(u0, end), tol=tol, save_at=[end])
    assert work < 5e4 and solution.error.kind == "guaranteed" and solution.error.relative <= tol
    assert free_waves(u0, (0, 1), alpha=1)([end]).errors(solution)[-1] <= solution.error.value


def test_stages_that_the_user_chose_are_kept():
    passes = set()
    solution = nls.solve(
        free(faint_fast_wave, 1e-3),
        nls.Collocation(stages=4),
        tol=1e-4,
        callback=lambda now: passes.add(now.number),
    )
    assert passes == {1} and len(solution.history["t"]) > 30


def test_a_dear_guarantee_does_not_make_an_easy_run_slow():
    # That guarantee would take 2e6.
    draw = narrow_potential(np.random.default_rng(77430))
    with doubts_ignored():
        solution, work = work_of(draw.problem, tol=2.2e-3, save_at=2)
    assert work < 2e6 / 4 and solution.error.relative <= 2.2e-3
    assert draw.reference(solution.times).errors(solution)[-1] <= solution.error.value


def test_a_guarantee_that_takes_seconds_is_kept():
    def u0(x):
        return np.sin(np.pi * x) + 1e-5 * np.exp(-((x - 0.5) ** 2) / 0.002 + 200j * x)

    solution = nls.solve(free(u0, 0.1), tol=1e-5, save_at=[0.1])
    assert solution.error.kind == "guaranteed" and solution.error.relative <= 1e-5
    assert free_waves(u0, (0, 1), alpha=1)([0.1]).errors(solution)[-1] <= solution.error.value


@pytest.mark.parametrize("step", [3, 8, 9])
def test_an_interruption_changes_nothing(tmp_path, step):
    problem, options = free(faint_fast_wave, 1e-3), {"tol": 1e-4, "save_at": 3}
    whole = nls.solve(problem, **options)
    options["checkpoint"] = tmp_path / "run.h5"
    with pytest.raises(Interruption):
        nls.solve(problem, callback=interrupt_at(step), **options)
    assert_same(nls.solve(problem, **options), whole)


def test_a_scout_is_no_tighter_than_an_estimate_needs():
    problem = nls.Problem(exact.square(5), "r*exp(-r^2)", T=0.02, lam=-2)
    with doubts_ignored():
        solution, work = work_of(problem, tol=2e-2, max_work=8e5, save_at=2)
    assert work < 1e5 and solution.error.relative <= 2e-2


def test_the_scout_counts_as_a_pass_when_the_guarantee_proves_too_dear():
    def soliton(x, t):
        return np.exp(0.5j * x + 0.75j * t) / np.cosh(x - t)

    case = exact.Case.of(nls.Interval(-30, 30), soliton, 8, lam=2)
    with doubts_ignored():
        solution = nls.solve(case.problem, tol=4e-3, max_work=9e3)
    assert case.error(solution) <= solution.error.value and solution.error.relative <= 4e-3
