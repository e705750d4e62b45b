"""An easy problem takes little work, and a hopeless one says so. Work is counted, not timed."""

import itertools
import re
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from scipy.fft import dst
from scipy.linalg import eigh_tridiagonal

import exact
import nlscert as nls
from nlscert._march.limits import Work
from nlscert._passes import pace
from nlscert._schemes.collocation.stepper import CollocationStepper
from runs import Interruption, doubts_ignored, interrupt_at, work_of


def oscillator(half=10, level=0.0):
    def ground_state(x, t):
        return np.exp(-(x**2) / 2 - 1j * (1 + level) * t)

    return exact.Case.of(nls.Interval(-half, half), ground_state, 1, potential=f"x^2 + {level}")


def raised_soliton(level):
    def turned(x, t):
        return exact.moving_soliton(x, t) * np.exp(-1j * level * t)

    return exact.Case.of(nls.Interval(-30, 30), turned, 1, lam=2, potential=level)


def raised_mode(level):
    def mode(x, y, t):
        return np.sin(np.pi * x) * np.sin(2 * np.pi * y) * np.exp(-1j * (5 * np.pi**2 + level) * t)

    return exact.Case.of(nls.Rectangle((0, 1), (0, 1)), mode, 0.1, potential=level)


def packet(k):
    """It travels from −k/2 to k/2."""

    def free(x, t):
        width, x = 7 + 2j * t, x + k / 2
        return np.sqrt(7 / width) * np.exp(-((x - k * t) ** 2) / width + 1j * k * (x - k * t / 2))

    return exact.Case.of(nls.Interval(-22 - k / 2, 22 + k / 2), free, 1, alpha=0.5)


def sine_series(problem, x, t, count=2000):
    """The solution of a free problem on an interval."""
    (low, high), nodes = (
        problem.domain.bounds[0],
        np.linspace(*problem.domain.bounds[0], 16 * count + 1),
    )
    k = np.pi * np.arange(1, count + 1) / (high - low)
    start = dst(problem.u0(nodes[1:-1]), 1)[:count] / (len(nodes) - 1)
    return np.sin(np.outer(x - low, k)) @ (start * np.exp(-1j * k**2 * t))


@pytest.mark.parametrize("level", [1e4, -3e5])
@pytest.mark.parametrize(
    "raised", [lambda level: oscillator(level=level), raised_soliton, raised_mode]
)
def test_a_constant_in_the_potential_costs_no_work(raised, level):
    case = raised(level)
    solution, work = work_of(case.problem, tol=1e-5, save_at=7)
    assert work <= 2 * work_of(raised(0.0).problem, tol=1e-5, save_at=7)[1]
    assert solution.error.kind == "guaranteed" and solution.error.relative <= 1e-5
    assert case.error(solution) <= solution.error.value


def test_the_history_has_the_energy_with_its_constant():
    history = nls.solve(oscillator(level=1e4).problem).history
    np.testing.assert_allclose(history["energy"], 10001 * np.sqrt(np.pi), rtol=1e-7)


def test_the_phase_goes_on_through_a_checkpoint_and_a_continuation(tmp_path):
    case, options = raised_soliton(777.0), {"checkpoint": tmp_path / "run.h5", "dense": True}
    with pytest.raises(Interruption):
        nls.solve(case.problem, callback=interrupt_at(2), **options)
    with doubts_ignored():
        solution = nls.resume(nls.solve(case.problem, **options), 1.3)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value < 1e-5
    x = np.linspace(-5, 5, 11)
    for t in (0.1234, 1.2345):
        np.testing.assert_allclose(solution(x, t), case.exact(x, t), atol=1e-5)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_fast_packet_takes_steps_longer_than_its_period():
    case = packet(30)
    solution = nls.solve(case.problem, tol=1e-3, save_at=3)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value and solution.error.relative <= 1e-3
    assert len(solution.history["t"]) < 450 / (2 * np.pi)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_mesh_keeps_ahead_of_a_fast_packet_in_few_tries(monkeypatch):
    tries, charge = [], Work.charge
    monkeypatch.setattr(Work, "charge", lambda work, size: tries.append(size) or charge(work, size))
    case = packet(50)
    solution = nls.solve(case.problem, tol=1e-3, save_at=2)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value and solution.error.relative <= 1e-3
    assert len(tries) <= 4 * len(solution.history["t"]) and sum(tries) < 3.5e5


def cusp(centre, power, k=0):
    return lambda x: np.exp(1j * k * x - abs(x - centre) ** power)


def broken_line(x):
    knots = np.linspace(-12, 12, 2000)
    return np.interp(x, knots, np.exp(-(knots**2)))


