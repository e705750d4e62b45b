"""Numbers that are read from a solution over time, each with its error bar."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.axes import AXIS_NAMES, axis_names
from .._base.types import RealArray
from .._base.validation import check_choice
from .._problem.coefficients import is_list
from .._problem.domains import Domain
from .._problem.function import Function
from .._problem.interpolation import samples_as_coefficient
from .._problem.labels import Labels
from .._problem.link import Link
from .._problem.samples import Samples
from .._problem.sources import as_function
from .._problem.state import GivesState, Inheritance, State
from .._survey.rule import integral
from .energies import ENERGIES, energy
from .integrals import Integrals, Reading
from .pulse_measures import BANDS, HALF_WIDTHS, PulseMeasure
from .quadrature import Moments, Resolved, rules_for
from .report import ESTIMATE
from .result import Result
from .sampling import chosen_component, chosen_times
from .spectral_units import energy_unit
from .weights import Weight

_ALONG = ("centre", "width", "momentum")  # an axis of the domain
_ABOUT = ("angular_momentum", "spin")  # x, y or z
_ARGUMENTS = {"overlap": "a state", "weighted": "a weight"}
_ARGUMENTS |= dict.fromkeys(BANDS, "a band (low, high)")
NAMED_KINDS = ("mass", *_ALONG, *_ABOUT, *ENERGIES, *HALF_WIDTHS)
KINDS = (*NAMED_KINDS, *_ARGUMENTS)


@dataclass(frozen=True, eq=False, repr=False)
class Observable:
    """What `observe` returns: a number at each time, with its error bar.

    Attributes
    ----------
    name : str
        Its heading in tables.
    t : float or ndarray
        The times.
    value, error : float or ndarray
        The true number is within `error` of `value`, at each time. An overlap is complex.
    kind : str
        That of the bar: `"guaranteed"`, `"estimate"` or `"none"`.
    unit : str
        Empty if it is not known.
    probed : bool
        Whether its region, weight or state is known only at probes.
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


def observe(
    solution: Result,
    kind: str,
    of: Any,
    field: object,
    axis: str | None,
    t: ArrayLike | None,
    name: str | None,
) -> Observable:
    kind = {"center": "centre"}.get(kind, kind)
    check_choice(kind, "kind", KINDS)
    if (of is None) == (kind in _ARGUMENTS) and kind != "mass":
        needs = _ARGUMENTS.get(kind, "nothing")
        raise TypeError(f"{kind!r} takes {needs} as its second argument.")
    if kind in (*BANDS, *HALF_WIDTHS):
        return _of_a_pulse(solution, kind, PulseMeasure(solution, kind, of, axis), field, t, name)
    if kind in ENERGIES and isinstance(link := solution.problem, Link) and len(link._spans) > 1:
        raise ValueError(
            'Each span of this link has its own energy, which history["energy"] holds. The energy '
            'of the light, ∫|A|², is the "mass".'
        )
    labels, axes = solution.problem._labels, axes_of(solution, kind)
    axis = axis or ("z" if kind in _ABOUT else "x")
    check_choice(axis, "axis", tuple(axes or axis_names(solution.problem.domain.dimension)))
    component, times = chosen_component(solution, field), chosen_times(solution, t)
    count = solution._fields[0].count if component is None else 0
    if component is not None and kind in ("spin", *ENERGIES):
        raise ValueError(f"{kind!r} is that of all fields together; leave out field.")
    readings, reader = list[tuple[complex, float]](), None
    for time, y in zip(times, solution._error_at(times), strict=True):
        u = solution._field(time)
        u, region = u if component is None else u.component(component), solution._region([u])
        if reader is None or reader.region.bounds != region.bounds:
            reader = _reader(solution, region, kind, of, AXIS_NAMES.index(axis), count)
        rules = rules_for(u, region, reader.cuts, bool(reader.functions), kind == "overlap")
        integrals = Integrals(u, rules, float(y), region._radial)
        if kind in ENERGIES:
            readings.append(energy(solution.problem, region, integrals, float(time), kind))
        else:
            undefined = not integrals.mass and kind in (*_ALONG, *_ABOUT)
            readings.append((math.nan, math.nan) if undefined else reader.read(integrals))
    assert reader is not None
    parts = [kind, *[axis] * (len(axes) > 1)]
    parts += [] if component is None else [labels.field(component)]
    return Observable(
        name or "_".join(parts),
        *_in_shape_of(t, times, readings),
        reader.kind or solution.error.kind,
        _unit(labels, kind, axis),
        not all(each.enclosed for each in reader.functions),
    )


