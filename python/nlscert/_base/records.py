"""Mark the dataclasses that make up the stored state of a run.

A record's tag and keys are what a file holds. They are written out, so that a class or a field can
be renamed without touching the format. A key may be appended for a new field with a default; any
other change needs a new tag, such as "name/2", and a migration from the old one.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

Class = TypeVar("Class", bound=type)


class Layout(NamedTuple):
    tag: str
    kind: Any
    attributes: dict[str, str]  # by key


BY_TAG: dict[str, Layout] = {}
BY_CLASS: dict[type, Layout] = {}


def record(tag: str, keys: str) -> Callable[[Class], Class]:
    """`keys` has one word for each field of the dataclass, in their order."""

    def register(kind: Class) -> Class:
        names = [field.name for field in dataclasses.fields(kind)]
        BY_TAG[tag] = BY_CLASS[kind] = Layout(
            tag, kind, dict(zip(keys.split(), names, strict=True))
        )
        return kind

    return register
