"""The state of a run as JSON. Only the dataclasses listed here can be read: a file runs no code.

Their names and fields are part of the file format. A field may be added, with a default; any
other change needs a new format version and a migration.
"""

from __future__ import annotations

import dataclasses
from array import array
from typing import Any

import numpy as np

from .._control.collocation_budget import Aim, CollocationBudget
from .._control.controller import Controller
from .._control.fixed import FixedSchedule
from .._control.forecast import Forecast
from .._control.limits import Work
from .._control.sum_budget import SumBudget
from .._estimator.ledger import Ledger, LevelTerms
from .._mesh.field import Field, Mesh
from .._run.adaptive_collocation_plan import AdaptiveCollocationPlan
from .._run.audit import Audit
from .._run.blow_up import Concentration
from .._run.fixed_collocation_plan import FixedCollocationPlan
from .._run.record import Record, Snapshots
from .._run.relaxation_plan import RelaxationPlan
from .._run.state import Deviation, Ending, JobState, Origin, Outcome, Pass, Task
from .._run.walls import WallWatch
from .._solution.report import ErrorReport
from .._stepper.collocation import CollocationState, Guarantee
from .._stepper.relaxation import RelaxationState
from .store import Reader, Writer

_CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        *(JobState, Task, Origin, Ending, Pass, Outcome, ErrorReport),
        *(Record, Snapshots, WallWatch, Concentration, Work, Audit, Deviation),
        *(RelaxationPlan, FixedCollocationPlan, AdaptiveCollocationPlan),
        *(FixedSchedule, Controller, SumBudget, CollocationBudget, Aim, Forecast),
        *(RelaxationState, Ledger, LevelTerms, CollocationState, Guarantee),
    )
}


def encode_state(value: Any, writer: Writer) -> Any:
    if isinstance(value, Field):
        return {"field": writer.field(value)}
    if isinstance(value, Mesh):
        return {"mesh": writer.mesh(value)}
    if isinstance(value, np.ndarray):
        return {"array": writer.array(value)}
    if isinstance(value, array):
        return {"column": writer.array(np.array(value))}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list):
        return [encode_state(entry, writer) for entry in value]
    if isinstance(value, dict):
        return {"entries": {key: encode_state(entry, writer) for key, entry in value.items()}}
    if dataclasses.is_dataclass(value):
        name = type(value).__name__
        assert _CLASSES[name] is type(value)
        fields = {
            f.name: encode_state(getattr(value, f.name), writer) for f in dataclasses.fields(value)
        }
        return {"class": name, "fields": fields}
    return value


def decode_sequel(stored: Any, reader: Reader) -> Ending | JobState | None:
    sequel = decode_state(stored, reader)
    if not (sequel is None or isinstance(sequel, Ending | JobState)):
        raise ValueError("its state is not that of a run")
    return sequel


def decode_state(stored: Any, reader: Reader) -> Any:
    match stored:
        case {"field": number}:
            return reader.field(number)
        case {"mesh": number}:
            return reader.mesh(number)
        case {"array": number}:
            return reader.array(number)
        case {"column": number}:
            return array("d", reader.array(number).tolist())
        case {"entries": entries}:
            return {key: decode_state(entry, reader) for key, entry in entries.items()}
        case {"class": name, "fields": fields}:
            return _CLASSES[name](**decode_state({"entries": fields}, reader))
        case list():
            return [decode_state(entry, reader) for entry in stored]
    return stored
