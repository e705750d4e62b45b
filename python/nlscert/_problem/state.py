"""The result of one computation, as the initial value of the next."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.axes import axis_names
from .._base.records import record
from .._base.types import RealArray
from .._base.validation import complex_number, real_array
from .domains import Domain
from .function import Function


@record("regularity", "order norm height cut")
@dataclass(frozen=True)
class Regularity:
    """What a theorem has shown of an error e, beyond its L² norm."""

    order: float
    norm: float  # ≥ ‖(−Δ)^(order/2) e‖
    height: float  # ≥ max|e|
    cut: float = 0.0  # the height of a part that was cut from u0, which `norm` leaves out

    @property
    def sizes(self) -> tuple[float, float, float]:
        return self.norm, self.height, self.cut


@record("deviation", "size shape least")
@dataclass(frozen=True)
class Deviation:
    """The estimated error at the end of a run, and as much as is known of its shape, a Field.

    `least` is its size if no error had ever grown; None if none has.
    """

    size: float
    shape: Any = None
    least: float | None = None

    @property
    def floor(self) -> float:
        return self.size if self.least is None else self.least


@dataclass(frozen=True)
class Inheritance:
    """The error of a state. It is NaN if the run that made it had no figure.

    Where it is a bound, the `estimate` may be far lower.
    """

    error: float = 0.0
    guaranteed: bool = True
    regularity: Regularity | None = None
    estimate: Deviation | None = None

    @property
    def likely(self) -> Deviation:
        return self.estimate or Deviation(self.error)

    def scaled(self, factor: complex) -> Inheritance:
        known, likely, size = self.regularity, self.likely, abs(factor)
        known = known and Regularity(known.order, *(size * each for each in known.sizes))
        shape = likely.shape and replace(
            likely.shape, coefficients=factor * likely.shape.coefficients
        )
        likely = Deviation(size * likely.size, shape, size * likely.floor)
        return Inheritance(size * self.error, self.guaranteed, known, likely)

    def with_shape(self, shape: Any) -> Inheritance:
        return replace(self, estimate=replace(self.likely, shape=shape))

    def beside(self, other: Inheritance) -> Inheritance:
        """For two fields together. Each keeps its own shape."""
        a, b, known = self.regularity, other.regularity, None
        if not (self.error and other.error):
            known = a if self.error else b
        elif a and b and a.order == b.order:
            known = Regularity(a.order, *map(math.hypot, a.sizes, b.sizes))
        error, one, two = math.hypot(self.error, other.error), self.likely, other.likely
        likely = Deviation(math.hypot(one.size, two.size), None, math.hypot(one.floor, two.floor))
        return Inheritance(error, self.guaranteed and other.guaranteed, known, likely)


class GivesState(ABC):
    """It may serve as u0, and so may its product with a number."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the product to this class

    @abstractmethod
    def _state(self) -> State: ...

    def __mul__(self, factor: complex) -> State:
        state, number = self._state(), complex_number(factor, "The factor of a solution")
        field = replace(state.field, coefficients=number * state.field.coefficients)
        return State(state.domain, field, state.inheritance.scaled(number), state.origin)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> State:
        return self * (1 / complex_number(divisor, "The divisor of a solution"))


@dataclass(frozen=True, eq=False, repr=False)
class State(GivesState):
    """`field` is a Field of any space, and `origin` says in words where it came from."""

    domain: Domain
    field: Any
    inheritance: Inheritance
    origin: str

    def _state(self) -> State:
        return self

    def __call__(self, *coordinates: ArrayLike) -> Any:
        names = axis_names(self.domain.dimension)
        if len(coordinates) != len(names):
            raise TypeError(f"A {len(names)}D state is called as state({', '.join(names)}).")
        values = self.field.at(*map(real_array, coordinates, names))
        if np.isnan(values).any():
            raise ValueError(
                f"A point lies outside the domain, {self.domain}. Ask only for points inside it."
            )
        return values[()]

    def __getitem__(self, index: int) -> State:
        """One of several fields, with the error of them all."""
        if not self.field.count:
            raise TypeError("This state has a single field; use it as it is.")
        shape = self.inheritance.likely.shape
        inheritance = self.inheritance.with_shape(shape and shape.component(index))
        return replace(self, field=self.field.component(index), inheritance=inheritance)

    def __repr__(self) -> str:
        return f"<{self.origin}>"

    def _content(self) -> list[Any]:
        """Nested numbers and arrays that tell it from any other."""
        values = np.nan_to_num(self.field.at(*self.domain._interior_points()))
        error = np.nan_to_num(self.inheritance.error, nan=-1)
        return [self.domain._shape(), self.field.coefficients, values, error]

    def _parts(self) -> list[State]:
        """Its fields. They share its error, so that together they have it once."""
        if not self.field.count:
            return [self]
        parts, share = [self[index] for index in range(self.field.count)], self.field.count**-0.5
        return [
            replace(
                p, inheritance=p.inheritance.scaled(share).with_shape(p.inheritance.likely.shape)
            )
            for p in parts
        ]


class StateFunction(Function):
    """Outside its own domain a state is zero."""

    def __init__(self, state: State, domain: Domain, name: str) -> None:
        if state.domain.dimension != domain.dimension:
            raise ValueError(
                f"{name} is a {state.domain.dimension}D solution, but the domain is "
                f"{domain.dimension}D. Wrap it in a function of all coordinates."
            )
        super().__init__(name, domain.dimension)
        self.field, self.inheritance = state.field, state.inheritance
        self.same_domain = all(
            each._fills_bounds
            and (each.bounds, each._boundaries) == (domain.bounds, domain._boundaries)
            for each in (state.domain, domain)
        )
        notes = []
        if math.isnan(self.inheritance.error):
            self.inheritance = Inheritance(0.0, False)
            notes.append("u0 is a solution without an error figure, so its error is left out.")
        elif self.inheritance.error:
            notes.append("u0 is a solution, whose own error the figure includes.")
        if not self.same_domain:
            self.inheritance = replace(self.inheritance, regularity=None)
        if state.domain.bounds != domain.bounds:
            notes.append("u0 was computed on another domain, outside which it is taken as zero.")
        self.notes = tuple(notes)
        if shape := self.inheritance.likely.shape:
            self.removed = lambda *coordinates: np.nan_to_num(shape.at(*coordinates))

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.nan_to_num(self.field.at(*coordinates), copy=False)

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return np.ascontiguousarray(np.nan_to_num(self.field.on_grid(*axes), copy=False))
