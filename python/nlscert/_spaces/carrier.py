"""The mean frequency of u0, which is only a phase, and the spread about it, which costs steps."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base.types import ComplexArray, RealArray
from .._problem.equation import Integrals
from .._problem.function import Function
from .._problem.problem import Problem


@dataclass(frozen=True)
class Rule:
    """Quadrature points, a step along each axis for differences there, and the norm of values."""

    points: list[RealArray]
    steps: list[RealArray | float]
    norm: Callable[[ComplexArray], float]


def mean_frequency(problem: Problem, sums: Integrals) -> float:
    return (problem.alpha * sums.gradient + sums.potential - problem.lam * sums.power) / sums.mass


def frequency_spread(problem: Problem, u0: Function, sums: Integrals, rule: Rule) -> float:
    """‖u_t + iω₀u‖/‖u‖. Rough data have none, so Δu0 counts only up to its mean frequency."""
    u = u0.at(*rule.points)
    kinetic, mean = np.zeros_like(u), problem.alpha * sums.gradient / sums.mass
    for axis, step in enumerate(rule.steps):
        before, after = (
            u0.at(*[x + by * (i == axis) for i, x in enumerate(rule.points)])
            for by in (-step, step)
        )
        kinetic -= problem.alpha * (before + after - 2 * u) / step**2
    level = -problem.lam * np.abs(u) ** (2 * problem.p) + mean - mean_frequency(problem, sums)
    if problem._potential is not None:
        level = level + problem._potential.at(*rule.points)
    norm = math.sqrt(sums.mass)
    return (
        min(rule.norm(kinetic + (level - mean) * u), rule.norm(level * u) + abs(mean) * norm) / norm
    )


def advanced(angle: float, carrier: float, time: float) -> float:
    """The angle θ in u = exp(−iθ) w, that much later."""
    return math.remainder(angle + carrier * time, 2 * math.pi)


def turned(coefficients: ComplexArray, angle: float) -> ComplexArray:
    """From w to u."""
    return cmath.exp(-1j * angle) * coefficients if angle else coefficients
