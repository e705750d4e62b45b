"""Ways to interpolate along one axis. Each acts on the first index of an array of values."""

from abc import ABC, abstractmethod
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import IndexArray, RealArray

# A trigonometric polynomial is stored as a uniform spline of order m on a grid σ times finer. They
# differ by (2σ − 1)^−m = 4e-16, and a value costs m terms however many modes there are.
_OVERSAMPLING = 3
_ORDER = 22


class Basis(ABC):
    """B-splines along one axis, and a rule that finds their coefficients from sampled values."""

    knots: RealArray
    description: str

    @abstractmethod
    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        """The coefficients of the interpolant."""

    @abstractmethod
    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        """For each point, the indices and values of the B-splines that are not zero there."""

    def evaluate(self, coefficients: NDArray[Any], x: RealArray) -> NDArray[Any]:
        from scipy.sparse import csr_array

        indices, weights = self.weights(x)
        row_starts = np.arange(len(x) + 1) * weights.shape[1]
        entries = (weights.ravel(), indices.ravel(), row_starts)
        return csr_array(entries, shape=(len(x), len(coefficients))) @ coefficients


class SplineBasis(Basis):
    """The not-a-knot spline of odd degree through the samples, and zero outside `support`."""

    def __init__(
        self, x: RealArray, degree: int, support: tuple[float, float] = (-np.inf, np.inf)
    ) -> None:
        self.knots = x
        self.degree = degree
        self.description = f"a spline of degree {degree}"
        self._support = support
        skipped = (degree + 1) // 2
        self._knot_vector = np.r_[
            [x[0]] * (degree + 1), x[skipped:-skipped], [x[-1]] * (degree + 1)
        ]

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        from scipy.interpolate import make_interp_spline

        return make_interp_spline(self.knots, values, self.degree, self._knot_vector).c

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        t, degree = self._knot_vector, self.degree
        cell = np.clip(np.searchsorted(t, x, side="right") - 1, degree, len(t) - degree - 2)
        nearby = t[cell + np.arange(1 - degree, degree + 1)[:, None]]
        values = ((x >= self._support[0]) & (x <= self._support[1]))[None].astype(np.float64)
        for k in range(1, degree + 1):  # The Cox-de Boor recurrence.
            left, right = nearby[degree - k : degree], nearby[degree : degree + k]
            scaled = values / (right - left)
            values = np.zeros((k + 1, len(x)))
            values[:-1] = scaled * (right - x)
            values[1:] += scaled * (x - left)
        return cell[:, None] + np.arange(-degree, 1), values.T


class MonotoneBasis(SplineBasis):
    """The C¹ cubic through real samples that stays between each two neighbouring values."""

    def __init__(self, x: RealArray) -> None:
        super().__init__(x, 3)
        self.description = "a monotone cubic spline, which does not overshoot at steps"
        self._knot_vector = np.r_[x[0], x[0], np.repeat(x, 2), x[-1], x[-1]]

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        spacing = np.diff(self.knots).reshape(-1, *[1] * (values.ndim - 1))
        secants = np.diff(values, axis=0) / spacing
        left, right = np.r_[secants[:1], secants], np.r_[secants, secants[-1:]]
        # A cubic is monotone if its end slopes lie between 0 and three times its secant.
        lowest = 3 * np.minimum(np.maximum(left, right), 0)
        highest = 3 * np.maximum(np.minimum(left, right), 0)
        slopes = np.clip(np.gradient(values, self.knots, axis=0, edge_order=2), lowest, highest)
        # With double knots the coefficients are the inner Bézier points of the pieces.
        coefficients = np.repeat(values, 2, axis=0)
        coefficients[1:-1:2] += spacing * slopes[:-1] / 3
        coefficients[2::2] -= spacing * slopes[1:] / 3
        return coefficients

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        return super().weights(np.clip(x, self.knots[0], self.knots[-1]))


