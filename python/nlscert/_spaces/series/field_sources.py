"""The sources of the general equation, as series. What a grid lacks of one is a known norm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, lifted
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._problem.varying import Varying
from ..._survey.rule import lebesgue_constant
from ..._survey.survey import Aims, Survey
from .collective import l2_norm
from .distance import Comparison
from .grid import SeriesGrid, squared_moduli
from .moving import Moving, Span, root_volume
from .probes import probe_weights, sampled
from .survey import BEYOND, TRUSTED, Expansion
from .timeline import Timeline

_PROBES_PER_POINT = 2.0
_NEGLIGIBLE = 1e-15  # of the norm of a steady source


@dataclass(frozen=True)
class SlabSource:
    """Legendre terms on a grid, and bounds on the norms of what they leave of S and of S_t.

    `in_time` is the part of the first that a shorter slab would reduce, if that is known.
    """

    terms: ComplexArray
    left: RealArray
    in_time: float = 0.0
    slivers: float = 0.0  # the part of that which it would not reduce after all


class _SteadySource:
    def __init__(self, function: Function, problem: Problem) -> None:
        dimension = problem.domain.dimension
        survey = Survey.in_space(function, problem.domain, problem._breakpoints, Aims(_NEGLIGIBLE))
        found = Expansion.of_surveyed(
            function, problem.domain, [0] * dimension, _NEGLIGIBLE, survey
        )
        sizes = [found.size_for(axis, _NEGLIGIBLE * found.norm) for axis in range(dimension)]
        field = found.truncated([max(2, size) for size in sizes])
        assert isinstance(field.mesh, SeriesGrid)
        self._grid, self._coefficients, self.norm = field.mesh, field.coefficients, found.norm
        cut = found.remainder(field, function, problem._breakpoints, survey)
        self._cut, self.enclosed = cut.norm, cut.enclosed
        self._tails = self._grid.tails(squared_moduli(field.coefficients))
        self.unbounded = not cut.enclosed and found.is_unresolved(function)
        self.rough = self._cut > 1e-9 * found.norm

    def on(self, grid: SeriesGrid) -> tuple[ComplexArray, float]:
        pairs = zip(self._tails, grid.sizes, strict=True)
        lacking = math.hypot(*(tail[min(size, len(tail) - 1)] for tail, size in pairs))
        return self._grid.moved(self._coefficients, grid), lacking + self._cut


class _MovingSource:
    def __init__(self, moving: Moving, problem: Problem) -> None:
        self.moving, self.rough, self.unbounded = moving, moving.rough, moving.unbounded
        volume = problem.domain._volume
        self.norm = math.sqrt(volume) * float(moving.trace.mean.max())
        self._named, self.enclosed = any(map(len, problem._breakpoints)), moving.enclosed

    def sampled(self, grid: SeriesGrid, t: float) -> ComplexArray:
        values = grid.roots * sampled(self.moving.at(t), grid.points)
        return grid.coefficients(values.astype(np.complex128, copy=False))

    def on(self, grid: SeriesGrid, t: float) -> tuple[ComplexArray, float]:
        finer = self.moving.probe_grid(grid, _PROBES_PER_POINT)
        coefficients, lacking = _truncated(self.sampled(finer, t), finer, grid)
        if any(map(len, self.moving.hints)):
            probes = self.moving.probes(grid)
            miss = sampled(self.moving.at(t), probes) - grid.on_grid(0, coefficients, probes)
            lacking = max(lacking, float(_norms_at(grid, probes, miss[None])[0]))
        return coefficients, lacking

    def on_slab(self, grid: SeriesGrid, span: Span) -> SlabSource:
        moving, finer = self.moving, self.moving.probe_grid(grid, _PROBES_PER_POINT)
        series, root = moving.in_time(finer.points, span), math.sqrt(finer.cell_volume)
        whole = [finer.coefficients(root * term.astype(np.complex128)) for term in series.terms]
        terms, lacking = zip(*(_truncated(each, finer, grid) for each in whole), strict=True)
        if moving.survey:
            return self._enclosed(moving.survey.in_space, grid, np.array(terms), span)
        lacks = np.array([*lacking, root * float(np.linalg.norm(series.left))])
        if self._named or self.rough:
            lacks = np.maximum(lacks, self._lacks_at_probes(grid, terms, span))
        unseen = moving.leftover * root_volume(grid)
        left = [lacks @ series.factors(rate) + unseen / span.length**rate for rate in (False, True)]
        return SlabSource(np.array(terms), np.array(left))

    def _enclosed(
        self, survey: Survey, grid: SeriesGrid, terms: ComplexArray, span: Span
    ) -> SlabSource:
        comparison = Comparison(survey, grid, np.abs(terms).max(axis=0), _NEGLIGIBLE)
        if not comparison.affordable:
            return SlabSource(terms, np.full(2, np.inf))
        series, over = self.moving.in_time(comparison.points, span), self.moving.over(span)
        lacks = np.array([*map(comparison.norm, map(comparison.difference, series.terms, terms))])
        left = np.array([series.factors(rate)[:-1] @ lacks for rate in (False, True)])
        in_space = lebesgue_constant(span.degree + 1) * survey.left()
        left += in_space * np.array([1, 2 * span.degree**2 / span.length])
        in_time = root_volume(grid) * np.array([over.error, over.error_rate])
        return SlabSource(
            terms, left + in_time, float(in_time[0]), root_volume(grid) * over.slivers
        )

    def _lacks_at_probes(
        self, grid: SeriesGrid, terms: Sequence[ComplexArray], span: Span
    ) -> RealArray:
        """These are closer at breakpoints and rough places."""
        probes = self.moving.probes(grid)
        series = self.moving.in_time(probes, span)
        misses = [s - grid.on_grid(0, c, probes) for s, c in zip(series.terms, terms, strict=True)]
        return _norms_at(grid, probes, np.array([*misses, series.left]))


def _norms_at(grid: SeriesGrid, probes: Sequence[RealArray], values: NDArray[Any]) -> RealArray:
    """Of several functions, with a margin for the uneven rule."""
    squares = np.abs(values) ** 2
    for axis, x in zip(grid.axes, probes, strict=True):
        squares = np.tensordot(squares, probe_weights(axis, x), (1, 0))
    return 1.2 * np.sqrt(squares)


def _truncated(
    coefficients: ComplexArray, finer: SeriesGrid, grid: SeriesGrid
) -> tuple[ComplexArray, float]:
    """With the norm of the rest. As for u0, the last modes stand for those beyond."""
    tails = finer.tails(squared_moduli(coefficients))
    cut = math.hypot(*(tail[size] for tail, size in zip(tails, grid.sizes, strict=True)))
    last = (tail[int(TRUSTED * size)] for tail, size in zip(tails, finer.sizes, strict=True))
    return finer.moved(coefficients, grid), cut + BEYOND * math.hypot(*last)


class FieldSources:
    """Its arrays have an axis for the fields, of length 1 if they share S."""

    def __init__(self, given: Sequence[Varying], problem: Problem, timeline: Timeline) -> None:
        self._parts = [
            _SteadySource(each.at(0), problem)
            if each.steady
            else _MovingSource(Moving(each, problem, timeline), problem)
            for each in given
        ]
        self._given = given
        self.present, self.steady = bool(given), all(each.steady for each in given)
        self.rough = any(part.rough for part in self._parts)
        self.unbounded = any(part.unbounded for part in self._parts)
        self.probed = not all(part.enclosed for part in self._parts)
        self._copies = math.sqrt(problem._equation.fields / max(len(given), 1))
        self.norm = self._copies * math.hypot(*(part.norm for part in self._parts))

    def coefficients(self, grid: SeriesGrid, t: float) -> ComplexArray:
        """For a step."""
        return np.array(
            [
                p.on(grid)[0] if isinstance(p, _SteadySource) else p.sampled(grid, t)
                for p in self._parts
            ]
        )

    def recorded(self, grid: SeriesGrid) -> list[Value]:
        """The values of the same."""
        return [
            lifted(grid.values(part.on(grid)[0]))
            if isinstance(part, _SteadySource)
            else given.recorded(grid.coordinates) * grid.roots
            for given, part in zip(self._given, self._parts, strict=True)
        ]

    def with_rest(self, grid: SeriesGrid, t: float) -> tuple[ComplexArray, float]:
        """The projection, and the norm of the rest."""
        pairs = (p.on(grid) if isinstance(p, _SteadySource) else p.on(grid, t) for p in self._parts)
        coefficients, lacking = zip(*pairs, strict=True)
        return np.array(coefficients), self._copies * math.hypot(*lacking)

    def on_slab(self, grid: SeriesGrid, span: Span) -> SlabSource:
        terms = np.zeros((span.degree + 1, len(self._parts), *grid.sizes), dtype=np.complex128)
        left, in_time, slivers = np.zeros((len(self._parts), 2)), 0.0, 0.0
        for index, part in enumerate(self._parts):
            if isinstance(part, _SteadySource):
                terms[0, index], left[index, 0] = part.on(grid)
            else:
                found = part.on_slab(grid, span)
                terms[:, index], left[index] = found.terms, found.left
                in_time = math.hypot(in_time, self._copies * found.in_time)
                slivers = math.hypot(slivers, self._copies * found.slivers)
        rounding = 1e-14 * l2_norm(terms)
        whole = self._copies * (np.linalg.norm(left, axis=0) + rounding)
        return SlabSource(terms, whole, in_time, slivers)
