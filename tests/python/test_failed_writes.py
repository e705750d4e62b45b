"""A write that fails costs neither the old file nor the new result, and says so once."""

import contextlib
import errno
import os
import pickle
import resource
import signal
import tempfile
from pathlib import Path
from unittest import mock

import matplotlib.font_manager  # noqa: F401  It writes its cache now, before any limit.
import pytest

import nlscert as nls
from nlscert._cli.main import main
from nlscert._files.guarded_stream import GuardedStream
from runs import BOX, RUNS, SAVED, Interruption, assert_same, interrupt_at, run, solved

NAME = "fixed relaxation"


@contextlib.contextmanager
def files_limited_to(size):
    """As `ulimit -f`: the system itself refuses the write, as it would on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with mock.patch("sys.dont_write_bytecode", True):  # Python would keep a cut .pyc file.
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def disk(monkeypatch):
    """A disk with room for `disk.room` more files, after `disk.refusals` that fail."""

    class Disk:
        room, refusals = 10**6, 0

    def fsync(descriptor):
        if Disk.refusals or not Disk.room:
            Disk.refusals = max(0, Disk.refusals - 1)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        Disk.room -= 1

    monkeypatch.setattr(os, "fsync", fsync)
    return Disk


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("size", [0, 3000, 20_000])
def test_saving(size):
    solved("fixed collocation").save("run.h5")
    before, solution = contents(), solved(NAME)
    refusal = pytest.raises(OSError, match=r"Cannot write run\.h5: File too large\. Make room")
    with refusal as raised, files_limited_to(size):
        solution.save("run.h5")
    assert raised.value.errno == errno.EFBIG
    assert contents() == before
    solution.save("run.h5")
    assert_same(nls.load("run.h5"), solution)


def test_ctrl_c_within_a_write(monkeypatch):
    def interrupted(stream, content):
        signal.raise_signal(signal.SIGINT)
        return write(stream, content)

    solved("fixed collocation").save("run.h5")
    before, write, solution = contents(), GuardedStream.write, solved(NAME)
    monkeypatch.setattr(GuardedStream, "write", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solution.save("run.h5")
    finally:
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        *(f"export run.h5 old.{suffix}" for suffix in ("csv", "nc", "vtu", "pvd")),
        *(f"plot run.h5 --kind steps -o old.{suffix}" for suffix in ("png", "pdf", "svg")),
        "plot run.h5 --time 0 1 -o old.gif",
        "example soliton -o old.toml",
    ],
)
def test_every_other_writer(command, capsys):
    solved(NAME).save("run.h5")
    Path(command.split()[-1]).write_text("old")
    before = contents()
    with files_limited_to(100):
        code = main([*command.split(), "--force"])
    (line,) = capsys.readouterr().err.splitlines()
    assert code == 2
    assert line.startswith("error: Cannot write old")
    assert line.count("Cannot write") == 1
    assert contents() == before


@pytest.mark.parametrize("room", [2, SAVED])
def test_a_series_is_replaced_whole_or_not_at_all(room, disk):
    solved("fixed collocation").export("run.pvd")
    before, disk.room = contents(), room
    with pytest.raises(OSError, match=r"Cannot write run.*No space"):
        solved(NAME).export("run.pvd")
    assert contents() == before


def test_checkpoints_that_fail_for_a_while_cost_one_warning(disk):
    disk.refusals, method = 3, nls.Relaxation(cells=4, steps=5)
    with pytest.warns(nls.AccuracyWarning, match=r"Cannot write run\.h5.*no new") as doubts:
        solution = nls.solve(BOX, method, save_at=2, checkpoint="run.h5", checkpoint_every=0)
    assert len(doubts) == 1
    assert_same(solution, nls.solve(BOX, method, save_at=2))
    assert_same(nls.load("run.h5"), solution)


def test_the_last_write_hands_over_the_solution(disk):
    disk.room = 0
    with pytest.raises(OSError, match=r"has finished\. Cannot write run\.h5") as raised:
        run(NAME, checkpoint="run.h5")
    assert isinstance(raised.value, nls.SolveError)
    assert_same(pickle.loads(pickle.dumps(raised.value)).partial, solved(NAME))


def test_a_failed_write_does_not_hide_why_the_run_stopped(disk):
    disk.room = 0
    with pytest.raises(nls.SolveError, match=r"max_work.*Cannot write run\.h5") as raised:
        run(NAME, checkpoint="run.h5", max_work=1500)
    assert_same(nls.resume(raised.value.partial, max_work=1e9), solved(NAME))
    with pytest.raises(Interruption), pytest.warns(nls.AccuracyWarning, match="Cannot write"):
        nls.solve(*RUNS[NAME], checkpoint="run.h5", callback=interrupt_at(2))


def test_the_command_keeps_the_solution_elsewhere(disk, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    main(["example", "relaxation"])
    disk.refusals = 1
    assert main(["run", "relaxation.toml"]) == 1
    (kept,) = tmp_path.glob("nlscert-*/relaxation.h5")
    out, err = capsys.readouterr()
    assert err.startswith("error: The run has finished. Cannot write relaxation.h5: No space")
    assert err.endswith(f"The solution is in {kept}.\n")
    assert str(nls.load(kept)) in out


def test_a_sweep_keeps_what_its_folder_cannot(disk):
    problem, method = RUNS[NAME]
    disk.room = 2
    with pytest.warns(nls.AccuracyWarning, match=r"Row 1: Cannot write .*run-\w+\.h5"):
        found = nls.sweep(problem, {"lam": [1, 2]}, method, folder="runs", save_at=SAVED)
    assert (list(found.files), found.failures) == ([0], {})
    assert_same(found.solution(1), solved(NAME))


def test_a_table_that_cannot_be_written_is_still_shown(disk, capsys):
    main(["example", "soliton"])
    disk.room = 0
    assert main(["study", "soliton.toml", "--tol", "1e-2", "-o", "table.tex"]) == 2
    out, err = capsys.readouterr()
    assert "guaranteed" in out
    assert err.startswith("error: Cannot write table.tex")
