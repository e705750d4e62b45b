"""Chains of runs with loss and gain: an inherited error changes as the equation changes it."""

import numpy as np
import pytest

import nlscert as nls
from campaign.seeded_families import kerr, lawson
from runs import doubts_ignored, work_of

X = np.linspace(-2000, 2000, 512, endpoint=False)


def span(gamma):
    given = {"beta2": -20, "loss": 0.046, "length": 50, "window": 4000, "pulse": "0.03*sech(x/30)"}
    return nls.fibre(gamma=gamma, periodic=True, **given)


def link(problem, count, **options):
    """The solution and the work of each span."""
    for _ in range(count):
        with doubts_ignored():
            solution, work = work_of(problem, save_at=2, **options)
        problem = problem.replace(u0=np.exp(1.15) * solution)
        yield solution, work


def true_error(solution, gamma, count):
    u, box = 0.03 / np.cosh(X / 30) / np.exp(1.15), nls.Box((-2000, 2000))
    for _ in range(count):
        terms = lambda k: -10j * k**2 - 0.023, lambda t, u: gamma * kerr(t, u)
        (u,) = lawson(box, [len(X)], np.exp(1.15) * u, *terms, [50], 1.0)[1]
    return np.sqrt(X[1] - X[0]) * np.linalg.norm(solution(X) - u)


@pytest.mark.parametrize("error", ["auto", "estimate"])
def test_nine_amplified_spans_keep_all_of_the_signal(error):
    *_, (last, _) = link(span(0), 9, tol=1e-3, error=error)
    assert last.history["mass"][0] == pytest.approx(0.054, rel=1e-3)
    assert true_error(last, 0, 9) <= last.error.value and last.error.relative <= 9e-3
    assert last.error.kind == error.replace("auto", "guaranteed")


@pytest.mark.parametrize("gamma", [0, 1.3])
def test_a_hundred_spans_cost_and_err_about_a_hundred_times_as_much_as_one(gamma):
    solutions, works = zip(*link(span(gamma), 100, tol=1e-4), strict=True)
    assert sum(works) <= 200 * works[0]
    assert true_error(solutions[-1], gamma, 100) <= solutions[-1].error.value
    assert solutions[-1].error.relative <= 200 * 1e-4


def test_a_large_inherited_error_does_not_coarsen_the_next_run():
    problem, x = nls.Problem(nls.Box((-30, 30)), "sech(x)", 1, 0.5, 1), np.linspace(-30, 30, 601)
    with doubts_ignored():
        crude = nls.solve(problem, nls.Spectral(48, 2))
        assert crude.error.relative > 0.02
        chained = nls.solve(problem.replace(u0=crude), tol=1e-7)
    exact = nls.solve(problem.replace(u0=lambda x: crude(x)), tol=1e-9, error="estimate")
    assert np.sqrt(0.1) * np.linalg.norm(chained(x) - exact(x)) <= 1e-7 * np.sqrt(2)


def test_a_bound_falls_with_the_loss_and_its_history_does_not(tmp_path):
    first = nls.solve(span(1.3), nls.Spectral(128, 4))
    lossy = span(0).replace(u0=first, potential=-0.1j)
    with doubts_ignored():
        second = nls.solve(lossy, tol=1e-9)
        second.save(tmp_path / "second.h5")
        third = nls.solve(span(0).replace(u0=nls.load(tmp_path / "second.h5")), tol=1e-9)
    assert (np.diff(second.history["bound"]) >= 0).all()
    assert third.error.value == pytest.approx(np.exp(-5) * second.error.value, rel=1e-2)
    assert third.error.kind == "guaranteed"
