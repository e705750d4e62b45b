"""Solve the problem in a file, and write the solution with its error figure.

The output also serves as the checkpoint: after Ctrl-C or a kill, the same command resumes the run.
A file that holds anything else is replaced only with --force, and then only by a finished run.
"""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from .._api.checkpoint import UnsavedRunError
from .._api.solution import Solution
from .._api.solve import resume
from .._base.atomic import check_writable
from .._base.errors import SolveError
from .._base.times import in_full, is_rounding
from .._base.validation import positive_number
from .._problem_files.problem_file import ProblemFile
from .._result.report import CHOICES
from .._study.run import Run
from . import options
from .earlier_run import earlier_run
from .reply import Exit, Reply, solution_data, tell
from .run_files import put_in_place, rescue, working_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add("file", type=Path, metavar="PROBLEM", help="a problem file (.toml)")
    add("-o", "--output", type=Path, metavar="FILE", help="default: the problem's name, with .h5")
    add("--tol", type=number, help="for the L² error, relative to the norm of u0")
    add("--error", choices=CHOICES, help="the kind of error figure (default: auto)")
    add("--seed", type=options.seed, help="of any noise (default: 0)")
    add("--until", type=number, metavar="T", help="continue the run in the output to this time")
    add("--save-at", type=options.count, metavar="N", help="keep the solution at N even times")
    add("--dense", action="store_true", default=None, help="keep the solution at all times")
    add("--max-work", type=number, metavar="W", help="a limit on unknowns × steps, or inf")
    add(
        "--checkpoint-every",
        type=number,
        default=30.0,
        metavar="SECONDS",
        help="how much work a kill can cost (default: 30)",
    )
    options.add_parameters(parser)
    options.add_force(parser, "start afresh, and replace the output file")


def execute(arguments: argparse.Namespace) -> Reply:
    job = _with_overrides(options.problem_file(arguments), arguments)
    output = arguments.output or arguments.file.with_suffix(".h5")
    _check_arguments(arguments, output)
    working = working_file(output, job, arguments.force, any_end=arguments.until is not None)
    settings = {
        "max_work": job.max_work,
        "checkpoint": working,
        "checkpoint_every": arguments.checkpoint_every,
    }
    untouched = f" {output} is unchanged." if working != output and output.exists() else ""
    try:
        if working.exists():
            solution = _carry_on(job, working, arguments.until, settings)
        else:
            solution = job.solve(**settings)
    except UnsavedRunError as error:
        assert error.partial is not None
        return _failed(error, rescue(error.partial, output), untouched)
    except SolveError as error:
        return _failed(error, working if working.exists() else None, untouched)
    except KeyboardInterrupt:
        if not working.exists():
            raise
        complaint = f"Interrupted. The same command, without --force, resumes from {working}."
        return Reply("", {"file": str(working)}, Exit.INTERRUPTED, complaint + untouched)
    put_in_place(working, output)
    return Reply(f"{solution}\nThe solution is in {output}.", solution_data(solution, output))


def _failed(error: SolveError, kept_in: Path | None, remark: str) -> Reply:
    solution = error.partial
    if solution is None:
        return Reply(code=Exit.FAILED, complaint=f"{error}{remark}")
    subject = "The solution" if solution._finished else "The solution so far"
    place = f" {subject} is in {kept_in}." if kept_in else ""
    data = solution_data(solution, kept_in)
    return Reply(str(solution), data, Exit.FAILED, f"{error}{place}{remark}")


def _with_overrides(job: ProblemFile, arguments: argparse.Namespace) -> ProblemFile:
    given = {
        name: getattr(arguments, name) for name in ("tol", "error", "save_at", "max_work", "dense")
    }
    job = dataclasses.replace(job, **{name: v for name, v in given.items() if v is not None})
    job = dataclasses.replace(job, problem=job.problem._seeded(arguments.seed))
    Run.checked(job.problem, job.method, job.tol, save_at=job.save_at, max_work=job.max_work)
    return job


def _check_arguments(arguments: argparse.Namespace, output: Path) -> None:
    if output.suffix.lower() not in (".h5", ".hdf5"):
        raise ValueError(
            f"The output, {output}, must end in .h5. `nlscert export` makes other formats from it."
        )
    check_writable(output)
    if not 0 <= arguments.checkpoint_every < float("inf"):
        raise ValueError("--checkpoint-every must be a number of seconds, 0 or more.")
    if arguments.until is not None:
        positive_number(arguments.until, "--until")
    if arguments.until is not None and (arguments.force or not output.exists()):
        raise ValueError(
            f"--until continues the run in {output}, so it needs that file, and no --force. For a "
            "new run, set the final time in the problem file."
        )


def _carry_on(
    job: ProblemFile, output: Path, until: float | None, settings: dict[str, Any]
) -> Solution:
    solution = earlier_run(output, job, any_end=until is not None)
    end = solution.problem.T
    if until is not None and is_rounding(until, end):
        until = end
    if until is not None and until < end:
        raise ValueError(
            f"--until must not be before the end of the run in {output}, {in_full(end)}."
        )
    if solution._resumable or solution._could_confirm(job.max_work):
        tell(f"Resuming the run in {output}.")
        solution = resume(solution, **settings)
    elif until is None or until == end:
        tell(f"{output} already holds this run. Add --force to solve it again.")
    if until is not None and until > end:
        tell(f"Continuing the run in {output} from t = {end:g} to {until:g}.")
        solution = resume(solution, until, **settings)
    return solution
