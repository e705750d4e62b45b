"""What a command answers: text for people, and the same as JSON for programs."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .._api.solution import Solution
from .._problem.link import Link
from .._problem.method import Method
from .._problem.problem import Problem


class Exit(IntEnum):
    OK = 0
    FAILED = 1  # a run could not be finished
    MISTAKE = 2  # in the command, or in a file
    BUG = 3
    INTERRUPTED = 130


@dataclass(frozen=True)
class Reply:
    """`text` goes to standard output, and `complaint` to standard error."""

    text: str = ""
    data: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    code: Exit = Exit.OK
    complaint: str = ""

    def as_json(self, warnings: list[str]) -> str:
        head = {"status": self.code.name.lower(), "message": self.complaint, "warnings": warnings}
        return json.dumps(_plain({**head, **self.data}), indent=2, allow_nan=False)


def tell(message: str) -> None:
    """A line for the user, apart from the result. A closed terminal or a full log stops no run."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Give up a stream that cannot be written, which Python would flush once more at its exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def problem_data(problem: Problem) -> dict[str, Any]:
    if isinstance(problem, Link):
        own = {name: getattr(problem, name) for name in ("domain", "u0", "T", "repeat")}
        later = {name: v for name, v in problem._later_arguments().items() if name != "omega0"}
        parts = [problem_data(e) if isinstance(e, Problem) else e for e in problem.elements]
        return own | later | {"elements": parts}
    first = (field.name for field in dataclasses.fields(problem) if not field.kw_only)
    return {name: getattr(problem, name) for name in first} | problem._later_arguments()


def method_data(method: Method) -> dict[str, Any]:
    return {"name": method._name.lower(), **method._settings()}


def solution_data(solution: Solution, path: Path | None) -> dict[str, Any]:
    history = solution.history
    return {
        "file": path and str(path),
        "finished": solution._finished,
        "t": history["t"][-1],
        "error": dataclasses.asdict(solution.error),
        "steps": len(history["t"]) - 1,
        "dofs": int(history["dofs"].max()),
        "problem": problem_data(solution.problem),
        "method": method_data(solution.method),
        "estimators": solution.estimators,
        "times": solution.times,
    }


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity; they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else repr(value)
