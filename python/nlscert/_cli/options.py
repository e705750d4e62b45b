"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from .._base.atomic import check_writable
from .._problem_files.problem_file import ProblemFile
from .._problem_files.reader import read_problem
from .._problem_files.values import Values
from .._study.tabulated import SUFFIXES, format_of

_HDF5_SIGNATURE = b"\x89HDF"


def number(text: str) -> float:
    """A number, or a constant formula such as pi/4."""
    try:
        return Values(Path()).limit(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0; got {text!r}")
    return int(text)


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, 0 or more; got {text!r}")
    return int(text)


def assignment(text: str) -> tuple[str, str]:
    if not (match := re.fullmatch(r"\s*(\w+)\s*=(.+)", text)):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as eps=0.1; got {text!r}")
    return match[1], match[2]


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="replace a value under [parameters] in the problem file; may be repeated",
    )


def add_force(parser: argparse.ArgumentParser, meaning: str = "replace the output file") -> None:
    parser.add_argument("-f", "--force", action="store_true", help=f"{meaning} if it exists")


def add_table_options(parser: argparse.ArgumentParser, formats: list[str]) -> None:
    parser.add_argument("--format", choices=formats, help="of the tables (default: text)")
    suffixes = ", ".join(suffix for suffix, name in SUFFIXES.items() if name in formats)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=f"also write the tables: {suffixes}"
    )
    parser.add_argument(
        "--folder", type=Path, help="keep finished runs here, and skip those that it holds"
    )
    add_force(parser)


def check_table_output(arguments: argparse.Namespace) -> None:
    if arguments.output:
        format_of(arguments.output)
        check_new(arguments.output, arguments.force)


def check_new(path: Path, force: bool) -> None:
    check_writable(path)
    if path.exists() and not force:
        raise FileExistsError(f"{path} exists. Name another file, or add --force to replace it.")


def is_solution_file(path: Path) -> bool:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; name a file in it.")
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    with path.open("rb") as stream:
        return stream.read(4) == _HDF5_SIGNATURE or path.suffix.lower() in (".h5", ".hdf5")


def problem_file(arguments: argparse.Namespace) -> ProblemFile:
    path = arguments.file
    if path.exists() and is_solution_file(path):
        raise ValueError(f"{path} is a solution; this command takes its problem file (.toml).")
    return read_problem(path, **dict(arguments.set))


def solution_path(path: Path) -> Path:
    if not is_solution_file(path):
        raise ValueError(f"{path} is not a solution file; give the .h5 that `nlscert run` writes.")
    return path
