"""An array in a file, known by its shape before it is read."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from numpy.typing import NDArray


class StoredArray(NamedTuple):
    """Links to one array have the same `identity`. A broken link has the shape ()."""

    shape: tuple[int, ...]
    read: Callable[[], NDArray[Any]]
    identity: Hashable
    unit: str = ""
