"""The grid and the steps that all paths of an ensemble share, from one adaptive pilot path."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.types import RealArray
from ..._march.forecast import Forecast
from ..._march.goal import Course, Goal
from ..._march.limits import Work
from ..._spaces.series.axis import fast_size
from ..._spaces.series.link_data import LinkData
from ..._spaces.series.projected_data import ProjectedData
from .scheme import SpectralScheme, orders_without_bound

_FEWEST_STRETCHES = 2  # so that the grid is looked at on the way
_ALIKE = 1.5  # stretches whose steps differ by less are joined, and take the shorter
_FINER = 1.25  # the fine grid over the pilot's, unless that has no aliases
_SLIVER = 1e-9  # of a span: a saved time so near to a stop is taken there


@dataclass(frozen=True)
class Stretch:
    """Even steps within one leg, in its own distance. Each may err by `allowed` times the norm."""

    leg: int
    start: float
    end: float
    steps: int
    multistep: bool
    allowed: float
    saves: int = 0  # the number of saved times at its end

    @property
    def step(self) -> float:
        return (self.end - self.start) / self.steps


@dataclass(frozen=True)
class Schedule:
    """That of the coarse runs. The fine ones halve each step. `sizes` are those of both grids."""

    stretches: tuple[Stretch, ...]
    sizes: tuple[tuple[int, ...], tuple[int, ...]]
    saves_start: int

    @property
    def points(self) -> int:
        return math.prod(self.sizes[1])

    @property
    def steps(self) -> int:
        """Of a fine run."""
        return 2 * sum(each.steps for each in self.stretches)


def spans_of(data: ProjectedData | LinkData) -> list[ProjectedData]:
    spans = data.spans if isinstance(data, LinkData) else [data]
    return [each for each in spans if isinstance(each, ProjectedData)]


def span_of(data: ProjectedData | LinkData, leg: int) -> int:
    return data.problem._leg(leg).kind if isinstance(data, LinkData) else 0


def pilot_schedule(scheme: SpectralScheme, tol: float, times: RealArray, work: Work) -> Schedule:
    data = scheme.take_in(tol)
    assert isinstance(data, ProjectedData | LinkData)
    for span in spans_of(data):
        span.for_means = True
    taken, meshes = zip(*_pilot(scheme, data, tol, work), strict=True)
    sizes = np.max(meshes, axis=0).tolist()
    exact = all(span.has_no_aliases(sizes) for span in spans_of(data))
    finer = sizes if exact else [fast_size(_FINER * size) for size in sizes]
    junctions = data.junctions if isinstance(data, LinkData) else np.array([0, data.problem.T])
    stretches: list[Stretch] = []
    for leg, group in itertools.groupby(taken, lambda each: each.leg):
        span, slack = spans_of(data)[span_of(data, leg)], _SLIVER * np.ptp(junctions[leg : leg + 2])
        own = times[(times > junctions[leg] + slack) & (times <= junctions[leg + 1] + slack)]
        stretches += _cut(_joined(list(group), span.breaks), own - junctions[leg], slack)
    saves_start = len(times) - sum(each.saves for each in stretches)
    return Schedule(tuple(stretches), (tuple(sizes), tuple(finer)), saves_start)


def _pilot(
    scheme: SpectralScheme, data: Any, tol: float, work: Work
) -> Iterator[tuple[Stretch, Sequence[int]]]:
    end = data.problem.T
    exponent = Forecast.steady(data, data.peak, 0.0, end).rise
    exponent = math.inf if data.may_grow else exponent
    goal = Goal(0.0, end, tol * data.norm, None, end / _FEWEST_STRETCHES, data.peak, exponent)
    stepper: Any = scheme.stepper(data, orders_without_bound(spans_of(data)[0]), 0.0, None)
    control: Any = scheme.controller(data, Course(goal, data.grid), work)
    linked = isinstance(data, LinkData)
    while stepper.t < end:
        leg, of_span = (stepper.leg, control.in_span(stepper)) if linked else (0, control)
        trial = control.step(stepper)
        inner, own = (stepper.in_span(), trial.inner) if linked else (stepper, trial)
        steps, multistep = inner.traits.substeps, inner.multistep
        stepper.accept(trial)
        allowed = of_span.error_per_step(inner) / (inner.u.norm() or inner.data.norm)
        yield Stretch(leg, own.start, own.end, steps, multistep, allowed), own.mesh.sizes
        control.after(stepper, trial)


def _joined(stretches: Sequence[Stretch], breaks: RealArray) -> Iterator[Stretch]:
    whole, shortest, longest = stretches[0], stretches[0].step, stretches[0].step
    for each in stretches[1:]:
        least, most = min(shortest, each.step), max(longest, each.step)
        if most < _ALIKE * least and each.multistep == whole.multistep and each.start not in breaks:
            whole = replace(whole, end=each.end, allowed=max(whole.allowed, each.allowed))
            shortest, longest = least, most
        else:
            yield _with_step(whole, shortest)
            whole, shortest, longest = each, each.step, each.step
    yield _with_step(whole, shortest)


def _with_step(stretch: Stretch, step: float) -> Stretch:
    return replace(stretch, steps=max(1, math.ceil((stretch.end - stretch.start) / step - _SLIVER)))


def _cut(stretches: Iterator[Stretch], saved: RealArray, slack: float) -> Iterator[Stretch]:
    waiting = saved.tolist()
    for stretch in stretches:
        start = stretch.start
        while waiting and waiting[0] < stretch.end - slack:
            end = waiting.pop(0)
            yield _with_step(replace(stretch, start=start, end=end, saves=1), stretch.step)
            start = end
        saves = bisect.bisect_right(waiting, stretch.end + slack)
        del waiting[:saves]
        yield _with_step(replace(stretch, start=start, saves=saves), stretch.step)
