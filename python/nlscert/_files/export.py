"""Files for other programs, chosen by their suffix."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.atomic import PathArgument, check_writable, replacing
from .._base.spreadsheets import as_spreadsheet_text
from .._base.types import RealArray
from .._problem.labels import FIBRE_NAMES, Labels, with_unit
from .._result.dataset import to_dataset
from .._result.observables import Observable
from .._result.power_spectrum import PowerSpectrum
from .._result.result import Result
from .._result.sampling import Points, chosen_times, sample
from . import netcdf, paraview

_SUFFIXES = (".csv", ".nc", ".vtu", ".pvd")


def export(
    solution: Result,
    path: PathArgument,
    points: Points,
    t: ArrayLike | None,
    history: bool,
    observables: Sequence[Observable],
    spectra: PowerSpectrum | Sequence[PowerSpectrum],
) -> None:
    suffix, labels = Path(path).suffix.lower(), solution.problem._labels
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
    if observables and (
        history or suffix not in (".csv", ".nc") or (suffix == ".csv" and has_points)
    ):
        raise ValueError("observables go to a .nc file, or by themselves to a .csv file.")
    if spectra and (suffix != ".csv" or history or observables or has_points or t is not None):
        raise ValueError("spectra go by themselves to a .csv file, and have their own t.")
    check_writable(path)
    if spectra:
        _write_table(path, _spectrum_columns(labels, spectra))
    elif observables and suffix == ".csv":
        _write_table(path, observable_columns(solution, observables))
    elif history:
        _write_table(path, solution.history)
    elif suffix == ".csv":
        _write_table(path, _value_columns(solution, points, t))
    elif suffix == ".nc":
        netcdf.write_dataset(path, to_dataset(solution, points, t, True, observables), observables)
    elif suffix == ".vtu":
        paraview.write_frame(path, solution._field(chosen_times(solution, t)[-1]), labels)
    else:
        frames = {time: solution._field(time) for time in chosen_times(solution, t).tolist()}
        paraview.write_series(Path(path), frames, labels)


def _value_columns(solution: Result, points: Points, t: ArrayLike | None) -> dict[str, RealArray]:
    """A row for each time and each point of the domain. For a single t, as Samples.read expects."""
    sampled = sample(solution, points, t)
    labels, count = solution.problem._labels, solution._fields[0].count
    fields = sampled.values.swapaxes(0, 1) if count else sampled.values[None]
    inside = ~np.isnan(fields[0])
    if not inside.any():
        raise ValueError(f"All the points lie outside the domain, {solution.problem.domain}.")
    axes = {"t": sampled.times, **sampled.axes}
    grids = np.meshgrid(*axes.values(), indexing="ij", copy=False)
    columns = {name: grid[inside] for name, grid in zip(axes, grids, strict=True)}
    if t is not None and np.ndim(t) == 0:
        del columns["t"]
    columns = {_heading(labels, name): column for name, column in columns.items()}
    for index, values in enumerate(fields):
        suffix = f"_{labels.field(index)}" if count else ""
        columns |= {f"re{suffix}": values.real[inside], f"im{suffix}": values.imag[inside]}
    return columns


def observable_columns(solution: Result, observables: Sequence[Observable]) -> dict[str, RealArray]:
    columns = {_heading(solution.problem._labels, "t"): np.ravel(observables[0].t)}
    for each in observables:
        columns |= {with_unit(name, each.unit): x for name, x in each._columns(True).items()}
    return columns


def _spectrum_columns(labels: Labels, given: object) -> dict[str, RealArray]:
    """A row for each point. A list of spectra also has a column for t."""
    if isinstance(given, PowerSpectrum):
        return given._columns()
    if not (isinstance(given, list | tuple) and all(isinstance(s, PowerSpectrum) for s in given)):
        raise TypeError("spectra must be a result of power_spectrum or spectrogram, or a list.")
    time = _heading(labels, "t")
    tables = [{time: np.full(each.value.size, each.t), **each._columns()} for each in given]
    if any(list(table) != list(tables[0]) for table in tables):
        raise ValueError("The spectra of one file must have the same axis, unit and kind.")
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def _heading(labels: Labels, key: str) -> str:
    """The plain key comes first, for the programs that look for it."""
    ours = labels.name(key) in (key, FIBRE_NAMES.get(key)) and not labels.unit(key)
    if ours or labels.name(key) == key:
        return with_unit(key, labels.unit(key))
    return f"{key}: {labels.text(key)}"


def _write_table(path: PathArgument, columns: dict[str, RealArray]) -> None:
    table = np.column_stack(list(columns.values()))
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerow(map(as_spreadsheet_text, columns))
        np.savetxt(stream, table, "%.17g", ",")
