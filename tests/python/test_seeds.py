"""Faint seeds of instabilities, and what tables leave out, are held or counted."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import nlscert as nls
from campaign import references
from campaign.seeded_families import kerr, stepped
from campaign.trial import trial
from runs import doubts_ignored

MODULATED = nls.gross_pitaevskii(nls.Box((0, 8 * np.pi)), "1 + 1e-6*cos(1.25*x)", T=25, g=-1)
RING = nls.Box((-np.pi, np.pi))


def estimated(problem, method=None, **options):
    return nls.solve(problem, method, error="estimate", **options)


def assert_covered(solution, reference):
    found = reference(solution.times)
    assert found.errors(solution).max() <= solution.error.value + found.uncertainty
    assert found.uncertainty < max(solution.error.value, 1e-3)


def modulated(times):
    def u0(x):
        return 1 + 1e-6 * np.cos(1.25 * x)

    return stepped(MODULATED.domain, [160], u0, lambda k: -0.5j * k**2, kerr, 0.005)(times)


def test_a_plane_wave_breaks_up():
    solution = estimated(MODULATED, tol=1e-3, save_at=6)
    assert abs(solution(0, 15)) ** 2 == pytest.approx(6.49757, abs=5e-3)
    assert solution.error.relative <= 1e-3
    assert_covered(solution, modulated)


@pytest.mark.parametrize(("points", "steps"), [(4, 100), (8, 100), (128, 3)])
def test_given_points_or_steps_that_miss_it_have_no_small_figure(points, steps):
    with doubts_ignored():
        solution = estimated(MODULATED, nls.Spectral(points, steps), save_at=6)
    assert_covered(solution, modulated)


@pytest.mark.parametrize(("seed", "tol"), [(1e-6, 1e-3), (1e-4, 1e-2)])
def test_a_driven_ring_makes_a_comb(seed, tol):
    problem = nls.Problem(RING, f"1 + {seed}*cos(12*x)", 60, 0.02, 1, potential=-1j, source=2)
    solution = estimated(problem, tol=tol, save_at=2)
    density = np.abs(solution(np.linspace(-np.pi, np.pi, 4001))) ** 2
    assert np.ptp(density) == pytest.approx(2.465, abs=2 * tol) and solution.error.relative <= tol


def test_a_faint_ripple_in_the_potential_is_a_seed():
    problem = MODULATED.replace(u0=1, potential="1e-8*cos(1.25*x)", T=22)
    x = 8 * np.pi * np.arange(320) / 320

    def force(t, u):
        return kerr(t, u) - 1e-8j * np.cos(1.25 * x[:: 320 // len(u)]) * u

    solution = estimated(problem, tol=1e-2, save_at=12)
    assert solution.history["peak"].max() > 2
    assert_covered(
        solution, stepped(problem.domain, [160], np.ones_like, lambda k: -0.5j * k**2, force, 0.01)
    )


def test_a_dark_stripe_snakes():
    box = nls.Box((-16, 16), (0, 32 * np.pi), boundary=("neumann", "periodic"))
    problem = nls.gross_pitaevskii(box, "tanh(x - 1e-4*cos(0.75*y))", T=50, g=1)
    solution, x = estimated(problem, tol=1e-2, save_at=2), np.linspace(-16, 16, 129)[:, None]
    bent = solution(x, np.linspace(0, 32 * np.pi, 192, endpoint=False))
    # A straight stripe is 0.195 from it.
    distance = np.linalg.norm(bent - np.exp(-50j) * np.tanh(x)) / np.sqrt(192 * 128 * 30 / 32)
    assert distance == pytest.approx(0.195, abs=0.012) and solution.error.relative <= 1e-2


@pytest.mark.parametrize("method", [nls.Collocation(), nls.Relaxation(3, estimate="comparison")])
def test_cells_hold_the_ripples_on_a_plateau(method):
    """Until waves from its edges arrive, the middle is a plane wave."""

    def u0(x):
        return np.exp(-((x / 90) ** 8)) * (1 + 1e-5 * np.cos(1.25 * x))

    problem = nls.Problem(nls.Interval(-140, 140), u0, 10.5, 0.5, 1)
    solution = estimated(problem, method, tol=3e-2, save_at=2)
    assert np.ptp(np.abs(solution(np.linspace(-5, 5, 101)))) > 0.2
    assert_covered(solution, references.splitting(u0, (-140, 140), 0.5, 1, 1024, 0.02))


def test_a_table_that_is_not_even_is_refused_between_walls():
    k = np.linspace(-150, 150, 601)
    table = nls.Samples(k, 1j * np.exp(-(((k + 15) / 20) ** 2)))
    given = {"beta2": -0.02, "gamma": 0, "length": 1, "window": 20, "pulse": "exp(-x^2/0.02)"}
    with pytest.raises(ValueError, match="not even in kx"):
        nls.solve(nls.fibre(**given).replace(dispersion=table))
    mass = estimated(nls.fibre(**given, periodic=True).replace(dispersion=table)).history["mass"]
    assert mass[-1] / mass[0] == pytest.approx(3.5195, abs=1e-4)


def test_light_beyond_a_table_is_counted():
    k, x = np.linspace(-12, 40, 209), np.linspace(-20, 20, 4001)
    problem = nls.fibre(betas=[0], gamma=1, length=np.pi / 2, window=40, pulse="2*sech(x)")
    solution = estimated(problem.replace(dispersion=nls.Samples(k, k**2 / 2)), tol=0.05)
    error = 0.1 * np.linalg.norm(solution(x) - 2 * np.exp(1j * np.pi / 4) / np.cosh(x))
    assert 0.02 < error <= solution.error.value < 5 * error
    assert "beyond the table" in solution.error.reason


def test_a_gain_that_saturates_bounds_the_figure():
    problem = nls.Problem(
        nls.Interval(0, 300), "1e-3*sin(pi*x/60)", 200, 0.5 - 1j, 1.76 + 1j, potential=1j
    )
    with pytest.warns(nls.AccuracyWarning, match="Nothing can be said"):
        solution = estimated(problem, nls.Spectral(points=512, steps=500), save_at=2)
    assert 17 < solution.error.value <= 2 * np.sqrt(300)


def test_a_scan_of_the_detuning_from_an_empty_ring_follows_its_resonance():
    problem = nls.Problem(RING, 0, 1200, 0.08, 1, potential="-10.5 + 0.04375*t - 1i", source=3.94)

    def stop(step):
        if step.t > 40:
            density = abs(step(0.0)) ** 2
            detuning = density + 10.5 - 0.04375 * step.t
            assert density * (1 + detuning**2) == pytest.approx(3.94**2, rel=5e-3)
            raise InterruptedError

    with pytest.raises(InterruptedError):
        nls.solve(problem, tol=1e-3, callback=stop)


FAR_SEED = nls.Problem(nls.Box((0, 2 * np.pi)), "1 + 1e-8*cos(20*x)", T=16, alpha=0.0025, lam=1)


def far_seed(times, start=0.0):
    def u0(x):
        return 1 + 1e-8 * np.cos(20 * x)

    reference = stepped(FAR_SEED.domain, [256], u0, lambda k: -0.0025j * k**2, kerr, 0.01)
    return reference(start + times)


@pytest.mark.parametrize("method", [nls.Spectral(16, 60), nls.Spectral(tol=1e-3)])
def test_a_seed_that_an_earlier_run_has_cut_is_counted_with_its_growth(method):
    first = nls.solve(FAR_SEED.replace(T=1), nls.Spectral(16, 60), save_at=2)
    with doubts_ignored():
        chained = nls.solve(FAR_SEED.replace(u0=first, T=15), method, save_at=2)
    found = far_seed(chained.times, start=1.0)
    assert 0.1 < found.errors(chained).max() <= chained.error.value < 0.3


def test_a_run_that_is_continued_counts_the_seed_that_it_has_cut():
    with doubts_ignored():
        solution = nls.resume(nls.solve(FAR_SEED.replace(T=1), nls.Spectral(16, 60), save_at=2), 16)
    assert_covered(solution, far_seed)


def test_a_stored_check_that_is_too_coarse_for_a_seed_is_made_again(tmp_path):
    # Format version 2 stopped it in its second pass, on 32 points.
    path = shutil.copy(Path(__file__).parent / "data" / "v2_coarse_check.h5", tmp_path)
    with doubts_ignored():
        assert_covered(nls.resume(path), far_seed)


def test_an_error_keeps_the_waves_that_the_grid_lacks_through_several_continuations():
    solution = nls.solve(
        FAR_SEED.replace(u0="1 + 1e-5*cos(20*x)", T=5), nls.Spectral(16, 20), error="estimate"
    )
    with doubts_ignored():
        solution = nls.resume(nls.resume(solution, 6), 9)
    assert solution.error.value == pytest.approx(1e-5 * np.sqrt(np.pi * np.cosh(2 * 9)), rel=0.3)


@pytest.mark.parametrize("seed", [5040212, 5040244])
def test_a_narrow_line_that_a_guaranteed_run_has_cut_grows_in_its_continuation(seed):
    verdict = trial(seed)
    assert verdict.how == "Spectral, fixed, continued" and verdict.error > 0.05
    assert verdict.figure == pytest.approx(verdict.error, rel=0.3)


@pytest.mark.parametrize("seed", [5050113, 5060018])
def test_rounding_that_grows_beside_a_seed_of_1e_12_is_counted(seed):
    verdict = trial(seed)
    assert 5e-3 < verdict.error <= verdict.figure < 10 * verdict.error


def test_a_plane_wave_without_a_seed_stays_one():
    solution = estimated(nls.Problem(nls.Box((0, 20)), 1, T=80, lam=1), tol=1e-3, save_at=2)
    assert solution.error.relative <= 1e-3
    assert solution(3.0) == pytest.approx(np.exp(80j), abs=1e-9)


def test_given_points_that_miss_u0_have_a_figure_even_with_a_nonlinear_gain():
    problem = nls.Problem(RING, "exp(7i*x)", T=0.4, lam=0.5 - 0.15j)
    with pytest.warns(nls.AccuracyWarning, match="above tol"):
        solution = nls.solve(problem, nls.Spectral(6, 6), tol=1e-3)
    error = 1 / np.sqrt(1 - 0.3 * problem.T)  # all of u, whose density obeys ρ′ = 0.3ρ²
    assert error / 2 < solution.error.relative < 3 * error