def faint_jump(x):
    return np.exp(-(x**2)) * (1 + 1e-3 * (x > -1))


@pytest.mark.parametrize(
    ("half", "u0", "end", "tol"),
    [
        (20, cusp(0, 1.5), 0.1, 3e-3),
        (25, cusp(0.3, 1.5), 0.1, 1e-2),
        (25, cusp(-0.16, 1.25, k=10), 0.1, 3e-2),
        (12, broken_line, 0.3, 1e-3),
        (12, faint_jump, 0.1, 1e-4),
    ],
)
def test_faint_roughness_needs_no_large_mesh(monkeypatch, half, u0, end, tol):
    losses = CollocationStepper.losses

    def checked(stepper, mesh):
        assert mesh.cells < 2000
        return losses(stepper, mesh)

    monkeypatch.setattr(CollocationStepper, "losses", checked)
    problem = nls.Problem(nls.Interval(-half, half), u0, T=end)
    with doubts_ignored():
        solution, work = work_of(problem, tol=tol, save_at=2)
    assert work < 1e5 and solution.error.relative <= tol
    x, h = np.linspace(-half, half, 4001, retstep=True)
    error = np.sqrt(h) * np.linalg.norm(solution(x) - sine_series(problem, x, end))
    assert error <= solution.error.value


def test_the_huge_energy_of_a_faint_jump_does_not_excuse_a_coarse_mesh():
    problem = nls.Problem(nls.Interval(-12, 12), faint_jump, T=0.3, lam=-3)
    with doubts_ignored():
        solution = nls.solve(problem, tol=1e-4, save_at=2)
    x, (u,) = exact.split_step(problem, 12 * 1029, 1000)  # the jump lies midway between two points
    assert np.linalg.norm(solution(x) - u) / np.linalg.norm(u) <= solution.error.relative <= 1e-4


@pytest.mark.parametrize(("half", "tol"), [(4, 1e-2), (4, 1e-3), (4, 5e-4), (5, 1e-5)])
def test_a_linear_problem_is_guaranteed_though_it_does_not_vanish_at_the_walls(half, tol):
    problem = oscillator(half).problem
    solution = nls.solve(problem, tol=tol, save_at=5)
    assert solution.error.kind == "guaranteed" and solution.error.relative <= tol
    # The modes of second differences, whose own error is far below these tolerances.
    x, h = np.linspace(-half, half, 2501, retstep=True)
    x = x[1:-1]
    levels, modes = eigh_tridiagonal(2 / h**2 + x**2, np.full(len(x) - 1, -1 / h**2))
    start = modes.T @ np.exp(-(x**2) / 2)
    for t in solution.times:
        error = solution(x, t) - modes @ (np.exp(-1j * levels * t) * start)
        assert np.sqrt(h) * np.linalg.norm(error) <= solution.error.value


@pytest.mark.parametrize(
    ("method", "tol"), [(None, 0.3), (None, 1e-3), (nls.Collocation(5, 3, 40, 30), None)]
)
def test_the_bound_of_a_linear_problem_covers_data_that_are_large_at_the_walls(method, tol):
    problem = nls.Problem(nls.Interval(0, 1), lambda x: 1 + x, T=1e-3)
    with doubts_ignored():
        solution = nls.solve(problem, method, tol=tol, save_at=4)
    assert solution.error.kind == "guaranteed"
    x, h = np.linspace(0, 1, 2002, retstep=True)
    error = np.sqrt(h) * np.linalg.norm(solution(x) - sine_series(problem, x, 1e-3))
    assert error <= solution.error.value


@pytest.mark.parametrize(
    "method", [None, nls.Collocation(cells=256, steps=100), nls.Spectral(256, 200)]
)
@pytest.mark.parametrize(
    ("growth", "x"),
    [(0, np.arange(1, 16) / 16), (5, np.arange(128) / 128), (5, (np.arange(128) + 0.5) / 128)],
)
def test_so_it_does_for_samples_that_stop_just_short_of_a_wall(growth, x, method):
    problem = nls.Problem(nls.Interval(0, 1), lambda x: np.exp(growth * (x - 1)), T=1e-4)
    with doubts_ignored():
        solution = nls.solve(problem.replace(u0=nls.Samples(x, problem.u0(x))), method, save_at=2)
    assert solution.error.kind == "guaranteed"
    points = (np.arange(8000) + 0.5) / 8000
    at_first = np.linalg.norm(solution(points, 0) - problem.u0(points)) / np.sqrt(8000)
    assert at_first <= solution.error.value


