"""Take means over many paths of a noisy problem, with their standard errors and their bias.

The number of paths and the measures come from [ensemble] in the problem file.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from .._base.errors import SolveError
from .._study.ensemble_result import checked_suffix
from . import options
from .reply import Exit, Reply
from .workers import worker_pool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="PROBLEM", help="a problem file (.toml)")
    add("-n", "--paths", type=options.count, help="the number of paths")
    add("--seed", type=options.seed, help="of the noise (default: 0)")
    add("--tol", type=options.number, help="which the steps follow (default: 1e-3)")
    add("-j", "--jobs", type=options.count, default=1, help="worker processes (default: 1)")
    add("-o", "--output", type=Path, metavar="FILE", help="write all statistics: .csv or .npz")
    add("--folder", type=Path, help="keep finished paths here, and skip those that it holds")
    options.add_force(parser)
    options.add_parameters(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    job = options.problem_file(arguments)
    if arguments.output:
        checked_suffix(arguments.output)
        options.check_new(arguments.output, arguments.force)
    given = {name: getattr(arguments, name) for name in ("paths", "seed", "tol", "folder")}
    try:
        with worker_pool(arguments.jobs) as pool:
            runs = job.ensemble(executor=pool, **{n: v for n, v in given.items() if v is not None})
    except SolveError as error:
        return Reply(code=Exit.FAILED, complaint=str(error))
    names = ("paths", "pairs", "seed", "reused", "times", "mean", "error", "bias")
    data = {name: getattr(runs, name) for name in names}
    try:
        if arguments.output:
            runs.save(arguments.output)
    except OSError as error:  # The means are still shown.
        return Reply(str(runs), data, Exit.MISTAKE, str(error))
    return Reply(str(runs), data)
