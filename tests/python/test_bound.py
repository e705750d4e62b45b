"""The guaranteed bound is never below the true error, and each of its terms is needed."""

import dataclasses
import warnings

import numpy as np
import pytest

import exact
import nlscert as nls
import slabs
from nlscert import _core

SOLITON, SOLITON_ENERGY = (1.0, 2.0, 1.0), 2 / 3 + 0.72 - 4 / 3


def transformed(rng, profile, half, T, alpha=1.0, lam=0.0, p=1.0, potential=None, dimension=1):
    """A solution in other units, moved, turned in phase, and half the time conjugated."""
    length, time, size = 10.0 ** rng.uniform([-6, -6, -4], [3, 3, 4])
    centres, sign = length * rng.uniform(-50, 50, dimension), rng.choice([-1, 1])
    factor = size * np.exp(2j * np.pi * rng.random())

    def scaled(x):
        return [(axis - centre) / length for axis, centre in zip(x, centres, strict=True)]

    def solution(*arguments):
        values = profile(*scaled(arguments[:-1]), arguments[-1] / time)
        return factor * (values if sign > 0 else np.conj(values))

    bounds = [(centre - half * length, centre + half * length) for centre in centres]
    return exact.Case.of(
        nls.Interval(*bounds[0]) if dimension == 1 else nls.Rectangle(*bounds),
        solution,
        T * time,
        alpha=sign * alpha * length**2 / time,
        lam=sign * lam / time / size ** (2 * p),
        p=p,
        potential=potential and (lambda *x: sign * potential(*scaled(x)) / time),
    )


def boosted(profile, speed):
    return lambda x, t: profile(x - 2 * speed * t, t) * np.exp(1j * speed * (x - speed * t))


def poor_method(rng, problem, cells, degrees, grading):
    """Uneven steps, and uneven meshes that are drawn afresh twice during the run."""

    def nodes(low, high):
        even = slabs.uneven(rng, -1.0, 1.0, int(cells * rng.uniform(1, 1.5)))
        return low + (high - low) * (1 + np.sinh(grading * even) / np.sinh(grading)) / 2

    meshes = [[nodes(*ends) for ends in problem.domain.bounds] for _ in range(3)]

    def mesh_at(t):
        mesh = meshes[min(2, int(3 * t / problem.T))]
        return mesh if len(mesh) == 2 else mesh[0]

    steps = slabs.uneven(rng, 0.0, problem.T, rng.integers(6, 12))
    return nls.Collocation(int(rng.integers(*degrees)), int(rng.integers(2, 5)), mesh_at, steps)


def true_error(case, solution, t):
    """At t = 0 the bound is the error itself, so the quadrature must be very accurate."""
    if case.problem.domain.dimension == 1:
        return case.errors(solution, [t])[0]
    (x, wx), (y, wy) = (exact.gauss(nodes, 20 if t == 0 else 8) for nodes in solution.mesh(t))
    points = (x[:, None], y[None, :], t)
    return np.sqrt(wx @ np.abs(solution(*points) - case.exact(*points)) ** 2 @ wy)


def is_guaranteed_and_true(case, method):
    """Asserts that the bound holds, at the ends and middles of steps, as far as it is claimed."""
    ends = method.steps
    times = np.union1d(ends[::2], (ends[1::3] + ends[:-1:3]) / 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nls.AccuracyWarning)
        solution = nls.solve(case.problem, method, save_at=np.append(times, ends[-1]))
    until, history = solution.error.guaranteed_until, solution.history
    if until > 0:
        times = solution.times[solution.times <= until]
        bounds = history["bound"][np.searchsorted(history["t"], times)]
        assert (np.array([true_error(case, solution, t) for t in times]) <= bounds).all()
    if solution.error.kind != "guaranteed":
        return False
    assert until == case.problem.T and solution.error.value == history["bound"].max()
    return solution.error.relative < 0.3


