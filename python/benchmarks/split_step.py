"""The peers: split-step Fourier codes as a competent user writes them, at their best settings."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

import nlscert as nls

Array = NDArray[Any]


@dataclass(frozen=True)
class Splitting:
    """The shares of a step for each flow. The linear one comes first and last."""

    order: int
    linear: tuple[float, ...]
    pointwise: tuple[float, ...]


_OUTER = 1 / (2 - 2 ** (1 / 3))
_B = (0.0829844064174052, 0.396309801498368, -0.0390563049223486)
_A = (0.245298957184271, 0.604872665711080, 0.5 - 0.245298957184271 - 0.604872665711080)
STRANG = Splitting(2, (0.5, 0.5), (1.0,))
YOSHIDA = Splitting(
    4,
    (_OUTER / 2, (1 - _OUTER) / 2, (1 - _OUTER) / 2, _OUTER / 2),
    (_OUTER, 1 - 2 * _OUTER, _OUTER),
)
# It begins and ends with the pointwise flow.
BLANES_MOAN = Splitting(4, (0.0, *_A, *_A[::-1], 0.0), (*_B, 1 - 2 * sum(_B), *_B[::-1]))


@dataclass(frozen=True)
class Case:
    """A cubic or linear problem, its solution at T, and the error to reach."""

    name: str
    problem: nls.Problem
    final: Callable[..., Array]
    error: float

    def distance(self, u: Array) -> float:
        """From the solution at T, for values on a `grid`."""
        difference = u - self.final(*grid(self.problem, len(u)))
        volume = math.prod(b - a for a, b in self.problem.domain.bounds)
        return math.sqrt(volume * np.mean(np.abs(difference) ** 2))


def grid(problem: nls.Problem, points: int) -> tuple[Array, ...]:
    axes = (np.linspace(a, b, points, endpoint=False) for a, b in problem.domain.bounds)
    return np.ix_(*axes)


def split_step(problem: nls.Problem, method: Splitting, points: int, steps: int) -> Array:
    """The flows at the ends of neighbouring steps are merged, and fixed factors computed once."""
    x, k = [np.ravel(axis) for axis in grid(problem, points)], problem.T / steps
    spacings = [(b - a) / points for a, b in problem.domain.bounds]
    waves = np.ix_(*[2 * np.pi * scipy.fft.fftfreq(points, h) for h in spacings])
    symbol = -1j * k * problem.alpha * sum(wave**2 for wave in waves)
    potential = problem._potential.on_grid(*x) if problem._potential else None
    forward, inverse = (
        (scipy.fft.fft, scipy.fft.ifft) if len(x) == 1 else (scipy.fft.fftn, scipy.fft.ifftn)
    )
    factors = functools.cache(lambda share: np.exp(share * symbol))
    phases = functools.cache(lambda share: np.exp(-1j * k * share * potential))
    u = problem._initial.on_grid(*x)
    for linear, share in _flows(method, steps):
        if linear:
            spectrum = forward(u, overwrite_x=True)
            spectrum *= factors(share)
            u = inverse(spectrum, overwrite_x=True)
        elif problem.lam == 0:
            u *= phases(share)
        else:
            level = problem.lam * (u.real**2 + u.imag**2)
            u *= np.exp((1j * k * share) * (level if potential is None else level - potential))
    return u


def _flows(method: Splitting, steps: int) -> list[tuple[bool, float]]:
    """Whether each is linear, and its share of a step."""
    pairs = zip(method.linear, (*method.pointwise, 0.0), strict=True)
    one = [flow for a, b in pairs for flow in ((True, a), (False, b)) if flow[1]]
    merged = (one[0][0], one[0][1] + one[-1][1])
    return [one[0], *([*one[1:-1], merged] * steps)[:-1], one[-1]]


def best_settings(
    case: Case, methods: Sequence[Splitting], sizes: Sequence[int]
) -> dict[Splitting, tuple[int, int]]:
    """The fewest points, and then steps, that reach the error at T on the grid.

    They are found with the true solution, which a user does not have, and the search is not timed.
    """

    @functools.cache
    def error(method: Splitting, points: int, steps: int) -> float:
        return case.distance(split_step(case.problem, method, points, steps))

    def steps_for(method: Splitting, points: int, wanted: float, steps: int) -> int:
        for _ in range(12):
            factor = (error(method, points, steps) / wanted) ** (1 / method.order)
            if 0.97 < factor <= 1:
                break
            steps = math.ceil(steps * min(4.0, 1.01 * factor))
        while error(method, points, steps) > wanted:
            steps = math.ceil(1.03 * steps)
        return steps

    plenty = steps_for(BLANES_MOAN, sizes[-1], 0.2 * case.error, 10)
    fine_enough = bisect.bisect(
        sizes, 0, key=lambda n: error(BLANES_MOAN, n, plenty) < 0.7 * case.error
    )
    points = sizes[fine_enough]
    return {method: (points, steps_for(method, points, case.error, plenty)) for method in methods}