class FourierBasis(Basis):
    """The trigonometric polynomial through samples on a uniform grid, of period n·dx."""

    description = "trigonometric interpolation"

    def __init__(self, x: RealArray) -> None:
        self.knots = x
        self._origin = x[0]
        self._fine_cells = _OVERSAMPLING * len(x)
        self._fine_step = (x[-1] - x[0]) / (len(x) - 1) / _OVERSAMPLING

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        count, fine = len(values), _OVERSAMPLING * len(values)
        modes = np.arange(-(count // 2), count // 2 + 1)
        gain = _OVERSAMPLING / np.sinc(modes / fine) ** _ORDER
        if count % 2 == 0:  # The Nyquist mode is shared between ±k, so real data stay real.
            gain[[0, -1]] /= 2
        spectrum = np.zeros((fine, *values.shape[1:]), dtype=np.complex128)
        spectrum[modes] = (np.fft.fft(values, axis=0)[modes].T * gain).T
        stored = np.arange(self._fine_cells + _ORDER) - (_ORDER // 2 - 1)
        return np.fft.ifft(spectrum, axis=0)[stored % fine]

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        position = (x - self._origin) / self._fine_step
        cell = np.floor(position)
        powers = np.vander(position - cell - 0.5, _ORDER, increasing=True)
        first = cell.astype(np.int64) % self._fine_cells
        return first[:, None] + np.arange(_ORDER), powers @ _uniform_spline_pieces()


class DirectFourierBasis(FourierBasis):
    """The same polynomial, summed term by term. In 3D a finer grid would take too much memory."""

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.fft.fft(values, axis=0, norm="forward")

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        raise NotImplementedError

    def evaluate(self, coefficients: NDArray[Any], x: RealArray) -> NDArray[Any]:
        count = len(coefficients)
        turns = np.outer(x - self._origin, np.fft.fftfreq(count, _OVERSAMPLING * self._fine_step))
        table = np.exp(2j * np.pi * turns)
        if count % 2 == 0:
            table[:, count // 2] = table[:, count // 2].real
        return table @ coefficients


def fourier_basis(x: RealArray, dimension: int) -> FourierBasis:
    return FourierBasis(x) if dimension < 3 else DirectFourierBasis(x)


class PaddedFourierBasis(FourierBasis):
    """Band-limited interpolation of uniform samples that are continued by zeros."""

    def __init__(self, x: RealArray) -> None:
        self._padding = len(x) // 2 + 16
        step = (x[-1] - x[0]) / (len(x) - 1)
        super().__init__(x[0] + step * np.arange(-self._padding, len(x) + self._padding))

    def padded(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.pad(values, [(self._padding, self._padding)] + [(0, 0)] * (values.ndim - 1))

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        return super().fit(self.padded(values))

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        indices, weights = super().weights(x)
        weights[(x < self.knots[0]) | (x > self.knots[-1])] = 0
        return indices, weights


class SineBasis(FourierBasis):
    """The sine series that matches the interpolant `source` on a uniform grid; zero outside it."""

    description = "a sine series"

    def __init__(self, grid: RealArray, source: Basis) -> None:
        super().__init__(grid)
        self._fine_cells = _OVERSAMPLING * (len(grid) - 1)
        self._grid = grid
        self._source = source

    def odd_extension(self, values: NDArray[Any]) -> NDArray[Any]:
        inner = self._source.evaluate(self._source.fit(values), self._grid[1:-1])
        zero = np.zeros_like(inner[:1])
        return np.concatenate([zero, inner, zero, -inner[::-1]])

    def fit(self, values: NDArray[Any]) -> NDArray[Any]:
        return super().fit(self.odd_extension(values))

    def weights(self, x: RealArray) -> tuple[IndexArray, RealArray]:
        indices, weights = super().weights(x)
        # The last cell is not followed by the first, as it is for a period.
        beyond = (x - self._origin) / self._fine_step >= self._fine_cells
        weights[(x <= self._grid[0]) | (x >= self._grid[-1]) | beyond] = 0
        return indices, weights


@cache
def _uniform_spline_pieces() -> RealArray:
    """Entry (m, j) is the coefficient of s^m in the j-th B-spline on the cell |s| ≤ ½."""
    pieces = np.zeros((_ORDER, _ORDER))
    pieces[0, 0] = 1
    for degree in range(1, _ORDER):
        times_s = np.roll(pieces, 1, axis=0)
        j = np.arange(_ORDER)
        falling = (j + 0.5) * pieces - times_s
        rising = (degree - j - 0.5) * pieces + times_s
        pieces = (falling + np.roll(rising, 1, axis=1)) / degree
    return pieces
