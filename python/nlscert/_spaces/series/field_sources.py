"""The sources of the general equation, as series. What a grid lacks of one is a known norm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value, lifted
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._problem.varying import Varying
from .collective import l2_norm
from .grid import SeriesGrid, squared_moduli
from .moving import Moving, Span, root_volume
from .probes import probe_weights, sampled
from .survey import BEYOND, TRUSTED, Expansion
from .timeline import Timeline

_PROBES_PER_POINT = 2.0
_NEGLIGIBLE = 1e-15  # of the norm of a steady source


@dataclass(frozen=True)
class SlabSource:
    """Legendre terms on a grid, and bounds on the norms of what they leave of S and of S_t."""

    terms: ComplexArray
    left: RealArray


class _SteadySource:
    def __init__(self, function: Function, problem: Problem) -> None:
        dimension = problem.domain.dimension
        found = Expansion.of(function, problem.domain, [0] * dimension, _NEGLIGIBLE)
        sizes = [found.size_for(axis, _NEGLIGIBLE * found.norm) for axis in range(dimension)]
        field = found.truncated([max(2, size) for size in sizes])
        assert isinstance(field.mesh, SeriesGrid)
        self._grid, self._coefficients, self.norm = field.mesh, field.coefficients, found.norm
        self._cut = found.remainder(field, function, problem._breakpoints)[0]
        self._tails = self._grid.tails(squared_moduli(field.coefficients))
        self.unbounded = found.is_unresolved(function)
        self.rough = self._cut > 1e-9 * found.norm

    def on(self, grid: SeriesGrid) -> tuple[ComplexArray, float]:
        pairs = zip(self._tails, grid.sizes, strict=True)
        lacking = math.hypot(*(tail[min(size, len(tail) - 1)] for tail, size in pairs))
        return self._grid.moved(self._coefficients, grid), lacking + self._cut


class _MovingSource:
    def __init__(self, moving: Moving, problem: Problem) -> None:
        self.moving, self.rough, self.unbounded = moving, moving.rough, moving.unbounded
        volume = math.prod(high - low for low, high in problem.domain.bounds)
        self.norm = math.sqrt(volume) * float(moving.trace.mean.max())
        self._named = any(map(len, problem._breakpoints))

    def sampled(self, grid: SeriesGrid, t: float) -> ComplexArray:
        values = math.sqrt(grid.cell_volume) * sampled(self.moving.at(t), grid.points)
        return grid.coefficients(values.astype(np.complex128, copy=False))

    def on(self, grid: SeriesGrid, t: float) -> tuple[ComplexArray, float]:
        finer = self.moving.probe_grid(grid, _PROBES_PER_POINT)
        return _truncated(self.sampled(finer, t), finer, grid)

    def on_slab(self, grid: SeriesGrid, span: Span) -> SlabSource:
        moving, finer = self.moving, self.moving.probe_grid(grid, _PROBES_PER_POINT)
        series, root = moving.in_time(finer.points, span), math.sqrt(finer.cell_volume)
        whole = [finer.coefficients(root * term.astype(np.complex128)) for term in series.terms]
        terms, lacking = zip(*(_truncated(each, finer, grid) for each in whole), strict=True)
        lacks = np.array([*lacking, root * float(np.linalg.norm(series.left))])
        if self._named or self.rough:
            lacks = np.maximum(lacks, self._lacks_at_probes(grid, terms, span))
        unseen = moving.leftover * root_volume(grid)
        left = [lacks @ series.factors(rate) + unseen / span.length**rate for rate in (False, True)]
        return SlabSource(np.array(terms), np.array(left))

    def _lacks_at_probes(
        self, grid: SeriesGrid, terms: Sequence[ComplexArray], span: Span
    ) -> RealArray:
        """These are closer at breakpoints and rough places."""
        probes = self.moving.probes(grid)
        series = self.moving.in_time(probes, span)
        misses = [s - grid.on_grid(0, c, probes) for s, c in zip(series.terms, terms, strict=True)]
        squares = np.abs([*misses, series.left]) ** 2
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
            else math.sqrt(grid.cell_volume) * given.recorded(grid.coordinates)
            for given, part in zip(self._given, self._parts, strict=True)
        ]

    def with_rest(self, grid: SeriesGrid, t: float) -> tuple[ComplexArray, float]:
        """The projection, and the norm of the rest."""
        pairs = (p.on(grid) if isinstance(p, _SteadySource) else p.on(grid, t) for p in self._parts)
        coefficients, lacking = zip(*pairs, strict=True)
        return np.array(coefficients), self._copies * math.hypot(*lacking)

    def on_slab(self, grid: SeriesGrid, span: Span) -> SlabSource:
        terms = np.zeros((span.degree + 1, len(self._parts), *grid.sizes), dtype=np.complex128)
        left = np.zeros((len(self._parts), 2))
        for index, part in enumerate(self._parts):
            if isinstance(part, _SteadySource):
                terms[0, index], left[index, 0] = part.on(grid)
            else:
                found = part.on_slab(grid, span)
                terms[:, index], left[index] = found.terms, found.left
        rounding = 1e-14 * l2_norm(terms)
        return SlabSource(terms, self._copies * (np.linalg.norm(left, axis=0) + rounding))
