"""Read named arrays from the files of NumPy and MATLAB, and from HDF5."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5")
Arrays = dict[str, NDArray[Any]]


def read_arrays(file: Path, wanted: Collection[str | int]) -> Arrays:
    """Single numbers beside the samples are parameters, and are left out."""
    suffix = file.suffix.lower()
    with file.open("rb") as stream:
        start = stream.read(16)
    if suffix in (".npy", ".npz"):
        arrays = _numpy_arrays(file)
    elif suffix == ".mat" and not start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        arrays = _matlab_arrays(file)
    else:
        arrays = _hdf5_arrays(file, wanted)
    if not (arrays := {name: array for name, array in arrays.items() if np.ndim(array) > 0}):
        raise ValueError("the file holds no array of numbers. Save x and u in it.")
    return arrays


def _numpy_arrays(file: Path) -> Arrays:
    with file.open("rb") as stream:
        try:
            loaded = np.load(stream, allow_pickle=False)
            return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
        except Exception as error:  # zipfile, zlib and the header parser each raise their own.
            raise ValueError(
                "the file is damaged, or holds pickled Python objects, which are never loaded. "
                "Save plain arrays, with np.savez(path, x=x, u=u)."
            ) from error


def _matlab_arrays(file: Path) -> Arrays:
    import scipy.io

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", scipy.io.matlab.MatReadWarning)
            content = scipy.io.loadmat(file, simplify_cells=True)
    except Exception as error:  # its parsers each raise their own
        raise ValueError(
            "the file is damaged, or is not a MATLAB file. Write it with save('name.mat', 'x', "
            "'u'), in Octave with '-v7'."
        ) from error
    return dict(_flattened(content, ""))


def _flattened(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields of a struct are named as in MATLAB, "pulse.t"."""
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and name[:2] != "__":
            yield prefix + name, value


def _hdf5_arrays(file: Path, wanted: Collection[str | int]) -> Arrays:
    """Those that are `wanted` by name, if the file has them all: it may hold much else."""
    import h5py

    datasets: dict[str, Any] = {}

    def visit(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and (item.size or 0) > 1 and not path.startswith("#"):
            text = item.attrs.get("MATLAB_class") == b"char"
            if not text and (item.dtype.kind in "biufc" or item.dtype.names):
                datasets[path.replace("/", ".") if "MATLAB_class" in item.attrs else path] = item

    try:
        with h5py.File(file, "r") as opened:
            if opened.attrs.get("format") == b"nlscert":
                raise ValueError(
                    "this is a solution. Open it with nlscert.load, or in a problem file write "
                    f'{{ solution = "{file.name}" }}.'
                )
            opened.visititems(visit)
            names = [name for name in datasets if name in wanted]
            names = names if wanted and len(names) == len(wanted) else list(datasets)
            return {name: _hdf5_array(datasets[name]) for name in names}
    except (OSError, RuntimeError, KeyError, TypeError) as error:
        raise ValueError(f"the file is damaged, in use, or not an HDF5 file ({error}).") from error


def _hdf5_array(dataset: Any) -> NDArray[Any]:
    values = dataset[()]
    parts = [name.lower() for name in values.dtype.names or ()]
    if parts in (["real", "imag"], ["re", "im"]):
        values = values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
    # MATLAB stores its arrays by columns.
    return np.squeeze(values.T if "MATLAB_class" in dataset.attrs else values)
