"""Numbers that are read from a solution over time, with the error bars that its L² figure implies.

With y ≥ ‖u − v‖ and a real weight w,  |∫w|u|² − ∫w|v|²| ≤ 2‖wv‖y + max|w| y².
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.axes import axis_names
from .._base.types import RealArray
from .._base.validation import check_choice
from .._problem.coefficients import is_list
from .._problem.function import Function
from .._problem.interpolation import samples_as_coefficient
from .._problem.samples import Samples
from .._problem.sources import as_function
from .._problem.state import GivesState, Inheritance, State
from .._spaces.mesh import Field
from .._survey.rule import AxisRule, integral
from .quadrature import Moments, Resolved, rules_for
from .report import ESTIMATE
from .result import Result
from .sampling import chosen_component, chosen_times

KINDS = ("mass", "centre", "width", "momentum", "overlap", "weighted")
_ROUNDING = 1e-13
_OVERSHOOT = 1.1  # of a weight, between the points at which it is seen

_Reading = tuple[complex, float]  # a value and its error bar


@dataclass(frozen=True, eq=False, repr=False)
class Observable:
    """`value` ± `error` at each of the times `t`. `kind` is "guaranteed" or "estimate".

    It is `probed` if its region, weight or state is known only at probes.
    """

    name: str
    t: Any
    value: Any
    error: Any
    kind: str
    unit: str = ""
    probed: bool = False

    def __repr__(self) -> str:
        t, value, error = (np.ravel(each)[-1] for each in (self.t, self.value, self.error))
        others = f", the last of {np.size(self.t)} times" if np.size(self.t) > 1 else ""
        # Two digits beyond the bar, which is raised to cover their rounding.
        digits = 3 + int(np.log10(np.clip(np.nan_to_num(abs(value) / (error + 1e-300)), 1, 1e14)))
        amount = f"{value:.{digits + 1}g} ± {1.06 * error:.1e} {self.unit}".rstrip()
        kind = self.kind + ", by probes" * (self.probed and self.kind != ESTIMATE)
        return f"{self.name} = {amount} ({kind}) at t = {t:g}{others}"

    def _columns(self, split: bool) -> dict[str, NDArray[Any]]:
        value, name = np.ravel(self.value), self.name
        parts = {name: value}
        if split and np.iscomplexobj(value):
            parts = {f"{name}_real": value.real, f"{name}_imag": value.imag}
        return parts | {f"{name}_error": np.ravel(self.error)}


class _Integrals:
    """Of one field, whose error is at most y."""

    def __init__(self, field: Field, rules: list[AxisRule], y: float) -> None:
        self.rules, self.y = rules, y
        values = np.nan_to_num(field.on_grid(*(rule.points for rule in rules)))
        self.values = values if field.count else values[None]
        self.density = (self.values.real**2 + self.values.imag**2).sum(axis=0)
        self.mass, exact = float(integral(rules, self.density)), field.norm() ** 2
        # The rule is exact, except on triangles. What it makes of the mass shows how far off it is.
        self.inexact = _ROUNDING + 3 * abs(self.mass - exact) / (exact or 1.0)

    def along(self, axis: int, values: RealArray) -> RealArray:
        return values.reshape(-1, *[1] * (len(self.rules) - 1 - axis))

    def weighted(
        self, weight: RealArray | float, largest: float, square: RealArray | None = None
    ) -> tuple[float, float]:
        value = float(integral(self.rules, weight * self.density))
        square = np.square(weight) if square is None else square
        norm = math.sqrt(abs(integral(self.rules, square * self.density)))
        rule = self.inexact * norm * math.sqrt(self.mass)
        return value, 2 * norm * self.y + largest * self.y**2 + rule

    def mean_shift(self, weight: RealArray, largest: float) -> float:
        """How far from 0 the true mean of a weight can be, whose mean for v is 0."""
        least_mass = max(0.0, math.sqrt(self.mass) - self.y) ** 2
        return (
            min(largest, self.weighted(weight, largest)[1] / least_mass) if least_mass else largest
        )

    def centre(self, axis: int) -> tuple[float, float]:
        rule = self.rules[axis]
        x = self.along(axis, rule.points)
        centre = float(integral(self.rules, x * self.density)) / self.mass
        return centre, self.mean_shift(x - centre, np.abs(rule.edges - centre).max())

    def width(self, axis: int) -> _Reading:
        (centre, shift), rule = self.centre(axis), self.rules[axis]
        squares = self.along(axis, rule.points - centre) ** 2
        variance = float(integral(self.rules, squares * self.density)) / self.mass
        change = self.mean_shift(squares - variance, np.abs(rule.edges - centre).max() ** 2)
        width, least = math.sqrt(variance), math.sqrt(max(0.0, variance - change - shift**2))
        return width, max(width - least, math.sqrt(variance + change) - width)

    def momentum(self, axis: int) -> _Reading:
        """The error is taken to have waves no shorter than the rule resolves."""
        rule, v = self.rules[axis], self.values
        slope = -1j * rule.derivative(v, axis + 1)
        mean = float(integral(self.rules, (v.conj() * slope).real).sum()) / self.mass
        spread = math.sqrt(integral(self.rules, np.abs(slope - mean * v) ** 2).sum())
        shortest = np.max(np.array(rule.counts) / np.diff(rule.edges))
        y = self.y + self.inexact * math.sqrt(self.mass)
        return mean, (2 * spread * y + shortest * y**2) / self.mass


def observe(
    solution: Result,
    kind: str,
    of: Any,
    field: object,
    axis: str,
    t: ArrayLike | None,
    name: str | None,
) -> Observable:
    kind = {"center": "centre"}.get(kind, kind)
    check_choice(kind, "kind", KINDS)
    problem, labels = solution.problem, solution.problem._labels
    axes = axis_names(problem.domain.dimension)
    check_choice(axis, "axis", axes)
    if (of is None) == (kind in ("overlap", "weighted")) and kind != "mass":
        needs = {"overlap": "a state", "weighted": "a weight"}.get(kind, "nothing")
        raise TypeError(f"{kind!r} takes {needs} as its second argument.")
    component, times = chosen_component(solution, field), chosen_times(solution, t)
    count = solution._fields[0].count if component is None else 0
    read, cuts, functions, own_kind = _reader(solution, kind, of, axes.index(axis), count)
    readings = []
    for time, y in zip(times, solution._error_at(times), strict=True):
        u = solution._field(time)
        u = u if component is None else u.component(component)
        integrals = _Integrals(u, rules_for(u, problem.domain, cuts, bool(functions)), float(y))
        undefined = not integrals.mass and kind in ("centre", "width", "momentum")
        readings.append((math.nan, math.nan) if undefined else read(integrals))
    values, errors = (np.array(column) for column in zip(*readings, strict=True))
    directed = kind in ("centre", "width", "momentum")
    parts = [kind, *[axis] * (directed and len(axes) > 1)]
    parts += [] if component is None else [labels.field(component)]
    unit = labels.unit(axis) * directed
    shape = times.shape if t is None else np.shape(t)
    return Observable(
        name or "_".join(parts),
        times.reshape(shape)[()],
        values.reshape(shape)[()],
        errors.reshape(shape)[()],
        own_kind or solution.error.kind,
        f"1/{unit}" if unit and kind == "momentum" else unit,
        not all(each.enclosed for each in functions),
    )


def standard_observables(solution: Result, t: ArrayLike | None) -> list[Observable]:
    """The mass, by field too, and the centre, width and momentum along each axis."""
    fields = [None, *range(solution._fields[0].count)]
    axes = axis_names(solution.problem.domain.dimension)
    wanted = [("mass", field, "x") for field in fields]
    wanted += [(kind, None, axis) for kind in ("centre", "width", "momentum") for axis in axes]
    return [observe(solution, kind, None, field, axis, t, None) for kind, field, axis in wanted]


def _reader(
    solution: Result, kind: str, of: Any, axis: int, count: int
) -> tuple[Callable[[_Integrals], _Reading], Sequence[Any], list[Resolved], str]:
    """How to read it; where to cut the panels; the user's functions in it; and its kind."""
    domain = solution.problem.domain
    uncut = [()] * domain.dimension
    if of is None and kind == "mass":
        return lambda integrals: integrals.weighted(1.0, 1.0), uncut, [], ""
    if of is None:
        read = functools.partial(getattr(_Integrals, kind), axis=axis)
        return read, uncut, [], ESTIMATE * (kind == "momentum")
    if kind == "mass" and (is_list(of) or np.ndim(of)):
        ranges = _ranges(of, domain.dimension)
        return functools.partial(_in_ranges, ranges), list(ranges), [], ""
    name = {"mass": "the region", "weighted": "the weight", "overlap": "the state"}[kind]
    parts: list[Any] = []
    for entry in of if is_list(of) else [of]:
        parts += entry._state()._parts() if isinstance(entry, GivesState) else [entry]
    errors = (part.inheritance for part in parts if isinstance(part, State))
    inherited = functools.reduce(Inheritance.beside, errors, Inheritance())
    if kind != "overlap" and inherited.error:
        raise ValueError(f"{name} must be a formula, a callable or Samples, not a solution.")
    if len(parts) != (max(count, 1) if kind == "overlap" else 1):
        raise ValueError(
            f"{name} has {len(parts)} field(s), and the solution {max(count, 1)}. Give one for "
            "each, or choose one with field=."
        )
    functions = [
        Resolved(_function(part, solution, name), domain, solution.problem._breakpoints)
        for part in parts
    ]
    if kind == "overlap":
        states = [(f, Moments(f, lambda values, left: [values, left, left**2])) for f in functions]
        return (
            functools.partial(_overlap, states, inherited.error),
            uncut,
            functions,
            "" if inherited.guaranteed else ESTIMATE,
        )
    if not functions[0].is_real:
        raise ValueError(f"{name} must be real; observe its two parts one after the other.")
    moments = Moments(functions[0], functools.partial(_weight_arrays, kind == "mass"))
    largest = 1.0 if kind == "mass" else _OVERSHOOT * functions[0].size
    return functools.partial(_weighted, moments, largest), uncut, functions, ""


