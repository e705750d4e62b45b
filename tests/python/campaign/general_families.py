"""Problems for the general equation. `cells` counts the points along an axis."""

import numpy as np

import nlscert as nls
from general_cases import RING, Grid, integrated, raman_factors
from runs import doubts_ignored

from . import references
from .families import Draw, between


def reference_for(grid, slope, u0, stops=()):
    last_modes = sum(np.abs(k) > 0.8 * np.abs(k).max() for k in grid.k) > 0

    def reference(times):
        values = integrated(slope, u0, times, stops, 1e-11)
        in_space = max(grid.norm(grid.times(last_modes, u)) for u in values)
        in_time = 2e-9 * max(map(grid.norm, values))
        return references.Reference([x.ravel() for x in grid.x], values, 3 * in_space + in_time)

    return reference


def waves(rng, longest=3):
    numbers = rng.integers(-longest, longest + 1, (3, 2))
    sizes = [0.7, rng.uniform(0, 0.4), rng.uniform(0, 0.2)] * np.exp(2j * np.pi * rng.random(3))
    return lambda *x: sum(
        size * np.exp(1j * sum(n * axis for n, axis in zip(row, x, strict=False)))
        for size, row in zip(sizes, numbers, strict=True)
    )


def random_terms(rng, dimension, estimated):
    """Each term is there or not, with random signs and sizes."""

    def maybe(size, chance=0.4):
        return size * rng.uniform(-1, 1) * (rng.random() < chance)

    box = nls.Box(*[(0, 2 * np.pi)] * dimension)
    grid, count = Grid(box, 96 if dimension == 1 else 32), int(rng.choice([1, 1, 2, 3]))
    column = (count, *[1] * dimension)
    alpha = rng.choice([-1, 1]) * rng.uniform(0.1, 0.4, count) - 1j * abs(maybe(0.2, 0.3))
    lam = rng.uniform(-1, 1, (count, count)) * (rng.random() < 0.85) + 1j * maybe(0.2, 0.3)
    coupling = maybe(2) * (rng.normal(size=(count, count)) + 1j * rng.normal(size=(count, count)))
    coupling = (coupling + coupling.conj().T) / 2
    third, fourth = maybe(0.005) * (dimension == 1), np.sign(alpha[0].real) * abs(maybe(1e-4))
    depth, gain, drive, speed = maybe(4, 0.6), maybe(0.5), maybe(1), maybe(8, 0.7)
    shape, starts = waves(rng, 2), [waves(rng, 4 - dimension) for _ in range(count)]
    raman = (rng.random(), 0.1, 0.25) if dimension == 1 and rng.random() < 0.25 else None
    omega0 = between(rng, 100, 300) if estimated and dimension == 1 and rng.random() < 0.5 else None
    saturation, taper = estimated * rng.uniform(0.1, 2), estimated * maybe(0.5)

    def potential(*x, t):
        return (depth + 1j * gain) * np.cos(sum(x) - speed * t)

    def source(*x, t):
        return drive * shape(*x) * np.cos(speed * t)

    def dispersion(*k):
        return third * k[0] ** 3 + fourth * sum(each**2 for each in k) ** 2

    def timed(function):
        return function if speed else lambda *x: function(*x, t=0.0)

    response = raman_factors(grid.k[0], *raman) if raman else 1

    def slope(t, u):
        density = np.abs(u) ** 2 / (1 + saturation * np.abs(u) ** 2)
        kerr = (1 + taper * t) * u * np.tensordot(lam, grid.times(response, density), 1)
        kerr = grid.times(1 - grid.k[0] / omega0, kerr) if omega0 else kerr
        linear = alpha.reshape(column) * grid.laplacian(u) - grid.times(dispersion(*grid.k), u)
        others = potential(*grid.x, t=t) * u + np.tensordot(coupling, u, 1)
        return 1j * (linear - others + kerr) + source(*grid.x, t=t)

    if taper:
        lam[:] = lam[0, 0]
    problem = nls.Problem(
        box,
        starts,
        between(rng, 0.05, 1.2 / dimension**2),
        list(alpha),
        (lambda t: lam[0, 0] * (1 + taper * t)) if taper else lam,
        potential=timed(potential) if depth or gain else None,
        source=timed(source) if drive else None,
        dispersion=dispersion if third or fourth else None,
        nonlinearity=f"rho/(1 + {saturation}*rho)" if saturation else None,
        coupling=coupling,
        raman=raman,
        omega0=omega0,
    )
    reference = reference_for(grid, slope, [u0(*grid.x) for u0 in starts])
    least = 1e-6 if dimension == 1 else 1e-3
    return Draw(problem, reference, 48 // dimension, int(4 + 30 * problem.T), (least, 0.03))


def terms_with_a_bound(rng):
    return random_terms(rng, 1, False)


def terms_with_an_estimate(rng):
    return random_terms(rng, 1, True)


def terms_in_a_plane(rng):
    return random_terms(rng, 2, rng.random() < 0.3)


def kicks_and_jumps(rng):
    """In V or in S, at times that are not named. A kick is as short as T/1500."""
    grid, u0, T = Grid(RING, 96), waves(rng), between(rng, 0.2, 1.5)
    at, jump, width = *rng.uniform(0.05, 0.95, 2) * T, between(rng, 1 / 3000, 1 / 50) * T
    area, step, lam = between(rng, 1e-5, 1), between(rng, 1e-4, 2), rng.uniform(-1, 1)
    square, in_source = rng.random(2) < 0.4

    def pulse(x, t):
        kick = abs(t - at) < width if square else np.exp(-(((t - at) / width) ** 2))
        return area / (2 * width) * kick * np.cos(2 * x) + step * (t > jump) * np.sin(x)

    def slope(t, u):
        rest = 0.3j * grid.laplacian(u) + 1j * lam * np.abs(u) ** 2 * u
        return rest + pulse(*grid.x, t) * (1 if in_source else -1j * u)

    problem = nls.Problem(RING, u0, T, 0.3, lam, **{"source" if in_source else "potential": pulse})
    stops = [jump, *(at + width * np.array([-6, -1, 0, 1, 6]))]
    return Draw(problem, reference_for(grid, slope, u0(*grid.x), stops), 48, 20, (1e-6, 0.03))


def chained_runs(rng):
    """u0 is a multiple of a rough solution of another equation."""
    grid, u0, factor = Grid(RING, 96), waves(rng), rng.uniform(0.5, 1.6)
    alphas, lams = rng.uniform(0.1, 0.5, 2), rng.uniform(-1.2, 1.2, 2) * (rng.random(2) < 0.8)

    def slope(leg):
        return lambda t, u: 1j * (alphas[leg] * grid.laplacian(u) + lams[leg] * np.abs(u) ** 2 * u)

    first = nls.Problem(RING, u0, 0.5, alphas[0], lams[0])
    with doubts_ignored():
        method = nls.Spectral(int(rng.integers(12, 40)), int(rng.integers(2, 12)))
        earlier = nls.solve(first, method, save_at=2)
    problem = nls.Problem(RING, factor * earlier, between(rng, 0.05, 1), alphas[1], lams[1])
    (middle,) = integrated(slope(0), u0(*grid.x), [0.5])
    return Draw(problem, reference_for(grid, slope(1), factor * middle), 48, 20, (1e-6, 0.03))


GENERAL_FAMILIES = {
    terms_with_a_bound: 4,
    terms_with_an_estimate: 2,
    terms_in_a_plane: 1,
    kicks_and_jumps: 2,
    chained_runs: 1,
}
