"""Several steps of a splitting at a time, followed by the guaranteed bound.

While the bound is carried, the solution between the steps is their Hermite interpolant, which is
what the bound is for. Otherwise it is a shorter step from the nearest of them.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._base.memory import memory
from ..._base.records import record
from ..._base.types import ComplexArray
from ..._bounds.bound import Guarantee
from ..._bounds.rate import Jump, RateBound
from ..._bounds.rate_measures import SlabMeasures, measure
from ..._march.scheme import Orders
from ..._march.stepper import Traits, common_row
from ..._spaces.mesh import Field
from ..._spaces.series.data import SeriesData
from ..._spaces.series.force import Force
from ..._spaces.series.grid import SeriesGrid, batches, l2_norm
from ..._spaces.series.slab import SeriesSlab
from .fast_modes import follow_forcing
from .splitting import Splitting

_MEMORY_SHARE = 0.25  # that the bound's padded grid may grow to


@record("splitting.state", "t u rate carrier step guarantee")
@dataclass(frozen=True)
class SplittingState:
    t: float
    u: Field
    rate: ComplexArray | None  # u_t + iω₀u, while the bound is carried
    carrier: float  # ω₀
    step: float
    guarantee: Guarantee

    def solution(self) -> Field:
        return self.u


class SplittingTrial:
    """All but the steps themselves is computed only if it is asked for."""

    def __init__(
        self,
        stepper: SplittingStepper,
        splitting: Splitting,
        end: float,
        hoped_for: float,
        bounded: bool,
    ) -> None:
        self.start, self.end, self.mesh, self.strain = stepper.t, end, splitting.grid, 0.0
        self.length, self.bounded = end - stepper.t, bounded
        self.splitting, self._data, self._theorem = splitting, stepper.data, stepper.theorem
        self._before, self._rate, self._guarantee = stepper.u, stepper.rate, stepper.guarantee
        # If set before the slab is formed, its fast modes follow the forcing.
        self.slow_tail = False
        self._hoped_for, self._count = hoped_for, stepper.count
        first = stepper.grid.moved(stepper.u.coefficients, self.mesh)
        self.nodes = [first, *splitting.steps(first, self.length / self._count, self._count)]

    @functools.cached_property
    def dropped(self) -> float:
        if self._before.mesh is self.mesh:
            return 0.0
        return self._before.distance(Field(self.mesh, 0, self.nodes[0]))

    @functools.cached_property
    def force(self) -> Force:
        """At the end, on the padded grid."""
        return self._data.terms.padded_force(self.mesh, self.nodes[-1], self.bounded)

    @property
    def unseen(self) -> float:
        return self.length * missed_drift(self._data, self.mesh, self.force)

    @functools.cached_property
    def slab(self) -> SeriesSlab:
        nodes = np.empty((2, len(self.nodes), *self.mesh.sizes), dtype=np.complex128)
        nodes[0] = self.nodes
        for some in batches(len(self.nodes), self.mesh):
            np.multiply(self.length, self.splitting.rate(nodes[0, some]), out=nodes[1, some])
        if self.slow_tail:
            potential, carrier = self._data.potential, self._data.carrier
            largest = max(potential.high - carrier, carrier - potential.low)
            follow_forcing(nodes, self.length * self.splitting.linear_rate, self.length * largest)
        nodes = nodes.reshape(-1, *self.mesh.sizes)
        return SeriesSlab.hermite(self.mesh, self.length, self._data.carrier, nodes)

    def sampled_residual(self, fraction: float) -> float:
        """‖R‖ at one time, as the grid itself has it: the part that a shorter step would reduce."""
        w, rate = self.slab.turning(fraction)
        return l2_norm(rate - self.splitting.rate(w))

    def time_error(self, order: int) -> float:
        """From the distance to the same stretch in one step fewer."""
        fewer = self._count - 1
        other = self.splitting.steps(self.nodes[0], self.length / fewer, fewer)[-1]
        return l2_norm(other - self.nodes[-1]) / ((self._count / fewer) ** order - 1)

    @functools.cached_property
    def measures(self) -> SlabMeasures:
        hoped_for = self._hoped_for or self.length * self.sampled_residual(0.25 / self._count)
        return measure(self.slab, self._data, hoped_for, _MEMORY_SHARE * memory())

    @functools.cached_property
    def entry_bound(self) -> Guarantee:
        jump = Jump.between(self._before, self._rate, self.slab, self._data.alpha)
        return self._theorem.across_jump(self._guarantee, jump)

    @functools.cached_property
    def bound(self) -> Guarantee | None:
        return self._theorem.across_slab(self.entry_bound, self.measures, self.end)


def missed_drift(data: SeriesData, grid: SeriesGrid, force: Force) -> float:
    """The error per unit of time from what the padded grid misses of V; that is narrower than a
    cell, so it acts as point sources."""
    return force.missed * min(1.0, data.susceptibility * math.sqrt(grid.cell_volume))


class SplittingStepper:
    """The bound is carried while it stays below `ceiling`; not at all if that is 0."""

    degree = 0

    def __init__(
        self,
        theorem: RateBound,
        orders: Orders,
        traits: Traits,
        ceiling: float,
        state: SplittingState | None,
    ) -> None:
        self.theorem, self.data, self.traits = theorem, theorem.data, traits
        self.order, self.count, self._ceiling = orders.degree, orders.stages, ceiling
        self.t, self.peak, self._length = 0.0, self.data.peak, 0.0
        self.u = self.data.field
        self.rate: ComplexArray | None = None
        self.mesh: SeriesGrid | None = None
        self.guarantee = theorem.start() if ceiling > 0 else Guarantee()
        self._splitting: Splitting | None = None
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
        self, end: float, mesh: SeriesGrid, tolerance: float, bounded: bool = True
    ) -> SplittingTrial:
        """`tolerance` is the residual that is hoped for. Without `bounded` the guarantee ends."""
        self._between = None  # freed first: in 3D it is large
        if self._splitting is None or self._splitting.grid is not mesh:
            self._splitting = Splitting(self.data, mesh, self.order)
        hoped_for = tolerance * (end - self.t)
        return SplittingTrial(
            self, self._splitting, end, hoped_for, bounded and self.guarantee.alive
        )

    def accept(self, trial: SplittingTrial) -> list[dict[str, float]]:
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
            self._between = functools.partial(self._by_shorter_step, trial.splitting, trial.nodes)
        self.t, self.mesh, self._length = trial.end, trial.mesh, trial.length
        self.u = Field(trial.mesh, 0, phase * value)
        self.invariants, self.peak = trial.force.integrals, trial.force.peak
        return [*rows, self._row(trial.mesh, trial.length, figure, residual)]

    def _row(self, grid: SeriesGrid, k: float, figure: float, residual: float) -> dict[str, float]:
        row = common_row(self.t, k, grid.cells, self.invariants, self.data.problem._equation)
        row["error"] = row["bound"] = figure
        row["residual"] = math.nan if math.isnan(figure) else residual
        row["exponent"] = math.nan if math.isnan(figure) else self.guarantee.exponent
        return row | {"peak": self.peak}

    def _by_shorter_step(
        self, splitting: Splitting, nodes: list[ComplexArray], fraction: float
    ) -> ComplexArray:
        nearest = round(fraction * self.count)
        w, rest = nodes[nearest], (fraction - nearest / self.count) * self._length
        if abs(rest) > 1e-14 * self._length:
            w = splitting.steps(w, rest, 1)[0]
        return np.exp(-1j * self.data.carrier * self._length * fraction) * w

    def field(self, t: float) -> Field:
        if t >= self.t:
            return self.u
        assert self._between is not None
        return Field(self.grid, 0, self._between(max(0.0, 1 - (self.t - t) / self._length)))

    def displaced(
        self, trial: SplittingTrial, displace: Callable[[Field], Field]
    ) -> SplittingState:
        u = displace(Field(trial.mesh, 0, trial.nodes[0]))
        return SplittingState(self.t, u, None, self.data.carrier, trial.length, Guarantee())

    def state(self) -> SplittingState:
        return SplittingState(
            self.t, self.u, self.rate, self.data.carrier, self._length, self.guarantee
        )
