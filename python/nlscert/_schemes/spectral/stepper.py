"""Several steps at a time, followed by the guaranteed bound.

While the bound is carried, the solution between the steps is their Hermite interpolant, or the
whole slab is found by collocation; that is what the bound is for. Otherwise it is a shorter step
from the nearest of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..._base.records import record
from ..._base.types import ComplexArray, RealArray
from ..._bounds.bound import Guarantee
from ..._bounds.rate import Jump, RateBound
from ..._march.limits import Stop
from ..._march.scheme import Orders
from ..._march.stepper import Traits, common_row
from ..._march.tuning import NEGLIGIBLE, ROUNDING, SPACE_SHARE
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece, fitted_pieces
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.projected_data import ProjectedData
from ..._spaces.series.slab import SeriesSlab
from . import adams, noisy
from .adams import Adams, Past
from .integrator import Integrator
from .noisy import NoisyRungeKutta
from .radau import Radau
from .runge_kutta import ORDER, RungeKutta
from .splitting import ERROR_CONSTANT, Splitting
from .trial import CollocatedTrial, Origin, SpectralTrial

_LARGEST_NORM = 1e95  # of ‖u0‖; beyond it a step has blown up
_CLOSEST_FIT = 100 * ROUNDING  # of dense output; its last terms add up the rounding of many steps
ADAMS_STEPS = 3  # cost as much as one of Runge–Kutta


def splits(data: SeriesData) -> bool:
    return not Splitting.refusal(data.operator)


def integrator_for(data: SeriesData) -> tuple[type[Integrator], int | None]:
    """With its order, unless that can be chosen."""
    if isinstance(data, ProjectedData) and data.noise:
        return NoisyRungeKutta, noisy.ORDER
    return (Splitting, None) if splits(data) else (RungeKutta, ORDER)


@record("spectral.state", "t u rate carrier step guarantee peak past")
@dataclass(frozen=True)
class SpectralState:
    t: float
    u: Field
    rate: ComplexArray | None  # u_t + iω₀u, while the bound is carried
    carrier: float  # ω₀
    step: float
    guarantee: Guarantee
    peak: float = 0.0  # max|u|, if it is known
    past: Past | None = None  # if the last stretch had Adams steps

    def solution(self) -> Field:
        return self.u


class SpectralStepper:
    """The bound is carried while it stays below `ceiling`; not at all if that is 0.

    Unless it is `padded`, it looks at no grid but its own.
    """

    degree = 0

    def __init__(
        self,
        theorem: RateBound,
        orders: Orders,
        traits: Traits,
        ceiling: float,
        state: SpectralState | None,
        padded: bool = True,
    ) -> None:
        self.theorem, self.data, self._padded = theorem, theorem.data, padded
        self._kind, order = integrator_for(self.data)
        self.order = order or orders.degree
        self.count, self._ceiling = orders.stages, ceiling
        constant = ERROR_CONSTANT if splits(self.data) else 1.0
        self.traits = replace(
            traits, accuracy_order=self.order, substeps=self.count, error_constant=constant
        )
        self.collocation = orders.slab_degree  # the degree of a slab; 0 if it takes steps
        self._guess: SeriesSlab | None = None  # a collocated slab that was not accepted
        self.fields = len(self.data.problem._initials)
        self.t, self.peak, self.length = 0.0, self.data.peak, 0.0
        self.u = self.data.field
        self.rate: ComplexArray | None = None
        self.mesh: SeriesGrid | None = None
        self.guarantee = theorem.start() if ceiling > 0 else Guarantee()
        self.past: Past | None = None
        self._integrator: Integrator | None = None
        self._adams: Adams | None = None
        self._accepted: SpectralTrial | None = None
        self._between: Callable[[float], ComplexArray] | None = None
        self.invariants = self.data.invariants
        if state is not None:
            self.t, self.u, self.rate, self.length = state.t, state.u, state.rate, state.step
            self.mesh, self.peak, self.past = self.grid, state.peak or self.peak, state.past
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

    @property
    def slab_order(self) -> int:
        """That of its residual: of the Hermite interpolant, unless the steps' is far lower."""
        return self.collocation or min(2 * self.count + 1, self.order + 2 * splits(self.data))

    @property
    def may_take_multistep(self) -> bool:
        """In more dimensions its weights would take too much memory."""
        suits = self.grid.dimension == 1 and self.data.symbol.steady and self._kind is RungeKutta
        return suits and not (self.guarantee.alive or self.collocation)

    @property
    def multistep(self) -> bool:
        """Whether a stretch has Adams steps. Either way it costs about the same."""
        return self.traits.accuracy_order == adams.ORDER

    @multistep.setter
    def multistep(self, wanted: bool) -> None:
        order, steps = (adams.ORDER, ADAMS_STEPS) if wanted else (self.order, 1)
        self.traits = replace(self.traits, accuracy_order=order, substeps=steps * self.count)

    def attempt(self, end: float, mesh: SeriesGrid, tolerance: float) -> SpectralTrial | None:
        """`tolerance` is the residual that is hoped for."""
        self._between = self._accepted = None  # freed first: in 3D they are large
        if self._integrator is None or self._integrator.grid is not mesh:
            self._integrator = self._adams = None
            self._integrator = self._kind(self.data, mesh, self.order)
        with np.errstate(all="ignore"):
            trial = self._trial(self._integrator, end, tolerance * (end - self.t))
            if trial is None:
                return None
            if not l2_norm(trial.nodes[-1]) < _LARGEST_NORM * self.data.norm:
                self._check_laws(trial)
                return None
            return trial if math.isfinite(l2_norm(trial.force.coefficients)) else None

    def _check_laws(self, failed: SpectralTrial) -> None:
        """If n(ρ) had no value on the way, NumPy's steps raise the error that says so."""
        if not self.data.problem._equation.has_users_law:
            return
        on, steps = self.data.on(failed.mesh), len(failed.nodes) - 1
        on.compiles = False
        try:
            integrator = type(failed.integrator)(self.data, failed.mesh, self.order)
        finally:
            on.compiles = True
        integrator.steps(failed.nodes[0], self.t, failed.length / steps, steps)

    def _trial(self, integrator: Integrator, end: float, hoped_for: float) -> SpectralTrial | None:
        origin = Origin(self.t, self.u, self.rate, self.guarantee, self.theorem, self._padded)
        first, k = self.grid.moved(self.u.coefficients, integrator.grid), end - self.t
        if self.multistep:
            assert isinstance(integrator, RungeKutta)
            self._adams, count = self._adams or Adams(self.data, integrator), self.traits.substeps
            past = None if self.t in self.data.breaks else self.past
            steps, past = self._adams.steps(first, past, self.t, k / count, count)
            trial = SpectralTrial(
                origin, integrator, end, hoped_for, False, steps.nodes, steps.error
            )
            trial.past = past
            return trial
        if not self.collocation:
            steps = integrator.steps(first, self.t, k / self.count, self.count)
            nodes, bounded = steps.nodes, self.guarantee.alive
            return SpectralTrial(origin, integrator, end, hoped_for, bounded, nodes, steps.error)
        guess, self._guess = self._guess, None
        guess = guess if guess and k <= (1 + NEGLIGIBLE) * guess.length else None
        radau = Radau(self.data, integrator.grid)
        made = radau.collocate(first, self.t, k, self.collocation, hoped_for, self.peak, guess)
        if made is None:
            return None
        self._guess = made.slab
        return CollocatedTrial(origin, integrator, end, hoped_for, made)

    def accept(self, trial: SpectralTrial) -> list[dict[str, float]]:
        self._guess = None
        if objection := self.data.objection(trial.mesh, trial.nodes[-1]):
            raise Stop(objection)
        rows = []
        if self.mesh is None:
            figure = trial.entry_bound.value if trial.bounded else math.nan
            rows.append(self._row(trial.mesh, 0.0, figure, 0.0))
        bound = trial.bound if trial.bounded else None
        phase = np.exp(-1j * self.data.carrier * trial.length)
        if bound is not None and bound.largest <= self._ceiling:
            value, rate = trial.slab.turning(1.0)
            self.guarantee, self.rate, self._between = bound, phase * rate, trial.slab.at
            figure, residual = bound.largest, trial.measures.residual
        else:
            self.guarantee, self.rate = replace(self.guarantee, alive=False), None
            value, figure, residual = trial.nodes[-1], math.nan, math.nan
            self._between = trial.between
        self.t, self.mesh, self.length = trial.end, trial.mesh, trial.length
        self._accepted, self.past = trial, trial.past and trial.past.turned(phase)
        self.u = Field(trial.mesh, 0, phase * value)
        self.invariants = trial.force.integrals
        self.peak = self.data.true_peak(trial.force.peak, self.t)
        trial.release(self.u, phase)
        return [*rows, self._row(trial.mesh, trial.length, figure, residual)]

    def _row(self, grid: SeriesGrid, k: float, figure: float, residual: float) -> dict[str, float]:
        sums = self.data.true_sums(self.invariants, self.u, self.t)
        row = common_row(self.t, k, self.fields * grid.cells, sums, self.data.problem._equation)
        row["error"] = row["bound"] = figure
        row["residual"] = math.nan if math.isnan(figure) else residual
        row["exponent"] = math.nan if math.isnan(figure) else self.guarantee.exponent
        return row | {"peak": self.peak}

    def field(self, t: float) -> Field:
        if t >= self.t:
            return self.u
        assert self._between is not None
        return Field(self.grid, 0, self._between(max(0.0, 1 - (self.t - t) / self.length)))

    def fields_at(self, times: RealArray) -> list[Field]:
        if len(times) < 2 or not self.guarantee.alive:
            return list(map(self.field, times.tolist()))
        assert self._accepted is not None
        fractions = np.maximum(0.0, 1 - (self.t - times[times < self.t]) / self.length)
        inside = [Field(self.grid, 0, u) for u in self._accepted.slab.at_all(fractions)]
        return inside + [self.u] * (len(times) - len(inside))

    def pieces(self, start: float) -> list[Piece]:
        trial, carrier = self._accepted, self.data.carrier
        assert trial is not None
        if self.guarantee.alive or isinstance(trial, CollocatedTrial):
            return [Piece(start, self.t, self.grid, 0, trial.slab.terms, carrier)]
        allowed = SPACE_SHARE * trial.hoped_for * self.data.problem.T / trial.length
        allowed = max(allowed or 2 * trial.time_error(), _CLOSEST_FIT * self.data.norm)
        return fitted_pieces(self.field, (start, self.t), carrier, allowed)

    def displaced(self, trial: SpectralTrial, displace: Callable[[Field], Field]) -> SpectralState:
        u = displace(Field(trial.mesh, 0, trial.nodes[0]))
        return SpectralState(self.t, u, None, self.data.carrier, trial.length, Guarantee())

    def state(self) -> SpectralState:
        return SpectralState(
            self.t,
            self.u,
            self.rate,
            self.data.carrier,
            self.length,
            self.guarantee,
            self.peak,
            self.past,
        )
