"""Whether an existing output file holds the run that is being asked for."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .._files.hdf5 import load
from .._files.problem_file import ProblemFile
from .._files.settings import same_method
from .._run import request
from .._run.state import Ending, JobState
from .._solution.solution import Solution
from .._study.identity import problem_identity

_REMEDY = "Name another output with -o, or add --force to replace it."


def earlier_run(path: Path, job: ProblemFile, any_end: bool) -> Solution:
    """The run in the file, finished or not. With `any_end`, T and save_at may differ."""
    try:
        stored = load(path)
    except ValueError:
        raise FileExistsError(
            f"{path} exists, and is not a solution that this release can read. {_REMEDY}"
        ) from None
    if difference := _difference(stored, job, any_end):
        raise FileExistsError(f"{path} holds {difference}. {_REMEDY}")
    return stored


def _difference(stored: Solution, job: ProblemFile, any_end: bool) -> str:
    sequel, problem = stored._sequel, stored.problem
    has_functions = callable(problem.u0) or callable(problem.potential)
    if has_functions or problem_identity(problem) != problem_identity(job.problem):
        return "the solution of another problem"
    if not same_method(stored.method, job.method):
        return "a run with another method"
    if sequel is None:
        return "a run that failed, and cannot be resumed"
    tol = sequel.tol if isinstance(sequel, Ending) else sequel.task.tol
    if tol != job.tol:
        return f"a run with {'no tol' if tol is None else f'tol = {tol:g}'}"
    if any_end:
        return ""
    if problem.T < job.problem.T:
        return f"a run to T = {problem.T:g}, which --until {job.problem.T!r} would continue"
    # A run that was continued has more times, all after the T of the problem file.
    times = stored.times
    if isinstance(sequel, JobState):
        task = sequel.task
        times = np.concatenate([task.origin.times if task.origin else [], task.save_times])
    wanted = request.save_times(job.save_at, 0.0, job.problem.T)
    if not np.array_equal(times[times <= job.problem.T], wanted):
        return "a run with another T or save_at"
    return ""
