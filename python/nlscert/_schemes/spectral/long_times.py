"""Slabs for the bound for long times: with residuals as small as rounding allows, and measured."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from ..._base.types import ComplexArray
from ..._march.goal import Course, Goal
from ..._march.limits import Stop
from ..._march.scheme import Orders
from ..._march.stepper import Stepper, Trial
from ..._march.tuning import NEGLIGIBLE, ROUNDING, SPACE_SHARE
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from ..._spaces.series.axis import fast_size
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, squared_moduli
from ..._spaces.series.grid_operator import Force
from .controller import SeriesController
from .radau import Radau
from .resolution import LAST_PART, SLOW_SHARE, Resolution, sizes_holding
from .stepper import SpectralStepper
from .trial import SpectralTrial

_ORDERS = Orders(6, 4, 14)
_LEAST_RESIDUAL = 6e-14  # relative to ‖u_t‖
_MOST_POINTS = 2048  # beyond which a tail that falls slowly is not followed
_AFTER_THE_END = 1e-9  # of ‖u0‖: the residual of a slab after T, which only has to be smooth
_MOST_HALVINGS = 8
# Cutting a slow tail may multiply the first error, in the norm with derivatives, by so much.
_MOST_CUT = 8.0


class LongSlabs:
    def __init__(self, data: SeriesData) -> None:
        self._data = data

    def course(self, goal: Goal) -> tuple[Course, Orders]:
        least = _LEAST_RESIDUAL * self._data.frequency * self._data.norm * goal.span
        goal = replace(goal, local_error=max(goal.local_error, least))
        return Course(goal, self._data.grid, residuals=array("d")), _ORDERS

    def after(self, last: Piece, duration: float) -> list[Piece]:
        data, grid, pieces = self._data, last.mesh, [last]
        assert isinstance(grid, SeriesGrid)
        radau, length, allowed = Radau(data, grid), 1 / data.frequency, _AFTER_THE_END * data.norm
        shortest = min(length, last.end - last.start) / 2**_MOST_HALVINGS
        while (t := pieces[-1].end) < last.end + duration:
            u = pieces[-1].at(t).coefficients
            try:
                with np.errstate(all="ignore"):
                    made = radau.collocate(
                        u, t, length, _ORDERS.slab_degree, allowed, data.peak, None
                    )
            except ValueError:  # the data have no values there
                made = None
            if made and made.residual <= allowed:
                pieces.append(Piece(t, t + length, grid, 0, made.slab.terms, data.carrier))
            elif (length := length / 2) < shortest:
                raise Stop(
                    "the bound for long times needs a potential and a source that go on smoothly "
                    f"until t = {last.end + duration:.4g}, a little after T. Extend them"
                )
        return pieces[1:]


class ResidualController(SeriesController):
    """`goal.local_error` is for the integral of the residual."""

    def _prepare(self, stepper: SpectralStepper) -> None:
        stepper.u = _without_slow_tail(self._data)
        self.course.mesh = stepper.grid.with_sizes(
            map(
                fast_size,
                sizes_holding(stepper.grid, stepper.u.coefficients, ROUNDING * self._data.norm),
            )
        )
        super()._prepare(stepper)

    def after(self, stepper: Stepper, trial: Trial) -> None:
        assert isinstance(trial, SpectralTrial) and self.course.residuals is not None
        self.course.residuals.extend((trial.measures.residual, trial.measures.residual_rate))
        super().after(stepper, trial)

    @property
    def _follows_ripples(self) -> bool:
        return False

    def _order(self, stepper: SpectralStepper) -> int:
        return stepper.slab_order

    def _time_ratio(
        self, stepper: SpectralStepper, trial: SpectralTrial, allowed: float, doubtful: bool
    ) -> float:
        # Each slab rounds its two ends, however short it is.
        allowed = max(allowed, _LEAST_RESIDUAL * NEGLIGIBLE * self._data.norm)
        ratio = trial.sampled_residual() / allowed
        unsteady = ratio <= 1 and not self._data.operator.steady
        return max(ratio, trial.measures.of_data / allowed) if unsteady else ratio

    def _resolve(
        self,
        stepper: SpectralStepper,
        u: ComplexArray,
        t: float,
        force: Force,
        grid: SeriesGrid | None = None,
    ) -> Resolution:
        data, grid = self._data, grid or self._grid
        if data.operator.potentials.present:
            force = data.padded_force(grid, u, t, with_kinks=True)
        resolution = Resolution(data, grid, u, t, force, SPACE_SHARE * self._rate(stepper), None)
        if resolution.slow and grid.cells >= _MOST_POINTS:
            resolution.ratio = min(resolution.ratio, 1.0)
        return resolution


def _without_slow_tail(data: SeriesData) -> Field:
    """u0. A faint kink, as at a side that a pulse nearly reaches, sends out waves of all
    frequencies. They are dear to follow, and cheap to count as an error."""
    grid, u = data.grid, data.field.coefficients
    weights = np.sqrt(data.stiffness(grid, 0.0) + data.frequency)
    (tails,) = grid.tails(squared_moduli(u))
    (weighted,) = grid.tails(squared_moduli(weights * u))
    sizes = np.arange(1, grid.cells)
    slow = tails[np.minimum(sizes / LAST_PART, grid.cells).astype(int)] > SLOW_SHARE * tails[sizes]
    cheap = weighted[sizes] <= _MOST_CUT * data.discrepancy.total * weights.max()
    if not (slow & cheap).any():
        return data.field
    smaller = grid.with_sizes([int(sizes[np.argmax(slow & cheap)])])
    return Field(grid, 0, smaller.moved(grid.moved(u, smaller), grid))
