"""One relaxation step, Python's share included, beside LAPACK in 1D and NGSolve on triangles."""

import itertools
import statistics
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import zgbsv

import nlscert as nls
from nlscert import _core
from timing import seconds, show, table
from whole_solves import soliton

STEP = 0.005


def packet_in_a_square(steps: int) -> nls.Problem:
    square = nls.Polygon([(-8, -8), (8, -8), (8, 8), (-8, 8)])
    return nls.Problem(square, "exp(-r^2/2 + 1i*x)", steps * STEP, lam=1)


def steps_beside(
    problem: nls.Problem, method: nls.Relaxation, peer: Callable[[], float], every: int
) -> tuple[float, float]:
    """The median times of a step and of the peer, which runs between steps."""
    marks: list[tuple[float, float]] = []
    theirs: list[float] = []

    def between_steps(_: object) -> None:
        reached = time.perf_counter()
        if len(marks) % every == 0:
            theirs.extend(peer() for _ in range(min(every, 5)))
        marks.append((reached, time.perf_counter()))

    nls.solve(problem, method, save_at=2, callback=between_steps)
    ours = [after[0] - before[1] for before, after in itertools.pairwise(marks)]
    return statistics.median(ours), statistics.median(theirs)


def band_solve(size: int) -> Callable[[], float]:
    """zgbsv on the matrix M + iθK of quadratic splines, in place; the copies are not timed."""
    h = 60 / size
    band = h * np.array([1, 26, 66, 26, 1]) / 120 + 2.5e-4j / h * np.array([-1, -2, 6, -2, -1]) / 6
    matrix = np.asfortranarray(np.repeat(np.append([0, 0], band)[:, None], size, axis=1))
    right_side = soliton(np.linspace(-30, 30, size))

    def measure() -> float:
        a, b = matrix.copy(order="F"), right_side.copy()
        return seconds(lambda: zgbsv(2, 2, a, b, overwrite_ab=True, overwrite_b=True))

    return measure


def ngsolve_step(unknowns: int) -> tuple[Callable[[], float], int]:
    """Assemble, refactor (keeping the ordering) and solve; the update of Φ is left out."""
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.SetNumThreads(_core.thread_count())
    geometry = SplineGeometry()
    geometry.AddRectangle((-8, -8), (8, 8), bc="wall")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=34.4 / unknowns**0.5))
    space = ng.H1(mesh, order=2, complex=True, dirichlet="wall")
    solution, phi = ng.GridFunction(space), ng.GridFunction(ng.H1(mesh, order=2))
    solution.Set(ng.exp(-(ng.x**2 + ng.y**2) / 2 + 1j * ng.x))
    phi.Set(ng.exp(-(ng.x**2 + ng.y**2)))
    u, v = space.TnT()
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble()
    form = u * v + 0.5j * STEP * (ng.grad(u) * ng.grad(v) - phi * u * v)
    system = ng.BilinearForm(form * ng.dx, symmetric=True).Assemble()
    inverse = system.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    work = solution.vec.CreateVector()

    def step() -> None:
        with ng.TaskManager():
            system.Assemble()
            inverse.Update()
            work.data = inverse * (mass.mat * solution.vec)
            solution.vec.data = 2 * work - solution.vec

    return lambda: seconds(step), sum(space.FreeDofs())


def report() -> str:
    rows = []
    line = nls.Problem(nls.Interval(-30, 30), soliton, 1, lam=2)
    for name, estimate in (("bare", False), ("with all estimators", True)):
        method = nls.Relaxation(2, 9600, 2024, estimate=estimate)
        ours, theirs = steps_beside(line, method, band_solve(9600), every=50)
        what = f"1D, degree 2, 9,600 cells, {name}"
        rows.append([what, show(ours), "zgbsv", show(theirs), f"{ours / theirs:.2g}"])
    # Bisection doubles the cells, so 130,561 unknowns is the nearest to 100,000.
    peer, unknowns = ngsolve_step(130_561)
    method = nls.Relaxation(2, 2**16, 12, estimate=False)
    ours, theirs = steps_beside(packet_in_a_square(12), method, peer, every=1)
    what, name = "triangles, P2, 130,561 unknowns, bare", f"NGSolve, {unknowns:,} unknowns"
    rows.append([what, show(ours), name, show(theirs), f"{ours / theirs:.2g}"])
    return table(["one relaxation step", "nlscert", "peer", "its time", "ratio"], rows)
