"""What a family of functions must provide, beside its meshes and its data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from .._problem.domains import Domain
from .._problem.function import Function
from .._problem.problem import Problem
from .mesh import Field, Mesh, MeshStore


@dataclass(frozen=True)
class Comparand:
    """A function, ready to be compared with fields. `doubt` says why `uncertainty` may be low.

    If it is `probed`, it is known only at points.
    """

    distance: Callable[[Field], float]
    uncertainty: float = 0.0
    doubt: str = ""
    probed: bool = True


class Space(ABC):
    name: ClassVar[str]  # in files; its meshes have it as their `space_name`

    @abstractmethod
    def covers(self, domain: Domain) -> bool: ...

    @abstractmethod
    def given_mesh(
        self,
        cells: Any,
        domain: Domain,
        degree: int,
        require_room: Callable[[float], None],
        previous: Mesh | None,
    ) -> Mesh:
        """The mesh that a user's argument describes.

        `require_room` is told the number of unknowns first. The mesh shares what it can with
        `previous`.
        """

    @abstractmethod
    def comparand(self, function: Function, problem: Problem) -> Comparand: ...

    @abstractmethod
    def read(self, store: MeshStore) -> Mesh:
        """The mesh that `Mesh.write` stored."""
