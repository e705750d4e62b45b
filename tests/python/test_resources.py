"""Threads and memory follow what the process may use, and other libraries' settings do no harm."""

import os
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import scipy.fft

import nlscert as nls
from nlscert import _core
from nlscert._base import memory
from nlscert._cli.workers import available_cores, worker_pool

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@on_linux
def test_threads_follow_the_processors_that_are_allowed(monkeypatch):
    for name in ("NLSCERT_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    allowed = os.sched_getaffinity(0)
    assert _core.thread_count() == min(len(allowed), 8)
    try:
        os.sched_setaffinity(0, {min(allowed)})
        assert _core.thread_count() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("groups", "folder", "name"),
    [
        ("0::/slurm/job/step", "", "memory.max"),
        ("5:cpu,cpuacct:/\n4:memory:/slurm/job/step\n0::/", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_limits_of_nested_control_groups(groups, folder, name, tmp_path):
    files = {"slurm/job/step": "max", "slurm/job": "2000\n", "slurm": "9000\n", "slurm/other": "1"}
    files = {f"sys/fs/cgroup/{folder}/{group}/{name}": text for group, text in files.items()}
    for path, text in {**files, "proc/self/cgroup": groups}.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert list(memory.control_group_limits(tmp_path)) == [2000, 9000]
    assert not list(memory.control_group_limits(tmp_path / "another system"))


@on_linux
def test_a_limit_on_the_address_space_refuses_a_run_before_it_starts():
    program = """
import resource, nlscert as nls
problem = nls.Problem(nls.Box((0, 1), (0, 1)), 1, 1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300_000_000,) * 2)
nls.solve(problem, nls.Spectral(512, 100))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert re.search(r"this process may use 0\.[23]\d* GB", done.stderr), done.stderr


@pytest.fixture
def small_memory(monkeypatch):
    """With a problem, and a grid whose values fill a fortieth of it."""
    monkeypatch.setattr(memory, "_common_memory", lambda: 40 * 16 * 128**2)
    return nls.Problem(nls.Box((0, 2 * np.pi), (0, 2 * np.pi)), "exp(i*x)", 0.1, lam=2)


def test_a_run_without_a_figure_needs_no_room_for_a_bound(small_memory):
    with pytest.raises(ValueError, match="GB of memory"):
        nls.solve(small_memory, nls.Spectral(128, 4), save_at=2)
    solution = nls.solve(small_memory, nls.Spectral(128, 4), save_at=2, error="none")
    assert solution(0.0, 0.0) == pytest.approx(np.exp(0.1j), abs=1e-10)


def test_given_points_are_returned_if_their_check_would_not_fit(small_memory):
    with pytest.warns(nls.AccuracyWarning, match="too large for memory. Use fewer points"):
        solution = nls.solve(small_memory, nls.Spectral(80, 4), save_at=2, error="estimate")
    assert solution(0.0, 0.0) == pytest.approx(np.exp(0.1j), abs=1e-10)
    assert solution.error.relative >= 1


def test_workers_share_the_machine_and_a_large_run_gets_all_of_it(monkeypatch):
    monkeypatch.setenv("NLSCERT_THREADS", "64")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    problem = nls.Problem(nls.Box((0, 1)), 1, 0.1)
    share = max(1, available_cores() // 2)
    with worker_pool(2) as pool:
        assert pool.submit(_core.thread_count).result() == share
        assert pool.submit(os.getenv, "OMP_NUM_THREADS").result() == str(share)
        assert pool.submit(memory.memory).result() == memory.memory() / 2
    assert (os.getenv("NLSCERT_THREADS"), os.getenv("OMP_NUM_THREADS")) == ("64", None)

    with ProcessPoolExecutor(1, get_context("spawn"), memory.share_memory, (10**9,)) as pool:
        with pytest.raises(ValueError, match="this process may use"):
            pool.submit(nls.solve, problem).result()
        sweep = nls.sweep(problem, {"lam": [1]}, executor=pool)
    assert not sweep.failures
    assert sweep.solution(0)(0.5) == pytest.approx(np.exp(0.1j), abs=1e-6)


class RealOnly:
    """A back end of SciPy's transforms that, like pyFFTW's, takes only real sine series."""

    __ua_domain__ = "numpy.scipy.fft"

    @staticmethod
    def __ua_function__(method, arguments, options):
        if re.match("i?d[sc]t", method.__name__) and np.iscomplexobj(arguments[0]):
            raise TypeError("1st argument must be real sequence")
        return NotImplemented


@pytest.mark.parametrize(("boundary", "wave"), [("wall", np.sin), ("neumann", np.cos)])
def test_another_back_end_of_the_transforms(boundary, wave):
    problem = nls.Problem(nls.Box((0, np.pi), boundary=boundary), wave, 1)
    with scipy.fft.set_backend(RealOnly):
        assert nls.solve(problem)(1.0) == pytest.approx(wave(1) * np.exp(-1j), abs=1e-6)
