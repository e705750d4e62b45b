"""The names and units of a problem's axes and fields. Only optical data are converted by them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_DEFAULT_NAMES = {"x": "x", "y": "y", "z": "z", "t": "t", "u": "u"}
_KEYS = (*_DEFAULT_NAMES, "density")
FIBRE_NAMES = {"x": "τ", "t": "z", "u": "A", "density": "power"}
CONDENSATE_NAMES = {"u": "ψ"}
LIGHT_SPEED = 299_792_458e9  # nm/s
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
_PLANCK = 6.62607015e-34  # J s
_WATTS = {"uW": 1e-6, "mW": 1e-3, "W": 1.0, "kW": 1e3, "MW": 1e6}
_FREQUENCIES = {"s": "Hz", "ms": "kHz", "us": "MHz", "ns": "GHz", "ps": "THz", "fs": "PHz"}
MICRO = str.maketrans({"\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u"})
_LIGHT = (100.0, 20_000.0)  # nm; only one unit of time puts omega0 in this range
_SAME_CARRIER = 1e-3  # a wavelength may follow from a rounded omega0


def checked_labels(given: object, argument: str, fields: int) -> dict[str, Any] | None:
    if given is None:
        return None
    keys = (*_KEYS, "fields") if argument == "names" else _KEYS
    if not isinstance(given, Mapping) or not set(given) <= set(keys):
        raise ValueError(
            f"{argument} must be a dict with keys among {', '.join(keys)}; got {given!r}."
        )
    for key, text in given.items():
        texts = text if key == "fields" and isinstance(text, list | tuple) else [text]
        if not all(isinstance(each, str) and each.isprintable() for each in texts):
            raise TypeError(f"{argument}[{key!r}] must be one line of text; got {text!r}.")
        if key == "fields" and not (len(set(texts)) == len(texts) == fields and all(texts)):
            raise ValueError(
                f"names['fields'] must list {fields} different names, one for each field."
            )
    return {key: text if isinstance(text, str) else list(text) for key, text in given.items()}


@dataclass(frozen=True)
class Labels:
    """`wavelength` is that of the carrier, in nm."""

    names: Mapping[str, Any]
    units: Mapping[str, str]
    wavelength: float | None = None

    @classmethod
    def of(cls, names: Any, units: Any, wavelength: float | None, omega0: float | None) -> Labels:
        units = dict(units or {})
        if omega0 is not None:
            by_unit = {u: 2 * math.pi * LIGHT_SPEED * s / omega0 for u, s in SECONDS.items()}
            optical = next((u for u, nm in by_unit.items() if _LIGHT[0] < nm < _LIGHT[1]), None)
            # By itself omega0 may be in any units, such as a soliton's.
            if optical and wavelength is not None:
                units.setdefault("x", optical)
            elif optical and units.get("x") == optical:
                wavelength = by_unit[optical]
        if wavelength is not None and units.get("x", "").translate(MICRO) not in SECONDS:
            raise ValueError(
                'wavelength, in nm, needs the unit of the time x, as in units={"x": "ps"}; it may '
                f"be {', '.join(SECONDS)}."
            )
        return cls(names or {}, units, wavelength)

    def conflict_with(self, other: Labels) -> str:
        """A unit or a carrier that both state, and that differs; or empty."""
        for key in _KEYS:
            units = self.unit(key), other.unit(key)
            if all(units) and len({unit.translate(MICRO) for unit in units}) > 1:
                return f"units[{key!r}]: {' and '.join(units)}"
        own, others = self.wavelength, other.wavelength
        if own and others and not math.isclose(own, others, rel_tol=_SAME_CARRIER):
            return f"wavelength: {own:g} and {others:g} nm"
        return ""

    def name(self, key: str) -> str:
        default = f"|{self.name('u')}|²" if key == "density" else _DEFAULT_NAMES[key]
        return self.names.get(key) or default

    def unit(self, key: str) -> str:
        return self.units.get(key, "")

    def text(self, key: str) -> str:
        """Such as "z (km)"."""
        return with_unit(self.name(key), self.unit(key))

    def amount(self, key: str, value: str) -> str:
        return f"{value} {self.unit(key)}".rstrip()

    def field(self, index: int) -> str:
        return self.names["fields"][index] if "fields" in self.names else str(index)

    @property
    def optical(self) -> bool:
        """Whether x is the retarded time of a pulse, so that its frequency is −k."""
        return self.wavelength is not None or self.names.get("x") == FIBRE_NAMES["x"]

    @property
    def condensate(self) -> bool:
        return self.name("u") == CONDENSATE_NAMES["u"]

    @property
    def frequency_unit(self) -> str:
        unit = self.unit("x")
        return _FREQUENCIES.get(unit.translate(MICRO), unit and f"1/{unit}")

    @property
    def carrier_frequency(self) -> float:
        """In cycles for each unit of x."""
        assert self.wavelength is not None
        return LIGHT_SPEED * SECONDS[self.unit("x").translate(MICRO)] / self.wavelength

    def photon_energy(self, needed_by: str) -> float:
        """Of the carrier, in the unit of power times that of x."""
        watts = _WATTS.get(self.unit("density").translate(MICRO))
        if self.wavelength is None or watts is None:
            raise ValueError(
                f"{needed_by} needs the energy of a photon. Give the fibre its wavelength in nm, "
                'and units such as {"x": "ps", "density": "W"}.'
            )
        seconds = SECONDS[self.unit("x").translate(MICRO)]
        return _PLANCK * LIGHT_SPEED / self.wavelength / (watts * seconds)


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
