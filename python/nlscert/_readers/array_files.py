"""Read named arrays from the files of NumPy and MATLAB, and from HDF5."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .hdf5_arrays import hdf5_arrays
from .stored_array import StoredArray

SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5")
_HDF5_MARK = b"\x89HDF"
_MATLAB_HEADER = 512  # bytes before that mark, in version 7.3


@contextlib.contextmanager
def opened_arrays(file: Path, wanted: Collection[str | int]) -> Iterator[dict[str, StoredArray]]:
    """Single numbers beside the samples are parameters, and are left out."""
    suffix = file.suffix.lower()
    with file.open("rb") as stream:
        start = stream.read(_MATLAB_HEADER + len(_HDF5_MARK))
    is_hdf5 = start.startswith(_HDF5_MARK) or start.endswith(_HDF5_MARK)
    with contextlib.ExitStack() as stack:
        if suffix in (".npy", ".npz"):
            arrays = _in_memory(_numpy_arrays(file, wanted))
        elif suffix == ".mat" and not is_hdf5:
            arrays = _in_memory(_matlab_arrays(file))
        else:
            arrays = stack.enter_context(hdf5_arrays(file))
        if not arrays:
            raise ValueError(
                "the file holds no array of numbers. Save x and u in it as plain arrays, not "
                "within a table, a cell or an object."
            )
        yield arrays


def _in_memory(arrays: Mapping[str, NDArray[Any]]) -> dict[str, StoredArray]:
    return {
        name: StoredArray(array.shape, array.view, name)
        for name, array in arrays.items()
        if np.ndim(array) > 0
    }


def _numpy_arrays(file: Path, wanted: Collection[str | int]) -> dict[str, NDArray[Any]]:
    """Only those that are `wanted` by name, if the file has them all."""
    with file.open("rb") as stream:
        try:
            loaded = np.load(stream, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return {"": loaded}
            has_all = wanted and all(name in loaded.files for name in wanted)
            return {name: loaded[name] for name in loaded.files if name in wanted or not has_all}
        except Exception as error:  # zipfile, zlib and the header parser each raise their own.
            raise ValueError(
                "the file is damaged, or holds pickled Python objects, which are never loaded. "
                "Save plain arrays, with np.savez(path, x=x, u=u), or name the plain ones with "
                "columns=."
            ) from error


def _matlab_arrays(file: Path) -> dict[str, NDArray[Any]]:
    import scipy.io

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", scipy.io.matlab.MatReadWarning)
            # SciPy before 1.18 gives this name to every string, date and other object.
            warnings.filterwarnings("ignore", 'Duplicate variable name "None"')
            # Its simplify_cells fails on a struct that holds a function.
            content = scipy.io.loadmat(file, squeeze_me=True, struct_as_record=False)
    except Exception as error:  # its parsers each raise their own
        raise ValueError(
            "the file is damaged, or is not a MATLAB file. Write it with save('name.mat', 'x', "
            "'u'), in Octave with '-v7'."
        ) from error
    return dict(_flattened({k: v for k, v in content.items() if not k.startswith("__")}, ""))


def _flattened(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields of a struct are named as in MATLAB, "pulse.t"."""
    from scipy.io.matlab import mat_struct

    for name, value in struct.items():
        if isinstance(value, mat_struct):
            yield from _flattened(vars(value), f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.size and value.dtype.kind in "biufc":
            yield prefix + name, value
