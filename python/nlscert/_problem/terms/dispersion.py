"""−iω(D)u, which multiplies the wave exp(ikx) by −iω(k)."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._formulas.symbolic import Value
from ..coefficients import by_field, in_wave_number
from ..varying import Varying, is_real, is_tabulated
from .term import Modal, Start, Term

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Dispersion(Modal):
    name = "higher dispersion"
    arguments: ClassVar = {"dispersion": "dispersion"}

    omegas: tuple[Varying, ...]

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        read = functools.partial(in_wave_number, domain=problem.domain)
        omegas = by_field(problem.dispersion, "dispersion", problem._field_count, read)
        return [*terms, cls(omegas)] if omegas else terms

    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        return -1j * np.array([each.at(t).at(*wave_vector) for each in self.omegas])

    def recorded_symbol(self, wave_vector: Sequence[RealArray]) -> list[Value]:
        return [-1j * each.recorded(wave_vector) for each in self.omegas]

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"dispersion": self.omegas}

    def text(self) -> tuple[str, str]:
        return "− iω(D)u", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        for each in self.omegas:
            yield "dispersion", each.at(start.t).at(*start.wave_vector[:, None])

    @property
    def keeps_mass(self) -> bool:
        return all(map(is_real, self.omegas))

    @property
    def beyond_theorem(self) -> str:
        if any(map(is_tabulated, self.omegas)):
            return "tabulated dispersion"
        steady = all(each.steady for each in self.omegas)
        return "" if steady else "a dispersion that depends on time"

    @property
    def lacks_energy(self) -> str:
        return ""  # The survey of the symbol tells whether it is real.
