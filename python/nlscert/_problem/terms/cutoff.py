"""The projection of u0 and of u_t onto the modes with |k| ≤ cutoff."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ..._base.validation import positive_number
from ..domains import PERIODIC
from .term import Term

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Cutoff(Term):
    name = "a cutoff"
    arguments: ClassVar = {"cutoff": "real"}

    wave_number: float

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.cutoff is None:
            return {}
        cutoff, domain = positive_number(problem.cutoff, "cutoff"), problem.domain
        sides = zip(domain.bounds, domain._boundaries, strict=False)
        least = min(((1 + (s == PERIODIC)) * math.pi / (b - a) for (a, b), s in sides), default=0)
        if cutoff < least:
            raise ValueError(
                f"cutoff, {cutoff:g}, is below the least wave number of the domain, {least:.3g}. "
                "It is a wave number, or in a fibre an offset in angular frequency; check its unit."
            )
        return {"cutoff": cutoff}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        return [*terms, cls(problem.cutoff)] if problem.cutoff else terms

    def text(self) -> tuple[str, str]:
        return "", f"the cutoff |k| ≤ {self.wave_number:g}"

    @property
    def linear(self) -> bool:
        return True

    @property
    def keeps_mass(self) -> bool:
        return True

    @property
    def keeps_energy(self) -> bool:
        return True