def _unit(labels: Labels, kind: str, axis: str) -> str:
    """An energy is a mass over a time. For atoms the mass is a count; for light, an energy."""
    if kind in ENERGIES:
        mass, time = energy_unit(labels) if labels.optical else "1", labels.unit("t")
        return mass and time and f"{mass}/{time}"
    unit = labels.unit(axis) * (kind in _ALONG)
    return f"1/{unit}" if unit and kind == "momentum" else unit


def _of_a_pulse(
    solution: Result,
    kind: str,
    measure: PulseMeasure,
    field: object,
    t: ArrayLike | None,
    name: str | None,
) -> Observable:
    component, times = chosen_component(solution, field), chosen_times(solution, t)
    readings = [measure.read(time, component) for time in times]
    suffix = "" if component is None else f"_{solution.problem._labels.field(component)}"
    return Observable(
        name or kind + suffix, *_in_shape_of(t, times, readings), measure.kind, measure.unit
    )


def _in_shape_of(
    t: ArrayLike | None, times: RealArray, readings: Sequence[Reading]
) -> tuple[Any, Any, Any]:
    """The times, the values and their bars."""
    shape = times.shape if t is None else np.shape(t)
    values, errors = (np.reshape(column, shape)[()] for column in zip(*readings, strict=True))
    return times.reshape(shape)[()], values, errors


def axes_of(solution: Result, kind: str) -> Sequence[str]:
    """Those that a kind of observable can have; none if it has no direction."""
    domain = solution.problem.domain
    if kind == "spin" and solution._fields[0].count < 2:
        raise ValueError("spin needs several fields, which are taken to have m = F, ..., −F.")
    if kind == "angular_momentum" and domain._space_dimension < 2:
        raise ValueError("angular_momentum needs two or three dimensions.")
    if kind in _ABOUT:
        return AXIS_NAMES if kind == "spin" or domain.dimension == 3 else ["z"]
    return axis_names(domain.dimension) if kind in _ALONG else []


def standard_observables(solution: Result, t: ArrayLike | None) -> list[Observable]:
    """The mass, by field too, and the centre, width and momentum along each axis."""
    fields = [None, *range(solution._fields[0].count)]
    axes = axis_names(solution.problem.domain.dimension)
    wanted = [("mass", field, "x") for field in fields]
    wanted += [(kind, None, axis) for kind in ("centre", "width", "momentum") for axis in axes]
    return [observe(solution, kind, None, field, axis, t, None) for kind, field, axis in wanted]


@dataclass(frozen=True)
class _Reader:
    """`cuts` are for the panels, `functions` the user's, and `kind` its own if that is weaker."""

    region: Domain
    read: Callable[[Integrals], Reading]
    cuts: Sequence[Any]
    functions: Sequence[Resolved] = ()
    kind: str = ""


def _reader(solution: Result, domain: Domain, kind: str, of: Any, axis: int, count: int) -> _Reader:
    uncut = [()] * domain.dimension
    if of is None and kind in ("mass", *ENERGIES):
        weaker = ESTIMATE * (kind in ENERGIES)
        return _Reader(domain, lambda integrals: integrals.weighted(1.0, 1.0), uncut, kind=weaker)
    if of is None:
        read = functools.partial(getattr(Integrals, kind), axis=axis)
        return _Reader(domain, read, uncut, kind=ESTIMATE * kind.endswith("momentum"))
    if kind == "mass" and (is_list(of) or np.ndim(of)):
        ranges = _ranges(of, domain.dimension)
        return _Reader(domain, functools.partial(_in_ranges, ranges), list(ranges))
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
        Resolved(_function(part, domain, name), domain, solution.problem._breakpoints)
        for part in parts
    ]
    if kind == "overlap":
        states = [(f, Moments(f, lambda values, left: [values, left, left**2])) for f in functions]
        read = functools.partial(_overlap, states, inherited.error)
        return _Reader(domain, read, uncut, functions, "" if inherited.guaranteed else ESTIMATE)
    if not functions[0].is_real:
        raise ValueError(f"{name} must be real; observe its two parts one after the other.")
    return _Reader(domain, Weight(functions[0], kind == "mass").read, uncut, functions)


def _function(given: Any, domain: Domain, name: str) -> Function:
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


def _in_ranges(ranges: RealArray, integrals: Integrals) -> Reading:
    pairs = zip(integrals.rules, ranges, strict=True)
    inside = [1.0 * ((low < rule.points) & (rule.points < high)) for rule, (low, high) in pairs]
    return integrals.weighted(functools.reduce(np.multiply.outer, inside), 1.0)


def _overlap(
    states: Sequence[tuple[Resolved, Moments]], inherited: float, integrals: Integrals
) -> Reading:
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
