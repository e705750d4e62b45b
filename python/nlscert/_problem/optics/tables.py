"""Read data against the wavelength in nm, and catch slips of unit and order."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._base.validation import real_number
from ..._interpolation.sample_axes import ROUNDING
from ..._interpolation.smoothing import interpolated
from .. import parameter_names as named
from ..coefficients import is_list
from ..function import CallableFunction, Constant, Function
from ..interpolation import samples_as_table
from ..labels import LIGHT_SPEED
from ..samples import Samples
from ..sources import formula_of
from .units import PICOSECOND, OpticalUnits

WAVELENGTH = ("wavelength",)
# A formula is looked at on so many wavelengths in each octave, up to two octaves from the carrier.
_PER_OCTAVE, _OCTAVES = 2**14, 2
_STRIDE = 64  # one in so many of those is kept at first, and more where a spline misses the others
_FAITHFUL = 1e-10  # of the range of its values
_POLE_MARGIN = 12 * _STRIDE  # points that are left out before it fails, where it is too steep
_AXIS_UNITS = {"µm": 1e3, "m": 1e9}  # in nm


@dataclass(frozen=True)
class Quantity:
    """Its values lie between `least` and `most` if they are in the right `unit`."""

    unit: str = ""
    least: float = -math.inf
    most: float = math.inf

    def admits(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        return np.isfinite(values) & (values.real >= self.least) & (values.real <= self.most)

    def check(self, values: Any, name: str) -> None:
        values = np.atleast_1d(values)
        if wrong := values[~self.admits(values)].tolist():
            raise ValueError(
                f"{name} has the value {wrong[0]:g}, which is not between {self.least:g} and "
                f"{self.most:g}. It is {self.unit}: convert it, or pick another column."
            )


ANY = Quantity()
INDEX = Quantity("the mode's index βc/ω, not β itself", 0.1, 10)
DISPERSION = Quantity("in ps/(nm km)", -1e6, 1e6)
AREA = Quantity("in µm², whatever the other units", 1e-3, 1e7)


def as_kept(given: Any, name: str, quantity: Quantity, carrier: float) -> Any:
    """A number, a formula or Samples, or a tuple of them. Files can hold all of these."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if is_list(given):
        if any(is_list(each) or np.ndim(each) for each in given):
            raise TypeError(
                f"{name} is a list with one entry for each mode. For a table, use "
                "Samples(wavelength, values)."
            )
        return tuple(as_kept(g, f"{name}[{j}]", quantity, carrier) for j, g in enumerate(given))
    if isinstance(given, str | Samples):
        return given
    if callable(given):
        wrong = (named.ANGULAR_FREQUENCY, named.FREQUENCY, named.WAVE_NUMBER, named.TIME)
        named.refuse_misnamed(given, name, 1, "the wavelength in nm", wrong, "Write it in that.")
        return _sampled(given, name, quantity, carrier)
    quantity.check(number := real_number(given, name), name)
    return number


def table_of(given: str | Samples, name: str, quantity: Quantity, carrier: float) -> Samples:
    if isinstance(given, str):
        return _sampled(formula_of(given, name, WAVELENGTH), name, quantity, carrier)
    if given.dimension != 1:
        raise ValueError(
            f"{name} has {given.dimension}D samples, but is a function of the wavelength alone. "
            "Pick its two columns with columns=."
        )
    _check_axis(given, name, carrier)
    quantity.check(given.values, name)
    return given


def real_values(table: Samples, name: str) -> RealArray:
    if table.values.imag.any():
        raise ValueError(
            f"{name} must be real. If its file has more than two columns, pick the wavelength and "
            "one other with columns=."
        )
    return table.values.real


def in_wave_number(
    wavelengths: RealArray, values: RealArray, name: str, units: OpticalUnits
) -> Function:
    """Beyond its ends it keeps its last values."""
    return samples_as_table(Samples(units.wave_number(wavelengths), values), 1, name)


def spectrum_of(
    given: float | str | Samples, name: str, quantity: Quantity, units: OpticalUnits
) -> Function:
    """As a function of k. Beyond its range it keeps its last values."""
    if isinstance(given, float):
        return Constant(given, name, 1, real=True)
    if isinstance(given, str):
        return _InWaveNumber(given, name, quantity, units)
    table = table_of(given, name, quantity, units.wavelength)
    return in_wave_number(table.axes[0], real_values(table, name), name, units)


