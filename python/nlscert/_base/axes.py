"""The names of the axes."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

AXIS_NAMES = ("x", "y", "z")


def axis_names(dimension: int) -> tuple[str, ...]:
    if dimension > len(AXIS_NAMES):
        raise ValueError(f"There are at most {len(AXIS_NAMES)} axes; got {dimension}.")
    return AXIS_NAMES[:dimension]


def by_axis(items: Sequence[Item]) -> Iterator[tuple[str, Item]]:
    """Each item with the name of its axis. None is ever dropped."""
    return zip(axis_names(len(items)), items, strict=True)
