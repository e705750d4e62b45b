"""The Runge–Kutta pair of Dormand and Prince, of orders 5 and 4, in the interaction picture.

It needs no exact flow of the pointwise terms, and its stages never go back in time, so it suits
diffusion and absorbers. Its weights are from J. Comput. Appl. Math. 6 (1980).
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.polynomial import legendre

from ..._base.gauss import terms_from_values
from ..._base.types import ComplexArray, RealArray
from ..._spaces.series.collective import inner, l2_norm
from ..._spaces.series.grid_operator import exponential
from ..._spaces.series.slab import combined
from .integrator import Integrator, Steps

ORDER = 5
_TIMES = np.array([1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0])
_STAGES = (  # the place of each in `_TIMES`, and its weights; the last is the next step's first
    (0, (1 / 5,)),
    (1, (3 / 40, 9 / 40)),
    (2, (44 / 45, -56 / 15, 32 / 9)),
    (3, (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)),
    (4, (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)),
    (4, (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)),
)
_ERROR = np.array([[71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40]])
# In one step. Nothing is left after any part of it, and the inverse factor does not overflow.
_STRONGEST_DAMPING = 450.0
_WALK = 3.0  # on the length of a random walk, since some of the errors are in step
_SYMBOL_POINTS = 5  # in a step, for a dispersion that depends on time


class RungeKutta(Integrator):
    def steps(self, start: ComplexArray, t: float, length: float, count: int) -> Steps:
        on, end = self._on, t + count * length
        within = functools.partial(self._data.within, start=t, end=end)
        # The value at the start of a step, and the slopes of its stages as seen from there.
        rows = np.empty((len(_STAGES) + 2, *on.shape), dtype=np.complex128)
        rows[0] = on.to_spectrum(start)
        rows[1] = on.force(rows[0].copy(), within(t))
        # The mean frequency of the pointwise terms joins L, where it costs no steps.
        mean = 0.0
        if not self._data.operator.sources.present:
            mean = inner(rows[0], rows[1]).imag / (inner(rows[0], rows[0]).real or 1.0)
        rows[1] -= 1j * mean * rows[0]
        tables = [np.array([[1.0, *(length * np.array(row))]]) for _, row in _STAGES]
        nodes, error = [], 0.0
        lasting = self.lasting(t, length)
        for number in range(count):
            now = t + number * length
            if number == 0 or not self._data.symbol.steady:
                forward, back, doubt = self._factors(now, length, mean, rows[0])
            for stage, ((place, _), table) in enumerate(zip(_STAGES, tables, strict=True), 2):
                w = combined(table, rows[:stage])[0]
                w *= forward[place]
                slope = on.force(w.copy(), within(now + _TIMES[place] * length), shift=-mean)
                np.multiply(slope, back[place], out=rows[stage])
            error += length * l2_norm(lasting * forward[-1] * combined(_ERROR, rows[1:])[0]) + doubt
            rows[0], rows[1] = w, slope
            nodes.append(on.to_coefficients(w).reshape(start.shape))
        return Steps(nodes, error)

    def lasting(self, t: float, length: float) -> RealArray:
        """A mode that turns by much in a step has errors of ever new phase, which add as a random
        walk does."""
        phases = length * np.abs(self.linear_rate(t))
        least = _WALK * math.sqrt(length / self._data.problem.T)
        return np.clip(1 / (1 + (phases / np.pi) ** 2), least, 1)

    def _factors(
        self, t: float, length: float, mean: float, w: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray, float]:
        """The linear flow up to each stage, its inverse, and the error that it makes in w."""
        if self._data.symbol.steady:
            rate, doubt = self.linear_rate(t) + 1j * mean, 0.0
            exponents = np.multiply.outer(length * _TIMES, rate)
        else:
            fractions, table = _integrals()
            rates = np.array(
                [self.linear_rate(t + length * each) + 1j * mean for each in fractions]
            )
            *integrals, last = combined(length * table, rates)
            exponents, doubt = np.array(integrals), l2_norm(last * w)
        if not exponents.real.any():
            forward = exponential(exponents)
            return forward, forward.conj(), doubt
        least = -_STRONGEST_DAMPING * _TIMES.reshape(-1, *[1] * w.ndim)
        np.maximum(exponents.real, least, out=exponents.real)
        return exponential(exponents), exponential(-exponents), doubt


@functools.cache
def _integrals() -> tuple[list[float], RealArray]:
    """Gauss points in a step. From values there to the integrals up to `_TIMES`, and to the
    largest part that their last Legendre term has in any such integral."""
    nodes = legendre.leggauss(_SYMBOL_POINTS)[0]
    to_terms = terms_from_values(_SYMBOL_POINTS)
    integrals = legendre.legval(2 * _TIMES - 1, legendre.legint(to_terms, lbnd=-1, scl=0.5)).T
    return ((nodes + 1) / 2).tolist(), np.vstack([integrals, to_terms[-1] / 16])
