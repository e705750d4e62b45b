"""Problems that should cost little more than a plainer one, beside that one."""

import functools
import warnings
from collections.abc import Callable

import numpy as np

import nlscert as nls
from timing import interleaved, seconds, show, table

_SAVED = 5
_SPACING = 0.05  # of the points at which errors on the hexagon are summed


def regular(corners: int, radius: float) -> nls.Polygon:
    angles = 2 * np.pi * np.arange(corners) / corners
    return nls.Polygon(radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def run(
    problem: nls.Problem, method: nls.Relaxation | None = None, tol: float | None = None
) -> Callable[[], nls.Solution]:
    return functools.partial(nls.solve, problem, method, tol=tol, save_at=_SAVED)


def true_error(solution: nls.Solution) -> float:
    """On the hexagon, whose walls the pulse does not reach, from a guaranteed run on a box."""
    exact = nls.solve(
        solution.problem.replace(domain=nls.Box((-8, 8), (-8, 8))), tol=1e-6, save_at=_SAVED
    )
    x, y = np.mgrid[-6:6:_SPACING, -6:6:_SPACING]
    x, y = x[np.hypot(x, y) < 6], y[np.hypot(x, y) < 6]
    error = max(np.linalg.norm(solution(x, y, t) - exact(x, y, t)) for t in solution.times)
    return float(error / np.linalg.norm(exact(x, y, 0)))


def on_the_hexagon(lam: float) -> list[str]:
    problem = nls.Problem(regular(6, 7), "exp(-r^2)", T=0.2, lam=lam)
    default = run(problem, tol=1e-3)
    ladder = [(cells, steps) for cells in (250, 500, 1000, 2000) for steps in (10, 14, 20, 28, 40)]
    ladder.sort(key=lambda size: size[0] * size[1])
    fixed = ((size, run(problem, nls.Relaxation(3, *size))) for size in ladder)
    size, best = next((size, each) for size, each in fixed if true_error(each()) <= 1e-3)
    name = f"a pulse in a hexagon, λ = {lam}; true error {true_error(default()):.1e}"
    return row(name, default, f"the least cells and steps that meet tol, {size}", best)


def row(
    name: str, hard: Callable[[], nls.Solution], other: str, plain: Callable[[], nls.Solution]
) -> list[str]:
    report = hard().error
    ours, theirs = interleaved([functools.partial(seconds, work) for work in (hard, plain)])
    figure = f"{report.relative:.1e}, {report.kind}"
    return [name, figure, show(ours), other, show(theirs), f"{ours / theirs:.2g}"]


def report() -> str:
    trap = nls.Problem(nls.Interval(-10, 10), "exp(-x^2/2)", T=1, potential="x^2")
    packet = nls.Problem(nls.Interval(-47, 47), "exp(-(x+25)^2/7)*exp(50i*x)", T=1, alpha=0.5)
    disc = nls.Problem(regular(48, 3), "exp(-r^2)", T=0.02)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows = [
            row(
                "a trap with V = x² + 10,000",
                run(trap.replace(potential="x^2 + 1e4"), tol=1e-6),
                "V = x²",
                run(trap, tol=1e-6),
            ),
            row(
                "a packet with the wave number 50",
                run(packet, tol=1e-3),
                "`Spectral`",
                functools.partial(nls.solve, packet, nls.Spectral(), tol=1e-3, save_at=_SAVED),
            ),
            on_the_hexagon(0),
            on_the_hexagon(1),
            row(
                "a pulse in a disc, 1e-4 on the rim",
                run(disc, tol=1e-3),
                "a pulse that vanishes there",
                run(disc.replace(u0="exp(-2*r^2)"), tol=1e-3),
            ),
        ]
    return table(["problem", "figure", "time", "compared with", "its time", "ratio"], rows)
