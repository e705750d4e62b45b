"""The guarantee for long times, from end to end."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest

import nlscert as nls
from campaign import long_times
from general_cases import Grid, integrated
from nlscert._bounds.long_times import finder, outlook
from nlscert._files.hdf5 import resume_state
from nlscert._schemes.spectral.radau import Radau
from runs import Interruption, assert_same, doubts_ignored, interrupt_at

TOL = 1e-4
RING = nls.Box((-np.pi, np.pi))
RIPPLED = nls.Problem(RING, "1 + 0.3*cos(x)", T=12, alpha=1, lam=-2)
UNSTABLE = nls.Problem(RING, "1 + 1e-6*cos(x)", T=30, alpha=1, lam=2)
FINE = Grid(RING, 48)
(X,), (K,) = FINE.x, FINE.k
RIPPLES = 1 + 0.3 * np.cos(X)


def guaranteed(problem, **options):
    with doubts_ignored():
        return nls.solve(problem, **{"tol": TOL, "error": "guaranteed", "save_at": 4, **options})


def cubic(lam=-2, omega=K**2, rest=lambda t, u: 0):
    return lambda t, u: -1j * FINE.times(omega, u) + 1j * lam * np.abs(u) ** 2 * u + rest(t, u)


def mixture(t, u):
    levels = np.array([[-2, -1], [-1, -1.5]]) @ np.abs(u) ** 2
    return -1j * FINE.times(np.array([[1], [0.5]]) * K**2, u) + 1j * levels * u - 0.2j * u[::-1]


# Between sides at 0 and π, a solution is the half of one on the ring.
CASES = {
    "ring": (RIPPLED, RIPPLES, cubic()),
    "walls": (
        nls.Problem(nls.Box((0, np.pi), boundary="wall"), "sin(x)", T=15, alpha=1, lam=2),
        np.sin(X),
        cubic(2),
    ),
    "neumann": (RIPPLED.replace(domain=nls.Box((0, np.pi), boundary="neumann")), RIPPLES, cubic()),
    "negative alpha": (RIPPLED.replace(alpha=-1, lam=2), RIPPLES, cubic(2, -(K**2))),
    "quartic": (
        RIPPLED.replace(dispersion="0.002*k^4 + 0.01*k^3"),
        RIPPLES,
        cubic(omega=K**2 + 0.002 * K**4 + 0.01 * K**3),
    ),
    "a wave that stands": (RIPPLED.replace(dispersion="-1"), RIPPLES, cubic(omega=K**2 - 1)),
    "moving potential": (
        RIPPLED.replace(potential="0.3*cos(x - t)"),
        RIPPLES,
        cubic(rest=lambda t, u: -0.3j * np.cos(X - t) * u),
    ),
    "loss and drive": (
        RIPPLED.replace(potential=-2 - 0.02j, source="0.02"),
        RIPPLES,
        cubic(rest=lambda t, u: (2j - 0.02) * u + 0.02),
    ),
    "mixture": (
        nls.Problem(
            RING,
            ["1 + 0.3*cos(x)", "0.5"],
            T=10,
            alpha=[1, 0.5],
            lam=[[-2, -1], [-1, -1.5]],
            coupling=[[0, 0.2], [0.2, 0]],
        ),
        np.array([RIPPLES, 0.5 + 0 * X]),
        mixture,
    ),
}


@functools.cache
def reference(name):
    problem, u0, slope = CASES[name]
    return integrated(slope, u0, np.linspace(0, problem.T, 4), accuracy=1e-10)


@functools.cache
def solved(name):
    return guaranteed(CASES[name][0])


def true_error(solution, values):
    inside = solution.problem.domain.bounds[0][0] <= X
    pairs = zip(solution.times, values, strict=True)
    return max(FINE.norm(solution(X[inside], t) - u[..., inside]) for t, u in pairs)


def assert_for_long_times(solution):
    report = solution.error
    assert report.kind == "guaranteed" and "for long times" in report.reason
    assert report.relative <= TOL and report.guaranteed_until == solution.problem.T


@pytest.mark.parametrize("name", CASES)
def test_the_true_error_is_within_the_bound(name):
    solution = solved(name)
    assert_for_long_times(solution)
    assert true_error(solution, reference(name)) <= min(solution.error.value, 1e-6)
    assert (np.diff(solution.history["bound"]) >= 0).all()
    assert solution.history["bound"][-1] == solution.error.value


def test_a_dark_soliton_goes_seven_times_as_far():
    domain = nls.Box((-16, 16), boundary="neumann")
    solution = guaranteed(nls.Problem(domain, "tanh(x)", T=50, alpha=1, lam=-2))
    assert_for_long_times(solution)
    x = np.linspace(-16, 16, 3201)
    assert (
        0.1 * np.linalg.norm(solution(x, 50) - np.tanh(x) * np.exp(-100j)) <= solution.error.value
    )


@pytest.mark.slow
def test_a_moving_soliton_to_a_hundred():
    problem = nls.Problem(nls.Box((-30, 30)), "sech(x)*exp(i*pi*x/5)", T=100, alpha=1, lam=2)
    solution, k, x = guaranteed(problem), np.pi / 5, np.linspace(-30, 30, 6001)
    assert_for_long_times(solution)
    exact = np.exp(1j * (k * x + 100 * (1 - k**2))) / np.cosh((x - 200 * k + 30) % 60 - 30)
    assert 0.1 * np.linalg.norm(solution(x, 100) - exact) <= solution.error.value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("u0", "end"), [("1.15*sech(x)", 20), ("sech(x+10)*exp(0.5i*x) + sech(x-10)*exp(-0.5i*x)", 24)]
)
def test_pulses_that_radiate_and_collide(u0, end):
    problem = nls.Problem(nls.Box((-30, 30)), u0, T=end, alpha=1, lam=2)
    solution, grid = guaranteed(problem), Grid(problem.domain, 512)
    assert_for_long_times(solution)
    values = integrated(
        lambda t, u: 1j * grid.laplacian(u) + 2j * np.abs(u) ** 2 * u,
        problem._initial.on_grid(*grid.x),
        solution.times,
    )
    assert grid.errors(solution, values).max() <= solution.error.value


def refusal(problem, **options):
    """The message, the time that it offers, and the steps that were taken."""
    steps = []
    with pytest.raises(nls.SolveError) as raised:
        guaranteed(problem, callback=steps.append, **options)
    assert raised.value.partial.error.kind != "guaranteed"
    message = str(raised.value)
    return message, float(re.search(r"may be had for T = ([\d.]+)", message)[1]), steps


def test_an_unstable_wave_is_refused_early_with_a_time_that_can_be_had():
    message, reach, steps = refusal(UNSTABLE)
    assert "unstable" in message and {step.purpose for step in steps} == {"scout"}
    solution = guaranteed(UNSTABLE.replace(T=0.95 * reach))
    values = integrated(cubic(2), 1 + 1e-6 * np.cos(X), solution.times, accuracy=1e-13)
    assert true_error(solution, values) <= solution.error.value and reach > 6


def test_a_run_that_is_too_long_or_too_dear_is_refused_by_its_scout():
    soliton = nls.Problem(nls.Box((-30, 30)), "sech(x)", T=1e4, alpha=1, lam=2)
    message, reach, steps = refusal(soliton)
    assert 100 < reach <= steps[-1].t < 1000 and "unstable" not in message
    message, reach, steps = refusal(soliton.replace(T=100), max_work=2e6)
    assert "max_work" in message and 7 < reach < 100 and steps[-1].purpose == "scout"


def test_slabs_that_are_too_dear_are_refused_with_a_time():
    message = long_times.trial(28).how  # its scout is cheap, and misses the faint, fast waves
    assert re.search(r"before its bound was shown.*max_work.*may be had for T = \d", message)


def test_a_dispersion_whose_highest_term_never_leads_is_refused():
    with pytest.raises(nls.SolveError, match="the bound grows"):
        guaranteed(RIPPLED.replace(dispersion="1e-20*k^4"))


def assert_never_false():
    try:
        solution = guaranteed(RIPPLED)
    except nls.SolveError as stopped:
        assert stopped.partial.error.kind != "guaranteed"
        return False
    assert true_error(solution, reference("ring")) <= solution.error.value
    return True


@pytest.mark.parametrize(
    "corrupt",
    [
        np.zeros_like,
        np.negative,
        lambda terms: terms * np.nan,
        lambda terms: terms + np.random.default_rng(0).normal(size=terms.shape),
        # Each stretch fits by itself, but does not meet the next.
        lambda terms: terms * np.random.default_rng(int(1e6 * abs(terms).max())).uniform(1, 1.1),
    ],
)
def test_a_corrupted_norm_gives_no_guarantee(corrupt, monkeypatch):
    honest = finder.solved

    def corrupted(*arguments):
        terms = honest(*arguments)
        return None if terms is None else corrupt(terms)

    monkeypatch.setattr(finder, "solved", corrupted)
    assert not assert_never_false()


def test_too_few_modes_give_no_guarantee(monkeypatch):
    honest = outlook.Outlook.cheapest

    def few(self, profile):
        choice = honest(self, profile)
        return choice and replace(choice, low_top=2, top=3)

    monkeypatch.setattr(outlook.Outlook, "cheapest", few)
    assert not assert_never_false()


@pytest.mark.parametrize(("term", "size"), [(0, 1e-11), (0, 1e-3), (3, 1e-12), (3, 1e-3)])
def test_a_corrupted_slab_counts(term, size, monkeypatch):
    honest = Radau.collocate

    def corrupted(self, first, t, length, *rest):
        made = honest(self, first, t, length, *rest)
        if made and t <= 6 < t + length:
            made.slab.terms[term, 1] += size
        return made

    monkeypatch.setattr(Radau, "collocate", corrupted)
    assert assert_never_false() == (size < 1e-6)


def test_it_shows_progress_and_survives_a_stop_in_each_pass(tmp_path):
    steps = []

    def note(step):
        steps.append((step.purpose, step.t, step(0.5)))

    whole = guaranteed(RIPPLED, callback=note)
    purposes, times, values = zip(*steps, strict=True)
    assert list(dict.fromkeys(purposes)) == ["scout", "solve", "check"]
    first = purposes.index("check")
    assert (np.diff(times[first:]) <= 0).all() and (times[first], times[-1]) == (RIPPLED.T, 0)
    assert values[-1] == pytest.approx(1 + 0.3 * np.cos(0.5))
    for count in (purposes.index("solve") - 2, first - 5, first + 3, len(steps) - 40, len(steps)):
        path = tmp_path / f"{count}.h5"
        with pytest.raises(Interruption):
            guaranteed(RIPPLED, callback=interrupt_at(count), checkpoint=path)
        assert nls.load(path).error.kind != "guaranteed"
        assert_same(nls.resume(path), whole)
        assert_same(nls.load(path), whole)


def test_a_sweep_that_was_begun_in_another_norm_starts_again(tmp_path):
    def stop(step):
        if step.purpose == "check" and step.t < 5:
            raise Interruption

    with pytest.raises(Interruption):
        guaranteed(RIPPLED, callback=stop, checkpoint=tmp_path / "run.h5")
    partial, numbers = nls.load(tmp_path / "run.h5"), set()
    partial._resume_state = job = resume_state(partial)
    job.current.sweep.scale *= 2
    assert_for_long_times(
        nls.resume(partial, max_work=1e9, callback=lambda s: numbers.add(s.number))
    )
    assert numbers == {4}


def test_on_an_interval_the_default_method_changes_for_it(tmp_path):
    problem, path = CASES["walls"][0].replace(domain=nls.Interval(0, np.pi)), tmp_path / "run.h5"

    def stop(step):
        if step.purpose == "check" and step.t < 5:
            raise Interruption

    with pytest.raises(Interruption):
        guaranteed(problem, callback=stop, checkpoint=path)
    solution = guaranteed(problem, checkpoint=path)
    assert_for_long_times(solution)
    assert isinstance(solution.method, nls.Spectral)
    assert isinstance(guaranteed(problem.replace(T=1)).method, nls.Collocation)
    with pytest.raises(nls.SolveError, match="Spectral"):
        guaranteed(problem, method=nls.Collocation())


def test_the_default_mentions_it_only_where_it_applies():
    with pytest.warns(nls.AccuracyWarning, match='stable, error="guaranteed" can give'):
        nls.solve(RIPPLED, tol=TOL)
    with doubts_ignored():
        assert "stable" not in nls.solve(RIPPLED.replace(p=2), tol=TOL).error.reason


@pytest.mark.parametrize(
    "change",
    [
        {"p": 2},
        {"potential": "-0.01i*cos(x)^2"},
        {"dispersion": "0.01*k^3"},
        {"potential": "0.1*abs(t - 5)*cos(x)", "jump_times": [5]},
    ],
)
def test_what_the_theorem_does_not_cover_is_refused(change):
    with pytest.raises(nls.SolveError, match="no guarantee can be given"):
        guaranteed(RIPPLED.replace(**change))


def test_dense_output_is_kept_only_if_asked_for():
    dense = guaranteed(RIPPLED, dense=True, save_at=2)
    assert FINE.norm(dense(X, 4.0) - reference("ring")[1]) <= dense.error.value
    assert not solved("ring")._pieces


def test_what_follows_it_has_no_false_guarantee():
    with pytest.raises(nls.SolveError, match="afresh"):
        nls.resume(solved("ring"), T=13)
    with doubts_ignored():
        chained = nls.solve(RIPPLED.replace(u0=solved("ring"), T=0.1), tol=TOL)
    assert chained.error.kind == "estimate" and chained.error.value >= solved("ring").error.value


def test_certify_and_check_can_ask_for_it():
    problem = CASES["walls"][0].replace(domain=nls.Interval(0, np.pi))
    run = nls.solve(problem, nls.Collocation(3, 1, 12, 300), save_at=4, error="none")
    bounds, x = nls.certify(run, error="guaranteed"), np.linspace(0, np.pi, 801)
    error = max(
        np.sqrt(x[1]) * np.linalg.norm(run(x, t) - solved("walls")(x, t)) for t in run.times
    )
    assert bounds.kind == "guaranteed" and bounds.upper <= 1.02 * bounds.lower
    assert bounds.lower <= 1.001 * error and error <= 1.001 * bounds.upper
    wrong = nls.Samples(X, reference("ring")[-1] + 1e-2 / np.sqrt(2 * np.pi))
    bounds = nls.check(RIPPLED, wrong, error="guaranteed")
    assert bounds.kind == "guaranteed" and 0.98e-2 <= bounds.lower <= 1e-2 <= bounds.upper
    with pytest.raises(ValueError, match="error"):
        nls.certify(run, error="none")
