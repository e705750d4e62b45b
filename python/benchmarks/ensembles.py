"""200 paths in 1D, beside NumPy codes that take all paths at once.

The bias of either side is that of the mean density at T, against a far tighter ensemble on the same
noise. A peer gets the cheapest grid and steps that have no more bias than nlscert.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft

import nlscert as nls
from nlscert import _core
from nlscert._spaces.series.band import BandModes, band_grid, noise_key
from split_step import Array
from timing import show, table, threads, timed

PATHS = 200
_TIGHT = 1e-6
_MOST_STEPS = 2**12


@dataclass(frozen=True)
class Case:
    name: str
    half: float
    u0: str
    T: float
    lam: float
    trap: float
    cutoff: float
    vacuum: float
    noise: float
    tol: float

    @property
    def problem(self) -> nls.Problem:
        return nls.Problem(
            nls.Box((-self.half, self.half)),
            self.u0,
            self.T,
            alpha=0.5,
            lam=self.lam,
            potential=f"{self.trap}*x^2/2" if self.trap else None,
            cutoff=self.cutoff,
            vacuum=self.vacuum,
            noise=self.noise,
        )

    @property
    def modes(self) -> Array:
        most = math.floor(self.cutoff * self.half / math.pi)
        return np.arange(-most, most + 1)


CASES = [
    Case("Wigner, trap", 12, "30*exp(-((x - 1)/4)^4)", 5, -0.01, 1, 8, 0.5, 0, 1e-2),
    Case("Wigner, breather", 25, "200*sech(x)", 5, 1e-4, 0, 16, 0.5, 0, 1e-3),
    Case("white noise, soliton", 25, "sech(x)", 10, 1, 0, 8, 0, 0.02, 1e-2),
    Case("white noise, soliton", 25, "sech(x)", 10, 1, 0, 8, 0, 0.02, 1e-3),
]


def _amplitudes(problem: nls.Problem, case: Case, tol: float) -> Array:
    """[path, time, mode]: those of exp(ik(x + half)), on the first paths of the seed 1."""
    x, found = np.linspace(-case.half, case.half, len(case.modes), endpoint=False), []

    def keep(solution: nls.Solution) -> float:
        values = solution(x, solution.times[:, None])
        found.append((solution.problem.seed, scipy.fft.fft(values, norm="forward")[:, case.modes]))
        return 0.0

    nls.ensemble(problem, PATHS, seed=1, tol=tol, measures={"u": keep}, save_at=2)
    return np.array(list(dict(found[::-1]).values())[::-1])


@functools.lru_cache(maxsize=1)
def _our_noise(case: Case, steps: int) -> Array:
    """[step, path, mode]: what those paths gain in even steps."""
    modes = BandModes(band_grid(case.problem.domain, case.cutoff), case.cutoff, 1)
    times, kicks = np.linspace(0, case.T, steps + 1), np.empty((steps, 2, len(case.modes)), complex)
    edges, paths = np.round(times * 2**22) / 2**22, []
    for path in range(PATHS):
        _core.gauss_kicks(noise_key((1, path), "noise"), modes.codes, times, edges, kicks)
        paths.append(kicks.sum(axis=1)[:, case.modes])
    return case.noise / math.sqrt(2 * case.half) * np.stack(paths, axis=1)


class Peer:
    """`kick` gives the noise of one step."""

    def __init__(self, case: Case, points: int) -> None:
        self.case, self.points = case, points
        k = np.pi / case.half * scipy.fft.fftfreq(points, 1 / points)
        self.rate, self.band = -0.5j * k**2, np.abs(k) <= case.cutoff
        # The trap as its series, which has no aliases: x² has the terms 2 half²/(πn)².
        terms = np.divide(case.trap, k**2, where=k != 0, out=np.zeros(points))
        terms[0] = case.trap * case.half**2 / 6
        self.V = scipy.fft.ifft(terms, norm="forward").real

    def spectra(self, amplitudes: Array) -> Array:
        spectra = np.zeros((len(amplitudes), self.points), dtype=np.complex128)
        spectra[:, self.case.modes] = amplitudes
        return spectra

    def strang(self, start: Array, steps: int, kick: Callable[[int], Array] | None) -> Array:
        h = self.case.T / steps
        half, whole = (self.band * np.exp(self.rate * h * share) for share in (0.5, 1))
        u, turn = self.spectra(start) * half, np.empty((len(start), self.points), np.complex128)
        for step in range(steps):
            u = scipy.fft.ifft(u, norm="forward", overwrite_x=True)
            angle = (u.real**2 + u.imag**2) * (h * self.case.lam)
            if self.case.trap:
                angle -= h * self.V
            np.cos(angle, out=turn.real)
            np.sin(angle, out=turn.imag)
            u *= turn
            u = scipy.fft.fft(u, norm="forward", overwrite_x=True)
            if kick:
                u[:, self.case.modes] += kick(step)
            u *= whole if step < steps - 1 else half
        return u[:, self.case.modes]

    def runge_kutta(self, start: Array, steps: int, kick: Callable[[int], Array] | None) -> Array:
        """The classical method in the interaction picture, as codes for this equation have it."""
        h, u = self.case.T / steps, self.spectra(start)
        half, factor = np.exp(self.rate * h / 2), 1j * h * self.band

        def force(spectra: Array) -> Array:
            v = scipy.fft.ifft(spectra, norm="forward")
            v *= self.case.lam * (v.real**2 + v.imag**2) - self.V
            return factor * scipy.fft.fft(v, norm="forward", overwrite_x=True)

        for step in range(steps):
            if kick:
                u[:, self.case.modes] += (noise := kick(step) / 2)
            middle, first = half * u, half * force(u)
            second = force(middle + first / 2)
            third = force(middle + second / 2)
            last = force(half * (middle + third))
            u = half * (middle + (first + 2 * (second + third)) / 6) + last / 6
            if kick:
                u[:, self.case.modes] += noise
        return u[:, self.case.modes]


def _mean_density(amplitudes: Array, case: Case) -> Array:
    peer = Peer(case, 2 * len(case.modes))
    return (np.abs(scipy.fft.ifft(peer.spectra(amplitudes), norm="forward")) ** 2).mean(axis=0)


def rows_for(case: Case) -> Iterator[list[str]]:
    problem, count = case.problem, len(case.modes)
    start, exact = np.moveaxis(_amplitudes(problem, case, _TIGHT), 1, 0)
    reference = _mean_density(exact, case)

    def bias(end: Array) -> float:
        difference = np.linalg.norm(_mean_density(end, case) - reference)
        return float(np.nan_to_num(difference / np.linalg.norm(reference), nan=math.inf))

    def bias_of(method: str, points: int, steps: int) -> float:
        kick = _our_noise(case, steps).__getitem__ if case.noise else None
        with np.errstate(all="ignore"):
            return bias(getattr(Peer(case, points), method)(start, steps, kick))

    def whole(method: str, points: int, steps: int) -> Array:
        random, size = (
            np.random.default_rng(1),
            case.noise * math.sqrt(case.T / steps / 4 / case.half),
        )

        def kick(step: int) -> Array:
            return size * random.standard_normal((PATHS, 2 * count)).view(np.complex128)

        end = getattr(Peer(case, points), method)(start, steps, kick if case.noise else None)
        return _mean_density(end, case)

    x = np.linspace(-case.half, case.half, 2 * count, endpoint=False)
    measures = {"density": lambda solution: np.abs(solution(x)) ** 2}
    ours = functools.partial(
        nls.ensemble, problem, PATHS, tol=case.tol, measures=measures, save_at=2
    )
    allowed = bias(_amplitudes(problem, case, case.tol)[:, -1])
    for method, name in (("strang", "Strang"), ("runge_kutta", "RK4")):
        grids = [scipy.fft.next_fast_len(math.ceil(f * count)) for f in (1, 1.4, 2)]
        found = [(n, _fewest(functools.partial(bias_of, method, n), allowed)) for n in grids]
        points, steps = min(found, key=lambda pair: (pair[1] > _MOST_STEPS, math.prod(pair)))
        if enough := steps <= _MOST_STEPS:
            peer = f"{name} ({points}, {steps})"
        else:
            points, steps = grids[-1], _MOST_STEPS
            peer = f"{name} ({points}, {steps}), with the bias {bias_of(method, points, steps):.1e}"
        our_time, time = timed([ours, functools.partial(whole, method, points, steps)])
        ratio = f"{'' if enough else '< '}{our_time / time:.2g}"
        yield [
            f"{case.name}, {case.tol:g}",
            f"{allowed:.1e}",
            show(our_time),
            peer,
            show(time),
            ratio,
        ]


def _fewest(bias_of: Callable[[int], float], allowed: float) -> int:
    """Steps, to a fifth; above the most if even those do not do."""
    steps = 16
    while bias_of(steps) > allowed:
        if (steps := 2 * steps) > _MOST_STEPS:
            return steps
    fewer = (round(steps * share) for share in (0.6, 0.7, 0.85))
    return next((each for each in fewer if bias_of(each) <= allowed), steps)


def report() -> str:
    with threads(1):
        rows = [row for case in CASES for row in rows_for(case)]
    return table(
        ["problem, tol", "bias", "nlscert", "peer (points, steps)", "its time", "ratio"], rows
    )
