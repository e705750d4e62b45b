"""What a grid misreads of |v|^(2p) v for a whole p.

The coefficients of a product are at most the convolution of the moduli of its factors'. Along one
axis, Young's inequality in the others reduces that to profiles: the sum of the moduli at each mode
for all factors but one, and their root sum of squares for that one.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from .._base.types import RealArray
from .._spaces.series.axis import Axis
from .._spaces.series.grid import SeriesGrid

_DIRECT = 2000  # modes, up to which a convolution is summed term by term
_EPSILON = float(np.finfo(float).eps)


class ProductTails:
    """For a product of `power` factors v or its conjugate, and for its time derivative.

    The envelopes bound the moduli of the coefficients of v and v_t throughout a slab.
    """

    def __init__(
        self, grid: SeriesGrid, envelope: RealArray, rate_envelope: RealArray, power: int
    ) -> None:
        self._grid, self._power = grid, power
        height = math.prod(axis.height for axis in grid.axes)
        self._tails = []  # [axis][product or derivative][size]
        for index, axis in enumerate(grid.axes):
            others = tuple(other for other in range(grid.dimension) if other != index)
            sums = _two_sided(axis, height * envelope.sum(others))
            # |v|², to the power p.
            weight = functools.reduce(_convolve, [_convolve(sums, sums[::-1])] * (power // 2))
            tails = []
            for count, moduli in ((1, envelope), (power, rate_envelope)):
                last = np.sqrt(_two_sided(axis, np.square(moduli).sum(others)))
                squares = _convolve(weight, last) ** 2
                if count > 1:  # the derivative may also fall on a conjugate factor
                    lower = functools.reduce(
                        _convolve, [sums] * (power // 2 + 1) + [sums[::-1]] * (power // 2 - 1)
                    )
                    squares = np.maximum(squares, _convolve(lower, last[::-1]) ** 2)
                modes = np.arange(len(squares)) - len(squares) // 2
                by_waves = np.bincount(np.abs(modes) * (1 + axis.periodic), squares)
                tails.append(count * np.sqrt(np.cumsum(by_waves[::-1])[::-1]))
            self._tails.append(np.pad(tails, [(0, 0), (0, 1)]))

    def beyond(self, padded: SeriesGrid) -> RealArray:
        """[axis, product or derivative]: the norm of the modes that the grid does not hold."""
        pairs = zip(self._tails, padded.sizes, strict=True)
        return np.array([tails[:, min(size, tails.shape[1] - 1)] for tails, size in pairs])

    def misread(self, padded: SeriesGrid) -> RealArray:
        """By how much the grid's norm of a sum with this product can fall short of the true one.

        The tail itself is missing, and it comes back as aliases, several of which can coincide.
        """
        pairs = zip(self._grid.sizes, padded.sizes, strict=True)
        coinciding = math.prod(self._power * size // finer + 1 for size, finer in pairs)
        return (1 + math.sqrt(coinciding)) * np.linalg.norm(self.beyond(padded), axis=0)


def _two_sided(axis: Axis, profile: RealArray) -> RealArray:
    """For the exponentials from −n to n. A sine or a cosine gives half to each of two."""
    reach = int(np.abs(axis.modes).max())
    placed = np.bincount(axis.modes + reach, profile, 2 * reach + 1).astype(np.float64)
    return placed if axis.periodic else (placed + placed[::-1]) / 2


def _convolve(a: RealArray, b: RealArray) -> RealArray:
    """At least the convolution of two arrays that are not negative."""
    if min(len(a), len(b)) <= _DIRECT:
        return np.convolve(a, b)
    import scipy.fft

    count = len(a) + len(b) - 1
    size = scipy.fft.next_fast_len(count, real=True)
    product = scipy.fft.irfft(scipy.fft.rfft(a, size) * scipy.fft.rfft(b, size), size)[:count]
    return np.abs(product) + _EPSILON * float(np.linalg.norm(a) * np.linalg.norm(b))
