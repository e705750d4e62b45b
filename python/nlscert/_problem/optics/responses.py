"""Raman responses h(τ) of area 1, by their transforms."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..._base.types import ComplexArray, RealArray
from ..._interpolation.fourier_integral import FourierIntegral
from ..._interpolation.sample_axes import best_spline, reaches_wall, wall_gaps
from ..function import CallableFunction
from ..samples import Samples

_LINE_WIDTHS = 3.0  # beyond the peak of its gain, where that has fallen to a few per cent
_FAINT_GAIN = 0.03  # of the peak; the same for any other response
_STEPS = 2 ** np.arange(14, 21)  # that are tried in turn
_SMOOTH = 2e-4  # second differences over values; the transform's error is about its square
_DECAYED = 1e-12  # of its peak, where a formula is cut off
_DELAYS = np.geomspace(1e-10, 1e2, 4000)  # as shares of the window, at which a formula is looked at
_NOT_ZERO = 1e-2  # of its peak, before τ = 0 or at the end of a table
_LEAST_AREA = 1e-4  # of ∫|h|; below it, rounding decides the normalisation
_PROBES = 2000  # of the transform


class Response(Protocol):
    def __call__(self, k: RealArray) -> ComplexArray:
        """∫ h(s) exp(−iks) ds."""

    @property
    def resonance(self) -> float:
        """The largest modulus of that."""

    @property
    def area(self) -> float:
        """∫|h|."""

    @property
    def reach(self) -> float:
        """The offset in k up to which it gives much gain."""


@dataclass(frozen=True)
class Oscillator:
    """Blow and Wood's h(s) = (τ₁² + τ₂²)/(τ₁τ₂²) exp(−s/τ₂) sin(s/τ₁)."""

    tau1: float
    tau2: float

    def __call__(self, k: RealArray) -> ComplexArray:
        a, b = 1 / self.tau2, 1 / self.tau1
        return (a * a + b * b) / ((a + 1j * k) ** 2 + b * b)

    @property
    def resonance(self) -> float:
        ratio = self.tau2 / self.tau1
        return (ratio + 1 / ratio) / 2 if ratio > 1 else 1.0

    @property
    def area(self) -> float:
        return 1 / math.tanh(math.pi * self.tau1 / (2 * self.tau2))

    @property
    def reach(self) -> float:
        return 1 / self.tau1 + _LINE_WIDTHS / self.tau2


class AnyResponse:
    """A function that is taken as zero outside (start, end). `peak` is the k of its most gain."""

    def __init__(self, h: Callable[[RealArray], RealArray], start: float, end: float) -> None:
        values = _even_samples(h, start, end)
        step = (end - start) / (len(values) - 1)
        self._integral, size = FourierIntegral(start, step, values), step * np.abs(values).sum()
        self._total = float(self._integral(np.zeros(1))[0].real)
        if not self._total > _LEAST_AREA * size:
            raise ValueError(
                f"The response in raman has the area {self._total:.3g}, which must be positive, "
                "since it is scaled to 1. Check its sign, and that it is h(τ) until it has decayed."
            )
        self.area = float(size) / self._total
        k = np.geomspace(0.1 / end, 1 / step, _PROBES)
        gain = np.abs((transform := self(k)).imag)
        self.resonance = max(1.0, float(np.abs(transform).max()))
        self.peak, self.reach = (
            float(k[gain.argmax()]),
            float(k[gain > _FAINT_GAIN * gain.max()][-1]),
        )

    def __call__(self, k: RealArray) -> ComplexArray:
        return self._integral(k) / self._total


@functools.lru_cache(maxsize=8)  # a chain of runs reads the same table for each
def from_table(table: Samples) -> AnyResponse:
    if table.dimension != 1 or table.values.imag.any():
        raise ValueError(
            "The response in raman must be real, and a function of τ alone. Pick its two columns "
            "with columns=."
        )
    (tau,), values = table.axes, table.values.real
    large = np.abs(values) > _NOT_ZERO * np.abs(values).max()
    if large[tau < 0].any() or (tau >= 0).sum() < 4:
        raise ValueError(
            f"The response in raman is not zero before τ = 0; its samples start at {tau[0]:g}. "
            "It follows the light that causes it, so reverse or shift its axis."
        )
    if large[-1]:
        raise ValueError(
            f"The response in raman ends at τ = {tau[-1]:g}, with "
            f"{abs(values[-1]) / np.abs(values).max():.0%} of its peak. Extend the table until it "
            "has decayed, and check that its values are in the order of its axis."
        )
    tau, values = tau[tau >= 0], values[tau >= 0]
    start = 0.0 if reaches_wall(wall_gaps(tau, (0.0, tau[-1]))[0]) else float(tau[0])
    basis, _ = best_spline(tau, values)
    return AnyResponse(functools.partial(basis.evaluate, basis.fit(values)), start, float(tau[-1]))


def from_function(source: Callable[..., Any], window: float) -> AnyResponse:
    function = _function(source)
    return AnyResponse(function.at, 0.0, _duration(function, window))


def sampled(source: Callable[..., Any], window: float) -> Samples:
    """For a Python function, which a file could not hold."""
    function = _function(source)
    values = _even_samples(function.at, 0.0, end := _duration(function, window))
    return Samples(np.linspace(0, end, len(values)), values)


def _even_samples(h: Callable[[RealArray], RealArray], start: float, end: float) -> RealArray:
    for count in _STEPS.tolist():
        values = h(np.linspace(start, end, count + 1))
        if np.abs(np.diff(values, 2)).sum() <= _SMOOTH * np.abs(values).sum():
            return values
    raise ValueError(
        f"The response in raman is too rough, or rings too long, for {count} samples up to "
        f"τ = {end:g}. Smooth it; for one damped oscillation, use (f_R, tau1, tau2)."
    )


def _function(source: Callable[..., Any]) -> CallableFunction:
    return CallableFunction(source, "the response in raman", 1, True, ("tau",))


def _duration(function: CallableFunction, window: float) -> float:
    delays = window * _DELAYS
    sizes = np.abs(function.at(delays))
    last = np.flatnonzero(sizes >= _DECAYED * sizes.max())[-1]
    if last + 1 == len(delays):
        raise ValueError(
            f"The response in raman is zero, or has not decayed by τ = {delays[-1]:g}, far beyond "
            "the window. Write it for τ > 0, in the same unit of time."
        )
    return float(delays[last + 1])
