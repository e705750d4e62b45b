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
    """High-order splitting on Fourier, sine or cosine series, with a guaranteed bound on the error.

    With `points` and `steps` it runs on those; without, it adapts both until the bound is below
    `tol`.

    points: a count, one for each axis, or a function of t that gives either.
    steps: a count, or an array of times from 0 to T. Each is made of two steps of the splitting.
    order: of the splitting, 4 or 6. By default an adaptive run chooses, and a fixed one takes 6.
    expanding: whether the box grows and moves with the cloud, as in a long free flight. The
        problem's box is then the first, and the solution is still in fixed coordinates.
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
