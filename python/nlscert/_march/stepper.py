"""What the time loop and the controller need of a method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._base.types import RealArray
from .._bounds.bound import Guarantee
from .._problem.equation import Equation, Integrals
from .._spaces.data import Data
from .._spaces.mesh import Field, Mesh
from .._spaces.piece import Piece

_STIFFEST_STEP = 20.0  # times the height of a wall; steps begin to fail at about 4
_OPAQUE = 10.0  # a wall this many times the kinetic energy lets little through


@dataclass(frozen=True)
class Costs:
    """What a step, or the initial data on a mesh, adds to some measure of the error."""

    time: float  # falls with the step
    space: float  # falls with the mesh; it is distributed as `indicators` are
    indicators: RealArray
    jump: float = 0.0  # paid once, for a change of mesh

    def with_more_in_space(self, cost: float, indicators: RealArray) -> Costs:
        """With a further cost, which is distributed as `indicators` are."""
        parts = [
            total / (float(np.linalg.norm(each)) or 1.0) * each
            for total, each in ((self.space, self.indicators), (cost, indicators))
        ]
        return Costs(self.time, self.space + cost, parts[0] + parts[1], self.jump)


@dataclass(frozen=True)
class StepLimit:
    """No longer step can succeed, whatever the tolerance."""

    longest: float
    cause: str
    remedy: str

    @classmethod
    def of_a_wall(cls, height: float, what: str, data: Data) -> StepLimit:
        """For a potential that the steps cannot solve for exactly."""
        enough = _OPAQUE * data.problem._equation.alpha_size / data.length**2
        return cls(
            _STIFFEST_STEP / height,
            f"the potential has {what}, and the steps must be shorter than about its inverse",
            f"For a hard wall, a height of {enough:.1g} ({_OPAQUE:g} times the kinetic energy of "
            "u0) with smooth edges will do, best with Spectral(); or cut the wall out of a Polygon "
            "or a mesh",
        )


@dataclass(frozen=True)
class Traits:
    """How a method answers to changes of step and mesh."""

    time_order: int  # its cost per unit of time is proportional to k to this power
    gain: float  # by which one level of refinement divides a cell's indicator
    growth: float  # the largest ratio of a step to the one before
    inertia: float  # a step or mesh within this factor of the ideal is kept, to keep its factors
    bytes_per_unknown: float
    probes_meshes: bool = False  # it can tell how well another mesh would hold the solution
    step_limit: StepLimit | None = None
    accuracy_order: int = 2  # of its error at the ends of its steps
    substeps: int = 1  # of that order, in each of them
    error_constant: float = 1.0  # of those, over that of a good method of their order

    def longest_for_ripples(self, rate: float, accuracy: float) -> float:
        """A ripple that is too faint to show in a step's error must still grow at the right rate.

        A good method errs by about (2 · rate · step/order)^order of it.
        """
        order, share = self.accuracy_order, min(accuracy / self.error_constant, 1.0)
        return self.substeps * order / 2 * share ** (1 / order) / (rate or 1e-300)


class Trial(Protocol):
    """A step that has been computed but not yet accepted."""

    start: float
    end: float
    strain: float  # above 1, the step is longer than the solver works well with

    @property
    def mesh(self) -> Mesh: ...

    @property
    def dropped(self) -> float:
        """The L² distance by which the solution, or u0, moved as it was put on this mesh."""

    @property
    def unseen(self) -> float:
        """The error that the unresolved part of V, or a lack of data, causes over the step."""


class StepperState(Protocol):
    """A record from which an equal stepper can be built."""

    @property
    def t(self) -> float: ...

    @property
    def step(self) -> float:
        """The length of the last step."""

    @property
    def guarantee(self) -> Guarantee: ...

    def solution(self) -> Field: ...


class Stepper(Protocol):
    degree: int
    traits: Traits
    t: float

    @property
    def mesh(self) -> Mesh | None:
        """None until the first step is accepted."""

    def attempt(self, end: float, mesh: Any, tolerance: float) -> Trial | None:
        """Step to `end` on `mesh`; None if the step's equations cannot be solved.

        An iteration may stop once it changes u_t by less than `tolerance`.
        """

    def accept(self, trial: Any) -> list[dict[str, float]]:
        """Move on, and return the history's new rows: the step's, after that of t = 0 at first."""

    def field(self, t: float) -> Field:
        """The solution at a time within the last step."""

    def fields_at(self, times: RealArray) -> list[Field]: ...

    def pieces(self, start: float) -> list[Piece]:
        """The solution throughout the last step, which began at `start`."""

    @property
    def guarantee(self) -> Guarantee: ...

    @property
    def invariants(self) -> Integrals: ...

    @property
    def peak(self) -> float:
        """max|u| after the last step."""

    def displaced(self, trial: Any, displace: Callable[[Field], Field]) -> StepperState:
        """The state at the start of a trial with its solution changed, and with no estimators."""

    def state(self) -> StepperState: ...


def common_row(
    t: float, step: float, unknowns: int, integrals: Integrals, equation: Equation
) -> dict[str, float]:
    energy = equation.energy(integrals)
    return {"t": t, "step": step, "dofs": unknowns, "mass": integrals.mass, "energy": energy}
