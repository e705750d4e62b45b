"""Slabs for the bound for long times: with residuals as small as rounding allows, and measured."""

from __future__ import annotations

import math
from array import array
from dataclasses import replace

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._bounds.long_times import scope
from ..._bounds.long_times.theorem import LEAST_RESIDUAL
from ..._march.goal import Course, Goal
from ..._march.limits import Stop
from ..._march.scheme import Orders
from ..._march.stepper import Stepper, Trial
from ..._march.tuning import NEGLIGIBLE, SPACE_SHARE
from ..._spaces.piece import Piece
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.grid_operator import Force
from ..._spaces.series.slab import SeriesSlab
from .controller import SeriesController
from .radau import Radau
from .resolution import Resolution
from .stepper import SpectralStepper
from .trial import SpectralTrial

_ORDERS = Orders(6, 4, 14)
_MOST_POINTS = 4096  # beyond which a tail that falls slowly is not followed
_AFTER_THE_END = 1e-9  # of ‖u0‖: the residual of a slab after T, which only has to be smooth
_MOST_HALVINGS = 8


class LongSlabs:
    def __init__(self, data: SeriesData, first_grid: SeriesGrid) -> None:
        self._data, self._first_grid = data, first_grid

    def course(self, goal: Goal) -> tuple[Course, Orders]:
        data = self._data
        goal = replace(goal, local_error=LEAST_RESIDUAL * data.frequency * data.norm * goal.span)
        return Course(goal, self._first_grid, residuals=array("d")), _ORDERS

    def after(self, last: Piece, duration: float) -> list[Piece]:
        data, grid, pieces = self._data, last.mesh, [last]
        assert isinstance(grid, SeriesGrid)
        radau, length, allowed = Radau(data, grid), 1 / data.frequency, _AFTER_THE_END * data.norm
        shortest = min(length, last.end - last.start) / 2**_MOST_HALVINGS
        while (t := pieces[-1].end) < last.end + duration:
            u = pieces[-1].at(t).coefficients
            try:
                with np.errstate(all="ignore"):
                    made = radau.collocate(u, t, length, _ORDERS.slab_degree, allowed, data.peak, None)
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

    def after(self, stepper: Stepper, trial: Trial) -> None:
        assert isinstance(trial, SpectralTrial) and self.course.residuals is not None
        self.course.residuals.extend((trial.measures.residual, trial.measures.residual_rate))
        super().after(stepper, trial)

    @property
    def _follows_ripples(self) -> bool:
        return False

    def _order(self, stepper: SpectralStepper) -> int:
        return stepper.slab_order

    def _time_ratio(self, stepper: SpectralStepper, trial: SpectralTrial, allowed: float, doubtful: bool) -> float:
        # Each slab rounds its two ends, however short it is.
        allowed = max(allowed, LEAST_RESIDUAL * NEGLIGIBLE * self._data.norm)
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
