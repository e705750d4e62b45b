"""The one judge of convergence: from the distances between three runs to the error of the last.

Each run is refined by a *gain* over the one before. Errors are taken to fall as a power of it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.types import RealArray
from .._march.tuning import ROUNDING

UNRELATED = 0.3  # runs this far apart, relative to their norm, have nothing in common
SMALL_GAIN = 3.0  # the least that halving all cells and steps gains, or that shows a rate
ROUGH_RATE = 2 / 3  # the power of the gain as which errors fall on kinks; no more is trusted
_FASTEST = 3.0  # nor a larger factor than this, however it looks: a new kind of error may show
_SLOWEST = 1.1  # below this factor the error could be any multiple of the distances
_AMPLIFIED = 1e6  # a growth of a distance that no power of time explains
_CHANCE = 4.0  # the distance of two random draws is seldom this many times less than one of them


def errors_per_distance(
    earlier: RealArray | None,
    later: RealArray,
    gains: tuple[float, float],
    norms: RealArray,
    floor: RealArray | float,
    across: RealArray | None = None,
) -> RealArray:
    """At each time, the error of run 3 over `later`; infinite where nothing can be said.

    `earlier`, `later` and `across` are the distances between runs 1 and 2, 2 and 3, and 1 and 3.
    Without `earlier` a slow rate is assumed, and without `across` the worst directions. Runs that
    are within `floor` of each other are better than was asked, so that no rate can show.

    If each change is r times the last, and at an angle of cosine c to it, then all further ones
    add up to r/√(1 − r²) · √((1 + rc)/(1 − rc)) times `later`.
    """
    first, second = gains
    distance, fastest = np.maximum.accumulate(later) + 1e-300, min(second**ROUGH_RATE, _FASTEST)
    factors, cosine = np.full(len(later), math.sqrt(fastest)), 1.0
    if earlier is not None:
        before = np.maximum.accumulate(earlier)
        # A factor second^β gives distances in the ratio (first^β − 1)/(1 − second^(−β)).
        table = np.linspace(_SLOWEST, fastest)
        ratios = np.expm1(np.log(table) * math.log(first, second)) / (1 - 1 / table)
        if across is not None:
            product = across @ across - earlier @ earlier - later @ later
            cosine = float(np.clip(product / (2 * earlier @ later + 1e-300), 0, 1))
        # Changes at right angles do not pile up, even if they do not shrink.
        factors = np.interp(before / distance, ratios, table, left=1.0 if cosine else _SLOWEST)
        factors[np.maximum(before / first, distance) <= floor] = fastest
    known = (factors > 1) & (distance < UNRELATED * norms)
    r = 1 / np.where(known, factors, 2.0)
    multiples = r * np.sqrt((1 + r * cosine) / (1 - r * cosine) / (1 - r * r))
    multiples = np.maximum(multiples, 1 / (fastest - 1))
    # A rate that holds up to a time holds before it.
    return np.minimum.accumulate(np.where(known, multiples, math.inf)[::-1])[::-1]


def grown_rounding(distances: Sequence[RealArray], exponents: RealArray, norm: float) -> RealArray:
    """The error that rounding makes where an instability multiplies it by up to exp(exponents).

    If two runs never differ by more than that can explain, their distance is a random draw which
    no refinement lowers. Sooner or later one would be small, so the largest of them counts.
    """
    possible = ROUNDING * norm * np.exp(np.minimum(exponents, -math.log(ROUNDING)))
    draws = [each for each in distances if (each <= possible).all()]
    draws = [each for each in draws if each.max() > _AMPLIFIED * each[0]]
    return np.minimum(possible, _CHANCE * np.max([0 * possible, *draws], axis=0))
