"""The residual and the maxima of a slab, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

import exact
import slabs
from nlscert import _core
from precise_residual import precise_rho


def random_slab(rng, dimension, degree, stages):
    nodes = [slabs.uneven(rng, -1.0, 2.0 + axis, 4 - axis) for axis in range(dimension)]
    shape = (stages + 1, *(len(x) + degree - 3 for x in nodes))
    inner = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    inner[1:] *= 0.3
    return slabs.Slab(nodes, degree, 0.4, np.pad(inner, [(0, 0)] + [(1, 1)] * dimension))


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_reference_splines_are_scipys(derivative):
    nodes, x = np.array([0, 0.3, 0.4, 1.1, 2]), np.linspace(0.01, 1.99, 50)
    expected = BSpline(slabs.knots(nodes, 5), np.eye(9), 5)(x, derivative)
    np.testing.assert_allclose(slabs.basis(nodes, 5, x, derivative), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("dimension", "degree", "stages", "equation"),
    [
        (1, 2, 1, (1.0, 0.0, 1.0)),
        (1, 5, 3, (-0.07, 2.0, 1.0)),
        (1, 11, 8, (0.001, -3.0, 1.0)),
        (1, 4, 2, (0.1, 1.0, 2.0)),
        (1, 3, 2, (0.1, 1.0, 3.0)),
        (1, 5, 3, (0.05, 2.0, 6.0)),
        (1, 3, 2, (0.05, 2.0, 8.0)),
        (2, 3, 2, (0.05, 2.0, 1.0)),
    ],
)
def test_the_residual_of_a_polynomial_equation_is_exact(dimension, degree, stages, equation):
    slab = random_slab(np.random.default_rng(degree), dimension, degree, stages)
    expected = slab.rho(equation, points=40 if dimension == 1 else 12)
    assert expected <= slab.measures(equation).residual <= expected * (1 + 1e-10)


@pytest.mark.parametrize(
    ("dimension", "p"), [*((1, p) for p in (0.5, 0.75, 1.5, 2.5, 9)), (2, 0.75)]
)
def test_the_residual_of_any_power_is_bounded(dimension, p):
    degree, stages, points = (5, 3, 150) if dimension == 1 else (3, 2, 30)
    slab, equation = (
        random_slab(np.random.default_rng(1), dimension, degree, stages),
        (0.05, 2.0, p),
    )
    expected, by_rule = slab.rho(equation, points=points), slab.measures(equation)
    assert not by_rule.settled
    assert by_rule.residual == pytest.approx(expected, rel=1e-4)

    space = slab.space()
    gauge = slabs.whole_gauge(slab.nodes, degree, space, equation)
    measures = gauge.measure(_core.Slab(space, slab.length, slab.differences.ravel()))
    assert measures.settled
    assert expected < measures.residual <= 1.1001 * expected  # a tenth is allowed for the rule


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_residual_holds_the_potential(dimension):
    def potential(x, y=0.0):
        return 5 * x**2 - 3 * x * y

    slab, equation = random_slab(np.random.default_rng(2), dimension, 3, 2), (-0.05, 1.0, 1.0)
    core = _core.Potential(lambda *axes: potential(*np.ix_(*axes)), [], 2)
    expected = slab.rho(equation, potential, points=12)
    assert expected <= slab.measures(equation, core).residual <= expected * (1 + 1e-10)


@pytest.mark.parametrize(("dimension", "degree"), [(1, 2), (1, 7), (1, 12), (2, 4)])
def test_the_maxima_bound_the_slab_at_every_time(dimension, degree):
    slab = random_slab(np.random.default_rng(degree), dimension, degree, 3)
    maxima = np.array(slab.measures((1.0, 1.0, 1.0)).maxima)
    tau = np.linspace(0, 1, 21)
    values = slab.values([exact.gauss(x, 40)[0] for x in slab.nodes], tau)
    assert (np.abs(values).reshape(21, -1).max(1) <= maxima @ slabs.bernstein(3, tau)).all()
    coefficients = np.abs(np.cumsum(slab.differences, axis=0)).reshape(4, -1).max(1)
    assert (maxima <= coefficients * (1 + 1e-9)).all()


@pytest.mark.parametrize(
    ("degree", "cells", "length", "origin"),
    [(11, 12, 1e-2, 0.0), (12, 6, 1e-7, 0.0), (7, 60, 1e-3, 0.0), (11, 10, 1e-2, 1024.0)],
)
@pytest.mark.parametrize("lam", [0.0, 30.0])
def test_the_allowance_covers_rounding(degree, cells, length, origin, lam):
    nodes = origin + slabs.uneven(np.random.default_rng(cells), 0.0, 1.0, cells)
    space, equation = _core.TensorSpace([nodes], degree, False), (1.0, lam, 1.0)
    start = slabs.fit(nodes, degree, lambda x: np.sin(np.pi * (x - origin)) / (1 + lam**2))
    method = _core.Collocation(space, _core.Equation(*equation), slabs.NO_POTENTIAL, 8)
    step = method.step(_core.Spline(space, start), length, None, 0.0)
    slab = slabs.Slab([nodes], degree, length, step.differences.reshape(9, -1))
    measures = slab.measures(equation)
    precise = precise_rho(slab, alpha=1.0, lam=lam)
    assert abs(measures.residual - measures.rounding - precise) <= measures.rounding / 10
    assert measures.rounding < 1e-9 * np.abs(start).max()


@pytest.mark.parametrize(("place", "value"), [(0, 1.0), (-1, 1e-300), (3, np.nan)])
def test_a_slab_outside_the_theorem_is_refused(place, value):
    slab = random_slab(np.random.default_rng(3), 1, 3, 2)
    slab.differences[1, place] = value
    with pytest.raises(ValueError, match="finite, and zero on the walls"):
        slab.measures((1.0, 1.0, 1.0))


def test_splines_with_a_kink_are_refused():
    space = _core.TensorSpace([np.array([0, 0.5, 0.5, 1])], 2, False)
    with pytest.raises(ValueError, match="continuous derivative"):
        _core.SlabGauge(space, _core.Equation(1, 0, 1), slabs.NO_POTENTIAL)
