"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

from ._errors import AccuracyWarning, SolveError

__all__ = ["AccuracyWarning", "SolveError"]
