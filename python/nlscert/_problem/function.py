"""One checked interface to u0, V and results to compare with, however they were given."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.axes import axis_names
from .._base.types import RealArray
from .._formulas.expression import Expression, NotEnclosable, expression_of
from .._formulas.formula import Formula
from .._formulas.symbolic import Uncompilable, Value, lifted

NEGLIGIBLE_CHANGE = 1e-8  # a smaller relative change in L² does not count as altering the data


class Function(ABC):
    """A function of space whose values are finite complex128, or float64 if it is `real`.

    `knots` holds, per axis, the places where the pieces of an interpolant meet. `notes` says what
    was done to the data, and `change` how far, in relative L², that took them from the samples.
    `removed` gives the samples less the function, roughly.
    """

    def __init__(self, name: str, dimension: int, real: bool = False) -> None:
        self.name = name
        self.real = real
        self.knots: tuple[RealArray, ...] = (np.empty(0),) * dimension
        self.notes: tuple[str, ...] = ()
        self.change = self.absolute_change = 0.0
        self.removed: Callable[..., NDArray[Any]] = _nothing

    @property
    def altered(self) -> bool:
        return self.change > NEGLIGIBLE_CHANGE

    @abstractmethod
    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        """The values at points whose coordinates are arrays of one shape."""

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        """The values on the tensor grid of `axes`, with one index for each."""
        if len(axes) == 1:
            return self.at(*axes)
        return self.at(*np.meshgrid(*axes, indexing="ij", copy=False))

    def compact_on_grid(self, *axes: RealArray) -> NDArray[Any]:
        """The same, as real numbers if they are."""
        values = self.on_grid(*axes)
        return values if self.real or values.imag.any() else values.real

    def recorded(self, *arguments: Value) -> Value:
        raise Uncompilable

    def expression(self, *coordinates: Expression) -> Expression:
        raise NotEnclosable


def _nothing(*coordinates: RealArray) -> NDArray[Any]:
    return np.zeros(np.shape(coordinates[0]))


class CallableFunction(Function):
    """A user's callable or formula. It is handed flat copies, which it is free to modify."""

    def __init__(
        self,
        source: Callable[..., Any],
        name: str,
        dimension: int,
        real: bool,
        variables: Sequence[str] = (),
    ) -> None:
        super().__init__(name, dimension, real)
        self._source, self._variables = source, variables or axis_names(dimension)

    def unchecked(self, *coordinates: RealArray) -> NDArray[Any]:
        """At flat arrays of points, in the type that it returns, and perhaps not finite."""
        return self._call(coordinates)

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        shape = np.shape(coordinates[0])
        flat = [np.asarray(axis, dtype=np.float64).ravel() for axis in coordinates]
        if flat[0].size == 0:
            return np.empty(shape, dtype=np.float64 if self.real else np.complex128)
        values = self._call(flat)
        if values.ndim == 0:
            values = self._broadcast_constant(values, flat)
        if values.shape != flat[0].shape:
            raise ValueError(
                f"{self.name} returned shape {values.shape} for points of shape {flat[0].shape}. "
                "Return one value per point; for values on a grid of your own, use Samples(x, u)."
            )
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values)))
            pairs = zip(self._variables, flat, strict=True)
            place = ", ".join(f"{name} = {axis[index]:.6g}" for name, axis in pairs)
            raise ValueError(
                f"{self.name} is {values[index]} at {place}. It must be finite "
                "throughout the domain: look for 0/0, overflow, or the root or logarithm of a "
                "negative number, and guard it with where(condition, a, b)."
            )
        if self.real and values.dtype.kind == "c":
            values = real_part(values, self.name)
        dtype = np.float64 if self.real else np.complex128
        return np.ascontiguousarray(values, dtype=dtype).reshape(shape)

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        if (values := self._broadcast(axes)) is None:
            return super().on_grid(*axes)
        return np.ascontiguousarray(values, np.float64 if self.real else np.complex128)

    def compact_on_grid(self, *axes: RealArray) -> NDArray[Any]:
        values = self._broadcast(axes)
        return super().compact_on_grid(*axes) if values is None else values

    def recorded(self, *arguments: Value) -> Value:
        if not isinstance(self._source, Formula):
            raise Uncompilable
        return self._source.recorded(*arguments)

    def expression(self, *coordinates: Expression) -> Expression:
        if not isinstance(self._source, Formula):
            raise NotEnclosable
        whole = self._source.expression(*coordinates)
        return whole.real if self.real else whole

    def _broadcast(self, axes: Sequence[RealArray]) -> NDArray[Any] | None:
        """A formula's terms in one variable are computed once for each line. None if it is no
        formula, or its values need a closer look."""
        if not isinstance(self._source, Formula):
            return None
        values = self._source(*(np.array(x, dtype=np.float64) for x in np.ix_(*axes)))
        fine = np.isfinite(values).all() and not (self.real and values.dtype.kind == "c")
        return values if fine else None

    def _call(self, flat: Sequence[RealArray]) -> NDArray[Any]:
        # Overflow on the way to a finite value, as in 1/cosh(800), is harmless.
        with np.errstate(all="ignore"):
            try:
                result = self._source(*[axis.copy() for axis in flat])
            except (TypeError, ValueError) as error:
                raise self._explain(error, flat) from error
        values = np.asarray(result)
        if values.dtype.kind not in "biufc":
            found = "None" if result is None else f"values of type {values.dtype}"
            raise TypeError(f"{self.name} returned {found}; it must return an array of numbers.")
        return values

    def _broadcast_constant(self, value: NDArray[Any], flat: Sequence[RealArray]) -> NDArray[Any]:
        # One number may also come from a reduction over all points, such as norm([x, y]).
        for end in (slice(1), slice(-1, None)):
            if np.isfinite(value) and self._call([axis[end] for axis in flat]) != value:
                raise ValueError(
                    f"{self.name} returned one number for many points, yet is not constant. Use "
                    "elementwise functions (np.hypot, np.maximum), not norm, sum or max."
                )
        return np.full(flat[0].shape, value)

    def _explain(self, error: Exception, flat: Sequence[RealArray]) -> Exception:
        call = f"f({', '.join(self._variables)})"
        if not accepts(self._source, len(flat)):
            return TypeError(
                f"{self.name} takes the wrong number of arguments: on a {len(flat)}D domain it is "
                f"called as {call}."
            )
        try:
            self._source(*[float(axis[0]) for axis in flat])
        except Exception:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            return kind(f"{self.name} failed when called as {call} with arrays: {error}")
        return TypeError(
            f"{self.name} works on single numbers but not on arrays ({error}). Use NumPy functions "
            "(np.exp for math.exp, np.where for if), or wrap it in np.vectorize."
        )


