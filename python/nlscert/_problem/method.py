"""What all methods that a user can ask for have in common."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

from numpy.typing import ArrayLike

from .._base.validation import checked_tolerance, increasing, integer_in, is_count

Cells: TypeAlias = ArrayLike | Callable[[float], Any] | None


class Method:
    """The settings of a scheme. With a mesh and `steps` it runs on those, and otherwise adapts."""

    _name: ClassVar[str]  # in files
    _mesh_argument: ClassVar[str] = "cells"

    # Each method is a frozen dataclass, with these among its fields.
    __dataclass_fields__: ClassVar[dict[str, Any]]
    steps: ArrayLike | None
    tol: float | None

    @property
    def _mesh(self) -> Any:
        return getattr(self, self._mesh_argument)

    @property
    def _adaptive(self) -> bool:
        return self.steps is None

    @property
    def _stricter(self) -> Method:
        """One whose results also serve for this one."""
        return self

    def _settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _with(self, **settings: Any) -> Method:
        return dataclasses.replace(self, **settings)

    def _details(self, degree: int) -> list[str]:
        """For a summary. `degree` is that of the solution."""
        return [f"degree {degree}"]

    def _check_discretisation(self) -> None:
        if self.tol is not None:
            object.__setattr__(self, "tol", checked_tolerance(self.tol))
        if is_count(self._mesh):
            integer_in(self._mesh, self._mesh_argument, 1)
        if is_count(self.steps):
            integer_in(self.steps, "steps", 1)
        elif self.steps is not None:
            object.__setattr__(self, "steps", increasing(self.steps, "steps"))
        if (self._mesh is None) != (self.steps is None):
            raise ValueError(
                f"Give both {self._mesh_argument} and steps for a fixed discretisation, or neither "
                "to have them chosen from a tolerance."
            )
