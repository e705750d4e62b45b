"""The errors that a pass inherits or cannot see in its own residual, and their growth.

A pass starts with an error: what was changed in u0, or the error of the run that it continues.
More comes from the part of V that it does not resolve. A linear equation keeps their size. A
nonlinear one multiplies them by at most exp(Λ), but usually by far less, so where that matters a
second solution, the *shadow*, starts that far from the first and takes the same steps.
"""

from __future__ import annotations

import functools
import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.records import record
from .._base.types import ComplexArray, RealArray
from .._march.stepper import Stepper, StepperState, Trial
from .._spaces.data import Data
from .._spaces.mesh import Field, Mesh

# An error below this share of a pass's own grows along with those, and stays below them.
_NEGLIGIBLE_SHARE = 0.1
_NEGLIGIBLE_EXPONENT = 0.05
_SHADOW_ACCURACY = 1e-2  # of its iterations over the whole run, relative to its distance
_MOST_HALVINGS = 3  # of a step that the shadow cannot take
_WAVES = 8  # in a disturbance of unknown shape

_column = functools.partial(array, "d")


@record(
    "audit",
    "local_error inherits_projection projection shadow shadow_start exponent growth dropped unseen",
)
@dataclass
class Audit:
    """The columns have an entry for each step that was audited.

    `local_error` is about the size of the pass's own errors as they are made.
    """

    local_error: float = 0.0
    inherits_projection: bool = False  # whether no other pass will show what its mesh loses of u0
    projection: float = 0.0
    shadow: StepperState | None = None
    shadow_start: float = 0.0  # its first distance; 0 if there is no shadow, or it was lost
    exponent: Any = field(default_factory=_column)  # Λ
    growth: Any = field(default_factory=_column)  # of the shadow's distance
    dropped: Any = field(default_factory=_column)  # the root of the sum of the squares
    unseen: Any = field(default_factory=_column)

    def column(self, name: str, rows: int) -> RealArray:
        """For the last `rows` rows of the history."""
        values = np.array(getattr(self, name)[-rows:])
        return np.pad(values, (rows - len(values), 0))

    def of_every_second_step(self, coarse: Audit) -> Audit:
        """This audit, for the steps of a pass twice as coarse, with what that pass missed."""
        columns: dict[str, Any] = {
            name: _column(getattr(self, name)[::-2][::-1])
            for name in ("exponent", "growth", "dropped", "unseen")
        }
        rows = len(columns["dropped"])
        dropped = np.maximum(columns["dropped"], coarse.column("dropped", rows))
        columns["dropped"] = _column(dropped)
        return replace(self, **columns)

    def carried(self, inherited: float, own: RealArray, local_error: float) -> RealArray:
        """The inherited and unseen errors, grown, in the rows that have the errors `own`."""
        errors = inherited + self.projection + self.column("unseen", len(own))
        if self.shadow_start:
            return errors * np.maximum(1.0, self.column("growth", len(own)))
        growth = np.exp(np.minimum(self.column("exponent", len(own)), 100))
        if errors[-1] <= local_error:
            growth = np.minimum(growth, np.maximum(1.0, own / local_error))
        return errors * growth


