"""From the parameters of a sweep to its runs."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._base.guesses import meaning
from .._problem.link import CHANGEABLE, Link
from .._problem.method import Method
from .._problem.problem import Problem, checked_problem
from .._schemes.choice import checked_method, choose_scheme
from .run import Run

Case = dict[str, Any]


def expand(parameters: object) -> list[Case]:
    """All combinations from a dict of lists, the last name varying fastest; or a list's dicts."""
    if isinstance(parameters, Mapping):
        for name, values in parameters.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise TypeError(f"parameters[{name!r}] must be a list of values; got {values!r}.")
        combinations = itertools.product(*parameters.values())
        cases: list[Any] = [dict(zip(parameters, values, strict=True)) for values in combinations]
    else:
        cases = list(parameters) if isinstance(parameters, Iterable) else [parameters]
    if not all(isinstance(c, Mapping) and all(isinstance(n, str) for n in c) for c in cases):
        raise TypeError(
            'parameters must be a dict of lists, such as {"lam": [1, 2]}, or a list of dicts, such '
            'as [{"lam": 1}, {"lam": 2}].'
        )
    if not any(cases):
        raise ValueError("parameters holds no case; give each name at least one value.")
    return [dict(case) for case in cases]


class Planner:
    """A parameter goes to the problem if that takes it, and otherwise to the solver."""

    def __init__(
        self, problem: Problem | Callable[..., Problem], method: Method | None, tol: float | None
    ) -> None:
        if not (isinstance(problem, Problem) or callable(problem)):
            raise TypeError(
                "problem must be a Problem, or a function of the parameters that returns one; got "
                f"a {type(problem).__name__}."
            )
        checked_method(method)
        self._build = problem.replace if isinstance(problem, Problem) else problem
        self._method, self._tol, self._owner = method, tol, type(problem).__name__
        arguments = inspect.signature(Problem if isinstance(problem, Problem) else problem)
        self._takes_any = any(p.kind is p.VAR_KEYWORD for p in arguments.parameters.values())
        self._of_problem = list(CHANGEABLE if isinstance(problem, Link) else arguments.parameters)
        settings = method._settings() if method else {}
        self._of_solver = [
            name
            for name in dict.fromkeys(["tol", "method", *settings])
            if name not in self._of_problem
        ]

    def check_names(self, case: Case) -> None:
        known = self._of_problem + self._of_solver
        for name in case:
            if name not in known and not self._takes_any:
                own = "for a name of your own, pass as problem a function that takes it."
                if hint := meaning(name, self._owner, self._of_problem):
                    raise ValueError(f"The problem has no argument {name!r}. {hint} Or, {own}")
                raise ValueError(
                    f"The parameter {name!r} is none of {', '.join(known)}. For a setting of the "
                    f"method, pass method=...; {own}"
                )

    def run(self, case: Case, **options: Any) -> Run:
        settings = {name: value for name, value in case.items() if name in self._of_solver}
        problem = self._build(**{name: case[name] for name in case if name not in settings})
        problem = checked_problem(problem)
        method = choose_scheme(problem, settings.pop("method", self._method)).method
        tol = settings.pop("tol", self._tol)
        return Run.checked(problem, method._with(**settings), tol, **options)
