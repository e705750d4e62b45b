"""The result of a run, as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.axes import axis_names
from .._base.times import in_full, printed, stands_for
from .._base.types import RealArray
from .._base.validation import real_array
from .._problem.fingerprint import Fingerprint
from .._problem.method import Method
from .._problem.problem import Problem
from .._spaces.mesh import Field
from .report import ErrorReport

FINISHED, UNFINISHED, FAILED = "finished", "unfinished", "failed"


@dataclass(frozen=True)
class RunInfo:
    """What was asked of a run, and how it ended. Its fields are keys of the file format.

    A run that was stopped in a later pass is unfinished, though it has reached T.
    """

    status: str
    tol: float | None
    fingerprint: Fingerprint
    save_times: RealArray  # all that are wanted, reached or not
    continued_from: float = 0.0


class Result:
    """`resume_state` is whatever `resume` needs. Nothing else looks into it."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        times: RealArray,
        fields: Sequence[Field],
        history: Mapping[str, RealArray],
        error: ErrorReport,
        estimators: Mapping[str, float],
        run: RunInfo,
        resume_state: object,
    ) -> None:
        self.problem = problem
        self.method = method
        self.times = times
        self.history = dict(history)
        self.error = error
        self.estimators = dict(estimators)
        self._fields = list(fields)
        self._run, self._resume_state = run, resume_state

    def __call__(self, *arguments: ArrayLike, t: ArrayLike | None = None) -> Any:
        """Arrays broadcast. Without t, the last saved time."""
        names = axis_names(self.problem.domain.dimension)
        if t is None and len(arguments) == len(names) + 1:
            arguments, t = arguments[:-1], arguments[-1]
        if len(arguments) != len(names):
            raise TypeError(f"A {len(names)}D solution is called as sol({', '.join(names)}, t).")
        arrays = [real_array(x, name) for x, name in zip(arguments, names, strict=True)]
        *points, index = np.broadcast_arrays(*arrays, self._index(t))
        values = np.empty(index.shape, dtype=np.complex128)
        for i in np.unique(index):
            chosen = index == i
            values[chosen] = self._fields[i].at(*[x[chosen] for x in points])
        if (outside := np.isnan(values)).any():
            place = ", ".join(
                f"{n} = {x[outside][0]:g}" for n, x in zip(names, points, strict=True)
            )
            raise ValueError(
                f"The point {place} lies outside the domain, {self.problem.domain}. Ask only for "
                "points inside it."
            )
        return values[()]

    def _index(self, t: ArrayLike | None) -> Any:
        if t is None:
            return np.array(len(self.times) - 1)
        wanted = real_array(t, "t")
        index = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, wanted)
        missed = np.abs(self.times[index] - wanted) > 1e-9 * self.problem.T
        for typed, nearest in dict(zip(wanted[missed], index[missed], strict=True)).items():
            if not stands_for(typed, self.times, nearest):
                raise ValueError(
                    f"t = {in_full(typed)} was not saved; the nearest saved time is "
                    f"{printed(self.times, nearest)}. Use one of sol.times, or solve with "
                    "save_at=[...]."
                )
        return index

    def _field(self, t: float | None) -> Field:
        return self._fields[int(self._index(t))]

    @property
    def _finished(self) -> bool:
        return self._run.status == FINISHED

    @property
    def _resumable(self) -> bool:
        return self._run.status == UNFINISHED

    def mesh(self, t: float | None = None) -> Any:
        """The mesh at a saved time: the nodes of an interval, the pair of nodes of a rectangle,
        or the points and triangles of a polygon."""
        return self._field(t).mesh.layout()

    def indicators(self, t: float | None = None) -> RealArray:
        """Each cell's share of the paper's η₂(U) at a saved time; their squares sum to η₂²."""
        field = self._field(t)
        return field.mesh.residual_indicators(field)
