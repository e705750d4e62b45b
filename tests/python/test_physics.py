"""The physical constructors: a split-step run of each Problem must give the textbook solution."""

import pickle

import numpy as np
import pytest

import nlscert as nls

HBAR, MASS = 1.054571817e-34, 1.443e-25
OMEGA = 2 * np.pi * 100
WIDTH = np.sqrt(HBAR / (MASS * OMEGA))


def split_step(problem, points=256, steps=1000):
    x = np.linspace(*problem.domain.bounds[0], points, endpoint=False)
    wave_numbers = 2 * np.pi * np.fft.fftfreq(points, x[1] - x[0])
    dt = problem.T / steps
    half_step = np.exp(-0.5j * dt * problem.alpha * wave_numbers**2)
    potential = 0 if problem._potential is None else problem._potential.at(x)
    u = problem._initial.at(x)
    for _ in range(steps):
        u = np.fft.ifft(half_step * np.fft.fft(u))
        u *= np.exp(1j * dt * (problem.lam * np.abs(u) ** 2 - potential))
        u = np.fft.ifft(half_step * np.fft.fft(u))
    return x, u


def trap(x):
    return MASS * OMEGA**2 * x**2 / 2


def test_fibre_soliton():
    # P = |β₂| / (γ T₀²) = 4, and the phase grows as γ P z / 2.
    problem = nls.fibre(beta2=-20, gamma=1.25, length=0.5, window=80, pulse="2*sech(x/2)")
    tau, field = split_step(problem)
    assert np.abs(field - 2 / np.cosh(tau / 2) * np.exp(1.25j)).max() < 1e-5


def test_fibre_dispersion_chirps_a_gaussian():
    problem = nls.fibre(beta2=3, gamma=0, length=0.5, window=(-20, 25), pulse="exp(-x^2/2)")
    tau, field = split_step(problem, steps=1)
    spread = 1 - 1.5j  # T₀² − i β₂ z
    assert np.abs(field - np.exp(-(tau**2) / (2 * spread)) / np.sqrt(spread)).max() < 1e-12


GRID = np.linspace(-10 * WIDTH, 10 * WIDTH, 50)


@pytest.mark.parametrize("V", [trap, f"{MASS * OMEGA**2 / 2}*x^2", nls.Samples(GRID, trap(GRID))])
def test_trapped_ground_state_in_si_units(V):
    domain = nls.Interval(GRID[0], GRID[-1])
    problem = nls.gross_pitaevskii(
        domain, f"exp(-(x/{WIDTH})^2/2)", 1 / OMEGA, hbar=HBAR, m=MASS, V=V
    )
    x, psi = split_step(pickle.loads(pickle.dumps(problem)))
    assert np.abs(psi - np.exp(-((x / WIDTH) ** 2) / 2 - 0.5j)).max() < 1e-6


def test_attractive_condensate_holds_a_bright_soliton():
    # sech(x) needs g = −ħ²/m, and has the energy V − ħ²/2m.
    problem = nls.gross_pitaevskii(nls.Interval(-20, 20), "sech(x)", 1, hbar=2, m=4, g=-1, V=3)
    x, psi = split_step(problem)
    assert np.abs(psi - np.exp(-1j * (3 - 0.5) / 2) / np.cosh(x)).max() < 1e-6


@pytest.mark.parametrize(
    "mistake", [{"beta2": 0}, {"length": -1}, {"window": (1, 0)}, {"pulse": "sech(t)"}]
)
def test_mistakes_carry_the_fibre_names(mistake):
    arguments = {"beta2": -1, "gamma": 1, "length": 1, "window": 9, "pulse": "sech(x)"}
    with pytest.raises(ValueError, match=next(iter(mistake))):
        nls.fibre(**arguments | mistake)
