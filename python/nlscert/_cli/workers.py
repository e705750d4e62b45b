"""Worker processes for the commands that make many runs."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from typing import Any

from .. import _core
from .._base.memory import share_memory


class _Pool(ProcessPoolExecutor):
    """Its runs cannot be cancelled, only ended with the workers: in Python 3.11 a pool prints a
    traceback if a worker ends while it holds a cancelled future."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        running: Future[Any] = Future()
        running.set_running_or_notify_cancel()

        def pass_on(done: Future[Any]) -> None:
            if (error := done.exception()) is None:
                running.set_result(done.result())
            else:
                running.set_exception(error)

        with _interrupts_held():
            super().submit(function, *args, **kwargs).add_done_callback(pass_on)
        return running


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def worker_pool(jobs: int) -> Iterator[Executor | None]:
    """No pool for one job. Ctrl-C is left to this process, which then ends the workers."""
    if jobs == 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    with _threads_shared(jobs), _Pool(jobs, context, _prepare_worker, (jobs,)) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


@contextlib.contextmanager
def _threads_shared(jobs: int) -> Iterator[None]:
    """Through the environment, since a worker's BLAS reads that as it loads."""
    share = max(1, min(_core.thread_count(), available_cores() // jobs))
    before = {name: os.environ.get(name) for name in ("NLSCERT_THREADS", "OMP_NUM_THREADS")}
    for name, text in before.items():
        if not (text and text.isdecimal() and 0 < int(text) < share):
            os.environ[name] = str(share)
    try:
        yield
    finally:
        for name, text in before.items():
            if text is None:
                del os.environ[name]
            else:
                os.environ[name] = text


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker that starts meanwhile inherits this, so Ctrl-C cannot break into its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _prepare_worker(jobs: int) -> None:
    share_memory(jobs)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
