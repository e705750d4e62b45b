"""Takes one path after another along a schedule, with programs that are compiled once."""

from __future__ import annotations

import functools
import math

import numpy as np

from ..._base.types import ComplexArray
from ..._march.limits import Stop
from ..._march.tuning import NEGLIGIBLE, SLACK
from ..._problem.terms.noise import Seed
from ..._spaces.mesh import Field
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.link_data import LinkData
from ..._spaces.series.projected_data import ProjectedData
from .adams import Adams, Past
from .integrator import Integrator
from .link_stepper import absorbers_resolved
from .runge_kutta import RungeKutta
from .schedule import Schedule, Stretch, span_of, spans_of
from .scheme import SpectralScheme
from .stepper import integrator_for

_ADAMS_STEPS = (12, 128)  # the fewest that pay for their start, and the most at a time
_LONGEST_RESPACING = 2.0  # of the past of Adams steps
# A path that is harder than the pilot has a stretch halved until its error is that of the pilot.
# The coarse run is allowed as much more as its longer steps make.
_MOST_HALVINGS, _COARSE_ALLOWANCE = 6, 16.0


class Walker:
    def __init__(self, scheme: SpectralScheme, tol: float, schedule: Schedule, fine: bool) -> None:
        data = scheme.take_in(tol)
        assert isinstance(data, ProjectedData | LinkData)
        self._data, self._spans, self._schedule, self._fine = data, spans_of(data), schedule, fine
        self._tol, self._allowance = tol, 1.0 if fine else _COARSE_ALLOWANCE
        self.grid = data.grid.with_sizes(schedule.sizes[fine])
        self._integrator = functools.cache(self._integrator_of)
        self._adams = functools.cache(self._adams_of)
        self._past: Past | None = None

    def _integrator_of(self, span: ProjectedData) -> Integrator:
        kind, order = integrator_for(span)
        assert order is not None
        return kind(span, self.grid, order)

    def _adams_of(self, span: ProjectedData) -> Adams:
        starter = self._integrator(span)
        assert isinstance(starter, RungeKutta)
        return Adams(span, starter)

    def walk(self, seed: Seed) -> ComplexArray:
        """[saved time, ...]: the coefficients on the least grid that holds the cutoff."""
        data, band, stretches = self._data, self._spans[0].band, self._schedule.stretches
        start = self._spans[0].initial(seed).coefficients
        saved, u = [start] * self._schedule.saves_start, band.moved(start, self.grid)
        for stretch in stretches:
            span = self._spans[span_of(data, stretch.leg)]
            if stretch.start == 0:
                span.seed, self._past = seed, None
                span.noise_source = span.source_in(stretch.leg if span.linked else None)
                u = self._through_elements(u, stretch.leg, seed, "before")
            u = self._along(u, span, stretch)
            if stretch.end == span.problem.T:
                u = self._through_elements(u, stretch.leg, seed, "after")
            saved += [self.grid.moved(u, band)] * stretch.saves
        return np.array(saved)

    def _through_elements(self, u: ComplexArray, leg: int, seed: Seed, side: str) -> ComplexArray:
        if not isinstance(data := self._data, LinkData):
            return u
        elements = getattr(data.problem._leg(leg), side)
        accuracy = NEGLIGIBLE * self._tol / len(data.junctions) * self._allowance
        with absorbers_resolved():
            passed = data.lumped.passed(Field(self.grid, 0, u), elements, leg, seed, accuracy)
        return passed.coefficients

    def _along(self, u: ComplexArray, span: ProjectedData, stretch: Stretch) -> ComplexArray:
        past, before = None if stretch.start in span.breaks else self._past, l2_norm(u)
        allowed = SLACK * stretch.steps * stretch.allowed * self._allowance
        for halvings in range(_MOST_HALVINGS + 1):
            with np.errstate(all="ignore"):
                end, error = self._steps(u, span, stretch, past, self._fine + halvings)
            if error <= allowed * max(before, l2_norm(end)) < math.inf:
                return end
        raise Stop(
            f"even steps {2**_MOST_HALVINGS} times shorter than the first path's do not follow it; "
            "it may collapse. Lower tol, or the cutoff"
        )

    def _steps(
        self, u: ComplexArray, span: ProjectedData, at: Stretch, past: Past | None, halvings: int
    ) -> tuple[ComplexArray, float]:
        count, length, (fewest, most) = at.steps * 2**halvings, at.step / 2**halvings, _ADAMS_STEPS
        if not (at.multistep and at.steps >= fewest):
            # Each Runge–Kutta step is then as long as an Adams step, and so more accurate.
            u, error = self._integrator(span).advance(u, at.start, length, count)
            self._past = None
            return u * np.exp(-1j * span.carrier * (at.end - at.start)), error
        past, error = past if past and length <= _LONGEST_RESPACING * past.step else None, 0.0
        for numbers in np.array_split(np.arange(count), math.ceil(count / most)):
            t = at.start + length * int(numbers[0])
            steps, past = self._adams(span).steps(u, past, t, length, len(numbers), False)
            phase = np.exp(-1j * span.carrier * length * len(numbers))
            u, past, error = phase * steps.nodes[-1], past.turned(phase), error + (steps.error or 0)
        self._past = past
        return u, error