class _InWaveNumber(Function):
    def __init__(self, text: str, name: str, quantity: Quantity, units: OpticalUnits) -> None:
        super().__init__(name, 1, real=True)
        formula, self._units = formula_of(text, name, WAVELENGTH), units
        self._function = CallableFunction(formula, name, 1, True, WAVELENGTH)
        wavelengths, _ = _probed(formula, name, quantity, units.wavelength)
        self.knots = (units.wave_number(wavelengths[[0, -1]]),)

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        k = np.clip(coordinates[0], *self.knots[0])
        return self._function.at(self._units.frequency(self._units.omega0 - k))


def _probed(
    source: Callable[..., Any], name: str, quantity: Quantity, carrier: float
) -> tuple[RealArray, NDArray[Any]]:
    """On the widest range about the carrier in which its values make sense."""
    middle = _PER_OCTAVE * _OCTAVES
    wavelengths = carrier * 2.0 ** (np.arange(-middle, middle + 1) / _PER_OCTAVE)
    function = CallableFunction(source, name, 1, False, WAVELENGTH)
    quantity.check(function.at(np.array([carrier]))[0].real, f"{name}, at {carrier:g} nm,")
    values = np.broadcast_to(function.unchecked(wavelengths), wavelengths.shape)
    failures = np.flatnonzero(~quantity.admits(values))
    first = failures[failures < middle].max(initial=-_POLE_MARGIN) + _POLE_MARGIN
    last = failures[failures > middle].min(initial=2 * middle + _POLE_MARGIN) - _POLE_MARGIN
    if not (first <= middle <= last and last - first >= _POLE_MARGIN):
        nearest = wavelengths[failures[np.abs(failures - middle).argmin()]]
        raise ValueError(
            f"{name} has no sensible value at {nearest:.0f} nm, close to the carrier. Check that "
            "it takes the wavelength in nm; or give Samples over the range in which it holds."
        )
    return wavelengths[first : last + 1], values[first : last + 1]


def _sampled(source: Callable[..., Any], name: str, quantity: Quantity, carrier: float) -> Samples:
    wavelengths, values = _probed(source, name, quantity, carrier)
    s, allowed = np.log(wavelengths), _FAITHFUL * np.ptp(values.real) + ROUNDING * abs(values[0])
    kept = np.linspace(0, len(s) - 1, len(s) // _STRIDE + 1).round().astype(int)
    for _ in range(_STRIDE.bit_length()):
        misses = np.abs(interpolated(s[kept], values[kept])(s) - values)
        cells = np.flatnonzero(np.maximum.reduceat(misses, kept[:-1]) > allowed)
        if not cells.size:
            break
        kept = np.union1d(kept, (kept[cells] + kept[cells + 1]) // 2)
    return Samples(wavelengths[kept], values[kept])


def _check_axis(table: Samples, name: str, carrier: float) -> None:
    low, high = table.axes[0][[0, -1]].tolist()
    if 0 < low <= carrier <= high:
        return
    remedy = "Extend the table, or check wavelength=."
    terahertz = LIGHT_SPEED * PICOSECOND / carrier
    for frequency in (terahertz, 2 * math.pi * terahertz):
        if low <= frequency <= high or low <= frequency / PICOSECOND <= high:
            remedy = "If that is a frequency f, use the wavelength: 299792.458/f, for f in THz."
    if low <= 0:
        remedy = "It must be the wavelength itself, not an offset from the carrier or a distance."
    for unit, factor in _AXIS_UNITS.items():
        if 0 < low * factor <= carrier <= high * factor:
            remedy = f"It seems to be in {unit}: multiply it by {factor:g}."
    if low <= carrier * _AXIS_UNITS["µm"] <= high:
        remedy = "wavelength= seems to be in µm; give it in nm."
    if 0 < table.values.real.min() <= carrier <= table.values.real.max():
        remedy = "Its columns seem to be swapped: the wavelength comes first, or use columns=."
    raise ValueError(
        f"The axis of {name} must be the wavelength in nm and include the carrier's, {carrier:g}, "
        f"but it runs from {low:g} to {high:g}. {remedy}"
    )
