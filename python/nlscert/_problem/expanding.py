"""A problem in an expanding frame: each of its terms is replaced by its form there."""

from __future__ import annotations

import copy
import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import axis_names
from .._base.types import RealArray
from .._formulas.expression import Expression, exp
from .._formulas.symbolic import TIME, Value, lifted
from .equation import Equation
from .frame import Frame
from .function import CallableFunction, Function, Stack
from .problem import Problem
from .terms import Absorber, Laplacian, Nonlinearity, Potential, Term
from .terms.coupling import Coupling, Detuning, VaryingCoupling
from .terms.density_potential import DensityPotential
from .terms.in_frame import Diluted, DilutedMixing, MovingPotential, StretchedLaplacian
from .terms.mixing import CubicMixing
from .varying import Steady, Varying, is_tabulated

_KNOWN = (Laplacian, Potential, Absorber, Nonlinearity, DensityPotential, CubicMixing)
_COUPLINGS = (Coupling, Detuning, VaryingCoupling)


def refusal(problem: Problem) -> str:
    """What keeps a problem from an expanding box; empty if nothing."""
    equation = problem._equation
    alpha, functions = equation.alpha, equation.functions
    in_space = [*functions.get("potential", ()), *functions.get("coupling", ())]
    faults = {
        **{term.name: type(term) not in (*_KNOWN, *_COUPLINGS) for term in equation.terms},
        "an alpha that is complex or 0": bool(alpha.imag.any() or not alpha.all()),
        "exchange between fields of different mass": bool(
            (equation.exchanges @ (1 / (alpha + (alpha == 0)))).round(12).any()
        ),
        "Samples of a potential, which end at the first box": any(map(is_tabulated, in_space)),
    }
    return next((name for name, there in faults.items() if there), "")


def in_frame(problem: Problem, frame: Frame) -> Problem:
    """For the solver alone: its arguments still describe the problem in fixed coordinates."""
    equation, framed = problem._equation, copy.copy(problem)
    factors = (0.5 / equation.laplacian.distinct.real).tolist()
    inertia = MovingPotential(tuple(_Inertia(frame, factor) for factor in factors))
    terms = [*(_moved(term, frame) for term in equation.terms), inertia]
    framed._set(_equation=Equation(tuple(terms), equation.several))
    if any(axis.velocity or axis.rate for axis in frame.axes):
        pairs = zip(problem._initials, equation.alpha.real.tolist(), strict=True)
        initials = tuple(_AtRest(u0, frame, 0.5 / alpha) for u0, alpha in pairs)
        framed._set(_initials=initials, _inheritance=problem._inheritance)
        framed._set(_initial=Stack("u0", initials) if equation.several else initials[0])
    return framed


def _moved(term: Term, frame: Frame) -> Term:
    def carried(given: Varying) -> Varying:
        constant = isinstance(given, Steady) and given.value is not None
        return given if constant else _Carried(given, frame)

    if isinstance(term, Laplacian):
        return StretchedLaplacian(term.alpha, frame)
    if isinstance(term, Potential | Detuning):
        return MovingPotential(tuple(map(carried, term.potentials)))
    if isinstance(term, Nonlinearity | DensityPotential):
        return Diluted(term, frame)
    if isinstance(term, CubicMixing):
        return DilutedMixing(term, frame)
    if isinstance(term, VaryingCoupling):
        return replace(term, entries={at: carried(each) for at, each in term.entries.items()})
    return term  # An absorber stays at the sides.


class _InFrame(Varying):
    steady = False

    def __init__(self, name: str, frame: Frame) -> None:
        super().__init__(name, axis_names(len(frame.axes)))
        self._frame = frame


class _Inertia(_InFrame):
    def __init__(self, frame: Frame, factor: float) -> None:
        super().__init__("the expansion", frame)
        self._factor = factor

    def _value(self, points: Sequence[Any], t: Any) -> Any:
        parts = (axis.inertia(x, t) for axis, x in zip(self._frame.axes, points, strict=True))
        return self._factor * functools.reduce(operator.add, parts)

    def at(self, t: float, real: bool = False) -> Function:
        return _Broadcasting(self.name, len(self.variables), lambda *x: self._value(x, t))

    def over_time(self, points: Sequence[RealArray], times: RealArray) -> NDArray[Any]:
        return self._value(points, times[:, None])

    def recorded(self, points: Sequence[Any]) -> Value:
        return lifted(self._value(points, TIME))

    def expression(self, *arguments: Expression) -> Expression:
        return self._value(arguments[:-1], arguments[-1])


class _Carried(_InFrame):
    """A function of the fixed coordinates."""

    def __init__(self, given: Varying, frame: Frame) -> None:
        super().__init__(given.name, frame)
        self._given = given

    def at(self, t: float, real: bool = False) -> Function:
        def values(*starts: RealArray) -> NDArray[Any]:
            return self._given.unchecked(self._frame.places(starts, t), t)

        return CallableFunction(values, f"{self.name}, at t = {t:.6g},", len(self.variables), real)

    def recorded(self, points: Sequence[Any]) -> Value:
        return self._given.recorded_at(list(map(lifted, self._frame.places(points, TIME))))

    def expression(self, *arguments: Expression) -> Expression:
        *starts, t = arguments
        return self._given.expression(*self._frame.places(starts, t), t)


class _Broadcasting(Function):
    def __init__(self, name: str, dimension: int, values: Callable[..., Any]) -> None:
        super().__init__(name, dimension, real=True)
        self._values = values

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return self._values(*coordinates)

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return self._values(*np.ix_(*axes))


class _AtRest(Function):
    """u0 without the phase of the frame's first motion."""

    def __init__(self, given: Function, frame: Frame, factor: float) -> None:
        super().__init__(given.name, len(frame.axes))
        self.knots, self.notes = given.knots, given.notes
        self.change, self.absolute_change = given.change, given.absolute_change
        self._given, self._frame, self._factor = given, frame, factor
        self.removed = lambda *x: given.removed(*x) * self._turn(x)

    def _turn(self, points: Sequence[RealArray]) -> NDArray[Any]:
        return np.exp(-1j * self._factor * self._frame.phase(points, 0.0))

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return self._given.at(*coordinates) * self._turn(coordinates)

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return self._given.on_grid(*axes) * self._turn(np.ix_(*axes))

    def expression(self, *coordinates: Expression) -> Expression:
        pairs = zip(self._frame.axes, coordinates, strict=True)
        phase = functools.reduce(operator.add, (axis.flow_integral(x, 0.0) for axis, x in pairs))
        return self._given.expression(*coordinates) * exp(-1j * self._factor * phase)
