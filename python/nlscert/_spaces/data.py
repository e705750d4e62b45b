"""What the passes know of a problem's data, once a space has taken them in."""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.equation import Integrals
from .._problem.function import Function
from .._problem.problem import Problem
from .discrepancy import Discrepancy
from .mesh import Field, Mesh

_NOTICEABLE_GROWTH = 1.2
_WAVES = 8  # in a disturbance of unknown shape, so that one is near the most unstable
WAVE_SHARE = (2 * _WAVES) ** -0.5  # of its norm, that each has


class Data(ABC):
    """`function` is the u0 that is solved for. It is `discrepancy` from the problem's."""

    field: Field  # `function`, as the space has resolved it
    peak: float  # max|u0|
    expected_norm = 0.0  # to which tol is relative, if that is not the norm of u0
    tabulated = False  # whether the equation is known only for some waves
    beyond_cause = "waves beyond the table of dispersion; extend it"
    # Why there is a lift, for a run in which that is too large.
    lift_cause = "u0 does not vanish on the boundary (a wider domain may help)"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.function: Function = problem._initial
        functions = (function for _, function in problem._sources().values() if function)
        self.notes = list(dict.fromkeys(note for each in functions for note in each.notes))
        self.advice = ""  # for a run that stops

    @property
    def discrepancy(self) -> Discrepancy:
        return self._discrepancy

    @discrepancy.setter
    def discrepancy(self, changes: Discrepancy) -> None:
        """A space gives its own changes. What u0 inherits is added here, so none can forget it."""
        self._discrepancy = replace(changes, inherited=self.problem._inheritance.error)

    @property
    def conserves_mass(self) -> bool:
        return self.problem._equation.conserves_mass

    @property
    def may_grow(self) -> bool:
        """Whether the norm can rise, so that the height of u0 says little of what follows."""
        return False

    def _rises(self, times: RealArray) -> bool:
        norms = self.largest_norm(times)
        return not (norms < _NOTICEABLE_GROWTH * np.minimum.accumulate(norms)).all()

    def growth_rate(self, peak: Any) -> Any:
        """The fastest rate at which the nonlinear term lets a small error grow."""
        return self.problem._equation.growth_rate(peak)

    def gain(self, t: Any) -> Any:
        """The exponent by which the linear terms can let an error grow from time 0."""
        return 0.0 * t

    def largest_norm(self, t: RealArray) -> RealArray:
        """Of the true solution."""
        return np.full(len(t), self.norm + self.discrepancy.total)

    def scale(self, t: Any) -> Any:
        """Of errors that matter at t, over that at the start: a loss lowers it, within reason.

        An amplifier may follow, and bring back the errors with the signal.
        """
        return 1.0 + 0.0 * t

    def placed(self, field: Field, t: float) -> Field:
        """In the problem's own coordinates, from a field of a pass."""
        return field

    def true_sums(self, sums: Any, u: Field, t: float) -> Any:
        """The same for its integrals."""
        return sums

    def beyond_data(self, u: Field) -> float:
        """The norm of the part of u for which a table gives no equation."""
        return 0.0

    @property
    def breaks(self) -> RealArray:
        """Times at which an adaptive step must end, or it could miss a change in the equation."""
        return np.empty(0)

    def with_breaks(self, times: RealArray) -> RealArray:
        """Given steps, cut where they would miss such a change."""
        return times

    @property
    @abstractmethod
    def invariants(self) -> Integrals:
        """The mass and the parts of the energy of u0."""

    def probed(self) -> list[str]:
        """The names of the data that a bound knows only at probes."""
        return [name for name, (_, function) in self.problem._sources().items() if function]

    @property
    def smooth(self) -> bool:
        """Whether neither u0 nor V has a jump or a kink, which would send out ever faster waves."""
        return True

    def removed(self, *coordinates: RealArray) -> ComplexArray:
        """The problem's u0, less the one that is solved for."""
        given = self.problem._initial
        return given.removed(*coordinates) + given.at(*coordinates) - self._solved(*coordinates)

    def _solved(self, *coordinates: RealArray) -> ComplexArray:
        return self.function.at(*coordinates)

    def within_reach(self, u: Field) -> Field:
        """Without the waves that the equation leaves out."""
        return u

    def lacked_by(self, mesh: Mesh) -> Field | None:
        """The waves of u0 that a mesh cannot hold, if they are known and more than rounding."""
        return None

    def disturbance(self, *coordinates: RealArray) -> ComplexArray:
        """Of u, over u, for an error of unknown shape: a change of height, and waves across the
        band in which the equation can amplify them."""
        band = self.problem._equation.unstable_band(self.peak) + 1 / self.length
        random = np.random.default_rng(0)
        total = np.ones(np.shape(coordinates[0]), dtype=np.complex128)
        for wave in range(_WAVES):
            direction = random.normal(size=len(coordinates))
            numbers = band * (wave + 0.5) / _WAVES * direction / np.linalg.norm(direction)
            phase = sum(k * x for k, x in zip(numbers, coordinates, strict=True))
            total += np.exp(1j * (phase + random.uniform(0, 2 * np.pi))) / math.sqrt(_WAVES)
        return total

    @property
    def susceptibility(self) -> float:
        """The error that a point source of strength 1 causes, per unit of time.

        It drives the solution's own shape, and it radiates.
        """
        return self.peak / self.norm + radiation(self.problem)

    def note_taper(self, width: float, change: float) -> None:
        self.advice = f"The run is costly because {self.lift_cause}."
        self.notes.append(
            f"u0 was taken smoothly to zero within about {width:.2g} of the boundary. That changed "
            f"it by {change:.1e} of its norm, which the error figure includes."
        )

    @property
    def norm(self) -> float:
        return math.sqrt(self.invariants.mass)

    @property
    def length(self) -> float:
        """The scale on which u0 varies, ‖u0‖/‖∇u0‖, or else the size of the domain."""
        size = max(high - low for low, high in self.problem.domain.bounds)
        gradient = math.sqrt(abs(self.invariants.gradient))
        return self.norm / max(gradient, self.norm / size)

    @functools.cached_property
    def frequency(self) -> float:
        """About ‖u_t‖/‖u‖ at the start, and at least 1/T."""
        return self.problem._equation.frequency(self.invariants) + 1 / self.problem.T


