"""From the ways in which a user can give data to one Function."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._base.axes import axis_names
from .._formulas.formula import Formula
from .domains import Domain
from .function import CallableFunction, Constant, Function
from .interpolation import samples_as_data
from .samples import Samples
from .state import State, StateFunction

Source: TypeAlias = Callable[..., Any] | str | complex | Samples


def as_function(source: object, domain: Domain, name: str, real: bool = False) -> Function:
    """The Function for a callable, formula, number or Samples. Messages call it `name`."""
    dimension = domain.dimension
    if isinstance(source, Samples):
        return samples_as_data(source, domain, name, real)
    if isinstance(source, State):
        return StateFunction(source, domain, name)
    if isinstance(source, str):
        source = formula_of(source, name, axis_names(dimension))
    if isinstance(source, numbers.Complex) and not isinstance(source, bool):
        return Constant(complex(source), name, dimension, real)
    return CallableFunction(checked_callable(source, name, dimension), name, dimension, real)


def is_python_function(source: object) -> bool:
    """Whether it is data that a file cannot hold."""
    return callable(source) and not isinstance(source, State)


def formula_of(text: str, name: str, variables: Sequence[str]) -> Formula:
    try:
        return Formula(text, variables)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def checked_callable(source: object, name: str, dimension: int) -> Callable[..., Any]:
    if isinstance(source, np.ufunc) and source.nin != dimension:
        # A ufunc would take a surplus coordinate for its output array.
        raise TypeError(
            f"{name} takes the wrong number of arguments: {source.__name__} takes {source.nin}, "
            f"and the domain is {dimension}D. Wrap it in a function of all coordinates."
        )
    if callable(source):
        return source
    raise TypeError(
        f'{name} must be a callable, a formula such as "sech(x)", a number or Samples; got a '
        f"{type(source).__name__}. For values on a grid, use Samples(x, u)."
    )
