"""The callback, the progress bar and the warning at the boundary."""

import contextlib
import os
import pty
import re
import sys
import termios

import numpy as np
import pytest

import exact
import nlscert as nls
from nlscert._passes import progress
from runs import SOLITON, recorded, run


def test_the_callback_sees_every_step_and_the_solution_there():
    x, seen = np.linspace(-5, 5, 21), []

    def callback(step):
        seen.append((step.t, step.dofs, step.error))
        assert step.T == 1
        np.testing.assert_allclose(step(x), exact.moving_soliton(x, step.t), atol=1e-4)

    history = run("fixed collocation", callback=callback).history
    np.testing.assert_array_equal(
        np.transpose(seen), [history[n][1:] for n in ("t", "dofs", "error")]
    )


def test_passes_are_numbered_from_one():
    steps = recorded("fixed spectral, checked")[1]
    assert [(s.number, s.purpose) for s in steps] == (
        [(1, "solve")] * 24 + [(2, "check")] * 48 + [(3, "check")] * 12
    )


def test_a_callback_must_be_callable_and_called_with_coordinates():
    with pytest.raises(TypeError, match="callback must be a function"):
        nls.solve(SOLITON, callback=True)
    with pytest.raises(TypeError, match="takes 1 coordinate"):
        run("fixed relaxation", callback=lambda step: step(0.0, step.t))
    with pytest.raises(ValueError, match="within the callback"):
        recorded("fixed relaxation")[1][0](0.0)


def at_a_terminal(monkeypatch, patience, **options):
    """What a run writes to a pseudo-terminal."""
    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 80))
    with open(device, "w", encoding="utf-8") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        patch.setattr(progress, "_PATIENCE", patience)
        run("fixed collocation", **options)
    written = b""
    with open(screen, "rb", buffering=0) as reader, contextlib.suppress(OSError):
        while chunk := os.read(reader.fileno(), 4096):
            written += chunk
    return written.decode()


def test_a_long_run_shows_a_bar_at_a_terminal_and_clears_it(monkeypatch):
    lines = at_a_terminal(monkeypatch, patience=0).split("\r")
    assert re.match(r"pass 1 \(solve\) +10%\|.+\| t = 0.1, 167 unknowns", lines[2])
    assert max(map(len, lines)) <= 80
    assert not "".join(lines[-2:]).strip()


def test_a_short_run_or_one_that_is_told_to_is_silent_at_a_terminal(monkeypatch):
    assert at_a_terminal(monkeypatch, patience=1e6) == ""
    assert at_a_terminal(monkeypatch, patience=0, progress=False) == ""


def test_elsewhere_there_is_a_bar_only_on_request(monkeypatch, capfd):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    run("fixed collocation")
    assert capfd.readouterr() == ("", "")
    run("fixed collocation", progress=True)
    out, err = capfd.readouterr()
    assert not out and "pass 1" in err


def time_in(warning):
    return float(re.search(r"by t = ([\d.]*\d)", str(warning.message))[1])


def boundary_warnings(problem, method):
    with pytest.warns(nls.AccuracyWarning) as caught:
        solution = nls.solve(problem, method, save_at=2)
    found = [w for w in caught if str(w.message).startswith("The solution started clear")]
    return solution, found


@pytest.mark.parametrize("method", [nls.Collocation(tol=1e-3), nls.Relaxation(2, 400, 300)])
def test_a_pulse_that_reaches_the_boundary_is_warned_of_once(method):
    # At speed 4 the centre would be at the wall at t = 5, and the 2% level about 1 earlier.
    problem = nls.Problem(nls.Interval(-20, 20), "sech(x)*exp(2i*x)", T=6, lam=2)
    solution, (warning,) = boundary_warnings(problem, method)
    assert warning.filename == __file__
    assert 3.3 < time_in(warning) < 4.5
    assert "make the domain larger" in solution.error.reason


def test_a_pulse_is_seen_at_the_boundary_within_a_step():
    # |u| = exp(−(x − 2 sin t)²/2) is 2% of its typical size near the wall from t = 0.73 on.
    problem = nls.Problem(
        nls.Interval(-4.3, 4.3), "exp(-x^2/2 + 2i*x)", T=1.5, alpha=0.5, potential="x^2/2"
    )
    _, (warning,) = boundary_warnings(problem, nls.Collocation(9, 8, cells=24, steps=1))
    assert 0.65 < time_in(warning) < 0.9


@pytest.mark.parametrize("polygon", [False, True])
def test_the_boundary_is_watched_in_2d(polygon):
    problem = nls.Problem(exact.square(4, polygon), "exp(-r^2)", T=1)
    assert boundary_warnings(problem, nls.Relaxation(3, 300 if polygon else 16, steps=20))[1]


def test_data_that_start_at_the_boundary_or_stay_clear_are_not_warned_of():
    for case in (exact.box(), exact.soliton()):
        assert "boundary" not in nls.solve(case.problem, save_at=2).error.reason
