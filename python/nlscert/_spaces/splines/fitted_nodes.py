"""Smoothly graded nodes for u0, from the derivatives that its survey has found.

On cells of width h, splines of degree r miss u by √2 (h/2π)^(r+1) |u^(r+1)|, and Δu by the same
with two powers fewer. The fewest cells that keep ‖c h^m D‖ at a target have h ∝ D^(−2/(2m+1)).
Refining by indicators would need several rounds, and twice the cells: at high degree the error
of one cell spreads to dozens of others.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..._base.types import RealArray
from .panels import DEGREE
from .survey import Survey

_FEWEST_CELLS = 10
_MOST_PANELS = 300  # beyond this the data are rough or noisy, and their derivatives mean little
# Widths grow by at most this over the degree, from cell to cell. At a faster rate the error of a
# wide cell, as it spreads, would cause a larger residual in the narrow ones than their own.
_GRADING = 1.1
_MARGIN = 8.0  # the formula holds as h → 0, and is optimistic on the meshes that are used
# The farthest drift that is provided for. A narrow feature disperses before it gets far.
_LENGTHS_OF_DRIFT, _PANELS_OF_DRIFT = 1.5, 4.0
# A panel this much narrower than the data's length, with a bend this far below the target, is at a
# cusp too faint to matter. The formula would still ask for cells as narrow as the panel.
_CUSP_WIDTH, _FAINT = 0.05, 0.1


@dataclass(frozen=True)
class Targets:
    """For ‖u0 − v‖ and for ‖Δ(u0 − v)‖. Features may drift at 2α × their wave number for `ahead`
    units of α·time, but no further than about the data's `length`."""

    error: float
    laplacian: float
    ahead: float
    length: float


def fitted_nodes(found: Survey, axis: int, degree: int, targets: Targets) -> RealArray | None:
    """For smooth data; None if they are too intricate for the formula."""
    edges = found.edges[axis]
    widths, size = np.diff(edges), edges[-1] - edges[0]
    if len(widths) > _MOST_PANELS:
        return None
    series = _series_along(found, axis)
    # |u^(r+1)|, from the Legendre coefficient of that degree, in units of the domain's size.
    n = degree + 1
    coefficient = np.sqrt((np.abs(series[:, n : n + 2]) ** 2).sum(axis=(1, 2)))
    derivative = coefficient * math.sqrt(2 * n + 1) * math.perm(2 * n, n) * (size / widths) ** n
    derivative += 1e-30 * derivative.max() + 1e-300
    wanted = np.full(len(widths), size / _FEWEST_CELLS)
    bend = np.sqrt(widths * (np.abs(series[:, 2:]) ** 2).sum(axis=(1, 2)))
    faint_cusp = (widths < _CUSP_WIDTH * targets.length) & (bend < _FAINT * targets.error)
    for power, target, exempt in (
        (n, targets.error, faint_cusp),
        (n - 2, targets.laplacian * size**2, False),
    ):
        shape = derivative ** (-2 / (2 * power + 1))
        norm = _MARGIN * math.sqrt(2 * widths @ (derivative * shape**power) ** 2)
        fitting = 2 * np.pi * size * shape * (target / norm) ** (1 / power)
        wanted = np.where(exempt, wanted, np.minimum(wanted, fitting))
    farthest = np.minimum(_LENGTHS_OF_DRIFT * targets.length, _PANELS_OF_DRIFT * widths)
    drift = np.clip(2 * targets.ahead * _wave_numbers(series, widths), -farthest, farthest)
    left, right = edges[:-1] + np.minimum(drift, 0), edges[1:] + np.maximum(drift, 0)
    shares = (1 - np.cos(np.linspace(0, np.pi, 12, endpoint=False))) / 2
    x = np.append(edges[:-1, None] + widths[:, None] * shares, edges[-1])
    distances = np.maximum(0, np.maximum(left - x[:, None], x[:, None] - right))
    density = 1 / (wanted + _GRADING / degree * distances).min(axis=1)
    counted = np.concatenate([[0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])
    if counted[-1] > 100 * _MOST_PANELS:
        return None
    return np.interp(np.linspace(0, counted[-1], math.ceil(counted[-1] - 1e-6) + 1), counted, x)


def _series_along(found: Survey, axis: int) -> np.ndarray:
    """[panel, degree, rest], scaled so that squares summed over the rest integrate across."""
    rows = np.moveaxis(found.coefficients, axis, 0)
    if rows.ndim == 2:
        rows = rows * np.sqrt(np.repeat(np.diff(found.edges[1 - axis]), DEGREE + 1))
    return rows.reshape(len(found.edges[axis]) - 1, DEGREE + 1, -1)


def _wave_numbers(series: np.ndarray, widths: RealArray) -> RealArray:
    """Im ∫ū u' / ∫|u|² on each panel."""
    momentum = (series.conj() * (_legendre_derivative() @ series)).imag.sum(axis=(1, 2))
    return momentum / (widths * (np.abs(series) ** 2).sum(axis=(1, 2)) + 1e-300)


@functools.cache
def _legendre_derivative() -> RealArray:
    """∫ P_m P_n' for the orthonormal Legendre polynomials on [0, 1]."""
    m, n = np.indices((DEGREE + 1, DEGREE + 1))
    return 2 * np.sqrt((2 * m + 1) * (2 * n + 1)) * ((n > m) & ((n - m) % 2 == 1))