@pytest.mark.parametrize("p", [0.5, 1, 1.5, 2, 3])
def test_solitons_on_poor_meshes(p):
    rng, guaranteed = np.random.default_rng(int(10 * p)), 0
    for _ in range(7):
        profile = boosted(exact.power_soliton(p).exact, rng.uniform(-1, 1))
        case = transformed(rng, profile, 34, 0.3 / p, lam=p + 1, p=p)
        guaranteed += is_guaranteed_and_true(case, poor_method(rng, case.problem, 40, (4, 9), 4))
    assert guaranteed >= 5


def test_breathers_on_poor_meshes():
    rng, guaranteed = np.random.default_rng(1), 0
    for _ in range(6):
        case = transformed(rng, boosted(exact.breather().exact, rng.uniform(-1, 1)), 32, 0.1, lam=2)
        guaranteed += is_guaranteed_and_true(case, poor_method(rng, case.problem, 40, (4, 9), 4))
    assert guaranteed >= 4


@pytest.mark.parametrize("dimension", [1, 2])
def test_traps_on_poor_meshes(dimension):
    def potential(*x):
        return sum(axis**2 for axis in x) / 2

    rng = np.random.default_rng(dimension)
    profile = exact.trap().exact if dimension == 1 else exact.trap_2d().exact
    for _ in range(8 if dimension == 1 else 1):
        case = transformed(rng, profile, 10, 0.7, 0.5, potential=potential, dimension=dimension)
        assert is_guaranteed_and_true(case, poor_method(rng, case.problem, 14, (4, 7), 2))


def test_the_townes_soliton_on_poor_meshes():
    rng = np.random.default_rng(5)
    case = transformed(rng, exact.townes().exact, 20, 0.05, lam=1, dimension=2)
    assert is_guaranteed_and_true(case, poor_method(rng, case.problem, 16, (5, 7), 3.5))


def test_a_continued_run_keeps_the_error_that_it_had():
    case = exact.box()
    method = nls.Collocation(7, 2, cells=12, steps=10)
    solution = nls.resume(nls.solve(case.problem, method, save_at=2), 0.11)
    assert solution.error.kind == "guaranteed"
    assert case.error(solution) <= solution.error.value
    direct = nls.solve(case.problem.replace(T=0.11), dataclasses.replace(method, steps=11))
    assert solution.error.value == pytest.approx(direct.error.value, rel=1e-6)


def trajectory(function, nodes, length, count, degree=8, stages=5):
    return [
        slabs.interpolated(nodes, degree, stages, function, n * length, length)
        for n in range(count)
    ]


@pytest.mark.parametrize("damage", ["coefficient", "phase", "frozen", "repeated", "zero"])
def test_a_corrupted_trajectory_raises_the_bound(damage):
    nodes = 30 * np.sinh(3 * np.linspace(-1, 1, 101)) / np.sinh(3)
    run = trajectory(exact.moving_soliton, nodes, 0.02, 4)
    clean, _ = slabs.follow(run, exact.moving_soliton, SOLITON, SOLITON_ENERGY)
    assert len(clean) == 4 and clean[-1] < 1e-6
    differences = run[2].differences
    if damage == "coefficient":
        differences[3, 54] += 1e-3
    elif damage == "phase":
        differences *= np.exp(1e-3j)
    elif damage == "frozen":
        differences[1:] = 0
    elif damage == "repeated":
        run[2] = run[1]
    else:
        differences[:] = 0
    bounds, errors = slabs.follow(run, exact.moving_soliton, SOLITON, SOLITON_ENERGY)
    assert (errors <= bounds).all()
    assert len(bounds) == 4 or damage == "zero"
    assert len(bounds) == 2 or errors[2] > 100 * clean[-1]


def attained(slab_list, solution, equation, energy=0.0):
    """The true error as a share of the bound, at the end."""
    bounds, errors = slabs.follow(slab_list, solution, equation, energy)
    assert len(bounds) == len(slab_list) and (errors <= bounds).all()
    return errors[-1] / bounds[-1]


def test_the_residual_is_attained_by_a_wrong_frequency():
    mode = exact.box().exact
    run = trajectory(lambda x, t: mode(x, 1.001 * t), np.linspace(0, 1, 11), 0.02, 4)
    assert attained(run, mode, (1.0, 0.0, 1.0)) > 0.999


