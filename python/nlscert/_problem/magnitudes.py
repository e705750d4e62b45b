"""Name the argument that is too large or too small for double precision, as after a slip of units.

A term's rate is about what it adds to |u_t|/|u| at the start. Only its power of ten matters.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .._base.errors import SolveError
from .._base.types import RealArray
from .problem import Problem
from .terms.term import Start

Solver = TypeVar("Solver", bound=Callable[..., Any])

_POINTS = 256
_PROBE_TIME = 0.3819660112501051  # of T; off round times, where a kick may be
_LOST_PHASE = 1e17  # radians; neighbouring doubles then lie more than a turn apart
_SUSPECT_PHASE = 1e6  # radians; more than the steps of an ordinary run can follow
_LARGEST = 1e150  # its square is about the largest double
_EXTREME = 1e50  # a factor from 1, beyond which the square of a product can leave the doubles

_FOR_CONDENSATES = {"alpha": "hbar/(2m)", "lam": "g/hbar", "potential": "V/hbar"}
_FOR_FIBRES = {"alpha": "beta2", "lam": "gamma", "potential": "loss", "dispersion": "betas"}
_UNITS = (
    "Check that all arguments are in one system of units. In SI units, gross_pitaevskii needs "
    "both hbar and m, and Problem takes every energy divided by ħ."
)
_FIBRE_UNITS = "Check that all arguments have the same units of time, length and power."


@dataclass(frozen=True)
class _Rate:
    """`turning` is that of the phase, for most of the mass; `largest` that of any change."""

    argument: str
    turning: float
    typical: float
    largest: float


def naming_extreme_terms(solver: Solver) -> Solver:
    """For a function of a problem: refuse a hopeless one, and add a likely cause to a failure."""

    @functools.wraps(solver)
    def checked(problem: Any, *arguments: Any, **options: Any) -> Any:
        if not isinstance(problem, Problem):
            return solver(problem, *arguments, **options)
        rates = _rates(problem)
        for rate in rates:
            if rate.turning * problem.T > _LOST_PHASE:
                raise ValueError(_too_fast(problem, rate.argument, rate.turning))
        try:
            return solver(problem, *arguments, **options)
        except SolveError as error:
            if cause := _overflow(problem, rates) or _huge_term(problem, rates):
                error.args = (f"{error} {cause}",)
            raise
        except ArithmeticError as error:
            if cause := _overflow(problem, rates) or _extreme_number(problem):
                raise ValueError(cause) from error
            raise
        except ValueError as error:  # such as that of a NaN where a count is needed
            if cause := _overflow(problem, rates):
                raise ValueError(cause) from error
            raise

    return cast(Solver, checked)


def check_energies(problem: Problem, mass: float) -> None:
    """Of a state with the shape of u0 and that mass, whatever T is."""
    for rate in _rates(problem, mass):
        if rate.largest > _LARGEST or rate.largest * mass == math.inf:
            raise ValueError(
                f"With mass = {mass:.3g}, the energy of {as_stated(problem, rate.argument)} is too "
                "large for double precision. Use units in which both are nearer to 1."
            )


def _overflow(problem: Problem, rates: list[_Rate]) -> str:
    """Some methods cope with a wall of any height, so this is no reason to refuse a run."""
    beyond = (rate for rate in rates if rate.largest * max(problem.T, 1) > _LARGEST)
    return next((_too_fast(problem, rate.argument, rate.largest) for rate in beyond), "")


def _huge_term(problem: Problem, rates: list[_Rate]) -> str:
    fastest = max(rates, key=lambda rate: rate.typical, default=None)
    if fastest is None or not fastest.typical * problem.T > _SUSPECT_PHASE:
        return ""
    return _too_fast(problem, fastest.argument, fastest.typical, "huge")


def _extreme_number(problem: Problem) -> str:
    u0 = problem._initial.at(*problem.domain._scattered_points(_POINTS))
    numbers = {"T": problem.T, **problem._parameters(), "u0": np.abs(u0).max()}
    sizes = [(name, size) for name, given in numbers.items() for size in _sizes(given) if size]
    name, size = max(sizes, key=lambda pair: abs(math.log(pair[1])))
    if 1 / _EXTREME < size < _EXTREME:
        return ""
    return (
        f"{as_stated(problem, name)}, of size {size:g}, is too {'large' if size > 1 else 'small'} "
        "for double precision. Use units in which it is nearer to 1."
    )


def _sizes(given: Any) -> list[float]:
    """Of the numbers in an argument, which may also hold names and tables."""
    if isinstance(given, list | tuple):
        return [size for each in given for size in _sizes(each)]
    return [float(abs(given))] if isinstance(given, int | float | complex) else []


def as_stated(problem: Problem, argument: str) -> str:
    """With its name in the constructor that the problem seems to come from."""
    labels = problem._labels
    others = _FOR_FIBRES if labels.optical else _FOR_CONDENSATES if labels.condensate else {}
    return " ".join(f"{w} (from {others[w]})" if w in others else w for w in argument.split())


def _too_fast(
    problem: Problem, argument: str, size: float, verdict: str = "too large for double precision"
) -> str:
    return (
        f"The term with {as_stated(problem, argument)} is {verdict}: it changes u at a relative "
        f"rate of about {size:.0e}, and T is {problem.T:g}. "
        f"{_FIBRE_UNITS if problem._labels.optical else _UNITS}"
    )


def _rates(problem: Problem, mass: float | None = None) -> list[_Rate]:
    rates = []
    # Data that cannot be evaluated are for the solver to report.
    with np.errstate(all="ignore"), contextlib.suppress(ValueError, TypeError, ArithmeticError):
        for rate in _each_rate(problem, mass):
            rates.append(rate)
    return rates


def _each_rate(problem: Problem, mass: float | None) -> Iterator[_Rate]:
    domain = problem.domain
    points, t = domain._scattered_points(_POINTS), 0.0 if mass else _PROBE_TIME * problem.T
    lengths = np.ptp(domain.bounds, axis=1)
    moduli = np.max([np.abs(each.at(*points)) for each in problem._initials], axis=0)
    height = moduli.max()
    weights = (moduli / height) ** 2 if height else np.ones(len(moduli))
    if mass:
        height = np.sqrt(mass / (weights.mean() * lengths.prod()))
    weights /= weights.sum()

    def rate(argument: str, values: Any) -> _Rate:
        sizes = np.abs(values)
        if np.shape(values) != weights.shape:
            return _Rate(argument, np.abs(np.real(values)).max(), sizes.max(), sizes.max())
        if not height:  # Nothing tells where u is.
            return _Rate(argument, 0.0, 0.0, sizes.max())
        return _Rate(
            argument, _median(np.abs(values.real), weights), _median(sizes, weights), sizes.max()
        )

    # A wave number is at least about the inverse of the width, which the points resolve so far.
    widths = [np.sqrt(weights @ (x - weights @ x) ** 2) for x in points]
    k = 0.5 / np.maximum(widths, lengths / _POINTS ** (1 / len(lengths)))
    start = Start(points, t, np.array([height**2]), k)
    for term in problem._equation.parts:
        yield from itertools.starmap(rate, term.rates(start))


def _median(values: NDArray[Any], weights: RealArray) -> float:
    """Not the mean, which a high wall would rule though it hardly touches u."""
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), 0.5)]])
