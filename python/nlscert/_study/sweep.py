"""A parameter sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._api.solution import Solution
from .._api.solve import SaveAt
from .._base.atomic import PathArgument
from .._base.guesses import answering_guesses
from .._problem.method import Method
from .._problem.problem import Problem
from .._result.observables import Observable
from .._result.report import AUTO
from .batch import completed, warn_of
from .cases import Planner, expand
from .folder import Folder
from .run import Result, describe
from .sweep_table import OWN_COLUMNS, Sweep, with_settings

Measures = Mapping[str, Callable[[Solution], Any]]


@answering_guesses
def sweep(
    problem: Problem | Callable[..., Problem],
    parameters: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    method: Method | None = None,
    executor: Executor | None = None,
    *,
    tol: float | None = None,
    error: str = AUTO,
    measures: Measures | None = None,
    folder: PathArgument | None = None,
    save_at: SaveAt = 11,
    max_work: float | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Solve a family of problems.

    A case that fails gives a warning, an empty row and an entry in `failures`.

    Parameters
    ----------
    problem : Problem or callable
        A problem whose arguments the parameters replace, or a function that takes the parameters by
        name and returns a problem.
    parameters : dict or list
        A dict of lists, for all combinations, or a list of dicts. Beside the problem's parameters
        it may hold `"tol"`, `"method"`, and the settings of `method`.
    method : Collocation, Spectral or Relaxation, optional
        For each run, as in `solve`.
    executor : concurrent.futures.Executor, optional
        By default the runs are made here, in turn.
    tol : float, optional
        For each run, as in `solve`.
    error : str, default "auto"
        For each run, as in `solve`.
    measures : dict, optional
        More columns, by name: functions that each take a solution to a number, or to an
        `Observable` at one time. Its bar gets the column `NAME_error`.
    folder : str or path, optional
        Where the solutions are kept. Runs found there, with the same settings, are skipped.
    save_at : int or array_like, default 11
        For each run, as in `solve`.
    max_work : float, optional
        For each run, as in `solve`.
    progress : bool, optional
        Whether to show a bar. By default a long sweep does, at a terminal.

    Returns
    -------
    Sweep
        A table with a row for each case, and their solutions.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> peak = {"peak": lambda sol: abs(sol(0.0))}
    >>> table = nls.sweep(problem, {"lam": [1, 2]}, tol=1e-4, measures=peak)
    >>> table.columns["peak"].round(1).tolist()
    [0.9, 1.0]
    """
    cases, planner = expand(parameters), Planner(problem, method, tol)
    names = {name for case in cases for name in case}
    if clash := names & set(OWN_COLUMNS) - {"steps"}:
        raise ValueError(f"The parameter {min(clash)!r} has the name of a column; rename it.")
    measures = _checked_measures(measures, {*names, *OWN_COLUMNS})
    runs, mistakes = {}, {}
    for row, case in enumerate(cases):
        planner.check_names(case)
        try:
            runs[row] = planner.run(
                case, error=error, save_at=save_at, max_work=max_work, keep=True
            )
        except Exception as mistake:
            mistakes[row] = mistake
    if not runs:  # Then the call is at fault, not one case.
        raise mistakes[0]
    results = {row: Result(failure=describe(each)) for row, each in mistakes.items()}
    store = None if folder is None else Folder(folder)
    measured: dict[int, dict[str, Any]] = {}
    files = {}
    for row, result in completed(runs, executor, store, progress):
        results[row] = result
        if result.solution is None:
            continue
        measured[row] = dict.fromkeys(measures)
        for name, measure in {} if result.failure else measures.items():
            try:
                found = measure(with_settings(result.solution, runs[row]))
                measured[row] |= _columns_of(found, name, {*names, *measures})
            except Exception as failure:
                result.warnings.append(f"The measure {name!r} failed: {describe(failure)}")
        if store and not result.unsaved:  # A long sweep need not fit in memory.
            files[row], result.solution = store.solution_file(runs[row]), None
    ordered = [results[row] for row in range(len(cases))]
    warn_of(ordered)
    measured.setdefault(0, dict.fromkeys(measures))
    return Sweep(cases, runs, ordered, measured, files)


def _checked_measures(measures: object, taken: set[str]) -> Measures:
    if measures is None:
        return {}
    if not isinstance(measures, Mapping) or not all(
        isinstance(name, str) and callable(measure) for name, measure in measures.items()
    ):
        raise TypeError(
            'measures must be a dict of functions, such as {"centre": lambda sol: abs(sol(0.0))}.'
        )
    if clash := taken.intersection(measures):
        raise ValueError(f"The measure {min(clash)!r} has the name of another column; rename it.")
    return measures


def _columns_of(found: object, name: str, taken: set[str]) -> dict[str, Any]:
    if not isinstance(found, Observable):
        return {name: _one_value(found)}
    if np.size(found.value) != 1:
        raise TypeError("it must observe one time, as with t=solution.times[-1].")
    bar = {} if f"{name}_error" in taken else {f"{name}_error": _one_value(found.error)}
    return {name: _one_value(found.value), **bar}


def _one_value(value: object) -> Any:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biufcU":
        raise TypeError(f"it must return one number or text; got a {type(value).__name__}.")
    return array.item()
