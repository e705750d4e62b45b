"""What a solution says of itself, as text and as HTML."""

from __future__ import annotations

import html
import math
import textwrap

import numpy as np

from .._base.axes import axis_names
from .._base.times import printed
from .._base.types import RealArray
from .._problem.link import Link
from .._problem.problem import Problem
from .._problem.sources import is_python_function
from .._problem.unsaved import Unsaved
from .report import GUARANTEED, rounded_up
from .result import Result
from .spectral_units import energy_unit

_LONGEST_SOURCE, _MOST_SPANS = 200, 5
_IN_OPTICS = {"mass": "the energy of the light", "energy": "the Hamiltonian"}
_STANDARD = "u_t = i alpha Laplacian(u) - i V u + i lam |u|^(2p) u"


def as_text(solution: Result) -> str:
    lines = [
        textwrap.fill(text, 96, initial_indent=f"  {name:<10} ", subsequent_indent=" " * 13)
        for name, text in _rows(solution)
    ]
    return "\n".join([_headline(solution), *lines])


def as_html(solution: Result) -> str:
    cell = 'style="text-align:left;vertical-align:top;max-width:48em"'
    rows = "".join(
        f"<tr><th {cell}>{name}</th><td {cell}>{_escaped(text)}</td></tr>"
        for name, text in _rows(solution)
    )
    return f"<div><strong>{_escaped(_headline(solution))}</strong><table>{rows}</table></div>"


def attributes(solution: Result) -> dict[str, str | float]:
    """Strings and floats only, which every netCDF writer accepts."""
    problem, error = solution.problem, solution.error
    return {
        "equation": str(problem._equation) if problem._equation.beyond_standard else _STANDARD,
        **{n: v if isinstance(v, float) else str(v) for n, v in problem._parameters().items()},
        **dict(_later_data(problem)),
        "T": problem.T,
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


def conserves(solution: Result) -> bool:
    """Whether the equation keeps its mass and its energy."""
    problem = solution.problem
    return problem._equation.conserves_mass and problem.raman is None


def drift(column: RealArray) -> RealArray:
    """The change of a conserved quantity, relative to its first value unless that is 0."""
    return np.abs(column - column[0]) / (abs(column[0]) or 1.0)


def _escaped(text: str) -> str:
    # A notebook would typeset what stands between two dollar signs in one element.
    return html.escape(text).replace("$", "<span>$</span>")


def _headline(solution: Result) -> str:
    reached, end = solution.history["t"][-1], solution.problem.T
    labels = solution.problem._labels
    t, last = labels.name("t"), labels.amount("t", f"{end:g}")
    if not solution._finished:
        return f"Partial solution, up to {t} = {reached:.6g} of {last}: {solution.error}"
    return f"Solution for 0 ≤ {t} ≤ {last}: {solution.error}"


def _later_data(problem: Problem) -> list[tuple[str, str]]:
    if isinstance(problem, Link):
        return []
    names = (name for name, given in problem._equation.functions.items() if given)
    return [(name, _source(getattr(problem, name))) for name in names if name != "potential"]


def _names(problem: Problem) -> list[tuple[str, str]]:
    labels = problem._labels
    keys = (*axis_names(problem.domain.dimension), "t", "u")
    parts = [f"{key} is {labels.text(key)}" for key in keys if labels.text(key) != key]
    if "density" in labels.names or "density" in labels.units:
        parts.append(f"|u|² is {labels.text('density')}")
    if "fields" in labels.names:
        parts.append(f"the fields are {', '.join(labels.names['fields'])}")
    return [("names", "; ".join(parts))] if parts else []


def _equations(problem: Problem) -> list[tuple[str, str]]:
    if not isinstance(problem, Link):
        return [("equation", str(problem._equation))]
    spans = list(enumerate(problem._spans[:_MOST_SPANS]))
    return [("link", problem._contents()), *((f"span {n}", str(s._equation)) for n, s in spans)]


def _rows(solution: Result) -> list[tuple[str, str]]:
    problem, history, error = solution.problem, solution.history, solution.error
    steps, times = history["step"][1:], solution.times
    kept = f"{len(times)} times from {printed(times, 0)} to" if len(times) > 1 else "t ="
    rows = [
        *_equations(problem),
        *_names(problem),
        ("domain", repr(problem.domain)),
        ("u0", _source(problem.u0)),
        *([("V", _source(problem.potential))] if problem.potential is not None else []),
        *[(name.replace("nonlinearity", "n"), text) for name, text in _later_data(problem)],
        *[(n, str(v)) for n in ("raman", "gain", "absorber") if (v := getattr(problem, n))],
        ("method", _method(solution)),
        ("steps", f"{len(steps)}, of length {_span(steps, '.3g')}"),
        ("unknowns", _span(history["dofs"], ".0f")),
        ("saved", f"{kept} {printed(times, -1)}{', and dense' * bool(solution._pieces)}"),
        *((name, _invariant(solution, name)) for name in ("mass", "energy")),
    ]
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


def _invariant(solution: Result, name: str) -> str:
    """In optics, the energy of a pulse is what we call its mass."""
    column, labels = solution.history[name], solution.problem._labels
    first, last = column[[0, -1]]
    unit = f" {energy_unit(labels)}".rstrip() * (labels.optical and name == "mass")
    text = f"from {first:.6g} to {last:.6g}{unit}"
    if conserves(solution):
        text = f"{first:.6g}{unit}, drifting by {drift(column).max():.1e}"
        text += " of that" * bool(first)
    if labels.condensate and name == "energy":
        return f'{text} (scaled; observe("energy") gives E/ħ)'
    return f"{text} ({_IN_OPTICS[name]})" if labels.optical else text


def _source(source: object) -> str:
    if source is None:
        return "0"
    if isinstance(source, list | tuple):
        return f"[{', '.join(map(_source, source))}]"
    if isinstance(source, Unsaved):
        return f"the Python function {source.description}, which was not saved"
    if is_python_function(source):
        return f"the Python function {getattr(source, '__name__', type(source).__name__)}"
    text = " ".join(str(source).split())
    return text if len(text) <= _LONGEST_SOURCE else text[: _LONGEST_SOURCE - 1] + "…"


def _method(solution: Result) -> str:
    method = solution.method
    parts = [method._name, *method._details(solution._fields[-1].degree)]
    if not method._adaptive:
        return ", ".join([*parts, f"given {method._mesh_argument} and steps"])
    tol = solution._run.tol
    return ", ".join([*parts, "adaptive" if tol is None else f"adaptive with tol = {tol:g}"])


def _span(values: RealArray, form: str) -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"
