"""Bogoliubov's modes of a stationary state, and the eigenstates of a linear equation."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.mesh import Field
from .._spaces.series.collective import l2_norm
from .._spaces.series.grid import SeriesGrid, squared_moduli
from . import sizes
from .branches import values_on
from .descent import descend
from .hamiltonian import Hamiltonian
from .nearest import RESIDUAL_SHARE, NoRootError
from .newton import Conditions, Newton
from .starts import everywhere
from .steady import Steady
from .subspace import Eigenpairs, Subspace

_FEWEST_GUARDS = 4  # further vectors, so that none that is wanted is overlooked or slow
_STATE_TAIL = 1e-3  # of its norm, that the first grid may lack
_IMAGINARY = 1e-7  # of a frequency's modulus: with a smaller real part it is taken for imaginary
_VECTOR_SHARE = 1e-2  # of tol, for the residual of a vector over the typical energy
_ROUGH_STATE = 0.05  # of the norm: the accuracy of the state that shapes the preconditioner


@dataclass(frozen=True)
class Spectrum:
    """The vectors are coefficients, [mode, field, ...]."""

    grid: SeriesGrid
    values: ComplexArray
    errors: RealArray  # of the values for modes, and of the vectors for eigenstates
    u: ComplexArray
    partner: ComplexArray
    met: bool


def _block(count: int) -> int:
    return count + max(_FEWEST_GUARDS, count // 3)


def _random_starts(steady: Steady, u: ComplexArray, count: int) -> ComplexArray:
    """Smooth, mostly where u is, and without any symmetry."""
    random, precondition = np.random.default_rng(0), steady.preconditioner(u, 0.0)[0]
    envelope = np.sqrt(np.sqrt(squared_moduli(u).sum(axis=0)))
    noise = random.normal(size=(count, *u.shape, 2)).view(np.complex128)[..., 0]
    return np.array([precondition(precondition(envelope * each)).ravel() for each in noise])


def _coefficients(grid: SeriesGrid, rows: ComplexArray) -> ComplexArray:
    return grid.coefficients(rows.reshape(len(rows), -1, *grid.sizes).copy())


def _moved(rows: ComplexArray, grid: SeriesGrid, finer: SeriesGrid) -> ComplexArray:
    return finer.values(grid.moved(_coefficients(grid, rows), finer)).reshape(len(rows), -1)


def _finer(grid: SeriesGrid, rows: ComplexArray, allowed: float, most: float) -> SeriesGrid:
    envelope = np.sqrt(squared_moduli(_coefficients(grid, rows)).sum(axis=1).max(axis=0))
    return sizes.within(grid, grid.with_sizes(sizes.for_tails(grid, envelope + 0j, allowed)), most)


def _frequencies(
    count: int, conservative: bool, direct: ComplexArray, crossed: ComplexArray
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Each ω has the partner −conj(ω); that with Re ω < 0 is left out. Without gain or loss an
    imaginary one also has the partner −ω, and the growing one is kept."""
    size = len(direct)
    values, vectors = np.linalg.eig(
        np.block([[direct, crossed], [-crossed.conj(), -direct.conj()]])
    )
    kept = np.flatnonzero(values.real > -_IMAGINARY * np.abs(values))
    if conservative:
        kept = np.argsort(values.real + _IMAGINARY * values.imag)[size:]
    kept = kept[np.argsort(np.abs(values[kept]) - _IMAGINARY * values.imag[kept])][:count]
    return values[kept], vectors[:size, kept].T, vectors[size:, kept].T.conj()


