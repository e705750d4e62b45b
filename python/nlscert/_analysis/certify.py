"""Two-sided bounds on the true error of any approximation.

If ‖u − v‖ ≤ b for a reference v, then any w has ‖w − v‖ − b ≤ ‖u − w‖ ≤ ‖w − v‖ + b.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._data.knot_survey import survey_with_knots
from .._data.potential import describe_roughness
from .._errors import SolveError, collected_warnings, warn
from .._mesh.field import Field
from .._methods import Relaxation
from .._problem.function import Function, as_function
from .._problem.interpolation import samples_for_check
from .._problem.polygon import TriangulatedDomain
from .._problem.problem import Problem, Source
from .._problem.samples import Samples
from .._problem.unsaved import require_whole
from .._problem.validation import real_number
from .._run import request
from .._run.solve import solve
from .._solution.report import ESTIMATE, GUARANTEED
from .._solution.solution import Solution

# With b at most the distance over this, upper/lower is at most 1.02.
_SHARPNESS = 102
_TIGHTEST = 1e-12
_MOST_REFERENCES = 4


@dataclass(frozen=True)
class ErrorBounds:
    """lower ≤ the true L² error ≤ upper, if `kind` is "guaranteed". `norm` is that of u0."""

    lower: float
    upper: float
    kind: str
    reason: str
    norm: float

    def __str__(self) -> str:
        middle = (self.lower + self.upper) / 2 / self.norm
        # Rounded outwards, so that what is printed is as true as what is held.
        lower, upper = self.lower * (1 - 5e-4), self.upper * (1 + 5e-4)
        return f"{lower:.4g} ≤ L² error ≤ {upper:.4g} ({middle:.3g} relative), {self.kind}"


def certify(solution: Solution, *, problem: Problem | None = None) -> ErrorBounds:
    """Bounds on the true error of a run: the largest over its saved times.

    `problem` is needed only for a run from a file that could not hold its Python functions.
    """
    if not isinstance(solution, Solution):
        raise TypeError(
            f"solution must be what solve returns; got a {type(solution).__name__}. For another "
            "solver's result, use check(problem, u, t)."
        )
    problem = request.checked_problem(problem or solution.problem)
    require_whole(problem, None, "certify")
    if problem.domain.bounds != solution.problem.domain.bounds:
        raise ValueError("problem has another domain than the solution; pass the one it solved.")

    def distance(reference: Sequence[Field]) -> float:
        return max(map(Field.distance, solution._fields, reference))

    guess = solution.error.relative if solution.error.relative > 0 else 1e-3
    return _bracket(problem, solution.times.tolist(), distance, guess / 30)


def check(problem: Problem, u: Source, t: float | None = None) -> ErrorBounds:
    """Bounds on the true error of u, another solver's result at time t (by default T).

    u is Samples, a callable or a formula. Samples on a uniform FFT grid are read by trigonometric
    interpolation, and others by a spline; `reason` says which.
    """
    problem = request.checked_problem(problem)
    domain = problem.domain
    t = problem.T if t is None else real_number(t, "t")
    if t < 0:
        raise ValueError(f"t must not be negative; got {t:g}.")
    function = (
        samples_for_check(u, domain) if isinstance(u, Samples) else as_function(u, domain, "u")
    )
    if isinstance(domain, TriangulatedDomain):
        return _bracket(problem, [t], _by_quadrature(function), 1e-2, function.notes)
    # An interpolant's knots also show where it is finer than the survey's probes.
    knots = [x[(x > a) & (x < b)] for x, (a, b) in zip(function.knots, domain.bounds, strict=True)]
    stops = [
        np.union1d(named, x[::16]) for named, x in zip(problem._breakpoints, knots, strict=True)
    ]
    found = survey_with_knots(function, domain.bounds, stops, target=1e-13, acceptable=1e-10)
    field = found.field()
    doubt = "" if found.settled else f"u {describe_roughness(found)}"
    return _bracket(
        problem, [t], lambda v: field.distance(v[0]), 1e-4, function.notes, found.remainder, doubt
    )


def _by_quadrature(function: Function) -> Callable[[Sequence[Field]], float]:
    def distance(reference: Sequence[Field]) -> float:
        field = reference[0]
        space = field.mesh.element_space(field.degree)
        distances = space.cell_distances(field.coefficients, function.at(*space.coordinates()))
        return float(np.linalg.norm(distances))

    return distance


def _bracket(
    problem: Problem,
    times: Sequence[float],
    distance_to: Callable[[Sequence[Field]], float],
    guess: float,
    notes: Sequence[str] = (),
    uncertainty: float = 0.0,
    doubt: str = "",
) -> ErrorBounds:
    """Tighten a reference until it pins the error. `guess` is at the relative error."""
    on_polygon = isinstance(problem.domain, TriangulatedDomain)
    problem = problem.replace(T=max(times[-1], 1e-9 * problem.T))
    # On a polygon a sharp reference would take very long, and still give only an estimate.
    tol = float(np.clip(guess, 1e-3, 1e-2) if on_polygon else np.clip(guess / 200, 1e-9, 1e-4))
    best: ErrorBounds | None = None
    for _ in range(1 if on_polygon else _MOST_REFERENCES):
        try:
            reference = _reference(problem, tol, times, on_polygon)
        except SolveError:
            if best is None:
                raise
            break
        distance, report = distance_to(reference._fields), reference.error
        margin, norm = report.value + uncertainty, report.value / report.relative
        kind = GUARANTEED if report.kind == GUARANTEED and not doubt else ESTIMATE
        if best and best.kind == GUARANTEED and kind == ESTIMATE:
            break
        reason = f"The distance to a reference solution, whose own error is {report.value:.2g}."
        sentences = [
            reason,
            *([f"There is no guarantee: {doubt}."] if doubt else []),
            report.reason,
        ]
        text = " ".join([*sentences, *notes])
        best = ErrorBounds(max(0.0, distance - margin), distance + margin, kind, text, norm)
        wanted = max(distance / norm / _SHARPNESS / 1.2, tol / 1e4, _TIGHTEST)
        if margin * _SHARPNESS <= distance or wanted > tol / 1.2 or uncertainty > report.value:
            break
        tol = wanted
    assert best is not None
    if best.kind != GUARANTEED:
        warn(f"These bounds are estimates. {best.reason}")
    return best


def _reference(problem: Problem, tol: float, times: Sequence[float], on_polygon: bool) -> Solution:
    with collected_warnings():  # the bounds carry the reason
        return solve(problem, Relaxation(degree=3) if on_polygon else None, tol=tol, save_at=times)
