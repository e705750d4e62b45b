"""The entry point: run a command, and turn what it raises into a message and an exit code."""

from __future__ import annotations

import contextlib
import io
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from types import FrameType

from .._api.checkpoint import TERMINATIONS
from .._base.errors import AccuracyWarning, SolveError
from .parser import parse
from .reply import Exit, Reply, silence, tell


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    _allow_any_sign()
    with _plain_warnings() as doubts, _terminating_gently():
        reply = _reply(words)
    try:
        if text := reply.as_json(doubts) if "--json" in words else reply.text:
            print(text, flush=True)
    except OSError as error:
        silence(sys.stdout)
        # A broken pipe only means that the reader, such as head, has enough.
        if not (isinstance(error, BrokenPipeError) or reply.complaint):
            cause = f"Cannot write to standard output: {error.strerror}. Send it elsewhere."
            reply = Reply(code=Exit.MISTAKE, complaint=cause)
    if reply.complaint:
        tell(reply.complaint if reply.code is Exit.INTERRUPTED else f"error: {reply.complaint}")
    return int(reply.code)


def _reply(words: Sequence[str]) -> Reply:
    try:
        command, arguments = parse(words)
        return command.execute(arguments)
    except KeyboardInterrupt:
        return Reply(code=Exit.INTERRUPTED, complaint="Interrupted.")
    except SolveError as error:
        return Reply(code=Exit.FAILED, complaint=str(error))
    except MemoryError:
        cause = "The memory ran out. Loosen tol, use fewer cells, or save fewer times."
        return Reply(code=Exit.FAILED, complaint=cause)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        return Reply(code=Exit.MISTAKE, complaint=cause)
    except (ValueError, TypeError, ImportError) as error:
        return Reply(code=Exit.MISTAKE, complaint=str(error))
    except Exception as error:
        traceback.print_exc()
        return Reply(code=Exit.BUG, complaint=f"This is a bug in nlscert: {error!r}.")


@contextlib.contextmanager
def _plain_warnings() -> Iterator[list[str]]:
    """Show each warning once, as a line without a place in the source, and keep its text."""
    seen: list[str] = []

    def show(message: Warning | str, *details: object, **named: object) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            # On a terminal, first clear the line of the progress bar.
            tell(("\r\x1b[K" if sys.stderr.isatty() else "") + f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", AccuracyWarning)
        warnings.showwarning = show
        yield seen


@contextlib.contextmanager
def _terminating_gently() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP as Ctrl-C, unless they are ignored, as under nohup."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopping
        if not stopping:  # A repeat must not break into the clearing up.
            stopping = True
            raise KeyboardInterrupt

    taken = [number for number in TERMINATIONS if signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _allow_any_sign() -> None:
    """A stream whose encoding lacks ≤ or λ gets an escape for it, not an exception."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