def _function(given: Any, solution: Result, name: str) -> Function:
    domain = solution.problem.domain
    if isinstance(given, Samples):
        return samples_as_coefficient(given, domain, name)
    return as_function(given, domain, name)


def _ranges(given: Any, dimension: int) -> RealArray:
    try:
        ranges = np.array(given, dtype=np.float64).reshape(dimension, 2)
    except (TypeError, ValueError):
        ranges = np.zeros((1, 2))
    if not (ranges[:, 0] < ranges[:, 1]).all():
        raise ValueError(
            f"The region must be a range (low, high) for each of the {dimension} axes, or a "
            f'condition such as "x > 0"; got {given!r}.'
        )
    return ranges


def _in_ranges(ranges: RealArray, integrals: _Integrals) -> _Reading:
    pairs = zip(integrals.rules, ranges, strict=True)
    inside = [1.0 * ((low < rule.points) & (rule.points < high)) for rule, (low, high) in pairs]
    return integrals.weighted(functools.reduce(np.multiply.outer, inside), 1.0)


def _weight_arrays(is_region: bool, values: Any, left: RealArray) -> list[RealArray]:
    if is_region and ((values != 0) & (values != 1)).any():
        raise ValueError(
            'The region must be a condition, such as "x > 0"; for a weight use "weighted".'
        )
    return [values.real, values.real**2, left]


