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
