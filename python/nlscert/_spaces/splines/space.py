"""Tensor products of B-splines."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._base.types import RealArray
from ..._base.validation import integer_in, is_count, spanning
from ..._problem.domains import Domain, Interval, Rectangle
from ..._problem.function import Function
from ..._problem.problem import Problem
from ..elements import ElementCosts, Elements, Intake
from ..mesh import Mesh, MeshStore
from ..space import Comparand
from .data import GridData
from .grid import Grid
from .knot_survey import survey_with_knots
from .panels import DEGREE
from .potential import describe_roughness

_LIFT_SHARE = 0.1  # of the tolerance
_OVERESTIMATES = {1: 25.0, 2: 60.0}


class Splines(Elements):
    name = Grid.space_name

    def covers(self, domain: Domain) -> bool:
        return isinstance(domain, Interval | Rectangle)

    def take_in(self, problem: Problem, intake: Intake, lift: float = 0.0) -> GridData:
        """`lift` is the largest for a run without a tolerance, relative to ‖u0‖."""
        if intake.tol is not None:
            lift = max(_LIFT_SHARE * intake.tol, 1e-12)
        return GridData(problem, intake, lift)

    def check_settings(self, domain: Domain, degree: int, assembled: bool) -> None:
        if assembled and domain.dimension > 1:
            raise ValueError('On a rectangle no matrix is assembled, so solver must be "auto".')

    def costs(self, degree: int, dimension: int) -> ElementCosts:
        size = 900.0 + 60 * (degree + 1) ** 2 if dimension == 1 else 1000.0 + 500 * degree**2
        return ElementCosts(
            gain=2.0 ** (degree + 1),
            inertia=1.05,
            bytes_per_unknown=size,
            overestimate=_OVERESTIMATES[dimension],
        )

    def given_mesh(
        self,
        cells: Any,
        domain: Domain,
        degree: int,
        require_room: Callable[[float], None],
        previous: Mesh | None,
    ) -> Grid:
        axes = _per_axis(cells, domain.dimension)
        require_room(math.prod(float(a if is_count(a) else np.size(a)) + degree for a in axes))
        nodes = list(map(_nodes, axes, domain.bounds))
        if isinstance(previous, Grid):
            nodes = list(map(_snapped, nodes, previous.nodes))
        if min(len(axis) for axis in nodes) + degree < 4:
            raise ValueError("With degree 1, cells must be at least 2: one cell has no unknown.")
        return Grid(tuple(nodes))

    def comparand(self, function: Function, problem: Problem) -> Comparand:
        bounds = problem.domain.bounds
        # An interpolant's knots also show where it is finer than the survey's probes.
        knots = [x[(x > a) & (x < b)] for x, (a, b) in zip(function.knots, bounds, strict=True)]
        stops = [
            np.union1d(named, x[:: DEGREE + 1])
            for named, x in zip(problem._breakpoints, knots, strict=True)
        ]
        found = survey_with_knots(function, bounds, stops, target=1e-13, acceptable=1e-10)
        doubt = "" if found.settled else f"u {describe_roughness(found)}"
        return Comparand(found.field().distance, found.remainder, doubt, not found.enclosed)

    def read(self, store: MeshStore) -> Grid:
        return Grid.read(store)


def _per_axis(cells: Any, dimension: int) -> Sequence[Any]:
    if dimension == 2 and isinstance(cells, tuple | list | np.ndarray) and len(cells) == 2:
        return list(cells)
    return [cells] * dimension


def _nodes(cells: Any, bounds: tuple[float, float]) -> RealArray:
    if is_count(cells):
        return np.linspace(*bounds, integer_in(cells, "cells", 1) + 1)
    nodes = spanning(cells, bounds, "cells (the nodes)", "the ends of the domain")
    if np.diff(nodes).min() < 1e-14 * (bounds[1] - bounds[0]):
        raise ValueError("cells has two nodes that differ only by rounding; remove one of them.")
    return nodes


def _snapped(nodes: RealArray, old: RealArray) -> RealArray:
    """Nodes that equal old ones but for rounding become equal, so that the meshes share them."""
    slack = 4 * np.finfo(float).eps * np.abs(old[[0, -1]]).max()
    nearest = old[np.minimum(np.searchsorted(old, nodes - slack), len(old) - 1)]
    return np.where(np.abs(nearest - nodes) <= slack, nearest, nodes)
