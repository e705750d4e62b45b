"""Write a saved solution as CSV, netCDF, or for ParaView."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._api.solution import load_solution
from .._base.times import in_full
from . import options
from .reply import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="SOLUTION", help="what `nlscert run` wrote (.h5)")
    add("output", type=Path, metavar="FILE", help=".csv, .nc, .vtu (one time) or .pvd (a series)")
    add("-t", "--time", type=options.number, help="only this saved time")
    add("--history", action="store_true", help="the history, a row for each step, as .csv")
    options.add_force(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    solution, output = load_solution(options.solution_path(arguments.file)), arguments.output
    options.check_new(output, arguments.force)
    solution.export(output, t=arguments.time, history=arguments.history)
    if arguments.time is None:
        return Reply(f"Wrote {output}.", {"file": str(output)})
    t = float(solution._times(arguments.time))
    which = "" if t == arguments.time else f", for the saved time {in_full(t)}"
    return Reply(f"Wrote {output}{which}.", {"file": str(output), "t": t})
