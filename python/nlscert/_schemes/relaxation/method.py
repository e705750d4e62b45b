"""The settings of the relaxation scheme."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._base.validation import check_choice, integer_in
from ..._problem.method import Cells, Method
from .constants import ConstantsChoice, check_constants

COMPARISON = "comparison"


@dataclass(frozen=True, eq=False)
class Relaxation(Method):
    """The relaxation Crank–Nicolson finite element scheme, with the estimators of its paper.

    With `cells` and `steps` it runs on that mesh and those steps; without, it adapts both until
    the sum of the estimators is below `tol`. The error figure is an estimate.

    degree: of the B-splines (1 to 12), or of the elements on triangles (1 to 3).
    cells: a count, an array of nodes, or a function of t that gives either. On a rectangle, a count
        per direction or a pair of counts or arrays; on a polygon, the least number of triangles.
        A step uses the mesh of its end, but the first step keeps that of t = 0.
    steps: a count, or an array of times from 0 to T.
    variant: "corrected", or "paper" for the scheme and estimators as printed.
    constants: None for the true A and a valid β, "ones" for the paper's choice, or a dict.
    estimate: False only steps. With "comparison", an adaptive run holds to `tol` the error that
        it finds by comparing passes, which is far smaller than the sum of the estimators.
    solver: "auto", or "sparse_lu" for Eigen's general solver at every step.
    """

    _name = "Relaxation"

    degree: int = 2
    cells: Cells = None
    steps: ArrayLike | None = None
    variant: str = "corrected"
    constants: ConstantsChoice = None
    estimate: bool | str = True
    tol: float | None = None
    solver: str = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", integer_in(self.degree, "degree", 1, 12))
        check_choice(self.variant, "variant", ("corrected", "paper"))
        check_choice(self.solver, "solver", ("auto", "sparse_lu"))
        check_constants(self.constants)
        self._check_discretisation()
        if isinstance(self.estimate, str):
            if self.estimate != COMPARISON:
                raise ValueError(
                    f'estimate must be True, False or "comparison"; got {self.estimate!r}.'
                )
            if self.cells is not None:  # there is nothing to adapt
                object.__setattr__(self, "estimate", True)
        if self.cells is None and not (self.estimate and self.variant == "corrected"):
            raise ValueError(
                'Adaptivity is driven by the corrected estimators. With variant="paper" or '
                "estimate=False, give cells and steps."
            )

    @property
    def _stricter(self) -> Method:
        return self._with(estimate=True) if self.estimate == COMPARISON else self

    def _details(self, degree: int) -> list[str]:
        return [*super()._details(degree), f"{self.variant} variant"]
