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
from ..._spaces.series.data import SEED_MARGIN
from ..._spaces.series.grid import SeriesGrid
from .resolution import BLIND_GROWTH, Resolution, sizes_holding


def sizes_for_seeds(
    bands: list[Band], u: Field, allowed: float, resolution: Resolution | None
) -> RealArray:
    """For those that are in u, and with a `resolution` for those that the force will make."""
    grid = u.mesh
    assert isinstance(grid, SeriesGrid)
    sizes, norm = np.zeros(grid.dimension), l2_norm(u.coefficients) or allowed
    for band in bands:
        faintest = max(allowed / growth(band.exponent), ROUNDING * norm)
        own = sizes_holding(grid, u.coefficients, faintest)
        # Where any wave may grow, those that grow most lie near the spectrum of u.
        usual = sizes_holding(grid, u.coefficients, NEGLIGIBLE * allowed)
        reach = np.where(np.isfinite(band.sizes), band.sizes, 2 * np.maximum(usual, 2))
        sizes = np.maximum(sizes, np.minimum(own, SEED_MARGIN[grid.dimension] * reach))
        if resolution is None:
            continue
        made = np.maximum(own, resolution.needed(faintest))
        if resolution.missed > max(faintest, resolution.rounding):
            made = np.maximum(made, BLIND_GROWTH * np.array(resolution.grid.sizes))
        # A spectrum goes on below rounding as it falls above it, unless u is flat on that axis.
        depth = (band.exponent + math.log(norm / allowed)) / -math.log(ROUNDING)
        made = reach if math.isinf(depth) else np.where(made > 1, max(depth, 1.0) * made, made)
        sizes = np.maximum(sizes, np.minimum(made, reach))
    return sizes
