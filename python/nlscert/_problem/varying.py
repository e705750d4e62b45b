"""Coefficients that may depend on time: functions of space, of wave number, or of nothing else."""

from __future__ import annotations

import functools
import inspect
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import RealArray
from .._formulas.expression import Expression, NotEnclosable, expression_of
from .._formulas.formula import Formula
from .._formulas.symbolic import TIME, Uncompilable, Value, lifted
from .function import CallableFunction, Combination, Constant, Function
from .sources import checked_callable, formula_of
from .unsaved import Unsaved


class Varying(ABC):
    """A function of `variables`, and unless it is `steady` of t too."""

    steady: bool

    def __init__(self, name: str, variables: Sequence[str]) -> None:
        self.name, self.variables = name, tuple(variables)
        self.notes: tuple[str, ...] = ()

    @abstractmethod
    def at(self, t: float, real: bool = False) -> Function:
        """With `real`, a function that is known to be real gives real values."""

    def over_time(self, points: Sequence[RealArray], times: RealArray) -> NDArray[Any]:
        """[time, point]."""
        return np.array([self.at(t).at(*points) for t in times.tolist()])

    def recorded(self, points: Sequence[Any]) -> Value:
        """At the time of a call, on a grid whose coordinates broadcast."""
        if not self.steady:
            raise Uncompilable
        return lifted(self.at(0.0).compact_on_grid(*map(np.ravel, points)))

    def recorded_at(self, arguments: Sequence[Value]) -> Value:
        """The same where its variables change from call to call."""
        return self.at(0.0).recorded(*arguments) if self.steady else self.recorded(arguments)

    def expression(self, *arguments: Expression) -> Expression:
        """The last is the time."""
        return self.at(0.0).expression(*arguments[:-1])

    def unchecked(self, points: Sequence[RealArray], t: float) -> NDArray[Any]:
        """In the type that the user's function returns."""
        function = self.at(t)
        evaluate = function.unchecked if isinstance(function, CallableFunction) else function.at
        return evaluate(*points)


class Steady(Varying):
    """`value` is the number, if it is one."""

    steady = True

    def __init__(
        self, function: Function, variables: Sequence[str], value: complex | None = None
    ) -> None:
        super().__init__(function.name, variables)
        self.function, self.value, self.notes = function, value, function.notes

    def at(self, t: float, real: bool = False) -> Function:
        return self.function


class Unsteady(Varying):
    steady = False

    def __init__(self, source: Callable[..., Any], name: str, variables: Sequence[str]) -> None:
        """`source` takes t last."""
        super().__init__(name, variables)
        self._source = source

    def at(self, t: float, real: bool = False) -> Function:
        source = self._source
        held = source.with_last(t) if isinstance(source, Formula) else _Held(source, t)
        name = f"{self.name}, at t = {t:.6g},"
        return CallableFunction(held, name, len(self.variables), real, self.variables)

    def over_time(self, points: Sequence[RealArray], times: RealArray) -> NDArray[Any]:
        # A formula broadcasts, so its terms in space alone are computed once.
        if isinstance(self._source, Formula):
            values = self._source(*points, times[:, None])
            if np.isfinite(values).all():
                return values
        return super().over_time(points, times)

    def recorded(self, points: Sequence[Any]) -> Value:
        if not isinstance(self._source, Formula):
            raise Uncompilable
        return self._source.recorded(*points, TIME)

    def expression(self, *arguments: Expression) -> Expression:
        if not isinstance(self._source, Formula):
            raise NotEnclosable
        return self._source.expression(*arguments)


class Sum(Varying):
    def __init__(self, parts: Sequence[Varying]) -> None:
        super().__init__(parts[0].name, parts[0].variables)
        self.steady, self._parts = all(part.steady for part in parts), parts

    def at(self, t: float, real: bool = False) -> Function:
        return Combination(self.name, [(1, part.at(t)) for part in self._parts])

    def over_time(self, points: Sequence[RealArray], times: RealArray) -> NDArray[Any]:
        return functools.reduce(
            np.add,
            [
                p.at(0.0).at(*points) if p.steady else p.over_time(points, times)
                for p in self._parts
            ],
        )

    def unchecked(self, points: Sequence[RealArray], t: float) -> NDArray[Any]:
        return functools.reduce(np.add, [part.unchecked(points, t) for part in self._parts])

    def recorded(self, points: Sequence[Any]) -> Value:
        return sum((part.recorded(points) for part in self._parts), lifted(0))

    def expression(self, *arguments: Expression) -> Expression:
        return sum((part.expression(*arguments) for part in self._parts), expression_of(0))


