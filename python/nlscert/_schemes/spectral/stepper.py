"""Several steps at a time, followed by the guaranteed bound.

While the bound is carried, the solution between the steps is their Hermite interpolant, which is
what the bound is for. Otherwise it is a shorter step from the nearest of them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.memory import memory
from ..._base.records import record
from ..._base.types import ComplexArray
from ..._bounds.bound import Guarantee
from ..._bounds.rate import Jump, RateBound
from ..._bounds.rate_measures import SlabMeasures, measure
from ..._march.limits import Stop
from ..._march.scheme import Orders
from ..._march.stepper import Traits, common_row
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece, fitted_pieces
from ..._spaces.series.data import SeriesData, StandardData
from ..._spaces.series.force import Force
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.grid import SeriesGrid, batches, l2_norm
from ..._spaces.series.slab import SeriesSlab
from .band import BandRungeKutta
from .fast_modes import follow_forcing
from .integrator import Integrator
from .runge_kutta import ORDER, RungeKutta
from .splitting import GeneralSplitting, Splitting

_MEMORY_SHARE = 0.25  # that the bound's padded grid may grow to
# How closely dense output follows steps without a bound: of the local error, and of ‖u0‖ at most.
_FIT_SHARE, _CLOSEST_FIT = 0.3, 1e-12
_LARGEST_NORM = 1e95  # of ‖u0‖; beyond it a step has blown up


def splits(data: SeriesData) -> bool:
    return not isinstance(data, GeneralData) or GeneralSplitting.suits(data)


def _integrator(data: SeriesData, grid: SeriesGrid, order: int, band: Sequence[int]) -> Integrator:
    if isinstance(data, StandardData):
        return Splitting(data, grid, order)
    assert isinstance(data, GeneralData)
    if band:
        return BandRungeKutta(data, grid, band)
    return GeneralSplitting(data, grid, order) if splits(data) else RungeKutta(data, grid)


@record("spectral.state", "t u rate carrier step guarantee")
@dataclass(frozen=True)
class SpectralState:
    t: float
    u: Field
    rate: ComplexArray | None  # u_t + iω₀u, while the bound is carried
    carrier: float  # ω₀
    step: float
    guarantee: Guarantee

    def solution(self) -> Field:
        return self.u


class SpectralTrial:
    """All but the steps themselves is computed only if it is asked for."""

    def __init__(
        self,
        stepper: SpectralStepper,
        integrator: Integrator,
        end: float,
        hoped_for: float,
        bounded: bool,
    ) -> None:
        self.start, self.end, self.mesh, self.strain = stepper.t, end, integrator.grid, 0.0
        self.length, self.bounded = end - stepper.t, bounded
        self.integrator, self._data, self._theorem = integrator, stepper.data, stepper.theorem
        self._before, self._rate, self._guarantee = stepper.u, stepper.rate, stepper.guarantee
        # If set before the slab is formed, its fast modes follow the forcing.
        self.slow_tail = False
        self.hoped_for, self._count = hoped_for, stepper.count
        first = stepper.grid.moved(stepper.u.coefficients, self.mesh)
        steps = integrator.steps(first, self.start, self.length / self._count, self._count)
        self.nodes, self.own_error = [first, *steps.nodes], steps.error

    def time_at(self, fraction: float) -> float:
        return self._data.within(self.start + fraction * self.length, self.start, self.end)

    @functools.cached_property
    def dropped(self) -> float:
        if self._before.mesh is self.mesh:
            return 0.0
        return self._before.distance(Field(self.mesh, 0, self.nodes[0]))

    @functools.cached_property
    def force(self) -> Force:
        """At the end, on the padded grid."""
        return self._data.padded_force(self.mesh, self.nodes[-1], self.time_at(1), self.bounded)

    @property
    def unseen(self) -> float:
        return self.length * missed_drift(self._data, self.mesh, self.force, self.end)

    @functools.cached_property
    def slab(self) -> SeriesSlab:
        shape, carrier = self.nodes[0].shape, self._data.carrier
        nodes = np.empty((2, len(self.nodes), *shape), dtype=np.complex128)
        nodes[0] = self.nodes
        times = [self.time_at(number / self._count) for number in range(len(self.nodes))]
        for some in batches(len(self.nodes), self.mesh):
            rates = self.integrator.rates(nodes[0, some], times[some])
            np.multiply(self.length, rates, out=nodes[1, some])
        if self.slow_tail:
            linear = self.integrator.linear_rate(self.start).reshape(shape)
            follow_forcing(
                nodes,
                np.multiply(self.length, linear),
                self.length * self._data.potential_about(carrier),
            )
        nodes = nodes.reshape(-1, *shape)
        return SeriesSlab.hermite(self.mesh, self.length, carrier, nodes, self.start)

    def sampled_residual(self, fraction: float) -> float:
        """‖R‖ at one time, as the grid itself has it: the part that a shorter step would reduce."""
        w, rate = self.slab.turning(fraction)
        return l2_norm(rate - self.integrator.rates(w[None], [self.time_at(fraction)])[0])

    def time_error(self, order: int) -> float:
        """From the distance to the same stretch in one step fewer."""
        fewer = self._count - 1
        other = self.integrator.steps(self.nodes[0], self.start, self.length / fewer, fewer)
        lasting = self.integrator.lasting(self.start, self.length / self._count)
        return l2_norm(lasting * (other.nodes[-1] - self.nodes[-1])) / (
            (self._count / fewer) ** order - 1
        )

    @functools.cached_property
    def measures(self) -> SlabMeasures:
        hoped_for = self.hoped_for or self.length * self.sampled_residual(0.25 / self._count)
        return measure(self.slab, self._data, hoped_for, _MEMORY_SHARE * memory())

    @functools.cached_property
    def entry_bound(self) -> Guarantee:
        jump = Jump.between(self._before, self._rate, self.slab, self._data)
        return self._theorem.across_jump(self._guarantee, jump)

    @functools.cached_property
    def bound(self) -> Guarantee | None:
        return self._theorem.across_slab(self.entry_bound, self.measures, self.end)


def missed_drift(data: SeriesData, grid: SeriesGrid, force: Force, t: float) -> float:
    """The error per unit of time from what the padded grid misses of V; that is narrower than a
    cell, so it acts as point sources. What it lacks of S drives modes off their resonance."""
    drift = force.missed * min(1.0, data.susceptibility * math.sqrt(grid.cell_volume))
    if force.lacking:
        edge = float(data.stiffness(grid, t).max()) / grid.dimension
        drift += force.lacking / (1 + data.problem.T * edge / 2)
    return drift


class SpectralStepper:
    """The bound is carried while it stays below `ceiling`; not at all if that is 0."""

    degree = 0

    def __init__(
        self,
        theorem: RateBound,
        orders: Orders,
        traits: Traits,
        ceiling: float,
        state: SpectralState | None,
    ) -> None:
        self.theorem, self.data, self.traits = theorem, theorem.data, traits
        self.order = orders.degree if splits(self.data) else ORDER
        self.count, self._ceiling = orders.stages, ceiling
        self.fields = len(self.data.problem._initials)
        self.t, self.peak, self._length = 0.0, self.data.peak, 0.0
        self.u = self.data.field
        self.rate: ComplexArray | None = None
        self.mesh: SeriesGrid | None = None
        self.guarantee = theorem.start() if ceiling > 0 else Guarantee()
        self._integrator: Integrator | None = None
        self._accepted: SpectralTrial | None = None
        self._band: Sequence[int] = ()
        self._between: Callable[[float], ComplexArray] | None = None
        self.invariants = self.data.invariants
        if state is not None:
            self.t, self.u, self.rate, self._length = state.t, state.u, state.rate, state.step
            self.mesh = self.grid
            self.guarantee = replace(
                state.guarantee, alive=state.guarantee.alive and self.guarantee.alive
            )
            # A later T can cut u0 elsewhere, which moves the carrier.
            if (shift := self.data.carrier - state.carrier) and self.rate is not None:
                self.rate = self.rate + 1j * shift * self.u.coefficients
                moved = Jump(0.0, 0.0, abs(shift) * self.guarantee.value)
                self.guarantee = theorem.across_jump(self.guarantee, moved)

    @property
    def grid(self) -> SeriesGrid:
        """That of `u`, which at first is u0."""
        assert isinstance(self.u.mesh, SeriesGrid)
        return self.u.mesh

    def attempt(
        self,
        end: float,
        mesh: SeriesGrid,
        tolerance: float,
        bounded: bool = True,
        band: Sequence[int] = (),
    ) -> SpectralTrial | None:
        """`tolerance` is the residual that is hoped for. Without `bounded` the guarantee ends."""
        self._between = self._accepted = None  # freed first: in 3D they are large
        if self._integrator is None or self._integrator.grid is not mesh or band != self._band:
            self._integrator, self._band = _integrator(self.data, mesh, self.order, band), band
        hoped_for, bounded = tolerance * (end - self.t), bounded and self.guarantee.alive
        with np.errstate(all="ignore"):
            trial = SpectralTrial(self, self._integrator, end, hoped_for, bounded)
            if not l2_norm(trial.nodes[-1]) < _LARGEST_NORM * self.data.norm:
                return None
            return trial if math.isfinite(l2_norm(trial.force.coefficients)) else None

    def accept(self, trial: SpectralTrial) -> list[dict[str, float]]:
        if objection := self.data.objection(trial.mesh, trial.nodes[-1]):
            raise Stop(objection)
        rows = []
        if self.mesh is None:
            figure = trial.entry_bound.value if trial.bounded else math.nan
            rows.append(self._row(trial.mesh, 0.0, figure, 0.0))
        bound = trial.bound if trial.bounded else None
        phase = np.exp(-1j * self.data.carrier * trial.length)
        if bound is not None and bound.value <= self._ceiling:
            value, rate = trial.slab.turning(1.0)
            self.guarantee, self.rate, self._between = bound, phase * rate, trial.slab.at
            figure, residual = bound.value, trial.measures.residual
        else:
            self.guarantee, self.rate = replace(self.guarantee, alive=False), None
            value, figure, residual = trial.nodes[-1], math.nan, math.nan
            self._between = functools.partial(self._by_shorter_step, trial.integrator, trial.nodes)
        self.t, self.mesh, self._length = trial.end, trial.mesh, trial.length
        self._accepted = trial
        self.u = Field(trial.mesh, 0, phase * value)
        self.invariants, self.peak = trial.force.integrals, trial.force.peak
        return [*rows, self._row(trial.mesh, trial.length, figure, residual)]

    def _row(self, grid: SeriesGrid, k: float, figure: float, residual: float) -> dict[str, float]:
        row = common_row(
            self.t, k, self.fields * grid.cells, self.invariants, self.data.problem._equation
        )
        row["error"] = row["bound"] = figure
        row["residual"] = math.nan if math.isnan(figure) else residual
        row["exponent"] = math.nan if math.isnan(figure) else self.guarantee.exponent
        return row | {"peak": self.peak}

    def _by_shorter_step(
        self, integrator: Integrator, nodes: list[ComplexArray], fraction: float
    ) -> ComplexArray:
        nearest = math.floor(fraction * self.count + (0.5 if integrator.reversible else 1e-14))
        w, rest = nodes[nearest], (fraction - nearest / self.count) * self._length
        if abs(rest) > 1e-14 * self._length:
            start = self.t - (1 - nearest / self.count) * self._length
            w = integrator.steps(w, start, rest, 1).nodes[0]
        return np.exp(-1j * self.data.carrier * self._length * fraction) * w

    def field(self, t: float) -> Field:
        if t >= self.t:
            return self.u
        assert self._between is not None
        return Field(self.grid, 0, self._between(max(0.0, 1 - (self.t - t) / self._length)))

    def pieces(self, start: float) -> list[Piece]:
        trial, carrier = self._accepted, self.data.carrier
        assert trial is not None
        if self.guarantee.alive:
            return [Piece(start, self.t, self.grid, 0, trial.slab.terms, carrier)]
        allowed = _FIT_SHARE * trial.hoped_for * self.data.problem.T / trial.length
        allowed = max(allowed or 2 * trial.time_error(self.order), _CLOSEST_FIT * self.data.norm)
        return fitted_pieces(self.field, (start, self.t), carrier, allowed)

    def displaced(self, trial: SpectralTrial, displace: Callable[[Field], Field]) -> SpectralState:
        u = displace(Field(trial.mesh, 0, trial.nodes[0]))
        return SpectralState(self.t, u, None, self.data.carrier, trial.length, Guarantee())

    def state(self) -> SpectralState:
        return SpectralState(
            self.t, self.u, self.rate, self.data.carrier, self._length, self.guarantee
        )
