"""The data of an equation with a cutoff, and its noise."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import warn
from ..._base.types import ComplexArray, RealArray
from ..._problem.problem import Problem
from ..._problem.terms.noise import Seed, Vacuum, WhiteNoise
from ..mesh import Field
from .amplified import Band
from .axis import fast_size
from .band import BandModes, band_grid, noise_key, within
from .collective import l2_norm, total
from .data import SeriesData
from .grid import SeriesGrid

# What the series of u0 lacks counts as error, though nearly all of it lies beyond the cutoff. So
# the series is this much longer along each axis, within so many modes.
_SURPLUS, _CHEAP_SERIES = 64.0, 2**16
_NOTEWORTHY_CUT = 1e-6  # of ‖u0‖
_ALARMING_CUT = 0.1  # 1% of the mass; the kink of a Thomas–Fermi cloud loses less
_NOTHING_LEFT = 1e-12


class ProjectedData(SeriesData):
    """`band` is the least grid with all its modes, and `modes` are those of that grid.

    `noise_source` tells the white noise of one span of a link from that of the next.
    """

    for_means = False  # whether only means over many paths are wanted

    def __init__(
        self,
        problem: Problem,
        tol: float | None,
        sizes: Sequence[int] = (),
        checked: bool = True,
        linked: bool = False,
    ) -> None:
        assert problem.cutoff is not None
        self.cutoff, self.seed, self.noise_source = (
            problem.cutoff,
            problem.seed,
            self.source_in(None),
        )
        self.band = band_grid(problem.domain, self.cutoff)
        self.modes = BandModes(self.band, self.cutoff, problem._equation.fields)
        self.noise: WhiteNoise | None = next(iter(problem._equation.of_kind(WhiteNoise)), None)
        self._vacuum = [
            term.at(self.modes.wave_vector) for term in problem._equation.of_kind(Vacuum)
        ]
        self._outside = 0.0
        factor = max(
            1.0, min(_SURPLUS, (_CHEAP_SERIES / self.band.cells) ** (1 / len(self.band.axes)))
        )
        super().__init__(problem, tol, self.band.scaled(factor).sizes, False, linked)
        if self._outside > _NOTEWORTHY_CUT:
            self.notes.append(f"The cutoff leaves out {self._outside:.1e} of the norm of u0.")
        if self._outside > _ALARMING_CUT:
            warn(
                f"The cutoff, |k| ≤ {self.cutoff:g}, leaves out {self._outside**2:.0%} of the mass "
                "of u0, which no error figure counts. Raise it, unless that is meant; in a fibre "
                "it is an angular frequency."
            )
        if problem._random and not linked:
            self.notes.append(f"The figure is for the path of seed = {self.seed}.")

    @staticmethod
    def source_in(leg: int | None) -> str:
        return "noise" if leg is None else f"noise {leg}"

    def _prepared(self, u0: Field) -> Field:
        assert isinstance(u0.mesh, SeriesGrid)
        self._quiet = u0.mesh.moved(u0.coefficients, self.band) * within(self.band, self.cutoff)
        if whole := l2_norm(u0.coefficients):
            self._outside = u0.distance(Field(self.band, 0, self._quiet)) / whole
            driven = self.problem._random or self.operator.sources.present
            if l2_norm(self._quiet) < _NOTHING_LEFT * whole and not driven:
                raise ValueError(
                    f"u0 has nothing within the cutoff, |k| ≤ {self.cutoff:g}. Raise the cutoff."
                )
        return self.initial(self.seed)

    def initial(self, seed: Seed | None) -> Field:
        """u0 within the cutoff, with the vacuum noise of that seed."""
        u = self._quiet
        for mean_squares in self._vacuum:
            u = u + self.modes.gaussians(noise_key(seed, "vacuum"), mean_squares).reshape(u.shape)
        return Field(self.band, 0, u)

    @functools.cached_property
    def _noise_squares(self) -> RealArray:
        """[field, mode]: what each gains in a unit of time."""
        sizes = self.noise.at(self.modes.wave_vector) if self.noise else 0.0
        return np.broadcast_to(np.square(sizes), self.modes.codes.shape)

    @functools.cached_property
    def _linear_rates(self) -> ComplexArray:
        """[field, mode]."""
        rates = self.on(self.band).linear_rate(self.within(0.0, 0.0, self.problem.T))
        return rates.reshape(len(rates), -1)[:, self.modes.places]

    @functools.cached_property
    def _noise_that_lasts(self) -> RealArray:
        """[field, mode]: the mean square at T, with the linear losses but no gain."""
        losses = -2 * (self._linear_rates.real + self.operator.potentials.gains()[1].max())
        exponents = np.maximum(losses * self.problem.T, 1e-300)
        return self._noise_squares * self.problem.T * -np.expm1(-exponents) / exponents

    @property
    def driven(self) -> bool:
        return super().driven or self.noise is not None

    @property
    def starts_dark(self) -> bool:
        return not self._quiet.any()

    def _reference_norm(self, of_u0: float) -> float:
        """Vacuum noise alone is no measure of what a source builds up."""
        norm = max(of_u0, super()._reference_norm(0.0 if self.starts_dark else of_u0))
        of_noise = math.sqrt(total(self._noise_that_lasts))
        if of_noise > norm and not self.linked:
            self.notes.append(f"Errors are relative to the norm of the noise, {of_noise:.3g}.")
        norm = max(norm, of_noise)
        self.expected_norm = norm if norm > of_u0 else 0.0
        return norm

    def step_for_noise(self, error: float, peak: float) -> float:
        """At which the noise is followed to that error.

        Two kicks in a step h miss the share (ωh)²/√720 of it in a mode of frequency ω.
        """
        coupling = 2 * self.growth_rate(peak) + self.operator.potential_size / 2
        frequencies = np.abs(self._linear_rates) + coupling
        return (720 * error**2 / (total(self._noise_that_lasts * frequencies**4) or 1e-300)) ** 0.25

    @functools.cached_property
    def dealiased(self) -> SeriesGrid:
        """On which a cubic term has no aliases within the cutoff."""
        pairs = zip(
            self.band.axes, np.unravel_index(self.modes.places, self.band.sizes), strict=True
        )
        return self.band.with_sizes(
            fast_size(max(2 * axis.half_waves[index].max(initial=0) + 1, axis.size))
            for axis, index in pairs
        )

    def has_no_aliases(self, sizes: Sequence[int]) -> bool:
        """As far as is plain: for cubic terms, on a grid of those sizes."""
        operator, equation = self.operator, self.problem._equation
        cubic = equation.nonlinearity.p == 1 and not equation.has_users_law
        sampled = operator.potentials.present or operator.multipliers.present or self.grid.radial
        enough = bool((np.array(sizes) >= self.dealiased.sizes).all())
        return not (sampled or operator.sources.present) and (equation.linear or (cubic and enough))

    def bands(self, u: Field, peak: float, exponent: float, gain: float) -> list[Band]:
        return [
            replace(band, sizes=np.minimum(band.sizes, self.band.sizes))
            for band in super().bands(u, peak, exponent, gain)
        ]

    def largest_norm(self, t: RealArray) -> RealArray:
        """The noise is within twice its mean norm, but for a tiny chance."""
        of_noise = 2 * math.sqrt(total(self._noise_squares) * self.problem.T)
        return super().largest_norm(t) * (1 + of_noise / self.norm)

    def removed(self, *coordinates: RealArray) -> ComplexArray:
        return self.problem._initial.removed(*coordinates) + 0 * self._solved(*coordinates)

    def within_reach(self, u: Field) -> Field:
        assert isinstance(u.mesh, SeriesGrid)
        return replace(u, coefficients=u.coefficients * within(u.mesh, self.cutoff))


def data_on_series(
    problem: Problem, tol: float | None, sizes: Sequence[int], checked: bool, linked: bool = False
) -> SeriesData:
    kind = SeriesData if problem.cutoff is None else ProjectedData
    return kind(problem, tol, sizes, checked, linked)