def radiation(problem: Problem, dimension: int | None = None) -> float:
    """Over the time T, a point source sends out waves of the norm c T (|α|T)^(−d/4), with c = 0.73
    in 1D and less in 2D and 3D. This is that norm over T. A plane radiates as in 1D."""
    power = (dimension or problem.domain.dimension) / 4
    spread = (problem._equation.alpha_size * problem.T) ** power
    return 0.73 / spread if spread else math.inf


def check_size(norm: float, problem: Problem) -> None:
    if norm == 0:
        raise ValueError(
            "u0 is zero at every point where it was sampled, and then so is the solution. If it "
            "has a very narrow peak, name its place in Problem(breakpoints=...)."
        )
    # Squares and powers of the solution and of its errors must stay within double precision.
    if abs(math.log10(norm)) * (2 * problem.p + 2) > 200:
        raise ValueError(
            f"The norm of u0, {norm:.3g}, is too far from 1 for double precision with "
            f"p = {problem.p:g}. Divide u0 by a constant c and multiply lam by c^(2p)."
        )
    # Beyond these the square of a residual can underflow, and so pass for zero.
    size = max(high - low for low, high in problem.domain.bounds)
    if max(problem.T, size) > 1e30 or problem._equation.lam_size * problem.T > 1e250:
        raise ValueError(
            "T, lam or the size of the domain is too large for double precision. Use larger "
            "units of time and length, so that T and the domain's size are below 1e30."
        )