class _Modes:
    def __init__(
        self, hamiltonian: Hamiltonian, conditions: Conditions, count: int, tol: float
    ) -> None:
        self._hamiltonian, self._conditions, self._tol = hamiltonian, conditions, tol
        self._conservative = hamiltonian.conservative
        # With gain or loss the phase's mode cannot be projected out, so it is dropped in the end.
        self.dropped = int(conditions.charges is not None and not self._conservative)
        self.count = count + self.dropped

    def on(
        self, grid: SeriesGrid, state: Field, starts: ComplexArray | None
    ) -> tuple[Field, Eigenpairs, float]:
        """With the state on that grid, and its typical energy."""
        steady, charges = Steady(self._hamiltonian, grid), self._conditions.charges
        root = Newton(steady, self._conditions).root(
            start := values_on(grid, state), RESIDUAL_SHARE * self._tol
        )
        if root is None:
            raise NoRootError(
                "Newton's method cannot make this state stationary on the grid of its modes. "
                "Find it again with a smaller tol."
            )
        u = root.u if charges is None else charges.aligned(root.u, start)
        excluded = (
            charges.turns(u) if charges and self._conservative else np.empty((0, u.size), complex)
        )
        precondition, typical = steady.preconditioner(u, root.mu)
        space = Subspace(steady.derivative(u, root.mu), precondition, u.shape, excluded, True)
        block = _block(self.count)
        ritz = functools.partial(_frequencies, block, self._conservative)
        starts = _random_starts(steady, u, 2 * block) if starts is None else starts
        pairs = space.converged(starts, ritz, self.count, _VECTOR_SHARE * self._tol * typical)
        # The parts along the state follow from the others, unless the frequency is 0.
        shares = (
            pairs.along
            * (pairs.values.conj() / (np.abs(pairs.values) ** 2 + (self._tol * typical) ** 2))[
                :, None
            ]
        )
        whole = (pairs.u + shares @ excluded, pairs.partner - shares.conj() @ excluded)
        return (
            Field(grid, 0, grid.coefficients(u.copy())),
            Eigenpairs(pairs.values, *whole, pairs.residuals, shares),
            typical,
        )


def bogoliubov(
    hamiltonian: Hamiltonian, conditions: Conditions, state: Field, count: int, tol: float
) -> Spectrum:
    modes = _Modes(hamiltonian, conditions, count, tol)
    most = _most_points(hamiltonian, modes.count)
    grid = _roomy(sizes.first_for(state, _STATE_TAIL, most), hamiltonian, modes.count)
    _, pairs, _ = modes.on(grid, state, None)
    wanted, errors = slice(modes.dropped, modes.count), np.full(count, math.inf)
    while True:
        rows = np.vstack([pairs.u, pairs.partner])
        active = np.vstack([pairs.u[wanted], pairs.partner[wanted]])
        if (finer := _finer(grid, active, math.sqrt(tol) * _VECTOR_SHARE, most)) is grid:
            return _spectrum(grid, pairs, wanted, errors, False)
        before, (state, pairs, typical) = (
            pairs.values,
            modes.on(finer, state, _moved(rows, grid, finer)),
        )
        values, grid = pairs.values[wanted], finer
        errors = _changes(values, before[wanted]) + pairs.residuals[wanted]
        # A zero frequency, from a broken symmetry, is as accurate as the root of the others.
        scale = max(float(np.abs(values).max()), math.sqrt(tol) * typical)
        zero = np.abs(values) < math.sqrt(tol * scale * typical)
        errors = np.where(zero, np.maximum(errors, np.abs(values)), errors)
        if (zero | (errors <= tol * scale)).all():
            return _spectrum(grid, pairs, wanted, errors, True)


def _changes(values: ComplexArray, before: ComplexArray) -> RealArray:
    """Of each, or of its conjugate: those two may change places."""
    return np.minimum(np.abs(values - before), np.abs(values.conj() - before))


def _spectrum(
    grid: SeriesGrid, pairs: Eigenpairs, wanted: slice, errors: RealArray, met: bool
) -> Spectrum:
    u, partner = (_coefficients(grid, rows[wanted]) for rows in (pairs.u, pairs.partner))
    return Spectrum(grid, pairs.values[wanted], errors, u, partner, met)


def _most_points(hamiltonian: Hamiltonian, count: int) -> float:
    """The subspace holds about thirty arrays for each vector, where a descent holds 25 in all."""
    dimension, fields = hamiltonian.problem.domain.dimension, hamiltonian.given.fields
    return min(
        sizes.most_points(dimension, fields * _block(count)),
        sizes.most_points(dimension, fields) / 8,
    )


