"""The ground state in a lattice, beside split-step in imaginary time."""

import functools
import math

import numpy as np
import scipy.fft

import nlscert as nls
from split_step import Array, grid
from timing import interleaved, seconds, show, table, threads

LATTICE = nls.gross_pitaevskii(
    nls.Box((-12, 12), (-12, 12)),
    "exp(-r^2/8)",
    1,
    g=500,
    V="r^2/2 + 25*(sin(pi*x/4)^2 + sin(pi*y/4)^2)",
)
TOLERANCE = 1e-4
SIZES = (64, 80, 96, 112, 128, 160, 192)
# The most that the peer is run for. Its error falls as the square of the step.
_SHORTEST_STEP, _CHECK_EVERY = 2e-4, 10


def in_imaginary_time(
    points: int, step: float, reference: Array, wanted: float
) -> tuple[float, int]:
    """Strang splitting in real arithmetic, with the state normalised before each pointwise flow.

    It stops at the error `wanted`, or once the error has settled. Returns that, and its steps.
    """
    x, spacing = [np.ravel(axis) for axis in grid(LATTICE, points)], 24 / points
    assert LATTICE._potential is not None
    potential, u = LATTICE._potential.on_grid(*x), LATTICE._initial.on_grid(*x).real
    k = np.ix_(scipy.fft.fftfreq(points, spacing), scipy.fft.rfftfreq(points, spacing))
    kinetic = np.exp(-step * LATTICE.alpha * (2 * np.pi) ** 2 * (k[0] ** 2 + k[1] ** 2) / 2)
    error, steps = math.inf, 0
    while True:
        for _ in range(_CHECK_EVERY):
            u = scipy.fft.irfftn(kinetic * scipy.fft.rfftn(u))
            u /= spacing * np.linalg.norm(u)
            # The density in the middle of the flow keeps the order 2.
            middle = u * np.exp(-step / 2 * (potential - LATTICE.lam * u * u))
            middle /= spacing * np.linalg.norm(middle)
            u *= np.exp(-step * (potential - LATTICE.lam * middle * middle))
            u = scipy.fft.irfftn(kinetic * scipy.fft.rfftn(u))
        last, steps = error, steps + _CHECK_EVERY
        error = spacing * float(np.linalg.norm(u / (spacing * np.linalg.norm(u)) - reference))
        if error <= wanted or abs(error - last) < 0.1 * step * error:
            return error, steps


def report() -> str:
    solve = functools.partial(nls.ground_state, LATTICE, 1, tol=TOLERANCE)
    state, exact = solve(), nls.ground_state(LATTICE, 1, tol=1e-9)
    points = grid(LATTICE, 256)
    ours = 24 / 256 * float(np.linalg.norm(state(*points) - exact(*points)))

    def peer(size: int, step: float) -> tuple[float, int]:
        return in_imaginary_time(size, step, exact(*grid(LATTICE, size)).real, ours)

    def lacking(size: int) -> float:
        spectrum = np.abs(scipy.fft.fftn(exact(*points), norm="ortho")) * 24 / 256
        held = np.abs(scipy.fft.fftfreq(256, 1 / 256)) < size / 2
        return float(np.linalg.norm(spectrum[~np.outer(held, held)]))

    size, step = next(n for n in SIZES if lacking(n) < ours / 2), 4e-3
    with threads(1):
        while (found := peer(size, step))[0] > ours and step > _SHORTEST_STEP:
            step = max(_SHORTEST_STEP, step * min(0.8, 0.8 * math.sqrt(ours / found[0])))
        contenders = (solve, functools.partial(peer, size, step))
        times = interleaved([functools.partial(seconds, work) for work in contenders])
    row = [f"{state.error.relative:.1e}", f"{ours:.1e}", show(times[0])]
    row += [
        f"{show(times[1])} ({size}, {found[1]})",
        f"{found[0]:.1e}",
        f"{times[0] / times[1]:.2g}",
    ]
    peers = ["imaginary time (points, steps)", "its error", "ratio"]
    return table(["estimate", "true error", "nlscert", *peers], [row])
