"""The settings of the spectral method."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..._base.guesses import answering_guesses
from ..._base.validation import is_count
from ..._problem.method import Cells, Method


@answering_guesses
@dataclass(frozen=True, eq=False)
class Spectral(Method):
    """High-order splitting on Fourier, sine or cosine series.

    It is for any equation on a box, an interval or a rectangle, and has a guaranteed bound for most
    terms. With `points` and `steps` it runs on those; with neither, it adapts both until the error
    figure is below `tol`.

    Parameters
    ----------
    points : int, tuple or callable, optional
        A count, one for each axis, or a function of t that gives either.
    steps : int or array_like, optional
        A count, or an array of times from 0 to T. Each is two steps of the splitting.
    tol : float, optional
        As for `solve`.
    order : int, optional
        Of the splitting, 4 or 6. By default an adaptive run chooses, and a fixed one takes 6.
    expanding : bool, default False
        Whether the box grows and moves with the cloud, as in a long free flight. The problem's box
        is then the first, and the solution is still in fixed coordinates.

    Examples
    --------
    >>> import nlscert as nls
    >>> problem = nls.Problem(nls.Box((-20, 20)), "sech(x)", T=0.5, lam=2)
    >>> nls.solve(problem, nls.Spectral(points=256, steps=20)).error.kind
    'guaranteed'
    """

    _name = "Spectral"
    _mesh_argument = "points"

    points: Cells = None
    steps: ArrayLike | None = None
    tol: float | None = None
    order: int | None = None
    expanding: bool = False

    def __post_init__(self) -> None:
        if self.order is not None and not (is_count(self.order) and self.order in (4, 6)):
            raise ValueError(f"order must be 4 or 6; got {self.order!r}.")
        if not isinstance(self.expanding, bool):
            raise TypeError(f"expanding must be True or False; got {self.expanding!r}.")
        self._check_discretisation()

    def _details(self, degree: int) -> list[str]:
        return [f"order {self.order}"] * bool(self.order) + ["expanding"] * self.expanding
