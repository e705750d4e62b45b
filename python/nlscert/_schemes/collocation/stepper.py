"""Gauss collocation on high-degree splines, followed by the guaranteed bound."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._base.records import record
from ..._base.types import ComplexArray, RealArray
from ..._bounds.bound import Guarantee
from ..._bounds.energy import EnergyBound, SlabGauge
from ..._march.scheme import Orders
from ..._march.stepper import Costs, Traits, common_row
from ..._march.tuning import ROUNDING
from ..._spaces.carrier import advanced, turned
from ..._spaces.elements import CellDrift, total_drift
from ..._spaces.mesh import Field, Mesh
from ..._spaces.piece import Piece
from ..._spaces.splines.data import GridData
from ..._spaces.splines.grid import Grid, tensor_space

_COMFORTABLE_SWEEPS = 24  # a step that needs more is dearer than two shorter ones


@record("collocation.state", "t mesh degree step differences guarantee angle")
@dataclass(frozen=True)
class CollocationState:
    t: float
    mesh: Grid
    degree: int
    step: float
    differences: ComplexArray  # of the last slab
    guarantee: Guarantee
    angle: float = 0.0  # u is that slab times exp(−i · angle), at t

    def solution(self) -> Field:
        rows = self.differences.reshape(-1, self.mesh.coefficients(self.degree))
        return Field(self.mesh, self.degree, turned(rows[::-1].sum(axis=0), self.angle))


class _OnMesh:
    """What the method and the bound keep for one mesh."""

    def __init__(self, data: GridData, grid: Grid, degree: int, stages: int) -> None:
        self.data, self.grid, self.degree = data, grid, degree
        self.space = tensor_space(grid, degree)
        potential = data.turning_potential.core
        self.method = _core.Collocation(self.space, data.equation, potential, stages)

    @functools.cached_property
    def gauge(self) -> SlabGauge:
        return SlabGauge(self.data, self.grid, self.degree, self.space)

    @functools.cached_property
    def missed_potential(self) -> CellDrift | None:
        potential = self.data.potential
        if potential.found is None or potential.cut:
            return None
        return self.data.missed_by_rule(self.grid, self.degree, self.method.quadrature_points)


class CollocationTrial:
    """A slab. The bound over it is computed only if it is asked for."""

    def __init__(
        self, stepper: CollocationStepper, on: _OnMesh, end: float, slab: _core.Slab
    ) -> None:
        self.start, self.end, self.slab = stepper.t, end, slab
        self.mesh = on.grid
        self.on, self.sweeps = on, on.method.sweeps
        self.strain = self.sweeps / _COMFORTABLE_SWEEPS
        self.inspection = on.method.inspect(slab, 1.0)
        self.residuals = np.concatenate(self.inspection.in_space)
        self._before, self._guarantee = stepper.last, stepper.guarantee
        self._theorem, self._moved = stepper.theorem, on.grid is not stepper.mesh

    @functools.cached_property
    def entry_bound(self) -> Guarantee:
        """The bound just after the start, past any change of mesh."""
        return self._theorem.across_jump(self._guarantee, (self._before, self.slab.at(0.0)))

    @functools.cached_property
    def measures(self) -> _core.SlabMeasures:
        return self.on.gauge.measure(self.slab)

    @functools.cached_property
    def bound(self) -> Guarantee | None:
        return self._theorem.across_slab(self.entry_bound, self.measures, self.end)

    @functools.cached_property
    def dropped(self) -> float:
        return self._before.distance(self.slab.at(0.0)) if self._moved else 0.0

    @functools.cached_property
    def missed(self) -> RealArray | None:
        """By cell, the drift from features of V that the quadrature steps over."""
        drift = self.on.missed_potential
        return None if drift is None else drift(self.slab.at(0.5).coefficients)

    @property
    def unseen(self) -> float:
        on, data, k = self.on, self.on.data, self.slab.length
        if not data.potential.cut:
            return 0.0 if self.missed is None else k * total_drift(self.missed)
        drift = data.potential_remainder * self.inspection.max
        if drift * data.problem.T > ROUNDING * data.norm:  # else that crude bound serves
            drift = data.unresolved_drift(Field(on.grid, on.degree, self.slab.at(0.5).coefficients))
        return k * drift


class CollocationStepper:
    """The bound is carried while it stays below `ceiling`; not at all if that is 0."""

    def __init__(
        self,
        theorem: EnergyBound,
        orders: Orders,
        traits: Traits,
        ceiling: float,
        state: CollocationState | None,
    ) -> None:
        data, degree, stages = theorem.data, orders.degree, orders.stages
        self.data, self.degree, self.stages = data, degree, stages
        self.theorem, self.traits, self._ceiling = theorem, traits, ceiling
        self.t, self.peak, self._angle = 0.0, data.peak, 0.0
        self.mesh: Grid | None = None
        self.last = data.initial
        self.guarantee = theorem.start() if ceiling > 0 else Guarantee()
        self._slab: _core.Slab | None = None
        self._current: _OnMesh | None = None
        self._tried: _OnMesh | None = None
        self._start: _core.Spline | None = None  # `last`, on the mesh that was tried
        if state is not None:
            self.t, self.mesh, self._angle = state.t, state.mesh, state.angle
            alive = state.guarantee.alive and self.guarantee.alive
            self.guarantee = dataclasses.replace(state.guarantee, alive=alive)
            self._current = _OnMesh(data, state.mesh, degree, stages)
            self._slab = _core.Slab(self._current.space, state.step, state.differences)
            self.last = self._slab.at(1.0)

    def losses(self, mesh: Mesh) -> Costs:
        """What a projection of the present solution onto a mesh would lose."""
        assert isinstance(mesh, Grid)
        losses = np.concatenate(self.last.projection_losses(tensor_space(mesh, self.degree)))
        return Costs(0.0, float(np.linalg.norm(losses)), losses)

    def attempt(self, end: float, mesh: Grid, tolerance: float) -> CollocationTrial | None:
        if self._current is not None and mesh is self.mesh:
            on, start = self._current, self.last
        else:
            if self._tried is None or self._start is None or self._tried.grid is not mesh:
                self._tried = None  # freed first: on a rectangle it is large
                self._tried = _OnMesh(self.data, mesh, self.degree, self.stages)
                self._start = self.last.project(self._tried.space)
            on, start = self._tried, self._start
        slab = on.method.step(start, end - self.t, self._slab, tolerance)
        return None if slab is None else CollocationTrial(self, on, end, slab)

    def accept(self, trial: CollocationTrial) -> list[dict[str, float]]:
        rows = []
        if self.mesh is None:
            first = trial.on.method.inspect(trial.slab, 0.0)
            figure = trial.entry_bound.value if self.guarantee.alive else math.nan
            rows.append(self._row(trial, 0.0, first, figure))
        figure = self._carry_bound(trial)
        self.t, self.mesh, self._slab = trial.end, trial.mesh, trial.slab
        self._angle = advanced(self._angle, self.data.carrier, trial.slab.length)
        self._current, self._tried = trial.on, None
        self.last = trial.slab.at(1.0)
        self._invariants, self.peak = trial.inspection.invariants, trial.inspection.max
        return [*rows, self._row(trial, trial.end - trial.start, trial.inspection, figure)]

    def _carry_bound(self, trial: CollocationTrial) -> float:
        old = self.guarantee
        bound = trial.bound if old.alive else None
        if bound is None or not bound.value <= self._ceiling:
            self.guarantee = dataclasses.replace(old, alive=False)
            return math.nan
        self.guarantee = bound
        return bound.value

    def _row(
        self, trial: CollocationTrial, k: float, inspection: _core.Inspection, figure: float
    ) -> dict[str, float]:
        unknowns, bounded = trial.on.space.unknowns, not math.isnan(figure)
        sums = self.data.unturned(inspection.invariants)
        row = common_row(self.t, k, unknowns, sums, self.data.problem._equation)
        row["error"] = row["bound"] = figure
        row["residual"] = (trial.measures.residual if k else 0.0) if bounded else math.nan
        row["exponent"] = self.guarantee.exponent if bounded else math.nan
        return row | {"peak": inspection.max, "sweeps": trial.sweeps if k else 0}

    def field(self, t: float) -> Field:
        assert self._slab is not None and self.mesh is not None
        fraction = min(1.0, max(0.0, 1 - (self.t - t) / self._slab.length))
        angle = advanced(self._angle, self.data.carrier, (fraction - 1) * self._slab.length)
        return Field(self.mesh, self.degree, turned(self._slab.at(fraction).coefficients, angle))

    def fields_at(self, times: RealArray) -> list[Field]:
        return list(map(self.field, times.tolist()))

    def pieces(self, start: float) -> list[Piece]:
        return [Piece.through(self.field, start, self.t, self.stages, self.data.carrier)]

    @property
    def invariants(self) -> _core.Invariants:
        return self._invariants

    def displaced(
        self, trial: CollocationTrial, displace: Callable[[Field], Field]
    ) -> CollocationState:
        u = turned(trial.slab.at(0.0).coefficients, self._angle)
        start = displace(Field(trial.mesh, self.degree, u))
        constant = np.pad(start.coefficients, (0, self.stages * len(start.coefficients)))
        grid, k = trial.on.grid, trial.slab.length
        return CollocationState(self.t, grid, self.degree, k, constant, Guarantee())

    def state(self) -> CollocationState:
        assert self._slab is not None and self.mesh is not None
        slab = self._slab
        return CollocationState(
            self.t,
            self.mesh,
            self.degree,
            slab.length,
            slab.differences,
            self.guarantee,
            self._angle,
        )
