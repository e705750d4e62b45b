"""What a spectrum is read against. In a fibre, k is the carrier's frequency less the light's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import RealArray
from .._base.validation import check_choice, real_array
from .._problem.labels import Labels, with_unit

WAVELENGTH, FREQUENCY, OFFSET, WAVE_NUMBER = AXES = ("wavelength", "frequency", "offset", "k")
_LONGEST = 4.0  # of the carrier's wavelength; frequencies near 0 would take the whole axis
_FARTHEST = 10.0  # a factor from the carrier; what lies wholly beyond it is in another unit


@dataclass(frozen=True)
class SpectralAxis:
    against: str
    labels: Labels

    @classmethod
    def of(cls, labels: Labels, against: str | None, argument: str = "against") -> SpectralAxis:
        """By default wavelength if the carrier is known, else a pulse's offset, else k."""
        if against is None:
            known = labels.wavelength is not None
            against = WAVELENGTH if known else OFFSET if labels.optical else WAVE_NUMBER
        check_choice(against, argument, AXES)
        if against in (WAVELENGTH, FREQUENCY) and labels.wavelength is None:
            raise ValueError(
                f"A {against} needs the carrier: give the problem wavelength=, in nm, and the unit "
                'of time, as in units={"x": "ps"}. The frequency "offset" needs neither.'
            )
        return cls(against, labels)

    @property
    def unit(self) -> str:
        if self.against == WAVE_NUMBER:
            return self.labels.unit("x") and f"1/{self.labels.unit('x')}"
        return "nm" if self.against == WAVELENGTH else self.labels.frequency_unit

    @property
    def text(self) -> str:
        return with_unit("frequency offset" if self.against == OFFSET else self.against, self.unit)

    def at(self, k: RealArray) -> RealArray:
        if self.against == WAVE_NUMBER:
            return k
        frequency = self._origin - k / (2 * math.pi)
        return self._light_speed / frequency if self.against == WAVELENGTH else frequency

    def wave_numbers(self, points: RealArray) -> RealArray:
        if self.against == WAVE_NUMBER:
            return points
        with np.errstate(divide="ignore"):  # a band may start at the wavelength 0
            frequency = self._light_speed / points if self.against == WAVELENGTH else points
        return 2 * math.pi * (self._origin - frequency)

    def slope(self, k: RealArray) -> RealArray:
        """Its length in each unit of k."""
        if self.against == WAVELENGTH:
            return self.at(k) ** 2 / (2 * math.pi * self._light_speed)
        return np.full(np.shape(k), 1.0 if self.against == WAVE_NUMBER else 1 / (2 * math.pi))

    def largest_wave_number(self, longest: float = 0.0) -> float:
        """Where it ends, at a low frequency. It reaches the wavelength `longest` at least."""
        if self.against in (OFFSET, WAVE_NUMBER):
            return math.inf
        lowest = self._origin / _LONGEST
        if self.against == WAVELENGTH and longest > 0:
            lowest = min(lowest, self._light_speed / longest)
        return 2 * math.pi * (self._origin - lowest)

    def ascending(self, k: RealArray) -> RealArray:
        """Rising wave numbers, in the order in which it rises."""
        return k[::-1] if self.against in (FREQUENCY, OFFSET) else k

    def checked_points(self, given: Any, name: str) -> RealArray:
        points = np.atleast_1d(real_array(given, name))
        if points.ndim != 1 or not points.size:
            raise ValueError(f"{name} must be a 1D array of points; got shape {points.shape}.")
        if self._origin and points.min() <= 0:
            raise ValueError(f"{name} must be positive, as a {self.text}; got {points.min():g}.")
        self._check_near(points.min(), points.max(), name)
        return points

    def checked_band(self, given: Any) -> RealArray:
        """The wave numbers of its ends, which may be infinite."""
        try:
            ends = np.array(given, dtype=np.float64).reshape(2)
        except (TypeError, ValueError):
            ends = np.zeros(2)
        if not ends[0] < ends[1] or (self._origin and ends[0] < 0):
            raise ValueError(f"The band must be a range (low, high) of {self.text}; got {given!r}.")
        self._check_near(ends[0], ends[1], "The band")
        return np.sort(self.wave_numbers(ends + 0.0))

    def _check_near(self, low: float, high: float, name: str) -> None:
        carrier = float(self.at(np.zeros(1))[0])
        if carrier and not (carrier / _FARTHEST < high and low < _FARTHEST * carrier):
            raise ValueError(
                f"{name} runs from {low:g} to {high:g}, far from the carrier at {carrier:g} "
                f"{self.unit}. Give it as a {self.text}, or choose another axis."
            )

    @property
    def _origin(self) -> float:
        """The frequency that k = 0 has on it."""
        return self.labels.carrier_frequency if self.against in (WAVELENGTH, FREQUENCY) else 0.0

    @property
    def _light_speed(self) -> float:
        """In nm for each unit of x."""
        assert self.labels.wavelength is not None
        return self.labels.wavelength * self.labels.carrier_frequency
