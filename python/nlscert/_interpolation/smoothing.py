"""The simplest spline that fits samples as closely as their digits and their scatter allow.

An interpolant would follow the rounding too, which ruins its second derivative.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import RealArray
from .sample_axes import ROUNDING

DEGREE = 7
_MOST_TERMS = 120  # a table that needs more is interpolated
_SPLIT_SHARE = 4  # one in so many cells is halved for the next fit: those that fit worst
_LEAST_CELL = 4  # samples, in a cell that is halved
_LEAST_FREEDOM = 3  # samples beyond the terms, from which the scatter can be judged
_NEAR_ROUNDING = 1.5  # a scatter within this factor of the rounding's is all rounding
_RICHER = 2  # fits that show the bias; one more term may not move an even derivative
_STEEP_FALL = 0.3  # of the scatter from one fit to the next, which noise hardly ever shows
_MOST_DIGITS = 12


def last_digit(values: RealArray) -> float:
    """Its unit, if the values were written with fewer digits than a double has; else 0."""
    if not np.ptp(values):
        return 0.0
    size = float(np.abs(values).max())
    for unit in 10.0 ** (math.floor(math.log10(size)) - np.arange(_MOST_DIGITS)):
        if np.abs(values / unit - np.round(values / unit)).max() < 1e-3:
            return float(unit)
    return size * 2.0**-23 if (values.astype(np.float32) == values).all() else 0.0


@dataclass(frozen=True)
class Smoothed:
    """`noise` is the spread of a sample. `others` are the next splines, which show the bias."""

    x: RealArray
    spline: Any
    others: list[Any]
    noise: float

    def __call__(self, x: Any, order: int = 0) -> RealArray:
        return np.asarray(self.spline(x, order))

    @property
    def terms(self) -> int:
        return len(self.spline.c)

    @property
    def interpolates(self) -> bool:
        return self.terms == len(self.x)

    def uncertainty(self, x: float, order: int) -> float:
        """Of that derivative."""
        from scipy.interpolate import BSpline
        from scipy.sparse.linalg import spsolve

        bias = max(abs(float(self.spline(x, order) - each(x, order))) for each in self.others)
        if not self.noise:
            return bias
        # The noise could hide the next term, so the spread is that of the richer spline.
        richer = self.spline if self.interpolates else self.others[0]
        knots, degree, terms = richer.t, richer.k, len(richer.c)
        row, last = np.zeros(terms), min(int(np.searchsorted(knots, x, "right")), terms)
        nearby = BSpline(knots[last - degree - 1 : last + degree + 1], np.eye(degree + 1), degree)
        row[last - degree - 1 : last] = nearby(x, order)
        design = BSpline.design_matrix(self.x, knots, degree)
        variance = row @ spsolve((design.T @ design).tocsc(), row)
        return math.hypot(bias, self.noise * math.sqrt(abs(variance)))


def smoothed(x: RealArray, values: RealArray, digit: float) -> Smoothed:
    """By Schwarz's criterion. `digit` is the unit to which the values were rounded."""
    count, rounding = len(x), digit / math.sqrt(12)
    least = max(rounding, ROUNDING * float(np.abs(values).max()), 1e-150)
    if not (fits := list(_fits(x, values, least))):
        return interpolated(x, values, rounding)
    splines, squares = zip(*fits, strict=True)
    terms = np.array([len(spline.c) for spline in splines])
    scatters = np.sqrt(np.array(squares) / (count - terms))
    scores = count * np.log(np.maximum(np.array(squares) / count, least**2))
    best = int(np.argmin(scores + terms * math.log(count)))
    if best + 1 == len(fits) and scatters[best] > _NEAR_ROUNDING * least:
        # If more terms would still gain much, the samples are too few to be smoothed.
        fall = scatters[best] / scatters[best - 1] if best else 0.0
        if fall < _STEEP_FALL or terms[best] > _MOST_TERMS / 2:
            return interpolated(x, values, max(rounding, fall * scatters[best]))
    richer = [*splines[best + 1 :], _through(x, values)][:_RICHER]
    return Smoothed(x, splines[best], richer, max(scatters[best], rounding))


def interpolated(x: RealArray, values: RealArray, noise: float = 0.0) -> Smoothed:
    """Its bias shows in a spline of lower degree, or in those through one sample less."""
    if len(x) > DEGREE + 1:
        others = [_through(x, values, DEGREE - 2)]
    else:
        others = [_through(x[some], values[some]) for some in (slice(1, None), slice(-1))]
    return Smoothed(x, _through(x, values), others, noise)


def _through(x: RealArray, values: RealArray, degree: int = DEGREE) -> Any:
    from scipy.interpolate import make_interp_spline

    if len(x) > degree + 1:
        return make_interp_spline(x, values, degree)
    return make_interp_spline(x, values, len(x) - 1, np.repeat(x[[0, -1]], len(x)))


def _fits(x: RealArray, values: RealArray, least: float) -> Iterator[tuple[Any, float]]:
    """Ever richer splines, with their sums of squares, until a few beyond the scatter `least`."""
    from scipy.interpolate import BSpline

    count, degree, close = len(x), 2, 0
    edges, most = (
        np.array([0, count - 1]),
        min(count - max(_LEAST_FREEDOM, count // 4), _MOST_TERMS),
    )
    while degree + len(edges) - 1 <= most:
        knots = np.r_[[x[0]] * degree, x[edges], [x[-1]] * degree]
        design = BSpline.design_matrix(x, knots, degree).toarray()
        coefficients = np.linalg.lstsq(design, values, rcond=None)[0]
        squares = (design @ coefficients - values) ** 2
        yield BSpline(knots, coefficients, degree), float(squares.sum())
        if close == _RICHER:
            return
        close += bool(close or squares.mean() <= least**2)
        if degree < DEGREE:
            degree += 1
            continue
        wide = np.flatnonzero(np.diff(edges) >= _LEAST_CELL)
        if not wide.size:
            return
        worst = wide[np.argsort(-np.add.reduceat(squares, edges[:-1])[wide])]
        worst = worst[: max(1, len(edges) // _SPLIT_SHARE)]
        edges = np.union1d(edges, (edges[worst] + edges[worst + 1]) // 2)
