"""Whether an existing output file holds the run that is being asked for."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .._api import request
from .._api.solution import Solution, load_solution
from .._base.times import in_full
from .._files.hdf5 import FileInUseError
from .._files.recognition import same_method
from .._march.given_steps import step_times
from .._problem.magnitudes import as_stated
from .._problem_files.problem_file import ProblemFile
from .._result.result import FAILED
from .._study.identity import differing_arguments, has_functions, problem_identity

_MOST_NAMED = 5
_REMEDY = "Name another output with -o, or add --force to replace it."


def earlier_run(path: Path, job: ProblemFile, any_end: bool) -> Solution:
    """The run in the file, finished or not. With `any_end`, T and save_at may differ."""
    try:
        stored = load_solution(path)
    except FileInUseError:
        raise
    except ValueError:
        raise FileExistsError(
            f"{path} exists, and is not a solution that this release can read. {_REMEDY}"
        ) from None
    if difference := _difference(stored, job, any_end):
        raise FileExistsError(f"{path} holds {difference}. {_REMEDY}")
    return stored


def _difference(stored: Solution, job: ProblemFile, any_end: bool) -> str:
    run, problem = stored._run, stored.problem
    if problem._random and job.problem._random and problem.seed != job.problem.seed:
        return f"a run with seed = {problem.seed}"
    if has_functions(problem):
        return "the solution of another problem, which has a Python function"
    if problem_identity(problem) != problem_identity(job.problem):
        names = [as_stated(problem, name) for name in differing_arguments(problem, job.problem)]
        which = f", which differs in {', '.join(names[:_MOST_NAMED])}" if names else ""
        return f"the solution of another problem{which}"
    if not same_method(stored.method, job.method):
        return "a run with another method"
    if run.status == FAILED:
        return "a run that failed, and cannot be resumed"
    if (tol := run.tol) != job.tol:
        return f"a run with {'no tol' if tol is None else f'tol = {in_full(tol)}'}"
    if run.error != job.error:
        return f'a run with error = "{run.error}"'
    if job.dense and stored._lacks_pieces:
        return "a run without dense output"
    if any_end:
        return ""
    if problem.T < job.problem.T:
        ends = in_full(problem.T), in_full(job.problem.T)
        return f"a run to T = {ends[0]}, which --until {ends[1]} would continue"
    if problem.T > job.problem.T and not _was_continued(stored, job):
        return f"a run to T = {in_full(problem.T)}"
    # A run that was continued has more times, all after the T of the problem file.
    times = run.save_times
    wanted = request.save_times(job.save_at, 0.0, job.problem.T)
    if not np.array_equal(times[times <= job.problem.T], wanted):
        return "a run with another T or save_at"
    return ""


def _was_continued(stored: Solution, job: ProblemFile) -> bool:
    """Whether a longer run began with the steps that the job would take."""
    history, end = stored.history, job.problem.T
    if stored._resumable and not stored._run.continued_from:
        return False
    taken = history["t"][history["t"] <= end]
    if job.method.steps is None:
        return bool(taken[-1] == end)
    return np.array_equal(taken, step_times(job.method.steps, 0.0, end))
