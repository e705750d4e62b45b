"""The one place that knows which schemes there are."""

from __future__ import annotations

from .._march.scheme import Scheme
from .._problem.method import Method
from .._problem.problem import Problem
from .collocation.scheme import CollocationScheme
from .relaxation.scheme import RelaxationScheme
from .spectral.scheme import SpectralScheme

# A problem's default is the first that supports it, unless another claims it.
_SCHEMES: tuple[type[Scheme], ...] = (CollocationScheme, RelaxationScheme, SpectralScheme)
METHODS = {scheme.method_type._name: scheme.method_type for scheme in _SCHEMES}


def checked_method(method: object) -> Method | None:
    if method is None or (isinstance(method, Method) and method._name in METHODS):
        return method
    choices = ", ".join(f"{name}(...)" for name in METHODS)
    raise TypeError(
        f"method must be {choices} or None; got {method!r}. A tolerance is passed as tol=..."
    )


def choose_scheme(problem: Problem, method: object) -> Scheme:
    """The scheme of a method, or the problem's default."""
    if (given := checked_method(method)) is not None:
        return next(s for s in _SCHEMES if isinstance(given, s.method_type))(given, problem)
    able = [scheme for scheme in _SCHEMES if not scheme.refusal(problem)] or [_SCHEMES[-1]]
    scheme = next((scheme for scheme in able if scheme.claims(problem)), able[0])
    return scheme(scheme.default_method(), problem)
