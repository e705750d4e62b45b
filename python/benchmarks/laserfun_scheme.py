"""The example of laserfun's README, on that package's grid. The package is on no registry.

Its factor of self-steepening takes frequencies that run from −π/step to π/step with both ends,
and so lie about half a spacing above those of the transform.
"""

import math

import numpy as np
import scipy.fft
from scipy.integrate import solve_ivp

import nlscert as nls
from split_step import Array
from timing import table

BETAS, GAMMA, LENGTH = [-0.12, 0, 5e-6], 1.0, 0.01  # ps, m and W
OMEGA0, WIDTH = 2 * math.pi * 299792.458 / 1550, 0.05 / (2 * math.acosh(math.sqrt(2)))
HEIGHT = math.sqrt(50 / (2 * WIDTH))  # for 50 pJ
# The window, the points, and whether the frequencies are laserfun's.
GRIDS = ((10, 2**12, True), (20, 2**13, True), (10, 2**12, False), (10, 2**13, False))
_RTOL = 1e-10


def on_grid(tau: Array, shifted: bool) -> Array:
    step = tau[1] - tau[0]
    offsets = 2 * np.pi * scipy.fft.fftfreq(len(tau), step)
    rate = 1j * sum(b / math.factorial(n) * offsets**n for n, b in enumerate(BETAS, 2))
    if shifted:
        offsets = scipy.fft.ifftshift(np.linspace(-np.pi / step, np.pi / step, len(tau)))
    strength = 1j * GAMMA * (1 + offsets / OMEGA0)

    def slope(z: float, modes: Array) -> Array:
        field = scipy.fft.fft(modes * (flow := np.exp(rate * z)))
        return strength * scipy.fft.ifft(np.abs(field) ** 2 * field) / flow

    first = scipy.fft.ifft(HEIGHT / np.cosh(tau / WIDTH) + 0j)
    found = solve_ivp(slope, (0, LENGTH), first, "DOP853", [LENGTH], rtol=_RTOL, atol=_RTOL / 100)
    return scipy.fft.fft(found.y[:, 0] * np.exp(rate * LENGTH))


def report() -> str:
    pulse, rows = f"{HEIGHT}*sech(tau/{WIDTH})", []
    for window, points, shifted in GRIDS:
        fibre = nls.fibre(
            betas=BETAS, gamma=GAMMA, length=LENGTH, window=window, pulse=pulse, omega0=OMEGA0
        )
        ours = nls.solve(fibre, tol=1e-6, save_at=2, error="estimate")
        tau = window * (np.arange(points) / points - 0.5)
        distance = np.linalg.norm(on_grid(tau, shifted) - ours(tau)) / np.linalg.norm(ours(tau))
        kind = "laserfun's" if shifted else "the transform's"
        rows.append(
            [kind, f"{window} ps", str(points), f"{distance:.1e}", f"{ours.error.relative:.1e}"]
        )
    return table(["frequencies", "window", "points", "distance", "our estimate"], rows)
