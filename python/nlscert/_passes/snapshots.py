"""What a pass keeps as it goes."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.memory import memory
from .._base.records import record
from .._base.types import RealArray
from .._march.limits import MEMORY_SHARE, Stop
from .._march.stepper import Stepper
from .._spaces.mesh import Field
from .._spaces.piece import Piece


@record("snapshots", "times fields")
@dataclass
class Snapshots:
    """The solution at those of `times` that the run has reached."""

    times: RealArray
    fields: list[Field] = field(default_factory=list)

    def take(self, stepper: Stepper) -> None:
        reached = int(self.times.searchsorted(stepper.t, side="right"))
        if reached > len(self.fields):
            self.fields += stepper.fields_at(self.times[len(self.fields) : reached])

    @property
    def reached(self) -> RealArray:
        return self.times[: len(self.fields)]


@record("pass_record", "saved compared columns pieces size")
@dataclass
class Record:
    """`compared` is for the comparison with another pass."""

    saved: Snapshots
    compared: Snapshots
    columns: dict[str, Any] = field(default_factory=dict)  # of array("d"): 8 bytes an entry
    pieces: list[Piece] | None = None  # if the solution is wanted at all times
    size: int = 0  # of the pieces, in bytes

    def add(self, rows: list[dict[str, float]], stepper: Stepper) -> None:
        for row in rows:
            if not self.columns:
                self.columns = {name: array("d") for name in row}
            for name, value in row.items():
                self.columns[name].append(value)
        self.saved.take(stepper)
        self.compared.take(stepper)
        if self.pieces is not None:
            self.pieces += (added := stepper.pieces(self.columns["t"][-2]))
            self.size += sum(piece.terms.nbytes for piece in added)

    def require_room(self) -> None:
        if self.size > MEMORY_SHARE * memory():
            raise Stop(
                f"dense=True has filled {self.size / 1e9:.3g} GB of memory. Leave it out, and list "
                "the times in save_at"
            )

    def without_saving(self) -> Record:
        """For a pass that only checks another."""
        return replace(self, saved=Snapshots(self.saved.reached, self.saved.fields), pieces=None)

    def thinned(self, saved: bool, compared: bool) -> Record:
        """With only those of its solutions."""
        thin = self if saved else replace(self, saved=Snapshots(self.saved.times), pieces=None)
        return thin if compared else replace(thin, compared=Snapshots(self.compared.times))

    def history(self) -> dict[str, RealArray]:
        return {name: np.array(column) for name, column in self.columns.items()}

    def differences(self, other: Record) -> RealArray:
        """The L² distances from another pass, at the times of comparison that both reached."""
        return np.array(list(map(Field.distance, self.compared.fields, other.compared.fields)))
