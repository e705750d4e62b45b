"""The whole adaptive, guaranteed `solve` beside split-step codes that reach the same error."""

import functools

import numpy as np

import nlscert as nls
from split_step import Array, Case, quickest
from timing import show, table, threads, timed

SIZES = sorted(factor * 2**n for factor in (4, 5, 6) for n in range(3, 11))


def sech(x: Array) -> Array:
    return 1 / np.cosh(np.minimum(np.abs(x), 700))


def soliton(x: Array, t: float = 0.0) -> Array:
    return 1j * sech(x - 1.2 * t) * np.exp(1j * (0.6 * x + 0.64 * t))


def soliton_case(half: float) -> Case:
    return Case(nls.Problem(nls.Interval(-half, half), soliton, 1, lam=2), lambda x: soliton(x, 1))


def cases() -> list[tuple[str, Case, float, int]]:
    """With the error to reach, and the most points that the peer could need."""
    breather = nls.Problem(nls.Interval(-32, 32), lambda x: 2 * sech(x), np.pi / 4, lam=2)

    def packet(x: Array) -> Array:
        return np.exp(-((x - 1) ** 2) / 2)

    trap = nls.Problem(nls.Interval(-10, 10), packet, 2 * np.pi, 0.5, potential=lambda x: x**2 / 2)
    in_2d = nls.solve(focusing(), tol=1e-5, save_at=2)
    return [
        *[("soliton", soliton_case(30), error, 512) for error in (1e-8, 1e-6, 1e-4)],
        ("breather", Case(breather, lambda x: 2 * sech(x) * np.exp(0.25j * np.pi)), 1e-5, 1024),
        ("soliton, 1,000 widths", soliton_case(500), 1e-8, 6144),
        ("trap", Case(trap, lambda x: -packet(x)), 1e-8, 64),
        ("2D focusing", Case(focusing(), in_2d), 1e-4 * np.sqrt(in_2d.history["mass"][0]), 128),
    ]


def focusing() -> nls.Problem:
    def u0(x: Array, y: Array) -> Array:
        return 2.2 * np.exp(-(x**2 + y**2) / 2)

    return nls.Problem(nls.Rectangle((-12, 12), (-12, 12)), u0, 0.25, lam=1)


def row(name: str, case: Case, error: float, most: int) -> list[str]:
    problem = case.problem
    rough = nls.solve(problem, tol=1e-3, save_at=2)
    solve = functools.partial(nls.solve, problem, tol=error / np.sqrt(rough.history["mass"][0]))
    report = solve().error
    if report.kind != "guaranteed" or report.value > error:
        raise RuntimeError(f"{name} missed its error: {report}")
    peer = quickest(case, error, [n for n in SIZES if most / 4 <= n <= most])
    ours, theirs = timed([solve, peer])
    return [name, f"{error:.2g}", show(ours), f"{show(theirs)} ({peer})", f"{ours / theirs:.2g}"]


def report() -> str:
    with threads(1):
        rows = [row(*each) for each in cases()]
    return table(["problem", "L² error", "nlscert", "peer (method, points, steps)", "ratio"], rows)
