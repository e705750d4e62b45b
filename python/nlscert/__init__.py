"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

from ._errors import AccuracyWarning, SolveError
from ._problem.domains import Interval, Rectangle
from ._problem.mesh_files import read_mesh
from ._problem.physics import fibre, gross_pitaevskii
from ._problem.polygon import MeshDomain, Polygon
from ._problem.problem import Problem
from ._problem.samples import Samples

__all__ = [
    "AccuracyWarning",
    "Interval",
    "MeshDomain",
    "Polygon",
    "Problem",
    "Rectangle",
    "Samples",
    "SolveError",
    "fibre",
    "gross_pitaevskii",
    "read_mesh",
]
