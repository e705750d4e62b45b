"""Notice a solution that collapses."""

from __future__ import annotations

from dataclasses import dataclass

from .._control.limits import Stop
from .._data.base import Data
from .._problem.problem import Problem
from .._stepper.base import Stepper

_SUSPECT = 10.0
_CERTAIN = 100.0
# Two runs have met the same collapse if its times differ by less than this share of its last phase.
_AGREEMENT = 0.5


def may_collapse(problem: Problem) -> bool:
    return problem.lam * problem.alpha > 0 and problem.p * problem.domain.dimension >= 2


class BlowUp(Stop):
    """Up to `safe_until` the solution is still easy to resolve."""

    def __init__(self, time: float, safe_until: float, growth: float) -> None:
        super().__init__(
            f"the solution appears to blow up near t = {time:.4g}: its nonlinear energy has grown "
            f"to {growth:.0f} times all the energies of u0. Choose a T before that time, or "
            "weaker data"
        )
        self.time, self.safe_until = time, safe_until

    def confirms(self, time: float | None) -> bool:
        """A true collapse keeps its time in a more accurate run. One that errors set off, from
        an unstable state, comes later or not at all."""
        if time is None:
            return False
        return abs(self.time - time) <= min(_AGREEMENT * (self.time - self.safe_until), time / 50)


def unconfirmed(time: float, stop: Stop) -> Stop:
    doubt = f"a less accurate run collapsed near t = {time:.4g}, but that could not be confirmed"
    if isinstance(stop, BlowUp):
        return Stop(f"{doubt}: the time depends on errors as small as rounding. Shorten T")
    return Stop(f"{stop} ({doubt})")


@dataclass
class Concentration:
    """The nonlinear energy, as a multiple of the sum of the sizes of all energies at the start.

    The total is conserved, so a large multiple means that the kinetic and the nonlinear energy
    grow together.
    """

    growth: float = 0.0
    singular_time: float = 0.0
    safe_until: float = 0.0

    def follow(self, data: Data, stepper: Stepper, step: float) -> None:
        problem, first = data.problem, data.invariants
        if not may_collapse(problem):
            return
        weight = abs(problem.lam) / (problem.p + 1)
        start = abs(problem.alpha) * first.gradient + abs(first.potential) + weight * first.power
        previous, self.growth = self.growth, weight * stepper.invariants.power / start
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
