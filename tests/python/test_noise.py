"""The cutoff, vacuum noise and white noise, on single paths."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import nlscert as nls
from runs import Interruption, assert_same, interrupt_at

pytestmark = pytest.mark.filterwarnings("ignore:.*There is no guarantee")

RING = nls.Box((0, 2 * np.pi))
NOISY = nls.Problem(RING, "1 + cos(x)/2", 1, alpha=0.5, lam=1, cutoff=4, vacuum=0.01, noise=0.1)
X = np.linspace(0, 2 * np.pi, 64, endpoint=False)


def distance(a, b, t=None):
    return np.sqrt(2 * np.pi * np.mean(np.abs(a(X, t=t) - b(X, t=t)) ** 2))


def modes(solution, t, most=4):
    """The coefficients of the orthonormal modes from −most to most."""
    return np.sqrt(2 * np.pi) * np.fft.fft(solution(X, t), norm="forward")[np.r_[-most : most + 1]]


def test_a_cutoff_gives_the_galerkin_equations():
    problem = NOISY.replace(u0="exp(cos(x))", potential="x^2/5", vacuum=None, noise=None)
    solution, n = nls.solve(problem, tol=1e-8), np.arange(-4, 5)
    gap = np.subtract.outer(n, n) + np.eye(9)
    V = np.where(np.eye(9), 4 * np.pi**2 / 3, 2 / gap**2 + 2j * np.pi / gap) / 5

    def rate(t, c):
        cubic = np.convolve(np.convolve(c, c), c[::-1].conj(), "valid") / (2 * np.pi)
        return 1j * (cubic - n**2 / 2 * c - V @ c)

    start = np.sqrt(2 * np.pi) * np.fft.fft(np.exp(np.cos(X)), norm="forward")[n]
    exact = solve_ivp(rate, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    error = np.linalg.norm(modes(solution, 1, 8) - np.pad(exact, 4))
    assert error / 2 <= solution.error.value and solution.error.kind == "estimate"
    assert error <= 1e-8 * np.linalg.norm(start)
    assert "The cutoff leaves out" in solution.error.reason


@pytest.mark.parametrize("boundary", ["periodic", "wall", "neumann"])
def test_vacuum_noise_fills_the_ball_of_modes(boundary):
    box = nls.Box((0, 20), (0, 30), boundary=boundary)
    problem = nls.Problem(box, [0, 0], 1e-3, cutoff=5, vacuum=[0.5, 0])
    solution = nls.solve(problem, seed=3, save_at=2)
    first, step = {"periodic": (-99, 2), "wall": (1, 1), "neumann": (0, 1)}[boundary]
    n = step * np.pi * np.arange(first, 99)
    count = np.count_nonzero(np.hypot.outer(n / 20, n / 30) <= 5)
    masses = [solution.observe("mass", field=j, t=0).value for j in (0, 1)]
    assert masses == [pytest.approx(count / 2, rel=4 / np.sqrt(count)), 0]


def test_a_seed_fixes_the_path_whatever_the_grid_and_the_steps():
    tight = nls.solve(NOISY, tol=1e-5, seed=7, save_at=[0.37, 1])
    others = [
        nls.solve(NOISY, tol=1e-3, seed=7, save_at=[0.1, 0.37, 1]),
        nls.solve(NOISY, nls.Spectral(20, 37), seed=7, save_at=[0.37, 1]),
        nls.solve(NOISY, nls.Spectral(48, 100), seed=7, save_at=[0.37, 1]),
        nls.resume(nls.solve(NOISY.replace(T=0.37), tol=1e-3, seed=7, save_at=2), 1),
    ]
    for other in others:
        for t in (0.37, 1):
            assert distance(other, tight, t) <= 2 * other.error.value < 3e-3
    assert distance(nls.solve(NOISY, seed=8), tight) > 0.2


def test_vacuum_noise_does_not_set_the_norm_of_a_driven_ring():
    dark = nls.Problem(RING, 0, 5, lam=1, potential=2 - 1j, source=1, cutoff=4)
    ring = nls.link([dark.replace(source=None), nls.Coupler(0.9, pump=1)], repeat=2)
    for problem in (dark, ring):
        quiet = nls.solve(problem, tol=1e-4, error="estimate").error
        noisy = nls.solve(problem.replace(vacuum=1e-20), seed=1, tol=1e-4, error="estimate").error
        assert noisy.value / noisy.relative == pytest.approx(quiet.value / quiet.relative)
        assert noisy.relative < 2 * quiet.relative


def test_a_cutoff_that_takes_much_of_u0_is_warned_of():
    problem = NOISY.replace(u0="1 + exp(5i*x)")
    for run in (lambda: nls.solve(problem, error="none"), lambda: nls.ensemble(problem, 2)):
        with pytest.warns(nls.AccuracyWarning, match="leaves out 50% of the mass"):
            run()


def test_a_larger_cutoff_only_adds_modes():
    linear = NOISY.replace(lam=0)
    narrow, wide = (nls.solve(linear.replace(cutoff=k), tol=1e-5, seed=2) for k in (4, 9))
    np.testing.assert_allclose(modes(narrow, 1), modes(wide, 1), atol=2e-5)


def test_paths_converge_at_the_order_three_halves():
    problem = NOISY.replace(noise=0.5)

    def error(steps, seed):
        given, tight = (
            nls.solve(problem, nls.Spectral(20, n), seed=seed, error="none", save_at=2)
            for n in (steps, 512)
        )
        return distance(given, tight)

    coarse, fine = (np.linalg.norm([error(n, seed) for seed in range(4)]) for n in (8, 64))
    assert np.log(coarse / fine) / np.log(8) > 1.4


def test_white_noise_has_independent_increments_of_the_right_size():
    problem = nls.Problem(RING, 0, 3, alpha=0, cutoff=20, noise="0.3*(k > 0)")
    solution = nls.solve(problem, seed=1, save_at=101)
    steps = np.diff([modes(solution, t, 20) for t in solution.times], axis=0)
    silent, noisy = steps[:, :21], steps[:, 21:] / (0.3 * np.sqrt(0.03))
    chance = 4 / np.sqrt(noisy.size)
    assert np.abs(silent).max() < 1e-14
    assert np.mean(np.abs(noisy) ** 2) == pytest.approx(1, abs=chance)
    for product in (noisy**2, noisy[1:] * noisy[:-1].conj(), noisy[:, 1:] * noisy[:, :-1].conj()):
        assert abs(product.mean()) < chance


def test_what_a_seed_gives_never_changes():
    """Stored runs go on with it. These are the numbers of format version 3."""
    problem = nls.Problem(RING, 0, 1.5, alpha=0, cutoff=1, vacuum=1, noise=1)
    solution = nls.solve(problem, seed=(1, 2), save_at=2)
    found = [modes(solution, t, 1)[0] for t in (0, 1.5)]
    np.testing.assert_allclose(
        found, [-1.15039608399 + 0.22256220225j, -1.27914776022 + 0.58950105979j], rtol=1e-9
    )


def test_without_a_seed_each_run_draws_its_own_and_keeps_it(tmp_path):
    first, second = (nls.solve(NOISY, save_at=3) for _ in range(2))
    assert distance(first, second) > 0.2
    assert_same(nls.solve(NOISY, seed=first.problem.seed, save_at=3), first)
    with pytest.raises(Interruption):
        nls.solve(NOISY, save_at=3, checkpoint=tmp_path / "run.h5", callback=interrupt_at(3))
    seed = nls.load(tmp_path / "run.h5").problem.seed
    with pytest.raises(ValueError, match="or seed"):
        nls.solve(NOISY, save_at=3, checkpoint=tmp_path / "run.h5", seed=seed + 1)
    resumed = nls.solve(NOISY, save_at=3, checkpoint=tmp_path / "run.h5")
    assert_same(resumed, nls.solve(NOISY, seed=seed, save_at=3))


def test_a_sweep_can_run_over_seeds():
    table = nls.sweep(NOISY, {"seed": [1, 2]}, measures={"u": lambda sol: abs(sol(1.0))}, tol=1e-3)
    expected = [abs(nls.solve(NOISY, seed=seed, save_at=11)(1.0)) for seed in (1, 2)]
    assert list(table.columns["u"]) == expected


def test_shot_noise_is_one_photon_in_each_mode():
    light = {"wavelength": 1000, "units": {"x": "fs", "density": "kW"}, "vacuum": "shot noise"}
    fibre = nls.fibre(betas=[1], gamma=0, length=1, window=2e4, pulse=0, cutoff=1.5, **light)
    k, spectrum = nls.solve(fibre, seed=1, save_at=2).spectrum()
    joules = np.abs(spectrum) ** 2 * (k[1] - k[0]) * 1e-12
    photons = joules / (1.054571817e-34 * (2 * np.pi * 299.792458 / 1000 - k) * 1e15)
    for side in (1, -1):
        assert photons[(side * k > 0) & (side * k < 1.5)].mean() == pytest.approx(1, abs=0.06)


def test_a_ground_state_leaves_the_noise_aside():
    problem = nls.gross_pitaevskii(
        nls.Box((-8, 8)), "exp(-x^2)", 1, V="x^2/2", cutoff=4, vacuum=0.5
    )
    assert nls.ground_state(problem, mass=1).energy == pytest.approx(0.5, abs=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cutoff": None, "vacuum": None}, "noise needs a cutoff"),
        ({"cutoff": None, "noise": None}, "vacuum needs a cutoff"),
        ({"cutoff": 0.1}, "below the least wave number"),
        ({"cutoff": 1e15}, "cutoff, with .* modes"),
        ({"vacuum": -1}, "not negative"),
        ({"vacuum": "k"}, "negative at some k"),
        ({"noise": "t"}, "function of k alone"),
        ({"noise": [1, 2]}, "does not match the initial value"),
        ({"seed": 1.5}, "whole number"),
        ({"u0": "exp(9i*x)", "vacuum": None, "noise": None}, "nothing within the cutoff"),
    ],
)
def test_bad_noise_is_refused(changes, message):
    with pytest.raises((ValueError, MemoryError), match=message):
        nls.solve(NOISY.replace(**changes))


def test_what_noise_rules_out_is_refused():
    with pytest.raises(ValueError, match="smooth in time"):
        nls.solve(NOISY, dense=True)
    with pytest.raises(ValueError, match="other noise"):
        nls.check(NOISY, "1")
    with pytest.raises(nls.SolveError, match="does not cover a cutoff"):
        nls.solve(NOISY, error="guaranteed")
    with pytest.raises(ValueError, match="cannot expand with a cutoff"):
        nls.solve(NOISY, nls.Spectral(expanding=True))
