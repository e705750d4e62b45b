"""The latest finished pass of a run to a tolerance, and what the one after it shows."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._base.records import record
from .._base.types import RealArray
from .._spaces.mesh import Field
from .convergence import at_right_angles, contraction, error_per_distance
from .snapshots import distances
from .state import Pass

_TYPICAL_RATE = 2 / 3  # the power of the level as which the error falls, on kinks and cusps
_TYPICAL_WORK = 2.0  # and that with which the work grows


@record("comparison", "done level distance gain earlier_fields")
@dataclass(frozen=True)
class Comparison:
    """A finished pass, and its distance from the one before, at `gain` times its level."""

    done: Pass
    level: float
    distance: float = math.nan
    gain: float = math.nan
    earlier_fields: list[Field] | None = None  # of that one, if their direction matters

    @property
    def measured(self) -> bool:
        return not math.isnan(self.distance)

    @property
    def work(self) -> float:
        return float(sum(self.done.record.columns["dofs"]))

    @property
    def likely_error(self) -> float:
        """With no margin, so it is never reported. The distance is about the error before."""
        return float(self.distance / self.gain**_TYPICAL_RATE)

    def level_for(self, error: float) -> float:
        """At which a pass on rough data is likely to have that error."""
        return float(self.level * (error / max(self.likely_error, error)) ** (1 / _TYPICAL_RATE))

    def likely_work(self, level: float) -> float:
        return float(self.work * (self.level / level) ** _TYPICAL_WORK)

    def multiple(
        self, following: Pass, differences: RealArray, gain: float, fastest: float
    ) -> float:
        """The error of the following pass, over its distance from this one.

        On rough data each pass gets other waves right, so the changes from pass to pass are at
        right angles. Where that is seen, it is their squares that add up to the error.
        """
        if self.earlier_fields is not None:  # a small gain cannot halve the error on rough data
            fastest = min(fastest, gain**_TYPICAL_RATE)
        power = 2 if self._turns(following, differences) else 1
        both = self.distance**power, float(differences.max()) ** power
        return float(
            error_per_distance(contraction(*both, self.gain, gain, fastest)) ** (1 / power)
        )

    def _turns(self, following: Pass, differences: RealArray) -> bool:
        if self.earlier_fields is None:
            return False
        fields = self.earlier_fields[: len(differences)]
        earlier, across = (
            distances(each.record.compared.fields, fields) for each in (self.done, following)
        )
        return at_right_angles(earlier, differences, across)
