"""iαΔu."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..box import Box
from ..coefficients import numbers_by_field
from .term import Modal, Start, Term, numbers_text

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Laplacian(Modal):
    name = "a Laplacian"
    arguments: ClassVar = {"alpha": "numbers"}
    steady: ClassVar = True

    alpha: ComplexArray  # by field

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        alpha = numbers_by_field(problem.alpha, "alpha", problem._field_count)
        if problem.dispersion is None and not np.all(alpha) and not isinstance(problem.domain, Box):
            raise ValueError(
                "alpha, the coefficient of Δu, must not be 0, except on a Box; either sign will do."
            )
        if problem.dispersion is None and np.any(np.imag(alpha) > 0):
            raise ValueError(
                "alpha has a positive imaginary part, which is backward diffusion: the equation is "
                "ill-posed. For the diffusion DΔu, use alpha = -1j*D."
            )
        return {"alpha": alpha}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return [*terms, cls(np.full(len(problem._initials), problem.alpha, dtype=np.complex128))]

    @functools.cached_property
    def distinct(self) -> ComplexArray:
        """A single α if all fields share it."""
        return self.alpha if np.ptp(self.alpha) else self.alpha[:1]

    def stretches(self, dimension: int, t: Any) -> list[Any]:
        """The factor of the second derivative along each axis."""
        return [1.0] * dimension

    def squares(self, wave_vector: Sequence[RealArray], t: float) -> RealArray:
        pairs = zip(self.stretches(len(wave_vector), t), wave_vector, strict=True)
        return functools.reduce(np.add, (factor * np.square(k) for factor, k in pairs))

    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        return np.multiply.outer(-1j * self.distinct, self.squares(wave_vector, t))

    def text(self) -> tuple[str, str]:
        return "iαΔu", f"α = {numbers_text(self.alpha)}"

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "alpha", self.alpha * (start.wave_vector @ start.wave_vector)

    @property
    def keeps_mass(self) -> bool:
        return not self.alpha.imag.any()

    @property
    def beyond_standard(self) -> str:
        return self.lacks_energy or ("" if self.alpha.all() else "alpha = 0")

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a complex alpha"
