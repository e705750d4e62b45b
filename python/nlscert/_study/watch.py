"""A callback that measures what a solution's history does not hold."""

from __future__ import annotations

from array import array
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from .._api.solution import Solution
from .._passes.progress import Progress
from .._spaces.mesh import Mesh
from .true_error import Exact, TrueError


@dataclass
class _PassMaxima:
    trace: array[float] = field(default_factory=lambda: array("d"))  # t and dofs of each step
    mesh: Mesh | None = None
    cells: int = 0
    h: float = 0.0
    error: float = 0.0


class Watch:
    """A job may make several passes and return any one of them, so each is measured apart."""

    def __init__(self, exact: Exact | None) -> None:
        self._true_error = None if exact is None else TrueError(exact)
        self._passes: dict[int, _PassMaxima] = defaultdict(_PassMaxima)

    def __call__(self, progress: Progress) -> None:
        seen, stepper = self._passes[progress.number], progress._stepper
        seen.trace.extend((progress.t, progress.dofs))
        if stepper.mesh is not None and stepper.mesh is not seen.mesh:
            seen.mesh = stepper.mesh
            seen.cells, seen.h = (
                max(seen.cells, seen.mesh.cells),
                max(seen.h, seen.mesh.largest_width),
            )
        if self._true_error:
            seen.error = max(seen.error, self._true_error(progress._field(progress.t), progress.t))

    def measures(self, solution: Solution) -> dict[str, float]:
        """The largest cell count, width and true error in the pass that gave `solution`."""
        trace = np.column_stack([solution.history["t"], solution.history["dofs"]])[1:].ravel()
        seen = [one for one in self._passes.values() if np.array_equal(one.trace, trace)][-1]
        measures = {"cells": seen.cells, "h": seen.h}
        if self._true_error:  # No callback is made at t = 0.
            measures["error"] = max(seen.error, self._true_error(solution._field(0.0), 0.0))
        return measures
