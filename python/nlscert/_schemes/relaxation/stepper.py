"""The relaxation scheme with the paper's estimators."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ... import _core
from ..._base.records import record
from ..._base.types import ComplexArray, RealArray
from ..._bounds.bound import Guarantee
from ..._march.stepper import Costs, Traits, common_row
from ..._spaces.elements import CellDrift, ElementData, ElementMesh, total_drift
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from .constants import choose_constants
from .estimators import Estimators, Ledger
from .method import Relaxation


@record("relaxation.state", "t u phi step totals")
@dataclass(frozen=True)
class RelaxationState:
    t: float
    u: Field
    phi: RealArray
    step: float
    ledger: Ledger | None

    guarantee: ClassVar[Guarantee] = Guarantee()

    def solution(self) -> Field:
        return self.u


@dataclass
class RelaxationTrial:
    start: float
    end: float
    mesh: ElementMesh
    space: _core.ElementSpace
    ledger: Ledger | None
    missed: RealArray | None = None  # by cell, the drift from what the quadrature misses of V
    strain: float = 0.0
    dropped: float = 0.0  # the estimators have it

    @property
    def unseen(self) -> float:
        return 0.0 if self.missed is None else (self.end - self.start) * total_drift(self.missed)


class RelaxationStepper:
    def __init__(
        self, data: ElementData, method: Relaxation, traits: Traits, state: RelaxationState | None
    ) -> None:
        self._data, self._method = data, method
        self.degree, self.traits = method.degree, traits
        self._scheme = _core.Relaxation(
            data.equation,
            method.variant == "paper",
            data.potential_at,
            method.solver == "sparse_lu",
        )
        estimates = method.estimate and (state is None or state.ledger is not None)
        self._estimator = _core.StepEstimator(self._scheme) if estimates else None
        self.estimators = Estimators(data, choose_constants(method.constants, data))
        self.t = 0.0
        self.mesh: ElementMesh | None = None
        self.ledger: Ledger | None = None
        self._spaces: dict[ElementMesh, _core.ElementSpace] = {}
        self._missed: tuple[ElementMesh, CellDrift | None] | None = None
        self._started_on: ElementMesh | None = None
        if state is not None:
            assert isinstance(state.u.mesh, ElementMesh)
            self.t, self.mesh = state.t, state.u.mesh
            self.ledger = state.ledger
            self._set_level(self.mesh, state.u, state.phi, state.step)

    def _space(self, mesh: ElementMesh) -> _core.ElementSpace:
        if mesh not in self._spaces:
            self._spaces = {m: space for m, space in self._spaces.items() if m is self.mesh}
            self._spaces[mesh] = mesh.element_space(self.degree)
        return self._spaces[mesh]

    def _set_level(
        self, mesh: ElementMesh, u: Field, phi: RealArray, step: float
    ) -> _core.LevelNorms | None:
        self._scheme.start(self._space(mesh), u.coefficients, phi, step)
        return self._estimator.start(self._scheme.current) if self._estimator else None

    def _start(self, mesh: ElementMesh) -> None:
        """Put the initial data on a mesh."""
        if mesh is self._started_on:
            return
        data, space = self._data, self._space(mesh)
        points = space.coordinates()
        density = np.abs(data.function.at(*points)) ** (2 * data.problem.p)
        u = self._projection = Field(mesh, self.degree, data.project(mesh, self.degree, space))
        error = data.distance(u, space)
        # Off an even grid, the L² projection holds fast waves of the size of its error. The
        # scheme never damps them, and T1 magnifies them by (k/h²)². The elliptic projection has
        # none; but it needs ∇u0, so it is passed over where that makes it much worse.
        if self._method.variant == "corrected" and not mesh.uniform:
            gradient = self._gradient(points, 1e-4 * mesh.smallest_width)
            smooth = Field(mesh, self.degree, space.project_elliptic(u.coefficients, gradient))
            smooth_error = data.distance(smooth, space)
            if smooth_error < 10 * error:
                u, error = smooth, smooth_error
        norms = self._set_level(mesh, u, space.project(density).real, 0.0)
        if norms is not None:
            level = self.estimators.level(norms, self.invariants)
            self.ledger = self.estimators.start(level, error + data.discrepancy.total)
        self._started_on = mesh

    def _gradient(self, points: list[RealArray], step: float) -> list[ComplexArray]:
        def shifted(axis: int, by: float) -> ComplexArray:
            return self._data.function.at(*[x + by * (i == axis) for i, x in enumerate(points)])

        return [
            (shifted(axis, step) - shifted(axis, -step)) / ((x + step) - (x - step))
            for axis, x in enumerate(points)
        ]

    def initial_costs(self, mesh: ElementMesh) -> Costs:
        """η(U⁰), and the losses of the projection in case η misses a narrow feature."""
        self._start(mesh)
        assert self._estimator is not None
        losses = self._data.losses(self._projection, self._space(mesh))
        indicators = np.hypot(mesh.indicators(self._estimator.indicators()), losses)
        return Costs(0.0, float(np.linalg.norm(indicators)), indicators)

    def attempt(self, end: float, mesh: ElementMesh, tolerance: float) -> RelaxationTrial | None:
        if self.mesh is None:
            self._start(mesh)
        space = self._space(mesh)
        try:
            step = self._scheme.attempt(end - self.t, space)
        except _core.SolverFailure:
            return None
        sums = self._scheme.trial.invariants
        if not math.isfinite(sums.gradient + sums.power):
            return None
        if self._estimator is None or self.ledger is None:
            return RelaxationTrial(self.t, end, mesh, space, None)
        norms = self._estimator.estimate(step)
        level = self.estimators.level(norms.after, sums)
        ledger = self.estimators.advance(self.ledger, end - self.t, norms, level)
        if self._missed is None or self._missed[0] is not mesh:
            self._missed = (mesh, self._data.missed_potential(mesh, self.degree, space))
        drift = self._missed[1]
        missed = None if drift is None else drift(self._scheme.trial.u)
        return RelaxationTrial(self.t, end, mesh, space, ledger, missed)

    def costs(self, trial: RelaxationTrial) -> Costs:
        """The trial's addition to the sum of the estimators, by cause."""
        before, after = self.ledger, trial.ledger
        assert before is not None and after is not None and self._estimator is not None
        jump = after.step["C"]
        space = after.accumulated - before.accumulated - after.in_time - jump
        indicators = trial.mesh.indicators(self._estimator.indicators())
        costs = Costs(after.in_time, space, indicators, jump)
        if trial.missed is None:
            return costs
        return costs.with_more_in_space(trial.unseen, trial.mesh.indicators(np.abs(trial.missed)))

    def accept(self, trial: RelaxationTrial) -> list[dict[str, float]]:
        rows = [] if self.mesh is not None else [self._row(0.0, trial)]
        k = trial.end - trial.start
        self._scheme.accept()
        if self._estimator is not None:
            self._estimator.accept()
        self.t, self.mesh, self.ledger = trial.end, trial.mesh, trial.ledger
        return [*rows, self._row(k, trial)]

    def _row(self, k: float, trial: RelaxationTrial) -> dict[str, float]:
        row = common_row(
            self.t, k, trial.space.unknowns, self.invariants, self._data.problem._equation
        )
        if self.ledger is None:
            return {**row, "error": math.nan}
        row["error"] = self.estimators.figure(self.ledger)
        return row | self.estimators.row(self.ledger)

    def field(self, t: float) -> Field:
        """The linear interpolant of the step, from its start as moved to the step's mesh."""
        assert self.mesh is not None
        level = self._scheme.current
        coefficients = level.u
        if t < self.t:
            coefficients -= (self.t - t) / level.step * self._scheme.increment
        return Field(self.mesh, self.degree, coefficients)

    def fields_at(self, times: RealArray) -> list[Field]:
        return list(map(self.field, times.tolist()))

    def pieces(self, start: float) -> list[Piece]:
        return [Piece.through(self.field, start, self.t, 1)]

    def slope(self) -> ComplexArray:
        """∂W of the last step."""
        assert self._estimator is not None
        return self._estimator.slope

    @property
    def invariants(self) -> _core.Invariants:
        return self._scheme.current.invariants

    @property
    def peak(self) -> float:
        return math.nan if self.ledger is None else self.ledger.level.largest

    def displaced(
        self, trial: RelaxationTrial, displace: Callable[[Field], Field]
    ) -> RelaxationState:
        level, power = self._scheme.current, 2 * self._data.problem.p
        mesh = self.mesh or trial.mesh
        old = Field(mesh, self.degree, level.u)
        new, space = displace(old), self._space(mesh)
        before, after = (np.abs(u.at(*space.coordinates())) ** power for u in (old, new))
        phi = level.phi + space.project(after - before).real
        return RelaxationState(self.t, new, phi, level.step, None)

    def state(self) -> RelaxationState:
        level = self._scheme.current
        return RelaxationState(self.t, self.field(self.t), level.phi, level.step, self.ledger)
