"""What a guaranteed bound provides. It refuses all that it does not say it is proved for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

from .._base.records import record
from .._problem.equation import Equation
from .._problem.state import Regularity
from .._spaces.data import Data

Jump = TypeVar("Jump")
Measures = TypeVar("Measures")

UNKNOWN_SHAPE = (
    "u0 is a solution, and the theorem needs more derivatives of its error than are known (they "
    "are if it was saved at its end, by this method, on this domain and with as high a dispersion)"
)


@record("guarantee", "alive until value exponent auxiliary earlier")
@dataclass(frozen=True)
class Guarantee:
    """‖u − v‖ ≤ `value` at the time `until`. It is `alive` while it is being carried forward.

    `exponent` is the logarithm of its growth so far, and `auxiliary` has the bounds on other norms
    of the error that its theorem carries along. Where a loss has lowered it, `earlier` is the most
    that it has been.
    """

    alive: bool = False
    until: float = 0.0
    value: float = 0.0
    exponent: float = 0.0
    auxiliary: list[float] = field(default_factory=list)
    earlier: float = 0.0

    @property
    def largest(self) -> float:
        """It holds at all times up to `until`."""
        return max(self.value, self.earlier)


class Bound(ABC, Generic[Jump, Measures]):
    """A theorem, for the data of one problem. It sees v only through its jumps and its slabs."""

    spaces: ClassVar[tuple[str, ...]] = ()
    dimensions: ClassVar[tuple[int, ...]] = ()

    def __init__(self, data: Data) -> None:
        self.data = data

    def refusal(self) -> str:
        """Why the theorem does not apply; empty if it does."""
        problem, space = self.data.problem, self.data.field.mesh.space_name
        if unknown := self._uncovered(problem._equation):
            return f"the theorem does not cover {unknown}"
        if space not in self.spaces or problem.domain.dimension not in self.dimensions:
            return f"the theorem does not cover {space} in {problem.domain.dimension}D"
        if not problem._inheritance.guaranteed:
            return "u0 is a solution that has none itself"
        return self._own_refusal()

    def start(self) -> Guarantee:
        """At t = 0, before u0 is put on a mesh. All that was changed in it is an error."""
        if self.refusal():
            return Guarantee()
        return Guarantee(True, 0.0, self.data.discrepancy.total, 0.0, self._first_auxiliary())

    @abstractmethod
    def _uncovered(self, equation: Equation) -> str:
        """The terms that do not supply what it needs."""

    @abstractmethod
    def _own_refusal(self) -> str:
        """Of parameters and data."""

    @abstractmethod
    def _first_auxiliary(self) -> list[float]: ...

    @abstractmethod
    def regularity(self, guarantee: Guarantee) -> Regularity | None:
        """What a run that starts from here may assume of its error."""

    @abstractmethod
    def across_jump(self, before: Guarantee, jump: Jump) -> Guarantee: ...

    @abstractmethod
    def across_slab(self, start: Guarantee, slab: Measures, end: float) -> Guarantee | None:
        """A bound that holds throughout a slab that ends at `end`; None if none closes."""
