"""Parameter sweeps, here and on executors."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import nlscert as nls
from nlscert._study import identity
from runs import doubts_ignored

BOX = nls.Problem(nls.Interval(0, 1), "sin(pi*x)", T=0.1)
METHOD = nls.Relaxation(4, 16, 100)
CENTRE = {"centre": lambda solution: solution(0.5)}


def centre(alpha, T=0.1):
    return pytest.approx(np.exp(-1j * np.pi**2 * np.multiply(alpha, T)), abs=1e-3)


def fatal_in_a_worker(x):
    if multiprocessing.parent_process() is not None:
        os._exit(1)
    return np.sin(np.pi * x)


def test_every_combination_is_solved():
    found = nls.sweep(BOX, {"alpha": [1, -2], "T": [0.05, 0.1]}, METHOD, measures=CENTRE)
    assert found.columns["alpha"].tolist() == [1, 1, -2, -2]
    assert found.columns["centre"] == centre([1, 1, -2, -2], [0.05, 0.1, 0.05, 0.1])
    assert found.solution(-1)(0.5) == centre(-2)


def test_parameters_reach_a_function_and_the_method():
    def mode(n):
        return BOX.replace(u0=lambda x: np.sin(n * np.pi * x))

    found = nls.sweep(mode, [{"n": 1, "cells": 20}, {"n": 2, "steps": 300}], METHOD)
    assert found.columns["dofs"].tolist() == [22, 18]
    assert found.columns["steps"].tolist() == [100, 300]
    assert found.solution(1)(0.25) == centre(4)


def test_a_bad_case_or_measure_leaves_the_rest():
    measures = {"inverse": lambda solution: 1 / (solution.problem.alpha - 2), **CENTRE}
    with pytest.warns(nls.AccuracyWarning) as doubts:
        found = nls.sweep(BOX, {"alpha": [0, 1, 2]}, METHOD, measures=measures)
    assert "must not be 0" in found.failures[0]
    assert "Row 2: The measure 'inverse' failed: ZeroDivisionError" in str(doubts[1].message)
    assert found.columns["inverse"] == pytest.approx([np.nan, -1, np.nan], nan_ok=True)
    assert found.columns["centre"][1:] == centre([1, 2])
    with pytest.raises(ValueError, match="Row 0 has no solution"):
        found.solution(0)


def test_a_restart_skips_what_is_done(tmp_path):
    def swept(alphas, measures=CENTRE, **options):
        return nls.sweep(
            BOX, {"alpha": alphas}, METHOD, measures=measures, folder=tmp_path, **options
        )

    def interrupt(solution):
        if solution.problem.alpha == 2:
            raise KeyboardInterrupt
        return 0

    with pytest.raises(KeyboardInterrupt):
        swept([1, 2, 3], {"stop": interrupt})
    again = swept([3, 2, 1])
    assert again.reused == [1, 2]
    assert again.columns["centre"] == centre([3, 2, 1])
    assert nls.load(again.files[1])(0.5) == centre(2)
    again.files[0].write_bytes(b"damaged")
    assert swept([3, 2]).reused == [1]
    assert swept([2], save_at=5).reused == []


def test_a_stopped_run_keeps_its_part_and_is_tried_again(tmp_path):
    with pytest.warns(nls.AccuracyWarning, match="max_work"):
        stopped = nls.sweep(BOX, {"alpha": [1]}, METHOD, folder=tmp_path, max_work=10_000)
    part = stopped.solution(0)
    assert part.times[-1] < 0.1
    assert part(0.5) == centre(1, part.times[-1])
    assert nls.sweep(BOX, {"alpha": [1]}, METHOD, folder=tmp_path).solution(0)(0.5) == centre(1)


def test_threads_keep_their_warnings_apart():
    cases = {"tol": [1e-9, 0.5, 1e-10, 0.6]}
    with ThreadPoolExecutor(4) as pool, pytest.warns(nls.AccuracyWarning, match="above tol"):
        found = nls.sweep(BOX, cases, METHOD, pool)
    assert {row: len(messages) for row, messages in found.warnings.items()} == {0: 1, 2: 1}


def test_a_process_pool_survives_a_dead_worker_and_unpicklable_input():
    cases = [
        {"alpha": 1},
        {"u0": lambda x: np.sin(np.pi * x)},
        {"u0": fatal_in_a_worker},
        {"alpha": 2},
    ]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context) as pool, pytest.warns(nls.AccuracyWarning, match="failed"):
        found = nls.sweep(BOX, cases, METHOD, pool, measures=CENTRE)
    assert "could not be sent" in found.failures[1]
    assert "worker died" in found.failures[2]
    assert found.columns["centre"][[0, 3]] == centre([1, 2])


def test_a_dask_cluster(tmp_path):
    import dask
    from distributed import Client, LocalCluster

    def fatal(x, home=os.getpid()):  # noqa: B008
        return np.sin(np.pi * x) if os.getpid() == home else os._exit(1)

    def known(x, t):
        return np.sin(np.pi * x) * np.exp(-1j * np.pi**2 * t)

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=2, scheduler_kwargs=scheduler, **local) as on,
        Client(on) as client,
    ):
        executor = client.get_executor()
        found = nls.sweep(
            BOX, {"alpha": [1, 2, 3]}, METHOD, executor, measures=CENTRE, folder=tmp_path / "runs"
        )
        runs = [nls.Relaxation(5, 16, steps) for steps in (10, 20)]
        study = nls.study(BOX, runs, known, executor)
        with pytest.warns(nls.AccuracyWarning, match="worker died"):
            nls.sweep(BOX, {"u0": [fatal]}, METHOD, executor)
    assert found.columns["centre"] == centre([1, 2, 3])
    assert study.columns["eoc_k(error)"][1] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        ({"colour": [1]}, {}, "'colour' is none of"),
        ({"lambda": [1]}, {}, "no argument 'lambda'. Use lam. Or, for a name of your own"),
        ({"length": [1]}, {}, "Use T"),
        ({"lam": [1]}, {"error": "bound"}, "error must be"),
        ({"lam": 1}, {}, "list of values"),
        ({"lam": []}, {}, "no case"),
        ([1, 2], {}, "dict of lists"),
        ({"lam": [1, 2]}, {"tol": 5}, "tol is relative"),
        ({"lam": [1]}, {"measures": abs}, "dict of functions"),
        ({"lam": [1]}, {"measures": {"lam": abs}}, "name of another column"),
    ],
)
def test_mistakes_are_named(parameters, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nls.sweep(BOX, parameters, **options)


def test_an_observable_gives_a_value_and_a_bar(tmp_path):
    soliton = nls.Problem(nls.Box((-20, 20)), "sech(x)*exp(1i*x)", T=1, alpha=1, lam=2)
    measures = {"centre": lambda solution: solution.observe("centre", t=solution.times[-1])}
    options = {"tol": 1e-4, "measures": measures, "folder": tmp_path}
    found = nls.sweep(soliton, {"T": [0.5, 1]}, error="estimate", **options)
    assert list(found.columns["kind"]) == ["estimate"] * 2
    assert (abs(found.columns["centre"] - [1, 2]) <= found.columns["centre_error"]).all()
    assert (found.columns["centre_error"] < 0.01).all()
    assert nls.sweep(soliton, {"T": [0.5]}, **options).reused == []
    with pytest.warns(nls.AccuracyWarning, match="must observe one time"):
        nls.sweep(soliton, {"T": [0.5]}, measures={"all": lambda each: each.observe("mass")})


def test_functions_that_differ_between_all_fixed_points_are_told_apart(tmp_path):
    points = np.sort(BOX.domain._scattered_points(identity._PROBES)[0])
    gap = np.argmax(np.diff(points) * np.sin(np.pi * points[1:]))
    low, high = points[gap : gap + 2] + np.array([1e-6, -1e-6])

    def barrier(height):
        def potential(x):
            return height * ((low < x) & (x < high))

        return BOX.replace(potential=potential, breakpoints=[low, high])

    def swept(heights):
        method = nls.Collocation(tol=1e-2)
        return nls.sweep(barrier, {"height": heights}, method, folder=tmp_path, measures=CENTRE)

    with doubts_ignored():
        first, both = swept([1]), swept([1, 2000])
    assert both.reused == [0]
    assert both.files[0] == first.files[0] != both.files[1]
    assert abs(both.solution(0)(0.5) - both.solution(1)(0.5)) > 1e-3


def test_a_solution_under_the_digest_of_fixed_points_alone_is_reused(tmp_path):
    problem = BOX.replace(u0=lambda x: np.sin(np.pi * x))
    nls.sweep(problem, {"alpha": [1]}, METHOD, folder=tmp_path)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem(file.stem.rpartition("-")[0]))
    assert nls.sweep(problem, {"alpha": [1]}, METHOD, folder=tmp_path).reused == [0]


def test_a_file_that_was_written_over_is_not_reused(tmp_path):
    first = nls.sweep(BOX, {"alpha": [1, 2]}, METHOD, folder=tmp_path)
    first.solution(1).save(first.files[0])
    again = nls.sweep(BOX, {"alpha": [1, 2]}, METHOD, folder=tmp_path)
    assert again.reused == [1]
    assert again.solution(0)(0.5) == centre(1)


def test_a_restart_removes_what_a_killed_sweep_was_writing(tmp_path):
    problem = nls.Problem(nls.Box((0, 1)), 1, 0.1)
    program = f"""
import os, nlscert as nls
os.fsync = lambda descriptor: os._exit(9)
nls.sweep(nls.Problem(nls.Box((0, 1)), 1, 0.1), {{"lam": [1]}}, folder={str(tmp_path)!r})
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 9
    assert len(list(tmp_path.glob(".run-*.partial.h5"))) == 1
    # Those of other runs: one that another sweep is writing now, and one long abandoned.
    live, old = (tmp_path / f".run-{n}.01234567.89abcdef.partial.h5" for n in "ab")
    for file in (live, old):
        file.touch()
    os.utime(old, (0, 0))
    nls.sweep(problem, {"lam": [1]}, folder=tmp_path)
    assert list(tmp_path.glob(".*")) == [live]
