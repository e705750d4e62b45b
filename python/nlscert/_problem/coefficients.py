"""Read the coefficients of the terms, for one field or several."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .._base.axes import axis_names
from .._base.types import ComplexArray, RealArray
from .._base.validation import complex_number
from .._formulas.formula import Formula
from .domains import PERIODIC, PROBE_FRACTIONS, Domain
from .function import Function
from .interpolation import samples_as_coefficient, samples_as_table
from .samples import Samples
from .sources import formula_of
from .unsaved import Unsaved
from .varying import Steady, Unsteady, Varying, as_varying, time_parameter

Item = TypeVar("Item")

DENSITY = ("rho",)
_POINTS_FOR_REALNESS = 2**16


def wave_number_names(dimension: int) -> tuple[str, ...]:
    return tuple(f"k{name}" for name in axis_names(dimension))


def density_names(fields: int) -> tuple[str, ...]:
    return DENSITY if fields == 1 else tuple(f"rho{field}" for field in range(fields))


def is_timed(given: object) -> bool:
    """For an argument that is a number, or else a function of t."""
    return isinstance(given, str) or callable(given)


def number_or_function(given: Any, name: str) -> Any:
    return given if is_timed(given) or isinstance(given, Samples) else complex_number(given, name)


def is_list(given: object) -> bool:
    return isinstance(given, list | tuple)


def by_field(
    given: Any, name: str, fields: int, convert: Callable[[Any, str], Item]
) -> tuple[Item, ...]:
    """For an argument that is shared, or a list. `fields` is 0 if u0 is not a list."""
    if given is None:
        return ()
    if not is_list(given):
        return (convert(given, name),)
    if len(given) != fields:
        remedy = (
            f"Give one for all {fields} fields, or one for each."
            if fields
            else "For several fields, that must be a list too; for values on a grid, use Samples."
        )
        raise ValueError(
            f"{name} is a list of {len(given)}, which does not match the initial value. {remedy}"
        )
    return tuple(convert(0 if e is None else e, f"{name}[{j}]") for j, e in enumerate(given))


def numbers_by_field(given: Any, name: str, fields: int) -> Any:
    """A number, or a tuple of them."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not is_list(given):
        return complex_number(given, name)
    return by_field(given, name, fields, complex_number)


def matrix_by_field(
    given: Any, name: str, fields: int, convert: Callable[[Any, str], Any] = complex_number
) -> tuple[tuple[Any, ...], ...]:
    rows = given.tolist() if isinstance(given, np.ndarray) else given
    rows = [r.tolist() if isinstance(r, np.ndarray) else r for r in rows] if is_list(rows) else []
    if not (fields and len(rows) == fields and all(is_list(r) and len(r) == fields for r in rows)):
        shape = f"{fields} rows of {fields} numbers, as there are {fields} fields"
        wanted = shape if fields else "a matrix only if the initial value is a list of fields"
        raise ValueError(f"{name} must be {wanted}; got {reprlib.repr(given)}.")
    return tuple(tuple(convert(entry, name) for entry in row) for row in rows)


def is_diagonal(matrix: ComplexArray) -> bool:
    return bool((matrix == np.diag(matrix.diagonal())).all())


def is_hermitian(matrix: ComplexArray) -> bool:
    return bool((matrix == matrix.conj().T).all())


def require_periodic_line(domain: Domain, name: str) -> None:
    if domain._boundaries != (PERIODIC,):
        raise ValueError(f"{name} needs a periodic window in 1D, such as Box((-5, 5)).")


def function_of_time(given: Any, name: str) -> Varying:
    """From a formula in t, or a callable of one number."""
    if isinstance(given, Unsaved):
        return Unsteady(given, name, ("_",))
    if isinstance(given, str):
        if not formula_of(given, name, ("t",)).uses("t"):
            raise TypeError(f"{name} must be a number, or a formula that has t; got {given!r}.")
        given = Formula(given, ("_", "t"))
    else:
        given = _OfTime(given)
    varying = Unsteady(given, name, ("_",))
    varying.at(0.0).at(np.zeros(1))
    return varying


@dataclass(frozen=True)
class _OfTime:
    source: Callable[[float], complex]

    def __call__(self, ignored: RealArray, t: float) -> Any:
        return np.full(np.shape(ignored), self.source(t))


def in_space(given: Any, name: str, domain: Domain, lenient: bool = False) -> Varying:
    """With `lenient`, a t that has a default and an imaginary part of rounding are ignored."""
    names = axis_names(domain.dimension)
    if isinstance(given, Samples):
        return Steady(samples_as_coefficient(given, domain, name), names)
    t = time_parameter(given, domain.dimension) if lenient else None
    optional = t is not None and t.default is not t.empty
    varying = as_varying(given, name, names, domain._interior_points(), timeless=optional)
    if optional:
        varying.notes = (
            f"The parameter t of {name} has a default, so it was not taken for the time; without "
            "the default it is.",
        )
    if lenient and isinstance(varying, Steady) and not varying.function.real:
        values = varying.function.at(*domain._scattered_points(_POINTS_FOR_REALNESS))
        if varying.value is None:
            varying.function.real = np.abs(values.imag).max() <= 1e-14 * np.abs(values.real).max()
    return varying


def in_wave_number(given: Any, name: str, domain: Domain) -> Varying:
    names = wave_number_names(domain.dimension)
    if isinstance(given, Samples):
        return Steady(samples_as_table(given, domain.dimension, name), names)
    lengths = [high - low for low, high in domain.bounds]
    points = [20 * row / length for row, length in zip(PROBE_FRACTIONS, lengths, strict=False)]
    return as_varying(given, name, names, points)


def in_density(given: Any, name: str, densities: RealArray) -> Varying:
    if isinstance(given, Samples):
        return Steady(samples_as_table(given, 1, name), DENSITY)
    return as_varying(given, name, DENSITY, [densities], timeless=True)


def densities_of(initials: Sequence[Function], domain: Domain) -> RealArray:
    """A few values of |u0|², or zeros if a file did not hold it."""
    try:
        return np.abs(initials[0].at(*domain._interior_points())) ** 2
    except ValueError:
        return np.zeros(1)
