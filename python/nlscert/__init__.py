"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

from ._analysis.certify import certify, check
from ._analysis.time_discrete import time_discrete
from ._errors import AccuracyWarning, SolveError
from ._files.hdf5 import load
from ._files.problem_file import read_problem
from ._methods import Collocation, Relaxation
from ._problem.domains import Interval, Rectangle
from ._problem.mesh_files import read_mesh
from ._problem.physics import fibre, gross_pitaevskii
from ._problem.polygon import MeshDomain, Polygon
from ._problem.problem import Problem
from ._problem.samples import Samples
from ._run.solve import resume, solve
from ._solution.solution import Solution
from ._study.study import study
from ._study.sweep import sweep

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
    "certify",
    "check",
    "fibre",
    "gross_pitaevskii",
    "load",
    "read_mesh",
    "read_problem",
    "resume",
    "solve",
    "study",
    "sweep",
    "time_discrete",
]
