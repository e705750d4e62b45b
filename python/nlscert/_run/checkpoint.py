"""When to write a checkpoint: every so often, and on Ctrl-C."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import FrameType


class Checkpoints:
    def __init__(self, path: Path | None, every: float) -> None:
        self.path = path
        self._every = every
        self._due = time.monotonic() + every
        self._interrupted = False

    def due(self) -> bool:
        return self.path is not None and time.monotonic() >= self._due

    def written(self) -> None:
        self._due = time.monotonic() + self._every

    def raise_if_interrupted(self) -> None:
        if self._interrupted:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """Ctrl-C waits for the end of the step, where the state is whole. A second one does not."""

        def note(number: int, frame: FrameType | None) -> None:
            self.raise_if_interrupted()
            self._interrupted = True

        ours = threading.current_thread() is threading.main_thread()
        if not (
            self.path and ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        ):
            yield
            return
        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
