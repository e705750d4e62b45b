"""Upper bounds on the quantities of a slab that the rate bound needs.

Nothing here knows how the slab was computed. R = w_t − Lw + i(V − ω₀)w − iN(w).
"""

from __future__ import annotations

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from .. import _core
from .._base.types import ComplexArray, RealArray
from .._spaces.series.axis import fast_size, workers
from .._spaces.series.data import SeriesData
from .._spaces.series.grid import SeriesGrid, batches, squared_moduli
from .._spaces.series.slab import SeriesSlab, time_basis
from .._spaces.series.stencils import interpolation_error
from .aliases import ProductTails, potential_aliases

_EPSILON = float(np.finfo(float).eps)
_HIGHEST_POLYNOMIAL_POWER = 4  # of p; beyond it two rules are cheaper than an exact one
_SECOND_PADDING = 1.3  # of the second rule's grid over the first's
_SMALL_GRID = 4096  # points, on which a slab is measured sooner than its aliases are bounded
_MORE_PADDING = 1.1  # along an axis whose aliases matter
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
    settled: bool = True  # False if two rules disagree by more than half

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
    grid, k, law = slab.grid, slab.length, data.terms.law
    rates = slab.rates()
    moduli = np.sqrt(squared_moduli(slab.terms))
    envelope, rate_envelope = moduli.sum(axis=0), np.sqrt(squared_moduli(rates)).sum(axis=0)
    stiffness = data.alpha * grid.squared_wave_numbers
    linear = rates  # w_t − Lw − iω₀w, in the same array
    linear += (1j * (stiffness - slab.carrier)) * slab.terms

    polynomial = law.linear or (law.p % 1 == 0 and law.p <= _HIGHEST_POLYNOMIAL_POWER)
    power = 1 if law.linear else 2 * min(math.ceil(law.p), _HIGHEST_POLYNOMIAL_POWER) + 1
    exact = law.linear and data.problem._potential is None
    padded, aliases = grid if exact else grid.padded, np.zeros(2)
    if polynomial and not law.linear and grid.cells * power**grid.dimension <= _SMALL_GRID:
        padded = grid.scaled(power)  # which holds the whole product
    elif polynomial and not law.linear:
        tails = ProductTails(grid, envelope, rate_envelope, power)
        negligible = _ALIAS_SHARE * hoped_for / (k * abs(law.lam))
        padded = _padded_enough(padded, tails, negligible, memory_left / (32 * len(linear)))
        aliases = k * abs(law.lam) * tails.misread(padded)

    first = _by_rule(slab, linear, data, padded, power * slab.degree + 1)
    integrals, disagreement, missed = first.integrals, np.zeros(2), first.missed
    one_rule = polynomial
    if data.problem._potential is not None:
        envelopes = (envelope, rate_envelope)
        missed = missed + np.minimum(_KINK_ALIASES * missed, integrals / 2)
        # Σw is at least ‖r‖², and the weights answer only for the interpolant of v.
        remainder = math.sqrt(data.potential.hidden(padded).sum() * padded.cell_volume)
        missed = missed + [k * remainder * interpolation_error(grid, padded, e) for e in envelopes]
        of_potential = k * potential_aliases(data.potential, grid, padded, envelopes)
        one_rule = one_rule and of_potential[0] <= _ALIAS_SHARE * integrals[0]
        aliases = aliases + (of_potential if one_rule else 0)
    if not one_rule:
        times = (power + 1) * slab.degree + 1
        second = _by_rule(slab, linear, data, padded.scaled(_SECOND_PADDING), times)
        integrals = np.maximum(first.integrals, second.integrals)
        disagreement = np.abs(second.integrals - first.integrals)

    unit = math.prod(axis.height for axis in grid.axes)
    heights = _heights(first, moduli, envelope, unit, grid, padded)
    rounding = _rounding(slab, data, envelope, rate_envelope, stiffness, float(heights.max()))
    # R_t is a polynomial, or nearly, whose errors Markov's inequality bounds by those of R.
    totals = integrals + 2 * disagreement + aliases + missed
    totals += rounding * np.array([1, 2 * slab.degree**2 / k])
    return SlabMeasures(
        k,
        float(totals[0]),
        float(totals[1]),
        heights,
        np.diff(first.fractions),
        unit * float(rate_envelope.sum()),
        rounding,
        bool(disagreement[0] <= integrals[0] / 2 + missed[0] + rounding),
    )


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
def _time_rule(degree: int, count: int) -> tuple[RealArray, RealArray, RealArray]:
    """Gauss points and, with no weight, both ends; their weights; and the basis there."""
    nodes, weights = legendre.leggauss(count)
    fractions = np.concatenate([[0], (nodes + 1) / 2, [1]])
    return fractions, np.pad(weights / 2, 1), time_basis(degree, fractions)


def _by_rule(
    slab: SeriesSlab, linear: ComplexArray, data: SeriesData, padded: SeriesGrid, times: int
) -> _Sums:
    """∫‖R‖ dt is at most (k∫‖R‖² dt)^½, which the Gauss rule gives."""
    fractions, weights, basis = _time_rule(slab.degree, times)
    values = np.empty((2, slab.degree + 1, *padded.sizes), dtype=np.complex128)

    def fill(rows: ComplexArray, terms: ComplexArray) -> None:
        for some in batches(len(terms), padded):
            slab.grid.values(terms[some], padded, out=rows[some])

    # Transforms have threads of their own, but dense products may not.
    if slab.grid.suits_matrices and workers(values[0, 0]) > 1:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(fill, values, (slab.terms, linear)))
    else:
        fill(values[0], slab.terms)
        fill(values[1], linear)
    sums = _core.residual_sums(
        data.terms.compiled(padded),
        values[0],
        values[1],
        basis / np.array([[1], [slab.length]]),
        data.potential.values(padded),
        data.potential.missed(padded),
    )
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
    slab: SeriesSlab,
    data: SeriesData,
    envelope: RealArray,
    rate_envelope: RealArray,
    stiffness: RealArray,
    height: float,
) -> float:
    """Each term of R is off by a few roundings of its size for each stage of a transform.

    Those errors spread over the whole box, so they meet V at its largest.
    """
    law, potential = data.terms.law, data.potential
    factors = abs(slab.carrier) + max(-potential.low, potential.high)
    factors += (2 * law.p + 1) * abs(law.lam) * height ** (2 * law.p) if law.lam else 0.0
    value, rate, stiff = (
        float(np.linalg.norm(x)) for x in (envelope, rate_envelope, stiffness * envelope)
    )
    roundings = (math.log2(slab.grid.cells) + slab.degree + 4) * _EPSILON
    # The last term is for the slab's two ends, and for its values at saved times.
    return roundings * (slab.length * (rate + stiff + factors * value) + value)
