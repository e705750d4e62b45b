"""The table of a convergence study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.types import RealArray
from .run import Result, Run
from .table import is_missing
from .tabulated import Tabulated, gathered

SPACE_ESTIMATORS = ("S0", "S1", "S2", "S3")
TIME_ESTIMATORS = ("T0", "T1", "T2", "D")
_SIZES = ("tol", "cells", "steps", "h", "k", "dofs", "work")
_FIGURES = ("figure", "relative", "kind", "error", "effectivity", "seconds")


class Study(Tabulated):
    """What `study` returns, with a row for each run. Print it for the tables.

    Attributes
    ----------
    columns : dict of ndarray
        Such as `figure`, `error`, `cells` and `steps`, with NaN or `""` where a run has no value.
        The order of a column X is in `eoc_h(X)`, `eoc_k(X)` or `eoc_work(X)`.
    failures : dict
        The cause, by row, for each run that failed.
    warnings : dict
        The messages, by row, for each run that had doubts.
    reused : list of int
        The rows that came from the folder.
    problem : Problem
        What was solved.
    methods : list
        The method of each row.
    """

    def __init__(
        self, runs: Sequence[Run], results: Sequence[Result], labels: Sequence[str] = ()
    ) -> None:
        rows = [{"tol": r.tol, **result.values} for r, result in zip(runs, results, strict=True)]
        named = {"run": np.array(labels)} if labels else {}
        super().__init__(named | gathered(rows, _SIZES + _FIGURES), results)
        self.problem = runs[0].problem
        self.methods = [run.method for run in runs]
        columns = self.columns
        with np.errstate(all="ignore"):
            columns["effectivity"] = columns["figure"] / columns["error"]
        # The largest cell or step of an adaptive run says little; its order is in the work done.
        fixed = np.array([not method._adaptive for method in self.methods])
        scales = {
            "h": np.where(fixed, columns["h"], np.nan),
            "k": np.where(fixed, columns["k"], np.nan),
            "work": np.where(fixed, np.nan, 1 / columns["work"]),
        }
        orders = [
            *((name, scale) for name in ("figure", "error") for scale in scales),
            *((name, "h") for name in SPACE_ESTIMATORS if name in columns),
            *((name, "k") for name in TIME_ESTIMATORS if name in columns),
        ]
        for name, scale in orders:
            columns[f"eoc_{scale}({name})"] = experimental_orders(columns[name], scales[scale])
        columns["failure"] = np.array([result.failure for result in results])

    def plot(self, **options: Any) -> Any:
        """Draw the errors and the estimators on logarithmic axes. That needs the `plot` extra.

        Parameters
        ----------
        **options : Any
            The `columns` to draw, the column to draw them `against`, and the axes `ax`. By default
            they are against `work` if a run adapts, and else the first of `h`, `k` and `dofs` that
            varies.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, with each slope between the last two runs.

        Examples
        --------
        >>> import nlscert as nls
        >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
        >>> table = nls.study(problem, [1e-3, 1e-5])
        >>> figure = table.plot(columns=["figure"], against="tol")
        """
        from .._plot.convergence import plot_study

        if any(method._adaptive for method in self.methods):
            options.setdefault("against", "work")
        return plot_study(self, **options)

    def _layout(self) -> dict[str, list[str]]:
        def filled(*names: str) -> list[str]:
            wanted = (n for x in names for n in (x, f"eoc_h({x})", f"eoc_k({x})", f"eoc_work({x})"))
            return [n for n in wanted if not all(map(is_missing, self.columns.get(n, ())))]

        main = filled("run", "tol", "cells", "steps", "figure", "kind", "error", "effectivity")
        layout = {"": main or ["figure"]}
        if filled("S0"):
            layout["Space estimators"] = filled("run", "cells", *SPACE_ESTIMATORS)
            layout["Time estimators"] = filled("run", "steps", *TIME_ESTIMATORS)
            others = [name for name in ("C", "V") if np.any(self.columns[name] > 0)]
            layout["Other terms"] = filled(
                "run", "cells", "initial", *others, "L31", "L32", "EM", "EN"
            )
        return layout

    def _format(self, name: str) -> str:
        if name.startswith("eoc_") or name == "effectivity":
            return ".2f"
        if name in (*SPACE_ESTIMATORS, *TIME_ESTIMATORS, "C", "V", "initial"):
            return ".4e"
        return super()._format(name)


def experimental_orders(values: RealArray, scale: RealArray) -> RealArray:
    """log(v₁/v₂)/log(s₁/s₂) of each row and the one before; NaN where the scale has not changed."""
    with np.errstate(all="ignore"):
        change = np.diff(np.log(scale), prepend=np.nan)
        orders = np.diff(np.log(values), prepend=np.nan) / change
    return np.where(np.isfinite(orders) & (np.abs(change) > 1e-6), orders, np.nan)
