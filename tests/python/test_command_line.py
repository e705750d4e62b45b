"""The command `nlscert`, as a user meets it."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import nlscert as nls
from example_references import cavity_soliton_peak, gordon_haus_jitter
from nlscert._cli import paper
from nlscert._cli.example import examples
from nlscert._cli.main import main
from nlscert._schemes.relaxation.stepper import RelaxationStepper

BOX = """\
[parameters]
a = 1
[domain]
interval = [0, 1]
[problem]
u0 = "sin(pi*x)"
T = 0.1
alpha = "a"
[method]
name = "relaxation"
degree = 4
cells = 16
steps = 100
[run]
save_at = 5
[study]
exact = "sin(pi*x) * exp(-i*a*pi^2*t)"
cells = 32
steps = [10, 20]
"""


def centre(t):
    return pytest.approx(np.exp(-1j * np.pi**2 * t), abs=1e-4)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds box.toml, and returns its strictly parsed JSON."""

    def cli(command, code=0):
        returned = main([*command.split(), "--json"])
        out, err = capsys.readouterr()
        assert returned == code, err
        assert "Traceback" not in err
        return json.loads(out, parse_constant=pytest.fail) | {"stderr": err}

    monkeypatch.chdir(tmp_path)
    Path("box.toml").write_text(BOX)
    return cli


ESTIMATED = ("supercontinuum", "vortices", "mixture", "lattice", "dipoles", "spinor", "flight")
SLOW = (*ESTIMATED, "release", "scattering")
WITH_A_FIGURE = [name for name in examples() if name != "comb"]  # its path is chaotic


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in WITH_A_FIGURE],
)
def test_every_example_meets_its_tolerance(cli, name):
    cli(f"example {name}")
    answer, file = cli(f"run {name}.toml"), nls.read_problem(f"{name}.toml")
    assert answer["finished"] and len(answer["warnings"]) == (name in ESTIMATED)
    assert answer["error"]["relative"] <= (file.tol or 1e-2)
    if file.exact:
        columns = file.study(runs=file.runs[:1]).columns
        assert columns["error"][0] <= columns["figure"][0]


@pytest.mark.slow
def test_the_example_of_a_comb_ends_with_cavity_solitons(cli):
    cli("example comb")
    assert not cli("run comb.toml")["warnings"]
    peak = np.max(np.abs(nls.load("comb.h5")(np.linspace(0, 40, 8001))) ** 2)
    assert peak == pytest.approx(cavity_soliton_peak(), rel=3e-3)


@pytest.mark.slow
def test_the_examples_of_ensembles_give_what_their_comments_say(cli):
    for name in ("link", "wigner", "coherence"):
        cli(f"example {name}")
    jitter = cli("ensemble link.toml -n 400")["error"]["centre"][-1] * np.sqrt(400)
    assert jitter == pytest.approx(gordon_haus_jitter(), rel=3 / np.sqrt(2 * 400))
    atoms = cli("ensemble wigner.toml")
    assert abs(atoms["mean"]["mass"][-1] - (10000 + 77 / 2)) < 3 * atoms["error"]["mass"][-1]
    cli("ensemble coherence.toml -n 4 --set duration=0.05 -o shots.npz")
    with np.load("shots.npz") as shots:
        assert np.average(shots["coherence/value"], weights=shots["coherence/power"]) > 0.999


@pytest.mark.slow
def test_workers_end_with_a_command_that_is_killed(cli):
    cli("example link")
    arguments = "-m nlscert ensemble link.toml -n 100000 -j 2 --folder paths"
    with subprocess.Popen([sys.executable, *arguments.split()], stdout=subprocess.PIPE) as process:
        while process.poll() is None and not list(Path().glob("paths/paths-*-fine-0.npz")):
            time.sleep(0.05)
        process.kill()
        assert process.communicate(timeout=30)[0] == b""  # a worker would keep the pipe open
    assert cli("ensemble link.toml -n 16 --folder paths")["reused"] == 16


def test_run_info_plot_and_export(cli, capsys):
    cli("run box.toml --set a=1/2")
    assert nls.load("box.h5")(0.5) == centre(0.05)
    assert cli("info box.h5")["problem"]["alpha"] == 0.5
    assert cli("info box.toml")["method"]["cells"] == 16
    cli("plot box.h5 --kind density --xlim -1e-9 1")
    assert Path("box-density.png").read_bytes().startswith(b"\x89PNG")
    cli("export box.h5 end.csv --time 0.1")
    samples = nls.Samples.read("end.csv")
    assert samples.values / np.exp(-0.05j * np.pi**2) == pytest.approx(
        np.sin(np.pi * samples.axes[0]), abs=1e-4
    )
    assert main(["info", "box.toml"]) == 0
    assert "sin(pi*x)" in capsys.readouterr().out


