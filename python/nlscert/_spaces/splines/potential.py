"""The potential on an interval or a rectangle, resolved for quadrature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ..._base.axes import by_axis
from ..._base.types import RealArray
from ..._problem.domains import IRRATIONAL
from ..._problem.function import Function
from ..._problem.problem import Problem
from .knot_survey import survey_with_knots
from .panel_check import LEBESGUE
from .survey import Survey

_MOST_JUMPS = 32
_UNCUT_DEGREE = 5  # that the quadrature allows for, where V has no panels
_SEPARATION_POINTS = 129  # along each axis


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
    edges: Sequence[RealArray] = ()  # of `core`, between which it has that degree
    degree: int = 0

    def lowered(self, function: Function | None, level: float) -> ResolvedPotential:
        """For V − level, where `function` is V."""
        if not level:
            return self

        def on_grid(*axes: RealArray) -> RealArray:
            zero = np.zeros([len(x) for x in axes])
            return (zero if function is None else function.on_grid(*axes)) - level

        core = _core.Potential(on_grid, self.edges, self.degree)
        return replace(self, core=core, low=self.low - level, high=self.high - level)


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
    edges, degree = (found.edges, found.degree) if cut else ((), _UNCUT_DEGREE)
    core, kinks = _core.Potential(function.on_grid, edges, degree), kinks if cut else named
    middle = (found.low + found.high) / 2
    spread = (1 if found.enclosed else LEBESGUE ** len(bounds)) * (found.high - middle)
    return ResolvedPotential(
        core, kinks, middle - spread, middle + spread, found, cut, obstacle, edges, degree
    )


def inseparable_height(problem: Problem) -> float:
    """Of V less the nearest V₁(x) + V₂(y), which it exceeds on a hundredth of a rectangle."""
    if problem._potential is None or problem.domain.dimension == 1:
        return 0.0
    shares = (np.arange(_SEPARATION_POINTS) + IRRATIONAL[0]) / _SEPARATION_POINTS
    values = problem._potential.on_grid(*(a + (b - a) * shares for a, b in problem.domain.bounds))
    values = values - values.mean(axis=0)
    return float(np.quantile(np.abs(values - values.mean(axis=1, keepdims=True)), 0.99))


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
