"""The observables that are read from the Fourier series of a 1D field: bands and half widths."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._base.validation import check_choice
from .._spaces.mesh import Field
from .fourier_series import FourierSeries, require_line, series_of
from .half_maximum import Profile
from .oversampled import OVERSAMPLING, density_of
from .report import ESTIMATE, NONE
from .result import Result
from .sampling import chosen_field
from .spectral_axis import SpectralAxis
from .spectral_units import energy_unit

BAND_ENERGY, BAND_POWER = BANDS = ("band_energy", "band_power")
FWHM, SPECTRAL_FWHM = HALF_WIDTHS = ("fwhm", "spectral_fwhm")


class PulseMeasure:
    """`unit` is that of its values, and `kind` that of its bars."""

    def __init__(self, solution: Result, name: str, band: Any, axis: str | None) -> None:
        require_line(solution, repr(name))
        labels = solution.problem._labels
        self._solution, self._name = solution, name
        if name == FWHM:
            check_choice(axis or "x", "axis", ("x",))
        self._axis = SpectralAxis.of(labels, None if name == FWHM else axis, "axis")
        self._band = self._axis.checked_band(band) if name in BANDS else np.zeros(2)
        units = {BAND_ENERGY: energy_unit(labels), BAND_POWER: labels.unit("density")}
        self.unit = (units | {FWHM: labels.unit("x")}).get(name, self._axis.unit)
        kind = solution.error.kind
        self.kind = kind if name in BANDS or kind == NONE else ESTIMATE

    def read(self, t: float, component: int | None) -> tuple[float, float]:
        u = chosen_field(self._solution, t, component)
        window = self._solution._region([u])
        series = series_of(self._solution, t, u, window, quick=self._name in HALF_WIDTHS)
        if self._name == FWHM:
            # An L² figure limits no value, unless the error has no shorter waves than the series.
            return _in_space(series, u).width(series.y * math.sqrt(series.size / series.length))
        if self._name == SPECTRAL_FWHM:
            return _in_spectrum(series, self._axis).width(series.y)
        low, high = self._band / series.spacing
        if self._name == BAND_ENERGY:
            return series.energy_of_transform(low, high)
        energy, error = series.energy_of_lines(low, high)
        return energy / series.length, error / series.length


def _in_space(series: FourierSeries, u: Field) -> Profile:
    if series.periodic:
        fine = series.in_space()
        moduli = np.sqrt(density_of(fine.values))
        return Profile(
            fine.points, moduli, lambda x: np.sqrt(density_of(fine.at(x))), series.length
        )

    def modulus(x: RealArray) -> RealArray:
        """Of u itself, since its series may ring at the ends."""
        values = np.nan_to_num(u.on_grid(np.ravel(x)))
        return np.sqrt(density_of(np.atleast_2d(values))).reshape(x.shape)

    points = np.linspace(*series.ends, OVERSAMPLING * series.size + 1)
    return Profile(points, modulus(points), modulus)


def _in_spectrum(series: FourierSeries, axis: SpectralAxis) -> Profile:
    """The density is that in each unit of the axis."""
    low, high = series.lines[0], min(series.lines[-1], axis.largest_wave_number() / series.spacing)
    fine = series.transform(low, high)
    kept = (low <= fine.points) & (fine.points <= high)
    return Profile(
        fine.points[kept],
        np.sqrt(density_of(fine.values))[kept],
        lambda lines: np.sqrt(density_of(fine.at(lines))),
        weight=lambda lines: axis.slope(lines * series.spacing) ** -0.5,
        place=lambda lines: axis.at(lines * series.spacing),
    )
