"""Chooses the length of each stretch of steps, and the points along each axis.

With a bound target, each slab's residual is held to what the bound can afford. Without one, the
errors of the steps are held to the local error over the whole run, and no slab is ever formed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ..._base.records import record
from ..._base.types import ComplexArray
from ..._march.goal import Abandonment, BoundTarget
from ..._march.limits import Stop, Work, beyond_reach
from ..._march.scheme import Scheme
from ..._spaces.series.axis import fast_size
from ..._spaces.series.data import SeriesData
from ..._spaces.series.force import Force
from ..._spaces.series.grid import SeriesGrid, squared_moduli
from .resolution import Resolution
from .stepper import SplittingStepper, SplittingTrial

_MOST_ATTEMPTS = 60  # at one stretch
_SAFETY = 0.8  # the share of its allowance at which the next stretch aims
_SLACK = 2.5  # by which one may overshoot it
_ROOM_SHARE = 0.8  # of what is left of the bound's budget, the most that one slab may take
_SPACE_SHARE = 0.4  # of an allowance, for the residual in space
_JUMP_SHARE = 0.1  # of the whole budget, for what the first grid cuts off u0
_CUT_SHARE = 1.0  # of an allowance, for what a smaller grid cuts off; that is paid only once
_SLOW_MATTERS, _SLOW_TIME_SHARE = 0.01, 0.3  # from this ratio of a slow tail, time takes less
_FACTORS = (0.2, 2.0)  # the range of the ratio of one length to the last
_RETAKE = 1.6  # a first stretch that could be this much longer is taken again,
_LONGEST_RETAKE = 6.0  # at most this much longer
_STRETCH = 0.05  # of a length, by which it may grow to avoid one more
_FIRST_PHASE = 2.0  # of the first step, at a relative error of 1
_BROADENING = 1.15  # of the first grid: a nonlinear term soon widens the spectrum of u0
_SHRINK = 0.8  # an axis shrinks if it needs at most this share of its points
_FIRST_PAUSE, _LONGEST_PAUSE = 2, 8  # in stretches, between two measurements of the time error
_STEADY = 1.15  # the change of the peak, or of the length, that calls for a new one
# The residual of a Hermite slab is largest a quarter of the way into its first step, and there
# it is about this multiple of its root mean square.
_PEAK_TO_MEAN = 2.0


@record(
    "splitting.controller",
    "start end local_error target longest kept_times mesh length least "
    "abandonment hopeless_steps since_change patience unchecked pause checked_peak",
)
@dataclass
class SeriesController:
    """`mesh` and `length` are what the next stretch will try; a length of 0 is yet to be chosen."""

    start: float
    end: float
    local_error: float
    target: BoundTarget | None
    longest: float
    kept_times: int
    mesh: SeriesGrid
    length: float = 0.0
    least: list[int] = field(default_factory=list)  # sizes below which V is not resolved
    abandonment: Abandonment | None = None
    hopeless_steps: int = 0
    since_change: int = 0  # of the grid
    patience: int = 2  # stretches, before it may shrink
    unchecked: int = 0  # stretches that may still pass without a measurement of the time error
    pause: int = 0
    checked_peak: float = 0.0

    adaptive: ClassVar[bool] = True

    def step(self, stepper: SplittingStepper, scheme: Scheme, work: Work) -> SplittingTrial:
        # The first length is a guess. A later one is trusted, so the grid is blamed first.
        may_retake, trusted = stepper.mesh is None, stepper.mesh is not None
        if self.length == 0:
            self._prepare(stepper, work)
        for _ in range(_MOST_ATTEMPTS):
            self._check_reach(stepper, work)
            target, end = self._live_target(stepper), self._next_time(stepper.t)
            work.charge(stepper.count * self.mesh.cells)
            allowed = self._allowed(stepper, end)
            rate = allowed / (end - stepper.t)
            trial = stepper.attempt(end, self.mesh, rate, bounded=target is not None)
            resolution = self._resolution(stepper, trial.nodes[-1], trial.force, rate)
            if resolution.ratio > _SLACK and trusted:
                trusted = False
                self._grow(resolution)
                continue
            trial.slow_tail = resolution.slow
            time, order = self._time_ratio(stepper, trial, allowed, resolution.ratio > 1)
            factor = (_SAFETY / max(time, 1e-300)) ** (1 / order)
            if may_retake and factor > _RETAKE and end < self.end and self.length < self.longest:
                may_retake, self.length = False, min(factor, _LONGEST_RETAKE) * trial.length
                continue
            if time <= _SLACK and resolution.ratio <= _SLACK and target is not None:
                time = self._measured_ratio(stepper, trial, target, allowed, time)
                factor = (_SAFETY / time) ** (1 / order)
            if max(time, resolution.ratio) <= _SLACK:
                self._plan_next(stepper, trial, factor, resolution, allowed)
                return trial
            # A step far too long also spoils the spectrum.
            if resolution.ratio > max(1.0, time / 10):
                self._grow(resolution)
            if not time <= 1:
                may_retake = False
                self.length = trial.length * min(max(factor, _FACTORS[0]), 0.9)
            self.unchecked = self.pause = 0
        self._abandon_or_stop(stepper, "no grid and step were found that meet the tolerance")
        return self.step(stepper, scheme, work)

    def _live_target(self, stepper: SplittingStepper) -> BoundTarget | None:
        return self.target if stepper.guarantee.alive and not self.abandonment else None

    def _allowed(self, stepper: SplittingStepper, end: float) -> float:
        """What a stretch may add to the bound, or to the error."""
        if target := self._live_target(stepper):
            return target.allowance(stepper.t, end, stepper.guarantee.value, _slab_order(stepper))
        return self.local_error * (end - stepper.t) / (self.end - self.start)

    def _rate(self, stepper: SplittingStepper) -> float:
        instant = 1e-3 * (self.end - stepper.t)
        return self._allowed(stepper, stepper.t + instant) / instant

    def _resolution(
        self, stepper: SplittingStepper, u: ComplexArray, force: Force, rate: float
    ) -> Resolution:
        span = None if self._live_target(stepper) else self.end - self.start
        allowed = _SPACE_SHARE * rate * (span or 1.0)
        return Resolution(stepper.data, self.mesh, u, force, allowed, span)

    def _prepare(self, stepper: SplittingStepper, work: Work) -> None:
        """Guess the first length, and fit the grid to u0."""
        data, rate = stepper.data, self._rate(stepper)
        accuracy = min(rate / (data.norm * data.frequency), 1.0) ** (1 / _slab_order(stepper))
        self.length = stepper.count * _FIRST_PHASE * accuracy / data.frequency
        while stepper.mesh is None:
            self._check_reach(stepper, work)
            u = stepper.grid.moved(stepper.u.coefficients, self.mesh)
            force = data.terms.padded_force(self.mesh, u, self._live_target(stepper) is not None)
            resolution = self._resolution(stepper, u, force, self._rate(stepper))
            if resolution.ratio <= 1:
                sizes = resolution.coarser(
                    _JUMP_SHARE * self._allowed(stepper, self.end), self.least
                )
                more = 1.0 if data.problem._equation.linear else _BROADENING
                if not resolution.slow:
                    self.mesh = self.mesh.with_sizes(fast_size(more * size) for size in sizes)
                return
            self._grow(resolution)

    def _grow(self, resolution: Resolution) -> None:
        self.mesh, self.since_change = resolution.finer(), 0
        if resolution.blames_potential:
            self.least = list(self.mesh.sizes)

    def _time_ratio(
        self, stepper: SplittingStepper, trial: SplittingTrial, allowed: float, doubtful: bool
    ) -> tuple[float, int]:
        """The cost in time over its allowance, and the power of the length with which it grows."""
        if trial.bounded:
            residual = trial.sampled_residual(0.25 / stepper.count) / _PEAK_TO_MEAN
            return trial.length * residual / allowed, _slab_order(stepper)
        steady = 1 / _STEADY < trial.force.peak / (self.checked_peak or math.inf) < _STEADY
        if self.unchecked > 0 and steady and not doubtful:
            self.unchecked -= 1
            return _SAFETY, stepper.order
        # Each transform rounds, so a shorter step could gain nothing below this.
        rounding = 1e-15 * stepper.count * stepper.data.norm
        ratio = trial.time_error(stepper.order) / max(allowed, rounding)
        settled = _STEADY**-stepper.order < ratio / _SAFETY < _STEADY**stepper.order
        self.pause = min(max(2 * self.pause, _FIRST_PAUSE), _LONGEST_PAUSE) if settled else 0
        self.unchecked, self.checked_peak = self.pause, trial.force.peak
        return ratio, stepper.order

    def _measured_ratio(
        self,
        stepper: SplittingStepper,
        trial: SplittingTrial,
        target: BoundTarget,
        allowed: float,
        sampled: float,
    ) -> float:
        """By the bound's own measures; above the slack if the slab must be taken again."""
        measures = trial.measures
        if measures.rounding > allowed:
            self.abandonment = Abandonment.for_rounding()
        elif trial.bound is None and trial.length * stepper.data.frequency < 1e-3:
            self.abandonment = Abandonment("the bound on the height of the error does not close")
        if self.abandonment or trial.bound is None:
            return 2 * _SLACK if self.abandonment else 2.0 ** _slab_order(stepper)
        # The measure has the residual in space too, which no shorter slab would reduce.
        whole = (measures.residual - measures.rounding) / max(
            allowed - measures.rounding, allowed / 3
        )
        ratio = max(min(whole, _PEAK_TO_MEAN * sampled), 1e-300)
        room = target.allowed / target.growth(stepper.t) - stepper.guarantee.value
        overdrawn = ratio > 1 and measures.residual > _ROOM_SHARE * room
        return max(ratio, 1.01 * _SLACK) if overdrawn else ratio

    def _plan_next(
        self,
        stepper: SplittingStepper,
        trial: SplittingTrial,
        factor: float,
        resolution: Resolution,
        allowed: float,
    ) -> None:
        if resolution.slow and resolution.ratio > _SLOW_MATTERS:  # leave the budget to it
            factor *= _SLOW_TIME_SHARE ** (1 / _slab_order(stepper))
        self.length = trial.length * min(max(factor, _FACTORS[0]), _FACTORS[1])
        self.since_change += 1
        if resolution.ratio > 1:
            self._grow(resolution)
        elif self.since_change >= self.patience and self.end - trial.end > 2 * self.length:
            sizes = resolution.coarser(_CUT_SHARE * allowed, self.least)
            pairs = zip(sizes, self.mesh.sizes, strict=True)
            smaller = self.mesh.with_sizes(
                new if new <= _SHRINK * old else old for new, old in pairs
            )
            if smaller is not self.mesh:
                self.mesh, self.since_change, self.patience = smaller, 0, self.patience + 2

    def _next_time(self, t: float) -> float:
        """The remaining time is cut into equal parts, so that the last is no sliver."""
        remaining, self.length = self.end - t, min(self.length, self.longest)
        count = math.ceil(remaining / self.length - _STRETCH)
        return self.end if count <= 1 else t + remaining / count

    def _check_reach(self, stepper: SplittingStepper, work: Work) -> None:
        """Give up the bound if it is too dear, and stop if the run is hopeless."""
        cells, size = self.mesh.cells, stepper.traits.bytes_per_unknown + 16 * self.kept_times
        share = work.share(stepper.count * cells, self.end - stepper.t, self.length)
        cause = beyond_reach(cells, size, self.length / self.end, work)
        if self._live_target(stepper):
            self.abandonment = Abandonment.for_work(math.inf if cause else share)
            if self.abandonment:
                self._start_afresh(stepper)
        elif cause:
            raise Stop(f"{cause}. Loosen tol, save fewer times, or smooth the data")
        else:
            self.hopeless_steps = work.watch(self.hopeless_steps, share, stepper.count * cells)

    def _start_afresh(self, stepper: SplittingStepper) -> None:
        """Without the bound, a far smaller grid and longer steps may do."""
        self.least = []
        self.mesh = stepper.mesh or first_grid(stepper.data, self.local_error)
        self.length = max(self.length, stepper.count * 0.01 / stepper.data.frequency)

    def _abandon_or_stop(self, stepper: SplittingStepper, cause: str) -> None:
        if self._live_target(stepper) is None:
            raise Stop(f"{cause}. Loosen tol, or smooth the data")
        self.abandonment = Abandonment(
            "no grid and step were found on which the bound closes", True
        )
        self._start_afresh(stepper)


def _slab_order(stepper: SplittingStepper) -> int:
    """That of its residual: of the Hermite interpolant, unless the splitting's is far lower."""
    return min(2 * stepper.count + 1, stepper.order + 2)


def first_grid(data: SeriesData, error: float) -> SeriesGrid:
    """One that holds u0 to a small share of that error."""
    squares, grid = squared_moduli(data.field.coefficients), data.grid
    floor = _JUMP_SHARE * error / grid.dimension
    sizes = (int(np.argmax(axis.tails(squares, i) <= floor)) for i, axis in enumerate(grid.axes))
    return grid.with_sizes(map(fast_size, sizes))
