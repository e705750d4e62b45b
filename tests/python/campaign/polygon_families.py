"""Problems for the default solve on a polygon. They are squares, which have references."""

from dataclasses import replace

import numpy as np

import exact
import nlscert as nls

from . import families, references
from .families import Draw, between

UNIT = exact.square(0.5, polygon=True, centre=0.5)


def raised(draw, rng):
    """At times with a constant in V, which only turns the phase."""
    level = rng.choice([0, between(rng, 1, 1e4) / draw.problem.T])

    def reference(times):
        found = draw.reference(times)
        turned = [u * np.exp(-1j * level * t) for u, t in zip(found.values, times, strict=True)]
        return replace(found, values=turned)

    return replace(draw, problem=draw.problem.replace(potential=level or None), reference=reference)


def modes(rng):
    draw = families.modes_in_a_plane(rng)
    problem = draw.problem.replace(domain=UNIT, T=between(rng, 1e-3, 3e-2))
    return raised(replace(draw, problem=problem, tol=(3e-3, 0.1)), rng)


def narrow_potential(rng):
    draw = families.narrow_potential_in_a_plane(rng)
    return replace(draw, problem=draw.problem.replace(domain=UNIT))


def packet(rng):
    speed, T = rng.uniform(0, 3), between(rng, 0.02, 0.3)

    def solution(x, y, t):
        width, moved = 1 + 4j * t, x - 2 * speed * t
        return np.exp(-(moved**2 + y**2) / width + 1j * speed * (x - speed * t)) / width

    problem = exact.Case.of(exact.square(8, polygon=True), solution, T).problem
    reference = references.formula(solution, problem.domain.bounds, 128, 1e-6)
    return raised(Draw(problem, reference, 0, 0, (1e-3, 0.05)), rng)


def townes_soliton(rng):
    case = exact.townes()
    problem = case.problem.replace(domain=exact.square(12, polygon=True), T=between(rng, 0.1, 3))
    reference = references.formula(case.exact, problem.domain.bounds, 192, 5e-5)
    return Draw(problem, reference, 0, 0, (3e-3, 0.05))


def rough_start(rng):
    a, size, sharpness = rng.uniform(0.3, 0.7), between(rng, 1e-3, 0.1), rng.uniform(12, 40)
    u0, tol = [
        (lambda x, y: np.minimum(x / a, (1 - x) / (1 - a)) * np.sin(np.pi * y), (3e-3, 0.05)),
        (
            lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y) * (1 + size * (x < a)),
            (size / 4, size),
        ),
        (lambda x, y: x * (1 - x) * y * (1 - y), (1e-3, 0.05)),
        (lambda x, y: np.sin(np.pi * x) * np.sin(np.pi * y) + size, (size / 2, 5 * size)),
        (lambda x, y: np.exp(-sharpness * ((x - 0.5) ** 2 + (y - 0.5) ** 2)), (2e-3, 0.05)),
    ][rng.integers(5)]

    def series(times, level):
        count = 128 * level - 1
        start = references.sine_coefficients(u0, UNIT.bounds, count, 1024)
        squares = references.wave_numbers((0, 1), count) ** 2
        return [start * np.exp(-1j * np.add.outer(squares, squares) * t) for t in times]

    problem = nls.Problem(UNIT, u0, between(rng, 1e-4, 1e-2))
    return Draw(problem, references.converged(series, UNIT.bounds, 320), 0, 0, tol)


POLYGON_FAMILIES = {modes: 1, narrow_potential: 1, packet: 1, townes_soliton: 1, rough_start: 3}
