"""Problems for cold atoms: each term, the radial axis and the expanding box."""

from dataclasses import dataclass

import numpy as np

import nlscert as nls
from atom_cases import angular_momentum, dipolar_potential, spinor_terms
from general_cases import RING, Grid

from .families import Draw, between
from .general_families import reference_for, waves
from .references import Reference


def number(rng, low, high):
    return round(float(rng.uniform(low, high)), 3)


def cloud(rng, dimension, offset=1.0, kick=1.0):
    """A Gaussian, as a formula and as a function."""
    rows = [
        (number(rng, -offset, offset), number(rng, 0.8, 1.15), number(rng, -kick, kick))
        for _ in range(dimension)
    ]
    parts = [f"-(({n}-({c}))/{w})^2/2+({k})*i*{n}" for n, (c, w, k) in zip("xyz", rows)]  # noqa: B905

    def function(*x):
        pairs = zip(x, rows, strict=True)
        return np.exp(sum(-(((x - c) / w) ** 2) / 2 + 1j * k * x for x, (c, w, k) in pairs))

    return f"exp({''.join(parts)})", function


def rotation(rng):
    """In a trap that is not round. It may be spun up, or damped."""
    box, (text, u0) = nls.Box((-9, 9), (-9, 9)), cloud(rng, 2)
    grid, g, squeeze = Grid(box, 80), number(rng, -1, 8), number(rng, 0.7, 1.5)
    omega, ramp = number(rng, -1.2, 1.2), rng.choice([0, number(rng, -1, 1)])
    gamma, mu = rng.choice([0, 0, number(rng, 0.01, 0.2)]), number(rng, 0, 4)
    trap = (grid.x[0] ** 2 + squeeze * grid.x[1] ** 2) / 2

    def slope(t, u):
        energy = -grid.laplacian(u) / 2 + (trap + g * np.abs(u) ** 2) * u
        energy -= (omega + ramp * t) * angular_momentum(grid, u)
        return -1j * energy - gamma * (energy - mu * u)

    problem = nls.gross_pitaevskii(
        box, text, between(rng, 0.1, 1.5), g=g, V=f"(x^2+{squeeze}*y^2)/2",
        rotation=f"{omega}+({ramp})*t" if ramp else omega, damping=(gamma, mu) if gamma else None,
    )  # fmt: skip
    reference = reference_for(grid, slope, u0(*grid.x))
    return Draw(problem, reference, 64, int(8 + 120 * problem.T), (1e-5, 0.03))


