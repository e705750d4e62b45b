"""A result, with all that can be done with it."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._files import hdf5
from .._result.result import Result
from .._result.summary import as_html, as_text

if TYPE_CHECKING:
    from .._plot.animation import Animation


class Solution(Result):
    """Call it for values at a saved time: `sol(x, t)`, `sol(x, y, t)` or `sol(x, y, z, t)`.

    times: the saved times.
    error: the ErrorReport.
    history: arrays with one entry for t = 0 and one per step.
    estimators: for the relaxation scheme, the paper's estimators and totals over the whole run.
    """

    @classmethod
    def _of(cls, result: Result) -> Solution:
        solution = cls.__new__(cls)
        vars(solution).update(vars(result))
        return solution

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HDF5 file, which `nlscert.load` reads."""
        hdf5.save(self, path)

    def to_xarray(
        self,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        *,
        t: ArrayLike | None = None,
        split: bool = False,
    ) -> Any:
        """An xarray Dataset of `u`, `density` and `error`, with NaN outside the domain.

        x, y, z: points, or a count of them; by default a regular grid that resolves the solution.
        t: one or more saved times; by default all.
        split: give `u_real` and `u_imag` for `u`, since netCDF has no complex numbers.
        """
        from .._result.dataset import to_dataset

        return to_dataset(self, (x, y, z), t, split)

    def export(
        self,
        path: str | PathLike[str],
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        t: ArrayLike | None = None,
        history: bool = False,
    ) -> None:
        """Write a file for another program, in the format that its suffix names.

        .csv, .nc: values on a grid, with x, y, z and t as for `to_xarray`.
        .csv with history=True: the history, a row for each step.
        .vtu: one time, by default the last, on the solution's own mesh.
        .pvd: a series of such files, for ParaView.
        """
        from .._files.export import export

        export(self, path, (x, y, z), t, history)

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

        kind: "overview", "density", "snapshots", "error", "mesh", "steps" or "invariants";
            in 3D also "slices" and "projections".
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


def load(path: str | PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote, or the solution so far from a checkpoint."""
    return Solution._of(hdf5.read(path))
