"""S, which drives u."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..coefficients import by_field, in_space
from ..varying import Varying
from .term import Forcing, Start, Term

if TYPE_CHECKING:
    from ..problem import Problem


@dataclass(frozen=True, eq=False)
class Source(Forcing):
    name = "a source"
    arguments: ClassVar = {"source": "coefficient"}

    sources: tuple[Varying, ...]

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        read = functools.partial(in_space, domain=problem.domain)
        sources = by_field(problem.source, "source", problem._field_count, read)
        return [*terms, cls(sources)] if sources else terms

    @property
    def functions(self) -> Mapping[str, Sequence[Varying]]:
        return {"source": self.sources}

    def text(self) -> tuple[str, str]:
        return "+ S", ""

    def rates(self, start: Start) -> Iterator[tuple[str, Any]]:
        height = math.sqrt(start.density[0]) or 1.0
        for each in self.sources:  # It turns no phase.
            yield "source", 1j * np.abs(each.at(start.t).at(*start.points)) / height
