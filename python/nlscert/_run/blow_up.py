"""Notice a solution that collapses."""

from __future__ import annotations

from dataclasses import dataclass

from .._control.limits import Stop
from .._data.base import Data
from .._problem.problem import Problem
from .._stepper.base import Stepper

_SUSPECT = 10.0
_CERTAIN = 100.0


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
        self.safe_until = safe_until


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
