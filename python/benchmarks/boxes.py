"""The whole adaptive `solve` on a periodic box, beside the quickest split-step script."""

import functools
import importlib.util
import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import nlscert as nls
from split_step import Array, Case, Script, fewest, grid, quickest
from timing import seconds, show, table, threads, timed
from whole_solves import soliton

SIZES = sorted(factor * 2**n for factor in (8, 9, 10, 12, 14) for n in range(1, 15))
SOLITON = nls.Problem(nls.Box((-30, 30)), "i*sech(x)*exp(0.6i*x)", 1, lam=2)
FOCUSING = nls.Problem(nls.Box((-12, 12), (-12, 12)), "2.2*exp(-r^2/2)", 0.25, lam=1)
BREATHING = nls.Problem(
    nls.Box((-8, 8), (-8, 8)), "exp(-r^2/1.6)/sqrt(0.8*pi)", 2 * np.pi, 0.5, -1, potential="r^2/2"
)
SLOSHING = nls.Problem(
    nls.Box((-10, 10), (-10, 10)),
    "0.18*exp(-(((x - 1)^2 + y^2)/16)^2)",
    10,
    0.5,
    -300,
    potential="r^2/2",
)
TRAP_3D = nls.Problem(
    nls.Box(*[(-6.5, 6.5)] * 3),
    "pi^(-3/4)*exp(-((x - 0.5)^2 + y^2 + z^2)/2)",
    0.5,
    0.5,
    -10,
    potential="r^2/2",
)
CLOUD_3D = nls.Problem(
    nls.Box(*[(-7, 7)] * 3),
    "0.12*exp(-(((x - 0.5)^2 + y^2 + z^2)/7)^2)",
    3.5,
    0.5,
    -250,
    potential="r^2/2",
)
# Eight of each sign, a little off their places in a lattice, in a uniform condensate.
_REAL, _IMAGINARY = "sin(pi*x/8 + 0.3*sin(pi*y/16))", "sin(pi*y/8 + 0.2*cos(pi*x/16))"
VORTICES = nls.Problem(
    nls.Box((-16, 16), (-16, 16)),
    f"({_REAL} + i*{_IMAGINARY})/sqrt({_REAL}^2 + {_IMAGINARY}^2 + 0.15)",
    100,
    0.5,
    -1,
)


