"""The stand-in for a Python function, which a file cannot hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NoReturn


@dataclass(frozen=True, repr=False)
class Unsaved:
    argument: str
    description: str

    def __call__(self, *arguments: object) -> NoReturn:
        raise UnsavedFunctionError(
            f"{self.argument} was the Python function {self.description}, which the file does not "
            "hold. Build the Problem again, or give it as a formula or as Samples, which are saved."
        )

    def __repr__(self) -> str:
        return f"<function {self.description}, not saved>"


class UnsavedFunctionError(ValueError):
    """A function that was not saved is needed."""


def require_whole(problem: Any, method: Any, caller: str) -> None:
    needed = [(source, "problem") for source, _ in problem._sources().values()]
    for source, owner in [*needed, (method and method._mesh, "method")]:
        if isinstance(source, Unsaved):
            raise UnsavedFunctionError(
                f"{source.argument} was a Python function, which the file does not hold. Pass "
                f"{owner}=... to {caller}."
            )
