"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

from ._errors import AccuracyWarning, SolveError
from ._methods import Collocation, Relaxation
from ._problem.domains import Interval, Rectangle
from ._problem.mesh_files import read_mesh
from ._problem.physics import fibre, gross_pitaevskii
from ._problem.polygon import MeshDomain, Polygon
from ._problem.problem import Problem
from ._problem.samples import Samples
from ._run.solve import resume, solve
from ._solution.solution import Solution

__all__ = [
    "AccuracyWarning",
    "Collocation",
    "Interval",
    "MeshDomain",
    "Polygon",
    "Problem",
    "Rectangle",
    "Relaxation",
    "Samples",
    "Solution",
    "SolveError",
    "fibre",
    "gross_pitaevskii",
    "read_mesh",
    "resume",
    "solve",
]
