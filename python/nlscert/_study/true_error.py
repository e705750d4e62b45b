"""The L² distance from a computed solution to an exact one."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._base.axes import axis_names
from .._base.errors import warn
from .._formulas.formula import Formula
from .._problem.function import CallableFunction, Function, accepts
from .._problem.problem import Problem
from .._spaces.mesh import Field

Exact: TypeAlias = Callable[..., Any]

_POINTS = 256
_UNLIKE = 0.1  # of the solution: more than reading samples or a ground state's error explains


def checked_exact(exact: object, problem: Problem) -> Exact:
    """The callable for a callable or a formula, tried once so that a mistake shows early."""
    if count := problem._field_count:
        if not (isinstance(exact, list | tuple) and len(exact) == count):
            raise TypeError(f"exact must be a list of {count} solutions, one for each field.")
        checked: Exact = ByField(tuple(_checked_single(each, problem) for each in exact))
    else:
        checked = _checked_single(exact, problem)
    _compare_with_u0(checked, problem)
    return checked


def _compare_with_u0(exact: Exact, problem: Problem) -> None:
    points = problem.domain._scattered_points(_POINTS)
    first, last = (
        np.array([at_time(each, t, len(points)).at(*points) for each in parts_of(exact)])
        for t in (0.0, problem.T)
    )
    u0 = np.array([each.at(*points) for each in problem._initials])
    if np.linalg.norm(first - u0) > _UNLIKE * max(np.linalg.norm(u0), np.linalg.norm(last)):
        warn(
            "At t = 0, exact differs from u0, so the column error is not that of the runs. It is "
            f"called as f({', '.join(axis_names(len(points)))}, t), with the time last."
        )


@dataclass(frozen=True)
class ByField:
    parts: tuple[Exact, ...]

    def __call__(self, *arguments: Any) -> Any:
        return [part(*arguments) for part in self.parts]


def parts_of(exact: Exact) -> tuple[Exact, ...]:
    return exact.parts if isinstance(exact, ByField) else (exact,)


def _checked_single(exact: object, problem: Problem) -> Exact:
    variables = (*axis_names(problem.domain.dimension), "t")
    if isinstance(exact, str):
        try:
            exact = Formula(exact, variables)
        except ValueError as error:
            raise ValueError(f"exact: {error}") from None
    if not callable(exact) or isinstance(exact, np.ufunc) or not accepts(exact, len(variables)):
        raise TypeError(
            f"exact must be a formula or a function f({', '.join(variables)}); got {exact!r}."
        )
    for t in (0.0, problem.T):
        at_time(exact, t, problem.domain.dimension).at(*problem.domain._interior_points())
    return exact


def at_time(exact: Exact, t: float, dimension: int) -> Function:
    return CallableFunction(lambda *x: exact(*x, t), f"exact, at t = {t:g},", dimension, False)


class TrueError:
    """By Gauss quadrature on the solution's own cells. The rule is kept while the mesh stays."""

    def __init__(self, exact: Exact) -> None:
        self._exact = exact
        self._rule = functools.lru_cache(maxsize=1)(
            lambda mesh, degree: mesh.quadrature_distance(degree)
        )

    def __call__(self, field: Field, t: float) -> float:
        rule, dimension = self._rule(field.mesh, field.degree), field.mesh.dimension
        pairs = zip(field.components(), parts_of(self._exact), strict=True)
        return math.hypot(*(rule(u.coefficients, at_time(f, t, dimension).at) for u, f in pairs))
