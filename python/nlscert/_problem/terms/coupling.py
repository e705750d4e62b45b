"""−i Σ C[j][l] u_l, for field j."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base.types import ComplexArray
from ..coefficients import is_hermitian, matrix_by_field
from .term import Mixing, Start, Term, numbers_text

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Coupling(Mixing):
    name = "a coupling"
    arguments: ClassVar = {"coupling": "numbers"}

    matrix: ComplexArray

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.coupling is None:
            return {}
        return {"coupling": matrix_by_field(problem.coupling, "coupling", problem._field_count)}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        matrix = np.array(problem.coupling or 0, dtype=np.complex128)
        return [*terms, cls(matrix)] if matrix.any() else terms

    def text(self) -> tuple[str, str]:
        return "− iCu", f"C = {numbers_text(self.matrix)}"

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        yield "coupling", self.matrix

    @property
    def keeps_mass(self) -> bool:
        return is_hermitian(self.matrix)

    @property
    def lacks_energy(self) -> str:
        return "" if self.keeps_mass else "a coupling that is not Hermitian"
