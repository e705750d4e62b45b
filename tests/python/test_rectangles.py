"""Tensor-product splines: the guarantee in 2D, and the relaxation scheme on them."""

import numpy as np
import pytest

import nlscert as nls
from exact import Case, box_2d, gauss, orders, square, townes, trap_2d


@pytest.mark.parametrize(("make", "tol"), [(box_2d, 1e-6), (trap_2d, 1e-5), (townes, 1e-4)])
def test_error_below_bound_below_tolerance(make, tol):
    case = make()
    solution = nls.solve(case.problem, tol=tol, save_at=4)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value
    assert tol / 100 < solution.error.relative <= tol


def test_focusing_beyond_the_papers_theorem_is_guaranteed():
    problem = nls.Problem(square(12), "2.2*exp(-r^2/2)", 0.25, lam=1)
    solution = nls.solve(problem, tol=1e-4, save_at=2)
    assert solution.error.kind == "guaranteed"
    assert solution.error.relative <= 1e-4
    x = np.linspace(-12, 12, 128, endpoint=False)
    u = 2.2 * np.exp(-np.add.outer(x**2, x**2) / 2) + 0j
    squares = (2 * np.pi * np.fft.fftfreq(128, x[1] - x[0])) ** 2
    half = np.exp(-0.5j * 0.25 / 400 * np.add.outer(squares, squares))
    for _ in range(400):
        u = np.fft.ifft2(half * np.fft.fft2(u))
        u = np.fft.ifft2(half * np.fft.fft2(u * np.exp(1j * 0.25 / 400 * np.abs(u) ** 2)))
    assert np.linalg.norm(solution(x[:, None], x) - u) * (x[1] - x[0]) <= solution.error.value


def test_each_direction_gets_its_own_nodes():
    def exact(x, y, t):  # a free Gaussian, eight times narrower in y
        a, b = 1 + 4j * t, 1 / 64 + 4j * t
        return np.exp(-(x**2) / a - y**2 / b) / np.sqrt(64 * a * b)

    case = Case.of(nls.Rectangle((-7, 7), (-5, 6)), exact, 0.005)
    solution = nls.solve(case.problem, tol=1e-4, save_at=3)
    assert case.error(solution) <= solution.error.value
    across, along = (np.diff(nodes).min() for nodes in solution.mesh(0))
    assert along < across / 4


def test_a_potential_that_does_not_separate():
    # The trap, turned by 45°, with frequencies 1 and 2.
    def exact(x, y, t):
        return np.exp(-((x + y) ** 2) / 4 - (x - y) ** 2 / 2 - 1.5j * t)

    case = Case.of(square(7), exact, 0.5, alpha=0.5, potential="(x + y)^2/4 + (x - y)^2")
    solution = nls.solve(case.problem, tol=1e-3, save_at=3)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value


def test_above_p_of_one_the_figure_is_an_estimate():
    problem = nls.Problem(square(7), "exp(-r^2/2)", 0.05, lam=-1, p=2)
    with pytest.warns(nls.AccuracyWarning, match="covers p ≤ 1"):
        solution = nls.solve(problem, tol=1e-3, save_at=2)
    assert solution.error.kind == "estimate"
    assert solution.error.relative <= 1e-3
    assert np.ptp(solution.history["energy"]) < 1e-4


def test_collapse_stops_by_itself():
    problem = nls.Problem(square(8), "4*exp(-r^2)", 1, lam=1)
    with pytest.raises(nls.SolveError, match=r"appears to blow up near t = 0\.14") as raised:
        nls.solve(problem)
    partial = raised.value.partial
    assert 0.12 < partial.times[-1] < 0.15
    assert partial.error.relative < 1e-3
    # The virial identity: ∫r²|u|² = 4π + 4Et², with E = −16π.
    (x, wx), (y, wy) = (gauss(nodes, 8) for nodes in partial.mesh(0.1))
    moment = wx @ (np.add.outer(x**2, y**2) * np.abs(partial(x[:, None], y, 0.1)) ** 2) @ wy
    assert moment == pytest.approx(4 * np.pi - 64 * np.pi * 0.1**2, rel=1e-3)


def test_four_condensates_run_and_are_labelled():
    centres = ((0.3, 0), (-0.3, 0), (0, 0.3), (0, -0.3))

    def u0(x, y):
        return np.sqrt(
            sum(np.exp(-100 * np.hypot(x - a, y - b) ** 2) for a, b in centres) * 100 / np.pi
        )

    problem = nls.Problem(square(1), u0, 0.02, 0.5, -1, potential="where(r > 0.7, 1000, 0)")
    with pytest.warns(nls.AccuracyWarning, match="no guarantee: the potential jumps"):
        solution = nls.solve(problem, tol=1e-2, save_at=2)
    assert (solution.error.kind, solution.error.guaranteed_until) == ("estimate", 0)
    assert solution.error.relative <= 1e-2
    assert solution.history["mass"] == pytest.approx(4, rel=1e-3)
    assert solution(0.2, 0.1) == pytest.approx(solution(-0.1, 0.2), abs=0.05)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_relaxation_has_its_order(degree):
    case = box_2d()
    runs = [
        nls.solve(case.problem, nls.Relaxation(degree, (n, n + n // 2), steps), save_at=2)
        for n, steps in ((16, 50), (32, round(50 * 2 ** ((degree + 1) / 2))))
    ]
    assert orders([case.error(run) for run in runs])[0] == pytest.approx(degree + 1, abs=0.15)
    for name in ("S0", "S3", "sum"):
        measured = orders([run.estimators[name] for run in runs])[0]
        assert measured == pytest.approx(degree + 1, abs=0.2), name
    for name in ("S2", "T0", "T1", "T2", "D"):  # at degree 1, some fall faster on these meshes
        assert orders([run.estimators[name] for run in runs])[0] > degree + 1 - 0.05, name


def test_adaptive_relaxation():
    case = trap_2d(T=0.1)
    solution = nls.solve(case.problem, nls.Relaxation(3), save_at=3)
    assert case.error(solution) < solution.error.value
    assert solution.error.relative <= 1e-2
    widths = np.diff(solution.mesh()[0])
    assert widths.max() > 3 * widths.min()
