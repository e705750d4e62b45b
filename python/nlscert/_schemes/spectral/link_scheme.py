"""The spectral method on a link. A pass goes through all of it, so one figure covers the whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._march.goal import Course, Goal
from ..._march.limits import Work
from ..._march.scheme import Orders
from ..._march.tuning import NEGLIGIBLE
from ..._problem.link import Link
from ..._problem.problem import Problem
from ..._spaces.series.data import SeriesData
from ..._spaces.series.gain import Gain
from ..._spaces.series.link_data import LinkData
from .controller import SeriesController
from .link_stepper import LinkState, LinkStepper, LinkTrial
from .projected import controller_for
from .scheme import SpectralScheme, first_grid, orders_without_bound
from .stepper import SpectralState, SpectralStepper
from .trial import SpectralTrial


class LinkController:
    """Each span has an equal share of the local error, relative to the light that enters it."""

    adaptive = True

    def __init__(self, course: Course, data: LinkData, work: Work) -> None:
        self.course, self.goal, self._data, self._work = course, course.goal, data, work
        self._inner: SeriesController | None = None
        self._of: SpectralStepper | None = None  # the stepper that it is for

    def in_span(self, stepper: LinkStepper) -> SeriesController:
        data, goal, course = self._data, self.goal, self.course
        legs = max(1.0, goal.span / data.problem._ends[-1] * len(data.problem._legs))
        level = goal.local_error / data.norm / legs
        stepper.accuracy = NEGLIGIBLE * level
        inner = stepper.in_span()
        if self._inner is None or self._of is not inner:
            end = data.local(stepper.leg, min(goal.end, data.junctions[stepper.leg + 1]))
            own = replace(goal, start=0.0, end=end, local_error=level * inner.data.norm, peak=0.0)
            first = first_grid(inner.data, own.local_error)
            begun = replace(course, goal=own) if inner.mesh else Course(own, first)
            self._inner, self._of = controller_for(begun, inner.data, self._work), inner
        return self._inner

    def step(self, stepper: LinkStepper) -> LinkTrial:
        control, data = self.in_span(stepper), self._data
        trial = control.step(stepper.in_span())
        assert isinstance(trial, SpectralTrial)
        start, junction = data.junctions[stepper.leg : stepper.leg + 2].tolist()
        end = min(junction, self.goal.end) if trial.end == control.goal.end else start + trial.end
        return LinkTrial(trial, stepper.t, end)

    def after(self, stepper: LinkStepper, trial: LinkTrial) -> None:
        assert self._inner is not None and self._of is not None
        self._inner.after(self._of, trial.inner)
        vars(self.course).update(vars(self._inner.course), goal=self.goal)


class LinkScheme(SpectralScheme):
    problem: Link

    @classmethod
    def refusal(cls, problem: Problem) -> str:
        assert isinstance(problem, Link)
        return next(filter(None, map(SpectralScheme.refusal, problem._spans)), "")

    def _data(self, tol: float | None, sizes: Sequence[int]) -> LinkData:
        self._ceiling = Gain.ceiling(tol)
        return LinkData(self.problem, tol, sizes)

    def stepper(self, data: Any, orders: Orders, ceiling: float, state: Any) -> Any:
        def of_span(span: SeriesData, inner: SpectralState | None) -> SpectralStepper:
            own = (
                self._or_the_users(orders_without_bound(span)) if self.method._adaptive else orders
            )
            return SpectralScheme.stepper(self, span, own, 0.0, inner)

        assert state is None or isinstance(state, LinkState)
        return LinkStepper(data, of_span, state, self._ceiling)

    def course(
        self, data: Any, goal: Goal, state: Any, orders: Orders | None
    ) -> tuple[Course, Orders]:
        mesh = state.u.mesh if state else data.grid
        return Course(goal, mesh), orders_without_bound(data.spans[0])

    def controller(self, data: Any, course: Course, work: Work) -> Any:
        return LinkController(course, data, work)