def signal(samples: int = 2**16) -> nls.Problem:
    """80 km for 16-QAM at 32 GBd, with 1 mW in each polarisation; in ps, km and W."""
    random, rate, per_symbol = np.random.default_rng(0), 0.032, 4
    window = samples / per_symbol / rate
    excess = np.clip((np.abs(np.fft.fftfreq(samples, 1 / per_symbol)) - 0.5) / 0.2, -0.5, 0.5)
    symbols = np.zeros((2, samples), dtype=complex)
    symbols[:, ::per_symbol] = [1, 1j] @ random.choice(
        [-3, -1, 1, 3], (2, 2, samples // per_symbol)
    )
    fields = np.fft.ifft(np.fft.fft(symbols) * np.sqrt((1 - np.sin(np.pi * excess)) / 2))
    fields *= np.sqrt(1e-3 / np.mean(np.abs(fields) ** 2))
    u0 = [nls.Samples(window * (np.arange(samples) / samples - 0.5), each) for each in fields]
    return nls.Problem(nls.Box((-window / 2, window / 2)), u0, 80, 10.85, 1.16, potential=-0.023j)


@dataclass(frozen=True)
class Row:
    name: str
    problem: nls.Problem
    tol: float
    sizes: tuple[int, int]  # the range of points in which the peer's best is sought
    reference: tuple[int, int] | None  # its points and steps; None where the solution is known
    error: str = "auto"


GUARANTEED = [
    Row("soliton", SOLITON, 1e-8, (128, 512), None),
    Row("soliton", SOLITON, 1e-4, (64, 256), None),
    Row("2D focusing", FOCUSING, 1e-4, (48, 128), (192, 8)),
    Row("2D focusing", FOCUSING, 1e-8, (128, 224), (320, 24)),
    Row("breathing cloud", BREATHING, 1e-4, (24, 64), (64, 40)),
    Row("3D trap", TRAP_3D, 1e-4, (20, 40), (56, 8)),
]


def estimated_rows() -> list[Row]:
    return [
        Row("sloshing cloud", SLOSHING, 1e-6, (64, 112), (160, 250)),
        Row("3D cloud", CLOUD_3D, 1e-3, (20, 56), (64, 40)),
        Row("sixteen vortices", VORTICES, 1e-2, (40, 128), (160, 2000)),
        Row("two polarisations", signal(), 1e-3, (20_480, 98_304), (131_072, 12), "estimate"),
    ]


def by_pygpe(case: Case, points: int, steps: int) -> Array:
    """Its scalar system is i u_t = −Δu/2 + Vu + g|u|²u, by Strang splitting."""
    import pygpe.scalar as gpe

    problem = case.problem
    spacing = (problem.domain.bounds[0][1] - problem.domain.bounds[0][0]) / points
    mesh = gpe.Grid((points, points), (spacing, spacing))
    psi, (start, potential, _) = gpe.ScalarWavefunction(mesh), case.on_grid(points)
    psi.set_wavefunction(start.copy())
    settings = {"g": -problem.lam, "trap": potential, "dt": problem.T / steps}
    psi.fft()
    for _ in range(steps):
        gpe.step_wavefunction(psi, {**settings, "gamma": 0.0, "t": 0.0, "nt": steps})
    psi.ifft()
    return np.asarray(psi.component)


def pygpe_line(case: Case, points: int, wanted: float, ours: float) -> str:
    """Its error falls as the square of the step, so a short run gives the time of the long one."""
    steps, results = 5000, []
    time = seconds(lambda: results.append(by_pygpe(case, points, steps)))
    error = case.distance(results[0])
    needed = time * math.sqrt(error / wanted)
    return (
        f"pygpe on the sloshing cloud, {points}² points: {steps} steps take {show(time)} and have "
        f"the error {error:.1e}. By its order, {wanted:.1e} would take {show(needed)}: a ratio "
        f"of {ours / needed:.2g}."
    )


class Contest:
    def __init__(self, row: Row) -> None:
        self.row, problem = row, row.problem
        self.solve = functools.partial(nls.solve, problem, tol=row.tol, save_at=2, error=row.error)
        solution = self.solve()
        self.report, self.norm = solution.error, math.sqrt(solution.history["mass"][0])
        if self.report.relative > row.tol:
            raise RuntimeError(f"{row.name} missed its tolerance: {self.report}")
        final: Callable[..., Array] = functools.partial(soliton, t=1.0)
        if row.reference is not None:
            final = self.unchecked(*row.reference, order=6)
        self.case = Case(problem, final)
        self.true = self.case.distance(solution(*grid(problem, row.sizes[1]))) / self.norm
        self.peer = self.quickest(row.tol)

    def quickest(self, error: float) -> Script:
        least, most = self.row.sizes
        return quickest(self.case, error * self.norm, [n for n in SIZES if least <= n <= most])

    def unchecked(self, points: int, steps: int, order: int) -> nls.Solution:
        method = nls.Spectral(points, steps, order=order)
        return nls.solve(self.row.problem, method, error="none", save_at=2)

    def checked_cells(self, *others: Script) -> list[str]:
        """Each further peer adds its time and ratio."""
        row, peers = self.row, (self.peer, *others)
        cells = [row.name, f"{row.tol:g}", f"{self.report.relative:.1e}", f"{self.true:.1e}"]
        ours, *theirs = timed([self.solve, *peers])
        cells.append(show(ours))
        for peer, time in zip(peers, theirs, strict=True):
            cells += [f"{show(time)} ({peer})", f"{ours / time:.2g}"]
        return _logged([*cells, _with_two_threads(self.solve, self.peer)])

    def unchecked_cells(self) -> list[str]:
        """On the peer's points, or else the next that reach tol, with the fewest steps."""
        row, order = self.row, max(self.peer.method.order, 4)

        def suffices(points: int, steps: int) -> bool:
            u = self.unchecked(points, steps, order)(*grid(row.problem, points))
            return self.case.distance(u) <= row.tol * self.norm

        points = next(n for n in SIZES if n >= self.peer.points and suffices(n, self.peer.steps))
        steps = fewest(functools.partial(suffices, points), self.peer.steps)
        solve = functools.partial(self.unchecked, points, steps, order)
        ours, theirs = timed([solve, self.peer])
        cells = [row.name, f"{show(ours)} (order {order}, {points}, {steps})", show(theirs)]
        return _logged([*cells, f"{ours / theirs:.2g}", _with_two_threads(solve, self.peer)])


def _with_two_threads(solve: Callable[[], object], peer: Script) -> str:
    with threads(2):
        ours, theirs = timed([solve, peer])
    return f"{ours / theirs:.2g}"


def _logged(cells: list[str]) -> list[str]:
    print(*cells, sep=" | ", file=sys.stderr, flush=True)
    return cells


def report() -> str:
    head = ["problem", "tol", "figure", "true error", "nlscert", "peer at tol", "ratio"]
    with warnings.catch_warnings(action="ignore", category=nls.AccuracyWarning), threads(1):
        contests = list(map(Contest, GUARANTEED))
        if any(each.report.kind != "guaranteed" for each in contests):
            raise RuntimeError("a run has lost its guarantee")
        parts = [table([*head, "with two threads"], [each.checked_cells() for each in contests])]
        contests = list(map(Contest, estimated_rows()))
        rows = [each.checked_cells(each.quickest(each.true)) for each in contests]
        parts.append(table([*head, "peer at our error", "ratio", "at tol, two threads"], rows))
        header = ["problem", 'error="none"', "peer", "ratio", "with two threads"]
        parts.append(table(header, [each.unchecked_cells() for each in contests]))
        if importlib.util.find_spec("pygpe"):
            cloud = contests[0]
            wanted, ours = cloud.row.tol * cloud.norm, seconds(cloud.solve)
            parts.append(pygpe_line(cloud.case, cloud.peer.points, wanted, ours))
    return "\n\n".join(parts)
