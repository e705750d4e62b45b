"""The controller for an equation with a cutoff.

Its grid holds every mode within the cutoff, so aliases are its only error in space.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._march.goal import Course
from ..._march.limits import Work
from ..._march.stepper import Stepper
from ..._march.tuning import ROUNDING, SAFETY, SPACE_SHARE
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import PADDING, SeriesGrid
from ..._spaces.series.grid_operator import Force
from ..._spaces.series.projected_data import ProjectedData
from .controller import SeriesController
from .resolution import Resolution, missed_drift
from .stepper import SpectralStepper


class Aliasing(Resolution):
    """Modes near the cutoff may be full, so their aliases are taken to be in resonance."""

    slow = False

    def __init__(
        self,
        data: ProjectedData,
        grid: SeriesGrid,
        u: ComplexArray,
        t: float,
        force: Force,
        allowed: float,
    ) -> None:
        """`allowed` is for each unit of time."""
        self.grid, self._dealiased = grid, data.dealiased
        aliases = data.on(grid).force_of(u, t) - grid.padded.moved(force.coefficients, grid)
        rounding = ROUNDING * (
            l2_norm(force.coefficients) + data.operator.potential_size * l2_norm(u)
        )
        missed = missed_drift(data, grid, force, t)
        self.ratio = (l2_norm(aliases) + missed) / max(allowed, 2 * rounding)

    def needed(self, allowed: float | None = None) -> RealArray:
        return np.array(self.grid.sizes, dtype=np.float64)

    def finer(self) -> SeriesGrid:
        grid, exact = self.grid, np.array(self._dealiased.sizes)
        sizes = np.array(grid.scaled(PADDING[3]).sizes)
        if (exact > grid.sizes).any():
            sizes = np.maximum(np.minimum(sizes, exact), grid.sizes)
        return grid.with_sizes(sizes.tolist())


class ProjectedController(SeriesController):
    _data: ProjectedData

    def _longest(self, stepper: Stepper) -> float:
        assert isinstance(stepper, SpectralStepper)
        data, longest = self._data, super()._longest(stepper)
        if data.noise is None:
            return longest
        error = self._local_error(stepper)
        if data.for_means:  # in which an error that is independent of u counts by its square
            error /= math.sqrt(self.goal.local_error / data.norm)
        step = data.step_for_noise((1 - SPACE_SHARE) * SAFETY * error, stepper.peak)
        return min(longest, stepper.count * step)

    def _least_sizes(self, stepper: SpectralStepper, resolution: Resolution) -> RealArray:
        """An alias that is too faint to matter now could still be a seed."""
        data = self._data
        seeds = self._follows_ripples and data.problem._equation.nonlinear_terms
        return np.array((data.dealiased if seeds else data.band).sizes, dtype=np.float64)

    def _resolve(
        self,
        stepper: SpectralStepper,
        u: ComplexArray,
        t: float,
        force: Force,
        grid: SeriesGrid | None = None,
    ) -> Resolution:
        allowed = SPACE_SHARE * self._rate(stepper) * self._brevity(stepper.t)
        return Aliasing(self._data, grid or self._grid, u, t, force, allowed)


def controller_for(course: Course, data: SeriesData, work: Work) -> SeriesController:
    kind = ProjectedController if isinstance(data, ProjectedData) else SeriesController
    return kind(course, data, work)
