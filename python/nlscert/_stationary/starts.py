"""Where descents begin: at the guess, and wherever else a lower minimum is likely to lie."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.domains import NEUMANN
from .._spaces.mesh import Field
from .._spaces.series.collective import l2_norm
from .._spaces.series.grid import SeriesGrid
from .functional import Functional, Point
from .hamiltonian import Hamiltonian
from .valleys import MOST_VALLEYS, lowest_minima

_KICK = 0.05  # of the state, to leave a saddle
_LONG_WAVES = 0.3  # their weight in a kick, so that it also moves a state that is flat
_MOST_WELLS = 3  # each costs a descent
_FLOOR = 1e-3  # of a start's largest value: it is nowhere less, so no field is left empty


def without_phase(guess: Field, coupled: bool) -> Field:
    """|u0|: most ground states have no nodes, and a descent would keep those of a symmetry."""
    assert isinstance(guess.mesh, SeriesGrid)
    grid = guess.mesh.padded
    moduli = np.abs(guess.mesh.values(guess.coefficients, grid))
    moduli = np.maximum(moduli, _FLOOR * coupled * moduli.max(axis=0))
    return Field(grid, 0, grid.coefficients(moduli.astype(np.complex128)))


def everywhere(hamiltonian: Hamiltonian, shape: tuple[int, ...]) -> ComplexArray:
    """A start that has a part in every well, and no symmetry that would make two parts equal."""
    fields, *sizes = shape
    ramps = [np.linspace(0, 1 / math.sqrt(2 + axis), size) for axis, size in enumerate(sizes)]
    mixture = np.ones(fields, dtype=complex)
    if hamiltonian.coupled:
        mixture = hamiltonian.lowest_mixture(np.zeros(len(sizes))) + _FLOOR
    return np.multiply.outer(mixture, np.exp(_summed(ramps)))


def other_starts(
    hamiltonian: Hamiltonian, functional: Functional, point: Point
) -> Iterator[ComplexArray]:
    """Beside a minimum that has been found."""
    grid = functional.grid
    if hamiltonian.rotation and len(point.u) == 1 and not hamiltonian.attracts:
        return  # the lattices are its rivals
    yield everywhere(hamiltonian, point.u.shape)
    if hamiltonian.convex:
        return
    if not hamiltonian.positive:
        yield from _in_valleys(hamiltonian, grid, point)
    if hamiltonian.coupled and not hamiltonian.power_law:
        yield from _in_mixtures(point)
    if not hamiltonian.linear:
        yield from _in_wells(functional, point)
        if len(point.u) > 1:
            yield from _apart(grid, point)


def kicked(functional: Functional, point: Point) -> ComplexArray:
    """A symmetric start stays symmetric, though a state without the symmetry may lie lower."""
    grid, u, random = functional.grid, point.u, np.random.default_rng(0)
    noise = random.normal(size=u.shape) + 1j * random.normal(size=u.shape)
    shape = np.abs(grid.transform(np.abs(u) + 0j, inverse=False)).sum(axis=0)
    longest = np.sort(grid.squared_wave_numbers, axis=None)[2 * grid.dimension + 1]
    smooth = functional.by_modes(
        shape / shape.max() + _LONG_WAVES * (grid.squared_wave_numbers <= longest), noise
    )
    kick = smooth * np.sqrt(point.density.sum(axis=0))
    return u + _KICK * l2_norm(u) / l2_norm(kick) * kick


def _in_valleys(hamiltonian: Hamiltonian, grid: SeriesGrid, point: Point) -> list[ComplexArray]:
    """The state's shape on the waves of least kinetic energy, and on a stripe of the best two."""
    limits = [np.pi / axis.spacing for axis in grid.axes]
    held = [[v for v in each if (np.abs(v.wave) < limits).all()] for each in hamiltonian.valleys]

    def carrier(wave: RealArray) -> ComplexArray:
        return np.exp(1j * _summed([k * x for k, x in zip(wave, grid.points, strict=True)]))

    if hamiltonian.coupled:
        ordered = sorted(itertools.chain(*held), key=lambda valley: valley.energy)
        waves = map(np.array, dict.fromkeys(tuple(valley.wave) for valley in ordered))
        carriers = [
            np.multiply.outer(hamiltonian.lowest_mixture(wave), carrier(wave))
            for wave in itertools.islice(waves, MOST_VALLEYS)
        ]
        shape = np.sqrt(point.density.sum(axis=0))
    else:
        choices = itertools.islice(itertools.product(*held), MOST_VALLEYS)
        carriers = [np.array([carrier(valley.wave) for valley in choice]) for choice in choices]
        shape = np.abs(point.u)
    if len(carriers) > 1:
        carriers.append(carriers[0] + carriers[1])
    return [shape * each for each in carriers]


def _in_mixtures(point: Point) -> Iterator[ComplexArray]:
    """The state's shape, with amplitudes that have no symmetry; each phase of a spinor has some."""
    random, shape = np.random.default_rng(0), np.sqrt(point.density.sum(axis=0))
    for _ in point.u:
        yield np.multiply.outer(random.normal(size=(len(point.u), 2)) @ [1, 1j], shape)


def _in_wells(functional: Functional, point: Point) -> Iterator[ComplexArray]:
    """The state, moved to the lowest wells, and into a corner where half of it will do."""
    grid, potential = functional.grid, functional.potential.sum(axis=0)
    density = point.density.sum(axis=0)
    modes = ["wrap" if axis.periodic else "nearest" for axis in grid.axes]
    wells = lowest_minima(potential, _MOST_WELLS, modes).tolist() if np.ptp(potential) else []
    peak = np.unravel_index(density.argmax(), grid.sizes)
    if any(axis.boundary == NEUMANN for axis in grid.axes):
        pairs = zip(grid.axes, peak, strict=True)
        ends = [(0, a.size - 1) if a.boundary == NEUMANN else (i,) for a, i in pairs]
        wells.append(min(itertools.product(*ends), key=lambda corner: potential[corner]))
    # That of a Gaussian as high as the state; half of it, so that it lies in one well.
    width = (density.sum() / density.max() * grid.cell_volume) ** (1 / grid.dimension) / 2
    heights = point.u[(slice(None), *peak)]
    heights = heights + _FLOOR * np.abs(heights).max()
    for well in wells:
        squares = [(x - x[i]) ** 2 for x, i in zip(grid.points, well, strict=True)]
        yield np.multiply.outer(heights, np.exp(-math.pi / 2 * _summed(squares) / width**2))


def _apart(grid: SeriesGrid, point: Point) -> Iterator[ComplexArray]:
    """The fields side by side along each axis, and each in the place of another."""
    density = point.density.sum(axis=0)
    for index in range(grid.dimension):
        others = tuple(i for i in range(grid.dimension) if i != index)
        before = np.cumsum(density.sum(others, keepdims=True), axis=index) / density.sum()
        for order in (before, 1 - before):
            middles = (np.arange(len(point.u)) + 0.5) / len(point.u)
            bands = np.exp(-((len(middles) * np.subtract.outer(middles, order)) ** 2))
            yield np.sqrt(density) * bands + 0j
    yield np.roll(point.u, 1, axis=0) + _FLOOR * point.u


def _summed(by_axis: Sequence[RealArray]) -> RealArray:
    return functools.reduce(np.add.outer, by_axis)
