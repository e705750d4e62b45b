"""Tell whether a stored run is of the same problem and method as one that is asked for."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._problem.fingerprint import alike, sketch
from .._problem.method import Method
from .._problem.problem import Problem
from .._problem.samples import Samples
from .._problem.sources import is_python_function
from .._problem.state import State
from .._result.result import Result
from .version_1 import FINGERPRINT, fits_fingerprint


def same_problem(stored: Result, problem: Problem) -> bool:
    """T is left aside."""
    marks = stored._run.fingerprint
    if not _same(_layout(stored.problem), _layout(problem)):
        return False
    end = stored.problem.T
    for name, (new, function) in problem._sources().items():
        old, old_function = stored.problem._sources()[name]
        if not (is_python_function(old) or is_python_function(new)):
            same = _same(old, new)
        elif not is_python_function(old):
            same = alike(sketch(stored.problem, old_function, end), sketch(problem, function, end))
        elif name in marks:
            same = alike(marks[name], sketch(problem, function, end))
        else:
            same = FINGERPRINT in marks and fits_fingerprint(marks[FINGERPRINT], problem)
        if not same:
            return False
    return True


def same_method(stored: Method, asked: Method) -> bool:
    """Whether a stored run serves for a method, `tol` aside. Two functions are taken to agree."""
    return _same_settings(stored, method_as_stored(stored, asked))


def method_as_stored(stored: Method, asked: Method) -> Method:
    """The method that is asked for, or the stricter one that version 1 ran in its place."""
    stricter = asked._stricter
    return stricter if _same_settings(stored, stricter) else asked


def _same_settings(a: Method, b: Method) -> bool:
    settings = ([v for name, v in m._settings().items() if name != "tol"] for m in (a, b))
    return a._name == b._name and _same(*settings)


def _layout(problem: Problem) -> list[Any]:
    numbers, names = [*problem._parameters().items()], [*problem._sources()]
    return [numbers, names, problem.domain._shape(), problem._breakpoints]


def _same(x: Any, y: Any) -> bool:
    if isinstance(x, State) or isinstance(y, State):
        return isinstance(x, State) and isinstance(y, State) and _same(x._content(), y._content())
    if callable(x) or callable(y):
        return callable(x) and callable(y)
    if isinstance(x, Samples) and isinstance(y, Samples):
        return _same([x.axes, x.values], [y.axes, y.values])
    if isinstance(x, list | tuple) and isinstance(y, list | tuple):
        return len(x) == len(y) and all(map(_same, x, y))
    return not isinstance(x, Samples) and bool(np.array_equal(x, y))
