"""Two-sided bounds on the true error of any approximation.

If ‖u − v‖ ≤ b for a reference v, then any w has ‖w − v‖ − b ≤ ‖u − w‖ ≤ ‖w − v‖ + b.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.errors import SolveError, collected_warnings, warn
from .._base.validation import check_choice, real_number
from .._march.scheme import BoundedScheme
from .._problem.coefficients import by_field, is_list
from .._problem.interpolation import samples_for_check
from .._problem.method import Method
from .._problem.problem import Problem, checked_problem
from .._problem.samples import Samples
from .._problem.sources import Source, as_function
from .._problem.unsaved import require_whole
from .._result.report import AUTO, ESTIMATE, GUARANTEED, rounded_up
from .._schemes.choice import choose_scheme
from .._spaces.space import Comparand, Space
from .solution import Solution
from .solve import solve

# With b at most the distance over this, upper/lower is at most 1.02.
_SHARPNESS = 102
_TIGHTEST = 1e-12
_MOST_REFERENCES = 4
_LOOSER = 100  # from one tolerance that cannot be guaranteed to the next
# The first reference's tolerance: this far below the guess at the error, within these ranges.
_FIRST_MARGIN = 200
_BOUNDED_TOLERANCES, _ESTIMATED_TOLERANCES = (1e-9, 1e-4), (1e-3, 1e-2)
_PROBED = (
    "That is of the reference alone: u is known only at probes, between which a very narrow "
    "feature could hide."
)


@dataclass(frozen=True)
class ErrorBounds:
    """What `certify` and `check` return: limits on the true L² error.

    Attributes
    ----------
    lower, upper : float
        The error lies between them. They are absolute.
    kind : str
        `"guaranteed"`, or `"estimate"` if that is not sure.
    reason : str
        What the limits rest on.
    norm : float
        That of u0, by which to divide for a relative error.
    """

    lower: float
    upper: float
    kind: str
    reason: str
    norm: float

    def __str__(self) -> str:
        # Rounded outwards, so that what is printed is as true as what is held.
        lower, upper = self.lower * (1 - 5e-4), self.upper * (1 + 5e-4)
        relative = rounded_up(self.upper / self.norm)
        return f"{lower:.4g} ≤ L² error ≤ {upper:.4g} ({relative:.3g} relative), {self.kind}"


class Distance(NamedTuple):
    """From a reference, to within `uncertainty`. `doubt` says why that is not sure, if so."""

    value: float
    uncertainty: float = 0.0
    doubt: str = ""
    probed: bool = False

    @classmethod
    def of(cls, value: float, uncertainty: float, comparands: Sequence[Comparand]) -> Distance:
        return cls(value, uncertainty, max(each.doubt for each in comparands))


def certify(
    solution: Solution,
    *,
    problem: Problem | None = None,
    error: str = AUTO,
    max_work: float | None = None,
) -> ErrorBounds:
    """Bound the true error of a run from both sides, by a sharper run.

    Parameters
    ----------
    solution : Solution
        The run. Its error is the largest over its saved times.
    problem : Problem, optional
        Needed only for a run from a file that could not hold its Python functions.
    error : str, default "auto"
        `"guaranteed"` asks that of the sharper run, as in `solve`, and may take minutes.
    max_work : float, optional
        For each such run, as in `solve`.

    Returns
    -------
    ErrorBounds
        Its `lower` and `upper` enclose the L² error.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> rough = nls.solve(problem, nls.Spectral(points=96, steps=5), error="none", save_at=2)
    >>> bounds = nls.certify(rough)
    >>> bounds.kind, bounds.upper / bounds.lower < 1.1
    ('guaranteed', True)
    """
    if not isinstance(solution, Solution):
        raise TypeError(
            f"solution must be what solve returns; got a {type(solution).__name__}. For another "
            "solver's result, use check(problem, u, t)."
        )
    problem = checked_problem(problem or solution.problem)
    problem = problem._seeded(solution.problem.seed)
    require_whole(problem, None, "certify")
    if problem.domain.bounds != solution.problem.domain.bounds:
        raise ValueError("problem has another domain than the solution; pass the one it solved.")

    def distance(reference: Solution) -> Distance:
        pairs = zip(solution.times.tolist(), solution._fields, reference._fields, strict=True)
        if solution._fields[0].mesh.space_name == reference._fields[0].mesh.space_name:
            return Distance(max(own.distance(other) for _, own, other in pairs))
        # A series is smooth, so it is read into the space of the run, and not the other way.
        found = [
            own_scheme.space.comparand(as_function(other.at, problem.domain, "u"), problem)
            for _, _, other in pairs
        ]
        distances = (each.distance(own) for each, own in zip(found, solution._fields, strict=True))
        return Distance.of(max(distances), max(each.uncertainty for each in found), found)

    guess = solution.error.relative if solution.error.relative > 0 else 1e-3
    # Fields are compared within one space, so a scheme with a bound is its own reference.
    own_scheme = choose_scheme(problem, solution.method)
    method = own_scheme.reference_method if isinstance(own_scheme, BoundedScheme) else None
    if error == GUARANTEED and isinstance(own_scheme, BoundedScheme):
        method = method if own_scheme.knows_long_times else None  # so that it may change
    return _bracket(problem, method, solution.times.tolist(), distance, guess / 30, error, max_work)


def check(
    problem: Problem,
    u: Source | Sequence[Source],
    t: float | None = None,
    *,
    error: str = AUTO,
    max_work: float | None = None,
) -> ErrorBounds:
    """Bound the true error of another solver's result from both sides.

    Parameters
    ----------
    problem : Problem
        What that solver solved. It must have no noise.
    u : Samples, callable, formula or list
        Its result; for several fields, a list. Samples on a uniform FFT grid are read by
        trigonometric interpolation, and others by a spline; `reason` says which.
    t : float, optional
        The time of that result; by default T.
    error : str, default "auto"
        `"guaranteed"` asks that of the reference run, as in `solve`, and may take minutes.
    max_work : float, optional
        For each such run, as in `solve`.

    Returns
    -------
    ErrorBounds
        Its `lower` and `upper` enclose the L² error.

    Examples
    --------
    >>> import numpy as np
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> x = np.linspace(-20, 20, 256, endpoint=False)
    >>> u = 1.01 * np.exp(0.5j) / np.cosh(x)  # too high by 1%
    >>> bounds = nls.check(problem, nls.Samples(x, u))
    >>> print(f"{bounds.lower / bounds.norm:.3f} to {bounds.upper / bounds.norm:.3f}")
    0.010 to 0.010
    """
    problem = checked_problem(problem)
    if problem._random:
        raise ValueError(
            "Another solver draws other noise, so its path cannot be checked. Put its u0, with the "
            "noise, in the place of vacuum; or compare means with those of ensemble."
        )
    domain = problem.domain
    t = problem.T if t is None else real_number(t, "t")
    if t < 0:
        raise ValueError(f"t must not be negative; got {t:g}.")
    count = problem._field_count
    if count and not (is_list(u) and len(u) == count):  # type: ignore[arg-type]
        raise ValueError(f"u must be a list of {count} results, one for each field.")
    functions = by_field(
        u,
        "u",
        count,
        lambda each, name: (
            samples_for_check(each, domain)
            if isinstance(each, Samples)
            else as_function(each, domain, name)
        ),
    )

    @functools.cache
    def comparands(space: Space) -> list[Comparand]:
        return [space.comparand(function, problem) for function in functions]

    def distance(reference: Solution) -> Distance:
        found = comparands(choose_scheme(problem, reference.method).space)
        pairs = zip(found, reference._fields[0].components(), strict=True)
        value = math.hypot(*(comparand.distance(field) for comparand, field in pairs))
        whole = Distance.of(value, math.hypot(*(each.uncertainty for each in found)), found)
        # Samples stand for their interpolant, which has nothing between its points to hide.
        pairs_read = zip(found, u if count else [u], strict=True)  # type: ignore[arg-type]
        return whole._replace(
            probed=any(each.probed and not isinstance(w, Samples) for each, w in pairs_read)
        )

    comparands(choose_scheme(problem, None).space)  # a fault in u shows before the run

    notes = list(dict.fromkeys(note for function in functions for note in function.notes))
    return _bracket(problem, None, [t], distance, None, error, max_work, notes)


def _bracket(
    problem: Problem,
    method: Method | None,
    times: Sequence[float],
    distance_to: Callable[[Solution], Distance],
    guess: float | None,
    error: str,
    max_work: float | None,
    notes: Sequence[str] = (),
) -> ErrorBounds:
    """Tighten a reference until it pins the error. `guess` is at the relative error."""
    check_choice(error, "error", (AUTO, GUARANTEED))
    bounded = isinstance(choose_scheme(problem, method), BoundedScheme)
    problem = problem.replace(T=max(times[-1], 1e-9 * problem.T))
    # Without a bound a sharp reference would take very long, and still give only an estimate.
    lowest, highest = _BOUNDED_TOLERANCES if bounded else _ESTIMATED_TOLERANCES
    guess = guess or highest
    tol = float(np.clip(guess / _FIRST_MARGIN if bounded else guess, lowest, highest))
    best: ErrorBounds | None = None
    least_margin, tightest = math.inf, _TIGHTEST
    for _ in range(_MOST_REFERENCES if bounded else 1):
        try:
            with collected_warnings():  # the bounds carry the reason
                reference = solve(
                    problem, method, tol=tol, error=error, save_at=times, max_work=max_work
                )
        except SolveError:
            if best is None and error == GUARANTEED and tol < highest:
                tol = min(_LOOSER * tol, highest)  # a guarantee comes before sharpness
                continue
            if best is None:
                raise
            break
        (distance, uncertainty, doubt, probed), report = distance_to(reference), reference.error
        margin, norm = report.value + uncertainty, report.value / report.relative
        kind = GUARANTEED if report.kind == GUARANTEED and not doubt else ESTIMATE
        lost = best and best.kind == GUARANTEED and kind == ESTIMATE
        if lost or (best and best.kind == kind and margin >= least_margin):
            break
        reason = f"The distance to a reference solution, whose own error is {report.value:.2g}."
        sentences = [
            reason,
            report.reason,
            *[f"That is of the reference alone. There is no guarantee: {doubt}."] * bool(doubt),
            *[_PROBED] * (probed and not doubt),
        ]
        text = " ".join([*sentences, *notes])
        best = ErrorBounds(max(0.0, distance - margin), distance + margin, kind, text, norm)
        least_margin = margin
        if report.relative > _LOOSER * tol and tol < highest:  # a limit has stopped it
            tightest, tol = math.sqrt(_LOOSER) * tol, min(_LOOSER * tol, highest)
            continue
        wanted = max(distance / norm / _SHARPNESS / 1.2, tol / 1e4, tightest)
        if margin * _SHARPNESS <= distance or wanted > tol / 1.2 or uncertainty > report.value:
            break
        tol = wanted
    assert best is not None
    if best.kind != GUARANTEED:
        warn(f"These bounds are estimates. {best.reason}")
    return best
