"""∫ h(s) exp(−iks) ds over an interval, at any k, from even samples of h.

A plain sum would converge slowly, because of the ends, and would repeat in k. This is the exact
integral of a broken line, whose corners are moved so that its error is of the fourth order.
"""

from __future__ import annotations

import numpy as np

from .._base.types import ComplexArray, RealArray
from .bases import FourierBasis

_SMALL_PHASE = 0.03  # in one step; below it a series is more accurate than θ − sin θ


class FourierIntegral:
    def __init__(self, start: float, step: float, values: RealArray) -> None:
        import scipy.fft

        self._start, self._step, self._last = start, step, len(values) - 1
        self._corners = values - np.pad(np.diff(values, 2), 1, mode="edge") / 12
        # The sum over the corners is a trigonometric polynomial in the phase of one step.
        count = scipy.fft.next_fast_len(len(values) + 2)
        centred = np.roll(np.pad(self._corners, (0, count - len(values))), -(self._last // 2))
        self._basis = FourierBasis(2 * np.pi * np.arange(count) / count)
        self._sums = self._basis.fit(scipy.fft.fft(centred))

    def __call__(self, k: RealArray) -> ComplexArray:
        theta = np.ravel(k) * self._step
        sums = self._basis.evaluate(self._sums, theta) * np.exp(-1j * theta * (self._last // 2))
        hat, square = np.sinc(theta / (2 * np.pi)) ** 2, theta**2
        small = np.abs(theta) < _SMALL_PHASE
        odd = (theta - np.sin(theta)) / np.where(small, 1.0, square)
        odd = np.where(small, theta / 6 * (1 - square / 20 * (1 - square / 42)), odd)
        # Each end lacks the outer half of its hat.
        outer = hat / 2 + 1j * odd
        ends = self._corners[0] * outer
        ends += self._corners[-1] * outer.conj() * np.exp(-1j * theta * self._last)
        whole = self._step * (hat * sums - ends) * np.exp(-1j * self._start * np.ravel(k))
        return np.reshape(whole, np.shape(k))
