"""The weight D of the norm ‖·‖₁, and matrices on the first modes.

With walls or Neumann sides, functions are mirrored to a ring of twice the length. There every
multiplier is a sum of waves exp(inθ), for θ = unit · (x − low).
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.polynomial import Polynomial

from ... import _core
from ..._base.types import ComplexArray, IndexArray, RealArray
from ..._problem.domains import NEUMANN, PERIODIC, WALL
from ..._problem.equation import Equation
from ..._spaces.series.axis import Axis
from .scope import frequencies

_MIRRORS = {PERIODIC: 0, NEUMANN: 1, WALL: -1}
_LEAD = 0.25  # from some mode on, all lower powers of k are within this share of the highest
_MOST_MODES = 2**16


class Weight:
    """D = C + sign · ω − floor ≥ C, for the frequency ω of each mode and field.

    H is multiplied by that `sign` too, so that it is positive on short waves.
    """

    def __init__(self, equation: Equation, axis: Axis, scale: float) -> None:
        """`scale` is C."""
        self.axis, self.scale, self.fields = axis, scale, equation.fields
        self.mirror, self.unit = (
            _MIRRORS[axis.boundary],
            (1 + axis.periodic) * math.pi / axis.length,
        )
        given = frequencies(equation)
        self.sign = float(np.sign(given[0].coef[-1]))
        self._omegas = [self.sign * each for each in given]
        self._rising = 1  # the mode from which on every ω rises
        while self._lower_powers(0.0) > _LEAD and self._rising < _MOST_MODES:
            self._rising *= 2
        self.floor = min(0.0, float(self.omega(np.arange(-self._rising, self._rising + 1)).min()))
        while (lead := self._lower_powers(self.floor)) > _LEAD and self._rising < _MOST_MODES:
            self._rising *= 2
        self.known, self._lead = lead <= _LEAD, lead

    def _lower_powers(self, floor: float) -> float:
        k, shifted = self._rising * self.unit, [each - floor for each in self._omegas]
        return max(
            Polynomial(np.abs(p.coef))(k) / (p.coef[-1] * k ** p.degree()) - 1 for p in shifted
        )

    def omega(self, numbers: IndexArray) -> RealArray:
        """[mode, field], times the sign."""
        return np.stack([each(self.unit * numbers) for each in self._omegas], axis=-1)

    def at(self, numbers: IndexArray) -> RealArray:
        return self.scale - self.floor + self.omega(numbers)

    def least_beyond(self, top: int) -> float:
        numbers = np.arange(top + 1, max(top, self._rising) + 2)
        return float(self.at(np.concatenate([numbers, -numbers])).min())

    def top_for(self, weight: float) -> int:
        """About the least mode beyond which D is that large."""
        low, high = 0, 1
        while self.least_beyond(high) < weight and high < _MOST_MODES:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.least_beyond(middle) < weight else (low, middle)
        return high

    def reference(self, numbers: IndexArray) -> RealArray:
        """C + ak^(2p), of whose root the weights of a product are known."""
        first = self._omegas[0]
        return self.scale + first.coef[-1] * (self.unit * numbers) ** first.degree()

    @functools.cached_property
    def _ratios(self) -> tuple[float, float]:
        """The least and the largest of D over that."""
        numbers = np.arange(-self._rising, self._rising + 1)
        ratios = self.at(numbers) / self.reference(numbers)[:, None]
        leading = np.array([each.coef[-1] for each in self._omegas]) / self._omegas[0].coef[-1]
        return (
            min(float(ratios.min()), (1 - self._lead) * float(leading.min())),
            max(float(ratios.max()), (1 + self._lead) * float(leading.max())),
        )

    @functools.cached_property
    def height(self) -> float:
        """σ: the sum of the moduli of the waves of e is at most σ‖e‖₁."""
        first, angle = self._omegas[0], math.pi / self._omegas[0].degree()
        width = (self.scale / first.coef[-1]) ** (1 / first.degree())
        modes = 1 + 2 * width / self.unit * angle / math.sin(angle)
        return math.sqrt(modes / (self.scale * self.axis.length * self._ratios[0]))

    @property
    def algebra(self) -> float:
        """K, for a product of three."""
        return 3.0 ** (self._omegas[0].degree() / 2 - 1) * math.sqrt(
            self._ratios[1] / self._ratios[0]
        )


class Modes:
    """Those up to `top`, with the longest waves first.

    Arrays have an entry for each mode and field, and a matrix two. The first `low` entries are
    those up to `low_top`, on which M lives.
    """

    def __init__(self, weight: Weight, low_top: int, top: int) -> None:
        self.weight, self.low_top, self.top = weight, low_top, top
        numbers = np.arange(-top if not weight.mirror else int(weight.mirror < 0), top + 1)
        self.numbers = numbers[np.argsort(np.abs(numbers), kind="stable")]
        self.distances = np.repeat(np.abs(self.numbers), weight.fields)
        self.low, self.size = int(np.sum(self.distances <= low_top)), len(self.distances)
        self.weights = weight.at(self.numbers).ravel()
        self.roots = np.sqrt(self.weights)
        self.largest_low = float(self.weights[: self.low].max())  # D₁
        self.least_high, self.least_tail = map(weight.least_beyond, (low_top, top))

    def cropped(self, waves: ComplexArray) -> ComplexArray:
        """To those that a matrix needs. The last axis has n = 0 in its middle."""
        surplus = waves.shape[-1] // 2 - 2 * self.top
        if surplus < 0:
            return np.pad(waves, [(0, 0)] * (waves.ndim - 1) + [(-surplus, -surplus)])
        return waves[..., surplus : waves.shape[-1] - surplus]

    def matrix(
        self, pair: ComplexArray, rows: RealArray, columns: RealArray, out: RealArray | None = None
    ) -> RealArray:
        """Of e ↦ ae + bē, for the cropped pair (a, b). It has as many modes as weights."""
        out = np.empty((2 * len(rows), 2 * len(columns))) if out is None else out
        _core.multiplier_matrix(
            self.numbers, self.weight.mirror, pair[0], pair[1], rows, columns, out
        )
        return out

    def scaled(self, pair: ComplexArray, size: int, out: RealArray | None = None) -> RealArray:
        """D^(−½) W D^(−½)."""
        return self.matrix(pair, 1 / self.roots[:size], 1 / self.roots[:size], out)

    def flow(
        self, pair: ComplexArray, diagonal: ComplexArray, size: int, out: RealArray | None = None
    ) -> RealArray:
        """D^½ (diagonal − i · sign · W) D^(−½), from so many entries to the low ones."""
        turned = -1j * self.weight.sign * pair
        out = self.matrix(turned, self.roots[: self.low], 1 / self.roots[:size], out)
        real, imag = 2 * np.arange(self.low), 2 * np.arange(self.low) + 1
        out[real, real] += diagonal.real
        out[imag, imag] += diagonal.real
        out[imag, real] += diagonal.imag
        out[real, imag] -= diagonal.imag
        return out

    @property
    def frequencies(self) -> RealArray:
        """Of the low entries, under D alone."""
        return self.weight.sign * self.weights[: self.low]


def envelope(pairs: ComplexArray) -> RealArray:
    """For n = 0, 1, ...: at least the norm of the waves n and −n of a multiplier, at all times.

    The argument is [Legendre term, a or b, field, field, wave].
    """
    moduli = np.abs(pairs).sum(axis=(0, 1))
    norms = np.maximum(moduli.sum(axis=0), moduli.sum(axis=1)).max(axis=0)
    middle = len(norms) // 2
    return np.maximum(norms[middle:], norms[middle::-1])


def tail_sums(values: RealArray, first: IndexArray | int) -> RealArray:
    """From each of those places on."""
    sums = np.append(np.cumsum(values[::-1])[::-1], 0.0)
    return sums[np.minimum(first, len(values))]


def size_of(waves: RealArray) -> float:
    """At least the norm of the multiplier with that envelope."""
    return float(2 * waves.sum() - waves[0])
