"""Whole commands: importing the package, and the paper's tables."""

import functools
import subprocess
import sys

from timing import interleaved, seconds, show, table


def python(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def report() -> str:
    # The package loads each name when it is first used, so the second line is the fair one.
    programs = ["import nlscert", "from nlscert import Problem, solve", "import numpy"]
    times = interleaved([functools.partial(python, "-c", program) for program in programs], 8)
    rows = [
        [f"`{program}`", show(time), f"{time / times[-1]:.2g}"]
        for program, time in zip(programs, times, strict=True)
    ]
    for flags in ((), ("--full",)):
        time = python("-m", "nlscert", "paper", *flags)
        rows.append([f"`{' '.join(['nlscert paper', *flags])}`", show(time), ""])
    return table(["command", "time", "ratio to `import numpy`"], rows)
