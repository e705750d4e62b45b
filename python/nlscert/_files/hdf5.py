"""A solution or a state as one HDF5 file. docs/reference/files.md describes the format."""

from __future__ import annotations

import copy
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from .._base.atomic import PathArgument, replacing
from .._passes.state import FinalState, JobState
from .._problem.problem import Problem
from .._problem.state import State
from .._result.report import ErrorReport, with_met_until
from .._result.result import FAILED, Result, RunInfo
from . import settings, state_codec, version_1, version_2
from .guarded_stream import guarded_stream
from .store import Reader, Writer, write_array

FORMAT, VERSION = "nlscert", 3
# What reading a damaged file can raise.
_DAMAGE = (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError)


class _Refused(ValueError):
    """The file is whole, but not one that this release reads."""


class FileInUseError(OSError, ValueError):
    """Another program is writing the file. A ValueError, like every other refusal of `load`."""


@dataclasses.dataclass(frozen=True)
class StoredState:
    """`numbers` has the name, energy, mu and report of a stationary state, or is empty."""

    state: State
    problem: Problem
    numbers: dict[str, Any]


def save(item: Result | StoredState, path: PathArgument) -> None:
    import h5py

    with (
        replacing(path) as temporary,
        guarded_stream(temporary) as stream,
        # The newer layout has checksums on its own structures.
        h5py.File(stream, "w", libver=("v110", "v110")) as file,
    ):
        file.attrs.update(format=np.bytes_(FORMAT), format_version=VERSION)
        writer = Writer(file, stream.raise_if_failed)
        if isinstance(item, Result):
            _write(item, file, writer)
            return
        _write_json(file, "problem", settings.encode_problem(item.problem, writer))
        _write_json(file, "single_state", settings.encode_state(item.state, writer))
        _write_json(file, "numbers", item.numbers)


def read(path: PathArgument) -> Result | StoredState:
    import h5py

    if not Path(path).is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    with open(path, "rb"):  # a lack of permission is not damage
        pass
    try:
        with h5py.File(path, "r") as file:
            _check_version(file, path)
            return _read_state(file) if "single_state" in file else _read(file)
    except _Refused as refusal:
        raise ValueError(str(refusal)) from None
    except _DAMAGE as error:
        _refuse_if_in_use(error, path)
        raise ValueError(
            f"{path} is damaged, or is not a solution file ({error}). Restore it from a copy, or "
            "solve again."
        ) from error


def _refuse_if_in_use(error: Exception, path: PathArgument) -> None:
    in_use = f"{path} is in use: another program has it open for writing. Close it there"
    if isinstance(error, BlockingIOError):
        raise FileInUseError(f"{in_use}, and try again.") from None
    # Where there is no lock, the writer's mark in the file tells. It outlasts a crash.
    if "already open for write" in str(error):
        raise FileInUseError(
            f"{in_use}; if that program has crashed, clear its mark with `h5clear -s {path}`."
        ) from None


def _check_version(file: Any, path: PathArgument) -> None:
    if file.attrs.get("format") != FORMAT.encode():
        raise _Refused(f"{path} is an HDF5 file, but not one that nlscert wrote.")
    version = int(file.attrs["format_version"])
    if version > VERSION:
        raise _Refused(
            f"{path} has format version {version}, which is newer than the {VERSION} that this "
            "release reads. Upgrade nlscert."
        )


def _write_json(file: Any, name: str, value: Any) -> None:
    # As bytes, since HDF5 has no checksum for its strings.
    write_array(file, name, np.frombuffer(json.dumps(value).encode(), dtype=np.uint8))


def _read_json(file: Any, name: str) -> Any:
    return json.loads(file[name][()].tobytes())


def _write(solution: Result, file: Any, writer: Writer) -> None:
    write_array(file, "times", solution.times)
    write_array(file, "saved", np.array(list(map(writer.field, solution._fields)), dtype=np.int64))
    history = file.create_group("history", track_order=True)
    for name, column in solution.history.items():
        write_array(history, name, column)
    _write_json(file, "problem", settings.encode_problem(solution.problem, writer))
    _write_json(file, "method", settings.encode_method(solution.method, writer))
    _write_json(file, "error", dataclasses.asdict(solution.error))
    _write_json(file, "estimators", solution.estimators)
    _write_json(file, "state", state_codec.encode(solution._resume_state, writer))
    run = state_codec.encode(vars(solution._run), writer)
    _write_json(file, "run", run["entries"])
    if solution._pieces:
        _write_json(file, "dense", state_codec.encode(solution._pieces, writer))


def _read_state(file: Any) -> StoredState:
    reader = Reader(file)
    state = settings.decode_state(_read_json(file, "single_state"), reader)
    problem = settings.decode_problem(_read_json(file, "problem"), reader)
    return StoredState(state, problem, _read_json(file, "numbers"))


def _read(file: Any) -> Result:
    reader = Reader(file)
    times, fields = file["times"][()], [reader.field(int(number)) for number in file["saved"][()]]
    if not fields or times.shape != (len(fields),) or not (np.diff(times) > 0).all():
        raise ValueError("the saved times are out of order, or do not match the solutions")
    history = {name: column[()] for name, column in file["history"].items()}
    if {column.shape for column in history.values()} != {history["t"].shape}:
        raise ValueError("the columns of the history differ in length")
    try:
        state = state_codec.read_tree(_read_json(file, "state"), reader)
    except _DAMAGE as error:  # The result is whole without it.
        state = state_codec.Unreadable(str(error))
    if file.attrs["format_version"] == 1:
        run = version_1.run_info(state, times)
    else:
        run = RunInfo(**state_codec.read_tree({"entries": _read_json(file, "run")}, reader))
    report = ErrorReport(**_read_json(file, "error"))
    return Result(
        settings.decode_problem(_read_json(file, "problem"), reader),
        settings.decode_method(_read_json(file, "method"), reader),
        times,
        fields,
        history,
        report if file.attrs["format_version"] > 2 else with_met_until(report, history, run.tol),
        _read_json(file, "estimators"),
        run,
        state,
        state_codec.build(state_codec.read_tree(_read_json(file, "dense"), reader))
        if "dense" in file
        else (),
    )


def resume_state(result: Result) -> JobState | FinalState:
    """A copy of it, as records."""
    state, cause = result._resume_state, "it is not that of a run"
    if isinstance(state, state_codec.Unreadable):
        cause = state.cause
    elif isinstance(state, state_codec.Node):
        try:
            tree = version_1.migrated(state) if version_1.is_version_1(state) else state
            if version_2.is_version_2(tree):
                tree = version_2.migrated(
                    tree, "taken smoothly to zero within" in result.error.reason
                )
            state = state_codec.build(tree)
        except _DAMAGE as error:
            cause = f"{type(error).__name__}: {error}"
    elif isinstance(state, JobState):
        state = copy.deepcopy(state)
    if isinstance(state, JobState | FinalState):
        return state
    if result._run.status == FAILED and state is None:
        raise ValueError("This run ended in a failure that more steps cannot mend; solve afresh.")
    raise ValueError(
        f"The state from which this run would go on is damaged, or is from a newer release "
        f"({cause}). Its solution can still be used. To go on, upgrade nlscert or solve afresh."
    )
