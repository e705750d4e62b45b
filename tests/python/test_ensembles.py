"""Means over many paths, against exact ones."""

import csv
import os
import signal
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import nlscert as nls
from nlscert._study.moments import CoherenceSums
from runs import Interruption

RING = nls.Box((0, 2 * np.pi))
X = np.linspace(0, 2 * np.pi, 32, endpoint=False)
DAMPED = nls.Problem(RING, 0, 1.5, alpha=0.5, potential=-0.7j, cutoff=4, noise=0.3)
KERR = nls.Problem(RING, "1 + cos(x)/2", 1, alpha=0.5, lam=1, cutoff=4, vacuum=0.01, noise=0.1)
PEAK = {"peak": lambda sol: np.abs(sol(0.0)) ** 2}


def squares(solution):
    return 2 * np.pi * np.abs(np.fft.fft(solution(X), norm="forward")[np.r_[-4:5]]) ** 2


def covered(runs, name, exact, errors=4):
    return np.abs(runs.mean[name] - exact) <= errors * runs.error[name] + runs.bias[name]


def assert_equal(a, b):
    for kind in ("mean", "error", "bias"):
        np.testing.assert_equal(getattr(a, kind), getattr(b, kind))
    np.testing.assert_equal(vars(a.coherence()), vars(b.coherence()))


def test_each_mode_of_a_damped_field_has_its_exact_mean_square():
    runs = nls.ensemble(DAMPED, 400, seed=1, measures={"modes": squares, "mass": "mass"})
    exact = 0.3**2 * -np.expm1(-1.4 * runs.times) / 1.4
    assert covered(runs, "modes", exact[-1]).all() and covered(runs, "mass", 9 * exact).all()
    assert runs.error["modes"] == pytest.approx(exact[-1] / 20, rel=0.25)
    assert runs.bias["mass"].max() < 1e-3 * 9 * exact[-1]


def test_noise_adds_mass_at_a_fixed_rate_whatever_the_nonlinearity():
    runs = nls.ensemble(KERR.replace(noise=0.4), 200, seed=2)
    assert covered(runs, "mass", 2.25 * np.pi + 9 * (0.01 + 0.16 * runs.times)).all()


def test_standard_errors_cover_the_exact_mean_as_often_as_they_should():
    problem = nls.Problem(RING, 3, 0.1, alpha=0, cutoff=15, vacuum=0.5)
    fields = {"u": lambda sol: sol(np.linspace(0, 2 * np.pi, 31, endpoint=False)).real}
    scores = []
    for seed in range(30):
        runs = nls.ensemble(problem, 30, seed=seed, measures=fields, save_at=2)
        scores += list(np.abs(runs.mean["u"] - 3) / runs.error["u"])
    # Student's law with 29 degrees of freedom, and three standard deviations of 930 trials.
    assert np.mean(np.less(scores, 1)) == pytest.approx(0.674, abs=0.046)
    assert np.mean(np.less(scores, 2)) == pytest.approx(0.945, abs=0.023)


def test_phase_diffusion_in_the_wigner_method():
    """One mode, with the amplitude a: the mean of a exp(i|a|²t) is a Gaussian integral."""
    problem = nls.Problem(
        RING, (9 / 2 / np.pi) ** 0.5, 0.4, lam=2 * np.pi, cutoff=1, vacuum="(k == 0)/2"
    )
    runs = nls.ensemble(problem, 500, seed=1, measures={"a": lambda sol: sol(0.0, sol.times)})
    shrink = 1 / (1 - 0.5j * runs.times)
    exact = 3 * shrink**2 * np.exp(9j * runs.times * shrink) / np.sqrt(2 * np.pi)
    assert covered(runs, "a", exact).all() and abs(exact[-1]) < 0.55 * abs(exact[0])


