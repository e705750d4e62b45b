"""Problems on boxes with known solutions, and an independent solver for the others."""

import functools

import numpy as np
import scipy.fft

import exact
import nlscert as nls


def on_a_box(case, boundary="periodic"):
    box = nls.Box(*case.problem.domain.bounds, boundary=boundary)
    return exact.Case(case.problem.replace(domain=box), case.exact)


def akhmediev():
    def solution(x, t):
        s = t - 2
        below = np.cos(np.sqrt(2) * x) / np.sqrt(2) - np.cosh(s)
        return np.exp(1j * s) * (1 + (np.cosh(s) + 1j * np.sinh(s)) / below)

    return exact.Case.of(nls.Box((0, np.sqrt(2) * np.pi)), solution, 4, alpha=0.5, lam=1)


def dark_soliton():
    box = nls.Box((-20, 20), boundary="neumann")
    return exact.Case.of(box, lambda x, t: np.tanh(x) * np.exp(-1j * t), 5, alpha=0.5, lam=-1)


TRAP = {"alpha": 0.5, "potential": "r^2/2"}
BREATHING = nls.Problem(
    nls.Box((-8, 8), (-8, 8)), "exp(-r^2/1.6)/sqrt(0.8*pi)", 2 * np.pi, lam=-1, **TRAP
)
SLOSHING = nls.Problem(
    nls.Box((-10, 10), (-10, 10)), "0.18*exp(-(((x - 1)^2 + y^2)/16)^2)", 10, lam=-300, **TRAP
)
TRAP_3D = nls.Problem(
    nls.Box(*[(-6.5, 6.5)] * 3), "pi^(-3/4)*exp(-((x - 0.5)^2 + y^2 + z^2)/2)", 0.5, lam=-10, **TRAP
)
FOCUSING = nls.Problem(nls.Box((-12, 12), (-12, 12)), "2.2*exp(-r^2/2)", 0.25, lam=1)


def even_points(domain, count):
    """The middles of equal cells, as open grids; and the volume of a cell."""
    axes = [a + (b - a) * (np.arange(count) + 0.5) / count for a, b in domain.bounds]
    return np.ix_(*axes), np.prod([(b - a) / count for a, b in domain.bounds])


def errors(case, solution, count=None):
    domain = case.problem.domain
    points, volume = even_points(domain, count or {1: 4099, 2: 401, 3: 47}[domain.dimension])
    differences = (solution(*points, t) - case.exact(*points, t) for t in solution.times)
    return np.sqrt(volume) * np.array(list(map(np.linalg.norm, differences)))


def by_runge_kutta(problem, u0, potential, count, times, steps):
    """u on `even_points` of a periodic box at `times`, by classical Runge–Kutta steps.

    The Laplacian is integrated exactly. It shares neither splitting nor code with the package.
    """
    points, _ = even_points(problem.domain, count)
    numbers = [
        2 * np.pi * scipy.fft.fftfreq(count, (b - a) / count) for a, b in problem.domain.bounds
    ]
    symbol = -1j * problem.alpha * functools.reduce(np.add.outer, np.square(numbers))
    v = potential(*points)

    def force(c):
        u = scipy.fft.ifftn(c)
        return scipy.fft.fftn(1j * (problem.lam * np.abs(u) ** (2 * problem.p) - v) * u)

    c, results = scipy.fft.fftn(u0(*points) + 0j), []
    for span in np.diff(times, prepend=0.0):
        number = int(np.ceil(steps * span / problem.T))
        k = span / max(number, 1)
        half = np.exp(k / 2 * symbol)
        for _ in range(number):
            middle, first = half * c, half * force(c)
            second = force(middle + k / 2 * first)
            third = force(middle + k / 2 * second)
            fourth = force(half * (middle + k * third))
            c = half * (middle + k / 6 * (first + 2 * second + 2 * third)) + k / 6 * fourth
        results.append(scipy.fft.ifftn(c))
    return results
