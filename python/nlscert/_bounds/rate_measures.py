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
from .._spaces.series.data import SeriesData
from .._spaces.series.field_potentials import PotentialBounds
from .._spaces.series.grid import SeriesGrid, batches, squared_moduli
from .._spaces.series.slab import SeriesSlab
from .._spaces.series.stencils import interpolation_error
from .._spaces.series.threads import side_by_side
from .._spaces.series.timeline import SLIVER
from .aliases import ProductTails, potential_aliases
from .slab_terms import SlabTerms, slab_terms

_EPSILON = float(np.finfo(float).eps)
_HIGHEST_POLYNOMIAL_POWER = 4  # of p; beyond it two rules are cheaper than an exact one
_SECOND_PADDING = 1.3  # of the second rule's grid over the first's
_SMALL_GRID = 4096  # points, on which a slab is measured sooner than its aliases are bounded
_MORE_PADDING = 1.03  # along an axis whose aliases matter
# A kink of V at a side has waves of every length. Their aliases make a grid read the residual too
# low, in trials with the shortest waves in v by up to 2.4 times what it misses, and by up to 20%.
_KINK_ALIASES = 5.0
_ALIAS_SHARE = 0.35  # of the residual that is hoped for, below which aliases do not matter


@dataclass(frozen=True)
class SlabMeasures:
    length: float  # k
    residual: float  # ≥ ∫‖R‖ dt
    residual_rate: float  # ≥ ∫‖R_t‖ dt
    heights: RealArray  # ≥ max|v| in consecutive parts of the slab,
    shares: RealArray  # which take these shares of its length
    rate_height: float  # ≥ max|w_t|
    rounding: float  # the part of `residual` that stands for rounding
    potential: PotentialBounds
    settled: bool = True  # False if two rules disagree by more than half
    restarts: bool = False  # whether u_t may have jumped at its start

    @property
    def largest_residual(self) -> float:
        """≥ max‖R‖, which is at most its mean and all its changes."""
        return self.residual / self.length + self.residual_rate


@dataclass(frozen=True)
class _Sums:
    """By one rule: the integrals of ‖R‖ and ‖R_t‖, and the largest |v| at each of its times."""

    integrals: RealArray
    missed: RealArray  # the same, for the part of V that its grid does not see
    peaks: RealArray
    fractions: RealArray


def measure(
    slab: SeriesSlab, data: SeriesData, hoped_for: float, memory_left: float
) -> SlabMeasures:
    """`hoped_for` is about the residual; it only decides how much work goes into sharpness."""
    grid, k, terms = slab.grid, slab.length, slab_terms(data, slab)
    rates = slab.rates()
    moduli, rate_moduli = _moduli(slab.terms, grid), _moduli(rates, grid)
    envelope, rate_envelope = envelopes = moduli.sum(axis=0), rate_moduli.sum(axis=0)
    del rate_moduli
    terms.subtract_linear(linear := rates)

    p, strength = data.problem.p, terms.lipschitz.strength
    polynomial = not strength or (p % 1 == 0 and p <= _HIGHEST_POLYNOMIAL_POWER)
    power = 2 * min(math.ceil(p), _HIGHEST_POLYNOMIAL_POWER) + 1 if strength else 1
    exact = not (strength or terms.multipliers or terms.source_norm)
    padded, aliases = grid if exact else terms.padded, np.zeros(2)
    if polynomial and strength and grid.cells * power**grid.dimension <= _SMALL_GRID:
        padded = grid.scaled(power)  # which holds the whole product
    elif polynomial and strength:
        tails = ProductTails(grid, envelope, rate_envelope, power)
        negligible = _ALIAS_SHARE * hoped_for / (k * strength)
        most_points = memory_left * grid.cells / (32 * linear.size)
        padded = _padded_enough(padded, tails, negligible, most_points)
        aliases = k * strength * tails.misread(padded)

    times = max(power * slab.degree, slab.degree + terms.degree) + 1
    first = _by_rule(terms, linear, padded, times)
    integrals, disagreement, missed = first.integrals, np.zeros(2), first.missed
    potential, source, one_rule = terms.bounds(padded), terms.source(padded), polynomial
    if terms.multipliers:
        unseen, of_potential = k * _unseen_by_grid(terms, padded, envelopes)
        missed = missed + np.minimum(_KINK_ALIASES * missed, integrals / 2) + unseen
        one_rule = one_rule and of_potential[0] <= _ALIAS_SHARE * integrals[0]
        aliases = aliases + (of_potential if one_rule else 0)
    if not one_rule:
        second = _by_rule(terms, linear, padded.scaled(_SECOND_PADDING), times + slab.degree)
        integrals = np.maximum(first.integrals, second.integrals)
        disagreement = np.abs(second.integrals - first.integrals)
    norm, rate_norm = (float(np.linalg.norm(each)) for each in envelopes)
    missed = missed + potential.leftover * np.array([k * norm, k * rate_norm + 2 * norm])
    missed += 0 if source is None else k * source.left

    unit = math.prod(axis.height for axis in grid.axes)
    heights = _heights(first, moduli, envelope, unit, grid, padded)
    restarts = data.restarts_at(slab.start)
    rounding = _rounding(terms, data, envelopes, float(heights.max()), restarts)
    # R_t is a polynomial, or nearly, whose errors Markov's inequality bounds by those of R.
    totals = integrals + 2 * disagreement + aliases + missed
    totals += rounding * np.array([1, 2 * slab.degree**2 / k])
    agree = bool(disagreement[0] <= integrals[0] / 2 + missed[0] + rounding)
    return SlabMeasures(
        k,
        float(totals[0]),
        float(totals[1]),
        heights,
        np.diff(first.fractions),
        unit * float(rate_envelope.sum()),
        rounding,
        potential,
        agree,
        restarts,
    )


