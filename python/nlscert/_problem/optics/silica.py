"""The usual models of the Raman response of silica, with the constants of gnlse 2.0.0."""

from __future__ import annotations

import functools
import math
import re

import numpy as np

from ..._base.types import RealArray
from ..labels import LIGHT_SPEED
from .responses import AnyResponse, Oscillator, Response
from .units import PICOSECOND

FRACTIONS = {"blow-wood": 0.18, "lin-agrawal": 0.245, "hollenbeck-cantrell": 0.2}

_TAU1, _TAU2, _BOSON_TIME = 0.0122, 0.032, 0.096  # ps
_BOSON_SHARE = 0.21
_DURATION = 4.0  # ps; by then all models are below 1e-11 of their peaks
# Hollenbeck and Cantrell's lines: position, height, Gaussian and Lorentzian full width; in 1/cm.
_LINES = np.array(
    [
        (56.25, 1.0, 52.10, 17.37),
        (100.0, 11.40, 110.42, 38.81),
        (231.25, 36.67, 175.00, 58.33),
        (362.5, 67.67, 162.50, 54.17),
        (463.0, 74.0, 135.33, 45.11),
        (497.0, 4.5, 24.5, 8.17),
        (611.5, 6.8, 41.5, 13.83),
        (691.67, 4.6, 155.00, 51.67),
        (793.67, 4.2, 59.5, 19.83),
        (835.5, 4.5, 64.3, 21.43),
        (930.0, 2.7, 150.0, 50.00),
        (1080.0, 3.1, 91.0, 30.33),
        (1215.0, 3.0, 160.0, 53.33),
    ]
)
_PER_WAVE_NUMBER = 2 * math.pi * LIGHT_SPEED * PICOSECOND * 1e-7  # rad/ps for each 1/cm


def model_named(text: str) -> str:
    """However it is spelt; empty if it is none."""
    letters = re.sub(r"\band\b|[\W_]", "", text.lower())
    return next((name for name in FRACTIONS if name.replace("-", "") == letters), "")


@functools.cache
def model(name: str, seconds: float) -> Response:
    """For times in a unit of so many seconds."""
    unit = seconds / PICOSECOND
    if name == "blow-wood":
        return Oscillator(_TAU1 / unit, _TAU2 / unit)
    h = _with_boson_peak if name == "lin-agrawal" else _of_lines
    return AnyResponse(lambda tau: h(unit * tau), 0.0, _DURATION / unit)


def _with_boson_peak(tau: RealArray) -> RealArray:
    height = (_TAU1**2 + _TAU2**2) / (_TAU1 * _TAU2**2)
    vibration = height * np.exp(-tau / _TAU2) * np.sin(tau / _TAU1)
    boson = (2 * _BOSON_TIME - tau) / _BOSON_TIME**2 * np.exp(-tau / _BOSON_TIME)
    return (1 - _BOSON_SHARE) * vibration + _BOSON_SHARE * boson


def _of_lines(tau: RealArray) -> RealArray:
    phase = _PER_WAVE_NUMBER * tau
    lines = (
        height * np.sin(position * phase) * np.exp(-lorentz * phase / 2 - (gauss * phase / 4) ** 2)
        for position, height, gauss, lorentz in _LINES.tolist()
    )
    return sum(lines, np.zeros_like(tau))