def _weighted(moments: Moments, largest: float, integrals: _Integrals) -> _Reading:
    weight, square, left_at = moments.on(integrals.rules)
    left = abs(float(integral(integrals.rules, left_at * integrals.density)))
    value, error = integrals.weighted(weight, largest, square)
    return value, error + left + 2 * math.sqrt(2 * largest * left) * integrals.y


def _overlap(
    states: Sequence[tuple[Resolved, Moments]], inherited: float, integrals: _Integrals
) -> _Reading:
    """∫ φ̄ u, which is off by at most ‖φ‖y."""
    rules, value, left, unresolved = integrals.rules, 0j, 0.0, 0.0
    for (_, moments), v in zip(states, integrals.values, strict=True):
        values, left_at, square = moments.on(rules)
        value += complex(integral(rules, values.conj() * v))
        left += abs(float(integral(rules, square)))
        # ∫ left |v|, by the Cauchy–Schwarz inequality
        unresolved += math.sqrt(
            abs(integral(rules, left_at) * integral(rules, left_at * abs(v) ** 2))
        )
    norm = math.hypot(*(state.norm for state, _ in states)) + math.sqrt(left)
    own = math.sqrt(integrals.mass)
    error = norm * (integrals.y + integrals.inexact * own) + unresolved
    return value, error + inherited * (own + integrals.y)
