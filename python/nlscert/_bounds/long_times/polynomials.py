"""Legendre series in time, whose terms are arrays."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from ..._base.gauss import terms_from_values
from ..._base.types import RealArray
from ..._spaces.series.slab import combined, time_basis, time_derivative
from ..._survey.rule import gauss


def mixed(matrix: RealArray, terms: NDArray[Any]) -> NDArray[Any]:
    if np.iscomplexobj(terms):
        return combined(matrix, np.ascontiguousarray(terms))
    return (matrix @ terms.reshape(len(terms), -1)).reshape(len(matrix), *terms.shape[1:])


def values_at(terms: NDArray[Any], fractions: ArrayLike) -> NDArray[Any]:
    return mixed(time_basis(len(terms) - 1, fractions)[:, 0], terms)


def gauss_fractions(count: int) -> RealArray:
    return (gauss(count)[0] + 1) / 2


def rates(terms: NDArray[Any], length: float) -> NDArray[Any]:
    """With as many terms."""
    return mixed(time_derivative(len(terms) - 1) / length, terms)


def restricted(terms: NDArray[Any], start: float, end: float) -> NDArray[Any]:
    """To the times between those fractions."""
    if (start, end) == (0, 1) or len(terms) == 1:
        return terms
    return mixed(_restriction(len(terms), start, end), terms)


def summed(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    longer, shorter = (a, b) if len(a) >= len(b) else (b, a)
    result = longer.copy()
    result[: len(shorter)] += shorter
    return result


@functools.lru_cache(maxsize=256)
def _restriction(count: int, start: float, end: float) -> RealArray:
    places = start + (end - start) * gauss_fractions(count)
    return np.triu(terms_from_values(count) @ legendre.legvander(2 * places - 1, count - 1))
