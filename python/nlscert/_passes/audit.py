"""The errors that a pass inherits or cannot see in its own residual, and their growth.

A pass starts with an error: what was changed in u0, or the error of the run that it continues.
More comes from the part of V that it does not resolve. In a linear equation only gain and loss
change their size. A nonlinear one multiplies them by at most exp(Λ), but usually by far less. So
where that matters a second solution, the *shadow*, starts that far from the first and takes the
same steps.
"""

from __future__ import annotations

import functools
import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.records import record
from .._base.types import ComplexArray, RealArray
from .._march.stepper import Stepper, StepperState, Trial
from .._march.tuning import NEGLIGIBLE, growth
from .._problem.state import Deviation
from .._spaces.data import WAVE_SHARE, Data
from .._spaces.mesh import Field, Mesh

_MOST_HALVINGS = 3  # of a step that the shadow cannot take; by then it has gone its own way


def _no_rows() -> dict[str, Any]:
    return {name: array("d") for name in ("t", "exponent", "growth", "dropped", "unseen", "beyond")}


@record("audit/2", "local_error inherits_projection projection shadow shadow_start columns guessed")
@dataclass
class Audit:
    """`local_error` is about the size of the pass's errors as they are made; if it is infinite,
    there is no shadow. The columns have an entry for each step that was audited:

    exponent: Λ, with any gain or loss.
    growth: of the shadow's distance.
    dropped: by changes of mesh, as the root of the sum of the squares.
    unseen: the sum of what the pass cannot see in its residual.
    beyond: the most of the solution for which a table has given no equation.
    """

    local_error: float = math.inf
    inherits_projection: bool = False  # whether no other pass will show what its mesh loses of u0
    projection: float = 0.0
    shadow: StepperState | None = None
    shadow_start: float = 0.0  # its first distance; 0 if there is no shadow, or it was lost
    columns: dict[str, Any] = field(default_factory=_no_rows)
    guessed: float = 0.0  # the share of another run's error whose shape the shadow had to guess

    def last(self, name: str) -> float:
        return sum(self.columns[name][-1:], 0.0)

    def at(self, name: str, times: RealArray) -> RealArray:
        """After the last step that ends by then."""
        column = np.append(float(name == "growth"), self.columns[name])
        return column[np.searchsorted(self.columns["t"], times * (1 + 1e-12), side="right")]

    def carried(
        self, inherited: Deviation, times: RealArray, own_growth: RealArray, local_error: float
    ) -> RealArray:
        """The inherited and unseen errors, grown. The pass's own have grown by `own_growth`."""
        size, unseen = inherited.size + self.projection, self.at("unseen", times)
        factors = self.at("growth", times)
        if not self.shadow_start:
            factors = np.vectorize(growth, otypes=[float])(self.at("exponent", times))
            # An error below a pass's own grows along with those, and stays below them.
            if size + unseen[-1] <= local_error:
                factors = np.minimum(factors, np.maximum(1.0, own_growth))
        return size * factors + unseen * np.maximum(1.0, factors)


class Auditor:
    """Follows a pass. `shape` is as much as is known of that of the `inherited` error.

    If that is `foreign`, it may lie where the pass makes no errors of its own. `cut` is what the
    run that it continues has lacked of u0, and so may be that error.
    """

    def __init__(
        self,
        audit: Audit,
        data: Data,
        inherited: float,
        shape: Callable[..., ComplexArray] | None,
        foreign: bool,
        cut: Field | None,
        span: float,
        stepper_from: Callable[[StepperState], Stepper],
    ) -> None:
        self._audit, self._data, self._span = audit, data, span
        self._inherited, self._deviation, self._foreign = inherited, shape, foreign
        self._cut, self._stepper_from = cut, stepper_from
        self._shadow = stepper_from(audit.shadow) if audit.shadow else None

    def before(self, stepper: Stepper, trial: Trial) -> None:
        """Call it before a trial is accepted."""
        audit, data = self._audit, self._data
        self._moved, self._unseen = trial.dropped, trial.unseen
        if audit.columns["t"]:
            return
        if audit.inherits_projection:
            audit.projection, self._moved = self._moved, 0.0
        size, exponent = (
            self._inherited + audit.projection,
            self._span * data.growth_rate(data.peak),
        )
        grown = size * growth(math.inf if data.may_grow else exponent) if self._foreign else size
        # Over a chain of runs, even a small exponent adds up.
        grows = exponent > (0.0 if self._foreign else NEGLIGIBLE / 2) or data.may_grow
        if grows and NEGLIGIBLE * audit.local_error < grown and 0 < size < data.norm:
            displace = functools.partial(self._displaced, size)
            self._shadow = self._stepper_from(stepper.displaced(trial, displace))
            audit.shadow_start = size

    def after(self, stepper: Stepper, trial: Trial) -> None:
        audit, data, problem = self._audit, self._data, self._data.problem
        exponent = (trial.end - trial.start) * data.growth_rate(stepper.peak)
        # A narrow source radiates in proportion to t^(1 − d/4), and its drift is the mean over T.
        early = (problem.T / trial.end) ** (problem.domain.dimension / 4)
        beyond = data.beyond_data(stepper.field(trial.end)) if data.tabulated else 0.0
        row = {
            "t": trial.end,
            "exponent": audit.last("exponent")
            + exponent
            + data.gain(trial.end)
            - data.gain(trial.start),
            "growth": self._growth(stepper, trial),
            "dropped": math.hypot(audit.last("dropped"), self._moved),
            "unseen": audit.last("unseen") + early * self._unseen,
            "beyond": max(audit.last("beyond"), beyond),
        }
        for name, value in row.items():
            audit.columns[name].append(value)

    def _growth(self, stepper: Stepper, trial: Trial) -> float:
        audit, shadow = self._audit, self._shadow
        if shadow:
            shadow.traits = stepper.traits  # they say what kind of step it has taken
        if shadow and self._follow(shadow, trial.end, trial.mesh, _MOST_HALVINGS):
            factor = stepper.field(trial.end).distance(shadow.field(trial.end)) / audit.shadow_start
            # Once one wave of a guess leads the others, the true error may have been all that wave.
            return factor * (
                1 + audit.guessed * np.clip(factor * WAVE_SHARE - 1, 0, 1 / WAVE_SHARE - 1)
            )
        self._shadow, audit.shadow, audit.shadow_start = None, None, 0.0
        return 1.0

    def _follow(self, shadow: Stepper, end: float, mesh: Mesh, halvings: int) -> bool:
        """Take the shadow to `end`, in shorter steps if it must; False if it cannot be."""
        tolerance = NEGLIGIBLE**2 * self._audit.shadow_start / self._span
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
        unknown = u.like(lambda *x: np.nan_to_num(u.at(*x)) * self._data.disturbance(*x))
        known, unknown = map(self._data.within_reach, (known, unknown))
        if self._cut and (size_of_cut := (cut := u.like(self._cut.at)).norm()):
            unknown = unknown.plus(cut, unknown.norm() / size_of_cut)
        # Smoothing takes up to half of a deviation that lies at a wall. And that of another run
        # has no part in the waves that its meshes lacked.
        lacked = self._foreign * NEGLIGIBLE * min(size, self._audit.local_error)
        missing = max(lacked, size - 2 * known.norm())
        self._audit.guessed = self._foreign * missing / size
        direction = known.plus(unknown, missing / (unknown.norm() or 1.0))
        return u.plus(direction, size / (direction.norm() or 1.0))
