"""Describe a saved solution or state, or check and describe a problem file without solving it."""

from __future__ import annotations

import argparse
import reprlib
from pathlib import Path
from typing import Any

from .._api.solution import Solution, load
from .._problem.link import Link
from . import options
from .reply import Reply, method_data, problem_data, solution_data


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a solution or a problem file")
    options.add_parameters(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    path = arguments.file
    if not options.is_solution_file(path):
        return _describe_problem(arguments)
    if arguments.set:
        raise ValueError("--set changes a problem file; a solution's problem is fixed.")
    solution = load(path)
    lines = [str(solution)]
    if not isinstance(solution, Solution):
        return Reply(lines[0], {"file": str(path), "problem": problem_data(solution.problem)})
    if solution._resumable:
        lines.append("The run is unfinished. The command that started it resumes it.")
    return Reply("\n".join(lines), solution_data(solution, path))


def _describe_problem(arguments: argparse.Namespace) -> Reply:
    job = options.problem_file(arguments)
    data: dict[str, dict[str, Any]] = {
        "parameters": dict(job.parameters),
        "problem": problem_data(job.problem),
        "method": method_data(job.method),
        "run": {"tol": job.tol, "save_at": job.save_at, "max_work": job.max_work},
        "study": {"exact": job.exact, "runs": len(job.runs) or None},
    }
    equation, text = job.problem._equation, "u_t = i alpha Δu − i potential u + i lam |u|^(2p) u"
    text = str(equation) if equation.beyond_standard else text
    text = f"a link of {job.problem._contents()}" if isinstance(job.problem, Link) else text
    lines = [f"A valid problem file, for {text}."]
    for section, entries in data.items():
        given = {name: value for name, value in entries.items() if _is_given(value)}
        lines += [section] * bool(given)
        lines += [f"  {name:<11} {_brief(value)}" for name, value in given.items()]
    return Reply("\n".join(lines), data)


def _brief(value: object) -> str:
    return reprlib.repr(value) if isinstance(value, list) else str(value)


def _is_given(value: object) -> bool:
    return bool(value) if isinstance(value, tuple | list) else value is not None
