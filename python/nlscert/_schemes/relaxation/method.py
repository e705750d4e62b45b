"""The settings of the relaxation scheme."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._base.guesses import answering_guesses
from ..._base.validation import check_choice, integer_in
from ..._problem.method import Cells, Method
from .constants import ConstantsChoice, check_constants

COMPARISON = "comparison"


@answering_guesses
@dataclass(frozen=True, eq=False)
class Relaxation(Method):
    """The relaxation Crank–Nicolson finite element scheme, with the estimators of its paper.

    It is for the standard equation on any domain but a box, and its error figure is an estimate.
    With `cells` and `steps` it runs on those; with neither, it adapts both until the figure is
    below `tol`.

    Parameters
    ----------
    degree : int, default 2
        Of the B-splines (1 to 12), or of the elements on triangles (1 to 3).
    cells : int, array_like or callable, optional
        A count, an array of nodes, or a function of t that gives either. On a rectangle, one of
        those for both axes, or a pair; on a polygon, the least number of triangles. A step uses the
        mesh of its end, but the first step keeps that of t = 0.
    steps : int or array_like, optional
        A count, or an array of times from 0 to T.
    variant : str, default "corrected"
        Or `"paper"`, for the scheme and the estimators as printed, which cannot adapt.
    constants : str or dict, optional
        By default the true A and a valid β. `"ones"` is the paper's choice, and a dict changes some
        of `A`, `beta`, `C2`, `C2_hat`, `C_inf`, `D20`, `D21` and `length`.
    estimate : bool or str, default True
        `True` takes the sum of the estimators as the figure. With `"comparison"`, an adaptive run
        finds its error by comparing passes, which is far sharper. `False` only steps.
    tol : float, optional
        As for `solve`.
    solver : str, default "auto"
        Or `"sparse_lu"`, for Eigen's general solver at every step.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Interval(-30, 30), "sech(x)", T=0.5, lam=2)
    >>> sol = nls.solve(problem, nls.Relaxation(degree=2, cells=400, steps=20))
    >>> sol.error.kind, sol.estimators["T0"] > 0
    ('estimate', True)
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
