"""The bound that controls the error's height through its time derivative.

docs/theory/spectral.md has the theorem and its proof; the names here are its symbols. Time
derivatives are those of the error with its carrier exp(−iω₀t) taken off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import ComplexArray
from .._problem.domains import WALL
from .._problem.equation import Equation
from .._problem.state import Regularity
from .._spaces.mesh import Field
from .._spaces.series.axis import Axis
from .._spaces.series.collective import l2_norm, total
from .._spaces.series.data import SeriesData
from .._spaces.series.grid import SeriesGrid, squared_moduli
from .._spaces.series.slab import SeriesSlab
from .bound import UNKNOWN_SHAPE, Bound, Guarantee
from .rate_measures import SlabMeasures

_SAFETY = 1 + 1e-12  # for the rounding of the scalar formulas
_RAISE = 1.05  # from a bound on the height to the next guess at M
_MOST_GUESSES = 100
_LARGEST_EXPONENT = 50.0  # of one slab
_SPHERES = (2.0, 2 * math.pi, 4 * math.pi)  # their areas, in 1 to 3 dimensions


@dataclass(frozen=True)
class Jump:
    """From the end of one slab, or from u0, to the start of the next."""

    value: float  # ≥ its norm
    height: float  # ≥ its largest modulus
    rate: float  # ≥ the norm of that of v_t
    image: float = 0.0  # ≥ the norm of L times it

    @classmethod
    def between(
        cls, before: Field, rate: ComplexArray | None, slab: SeriesSlab, data: SeriesData
    ) -> Jump:
        """`rate` is the time derivative of `before`; None if that is u0."""
        assert isinstance(before.mesh, SeriesGrid)
        old, new = before.mesh, slab.grid
        both = old.with_sizes(map(max, old.sizes, new.sizes))
        value, new_rate = slab.turning(0.0)
        jump = new.moved(value, both) - old.moved(before.coefficients, both)
        in_rate = 0.0
        if rate is not None:
            in_rate = l2_norm(new.moved(new_rate, both) - old.moved(rate, both))
        moduli = np.sqrt(both.folded(squared_moduli(jump)))
        height = math.prod(axis.height for axis in both.axes) * total(moduli)
        return cls(l2_norm(jump), height, in_rate, data.image_norm(both, jump))


class RateBound(Bound[Jump, SlabMeasures]):
    """Its auxiliary bounds are z ≥ ‖e_t‖, μ ≥ max|e| and h ≥ ‖Le‖.

    A linear equation needs none of them, but hands them on if they are finite.
    """

    spaces = (SeriesGrid.space_name,)
    dimensions = (1, 2, 3)
    data: SeriesData

    def _uncovered(self, equation: Equation) -> str:
        return equation.beyond_theorem

    def _own_refusal(self) -> str:
        data = self.data
        if data.grid.radial:
            return "the theorem does not cover a radial axis"
        if not data.symbol.fully_probed:
            return "dispersion has no finite values at large wave numbers"
        # A linear equation asks nothing of u0 but a known norm.
        if data.unresolved or data.problem._equation.linear:
            return data.unresolved
        if not data.symbol.ellipticity.order.size:
            return (
                "the theorem needs a dispersion that grows in every direction, faster than "
                "|k|^(d/2) in d dimensions"
            )
        return data.obstacle or ("" if math.isfinite(self._first_auxiliary()[2]) else UNKNOWN_SHAPE)

    def _first_auxiliary(self) -> list[float]:
        inherited = self.data.problem._inheritance
        known = inherited.regularity
        if self.data.obstacle or (inherited.error and known is None):
            return [0.0, math.inf, math.inf]
        if known is None or not inherited.error:
            return [0.0, 0.0, 0.0]
        image = self.data.symbol.largest_image(inherited.error, known.order, known.norm)
        return [0.0, known.height, image]

    def regularity(self, guarantee: Guarantee) -> Regularity | None:
        (_, mu, h), known = guarantee.auxiliary, self.data.symbol.ellipticity
        if not (known.order.size and math.isfinite(mu + h)):
            return None
        order = float(known.order.max())
        norm = known.norms(guarantee.value, h)[known.order == order].min()
        cut = self._cut_height * math.exp(min(0.0, self.data.gain(guarantee.until)))
        return Regularity(order, float(norm), mu + cut, cut)

    @property
    def _cut_height(self) -> float:
        """Of what z does not cover: the part cut from u0, here or in the run that gave it."""
        known = self.data.problem._inheritance.regularity
        return self.data.height + (known.cut if known else 0.0)

    def across_jump(self, before: Guarantee, jump: Jump) -> Guarantee:
        z, mu, h = before.auxiliary
        y = _SAFETY * (before.value + jump.value)
        return replace(before, value=y, auxiliary=[z + jump.rate, mu + jump.height, h + jump.image])

    def across_slab(self, start: Guarantee, slab: SlabMeasures, end: float) -> Guarantee | None:
        y0, (z0, mu0, h0) = start.value, start.auxiliary
        if not math.isfinite(y0 + slab.residual):
            return None
        law, potential, k = self.data.problem._equation.lipschitz, slab.potential, slab.length
        linear, p = not law.b, law.p
        ceiling = _RAISE * mu0 + 1e-300  # M
        for _ in range(_MOST_GUESSES):
            radii = (
                np.ones_like(slab.heights) if linear else slab.heights + ceiling + self._cut_height
            )
            radius = float(radii.max())
            if not (radius < 1e30 and 2 * p * math.log(radius) < 600):
                return None
            rates = potential.gain + law.a * radii ** (2 * p)  # γ + a
            exponent, rise = (k * float(slab.shares @ r) for r in (rates, np.maximum(0, rates)))
            if not rise < _LARGEST_EXPONENT:  # Λ⁺, where `exponent` is Λ
                return None
            radius = radius if law.local else max(radius, slab.sum_of_moduli)
            b, c = law.b * radius ** (2 * p), law.c * radius ** (2 * p - 1)
            # At t = 0, and where V or S jumps, the error equation gives e_t.
            z_start = z0
            if start.until == 0 or slab.restarts:
                z_start = h0 + (potential.size + b) * y0 + slab.largest_residual
            # Throughout the slab, and then at its end.
            growth = _SAFETY * math.exp(rise)
            factors = np.array([growth, _SAFETY * math.exp(exponent)])
            y = factors * y0 + growth * slab.residual
            driving = potential.rate + c * slab.rate_height
            with np.errstate(invalid="ignore"):  # a linear equation may know nothing of z
                z = np.fmin(factors * z_start, math.inf)
            z += growth * (slab.residual_rate + k * driving * y[0])
            h = z + (potential.size + b) * y + slab.largest_residual
            mu = self._height(float(y[0]), float(h[0]))
            if linear or mu < ceiling:
                mu = self._height(float(y[1]), float(h[1])) if exponent < rise else mu
                auxiliary, largest = [float(z[1]), mu, float(h[1])], max(start.largest, float(y[0]))
                exponent += start.exponent
                return Guarantee(True, end, float(y[1]), exponent, auxiliary, largest)
            ceiling = _RAISE * mu
        return None

    def _height(self, y: float, h: float) -> float:
        known, axes = self.data.symbol.ellipticity, self.data.grid.axes
        if not (known.order.size and y > 0):
            return 0.0 if y == 0 else math.inf
        norms = known.norms(y, h)
        best = int(np.argmin((norms / y) ** (1 / known.order)))  # by its wave number
        return error_height(axes, y, float(norms[best]), float(known.order[best]))


def error_height(axes: Sequence[Axis], y: float, norm: float, order: float) -> float:
    """μ ≥ max|e|, from y ≥ ‖e‖ and norm ≥ ‖|k|^order e‖."""
    if not 0 < norm / y < math.inf:
        return math.inf
    kappa = norm / y * math.sqrt((2 * order - len(axes)) / len(axes))
    unit = kappa ** (1 / order)  # of wave number
    # Along an axis, a sum over the modes is at most its term for k = 0 plus an integral. The
    # coefficient of each power here counts the ways to integrate over that many axes.
    counts = np.ones(1)
    for axis in axes:
        counts = np.convolve(counts, [axis.boundary != WALL, unit * axis.length / (2 * math.pi)])
    angle = math.pi / (2 * order)
    # ∫ dk/(1 + |k|^(2 order)), over a space of each dimension
    integrals = [
        area * angle / math.sin(m * angle) for m, area in enumerate(_SPHERES[: len(axes)], 1)
    ]
    modes = float(counts @ [1.0, *integrals])  # κ² Σ 1/(κ² + |k|^(2 order))
    heights = math.prod(axis.height for axis in axes)
    return _SAFETY * heights * math.hypot(y, norm / kappa) * math.sqrt(modes)
