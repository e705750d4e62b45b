"""The result of one computation, as the initial value of the next."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.axes import axis_names
from .._base.records import record
from .._base.types import RealArray
from .._base.validation import complex_number, real_array, real_number
from .._formulas.enclosure import Enclosure
from .._formulas.expression import Expression, expression_of
from .._formulas.formula import Formula
from .domains import PERIODIC, Domain
from .function import CallableFunction, Function

_PROBES = 4096  # at which a factor is sized, where that need not be a bound
_SLACK = 0.05  # of a bound on a factor, over its largest value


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
    """It may serve as u0, and so may its product with a number or a formula, and its shift."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the product to this class

    @abstractmethod
    def _state(self) -> State: ...

    def __mul__(self, factor: complex | str) -> State:
        """Multiply it, from either side; a solution is taken at its last saved time.

        Parameters
        ----------
        factor : complex or str
            A number, or a formula in the coordinates.

        Returns
        -------
        FreeState
            The product, which may be the `u0` of a problem.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> kicked = nls.ground_state(trap) * "exp(2i*x)"
        >>> print(f"{kicked.observe('momentum').value:.2f}")
        2.00
        """
        state = self._state()
        if isinstance(factor, str):
            return state._times_formula(factor)
        if callable(factor):
            raise TypeError(
                'The factor of a state must be a number or a formula, such as "exp(2i*x)". For a '
                "function f, pass lambda x: f(x) * state(x) as u0."
            )
        number = complex_number(factor, "The factor of a solution")
        field = replace(state.field, coefficients=number * state.field.coefficients)
        return replace(state._scaled(number), field=field)

    def shifted(self, *offsets: float) -> State:
        """Move it; a solution is taken at its last saved time.

        It wraps round a periodic side of its own box.

        Parameters
        ----------
        *offsets : float
            One distance for each axis.

        Returns
        -------
        FreeState
            The moved state, which may be the `u0` of a problem.

        Examples
        --------
        >>> import nlscert as nls
        >>> trap = nls.gross_pitaevskii(nls.Box((-8, 8)), "exp(-x^2/2)", T=1, V="x^2/2")
        >>> moved = nls.ground_state(trap).shifted(1.5)
        >>> print(f"{moved.observe('centre').value:.3f}")
        1.500
        """
        state, names = self._state(), axis_names(self._state().domain.dimension)
        if len(offsets) != len(names):
            raise TypeError(f"A {len(names)}D state is moved by shifted({', '.join(names)}).")
        offsets = tuple(map(real_number, offsets, names))
        if state.domain._radial and offsets[0]:
            raise ValueError(
                "A state on a radial box can be moved only along its axis: x must be 0."
            )
        return replace(state, changes=(*state.changes, offsets))

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> State:
        return self * (1 / complex_number(divisor, "The divisor of a solution"))


