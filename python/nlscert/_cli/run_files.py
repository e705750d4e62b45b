"""Which file `nlscert run` writes to, so that neither an old result nor a new one is lost."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path

from .._api.solution import Solution
from .._base.atomic import naming
from .._problem_files.problem_file import ProblemFile
from .earlier_run import earlier_run


def working_file(output: Path, job: ProblemFile, force: bool, any_end: bool) -> Path:
    """The run's checkpoint: the output, or a file beside it while the output has to stay."""
    beside = output.with_suffix(f".unfinished{output.suffix}")
    if force:
        with naming(beside):
            beside.unlink(missing_ok=True)
        return beside if output.exists() else output
    # An output that is newer is not the one that --force was given for.
    if not beside.exists() or (output.exists() and output.stat().st_mtime > beside.stat().st_mtime):
        return output
    try:
        earlier_run(beside, job, any_end)
    except FileExistsError:
        return output
    return beside


def put_in_place(working: Path, output: Path) -> None:
    if working != output:
        with naming(output):
            working.replace(output)


def rescue(solution: Solution, output: Path) -> Path | None:
    """Save among the temporary files, which are often on another disk; None if that fails too."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="nlscert-"))
    except OSError:
        return None
    try:
        solution.save(folder / output.name)
    except OSError:
        with contextlib.suppress(OSError):
            folder.rmdir()
        return None
    return folder / output.name
