"""The units of a spectrum, such as pJ/THz or dBm/nm, and how the problem's own convert to them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .._base.types import RealArray
from .._problem.labels import Labels
from .spectral_axis import FREQUENCY, OFFSET, WAVELENGTH, SpectralAxis

_EXPONENTS = {"a": -18, "f": -15, "p": -12, "n": -9, "µ": -6, "μ": -6, "u": -6, "m": -3, "": 0}
_EXPONENTS |= {"k": 3, "M": 6, "G": 9, "T": 12, "P": 15}
_DECIBELS = {"dBm": "mW", "dBW": "W"}
_NANOMETRE = -9


@dataclass(frozen=True)
class SpectralUnit:
    """An energy or a power, in each unit of the axis `per` if there is one.

    `factor` converts the problem's own energy or power, in each of that axis's own units.
    """

    text: str
    is_power: bool
    per: SpectralAxis | None
    factor: float = 1.0
    decibels: bool = False

    def shown(self, values: RealArray) -> RealArray:
        return in_decibels(values) if self.decibels else values


def in_decibels(values: RealArray) -> RealArray:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(values)


def axis_and_unit(
    labels: Labels, against: str | None, unit: str | None, power: bool
) -> tuple[SpectralAxis, SpectralUnit]:
    """Each follows the other by default. Without a unit it is the problem's own energy, or its own
    `power`, in each unit of the axis."""
    if unit is not None:
        parsed = _parsed(labels, unit)
        if parsed.per and against is None:
            return parsed.per, parsed
        return SpectralAxis.of(labels, against), parsed
    axis = SpectralAxis.of(labels, against)
    amount = labels.unit("density") if power else energy_unit(labels)
    per = f"({axis.unit})" if "/" in axis.unit else axis.unit
    return axis, SpectralUnit(amount and per and f"{amount}/{per}", power, axis)


def energy_unit(labels: Labels) -> str:
    """That of ∫|u|² dx, such as pJ for W and ps; empty if it is not known."""
    power, time = labels.unit("density"), labels.unit("x")
    watts, seconds = _exponent(power, "W"), _exponent(time, "s")
    if watts is not None and seconds is not None:
        for prefix, exponent in _EXPONENTS.items():
            if exponent == watts + seconds:
                return f"{prefix}J"
    return power and time and f"{power}·{time}"


def time_in_seconds(labels: Labels, needed_by: str) -> float:
    """The unit of x."""
    return 10.0 ** _own_exponent(labels, "x", "s", needed_by)


def _parsed(labels: Labels, unit: object) -> SpectralUnit:
    match = re.fullmatch(r"\s*(\w+)\s*(?:/\s*(\w+)\s*)?", unit) if isinstance(unit, str) else None
    amount, per = match.groups("") if match else ("", "")
    watts, joules = _exponent(_DECIBELS.get(amount, amount), "W"), _exponent(amount, "J")
    metres, hertz = _exponent(per, "m"), _exponent(per, "Hz")
    if (watts is None and joules is None) or (per and metres is None and hertz is None):
        raise ValueError(
            "unit must be an energy or a power, by itself or over a wavelength or a frequency, "
            f'such as "pJ/nm", "nJ/THz", "mW/nm", "dBm/nm" or "dBm"; got {unit!r}.'
        )
    text, axis = f"{amount}/{per}" if per else amount, None
    needed_by = f"The unit {text}"
    exponent = _own_exponent(labels, "density", "W", needed_by)
    seconds = _own_exponent(labels, "x", "s", needed_by)
    exponent += seconds - joules if joules is not None else -(watts or 0)
    if metres is not None:
        axis, exponent = SpectralAxis.of(labels, WAVELENGTH), exponent + metres - _NANOMETRE
    elif hertz is not None:
        axis = SpectralAxis.of(labels, OFFSET if labels.wavelength is None else FREQUENCY)
        exponent += hertz + seconds
    return SpectralUnit(text, joules is None, axis, 10.0**exponent, amount in _DECIBELS)


def _own_exponent(labels: Labels, key: str, base: str, needed_by: str) -> int:
    if (exponent := _exponent(labels.unit(key), base)) is None:
        given = f"is {labels.unit(key)!r}" if labels.unit(key) else "is not given"
        raise ValueError(
            f"{needed_by} needs the problem's unit of {key!r} to be {base}, with any prefix, but "
            f'it {given}. State it in the problem, as in units={{"x": "ps", "density": "W"}}.'
        )
    return exponent


def _exponent(unit: str, base: str) -> int | None:
    """The power of ten of its prefix, if it is that base with one."""
    return _EXPONENTS.get(unit.removesuffix(base)) if unit.endswith(base) else None
