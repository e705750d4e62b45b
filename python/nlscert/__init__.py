"""A nonlinear Schrödinger solver, in 1D and 2D, that bounds its own error."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

# Each name is imported when it is first used, which keeps the package and its command quick.
_HOMES = {
    "._analysis.certify": ("certify", "check"),
    "._analysis.time_discrete": ("time_discrete",),
    "._errors": ("AccuracyWarning", "SolveError"),
    "._files.hdf5": ("load",),
    "._files.problem_file": ("read_problem",),
    "._methods": ("Collocation", "Relaxation"),
    "._problem.domains": ("Interval", "Rectangle"),
    "._problem.mesh_files": ("read_mesh",),
    "._problem.physics": ("fibre", "gross_pitaevskii"),
    "._problem.polygon": ("MeshDomain", "Polygon"),
    "._problem.problem": ("Problem",),
    "._problem.samples": ("Samples",),
    "._run.solve": ("resume", "solve"),
    "._solution.solution": ("Solution",),
    "._study.study": ("study",),
    "._study.sweep": ("sweep",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return globals().setdefault(
                    name, getattr(importlib.import_module(module, __name__), name)
                )
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
