"""Finished runs on disk, each under the digest of its settings."""

from __future__ import annotations

import contextlib
import json
import math
from dataclasses import replace
from pathlib import Path

from .._api.solution import load_solution
from .._base.atomic import Leftovers, PathArgument, check_writable, naming, write_bytes
from .identity import has_functions, is_result_of, run_identity, survey_identity
from .run import Result, Run


def prepared_folder(path: PathArgument) -> Path:
    folder = Path(path).resolve()
    if folder.is_file():
        raise NotADirectoryError(f"folder, {path}, is a file. Name a folder, new or old.")
    with naming(path):
        folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / "run.json")
    return folder


class Folder:
    """A run is done once its .json file exists. Its solution, if it is kept, is written first."""

    def __init__(self, path: PathArgument) -> None:
        self._path = prepared_folder(path)
        self._files: dict[Run, Path] = {}
        self._leftovers = Leftovers(self._path, "run")

    def solution_file(self, run: Run) -> Path:
        if run not in self._files:
            file = self._path / f"run-{run_identity(run)}.h5"
            # Fixed points may not tell two Python functions apart; a solution that is there does.
            if has_functions(run.problem) and not _holds(file, run):
                file = file.with_stem(f"{file.stem}-{survey_identity(run)}")
            self._files[run] = file
            for each in (file, file.with_suffix(".json")):
                self._leftovers.remove(each)
        return self._files[run]

    def recall(self, run: Run) -> Result | None:
        """None if the run is not there, or if its files are damaged or were written over."""
        stricter = run.method._stricter
        if (result := self._recalled(run)) or stricter is run.method:
            return result
        return self._recalled(replace(run, method=stricter))

    def _recalled(self, run: Run) -> Result | None:
        file = self.solution_file(run)
        try:
            stored = json.loads(file.with_suffix(".json").read_bytes())
            values = {
                name: value if name == "kind" or isinstance(value, int) else float(value)
                for name, value in stored["values"].items()
            }
            solution = load_solution(file) if run.keep else None
            if solution is not None and not is_result_of(solution, run):
                return None
            return Result(values, list(stored["warnings"]), solution=solution, reused=True)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def store(self, run: Run, result: Result) -> None:
        """A failed run leaves only its partial solution, and so is tried again next time."""
        file = self.solution_file(run)
        if result.solution is not None:
            result.solution.save(file)
        if result.failure:
            return
        # JSON has no NaN or infinity, so these are stored as text.
        values = {
            name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in result.values.items()
        }
        text = json.dumps({"values": values, "warnings": result.warnings})
        write_bytes(file.with_suffix(".json"), text.encode())


def _holds(file: Path, run: Run) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return is_result_of(load_solution(file), run)
    return False
