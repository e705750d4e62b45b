"""Preconditioned conjugate gradients on the sphere of given masses.

The method and its preconditioner follow Antoine, Levitt and Tang, J. Comput. Phys. 343 (2017).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._spaces.series.collective import inner, l2_norm, total
from .functional import Functional, Point

_MOST_ITERATIONS = 5000
_STALL = 400  # iterations without a smaller residual
_LONGEST_MOVE = 0.5  # of the norm, in one iteration
_ROUNDING = 1e-14
_LEAST_RESIDUAL = 2e-15  # of the terms that cancel in it
_FIRST_ITERATIONS = 4  # before which the curvatures say little
_TURNING_KEPT = 8  # iterations, for which the direction of a free turn is kept
_LAP = 20  # iterations
_HOPE = 20.0  # laps: a descent gives up if so many like the last would not beat its rival
# Short waves in a residual move the state little. Long ones are damped by less than this.
_DAMPING = 10.0
_LARGEST_RESIDUAL = 1e150  # its square is about the largest double
_STIFFEST = 4.0  # times the energies that vary over the state: its first excitation lies no higher


@dataclass(frozen=True)
class Minimum:
    """`error` is about the distance from the minimum on this grid, and `curvature` the least
    that the energy was seen to have."""

    point: Point
    mu: RealArray
    error: float
    curvature: float
    pinned: float = 0.0  # about how far it is deformed by a torque from the grid or the box


def descend(
    functional: Functional,
    start: ComplexArray,
    masses: RealArray,
    wanted: float,
    softest: float = math.inf,
    to_beat: float = math.inf,
) -> Minimum:
    """The error is taken for the residual over the least curvature that has been met, here or
    before, as `softest`. `to_beat` is the energy of a rival."""
    norm = math.sqrt(masses.sum())

    def on_sphere(u: ComplexArray, kinetic: ComplexArray) -> Point:
        factors = functional.scales(u, masses)
        return functional.point(factors * u, factors * kinetic)

    start = functional.admitted(start)
    point = on_sphere(start, functional.linear(start))
    symbol = functional.symbol - functional.symbol.min()
    longest, shortest = symbol[symbol > 0].min(), symbol.max()
    if max(np.abs(point.level).max(), shortest) > _LARGEST_RESIDUAL / norm:
        raise ValueError(
            f"With mass = {norm**2:.3g}, the energy is too large for double precision. Use units "
            "in which both are nearer to 1."
        )
    direction = last_residual = np.zeros_like(start)
    last_slope, least, least_at = math.inf, math.inf, 0
    lap_energy = math.inf
    for iteration in range(_MOST_ITERATIONS):
        u = point.u
        image = point.kinetic + point.level * u
        image += point.mixed
        mu = functional.factors(u, image, masses).real
        residual = image - mu * u
        if iteration % _TURNING_KEPT == 0:
            turning, torque = functional.turning(u, masses), 0.0
        if turning is not None:  # only the grid and the sides of the box resist that
            torque = inner(turning, residual).real
            residual -= torque * turning
        level = point.level - point.level.min()
        motion = inner(u, point.kinetic).real / norm**2 - functional.symbol.min()
        height = total(level * point.density) / norm**2
        typical = max(abs(motion + height), longest)
        # The inverses of the kinetic and of the pointwise part, each shifted by that energy.
        root = (typical + level) ** -0.5
        preconditioned = root * functional.by_modes(1 / (typical + symbol), root * residual)
        slope = inner(residual, preconditioned).real
        size = min(l2_norm(residual), _DAMPING * typical * math.sqrt(abs(slope)))
        # Not the height: a dip of the level that the state hardly feels would raise that.
        spread = total(np.abs(level - height) * point.density) / norm**2
        softest = min(softest, _STIFFEST * max(abs(motion) + spread, longest))
        noise = _LEAST_RESIDUAL * (point.size / norm + math.sqrt(shortest * typical) * norm)
        error = (size + noise) / softest
        least, least_at = (size, iteration) if size < least else (least, least_at)
        stalled = iteration - least_at > _STALL
        if size <= noise or stalled or (iteration >= _FIRST_ITERATIONS and error <= wanted):
            break
        if iteration % _LAP == 0:
            if point.energy - _HOPE * (lap_energy - point.energy) > to_beat:
                break
            lap_energy = point.energy
        share = (slope - inner(last_residual, preconditioned).real) / last_slope
        direction = max(share, 0.0) * direction - preconditioned
        if inner(residual, direction).real >= 0:
            direction = -preconditioned
        # A turn of the phase is no move, and its curvature of 0 says nothing about the error.
        direction -= functional.factors(u, direction, masses) * u
        if turning is not None:
            direction -= inner(turning, direction).real * turning
        last_residual, last_slope = residual, slope

        kinetic, length = functional.linear(direction), l2_norm(direction)
        curvature = inner(direction, kinetic + (point.level - mu) * direction).real
        curvature += functional.stiffening(point, direction)
        step = _LONGEST_MOVE * norm / length
        if curvature > 0:
            softest = min(softest, curvature / length**2)
            step = min(step, -inner(residual, direction).real / curvature)
        for _ in range(40):
            moved = on_sphere(u + step * direction, point.kinetic + step * kinetic)
            if moved.energy <= point.energy + _ROUNDING * point.size:
                break
            step /= 3
        point = moved
    return Minimum(point, mu, error, softest, abs(torque) / typical)
