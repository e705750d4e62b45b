"""Whole commands: importing the package, and the paper's tables."""

import functools
import subprocess
import sys
import time

from timing import interleaved, seconds, show, table

_PARENT = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def time_and_memory(*arguments: str) -> list[str]:
    """The peak is that of the largest process. A small parent keeps this one's out of the count."""
    started = time.perf_counter()
    command = [sys.executable, "-c", _PARENT, sys.executable, *arguments]
    kilobytes = int(subprocess.run(command, check=True, capture_output=True).stdout)
    return [show(time.perf_counter() - started), "", f"{kilobytes / 1000:.0f} MB"]


def report() -> str:
    # The package loads each name when it is first used, so the second line is the fair one.
    programs = ["import nlscert", "from nlscert import Problem, solve", "import numpy"]
    times = interleaved([functools.partial(python, "-c", program) for program in programs], 5)
    rows = [
        [f"`{program}`", show(taken), f"{taken / times[-1]:.2g}", ""]
        for program, taken in zip(programs, times, strict=True)
    ]
    for flags in ((), ("--full",)):
        name = " ".join(["nlscert paper", *flags])
        rows.append([f"`{name}`", *time_and_memory("-m", "nlscert", "paper", *flags)])
    return table(["command", "time", "ratio to `import numpy`", "peak memory"], rows)
