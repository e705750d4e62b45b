"""The log–log picture of a convergence study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .._base.extras import require
from .._base.types import RealArray
from . import style

_ABSCISSAE = {"h": "cell width h", "k": "step length k", "dofs": "unknowns"}
_ESTIMATORS = ("S0", "S1", "S2", "S3", "T0", "T1", "T2", "C", "D")
_LOOKS = {
    "error": ("true error", {"color": "black", "marker": "o", "lw": 2}),
    "figure": ("error figure", {"color": style.BLUE, "marker": "s", "lw": 2}),
}


class HasColumns(Protocol):
    @property
    def columns(self) -> Mapping[str, Any]: ...


def plot_study(
    study: HasColumns,
    columns: Sequence[str] | None = None,
    against: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw `columns` over `against`, each with its slope between the last two runs.

    By default: the errors and the estimators, over the first of h, k and dofs that varies.
    """
    table = study.columns
    columns = [columns] if isinstance(columns, str) else columns
    for name in [*(columns or ()), *([against] if against else [])]:
        if name not in table:
            raise ValueError(f"The study has no column {name!r}; it has {', '.join(table)}.")
    against = against or _varying(table)
    x = np.asarray(table[against], dtype=np.float64)
    curves = {}
    for name in columns or [name for name in (*_LOOKS, *_ESTIMATORS) if name in table]:
        y = np.asarray(table[name], dtype=np.float64)
        if (shown := (x > 0) & (y > 0) & np.isfinite(y)).any():  # a failed run has NaN
            curves[name] = (x[shown], y[shown])
    if not curves:
        raise ValueError(
            "The study has no positive error or estimator to draw. Give it an exact solution, or "
            "a method that estimates its error."
        )
    ax = ax or style.new_figure(7.6, 4.8).subplots()
    for number, (name, points) in enumerate(curves.items()):
        thin = {"marker": "v^<>Dph*X"[number % 9], "lw": 1, "ms": 4, "ls": "--"}
        label, look = _LOOKS.get(name, (name, {**thin, "color": f"C{1 + number % 9}"}))
        ax.loglog(*points, label=label + _slope(*points), **look)
    style.logarithmic(ax)
    ticks = np.unique(x[x > 0])
    if len(ticks) <= 8:
        ax.set_xticks(ticks, [f"{tick:.0f}" if tick >= 100 else f"{tick:.3g}" for tick in ticks])
        ax.xaxis.set_minor_locator(require("matplotlib.ticker", "plot").NullLocator())
    ax.set(
        xlabel={**_ABSCISSAE, "work": "unknowns × steps"}.get(against, against), ylabel="L² norm"
    )
    ax.grid(color="0.9")
    ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), fontsize="small", frameon=False)
    return ax.figure


def _varying(table: Mapping[str, Any]) -> str:
    present = [name for name in _ABSCISSAE if name in table]
    for name in present:
        values = np.asarray(table[name], dtype=np.float64)
        values = values[values > 0]
        if values.size and values.max() > 1.001 * values.min():
            return name
    return present[0]


def _slope(x: RealArray, y: RealArray) -> str:
    if len(x) < 2 or np.isclose(x[-1] / x[-2], 1):
        return ""
    return f", slope {np.log(y[-1] / y[-2]) / np.log(x[-1] / x[-2]):.2f}"
