"""Finished runs on disk, each under the digest of its settings."""

from __future__ import annotations

import json
import math
from pathlib import Path

from .._files.atomic import PathArgument, check_writable, replacing
from .._files.hdf5 import load
from .identity import run_identity
from .run import Result, Run


class Folder:
    """A run is done once its .json file exists. Its solution, if it is kept, is written first."""

    def __init__(self, path: PathArgument) -> None:
        self._path = Path(path).resolve()
        if self._path.is_file():
            raise NotADirectoryError(f"folder, {path}, is a file. Name a folder, new or old.")
        self._path.mkdir(parents=True, exist_ok=True)
        check_writable(self._path / "run.json")
        self._names: dict[Run, str] = {}

    def solution_file(self, run: Run) -> Path:
        if run not in self._names:
            self._names[run] = f"run-{run_identity(run)}.h5"
        return self._path / self._names[run]

    def recall(self, run: Run) -> Result | None:
        """None if the run is not there, or if its files are damaged."""
        file = self.solution_file(run)
        try:
            stored = json.loads(file.with_suffix(".json").read_bytes())
            values = {
                name: value if name == "kind" or isinstance(value, int) else float(value)
                for name, value in stored["values"].items()
            }
            solution = load(file) if run.keep else None
            return Result(values, list(stored["warnings"]), solution=solution, reused=True)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def store(self, run: Run, result: Result) -> None:
        """A failed run leaves only its partial solution, and so is tried again next time."""
        file = self.solution_file(run)
        file.with_suffix(".json").unlink(missing_ok=True)
        if result.solution is not None:
            result.solution.save(file)
        if result.failure:
            return
        # JSON has no NaN or infinity, so these are stored as text.
        values = {
            name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in result.values.items()
        }
        with replacing(file.with_suffix(".json")) as temporary:
            temporary.write_text(json.dumps({"values": values, "warnings": result.warnings}))
