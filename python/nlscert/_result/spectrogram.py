"""The spectrum of what a Gaussian gate lets through, at each delay of the gate.

S(τ, k) = |∫ u(x) g(x − τ) exp(−ikx) dx|² / 2π,  with ∫g² = 1, so that ∫∫ S is the energy. By the
Cauchy–Schwarz inequality, an error of the norm y changes √(2πS) by y at most.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.memory import require_memory
from .._base.types import ComplexArray, RealArray
from .._base.validation import positive_number, real_array
from .._problem.labels import with_unit
from .fourier_series import FourierSeries, limits, require_line, series_at
from .oversampled import density_of
from .power_spectrum import PowerSpectrum
from .result import Result
from .spectral_axis import WAVELENGTH, SpectralAxis
from .spectral_units import SpectralUnit, axis_and_unit

_FWHM = math.sqrt(8 * math.log(2))  # of a Gaussian, in standard deviations
_WIDEST_DEFAULT = 0.1  # of the window, for the gate of a field that fills it
_REACH = 11.5  # standard deviations of g², or of its spectrum, at which g is below 1e-14
_VISIBLE = 1e-6  # of the peak; the axes reach as far as the power or the spectrum is above it
_MARGIN = 5.0  # standard deviations, for the gate to fall about as low
_FEWEST_POINTS, _MOST_POINTS = 300, 1000  # along an axis; between them, one for each deviation
_BATCH = 2**20  # entries of a table of phases


@dataclass(frozen=True, eq=False, repr=False)
class Spectrogram(PowerSpectrum):
    """What `Solution.spectrogram` returns: a `PowerSpectrum` with a row for each delay.

    Attributes
    ----------
    delay : ndarray
        The places of the gate.
    gate : float
        Its full width at half power.
    delay_unit : str
        The unit of both.
    """

    delay: RealArray
    delay_unit: str
    gate: float

    def _columns(self) -> dict[str, RealArray]:
        columns = {with_unit("delay", self.delay_unit): self.delay[:, None], **super()._columns()}
        return {name: np.broadcast_to(x, self.value.shape).ravel() for name, x in columns.items()}


@dataclass(frozen=True)
class Gating:
    """A field and a gate, which is given by its full width at half power."""

    series: FourierSeries
    axis: SpectralAxis
    unit: SpectralUnit
    gate: float

    @classmethod
    def of(
        cls,
        solution: Result,
        t: float,
        against: str | None,
        unit: str | None,
        gate: float | None,
        component: int | None,
    ) -> Gating:
        require_line(solution, "A spectrogram")
        labels = solution.problem._labels
        axis, wanted = axis_and_unit(labels, against, unit, power=True)
        if not (wanted.is_power and wanted.per):
            raise ValueError(
                "A spectrogram is the power at each delay, over a wavelength or a frequency. Its "
                f'unit is such as "W/THz" or "dBm/nm"; got {unit!r}.'
            )
        series = series_at(solution, t, component)
        gate = _balanced_gate(series) if gate is None else positive_number(gate, "gate")
        if gate > series.length:
            window = labels.amount("x", f"{series.length:g}")
            raise ValueError(f"gate must be no wider than the window, {window}; got {gate:g}.")
        return cls(series, axis, wanted, gate)

    def delays(self, within: tuple[float, float] | None = None) -> RealArray:
        """Even points over the light, or over that range if it meets the window."""
        fine, blur = self.series.in_space(), self.gate / _FWHM
        light = _visible(fine.points, density_of(fine.values), blur)
        return _span(within, light, self.series.ends, blur)

    def wave_numbers(self, within: tuple[float, float] | None = None) -> RealArray:
        """The same, in the order of the axis, on which the range is given."""
        k, blur = self.series.lines * self.series.spacing, _FWHM / (2 * self.gate)
        end = self.axis.largest_wave_number(within[1] if within else 0.0)
        ends = k[0] - _MARGIN * blur, min(k[-1] + _MARGIN * blur, end)
        given = None
        if within and within[0] > (0.0 if self.axis.against == WAVELENGTH else -math.inf):
            given = np.sort(self.axis.wave_numbers(np.array(within)))
        light = _visible(k, self.series.energies, blur)
        return self.axis.ascending(_span(given, light, ends, blur))

    def read(self, delays: RealArray, k: RealArray) -> tuple[RealArray, RealArray]:
        """The values and their floor, by [delay, k], in its unit but not in decibels."""
        assert self.unit.per
        value, floor = _gated(self.series, self.gate / _FWHM, delays, k)
        factors = self.unit.factor / self.unit.per.slope(k)
        return factors * value, np.tile(factors * floor, (len(delays), 1))


def spectrogram(gating: Gating, t: float, delay: Any, at: Any) -> Spectrogram:
    series, axis, unit = gating.series, gating.axis, gating.unit
    delays = gating.delays() if delay is None else _checked(delay, series)
    points = axis.at(gating.wave_numbers()) if at is None else axis.checked_points(at, "at")
    value, floor = gating.read(delays, axis.wave_numbers(points))
    value, lower, upper, floor = map(unit.shown, (value, *limits(value, floor), floor))
    spectra = t, axis.against, points, axis.unit, value, lower, upper, floor, unit.text
    return Spectrogram(*spectra, series.kind, delays, axis.labels.unit("x"), gating.gate)


def _balanced_gate(series: FourierSeries) -> float:
    """It blurs the pulse and its spectrum by the same share. For a Gaussian without chirp it is as
    wide as the pulse."""
    fine, widest = series.in_space(), _WIDEST_DEFAULT * series.length
    duration = _deviation(fine.points, density_of(fine.values))
    bandwidth = _deviation(series.lines * series.spacing, series.energies)
    return min(_FWHM * math.sqrt(duration / (2 * bandwidth)), widest) if bandwidth else widest


def _deviation(points: RealArray, weights: RealArray) -> float:
    if not weights.any():
        return 0.0
    offsets = points - np.average(points, weights=weights)
    return math.sqrt(np.average(offsets**2, weights=weights))


def _visible(points: RealArray, density: RealArray, blur: float) -> tuple[float, float]:
    """The range of a density, once it is blurred with that standard deviation."""
    visible = points[density >= _VISIBLE * density.max()]
    return visible[0] - _MARGIN * blur, visible[-1] + _MARGIN * blur


def _span(
    given: Any, light: tuple[float, float], ends: tuple[float, float], blur: float
) -> RealArray:
    """Even points between the ends, over the given range if it reaches between them."""
    usable = given is not None and given[0] < ends[1] and given[1] > ends[0]
    low, high = np.clip(given if usable else light, *ends)
    if low == high:  # all the light is beyond the axis
        low, high = ends
    return np.linspace(low, high, int(np.clip((high - low) / blur, _FEWEST_POINTS, _MOST_POINTS)))


def _checked(delay: Any, series: FourierSeries) -> RealArray:
    delays, (low, high) = np.atleast_1d(real_array(delay, "delay")), series.ends
    if delays.ndim != 1 or not delays.size or delays.min() < low or delays.max() > high:
        raise ValueError(f"delay must be a 1D array of points in the window, {low:g} to {high:g}.")
    return delays


def _gated(
    series: FourierSeries, deviation: float, delays: RealArray, k: RealArray
) -> tuple[RealArray, RealArray]:
    """S by [delay, k], and its floor by k, as sums over the spectrum near each k.

    A periodic window is repeated. Any other is padded with zeros, as far as the gate reaches.
    """
    centres, width = k / series.spacing, 1 / (2 * deviation * series.spacing)  # in lines
    spectrum: Callable[[RealArray], ComplexArray]
    if series.periodic:
        spectrum, step = series.at_lines, 1.0
    else:
        step, reach = 1 / (1 + _REACH * deviation / series.length), _REACH * width + 2
        spectrum = series.transform(centres.min() - reach, centres.max() + reach).at
    count = math.ceil(_REACH * width / step)
    require_memory(
        64.0 * len(series.amplitudes) * len(k) * (2 * count + len(delays)),
        "This spectrogram",
        "Choose a wider gate, or fewer points.",
    )
    offsets = step * np.arange(-count, count + 1)
    nodes = step * np.rint(centres / step)[:, None] + offsets
    gates = np.exp(-(((nodes - centres[:, None]) / (2 * width)) ** 2))
    gates *= math.sqrt(step / (math.sqrt(2 * math.pi) * width))
    distinct, places = np.unique(np.rint(nodes / step), return_inverse=True)
    gated = spectrum(step * distinct)[:, places.reshape(nodes.shape)] * gates * math.sqrt(step)
    turns = series.spacing * (delays - series.middle)
    parts = np.array_split(turns, min(len(turns), 1 + len(turns) * len(offsets) // _BATCH))
    values = np.hstack([density_of(gated @ np.exp(1j * np.outer(offsets, x))) for x in parts])
    return values.T / (2 * math.pi), (gates**2).sum(axis=1) * series.y**2 / (2 * math.pi)
