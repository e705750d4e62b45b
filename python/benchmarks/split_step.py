"""The peers: split-step Fourier codes as a competent user writes them, at their best settings."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

import nlscert as nls
from nlscert._schemes.spectral.splitting import weights
from timing import seconds

Array = NDArray[Any]
# The time that a script may take grows by this factor until one suffices, up to so many seconds.
_WIDENING, _LONGEST = 3.0, 10.0


@dataclass(frozen=True)
class Splitting:
    """The shares of a step for each flow. The pointwise one comes first and last."""

    name: str
    order: int
    pointwise: Sequence[float]
    linear: Sequence[float]


STRANG = Splitting("Strang", 2, (0.5, 0.5), (1.0,))
METHODS = (*(Splitting(f"order {n}", n, *weights(n)) for n in (6, 4)), STRANG)


@dataclass(frozen=True)
class Case:
    """A cubic or linear problem, and its solution at T. A constant V may be complex."""

    problem: nls.Problem
    final: Callable[..., Array]
    _on_grids: dict[int, tuple[Array, Array | None, Array]] = field(default_factory=dict)

    def on_grid(self, points: int) -> tuple[Array, Array | None, Array]:
        """u0, V and the solution at T. The peers get these for nothing."""
        if points not in self._on_grids:
            problem, x = self.problem, grid(self.problem, points)
            axes, varies = list(map(np.ravel, x)), not isinstance(problem.potential, complex | None)
            potential = problem._potential.on_grid(*axes) if varies and problem._potential else None
            self._on_grids[points] = problem._initial.on_grid(*axes), potential, self.final(*x)
        return self._on_grids[points]

    def distance(self, u: Array) -> float:
        """From the solution at T, for values on a `grid`."""
        points, bounds = u.shape[-1], self.problem.domain.bounds
        cell = math.prod((b - a) / points for a, b in bounds)
        return math.sqrt(cell) * float(np.linalg.norm(u - self.on_grid(points)[2]))


def grid(problem: nls.Problem, points: int) -> tuple[Array, ...]:
    """The middles of cells: with a point on its kink at a side, a trap converges more slowly."""
    return np.ix_(
        *(a + (b - a) * np.arange(0.5, points) / points for a, b in problem.domain.bounds)
    )


@dataclass(frozen=True)
class Script:
    case: Case
    method: Splitting
    points: int
    steps: int

    def __str__(self) -> str:
        return f"{self.method.name}, {self.points}, {self.steps}"

    def __call__(self) -> Array:
        """Neighbouring pointwise flows are merged, and fixed factors computed once."""
        problem, (start, potential, _) = self.case.problem, self.case.on_grid(self.points)
        k, bounds = problem.T / self.steps, problem.domain.bounds
        waves = [
            2 * np.pi * scipy.fft.fftfreq(self.points, (b - a) / self.points) for a, b in bounds
        ]
        constant = problem.potential if isinstance(problem.potential, complex) else 0
        symbol = -1j * k * (problem.alpha * sum(wave**2 for wave in np.ix_(*waves)) + constant)
        forward, inverse = (
            (scipy.fft.fft, scipy.fft.ifft)
            if len(bounds) == 1
            else (scipy.fft.fftn, scipy.fft.ifftn)
        )
        factors = functools.cache(lambda share: np.exp(share * symbol))
        phases = functools.cache(lambda share: np.exp(-1j * k * share * potential))

        def turn(u: Array, share: float) -> None:
            if problem.lam == 0:
                u *= phases(share)
                return
            density = u.real**2 + u.imag**2
            level = problem.lam * (density.sum(axis=0) if u.ndim > len(bounds) else density)
            u *= np.exp((1j * k * share) * (level if potential is None else level - potential))

        first, *shares, last = self.method.pointwise
        shares = [*([*shares, last + first] * self.steps)[:-1], last]
        turn(u := start.copy(), first)
        for linear, share in zip([*self.method.linear] * self.steps, shares, strict=True):
            spectrum = forward(u, overwrite_x=True)
            spectrum *= factors(linear)
            turn(u := inverse(spectrum, overwrite_x=True), share)
        return u


def fewest(suffices: Callable[[int], bool], enough: int) -> int:
    """To 3%, by bisection: near a threshold of stability the error is no power of the step."""
    too_few = 0
    while enough - too_few > max(1, 0.03 * enough):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if suffices(middle) else (middle, enough)
    return enough


def quickest(case: Case, error: float, sizes: Sequence[int]) -> Script:
    """Of all methods, sizes and steps that reach the error at T on their grid.

    It is found with the true solution, which a user does not have, and the search is not timed.
    """

    def suffices(method: Splitting, points: int, steps: int) -> bool:
        with np.errstate(all="ignore"):
            return steps > 0 and case.distance(Script(case, method, points, steps)()) <= error

    @functools.cache
    def stage(points: int) -> float:
        short = Script(case, STRANG, points, 12)
        return min(seconds(short) for _ in range(4)) / short.steps

    best, budget = None, stage(sizes[0])
    while best is None:
        if (budget := _WIDENING * budget) > _LONGEST:
            raise RuntimeError(f"{sizes[-1]} points do not reach the error {error:.1e}")
        for method, points in itertools.product(METHODS, sizes):
            step = len(method.linear) * stage(points)
            if suffices(method, points, steps := math.floor(budget / step)):
                steps = fewest(functools.partial(suffices, method, points), steps)
                best, budget = Script(case, method, points, steps), steps * step
    return best
