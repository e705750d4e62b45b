"""netCDF files whose names every reader accepts."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._base.atomic import PathArgument, write_bytes
from .._result.observables import Observable

# The format allows UTF-8, but SciPy's writer encodes names as Latin-1.
_VALID = re.compile(r"[A-Za-z0-9_][ -~]*(?<! )")
_TYPE_NAMES = re.compile(r"byte|char|u?short|u?int|u?int64|float|real|double|bool|string")
_LONGEST_NAME = 240  # the format's limit is 256, and a number and "_error" may be added
_SIGNS = {"+": "plus", "-": "minus", "−": "minus", "↑": "up", "↓": "down"}


def write_dataset(path: PathArgument, dataset: Any, observables: Sequence[Observable]) -> None:
    """An observable that must be renamed keeps its own name in `long_name`."""
    for observable in observables:
        if _is_valid(observable.name):
            continue
        names, stem = list(observable._columns(True)), _spelled_out(observable.name)
        for number in itertools.count(1):
            renamed = replace(observable, name=f"{stem}_{number}" if number > 1 else stem)
            if dataset.variables.keys().isdisjoint(safe := renamed._columns(True)):
                break
        for name in names:
            dataset[name].attrs["long_name"] = name
        dataset = dataset.rename(dict(zip(names, safe, strict=True)))
    # Built in memory, since xarray may write through HDF5, which a full disk crashes.
    write_bytes(path, dataset.to_netcdf())


def _is_valid(name: str) -> bool:
    fits = len(name) <= _LONGEST_NAME and not set(name) & set("/'")
    return fits and bool(_VALID.fullmatch(name)) and not _TYPE_NAMES.fullmatch(name)


def _spelled_out(name: str) -> str:
    """In letters, digits and underscores: "mass_σ+" gives "mass_sigma_plus"."""
    text = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    text = re.sub("_+", "_", text).strip("_")[:_LONGEST_NAME]
    return text if _is_valid(text) else f"observable_{text}".rstrip("_")


def _in_ascii(character: str) -> str:
    if character.isascii() and character.isalnum():
        return character
    if unicodedata.combining(character):
        return ""
    described = unicodedata.name(character, "")
    word = described.split()[-1].lower() if described.startswith("GREEK") else ""
    return f"_{_SIGNS.get(character, word)}_"
