"""Preconditioned conjugate gradients on the sphere of given masses.

The method and its preconditioner follow Antoine, Levitt and Tang, J. Comput. Phys. 343 (2017).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.series.grid import l2_norm
from .functional import Functional, Point

_MOST_ITERATIONS = 5000
_STALL = 400  # iterations without a smaller residual
_LONGEST_MOVE = 0.5  # of the norm, in one iteration
_ROUNDING = 1e-14
_FIRST_ITERATIONS = 4  # before which the curvatures say little


@dataclass(frozen=True)
class Minimum:
    """`error` is about the distance from the minimum on this grid, and `curvature` the least
    that the energy was seen to have."""

    point: Point
    mu: RealArray
    error: float
    curvature: float


def descend(
    functional: Functional, start: ComplexArray, masses: RealArray, wanted: float
) -> Minimum:
    """The error is taken for the residual over the least curvature that has been met."""
    products, norm = functional.products, math.sqrt(masses.sum())
    divisors = np.where(masses > 0, masses, 1.0)

    def on_sphere(u: ComplexArray, kinetic: ComplexArray) -> Point:
        factors = np.sqrt(masses / np.maximum(products(u, u), 1e-300))
        return functional.point(factors * u, factors * kinetic)

    point, softest = on_sphere(start, functional.linear(start)), math.inf
    direction = last_residual = np.zeros_like(start)
    last_slope, least, least_at = math.inf, math.inf, 0
    for iteration in range(_MOST_ITERATIONS):
        u = point.u
        image = point.kinetic + point.level * u
        mu = products(u, image) / divisors
        residual = image - mu * u
        size = l2_norm(residual)
        error = size / softest
        least, least_at = (size, iteration) if size < least else (least, least_at)
        settled = size <= _ROUNDING * (point.size / norm + np.abs(functional.symbol).max() * norm)
        stalled = iteration - least_at > _STALL
        if settled or stalled or (iteration >= _FIRST_ITERATIONS and error <= wanted):
            break
        preconditioned = _preconditioned(functional, point, residual, masses.sum())
        slope = float(np.vdot(residual, preconditioned).real)
        share = (slope - np.vdot(last_residual, preconditioned).real) / last_slope
        direction = max(share, 0.0) * direction - preconditioned
        if np.vdot(residual, direction).real >= 0:
            direction = -preconditioned
        direction -= products(u, direction) / divisors * u
        last_residual, last_slope = residual, slope

        kinetic, length = functional.linear(direction), l2_norm(direction)
        curvature = np.vdot(direction, kinetic + (point.level - mu) * direction).real
        curvature += functional.stiffening(point, direction)
        step = _LONGEST_MOVE * norm / length
        if curvature > 0:
            softest = min(softest, curvature / length**2)
            step = min(step, -np.vdot(residual, direction).real / curvature)
        for _ in range(40):
            moved = on_sphere(u + step * direction, point.kinetic + step * kinetic)
            if moved.energy <= point.energy + _ROUNDING * point.size:
                break
            step /= 3
        point = moved
    return Minimum(point, mu, error, softest)


def _preconditioned(
    functional: Functional, point: Point, residual: ComplexArray, mass: float
) -> ComplexArray:
    """The inverses of the kinetic and of the pointwise part, each shifted by a typical energy."""
    symbol = functional.symbol - functional.symbol.min()
    level = point.level - point.level.min()
    shift = (np.vdot(point.u, point.kinetic).real + (level * point.density).sum()) / mass
    shift = max(abs(shift - functional.symbol.min()), symbol[symbol > 0].min())
    root = (shift + level) ** -0.5
    return root * functional.by_modes(1 / (shift + symbol), root * residual)
