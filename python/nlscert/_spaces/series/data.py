"""The data on a box."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..._base.memory import keep_freed_arrays
from ..._base.types import ComplexArray, RealArray
from ..._problem.equation import Sums
from ..._problem.problem import Problem
from ..._problem.terms.rotation import Rotation
from ..data import Data, check_size
from ..discrepancy import Discrepancy
from ..mesh import Field, Mesh
from .amplified import Amplifier, Band
from .collective import inner, l2_norm, largest, profile, total
from .excursions import Excursions, objection_to_leaving
from .gain import Gain
from .grid import SeriesGrid, squared_moduli
from .grid_operator import Force, GridOperator
from .initial import InitialSurvey
from .operator import Operator
from .potential import cached

_DEFAULT_TOLERANCE = 1e-3  # on given steps, for the part of u beyond a table
_LONG_RUN = 5.0  # an exponent from which on the faintest parts of u0 may matter
_DEEPEST_LOSS = 1e-2  # in amplitude, 40 dB: no amplifier makes up for more
_DARK = 1e-40  # of a link's norm
_SCALE_TIMES = 65
_ROUNDING = 1e-14  # of ‖u0‖
_WALL_PROBES = 64  # along each axis
# The points for u0 over those of a band. In 1D they are cheap, so resonances of high order count.
SEED_MARGIN = {1: 4.0, 2: 1.0, 3: 1.0}


class SeriesData(Data):
    """u0 as a truncated series, `field`, and the operator.

    `unresolved` says why there can be no guarantee, if so, and `obstacle` why there can be none for
    a nonlinear equation. `carrier` is the mean frequency of u0, and `height` the largest
    value of what was cut.
    """

    distance_before = 0.0  # that the light has gone in this span, in the earlier rounds of a link

    def __init__(
        self,
        problem: Problem,
        tol: float | None,
        sizes: Sequence[int] = (),
        checked: bool = True,
        linked: bool = False,
    ) -> None:
        """`sizes` are those of a given grid, for which the series is kept at least that long.

        If it is `linked`, other spans follow, which may amplify any wave.
        """
        super().__init__(problem)
        self.linked, self._norm_if_dark = linked, float(linked)
        keep_freed_arrays()
        self.operator, self._tol, self._rough = Operator(problem), tol, False
        self.symbol, table = self.operator.symbol, bool(problem._equation.table)
        self.tabulated = table and not problem.beyond_table
        self._excursions = Excursions(problem) if table and problem.beyond_table else None
        self._on_grids: dict[tuple[int, ...], GridOperator] = {}
        surveys = [InitialSurvey(given, problem, tol, sizes) for given in problem._initials]
        self.discrepancy = Discrepancy()  # until the last series is known
        self._take(surveys, sizes, whole=False)
        # What was cut could be a seed: in this run if it is long, or in one that continues it.
        long = problem.T * self.growth_rate(self.peak) > _LONG_RUN or self.may_grow or linked
        bands = [band.sizes for band in self.bands(self.field, self.peak, math.inf, math.inf)]
        if long or (bands and (np.max(bands, axis=0) > self.grid.sizes).any()):
            finite = [each for each in bands if long and np.isfinite(each).all()]
            wanted = SEED_MARGIN[self.grid.dimension] * np.max(
                [*finite, np.array(self.grid.sizes)], axis=0
            )
            self._take(surveys, sizes, whole=True, band=wanted.tolist() if finite else ())
        self._measure_cuts(surveys, checked)
        self._note_faults(surveys)

    def _take(
        self,
        surveys: Sequence[InitialSurvey],
        sizes: Sequence[int],
        whole: bool,
        band: Sequence[float] = (),
    ) -> None:
        parts = self._parts = [
            each.series(sizes, self._frequency_of, whole, band) for each in surveys
        ]
        grids = [part.series.mesh for part in parts if isinstance(part.series.mesh, SeriesGrid)]
        self.grid = grids[0].with_sizes(np.max([grid.sizes for grid in grids], axis=0))
        pairs = zip(grids, parts, strict=True)
        series = [grid.moved(part.series.coefficients, self.grid) for grid, part in pairs]
        self.field = Field(
            self.grid, 0, np.array(series) if self.problem._field_count else series[0]
        )
        self.peak = math.hypot(*(part.peak for part in parts))
        if (prepared := self._prepared(self.field)) is not self.field:
            self._start_from(prepared)
        mass = l2_norm(self.field.coefficients) ** 2
        self._gain = Gain(self.operator, self.symbol.gain_with(self.grid)).saturated_by(mass)
        self._gain.require_bearable(self._tol)
        self.amplifier = Amplifier(self.operator, self._gain, self.grid)
        if not whole:
            self._measure()

    def _prepared(self, u0: Field) -> Field:
        """The solution at t = 0."""
        return u0

    def _start_from(self, u: Field) -> None:
        assert isinstance(u.mesh, SeriesGrid)
        self.field, self.grid, padded = u, u.mesh, u.mesh.padded
        density = padded.folded(squared_moduli(u.mesh.values(u.coefficients, padded)))
        self.peak = math.sqrt(largest(density / padded.volumes))

    def starting_from(self, u: Field, norm_if_dark: float) -> Self:
        """The same equation, whose surveys it shares."""
        other = copy.copy(self)
        other.notes, other._norm_if_dark = [], norm_if_dark
        for name in ("frequency", "may_grow", "_scales"):
            vars(other).pop(name, None)
        other._start_from(u)
        other._gain = self._gain.saturated_by(l2_norm(u.coefficients) ** 2)
        other._measure()
        return other

    def _measure_cuts(self, surveys: Sequence[InitialSurvey], checked: bool) -> None:
        pairs = zip(surveys, self._parts, strict=True)
        parts = self._parts = [survey.with_cut(part, checked) for survey, part in pairs]
        self.height = math.hypot(*(part.height for part in parts))
        changes = [
            (p.discrepancy.remainder, p.discrepancy.lift, p.discrepancy.taper) for p in parts
        ]
        self.discrepancy = Discrepancy(*np.linalg.norm(changes, axis=0).tolist())

    def _frequency_of(self, wave_numbers: list[float]) -> float:
        return float(np.abs(self.symbol.at([np.array([k]) for k in wave_numbers], 0.0)).max())

    def _measure(self) -> None:
        grid, u, t = self.grid, self.field.coefficients, self.within(0.0, 0.0, self.problem.T)
        self._norm = self._reference_norm(l2_norm(u))
        if self._norm <= _DARK * self._norm_if_dark:  # as a span is that a later element lights
            self._norm = self._norm_if_dark
        check_size(self._norm, self.problem)
        seen = self.on(grid).look(grid, u, t, with_kinks=None)
        rate = seen.coefficients + (self.on(grid).linear_rate(t) * u).reshape(u.shape)
        self._invariants = seen.integrals
        self.carrier = 0.0 if self.driven else -inner(u, rate).imag / self._norm**2
        self._spread = l2_norm(rate + 1j * self.carrier * u) / self._norm

    def _reference_norm(self, of_u0: float) -> float:
        """To which errors are relative; failing u0, about what a source can build up."""
        if of_u0 or not self.operator.sources.present:
            return of_u0
        norm = self.operator.sources.norm * self.problem.T / max(1.0, -self._gain.most[-1])
        self.notes.append(f"As u0 is zero, errors are relative to the norm {norm:.3g}.")
        return norm

    @property
    def starts_dark(self) -> bool:
        """Whether u0 is zero, but for any vacuum noise."""
        return not self.field.norm()

    @property
    def driven(self) -> bool:
        """Then the drive sets the phase, and keeps the solution from fading."""
        return self.operator.sources.present

    def _note_faults(self, surveys: Sequence[InitialSurvey]) -> None:
        operator, parts, law = self.operator, self._parts, self.problem._equation.nonlinearity
        self.notes += [part.note for part in parts if part.note]
        self.obstacle, self.advice, self.lift_cause = (
            next(filter(None, (getattr(part, name) for part in parts)), "")
            for name in ("obstacle", "advice", "lift_cause")
        )
        self.unresolved = next(filter(None, (survey.unresolved for survey in surveys)), "")
        self.lift_cause = self.lift_cause or "the samples of u0 had to be changed"
        other = ", or use Collocation on an Interval or a Rectangle"
        # In more dimensions, a high wall shortens the steps of Collocation just as much.
        walled = self.grid.dimension > 1 and self.wall_height > self.frequency
        remedy = (
            "" if self.problem._equation.beyond_standard or walled or self.grid.radial else other
        )
        kinds: dict[str, Any] = {"potential": operator.potentials, "source": operator.sources}
        for name, found in (kinds | {"coupling": operator.multipliers}).items():
            if found.unbounded:
                self.unresolved = f"the {name} is unbounded, or has a feature too narrow to resolve"
            if found.rough:
                self._rough = True
                self.advice = (
                    f"{self.advice} The {name} has a jump, a kink or a very narrow feature, which "
                    f"a series resolves slowly; smooth it{remedy}."
                ).strip()
        if not operator.timeline.resolved:
            self.unresolved = "the potential or the source changes too roughly in time"
            self.advice += " Name the times of any jumps in jump_times, and smooth a moving edge."
        if self.problem._equation.of_kind(Rotation):
            self.advice += " With a rotation, the cloud must be negligible at the sides of the box."
        if law.laws and law.linear:
            self.notes.append("nonlinearity is multiplied by lam, which is 0, so it has no effect.")

    def probed(self) -> list[str]:
        found = {
            "u0": any(part.probed for part in self._parts),
            "the potential": self.operator.potentials.probed,
            "the source": self.operator.sources.probed,
            "the dispersion": self.symbol.rests_on_probes(not self.problem._equation.linear),
        }
        of_terms = [name for t in self.problem._equation.nonlinear_terms for name in t.probed]
        return [name for name, probed in found.items() if probed] + of_terms

    @functools.cached_property
    def wall_height(self) -> float:
        """Of a V with sharp edges: the step from one probe to the next that a hundredth exceed."""
        potentials = self.operator.potentials
        if not potentials.rough:
            return 0.0
        grid = self.grid.with_sizes([_WALL_PROBES] * self.grid.dimension)
        values = potentials.values(grid, self.within(0.0, 0.0, self.problem.T)).real
        steps = (np.abs(np.diff(values, axis=axis)) for axis in range(1, values.ndim))
        return max(float(np.quantile(each, 0.99)) for each in steps)

    def on(self, grid: SeriesGrid) -> GridOperator:
        return cached(self._on_grids, grid, lambda: GridOperator(self.operator, grid))

    def padded_force(self, grid: SeriesGrid, u: ComplexArray, t: float, with_kinks: bool) -> Force:
        return self.on(grid.padded).look(grid, u, t, with_kinks)

    def bands(self, u: Field, peak: float, exponent: float, gain: float) -> list[Band]:
        """For a solution like u that reaches this height. `exponent` includes the `gain`."""
        grid, bands = u.mesh, []
        assert isinstance(grid, SeriesGrid)
        if self.problem._equation.nonlinear_terms:
            squares = grid.folded(squared_moduli(u.coefficients))
            squares, mean, width = squares / (total(squares) or 1.0), [], []
            for index, axis in enumerate(grid.axes):
                shares = profile(squares, index)
                mean.append(axis.periodic * float(shares @ axis.wave_numbers))
                width.append(math.sqrt(shares @ (axis.wave_numbers - mean[-1]) ** 2))
            rate = float(self.growth_rate(peak))
            sizes = self.amplifier.matched(rate, self._spread, np.array(mean), np.array(width))
            bands.append(Band(sizes, exponent))
        if gain > 0 and np.diff(self._gain.most).max() > 0:
            bands.append(Band(self.amplifier.by_gain, gain))
        return bands

    def lacked_by(self, mesh: Mesh) -> Field | None:
        assert isinstance(mesh, SeriesGrid)
        grid, u = self.grid, self.field.coefficients
        cut = u - mesh.moved(grid.moved(u, mesh), grid)
        return Field(grid, 0, cut) if l2_norm(cut) > _ROUNDING * self.norm else None

    def disturbance(self, *coordinates: RealArray) -> ComplexArray:
        """Beyond the standard equation any mode of the grid may be the one that grows."""
        waves = super().disturbance(*coordinates)
        if self.operator.plain and not self.problem._equation.dispersions:
            return waves
        return waves + np.exp(2j * np.pi * np.random.default_rng(0).random(waves.shape))

    def beyond_data(self, u: Field) -> float:
        assert isinstance(u.mesh, SeriesGrid)
        table = self.symbol.table and not self._excursions
        return l2_norm(u.coefficients * self.symbol.outside_table(u.mesh)) if table else 0.0

    def growth_rate(self, peak: Any) -> Any:
        return super().growth_rate(peak) + self._gain.excess

    def true_sums(self, sums: Any, u: Field, t: float) -> Any:
        """Each row of a history passes here, so the note on light beyond a table follows them."""
        if self._excursions and isinstance(u.mesh, SeriesGrid):
            self._excursions.see(u.mesh, u.coefficients, self.distance_before + t, self.notes)
        return sums

    def true_peak(self, peak: float, t: float) -> float:
        """max|u|, from that of the field of a pass."""
        return peak

    def scale(self, t: Any) -> Any:
        return np.interp(t, *self._scales)

    @functools.cached_property
    def _scales(self) -> tuple[RealArray, RealArray]:
        times = np.union1d(self._gain.times, np.linspace(0, self.problem.T, _SCALE_TIMES))
        kept = np.exp(np.minimum(0.0, self.gain(times)))
        return times, np.maximum(kept, 1.0 if self.driven else _DEEPEST_LOSS)

    def objection(self, grid: SeriesGrid, u: ComplexArray) -> str:
        """Why a run that has come to u must stop, and the remedy; empty if it need not."""
        if (growth := l2_norm(u) / self.norm) > Gain.ceiling(self._tol):
            return (
                f"gain has multiplied the norm by {growth:.1e}, so that rounding alone exceeds "
                "tol, which is relative to u0. Check the sign of the gain, or shorten T"
            )
        outside = self.beyond_data(Field(grid, 0, u)) / self.norm if self.symbol.table else 0.0
        if outside > (self._tol or _DEFAULT_TOLERANCE) / 2:
            return objection_to_leaving(self.problem, outside)
        return ""

    @property
    def norm(self) -> float:
        return self._norm

    @property
    def invariants(self) -> Sums:
        return self._invariants

    @property
    def conserves_mass(self) -> bool:
        return self.operator.conserves_mass

    @functools.cached_property
    def may_grow(self) -> bool:
        return not self.conserves_mass and self._rises(self._gain.times)

    def gain(self, t: Any) -> Any:
        return np.interp(t, self._gain.times, self._gain.most)

    def gain_after(self, t: float) -> float:
        """The most that `gain` rises from t on."""
        later = np.append(self.gain(t), self._gain.most[self._gain.times > t])
        return float((later - np.minimum.accumulate(later)).max())

    def largest_norm(self, t: RealArray) -> RealArray:
        return self._gain.largest_norm(self.norm + self.discrepancy.total, t)

    def norm_factors(self, t: RealArray) -> RealArray:
        """The same over the first norm, however small that is; without a drive."""
        return self._gain.largest_norm(_DARK, t) / _DARK

    @property
    def breaks(self) -> RealArray:
        return self.operator.timeline.breaks

    def with_breaks(self, times: RealArray) -> RealArray:
        return self.operator.timeline.with_breaks(times)

    def within(self, t: float, start: float, end: float) -> float:
        """The time at which to take the equation, for a time t of a step."""
        return t if self.operator.steady else self.operator.timeline.within(t, start, end)

    def stiffness(self, grid: SeriesGrid, t: float) -> RealArray:
        """|ℓ|, for the field in which it is least."""
        return self.symbol.sizes_on(grid, t)

    def image_norm(self, grid: SeriesGrid, u: ComplexArray | RealArray) -> float:
        """‖Lu‖."""
        return l2_norm(self.symbol.on(grid) * u)

    @property
    def smooth(self) -> bool:
        return not self._rough

    @functools.cached_property
    def frequency(self) -> float:
        """Without the carrier, which costs nothing. A steady state still balances its terms."""
        return self._spread + self.growth_rate(self.peak) / 2 + 1 / self.problem.T

    def _solved(self, *coordinates: RealArray) -> ComplexArray:
        return self.field.at(*coordinates)