def test_check_brackets_a_known_error(cli):
    x = np.linspace(0, 1, 101)
    np.savez("other.npz", x=x, u=1.01 * np.sin(np.pi * x) * np.exp(-0.05j * np.pi**2))
    bounds = cli("check box.toml other.npz --time 0.05")
    assert bounds["lower"] <= 0.01 / np.sqrt(2) <= bounds["upper"] <= 1.05 * bounds["lower"]
    np.savez("turned.npz", x=x, u=1.01 * np.sin(np.pi * x) * np.exp(0.05j * np.pi**2))
    turned = cli("check box.toml turned.npz --time 0.05 --conjugate")
    assert turned["upper"] == pytest.approx(bounds["upper"])
    cli("run box.toml")
    # Each Crank-Nicolson step turns the phase by 2 atan(kω/2), where kω would be right.
    lag = 0.1 * np.pi**2 - 200 * np.arctan(0.0005 * np.pi**2)
    assert cli("check box.h5")["upper"] == pytest.approx(lag / np.sqrt(2), rel=0.05)


def test_an_unrelated_output_is_replaced_only_by_force(cli):
    Path("box.h5").write_text("my notes")
    assert "--force" in cli("run box.toml", 2)["message"]
    assert Path("box.h5").read_text() == "my notes"
    cli("run box.toml --force")
    before = Path("box.h5").read_bytes()
    Path("box.toml").write_text(BOX.replace("pi*x", "pi * x"))
    assert "already holds" in cli("run box.toml")["stderr"]
    for change, cause in [("--set a=2", "problem"), ("--tol 0.1", "tol"), ("--save-at 9", "save")]:
        assert cause in cli(f"run box.toml {change}", 2)["message"]
    cli("run box.toml --force --tol 7", 2)
    assert Path("box.h5").read_bytes() == before


def test_a_stopped_run_is_kept_resumed_and_continued(cli):
    stopped = cli("run box.toml --max-work 1e4", 1)
    assert (stopped["status"], stopped["finished"]) == ("failed", False)
    assert nls.load("box.h5")(0.5) == centre(stopped["t"])
    assert "Resuming" in cli("run box.toml --max-work inf")["stderr"]
    Path("box.toml").write_text(BOX.replace("T = 0.1", "T = 0.2"))
    assert "--until 0.2" in cli("run box.toml", 2)["message"]
    cli("run box.toml --until 0.2 --max-work 1e4", 1)
    assert cli("run box.toml --until 0.2 --max-work inf")["steps"] == 200
    assert nls.load("box.h5")(0.5) == centre(0.2)


@pytest.mark.parametrize(("sent", "code"), [("SIGTERM", 130), ("SIGKILL", -9)])
def test_the_same_command_resumes_after_a_signal(cli, sent, code):
    Path("box.toml").write_text(BOX.replace("steps = 100", "steps = 1500"))
    command = [sys.executable, "-m", "nlscert", "run", "box.toml", "--checkpoint-every", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed_interrupts) as process:
        while not Path("box.h5").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(getattr(signal, sent))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == code
    resumed = cli("run box.toml")
    assert "Resuming" in resumed["stderr"]
    assert resumed["error"]["value"] == pytest.approx(
        cli("run box.toml -o new.h5")["error"]["value"]
    )
    assert nls.load("box.h5")(0.5) == centre(0.1)


def heed_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell's background jobs ignore them.


@pytest.mark.parametrize("sent", [signal.SIGTERM, signal.SIGHUP])
def test_a_background_job_writes_a_checkpoint_when_terminated(cli, sent, monkeypatch):
    accept = RelaxationStepper.accept

    def accept_and_signal(stepper, trial):
        if trial.end > 0.0495:
            signal.raise_signal(sent)
        return accept(stepper, trial)

    monkeypatch.setattr(RelaxationStepper, "accept", accept_and_signal)
    handlers = {signal.SIGINT: signal.SIG_IGN, sent: signal.SIG_DFL}
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        assert "resumes from box.h5" in cli("run box.toml", 130)["message"]
    finally:
        assert {number: signal.signal(number, old) for number, old in before.items()} == handlers
    assert nls.load("box.h5").times[-1] == pytest.approx(0.05)


