"""Share transforms among the cores: whole ones side by side, or else each by itself."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _core

Item = TypeVar("Item")

_THREADED_SIZE = 20_000  # values, from which on a transform gains from threads
# Points of a grid. Below these, threads cost more than they gain; above, their arrays take room.
_SIDE_BY_SIDE = (10_000, 2**21)
_this_thread = threading.local()


def thread_count() -> int:
    """For the work of this thread."""
    return 1 if getattr(_this_thread, "shares", False) else _core.thread_count()


def workers(values: NDArray[Any]) -> int:
    """For one transform of SciPy's."""
    return thread_count() if values.size >= _THREADED_SIZE else 1


def side_by_side(work: Callable[[Item], None], items: Sequence[Item], points: int) -> None:
    """`work` must call no function of the user's, and share only what it reads."""
    least, most = _SIDE_BY_SIDE
    count = min(_core.thread_count(), len(items)) if least <= points <= most else 1
    remaining, errors = iter(items), np.geterr()

    def take_turns() -> None:
        _this_thread.shares = count > 1
        try:
            with np.errstate(**errors):
                for item in remaining:
                    work(item)
        finally:
            _this_thread.shares = False

    if count <= 1:
        take_turns()
        return
    with ThreadPoolExecutor(count - 1) as pool:
        others = [pool.submit(take_turns) for _ in range(count - 1)]
        take_turns()
        for other in others:
            other.result()