@pytest.mark.filterwarnings("ignore:There is no guarantee")
def test_a_path_is_that_of_solve_with_its_number():
    runs = nls.ensemble(KERR, 3, seed=4, tol=1e-6, measures={"u": lambda sol: sol(X)})
    paths = [nls.solve(KERR, seed=seed, tol=1e-5)(X) for seed in (4, (4, 1), (4, 2))]
    np.testing.assert_allclose(runs.mean["u"], np.mean(paths, axis=0), atol=2e-4)
    np.testing.assert_allclose(runs.error["u"], np.std(paths, axis=0, ddof=1) / 3**0.5, atol=2e-4)


@pytest.mark.filterwarnings("ignore:The bias of .lost. is above")
def test_the_bias_is_seen_where_single_paths_are_chaotic():
    """The mass of each path is conserved, so its mean change is all bias."""
    problem = nls.Problem(RING, 2, 25, alpha=0.5, lam=1, cutoff=6, vacuum=0.01)
    measures = {"lost": lambda sol: np.subtract(*sol.history["mass"][[0, -1]]), **PEAK}
    crude, tight = (
        nls.ensemble(problem, 48, seed=1, tol=tol, measures=measures, save_at=2)
        for tol in (0.05, 1e-3)
    )
    assert crude.pairs == tight.pairs == 48
    assert abs(crude.mean["peak"] - tight.mean["peak"]) > crude.error["peak"] / 100
    for runs in (crude, tight):
        assert 0 < abs(runs.mean["lost"]) < runs.bias["lost"]
        assert runs.error["peak"] / 2 < runs.bias["peak"] < 6 * runs.error["peak"]


def test_few_pairs_serve_where_paths_are_stable():
    crude, tight = (nls.ensemble(KERR, 80, tol=tol, measures=PEAK) for tol in (0.1, 1e-6))
    assert crude.pairs == 16
    assert (
        abs(crude.mean["peak"] - tight.mean["peak"]) < crude.bias["peak"] < crude.error["peak"] / 5
    )


def test_a_path_that_is_harder_than_the_first_gets_shorter_steps():
    # Two fields, since the steps follow a phase that all share exactly.
    problem = nls.Problem(RING, [0, 0], 3, lam=60 * np.eye(2), cutoff=1, vacuum="k == 0")

    def error(solution):
        start = solution(0.0, 0)
        return abs(solution(0.0) - start * np.exp(180j * abs(start) ** 2)).max()

    with pytest.warns(nls.AccuracyWarning, match="The bias of 'error'"):  # which is all bias
        runs = nls.ensemble(problem, 100, tol=1e-5, measures={"error": error})
    assert runs.mean["error"] < 1e-5


def test_the_coherence_of_a_signal_in_noise():
    problem = nls.Problem(nls.Box((-10, 10)), "exp(-x^2/2)", 1, cutoff=4, vacuum=0.01)
    found = nls.ensemble(problem, 300, seed=1).coherence()
    signal, noise = np.exp(-(found.k**2)), 0.01 * 20 / (2 * np.pi)
    assert (np.abs(found.value - signal / (signal + noise)) < 4 * found.error).all()
    assert found.power == pytest.approx(signal + noise, rel=0.25) and found.bias.max() < 1e-9
    assert np.diff(found.k) == pytest.approx(np.pi / 10) and found.wavelength is None


@pytest.mark.parametrize("mean", [0, 1, 1e6])
def test_the_error_of_the_coherence_is_its_spread(mean):
    sums, random = CoherenceSums(), np.random.default_rng(0)
    for _ in range(100):
        sums.add(mean + random.normal(size=2000) + 0.3j * random.normal(size=2000))
    found = sums.degree()
    spread = np.sqrt(np.mean((found.value - mean**2 / (mean**2 + 1.09)) ** 2))
    assert np.sqrt(np.mean(found.error**2)) == pytest.approx(spread, rel=0.6 if mean == 0 else 0.1)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_workers_change_nothing(kind):
    with kind(2) as pool:
        assert_equal(*(nls.ensemble(KERR, 50, measures=PEAK, executor=e) for e in (pool, None)))


