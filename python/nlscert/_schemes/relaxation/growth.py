"""The rates in the exponents of the paper's theorems: H and K, and with meshes M and N."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .constants import gamma


@dataclass(frozen=True)
class GrowthRates:
    """The arguments of the rates bound ‖Û‖, ‖∇Û‖ and max|Û| for the reconstruction Û."""

    A: float
    p: float
    dimension: int
    norm: float  # ‖u0‖
    G: float

    def general(self, norm: float, gradient: float, largest: float) -> float:
        """A (γ(pd)(‖u0‖^q + ‖Û‖^q)(G^(pd) + ‖∇Û‖^(pd)) + max|Û|^(2p)), with q = p(2 − d)."""
        if self.A == 0:
            return 0.0
        pd, q = self.p * self.dimension, self.p * (2 - self.dimension)
        factors = (power(self.norm, q) + power(norm, q)) * (power(self.G, pd) + power(gradient, pd))
        return self.A * (gamma(pd) * factors + power(largest, 2 * self.p))

    def improved(self, error: float, gradient: float, largest: float) -> float:
        """In 1D: A (error^p (G^p + ‖∇Û‖^p) + max|Û|^(2p)), for an error from the general rate."""
        if self.A == 0:
            return 0.0
        gradients = power(self.G, self.p) + power(gradient, self.p)
        return self.A * (power(error, self.p) * gradients + power(largest, 2 * self.p))


def power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def amplified(exponent: float, value: float) -> float:
    """exp(exponent) · value, which is often beyond double precision."""
    return math.exp(exponent) * value if exponent < 700 else math.inf
