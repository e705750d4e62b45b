"""Pictures of a run's history: its error, its steps and what it should conserve."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._result.report import GUARANTEED
from .._result.summary import conserves, drift
from . import style
from .view import View


def error(ax: Any, view: View) -> None:
    history, report = view.solution.history, view.solution.error
    t, until, tol = history["t"], report.guaranteed_until, view.solution._run.tol
    bound = np.where((t <= until) & (until > 0), history.get("bound", math.nan), math.nan)
    estimate = np.full(len(t), math.nan) if report.kind == GUARANTEED else history["error"]
    curves = [
        (bound, "guaranteed bound", style.BLUE, "-"),
        (estimate, "estimate", style.ORANGE, "--"),
    ]
    curves = [curve for curve in curves if (curve[0] > 0).any()]
    for values, name, colour, dashes in curves:
        # A step's figure holds over the whole step.
        shown = np.where(values > 0, values, math.nan)
        ax.plot(t, shown, dashes, drawstyle="steps-pre", color=colour, label=name)
    if report.kind != GUARANTEED and 0 < until < t[-1]:
        ends = f"guaranteed up to {view.moment(until)}"
        ax.axvspan(0, until, color=style.BLUE, alpha=0.12, lw=0, label=ends)
    if curves and tol is not None:
        ax.axhline(tol * view.solution._norm, color=style.GREY, ls=":", label="tolerance")
    view.label_time(ax)
    ax.set_ylabel("L² error")
    if not curves:
        ax.set_title("Error")
        style.remark(ax, "This run has no error figure.")
        return
    ax.set_title("Guaranteed error bound" if report.kind == GUARANTEED else "Error estimate")
    style.logarithmic(ax)
    # The figure at t = 0 may be at the level of rounding, and would flatten all the rest.
    least = min(values[1:][values[1:] > 0].min(initial=math.inf) for values, *_ in curves)
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, min(least / 5, high / 110)), high)
    ax.legend(loc="best", fontsize="small")


def steps(ax: Any, view: View) -> None:
    history = view.solution.history
    t, lengths = history["t"], history["step"].copy()
    lengths[0] = lengths[1]
    ax.plot(t, lengths, drawstyle="steps-pre", color=style.BLUE)
    style.size_axis(ax, "step length", lengths)
    ax.yaxis.label.set_color(style.BLUE)
    ax.set_title(f"{len(t) - 1} step{'s' * (len(t) > 2)}")
    right = ax.twinx()
    right.plot(t, history["dofs"], "--", drawstyle="steps-pre", color=style.GREEN)
    right.set_ylim(0, 1.15 * history["dofs"].max())
    right.set_ylabel("unknowns", color=style.GREEN)
    view.label_time(ax)


def invariants(ax: Any, view: View) -> None:
    history = view.solution.history
    for name, colour in (("mass", style.BLUE), ("energy", style.ORANGE)):
        change = np.maximum(drift(history[name]), np.finfo(float).eps / 2)
        marker = "o" if len(change) < 30 else ""
        ax.plot(history["t"][1:], change[1:], color=colour, marker=marker, ms=3, label=name)
    style.logarithmic(ax)
    what = "Drift" if conserves(view.solution) else "Change"
    from_nothing = not history["mass"][0]
    ax.set(
        title=f"{what} of mass and energy", ylabel="change" if from_nothing else "relative change"
    )
    view.label_time(ax)
    ax.legend(loc="best", fontsize="small")
