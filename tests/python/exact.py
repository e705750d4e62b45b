"""Problems with known solutions, and an error norm that shares no code with the package."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_bvp
from scipy.special import k0, k1

import nlscert as nls


@dataclass(frozen=True)
class Case:
    problem: nls.Problem
    exact: Callable

    @classmethod
    def of(cls, domain, exact, T, **parameters):
        return cls(nls.Problem(domain, lambda *x: exact(*x, 0.0), T, **parameters), exact)

    def errors(self, solution, times=None):
        """The L² errors at saved times, by Gauss quadrature on the solution's own cells."""
        errors = []
        for t in solution.times if times is None else times:
            points, weights = quadrature(solution, t)
            difference = solution(*points, t) - self.exact(*points, t)
            errors.append(np.sqrt(np.sum(weights * np.abs(difference) ** 2)))
        return np.array(errors)

    def error(self, solution):
        return self.errors(solution).max()


def gauss(nodes, count):
    x, w = np.polynomial.legendre.leggauss(count)
    half = np.diff(nodes)[:, None] / 2
    return (nodes[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel()


def quadrature(solution, t):
    domain, mesh = solution.problem.domain, solution.mesh(t)
    if isinstance(domain, nls.Interval):
        nodes = np.union1d(mesh, np.linspace(domain.a, domain.b, 201))
        x, w = gauss(nodes, 14 if len(nodes) < 1500 else 5)
        return (x,), w
    if isinstance(domain, nls.Rectangle):
        (x, wx), (y, wy) = (gauss(nodes, 6) for nodes in mesh)
        return (x[:, None], y[None, :]), np.outer(wx, wy)
    a, b, c = mesh[0][mesh[1]].transpose(1, 0, 2)[..., None, None]
    s, w = gauss(np.array([0.0, 1.0]), 5)
    points = a + s[:, None] * (b - a + s * (c - b))
    u, v = b - a, c - a
    jacobian = np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0])
    return (points[:, 0], points[:, 1]), jacobian * np.outer(s * w, w)


def orders(values, ratio=2.0):
    values = np.asarray(values)
    return np.log(values[:-1] / values[1:]) / np.log(ratio)


def sech(x):
    return 2 * np.exp(-np.abs(x)) / (1 + np.exp(-2 * np.abs(x)))


def moving_soliton(x, t):
    return 1j * sech(x - 1.2 * t) * np.exp(1j * (0.6 * x + 0.64 * t))


def soliton(T=1.0, domain=(-30, 30)):
    return Case.of(nls.Interval(*domain), moving_soliton, T, lam=2)


def breather():
    def exact(x, t):
        top = 4 * np.exp(1j * t) * (np.cosh(3 * x) + 3 * np.exp(8j * t) * np.cosh(x))
        return top / (np.cosh(4 * x) + 4 * np.cosh(2 * x) + 3 * np.cos(8 * t))

    return Case.of(nls.Interval(-32, 32), exact, np.pi / 4, lam=2)


def power_soliton(p):
    def exact(x, t):
        return sech(p * x) ** (1 / p) * np.exp(1j * t)

    return Case.of(nls.Interval(-32, 32), exact, 0.5, lam=p + 1, p=p)


def box(alpha=1.0):
    def exact(x, t):
        return np.sin(np.pi * x) * np.exp(-1j * alpha * np.pi**2 * t)

    return Case.of(nls.Interval(0, 1), exact, 0.1, alpha=alpha)


def coherent_state(x, t):
    phase = t / 2 + x * np.sin(t) - np.sin(2 * t) / 4
    return np.exp(-((x - np.cos(t)) ** 2) / 2 - 1j * phase)


def trap(T=2 * np.pi):
    return Case.of(nls.Interval(-10, 10), coherent_state, T, alpha=0.5, potential="x^2/2")


ONE_DIMENSIONAL = {
    "soliton": soliton,
    "breather": breather,
    **{f"p={p}": functools.partial(power_soliton, p) for p in (0.5, 1, 1.5, 2, 3)},
    "box": box,
    "trap": trap,
}


def square(half, polygon=False, centre=0.0):
    low, high = centre - half, centre + half
    if polygon:
        return nls.Polygon([(low, low), (high, low), (high, high), (low, high)])
    return nls.Rectangle((low, high), (low, high))


def box_2d(polygon=False):
    def exact(x, y, t):
        return np.sin(np.pi * x) * np.sin(np.pi * y) * np.exp(-2j * np.pi**2 * t)

    return Case.of(square(0.5, polygon, centre=0.5), exact, 0.1)


def trap_2d(polygon=False, T=1.0):
    def exact(x, y, t):
        return coherent_state(x, t) * np.exp(-(y**2) / 2 - 0.5j * t)

    return Case.of(square(10, polygon), exact, T, alpha=0.5, potential="(x^2 + y^2)/2")


@functools.cache
def townes_profile():
    """Q'' + Q'/r − Q + Q³ = 0, by collocation, with the decay of K₀ at the far end."""
    r = np.linspace(0, 30, 3001)
    guess = 2.2 * sech(1.3 * r)
    found = solve_bvp(
        lambda r, q: np.vstack([q[1], q[0] - q[0] ** 3]),
        lambda start, end: np.array([start[1], end[1] + end[0] * k1(30.0) / k0(30.0)]),
        r,
        np.vstack([guess, np.gradient(guess, r)]),
        S=np.array([[0.0, 0.0], [0.0, -1.0]]),
        tol=1e-10,
        max_nodes=100_000,
    )
    assert abs(found.y[0, 0] - 2.20620086465) < 1e-9
    return lambda radius: found.sol(radius.ravel())[0].reshape(radius.shape)


def townes(polygon=False, half=20, T=0.5):
    def exact(x, y, t):
        return townes_profile()(np.hypot(x, y)) * np.exp(1j * t)

    return Case.of(square(half, polygon), exact, T, lam=1)


def split_step(problem, points, steps, times=None):
    """Fourth-order (Yoshida) splitting on the periodic box: x, and u at each of `times`."""
    a, b = problem.domain.bounds[0]
    x = a + (b - a) * np.arange(points) / points
    u = np.asarray(problem.u0(x), dtype=complex)
    symbol = problem.alpha * (2 * np.pi * np.fft.fftfreq(points, (b - a) / points)) ** 2
    outer = 1 / (2 - 2 ** (1 / 3))
    times = [problem.T] if times is None else times
    results = []
    for span in np.diff(times, prepend=0.0):
        count = int(np.ceil(steps * span / problem.T))
        parts = [share * span / max(count, 1) for share in (outer, 1 - 2 * outer, outer)]
        halves = [np.exp(-0.5j * k * symbol) for k in parts]
        spectrum = np.fft.fft(u)
        for _ in range(count):
            for k, half in zip(parts, halves, strict=True):
                u = np.fft.ifft(half * spectrum)
                u *= np.exp(1j * k * problem.lam * np.abs(u) ** (2 * problem.p))
                spectrum = half * np.fft.fft(u)
        u = np.fft.ifft(spectrum)
        results.append(u)
    return x, results
