"""Bound the true error of a result from below and from above.

nlscert check run.h5                     a saved run, over all its saved times
nlscert check problem.toml result.csv    another solver's result, at the final time
"""

from __future__ import annotations

import argparse
import dataclasses
import textwrap
from pathlib import Path

from .._api.certify import certify, check
from .._api.solution import load_solution
from .._problem.samples import Samples
from .._readers.sample_forms import FORMS
from .._result.report import AUTO, GUARANTEED
from . import options
from .reply import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a solution (.h5) or a problem file (.toml)")
    add(
        "samples",
        type=Path,
        nargs="?",
        metavar="SAMPLES",
        help=".csv, .txt, .npy, .npz, .mat or .h5",
    )
    add("-t", "--time", type=options.number, help="of the samples (default: T)")
    add("--columns", nargs="+", metavar="NAME", help="x, (y,) and u or Re u, Im u; or positions")
    add("--form", choices=FORMS, help="what the columns of values hold")
    add("--conjugate", action="store_true", help="for samples with the opposite sign of i")
    add("--decimal", choices=[".", ","], metavar="SIGN", help="the samples' decimal sign, . or ,")
    add("--encoding", help="of the samples, such as cp1252")
    add("--error", choices=[AUTO, GUARANTEED], default=AUTO, help="as in run, for the reference")
    add("--max-work", type=options.number, metavar="W", help="likewise")
    options.add_parameters(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    saved = load_solution(arguments.file) if options.is_solution_file(arguments.file) else None
    if saved is not None and arguments.set:
        raise ValueError("--set changes a problem file; a solution's problem is fixed.")
    problem = options.problem_file(arguments).problem if saved is None else saved.problem
    settings = {"error": arguments.error, "max_work": arguments.max_work}
    if arguments.samples is not None:
        bounds = check(problem, _samples(arguments), arguments.time, **settings)
    elif saved is None:
        raise ValueError(
            f"{arguments.file} is a valid problem file, but there is no result to check. Name a "
            "file of samples after it, or check the .h5 that `nlscert run` writes."
        )
    elif arguments.time is not None:
        raise ValueError("--time is the time of the samples; a solution is checked at all times.")
    else:
        bounds = certify(saved, **settings)
    return Reply(f"{bounds}\n{textwrap.fill(bounds.reason, 100)}", dataclasses.asdict(bounds))


def _samples(arguments: argparse.Namespace) -> Samples:
    columns = arguments.columns and [int(c) if c.isdecimal() else c for c in arguments.columns]
    names = ("decimal", "encoding", "form", "conjugate")
    settings = {name: getattr(arguments, name) for name in names}
    return Samples.read(arguments.samples, columns=columns, **settings)
