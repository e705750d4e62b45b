"""The points that a grid needs for faint waves which the equation may amplify.

Passes that all cut such a seed would agree, and all be wrong. So within each band that can grow by
exp(Λ), a grid holds what is above exp(−Λ) times the allowed error.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import RealArray
from ..._march.tuning import NEGLIGIBLE, ROUNDING, growth
from ..._spaces.mesh import Field
from ..._spaces.series.amplified import Band
from ..._spaces.series.collective import l2_norm
from ..._spaces.series.grid import SeriesGrid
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
    if resolution.missed > max(faintest, resolution.rounding):
        sizes = np.maximum(sizes, BLIND_GROWTH * np.array(resolution.grid.sizes))
    # A spectrum goes on below rounding as it falls above it, unless u is flat on that axis.
    depth = (band.exponent + math.log(norm / allowed)) / -math.log(ROUNDING)
    return np.minimum(np.where(sizes > 1, max(depth, 1.0) * sizes, sizes), widest)