def kernel(rng):
    dimension = int(rng.choice([1, 1, 2]))
    box, u0 = nls.Box(*[(0, 2 * np.pi)] * dimension), waves(rng, 4 - dimension)
    grid, size, reach = Grid(box, 96 // dimension), number(rng, -3, 3), number(rng, 0.1, 1.5)
    lam, squares = rng.choice([0, number(rng, -1, 1)]), sum(k**2 for k in grid.k) * reach**2
    text, modes = [
        (f"exp(-({reach}*k)^2)", np.exp(-squares)),
        (f"1/(1+({reach}*k)^2)", 1 / (1 + squares)),
        (f"exp(-abs({reach}*k))", np.exp(-np.sqrt(squares))),
    ][rng.integers(3)]

    def slope(t, u):
        density = np.abs(u) ** 2
        return 1j * (0.3 * grid.laplacian(u) + u * grid.times(lam + size * modes, density))

    end = between(rng, 0.05, 1.5 / dimension**2)
    problem = nls.Problem(box, u0, end, 0.3, lam, kernel=f"({size})*{text}")
    reference = reference_for(grid, slope, u0(*grid.x))
    return Draw(problem, reference, 48 // dimension, int(4 + 30 * end), (1e-6, 0.03))


def dipoles(rng):
    box, (text, u0) = nls.Box(*[(-6.5, 6.5)] * 3), cloud(rng, 3, 0.4, 0.4)
    grid, direction = Grid(box, 36), rng.normal(size=3).round(2)
    g, strength = number(rng, 0.5, 2), number(rng, -1, 2)
    potential, trap = dipolar_potential(6.5, 36, direction), sum(x**2 for x in grid.x) / 2

    def slope(t, u):
        density = np.abs(u) ** 2
        level = trap + g * density + strength * potential(density)
        return 1j * (grid.laplacian(u) / 2 - level * u)

    problem = nls.gross_pitaevskii(
        box, text, between(rng, 0.1, 0.4), g=g, V="r^2/2", dipolar=strength, polarisation=direction
    )
    return Draw(problem, reference_for(grid, slope, u0(*grid.x)), 28, 6, (1e-3, 0.03))


def mixing(rng):
    """Any tensor, with gain and loss too."""
    count = int(rng.integers(2, 4))
    grid, starts = Grid(RING, 96), [waves(rng) for _ in range(count)]
    tensor = (rng.normal(size=(*[count] * 4, 2)) @ [1, 1j]) * between(rng, 0.02, 0.3) / count

    def slope(t, u):
        mixed = np.einsum("jklm,kx,lx,mx->jx", tensor, u, u, u.conj())
        return 1j * (0.3 * grid.laplacian(u) + mixed)

    problem = nls.Problem(RING, starts, between(rng, 0.05, 0.5), 0.3, mixing=tensor)
    reference = reference_for(grid, slope, [u0(*grid.x) for u0 in starts])
    return Draw(problem, reference, 48, 16, (1e-7, 0.03))


def spinor(rng):
    """Spin 1 or 2. Some fields may be faint seeds, and the Zeeman shifts may vary."""
    count, grid = int(rng.choice([3, 3, 5])), Grid(RING, 96)
    sizes = np.where(np.arange(count) == count // 2, 1, rng.choice([0.5, between(rng, 1e-8, 0.1)]))
    shapes = [waves(rng, 2) for _ in range(count)]
    starts = [lambda x, f=f, size=size: size * f(x) for f, size in zip(shapes, sizes, strict=True)]
    g, g_spin, g_singlet = number(rng, 0, 2), number(rng, -2, 1), number(rng, -1, 1) * (count > 3)
    p, q, sweep = number(rng, -1, 1), number(rng, -1, 1), rng.choice([0, number(rng, -1, 1)])

    def slope(t, u):
        shifts = p + sweep * np.cos(grid.x[0]), q + sweep * t
        others = g * (np.abs(u) ** 2).sum(axis=0) * u + spinor_terms(u, g_spin, g_singlet, *shifts)
        return 1j * (grid.laplacian(u) / 2 - others)

    problem = nls.gross_pitaevskii(
        RING, starts, between(rng, 0.05, 6), g=g, g_spin=g_spin, g_singlet=g_singlet or None,
        zeeman=(f"{p}+({sweep})*cos(x)", f"{q}+({sweep})*t") if sweep else (p, q),
    )  # fmt: skip
    reference = reference_for(grid, slope, [u0(*grid.x) for u0 in starts])
    return Draw(problem, reference, 48, int(4 + 40 * problem.T), (1e-6, 0.03))


def raman_beams(rng):
    """A coupling that depends on x and t, and may be a short pulse."""
    grid, starts = Grid(RING, 96), [waves(rng, 2), waves(rng, 2)]
    width, middle, speed = between(rng, 3e-3, 2), number(rng, 0.2, 0.8), number(rng, -5, 5)
    height = number(rng, 0.5, 2) / min(width, 1)
    text = f"{height}*exp(-((t-{middle})/{width})^2 + ({{}})*i*(2*x-({speed})*t))"

    def slope(t, u):
        rabi = height * np.exp(-(((t - middle) / width) ** 2) + 1j * (2 * grid.x[0] - speed * t))
        others = np.abs(u) ** 2 * u + [rabi * u[1], rabi.conj() * u[0]]
        return 1j * (grid.laplacian(u) / 2 - others)

    coupling = [[0, text.format(1)], [text.format(-1), 0]]
    problem = nls.gross_pitaevskii(RING, starts, 1, g=np.eye(2), coupling=coupling)
    stops = middle + width * np.array([-6, 0, 6])
    reference = reference_for(grid, slope, [u0(*grid.x) for u0 in starts], stops)
    return Draw(problem, reference, 48, 40, (1e-6, 0.03))


def droplets(rng):
    """Two species, whose quantum pressure depends on both densities."""
    grid, starts = Grid(RING, 128), [waves(rng, 2), waves(rng, 2)]
    own, cross, size = number(rng, 0.5, 2), number(rng, -2, 0), number(rng, 0.1, 1)
    g = np.array([[1, cross], [cross, own]])

    def slope(t, u):
        density = np.abs(u) ** 2
        pressure = np.outer([size, size * own], (density[0] + own * density[1]) ** 1.5)
        return 1j * (grid.laplacian(u) / 2 - (g @ density + pressure) * u)

    pressures = [f"{size * each}*(rho0 + {own}*rho1)^1.5" for each in (1, own)]
    end = between(rng, 0.1, 3)
    problem = nls.gross_pitaevskii(RING, starts, end, g=g, density_potential=pressures)
    reference = reference_for(grid, slope, [u0(*grid.x) for u0 in starts])
    return Draw(problem, reference, 64, int(4 + 40 * end), (1e-5, 0.03))


def losses(rng):
    """A ramp of g, with some of damping, three-body loss and Lee, Huang and Yang's term."""
    box, (text, u0) = nls.Box((-12, 12)), cloud(rng, 1)
    grid, g, ramp = Grid(box, 256), number(rng, -2, 6), number(rng, -1, 1)
    gamma, loss, lhy = (rng.choice([0, number(rng, 0.02, top)]) for top in (0.2, 1, 2))

    def slope(t, u):
        modulus = np.abs(u)
        level = grid.x[0] ** 2 / 2 + (g + ramp * t) * modulus**2 + lhy * modulus**3
        energy = level * u - grid.laplacian(u) / 2
        return -1j * energy - gamma * (energy - 2 * u) - loss / 2 * modulus**4 * u

    problem = nls.gross_pitaevskii(
        box, text, between(rng, 0.1, 3), g=f"{g}+({ramp})*t", V="x^2/2", lhy=lhy or None,
        three_body=loss or None, damping=(gamma, 2) if gamma else None,
    )  # fmt: skip
    reference = reference_for(grid, slope, u0(*grid.x))
    return Draw(problem, reference, 128, int(4 + 50 * problem.T), (1e-6, 0.03))


@dataclass(frozen=True)
class RoundReference(Reference):
    def errors(self, solution):
        radii = np.hypot(*np.meshgrid(*self.axes, indexing="ij"))
        rim = solution.problem.domain.bounds[0][1]
        pairs = zip(solution.times, self.values, strict=True)
        return np.array([self.norm(solution(np.minimum(radii, rim), t) - u) for t, u in pairs])


def disc(rng):
    """The reference is in the plane."""
    grid, g = Grid(nls.Box((-10, 10), (-10, 10)), 96), number(rng, -1, 8)
    width, ring, shake = number(rng, 0.8, 1.3), number(rng, 0, 1), number(rng, 0, 0.5)
    squares = sum(x**2 for x in grid.x)

    def slope(t, u):
        level = (1 + shake * np.sin(2 * t)) * squares / 2 + g * np.abs(u) ** 2
        return 1j * (grid.laplacian(u) / 2 - level * u)

    problem = nls.gross_pitaevskii(
        nls.Box((0, 10), boundary="radial"), f"(1+{ring}*x^2)*exp(-(x/{width})^2/2)",
        between(rng, 0.1, 1.5), g=g, V=f"(1+{shake}*sin(2*t))*x^2/2",
    )  # fmt: skip
    plane = reference_for(grid, slope, (1 + ring * squares) * np.exp(-squares / width**2 / 2))
    steps = int(4 + 50 * problem.T)
    return Draw(
        problem, lambda times: RoundReference(**vars(plane(times))), 40, steps, (1e-5, 0.03)
    )


def flight(rng):
    """One cloud, or two that interfere. They may fall. The reference has a wide fixed box."""
    (text, u0), grid = cloud(rng, 1, 1, 2), Grid(nls.Box((-150, 150)), 2048)
    g, gravity = number(rng, 0, 10), rng.choice([0, number(rng, -1, 1)])
    twin = rng.choice([0, between(rng, 1e-4, 1)])

    def slope(t, u):
        return 1j * (grid.laplacian(u) / 2 - (gravity * grid.x[0] + g * np.abs(u) ** 2) * u)

    problem = nls.gross_pitaevskii(
        nls.Box((-12, 12)), f"{text} + {twin}*exp(-(x-4)^2/2)", between(rng, 0.5, 8), g=g,
        V=f"({gravity})*x" if gravity else None,
    )  # fmt: skip
    start = u0(*grid.x) + twin * np.exp(-((grid.x[0] - 4) ** 2) / 2)
    reference = reference_for(grid, slope, start)
    return Draw(problem, reference, 128, 40, (1e-5, 0.03), nls.Spectral(expanding=True))


ATOM_FAMILIES = {
    rotation: 2, kernel: 3, dipoles: 1, mixing: 2, spinor: 4, raman_beams: 2, droplets: 2,
    losses: 3, disc: 2, flight: 3,
}  # fmt: skip
