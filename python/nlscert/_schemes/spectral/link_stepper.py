"""A pass through a link. Within each span an ordinary stepper works in that span's own distance."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..._base.records import record
from ..._base.types import RealArray
from ..._bounds.bound import Guarantee
from ..._march.limits import OutOfReach, Stop
from ..._march.stepper import Traits
from ..._problem.elements import Element
from ..._problem.equation import Sums
from ..._spaces.mesh import Field
from ..._spaces.piece import Piece
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid
from ..._spaces.series.link_data import LinkData
from ..._spaces.series.lumped import UnresolvedAbsorber
from .stepper import SpectralState, SpectralStepper
from .trial import SpectralTrial

StepperOfSpan = Callable[[SeriesData, SpectralState | None], SpectralStepper]


@contextlib.contextmanager
def absorbers_resolved() -> Iterator[None]:
    """Or else the run stops."""
    try:
        yield
    except UnresolvedAbsorber as cause:
        raise OutOfReach(str(cause)) from None


@record("link.state", "t u step leg entry inner")
@dataclass(frozen=True)
class LinkState:
    """At a junction, `leg` is the one that comes next, and there is no `entry` to its span yet."""

    t: float
    u: Field
    step: float
    leg: int
    entry: Field | None = None
    inner: SpectralState | None = None

    @property
    def guarantee(self) -> Guarantee:
        return Guarantee()

    def solution(self) -> Field:
        return self.u


@dataclass(frozen=True)
class LinkTrial:
    inner: SpectralTrial
    start: float
    end: float
    strain: float = 0.0

    @property
    def mesh(self) -> SeriesGrid:
        return self.inner.mesh

    @property
    def dropped(self) -> float:
        return self.inner.dropped

    @property
    def unseen(self) -> float:
        return self.inner.unseen


class LinkStepper:
    """`accuracy` is the share of the norm that an element may lose; by default the grid stays."""

    degree = 0
    guarantee = Guarantee()

    def __init__(
        self,
        data: LinkData,
        of_span: StepperOfSpan,
        state: LinkState | None,
        ceiling: float = math.inf,
    ) -> None:
        """A norm above `ceiling` stops the run."""
        self.data, self._of_span, self._ceiling, self.accuracy = data, of_span, ceiling, math.inf
        self._take_up(state)

    def _take_up(self, state: LinkState | None) -> None:
        data, of_span = self.data, self._of_span
        start = state or LinkState(0.0, data.field, 0.0, 0)
        self.t, self.u, self._step, self.leg = start.t, start.u, start.step, start.leg
        self.mesh = state and state.u.mesh
        self.peak, self.invariants = data.peak, data.invariants
        self._entry = start.entry
        self._lent: Traits | None = None
        self._inner: SpectralStepper | None = None
        if start.entry is not None:
            self._inner = of_span(data.of_leg(self.leg, start.entry), start.inner)
        self._last = self._inner or of_span(data.spans[0], None)  # which took the last step
        self._last_leg, self._arrival = self.leg, (self.t, self.u)

    @property
    def traits(self) -> Traits:
        return self._last.traits

    @traits.setter
    def traits(self, of_another: Traits) -> None:
        self._lent = of_another

    def in_span(self) -> SpectralStepper:
        """At a junction the light first goes through any elements before the span."""
        if self._inner is None:
            data = self.data
            self._entry = self._through(data.problem._leg(self.leg).before)
            self._inner = self._of_span(data.of_leg(self.leg, self._entry), None)
        return self._inner

    def _through(self, elements: Sequence[tuple[int, Element]]) -> Field:
        with absorbers_resolved():
            seed = self.data.problem.seed
            return self.data.lumped.passed(self.u, elements, self.leg, seed, self.accuracy)

    def attempt(self, end: float, mesh: SeriesGrid, tolerance: float) -> LinkTrial | None:
        if end > self.data.junctions[self.leg + 1]:
            return None
        inner = self.in_span()
        inner.traits = self._lent or inner.traits
        trial = inner.attempt(self.data.local(self.leg, end), mesh, tolerance)
        return None if trial is None else LinkTrial(trial, self.t, end)

    def accept(self, trial: LinkTrial) -> list[dict[str, float]]:
        """A step that stops the run is undone, since the history will not have it."""
        before = None if self.mesh is None else self.state()
        try:
            return self._accepted(trial)
        except Stop:
            self._take_up(before)
            raise

    def _accepted(self, trial: LinkTrial) -> list[dict[str, float]]:
        data, link, inner = self.data, self.data.problem, self.in_span()
        *first, row = inner.accept(trial.inner)
        if self.mesh is not None:
            first = []
        elif link._leg(0).before:
            first = [first[0] | {"mass": data.invariants.mass, "peak": data.peak}]
        self._last, self._last_leg, self._arrival = inner, self.leg, (self.t, self.u)
        self.t, self._step, self.mesh = trial.end, trial.end - trial.start, trial.mesh
        self.u, self.peak, self.invariants = inner.u, inner.peak, inner.invariants
        if self.t == data.junctions[self.leg + 1]:
            row |= self._leave_span(inner)
        if (growth := math.sqrt(self.invariants.mass) / data.norm) > self._ceiling:
            raise Stop(
                f"gain has multiplied the norm by {growth:.1e}, so that rounding alone exceeds "
                "tol. Check that gain and loss balance; or, for a laser that starts from noise, "
                "give link the energy that you expect as reference_energy"
            )
        return [*first, row | {"t": self.t}]

    def _leave_span(self, inner: SpectralStepper) -> dict[str, float]:
        """The history has the solution after the elements."""
        after = self.data.problem._leg(self.leg).after
        self.u = self._through(after)
        self.leg, self._inner, self._entry = self.leg + 1, None, None
        if not after:
            return {}
        grid = self.u.mesh
        assert isinstance(grid, SeriesGrid)
        seen = inner.data.padded_force(grid, self.u.coefficients, inner.t, with_kinks=False)
        sums: Sums = seen.integrals
        self.peak, self.invariants = seen.peak, sums
        energy = inner.data.problem._equation.energy(sums)
        return {"mass": sums.mass, "energy": energy, "peak": seen.peak}

    def field(self, t: float) -> Field:
        (start, arrived), slack = self._arrival, self.data.slack
        if t >= self.t - slack * (self._inner is None):
            return self.u
        if t <= start + slack and start == self.data.junctions[self._last_leg]:
            return arrived
        return self._last.field(self.data.local(self._last_leg, t))

    def fields_at(self, times: RealArray) -> list[Field]:
        return list(map(self.field, times.tolist()))

    def pieces(self, start: float) -> list[Piece]:
        offset = float(self.data.junctions[self._last_leg])
        pieces = self._last.pieces(self.data.local(self._last_leg, start))
        ends = [start, *(offset + piece.end for piece in pieces[:-1]), self.t]
        return [replace(p, start=a, end=b) for p, a, b in zip(pieces, ends, ends[1:], strict=False)]

    def displaced(self, trial: LinkTrial, displace: Callable[[Field], Field]) -> LinkState:
        if self.in_span().mesh is None and self.data.problem._leg(self.leg).before:
            return LinkState(self.t, displace(self.u), self._step, self.leg)
        inner = self.in_span().displaced(trial.inner, displace)
        return LinkState(self.t, inner.u, self._step, self.leg, self._entry, inner)

    def state(self) -> LinkState:
        if self._inner is None or self._inner.mesh is None:
            return LinkState(self.t, self.u, self._step, self.leg)
        return LinkState(self.t, self.u, self._step, self.leg, self._entry, self._inner.state())
