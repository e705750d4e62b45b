"""Digests that change whenever a setting does, so that old results are not taken for new ones."""

from __future__ import annotations

import hashlib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._api.solution import Solution
from .._base.axes import AXIS_NAMES
from .._files.recognition import same_method, same_problem
from .._formulas.formula import Formula
from .._march.given_steps import step_times
from .._problem.coefficients import DENSITY, density_names, wave_number_names
from .._problem.fingerprint import fingerprint, sketch
from .._problem.function import Function
from .._problem.optics.tables import WAVELENGTH
from .._problem.problem import MOST_FIELDS, Problem
from .._problem.samples import Samples
from .._problem.sources import is_python_function
from .._problem.state import State
from .._problem.varying import Varying
from .._result.report import AUTO
from .run import Run
from .true_error import at_time, parts_of

_VARIABLES = (*AXIS_NAMES, *wave_number_names(3), *DENSITY, *density_names(MOST_FIELDS), "t")
_VARIABLES += WAVELENGTH
_STANDARD_NAMES = ("u0", "potential", "alpha", "lam", "p")
_PROBES = 20_000
_PROBE_TIMES = (0.0, 0.1372, 0.3819, 0.7236, 1.0)  # as shares of T


def problem_identity(problem: Problem) -> str:
    """Of everything but T."""
    sources, numbers = _comparable_sources(problem), problem._parameters()
    parts = [problem.domain._shape(), list(sources.values()), *numbers.values()]
    names = [name for name in (*sources, *numbers) if name not in _STANDARD_NAMES]
    return digest([*parts, problem._breakpoints, *names])


def differing_arguments(*pair: Problem) -> list[str]:
    """The names of what gives two problems different identities."""
    first, second = (
        {"domain": each.domain._shape(), "breakpoints": each._breakpoints}
        | _comparable_sources(each)
        | each._parameters()
        for each in pair
    )
    return [name for name in first | second if digest(first.get(name)) != digest(second.get(name))]


def _comparable_sources(problem: Problem) -> dict[str, object]:
    """A Python function is known by its values at many points."""

    def data(source: object, function: Varying | Function | None) -> object:
        if isinstance(source, str):  # as parsed, so that spaces do not count
            return Formula(source, _VARIABLES)._program
        if isinstance(source, State):
            return source._content()
        if function is None or not callable(source):
            return source
        if isinstance(function, Varying) and not (function.steady and function.variables[0] == "x"):
            return sketch(problem, function, problem.T)
        function = function.at(0.0) if isinstance(function, Varying) else function
        return function.at(*problem.domain._scattered_points(_PROBES))

    return {name: data(*pair) for name, pair in problem._sources().items()}


def run_identity(run: Run) -> str:
    """Of all that decides the result of a run that succeeds."""
    problem, method = run.problem, run.method
    settings = method._settings() | {"tol": run.tol}
    if not settings.get("expanding", True):  # as in the folders of runs that could not expand
        del settings["expanding"]
    if callable(cells := method._mesh):
        times = step_times(method.steps, 0.0, problem.T)
        settings[method._mesh_argument] = [digest(cells(t)) for t in times.tolist()]
    exact: object = run.exact
    if run.exact is not None and not isinstance(run.exact, Formula):
        points = problem.domain._scattered_points(_PROBES)
        exact = [
            at_time(part, share * problem.T, len(points)).at(*points)
            for part in parts_of(run.exact)
            for share in _PROBE_TIMES
        ]
    whole = [problem_identity(problem), problem.T, method._name, settings]
    return digest([*whole, exact, run.save_times, run.keep, *[run.error] * (run.error != AUTO)])


def has_functions(problem: Problem) -> bool:
    return any(is_python_function(given) for given, _ in problem._sources().values())


def survey_identity(run: Run) -> str:
    """Of the data at as many points as the solver probes, for narrow features."""
    try:
        return digest(fingerprint(run.problem))
    except (TypeError, ValueError):  # the run itself reports that
        return ""


def is_result_of(solution: Solution, run: Run) -> bool:
    """Whether a solution from a file is the finished one of this run."""
    stored = solution.problem
    if not (
        solution._finished
        and (solution._run.tol, stored.T, solution._run.error)
        == (run.tol, run.problem.T, run.error)
        and not solution._could_confirm(run.max_work)
        and np.array_equal(solution.times, run.save_times)
        and same_method(solution.method, run.method)
    ):
        return False
    if not (has_functions(stored) or has_functions(run.problem)):
        return problem_identity(stored) == problem_identity(run.problem)
    return same_problem(solution, run.problem)


def digest(value: Any) -> str:
    if isinstance(value, Samples):
        value = [value.axes, value.values]
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if hasattr(value, "__array__") and np.ndim(value) > 0:  # the repr of a long one is cut short
        value = np.asarray(value)
    if isinstance(value, list | tuple):
        content = ",".join(map(digest, value)).encode()
    elif isinstance(value, np.ndarray | numbers.Complex):
        array = np.asarray(value, dtype="<c16")
        content = repr(array.shape).encode() + array.tobytes()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:20]
