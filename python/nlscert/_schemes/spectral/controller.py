"""Chooses the length of each stretch of steps, and the points along each axis.

With a bound target, each slab's residual is held to what the bound can afford. Without one, the
errors of the steps are held to the local error over the whole run, and no slab is ever formed.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.errors import warn
from ..._base.types import ComplexArray, RealArray
from ..._march.control import TIME_DOMINATES, WORTHWHILE, Controller
from ..._march.goal import BoundTarget
from ..._march.limits import Abandoned
from ..._march.stepper import Stepper
from ..._march.tuning import NEGLIGIBLE, ROUNDING, SAFETY, SLACK, SPACE_SHARE
from ..._spaces.series.amplified import Band
from ..._spaces.series.axis import fast_size
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.data import SEED_MARGIN, SeriesData
from ..._spaces.series.diagnosis import norm_at_turning_sides
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.grid_operator import Force
from ..._spaces.series.timeline import SLIVER
from . import adams
from .resolution import Resolution, sizes_holding, sizes_showing_aliases
from .seeds import (
    fastest_seed,
    sizes_for_coming_seeds,
    sizes_for_present_seeds,
)
from .stepper import ADAMS_STEPS, SpectralStepper
from .trial import SpectralTrial

_FIRST_PHASE = 2.0  # of the first step, at a relative error of 1
_SHORTEST_PHASE = 1e-3  # of a slab; if the bound does not close on that, it closes on none
# Runge–Kutta stretches are taken only if they are so many times as long as Adams stretches, since
# at the same local error they leave a larger error at the end.
_PREFERENCE = 2.0
_STABLE_PHASE = 1.5  # in a Runge–Kutta step
_ROWS_PER_STEP = 200  # of a dense matrix along an axis, that cost about as much as all else
_LEAST_GENERAL_CHARGE = 10_000  # unknowns × steps that take as long as NumPy's calls in a stretch


class SeriesController(Controller):
    _data: SeriesData
    _resolution: Resolution  # at the end of the last trial
    _warned = False

    @property
    def _grid(self) -> SeriesGrid:
        assert isinstance(self.course.mesh, SeriesGrid)
        return self.course.mesh

    def _prepare(self, stepper: SpectralStepper) -> None:
        data, course = self._data, self.course
        accuracy = min(self._rate(stepper) / (data.norm * data.frequency), 1.0)
        # A polynomial in time follows about one radian with every two of its terms.
        phase = max(stepper.count * _FIRST_PHASE, stepper.collocation / 2)
        course.length = phase * accuracy ** (1 / stepper.slab_order) / data.frequency
        while True:
            self._check_reach(stepper)
            resolution = self._probe(stepper, self._grid)
            grid = resolution.finer() if resolution.ratio > 1 else self._grid
            grid = _with_at_least(grid, self._least_sizes(stepper, resolution))
            if grid is course.mesh:
                break
            course.mesh = grid
        stepper.past = None
        self._choose_steps(stepper, course.length)

    def _longest(self, stepper: Stepper) -> float:
        """Unstable steps would fill the shortest waves with noise, which the grid would chase."""
        grid = self._data.on(self._grid).levels.grid
        rate = sum(term.stiffness(grid) for term in self._data.operator.by_field)
        stable = stepper.traits.substeps * _STABLE_PHASE / rate if rate else math.inf
        return min(super()._longest(stepper), stable)

    def _choose_steps(self, stepper: SpectralStepper, by_runge_kutta: float) -> None:
        """Adams steps, unless their stretch would be shorter than that one."""
        course, data = self.course, self._data
        if not stepper.may_take_multistep:
            return
        rate = 0.0
        if self._follows_ripples:
            rate = fastest_seed(
                data,
                stepper.u,
                self._grid,
                self._bands(stepper),
                self._peak(stepper),
                self.goal.span,
            )
        step = adams.longest_step(rate, self.goal.local_error / data.norm)
        longest = min(ADAMS_STEPS * stepper.count * step, self.goal.span)
        course.multistep = longest * (_PREFERENCE * min(longest, course.length) >= by_runge_kutta)

    def _review_steps(self, stepper: SpectralStepper, trial: SpectralTrial) -> None:
        """One Runge–Kutta step shows how it would do. Adams steps are tried ever more seldom."""
        course = self.course
        if stepper.multistep:
            stepper.multistep = False
            error = trial.error_by_runge_kutta(ADAMS_STEPS) / self.error_per_step(stepper)
            factor = self._ideal_factor(error, stepper.order) if error < math.inf else 0.0
            self._choose_steps(stepper, min(factor * trial.length, self._longest(stepper)))
        elif course.steps.bit_count() == 1:
            self._choose_steps(stepper, course.length)

    def _attempt(self, stepper: SpectralStepper, attempt: int) -> SpectralTrial | None:
        self._check_reach(stepper)
        stepper.multistep = self.course.multistep > 0
        self.course.length = min(self.course.length, self.course.multistep or math.inf)
        course, target, end = self.course, self._target(stepper), self._end_of_stretch(stepper)
        self._work.charge(self._charge(stepper))
        allowed, length = self._allowed(stepper, end), end - stepper.t
        trial = stepper.attempt(end, self._grid, allowed / length)
        if trial is None:
            self._shorten(length)
            return None
        self._resolution = worst = self._resolve(
            stepper, trial.nodes[-1], trial.time_at(1), trial.force
        )
        if trial.widest is not None:
            force = self._data.padded_force(self._grid, trial.widest, stepper.t, with_kinks=True)
            within = self._resolve(stepper, trial.widest, stepper.t, force)
            worst = max(worst, within, key=lambda each: each.ratio)
        trial.slow_tail = worst.slow
        time = self._time_ratio(stepper, trial, allowed, doubtful=attempt > 0 or worst.ratio > 1)
        order = self._order(stepper)
        if time <= 1 and self._retakes(stepper, trial, self._ideal_factor(time, order), attempt):
            course.mesh = worst.finer() if worst.ratio > 1 else course.mesh
            return None
        if target and max(time, worst.ratio) <= SLACK:
            time = self._measured_ratio(stepper, trial, target, allowed, time)
        factor = self._ideal_factor(time, order)
        # A grid that falls short is refined for the next stretch, but the last has no next.
        if time <= SLACK and worst.ratio <= (SLACK if target or end < self.goal.end else 1):
            # A stretch that was cut short by a break says nothing against a longer one.
            least = course.length if end in self._data.breaks and factor > 2 else 0.0
            course.length = max(length * min(factor, 2.0), least)
            return trial
        if worst.ratio > max(1.0, time / TIME_DOMINATES):
            course.mesh = worst.finer()
            self._check_sides(stepper)
        if not time <= 1:
            self._shorten(length, factor)
        return None

    def _order(self, stepper: SpectralStepper) -> int:
        return stepper.slab_order if self._target(stepper) else stepper.traits.accuracy_order

    def _remesh(self, stepper: SpectralStepper, trial: SpectralTrial) -> None:
        resolution, course, grid = self._resolution, self.course, self._grid
        if self._due_for_review:
            self._review_steps(stepper, trial)
        if resolution.ratio > 1:
            course.mesh = resolution.finer()
            self._check_sides(stepper)
        elif self._due_for_review or stepper.collocation:
            least = self._least_sizes(stepper, resolution)
            course.mesh = _with_at_least(grid, least)
            if course.mesh is grid and self.goal.end - stepper.t > course.length:
                course.mesh = self._coarser(stepper, np.maximum(least, resolution.needed()))

    def _check_sides(self, stepper: SpectralStepper) -> None:
        """At once, since the run may take long from here."""
        if not self._data.problem.rotation or self._warned:
            return
        if norm_at_turning_sides(stepper.grid, stepper.u.coefficients) > self._local_error(stepper):
            self._warned = True
            warn(
                "The cloud reaches the sides of the box, where the rotation jumps. That takes very "
                "fine grids, and the result is that of this box alone. Widen the box."
            )

    def _coarser(self, stepper: SpectralStepper, least: RealArray) -> SeriesGrid:
        """What is cut off is paid for only once, so it may take a stretch's whole allowance."""
        grid, cut = self._grid, self._rate(stepper) * self.course.length
        if not self._target(stepper):  # an estimate adds the cuts as independent errors
            cut = max(cut, SPACE_SHARE / 2 * self._local_error(stepper))
        wanted = np.maximum(least, sizes_holding(grid, stepper.u.coefficients, cut))
        pairs = zip(map(fast_size, wanted), grid.sizes, strict=True)
        smaller = grid.with_sizes(new if new <= WORTHWHILE * old else old for new, old in pairs)
        if smaller is grid:
            return grid
        # V may have a feature between its points.
        probe = self._probe(stepper, smaller)
        fits = probe.ratio <= SAFETY and (self._least_sizes(stepper, probe) <= smaller.sizes).all()
        return smaller if fits else grid

    def _peak(self, stepper: SpectralStepper) -> float:
        return max(self.goal.peak, stepper.peak)

    def _bands(self, stepper: SpectralStepper) -> list[Band]:
        data, goal, t, peak = self._data, self.goal, stepper.t, self._peak(stepper)
        gain = data.gain_after(t)
        exponent = min(goal.exponent, (goal.end - t) * data.growth_rate(peak) + gain)
        # In a link, what one span leaves out may grow in any that follows.
        lasts = math.isinf(goal.exponent) or (data.linked and self._follows_ripples)
        return data.bands(stepper.u, peak, math.inf if lasts else exponent, gain)

    def _least_sizes(self, stepper: SpectralStepper, resolution: Resolution) -> RealArray:
        """For what the residual does not show: faint seeds, and aliases that coincide or last."""
        data, bands = self._data, self._bands(stepper)
        allowed, long = self._local_error(stepper), self._follows_ripples
        # The band of a solution that is yet to grow is not known.
        margin = math.inf if data.may_grow else SEED_MARGIN[self._grid.dimension] if long else 1.0
        sizes = np.zeros(self._grid.dimension) + sizes_for_present_seeds(
            bands, stepper.u, allowed, margin
        )
        if self.goal.least_sizes is not None:
            sizes = np.maximum(sizes, self.goal.least_sizes)
        if data.linked and long:  # another span may amplify any wave that is there
            held = sizes_holding(stepper.grid, u := stepper.u.coefficients, ROUNDING * l2_norm(u))
            sizes = np.maximum(sizes, held)
        if data.problem._equation.nonlinear_terms:
            sizes = np.maximum(sizes, sizes_showing_aliases(stepper.grid, stepper.u.coefficients))
        for band in bands if long else []:
            sizes = np.maximum(sizes, sizes_for_coming_seeds(band, stepper.u, allowed, resolution))
        return sizes

    def _local_error(self, stepper: SpectralStepper) -> float:
        """Errors grow and shrink with the solution."""
        size = l2_norm(stepper.u.coefficients) / self._data.norm
        return self.goal.local_error * max(size, float(self._data.scale(stepper.t)))

    def error_per_step(self, stepper: SpectralStepper) -> float:
        """For the lower order of a pair, whose error exceeds the true one by 1/(a step's phase)."""
        return self._local_error(stepper) / (self._data.frequency * self.goal.span)

    def _brevity(self, t: float) -> float:
        """How many times the usual allowance for each unit of time holds from t on.

        Each piece between two breaks has a small share of the whole, however brief it is.
        """
        breaks, end = self._data.breaks, self._data.problem.T
        if not breaks.size:
            return 1.0
        piece = np.diff([0.0, *breaks, end])[np.searchsorted(breaks, t + SLIVER * end)]
        return max(1.0, NEGLIGIBLE / 2 / breaks.size * self.goal.span / float(piece))

    def _allowed(self, stepper: SpectralStepper, end: float) -> float:
        """What a stretch may add to the bound, or to the error."""
        goal, t = self.goal, stepper.t
        end = max(end, min(goal.end, t + (end - t) * self._brevity(t)))
        if target := self._target(stepper):
            return target.allowance(t, end, stepper.guarantee, stepper.slab_order)
        return (end - t) / goal.span * self._local_error(stepper)

    def _rate(self, stepper: SpectralStepper) -> float:
        """The allowance for each unit of time."""
        if target := self._target(stepper):
            return target.rate(stepper.t, stepper.guarantee, stepper.slab_order)
        return self._local_error(stepper) / self.goal.span

    def _probe(self, stepper: SpectralStepper, grid: SeriesGrid) -> Resolution:
        """Of the present solution, on any grid."""
        u = stepper.grid.moved(stepper.u.coefficients, grid)
        t = self._data.within(stepper.t, stepper.t, self.goal.end)
        with_kinks = self.goal.bound_alone and stepper.mesh is not None
        return self._resolve(stepper, u, t, self._data.padded_force(grid, u, t, with_kinks), grid)

    def _resolve(
        self,
        stepper: SpectralStepper,
        u: ComplexArray,
        t: float,
        force: Force,
        grid: SeriesGrid | None = None,
    ) -> Resolution:
        span, brevity = None if self.goal.bound_alone else self.goal.span, self._brevity(stepper.t)
        allowed = SPACE_SHARE * self._rate(stepper) * (span or brevity)
        return Resolution(self._data, grid or self._grid, u, t, force, allowed, span, brevity)

    def _time_ratio(
        self, stepper: SpectralStepper, trial: SpectralTrial, allowed: float, doubtful: bool
    ) -> float:
        """The cost in time over its allowance."""
        data, goal = self._data, self.goal
        if trial.bounded:
            return trial.sampled_residual() / allowed
        # Each transform rounds, so a shorter step could gain nothing below this.
        rounding = NEGLIGIBLE * ROUNDING * stepper.count * data.norm / goal.local_error
        rounding *= self._local_error(stepper)
        if trial.own_error is not None:
            per_step = self.error_per_step(stepper)
            return trial.own_error / max(stepper.traits.substeps * per_step, rounding)
        # A measurement nearly doubles the cost, so a stretch that is like the last goes without.
        pairs = (trial.force.peak, stepper.peak), (trial.length, stepper.length)
        alike = all(min(pair) ** 2 > WORTHWHILE * max(pair) ** 2 for pair in pairs)
        if alike and data.operator.steady and not (doubtful or self._due_for_review):
            return SAFETY
        return trial.time_error() / max(allowed, rounding)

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
            raise Abandoned.for_rounding()
        if trial.bound is None:
            if trial.length * self._data.frequency < _SHORTEST_PHASE:
                raise Abandoned("the bound on the height of the error does not close")
            return 2.0**stepper.slab_order
        # The measure has the residual in space too, which no shorter slab would reduce.
        available = max(allowed - measures.rounding, allowed / SLACK)
        in_time = 2 * sampled + measures.of_data / available
        ratio = min((measures.residual - measures.rounding) / available, in_time)
        room = target.room(stepper.t, stepper.guarantee)
        return (
            max(ratio, SLACK / SAFETY) if ratio > 1 and measures.residual > SAFETY * room else ratio
        )

    def _end_of_stretch(self, stepper: SpectralStepper) -> float:
        breaks, end = self._data.breaks, self.goal.end
        ahead = breaks[(breaks > stepper.t + SLIVER * end) & (breaks < end - SLIVER * end)]
        return self._next_time(stepper, float(ahead[0]) if ahead.size else end)

    def _charge(self, stepper: SpectralStepper) -> int:
        general = bool(self._data.problem._equation.beyond_standard)
        grid = self._grid
        # Dense matrices make a radial transform, and bound what a plane or a volume misreads of V.
        misread = stepper.guarantee.alive and self._data.operator.potentials.present
        rows = max(grid.sizes) if misread and grid.dimension > 1 else grid.sizes[0] * grid.radial
        points = int(grid.cells * (1 + rows / _ROWS_PER_STEP))
        return max(stepper.count * stepper.fields * points, general * _LEAST_GENERAL_CHARGE)

    def _check_reach(self, stepper: SpectralStepper) -> None:
        size = stepper.traits.bytes_per_unknown + 16 * stepper.fields * self.goal.kept_times
        # Without a bound that is the peak, with the two grids for which the limit leaves room.
        size /= 1 if stepper.guarantee.alive else 2
        self._require_reach(stepper, self._grid.cells, self._charge(stepper), size)


def _with_at_least(grid: SeriesGrid, sizes: RealArray) -> SeriesGrid:
    pairs = zip(grid.sizes, sizes.tolist(), strict=True)
    return grid.with_sizes(fast_size(least) if least > size else size for size, least in pairs)
