"""−iVu."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ..box import Box
from ..coefficients import by_field, in_space
from ..varying import Varying, is_real
from .term import Multiplying, Start, Term

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Potential(Multiplying):
    name = "a potential"
    arguments: ClassVar = {"potential": "coefficient"}

    potentials: tuple[Varying, ...]

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        domain = problem.domain
        read = functools.partial(in_space, domain=domain, lenient=not isinstance(domain, Box))
        potentials = by_field(problem.potential, "potential", problem._field_count, read)
        return [*terms, cls(potentials)] if potentials else terms

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"potential": self.potentials}

    def text(self) -> tuple[str, str]:
        return "− iVu", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        for each in self.potentials:
            yield "potential", each.at(start.t).at(*start.points)

    @property
    def keeps_mass(self) -> bool:
        return all(map(is_real, self.potentials))

    @property
    def beyond_standard(self) -> str:
        return "" if self.keeps_mass else "a potential that is complex or depends on time"

    @property
    def lacks_energy(self) -> str:
        return ""  # Its survey tells whether it is real.
