"""The result of a run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._mesh.field import Field
from .._mesh.grid import Grid
from .._methods import Method
from .._problem.domains import AXIS_NAMES
from .._problem.problem import Problem
from .._problem.validation import real_array
from .._types import RealArray
from .report import ErrorReport

if TYPE_CHECKING:
    from .._run.state import Ending, JobState


class Solution:
    """Call it for values at a saved time: `sol(x, t)`, or `sol(x, y, t)` in 2D.

    times: the saved times.
    error: the ErrorReport.
    history: arrays with one entry for t = 0 and one per step.
    estimators: for the relaxation scheme, the paper's estimators and totals over the whole run.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        times: RealArray,
        fields: Sequence[Field],
        history: Mapping[str, RealArray],
        error: ErrorReport,
        estimators: Mapping[str, float],
        sequel: Ending | JobState | None,
    ) -> None:
        self.problem = problem
        self.method = method
        self.times = times
        self.history = dict(history)
        self.error = error
        self.estimators = dict(estimators)
        self._fields = list(fields)
        self._sequel = sequel  # what `resume` needs

    def __call__(self, *arguments: ArrayLike, t: ArrayLike | None = None) -> Any:
        """Arrays broadcast. Without t, the last saved time."""
        names = AXIS_NAMES[: self.problem.domain.dimension]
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
        if missed.any():
            raise ValueError(
                f"t = {wanted[missed][0]:g} was not saved; the nearest saved time is "
                f"{np.asarray(self.times[index])[missed][0]:g}. Use one of sol.times, or solve "
                "with save_at=[...]."
            )
        return index

    def _field(self, t: float | None) -> Field:
        return self._fields[int(self._index(t))]

    def mesh(self, t: float | None = None) -> Any:
        """The mesh at a saved time: the nodes of an interval, the pair of nodes of a rectangle,
        or the points and triangles of a polygon."""
        mesh = self._field(t).mesh
        if not isinstance(mesh, Grid):
            return mesh.triangulation()
        nodes = tuple(np.unique(axis) for axis in mesh.nodes)
        return nodes[0] if len(nodes) == 1 else nodes

    def indicators(self, t: float | None = None) -> RealArray:
        """Each cell's share of the paper's η₂(U) at a saved time; their squares sum to η₂²."""
        field = self._field(t)
        mesh = field.mesh
        if isinstance(mesh, Grid) and not mesh.widths.all():
            raise ValueError("indicators are not defined for splines with breakpoints.")
        scheme = _core.Relaxation(_core.Equation(1.0, 0.0, 1.0), False, None, False)
        zero = np.zeros(len(field.coefficients))
        scheme.start(mesh.element_space(field.degree), field.coefficients, zero, 0.0)
        estimator = _core.StepEstimator(scheme)
        estimator.start(scheme.current)
        shape = [len(x) - 1 for x in mesh.nodes] if isinstance(mesh, Grid) else [-1]
        return estimator.indicators().reshape(shape)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HDF5 file, which `nlscert.load` reads."""
        from .._files.hdf5 import save

        save(self, path)
