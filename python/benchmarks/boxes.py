"""The whole adaptive `solve` on a periodic box, beside fourth-order split-step codes."""

import functools
import importlib.util
import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.fft

import nlscert as nls
from nlscert import _core
from split_step import BLANES_MOAN, YOSHIDA, Array, Case, best_settings, grid, split_step
from timing import interleaved, seconds, show, table
from whole_solves import soliton

SIZES = sorted(factor * 2**n for factor in (4, 5, 6, 7) for n in range(2, 8))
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


@dataclass(frozen=True)
class Row:
    name: str
    problem: nls.Problem
    tol: float
    sizes: tuple[int, int]  # the range of points in which the peers' best is sought
    reference: nls.Spectral | None  # None where the solution is known


ROWS = [
    Row("soliton", SOLITON, 1e-8, (64, 512), None),
    Row("soliton", SOLITON, 1e-4, (64, 512), None),
    Row("2D focusing", FOCUSING, 1e-4, (48, 192), nls.Spectral(192, 8)),
    Row("2D focusing", FOCUSING, 1e-8, (128, 256), nls.Spectral(tol=1e-9)),
    Row("breathing cloud", BREATHING, 1e-4, (24, 64), nls.Spectral(64, 40)),
    Row("3D trap", TRAP_3D, 1e-4, (20, 48), nls.Spectral(tol=1e-5)),
    Row("sloshing cloud", SLOSHING, 1e-6, (96, 128), nls.Spectral(144, 130)),
]


def by_pygpe(case: Case, points: int, steps: int) -> Array:
    """Its scalar system is i u_t = −Δu/2 + Vu + g|u|²u, by Strang splitting."""
    import pygpe.scalar as gpe

    problem = case.problem
    spacing = (problem.domain.bounds[0][1] - problem.domain.bounds[0][0]) / points
    mesh = gpe.Grid((points, points), (spacing, spacing))
    psi, x = gpe.ScalarWavefunction(mesh), [np.ravel(axis) for axis in grid(problem, points)]
    assert problem._potential is not None
    psi.set_wavefunction(problem._initial.on_grid(*x))
    settings = {"g": -problem.lam, "trap": problem._potential.on_grid(*x), "dt": problem.T / steps}
    psi.fft()
    for _ in range(steps):
        gpe.step_wavefunction(psi, {**settings, "gamma": 0.0, "t": 0.0, "nt": steps})
    psi.ifft()
    return np.asarray(psi.component)


def pygpe_line(case: Case, points: int, ours: float) -> str:
    """Its error falls as the square of the step, so a short run gives the time of the long one."""
    steps, results = 5000, []
    time = seconds(lambda: results.append(by_pygpe(case, points, steps)))
    error = case.distance(results[0])
    needed = time * math.sqrt(error / case.error)
    return (
        f"pygpe on the sloshing cloud, {points}² points: {steps} steps take {show(time)} and have "
        f"the error {error:.1e}. By its order, {case.error:.1e} would take {show(needed)}: a ratio "
        f"of {ours / needed:.2g}."
    )


def measure(row: Row) -> tuple[list[str], str]:
    problem = row.problem
    solve = functools.partial(nls.solve, problem, tol=row.tol, save_at=2)
    solution = solve()
    report, norm = solution.error, math.sqrt(solution.history["mass"][0])
    if report.relative > row.tol:
        raise RuntimeError(f"{row.name} missed its tolerance: {report}")
    final: Callable[..., Array] = functools.partial(soliton, t=1.0)
    if row.reference is not None:
        final = nls.solve(problem, row.reference, save_at=2)
    case = Case(row.name, problem, final, row.tol * norm)
    true = case.distance(solution(*grid(problem, row.sizes[1]))) / norm
    sizes = [n for n in SIZES if row.sizes[0] <= n <= row.sizes[1]]
    settings = best_settings(case, (YOSHIDA, BLANES_MOAN), sizes)
    peers = [functools.partial(split_step, problem, key, *best) for key, best in settings.items()]
    contenders: list[Callable[[], object]] = [solve, *peers]
    ours, *theirs = interleaved([functools.partial(seconds, work) for work in contenders])
    cells = [row.name, f"{row.tol:g}", f"{report.relative:.1e}, {report.kind}", f"{true:.1e}"]
    cells.append(show(ours))
    for time, (points, steps) in zip(theirs, settings.values(), strict=True):
        cells += [f"{show(time)} ({points}, {steps})", f"{ours / time:.2g}"]
    print(*cells, file=sys.stderr, flush=True)
    with_pygpe = problem is SLOSHING and importlib.util.find_spec("pygpe")
    return cells, pygpe_line(case, settings[YOSHIDA][0], ours) if with_pygpe else ""


def report() -> str:
    with warnings.catch_warnings(), scipy.fft.set_workers(_core.thread_count()):
        warnings.simplefilter("ignore", nls.AccuracyWarning)
        rows, lines = zip(*map(measure, ROWS), strict=True)
    peers = ["Yoshida (points, steps)", "ratio", "Blanes–Moan (points, steps)", "ratio"]
    header = ["problem", "tol", "figure", "true error", "nlscert", *peers]
    return "\n\n".join([table(header, rows), *filter(None, lines)])
