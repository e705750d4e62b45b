"""Start a run, or take one up again."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from .._base.atomic import PathArgument, check_writable, remove_leftovers
from .._base.errors import SolveError, warn
from .._base.guesses import answering_guesses
from .._base.memory import require_memory
from .._base.times import in_full, is_rounding
from .._base.types import RealArray
from .._base.validation import positive_number
from .._files.hdf5 import resume_state
from .._files.recognition import method_as_stored, same_method, same_problem
from .._march.given_steps import step_times
from .._march.scheme import Scheme
from .._passes.job import Callback, Conclusion, Job, begin
from .._passes.progress import ProgressBar
from .._passes.reports import has_long_times
from .._passes.state import Context, EarlierRun, FinalState, JobState, Task
from .._problem.fingerprint import Fingerprint, fingerprint
from .._problem.magnitudes import naming_extreme_terms
from .._problem.method import Method
from .._problem.problem import Problem, checked_problem
from .._problem.terms.noise import Seed
from .._problem.unsaved import require_whole
from .._result.report import GUARANTEED, NONE
from .._result.result import FAILED
from .._schemes.choice import choose_scheme, scheme_for_long_times
from . import request
from .checkpoint import Checkpoints
from .solution import Solution, load_solution

SaveAt = int | Sequence[float] | RealArray


@answering_guesses
@naming_extreme_terms
def solve(
    problem: Problem,
    method: Method | None = None,
    *,
    tol: float | None = None,
    error: str = "auto",
    save_at: SaveAt | None = None,
    max_work: float | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    checkpoint: PathArgument | None = None,
    checkpoint_every: float = 30.0,
    dense: bool = False,
    seed: Seed | None = None,
) -> Solution:
    """Solve a problem, and say how wrong the answer can be.

    Parameters
    ----------
    problem : Problem
        From `Problem`, `fibre`, `gross_pitaevskii` or `link`.
    method : Collocation, Spectral or Relaxation, optional
        By default `Collocation()`, and on a polygon `Relaxation(3, estimate="comparison")`. It is
        `Spectral()` on a `Box`, and for any equation or `u0` that needs it.
    tol : float, optional
        For the largest L² error from 0 to T, relative to ‖u0‖; from 1e-13 to below 1. By default
        1e-6; but 1e-2 for `Relaxation` in 2D, and 1e-3 with white noise.
    error : str, default "auto"
        `"auto"` gives a guarantee where that is cheap enough, and otherwise an estimate.
        `"guaranteed"` spends what it takes, or raises `SolveError` early; in 1D it has a dear bound
        for long times, for which it may change the default method to `Spectral()`. `"estimate"`
        tries no bound. `"none"` is one pass, whose local errors follow `tol`, with no figure.
    save_at : int or array_like, optional
        The times at which the solution is kept: a count, with 0 and T, or a list. By default 101,
        and 11 in 3D.
    max_work : float, optional
        A limit on unknowns × steps, over all passes and rejected steps. By default some minutes'
        worth, and none on given steps.
    callback : callable, optional
        It is called with a `Progress` after each step.
    progress : bool, optional
        Whether to show a bar. By default a long run does, at a terminal.
    checkpoint : str or path, optional
        A file for the run's state, and in the end for the solution. It is also written on Ctrl-C,
        SIGTERM or SIGHUP. If it exists, the run resumes.
    checkpoint_every : float, default 30
        The seconds between two writes of that file.
    dense : bool, default False
        Whether to keep enough to evaluate the solution at any time, within the same figure.
    seed : int or (int, int), optional
        Fixes the path of any noise, whatever the grid and the steps. By default the problem's, or a
        new one, which is kept as `solution.problem.seed`. (seed, n) is path n of an ensemble.

    Returns
    -------
    Solution
        The values at the saved times, with the report `error`.

    Raises
    ------
    SolveError
        If the run cannot go on. Its `partial` is the solution so far.

    Warns
    -----
    AccuracyWarning
        If the figure is above `tol`, a guarantee was given up, or the result is in doubt.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> sol = nls.solve(problem, tol=1e-5)
    >>> sol.error.kind, sol.error.relative <= 1e-5
    ('guaranteed', True)
    """
    problem = checked_problem(problem)._seeded(seed)
    drawn = problem._random and problem.seed is None
    problem = problem._seeded(request.fresh_seed() if drawn else None)
    scheme = choose_scheme(problem, method)
    task = request.new_task(scheme, tol, save_at, dense, error)
    max_work = request.checked_work(max_work)
    options = _Options(max_work, _checkpoints(checkpoint, checkpoint_every), callback, progress)
    path = options.checkpoints.path
    if method is None and error == GUARANTEED and (other := scheme_for_long_times(problem)):
        options = replace(options, fallback=None if type(other) is type(scheme) else other)
    if path is None or not path.exists():
        return _run(scheme, task, fingerprint(problem), options)
    stored = load_solution(path)
    if options.fallback and same_method(stored.method, options.fallback.method):
        scheme, method = options.fallback, options.fallback.method
        options = replace(options, fallback=None)
    problem = problem._seeded(stored.problem.seed if drawn else None)
    _require_match(stored, path, task, choose_scheme(problem, method))
    scheme = choose_scheme(problem, method_as_stored(stored.method, scheme.method))
    if stored._finished and not stored._could_confirm(max_work):
        stored.problem, stored.method = problem, scheme.method
        return stored
    scheme.earlier = stored._fields[0].mesh
    return _run(scheme, _job(resume_state(stored)), fingerprint(problem), options)


@answering_guesses
def resume(
    run: Solution | PathArgument,
    T: float | None = None,
    *,
    problem: Problem | None = None,
    method: Method | None = None,
    save_at: SaveAt | None = None,
    max_work: float | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    checkpoint: PathArgument | None = None,
    checkpoint_every: float = 30.0,
) -> Solution:
    """Finish an interrupted run, or continue a finished one to a later T.

    A run that `max_work` left unconfirmed goes on with its passes if it is given a larger one.

    Parameters
    ----------
    run : Solution, str or path
        A solution, the `partial` of a `SolveError`, or a file. An unfinished file goes on serving
        as the checkpoint.
    T : float, optional
        The new final time. The clock, the saved times and the error carry on; the run's tolerance
        applies to the error that is added, and fixed steps keep their last length.
    problem, method : optional
        Needed again only if a file could not hold their Python functions.
    save_at : int or array_like, optional
        For the added time; by default at the same spacing as before.
    max_work, callback, progress, checkpoint : optional
        As for `solve`.
    checkpoint_every : float, default 30
        As for `solve`.

    Returns
    -------
    Solution
        The whole run, from t = 0.

    Raises
    ------
    SolveError
        If the run cannot go on.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> sol = nls.solve(problem, nls.Spectral(points=256, steps=20), save_at=3)
    >>> nls.resume(sol, T=1).times.tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    if not isinstance(run, Solution | str | PathLike):
        raise TypeError(
            f"run must be a solution or the path of its file; got a {type(run).__name__}."
        )
    max_work = request.checked_work(max_work)
    if not isinstance(run, Solution):
        path, run = run, load_solution(run)
        checkpoint = checkpoint or (
            path if run._resumable or (T is None and run._could_confirm(max_work)) else None
        )
    if save_at is not None and (T is None or run._resumable):
        raise ValueError("save_at is for the time that a later T adds to a finished run; omit it.")
    if T is None and run._finished and not run._could_confirm(max_work):
        return run
    state = resume_state(run)
    problem = checked_problem(problem or run.problem)
    problem = problem._seeded(run.problem.seed if problem.seed is None else None)
    method = choose_scheme(problem, method or run.method).method
    require_whole(problem, method, "resume")
    if not same_method(run.method, method):
        raise ValueError(f"method must be the one that this run used, {run.method}.")
    method = method_as_stored(run.method, method)
    work: Task | JobState
    if isinstance(state, FinalState) and T is not None:
        work = _continuation(run, state, positive_number(T, "T"), save_at)
        problem = problem.replace(T=T)
    elif T is None or is_rounding(T, _job(state).task.end):
        work = _job(state)
        problem = problem.replace(T=work.task.end)
    else:
        raise ValueError("This run is unfinished. Resume it without T first, and then continue it.")
    options = _Options(max_work, _checkpoints(checkpoint, checkpoint_every), callback, progress)
    if not same_problem(run, problem):
        raise ValueError("problem is not the one that this run solved; pass the same one.")
    scheme = choose_scheme(problem, method)
    scheme.earlier = run._fields[0].mesh
    return _run(scheme, work, fingerprint(problem), options)


