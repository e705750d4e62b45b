"""A pulse from its spectrum:  A(τ) = (2π)^(−½) ∫ Ã(Ω) exp(−iΩτ) dΩ,  where Ω = ω − ω₀."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import warn
from .._base.types import ComplexArray, RealArray
from .._base.validation import check_choice, positive_number, real_number

AXES = ("wavelength", "frequency", "angular frequency")
_LIGHT_SPEED = 299_792.458  # nm/ps
_MOST_FREQUENCIES = 2**14
_OVERSAMPLING = 4  # in time, so that any interpolation of the pulse is accurate
_CUT_OFF = 1e-3  # of the peak power, at the ends of a spectrum
_FARTHEST = 5.0  # a factor between the centre and the spectrum; below 2π, the least slip of units
_FAINT = 1e-3  # of the peak power; below it a phase is noise


def pulse_from_spectrum(
    axis: RealArray, values: NDArray[Any], against: str, centre: object, energy: object
) -> tuple[RealArray, ComplexArray]:
    """|values|² is the energy in each unit of the axis."""
    import scipy.fft
    from scipy.interpolate import CubicSpline

    offsets, density = _offsets(axis, against, centre)
    order = np.argsort(offsets)
    offsets, spectrum = offsets[order], (values * np.sqrt(density))[order]
    moduli, phase = np.abs(spectrum), np.unwrap(np.angle(spectrum))
    if not moduli.any():
        raise ValueError("The spectrum is zero throughout; check its columns.")
    _warn_of_faults(np.abs(values[order]) ** 2, phase)
    span = offsets[-1] - offsets[0]
    count = min(math.ceil(2 * span / np.diff(offsets).min()), _MOST_FREQUENCIES)
    step = span / count
    modes = np.arange(math.ceil(offsets[0] / step), math.floor(offsets[-1] / step) + 1)
    size = scipy.fft.next_fast_len(2 * _OVERSAMPLING * int(np.abs(modes).max()))
    if size > 2**8 * _MOST_FREQUENCIES:
        raise ValueError("centre lies far outside the spectrum; give it in the unit of the axis.")
    # A real spectrum may change its sign, which is no jump of its phase.
    if np.isrealobj(spectrum):
        moduli, phase = spectrum, np.zeros(len(offsets))
    series = np.zeros(size, dtype=np.complex128)
    series[modes] = CubicSpline(offsets, moduli)(step * modes)
    series[modes] *= np.exp(1j * CubicSpline(offsets, phase)(step * modes))
    pulse = scipy.fft.fftshift(scipy.fft.fft(series)) * step / math.sqrt(2 * math.pi)
    spacing = 2 * math.pi / (size * step)
    if energy is not None:
        pulse *= math.sqrt(positive_number(energy, "energy") / spacing) / np.linalg.norm(pulse)
    return spacing * (np.arange(size) - size // 2), pulse


def _offsets(axis: RealArray, against: str, centre: object) -> tuple[RealArray, RealArray]:
    """Ω at each point, and the length of the axis in each unit of Ω."""
    check_choice(against, "against", AXES)
    if centre is None and not axis[0] < 0 < axis[-1]:
        raise ValueError(
            f"Give centre, the {against} of the carrier, in the unit of the axis, which runs "
            f"from {axis[0]:g} to {axis[-1]:g}."
        )
    middle = 0.0 if centre is None else real_number(centre, "centre")
    nearest = float(np.clip(middle, axis[0], axis[-1]))
    if middle and nearest and not 1 / _FARTHEST < abs(middle / nearest) < _FARTHEST:
        raise ValueError(
            f"centre = {middle:g} lies far outside the spectrum, which runs from {axis[0]:g} to "
            f"{axis[-1]:g}. Give it in the unit of the axis, or leave it out if that is an offset."
        )
    if against != "wavelength":
        turn = 2 * math.pi if against == "frequency" else 1.0
        return turn * (axis - middle), np.full(len(axis), 1 / turn)
    if not (axis[0] > 10 and middle > 10):
        raise ValueError(
            f"Wavelengths and their centre are in nm, but these start at {min(axis[0], middle):g}. "
            "Convert them."
        )
    turns = 2 * math.pi * _LIGHT_SPEED
    return turns * (1 / axis - 1 / middle), axis**2 / turns


def _warn_of_faults(power: RealArray, phase: RealArray) -> None:
    if (edge := max(power[0], power[-1]) / power.max()) > _CUT_OFF:
        warn(
            f"The spectrum ends at {edge:.1e} of its peak power, and is taken as zero beyond, "
            "which gives the pulse long wings. Measure a wider range, or subtract the background."
        )
    bright = np.minimum(power[1:], power[:-1]) > _FAINT * power.max()
    if (np.abs(np.diff(phase))[bright] > 0.75 * np.pi).sum() > 3:
        warn(
            "The spectral phase changes by nearly π between samples, so the pulse may be aliased. "
            "Sample it more finely; or if it is in degrees, say so in its header."
        )
