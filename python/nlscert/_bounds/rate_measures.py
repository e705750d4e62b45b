"""Upper bounds on the quantities of a slab that the rate bound needs.

Nothing here knows how the slab was computed. R = w_t − Lw + i(V − ω₀)w − iN(w) − S.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from .._base.types import ComplexArray, RealArray
from .._spaces.series.axis import fast_size
from .._spaces.series.collective import l2_norm, profile, total, totals
from .._spaces.series.data import SeriesData
from .._spaces.series.grid import SeriesGrid, batches, squared_moduli
from .._spaces.series.potential import PotentialBounds
from .._spaces.series.slab import SeriesSlab
from .._spaces.series.threads import side_by_side
from .._spaces.series.timeline import SLIVER
from .aliases import ProductTails
from .any_power import is_exact
from .cells import series_cell
from .fitted_rules import Limits, fitted_with_rate
from .potential_product import PotentialProduct
from .slab_terms import SlabTerms

_EPSILON = float(np.finfo(float).eps)
_HIGHEST_IMITATED_POWER = 2  # the first rule in time for any other p is exact for one up to this
_SMALL_GRID = 4096  # points, on which a slab is measured sooner than its aliases are bounded
_MORE_PADDING = 1.03  # along an axis whose aliases matter
_ALIAS_SHARE = 0.35  # of the residual that is hoped for, below which aliases do not matter
_RATE_SHARE = 2.0  # the same for R_t, which enters only the height of the error, through a root


@dataclass(frozen=True)
class SlabMeasures:
    length: float  # k
    residual: float  # ≥ ∫‖R‖ dt
    residual_rate: float  # ≥ ∫‖R_t‖ dt
    heights: RealArray  # ≥ max|v| in consecutive parts of the slab,
    shares: RealArray  # which take these shares of its length
    rate_height: float  # ≥ max|w_t|
    rounding: float  # the part of `residual` that stands for rounding, or that no rule can remove
    potential: PotentialBounds
    restarts: bool = False  # whether u_t may have jumped at its start
    of_data: float = 0.0  # the part of `residual` that the polynomials in time leave of V and S
    sum_of_moduli: float = math.inf  # ≥ that of the coefficients of v, times their heights

    @property
    def largest_residual(self) -> float:
        """≥ max‖R‖, which is at most its mean and all its changes."""
        return self.residual / self.length + self.residual_rate


@dataclass(frozen=True)
class _Sums:
    """By a rule: the integrals of ‖R‖ and ‖R_t‖, and the largest |v| at each of its times."""

    integrals: RealArray
    missed: RealArray  # the same, for V less its polynomials on panels
    peaks: RealArray
    fractions: RealArray


def measure(
    slab: SeriesSlab, data: SeriesData, hoped_for: float, memory_left: float
) -> SlabMeasures:
    """`hoped_for` is about the residual; it only decides how much work goes into sharpness."""
    grid, k, terms = slab.grid, slab.length, SlabTerms(data, slab)
    rates = slab.rates()
    moduli, rate_moduli = _moduli(slab.terms, grid), _moduli(rates, grid)
    envelope, rate_envelope = envelopes = moduli.sum(axis=0), rate_moduli.sum(axis=0)
    del rate_moduli
    terms.subtract_linear(linear := rates)

    p, strength = terms.lipschitz.p, terms.lipschitz.strength
    polynomial = not strength or is_exact(p)
    imitated = math.ceil(p if polynomial else min(p, _HIGHEST_IMITATED_POWER))
    power = 2 * imitated + 1 if strength else 1
    exact = not (strength or terms.potentials or terms.source_norm)
    padded, aliases = grid if exact else terms.padded, np.zeros(2)
    most_points = memory_left * grid.cells / (32 * linear.size)
    if polynomial and strength and grid.cells * power**grid.dimension <= _SMALL_GRID:
        padded = grid.scaled(power)  # which holds the whole product
    elif polynomial and strength:
        tails = ProductTails(grid, envelope, rate_envelope, power)
        negligible = _ALIAS_SHARE * hoped_for / (k * strength)
        padded = _padded_enough(padded, tails, negligible, most_points)
        aliases = k * strength * tails.misread(padded)

    times = max(power * slab.degree, slab.degree + terms.degree) + 1
    sums = _by_rule(terms, linear, padded, times)
    unit = math.prod(axis.height for axis in grid.axes)
    heights = _heights(sums, moduli, envelope, unit, grid, padded)
    rate_height = unit * total(rate_envelope)
    restarts = data.operator.timeline.is_corner(slab.start)
    rounding = _rounding(terms, data, envelopes, float(heights.max()), restarts)
    # R_t is a polynomial, or nearly, whose errors Markov's inequality bounds by those of R.
    markov = np.array([1, 2 * slab.degree**2 / k])

    # A finer rule keeps every bound on aliases that holds for this one.
    first_rule, floor = (padded, times), rounding
    if not polynomial:
        hoped = max(hoped_for, rounding) * markov
        small = np.maximum(hoped, sums.integrals) * [_ALIAS_SHARE / k, _RATE_SHARE] / strength
        cell, limits = series_cell(slab, float(heights.max())), Limits(memory_left, most_points)
        first = [times, *padded.sizes]
        counts, misread, enough = fitted_with_rate(cell, p, k * rate_height, small, first, limits)
        padded, times = padded.with_sizes(counts[1:]), counts[0]
        aliases = strength * misread * [k, 1]
        floor += 0.0 if enough else float(aliases[0])  # a shorter slab would not reduce it either
    product = PotentialProduct(terms, envelopes)
    padded = product.choose_grid(padded, most_points)
    if (padded, times) != first_rule:
        sums = _by_rule(terms, linear, padded, times)
        heights = _heights(sums, moduli, envelope, unit, grid, padded)
    missed = sums.missed + product.misread(padded, np.array([heights.max(), rate_height]))
    potential, source = terms.bounds(padded), terms.source(padded)
    norm, rate_norm = (l2_norm(each) for each in envelopes)
    left, left_rate = potential.leftover
    missed += k * np.array([left * norm, left * rate_norm + left_rate * norm])
    missed += 0 if source is None else k * source.left
    slivers = k * (potential.slivers * norm + (source.slivers if source else 0.0))
    of_data = k * (left * norm + (source.in_time if source else 0.0)) - slivers

    wholes = sums.integrals + aliases + missed + rounding * markov
    (residual, residual_rate), shares = map(float, wholes), np.diff(sums.fractions)
    return SlabMeasures(
        k,
        residual,
        residual_rate,
        heights,
        shares,
        rate_height,
        floor + slivers,
        potential,
        restarts,
        of_data,
        unit * total(envelope),
    )


def _moduli(terms: ComplexArray, grid: SeriesGrid) -> RealArray:
    """Of several fields, the root of the sum of the squares."""
    squares = squared_moduli(terms)
    squares = squares.sum(axis=1) if squares.ndim > grid.dimension + 1 else squares
    return np.sqrt(squares, out=squares)


def _padded_enough(
    padded: SeriesGrid, tails: ProductTails, negligible: float, most_points: float
) -> SeriesGrid:
    while tails.misread(padded)[0] > negligible:
        worst = int(np.argmax(tails.beyond(padded)[:, 0]))
        sizes = list(padded.sizes)
        sizes[worst] = fast_size(_MORE_PADDING * sizes[worst])
        if math.prod(sizes) > most_points:
            break
        padded = padded.with_sizes(sizes)
    return padded


@functools.cache
def _time_rule(count: int) -> tuple[RealArray, RealArray]:
    """Gauss points and, with no weight, both ends; and their weights."""
    nodes, weights = legendre.leggauss(count)
    return np.concatenate([[0], (nodes + 1) / 2, [1]]), np.pad(weights / 2, 1)


def _by_rule(equation: SlabTerms, linear: ComplexArray, padded: SeriesGrid, times: int) -> _Sums:
    """∫‖R‖ dt is at most (k∫‖R‖² dt)^½, which the Gauss rule gives."""
    slab, (fractions, weights) = equation.slab, _time_rule(times)
    shape = (2, *linear.shape[: -padded.dimension], *padded.sizes)
    values = np.empty(shape, dtype=np.complex128)

    def fill(part: tuple[ComplexArray, ComplexArray]) -> None:
        slab.grid.values(part[0], padded, out=part[1])

    pairs = zip((slab.terms, linear), values, strict=True)
    parts = [(a[some], b[some]) for a, b in pairs for some in batches(len(a), padded)]
    side_by_side(fill, parts, padded.cells)
    sums = equation.sums(values, fractions, padded)
    integrals = slab.length * np.sqrt(weights @ sums[:, :4])
    return _Sums(integrals[:2], integrals[2:], np.sqrt(sums[:, 4] / padded.cell_volume), fractions)


def _heights(
    sums: _Sums,
    moduli: RealArray,
    envelope: RealArray,
    unit: float,
    grid: SeriesGrid,
    padded: SeriesGrid,
) -> RealArray:
    """Between two points h apart, a function exceeds their larger modulus by at most h²/8 times
    its second derivative. That holds along each axis, and in time."""
    in_space = 0.0
    for index, (axis, finer) in enumerate(zip(grid.axes, padded.axes, strict=True)):
        along = profile(envelope, index)
        # |v| is also the modulus of v exp(−ik₀x), for any k₀. But that is not periodic, which
        # does no harm: the points of the grid go on beyond the sides.
        mean = axis.periodic * float(along @ axis.wave_numbers) / (along.sum() or 1.0)
        in_space += finer.spacing**2 / 8 * float(along @ (axis.wave_numbers - mean) ** 2)
    n = np.arange(len(moduli))
    bends = (n - 1) * n * (n + 1) * (n + 2) / 2  # max|d²/dτ² P_n(2τ − 1)|
    in_time = np.diff(sums.fractions) ** 2 / 8 * (bends @ totals(moduli, grid.dimension))
    sampled = np.maximum(sums.peaks[1:], sums.peaks[:-1])
    return (1 + 1e-10) * (sampled + unit * (in_space + in_time))


def _rounding(
    terms: SlabTerms,
    data: SeriesData,
    envelopes: tuple[RealArray, RealArray],
    height: float,
    restarts: bool,
) -> float:
    """Each term of R is off by a few roundings of its size for each stage of a transform.

    Those errors spread over the whole box, so they meet V at its largest.
    """
    slab, b = terms.slab, terms.lipschitz.b
    factors = abs(slab.carrier) + data.operator.potential_size
    factors += b * height ** (2 * terms.lipschitz.p) if b else 0.0
    value, rate = (l2_norm(each) for each in envelopes)
    pointwise = factors * value + terms.source_norm
    roundings = (math.log2(slab.grid.cells) + slab.degree + 4) * _EPSILON
    stiff = data.image_norm(slab.grid, envelopes[0])
    # The time of a jump in V or S is rounded too.
    jump = 4 * SLIVER * data.problem.T * pointwise if restarts else 0.0
    # The last term is for the slab's two ends, and for its values at saved times.
    return jump + roundings * (slab.length * (rate + stiff + pointwise) + value)