def _job(state: JobState | FinalState) -> JobState:
    job = state.job if isinstance(state, FinalState) else state
    assert job is not None
    return copy.deepcopy(job) if job is not state else job


def _continuation(run: Solution, final: FinalState, end: float, save_at: SaveAt | None) -> Task:
    start = final.state.t
    if end <= start:
        raise ValueError(
            f"T must be later than the end of the run, {in_full(start)}; got {in_full(end)}."
        )

    def count_at(spacing: float) -> int:
        return max(1, math.ceil((end - start) / spacing - 1e-6))

    if save_at is None:
        save_at = 1 + count_at(start / max(1, len(run.times) - 1))
    # The last step may have been cut short where the equation changes.
    step = run.history["step"].max() if run.problem._equation.unsteady else final.state.step
    steps = None if run.method.steps is None else step_times(count_at(step), start, end)
    final = replace(final, job=None)
    earlier = EarlierRun(final, run.times, run._fields, run.history, run.error, run._pieces or None)
    times = request.save_times(save_at, start, end)
    return Task(end, run._run.tol, times, steps, earlier, bool(run._pieces), run._run.error)


@dataclass(frozen=True)
class _Options:
    max_work: float | None
    checkpoints: Checkpoints
    callback: Callback | None
    progress: bool | None
    fallback: Scheme | None = None  # for a guarantee that the default method cannot give


