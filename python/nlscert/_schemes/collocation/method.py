"""The settings of Gauss collocation."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._base.guesses import answering_guesses
from ..._base.validation import integer_in
from ..._problem.method import Cells, Method


@answering_guesses
@dataclass(frozen=True, eq=False)
class Collocation(Method):
    """Gauss collocation in time on B-splines, with a guaranteed bound on the error.

    It is for the standard equation on an interval or a rectangle. With `cells` and `steps` it runs
    on those; with neither, it adapts both until the bound is below `tol`.

    Parameters
    ----------
    degree : int, optional
        Of the splines, from 2 to 12. By default an adaptive run chooses, and a fixed one takes 9.
    stages : int, optional
        Of a step, from 1 to 8. By default an adaptive run chooses, and a fixed one takes 6.
    cells : int, array_like or callable, optional
        A count or an array of nodes; on a rectangle, one of those for both axes, or a pair. Or a
        function of t that gives any of these.
    steps : int or array_like, optional
        A count, or an array of times from 0 to T.
    tol : float, optional
        As for `solve`.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Interval(-20, 20), "sech(x)", T=0.5, lam=2)
    >>> nls.solve(problem, nls.Collocation(cells=80, steps=10)).error.kind
    'guaranteed'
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
