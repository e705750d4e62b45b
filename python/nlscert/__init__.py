"""A nonlinear Schrödinger solver, in 1D to 3D, that bounds its own error."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._api.certify import certify, check
    from ._api.ground_state import ground_state
    from ._api.solution import Solution, load
    from ._api.solve import resume, solve
    from ._api.stationary import eigenstates, modes, stationary_state
    from ._base.errors import AccuracyWarning, SolveError
    from ._problem.box import Box
    from ._problem.condensates import gross_pitaevskii
    from ._problem.domains import Interval, Rectangle
    from ._problem.elements import Amplifier, Coupler, Filter, SaturableAbsorber
    from ._problem.fibres import fibre
    from ._problem.link import link
    from ._problem.polygon import MeshDomain, Polygon, read_mesh
    from ._problem.problem import Problem
    from ._problem.samples import Samples
    from ._problem_files.reader import read_problem
    from ._schemes.collocation.method import Collocation
    from ._schemes.relaxation.method import Relaxation
    from ._schemes.relaxation.time_discrete import time_discrete
    from ._schemes.spectral.method import Spectral
    from ._study.ensemble import ensemble
    from ._study.study import study
    from ._study.sweep import sweep

__version__ = "0.2.0"  # the build reads it from here

__all__ = [
    "AccuracyWarning",
    "Amplifier",
    "Box",
    "Collocation",
    "Coupler",
    "Filter",
    "Interval",
    "MeshDomain",
    "Polygon",
    "Problem",
    "Rectangle",
    "Relaxation",
    "Samples",
    "SaturableAbsorber",
    "Solution",
    "SolveError",
    "Spectral",
    "certify",
    "check",
    "eigenstates",
    "ensemble",
    "fibre",
    "gross_pitaevskii",
    "ground_state",
    "link",
    "load",
    "modes",
    "read_mesh",
    "read_problem",
    "resume",
    "solve",
    "stationary_state",
    "study",
    "sweep",
    "time_discrete",
]

# Each name is imported when it is first used, which keeps the package and its command quick.
_HOMES = {
    "._api.certify": ("certify", "check"),
    "._api.ground_state": ("ground_state",),
    "._api.solution": ("Solution", "load"),
    "._api.solve": ("resume", "solve"),
    "._api.stationary": ("eigenstates", "modes", "stationary_state"),
    "._base.errors": ("AccuracyWarning", "SolveError"),
    "._problem.box": ("Box",),
    "._problem.domains": ("Interval", "Rectangle"),
    "._problem.condensates": ("gross_pitaevskii",),
    "._problem.elements": ("Amplifier", "Coupler", "Filter", "SaturableAbsorber"),
    "._problem.link": ("link",),
    "._problem.fibres": ("fibre",),
    "._problem.polygon": ("MeshDomain", "Polygon", "read_mesh"),
    "._problem.problem": ("Problem",),
    "._problem.samples": ("Samples",),
    "._problem_files.reader": ("read_problem",),
    "._schemes.collocation.method": ("Collocation",),
    "._schemes.relaxation.method": ("Relaxation",),
    "._schemes.relaxation.time_discrete": ("time_discrete",),
    "._schemes.spectral.method": ("Spectral",),
    "._study.ensemble": ("ensemble",),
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
