"""Fair timing on a machine whose speed drifts."""

import contextlib
import functools
import os
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from unittest import mock

import scipy.fft


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def interleaved(contenders: Sequence[Callable[[], float]], budget: float = 4.0) -> list[float]:
    """Each contender's median time. They take turns, so that drift falls on all alike.

    A contender returns the seconds that it took. The first round only warms up.
    """
    rounds = [[measure() for measure in contenders]]
    deadline = time.perf_counter() + budget
    while len(rounds) < 2 or (time.perf_counter() < deadline and len(rounds) < 200):
        rounds.append([measure() for measure in contenders])
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def timed(works: Sequence[Callable[[], object]]) -> list[float]:
    return interleaved([functools.partial(seconds, work) for work in works])


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """For nlscert and for SciPy's transforms."""
    with mock.patch.dict(os.environ, NLSCERT_THREADS=str(count)), scipy.fft.set_workers(count):
        yield


def show(time: float) -> str:
    if time < 0.9995e-3:
        return f"{time * 1e6:.3g} µs"
    return f"{time:.3g} s" if time >= 0.9995 else f"{time * 1e3:.3g} ms"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
