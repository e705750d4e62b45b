import contextlib
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import exact
import nlscert as nls
from nlscert._passes.on_given_steps import OnGivenSteps
from runs import (
    RUNS,
    SOLITON,
    Interruption,
    assert_same,
    doubts_ignored,
    interrupt_at,
    recorded,
    run,
    solved,
)


def resumed(*arguments, **options):
    with doubts_ignored():
        return nls.resume(*arguments, **options)


def assert_as_uninterrupted(solution, name):
    # In 2D the relaxation scheme differs by rounding after a restart.
    assert_same(solution, solved(name), 0.0 if solution.problem.domain.dimension == 1 else 1e-8)


@pytest.mark.parametrize("name", RUNS)
def test_an_exception_from_the_callback_in_any_pass_is_resumed(name, tmp_path):
    passes = np.array([progress.number for progress in recorded(name)[1]])
    calls = [1 + np.flatnonzero(passes == number) for number in np.unique(passes)]
    one_dimensional = RUNS[name][0].domain.dimension == 1
    stops = [each[i] for each in calls for i in ((0, -1) if one_dimensional else (len(each) // 2,))]
    stops = np.unique(stops)
    path = tmp_path / "run.h5"
    for more in np.diff(stops, prepend=0):
        with pytest.raises(Interruption):
            run(name, checkpoint=path, callback=interrupt_at(more))
    partial = nls.load(path)
    assert str(partial).startswith("Partial solution")
    assert_as_uninterrupted(resumed(partial), name)


def test_the_runs_cover_every_purpose_of_a_pass():
    purposes = {progress.purpose for name in RUNS for progress in recorded(name)[1]}
    assert purposes == {"scout", "solve", "check"}


def test_a_mesh_that_changes_with_time_is_resumed_when_given_again(tmp_path):
    method = nls.Relaxation(cells=lambda t: 100 + 50 * (int(8 * t) % 3), steps=20)
    problem, path = exact.soliton().problem, tmp_path / "run.h5"
    with pytest.raises(Interruption):
        nls.solve(problem, method, checkpoint=path, callback=interrupt_at(7))
    with pytest.raises(ValueError, match=r"u0 was a Python function.*problem=\.\.\."):
        nls.resume(path)
    with pytest.raises(ValueError, match=r"cells was a Python function.*method=\.\.\."):
        nls.resume(path, problem=problem)
    assert_same(nls.resume(path, problem=problem, method=method), nls.solve(problem, method))


@contextlib.contextmanager
def child(script):
    """A Python process that runs `script`, with Ctrl-C as at a terminal."""
    preamble = (
        "import signal, sys, runs, nlscert as nls\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-u", "-c", preamble + script]
    with subprocess.Popen(command, cwd=Path(__file__).parent, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_ctrl_c_writes_a_checkpoint_that_resumes(tmp_path):
    names = ["collocation with a scout", "fixed collocation", "relaxation", "fixed relaxation"]
    names += ["2D fixed relaxation"]
    script = f"""
def wait(progress):
    global waiting
    if waiting and progress.t > 0.3 * progress.T:
        waiting = False
        print("waiting")
        input()
for name in {names}:
    waiting = True
    try:
        runs.run(name, checkpoint={str(tmp_path)!r} + f"/{{name}}.h5", callback=wait)
        print("finished")
    except KeyboardInterrupt:
        print("interrupted")
"""
    with child(script) as process:
        for name in names:
            assert process.stdout.readline() == "waiting\n"
            process.send_signal(signal.SIGINT)
            print(file=process.stdin, flush=True)
            assert process.stdout.readline() == "interrupted\n"
            assert_as_uninterrupted(resumed(tmp_path / f"{name}.h5"), name)


def test_ctrl_c_stops_a_run_without_a_checkpoint():
    script = """
def tell(progress):
    if progress.t < 1.5e-6:
        print("running")
nls.solve(runs.SOLITON, nls.Relaxation(cells=4000, steps=10**6), callback=tell)
"""
    with child(script) as process:
        assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_a_second_ctrl_c_does_not_wait_for_the_step(tmp_path, ctrl_c):
    passed = []

    def cells(t):
        for press in (1, 2) if t > 0.5 else ():
            ctrl_c()
            passed.append(press)
        return 100

    with pytest.raises(KeyboardInterrupt):
        nls.solve(SOLITON, nls.Relaxation(cells=cells, steps=10), checkpoint=tmp_path / "run.h5")
    assert passed == [1]


def test_ctrl_c_after_the_last_step_is_not_lost(tmp_path, ctrl_c, monkeypatch):
    monkeypatch.setattr(OnGivenSteps, "note", lambda *given: ctrl_c())
    with pytest.raises(KeyboardInterrupt):
        run("fixed collocation", checkpoint=tmp_path / "run.h5")
    assert_as_uninterrupted(nls.load(tmp_path / "run.h5"), "fixed collocation")


def test_a_kill_at_any_moment_is_resumed(tmp_path):
    names = ["collocation with a scout", "fixed collocation", "relaxation", "fixed relaxation"]
    names += ["2D fixed collocation"]
    # Each victim is a fork, to import only once. Most of its time goes to writing checkpoints.
    script = f"""
import os, random, time, h5py, nlscert._files.state_codec, nlscert._api.solve
random.seed(1)
for name in {names}:
    listen, tell = os.pipe()
    if (victim := os.fork()) == 0:
        path = {str(tmp_path)!r} + f"/{{name}}.h5"
        runs.run(name, checkpoint=path, checkpoint_every=0, callback=lambda _: os.write(tell, b"."))
        os._exit(0)
    os.close(tell)
    for _ in range(2):
        os.read(listen, 1)
    time.sleep(random.uniform(0, 0.08))
    os.kill(victim, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1]))
"""
    with child(script) as process:
        codes, complaints = process.communicate(timeout=120)
    assert "Traceback" not in complaints
    assert str(-signal.SIGKILL) in codes.split()
    for name in names:
        assert nls.load(tmp_path / f"{name}.h5").history["t"][-1] > 0
        assert_as_uninterrupted(run(name, checkpoint=tmp_path / f"{name}.h5"), name)
    assert {path.stem for path in tmp_path.iterdir()} == set(names)


def test_a_finished_checkpoint_is_returned_without_a_step(tmp_path):
    run("collocation", checkpoint=tmp_path / "run.h5")
    again = run("collocation", checkpoint=tmp_path / "run.h5", callback=interrupt_at(1))
    assert_as_uninterrupted(again, "collocation")


def test_the_checkpoint_of_another_run_is_refused_and_kept(tmp_path):
    path, method = tmp_path / "run.h5", nls.Relaxation(cells=100, steps=4)
    problem = SOLITON.replace(potential="where(abs(x - 1) < 0.001, 1, 0)")
    asked = {"problem": problem, "method": method, "save_at": 3, "checkpoint": path}
    with doubts_ignored():
        nls.solve(**asked)
    before = path.read_bytes()
    changes = [{"lam": 1}, {"T": 2}, {"u0": "sech(x)"}, {"u0": lambda x: exact.sech(x)}]
    # These two differ at none of the points at which Python functions are compared.
    changes += [{"potential": "where(abs(x - 1) < 0.001, 9, 0)"}, {"breakpoints": [1]}]
    others = [{"problem": problem.replace(**change)} for change in changes]
    others += [{"method": nls.Relaxation(cells=100, steps=5)}, {"save_at": 4}, {"tol": 0.5}]
    for other in others:
        with pytest.raises(ValueError, match=r"another problem, method.*Remove it"):
            nls.solve(**asked | other)
    assert path.read_bytes() == before


def test_a_checkpoint_never_overwrites_a_foreign_file(tmp_path):
    path = tmp_path / "thesis.tex"
    path.write_text("years of work")
    with pytest.raises(ValueError, match="not a solution file"):
        run("collocation", checkpoint=path)
    assert path.read_text() == "years of work"


@pytest.mark.parametrize("place", ["missing/run.h5", ".", "file/run.h5", "x" * 300])
def test_an_unwritable_checkpoint_is_found_before_the_first_step(place, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="Cannot write"):
        run("collocation", checkpoint=tmp_path / place, callback=interrupt_at(1))


@pytest.mark.parametrize("name", ["fixed collocation", "fixed relaxation", "relaxation"])
def test_a_partial_solution_resumes_with_more_work(name, tmp_path):
    with pytest.raises(nls.SolveError, match="max_work") as stopped:
        run(name, max_work=100 * len(solved(name).history["t"]))  # a step counts as 200 or more
    partial = stopped.value.partial
    assert 0 < partial.times[-1] < partial.problem.T
    with pytest.raises(nls.SolveError, match="max_work"):
        nls.resume(partial)
    partial.save(tmp_path / "partial.h5")
    for source in (partial, partial, tmp_path / "partial.h5"):
        assert_as_uninterrupted(resumed(source, max_work=1e9), name)


def test_an_adaptive_partial_solution_resumes_to_its_tolerance():
    case = exact.soliton()
    with pytest.warns(nls.AccuracyWarning, match="A further pass was needed"):
        unconfirmed = nls.solve(case.problem, tol=1e-8, max_work=500, save_at=5)
    solution = resumed(unconfirmed, max_work=1e8)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= 1e-8 * np.sqrt(2)


def test_resume_refuses_what_it_would_have_to_ignore():
    with pytest.raises(nls.SolveError) as stopped:
        run("fixed relaxation", max_work=1500)
    partial, finished = stopped.value.partial, solved("fixed relaxation")
    printed = nls.Relaxation(cells=200, steps=30, variant="paper")
    for source, options, message in [
        (partial, {"T": 2}, "unfinished"),
        (partial, {"save_at": 7}, "save_at"),
        (finished, {"save_at": 7}, "save_at"),
        (finished, {"T": 0.5}, "later than"),
        (finished, {"T": 2, "problem": SOLITON.replace(lam=1)}, "not the one"),
        (finished, {"T": 2, "method": printed}, "method must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            nls.resume(source, **options)
    with pytest.raises(TypeError, match="a solution or the path"):
        nls.resume(SOLITON)


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGHUP])
def test_a_termination_writes_a_checkpoint_and_still_ends_the_process(sent, tmp_path):
    script = f"""
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal({int(sent)}, signal.SIG_DFL)
def terminate(progress):
    for _ in range(2 * (progress.t > 0.49)):
        signal.raise_signal({int(sent)})
runs.run("fixed relaxation", checkpoint={str(tmp_path / "run.h5")!r}, callback=terminate)
"""
    with child(script) as process:
        assert process.communicate(timeout=60) == ("", "")
        assert process.returncode == -sent
    assert nls.load(tmp_path / "run.h5").times[-1] == 0.5
    assert_as_uninterrupted(resumed(tmp_path / "run.h5"), "fixed relaxation")


@pytest.mark.parametrize("ignored", [True, False])
def test_a_program_keeps_its_own_way_with_a_signal(ignored, tmp_path):
    heard = []
    handler = signal.SIG_IGN if ignored else lambda number, frame: heard.append(number)
    before = signal.signal(signal.SIGHUP, handler)
    try:
        solution = run(
            "fixed relaxation",
            checkpoint=tmp_path / "run.h5",
            callback=lambda _: signal.raise_signal(signal.SIGHUP),
        )
    finally:
        assert signal.signal(signal.SIGHUP, before) is handler
    assert len(heard) == (0 if ignored else 30)
    assert_as_uninterrupted(solution, "fixed relaxation")
