"""Slabs for the tests of the bound, evaluated with NumPy and SciPy alone."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

import nlscert as nls
from exact import gauss
from nlscert import _core
from nlscert._bounds.energy import SlabGauge
from nlscert._spaces.elements import Intake
from nlscert._spaces.splines.data import GridData
from nlscert._spaces.splines.grid import Grid

NO_POTENTIAL = _core.Potential(None, [], 0)


def uneven(rng, low, high, cells):
    widths = rng.uniform(0.4, 1.6, cells)
    inner = low + (high - low) * np.cumsum(widths)[:-1] / widths.sum()
    return np.concatenate([[low], inner, [high]])


def knots(nodes, degree):
    return np.pad(nodes, degree, mode="edge")


def basis(nodes, degree, x, derivative=0):
    return splines_on(knots(nodes, degree), degree, x, derivative)


def splines_on(t, degree, x, derivative=0):
    """[point, spline], by the Cox–de Boor recursion in the arithmetic of the knots t and of x."""
    x = x[:, None]
    table = 0 * x + ((t[:-1] <= x) & (x < t[1:]))
    for level in range(1, degree + 1):
        spans = t[level:] - t[:-level]
        table = table / np.where(spans > 0, spans, 1)
        if level > degree - derivative:
            table = level * (table[:, :-1] - table[:, 1:])
        else:
            table = (x - t[: -level - 1]) * table[:, :-1] + (t[level + 1 :] - x) * table[:, 1:]
    return table


def bernstein(degree, tau):
    return np.array(
        [math.comb(degree, m) * tau**m * (1 - tau) ** (degree - m) for m in range(degree + 1)]
    )


def fit(nodes, degree, function):
    """The coefficients of the nearest spline that is zero on the walls."""
    x, w = gauss(nodes, degree + 4)
    table = BSpline.design_matrix(x, knots(nodes, degree), degree).toarray()[:, 1:-1]
    root = np.sqrt(w)
    inner = np.linalg.lstsq(root[:, None] * table, root * function(x) + 0j, rcond=None)[0]
    return np.pad(inner, 1)


def whole_gauge(nodes, degree, space, equation):
    """The core's gauge, with the bound on what its rule misreads."""
    bounds = [x[[0, -1]] for x in nodes]
    domain = nls.Interval(*bounds[0]) if len(nodes) == 1 else nls.Rectangle(*bounds)
    data = GridData(nls.Problem(domain, 1, 1, *equation), Intake(None), 0.0)
    return SlabGauge(data, Grid(tuple(nodes)), degree, space)


@dataclass
class Slab:
    """`differences` is [Bernstein index in time, spline along x(, spline along y)]."""

    nodes: list
    degree: int
    length: float
    differences: np.ndarray

    def space(self):
        return _core.TensorSpace(self.nodes, self.degree, False)

    def measures(self, equation, potential=NO_POTENTIAL):
        space = self.space()
        slab = _core.Slab(space, self.length, self.differences.ravel())
        return _core.SlabGauge(space, _core.Equation(*equation), potential).measure(slab)

    def values(self, axes, tau, derivatives=(0, 0), rate=False):
        """v or v_t, as [time, x(, y)]."""
        s = len(self.differences) - 1
        d = self.differences
        if rate:
            result = np.tensordot(bernstein(s - 1, tau).T, d[1:], 1) * s / self.length
        else:
            result = np.tensordot(bernstein(s, tau).T, np.cumsum(d, axis=0), 1)
        for nodes, x, order in zip(self.nodes, axes, derivatives, strict=False):
            result = np.tensordot(result, basis(nodes, self.degree, x, order), (1, 1))
        return result

    def residual_norms(self, equation, potential=None, points=40):
        """Gauss weights in time, which sum to the length, and ‖R‖ at their nodes."""
        alpha, lam, p = equation
        rules = [gauss(nodes, points) for nodes in self.nodes]
        axes = [x for x, _ in rules]
        tau, weights = gauss(np.array([0.0, 1.0]), points)
        v = self.values(axes, tau)
        laplacian = sum(self.values(axes, tau, order) for order in [(2, 0), (0, 2)][: len(axes)])
        force = alpha * laplacian + lam * np.abs(v) ** (2 * p) * v
        if potential:
            force -= potential(*np.ix_(*axes)) * v
        squares = np.abs(self.values(axes, tau, rate=True) - 1j * force) ** 2
        for _, w in reversed(rules):
            squares = squares @ w
        return self.length * weights, np.sqrt(squares)

    def rho(self, *arguments, **options):
        weights, norms = self.residual_norms(*arguments, **options)
        return float(np.sqrt(self.length * (weights @ norms**2)))


def interpolated(nodes, degree, stages, function, start, length):
    """The slab that is nearest to function(x, t) at stages + 1 times, the ends among them."""
    tau = (1 - np.cos(np.pi * np.arange(stages + 1) / stages)) / 2
    fits = [fit(nodes, degree, lambda x, s=s: function(x, start + s * length)) for s in tau]
    coefficients = np.linalg.solve(bernstein(stages, tau).T, np.array(fits))
    return Slab([nodes], degree, length, np.diff(coefficients, axis=0, prepend=0))


def distance(slab, tau, function):
    x, w = gauss(slab.nodes[0], 16)
    return np.sqrt(w @ np.abs(slab.values([x], np.array([tau]))[0] - function(x)) ** 2)


def follow(slabs, exact, equation, energy):
    """After each slab until none closes: the bound, and the largest true error seen so far."""
    known = _core.ExactSolution(_core.Equation(*equation), 1, energy, 1e-12 * abs(energy), 0.0)
    x, w = gauss(slabs[0].nodes[0], 16)
    slope = (exact(x + 1e-6, 0.0) - exact(x - 1e-6, 0.0)) / 2e-6
    gradient = np.sqrt(w @ np.abs(slabs[0].values([x], np.zeros(1), (1,))[0] - slope) ** 2)
    bound = _core.ErrorBound(distance(slabs[0], 0.0, lambda x: exact(x, 0.0)), gradient + 1e-8, 0)
    t, error, last, rows = 0.0, 0.0, None, []
    for slab in slabs:
        core = _core.Slab(slab.space(), slab.length, slab.differences.ravel())
        if last is not None:
            bound = known.across_jump(bound, last, core.at(0.0))
        if (bound := known.across_slab(bound, slab.measures(equation))) is None:
            break
        for tau in (0.0, 0.5, 1.0):
            now = t + tau * slab.length
            error = max(error, distance(slab, tau, lambda x, now=now: exact(x, now)))
        t, last = t + slab.length, core.at(1.0)
        rows.append((bound.value, error))
    return np.reshape(rows, (-1, 2)).T
