"""From the fixed units of optical data to those of a problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..labels import LIGHT_SPEED, MICRO, SECONDS, Labels

_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
_WATTS = {"GW": 1e9, "MW": 1e6, "kW": 1e3, "W": 1.0, "mW": 1e-3, "uW": 1e-6}
PICOSECOND, NANOMETRE, SQUARE_MICROMETRE = 1e-12, 1e-9, 1e-12
NEPERS_PER_DECIBEL = math.log(10) / 10  # of power
_UNIT_OF_D = PICOSECOND / (NANOMETRE * 1e3)  # s/m²


@dataclass(frozen=True)
class OpticalUnits:
    """Whatever it lacks is refused in the name of `argument`, when that is asked for."""

    argument: str
    carrier: float | None
    time: str
    distance: str
    power: str

    @classmethod
    def of(cls, labels: Labels, argument: str) -> OpticalUnits:
        return cls(argument, labels.wavelength, *map(labels.unit, ("x", "t", "density")))

    @property
    def seconds(self) -> float:
        return self._size(self.time, "x", "the time τ", SECONDS, "ps")

    @property
    def metres(self) -> float:
        return self._size(self.distance, "t", "the distance z", _METRES, "m")

    @property
    def watts(self) -> float:
        return self._size(self.power, "density", "the power", _WATTS, "W")

    def _size(
        self, unit: str, key: str, quantity: str, known: Mapping[str, float], example: str
    ) -> float:
        if (unit := unit.translate(MICRO)) not in known:
            raise ValueError(
                f"{self.argument} must be converted, which needs the unit of {quantity}, as in "
                f'units={{"{key}": "{example}"}}; it may be {", ".join(known)}.'
            )
        return known[unit]

    @property
    def wavelength(self) -> float:
        """Of the carrier, in nm."""
        return required_carrier(self.carrier, self.argument)

    @property
    def omega0(self) -> float:
        return float(self.frequency(self.wavelength))

    def frequency(self, wavelength: Any) -> Any:
        """The angular one. The same gives a wavelength from such a frequency."""
        return 2 * math.pi * LIGHT_SPEED * self.seconds / wavelength

    def wave_number(self, wavelength: Any) -> Any:
        return self.omega0 - self.frequency(wavelength)

    def vacuum_constant(self, wavelength: Any) -> Any:
        """ω/c, in each unit of z."""
        return 2 * math.pi * self.metres / (NANOMETRE * wavelength)

    def beta2(self, D: Any, wavelength: Any) -> Any:
        """From D in ps/(nm km)."""
        in_si = -D * _UNIT_OF_D * wavelength**2 * NANOMETRE / (2 * math.pi * LIGHT_SPEED)
        return in_si * self.metres / self.seconds**2

    def gamma(self, n2: float, area: float) -> float:
        """At the carrier, from n₂ in m²/W and an area in µm²."""
        constant: float = self.vacuum_constant(self.wavelength)
        return constant * n2 / (area * SQUARE_MICROMETRE) * self.watts


def required_carrier(wavelength: float | None, argument: str) -> float:
    if wavelength is None:
        raise ValueError(
            f"{argument} needs the carrier's wavelength in nm, and the units, as in "
            'wavelength=1550, units={"x": "ps", "t": "m", "density": "W"}.'
        )
    return wavelength
