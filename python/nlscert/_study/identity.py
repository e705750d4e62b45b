"""Digests that change whenever a setting does, so that old results are not taken for new ones."""

from __future__ import annotations

import dataclasses
import hashlib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._control.fixed import step_times
from .._files.settings import same_method
from .._problem.domains import AXIS_NAMES, Domain
from .._problem.formula import Formula
from .._problem.function import Function
from .._problem.polygon import TriangulatedDomain
from .._problem.problem import Problem
from .._problem.samples import Samples
from .._run.fingerprint import fingerprint, same_problem
from .._run.state import Ending
from .._solution.solution import Solution
from .._types import RealArray
from .run import Run
from .true_error import at_time

_PROBES = 20_000
_PROBE_TIMES = (0.0, 0.1372, 0.3819, 0.7236, 1.0)  # as shares of T


def problem_identity(problem: Problem) -> str:
    """Of everything but T. A Python function is known by its values at many points."""

    def data(source: object, function: Function | None) -> object:
        if isinstance(source, str):  # as parsed, so that spaces do not count
            return Formula(source, AXIS_NAMES)._program
        return function.at(*_probes(domain)) if function and callable(source) else source

    domain = problem.domain
    shape = domain.triangulation() if isinstance(domain, TriangulatedDomain) else domain.bounds
    sources = data(problem.u0, problem._initial), data(problem.potential, problem._potential)
    return _digest([shape, sources, problem.alpha, problem.lam, problem.p, problem._breakpoints])


def run_identity(run: Run) -> str:
    """Of all that decides the result of a run that succeeds."""
    problem, method = run.problem, run.method
    settings = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    settings["tol"] = run.tol
    if callable(cells := settings["cells"]):
        times = step_times(method.steps, 0.0, problem.T)
        settings["cells"] = [_digest(cells(t)) for t in times.tolist()]
    exact: object = run.exact
    if run.exact is not None and not isinstance(run.exact, Formula):
        points = _probes(problem.domain)
        exact = [at_time(run.exact, s * problem.T, len(points)).at(*points) for s in _PROBE_TIMES]
    whole = [problem_identity(problem), problem.T, type(method).__name__, settings]
    return _digest([*whole, exact, run.save_times, run.keep])


def has_functions(problem: Problem) -> bool:
    return callable(problem.u0) or callable(problem.potential)


def survey_identity(run: Run) -> str:
    """Of the data at as many points as the solver probes, for narrow features."""
    try:
        return _digest(fingerprint(run.problem))
    except (TypeError, ValueError):  # the run itself reports that
        return ""


def is_result_of(solution: Solution, run: Run) -> bool:
    """Whether a solution from a file is the finished one of this run."""
    ending, stored = solution._sequel, solution.problem
    if not (
        isinstance(ending, Ending)
        and (ending.tol, stored.T) == (run.tol, run.problem.T)
        and np.array_equal(solution.times, run.save_times)
        and same_method(solution.method, run.method)
    ):
        return False
    if not (has_functions(stored) or has_functions(run.problem)):
        return problem_identity(stored) == problem_identity(run.problem)
    return same_problem(stored, ending.fingerprint, run.problem)


def _probes(domain: Domain) -> list[RealArray]:
    """Points spread evenly over the domain, by multiples of two irrational numbers."""
    shares = np.arange(1, _PROBES + 1) * np.array([[0.7548776662466927], [0.5698402909980532]]) % 1
    if not isinstance(domain, TriangulatedDomain):
        return [a + (b - a) * s for (a, b), s in zip(domain.bounds, shares, strict=False)]
    points, triangles = domain.triangulation()
    a, b, c = points[triangles[np.arange(_PROBES) % len(triangles)]].transpose(1, 2, 0)
    return list(a + np.sqrt(shares[0]) * (b - a + shares[1] * (c - b)))


def _digest(value: Any) -> str:
    if isinstance(value, Samples):
        value = [value.axes, value.values]
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if hasattr(value, "__array__") and np.ndim(value) > 0:  # the repr of a long one is cut short
        value = np.asarray(value)
    if isinstance(value, list | tuple):
        content = ",".join(map(_digest, value)).encode()
    elif isinstance(value, np.ndarray | numbers.Complex):
        array = np.asarray(value, dtype="<c16")
        content = repr(array.shape).encode() + array.tobytes()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:20]
