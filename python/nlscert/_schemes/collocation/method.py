"""The settings of Gauss collocation."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._base.validation import integer_in
from ..._problem.method import Cells, Method


@dataclass(frozen=True, eq=False)
class Collocation(Method):
    """Gauss collocation in time on B-splines, with a guaranteed bound on the error.

    With `cells` and `steps` (as for Relaxation) it runs on those; without, it adapts both until the
    bound is below `tol`. `degree` (2 to 12) and `stages` (1 to 8) are chosen if they are not given.
    """

    _name = "Collocation"

    degree: int | None = None
    stages: int | None = None
    cells: Cells = None
    steps: ArrayLike | None = None
    tol: float | None = None

    def __post_init__(self) -> None:
        if self.degree is not None:
            why = " (the bound needs splines with a continuous derivative)"
            object.__setattr__(self, "degree", integer_in(self.degree, "degree", 2, 12, why))
        if self.stages is not None:
            object.__setattr__(self, "stages", integer_in(self.stages, "stages", 1, 8))
        self._check_discretisation()
