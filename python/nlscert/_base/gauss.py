"""From values at Gauss points to a Legendre series."""

import functools

import numpy as np
from numpy.polynomial import legendre

from .types import RealArray


@functools.cache
def terms_from_values(count: int) -> RealArray:
    """[term, point], for the polynomial through that many points of (−1, 1)."""
    values = legendre.legvander(legendre.leggauss(count)[0], count - 1)
    return np.asarray(np.linalg.inv(values), dtype=np.float64)


@functools.cache
def radau_fractions(count: int) -> RealArray:
    """In (0, 1]: the zeros of P_count − P_(count−1)."""
    series = np.concatenate([np.zeros(count - 1), [-1.0, 1.0]])
    x = legendre.legroots(series)
    x -= legendre.legval(x, series) / legendre.legval(x, legendre.legder(series))
    return np.asarray((x + 1) / 2, dtype=np.float64)
