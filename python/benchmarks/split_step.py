"""The peers: split-step Fourier codes as a competent user writes them, at their best settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

import nlscert as nls

Array = NDArray[Any]
_OUTER = 1 / (2 - 2 ** (1 / 3))
STRANG, YOSHIDA = (1.0,), (_OUTER, 1 - 2 * _OUTER, _OUTER)


@dataclass(frozen=True)
class Case:
    """A cubic or linear problem with callable data, its solution at T, and the error to reach."""

    name: str
    problem: nls.Problem
    final: Callable[..., Array]
    error: float


def grid(problem: nls.Problem, points: int) -> tuple[Array, ...]:
    axes = (np.linspace(a, b, points, endpoint=False) for a, b in problem.domain.bounds)
    return np.ix_(*axes)


def split_step(problem: nls.Problem, shares: Sequence[float], points: int, steps: int) -> Array:
    """Neighbouring half steps are merged, and all linear factors are computed once."""
    assert callable(problem.u0)
    x, k = grid(problem, points), problem.T / steps
    spacings = [(b - a) / points for a, b in problem.domain.bounds]
    waves = np.ix_(*[2 * np.pi * scipy.fft.fftfreq(points, h) for h in spacings])
    symbol = -1j * k * problem.alpha * sum(wave**2 for wave in waves)
    between = [
        np.exp(symbol * (a + b) / 2) for a, b in zip(shares, [*shares[1:], shares[0]], strict=True)
    ]
    edge = np.exp(symbol * shares[0] / 2)
    phases = None
    if callable(problem.potential):
        assert problem.lam == 0
        phases = [np.exp(-1j * k * share * problem.potential(*x)) for share in shares]
    forward, inverse = (
        (scipy.fft.fft, scipy.fft.ifft) if len(x) == 1 else (scipy.fft.fft2, scipy.fft.ifft2)
    )
    spectrum = edge * forward(problem.u0(*x) + 0j)
    for _ in range(steps):
        for i, share in enumerate(shares):
            u = inverse(spectrum, overwrite_x=True)
            if phases is None:
                u *= np.exp((1j * k * share * problem.lam) * (u.real**2 + u.imag**2))
            else:
                u *= phases[i]
            spectrum = forward(u, overwrite_x=True)
            spectrum *= between[i]
    return inverse(spectrum / edge)


def best_settings(case: Case, shares: Sequence[float], sizes: Sequence[int]) -> tuple[int, int]:
    """The fewest points, and then steps, that reach the error at T on the grid.

    They are found with the exact solution, which a user does not have, and the search is not timed.
    """
    problem = case.problem

    def error(method: Sequence[float], points: int, steps: int) -> float:
        difference = split_step(problem, method, points, steps) - case.final(*grid(problem, points))
        volume = math.prod(b - a for a, b in problem.domain.bounds)
        return math.sqrt(volume * np.mean(np.abs(difference) ** 2))

    def steps_for(method: Sequence[float], points: int, wanted: float) -> int:
        order, steps = (2 if method is STRANG else 4), 20.0
        for _ in range(4):
            steps *= min(30.0, (error(method, points, math.ceil(steps)) / wanted) ** (1 / order))
        return math.ceil(steps)

    plenty = 2 * steps_for(YOSHIDA, sizes[-1], case.error)
    points = next(n for n in sizes if error(YOSHIDA, n, plenty) < 0.7 * case.error)
    steps = steps_for(shares, points, case.error)
    while error(shares, points, steps) > case.error:
        steps = math.ceil(1.02 * steps)
    return points, steps
