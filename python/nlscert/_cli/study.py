"""Tabulate errors, estimators and their orders over several meshes or tolerances.

The runs, and an exact solution if there is one, come from [study] in the problem file.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from .._problem_files.reader import tolerance_runs
from .._study.tabulated import SUFFIXES
from . import options, pictures
from .reply import Exit, Reply
from .workers import worker_pool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="PROBLEM", help="a problem file (.toml)")
    add("--tol", type=options.number, nargs="+", help="tolerances, in place of the file's runs")
    add("-j", "--jobs", type=options.count, default=1, help="runs at a time (default: 1)")
    add("--plot", type=Path, metavar="FILE", help="also draw the study: .png, .pdf or .svg")
    options.add_table_options(parser, list(SUFFIXES.values()))
    options.add_parameters(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    job = options.problem_file(arguments)
    options.check_table_output(arguments)
    if arguments.plot:
        pictures.prepare(arguments.plot, arguments.force)
    chosen = {"runs": tolerance_runs(job.method, arguments.tol)} if arguments.tol else {}
    with worker_pool(arguments.jobs) as pool:
        study = job.study(executor=pool, folder=arguments.folder, **chosen)
    text = getattr(study, f"to_{arguments.format or 'text'}")()
    data = {"columns": study.columns, "reused": study.reused}
    try:
        if arguments.output:
            study.save(arguments.output)
        if arguments.plot and len(study.failures) < len(study):
            pictures.write(study.plot(), arguments.plot)
    except OSError as error:  # The tables are still shown.
        return Reply(text, data, Exit.MISTAKE, str(error))
    if study.failures:
        return Reply(text, data, Exit.FAILED, f"{len(study.failures)} of {len(study)} runs failed.")
    return Reply(text, data)
