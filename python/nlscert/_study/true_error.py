"""The L² distance from a computed solution to an exact one."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._mesh.field import Field, Mesh
from .._mesh.grid import Grid
from .._problem.domains import AXIS_NAMES, interior_points
from .._problem.formula import Formula
from .._problem.function import CallableFunction, Function, _accepts
from .._problem.problem import Problem
from .._types import RealArray

Exact: TypeAlias = Callable[..., Any]


def checked_exact(exact: object, problem: Problem) -> Exact:
    """The callable for a callable or a formula, tried once so that a mistake shows early."""
    variables = (*AXIS_NAMES[: problem.domain.dimension], "t")
    if isinstance(exact, str):
        try:
            exact = Formula(exact, variables)
        except ValueError as error:
            raise ValueError(f"exact: {error}") from None
    if not callable(exact) or isinstance(exact, np.ufunc) or not _accepts(exact, len(variables)):
        raise TypeError(
            f"exact must be a formula or a function f({', '.join(variables)}); got {exact!r}."
        )
    for t in (0.0, problem.T):
        at_time(exact, t, problem.domain.dimension).at(*interior_points(problem.domain))
    return exact


def at_time(exact: Exact, t: float, dimension: int) -> Function:
    return CallableFunction(lambda *x: exact(*x, t), f"exact, at t = {t:g},", dimension, False)


class TrueError:
    """By Gauss quadrature on the solution's own cells. The rule is kept while the mesh stays."""

    def __init__(self, exact: Exact) -> None:
        self._exact = exact
        self._rule = functools.lru_cache(maxsize=1)(_rule)

    def __call__(self, field: Field, t: float) -> float:
        points, measure = self._rule(field.mesh, field.degree)
        values = at_time(self._exact, t, len(points)).at(*points)
        if isinstance(measure, _core.ElementSpace):
            return float(np.linalg.norm(measure.cell_distances(field.coefficients, values)))
        return float(np.sqrt(np.sum(measure * np.abs(field.at(*points) - values) ** 2)))


def _rule(mesh: Mesh, degree: int) -> tuple[list[RealArray], _core.ElementSpace | RealArray]:
    """Points, and either their weights or the compiled space that knows them."""
    # That space is ten times quicker, but takes no repeated nodes, and on a rectangle few points.
    if not isinstance(mesh, Grid) or (mesh.dimension == 1 and mesh.widths.all()):
        space = mesh.element_space(degree)
        return space.coordinates(), space
    unit, unit_weights = np.polynomial.legendre.leggauss(degree + 3)
    axes, weights = [], []
    for nodes in map(np.unique, mesh.nodes):
        half = np.diff(nodes)[:, None] / 2
        axes.append((nodes[:-1, None] + half * (unit + 1)).ravel())
        weights.append((half * unit_weights).ravel())
    return list(np.meshgrid(*axes, indexing="ij")), functools.reduce(np.multiply.outer, weights)
