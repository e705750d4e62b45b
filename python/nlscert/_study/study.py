"""A convergence study."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from .._base.atomic import PathArgument
from .._base.guesses import answering_guesses
from .._problem.method import Method
from .._problem.problem import Problem, checked_problem
from .._schemes.choice import choose_scheme
from .batch import completed, warn_of
from .convergence import Study
from .folder import Folder
from .run import Run
from .true_error import checked_exact


@answering_guesses
def study(
    problem: Problem,
    runs: Iterable[Method | float] | Mapping[str, Method | float],
    exact: Callable[..., Any] | str | Sequence[Any] | None = None,
    executor: Executor | None = None,
    *,
    method: Method | None = None,
    folder: PathArgument | None = None,
    max_work: float | None = None,
    progress: bool | None = None,
) -> Study:
    """Solve one problem several times, and tabulate errors, estimators and their orders.

    A run that fails gives a warning, an empty row and an entry in `failures`.

    Parameters
    ----------
    problem : Problem
        What each run solves.
    runs : list or dict
        Methods or tolerances, from coarse to fine. In a dict, the keys label the rows.
    exact : formula, callable or list, optional
        The true solution, in the coordinates and then `t`; for several fields, a list. It adds the
        true error and the effectivity.
    executor : concurrent.futures.Executor, optional
        By default the runs are made here, in turn.
    method : Collocation, Spectral or Relaxation, optional
        The adaptive method for the entries of `runs` that are tolerances.
    folder : str or path, optional
        Where finished runs are kept. Those found there, with the same settings, are skipped.
    max_work : float, optional
        For each run, as in `solve`.
    progress : bool, optional
        Whether to show a bar. By default a long study does, at a terminal.

    Returns
    -------
    Study
        A table with a row for each run.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> table = nls.study(problem, [1e-3, 1e-5], exact="exp(i*t)*sech(x)")
    >>> (table.columns["error"] <= table.columns["figure"]).tolist()
    [True, True]
    """
    problem = checked_problem(problem)
    if isinstance(runs, str) or not isinstance(runs, Iterable):
        raise TypeError(
            f"runs must be a list of methods or of tolerances, such as [1e-4, 1e-6]; got {runs!r}."
        )
    labels = list(map(str, runs)) if isinstance(runs, Mapping) else []
    entries = list(runs.values() if isinstance(runs, Mapping) else runs)
    if not entries:
        raise ValueError("runs is empty; give at least one method or tolerance.")
    if method is not None and not choose_scheme(problem, method).method._adaptive:
        raise ValueError("method serves the tolerances, so leave out its cells and steps.")
    exact = None if exact is None else checked_exact(exact, problem)
    planned = []
    for row, entry in enumerate(entries):
        try:
            if not isinstance(entry, Method | numbers.Real):
                raise TypeError(f"expected a method or a tolerance; got {entry!r}.")
            chosen = (entry, None) if isinstance(entry, Method) else (method, entry)
            planned.append(Run.checked(problem, *chosen, exact=exact, max_work=max_work))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Entry {row} of runs: {error}") from None
    store = None if folder is None else Folder(folder)
    by_row = dict(completed(dict(enumerate(planned)), executor, store, progress))
    results = [by_row[row] for row in range(len(planned))]
    warn_of(results)
    return Study(planned, results, labels)
