"""The bound that controls the error's height through its time derivative.

docs/spectral.md has the theorem and its proof; the names here are its symbols. Time derivatives
are those of the error with its carrier exp(−iω₀t) taken off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import ComplexArray
from .._problem.domains import WALL
from .._problem.equation import STANDARD_TERMS
from .._spaces.mesh import Field
from .._spaces.series.axis import Axis
from .._spaces.series.data import SeriesData
from .._spaces.series.grid import SeriesGrid, l2_norm
from .._spaces.series.slab import SeriesSlab
from .bound import Bound, Guarantee
from .rate_measures import SlabMeasures

_SAFETY = 1 + 1e-12  # for the rounding of the scalar formulas
_RAISE = 1.05  # from a bound on the height to the next guess at M
_MOST_GUESSES = 100
_LARGEST_EXPONENT = 50.0  # of one slab
# ∫ dk/(1 + |k|⁴) over a space of 0 to 3 dimensions.
_INTEGRALS = (1.0, math.pi / math.sqrt(2), math.pi**2 / 2, math.sqrt(2) * math.pi**2)


@dataclass(frozen=True)
class Jump:
    """From the end of one slab, or from u0, to the start of the next."""

    value: float  # ≥ its norm
    height: float  # ≥ its largest modulus
    rate: float  # ≥ the norm of that of v_t; from u0, of L times the jump

    @classmethod
    def between(
        cls, before: Field, rate: ComplexArray | None, slab: SeriesSlab, alpha: float
    ) -> Jump:
        """`rate` is the time derivative of `before`; None if that is u0."""
        assert isinstance(before.mesh, SeriesGrid)
        old, new = before.mesh, slab.grid
        both = old.with_sizes(map(max, old.sizes, new.sizes))
        value, new_rate = slab.turning(0.0)
        jump = new.moved(value, both) - old.moved(before.coefficients, both)
        if rate is None:
            in_rate = abs(alpha) * l2_norm(both.squared_wave_numbers * jump)
        else:
            in_rate = l2_norm(new.moved(new_rate, both) - old.moved(rate, both))
        height = math.prod(axis.height for axis in both.axes) * float(np.abs(jump).sum())
        return cls(l2_norm(jump), height, in_rate)


class RateBound(Bound[Jump, SlabMeasures]):
    """Its auxiliary bounds are z ≥ ‖e_t‖ and μ ≥ max|e|. Until the first slab, z is only the
    part of e_t that comes from L."""

    terms = STANDARD_TERMS
    spaces = (SeriesGrid.space_name,)
    dimensions = (1, 2, 3)
    data: SeriesData

    def _own_refusal(self) -> str:
        # A linear equation asks nothing of u0 but a known norm.
        linear = self.data.problem._equation.linear
        return self.data.unresolved or ("" if linear else self.data.obstacle)

    def _first_auxiliary(self) -> list[float]:
        return [0.0, 0.0]

    def across_jump(self, before: Guarantee, jump: Jump) -> Guarantee:
        z, mu = before.auxiliary
        y = _SAFETY * (before.value + jump.value)
        return replace(before, value=y, auxiliary=[z + jump.rate, mu + jump.height])

    def across_slab(self, start: Guarantee, slab: SlabMeasures, end: float) -> Guarantee | None:
        y0, (z0, mu0) = start.value, start.auxiliary
        if not (slab.settled and math.isfinite(y0 + slab.residual)):
            return None
        if self.data.problem._equation.linear:
            return Guarantee(True, end, _SAFETY * (y0 + slab.residual), 0.0, [0.0, 0.0])
        law, k = self.data.terms.law, slab.length
        lam, p = abs(law.lam), law.p
        potential = self.data.potential.distance_from(self.data.carrier)
        ceiling = _RAISE * mu0 + 1e-300  # M
        for _ in range(_MOST_GUESSES):
            radii = slab.heights + (ceiling + self.data.height)
            radius = float(radii.max())
            if not (radius < 1e30 and 2 * p * math.log(radius) < 600):
                return None
            exponent = lam * p * k * float(slab.shares @ radii ** (2 * p))  # Λ = ∫a dt
            if not exponent < _LARGEST_EXPONENT:
                return None
            b = (2 * p + 1) * lam * radius ** (2 * p)
            c = 2 * p * b / radius
            # At t = 0 the error equation gives e_t.
            z_start = z0 + (potential + b) * y0 + slab.largest_residual if start.until == 0 else z0
            growth = _SAFETY * math.exp(exponent)
            y = growth * (y0 + slab.residual)
            z = growth * (z_start + slab.residual_rate + k * c * slab.rate_height * y)
            mu = self._height(y, z + (potential + b) * y + slab.largest_residual)
            if mu < ceiling:
                return Guarantee(True, end, y, start.exponent + exponent, [z, mu])
            ceiling = _RAISE * mu
        return None

    def _height(self, y: float, h: float) -> float:
        return error_height(self.data.grid.axes, self.data.alpha, y, h)


def error_height(axes: Sequence[Axis], alpha: float, y: float, h: float) -> float:
    """μ ≥ max|e|, from y ≥ ‖e‖ and h ≥ ‖αΔe‖."""
    if not (y > 0 and 0 < h / y < math.inf):
        return 0.0 if y == 0 else math.inf
    kappa = h / y * math.sqrt((4 - len(axes)) / len(axes))
    unit = math.sqrt(kappa / abs(alpha))  # of wave number
    # Along an axis, a sum over the modes is at most its term for k = 0 plus an integral. The
    # coefficient of each power here counts the ways to integrate over that many axes.
    counts = np.ones(1)
    for axis in axes:
        counts = np.convolve(counts, [axis.boundary != WALL, unit * axis.length / (2 * math.pi)])
    modes = float(counts @ _INTEGRALS[: len(counts)])  # κ² Σ 1/(κ² + α²|k|⁴)
    heights = math.prod(axis.height for axis in axes)
    return _SAFETY * heights * math.hypot(y, h / kappa) * math.sqrt(modes)
