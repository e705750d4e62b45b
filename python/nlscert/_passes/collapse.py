"""Notice a solution that collapses."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.records import record
from .._march.limits import Stop
from .._march.stepper import Stepper
from .._spaces.data import Data

# Concentrations: up to the first a solution is easy to resolve, and the second is a collapse.
_SUSPECT, _CERTAIN = 10.0, 100.0
_AGREEMENT = 0.02  # of its time, for two runs that have met the same collapse


class BlowUp(Stop):
    """Up to `safe_until` the solution is still easy to resolve."""

    def __init__(self, time: float, safe_until: float, growth: float) -> None:
        super().__init__(
            f"the solution appears to blow up near t = {time:.4g}: its nonlinear energy has grown "
            f"to {growth:.0f} times all the energies of u0. Choose a T before that time, or "
            "weaker data"
        )
        self.time, self.safe_until = time, safe_until

    def confirms(self, time: float) -> bool:
        """A true collapse keeps its time in a more accurate run, to within half its last phase.
        One that errors set off, from an unstable state, comes later or not at all."""
        return abs(self.time - time) <= min((self.time - self.safe_until) / 2, _AGREEMENT * time)


def unconfirmed(time: float, stop: Stop) -> Stop:
    doubt = f"a less accurate run collapsed near t = {time:.4g}, but that could not be confirmed"
    if isinstance(stop, BlowUp):
        return Stop(f"{doubt}: the time depends on errors as small as rounding. Shorten T")
    return Stop(f"{stop} ({doubt})")


@record("concentration", "growth singular_time safe_until")
@dataclass
class Concentration:
    """Follows `Equation.concentration` through a pass."""

    growth: float = 0.0
    singular_time: float = 0.0
    safe_until: float = 0.0

    def follow(self, data: Data, stepper: Stepper, step: float) -> None:
        equation = data.problem._equation
        if not equation.may_collapse(data.problem.domain._space_dimension):
            return
        previous = self.growth
        self.growth = equation.concentration(stepper.invariants, data.invariants)
        # In a collapse the energies grow about like 1/(T* − t).
        rising = self.growth > previous
        self.singular_time = stepper.t + (
            step * previous / (self.growth - previous) if rising else 0
        )
        if self.growth <= _SUSPECT:
            self.safe_until = stepper.t
        if self.growth > _CERTAIN:
            raise BlowUp(self.singular_time, self.safe_until, self.growth)

    def explain(self, stop: Stop) -> Stop:
        """A run that stops while it is concentrated has most likely met a collapse."""
        if self.growth > _SUSPECT and not isinstance(stop, BlowUp):
            return BlowUp(self.singular_time, self.safe_until, self.growth)
        return stop
