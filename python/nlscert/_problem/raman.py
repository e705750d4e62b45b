"""The delayed response of silica, in the form of Blow and Wood."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .._base.types import ComplexArray, RealArray
from .._base.validation import positive_number, real_number


@dataclass(frozen=True)
class Raman:
    """|u|² becomes (1 − fraction)|u|² + fraction · h ∗ |u|², where for s > 0

    h(s) = (τ₁² + τ₂²)/(τ₁τ₂²) exp(−s/τ₂) sin(s/τ₁).
    """

    fraction: float
    tau1: float
    tau2: float

    @classmethod
    def checked(cls, given: Any) -> Raman:
        try:
            fraction, tau1, tau2 = given
        except (TypeError, ValueError):
            raise TypeError(
                "raman must be (f_R, tau1, tau2), for silica (0.18, 0.0122, 0.032) with times in "
                f"ps; got {given!r}."
            ) from None
        if not 0 <= real_number(fraction, "f_R in raman") <= 1:
            raise ValueError(f"f_R in raman is a fraction, from 0 to 1; got {fraction:g}.")
        times = positive_number(tau1, "tau1 in raman"), positive_number(tau2, "tau2 in raman")
        return cls(float(fraction), *times)

    def response(self, k: RealArray) -> ComplexArray:
        """The factor of exp(ikx) in the density."""
        a, b = 1 / self.tau2, 1 / self.tau1
        return 1 - self.fraction + self.fraction * (a * a + b * b) / ((a + 1j * k) ** 2 + b * b)

    @property
    def resonance(self) -> float:
        """The largest modulus of the transform of h."""
        ratio = self.tau2 / self.tau1
        return (ratio + 1 / ratio) / 2 if ratio > 1 else 1.0

    @property
    def area(self) -> float:
        """∫|h|."""
        return 1 / math.tanh(math.pi * self.tau1 / (2 * self.tau2))
