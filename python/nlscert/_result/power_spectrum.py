"""A spectrum as an analyser shows it, with the limits that the error figure sets.

If a filter passes the energy E of the computed field, and at most F of an error of the norm y, it
passes between (√E − √F)² and (√E + √F)² of the true field. F is y² for a filter of transmission 1
or less. An error within the window has at most y² in each spacing of the lines, so a narrower
filter on a single pulse has a smaller F.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import warn
from .._base.memory import require_memory
from .._base.types import ComplexArray, RealArray
from .._base.validation import positive_number
from .._problem.labels import Labels, with_unit
from .fourier_series import FourierSeries, limits, require_line, series_at
from .oversampled import density_of
from .report import NONE
from .result import Result
from .sampling import chosen_component, chosen_time
from .spectral_axis import SpectralAxis
from .spectral_units import SpectralUnit, axis_and_unit, time_in_seconds

WINDOW = "window"  # the repetition rate of a field whose period is its window
REACH = 4.5  # exp(−πx²) is below 1e-27 from here on, far below the least floor
_POINTS_IN_A_RESOLUTION = 4
_BATCH = 2**18  # products of a filter with a spectrum
_BRIGHT_EDGE = 1e-2  # of the peak power; a field with more at its ends is no single pulse


@dataclass(frozen=True, eq=False, repr=False)
class PowerSpectrum:
    """What `Solution.power_spectrum` returns: a spectrum in stated units, with its limits.

    Attributes
    ----------
    t : float
        The time; in a fibre, the distance.
    against : str
        What the axis is: `"wavelength"`, `"frequency"`, `"offset"` or `"k"`.
    axis : ndarray
        Its points, in `axis_unit`.
    value : ndarray
        The computed spectrum at those points, in `unit`.
    lower, upper : ndarray
        The true spectrum lies between them.
    floor : ndarray
        Where the value is below it, `lower` is 0, or −∞ in dB.
    axis_unit, unit : str
        The units of the axis and of the values.
    kind : str
        That of the limits: `"guaranteed"`, `"estimate"`, or `"none"` if they are NaN.
    """

    t: float
    against: str
    axis: RealArray
    axis_unit: str
    value: RealArray
    lower: RealArray
    upper: RealArray
    floor: RealArray
    unit: str
    kind: str

    def __repr__(self) -> str:
        peak = np.unravel_index(self.value.argmax(), self.value.shape)
        value, floor = (f"{x[peak]:.4g} {self.unit}".rstrip() for x in (self.value, self.floor))
        place = f"{self.against} {self.axis[peak[-1]]:.6g} {self.axis_unit}".rstrip()
        floor = "no limits" if self.kind == NONE else f"a floor of {floor} ({self.kind})"
        return f"{type(self).__name__} at t = {self.t:g}: peak {value} at {place}, with {floor}"

    def _columns(self) -> dict[str, RealArray]:
        columns = {with_unit(self.against, self.axis_unit): self.axis}
        columns[with_unit("value", self.unit)] = self.value
        for name in ("lower", "upper", "floor"):
            columns[with_unit(f"{name}: {self.kind}", self.unit)] = getattr(self, name)
        return columns


@dataclass(frozen=True)
class Analyser:
    """Its filter is exp(−π(Δ/resolution)²) at the distance Δ in frequency. So it passes all of a
    line, and of an even density as much as lies within the resolution.

    `rate` counts the pulses in each unit of x. A `comb` repeats with its window.
    """

    axis: SpectralAxis
    unit: SpectralUnit
    rate: float | None
    comb: bool
    resolution: float | None

    @classmethod
    def of(
        cls,
        labels: Labels,
        against: str | None = None,
        unit: str | None = None,
        repetition_rate: float | str | None = None,
        resolution: float | None = None,
    ) -> Analyser:
        axis, wanted = axis_and_unit(labels, against, unit, power=repetition_rate is not None)
        comb, rate = isinstance(repetition_rate, str), None
        if comb and repetition_rate != WINDOW:
            raise ValueError(
                f'repetition_rate must be a number, in Hz, or "window"; got {repetition_rate!r}.'
            )
        if repetition_rate is not None and not comb:
            rate = positive_number(repetition_rate, "repetition_rate, in Hz,")
            rate *= time_in_seconds(labels, "A repetition_rate in Hz")
            if not wanted.is_power:
                raise ValueError(
                    f"{wanted.text} is for the energy of one pulse. Leave out repetition_rate, or "
                    'ask for a power, such as "mW/nm".'
                )
        if wanted.is_power and repetition_rate is None:
            raise ValueError(
                f"{wanted.text} is for a mean power, which needs repetition_rate: that of the "
                'pulses, in Hz, or "window" for a continuous wave, a comb or a signal that fills '
                'the window. For one pulse, ask for an energy, such as "pJ/nm".'
            )
        if resolution is not None:
            resolution = positive_number(resolution, "resolution")
        elif wanted.per is None and not comb:
            raise ValueError(
                f"{wanted.text} is for what passes a filter, so it needs a resolution, as a width "
                f'of {axis.text}. Or ask for a density, such as "{wanted.text}/nm".'
            )
        return cls(axis, wanted, rate, comb, resolution)

    def lines_for(self, series: FourierSeries, longest: float = 0.0) -> RealArray:
        """The line numbers at which to read it, as the axis ascends: its lines, or enough points
        for the resolution. The axis reaches the wavelength `longest`, if the lines do."""
        lines = series.lines
        lines = lines[lines * series.spacing < self.axis.largest_wave_number(longest)]
        if self.resolution is None:
            return self.axis.ascending(lines)
        counts = _POINTS_IN_A_RESOLUTION / self._widths(series, lines)  # from line to line
        places = np.cumsum(counts if self.comb else np.minimum(counts, 1.0))
        require_memory(256.0 * places[-1], "This spectrum", "Choose a coarser resolution.")
        even = np.linspace(places[0], places[-1], 1 + math.ceil(places[-1] - places[0]))
        return self.axis.ascending(np.interp(even, places, lines))

    def read(self, series: FourierSeries, lines: RealArray) -> tuple[RealArray, RealArray]:
        """The values and their floor, in its unit but not in decibels."""
        widths = self._widths(series, lines)
        if self.resolution is not None:
            energies = _filtered(series, lines, widths, self.comb)
        elif (lines == np.rint(lines)).all():
            energies = density_of(series.at_lines(lines))
        else:
            energies = density_of(series.transform(lines.min(), lines.max()).at(lines))
        factors = np.full(len(lines), self.unit.factor)
        if self.unit.is_power:
            factors *= self.rate or 1 / series.length
        if self.unit.per:
            factors /= widths * series.spacing * self.unit.per.slope(lines * series.spacing)
        passed = 1.0 if self.comb else np.minimum(widths, 1.0)
        return factors * energies, factors * passed * series.y**2

    def warn_if_cut(self, series: FourierSeries) -> None:
        """Between its lines, the spectrum of a single pulse shows the ends of the window."""
        if self.comb or not series.periodic:
            return
        power = density_of(series.in_space().values)
        if power[0] > _BRIGHT_EDGE * power.max():
            warn(
                f"The field has {power[0] / power.max():.2g} of its peak power at the ends of the "
                "window. It is taken for one pulse that is cut off there, which gives its spectrum "
                'wings. If it repeats with the window, give repetition_rate="window".'
            )

    def _widths(self, series: FourierSeries, lines: RealArray) -> RealArray:
        """Of its filter, in spacings of the lines."""
        if self.resolution is None:
            return np.ones(len(lines))
        return self.resolution / (series.spacing * self.axis.slope(lines * series.spacing))


def power_spectrum(
    solution: Result, t: float | None, analyser: Analyser, at: Any, field: object
) -> PowerSpectrum:
    require_line(solution, "power_spectrum")
    axis, unit, time = analyser.axis, analyser.unit, chosen_time(solution, t)
    if at is not None and analyser.comb and analyser.resolution is None:
        raise ValueError("A comb has nothing between its lines; leave out at, or add a resolution.")
    series = series_at(solution, time, chosen_component(solution, field))
    if at is None:
        lines = analyser.lines_for(series)
        points = axis.at(lines * series.spacing)
    else:
        points = axis.checked_points(at, "at")
        lines = axis.wave_numbers(points) / series.spacing
    if at is not None or analyser.resolution is not None:
        analyser.warn_if_cut(series)
    value, floor = analyser.read(series, lines)
    value, lower, upper, floor = map(unit.shown, (value, *limits(value, floor), floor))
    return PowerSpectrum(
        time, axis.against, points, axis.unit, value, lower, upper, floor, unit.text, series.kind
    )


def _filtered(
    series: FourierSeries, centres: RealArray, widths: RealArray, comb: bool
) -> RealArray:
    """The energy that each filter passes: a sum over the lines, or for a single pulse an integral.

    The integrand of that has 1 + REACH/width waves at most from line to line, so the trapezoidal
    rule with a point for each wave is exact.
    """
    spectrum: Callable[[RealArray], ComplexArray]
    if comb:
        spectrum, middles, steps = series.at_lines, np.rint(centres), np.ones(len(centres))
        counts = np.minimum(REACH * widths, abs(centres) + series.size) + 1
    else:
        middles, steps = centres, 1 / (1 + REACH / widths)
        counts, reach = REACH * widths / steps, REACH * widths.max() + 1
        spectrum = series.transform(centres.min() - reach, centres.max() + reach).at
    energies, batch = np.empty(len(centres)), 1 + int(_BATCH / (2 * counts.max() + 1))
    for first in range(0, len(centres), batch):
        some = slice(first, first + batch)
        count = int(counts[some].max())
        nodes = middles[some, None] + steps[some, None] * np.arange(-count, count + 1)
        passed = np.exp(-np.pi * ((nodes - centres[some, None]) / widths[some, None]) ** 2)
        energies[some] = steps[some] * (passed * density_of(spectrum(nodes))).sum(axis=1)
    return energies
