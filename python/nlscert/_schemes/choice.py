"""The one place that knows which schemes there are."""

from __future__ import annotations

import numbers

from .._base.types import RealArray
from .._bounds.long_times.scope import refusal_of_problem
from .._march.limits import Work
from .._march.scheme import Scheme
from .._problem.link import Link
from .._problem.method import Method
from .._problem.problem import Problem
from .._spaces.mesh import Mesh
from .._spaces.series.band import band_grid
from .collocation.scheme import CollocationScheme
from .relaxation.scheme import RelaxationScheme
from .spectral.link_scheme import LinkScheme
from .spectral.schedule import Schedule as Schedule
from .spectral.schedule import Stretch as Stretch
from .spectral.schedule import pilot_schedule
from .spectral.scheme import SpectralScheme
from .spectral.walker import Walker

# A problem's default is the first that supports it, unless another claims it.
_SCHEMES: tuple[type[Scheme], ...] = (CollocationScheme, RelaxationScheme, SpectralScheme)
METHODS = {scheme.method_type._name: scheme.method_type for scheme in _SCHEMES}


def checked_method(method: object) -> Method | None:
    if method is None or (isinstance(method, Method) and method._name in METHODS):
        return method
    choices = ", ".join(f"{name}(...)" for name in METHODS)
    remedy = (
        "A tolerance is passed as tol=..."
        if isinstance(method, numbers.Real)
        else "Leave it out to have one chosen."
    )
    raise TypeError(f"method must be {choices} or None; got {method!r}. {remedy}")


def choose_scheme(problem: Problem, method: object) -> Scheme:
    """The scheme of a method, or the problem's default."""
    given = checked_method(method)
    if isinstance(problem, Link) and isinstance(given, LinkScheme.method_type | None):
        return LinkScheme(given or LinkScheme.default_method(), problem)
    if given is not None:
        return next(s for s in _SCHEMES if isinstance(given, s.method_type))(given, problem)
    able = [scheme for scheme in _SCHEMES if not scheme.refusal(problem)] or [_SCHEMES[-1]]
    scheme = next((scheme for scheme in able if scheme.claims(problem)), able[0])
    return scheme(scheme.default_method(), problem)


def scheme_for_long_times(problem: Problem) -> Scheme | None:
    """None if the bound for long times plainly does not cover the problem."""
    if isinstance(problem, Link) or SpectralScheme.refusal(problem) or refusal_of_problem(problem):
        return None
    return SpectralScheme(SpectralScheme.default_method(), problem)


def _for_paths(problem: Problem) -> SpectralScheme:
    scheme = choose_scheme(problem, None)
    assert isinstance(scheme, SpectralScheme)
    scheme.checked = False
    return scheme


def schedule_for(problem: Problem, tol: float, times: RealArray, work: Work) -> Schedule:
    """For the paths of an ensemble, which save those times."""
    return pilot_schedule(_for_paths(problem), tol, times, work)


def walker_for(problem: Problem, tol: float, schedule: Schedule, fine: bool) -> Walker:
    return Walker(_for_paths(problem), tol, schedule, fine)


def band_of(problem: Problem) -> Mesh:
    """On which a walker returns its paths."""
    assert problem.cutoff is not None
    return band_grid(problem.domain, problem.cutoff)
