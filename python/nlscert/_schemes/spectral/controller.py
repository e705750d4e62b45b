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
from ..._spaces.series.general_data import GeneralData
from ..._spaces.series.grid import SeriesGrid, squared_moduli
from ..._spaces.series.timeline import SLIVER
from .band import may_have_band
from .resolution import Resolution
from .stepper import SpectralStepper, splits
from .trial import SpectralTrial

_MOST_ATTEMPTS = 60  # at one stretch
# Runge–Kutta stretches differ widely in length. Accuracy is cheap in the long ones, so they take at
# most this share of the local error, and the short ones a multiple of their own.
_LONG_STRETCH, _SHORT_STRETCHES = 0.008, 3.4
_DISPERSIVE_SHARE = 0.14  # of the local error, for their grid: a pulse peaks between its checks
_LEAST_CALIBRATION = 0.01
_HOPELESS = 1e4  # of an allowance: a stretch with such an error says nothing of the grid
_SLIVERS_SHARE = 0.05  # of the budget, for the short pieces between breaks
_LEAST_GENERAL_CHARGE = 10_000  # unknowns × steps that take as long as NumPy's calls in a stretch
_SAFETY = 0.8  # the share of its allowance at which the next stretch aims
_SLACK = 2.5  # by which one may overshoot it
_ROOM_SHARE = 0.8  # of what is left of the bound's budget, the most that one slab may take
_SPACE_SHARE = 0.4  # of an allowance, for the residual in space
_JUMP_SHARE = 0.1  # of the whole budget, for what the first grid cuts off u0
_CUT_SHARE = 1.0  # of an allowance, for what a smaller grid cuts off; that is paid only once
_ESTIMATED_CUT_SHARE = 0.3  # of the local error
_SLOW_MATTERS, _SLOW_TIME_SHARE = 0.01, 0.3  # from this ratio of a slow tail, time takes less
_FACTORS = (0.2, 2.0)  # the range of the ratio of one length to the last
_RETAKE = 1.6  # a first stretch that could be this much longer is taken again,
_LONGEST_RETAKE = 6.0  # at most this much longer
_STRETCH = 0.05  # of a length, by which it may grow to avoid one more
_FIRST_PHASE = 2.0  # of the first step, at a relative error of 1
_FIRST_SLAB_PHASE, _PHASE_PER_DEGREE = 4.8, 0.38  # the same, of a collocated slab
_BROADENING = 1.15  # of the first grid: a nonlinear term soon widens the spectrum of u0
_SLABS_IN_ONE = 4
_SHRINK = 0.85  # an axis shrinks if it needs at most this share of its points
_FIRST_PAUSE, _LONGEST_PAUSE = 2, 8  # in stretches, between two measurements of the time error
_STEADY = 1.15  # the change of the peak, or of the length, that calls for a new one


