"""Finite elements: what splines and triangles have in common, and the relaxation scheme needs."""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import ComplexArray, RealArray
from .._problem.domains import Domain
from .._problem.equation import Integrals, Sums
from .._problem.problem import Problem
from .carrier import Rule, frequency_spread, mean_frequency
from .data import Data
from .mesh import Field, MarkableMesh, PointFunction
from .space import Space

# A carrier is taken out if it turns the phase by this much, and by this multiple of the rest.
_LEAST_PHASE, _CARRIER_GAIN = 4.0, 2.0

PointValues = Callable[..., RealArray]
# From a solution's coefficients to the errors that each cell causes in a unit of time.
CellDrift = Callable[[ComplexArray], RealArray]


def total_drift(by_cell: RealArray) -> float:
    """Sources of one sign add up, and others scatter independently."""
    return max(float(np.linalg.norm(by_cell)), abs(float(by_cell.sum())))


@dataclass(frozen=True)
class Intake:
    """What a run allows to be done to its data."""

    tol: float | None  # of an adaptive run, for which u0 may be changed a little
    carrier: bool = False  # whether the mean frequency of u0 may be taken out
    compared: bool = False  # whether the error is found by comparing passes


class ElementMesh(MarkableMesh):
    @property
    @abstractmethod
    def uniform(self) -> bool: ...

    @property
    @abstractmethod
    def smallest_width(self) -> float: ...

    @abstractmethod
    def element_space(self, degree: int) -> _core.ElementSpace: ...

    @abstractmethod
    def indicators(self, per_cell: RealArray) -> RealArray:
        """The mesh's own, from one for each cell."""

    def quadrature_distance(self, degree: int) -> Callable[[ComplexArray, PointFunction], float]:
        space = self.element_space(degree)
        points = space.coordinates()
        return lambda u, f: float(np.linalg.norm(space.cell_distances(u, f(*points))))

    def residual_indicators(self, field: Field) -> RealArray:
        scheme = _core.Relaxation(_core.Equation(1.0, 0.0, 1.0), False, None, False)
        zero = np.zeros(len(field.coefficients))
        scheme.start(self.element_space(field.degree), field.coefficients, zero, 0.0)
        estimator = _core.StepEstimator(scheme)
        estimator.start(scheme.current)
        return estimator.indicators()


class ElementData(Data):
    """For the standard equation, which is all that the compiled elements know.

    A run solves for exp(i · carrier · t) u, whose potential is lower by `carrier`.
    """

    carrier = 0.0
    rim_lift = 0.0  # what an elliptic projection may change in u0, to make it vanish on the walls
    left_at_walls = 0.0  # the norm of the lift that u0 would need and has not had, over its own

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        equation = problem._equation
        if unknown := equation.beyond_standard:
            raise ValueError(f"Finite elements cannot solve an equation with {unknown}.")
        self.equation = _core.Equation(problem.alpha, problem.lam, problem.p)

    @property
    def potential_at(self) -> PointValues | None:
        """V, less the carrier."""
        function, carrier = self.problem._potential, self.carrier
        if not carrier:
            return None if function is None else function.at
        return lambda *x: (np.zeros(x[0].shape) if function is None else function.at(*x)) - carrier

    def take_out_carrier(self) -> None:
        """If the run's phase is then far smaller. It costs a little where there was no V."""
        mean = mean_frequency(self.problem, self.invariants)
        if abs(mean) * self.problem.T < _LEAST_PHASE:
            return
        rest = self.spread + self.growth_rate(self.peak) / 2 + 1 / self.problem.T
        if abs(mean) > _CARRIER_GAIN * rest:
            self.carrier, self.frequency = mean, rest

    @functools.cached_property
    def spread(self) -> float:
        """Of the frequencies of u0 about their mean."""
        return frequency_spread(self.problem, self.function, self.invariants, self._rule())

    @abstractmethod
    def _rule(self) -> Rule:
        """One that resolves u0."""

    def unturned(self, sums: Integrals) -> Integrals:
        """With the problem's own V, from those of a run."""
        return Sums(sums.mass, sums.gradient, sums.potential + self.carrier * sums.mass, sums.power)

    @property
    @abstractmethod
    def invariants(self) -> _core.Invariants:
        """The mass and the parts of the energy of u0."""

    @property
    @abstractmethod
    def well_depth(self) -> float:
        """max(0, max(−V/α))."""

    @abstractmethod
    def first_mesh(self, degree: int) -> ElementMesh:
        """A coarse mesh to adapt."""

    @abstractmethod
    def project(self, mesh: ElementMesh, degree: int, space: _core.ElementSpace) -> ComplexArray:
        """The L² projection of u0."""

    @abstractmethod
    def distance(self, field: Field, space: _core.ElementSpace) -> float:
        """The distance from the u0 that is solved for."""

    @abstractmethod
    def losses(self, field: Field, space: _core.ElementSpace) -> RealArray:
        """The mesh's indicators of the distance from u0 to its projection, `field`."""

    @abstractmethod
    def missed_potential(
        self, mesh: ElementMesh, degree: int, space: _core.ElementSpace
    ) -> CellDrift | None:
        """The effect of what the space's quadrature misses of V; None if it misses nothing."""


@dataclass(frozen=True)
class ElementCosts:
    gain: float  # by which one level of refinement divides a cell's indicator
    inertia: float  # a step or mesh within this factor of the ideal is kept, to keep its factors
    bytes_per_unknown: float
    overestimate: float  # about η₂ over the true error, as measured for a Gaussian


class Elements(Space):
    @abstractmethod
    def take_in(self, problem: Problem, intake: Intake) -> ElementData: ...

    @abstractmethod
    def check_settings(self, domain: Domain, degree: int, assembled: bool) -> None:
        """Refuse a degree that it lacks, or a solver that needs a matrix which it has not."""

    @abstractmethod
    def costs(self, degree: int, dimension: int) -> ElementCosts: ...