@dataclass(frozen=True, eq=False, repr=False)
class State(GivesState):
    """`field` is a Field of any space, and `origin` says in words where it came from.

    `changes` are made to it in turn: each is a formula that multiplies it, or the offsets of a
    shift. `error` is that of a stationary state, which a run does not inherit.
    """

    domain: Domain
    field: Any
    inheritance: Inheritance
    origin: str
    changes: tuple[str | tuple[float, ...], ...] = ()
    error: float = 0.0

    def _state(self) -> State:
        return self

    def _bare(self) -> State:
        """Without what a subclass adds, which a problem must not keep alive."""
        return State(*(getattr(self, each.name) for each in fields(State)))

    def _scaled(self, factor: complex) -> State:
        """Its errors alone."""
        inheritance = self.inheritance.scaled(factor)
        return replace(self, inheritance=inheritance, error=abs(factor) * self.error)

    def _times_formula(self, text: str) -> State:
        names = axis_names(self.domain.dimension)
        try:
            formula = Formula(text, names)
        except ValueError as error:
            raise ValueError(f"The factor of a state: {error}") from None
        function = CallableFunction(formula, "The factor of a state", len(names), False)
        size = float(np.abs(function.at(*self.domain._scattered_points(_PROBES))).max())
        bound, enclosure = math.inf, Enclosure.of(function.expression, len(names))
        if enclosure and self.inheritance.error:
            shifts = [each for each in self.changes if not isinstance(each, str)]
            sides = self.domain.bounds + np.outer(
                np.abs([[0] * len(names), *shifts]).sum(0), [-1, 1]
            )
            bound = enclosure.largest(lambda f: f.size_from(0.0), sides, 0.0, _SLACK)[1]
        state = self._scaled(bound if math.isfinite(bound) else size)
        known = math.isfinite(bound) or not self.inheritance.error
        likely = replace(state.inheritance.likely, shape=None)
        inheritance = Inheritance(
            state.inheritance.error, state.inheritance.guaranteed and known, None, likely
        )
        return replace(state, inheritance=inheritance, changes=(*self.changes, text))

    def _values(self, points: Sequence[RealArray], domain: Domain, on_grid: bool) -> NDArray[Any]:
        """At points of a domain, or on the grid that they span; NaN where it has none."""
        factors, names = [], axis_names(domain.dimension)
        own = list(zip(self.domain.bounds, self.domain._boundaries, strict=True))
        pairs = zip(zip(domain.bounds, domain._boundaries, strict=True), own, strict=True)
        rings = [side[0] if side == mine and side[1] == PERIODIC else None for side, mine in pairs]
        for change in reversed(self.changes):
            if isinstance(change, str):
                factors.append((Formula(change, names), points))
            else:
                points = list(map(_moved_back, points, change, rings))
        values = self.field.on_grid(*points) if on_grid else self.field.at(*points)
        for formula, x in factors:
            factor = CallableFunction(formula, "The factor of a state", len(names), False)
            values = values * (
                factor.on_grid(*x) if on_grid else factor.at(*np.broadcast_arrays(*x))
            )
        return values

    def _exactly_shifted(self) -> State:
        """With its first shifts made in its field, where that is exact."""
        state = self
        while state.changes and not isinstance(offsets := state.changes[0], str):
            if (field := state.field.mesh.shifted(state.field, offsets)) is None:
                break
            shape = state.inheritance.likely.shape
            inheritance = state.inheritance.with_shape(shape and shape.mesh.shifted(shape, offsets))
            state = replace(state, field=field, inheritance=inheritance, changes=state.changes[1:])
        return state

    def __call__(self, *coordinates: ArrayLike) -> Any:
        """Evaluate it.

        Parameters
        ----------
        *coordinates : array_like
            x, and any y and z, which broadcast.

        Returns
        -------
        ndarray
            Complex values. With several fields, the first axis counts them.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> sol = nls.solve(problem, tol=1e-4, save_at=3)
        >>> print(f"{abs((2 * sol)(0.0)):.2f}")
        2.00
        """
        names = axis_names(self.domain.dimension)
        if len(coordinates) != len(names):
            raise TypeError(f"A {len(names)}D state is called as state({', '.join(names)}).")
        points = list(map(real_array, coordinates, names))
        values = self._values(points, self.domain, on_grid=False)
        if np.isnan(self.field.at(*points) if self.changes else values).any():
            raise ValueError(
                f"A point lies outside the domain, {self.domain}. Ask only for points inside it."
            )
        return np.nan_to_num(values)[()]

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
        return [self.domain._shape(), self.field.coefficients, values, error, *self.changes]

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
        same = all(
            each._fills_bounds
            and (each.bounds, each._boundaries) == (domain.bounds, domain._boundaries)
            for each in (state.domain, domain)
        )
        if state.domain._radial != domain._radial:
            raise ValueError(
                f"{name} and the domain must both have a radial axis, or neither. Wrap it in a "
                "function, as in lambda x, y, z: state(np.hypot(x, y), z)."
            )
        state = state._exactly_shifted() if same else state
        self._state, self._domain, self.same_domain = state, domain, same and not state.changes
        self.field, self.inheritance = state.field, state.inheritance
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
        if (shape := self.inheritance.likely.shape) and not state.changes:
            self.removed = lambda *coordinates: np.nan_to_num(shape.at(*coordinates))

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.nan_to_num(self._state._values(coordinates, self._domain, False), copy=False)

    def factors(self, *coordinates: Expression) -> Expression:
        """The product of the formulas that multiply it, each moved by the later shifts."""
        product, names = expression_of(1), axis_names(len(coordinates))
        for change in reversed(self._state.changes):
            if isinstance(change, str):
                product = product * Formula(change, names).expression(*coordinates)
            else:
                coordinates = tuple(x - by for x, by in zip(coordinates, change, strict=True))
        return product

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        values = self._state._values(axes, self._domain, on_grid=True)
        return np.ascontiguousarray(np.nan_to_num(values, copy=False))


def _moved_back(x: RealArray, offset: float, ring: tuple[float, float] | None) -> RealArray:
    x = np.asarray(x) - offset
    return ring[0] + (x - ring[0]) % (ring[1] - ring[0]) if ring else x