@record(
    "spectral.controller",
    "start end local_error target longest kept_times mesh length least "
    "abandonment hopeless_steps since_change patience unchecked pause checked_peak "
    "calibration band",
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
    calibration: float = 0.3  # the error of a stretch over its embedded estimate
    band: list[int] = field(default_factory=list)  # of the modes that are stepped, if not all

    adaptive: ClassVar[bool] = True

    def step(self, stepper: SpectralStepper, scheme: Scheme, work: Work) -> SpectralTrial:
        # The first length is a guess. A later one is trusted, so the grid is blamed first.
        may_retake, trusted = stepper.mesh is None, stepper.mesh is not None
        if self.length == 0:
            self._prepare(stepper, work)
        for _ in range(_MOST_ATTEMPTS):
            self._check_reach(stepper, work)
            target, end = self._live_target(stepper), self._next_time(stepper)
            work.charge(self._charge(stepper))
            allowed = self._allowed(stepper, end)
            rate = allowed / (end - stepper.t)
            trial = stepper.attempt(end, self.mesh, rate, target is not None, self.band)
            if trial is None or (trial.own_error or 0.0) > _HOPELESS * allowed:
                may_retake, self.length = False, _FACTORS[0] * (end - stepper.t)
                continue
            resolution = at_end = self._resolution(
                stepper, trial.nodes[-1], trial.time_at(1), trial.force, rate
            )
            if (widest := trial.widest) is not None:
                force = stepper.data.padded_force(self.mesh, widest, stepper.t, with_kinks=True)
                resolution = self._resolution(stepper, widest, stepper.t, force, rate)
            if self.band and resolution.outside(self.band) > _SLACK:
                band = resolution.band(self.mesh, ())
                self.band = band if band and band[1] > self.band[1] else []
                continue
            if resolution.ratio > _SLACK and trusted:
                trusted = False
                self._grow(resolution, last=target is not None and end == self.end)
                continue
            trial.slow_tail = resolution.slow
            time, order = self._time_ratio(stepper, trial, allowed, resolution.ratio > 1)
            factor = (_SAFETY / max(time, 1e-300)) ** (1 / order)
            if may_retake and factor > _RETAKE and end < self.end and self.length < self.longest:
                may_retake, self.length = False, min(factor, _LONGEST_RETAKE) * trial.length
                if resolution.ratio > 1:
                    self._grow(resolution)
                continue
            if time <= _SLACK and resolution.ratio <= _SLACK and target is not None:
                time = self._measured_ratio(stepper, trial, target, allowed, time)
                factor = (_SAFETY / time) ** (1 / order)
            if max(time, resolution.ratio) <= _SLACK:
                self._plan_next(stepper, trial, factor, at_end, allowed)
                if target is None and may_have_band(stepper.data):
                    self.band = resolution.band(self.mesh, self.band)
                return trial
            # A step far too long also spoils the spectrum.
            if resolution.ratio > max(1.0, time / 10):
                self._grow(resolution)
            if not time <= 1:
                may_retake = False
                self.length = trial.length * min(max(factor, _FACTORS[0]), 0.9)
            if trial.own_error is None:
                self.unchecked = self.pause = 0
        self._abandon_or_stop(stepper, "no grid and step were found that meet the tolerance")
        return self.step(stepper, scheme, work)

    def _live_target(self, stepper: SpectralStepper) -> BoundTarget | None:
        return self.target if stepper.guarantee.alive and not self.abandonment else None

    def _allowed(self, stepper: SpectralStepper, end: float) -> float:
        """What a stretch may add to the bound, or to the error."""
        breaks = stepper.data.breaks
        if breaks.size:  # a piece may be a sliver, and still costs its rounding
            least = _SLIVERS_SHARE * (self.end - self.start) / breaks.size
            if end in breaks and (stepper.t in breaks or stepper.t == self.start):
                end = max(end, min(self.end, stepper.t + least))
        if target := self._live_target(stepper):
            return target.allowance(stepper.t, end, stepper.guarantee.value, _slab_order(stepper))
        share = (end - stepper.t) / (self.end - self.start)
        if not splits(stepper.data):
            share = min(_SHORT_STRETCHES * share, _LONG_STRETCH)
        return share * self.local_error * _amplification(stepper)

    def _charge(self, stepper: SpectralStepper) -> int:
        unknowns = stepper.count * stepper.fields * self.mesh.cells
        return max(unknowns, _LEAST_GENERAL_CHARGE * isinstance(stepper.data, GeneralData))

    def _rate(self, stepper: SpectralStepper) -> float:
        instant = 1e-3 * (self.end - stepper.t)
        return self._allowed(stepper, stepper.t + instant) / instant

    def _resolution(
        self, stepper: SpectralStepper, u: ComplexArray, t: float, force: Force, rate: float
    ) -> Resolution:
        span = None if self._live_target(stepper) else self.end - self.start
        allowed = _SPACE_SHARE * rate * (span or 1.0)
        if span and not splits(stepper.data):
            allowed = min(allowed, _DISPERSIVE_SHARE * self.local_error * _amplification(stepper))
        return Resolution(stepper.data, self.mesh, u, t, force, allowed, span)

    def _prepare(self, stepper: SpectralStepper, work: Work) -> None:
        """Guess the first length, and fit the grid to u0."""
        data, rate = stepper.data, self._rate(stepper)
        accuracy = min(rate / (data.norm * data.frequency), 1.0) ** (1 / _slab_order(stepper))
        phase = stepper.count * _FIRST_PHASE
        if stepper.collocation:
            phase = _FIRST_SLAB_PHASE + _PHASE_PER_DEGREE * stepper.collocation
        self.length = phase * accuracy / data.frequency
        while stepper.mesh is None:
            self._check_reach(stepper, work)
            u = stepper.grid.moved(stepper.u.coefficients, self.mesh)
            t = data.within(stepper.t, stepper.t, self.end)
            force = data.padded_force(self.mesh, u, t, with_kinks=False)
            resolution = self._resolution(stepper, u, t, force, self._rate(stepper))
            if resolution.ratio <= 1:
                sizes = resolution.coarser(
                    _JUMP_SHARE * self._allowed(stepper, self.end), self.least
                )
                more = 1.0 if data.problem._equation.linear or stepper.collocation else _BROADENING
                if not resolution.slow:
                    self.mesh = self.mesh.with_sizes(fast_size(more * size) for size in sizes)
                return
            self._grow(resolution)
            if stepper.collocation:  # a slab on too few points is not lost: it starts the next
                return

    def _grow(self, resolution: Resolution, last: bool = False) -> None:
        self.mesh, self.since_change = resolution.finer(last), 0
        self.band = resolution.band(self.mesh, ()) if self.band else []
        if resolution.blames_potential:
            self.least = list(self.mesh.sizes)

    def _time_ratio(
        self, stepper: SpectralStepper, trial: SpectralTrial, allowed: float, doubtful: bool
    ) -> tuple[float, int]:
        """The cost in time over its allowance, and the power of the length with which it grows."""
        if trial.bounded:
            return trial.sampled_residual() / allowed, _slab_order(stepper)
        # Each transform rounds, so a shorter step could gain nothing below this.
        rounding = 1e-15 * stepper.count * stepper.data.norm * _amplification(stepper)
        if trial.own_error is not None:
            return self._calibrated(stepper, trial, max(allowed, rounding)), stepper.order
        steady = 1 / _STEADY < trial.force.peak / (self.checked_peak or math.inf) < _STEADY
        if self.unchecked > 0 and steady and stepper.data.steady and not doubtful:
            self.unchecked -= 1
            return _SAFETY, stepper.order
        ratio = trial.time_error(stepper.order) / max(allowed, rounding)
        settled = _STEADY**-stepper.order < ratio / _SAFETY < _STEADY**stepper.order
        self.pause = min(max(2 * self.pause, _FIRST_PAUSE), _LONGEST_PAUSE) if settled else 0
        self.unchecked, self.checked_peak = self.pause, trial.force.peak
        return ratio, stepper.order

    def _calibrated(self, stepper: SpectralStepper, trial: SpectralTrial, allowed: float) -> float:
        """An embedded estimate is that of a lower order, and its terms may cancel from step to
        step. So now and then it is compared with the error of a stretch."""
        own = trial.own_error or 0.0
        if self.unchecked <= 0 and own > _SAFETY * allowed / 2:
            found = min(max(trial.time_error(stepper.order) / own, _LEAST_CALIBRATION), 1.0)
            steady = 1 / 2 < found / self.calibration < 2
            self.pause = min(max(2 * self.pause, _FIRST_PAUSE), 2 * _LONGEST_PAUSE) if steady else 1
            self.calibration, self.unchecked = math.sqrt(found * self.calibration), self.pause + 1
        self.unchecked -= 1
        return self.calibration * own / allowed

    def _measured_ratio(
        self,
        stepper: SpectralStepper,
        trial: SpectralTrial,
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
        ratio = max(min(whole, trial.sampling_error * sampled), 1e-300)
        room = target.allowed / target.growth(stepper.t) - stepper.guarantee.value
        overdrawn = ratio > 1 and measures.residual > _ROOM_SHARE * room
        return max(ratio, 1.01 * _SLACK) if overdrawn else ratio

    def _plan_next(
        self,
        stepper: SpectralStepper,
        trial: SpectralTrial,
        factor: float,
        resolution: Resolution,
        allowed: float,
    ) -> None:
        if resolution.slow and resolution.ratio > _SLOW_MATTERS:  # leave the budget to it
            factor *= _SLOW_TIME_SHARE ** (1 / _slab_order(stepper))
        cut_short = trial.end in stepper.data.breaks and factor > _FACTORS[1]
        length = trial.length * min(max(factor, _FACTORS[0]), _FACTORS[1])
        self.length = max(length, self.length) if cut_short else length
        # A collocated slab is as long as several others, and sets nothing up that it could reuse.
        slabs = _SLABS_IN_ONE if stepper.collocation else 1
        self.since_change += slabs
        if resolution.ratio > 1:
            self._grow(resolution)
        elif (
            self.since_change >= self.patience and slabs * (self.end - trial.end) > 2 * self.length
        ):
            cut = _CUT_SHARE * allowed
            if not trial.bounded:  # an estimate adds the cuts as independent errors
                cut = max(cut, _ESTIMATED_CUT_SHARE * self.local_error)
            sizes = resolution.coarser(cut, self.least)
            pairs = zip(sizes, self.mesh.sizes, strict=True)
            smaller = self.mesh.with_sizes(
                new if new <= _SHRINK * old else old for new, old in pairs
            )
            if smaller is not self.mesh:
                self.mesh, self.since_change, self.patience = smaller, 0, self.patience + 2

    def _next_time(self, stepper: SpectralStepper) -> float:
        """The time to the next break is cut into equal parts, so that the last is no sliver."""
        t, breaks, sliver = stepper.t, stepper.data.breaks, SLIVER * self.end
        ahead = breaks[(breaks > t + sliver) & (breaks < self.end - sliver)]
        stop = float(ahead[0]) if ahead.size else self.end
        self.length = min(self.length, self.longest)
        count = math.ceil((stop - t) / self.length - _STRETCH)
        return stop if count <= 1 else t + (stop - t) / count

    def _check_reach(self, stepper: SpectralStepper, work: Work) -> None:
        """Give up the bound if it is too dear, and stop if the run is hopeless."""
        cells, size = self.mesh.cells, stepper.traits.bytes_per_unknown
        size += 16 * stepper.fields * self.kept_times
        share = work.share(self._charge(stepper), self.end - stepper.t, self.length)
        cause = beyond_reach(cells, size, self.length / self.end, work)
        if target := self._live_target(stepper):
            self.abandonment = Abandonment.for_work(math.inf if cause else share, target)
            if self.abandonment:
                self._start_afresh(stepper)
        elif cause:
            raise Stop(f"{cause}. Loosen tol, save fewer times, or smooth the data")
        else:
            self.hopeless_steps = work.watch(self.hopeless_steps, share, self._charge(stepper))

    def _start_afresh(self, stepper: SpectralStepper) -> None:
        """Without the bound, a far smaller grid and longer steps may do."""
        self.least = []
        self.mesh = stepper.mesh or first_grid(stepper.data, self.local_error)
        self.length = max(self.length, stepper.count * 0.01 / stepper.data.frequency)

    def _abandon_or_stop(self, stepper: SpectralStepper, cause: str) -> None:
        if self._live_target(stepper) is None:
            raise Stop(f"{cause}. Loosen tol, or smooth the data")
        self.abandonment = Abandonment(
            "no grid and step were found on which the bound closes", True
        )
        self._start_afresh(stepper)


def _slab_order(stepper: SpectralStepper) -> int:
    """That of its residual: of the Hermite interpolant, unless the splitting's is far lower."""
    if stepper.collocation:
        return stepper.collocation
    return min(2 * stepper.count + 1, stepper.order + 2 * splits(stepper.data))


def _amplification(stepper: SpectralStepper) -> float:
    """Of the solution, by gain or a source. Its errors grow with it."""
    return max(1.0, math.sqrt(stepper.invariants.mass) / stepper.data.norm)


def first_grid(data: SeriesData, error: float) -> SeriesGrid:
    """One that holds u0 to a small share of that error."""
    squares, grid = squared_moduli(data.field.coefficients), data.grid
    floor = _JUMP_SHARE * error / grid.dimension
    sizes = (int(np.argmax(tails <= floor)) for tails in grid.tails(squares))
    return grid.with_sizes(map(fast_size, map(max, sizes, data.least_sizes)))
