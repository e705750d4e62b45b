"""A file for the HDF5 library, which crashes the process once one of its writes has failed."""

from __future__ import annotations

import contextlib
import io
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any


class GuardedStream(io.FileIO):
    """Every write seems to succeed. The first error is kept for `raise_if_failed`."""

    _failure: OSError | None = None

    def write(self, content: Any, /) -> int:
        rest = whole = memoryview(content).cast("B")
        try:
            while rest and self._failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)  # its frame holds the library's buffer
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def raise_if_failed(self) -> None:
        if self._failure is not None:
            raise self._failure


@contextlib.contextmanager
def guarded_stream(path: Path) -> Iterator[GuardedStream]:
    """A new file. An error in writing it is raised when the block has ended."""
    with _signal_handlers_held(), GuardedStream(path, "w+") as stream:
        try:
            yield stream
        finally:
            stream.raise_if_failed()


@contextlib.contextmanager
def _signal_handlers_held() -> Iterator[None]:
    """A KeyboardInterrupt within `write` would be a failed write too."""
    if threading.current_thread() is not threading.main_thread():  # Only that one runs handlers.
        yield
        return
    handlers: dict[int, Any] = {n: signal.getsignal(n) for n in signal.valid_signals()}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    held: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: held.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in held:
            handlers[number](number, None)
