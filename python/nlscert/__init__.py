"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

from ._errors import AccuracyWarning, SolveError
from ._problem.domains import Interval, Rectangle
from ._problem.polygon import MeshDomain, Polygon
from ._problem.problem import Problem

__all__ = [
    "AccuracyWarning",
    "Interval",
    "MeshDomain",
    "Polygon",
    "Problem",
    "Rectangle",
    "SolveError",
]