class Constant(Function):
    def __init__(self, value: complex, name: str, dimension: int, real: bool) -> None:
        super().__init__(name, dimension, real)
        number = np.array(value, dtype=np.complex128)
        if not np.isfinite(number):
            raise ValueError(f"{name} must be finite; got {value}.")
        self._value = real_part(number, name) if real else number

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.full(np.shape(coordinates[0]), self._value)

    def recorded(self, *arguments: Value) -> Value:
        return lifted(self._value)

    def expression(self, *coordinates: Expression) -> Expression:
        return expression_of(self._value)


class Combination(Function):
    """A sum of multiples of functions."""

    def __init__(self, name: str, parts: Sequence[tuple[complex, Function]]) -> None:
        functions = [function for _, function in parts]
        super().__init__(name, len(functions[0].knots))
        self.knots, self.notes = functions[0].knots, functions[0].notes
        self._parts = tuple(parts)

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.add.reduce([complex(c) * f.at(*coordinates) for c, f in self._parts])

    def on_grid(self, *axes: RealArray) -> NDArray[Any]:
        return np.add.reduce([complex(c) * f.on_grid(*axes) for c, f in self._parts])

    def recorded(self, *arguments: Value) -> Value:
        return sum((c * f.recorded(*arguments) for c, f in self._parts), lifted(0))

    def expression(self, *coordinates: Expression) -> Expression:
        return sum((c * f.expression(*coordinates) for c, f in self._parts), expression_of(0))


class Stack(Function):
    """Several fields. The first axis of its values counts them."""

    def __init__(self, name: str, parts: Sequence[Function]) -> None:
        super().__init__(name, len(parts[0].knots))
        self.change = max(part.change for part in parts)
        self.removed = self._removed
        self._parts = tuple(parts)

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.array([part.at(*coordinates) for part in self._parts])

    def _removed(self, *coordinates: RealArray) -> NDArray[Any]:
        return np.array([part.removed(*coordinates) for part in self._parts])


def real_part(values: NDArray[Any], name: str) -> RealArray:
    """The real part of values whose imaginary part is no more than rounding."""
    imaginary = np.abs(values.imag).max()
    if imaginary > 1e-14 * np.abs(values.real).max():
        raise ValueError(
            f"{name} must be real, but has an imaginary part of up to {imaginary:.3g}. Pass the "
            "real part; or for gain and loss, return complex numbers throughout, on a Box."
        )
    return values.real


def accepts(source: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(source).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # Some built-in callables have no signature to inspect.
        return True
    return True
