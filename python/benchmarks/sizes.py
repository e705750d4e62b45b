"""Time and peak memory as the size grows. Each run has a process of its own."""

import itertools
import math
import multiprocessing
import re
import statistics
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nlscert as nls
from boxes import TRAP_3D
from single_steps import packet_in_a_square
from timing import show, table
from whole_solves import focusing, soliton

Run = tuple[nls.Problem, nls.Relaxation | nls.Spectral | None, float | None]


def on_a_line(degree: int, cells: int, steps: int) -> Run:
    problem = nls.Problem(nls.Interval(-30, 30), soliton, 1, lam=2)
    return problem, nls.Relaxation(degree, cells, steps), None


def solitons(count: int) -> Run:
    u0 = " + ".join(f"sech(x - {30 * i}) * exp(0.6i*x)" for i in range(count))
    return nls.Problem(nls.Interval(-30, 30 * count), u0, 1, lam=2), None, 1e-8


def on_triangles(cells: int) -> Run:
    return packet_in_a_square(8), nls.Relaxation(2, cells, 8), None


def in_a_cube(points: int) -> Run:
    return TRAP_3D.replace(T=0.06), nls.Spectral(points, 3, order=4), None


RUNS: dict[str, Callable[[], Run]] = {
    "guaranteed to 1e-8, one soliton": lambda: solitons(1),
    "the same, ten solitons": lambda: solitons(10),
    "relaxation, degree 2, 9,600 cells, 300 steps": lambda: on_a_line(2, 9600, 300),
    "the same, ten times the cells": lambda: on_a_line(2, 96_000, 300),
    "the same, ten times the steps": lambda: on_a_line(2, 9600, 3000),
    "relaxation, P2 triangles, 8 steps": lambda: on_triangles(2**13),
    "the same, 4 times the cells": lambda: on_triangles(2**15),
    "the same, 16 times the cells": lambda: on_triangles(2**17),
    "2D focusing, guaranteed to 1e-4": lambda: (focusing(), None, 1e-4),
    "the same, to 1e-7": lambda: (focusing(), None, 1e-7),
    "3D trap, guaranteed, 32³ points": lambda: in_a_cube(32),
    "the same, 64³": lambda: in_a_cube(64),
    "the same, 128³": lambda: in_a_cube(128),
}


def peak_bytes() -> float:
    """From Linux's own count; getrusage would include the parent's."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024.0 * int(found[1]) if found else math.nan


def peak_memory() -> str:
    return f"{peak_bytes() / 1e6:.0f} MB"


def measure(name: str) -> list[str]:
    problem, method, tol = RUNS[name]()
    warnings.filterwarnings("ignore", "The data are smooth", RuntimeWarning)
    marks = [time.perf_counter()]
    solution = nls.solve(
        problem, method, tol=tol, callback=lambda _: marks.append(time.perf_counter())
    )
    if name.endswith("³") and solution.error.kind != "guaranteed":
        raise RuntimeError(f"{name} has no guarantee: {solution.error.reason}")
    whole = time.perf_counter() - marks[0]
    step = statistics.median(b - a for a, b in itertools.pairwise(marks[1:]))
    unknowns, steps = solution.history["dofs"].max(), len(solution.history["t"]) - 1
    return [name, f"{unknowns:,.0f}", f"{steps:,}", show(whole), show(step), peak_memory()]


def bytes_per_point(error: str, points: int) -> list[str]:
    """The box grows with `points`; an adaptive run then chooses its own, up to twice as many."""
    half, before = 0.2 * points, peak_bytes()
    problem = nls.Problem(nls.Box(*[(-half, half)] * 3), "exp(-r^2)", 0.1, lam=-10)
    method = nls.Spectral(points, 2) if error == "none" else nls.Spectral(tol=1e-3)
    warnings.filterwarnings("error", ".*above tol")
    started = time.perf_counter()
    solution = nls.solve(problem, method, error=error, save_at=[problem.T])
    whole, size = time.perf_counter() - started, solution.history["dofs"].max()
    each = (peak_bytes() - before) / size - 16  # less the saved time
    return [
        f'error="{error}"',
        f"{size ** (1 / 3):.0f}³",
        show(whole),
        peak_memory(),
        f"{each:.0f}",
    ]


def report() -> str:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, RUNS))
        large = list(pool.map(bytes_per_point, ("none", "estimate"), (256, 128)))
    by_size = table(["run", "unknowns", "steps", "time", "one step", "peak memory"], rows)
    return (
        by_size + "\n\n" + table(["run", "points", "time", "peak memory", "bytes a point"], large)
    )
