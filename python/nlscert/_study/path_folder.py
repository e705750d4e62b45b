"""The finished paths of an ensemble on disk, with the schedule that they share."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._base.atomic import Leftovers, PathArgument, write_bytes
from .._base.errors import advise
from .._base.types import ComplexArray
from .._schemes.choice import Schedule, Stretch
from .folder import prepared_folder
from .identity import digest

_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


class PathFolder:
    """`identity` is of all that decides a path, but the schedule. Damaged files are made anew."""

    def __init__(self, path: PathArgument, identity: str, pilot: Callable[[], Schedule]) -> None:
        self._path, self._failing = prepared_folder(path), False
        self._leftovers = Leftovers(self._path, "paths")
        file = self._path / f"paths-{identity}.json"
        if (schedule := _read_schedule(file)) is None:
            schedule = pilot()
            self._write(file, json.dumps(dataclasses.asdict(schedule)).encode())
        self.schedule = schedule
        self._stem = f"paths-{digest([identity, json.dumps(dataclasses.asdict(schedule))])}"

    def _file(self, paths: range, fine: bool) -> Path:
        return self._path / f"{self._stem}-{'fine' if fine else 'coarse'}-{paths[0]}.npz"

    def recall(self, paths: range, fine: bool) -> ComplexArray | None:
        with contextlib.suppress(*_DAMAGE), self._file(paths, fine).open("rb") as stream:
            fields = np.load(stream)["coefficients"]
            return fields[: len(paths)] if len(fields) >= len(paths) else None
        return None

    def store(self, paths: range, fine: bool, fields: ComplexArray) -> None:
        np.savez(content := io.BytesIO(), coefficients=fields)
        self._write(self._file(paths, fine), content.getbuffer())

    def _write(self, file: Path, content: bytes | memoryview) -> None:
        try:
            self._leftovers.remove(file)
            write_bytes(file, content)
        except OSError as error:
            if not self._failing:
                advise(f"{error} The ensemble goes on, but a restart will repeat these paths.")
            self._failing = True


def _read_schedule(file: Path) -> Schedule | None:
    with contextlib.suppress(*_DAMAGE):
        stored = json.loads(file.read_bytes())
        coarse, fine = map(tuple, stored["sizes"])
        stretches = tuple(Stretch(**each) for each in stored["stretches"])
        return Schedule(stretches, (coarse, fine), stored["saves_start"])
    return None
