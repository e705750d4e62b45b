"""How the u0 that is solved for differs from the problem's."""

from dataclasses import dataclass

NOTABLE_MISMATCH = 1e-11  # of ‖u0‖; a smaller one is not worth a sentence


@dataclass(frozen=True)
class Discrepancy:
    """L² distances, by cause. Every error figure starts from their total."""

    remainder: float = 0.0  # what the survey's interpolant misses
    lift: float = 0.0  # changes small enough for a guarantee
    taper: float = 0.0  # larger ones: at the walls, or to samples
    inherited: float = 0.0  # the error of the run that gave u0

    @property
    def mostly_lift(self) -> bool:
        return self.lift > self.remainder

    @property
    def total(self) -> float:
        return self.remainder + self.lift + self.taper + self.inherited
