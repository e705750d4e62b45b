"""The data on a box."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Laplacian
from ..._problem.function import NEGLIGIBLE_CHANGE
from ..._problem.problem import Problem
from ..data import Data, check_size
from ..discrepancy import Discrepancy
from .axis import fast_size
from .diagnosis import diagnosis
from .force import PointwiseTerms, SeriesIntegrals
from .grid import SeriesGrid, l2_norm
from .potential import NONE, GridPotential
from .survey import Expansion

# The series of u0 is cut where its tail is this share of the tolerance: the bound may multiply it.
_NEGLIGIBLE = 1e-9
_RESOLVED = 1e-5  # of the tolerance: more probes are not worth a smaller tail
_LIFT_SHARE = 0.05  # of the tolerance, for the tail of data that do not quite suit the series
_DROPPED_SHARE = 0.5  # or failing that
_LARGEST_LIFT = 1e-3  # of ‖u0‖, on a given grid
_WORTH_A_WORD, _WORTH_A_WORD_OF_TOL = 1e-11, 1e-3  # of ‖u0‖, and of the tolerance
# Points × the turns of the shortest wave that rough data may cost; about unknowns × steps.
_AFFORDABLE_WORK = {1: 1e6, 2: 4e6, 3: 2e7}


class SeriesData(Data):
    """u0 as a truncated series, `field`. `unresolved` says why there can be no guarantee, if so,
    and `obstacle` why there can be none for a nonlinear equation.

    `carrier` is the mean frequency of u0, and `height` about the largest value of what was cut.
    """

    def __init__(self, problem: Problem, tol: float | None, sizes: Sequence[int] = ()) -> None:
        """`sizes` are those of a given grid, for which the series is kept at least that long."""
        super().__init__(problem)
        domain, given = problem.domain, self.function
        sizes = sizes or [0] * domain.dimension
        wanted = _NEGLIGIBLE * (tol or 0.0)
        probes = [fast_size(4 * size / 3) for size in sizes]
        found = Expansion.of(given, domain, probes, _RESOLVED * (tol or 0.0))
        check_size(found.norm, problem)
        lengths = [found.smooth_size(axis, wanted) for axis in range(domain.dimension)]
        if tol is not None:
            lengths = _lengthened(found, lengths, tol, problem)
        pairs = zip(map(max, lengths, sizes), found.grid.sizes, strict=True)
        self.field = found.truncated([min(fast_size(length), most) for length, most in pairs])
        assert isinstance(self.field.mesh, SeriesGrid)
        self.grid, self.peak = self.field.mesh, found.peak
        cut, self.height = found.remainder(self.field, given, problem._breakpoints)
        self._account(cut, found, tol)
        self.unresolved = ""
        if found.is_unresolved(given):
            self.unresolved = "u0 is noisy or unbounded, or has a feature too narrow to resolve"
        del found
        self.potential = GridPotential(problem)
        if self.potential.unbounded:
            self.unresolved = "the potential is unbounded, or has a feature too narrow to resolve"
        self.terms = PointwiseTerms(problem, self.potential)
        self.alpha = problem._equation.term(Laplacian).alpha
        if self.potential.rough:
            self.advice += (
                " The potential has a jump, a kink or a very narrow feature, which a series "
                "resolves slowly; smooth it, or use Collocation on an Interval or a Rectangle."
            )
            self.advice = self.advice.strip()
        self._measure()

    def _account(self, cut: float, found: Expansion, tol: float | None) -> None:
        changed, norm = self.function.absolute_change, found.norm
        largest_lift = max(2 * _LIFT_SHARE * tol, 1e-12) if tol else _LARGEST_LIFT
        self.obstacle, self.lift_cause = "", "the samples of u0 had to be changed"
        if cut > max(_WORTH_A_WORD, _WORTH_A_WORD_OF_TOL * (tol or 0.0)) * norm:
            fault, remedy = diagnosis(self.function, self.problem.domain, found.peak, cut / norm)
            self.notes.append(
                f"u0 {fault}. Its series was cut short, which changed it by {cut / norm:.1e} of "
                f"its norm and is counted as an error in the initial data. {remedy}"
            )
            self.lift_cause = f"u0 {fault}"
            if cut > largest_lift * norm:
                self.obstacle, self.advice = f"u0 {fault}", f"u0 {fault}. {remedy}"
            remainder, lift = 0.0, cut
        else:
            remainder, lift = cut, 0.0
        if self.function.change > max(largest_lift, NEGLIGIBLE_CHANGE):
            self.obstacle = self.obstacle or "the samples of u0 had to be changed"
        if self.obstacle:
            self.discrepancy = Discrepancy(remainder, taper=lift + changed)
        else:
            self.discrepancy = Discrepancy(remainder, lift=lift + changed)

    def _measure(self) -> None:
        grid, u = self.grid, self.field.coefficients
        values = grid.values(u)
        potential, power, _, _ = _core.pointwise_force(
            self.terms.compiled(grid), self.potential.values(grid), NONE, values
        )
        stiff = grid.squared_wave_numbers * u
        rate = grid.coefficients(values) - 1j * self.alpha * stiff
        mass, power = l2_norm(u) ** 2, power / grid.cell_volume**self.terms.law.p
        self._invariants = SeriesIntegrals(mass, float(np.vdot(u, stiff).real), potential, power)
        check_size(self.norm, self.problem)
        self.carrier = -float(np.vdot(u, rate).imag) / mass
        self._spread = l2_norm(rate + 1j * self.carrier * u) / self.norm

    @property
    def invariants(self) -> SeriesIntegrals:
        return self._invariants

    @property
    def smooth(self) -> bool:
        return not self.potential.rough

    @functools.cached_property
    def frequency(self) -> float:
        """Without the carrier, which costs nothing. A steady state still balances its terms."""
        nonlinear = self.problem._equation.growth_rate(self.peak)
        return self._spread + nonlinear / 2 + 1 / self.problem.T

    def _solved(self, *coordinates: RealArray) -> ComplexArray:
        return self.field.at(*coordinates)


def _lengthened(found: Expansion, lengths: list[int], tol: float, problem: Problem) -> list[int]:
    """As long as a rough tail needs for the tolerance, or as a run can afford."""
    dimension, alpha = len(lengths), abs(problem._equation.term(Laplacian).alpha)

    def for_tail(share: float) -> list[int]:
        floor = share * found.norm / math.sqrt(dimension)
        return [max(length, found.size_for(axis, floor)) for axis, length in enumerate(lengths)]

    def affordable(sizes: list[int]) -> bool:
        numbers = (
            np.pi * size / axis.length for size, axis in zip(sizes, found.grid.axes, strict=True)
        )
        turns = alpha * problem.T * sum(k**2 for k in numbers) / (2 * np.pi)
        return sizes == lengths or math.prod(sizes) * max(turns, 10) <= _AFFORDABLE_WORK[dimension]

    if affordable(sizes := for_tail(_LIFT_SHARE * tol / 2)):
        return sizes
    share = _DROPPED_SHARE * tol
    while not affordable(sizes := for_tail(share)):
        share *= 1.2
    return sizes
