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
from .times import in_full, printed, stands_for

if TYPE_CHECKING:
    from .._plot.animation import Animation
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
        """A run that was stopped in a later pass is unfinished, though it has reached T."""
        from .._run.state import Ending

        return isinstance(self._sequel, Ending)

    @property
    def _tolerance(self) -> float | None:
        """The run's tol, unless it had none or ended in a failure."""
        return getattr(getattr(self._sequel, "task", self._sequel), "tol", None)

    def __repr__(self) -> str:
        from .summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from .summary import as_html

        return as_html(self)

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

    def to_xarray(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        *,
        t: ArrayLike | None = None,
        split: bool = False,
    ) -> Any:
        """An xarray Dataset of `u`, `density` and `error`, with NaN outside the domain.

        x, y: points, or a count of them; by default a regular grid that resolves the solution.
        t: one or more saved times; by default all.
        split: give `u_real` and `u_imag` for `u`, since netCDF has no complex numbers.
        """
        from .dataset import to_dataset

        return to_dataset(self, x, y, t, split)

    def export(
        self,
        path: str | PathLike[str],
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        t: ArrayLike | None = None,
        history: bool = False,
    ) -> None:
        """Write a file for another program, in the format that its suffix names.

        .csv, .nc: values on a grid, with x, y and t as for `to_xarray`.
        .csv with history=True: the history, a row for each step.
        .vtu: one time, by default the last, on the solution's own mesh.
        .pvd: a series of such files, for ParaView.
        """
        from .._files.export import export

        export(self, path, x, y, t, history)

    def plot(
        self,
        kind: str = "overview",
        *,
        t: ArrayLike | None = None,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        labels: Mapping[str, str] | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw a picture, and return its Matplotlib figure.

        kind: "overview", "density", "snapshots", "error", "mesh", "steps" or "invariants".
        t: the saved times to show. A 2D picture of one time shows the last of them.
        xlim, ylim: the window; by default the part of the domain where the solution is.
        labels: other names for "x", "y", "t" and "density", as in {"t": "z (km)"}.
        ax: the axes to draw on, for a kind with one panel.
        """
        from .._plot.pictures import plot
        from .._plot.view import View

        return plot(View(self, t, xlim, ylim, labels), kind, ax)

    def animate(
        self,
        path: str | PathLike[str] | None = None,
        *,
        fps: float = 20,
        t: ArrayLike | None = None,
        xlim: tuple[float, float] | None = None,
        ylim: tuple[float, float] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Animation:
        """A GIF of the saved times, which plays in a notebook, and is written to `path` if given.

        The other arguments are as for `plot`.
        """
        from .._plot.animation import animate
        from .._plot.view import View

        return animate(View(self, t, xlim, ylim, labels), path, fps)