def added(terms: Sequence[Sequence[Varying]]) -> list[Varying]:
    """Field by field. Each term has one function for all fields, or one for each."""
    count = max(map(len, terms), default=0)
    parts = ([given[field % len(given)] for given in terms] for field in range(count))
    return [each[0] if len(each) == 1 else Sum(each) for each in parts]


def is_real(varying: Varying) -> bool:
    """Of one that depends on time, only a survey can tell."""
    return isinstance(varying, Steady) and varying.function.real


def is_tabulated(varying: Varying) -> bool:
    return isinstance(varying, Steady) and len(varying.function.knots[0]) > 0


@dataclass(frozen=True)
class _Held:
    source: Callable[..., Any]
    t: float

    def __call__(self, *coordinates: RealArray) -> Any:
        return self.source(*coordinates, self.t)


@dataclass(frozen=True)
class _TimeLast:
    """A callable whose t is at `place` among its arguments, or a keyword if that is None."""

    source: Callable[..., Any]
    place: int | None

    def __call__(self, *arguments: Any) -> Any:
        *points, t = arguments
        if self.place is None:
            return self.source(*points, t=t)
        return self.source(*points[: self.place], t, *points[self.place :])


def time_parameter(source: object, coordinates: int) -> inspect.Parameter | None:
    """A callable's parameter named t, unless that has to serve as a coordinate."""
    try:
        parameters = inspect.signature(source).parameters  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    t = parameters.get("t")
    if t is None or t.kind in (t.VAR_POSITIONAL, t.VAR_KEYWORD):
        return None
    others = [p for p in parameters.values() if p.kind < p.KEYWORD_ONLY and p is not t]
    needed = sum(p.default is p.empty for p in others)
    if t.kind is t.KEYWORD_ONLY or any(p.kind is p.VAR_POSITIONAL for p in others):
        return t
    return t if needed >= coordinates or list(parameters).index("t") >= coordinates else None


def as_varying(
    source: object,
    name: str,
    variables: Sequence[str],
    trial_points: Sequence[RealArray],
    timeless: bool = False,
) -> Varying:
    """From a formula, a callable or a number. It is evaluated once, so that a mistake shows.

    A steady function is `real` if it returns real numbers.
    """
    count = len(variables)
    if isinstance(source, str):
        formula = formula_of(source, name, variables if timeless else (*variables, "t"))
        if formula.uses("t"):
            return _tried(Unsteady(formula, name, variables), trial_points)
        source = formula if timeless else formula.with_last(0.0)
        if not any(map(formula.uses, (*variables, "r", "k"))):
            source = source(*[0.0] * count).item()
    if isinstance(source, numbers.Complex) and not isinstance(source, bool):
        value = complex(source)
        value = value.real if abs(value.imag) <= 1e-14 * abs(value.real) else value
        return Steady(Constant(value, name, count, not value.imag), variables, value)
    source = checked_callable(source, name, count)
    if isinstance(source, Unsaved):
        return Steady(CallableFunction(source, name, count, True, variables), variables)
    if not timeless and (t := time_parameter(source, count)):
        names = list(inspect.signature(source).parameters)
        in_order = t.kind is not t.KEYWORD_ONLY and names.index("t") <= count
        timed = _TimeLast(source, names.index("t") if in_order else None)
        return _tried(Unsteady(timed, name, variables), trial_points)
    function = CallableFunction(source, name, count, False, variables)
    function.at(*trial_points)
    function.real = function.unchecked(*trial_points).dtype.kind != "c"
    return Steady(function, variables)


def _tried(varying: Unsteady, points: Sequence[RealArray]) -> Unsteady:
    varying.at(0.0).at(*points)
    return varying
