"""The kinds of problem for `Spectral`. `cells` counts its points along an axis."""

import dataclasses
import functools

import numpy as np
import scipy.fft

import box_cases
import nlscert as nls

from . import families, references
from .families import Draw, between


def on_a_box(family, *boundaries):
    """A family with walls. Other boundaries suit it only if it does not feel them."""

    @functools.wraps(family)
    def drawn(rng):
        draw = family(rng)
        box = nls.Box(*draw.problem.domain.bounds, boundary=str(rng.choice(boundaries)))
        return dataclasses.replace(
            draw, problem=draw.problem.replace(domain=box), cells=4 * draw.cells
        )

    return drawn


def mirrored_reference(problem, u0, potential, count, steps):
    """On (0, 2π) along each axis. One that is not periodic is the half of that up to π."""
    dimension = problem.domain.dimension
    whole = problem.replace(domain=nls.Box(*[(0, 2 * np.pi)] * dimension))
    kept = [slice(round(count * high / (2 * np.pi))) for _, high in problem.domain.bounds]
    axes = [2 * np.pi * (np.arange(count)[part] + 0.5) / count for part in kept]
    high = np.abs(scipy.fft.fftfreq(count)) > 0.4
    last_modes = functools.reduce(np.logical_or.outer, [high] * dimension)

    def reference(times):
        coarse, fine = (
            box_cases.by_runge_kutta(whole, u0, potential, count, times, n)
            for n in (steps, 2 * steps)
        )
        found = references.Reference(axes, [u[tuple(kept)] for u in fine], 0.0)
        in_time = max(found.norm(a - b) for a, b in zip(coarse, fine, strict=True))
        in_space = max(found.norm(scipy.fft.fftn(u, norm="ortho")[last_modes]) for u in fine)
        return dataclasses.replace(found, uncertainty=in_time + 3 * in_space + 1e-11)

    return reference


def random_waves(rng, dimension):
    """Long waves and a faint short one, with any boundaries, power and signs, in a lattice."""
    kinds = [str(kind) for kind in rng.choice(["periodic", "wall", "neumann"], dimension)]
    shapes = {"periodic": lambda x: np.exp(1j * x), "wall": np.sin, "neumann": np.cos}
    longest, shortest, count = {1: (4, 30, 256), 2: (3, 9, 64), 3: (2, 4, 24)}[dimension]
    numbers = rng.integers(1, [[2], [longest], [longest], [shortest]], (4, dimension))
    numbers *= rng.choice([-1, 1], numbers.shape)
    sizes = [1, rng.uniform(0, 0.5), rng.uniform(0, 0.3), between(rng, 1e-5, 0.1)]
    sizes *= np.exp(2j * np.pi * rng.random(4))
    depth, period = rng.choice([0, between(rng, 0.1, 10)]), rng.integers(1, longest)

    def u0(*x):
        def wave(row):
            factors = [shapes[kind](n * axis) for kind, n, axis in zip(kinds, row, x, strict=True)]
            return functools.reduce(np.multiply, factors)

        return sum(size * wave(row) for size, row in zip(sizes, numbers, strict=True))

    def potential(*x):
        return depth * sum(np.cos(period * axis) for axis in x)

    box = nls.Box(*[(0, np.pi * (1 + (kind == "periodic"))) for kind in kinds], boundary=kinds)
    T, p = between(rng, 0.03, 4 / dimension**2), rng.choice([0.5, 0.75, 1, 1, 1, 1.5, 2])
    alpha, lam = rng.choice([-1, 1], 2) * [between(rng, 0.2, 1), between(rng, 0.1, 1.2)]
    problem = nls.Problem(box, u0, T, alpha, lam, p, potential if depth else None)
    steps = int(10 + T * {1: 500, 2: 100, 3: 40}[dimension])
    reference = mirrored_reference(problem, u0, potential, count, steps)
    least = 1e-7 if p % 1 == 0 and dimension == 1 else 1e-4 if dimension < 3 else 1e-3
    return Draw(problem, reference, count // 2, int(4 + 15 * T), (least, 0.05))


def waves_in_1d(rng):
    return random_waves(rng, 1)


def waves_in_2d(rng):
    return random_waves(rng, 2)


def waves_in_3d(rng):
    return random_waves(rng, 3)


def aliased_harmonics(rng):
    """With little dispersion a wave makes harmonics, which a coarse grid takes for long waves."""
    number, mean, p = rng.integers(2, 12), rng.choice([0, rng.random()]), rng.choice([1, 1, 1.5, 2])

    def u0(x):
        return (mean + np.cos(number * x)) / (1 + mean)

    box = nls.Box((0, 2 * np.pi))
    alpha, T = between(rng, 1e-3, 1) / number**2, between(rng, 0.01, 2)
    problem = nls.Problem(box, u0, T, alpha, rng.choice([-1, 1]), p)
    reference = mirrored_reference(problem, u0, lambda x: 0, 96 * number, int(10 + 100 * T))
    return Draw(problem, reference, 14 * number, int(4 + 5 * T), (1e-6, 0.05))


def akhmediev_breather(rng):
    case, T = box_cases.akhmediev(), rng.uniform(0.5, 9)
    (x,), _ = box_cases.even_points(case.problem.domain, 512)

    def reference(times):
        return references.Reference([x], [case.exact(x, t) for t in times], 1e-11)

    return Draw(case.problem.replace(T=T), reference, 80, int(10 * T), (1e-7, 1e-2))


ANY = ("periodic", "periodic", "wall", "neumann")
BOX_FAMILIES = {
    waves_in_1d: 5,
    waves_in_2d: 2,
    waves_in_3d: 1,
    aliased_harmonics: 3,
    akhmediev_breather: 1,
    on_a_box(families.soliton, *ANY): 1,
    on_a_box(families.breather, *ANY): 1,
    on_a_box(families.unstable_soliton, *ANY): 1,
    on_a_box(families.fast_soliton, *ANY): 1,
    on_a_box(families.faint_fast_wave, "wall"): 2,
    on_a_box(families.rough_start, "wall"): 1,
    on_a_box(families.narrow_potential, "wall"): 2,
    on_a_box(families.pulse_at_the_walls, "wall"): 1,
    on_a_box(families.samples_cut_short, "wall"): 1,
    on_a_box(families.modulation_instability, "wall"): 1,
    on_a_box(families.narrow_potential_in_a_plane, "wall"): 1,
}