def test_such_a_run_keeps_its_guarantee_when_it_is_continued():
    problem = nls.Problem(nls.Interval(0, 1), lambda x: x * np.exp(40j * x), T=1e-3)
    with doubts_ignored():
        solution = nls.resume(nls.solve(problem, tol=1e-2, save_at=2), 3e-3)
    x, h = np.linspace(0, 1, 2002, retstep=True)
    error = np.sqrt(h) * np.linalg.norm(solution(x) - sine_series(problem, x, 3e-3))
    assert solution.error.kind == "guaranteed" and error <= solution.error.value


def test_so_does_the_bound_on_a_rectangle_where_the_taper_alone_exceeds_the_tolerance():
    line = nls.Problem(nls.Interval(-3, 3), lambda x: np.exp(-(x**2)), T=0.2)
    with pytest.warns(nls.AccuracyWarning, match="above tol.*taken smoothly to zero"):
        solution = nls.solve(nls.Problem(exact.square(3), "exp(-r^2)", T=0.2), save_at=2)
    assert solution.error.kind == "guaranteed" and solution.error.relative < 4e-4
    x = np.linspace(-3, 3, 601)
    u = sine_series(line, x, 0.2)
    assert 0.01 * np.linalg.norm(solution(x[:, None], x) - np.outer(u, u)) <= solution.error.value


def test_a_nonlinear_problem_is_not_guaranteed_with_such_data():
    with pytest.warns(nls.AccuracyWarning, match="does not vanish"):
        solution = nls.solve(oscillator(4).problem.replace(lam=0.5), tol=1e-3)
    assert solution.error.kind == "estimate" and solution.error.relative <= 1e-3


SLITS = nls.Problem(
    nls.Rectangle((0, 1), (0, 1)),
    "exp(-((x - 0.25)^2 + (y - 0.5)^2)/0.004 + 200i*x)",
    T=0.002,
    potential="1e10*(abs(x - 0.5) < 0.01)*(abs(abs(y - 0.5) - 0.05) > 0.02)",
)


def test_a_wall_too_high_for_any_step_is_refused_at_once():
    seen = []
    with doubts_ignored(), pytest.raises(nls.SolveError, match=r"height.*Spectral.*Polygon"):
        nls.solve(SLITS, tol=1e-2, callback=seen.append)
    assert len(seen) <= 2


def test_a_high_potential_that_separates_is_solved():
    def ground_state(x, y, t):
        return np.exp(-(x**2 + y**2) / 2 - 2j * t)

    case = exact.Case.of(exact.square(9), ground_state, 0.5, potential="r^2 + (x/7)^60 + (y/7)^60")
    solution = nls.solve(case.problem, tol=1e-3, save_at=2)
    assert case.error(solution) <= solution.error.value


@pytest.fixture
def slow_clock(monkeypatch):
    """Each step seems to take a second."""
    clock = type("Clock", (), {"monotonic": itertools.count().__next__})
    monkeypatch.setattr(pace, "time", clock)


@pytest.mark.usefixtures("slow_clock")
def test_a_run_of_hours_says_so_once_within_ten_seconds():
    method = nls.Relaxation(cells=50, steps=36000)
    with pytest.warns(RuntimeWarning) as caught, pytest.raises(Interruption):
        nls.solve(exact.soliton().problem, method, callback=interrupt_at(10))
    (warning,) = caught
    assert re.search("needs 10 hours.*Use fewer cells or steps", str(warning.message))


@pytest.mark.usefixtures("slow_clock")
@pytest.mark.filterwarnings("error")
def test_a_run_of_minutes_says_nothing():
    solution = nls.solve(exact.soliton().problem, nls.Collocation(cells=160, steps=100))
    assert solution.times[-1] == 1


def test_a_later_pass_is_not_judged_in_its_first_two_seconds(monkeypatch):
    clock = Stub(now=0.0)
    monkeypatch.setattr(pace, "time", Stub(monotonic=lambda: clock.now))
    method = nls.Collocation(cells=10, steps=10)
    watch = pace.Pace(Stub(scheme=Stub(method=method), data=Stub(advice="")))

    def advice(now, number, t):
        clock.now, job = now, Stub(number=number)
        return watch.advice(Stub(t=t), {"step": 1e-6, "dofs": 100}, job, 1.0)

    assert not advice(10.0, 1, 1e-7)
    assert not advice(11.0, 2, 1e-6) and not advice(12.0, 2, 2e-6)
    assert "hours" in advice(13.5, 2, 3e-6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_dear_run_on_smooth_data_points_to_the_spectral_method():
    problem = nls.Problem(exact.square(8), "exp(-r^2/2)", T=3, alpha=0.5, lam=-20, potential="r^2")
    with pytest.raises(RuntimeWarning, match=r"Spectral\(\)"):
        nls.solve(problem, tol=1e-2)
