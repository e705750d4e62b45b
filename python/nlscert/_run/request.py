"""From the arguments of `solve` to a task, checked before any work is done."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._control.fixed import mesh_from
from .._control.limits import require_memory
from .._data.base import Data
from .._data.grid_data import GridData
from .._data.triangle_data import TriangleData
from .._methods import Collocation, Method, Relaxation, checked_tolerance, integer_in, is_count
from .._problem.polygon import TriangulatedDomain
from .._problem.problem import Problem
from .._problem.validation import real_array
from .._solution.times import in_full
from .._stepper.collocation import collocation_traits
from .._stepper.relaxation import relaxation_traits
from .._types import RealArray
from .adaptive_collocation_plan import AdaptiveCollocationPlan
from .fixed_collocation_plan import DEFAULT_DEGREE, DEFAULT_STAGES, FixedCollocationPlan
from .relaxation_plan import RelaxationPlan
from .state import Plan


def checked_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem(domain, u0, T, ...); got a {type(problem).__name__}."
        )
    return problem


def choose_method(problem: Problem, method: object) -> Method:
    on_triangles = isinstance(problem.domain, TriangulatedDomain)
    if method is None:
        return Relaxation(degree=3) if on_triangles else Collocation()
    if not isinstance(method, Method):
        raise TypeError(
            f"method must be Relaxation(...), Collocation(...) or None; got {method!r}. A "
            "tolerance is passed as tol=..."
        )
    if isinstance(method, Collocation) and on_triangles:
        raise ValueError(
            "method Collocation needs an Interval or a Rectangle. On a polygon use Relaxation."
        )
    if on_triangles:
        integer_in(method.degree, "On triangles, degree", 1, 3)
    elif (
        isinstance(method, Relaxation) and method.solver != "auto" and problem.domain.dimension > 1
    ):
        raise ValueError('On a rectangle no matrix is assembled, so solver must be "auto".')
    return method


def choose_tolerance(problem: Problem, method: Method, tol: object) -> float | None:
    if tol is not None:
        if method.tol is not None and method.tol != tol:
            raise ValueError(f"tol is given twice, as {tol} and {method.tol}; leave one out.")
        return checked_tolerance(tol)
    if method.tol is not None or method.cells is not None:
        return method.tol
    return 1e-2 if isinstance(method, Relaxation) and problem.domain.dimension == 2 else 1e-6


def default_work(problem: Problem, method: Method) -> float:
    """Some minutes' worth for an adaptive run. A fixed run ends by itself."""
    if method.cells is not None:
        return math.inf
    by_dimension = (5e8, 2e7) if isinstance(method, Relaxation) else (2e7, 4e6)
    return by_dimension[problem.domain.dimension - 1]


def choose_plan(method: Method) -> Plan:
    if isinstance(method, Relaxation):
        return RelaxationPlan()
    return AdaptiveCollocationPlan() if method.cells is None else FixedCollocationPlan()


def prepare_data(problem: Problem, method: Method, tol: float | None) -> Data:
    if isinstance(problem.domain, TriangulatedDomain):
        return TriangleData(problem, tol if method.cells is None else None)
    if method.cells is None and tol is not None:
        return GridData(problem, tol, largest_lift=max(tol / 10, 1e-12))
    return GridData(problem, None, largest_lift=1e-3 if isinstance(method, Collocation) else 0.0)


def save_times(save_at: Any, start: float, end: float) -> RealArray:
    """The times to save, less the start of a run that is continued."""
    if is_count(save_at):
        count = integer_in(save_at, "save_at, a count that includes 0 and T,", 2)
        require_memory(count * 2000.0, f"save_at = {count}", "Save fewer times.")
        times = np.linspace(start, end, count)
    else:
        given = real_array(save_at, "save_at")
        if given.ndim != 1 or not given.size:
            raise TypeError(f"save_at must be a count or a list of times; got {save_at!r}.")
        slack = 1e-9 * end
        if given.min() < start - slack or given.max() > end + slack:
            raise ValueError(
                f"save_at must lie within [{in_full(start)}, {in_full(end)}]; it runs from "
                f"{in_full(given.min())} to {in_full(given.max())}."
            )
        times = np.unique(np.clip(given, start, end))
    return times[times > start] if start > 0 else times


def check_mesh(problem: Problem, method: Method, start: float, saved: int) -> None:
    """Refuse a mesh that is malformed, or too large to hold and to save."""
    cells: Any = method.cells
    if cells is None:
        return
    domain, degree = problem.domain, method.degree or DEFAULT_DEGREE
    if isinstance(method, Collocation):
        traits = collocation_traits(degree, method.stages or DEFAULT_STAGES, domain.dimension)
    else:
        traits = relaxation_traits(degree, domain)
    mesh = mesh_from(cells(start) if callable(cells) else cells, domain, degree, traits)
    needed = mesh.unknowns(degree) * (traits.bytes_per_unknown + 16 * saved)
    require_memory(needed, f"cells, with {saved} times in save_at,", "Save fewer times.")
