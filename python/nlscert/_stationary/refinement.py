"""Minimise on ever finer grids, until two agree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.memory import memory
from .._base.types import ComplexArray, RealArray
from .._problem.problem import Problem
from .._spaces.mesh import Field
from .._spaces.series.axis import fast_size
from .._spaces.series.grid import SeriesGrid, l2_norm, squared_moduli
from .._spaces.series.survey import Expansion
from .descent import Minimum, descend
from .existence import NoMinimumError
from .functional import Functional, Hamiltonian

_FIRST_POINTS = {1: 64, 2: 32, 3: 20}
_MOST_POINTS = {1: 2**16, 2: 2**20, 3: 2**22}  # in all
_BYTES_PER_POINT = 400
_LEAST_GROWTH, _MOST_GROWTH = 1.2, 1.7
_LAST_PART = 0.8  # of the modes, from which on they are the tail
_ITERATION_SHARE = 0.02  # of the tolerance, or of a grid's own error
_SADDLE_ACCURACY = 1e-5  # of the norm, at best, for the two states that are compared
_PINNING = 100.0  # times the square of the tail: a grid itself may prefer a place by this share
_RESOLVED = 3e-3  # a tail below this share of the norm shows the state's shape
_KICK = 0.05  # of the state, to leave a saddle
# In a row, on which the state is as narrow as a cell, and ever lower in energy.
_COLLAPSING_GRIDS = {1: 13, 2: 7, 3: 7}
_SAMPLES = {1: 2**14, 2: 2**8, 3: 48}  # of the first guess, per axis


@dataclass(frozen=True)
class Found:
    """`error` is an estimate, in L²."""

    grid: SeriesGrid
    coefficients: ComplexArray
    energy: float
    mu: RealArray
    error: float


def first_guess(hamiltonian: Hamiltonian) -> Field:
    """|u0|: a ground state has no nodes, and a descent would keep those of a symmetry."""
    problem = hamiltonian.problem
    grid = SeriesGrid.on(
        problem.domain, [_SAMPLES[problem.domain.dimension]] * problem.domain.dimension
    )
    values = np.abs([function.on_grid(*grid.points) for function in problem._initials])
    return Field(grid, 0, grid.coefficients((math.sqrt(grid.cell_volume) * values).astype(complex)))


def initial_masses(problem: Problem) -> RealArray:
    least = [0] * problem.domain.dimension
    return np.array(
        [Expansion.of(f, problem.domain, least, 1e-7).norm ** 2 for f in problem._initials]
    )


def minimise(hamiltonian: Hamiltonian, guess: Field, masses: RealArray, tol: float) -> Found:
    old, u, norm = guess.mesh, guess.coefficients, math.sqrt(masses.sum())
    assert isinstance(old, SeriesGrid)
    grid = old.with_sizes([_FIRST_POINTS[old.dimension]] * old.dimension)
    most = min(_MOST_POINTS[grid.dimension], memory() / (2 * _BYTES_PER_POINT * len(u)))
    tail, distance, stable, narrow, lowest = 0.1, math.inf, hamiltonian.convex, 0, math.inf
    while True:
        functional, start = Functional(hamiltonian, grid), old.moved(u, grid)
        wanted = _ITERATION_SHARE * max(tol, min(tail, _RESOLVED) / 30) * norm
        minimum = descend(functional, grid.values(start), masses, wanted)
        u, last_distance = _coefficients(grid, minimum), distance
        tails = [each / norm for each in _last_modes(grid, u)]
        tail = math.hypot(*tails)
        if not stable and tail < _RESOLVED:
            minimum, stable = _off_any_saddle(functional, minimum, masses, tail), True
            u = _coefficients(grid, minimum)
        distance = _distance(u, start) if math.isfinite(lowest) else math.inf
        # The error is taken to fall as the distances do, and at least as the spacing.
        contraction = max(last_distance / (distance or 1e-300), _LEAST_GROWTH)
        hidden = _hidden_effect(hamiltonian, grid, minimum)
        error = distance * max(1.0, 1 / (contraction - 1)) if distance < math.inf else math.inf
        error = max(error, tail * norm * (tail > _RESOLVED)) + minimum.error + hidden
        falls = minimum.point.energy < lowest - 0.1 * minimum.point.size / 3
        narrow, lowest = narrow + 1 if tail > 0.1 and falls else 0, minimum.point.energy
        finer = grid.with_sizes(_finer(grid, u, tails, tol * norm, hidden > tol * norm / 3))
        if narrow >= _COLLAPSING_GRIDS[grid.dimension] or (narrow > 1 and finer.cells > most):
            raise NoMinimumError(
                f"There seems to be no minimum: on every grid up to {grid.cells} points the state "
                "narrows to a single cell, with ever lower energy. Lower the mass or the "
                "attraction; or if the state is only very narrow, use a smaller domain."
            )
        if error <= tol * norm or finer.cells > most:
            sign = hamiltonian.sign
            u = _with_real_phase(grid, u, hamiltonian.coupled)
            return Found(grid, u, sign * lowest, sign * minimum.mu, float(min(error, 2 * norm)))
        old, grid = grid, finer


def _with_real_phase(grid: SeriesGrid, u: ComplexArray, coupled: bool) -> ComplexArray:
    """So that each field is positive where it is largest; if they are coupled, the first."""
    values = grid.values(u).reshape(len(u), -1)
    angles = np.angle(values[np.arange(len(u)), np.abs(values).argmax(axis=1)])
    return u * np.exp(-1j * (angles[:1] if coupled else angles)).reshape(-1, *[1] * grid.dimension)


def _coefficients(grid: SeriesGrid, minimum: Minimum) -> ComplexArray:
    return grid.coefficients(minimum.point.u.copy())


def _last_modes(grid: SeriesGrid, u: ComplexArray) -> list[float]:
    pairs = zip(grid.tails(squared_moduli(u)), grid.sizes, strict=True)
    return [float(tail[int(_LAST_PART * size)]) for tail, size in pairs]


def _finer(
    grid: SeriesGrid, u: ComplexArray, tails: Sequence[float], allowed: float, blindly: bool
) -> list[int]:
    """Each axis grows by what the fall of its tail suggests; one that is far ahead waits."""
    sizes = []
    for size, last, tail in zip(grid.sizes, tails, grid.tails(squared_moduli(u)), strict=True):
        earlier, end = tail[int(size * (2 * _LAST_PART - 1))], tail[int(_LAST_PART * size)] + 1e-300
        parts = math.log(end / allowed) / max(math.log(earlier / end + 1e-300), 1e-3)
        growth = min(max(_LAST_PART + (1 - _LAST_PART) * parts, _LEAST_GROWTH), _MOST_GROWTH)
        ahead = last < 1e-3 * max(tails) and end < 1e-2 * allowed
        sizes.append(fast_size(size * (_MOST_GROWTH if blindly else 1 if ahead else growth)))
    return sizes


def _distance(a: ComplexArray, b: ComplexArray) -> float:
    """With the phase of each field free."""
    phases = [np.exp(1j * np.angle(np.vdot(y, x))) for x, y in zip(a, b, strict=True)]
    return math.hypot(*(l2_norm(x - phase * y) for x, y, phase in zip(a, b, phases, strict=True)))


def _hidden_effect(hamiltonian: Hamiltonian, grid: SeriesGrid, minimum: Minimum) -> float:
    """Of the features of V that fall between the points: their integral, as point sources."""
    point, total = minimum.point, 0.0
    for potential in hamiltonian.potentials:
        if potential.rough:
            total += math.sqrt(np.vdot(potential.hidden(grid), point.density.sum(axis=0)))
    mass = float(point.density.sum())
    return total * math.sqrt(point.density.max() / mass) / minimum.curvature


def _off_any_saddle(
    functional: Functional, minimum: Minimum, masses: RealArray, tail: float
) -> Minimum:
    """A symmetric start stays symmetric, though a state without the symmetry may lie lower."""
    grid, u, random = functional.grid, minimum.point.u, np.random.default_rng(0)
    noise = random.normal(size=u.shape) + 1j * random.normal(size=u.shape)
    shape = np.abs(grid.transform(np.abs(u) + 0j, inverse=False)).sum(axis=0)
    longest = np.sort(grid.squared_wave_numbers, axis=None)[2 * grid.dimension + 1]
    smooth = functional.by_modes(
        shape / shape.max() + 0.3 * (grid.squared_wave_numbers <= longest), noise
    )
    kick = smooth * np.sqrt(minimum.point.density.sum(axis=0))
    wanted = max(_SADDLE_ACCURACY, tail) * l2_norm(u)
    minimum = descend(functional, u, masses, wanted)
    other = descend(functional, u + _KICK * l2_norm(u) / l2_norm(kick) * kick, masses, wanted)
    gain = minimum.point.energy - other.point.energy
    return (
        other
        if gain > max(_PINNING * tail**2, _SADDLE_ACCURACY**2 * 10) * minimum.point.size
        else minimum
    )
