"""The whole adaptive, guaranteed `solve` beside split-step codes that reach the same error."""

import functools
from collections.abc import Callable

import numpy as np
import scipy.fft

import nlscert as nls
from nlscert import _core
from split_step import BLANES_MOAN, STRANG, YOSHIDA, Array, Case, best_settings, split_step
from timing import interleaved, seconds, show, table

SIZES = sorted(factor * 2**n for factor in (4, 5, 6) for n in range(3, 11))


def sech(x: Array) -> Array:
    return 1 / np.cosh(np.minimum(np.abs(x), 700))


def soliton(x: Array, t: float = 0.0) -> Array:
    return 1j * sech(x - 1.2 * t) * np.exp(1j * (0.6 * x + 0.64 * t))


def soliton_case(name: str, half: float, error: float) -> Case:
    problem = nls.Problem(nls.Interval(-half, half), soliton, 1, lam=2)
    return Case(name, problem, lambda x: soliton(x, 1), error)


def cases() -> list[Case]:
    breather = nls.Problem(nls.Interval(-32, 32), lambda x: 2 * sech(x), np.pi / 4, lam=2)

    def packet(x: Array) -> Array:
        return np.exp(-((x - 1) ** 2) / 2)

    trap = nls.Problem(nls.Interval(-10, 10), packet, 2 * np.pi, 0.5, potential=lambda x: x**2 / 2)
    return [
        *[soliton_case("soliton", 30, error) for error in (1e-8, 1e-6, 1e-4)],
        Case("breather", breather, lambda x: 2 * sech(x) * np.exp(0.25j * np.pi), 1e-5),
        soliton_case("soliton, 1,000 widths", 500, 1e-8),
        Case("trap", trap, lambda x: -packet(x), 1e-8),
    ]


def focusing() -> nls.Problem:
    def u0(x: Array, y: Array) -> Array:
        return 2.2 * np.exp(-(x**2 + y**2) / 2)

    return nls.Problem(nls.Rectangle((-12, 12), (-12, 12)), u0, 0.25, lam=1)


def focusing_case() -> Case:
    problem = focusing()
    reference = nls.solve(problem, tol=1e-5, save_at=2)
    return Case("2D focusing", problem, reference, 1e-4 * np.sqrt(reference.history["mass"][0]))


def row(case: Case, sizes: list[int]) -> list[str]:
    problem = case.problem
    rough = nls.solve(problem, tol=1e-3, save_at=2)
    solve = functools.partial(
        nls.solve, problem, tol=case.error / np.sqrt(rough.history["mass"][0])
    )
    report = solve().error
    if report.kind != "guaranteed" or report.value > case.error:
        raise RuntimeError(f"{case.name} missed its error: {report}")
    settings = best_settings(case, (STRANG, YOSHIDA, BLANES_MOAN), sizes)
    peers = [functools.partial(split_step, problem, key, *best) for key, best in settings.items()]
    contenders: list[Callable[[], object]] = [solve, *peers]
    ours, *theirs = interleaved([functools.partial(seconds, work) for work in contenders])
    cells = [case.name, f"{case.error:.2g}", show(ours)]
    for time, (points, steps) in zip(theirs, settings.values(), strict=True):
        cells += [f"{show(time)} ({points}, {steps})", f"{ours / time:.2g}"]
    return cells


def report() -> str:
    rows = [row(case, SIZES) for case in cases()]
    with scipy.fft.set_workers(_core.thread_count()):
        rows.append(row(focusing_case(), [n for n in SIZES if n <= 192]))
    peers = ["Strang (points, steps)", "ratio", "Yoshida", "ratio", "Blanes–Moan", "ratio"]
    return table(["problem", "L² error", "nlscert", *peers], rows)
