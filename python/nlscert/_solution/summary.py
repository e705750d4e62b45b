"""What a solution says of itself, as text and as HTML."""

from __future__ import annotations

import html
import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from .._methods import Method, Relaxation
from .._problem.samples import Samples
from .._problem.unsaved import Unsaved
from .._types import RealArray
from .report import GUARANTEED, rounded_up
from .times import printed

if TYPE_CHECKING:
    from .._problem.problem import Problem
    from .solution import Solution

_LONGEST_SOURCE = 200


def as_text(solution: Solution) -> str:
    lines = [
        textwrap.fill(text, 96, initial_indent=f"  {name:<11}", subsequent_indent=" " * 13)
        for name, text in _rows(solution)
    ]
    return "\n".join([_headline(solution), *lines])


def as_html(solution: Solution) -> str:
    cell = 'style="text-align:left;vertical-align:top;max-width:48em"'
    rows = "".join(
        f"<tr><th {cell}>{name}</th><td {cell}>{_escaped(text)}</td></tr>"
        for name, text in _rows(solution)
    )
    return f"<div><strong>{_escaped(_headline(solution))}</strong><table>{rows}</table></div>"


def attributes(solution: Solution) -> dict[str, str | float]:
    """Strings and floats only, which every netCDF writer accepts."""
    problem, error = solution.problem, solution.error
    return {
        "equation": "u_t = i alpha Laplacian(u) - i V u + i lam |u|^(2p) u",
        **{name: getattr(problem, name) for name in ("alpha", "lam", "p", "T")},
        "domain": repr(problem.domain),
        "u0": _source(problem.u0),
        "potential": _source(problem.potential),
        "method": _method(solution),
        **{
            f"error_{name}": getattr(error, name)
            for name in ("value", "relative", "kind", "reason")
        },
        "guaranteed_until": error.guaranteed_until,
    }


def drift(column: RealArray) -> RealArray:
    """The change of a conserved quantity, relative to its first value unless that is 0."""
    return np.abs(column - column[0]) / (abs(column[0]) or 1.0)


def _escaped(text: str) -> str:
    # A notebook would typeset what stands between two dollar signs in one element.
    return html.escape(text).replace("$", "<span>$</span>")


def _headline(solution: Solution) -> str:
    reached, end = solution.history["t"][-1], solution.problem.T
    if not solution._finished:
        return f"Partial solution, up to t = {reached:.6g} of {end:g}: {solution.error}"
    return f"Solution for 0 ≤ t ≤ {end:g}: {solution.error}"


def _rows(solution: Solution) -> list[tuple[str, str]]:
    problem, history, error = solution.problem, solution.history, solution.error
    steps, times = history["step"][1:], solution.times
    kept = f"{len(times)} times from {printed(times, 0)} to" if len(times) > 1 else "t ="
    rows = [
        ("equation", _equation(problem)),
        ("domain", repr(problem.domain)),
        ("u0", _source(problem.u0)),
        *([("V", _source(problem.potential))] if problem.potential is not None else []),
        ("method", _method(solution)),
        ("steps", f"{len(steps)}, of length {_span(steps, '.3g')}"),
        ("unknowns", _span(history["dofs"], ".0f")),
        ("saved", f"{kept} {printed(times, -1)}"),
    ]
    for name in ("mass", "energy"):
        change = f"{drift(history[name]).max():.1e}" + (" of that" if history[name][0] else "")
        rows.append((name, f"{history[name][0]:.6g}, drifting by {change}"))
    if error.kind != GUARANTEED and error.guaranteed_until > 0 and "bound" in history:
        bound = history["bound"][history["t"] <= error.guaranteed_until][-1]
        if math.isfinite(bound):
            rows.append(
                (
                    "guarantee",
                    f"L² error ≤ {rounded_up(bound):.3g} up to t = {error.guaranteed_until:.4g}",
                )
            )
    return [*rows, ("note", error.reason)]


def _equation(problem: Problem) -> str:
    terms, values = ["iαΔu"], [f"α = {problem.alpha:g}"]
    if problem.potential is not None:
        terms.append("− iVu")
    if problem.lam:
        terms.append("+ iλ|u|²u" if problem.p == 1 else f"+ iλ|u|^{2 * problem.p:g} u")
        values.append(f"λ = {problem.lam:g}")
    return f"u_t = {' '.join(terms)}, with {' and '.join(values)}"


def _source(source: object) -> str:
    if source is None:
        return "0"
    if isinstance(source, Unsaved):
        return f"the Python function {source.description}, which was not saved"
    if callable(source) and not isinstance(source, Samples):
        return f"the Python function {getattr(source, '__name__', type(source).__name__)}"
    text = " ".join(str(source).split())
    return text if len(text) <= _LONGEST_SOURCE else text[: _LONGEST_SOURCE - 1] + "…"


def _method(solution: Solution) -> str:
    method: Method = solution.method
    parts = [type(method).__name__, f"degree {solution._fields[-1].degree}"]
    if isinstance(method, Relaxation):
        parts.append(f"{method.variant} variant")
    if method.cells is not None:
        return ", ".join([*parts, "given cells and steps"])
    tol = solution._tolerance
    return ", ".join([*parts, "adaptive" if tol is None else f"adaptive with tol = {tol:g}"])


def _span(values: RealArray, form: str) -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"
