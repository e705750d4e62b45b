"""Start a run, or take one up again."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from .._control.context import Context
from .._control.fixed import step_times
from .._control.limits import Work
from .._data.base import Data
from .._methods import Method
from .._problem.problem import Problem
from .._problem.unsaved import require_whole
from .._problem.validation import positive_number
from .._solution.solution import Solution
from .._solution.times import in_full, is_rounding
from .._types import RealArray
from . import request
from .checkpoint import Checkpoints
from .fingerprint import fingerprint, same_problem
from .job import Callback, Job
from .state import Ending, JobState, Origin, Task
from .walls import WallWatch

PathArgument = str | PathLike[str]
SaveAt = int | Sequence[float] | RealArray


def solve(
    problem: Problem,
    method: Method | None = None,
    *,
    tol: float | None = None,
    save_at: SaveAt = 101,
    max_work: float | None = None,
    callback: Callback | None = None,
    progress: bool | None = None,
    checkpoint: PathArgument | None = None,
    checkpoint_every: float = 30.0,
) -> Solution:
    """Solve a problem, and say how wrong the answer can be.

    method: by default Collocation(), and on a polygon Relaxation(degree=3).
    tol: for the largest L² error over [0, T], relative to ‖u0‖. By default 1e-6, and 1e-2 for
        the relaxation scheme in 2D.
    save_at: the times at which the solution is kept: a count, with 0 and T, or a list.
    max_work: a limit on unknowns × steps, over all passes and rejected steps.
    callback: called with a Progress after each step.
    progress: whether to show a bar. By default a long run does, at a terminal.
    checkpoint: a file that holds the run's state, written every `checkpoint_every` seconds and on
        Ctrl-C, SIGTERM or SIGHUP, and in the end the solution. If it exists, the run resumes.

    Raises SolveError, with the solution so far, if the run cannot go on.
    """
    problem = request.checked_problem(problem)
    method = request.choose_method(problem, method)
    tol = request.choose_tolerance(problem, method, tol)
    times = request.save_times(save_at, 0.0, problem.T)
    steps = None if method.steps is None else step_times(method.steps, 0.0, problem.T)
    request.check_mesh(problem, method, 0.0, len(times))
    checkpoints = _checkpoints(checkpoint, checkpoint_every)
    data = request.prepare_data(problem, method, tol)
    task = Task(problem.T, tol, times, steps, fingerprint(problem))
    state = None
    if checkpoints.path and checkpoints.path.exists():
        stored = _matching_run(checkpoints.path, task, problem, method)
        if not isinstance(stored._sequel, JobState):
            stored.problem, stored.method = problem, method
            return stored
        state = stored._sequel
    return _run(data, method, state or task, max_work, checkpoints, callback, progress)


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

    run: a solution, the `partial` of a SolveError, or a file. An unfinished file goes on serving
        as the checkpoint.
    T: the new final time. The clock, the saved times and the error carry on; the run's tolerance
        applies to the error that is added, and fixed steps keep their last length.
    problem, method: needed again only if a file could not hold their Python functions.
    save_at: for the added time; by default at the same spacing as before.
    """
    from .._files.settings import same_method

    if not isinstance(run, Solution | str | PathLike):
        raise TypeError(
            f"run must be a solution or the path of its file; got a {type(run).__name__}."
        )
    if not isinstance(run, Solution):
        from .._files.hdf5 import load

        path, run = run, load(run)
        checkpoint = checkpoint or (path if isinstance(run._sequel, JobState) else None)
    sequel = run._sequel
    if sequel is None:
        raise ValueError("This run ended in a failure that more steps cannot mend; solve afresh.")
    if save_at is not None and (T is None or isinstance(sequel, JobState)):
        raise ValueError("save_at is for the time that a later T adds to a finished run; omit it.")
    if T is None and isinstance(sequel, Ending):
        return run
    problem = request.checked_problem(problem or run.problem)
    method = request.choose_method(problem, method or run.method)
    require_whole(problem, method, "resume")
    if not same_method(run.method, method):
        raise ValueError(f"method must be the one that this run used, {run.method}.")
    work: Task | JobState
    if isinstance(sequel, Ending):
        work = _continuation(run, sequel, positive_number(T, "T"), save_at)
        problem = problem.replace(T=T)
    elif T is None or sequel.task.end == T or is_rounding(T, sequel.task.end):
        work, problem = copy.deepcopy(sequel), problem.replace(T=sequel.task.end)
    else:
        raise ValueError("This run is unfinished. Resume it without T first, and then continue it.")
    checkpoints = _checkpoints(checkpoint, checkpoint_every)
    task = work if isinstance(work, Task) else work.task
    if not same_problem(run.problem, task.fingerprint, problem):
        raise ValueError("problem is not the one that this run solved; pass the same one.")
    data = request.prepare_data(problem, method, task.tol)
    return _run(data, method, work, max_work, checkpoints, callback, progress)


def _continuation(run: Solution, ending: Ending, end: float, save_at: SaveAt | None) -> Task:
    start = ending.state.t
    if end <= start:
        raise ValueError(
            f"T must be later than the end of the run, {in_full(start)}; got {in_full(end)}."
        )

    def count_at(spacing: float) -> int:
        return max(1, math.ceil((end - start) / spacing - 1e-6))

    if save_at is None:
        save_at = 1 + count_at(start / max(1, len(run.times) - 1))
    steps = (
        None if run.method.steps is None else step_times(count_at(ending.state.step), start, end)
    )
    origin = Origin(ending, run.times, run._fields, run.history, run.error)
    times = request.save_times(save_at, start, end)
    return Task(end, ending.tol, times, steps, ending.fingerprint, origin)


def _run(
    data: Data,
    method: Method,
    work: Task | JobState,
    max_work: float | None,
    checkpoints: Checkpoints,
    callback: Callback | None,
    progress: bool | None,
) -> Solution:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of one argument; got {callback!r}.")
    limit = request.default_work(data.problem, method)
    if max_work is not None:
        limit = math.inf if max_work == math.inf else positive_number(max_work, "max_work")
    if isinstance(work, Task):
        context, plan = Context(data, method, Work(limit)), request.choose_plan(method)
        state = JobState(work, context.work, plan, plan.first(work, context), WallWatch.of(data))
    else:
        state, context = work, Context(data, method, work.work)
        state.work.limit = state.work.limit if max_work is None else limit
    return Job(state, context, checkpoints, callback, progress).run()


def _checkpoints(path: PathArgument | None, every: float) -> Checkpoints:
    if path is None:
        return Checkpoints(None, math.inf)
    from .._files.atomic import check_writable, remove_leftovers

    check_writable(path)
    remove_leftovers(path)
    return Checkpoints(
        Path(path), 0.0 if every == 0 else positive_number(every, "checkpoint_every")
    )


def _matching_run(path: Path, task: Task, problem: Problem, method: Method) -> Solution:
    """The run in a checkpoint, if it is the one that is being asked for."""
    from .._files.hdf5 import load
    from .._files.settings import same_method

    stored = load(path)
    sequel = stored._sequel
    asked = sequel.task if isinstance(sequel, JobState) else sequel
    times = sequel.task.save_times if isinstance(sequel, JobState) else stored.times
    if (
        asked is None
        or not same_problem(stored.problem, asked.fingerprint, problem)
        or (asked.tol, stored.problem.T) != (task.tol, task.end)
        or not np.array_equal(times, task.save_times)
        or not same_method(stored.method, method)
    ):
        raise ValueError(
            f"The checkpoint {path} holds a failed run, or one with another problem, method, tol "
            "or save_at. Remove it, or name another file."
        )
    return stored
