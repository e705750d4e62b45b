"""Files for other programs, chosen by their suffix."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.atomic import PathArgument, check_writable, replacing, write_bytes
from .._base.types import RealArray
from .._result.dataset import to_dataset
from .._result.result import Result
from .._result.sampling import Points, sample, saved_indices
from . import paraview

_SUFFIXES = (".csv", ".nc", ".vtu", ".pvd")


def export(
    solution: Result,
    path: PathArgument,
    points: Points,
    t: ArrayLike | None,
    history: bool,
) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise ValueError(
            f"Cannot export to {path}: the name must end in .csv, .nc (netCDF), .vtu (one time, "
            "for ParaView) or .pvd (a series of times). For HDF5, use save."
        )
    has_points = any(axis is not None for axis in points)
    if history and (suffix != ".csv" or has_points or t is not None):
        raise ValueError("history=True writes every step to a .csv file, and takes no x, y or t.")
    if has_points and suffix in (".vtu", ".pvd"):
        raise ValueError(f"A {suffix} file follows the solution's own mesh; leave out x and y.")
    if suffix == ".vtu" and np.size(0 if t is None else t) != 1:
        raise ValueError("A .vtu file holds one time. Give one t, or export to a .pvd file.")
    check_writable(path)
    if history:
        _write_table(path, solution.history)
    elif suffix == ".csv":
        _write_table(path, _value_columns(solution, points, t))
    elif suffix == ".nc":
        # Built in memory, since xarray may write through HDF5, which a full disk crashes.
        write_bytes(path, to_dataset(solution, points, t, split=True).to_netcdf())
    elif suffix == ".vtu":
        paraview.write_frame(path, solution._fields[saved_indices(solution, t)[-1]])
    else:
        frames = {float(solution.times[i]): solution._fields[i] for i in saved_indices(solution, t)}
        paraview.write_series(Path(path), frames)


def _value_columns(solution: Result, points: Points, t: ArrayLike | None) -> dict[str, RealArray]:
    """A row for each time and each point of the domain. For a single t, as Samples.read expects."""
    sampled = sample(solution, points, t)
    inside = ~np.isnan(sampled.values)
    if not inside.any():
        raise ValueError(f"All the points lie outside the domain, {solution.problem.domain}.")
    axes = {"t": sampled.times, **sampled.axes}
    grids = np.meshgrid(*axes.values(), indexing="ij", copy=False)
    columns = {name: grid[inside] for name, grid in zip(axes, grids, strict=True)}
    if t is not None and np.ndim(t) == 0:
        del columns["t"]
    return columns | {"re": sampled.values.real[inside], "im": sampled.values.imag[inside]}


def _write_table(path: PathArgument, columns: dict[str, RealArray]) -> None:
    table = np.column_stack(list(columns.values()))
    with replacing(path) as temporary:
        np.savetxt(temporary, table, "%.17g", ",", header=",".join(columns), comments="")
