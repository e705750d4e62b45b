"""Print a problem as the call that stated it."""

from __future__ import annotations

import functools
import inspect
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from .state import GivesState

Maker = TypeVar("Maker", bound=Callable[..., Any])

_MOST_NUMBERS = 32  # of a list or an array; a larger one is shown by its shape


@dataclass(frozen=True)
class Statement:
    """A call, and what has been replaced since. It is text, so it keeps no argument alive."""

    call: str
    changes: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Statement:
        words = [*map(_shown, arguments), *(f"{n}={_shown(v)}" for n, v in keywords.items())]
        return cls(f"{name}({', '.join(words)})")

    def replaced(self, changes: Mapping[str, Any]) -> Statement:
        earlier = {name: text for name, text in self.changes.items() if name not in changes}
        return replace(self, changes=earlier | {n: _shown(v) for n, v in changes.items()})

    def __str__(self) -> str:
        changes = ", ".join(f"{name}={text}" for name, text in self.changes.items())
        return f"{self.call}.replace({changes})" if changes else self.call


def is_default(value: Any, default: Any) -> bool:
    if isinstance(value, list | tuple) and default == ():
        return not value
    return value is default or (isinstance(value, numbers.Number) and value == default)


def printed_as_called(maker: Maker) -> Maker:
    """For a function that states a problem in a notation of its own."""
    parameters = inspect.signature(maker).parameters

    @functools.wraps(maker)
    def stating(*arguments: Any, **keywords: Any) -> Any:
        problem = maker(*arguments, **keywords)
        given = {n: v for n, v in keywords.items() if not is_default(v, parameters[n].default)}
        problem._set(_statement=Statement.of(maker.__name__, arguments, given))
        return problem

    return stating  # type: ignore[return-value]


def _shown(value: Any) -> str:
    """On one line."""
    if isinstance(value, GivesState):
        return repr(value._state())
    if isinstance(value, np.ndarray | np.generic):
        if value.size > _MOST_NUMBERS:
            return f"<array of shape {value.shape}>"
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return repr(value)
    if len(value) > _MOST_NUMBERS:
        return f"<list of {len(value)}>"
    entries = ", ".join(map(_shown, value))
    return f"[{entries}]" if isinstance(value, list) else f"({entries}{',' * (len(value) == 1)})"
