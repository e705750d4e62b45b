"""u0 as a truncated series, one field at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..._problem.function import NEGLIGIBLE_CHANGE, Function
from ..._problem.problem import Problem
from ..._problem.state import StateFunction
from ..._survey.survey import Aims, Survey
from ..data import check_size
from ..discrepancy import NOTABLE_MISMATCH, Discrepancy
from ..mesh import Field
from .axis import fast_size
from .diagnosis import diagnosis
from .grid import SeriesGrid
from .probes import PROBES
from .survey import Expansion

# The series of u0 is cut where its tail is this share of the tolerance: the bound may multiply it.
_NEGLIGIBLE = 1e-9
_RESOLVED = 1e-5  # of the tolerance: more probes are not worth a smaller tail
_SURVEYED, _FINEST = _NEGLIGIBLE / 10, 1e-16  # for a formula: of the tolerance, and of its norm
_LIFT_SHARE = 0.05  # of the tolerance, for the tail of data that do not quite suit the series
_DROPPED_SHARE = 0.5  # or failing that
_LARGEST_LIFT = 1e-3  # of ‖u0‖, on a given grid
_NOTABLE_SHARE = 1e-3  # of the tolerance; a smaller cut is not worth a sentence
# Points × the turns of the shortest wave that rough data may cost; about unknowns × steps.
_AFFORDABLE_WORK = {1: 1e6, 2: 4e6, 3: 2e7}

Frequency = Callable[[list[float]], float]  # of the wave with these wave numbers


@dataclass
class InitialSeries:
    """`obstacle` says why a nonlinear equation can have no guarantee, if so. `height` is the
    largest value of what was cut, and `probed` whether that and its norm rest on probes."""

    series: Field
    peak: float
    height: float = 0.0
    discrepancy: Discrepancy = field(default_factory=Discrepancy)
    obstacle: str = ""
    lift_cause: str = ""
    note: str = ""
    advice: str = ""
    probed: bool = False


class InitialSurvey:
    """`unresolved` says why there can be no guarantee, if so."""

    def __init__(
        self, given: Function, problem: Problem, tol: float | None, sizes: Sequence[int]
    ) -> None:
        self._given, self._problem, self._tol, self.unresolved = given, problem, tol, ""
        self._found: Expansion | None = None
        state = isinstance(given, StateFunction) and given.same_domain
        if state and isinstance(given.field.mesh, SeriesGrid):  # type: ignore[attr-defined]
            return
        probes = [fast_size(4 * size / 3) for size in sizes or [0] * problem.domain.dimension]
        aims = Aims(max(_SURVEYED * (tol or 0.0), _FINEST))
        self._survey = survey = Survey.of_initial(given, problem.domain, problem._breakpoints, aims)
        self._expanding = (given, problem.domain, probes, _RESOLVED * (tol or 0.0))
        self._found = found = Expansion.of_surveyed(*self._expanding, survey)
        if found.norm:
            check_size(found.norm, problem)
        if not (survey and survey.settled) and found.is_unresolved(given):
            self.unresolved = (
                f"{given.name} is noisy or unbounded, or has a feature too narrow to resolve"
            )

    def series(
        self, sizes: Sequence[int], frequency: Frequency, whole: bool, band: Sequence[float]
    ) -> InitialSeries:
        """At least of those sizes. If `whole`, it has the smooth part of u0 down to rounding, and
        any rough tail as far as the sizes `band`."""
        given, problem, tol, found = self._given, self._problem, self._tol, self._found
        if found is None:
            assert isinstance(given, StateFunction)
            grid, u = given.field.mesh, given.field.coefficients
            peak = np.abs(grid.values(u, grid.padded) / grid.padded.roots).max()
            return InitialSeries(given.field, float(peak))
        if whole and min(found.grid.sizes) < PROBES[found.grid.dimension]:
            self._found = found = Expansion.of(*self._expanding)
        wanted = 0.0 if whole else _NEGLIGIBLE * (tol or 0.0)
        lengths = [found.smooth_size(axis, wanted) for axis in range(found.grid.dimension)]
        if tol is not None:
            lengths = _lengthened(found, lengths, tol, problem.T, frequency)
        for axis, size in enumerate(band):
            lengths[axis] = max(lengths[axis], min(int(size), found.whole_size(axis)))
        pairs = zip(map(max, lengths, sizes or lengths), found.grid.sizes, strict=True)
        series = found.truncated([min(fast_size(length), most) for length, most in pairs])
        return InitialSeries(series, found.peak)

    def with_cut(self, part: InitialSeries, enclosed: bool) -> InitialSeries:
        """The last series, with what it leaves of u0. Enclosing that is dearer than probing it."""
        given, problem, found = self._given, self._problem, self._found
        if found is None:
            return part
        cut = found.remainder(part.series, given, problem._breakpoints, self._survey, enclosed)
        result = InitialSeries(part.series, part.peak, cut.height, probed=not cut.enclosed)
        _account(result, given, problem, cut.norm, found.norm or cut.norm, self._tol)
        return result


def _account(
    result: InitialSeries,
    given: Function,
    problem: Problem,
    cut: float,
    norm: float,
    tol: float | None,
) -> None:
    name, remainder, lift = given.name, cut, 0.0
    largest_lift = max(2 * _LIFT_SHARE * tol, 1e-12) if tol else _LARGEST_LIFT
    if cut > max(NOTABLE_MISMATCH, _NOTABLE_SHARE * (tol or 0.0)) * norm:
        fault, remedy = diagnosis(given, problem, result.peak, cut / norm)
        result.note = (
            f"{name} {fault}. Its series was cut short, which changed it by {cut / norm:.1e} of "
            f"its norm and is counted as an error in the initial data. {remedy}"
        )
        result.lift_cause = f"{name} {fault}"
        if cut > largest_lift * norm:
            result.obstacle, result.advice = f"{name} {fault}", f"{name} {fault}. {remedy}"
        remainder, lift = 0.0, cut
    if given.change > max(largest_lift, NEGLIGIBLE_CHANGE):
        result.obstacle = result.obstacle or f"the samples of {name} had to be changed"
    changed = lift + given.absolute_change
    result.discrepancy = (
        Discrepancy(remainder, taper=changed)
        if result.obstacle
        else Discrepancy(remainder, changed)
    )


def _lengthened(
    found: Expansion, lengths: list[int], tol: float, span: float, frequency: Frequency
) -> list[int]:
    """As long as a rough tail needs for the tolerance, or as a run can afford."""
    dimension = len(lengths)

    def for_tail(share: float) -> list[int]:
        floor = share * found.norm / math.sqrt(dimension)
        return [max(length, found.size_for(axis, floor)) for axis, length in enumerate(lengths)]

    def affordable(sizes: list[int]) -> bool:
        if sizes == lengths:
            return True
        pairs = zip(sizes, found.grid.axes, strict=True)
        turns = span * frequency([np.pi * size / axis.length for size, axis in pairs]) / (2 * np.pi)
        return math.prod(sizes) * max(turns, 10) <= _AFFORDABLE_WORK[dimension]

    if affordable(sizes := for_tail(_LIFT_SHARE * tol / 2)):
        return sizes
    share = _DROPPED_SHARE * tol
    while not affordable(sizes := for_tail(share)):
        share *= 1.2
    return sizes
