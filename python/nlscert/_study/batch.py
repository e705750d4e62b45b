"""Carry out many runs, here or on an executor, so that no failure costs another run."""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import sys
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool

from .._base.errors import warn
from .folder import Folder
from .run import Result, Run, describe, execute, execute_alone

_PATIENCE = 1.5  # seconds before a bar appears


def completed(
    runs: Mapping[int, Run],
    executor: futures.Executor | None,
    folder: Folder | None,
    progress: bool | None,
) -> Iterator[tuple[int, Result]]:
    """Each run's row and result, as it is found in the folder or finishes."""
    check_executor(executor)
    pending = {}
    for row, run in runs.items():
        if folder and (result := folder.recall(run)):
            yield row, result
        else:
            pending[row] = run
    results = _here(pending) if executor is None else _on(executor, pending)
    with contextlib.closing(results), progress_bar(len(pending), "run", progress) as advance:
        for row, result in results:
            if folder:
                _store(folder, runs[row], result)
            advance(1)
            yield row, result


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, futures.Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor; got a {type(executor).__name__}. "
            "For Dask, pass client.get_executor()."
        )


@contextlib.contextmanager
def progress_bar(total: int, unit: str, wanted: bool | None) -> Iterator[Callable[[int], object]]:
    """None is made unless it is shown: it starts a thread, which forking does not suit."""
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, leave=False, delay=0 if wanted else _PATIENCE) as bar:
        yield bar.update


def warn_of(results: Sequence[Result]) -> None:
    for row, result in enumerate(results):
        for message in result.warnings:
            warn(f"Row {row}: {message}")
        if result.failure:
            warn(f"Row {row} failed: {result.failure}")


def _store(folder: Folder, run: Run, result: Result) -> None:
    try:
        folder.store(run, result)
    except OSError as error:
        result.unsaved = True
        result.warnings.append(f"{error} The run is in the table, but a restart will repeat it.")


def _here(runs: Mapping[int, Run]) -> Generator[tuple[int, Result], None, None]:
    for row, run in runs.items():
        yield row, execute(run)


def _on(
    executor: futures.Executor, runs: Mapping[int, Run], alone: bool = False
) -> Generator[tuple[int, Result], None, None]:
    rows: dict[futures.Future[Result], int] = {}
    stranded = []
    try:
        # Long runs go first, so that none is left to run by itself at the end.
        for row in sorted(runs, key=lambda row: runs[row].expense, reverse=True):
            rows[_submit(executor, runs[row], alone)] = row
        for future in futures.as_completed(rows):
            row = rows.pop(future)
            error = futures.CancelledError() if future.cancelled() else future.exception()
            if error is None and not future.result().cramped:
                yield row, future.result()
            elif error is None or (isinstance(error, BrokenProcessPool) and not alone):
                stranded.append(row)
            else:
                yield row, Result(failure=explained(error))
    finally:
        for future in rows:
            future.cancel()
    # One dead worker breaks a whole process pool, and nothing tells which run was to blame. So each
    # gets a process to itself; one at a time, since the usual cause is a lack of memory. So
    # does a run for which a worker's share of the memory was too little.
    for row in sorted(stranded):
        with pool_of_one(executor) as pool:
            yield from _on(pool, {row: runs[row]}, alone=True)


def _submit(executor: futures.Executor, run: Run, alone: bool) -> futures.Future[Result]:
    try:
        return executor.submit(execute_alone if alone else execute, run)
    except Exception as error:
        refused: futures.Future[Result] = futures.Future()
        refused.set_exception(error)
        return refused


def pool_of_one(like: futures.Executor) -> futures.Executor:
    return futures.ProcessPoolExecutor(
        1,
        getattr(like, "_mp_context", None),
        getattr(like, "_initializer", None),
        getattr(like, "_initargs", ()),
    )


def explained(error: BaseException) -> str:
    cause = describe(error)
    if isinstance(error, futures.BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return f"Its worker died, perhaps for lack of memory ({cause})"
    if "pickl" in cause.lower() or "serializ" in cause.lower():
        return (
            f"It could not be sent to a worker ({cause}). Give u0, potential and exact as "
            "formulas, as Samples, or as functions defined at the top of a module."
        )
    return cause
