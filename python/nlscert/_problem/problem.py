"""The initial-boundary value problem."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.axes import axis_names
from .._base.types import RealArray
from .._base.validation import positive_number, real_array, real_number
from .domains import Domain, checked_domain
from .equation import Equation, Laplacian, Potential, PowerLaw
from .function import Function
from .sources import Source, as_function
from .unsaved import Unsaved


@dataclass(frozen=True, eq=False)
class Problem:
    """u_t = i alpha Δu − i V u + i lam |u|^(2p) u for 0 < t ≤ T, on a domain.

    u = 0 on the boundary, unless the domain is a Box with other sides.

    `u0` and the real `potential` V are each a callable on arrays (f(x), f(x, y) or f(x, y, z)), a
    formula, a number or Samples. `breakpoints` lists the places where either jumps, kinks or has a
    narrow feature: one list in 1D, and otherwise one for each axis.
    """

    domain: Domain
    u0: Source
    T: float
    alpha: float = 1
    lam: float = 0
    p: float = 1
    potential: Source | None = None
    breakpoints: Any = ()

    if TYPE_CHECKING:  # Derived from the arguments, and so not fields.
        _initial: Function = dataclasses.field(init=False)
        _potential: Function | None = dataclasses.field(init=False)
        _breakpoints: tuple[RealArray, ...] = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        domain = checked_domain(self.domain)
        checked: dict[str, object] = {
            "T": positive_number(self.T, "T, the final time,"),
            "alpha": real_number(self.alpha, "alpha"),
            "lam": real_number(self.lam, "lam"),
            "p": real_number(self.p, "p"),
            "_breakpoints": _breakpoints_per_axis(self.breakpoints, domain),
        }
        if self.alpha == 0:
            raise ValueError("alpha, the coefficient of Δu, must not be 0; either sign will do.")
        if self.p < 0.5:
            raise ValueError(
                f"p must be at least 0.5; got {self.p}. The cubic equation has p = 1, and the "
                "linear one lam = 0."
            )
        checked["_initial"] = _tried(self.u0, domain, "u0", real=False)
        checked["_potential"] = (
            None if self.potential is None else _tried(self.potential, domain, "potential", True)
        )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @functools.cached_property
    def _equation(self) -> Equation:
        potential = [] if self._potential is None else [Potential(self._potential)]
        return Equation((Laplacian(self.alpha), *potential, PowerLaw(self.lam, self.p)))

    def _sources(self) -> dict[str, tuple[Any, Function | None]]:
        """The arguments that hold data, each as it was given and as a Function."""
        return {"u0": (self.u0, self._initial), "potential": (self.potential, self._potential)}

    def _parameters(self) -> dict[str, Any]:
        """The numbers in the equation."""
        return {"alpha": self.alpha, "lam": self.lam, "p": self.p}

    def replace(self, **changes: Any) -> Problem:
        """A copy with some arguments changed, as in `problem.replace(T=5)`."""
        names = [field.name for field in dataclasses.fields(self)]
        for name in changes:
            if name not in names:
                raise TypeError(f"Problem has no argument {name!r}; it has {', '.join(names)}.")
        return dataclasses.replace(self, **changes)


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem(domain, u0, T, ...); got a {type(problem).__name__}."
        )
    return problem


def _tried(source: Source, domain: Domain, name: str, real: bool) -> Function:
    """The Function for `source`, evaluated once so that a mistake shows before the run."""
    function = as_function(source, domain, name, real)
    if not isinstance(source, Unsaved):
        function.at(*domain._interior_points())
    return function


def _breakpoints_per_axis(given: Any, domain: Domain) -> tuple[RealArray, ...]:
    forms = (
        "a list of numbers",
        "a pair of lists ([x, ...], [y, ...])",
        "three lists, for x, y and z,",
    )
    form = forms[domain.dimension - 1]
    misshapen = f"breakpoints must be {form} on a {domain.dimension}D domain."
    try:
        entries = list(given)
    except TypeError:
        raise TypeError(misshapen) from None
    if not entries:
        return (np.empty(0),) * domain.dimension
    lists = [entries] if domain.dimension == 1 else entries
    if len(lists) != domain.dimension:
        raise ValueError(misshapen)
    result = []
    for axis, values, (low, high) in zip(axis_names(len(lists)), lists, domain.bounds, strict=True):
        places = real_array(values, "breakpoints")
        if places.ndim != 1:
            raise ValueError(misshapen)
        outside = places[(places < low) | (places > high)]
        if outside.size:
            raise ValueError(
                f"breakpoints has {axis} = {outside[0]:g}, outside the domain's range "
                f"({low:g}, {high:g}); remove it."
            )
        result.append(np.unique(places[(places > low) & (places < high)]))
    return tuple(result)
