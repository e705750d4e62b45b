"""The relaxation scheme with the paper's estimators."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ... import _core
from ..._base.records import record
from ..._base.types import ComplexArray, RealArray
from ..._bounds.bound import Guarantee
from ..._march.stepper import Costs, Traits, common_row
from ..._spaces.carrier import advanced, turned
from ..._spaces.elements import CellDrift, ElementData, ElementMesh, total_drift
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from .constants import choose_constants
from .estimators import Estimators, Ledger
from .method import COMPARISON, Relaxation

# Up to this multiple of the error of the L² projection of u0, the elliptic one is taken. The
# estimators are what gains from it, so where passes are compared only its root is allowed.
_WORSE = 10.0


@record("relaxation.state", "t u phi step totals angle")
@dataclass(frozen=True)
class RelaxationState:
    t: float
    u: Field
    phi: RealArray
    step: float
    ledger: Ledger | None
    angle: float = 0.0  # the solution is `u` times exp(−i · angle)

    guarantee: ClassVar[Guarantee] = Guarantee()

    def solution(self) -> Field:
        return replace(self.u, coefficients=turned(self.u.coefficients, self.angle))


@dataclass
class RelaxationTrial:
    start: float
    end: float
    mesh: ElementMesh
    space: _core.ElementSpace
    ledger: Ledger | None
    missed: RealArray | None = None  # by cell, the drift from what the quadrature misses of V
    change: float = 0.0  # ‖Uⁿ⁺¹ − Uⁿ‖
    dropped: float = 0.0  # left to the estimators, unless passes are compared
    strain: float = 0.0

    @property
    def unseen(self) -> float:
        return 0.0 if self.missed is None else (self.end - self.start) * total_drift(self.missed)


class RelaxationStepper:
    guarantee = Guarantee()

    def __init__(
        self, data: ElementData, method: Relaxation, traits: Traits, state: RelaxationState | None
    ) -> None:
        self.data, self._method = data, method
        self.degree, self.traits = method.degree, traits
        self._compared = method.estimate == COMPARISON
        self._scheme = _core.Relaxation(
            data.equation,
            method.variant == "paper",
            data.potential_at,
            method.solver == "sparse_lu",
        )
        estimates = method.estimate and (state is None or state.ledger is not None)
        self._estimator = _core.StepEstimator(self._scheme) if estimates else None
        self.estimators = Estimators(data, choose_constants(method.constants, data))
        self.t = self._angle = self._initial_error = 0.0
        self.mesh: ElementMesh | None = None
        self.ledger: Ledger | None = None
        self._spaces: dict[ElementMesh, _core.ElementSpace] = {}
        self._missed: tuple[ElementMesh, CellDrift | None] | None = None
        self._started_on: ElementMesh | None = None
        if state is not None:
            assert isinstance(state.u.mesh, ElementMesh)
            self.t, self.mesh = state.t, state.u.mesh
            self.ledger, self._angle = state.ledger, state.angle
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
        data, space = self.data, self._space(mesh)
        points = space.coordinates()
        density = np.abs(data.function.at(*points)) ** (2 * data.problem.p)
        u = Field(mesh, self.degree, data.project(mesh, self.degree, space))
        self._losses = data.losses(u, space)
        # Off an even grid, the L² projection holds fast waves of the size of its error. The
        # scheme never damps them, and T1 magnifies them by (k/h²)². The elliptic projection has
        # none; but it needs ∇u0, so it is passed over where that makes it much worse.
        if self._method.variant == "corrected" and not mesh.uniform:
            gradient = self._gradient(points, 1e-4 * mesh.smallest_width)
            smooth = Field(mesh, self.degree, space.project_elliptic(u.coefficients, gradient))
            worse = math.sqrt(_WORSE) if self._compared else _WORSE
            errors = [np.linalg.norm(each) for each in (self._losses, data.losses(smooth, space))]
            u = smooth if errors[1] < worse * errors[0] + data.rim_lift else u
        self._first = u
        norms = self._set_level(mesh, u, space.project(density).real, 0.0)
        self._first_level = None if norms is None else self.estimators.level(norms, self.invariants)
        self._started_on, self.ledger = mesh, None

    def _open_ledger(self, space: _core.ElementSpace) -> None:
        """Only for a mesh on which a step is tried, since the distance from u0 is dear."""
        if self.ledger is None and self._first_level is not None:
            self._initial_error = self.data.distance(self._first, space)
            error = self._initial_error + self.data.discrepancy.total
            self.ledger = self.estimators.start(self._first_level, error)

    def _gradient(self, points: list[RealArray], step: float) -> list[ComplexArray]:
        def shifted(axis: int, by: float) -> ComplexArray:
            return self.data.function.at(*[x + by * (i == axis) for i, x in enumerate(points)])

        return [
            (shifted(axis, step) - shifted(axis, -step)) / ((x + step) - (x - step))
            for axis, x in enumerate(points)
        ]

    def initial_costs(self, mesh: ElementMesh, overestimate: float = 1.0) -> Costs:
        """η(U⁰), and the losses of the projection in case η misses a narrow feature."""
        self._start(mesh)
        assert self._estimator is not None
        residuals = mesh.indicators(self._estimator.indicators())
        indicators = np.hypot(residuals / overestimate, self._losses)
        return Costs(0.0, float(np.linalg.norm(indicators)), indicators)

    def attempt(self, end: float, mesh: ElementMesh, tolerance: float) -> RelaxationTrial | None:
        if self.mesh is None:
            self._start(mesh)
            self._open_ledger(self._space(mesh))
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
            self._missed = (mesh, self.data.missed_potential(mesh, self.degree, space))
        drift = self._missed[1]
        missed = None if drift is None else drift(self._scheme.trial.u)
        before = norms.moved or self.ledger.level
        square = 2 * (before.norm**2 + level.norm**2) - 4 * norms.middle_norm**2
        dropped = self._initial_error if self._compared and self.mesh is None else 0.0
        change = math.sqrt(max(square, 0.0))
        return RelaxationTrial(self.t, end, mesh, space, ledger, missed, change, dropped)

    def indicators(self, trial: RelaxationTrial) -> RealArray:
        assert self._estimator is not None
        return trial.mesh.indicators(self._estimator.indicators())

    def costs(self, trial: RelaxationTrial) -> Costs:
        """The trial's addition to the sum of the estimators, by cause."""
        before, after = self.ledger, trial.ledger
        assert before is not None and after is not None
        jump = after.step["C"]
        space = after.accumulated - before.accumulated - after.in_time - jump
        costs = Costs(after.in_time, space, self.indicators(trial), jump)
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
        self._angle = advanced(self._angle, self.data.carrier, k)
        return [*rows, self._row(k, trial)]

    def _row(self, k: float, trial: RelaxationTrial) -> dict[str, float]:
        sums, equation = self.data.unturned(self.invariants), self.data.problem._equation
        row = common_row(self.t, k, trial.space.unknowns, sums, equation)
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
        angle = advanced(self._angle, self.data.carrier, min(t - self.t, 0.0))
        return Field(self.mesh, self.degree, turned(coefficients, angle))

    def fields_at(self, times: RealArray) -> list[Field]:
        return list(map(self.field, times.tolist()))

    def pieces(self, start: float) -> list[Piece]:
        return [Piece.through(self.field, start, self.t, 1, self.data.carrier)]

    def slope(self) -> ComplexArray:
        """∂W of the last step."""
        assert self._estimator is not None
        return self._estimator.slope

    @property
    def invariants(self) -> _core.Invariants:
        return self._scheme.current.invariants

    @property
    def peak(self) -> float:
        return self.data.peak if self.ledger is None else self.ledger.level.largest

    def displaced(
        self, trial: RelaxationTrial, displace: Callable[[Field], Field]
    ) -> RelaxationState:
        level, power = self._scheme.current, 2 * self.data.problem.p
        mesh = self.mesh or trial.mesh
        old = Field(mesh, self.degree, turned(level.u, self._angle))
        new, space = displace(old), self._space(mesh)
        before, after = (np.abs(u.at(*space.coordinates())) ** power for u in (old, new))
        phi = level.phi + space.project(after - before).real
        return RelaxationState(self.t, new, phi, level.step, None)

    def state(self) -> RelaxationState:
        level = self._scheme.current
        assert self.mesh is not None
        u = Field(self.mesh, self.degree, level.u)
        return RelaxationState(self.t, u, level.phi, level.step, self.ledger, self._angle)
