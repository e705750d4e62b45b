"""The kinds of problem. Each draws one from a random generator."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import exact
import nlscert as nls

from . import references


@dataclass(frozen=True)
class Draw:
    """`cells` and `steps` are about what a fair fixed run needs, and `tol` is the range to ask.

    A draw with a `method` is solved by that alone.
    """

    problem: nls.Problem
    reference: Callable
    cells: int
    steps: int
    tol: tuple
    method: object = None


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gaussian(centre, width):
    return lambda x: np.exp(-(((x - centre) / width) ** 2))


def travelling(profile, speed, T, **equation):
    """A solution on the whole line, boosted, in an interval whose walls it does not feel."""

    def solution(x, t):
        return profile(x - 2 * speed * t, t) * np.exp(1j * speed * (x - speed * t))

    bounds = (min(0, 2 * speed * T) - 31, max(0, 2 * speed * T) + 31)
    problem = exact.Case.of(nls.Interval(*bounds), solution, T, **equation).problem
    return problem, references.formula(solution, [bounds], 2**13, 1e-11)


def soliton(rng):
    p, T = rng.choice([0.5, 1, 1, 1.5, 2]), between(rng, 0.1, 12)
    case = travelling(exact.power_soliton(p).exact, rng.uniform(-1, 1), T, lam=p + 1, p=p)
    return Draw(*case, 150, int(10 + 12 * T), (1e-8, 1e-2))


def breather(rng):
    T = between(rng, 0.1, 2)
    case = travelling(exact.breather().exact, rng.uniform(-1, 1), T, lam=2)
    return Draw(*case, 400, int(10 + 100 * T), (1e-6, 1e-2))


def unstable_soliton(rng):
    p, T = rng.choice([2.5, 3, 3, 3]), rng.uniform(0.5, 4)
    case = travelling(exact.power_soliton(p).exact, rng.uniform(-0.5, 0.5), T, lam=p + 1, p=p)
    return Draw(*case, 250, int(10 + 30 * T), (1e-5, 1e-2))


def fast_soliton(rng):
    speed = between(rng, 2, 25)
    case = travelling(exact.power_soliton(1).exact, speed, between(rng, 1, 30) / speed**2, lam=2)
    return Draw(*case, 150, 20, (1e-5, 1e-2))


def faint_fast_wave(rng):
    """A smooth mode, and a wave that a coarse mesh or a long step loses."""
    number, size = between(rng, 30, 600), between(rng, 1e-5, 0.5)
    packet = gaussian(rng.uniform(0.35, 0.65), between(rng, 0.003, 0.06))
    # The kink keeps some of these from a guarantee, whatever the mesh.
    kink = rng.choice([0, 1e-3])

    def u0(x):
        return np.sin(np.pi * x) + size * packet(x) * np.exp(1j * number * x) + kink * (x < 0.5) * x

    problem = nls.Problem(nls.Interval(0, 1), u0, between(rng, 1, 300) / number**2)
    return Draw(problem, references.free_waves(u0, (0, 1), 1), 30, 8, (size / 100, size))


def rough_start(rng):
    a, b = rng.uniform(0.15, 0.45), rng.uniform(0.55, 0.85)
    power, size = rng.uniform(0.4, 1.8), between(rng, 0.01, 1)
    u0, tol = [
        (lambda x: np.minimum(x / a, (1 - x) / (1 - a)), (5e-4, 2e-2)),
        (lambda x: 1.0 * ((a < x) & (x < b)), (0.08, 0.4)),
        (lambda x: np.sin(np.pi * x) * (1 + size * (x < a)), (size / 25, size / 3)),
        (lambda x: np.sin(np.pi * x) * np.abs(x - a) ** power, (0.05 / 30**power, 0.1)),
        (lambda x: x * (1 - x) + 0j, (1e-5, 1e-2)),
    ][rng.integers(5)]
    named = [a, b] if rng.random() < 0.3 else []
    problem = nls.Problem(nls.Interval(0, 1), u0, between(rng, 1e-5, 3e-3), breakpoints=named)
    return Draw(problem, references.free_waves(u0, (0, 1), 1), 40, 12, tol)


def narrow_potential(rng):
    """A trap, at times with high walls, and a bump or a well of any width and strength."""
    centre, width = rng.uniform(-1.5, 1.5), between(rng, 4e-4, 0.1)
    strength, wall = rng.choice([-1, 1]) * between(rng, 1e-8, 1e-1), rng.choice([0, 1])
    square = rng.random() < 0.25
    shape = (lambda x: 1.0 * (np.abs(x - centre) < width)) if square else gaussian(centre, width)

    def potential(x):
        return x**2 + wall * (x / 7.5) ** 46 + strength / width * shape(x)

    u0 = gaussian(rng.uniform(-1, 1), np.sqrt(2))
    problem = nls.Problem(nls.Interval(-10, 10), u0, between(rng, 0.1, 2), potential=potential)
    places = [[centre - width, centre, centre + width]]
    reference = references.eigenmodes(u0, [(-10, 10)], 1, [potential], places)
    return Draw(problem, reference, 60, 20, (abs(strength) / 20, min(30 * abs(strength), 0.1)))


def narrow_potential_in_a_plane(rng):
    centres, width = rng.uniform(0.25, 0.75, 2), between(rng, 3e-3, 0.03)
    strength, square = between(rng, 1e-2, 1), rng.random() < 0.4
    factors = [
        (lambda x, c=c: np.sqrt(strength) / width * (np.abs(x - c) < width))
        if square
        else (lambda x, c=c: np.sqrt(strength) / width * gaussian(c, width)(x))
        for c in centres
    ]

    def u0(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    domain = exact.square(0.5, polygon=rng.random() < 0.3, centre=0.5)
    problem = nls.Problem(domain, u0, 0.02, potential=lambda x, y: factors[0](x) * factors[1](y))
    places = [[c - width, c, c + width] for c in centres]
    reference = references.eigenmodes(u0, domain.bounds, 1, factors, places)
    return Draw(problem, reference, 6, 4, (0.02, 0.2))


def modes_in_a_plane(rng):
    numbers = rng.integers(1, 5, (2, 2)) * [[1], [rng.choice([1, 4])]]
    sizes = [1, between(rng, 1e-3, 1)]

    def solution(x, y, t):
        return sum(
            a
            * np.sin(m * np.pi * x)
            * np.sin(n * np.pi * y)
            * np.exp(-1j * (m * m + n * n) * np.pi**2 * t)
            for a, (m, n) in zip(sizes, numbers, strict=True)
        )

    domain = exact.square(0.5, polygon=rng.random() < 0.5, centre=0.5)
    problem = exact.Case.of(domain, solution, between(rng, 1e-4, 4e-3)).problem
    return Draw(problem, references.formula(solution, domain.bounds, 96), 8, 5, (0.03, 0.3))


def pulse_at_the_walls(rng):
    half, lam, T = rng.uniform(2.6, 4.5), rng.choice([0, -3, 1, 2.5]), between(rng, 0.3, 8)
    u0 = gaussian(rng.uniform(-0.2, 0.2), np.sqrt(2))
    problem = nls.Problem(nls.Interval(-half, half), u0, T, 0.5, lam)
    reference = references.splitting(u0, (-half, half), 0.5, lam, 40, 0.02)
    return Draw(problem, reference, 30, int(10 + 25 * T), (3e-3, 0.1))


def samples_cut_short(rng):
    reach, lam, T = rng.uniform(3.5, 9), rng.choice([0, 2]), between(rng, 0.05, 1.5)
    x = np.linspace(-reach, reach, rng.integers(100, 400))

    def u0(x):
        return exact.sech(x) * np.exp(0.5j * x) * (np.abs(x) <= reach)

    problem = nls.Problem(nls.Interval(-15, 15), nls.Samples(x, u0(x)), T, lam=lam)
    reference = references.splitting(u0, (-15, 15), 1, lam, 192, 0.005)
    return Draw(problem, reference, 100, int(10 + 30 * T), (1e-3, 0.05))


def modulation_instability(rng):
    ripple, number, T = between(rng, 1e-4, 1e-1), rng.uniform(0.7, 1.3), rng.uniform(2, 7)

    def u0(x):
        return np.exp(-((x / 8) ** 4)) * (1 + ripple * np.cos(number * x + 1))

    problem = nls.Problem(nls.Interval(-24, 24), u0, T, 0.5, 1)
    reference = references.splitting(u0, (-24, 24), 0.5, 1, 256, 0.01)
    return Draw(problem, reference, 150, int(25 * T), (1e-4, 0.05))


# With the number of times that each is drawn in a round. The plane is dear.
FAMILIES = {
    soliton: 3,
    breather: 1,
    unstable_soliton: 2,
    fast_soliton: 2,
    faint_fast_wave: 3,
    rough_start: 3,
    narrow_potential: 4,
    pulse_at_the_walls: 2,
    samples_cut_short: 2,
    modulation_instability: 1,
    modes_in_a_plane: 1,
    narrow_potential_in_a_plane: 1,
}
