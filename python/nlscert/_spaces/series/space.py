"""Series on a box, an interval or a rectangle."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.validation import integer_in
from ..._problem.domains import Domain
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..._survey.survey import Aims, Survey
from ..mesh import Mesh, MeshStore
from ..space import Comparand, Space
from .axis import fast_size
from .expanded_grid import ExpandedGrid
from .grid import SeriesGrid
from .probes import PROBES
from .survey import Expansion


class Series(Space):
    name = SeriesGrid.space_name

    def covers(self, domain: Domain) -> bool:
        return domain._fills_bounds

    def given_mesh(
        self,
        cells: Any,
        domain: Domain,
        degree: int,
        require_room: Callable[[float], None],
        previous: Mesh | None,
    ) -> SeriesGrid:
        counts = list(cells) if np.ndim(cells) == 1 else [cells] * domain.dimension
        if len(counts) != domain.dimension:
            raise ValueError(
                f"points has {len(counts)} entries for {domain.dimension} axes; give one count, or "
                "one for each axis."
            )
        sizes = [integer_in(count, "points", 2) for count in counts]
        require_room(math.prod(map(float, sizes)))
        return SeriesGrid.on(domain, sizes)

    def comparand(self, function: Function, problem: Problem) -> Comparand:
        # Twice as many probes as samples show whether those are read as a series.
        least = [
            fast_size(min(2 * len(x), 4 * PROBES[len(function.knots)])) for x in function.knots
        ]
        found = Expansion.of(function, problem.domain, least, 1e-13)
        lengths = [found.size_for(axis, 1e-13 * found.norm) for axis in range(found.grid.dimension)]
        field = found.truncated([max(2, length) for length in lengths])
        survey = Survey.in_space(function, problem.domain, problem._breakpoints, Aims(1e-15))
        cut = found.remainder(field, function, problem._breakpoints, survey)
        return Comparand(field.distance, cut.norm, probed=not cut.enclosed)

    def read(self, store: MeshStore) -> Mesh:
        return SeriesGrid.read(store)


class ExpandedSeries(Series):
    name = ExpandedGrid.space_name

    def read(self, store: MeshStore) -> Mesh:
        return ExpandedGrid.read(store)
