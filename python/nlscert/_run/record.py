"""What a pass keeps as it goes."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._mesh.field import Field
from .._stepper.base import Stepper
from .._types import RealArray


@dataclass
class Snapshots:
    """The solution at those of `times` that the run has reached."""

    times: RealArray
    fields: list[Field] = field(default_factory=list)

    def take(self, stepper: Stepper) -> None:
        while (i := len(self.fields)) < len(self.times) and self.times[i] <= stepper.t:
            self.fields.append(stepper.field(float(self.times[i])))

    @property
    def reached(self) -> RealArray:
        return self.times[: len(self.fields)]


@dataclass
class Record:
    """`compared` is for the comparison with another pass."""

    saved: Snapshots
    compared: Snapshots
    columns: dict[str, Any] = field(default_factory=dict)  # of array("d"): 8 bytes an entry

    def add(self, rows: list[dict[str, float]], stepper: Stepper) -> None:
        for row in rows:
            if not self.columns:
                self.columns = {name: array("d") for name in row}
            for name, value in row.items():
                self.columns[name].append(value)
        self.saved.take(stepper)
        self.compared.take(stepper)

    def history(self) -> dict[str, RealArray]:
        return {name: np.array(column) for name, column in self.columns.items()}

    def differences(self, other: Record) -> RealArray:
        """The L² distances from another pass, at the times of comparison that both reached."""
        pairs = zip(self.compared.fields, other.compared.fields, strict=False)
        return np.array([a.distance(b) for a, b in pairs])
