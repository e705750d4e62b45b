"""The standard supercontinuum, beside SciPy's RK45 in the interaction picture."""

import functools
import importlib.util
import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
import scipy.fft
from scipy.integrate import solve_ivp

import nlscert as nls
from split_step import Array
from timing import seconds, show, table, threads

# The parameters of Dudley, Genty and Coen, Rev. Mod. Phys. 78 (2006), in ps, m and W.
BETAS = [-11.830e-3, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18]
BETAS += [3.0524e-21, -1.7140e-24]
GAMMA, OMEGA0, RAMAN, WINDOW = 0.11, 2255.87, (0.18, 0.0122, 0.032), 12.5
_GNLSE_POINTS = 2**14
# By length: tol, that of the reference, and the peer's points and rtol, from the cheapest up.
RUNS = {
    0.02: (
        1e-3,
        2e-5,
        (
            (8192, 1e-5),
            (10240, 1e-5),
            (12288, 1.5e-5),
            (12288, 1e-5),
            (12288, 5e-6),
            (14400, 2e-6),
            (16384, 7e-7),
        ),
    ),
    0.15: (1e-2, 2e-3, ((9216, 1.5e-5), (10240, 1.5e-5))),
}


def fibre(length: float) -> nls.Problem:
    return nls.fibre(
        betas=BETAS,
        gamma=GAMMA,
        length=length,
        window=WINDOW,
        pulse="100*sech(x/0.0284)",
        raman=RAMAN,
        omega0=OMEGA0,
    )


def by_rk45(length: float, points: int, rtol: float) -> Array:
    """As the popular packages do it, but with real transforms for the Raman term."""
    tau = _times(points)
    k = 2 * np.pi * scipy.fft.fftfreq(points, WINDOW / points)
    symbol = 1j * sum(b / math.factorial(n) * (-k) ** n for n, b in enumerate(BETAS, 2))
    fraction, a, b = RAMAN[0], 1 / RAMAN[2], 1 / RAMAN[1]
    positive = np.abs(k[: points // 2 + 1])
    response = 1 - fraction + fraction * (a * a + b * b) / ((a + 1j * positive) ** 2 + b * b)
    factor = 1j * GAMMA * (1 - k / OMEGA0)

    def slope(z: float, spectrum: Array) -> Array:
        turning = np.exp(symbol * z)
        u = scipy.fft.ifft(spectrum * turning, overwrite_x=True)
        u *= scipy.fft.irfft(response * scipy.fft.rfft(u.real**2 + u.imag**2), points)
        return factor * turning.conj() * scipy.fft.fft(u, overwrite_x=True)

    start = scipy.fft.fft(100 / np.cosh(tau / 0.0284) + 0j)
    atol = rtol * np.abs(start).max() / 100  # a far smaller one wastes steps on the faintest waves
    end = solve_ivp(slope, (0, length), start, t_eval=[length], rtol=rtol, atol=atol).y[:, -1]
    return scipy.fft.ifft(end * np.exp(symbol * length))


def by_gnlse(length: float) -> Array:
    """With the points, tolerances and saved places of its own example of this fibre."""
    import gnlse

    setup = gnlse.GNLSESetup()
    setup.resolution, setup.z_saves = _GNLSE_POINTS, 200
    setup.time_window = WINDOW * (1 - 1 / _GNLSE_POINTS)  # it counts both ends
    setup.wavelength, setup.nonlinearity = 2 * np.pi * 299792.458 / OMEGA0, GAMMA
    setup.fiber_length, setup.self_steepening = length, True
    setup.raman_model = gnlse.raman_blowwood
    setup.dispersion_model = gnlse.DispersionFiberFromTaylor(0, np.array(BETAS))
    setup.pulse_model = 100 / np.cosh(_times(_GNLSE_POINTS) / 0.0284)
    with mock.patch.object(np, "math", math, create=True):  # which NumPy 2 lacks
        return np.asarray(gnlse.GNLSE(setup).run().At[-1])


def _times(points: int) -> Array:
    return WINDOW * (np.arange(points) / points - 0.5)


def rows_for(length: float) -> Iterator[list[str]]:
    """Each run takes up to a minute, so each is timed once."""
    tol, tight, settings = RUNS[length]
    tau, solutions = _times(2**15), []
    exact = nls.solve(fibre(length), tol=tight, save_at=2, max_work=1e10)
    reference = scipy.fft.fft(exact(tau), norm="forward")
    our_time = seconds(lambda: solutions.append(nls.solve(fibre(length), tol=tol, save_at=2)))
    with threads(2):
        with_two = seconds(lambda: nls.solve(fibre(length), tol=tol, save_at=2))

    def error(u: Array) -> float:
        difference, half = reference.copy(), len(u) // 2
        difference[np.arange(-half, half)] -= np.roll(scipy.fft.fft(u, norm="forward"), half)
        return float(np.linalg.norm(difference) / np.linalg.norm(reference))

    def row(name: str, peer: Callable[[], Array]) -> list[str]:
        results = []
        time = seconds(lambda: results.append(peer()))
        return ["", name, f"{error(results[0]):.1e}", show(time), f"{our_time / time:.2g}"]

    ours, figure = error(solutions[0](tau)), solutions[0].error.relative
    times = f"{show(our_time)}; {show(with_two)} with two threads"
    yield [
        f"{100 * length:g} cm, {tol:g}",
        f"nlscert, estimate {figure:.1e}",
        f"{ours:.1e}",
        times,
        "",
    ]
    for points, rtol in settings:
        peer = functools.partial(by_rk45, length, points, rtol)
        yield (cells := row(f"RK45, {points} points, rtol = {rtol:g}", peer))
        if float(cells[2]) <= ours:
            break
    if importlib.util.find_spec("gnlse"):
        yield row("gnlse, as in its example", functools.partial(by_gnlse, length))


def report() -> str:
    rows = []
    with warnings.catch_warnings(action="ignore", category=nls.AccuracyWarning), threads(1):
        for cells in itertools.chain.from_iterable(map(rows_for, RUNS)):
            print(*cells, sep=" | ", file=sys.stderr, flush=True)
            rows.append(cells)
    return table(["length, tol", "run", "true error", "time", "ratio"], rows)
