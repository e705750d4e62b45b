"""The methods that a user can ask for."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ._estimator.constants import ConstantsChoice, check_constants
from ._problem.validation import positive_number, real_array

Cells: TypeAlias = ArrayLike | Callable[[float], Any] | None

SMALLEST_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Relaxation:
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
    estimate: False only steps.
    solver: "auto", or "sparse_lu" for Eigen's general solver at every step.
    """

    degree: int = 2
    cells: Cells = None
    steps: ArrayLike | None = None
    variant: str = "corrected"
    constants: ConstantsChoice = None
    estimate: bool = True
    tol: float | None = None
    solver: str = "auto"

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", integer_in(self.degree, "degree", 1, 12))
        _check_choice(self.variant, "variant", ("corrected", "paper"))
        _check_choice(self.solver, "solver", ("auto", "sparse_lu"))
        check_constants(self.constants)
        _check_discretisation(self)
        if self.cells is None and not (self.estimate and self.variant == "corrected"):
            raise ValueError(
                'Adaptivity is driven by the corrected estimators. With variant="paper" or '
                "estimate=False, give cells and steps."
            )


@dataclass(frozen=True, eq=False)
class Collocation:
    """Gauss collocation in time on B-splines, with a guaranteed bound on the error.

    With `cells` and `steps` (as for Relaxation) it runs on those; without, it adapts both until the
    bound is below `tol`. `degree` (2 to 12) and `stages` (1 to 8) are chosen if they are not given.
    """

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
        _check_discretisation(self)


Method: TypeAlias = Relaxation | Collocation


def is_count(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def integer_in(value: Any, name: str, low: int, high: int | None = None, why: str = "") -> int:
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    if not is_count(value):
        raise TypeError(f"{name} must be a whole number {span}; got {value!r}.")
    if value < low or (high is not None and value > high):
        raise ValueError(f"{name} must be a whole number {span}{why}; got {value}.")
    return int(value)


def checked_tolerance(tol: object) -> float:
    value = positive_number(tol, "tol")
    if not SMALLEST_TOLERANCE <= value < 1:
        raise ValueError(
            f"tol is relative to the norm of u0, and must lie between {SMALLEST_TOLERANCE:g} "
            f"(rounding) and 1; got {value:g}."
        )
    return value


def increasing(values: Any, name: str) -> Any:
    """`values` as an array of at least two numbers that increase strictly."""
    array = real_array(values, name)
    if array.ndim != 1 or len(array) < 2:
        raise TypeError(
            f"{name} must be a whole number, or a list of at least two increasing numbers; "
            f"got {'shape ' + str(array.shape) if array.ndim else repr(values)}."
        )
    if not (rises := array[1:] > array[:-1]).all():
        i = int(rises.argmin())
        raise ValueError(
            f"{name} must be sorted and increase strictly, but {array[i]:g} is followed by "
            f"{array[i + 1]:g}. Pass them through np.unique."
        )
    return array


def _check_choice(value: object, name: str, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}; got {value!r}.")


def _check_discretisation(method: Method) -> None:
    if method.tol is not None:
        object.__setattr__(method, "tol", checked_tolerance(method.tol))
    if is_count(method.cells):
        integer_in(method.cells, "cells", 1)
    if is_count(method.steps):
        integer_in(method.steps, "steps", 1)
    elif method.steps is not None:
        object.__setattr__(method, "steps", increasing(method.steps, "steps"))
    if (method.cells is None) != (method.steps is None):
        raise ValueError(
            "Give both cells and steps for a fixed discretisation, or neither to have them "
            "chosen from a tolerance."
        )