def killing_once(workers):
    """A measure that kills a worker while the later paths are under way."""
    calls = iter(range(10**9))

    def measure(solution):
        if next(calls) == 40:
            os.kill(workers()[0], signal.SIGKILL)
        return PEAK["peak"](solution)

    return {"peak": measure}


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result():
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": 60}
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", **options) as cluster,
        Client(cluster) as client,
    ):
        before = list(client.run(os.getpid).values())
        runs = nls.ensemble(
            KERR, 300, measures=killing_once(lambda: before), executor=client.get_executor()
        )
        assert before[0] not in client.run(os.getpid, on_error="ignore").values()
    assert_equal(runs, nls.ensemble(KERR, 300, measures=PEAK))


def test_so_does_a_pool_of_processes():
    with ProcessPoolExecutor(2) as pool:
        measures = killing_once(lambda: list(pool._processes))
        runs = nls.ensemble(KERR, 300, measures=measures, executor=pool)
    assert_equal(runs, nls.ensemble(KERR, 300, measures=PEAK))


def test_a_folder_keeps_the_finished_paths(tmp_path):
    def interrupting(solution):
        if solution.problem.seed == (0, 40):
            raise Interruption
        return 0.0

    with pytest.raises(Interruption, match="on path 40"):
        nls.ensemble(KERR, 70, measures={"stop": interrupting}, folder=tmp_path)
    damaged = next(tmp_path.glob("*-fine-16.npz"))
    damaged.write_bytes(damaged.read_bytes()[:900] + b"?" + damaged.read_bytes()[901:])
    runs = nls.ensemble(KERR, 70, measures=PEAK, folder=tmp_path)
    assert runs.reused == 32
    assert_equal(runs, nls.ensemble(KERR, 70, measures=PEAK))
    assert nls.ensemble(KERR, 90, folder=tmp_path).reused == 64
    for changes in ({"seed": 1}, {"tol": 1e-2}, {"save_at": 3}):
        assert nls.ensemble(KERR, 16, folder=tmp_path, **changes).reused == 0
    assert nls.ensemble(KERR.replace(noise=0.2), 16, folder=tmp_path).reused == 0


def test_memory_does_not_grow_with_the_paths():
    problem = nls.Problem(RING, 1, 0.1, alpha=0, cutoff=200, vacuum=0.5)

    def peak(paths):
        tracemalloc.start()
        nls.ensemble(problem, paths, measures={"u": lambda sol: sol.spectrum()[1]}, save_at=3)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    few, many = (peak(paths)[0] for paths in (64, 640))
    assert many < few + 64 * 400 * 16


def test_two_dimensions_and_a_table(tmp_path):
    box = nls.Box((-5, 5), (-5, 5), boundary=("periodic", "wall"))
    problem = nls.gross_pitaevskii(box, "9*exp(-r^2)", 0.3, g=0.02, V="r^2/2", cutoff=3, vacuum=0.5)
    runs = nls.ensemble(problem, 20, measures={"=mass": "mass"}, save_at=2)
    assert runs.mean["=mass"][1] == pytest.approx(runs.mean["=mass"][0], abs=runs.bias["=mass"][1])
    runs.save(tmp_path / "runs.csv")
    with open(tmp_path / "runs.csv", newline="") as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["measure"], float(last["mean"])) == ("'=mass", runs.mean["=mass"][1])
    with pytest.raises(ValueError, match="periodic window in 1D"):
        runs.coherence()


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (KERR.replace(vacuum=None, noise=0), {}, "has no noise"),
        (KERR, {"paths": 1}, "at least 2"),
        (KERR, {"seed": (1, 2)}, "one whole number"),
        (KERR, {"measures": squares}, "dict of functions"),
        (KERR, {"measures": {"text": str}}, "must return a number"),
        (
            KERR,
            {"measures": {"ragged": lambda sol: np.ones(np.size(sol.problem.seed))}},
            "same for all",
        ),
        (KERR, {"executor": 4}, "get_executor"),
    ],
)
def test_a_bad_ensemble_is_refused(problem, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        nls.ensemble(problem, **{"paths": 4, **options})


def test_a_measure_without_a_value_is_reported():
    with pytest.warns(nls.AccuracyWarning, match="'gap' had no value"):
        nls.ensemble(KERR, 20, measures={"gap": lambda sol: np.nan})
