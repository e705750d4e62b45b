"""The work that an estimate takes on rough data, and what is returned at the work limit."""

import numpy as np
import pytest

import nlscert as nls
from campaign.families import faint_fast_wave
from campaign.references import (
    Reference,
    free_waves,
    inner_points,
    sine_coefficients,
    synthesis,
    wave_numbers,
)
from runs import Interruption, doubts_ignored, interrupt_at, work_of

UNCONFIRMED = "A further pass was needed to confirm the result"


def arch(power, T=0.2):
    return nls.Problem(nls.Interval(0, 1), f"(x*(1 - x))^{power}", T=T)


def true_error(solution, power):
    reference = free_waves(lambda x: (x * (1 - x)) ** power, (0, 1), alpha=1)(solution.times[-1:])
    (x,), (u,) = reference.axes, reference.values
    return np.linalg.norm(solution(x) - u) / np.linalg.norm(u)


def test_the_short_first_steps_of_a_pass_do_not_stop_one_that_fits():
    with doubts_ignored():
        solution = nls.solve(arch(0.75), tol=4e-3, max_work=1e6)
    assert true_error(solution, 0.75) <= solution.error.relative <= 4e-3


def test_waves_trapped_at_a_cusp_do_not_set_the_step():
    # The waves that tol needs have turned by 800 radians at T: some hundred steps a pass.
    with doubts_ignored():
        solution = nls.solve(arch(0.5), tol=3e-2, max_work=2e5)
    assert true_error(solution, 0.5) <= solution.error.relative <= 3e-2


@pytest.mark.parametrize(("end", "tol"), [(0.07, 2e-3), (0.2, 3e-3)])
def test_a_kink_meets_tol_within_four_passes(end, tol):
    def kink(x):
        return np.exp(-abs(x))

    problem, passes = nls.Problem(nls.Interval(-20, 20), kink, T=end), set()
    with doubts_ignored():
        solution = nls.solve(
            problem, tol=tol, save_at=[end], callback=lambda now: passes.add(now.number)
        )
    error = free_waves(kink, (-20, 20), alpha=1)([end]).errors(solution)[-1]
    assert len(passes) <= 4 and error <= solution.error.value and solution.error.relative <= tol


def test_a_guarantee_that_is_too_dear_leaves_no_fine_mesh_to_the_estimate():
    def cone(x, y):
        return np.exp(-np.hypot(x, y) - (x**2 + y**2) / 2)

    bounds, end = [(-5, 5)] * 2, 0.1
    problem = nls.Problem(nls.Rectangle(*bounds), cone, T=end)
    with doubts_ignored():
        solution = nls.solve(problem, tol=5e-2, max_work=8e5, save_at=[end])
    squares = wave_numbers(bounds[0], 255) ** 2
    turned = np.exp(-1j * end * np.add.outer(squares, squares))
    u = synthesis(turned * sine_coefficients(cone, bounds, 255, 1024), 256)
    error = Reference(inner_points(bounds, 256), [u], 0.0).errors(solution)[-1]
    assert error <= solution.error.value and solution.error.relative <= 1e-2


@pytest.mark.slow
def test_a_square_root_at_the_walls_is_within_tol_at_the_default_limit():
    with doubts_ignored():
        solution = nls.solve(arch(0.5, T=0.1), tol=3e-3)
    assert true_error(solution, 0.5) <= min(solution.error.relative, 3e-3)
    assert solution.error.relative <= 3e-3 or UNCONFIRMED in solution.error.reason


@pytest.mark.parametrize("max_work", [7e4, 1.3e5])
def test_a_result_that_is_likely_within_tol_is_returned_with_its_own_figure(tmp_path, max_work):
    with pytest.warns(nls.AccuracyWarning, match=f"above tol.*{UNCONFIRMED}.*max_work"):
        solution = nls.solve(arch(0.5, T=0.02), tol=1e-2, max_work=max_work)
    assert true_error(solution, 0.5) <= 1e-2 < solution.error.relative < 2e-2
    solution.save(tmp_path / "run.h5")
    stored = nls.load(tmp_path / "run.h5")
    assert UNCONFIRMED in stored.error.reason
    with doubts_ignored():
        continued = nls.resume(stored, 0.021, max_work=1e6)
    assert true_error(continued, 0.5) <= continued.error.relative


def test_a_pass_that_does_not_fit_leaves_the_one_before():
    def kink(x):
        return abs(x) * np.exp(-(x**2))

    problem = nls.Problem(nls.Interval(-6, 6), kink, T=0.02)
    with doubts_ignored():
        solution = nls.solve(problem, tol=3e-4, max_work=2e6, save_at=[0.02])
    error = free_waves(kink, (-6, 6), alpha=1)([0.02]).errors(solution)[-1]
    assert error <= solution.error.value and solution.error.relative <= 10 * 3e-4


def test_a_faint_jump_at_a_tight_tol_keeps_the_lower_degree():
    # At degree 11 it takes 1.4e7.
    draw = faint_fast_wave(np.random.default_rng(77171))
    with doubts_ignored():
        solution, work = work_of(draw.problem, tol=1.3e-5, save_at=2)
    assert work < 5e6
    assert draw.reference(solution.times).errors(solution)[-1] <= solution.error.value


@pytest.mark.parametrize("step", [2, 150, 400])
def test_an_interruption_does_not_change_that_result(tmp_path, step):
    problem, options = arch(0.5, T=0.02), {"tol": 1e-2, "max_work": 1.3e5}
    with doubts_ignored():
        whole = nls.solve(problem, **options)
        options["checkpoint"] = tmp_path / "run.h5"
        with pytest.raises(Interruption):
            nls.solve(problem, callback=interrupt_at(step), **options)
        assert nls.solve(problem, **options).error == whole.error


@pytest.mark.parametrize(("tol", "max_work"), [(5e-3, 5e4), (1e-3, 5e5)])
def test_a_run_that_is_far_from_tol_at_the_limit_says_so(tol, max_work):
    with pytest.warns(nls.AccuracyWarning, match=f"above tol.*{UNCONFIRMED}.*max_work.*rough"):
        solution = nls.solve(arch(0.5, T=0.02), tol=tol, max_work=max_work)
    assert tol < true_error(solution, 0.5) <= solution.error.relative