def test_force_keeps_the_old_result_until_the_new_one_is_finished(cli):
    cli("run box.toml")
    before = Path("box.h5").read_bytes()
    Path("zero.toml").write_text(BOX.replace('u0 = "sin(pi*x)"', 'u0 = "0*x"'))
    cli("run zero.toml -o box.h5 --force", 2)
    stopped = cli("run box.toml --set a=2 --force --max-work 1e4 --checkpoint-every 0", 1)
    assert "so far is in box.unfinished.h5. box.h5 is unchanged" in stopped["message"]
    assert Path("box.h5").read_bytes() == before
    assert "already holds" in cli("run box.toml")["stderr"]
    assert "Resuming" in cli("run box.toml --set a=2 --max-work inf")["stderr"]
    assert nls.load("box.h5")(0.5) == pytest.approx(np.exp(-0.2j * np.pi**2), abs=1e-3)
    assert [path.name for path in Path().glob("*.h5")] == ["box.h5"]


def test_force_does_not_reach_a_later_output(cli):
    cli("run box.toml")
    cli("run box.toml --set a=2 --force --max-work 1e4", 1)
    os.utime("box.unfinished.h5", (0, 0))
    assert "another problem, which differs in alpha." in cli("run box.toml --set a=2", 2)["message"]


def test_a_longer_run_is_taken_for_this_one_only_if_it_continued_it(cli):
    cli("run box.toml")
    cli("run box.toml --until 0.2")
    assert "already holds" in cli("run box.toml")["stderr"]
    Path("long.toml").write_text(BOX.replace("T = 0.1", "T = 0.2"))
    cli("run long.toml --save-at 9")
    assert "a run to T = 0.2" in cli("run box.toml -o long.h5", 2)["message"]


def test_an_output_in_use_is_not_offered_to_force(cli):
    cli("run box.toml")
    with open("box.h5", "rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        message = cli("run box.toml", 2)["message"]
    assert "box.h5 is in use" in message
    assert "--force" not in message


def test_printed_times_are_accepted(cli):
    Path("box.toml").write_text(BOX.replace("T = 0.1", 'T = "pi/10"'))
    cli("run box.toml")
    assert cli("export box.h5 end.csv --time 0.314159")["t"] == np.pi / 10
    assert "already holds" in cli("run box.toml --until 0.314159")["stderr"]
    assert "0.3141592653589793" in cli("run box.toml --until 0.3", 2)["message"]


def test_values_may_start_with_a_minus_sign(cli):
    cli("run box.toml -o -1.h5")
    assert "t = -3.141592653589793 was not" in cli("export -1.h5 u.csv -t -pi", 2)["message"]
    assert "Unknown argument '-1e-3'" in cli("info -1.h5 -1e-3", 2)["message"]


def test_warnings_are_plain_lines(cli):
    answer = cli("run box.toml --tol 1e-12")
    assert answer["stderr"].splitlines() == [f"warning: {answer['warnings'][0]}"]
    assert "above tol" in answer["warnings"][0]


def test_study(cli):
    columns = cli("study box.toml --jobs 2 -o table.csv --plot orders.svg --folder runs")["columns"]
    assert columns["eoc_k(error)"] == [None, pytest.approx(2, abs=0.02)]
    assert len(Path("table.csv").read_text().splitlines()) == 3
    assert "<svg" in Path("orders.svg").read_text()
    assert cli("study box.toml --folder runs")["reused"] == [0, 1]


def test_paper(cli, monkeypatch):
    monkeypatch.setattr(paper, "QUICK", {("paper", 2): 1, ("corrected", 2): 1})
    space = cli("paper -j 1 -o paper.md")["tables"][1]["columns"]
    assert space["computed"][0] == pytest.approx(1.3817e-5, rel=1e-4)
    assert "| S0 | 2400 | 1.3817e-05 | 1.3817e-05 |" in Path("paper.md").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Name a command"),
        ("rnu box.toml", "nearest is run"),
        ("run", "required: PROBLEM"),
        ("run none.toml", "no problem file none.toml"),
        ("run box.toml --tolerance 1e-3", "nearest is --tol"),
        ("run box.toml --tol 0,1", "decimals take a point"),
        ("run box.toml --set a", "NAME=VALUE"),
        ("run box.toml -o none/box.h5", "no folder"),
        ("run box.toml -o box.toml --force", "must end in .h5"),
        ("run box.toml --until 2", "needs that file"),
        ("check box.toml", "no result to check"),
        ("check box.toml none.csv", "none.csv"),
        ("plot box.toml", "not a solution file"),
        ("study box.toml -o table.doc", ".csv"),
        ("example solitn", "Did you mean 'soliton'"),
        ("example soliton -o box.toml", "--force"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_nothing(cli, command, message):
    assert message in cli(command, 2)["message"]
    assert [path.name for path in Path().iterdir()] == ["box.toml"]
    assert Path("box.toml").read_text() == BOX
