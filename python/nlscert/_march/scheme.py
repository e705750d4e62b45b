"""What a scheme provides. The passes, and all above them, know schemes only through this."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from .._base.memory import require_memory
from .._base.records import record
from .._base.types import RealArray
from .._bounds.bound import Bound
from .._bounds.long_times.scope import refusal_of_problem
from .._problem.method import Method
from .._problem.problem import Problem
from .._spaces.data import Data
from .._spaces.mesh import Field, MarkableMesh, Mesh
from .._spaces.piece import Piece
from .._spaces.space import Space
from .control import Controller
from .goal import Course, Goal
from .limits import Work
from .marking import ripple_strains
from .stepper import Stepper, Traits
from .tuning import NEGLIGIBLE, SPACE_SHARE


@record("orders", "degree stages slab_degree")
@dataclass(frozen=True)
class Orders:
    """Of a pass, in space and in time."""

    degree: int
    stages: int = 0
    slab_degree: int = 0  # in time, where a series is collocated instead of stepped


class Scheme(ABC):
    """A method, for a problem that it supports."""

    method_type: ClassVar[type[Method]]
    space: Space
    checked = True  # False for a run that wants no error figure
    earlier: Mesh | None = None  # one of the result that it takes up again
    high_order = True  # whether a few times more accuracy costs little, on smooth data
    returns_checked_pass = False  # the last but one, whose error the last shows closely

    def __init__(self, method: Method, problem: Problem) -> None:
        if refusal := self.refusal(problem):
            raise ValueError(f"method {method._name} {refusal}")
        self.method, self.problem = method, problem

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        """What it lacks for a problem, and the remedy; empty if nothing."""
        unknown = problem._equation.beyond_standard
        remedy = "leave out method, or use Spectral(), on a Box, an Interval or a Rectangle"
        return f"cannot solve an equation with {unknown}; {remedy}." if unknown else ""

    @classmethod
    def claims(cls, problem: Problem) -> bool:
        """Whether it should be the default, though others would do."""
        return False

    @classmethod
    def default_method(cls) -> Method:
        return cls.method_type()

    @property
    def reference_method(self) -> Method:
        """An adaptive one for the same equation on the same domain."""
        return self.default_method()

    @property
    def default_tolerance(self) -> float:
        return 1e-6

    @property
    @abstractmethod
    def default_work(self) -> float:
        """Some minutes' worth of unknowns × steps."""

    @property
    @abstractmethod
    def given_orders(self) -> Orders:
        """For a run on given meshes and steps."""

    @abstractmethod
    def traits(self, orders: Orders) -> Traits: ...

    @abstractmethod
    def take_in(self, tol: float | None) -> Data:
        """`tol` is that of an adaptive run."""

    @abstractmethod
    def stepper(self, data: Any, orders: Orders, ceiling: float, state: Any) -> Stepper:
        """From a state, or else from u0. It carries its bound while that is below `ceiling`."""

    @abstractmethod
    def course(
        self, data: Any, goal: Goal, state: Any, orders: Orders | None
    ) -> tuple[Course, Orders]:
        """For a pass that meets a goal. One that continues a run has its state and orders."""

    @abstractmethod
    def controller(self, data: Any, course: Course, work: Work) -> Controller: ...

    def halvings_for_ripples(self, data: Any, u: Field, peak: float) -> int:
        """Of the mesh of u, until it shows whether faint ripples grow, up to that height."""
        assert isinstance(u.mesh, MarkableMesh)
        strain = ripple_strains(u.mesh, u.degree, u, data, NEGLIGIBLE).max()
        return math.ceil(math.log2(max(strain, 1.0)))

    def least_error(
        self, history: Mapping[str, RealArray], local_error: float, expected_norm: float = 0.0
    ) -> float:
        """That a pass with this history is taken to have, however close it is to another.

        The errors that a grid may make grow with the solution, and two passes may share a grid.
        Growth up to `expected_norm` is in the local error already.
        """
        mass = history["mass"]
        size = math.sqrt(mass.max() / max(mass[0], expected_norm**2)) if mass[0] else 1.0
        return local_error * max(1.0, SPACE_SHARE * size)

    def side_errors(
        self, data: Any, times: RealArray, fields: Sequence[Field], span: float
    ) -> RealArray | None:
        """[own or for one point, axis]: of a pass with these solutions, if it has any."""
        return None

    def bytes_per_saved_time(self, data: Any) -> float:
        """The least that an adaptive run will need, if the data tell."""
        return 0.0

    def quicker_method(self, data: Any, mesh: Any) -> str:
        """One that would be far quicker for a pulse that is clear of the walls; empty if none."""
        return ""

    def given_mesh(self, t: float, previous: Mesh | None = None) -> Mesh:
        """The user's mesh at a time; `previous` itself if that is the same."""
        orders, given, name = self.given_orders, self.method._mesh, self.method._mesh_argument

        def require_room(unknowns: float) -> None:
            needed = unknowns * self.traits(orders).bytes_per_unknown
            require_memory(needed, f"{name}, with {unknowns:.3g} unknowns,", f"Use fewer {name}.")

        cells = given(t) if callable(given) else given
        domain = self.problem.domain
        mesh = self.space.given_mesh(cells, domain, orders.degree, require_room, previous)
        return previous if previous is not None and mesh.same_as(previous) else mesh


class LongSlabs(Protocol):
    """What a scheme does for the bound for long times."""

    def course(self, goal: Goal) -> tuple[Course, Orders]:
        """For a pass that measures its residuals, and keeps their sum within the local error,
        or as near as it can."""

    def after(self, last: Piece, duration: float) -> list[Piece]:
        """The solution for at least that long after the end of the run."""


class BoundedScheme(Scheme):
    """One whose steps a guaranteed bound can follow. Where it cannot, passes are compared."""

    least_residual = 5e-14  # relative to ‖u_t‖, that rounding may allow
    scouts_any_growth = True  # in 2D and 3D, or where u may collapse
    knows_long_times = False  # whether `long_slabs` ever gives any

    @property
    def cheap_residual(self) -> float | None:
        """Relative to ‖u_t‖: one that is worth its cost for a guarantee over part of a run."""
        return None

    @abstractmethod
    def bound(self, data: Any) -> Bound[Any, Any]: ...

    def long_slabs(self, data: Any) -> LongSlabs | None:
        """None unless the bound for long times covers those data."""
        return None

    def long_times_refusal(self, data: Any) -> str:
        """What that bound does not cover; empty if nothing is known to be."""
        return refusal_of_problem(data.problem)


class EstimatingScheme(Scheme):
    """One that sums estimators of its own as it goes, in the history's column "error"."""

    high_order = False

    @property
    @abstractmethod
    def estimates(self) -> bool:
        """False if the user has turned them off."""

    @property
    @abstractmethod
    def compares(self) -> bool:
        """Whether the estimators only shape its meshes, and its error is found from its passes."""

    @abstractmethod
    def estimators(self, data: Any, state: Any) -> dict[str, float]:
        """Up to a state, by name. Their total is "sum"."""

    @abstractmethod
    def remarks(self, data: Any) -> list[str]:
        """What the figure means, and which of its assumptions fail."""
