"""The standard supercontinuum, beside SciPy's RK45 in the interaction picture."""

import math
import sys
import warnings

import numpy as np
import scipy.fft
from scipy.integrate import solve_ivp

import nlscert as nls
from split_step import Array
from timing import seconds, show, table

# The parameters of Dudley, Genty and Coen, Rev. Mod. Phys. 78 (2006), in ps, m and W.
BETAS = [-11.830e-3, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18]
BETAS += [3.0524e-21, -1.7140e-24]
GAMMA, OMEGA0, RAMAN, WINDOW = 0.11, 2255.87, (0.18, 0.0122, 0.032), 12.5
# Of the peer, tried in turn until it is as accurate.
SETTINGS = ((8192, 1e-5), (12288, 1e-5), (12288, 7e-6), (12288, 5e-6), (14400, 3e-6))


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
    tau = WINDOW * (np.arange(points) / points - 0.5)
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


def report() -> str:
    """Each run takes up to a minute, so each is timed once."""
    tau = WINDOW * (np.arange(2**15) / 2**15 - 0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nls.AccuracyWarning)
        tight = nls.solve(fibre(0.02), nls.Spectral(tol=3e-4), save_at=2)
        reference = scipy.fft.fft(tight(tau), norm="forward")
        solutions = []
        our_time = seconds(lambda: solutions.append(nls.solve(fibre(0.02), tol=1e-3, save_at=2)))

    def error(u: Array) -> float:
        difference, half = reference.copy(), len(u) // 2
        difference[np.arange(-half, half)] -= np.roll(scipy.fft.fft(u, norm="forward"), half)
        return float(np.linalg.norm(difference) / np.linalg.norm(reference))

    def by_peer(points: int, rtol: float) -> tuple[float, float]:
        results = []
        time = seconds(lambda: results.append(by_rk45(0.02, points, rtol)))
        return time, error(results[0])

    ours = error(solutions[0](tau))
    rows = [
        [f"nlscert, estimate {solutions[0].error.relative:.1e}", f"{ours:.1e}", show(our_time), ""]
    ]
    for points, rtol in SETTINGS:
        time, theirs = by_peer(points, rtol)
        name = f"RK45, {points} points, rtol = {rtol:g}"
        rows.append([name, f"{theirs:.1e}", show(time), f"{our_time / time:.2g}"])
        print(*rows[0], *rows[-1], file=sys.stderr, flush=True)
        if theirs <= ours:
            break
    return table(["run", "true error", "time", "ratio"], rows)


def whole_fibre() -> str:
    solutions = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nls.AccuracyWarning)
        time = seconds(lambda: solutions.append(nls.solve(fibre(0.15), tol=1e-2, save_at=2)))
    tau = WINDOW * (np.arange(2**15) / 2**15 - 0.5)
    power = np.abs(solutions[0](tau)) ** 2
    return (
        f"The whole 15 cm take {show(time)}: {solutions[0].error}. The leading soliton has "
        f"{power.max() / 1000:.3g} kW at {tau[power.argmax()]:.3g} ps."
    )


if __name__ == "__main__":
    print(whole_fibre())