def test_the_initial_error_is_attained_by_a_mode_that_the_mesh_cannot_hold():
    def modes(x, t):
        return sum(np.sin(n * np.pi * x) * np.exp(-1j * (n * np.pi) ** 2 * t) for n in (1, 41))

    case = exact.Case.of(nls.Interval(0, 1), modes, 1e-6)
    solution = nls.solve(case.problem, nls.Collocation(4, 2, cells=3, steps=2), save_at=3)
    assert solution.error.kind == "guaranteed"
    assert 0.999 * solution.error.value <= case.error(solution) <= solution.error.value


def test_the_jump_is_attained_by_a_sudden_coarsening():
    def mode(x, t):
        return np.sin(9 * np.pi * x) * np.exp(-81j * np.pi**2 * t)

    case = exact.Case.of(nls.Interval(0, 1), mode, 1e-6)
    method = nls.Collocation(5, 3, cells=lambda t: 60 if t < 6e-7 else 5, steps=4)
    solution = nls.solve(case.problem, method, save_at=5)
    assert solution.error.kind == "guaranteed" and solution.history["bound"][2] < 1e-6
    assert 0.99 * solution.error.value <= case.error(solution) <= solution.error.value


def flat_top(x):
    return np.exp(-((x / 100) ** 8))


def perturbed_plateau(p, size, width, T, count):
    """v solves u_t = iΔu + i|u|^(2p) u from a plateau, and u from the plateau with a bump.

    Returns the sum of the initial error and the residuals, the true error, and the bound.
    Splitting gives u.
    """

    def u0(x):
        return flat_top(x) + size * np.exp(-((x / width) ** 2))

    equation, nodes = (1.0, 1.0, p), np.linspace(-170, 170, 171)
    problem = nls.Problem(nls.Interval(-170, 170), u0, T, lam=1, p=p)
    x, (u,) = exact.split_step(problem, 1024, 200)
    h, start = x[1] - x[0], u0(x)

    def gradient(w):
        return np.sqrt(h / len(x)) * np.linalg.norm(
            2 * np.pi * np.fft.fftfreq(len(x), h) * np.fft.fft(w)
        )

    energy = gradient(start) ** 2 - h * np.sum(np.abs(start) ** (2 * p + 2)) / (p + 1)
    space, core = _core.TensorSpace([nodes], 9, False), _core.Equation(*equation)
    known = _core.ExactSolution(core, 1, energy, 1e-10, 0.0)
    method = _core.Collocation(space, core, slabs.NO_POTENTIAL, 4)
    gauge = slabs.whole_gauge([nodes], 9, space, equation)
    v = _core.Spline(space, slabs.fit(nodes, 9, flat_top))
    first = np.sqrt(h) * np.linalg.norm(start - v.at([x]))
    bound = _core.ErrorBound(first, gradient(start - v.at([x])), 0.0)
    residual = 0.0
    for _ in range(count):
        slab = method.step(v, T / count, None, 0.0)
        measures = gauge.measure(slab)
        bound, v = known.across_slab(bound, measures), slab.at(1.0)
        residual += measures.residual
    return first + residual, np.sqrt(h) * np.linalg.norm(u - v.at([x])), bound.value


@pytest.mark.parametrize("p", [0.5, 1, 1.5, 2, 3])
def test_the_exponential_is_attained_by_the_worst_perturbation(p):
    # Around a plane wave the real and imaginary parts of a long, small perturbation obey
    # a' = 0 and b' = 2pa, so one with a = b grows at the full rate p.
    without, error, bound = perturbed_plateau(p, 1e-5 * (1 + 1j), 15, 0.1 / p, 8)
    assert 1.09 * without < error <= bound < 1.01 * error


@pytest.mark.parametrize("p", [0.5, 1])
def test_a_large_error_outgrows_the_rate_of_a_small_one(p):
    # The plateau has |v| = 1, so without μ the exponent would be pT = 0.02.
    without, error, bound = perturbed_plateau(p, 0.2 * (1 + 1j), 6, 0.02 / p, 8)
    assert without * np.exp(0.021) < error <= bound < 1.3 * error
