"""A solution as an xarray Dataset."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.extras import require
from .result import Result
from .sampling import Points, sample
from .summary import attributes


def to_dataset(solution: Result, points: Points, t: ArrayLike | None, split: bool) -> Any:
    xarray = require("xarray", "xarray")
    sampled = sample(solution, points, t)
    u, dimensions = sampled.values, ("t", *sampled.axes)
    parts = {"u_real": u.real, "u_imag": u.imag} if split else {"u": u}
    variables: dict[str, Any] = {name: (dimensions, values) for name, values in parts.items()}
    variables["density"] = (dimensions, np.abs(u) ** 2, {"long_name": "|u|^2"})
    # A time within a step has the figure of that step's end.
    steps = np.searchsorted(solution.history["t"][:-1], sampled.times)
    meaning = {"long_name": f"L2 error ({solution.error.kind})"}
    variables["error"] = ("t", solution.history["error"][steps], meaning)
    dataset = xarray.Dataset(variables, {"t": sampled.times, **sampled.axes}, attributes(solution))
    return dataset.squeeze("t") if t is not None and np.ndim(t) == 0 else dataset
