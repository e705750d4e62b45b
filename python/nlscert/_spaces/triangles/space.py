"""Continuous Lagrange elements on newest-vertex bisections of a triangulation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._base.validation import integer_in
from ..._problem.domains import Domain
from ..._problem.function import Function
from ..._problem.polygon import TriangulatedDomain
from ..._problem.problem import Problem
from ..elements import ElementCosts, Elements, Intake
from ..mesh import Field, Mesh, MeshStore
from ..space import Comparand
from .data import TriangleData
from .mesh import Macro, Triangles

_OVERESTIMATES = {1: 24.0, 2: 80.0, 3: 200.0}


class LagrangeTriangles(Elements):
    name = Triangles.space_name

    def covers(self, domain: Domain) -> bool:
        return isinstance(domain, TriangulatedDomain)

    def take_in(self, problem: Problem, intake: Intake) -> TriangleData:
        return TriangleData(problem, intake)

    def check_settings(self, domain: Domain, degree: int, assembled: bool) -> None:
        integer_in(degree, "On triangles, degree", 1, 3)

    def costs(self, degree: int, dimension: int) -> ElementCosts:
        # Two bisections halve a triangle's diameter, and a new sparse factorisation is dear.
        return ElementCosts(
            gain=2.0 ** ((degree + 1) / 2),
            inertia=1.4,
            bytes_per_unknown=6000.0,
            overestimate=_OVERESTIMATES[degree],
        )

    def given_mesh(
        self,
        cells: Any,
        domain: Domain,
        degree: int,
        require_room: Callable[[float], None],
        previous: Mesh | None,
    ) -> Triangles:
        assert isinstance(domain, TriangulatedDomain)
        count = integer_in(cells, "On a polygon, cells", 1)
        require_room(count * degree**2)
        coarse = previous.coarsest() if isinstance(previous, Triangles) else Triangles.of(domain)
        return coarse.with_at_least(count)

    def comparand(self, function: Function, problem: Problem) -> Comparand:
        def distance(field: Field) -> float:
            return field.mesh.quadrature_distance(field.degree)(field.coefficients, function.at)

        return Comparand(distance)

    def read(self, store: MeshStore) -> Triangles:
        return Triangles(Macro(store.shared("points"), store.shared("triangles")), store["splits"])
