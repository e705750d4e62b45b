"""From the coefficients of a path to a solution, and to the user's measures of it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._api.solution import Solution
from .._base.types import ComplexArray, RealArray
from .._base.validation import check_choice
from .._problem.method import Method
from .._problem.problem import Problem
from .._problem.terms.noise import checked_seed
from .._result.observables import NAMED_KINDS, Observable
from .._result.report import NONE, ErrorReport
from .._result.result import FINISHED, RunInfo
from .._spaces.mesh import Field, Mesh

Measure: TypeAlias = Callable[[Solution], Any] | str
Measures: TypeAlias = Mapping[str, Measure] | Sequence[str]

_REPORT = ErrorReport(math.nan, math.nan, NONE, "It is one path of an ensemble.", 0.0)


def checked_measures(given: Any) -> dict[str, Measure]:
    given = ["mass"] if given is None else [given] if isinstance(given, str) else given
    if isinstance(given, list | tuple) and all(isinstance(each, str) for each in given):
        given = {name: name for name in given}
    if not isinstance(given, Mapping) or not all(
        isinstance(name, str) and (callable(each) or isinstance(each, str))
        for name, each in given.items()
    ):
        raise TypeError(
            'measures must be a dict of functions, such as {"peak": lambda sol: abs(sol(0.0))**2}, '
            'or a list of observables, such as ["mass", "width"].'
        )
    for each in given.values():
        if isinstance(each, str):
            check_choice(each, "A measure that is given by name", NAMED_KINDS)
    return dict(given)


class Measurer:
    def __init__(
        self,
        measures: Mapping[str, Measure],
        problem: Problem,
        method: Method,
        mesh: Mesh,
        times: RealArray,
    ) -> None:
        self._measures, self._problem, self._method = measures, problem, method
        self._mesh, self._times = mesh, times
        self._shapes: dict[str, tuple[int, ...]] = {}

    def solution(self, fields: ComplexArray, seed: tuple[int, int]) -> Solution:
        """Its history has only the saved times, and the mass there."""
        problem, t = copy.copy(self._problem), self._times
        problem._set(seed=checked_seed(seed))
        mass, unknown = (
            (np.abs(fields) ** 2).reshape(len(t), -1).sum(axis=1),
            np.full(len(t), np.nan),
        )
        history = {"t": t, "step": np.diff(t, prepend=0.0), "dofs": np.full(len(t), fields[0].size)}
        history |= {"mass": mass, "energy": unknown, "error": unknown}
        run = RunInfo(FINISHED, None, {}, t, error=NONE)
        saved = [Field(self._mesh, 0, each) for each in fields]
        return Solution(problem, self._method, t, saved, history, _REPORT, {}, run, None)

    def __call__(self, fields: ComplexArray, seed: tuple[int, int]) -> dict[str, NDArray[Any]]:
        solution = self.solution(fields, seed)
        return {name: self._value(name, solution, seed[1]) for name in self._measures}

    def _value(self, name: str, solution: Solution, path: int) -> NDArray[Any]:
        measure = self._measures[name]
        try:
            if measure == "mass":
                return solution.history["mass"]
            found = solution.observe(measure) if isinstance(measure, str) else measure(solution)
        except Exception as error:
            error.add_note(f"This was in the measure {name!r}, on path {path}.")
            raise
        value = np.asarray(found.value if isinstance(found, Observable) else found)
        if value.dtype.kind not in "biufc":
            raise TypeError(
                f"The measure {name!r} must return a number or an array of numbers; got a "
                f"{type(found).__name__}."
            )
        if self._shapes.setdefault(name, value.shape) != value.shape:
            raise ValueError(
                f"The measure {name!r} has the shape {self._shapes[name]} on one path, and "
                f"{value.shape} on another. It must be the same for all."
            )
        return value if value.dtype.kind == "c" else value.astype(np.float64)
