"""The work limit lets a run on rough data finish, if it is near its goal."""

import numpy as np
import pytest

import nlscert as nls
from campaign.references import free_waves
from nlscert._schemes.collocation.scheme import CollocationScheme
from runs import Interruption, doubts_ignored, interrupt_at

LIMIT = 2e6


def arch(power):
    return nls.Problem(nls.Interval(0, 1), f"(x*(1 - x))^{power}", T=0.2)


def true_error(solution, power):
    reference = free_waves(lambda x: (x * (1 - x)) ** power, (0, 1), alpha=1)([0.2])
    (x,), (u,) = reference.axes, reference.values
    return np.linalg.norm(solution(x) - u) / np.linalg.norm(u)


@pytest.fixture
def small_default(monkeypatch):
    monkeypatch.setattr(CollocationScheme, "default_work", LIMIT)


def test_the_short_first_steps_of_a_pass_do_not_stop_one_that_fits():
    with doubts_ignored():
        solution = nls.solve(arch(0.75), tol=3e-3, max_work=LIMIT)
    assert true_error(solution, 0.75) <= solution.error.relative <= 3e-3


@pytest.mark.usefixtures("small_default")
@pytest.mark.parametrize("interrupted", [False, True])
def test_the_default_limit_makes_room_for_a_last_pass(tmp_path, interrupted):
    options = {"tol": 3e-2, "checkpoint": tmp_path / "run.h5"}
    with doubts_ignored():
        if interrupted:
            with pytest.raises(Interruption):
                nls.solve(arch(0.5), callback=interrupt_at(2), **options)
        solution = nls.solve(arch(0.5), **options)
    assert true_error(solution, 0.5) <= solution.error.relative <= 3e-2


@pytest.mark.usefixtures("small_default")
@pytest.mark.parametrize("options", [{"tol": 3e-2, "max_work": LIMIT}, {"tol": 1e-3}])
def test_it_makes_none_beyond_the_users_limit_or_far_from_the_goal(options):
    with doubts_ignored(), pytest.raises(nls.SolveError, match=r"max_work = 2e\+06"):
        nls.solve(arch(0.5), **options)
