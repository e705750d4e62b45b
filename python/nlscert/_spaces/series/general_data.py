"""The data of the general equation on a box."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._problem.general import GeneralIntegrals, is_hermitian, is_real
from ..._problem.problem import Problem
from ..data import check_size
from .data import SeriesData
from .field_potentials import FieldPotentials
from .field_sources import FieldSources
from .force import Force
from .general_force import GridForce
from .grid import SeriesGrid, l2_norm, squared_moduli
from .potential import cached
from .timeline import Timeline

# Exponents of a gain: beyond the first, rounding alone outgrows ‖u0‖; beyond the second, squares
# of u overflow.
_LARGEST_GAIN, _OVERFLOWING_GAIN = 36.0, 200.0
_ROUNDING = 1e-15
_DEFAULT_TOLERANCE = 1e-3  # on given steps, for the part of u beyond a table
_STEEPENING_MARGIN = 2.0  # on the norm, since it is the photon number that is kept


class GeneralData(SeriesData):
    """`matrix` is the coupling, with any constant V on its diagonal."""

    def __init__(self, problem: Problem, tol: float | None, sizes: Sequence[int] = ()) -> None:
        super().__init__(problem, tol, sizes)
        given, self._tol = problem._coefficients, tol
        self.coefficients = given
        self.matrix, potentials = given.split_potential()
        others = [each for each in given.unsteady if each not in given.potentials]
        unsteady = [*(each for each in potentials if not each.steady), *others]
        self.timeline = Timeline(unsteady, problem)
        self.potentials = FieldPotentials(potentials, problem, self.timeline)
        self.sources = FieldSources(given.sources, problem, self.timeline)
        self.potential_size = self.potentials.size + self.matrix_size
        self._note_roughness("potential", self.potentials.rough, self.potentials.unbounded)
        self._note_roughness("source", self.sources.rough, self.sources.unbounded)
        if not self.timeline.resolved:
            self.unresolved = "the potential or the source changes too roughly in time"
            self.advice += " Name the times of any jumps in jump_times, and smooth a moving edge."
        if given.nonlinearities and given.linear:
            self.notes.append("nonlinearity is multiplied by lam, which is 0, so it has no effect.")
        self._forces: dict[tuple[int, ...], GridForce] = {}
        self._survey_gain()
        self._measure()

    @functools.cached_property
    def matrix_size(self) -> float:
        return float(np.linalg.norm(self.matrix, 2))

    def _survey_gain(self) -> None:
        """The range of the rate at which the linear terms change the norm, over time."""
        rates = np.linalg.eigvalsh((self.matrix - self.matrix.conj().T) / 2j)[[0, -1]]
        self.matrix_gain = float(rates[1])
        gains = self.potentials.gains() + rates[:, None] + self.symbol.gain_with(self.grid)
        times, end = self.timeline.times, self.problem.T
        edges = np.union1d([0, *(times[1:] + times[:-1]) / 2, end], self.timeline.corners)
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, (edges[1:] + edges[:-1]) / 2)
        # Beside a jump, the nearest probe may lie on its other side.
        pieces = np.searchsorted(
            self.timeline.corners, [times[nearest], (edges[1:] + edges[:-1]) / 2]
        )
        nearest = np.clip(nearest + np.sign(pieces[1] - pieces[0]), 0, len(times) - 1)
        self._gain_times, steps = edges, gains[:, nearest] * np.diff(edges)
        least, self._gains = np.pad(steps, [(0, 0), (1, 0)]).cumsum(axis=1)
        given = self.coefficients
        saturates = given.nonlinearities or (given.lam.imag > 0).any() or not self._lam_is_real
        largest = _LARGEST_GAIN if self._tol else _OVERFLOWING_GAIN
        if least.max() > largest and not saturates:
            raise ValueError(
                f"The gain multiplies u by exp({least.max():.3g}) over the run, which is too much "
                "for double precision: it overflows, or its rounding errors outgrow u0. Check its "
                "sign and units (a loss has Im V < 0), shorten T, or saturate it with Im lam > 0."
            )

    @property
    def _lam_is_real(self) -> bool:
        factor = self.coefficients.lam_factor
        return factor is None or self.timeline.traces[factor].real

    def _measure(self) -> None:
        grid, u = self.grid, self.field.coefficients
        t = self.within(0.0, 0.0, self.problem.T)
        self._norm = l2_norm(u)
        if not self._norm and self.sources.present:  # about what the source can build up
            damping = max(1.0, -self._gains[-1])
            self._norm = self.sources.norm * self.problem.T / damping
            self.notes.append(f"As u0 is zero, errors are relative to the norm {self._norm:.3g}.")
        check_size(self._norm, self.problem)
        self._invariants = self.padded_force(grid, u, t, False).integrals
        rate = self.force(grid, u, t) + (self.symbol.on(grid, t) * u).reshape(u.shape)
        # A source sets the phase, so nothing is gained by turning it.
        self.carrier = (
            0.0 if self.sources.present else -np.vdot(u, rate).imag.item() / self._norm**2
        )
        self._spread = l2_norm(rate + 1j * self.carrier * u) / self._norm

    @property
    def norm(self) -> float:
        return self._norm

    @property
    def invariants(self) -> Any:
        return self._invariants

    @functools.cached_property
    def has_real_levels(self) -> bool:
        """Whether the terms that act point by point only turn the phase."""
        given = self.coefficients
        real = self._lam_is_real and not given.lam.imag.any() and self.potentials.real
        return real and all(map(is_real, given.nonlinearities))

    @functools.cached_property
    def conserves_mass(self) -> bool:
        others = self.sources.present or self.coefficients.omega0 or not self.symbol.real
        return self.has_real_levels and is_hermitian(self.matrix) and not others

    @property
    def steady(self) -> bool:
        return not self.timeline.traces

    @functools.cached_property
    def least_sizes(self) -> list[int]:
        """Enough for the modes of u0 that L amplifies more than the longest."""
        rates = self.symbol.on(self.grid).real
        longest = rates.reshape(len(rates), -1)[:, 0].max()
        amplified = (rates > max(longest, 0) + 1 / self.problem.T).astype(np.float64)
        return [int(np.argmax(tails == 0)) for tails in self.grid.tails(amplified)]

    def growth_rate(self, peak: Any) -> Any:
        factor = self.coefficients.lam_factor
        size = 1.0 if factor is None else self.timeline.traces[factor].size.max()
        return size * super().growth_rate(peak)

    def gain(self, t: Any) -> Any:
        return np.interp(t, self._gain_times, self._gains)

    def largest_norm(self, t: RealArray) -> RealArray:
        given = self.coefficients
        passive = (given.lam.imag >= 0).all() and all(map(is_real, given.nonlinearities))
        if not (passive and self._lam_is_real):
            return np.full(len(t), math.inf)
        rises = np.concatenate([[0], np.maximum(0, np.diff(self._gains)).cumsum()])
        growth = np.exp(np.minimum(np.interp(t, self._gain_times, rises), _OVERFLOWING_GAIN))
        start = super().largest_norm(t) + self.sources.norm * t
        return growth * start * (_STEEPENING_MARGIN if given.omega0 else 1)

    @property
    def breaks(self) -> RealArray:
        return self.timeline.breaks

    def with_breaks(self, times: RealArray) -> RealArray:
        return self.timeline.with_breaks(times)

    def within(self, t: float, start: float, end: float) -> float:
        return self.timeline.within(t, start, end)

    def restarts_at(self, t: float) -> bool:
        return self.timeline.is_corner(t)

    def on(self, grid: SeriesGrid) -> GridForce:
        parts = (self.coefficients, self.matrix, self.potentials, self.sources)
        return cached(self._forces, grid, lambda: GridForce(*parts, grid))

    def force(self, grid: SeriesGrid, u: ComplexArray, t: float) -> ComplexArray:
        return self.on(grid).of_coefficients(u, t)

    def padded_force(self, grid: SeriesGrid, u: ComplexArray, t: float, with_kinks: bool) -> Force:
        padded, given, fields = grid.padded, self.coefficients, u.reshape(-1, *grid.sizes)
        terms, values = self.on(padded), grid.values(fields, padded)
        density, squares = squared_moduli(values), squared_moduli(fields)
        level = None if given.linear else terms.nonlinearity.level(density, t)
        potential = terms.potential(t) if self.potentials.present else None
        total, weights = density.sum(axis=0), self.potentials.weights(padded, t, with_kinks)
        coupled = np.tensordot(self.matrix, fields, 1)
        integrals = GeneralIntegrals(
            float(squares.sum()),
            float((squares * grid.squared_wave_numbers).sum()),
            float((total ** (given.p + 1)).sum()) / padded.cell_volume**given.p,
            -float((squares * self.symbol.on(grid, t).imag).sum()),
            float(np.vdot(fields, coupled).real)
            + (0.0 if potential is None else float((potential.real * density).sum())),
            0.0 if level is None else terms.nonlinearity.energy(density, level, t),
        )
        force, lacking = np.empty(terms.shape, dtype=np.complex128), 0.0
        terms.of_values(values, level, potential, force)
        force = terms.to_coefficients(force) - 1j * grid.moved(coupled, padded)
        if self.sources.present:
            source, lacking = self.sources.with_rest(padded, t)
            force += source
        return Force(
            force.reshape(*u.shape[: -grid.dimension], *padded.sizes),
            integrals,
            math.sqrt(total.max() / padded.cell_volume),
            math.sqrt(np.vdot(weights, total)) if weights.size else 0.0,
            lacking,
        )

    def objection(self, grid: SeriesGrid, u: ComplexArray) -> str:
        norm = l2_norm(u)
        largest = self._tol / _ROUNDING if self._tol else math.exp(_OVERFLOWING_GAIN)
        if norm > largest * self.norm:
            return (
                f"gain has multiplied the norm by {norm / self.norm:.1e}, so that rounding alone "
                "exceeds tol, which is relative to u0. Check the sign of the gain, or shorten T"
            )
        squares = grid.folded(squared_moduli(u))
        for index, (low, high) in enumerate(self.symbol.table):
            numbers = grid.axes[index].wave_numbers
            outside = math.sqrt(squares.compress((numbers < low) | (numbers > high), index).sum())
            if outside > (self._tol or _DEFAULT_TOLERANCE) * self.norm / 2:
                return (
                    f"{outside / self.norm:.1e} of the norm lies at wave numbers outside the table "
                    f"of dispersion, from {low:g} to {high:g}. Extend the table"
                )
        return ""
