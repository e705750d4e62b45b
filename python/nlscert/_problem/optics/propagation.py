"""A mode's propagation constant β, from its effective index or from the parameter D.

Both give β₂ over the table, which is integrated twice from the carrier. So nothing cancels.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.types import RealArray
from ..._interpolation.smoothing import Smoothed, interpolated, last_digit, smoothed
from ..function import Function
from ..samples import Samples
from .tables import DISPERSION, INDEX, in_wave_number, real_values, table_of
from .units import OpticalUnits

_LEAST_POINTS, _PER_SAMPLE = 1025, 4  # at which β₂ is taken for its integrals
_DEGREE = 5  # of the spline through those
_LARGEST_EXTINCTION = 0.1  # a larger Im n is another column of the file
_LEAST_TABLE_OF_D, _LEAST_D = 0.1, 1e-3  # ps/(nm km); less is a slip to ps/(nm m), or to s/m²
_KEPT = 64  # modes; a chain of runs reads the same tables for each
_DOUBTFUL = 0.01  # of β₂, as an uncertainty that is worth a warning
_NOTICEABLE = 1e-7  # of β₂, as one that is worth a note


@dataclass(frozen=True)
class Mode:
    """β is `constant` + `delay` · Ω + `curve`(k), for Ω = −k. `loss` is that of the power."""

    curve: Function
    constant: float = 0.0
    delay: float = 0.0
    loss: Function | None = None
    doubt: str = ""


class Curve(Function):
    """It has β₂ for its second derivative, which keeps its last values beyond the table."""

    def __init__(self, k: RealArray, beta2: RealArray, name: str) -> None:
        from scipy.interpolate import make_interp_spline

        super().__init__(name, 1, real=True)
        self.knots = (k,)
        self._spline = make_interp_spline(k, beta2, _DEGREE).antiderivative(2)

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        (k,), spline = coordinates, self._spline
        inside = np.clip(k, *self.knots[0][[0, -1]])
        beyond = k - inside
        values = spline(inside) - spline(0.0) - spline(0.0, 1) * k
        return np.asarray(values + beyond * (spline(inside, 1) + beyond / 2 * spline(inside, 2)))


class Parabola(Function):
    def __init__(self, beta2: float, name: str) -> None:
        super().__init__(name, 1, real=True)
        self._beta2 = beta2

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        return self._beta2 / 2 * np.square(coordinates[0])


@functools.lru_cache(maxsize=_KEPT)
def from_index(given: float | str | Samples, name: str, units: OpticalUnits) -> Mode:
    carrier = units.wavelength
    vacuum = units.vacuum_constant(carrier)
    if isinstance(given, float):
        return Mode(Parabola(0.0, name), vacuum * given, vacuum / units.omega0 * given)
    table = table_of(given, name, INDEX, carrier)
    (wavelengths,), index = table.axes, table.values.real
    if (np.diff(index) > 0).all():
        raise ValueError(
            f"{name} rises with the wavelength throughout, but a guided mode's index falls. Its "
            "values may be in the order of frequency while its axis is not: reverse one of them."
        )
    # In s = ln(λ/λ₀), the group index is n − n′, and β₂ = (n″ − n′)/(cω).
    s, mean = np.log(wavelengths / carrier), float(index.mean())
    fit, fine = _fitted(given, s, index - mean, last_digit(index)), _finer(s)
    scale = vacuum / units.omega0**2
    beta2 = scale * np.exp(fine) * (fit(fine, 2) - fit(fine, 1))
    curve = Curve(units.wave_number(carrier * np.exp(fine)), beta2, name)
    at_carrier = scale * float(fit(0.0, 2) - fit(0.0, 1))
    doubt = _remark(curve, fit, at_carrier, scale * fit.uncertainty(0.0, 2), beta2, units)
    phase = mean + float(fit(0.0))
    delay = vacuum / units.omega0 * (phase - float(fit(0.0, 1)))
    return Mode(curve, vacuum * phase, delay, _extinction(table, name, units), doubt)


@functools.lru_cache(maxsize=_KEPT)
def from_parameter(given: float | str | Samples, name: str, units: OpticalUnits) -> Mode:
    carrier = units.wavelength
    if isinstance(given, float):
        return Mode(Parabola(beta2_of(given, name, units), name))
    table = table_of(given, name, DISPERSION, carrier)
    values = real_values(table, name)
    _check_size(values, name, _LEAST_TABLE_OF_D)
    s = np.log(table.axes[0] / carrier)
    # Whole numbers are more likely exact than rounded, unless they scatter.
    fit, fine = _fitted(given, s, values, last_digit(values) % 1), _finer(s)
    wavelengths = carrier * np.exp(fine)
    beta2 = units.beta2(fit(fine), wavelengths)
    curve = Curve(units.wave_number(wavelengths), beta2, name)
    at_carrier, spread = (units.beta2(D, carrier) for D in (fit(0.0), -fit.uncertainty(0.0, 0)))
    return Mode(curve, doubt=_remark(curve, fit, at_carrier, spread, beta2, units))


def beta2_of(D: float, name: str, units: OpticalUnits) -> float:
    DISPERSION.check(D, name)
    _check_size(D, name, _LEAST_D)
    return float(units.beta2(D, units.wavelength))


def _check_size(D: Any, name: str, least: float) -> None:
    if 0 < (size := np.abs(D).max()) < least:
        raise ValueError(
            f"{name} is in ps/(nm km), whatever the other units, and is no larger than {size:g}. "
            "Multiply ps/(nm m) by 1e3, and s/m² by 1e6; or if it is right, give betas."
        )


def _fitted(given: str | Samples, s: RealArray, values: RealArray, digit: float) -> Smoothed:
    return interpolated(s, values) if isinstance(given, str) else smoothed(s, values, digit)


def _finer(s: RealArray) -> RealArray:
    count = max(_LEAST_POINTS, _PER_SAMPLE * len(s))
    return np.interp(np.linspace(0, len(s) - 1, count), np.arange(len(s)), s)


def _remark(
    curve: Curve,
    fit: Smoothed,
    beta2: float,
    spread: float,
    over_table: RealArray,
    units: OpticalUnits,
) -> str:
    """Notes on the curve how it was read. Returns a warning, if the table says too little."""
    size = max(abs(beta2), math.sqrt(np.median(over_table**2)))
    if not spread > _NOTICEABLE * size:
        return ""
    unit = f"{units.time}²/{units.distance}"
    how = (
        "were interpolated"
        if fit.interpolates
        else f"are rounded or scatter by about {fit.noise:.1g}, and were smoothed by a spline of "
        f"{fit.terms} terms"
    )
    found = (
        f"The samples of {curve.name} {how}. At the carrier that gives β₂ = {beta2:.6g} ± "
        f"{spread:.1g} {unit}; the error figure takes the curve as exact."
    )
    curve.notes = (found,)
    return f"{found} Give more digits, or more wavelengths." * bool(spread > _DOUBTFUL * size)


def _extinction(table: Samples, name: str, units: OpticalUnits) -> Function | None:
    """Mode solvers write a loss with either sign."""
    extinction = table.values.imag
    if not extinction.any():
        return None
    if np.abs(extinction).max() > _LARGEST_EXTINCTION:
        raise ValueError(
            f"{name} has an imaginary part of {np.abs(extinction).max():g}, which is too much for "
            "a loss. If its file has more than two columns, pick the wavelength and the index "
            "with columns=."
        )
    rates = 2 * np.abs(extinction) * units.vacuum_constant(table.axes[0])
    return in_wave_number(table.axes[0], rates, f"the imaginary part of {name}", units)
