"""The paths of an ensemble in blocks: from a folder, or computed here or on an executor."""

from __future__ import annotations

import collections
import concurrent.futures as futures
import contextlib
import threading
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import SolveError, collected_warnings
from .._base.memory import memory
from .._base.types import ComplexArray
from .._march.limits import MEMORY_SHARE, Stop
from .._problem.problem import Problem
from .._schemes.choice import Schedule, walker_for
from .batch import explained, pool_of_one
from .path_folder import PathFolder

# Blocks that are under way or waiting: for each worker, or if their number is not known.
_AHEAD_PER_WORKER, _AHEAD = 3, 128

_kept = threading.local()


@dataclass(frozen=True)
class Plan:
    """What a worker needs. It keeps the programs of the last one, which it knows by `name`."""

    problem: Problem
    tol: float
    seed: int
    schedule: Schedule
    name: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Block:
    paths: range
    fine: bool


def walk(plan: Plan, block: Block) -> ComplexArray:
    """[path, saved time, ...]."""
    if getattr(_kept, "name", None) != plan.name:
        _kept.name, _kept.walkers = plan.name, {}
    if block.fine not in _kept.walkers:
        with collected_warnings():  # the pilot has given them
            _kept.walkers[block.fine] = walker_for(
                plan.problem, plan.tol, plan.schedule, block.fine
            )
    paths = []
    for path in block.paths:
        try:
            paths.append(_kept.walkers[block.fine].walk((plan.seed, path)))
        except Stop as stop:
            raise SolveError(
                f"Path {path} failed, and to leave it out would bias the means: {stop}. "
                f"solve(problem, seed=({plan.seed}, {path})) shows that path."
            ) from None
    return np.array(paths)


class Supply(contextlib.ExitStack):
    """`reused` counts the fine paths that the folder had."""

    def __init__(
        self, plan: Plan, executor: futures.Executor | None, folder: PathFolder | None, size: float
    ) -> None:
        """`size` is that of a block, in bytes."""
        super().__init__()
        self._plan, self._executor, self._folder, self.reused = plan, executor, folder, 0
        workers = getattr(executor, "_max_workers", 0)
        ahead = _AHEAD_PER_WORKER * workers or _AHEAD
        self._ahead = max(1, int(min(ahead, MEMORY_SHARE * memory() / size))) if executor else 1
        self._replaced = False
        self.callback(vars(_kept).clear)

    def results(self, blocks: Iterable[Block]) -> Iterator[tuple[Block, ComplexArray]]:
        """In the order of the blocks, so that no sum depends on the workers."""
        waiting = collections.deque[tuple[Block, Any]]()
        self.callback(lambda: [f.cancel() for _, f in waiting if isinstance(f, futures.Future)])
        for block in blocks:
            waiting.append((block, self._begun(block)))
            if len(waiting) >= self._ahead:
                yield self._ended(*waiting.popleft())
        while waiting:
            yield self._ended(*waiting.popleft())

    def _begun(self, block: Block) -> Any:
        if self._folder and (stored := self._folder.recall(block.paths, block.fine)) is not None:
            self.reused += len(block.paths) * block.fine
            return stored
        if self._executor is None:
            return None
        try:
            return self._executor.submit(walk, self._plan, block)
        except Exception as error:
            return error

    def _ended(self, block: Block, begun: Any) -> tuple[Block, ComplexArray]:
        if isinstance(begun, np.ndarray):
            return block, begun
        fields = walk(self._plan, block) if begun is None else self._awaited(block, begun)
        if self._folder:
            self._folder.store(block.paths, block.fine, fields)
        return block, fields

    def _awaited(self, block: Block, begun: Any, again: bool = False) -> ComplexArray:
        if not isinstance(error := begun, Exception):
            error = futures.CancelledError() if begun.cancelled() else begun.exception()
        if error is None:
            return begun.result()
        if isinstance(error, futures.process.BrokenProcessPool) and not again:
            # One dead worker breaks a whole pool. The usual cause is a lack of memory.
            if not self._replaced:
                assert self._executor is not None
                self._executor = self.enter_context(pool_of_one(self._executor))
                self._replaced = True
            return self._awaited(block, self._begun(block), again=True)
        if isinstance(error, SolveError):
            raise error
        kept = " The folder keeps the finished paths." if self._folder else ""
        raise SolveError(
            f"The block from path {block.paths[0]} on failed. {explained(error)}{kept}"
        )
