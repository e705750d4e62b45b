"""The data on a box."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._base.memory import keep_freed_arrays
from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Sums
from ..._problem.problem import Problem
from ..data import Data, check_size
from ..discrepancy import Discrepancy
from ..mesh import Field
from .force import Force, PointwiseTerms
from .grid import SeriesGrid, l2_norm
from .initial import initial_series
from .potential import NONE, GridPotential
from .symbol import Symbol


class SeriesData(Data):
    """u0 as a truncated series, `field`. `unresolved` says why there can be no guarantee, if so,
    and `obstacle` why there can be none for a nonlinear equation.

    `carrier` is the mean frequency of u0, and `height` about the largest value of what was cut.
    """

    carrier: float
    potential_size: float  # about max|V|
    _spread: float  # of the frequencies of u0

    def __init__(self, problem: Problem, tol: float | None, sizes: Sequence[int] = ()) -> None:
        """`sizes` are those of a given grid, for which the series is kept at least that long."""
        super().__init__(problem)
        keep_freed_arrays()
        self.symbol, self._rough = Symbol(problem), False
        parts = [
            initial_series(given, problem, tol, sizes, self._frequency_of)
            for given in problem._initials
        ]
        grids = [part.series.mesh for part in parts if isinstance(part.series.mesh, SeriesGrid)]
        self.grid = grids[0].with_sizes(np.max([grid.sizes for grid in grids], axis=0))
        pairs = zip(grids, parts, strict=True)
        series = [grid.moved(part.series.coefficients, self.grid) for grid, part in pairs]
        self.field = Field(self.grid, 0, np.array(series) if problem._field_count else series[0])
        self.peak = math.hypot(*(part.peak for part in parts))
        self.height = math.hypot(*(part.height for part in parts))
        changes = [
            (p.discrepancy.remainder, p.discrepancy.lift, p.discrepancy.taper) for p in parts
        ]
        self.discrepancy = Discrepancy(*np.linalg.norm(changes, axis=0).tolist())
        self.notes += [part.note for part in parts if part.note]
        self.unresolved, self.obstacle, self.advice, self.lift_cause = (
            next(filter(None, (getattr(part, name) for part in parts)), "")
            for name in ("unresolved", "obstacle", "advice", "lift_cause")
        )
        self.lift_cause = self.lift_cause or "the samples of u0 had to be changed"

    def _frequency_of(self, wave_numbers: list[float]) -> float:
        return float(np.abs(self.symbol.at([np.array([k]) for k in wave_numbers], 0.0)).max())

    def _note_roughness(self, name: str, rough: bool, unbounded: bool) -> None:
        if unbounded:
            self.unresolved = f"the {name} is unbounded, or has a feature too narrow to resolve"
        if rough:
            self._rough = True
            self.advice = (
                f"{self.advice} The {name} has a jump, a kink or a very narrow feature, which a "
                f"series resolves slowly; smooth it{self._remedy_for_roughness}."
            ).strip()

    _remedy_for_roughness = ""

    @abstractmethod
    def force(self, grid: SeriesGrid, u: ComplexArray, t: float) -> ComplexArray:
        """u_t − Lu, as the grid itself gives it, with its aliases."""

    @abstractmethod
    def padded_force(self, grid: SeriesGrid, u: ComplexArray, t: float, with_kinks: bool) -> Force:
        """The same on the padded grid, with all else that is found there."""

    def potential_about(self, level: float) -> float:
        """About max|V − level|."""
        return self.potential_size + abs(level)

    def objection(self, grid: SeriesGrid, u: ComplexArray) -> str:
        """Why a run that has come to u must stop, and the remedy; empty if it need not."""
        return ""

    def within(self, t: float, start: float, end: float) -> float:
        """The time at which to take the equation, for a time t of a step."""
        return t

    def restarts_at(self, t: float) -> bool:
        """Whether u_t may jump there."""
        return False

    @property
    def steady(self) -> bool:
        return True

    @functools.cached_property
    def least_sizes(self) -> list[int]:
        """Below which a grid would drop faint modes that grow."""
        return [0] * self.grid.dimension

    def stiffness(self, grid: SeriesGrid, t: float) -> RealArray:
        """|ℓ|, for the field in which it is least."""
        return np.abs(self.symbol.on(grid, t)).min(axis=0)

    def image_norm(self, grid: SeriesGrid, u: ComplexArray | RealArray) -> float:
        """‖Lu‖."""
        return l2_norm(self.symbol.on(grid) * u)

    @property
    def smooth(self) -> bool:
        return not self._rough

    @functools.cached_property
    def frequency(self) -> float:
        """Without the carrier, which costs nothing. A steady state still balances its terms."""
        return self._spread + self.growth_rate(self.peak) / 2 + 1 / self.problem.T

    def _solved(self, *coordinates: RealArray) -> ComplexArray:
        return self.field.at(*coordinates)


class StandardData(SeriesData):
    """For the standard equation, which has compiled kernels."""

    _remedy_for_roughness = ", or use Collocation on an Interval or a Rectangle"

    def __init__(self, problem: Problem, tol: float | None, sizes: Sequence[int] = ()) -> None:
        super().__init__(problem, tol, sizes)
        check_size(l2_norm(self.field.coefficients), problem)
        self.alpha = float(problem.alpha)
        self.potential = GridPotential(problem._potential, problem)
        self.potential_size = self.potential.size
        self._note_roughness("potential", self.potential.rough, self.potential.unbounded)
        self.terms = PointwiseTerms(problem, self.potential)
        self._measure()

    def _measure(self) -> None:
        grid, u = self.grid, self.field.coefficients
        values = grid.values(u)
        potential, power, _, _ = _core.pointwise_force(
            self.terms.compiled(grid), self.potential.values(grid), NONE, values
        )
        stiff = grid.squared_wave_numbers * u
        rate = grid.coefficients(values) - 1j * self.alpha * stiff
        mass, power = l2_norm(u) ** 2, power / grid.cell_volume**self.terms.law.p
        self._invariants = Sums(mass, float(np.vdot(u, stiff).real), potential, power)
        self.carrier = -float(np.vdot(u, rate).imag) / mass
        self._spread = l2_norm(rate + 1j * self.carrier * u) / self.norm

    @property
    def invariants(self) -> Sums:
        return self._invariants

    def force(self, grid: SeriesGrid, u: ComplexArray, t: float) -> ComplexArray:
        return self.terms.force(grid, u)

    def padded_force(self, grid: SeriesGrid, u: ComplexArray, t: float, with_kinks: bool) -> Force:
        return self.terms.padded_force(grid, u, with_kinks)

    def stiffness(self, grid: SeriesGrid, t: float) -> RealArray:
        return abs(self.alpha) * grid.squared_wave_numbers

    def potential_about(self, level: float) -> float:
        return max(self.potential.high - level, level - self.potential.low)

    def image_norm(self, grid: SeriesGrid, u: ComplexArray | RealArray) -> float:
        return abs(self.alpha) * float(np.linalg.norm(grid.squared_wave_numbers * u))