def _roomy(grid: SeriesGrid, hamiltonian: Hamiltonian, count: int) -> SeriesGrid:
    while grid.cells * hamiltonian.given.fields < 4 * _block(count):
        grid = grid.scaled(sizes.MOST_GROWTH)
    return grid


def _levels(
    count: int, sign: float, direct: ComplexArray, crossed: ComplexArray
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    values, vectors = np.linalg.eigh(sign * (direct + direct.conj().T) / 2)
    return sign * values[:count] + 0j, vectors[:, :count].T, 0 * vectors[:, :count].T


def _eigenpairs(
    hamiltonian: Hamiltonian, count: int, tol: float
) -> Iterator[tuple[Steady, Eigenpairs, float]]:
    """On ever finer grids, with the typical energy."""
    dimension, most = hamiltonian.problem.domain.dimension, _most_points(hamiltonian, count)
    grid = SeriesGrid.on(hamiltonian.problem.domain, [sizes.FIRST_POINTS[dimension]] * dimension)
    steady = Steady(hamiltonian, _roomy(grid, hamiltonian, count))
    shape, block = (hamiltonian.given.fields, *steady.grid.sizes), _block(count)
    masses = np.ones(1) if hamiltonian.coupled else np.ones((shape[0], *[1] * dimension))
    lowest = descend(steady.functional, everywhere(hamiltonian, shape), masses, _ROUGH_STATE)
    u, level, starts = lowest.point.u, hamiltonian.sign * float(lowest.mu.min()), None
    ritz = functools.partial(_levels, block, hamiltonian.sign)
    while True:
        grid, (precondition, typical) = steady.grid, steady.preconditioner(u, level)
        starts = _random_starts(steady, u, block) if starts is None else starts
        space = Subspace(steady.derivative(u, 0.0), precondition, u.shape, starts[:0], False)
        pairs = space.converged(starts, ritz, count, RESIDUAL_SHARE * tol * typical)
        yield steady, pairs, typical
        finer = _finer(grid, pairs.u[:count], tol, most)
        if hamiltonian.rough or hamiltonian.sampled:
            finer = sizes.within(
                grid,
                sizes.holding(
                    finer,
                    [sizes.for_features(grid, steady.functional.potential, hamiltonian.plain)],
                ),
                most,
            )
        if finer is grid:
            return
        steady, starts = Steady(hamiltonian, finer), _moved(pairs.u, grid, finer)
        u, level = starts[count - 1].reshape(-1, *finer.sizes), float(pairs.values[0].real)


def eigenspaces(hamiltonian: Hamiltonian, count: int, tol: float) -> Spectrum:
    """An error is the distance from the space of the states of that energy."""
    last: tuple[SeriesGrid, Eigenpairs] | None = None
    errors, trends = np.full(count, 2.0), [sizes.Trend()] * count
    for steady, pairs, typical in _eigenpairs(hamiltonian, count, tol):
        grid, u, values = steady.grid, pairs.u[:count], pairs.values.real
        if last is not None:
            old, changes = (
                _moved(last[1].u, last[0], grid),
                np.abs(values - last[1].values.real)[:count],
            )
            apart = np.abs(np.subtract.outer(values[:count], values))
            same = apart <= 10 * changes[:, None] + tol * RESIDUAL_SHARE * typical
            distances = np.linalg.norm(u - ((u @ old.conj().T) * same) @ old, axis=1)
            growth = sizes.growth_between(last[0], grid)
            trends = [trend.after(d, growth) for trend, d in zip(trends, distances, strict=True)]
            gaps = np.where(same, typical, apart).min(axis=1)
            unseen = [steady.unseen(each.reshape(-1, *grid.sizes)) for each in u]
            forces = pairs.residuals[:count] + [
                l2_norm(steady.preconditioner(u[0].reshape(-1, *grid.sizes), values[0])[0](each))
                for each in unseen
            ]
            errors = np.minimum([trend.error for trend in trends] + forces / gaps, 2.0)
        last = grid, pairs
        if errors.max() <= tol:
            break
    assert last is not None
    return _spectrum(*last, slice(count), errors, bool(errors.max() <= tol))
