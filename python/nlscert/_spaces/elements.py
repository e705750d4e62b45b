"""Finite elements: what splines and triangles have in common, and the relaxation scheme needs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.types import ComplexArray, RealArray
from .._problem.domains import Domain
from .._problem.equation import STANDARD_TERMS, Laplacian, PowerLaw
from .._problem.problem import Problem
from .data import Data
from .mesh import Field, MarkableMesh, PointFunction
from .space import Space

# From a solution's coefficients to the errors that each cell causes in a unit of time.
CellDrift = Callable[[ComplexArray], RealArray]


def total_drift(by_cell: RealArray) -> float:
    """Sources of one sign add up, and others scatter independently."""
    return max(float(np.linalg.norm(by_cell)), abs(float(by_cell.sum())))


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
    """For the standard equation, which is all that the compiled elements know."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        equation = problem._equation
        if unknown := equation.other_than(STANDARD_TERMS):
            raise ValueError(f"Finite elements cannot solve an equation with {unknown}.")
        law = equation.term(PowerLaw)
        self.equation = _core.Equation(equation.term(Laplacian).alpha, law.lam, law.p)
        self.potential_at = problem._potential.at if problem._potential else None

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


class Elements(Space):
    @abstractmethod
    def take_in(self, problem: Problem, tol: float | None) -> ElementData:
        """`tol` is that of an adaptive run, for which the data may be changed a little."""

    @abstractmethod
    def check_settings(self, domain: Domain, degree: int, assembled: bool) -> None:
        """Refuse a degree that it lacks, or a solver that needs a matrix which it has not."""

    @abstractmethod
    def costs(self, degree: int, dimension: int) -> ElementCosts: ...
