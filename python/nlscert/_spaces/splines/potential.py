"""The potential on an interval or a rectangle, resolved for quadrature."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.axes import by_axis
from ..._base.types import RealArray
from ..._problem.problem import Problem
from .knot_survey import survey_with_knots
from .survey import Survey

_LEBESGUE = 2.8  # of interpolation at 16 Chebyshev–Lobatto points
_MOST_JUMPS = 32


@dataclass(frozen=True)
class ResolvedPotential:
    """`kinks` are the places, per axis, where u need not have more than one derivative.

    With `cut`, the quadrature of `core` follows the panels of the survey, `found`.
    """

    core: _core.Potential
    kinks: tuple[RealArray, ...]
    low: float = 0.0
    high: float = 0.0
    found: Survey | None = None
    cut: bool = False
    obstacle: str = ""  # why there can be no guarantee, if so


def resolve_potential(problem: Problem, tol: float | None) -> ResolvedPotential:
    function, named = problem._potential, problem._breakpoints
    if function is None:
        return ResolvedPotential(_core.Potential(None, [], 0), tuple(x[:0] for x in named))
    bounds = problem.domain.bounds

    pieces = named
    if len(bounds) == 1:  # the pieces of an interpolant are polynomials already
        knots = function.knots[0]
        pieces = (np.union1d(named[0], knots[(knots > bounds[0][0]) & (knots < bounds[0][1])]),)
    # What is left of V acts for the time T, and the bound may multiply it many times over.
    target = float(np.clip(1e-7 * (tol or 1.0), 1e-14, 1e-12))
    found = survey_with_knots(function, bounds, pieces, target, 1e-8, floor=1 / problem.T)
    obstacle, kinks = "", named
    if not found.settled:
        obstacle = f"the potential {describe_roughness(found)}"
        jumps = tuple(map(_clusters, found.rough, bounds))
        if max(map(len, jumps)) <= _MOST_JUMPS:
            kinks = tuple(map(np.union1d, named, jumps))
    # A jump along a curve would fill a rectangle with cuts, to little gain.
    cut = found.settled or len(bounds) == 1
    if cut:
        core = _core.Potential(function.on_grid, found.edges, found.degree)
    else:
        kinks = named
        core = _core.Potential(function.on_grid, [], 5)
    middle = (found.low + found.high) / 2
    spread = _LEBESGUE ** len(bounds) * (found.high - middle)
    return ResolvedPotential(core, kinks, middle - spread, middle + spread, found, cut, obstacle)


def describe_roughness(found: Survey) -> str:
    places = ", ".join(
        f"{name} = {axis[len(axis) // 2]:.6g}" for name, axis in by_axis(found.rough) if axis.size
    )
    return f"jumps, or is too rough for quadrature to settle, near {places}"


def _clusters(places: RealArray, bounds: tuple[float, float]) -> RealArray:
    """One place for each group of nearly equal ones, away from the walls."""
    apart = 1e-9 * (bounds[1] - bounds[0])
    inner = places[(places > bounds[0] + apart) & (places < bounds[1] - apart)]
    return inner[np.diff(inner, prepend=-np.inf) > apart]
