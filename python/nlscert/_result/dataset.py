"""A solution as an xarray Dataset."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import require
from .._problem.labels import Labels
from .observables import Observable
from .result import Result
from .sampling import Points, sample
from .summary import attributes


def to_dataset(
    solution: Result,
    points: Points,
    t: ArrayLike | None,
    split: bool,
    observables: Sequence[Observable] = (),
) -> Any:
    xarray, labels = require("xarray", "xarray"), solution.problem._labels
    sampled, count = sample(solution, points, t), solution._fields[0].count
    axes = {"t": sampled.times, **sampled.axes}
    coordinates: dict[str, Any] = {n: (n, x, _described(labels, n)) for n, x in axes.items()}
    if count:
        named = "fields" in labels.names
        coordinates["field"] = labels.names["fields"] if named else np.arange(count, dtype=np.int32)
    u, dimensions = sampled.values, ("t", *["field"] * bool(count), *sampled.axes)
    parts = {"u_real": ("Re ", u.real), "u_imag": ("Im ", u.imag)} if split else {"u": ("", u)}
    variables: dict[str, Any] = {
        name: (dimensions, values, _described(labels, "u", part))
        for name, (part, values) in parts.items()
    }
    density = _described(labels, "density")
    density["long_name"] = density["long_name"].replace("|²", "|^2")
    variables["density"] = (dimensions, np.abs(u) ** 2, density)
    meaning = {"long_name": f"L2 error ({solution.error.kind})"}
    variables["error"] = ("t", solution._error_at(sampled.times), meaning)
    for observable in observables:
        for name, values in observable._columns(split).items():
            unit = {"units": observable.unit} if observable.unit else {}
            variables[name] = ("t", values, {"error_kind": observable.kind, **unit})
    dataset = xarray.Dataset(variables, coordinates, attributes(solution))
    return dataset.squeeze("t") if t is not None and np.ndim(t) == 0 else dataset


def _described(labels: Labels, key: str, part: str = "") -> dict[str, str]:
    unit = {"units": labels.unit(key)} if labels.unit(key) else {}
    return {"long_name": part + labels.name(key), **unit}