class Auditor:
    """Follows a pass. `deviation` is as much as is known of the shape of the `inherited` error."""

    def __init__(
        self,
        audit: Audit,
        data: Data,
        inherited: float,
        deviation: Callable[..., ComplexArray] | None,
        span: float,
        stepper_from: Callable[[StepperState], Stepper],
    ) -> None:
        self._audit, self._data, self._span = audit, data, span
        self._inherited, self._deviation = inherited, deviation
        self._stepper_from = stepper_from
        self._shadow = stepper_from(audit.shadow) if audit.shadow else None

    def before(self, stepper: Stepper, trial: Trial) -> None:
        """Call it before a trial is accepted."""
        audit = self._audit
        self._moved, self._unseen = trial.dropped, trial.unseen
        if audit.exponent:
            return
        if audit.inherits_projection:
            audit.projection, self._moved = self._moved, 0.0
        size = self._inherited + audit.projection
        exponent = self._exponent(trial.start, trial.start + self._span, self._data.peak)
        grows = exponent > _NEGLIGIBLE_EXPONENT or self._data.may_grow
        if grows and _NEGLIGIBLE_SHARE * audit.local_error < size < self._data.norm:
            displace = functools.partial(self._displaced, size)
            self._shadow = self._stepper_from(stepper.displaced(trial, displace))
            audit.shadow_start = size

    def after(self, stepper: Stepper, trial: Trial) -> None:
        audit = self._audit
        exponent, dropped, unseen = (
            column[-1] if column else 0.0
            for column in (audit.exponent, audit.dropped, audit.unseen)
        )
        audit.exponent.append(exponent + self._exponent(trial.start, trial.end, stepper.peak))
        audit.dropped.append(math.hypot(dropped, self._moved))
        # A narrow source radiates in proportion to t^(1 − d/4), and its drift is the mean over T.
        problem = self._data.problem
        early = (problem.T / trial.end) ** (problem.domain.dimension / 4)
        audit.unseen.append(unseen + early * self._unseen)
        if self._shadow is None:
            return
        if not self._follow(self._shadow, trial.end, trial.mesh, _MOST_HALVINGS):
            self._shadow, audit.shadow, audit.shadow_start = None, None, 0.0
            return
        distance = stepper.field(trial.end).distance(self._shadow.field(trial.end))
        audit.growth.append(distance / audit.shadow_start)

    def _exponent(self, start: float, end: float, peak: float) -> float:
        data = self._data
        return max(0.0, (end - start) * data.growth_rate(peak) + data.gain(end) - data.gain(start))

    def _follow(self, shadow: Stepper, end: float, mesh: Mesh, halvings: int) -> bool:
        """Take the shadow to `end`, in shorter steps if it must; False if it cannot be."""
        tolerance = _SHADOW_ACCURACY * self._audit.shadow_start / self._span
        if (trial := shadow.attempt(end, mesh, tolerance)) is not None:
            shadow.accept(trial)
            return True
        stops = ((shadow.t + end) / 2, end)
        return halvings > 0 and all(self._follow(shadow, t, mesh, halvings - 1) for t in stops)

    def pause(self) -> None:
        """Bring the audit up to date, so that it can be stored."""
        if self._shadow is not None:
            self._audit.shadow = self._shadow.state()

    def _displaced(self, size: float, u: Field) -> Field:
        """u, moved by `size`: along the known deviation, and for the rest in no special way."""
        known = u.zero() if self._deviation is None else u.like(self._deviation)
        unknown = u.like(lambda *x: np.nan_to_num(u.at(*x)) * self._disturbance(*x))
        # Smoothing takes up to half of a deviation that lies at a wall.
        missing = max(0.0, size - 2 * known.norm())
        direction = known.plus(unknown, missing / (unknown.norm() or 1.0))
        return u.plus(direction, size / (direction.norm() or 1.0))

    def _disturbance(self, *coordinates: RealArray) -> ComplexArray:
        """A change of height, and waves across the band in which the equation can amplify them."""
        data = self._data
        band = data.problem._equation.unstable_band(data.peak) + 1 / data.length
        random = np.random.default_rng(0)
        total = np.ones(np.shape(coordinates[0]), dtype=np.complex128)
        for wave in range(_WAVES):
            direction = random.normal(size=len(coordinates))
            numbers = band * (wave + 0.5) / _WAVES * direction / np.linalg.norm(direction)
            phase = sum(k * x for k, x in zip(numbers, coordinates, strict=True))
            total += np.exp(1j * (phase + random.uniform(0, 2 * np.pi))) / math.sqrt(_WAVES)
        return total