def _run(scheme: Scheme, work: Task | JobState, marks: Fingerprint, options: _Options) -> Solution:
    callback, checkpoints = options.callback, options.checkpoints
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of one argument; got {callback!r}.")
    limit = request.work_limit(scheme, options.max_work)
    if isinstance(work, JobState):
        limit = work.work.limit if options.max_work is None else limit
        work = replace(work, work=replace(work.work, limit=limit))
    task = work if isinstance(work, Task) else work.task
    scheme.checked = task.error != NONE
    data = scheme.take_in(task.tol if scheme.method._adaptive else None)
    if isinstance(work, Task) and work.step_times is not None:
        work = task = replace(work, step_times=data.with_breaks(work.step_times))
    saved = len(task.save_times)
    require_memory(
        saved * scheme.bytes_per_saved_time(data),
        f"save_at, with {saved} times,",
        "Save fewer times.",
    )
    context = Context(task, scheme, data, limit)
    state = begin(context) if isinstance(work, Task) else work

    def concluded(state: JobState, context: Context) -> Conclusion:
        with contextlib.closing(ProgressBar(options.progress)) as bar:
            return Job(state, context, marks, checkpoints, callback, bar).run()

    with checkpoints.deferring_interrupts():
        conclusion = concluded(state, context)
        if conclusion.unmet and (other := options.fallback):
            limit = request.work_limit(other, options.max_work)
            if has_long_times(context := Context(task, other, other.take_in(task.tol), limit)):
                conclusion = concluded(begin(context), context)
        solution = Solution._of(conclusion.result)
        if conclusion.failure:
            checkpoints.write_last(solution, conclusion.failure)
            raise SolveError(conclusion.failure, solution)
        try:
            checkpoints.write_last(solution)
        finally:
            if conclusion.doubts:
                warn(conclusion.doubts)
    return solution


def _checkpoints(path: PathArgument | None, every: float) -> Checkpoints:
    if path is None:
        return Checkpoints(None, math.inf)
    check_writable(path)
    remove_leftovers(path)
    return Checkpoints(
        Path(path), 0.0 if every == 0 else positive_number(every, "checkpoint_every")
    )


def _require_match(stored: Solution, path: Path, task: Task, scheme: Scheme) -> None:
    """The run in a checkpoint must be the one that is being asked for."""
    run = stored._run
    if (
        run.status == FAILED
        or (run.tol, stored.problem.T, run.error) != (task.tol, task.end, task.error)
        or not np.array_equal(run.save_times, task.save_times)
        or (task.dense and stored._lacks_pieces)
        or not same_method(stored.method, scheme.method)
        or not same_problem(stored, scheme.problem)
    ):
        raise ValueError(
            f"The checkpoint {path} holds a failed run, or one with another problem, method, tol, "
            "error, save_at, dense or seed. Remove it, or name another file."
        )
