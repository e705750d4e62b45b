"""The points that a grid needs for faint waves which the equation may amplify.

Passes that all cut such a seed would agree, and all be wrong. So within each band that can grow by
exp(Λ), a grid holds what is above exp(−Λ) times the allowed error.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import RealArray
from ..._march.tuning import HARMLESS_EXPONENT, NEGLIGIBLE, ROUNDING, growth
from ..._spaces.mesh import Field
from ..._spaces.series.amplified import Band
from ..._spaces.series.collective import l2_norm, largest, total
from ..._spaces.series.data import SeriesData
from ..._spaces.series.grid import SeriesGrid, squared_moduli
from .resolution import BLIND_GROWTH, Resolution, sizes_holding


def _holding(u: Field, droppable: float) -> RealArray:
    assert isinstance(u.mesh, SeriesGrid)
    return sizes_holding(u.mesh, u.coefficients, max(droppable, ROUNDING * l2_norm(u.coefficients)))


def reach(band: Band, u: Field, allowed: float) -> RealArray:
    """Where any wave may grow, those that grow most lie near the spectrum of u."""
    if np.isfinite(band.sizes).all():
        return band.sizes
    return np.where(
        np.isinf(band.sizes), 2 * np.maximum(_holding(u, NEGLIGIBLE * allowed), 2), band.sizes
    )


def sizes_for_present_seeds(
    bands: list[Band], u: Field, allowed: float, margin: float
) -> RealArray:
    """For those in u, however faint, since a later run may continue this one."""
    reaches = [margin * reach(band, u, allowed) for band in bands]
    return np.minimum(_holding(u, 0.0), np.max(reaches, axis=0)) if bands else np.zeros(1)


def sizes_for_coming_seeds(
    band: Band, u: Field, allowed: float, resolution: Resolution
) -> RealArray:
    """For those that the force will make."""
    widest, norm = reach(band, u, allowed), l2_norm(u.coefficients) or allowed
    if math.isinf(band.exponent):
        return widest
    faintest = max(allowed / growth(band.exponent), ROUNDING * norm)
    sizes = np.maximum(_holding(u, faintest), resolution.needed(faintest))
    sizes = np.maximum(sizes, resolution.seen_above(faintest))
    if resolution.missed > max(faintest, resolution.rounding):
        sizes = np.maximum(sizes, BLIND_GROWTH * np.array(resolution.grid.sizes))
    # A spectrum goes on below rounding as it falls above it, unless u is flat on that axis.
    depth = (band.exponent + math.log(norm / allowed)) / -math.log(ROUNDING)
    return np.minimum(np.where(sizes > 1, max(depth, 1.0) * sizes, sizes), widest)


def fastest_seed(
    data: SeriesData, u: Field, grid: SeriesGrid, bands: list[Band], peak: float, span: float
) -> float:
    """The highest frequency of a faint wave that may grow by much, on a grid of one axis.

    A wave that runs through a short pulse grows only while it is there.
    """
    assert isinstance(u.mesh, SeriesGrid)
    (axis,), order = grid.axes, np.argsort(grid.axes[0].wave_numbers)
    frequencies = data.on(grid).linear_rate(0.0).imag[:, order] + data.carrier
    grows = axis.half_waves[order] < max((band.sizes[0] for band in bands), default=0)
    squares = squared_moduli(u.mesh.moved(u.coefficients, grid)).reshape(-1, axis.size)[:, order]
    # The growth rate, integrated over the pulse.
    strength = data.growth_rate(peak) * total(squares) / (peak**2 or 1.0)
    if not data.may_grow and 0 < strength * span / axis.length < HARMLESS_EXPONENT:
        speeds = np.gradient(frequencies, axis.wave_numbers[order], axis=1)
        mean = total(squares * speeds) / total(squares)
        spread = math.sqrt(total(squares * (speeds - mean) ** 2) / total(squares))
        grows = grows & (np.abs(speeds - mean) < spread + strength / HARMLESS_EXPONENT)
    return largest(np.abs(frequencies) * grows)