def _moduli(terms: ComplexArray, grid: SeriesGrid) -> RealArray:
    """Of several fields, the root of the sum of the squares."""
    squares = squared_moduli(terms)
    squares = squares.sum(axis=1) if squares.ndim > grid.dimension + 1 else squares
    return np.sqrt(squares, out=squares)


def _unseen_by_grid(
    terms: SlabTerms, padded: SeriesGrid, envelopes: tuple[RealArray, RealArray]
) -> RealArray:
    """[v between the points, aliases][R, R_t]: what the weights of V do not answer for."""
    grid, total = terms.slab.grid, np.zeros((2, 2))
    for multiplier, is_rate in terms.multipliers:
        factors = envelopes[:1] if is_rate else envelopes  # V_t multiplies v, in R_t
        # Σw is at least ‖r‖², and the weights answer only for the interpolant of v.
        remainder = math.sqrt(multiplier.hidden(padded).sum() * padded.cell_volume)
        between = [remainder * interpolation_error(grid, padded, each) for each in factors]
        total[0, int(is_rate) :] += between
        total[1, int(is_rate) :] += potential_aliases(multiplier, grid, padded, factors)
    return total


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
        profile = envelope.sum(tuple(i for i in range(grid.dimension) if i != index))
        # |v| is also the modulus of v exp(−ik₀x), for any k₀. But that is not periodic, which
        # does no harm: the points of the grid go on beyond the sides.
        mean = axis.periodic * float(profile @ axis.wave_numbers) / (profile.sum() or 1.0)
        in_space += finer.spacing**2 / 8 * float(profile @ (axis.wave_numbers - mean) ** 2)
    n = np.arange(len(moduli))
    bends = (n - 1) * n * (n + 1) * (n + 2) / 2  # max|d²/dτ² P_n(2τ − 1)|
    in_time = np.diff(sums.fractions) ** 2 / 8 * (bends @ moduli.reshape(len(n), -1).sum(axis=1))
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
    factors = abs(slab.carrier) + data.potential_size
    factors += b * height ** (2 * data.problem.p) if b else 0.0
    value, rate = (float(np.linalg.norm(each)) for each in envelopes)
    pointwise = factors * value + terms.source_norm
    roundings = (math.log2(slab.grid.cells) + slab.degree + 4) * _EPSILON
    stiff = data.image_norm(slab.grid, envelopes[0])
    # The time of a jump in V or S is rounded too.
    jump = 4 * SLIVER * data.problem.T * pointwise if restarts else 0.0
    # The last term is for the slab's two ends, and for its values at saved times.
    return jump + roundings * (slab.length * (rate + stiff + pointwise) + value)
