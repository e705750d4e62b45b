"""Write a run's checkpoint: every so often, when it is told to stop, and at its end."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType
from typing import Any

from .._base.errors import SolveError, warn
from .._files.hdf5 import save
from .._result.result import Result
from .solution import Solution

# A batch system sends SIGTERM at its time limit, and a closed terminal SIGHUP, which Windows lacks.
TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class UnsavedRunError(OSError, SolveError):
    """The last write of a run failed. `partial` is all that it computed, finished or not."""

    def __init__(self, message: str, partial: Solution | None = None) -> None:
        SolveError.__init__(self, message, partial)


class Checkpoints:
    def __init__(self, path: Path | None, every: float) -> None:
        self.path = path
        self._every = every
        self._due = time.monotonic() + every
        self._failing = False
        self._handlers: dict[int, Any] = {}  # those that `deferring_interrupts` has set aside
        self._pending: list[int] = []

    def due(self) -> bool:
        return self.path is not None and time.monotonic() >= self._due

    def write(self, so_far: Callable[[], Result]) -> None:
        """A failure must not cost the run, so it is a warning: one, until a write succeeds."""
        if self.path is None:
            return
        try:
            save(so_far(), self.path)
        except OSError as error:
            if not self._failing:
                warn(f"{error} Until it can be written, the run has no new checkpoint.")
            self._failing = True
        else:
            self._failing = False
        self._due = time.monotonic() + self._every

    def write_last(self, solution: Solution, ending: str = "The run has finished.") -> None:
        """`ending` says how the run ended."""
        if self.path is None:
            return
        try:
            solution.save(self.path)
        except OSError as error:
            unsaved = UnsavedRunError(f"{ending} {error}", solution)
            unsaved.errno = error.errno
            unsaved.add_note("The solution is this error's `partial`; save that elsewhere.")
            raise unsaved from None

    def raise_if_interrupted(self) -> None:
        """Act on the signals that had to wait. A program's own handler may let the run go on."""
        while self._pending:
            number = self._pending[0]
            if self._handlers[number] is signal.SIG_DFL:
                raise SystemExit(128 + number)  # It stays pending, to end the process later.
            self._handlers[self._pending.pop(0)](number, None)

    @contextlib.contextmanager
    def deferring_interrupts(self) -> Iterator[None]:
        """A signal to stop waits for the end of the step, where the state is whole."""
        if self.path is None or threading.current_thread() is not threading.main_thread():
            yield
            return
        for number in (signal.SIGINT, *TERMINATIONS):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                self._handlers[number] = signal.signal(number, self._defer)
        try:
            yield
        finally:
            for number, handler in self._handlers.items():
                if signal.getsignal(number) == self._defer:  # a callback may have set its own
                    signal.signal(number, handler)
            while self._pending:
                signal.raise_signal(self._pending.pop(0))

    def _defer(self, number: int, frame: FrameType | None) -> None:
        if number not in self._pending:
            self._pending.append(number)
        elif number == signal.SIGINT:  # A second Ctrl-C does not wait. The others often come twice.
            self.raise_if_interrupted()
