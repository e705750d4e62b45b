"""Coarse meshes, short runs and every kind of p.

The mesh holds u0 exactly, so the error is almost the integral of the residual, and a rule that
reads the residual too low gives a false guarantee.
"""

import functools

import numpy as np

import nlscert as nls

from . import references
from .box_families import mirrored_reference
from .families import Draw, between

POWERS = (0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 9, 12)
SHAPES = {"periodic": np.cos, "wall": np.sin, "neumann": np.cos}
TOL = (1e-3, 1e-2)  # a fixed run only warns if its figure is above it


def any_power(rng):
    return float(rng.choice(POWERS) if rng.random() < 0.8 else between(rng, 0.5, 10))


def of_height_one(function, dimension):
    x = np.ix_(*[np.linspace(0, 2 * np.pi, 200)] * dimension)
    height = np.abs(function(*x)).max()
    return lambda *x: function(*x) / height


def short_run(rng, kinds, rough_potential=False):
    """Returns a problem, its reference and the points along each axis."""
    kinds = [str(kind) for kind in kinds]
    highest = rng.integers(2, 9 if len(kinds) == 1 else 4, len(kinds))
    periodic = np.array(kinds) == "periodic"
    numbers = np.vstack([highest, rng.integers(1, highest + 1, (2, len(kinds)))])
    shifts = periodic * rng.uniform(0, 2 * np.pi, numbers.shape)
    # Real data cross zero, where a power is least smooth.
    sizes = [1, rng.random(), rng.choice([0, 0, 1j]) * between(rng, 0.01, 1)]

    def wave(row, shift, x):
        parts = zip(kinds, row, shift, x, strict=True)
        return functools.reduce(np.multiply, [SHAPES[k](n * y + s) for k, n, s, y in parts])

    def waves(*x):
        return sum(a * wave(*each, x) for a, *each in zip(sizes, numbers, shifts, strict=True))

    depth, period = rough_potential * between(rng, 0.1, 3), rng.integers(2, 70)

    def potential(*x):
        return depth * np.cos(period * x[0])

    u0, T = of_height_one(waves, len(kinds)), between(rng, 1e-5, 1e-2)
    box = nls.Box(*[(0, np.pi * (1 + each)) for each in periodic], boundary=kinds)
    alpha = rng.choice([-1, 1]) * between(rng, 1e-5, 1e-3) / T / highest.max() ** 2
    lam = rng.choice([1, -1, 1, -1, 1 + 0.5j])
    lam = lam if lam.imag else lam.real
    problem = nls.Problem(box, u0, T, alpha, lam, any_power(rng), potential if depth else None)
    reference = mirrored_reference(problem, u0, potential, 2048 if len(kinds) == 1 else 192, 6)
    points = (highest + 1) * (1 + periodic) + rng.choice([0, 0, 2, 4], len(kinds))
    return problem, reference, points.tolist()


def with_few_steps(rng, problem, reference, points):
    steps = int(rng.choice([1, 1, 2, 4]))
    return Draw(problem, reference, max(points), steps, TOL, nls.Spectral(tuple(points), steps))


def coarse_line(rng):
    return with_few_steps(rng, *short_run(rng, rng.choice(list(SHAPES), 1)))


def coarse_plane(rng):
    return with_few_steps(rng, *short_run(rng, rng.choice(list(SHAPES), 2)))


def coarse_line_in_a_lattice(rng):
    return with_few_steps(rng, *short_run(rng, rng.choice(list(SHAPES), 1), True))


def coarse_layers(rng):
    """Flat along one or two more axes, where a grid is padded less than on a line."""
    line, along, points = short_run(rng, rng.choice(list(SHAPES), 1), rng.random() < 0.2)
    more, domain = int(rng.integers(1, 3)), line.domain
    box = nls.Box(
        *domain.bounds, *[(0, 1)] * more, boundary=[*domain._boundaries, *["periodic"] * more]
    )

    def flat(function):
        return function and (lambda x, *others: function(x) + 0 * sum(others))

    def reference(times):
        found = along(times)
        values = [np.multiply.outer(u, np.ones([2] * more)) for u in found.values]
        axes = [*found.axes, *[np.array([0.25, 0.75])] * more]
        return references.Reference(axes, values, found.uncertainty)

    problem = line.replace(domain=box, u0=flat(line.u0), potential=flat(line.potential))
    return with_few_steps(rng, problem, reference, [*points, *[2] * more])


def coarse_cells(rng):
    """A polynomial on an interval, for `Collocation`."""
    degree = int(rng.integers(3, 10))
    roots = rng.uniform(0, np.pi, degree - 2) + rng.choice([0, 0, 1j]) * between(rng, 1e-3, 1)

    def odd(x):
        y = np.minimum(x, 2 * np.pi - x)
        return np.sign(np.pi - x) * y * (np.pi - y) * np.polynomial.Polynomial.fromroots(roots)(y)

    u0, T = of_height_one(odd, 1), between(rng, 1e-4, 1e-2)
    alpha, lam = rng.choice([-1, 1], 2) * [between(rng, 1e-9, 1e-6) / T, 1]
    problem = nls.Problem(nls.Interval(0, np.pi), u0, T, alpha, lam, any_power(rng))
    reference = mirrored_reference(problem, u0, lambda x: 0, 8192, 6)
    stages, cells, steps = rng.integers(1, 4, 3).tolist()
    return Draw(
        problem, reference, cells, steps, TOL, nls.Collocation(degree, stages, cells, steps)
    )


COARSE_FAMILIES = {
    coarse_line: 2,
    coarse_layers: 3,
    coarse_plane: 1,
    coarse_line_in_a_lattice: 2,
    coarse_cells: 2,
}
