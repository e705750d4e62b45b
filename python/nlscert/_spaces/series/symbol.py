"""The symbol ℓ(k) = −iα|k|² − iω(k), by which L multiplies each mode, and its survey.

The theorem needs sup Re ℓ, and that |ℓ| grows like a power in every direction. A dispersion is
probed at the first modes of the box, and on shells out to 10¹² times its least wave number. For
the bound, a formula is enclosed on those shells and beyond them.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.axes import AXIS_NAMES
from ..._base.types import ComplexArray, RealArray
from ..._formulas.expression import Expression, NotEnclosable, expression_of, length_of
from ..._formulas.shells import REACH, Shells, directions, real_part, shell_radii
from ..._problem.problem import Problem
from ..._problem.terms.dispersion import Dispersion
from ..._problem.terms.term import Modal
from ..._problem.varying import added
from .collective import profile, total
from .grid import SeriesGrid
from .potential import cached

_MODES = {1: 2**15, 2: 2**8, 3: 48}  # per axis
_FLOORS = np.geomspace(1, 1e8, 25)  # multiples of the least wave number, below which ℓ is not used
_LAST_DECADES = 2  # from which the power is read
_BEARABLE = 36.0  # the largest exponent of a gain that a run can follow
_UNEVEN_TABLE = 1e-2  # of its largest value; more is no mere error of interpolation


@dataclass(frozen=True)
class Ellipticity:
    """For each entry of the arrays, factor · |k|^order ≤ max(|ℓ(k)|, floor) at all k."""

    order: RealArray
    factor: RealArray
    floor: RealArray

    @classmethod
    def of_laplacian(cls, alpha: float) -> Ellipticity:
        count = int(alpha > 0)
        return cls(np.full(count, 2.0), np.full(count, alpha), np.zeros(count))

    def norms(self, y: float, h: float) -> RealArray:
        """Bounds on ‖|k|^order e‖, from y ≥ ‖e‖ and h ≥ ‖Le‖."""
        return np.hypot(h, self.floor * y) / self.factor


class Symbol:
    """Its arrays have a first axis for the fields, of length 1 if they share ℓ.

    `gain` is sup Re ℓ; for one that depends on time, at a few times.
    """

    def __init__(self, problem: Problem) -> None:
        equation, self._domain = problem._equation, problem.domain
        self._terms, self._dispersions = equation.of_kind(Modal), equation.dispersions
        self._alpha = equation.laplacian.distinct
        self._functions = [f for t in self._dispersions for fs in t.functions.values() for f in fs]
        self._laplacian, self.table = equation.laplacian, equation.table
        self.dispersion_changes = not all(each.steady for each in self._functions)
        self.steady = self._laplacian.steady and not self.dispersion_changes
        self._sizes: dict[tuple[int, ...], RealArray] = {}
        self._on_grids: dict[tuple[int, ...], ComplexArray] = {}
        self.gain, self.real = 0.0, not self._alpha.imag.any()
        self._at_probes: Shells | None = None
        self._inside = self._of_first_modes = self._at_zero = 0.0  # their reach, gain, and |ℓ(0)|
        self.fully_probed = True
        self._probed: set[tuple[int, ...]] = set()
        self.farthest = -1j * self._alpha  # ℓ at very large k, or a positive multiple
        for share in [0.0] if self.steady else np.linspace(0.01, 0.99, 9).tolist():
            if self._dispersions:
                self._survey(share * problem.T, problem.T)

    def at(self, numbers: Sequence[RealArray], t: float) -> ComplexArray:
        """At wave vectors whose components are arrays of one shape."""
        return functools.reduce(np.add, (term.symbol(numbers, t) for term in self._terms))

    def on(self, grid: SeriesGrid, t: float = 0.0) -> ComplexArray:
        if not self._dispersions:
            return self._laplacian.symbol(grid.wave_vector, t)

        def values() -> ComplexArray:
            numbers = (axis.wave_numbers for axis in grid.axes)
            return self.at(np.meshgrid(*numbers, indexing="ij", copy=False), t)

        return cached(self._on_grids, grid, values) if self.steady else values()

    def sizes_on(self, grid: SeriesGrid, t: float) -> RealArray:
        """|ℓ|, for the field in which it is least."""
        if not self._dispersions:
            return float(np.abs(self._alpha).min()) * self._laplacian.squares(grid.wave_vector, t)

        def sizes() -> RealArray:
            return np.abs(self.on(grid, t)).min(axis=0)

        return cached(self._sizes, grid, sizes) if self.steady else sizes()

    def energies(self, grid: SeriesGrid, squares: RealArray, t: float) -> tuple[float, float]:
        """‖∇u‖² and −Im⟨u, Lu⟩, from the squares of the coefficients of each field."""
        stretches = self._laplacian.stretches(grid.dimension, t)
        by_field = [
            sum(
                stretches[index] * (profile(each, index) @ axis.wave_numbers**2)
                for index, axis in enumerate(grid.axes)
            )
            for each in squares
        ]
        if self._dispersions:
            return float(sum(by_field)), -total(squares * self.on(grid, t).imag)
        return float(sum(by_field)), float((self._alpha.real * np.array(by_field)).sum())

    @property
    def finite_up_to(self) -> float:
        """The wave number up to which ℓ is known to have values."""
        return float(self._at_probes.radii[-1]) if self._at_probes else math.inf

    def gain_with(self, grid: SeriesGrid) -> float:
        """The modes of a run's grids are probes too, and stay so."""
        if self._dispersions and grid.sizes not in self._probed:
            self._probed.add(grid.sizes)
            self.gain = max(self.gain, float(real_part(self.on(grid)).max()))
        return self.gain

    @functools.cached_property
    def _shells(self) -> Shells:
        assert self._at_probes is not None
        found = None
        if self.steady and self.fully_probed:
            with contextlib.suppress(NotEnclosable):
                radii, dimension = self._at_probes.radii, self._domain.dimension
                found = Shells.of_formulas(radii, self._expressions, dimension)
        return found or self._at_probes

    def _expressions(self, *wave_vector: Expression) -> list[Expression]:
        if not all(isinstance(term, Dispersion) for term in self._dispersions):
            raise NotEnclosable
        square, time = length_of(list(wave_vector)).squared(), expression_of(0.0)
        given = [omegas for term in self._dispersions for omegas in term.functions.values()]
        omegas = [each.expression(*wave_vector, time) for each in added(given)]
        fields = range(max(len(omegas), len(self._alpha)))
        alpha = self._alpha.tolist()
        return [-1j * (alpha[j % len(alpha)] * square + omegas[j % len(omegas)]) for j in fields]

    def _gain_on(self, shells: Shells) -> float:
        """The first modes are all probed, so only the shells beyond them count."""
        beyond = shells.gains[max(np.searchsorted(shells.radii, self._inside) - 1, 0) :]
        far = (each.gain for each in shells.far if math.isfinite(each.gain))
        return float(max(-math.inf, *beyond, *far))

    def largest_gain(self, grid: SeriesGrid) -> float:
        """≥ sup Re ℓ, for the bound."""
        enclosed = self._dispersions and self._shells.far
        gain = self._gain_on(self._shells) if enclosed else self.gain_with(grid)
        return max(gain, self._of_first_modes)

    @functools.cached_property
    def ellipticity(self) -> Ellipticity:
        if not self._dispersions:
            return Ellipticity.of_laplacian(float(np.abs(self._alpha).min()))
        return _ellipticity(self._shells, self._highest, self._domain.dimension)

    @property
    def _highest(self) -> RealArray:
        """≥ |ℓ|, up to the end of each shell."""
        return np.maximum(np.maximum.accumulate(self._shells.highest), self._at_zero)

    def rests_on_probes(self, for_nonlinear: bool) -> bool:
        """Whether the bound must take anything of ℓ on trust, if only beyond the last shell."""
        if not self._dispersions:
            return False
        far, order = self._shells.far, self.ellipticity.order.max(initial=0.0)
        grows = all(each.order >= order and each.least > 0 and each.most < math.inf for each in far)
        return not (far and all(f.gain < math.inf for f in far) and (grows or not for_nonlinear))

    def largest_image(self, y: float, order: float, norm: float) -> float:
        """≥ ‖Le‖, from y ≥ ‖e‖ and norm ≥ ‖|k|^order e‖; infinite if L is of a higher order."""
        if not self._dispersions:
            size = float(np.abs(self._alpha).max())
            return size * y * (norm / y) ** (2 / order) if order >= 2 else math.inf
        radii, highest = self._shells.radii, self._highest
        if not self.fully_probed or _last_power(radii, highest) > order + 0.01:
            return math.inf
        # Up to each radius |ℓ| is at most a constant, and beyond it a multiple of the power.
        beyond = np.maximum.accumulate((highest[1:] / radii[:-1] ** order)[::-1])[::-1]
        for far in (each for each in self._shells.far if each.most < math.inf):
            if far.order > order:
                return math.inf
            beyond = np.maximum(beyond, far.most * radii[-1] ** (far.order - order))
        return float(np.hypot(highest[:-1] * y, beyond * norm).min())

    def _survey(self, t: float, span: float) -> None:
        dimension = self._domain.dimension
        block = SeriesGrid.on(self._domain, [_MODES[dimension]] * dimension)
        least = min(math.pi / axis.length for axis in block.axes)
        radii, values = self._on_shells(least, t)
        inside = min(float(np.abs(axis.wave_numbers).max()) for axis in block.axes)
        while radii[-1] < inside * math.sqrt(dimension) and min(block.sizes) > 2:
            block = block.halved(-1)
            inside = max(float(np.abs(axis.wave_numbers).max()) for axis in block.axes)
        modes = self.on(block, t)
        self._check_parity(block, modes, t)
        by_shell = real_part(values).reshape(len(values), len(radii), -1).max(axis=(0, 2))
        earlier = by_shell[radii <= radii[-1] / 10**_LAST_DECADES].max(initial=0.0)
        if by_shell[-1] > 2 * max(earlier, 0) + 1 / span and self.fully_probed:
            raise ValueError(
                "The equation is ill-posed: ever shorter waves grow ever faster, as in backward "
                "diffusion. Im(dispersion) + Im(alpha)|k|² must be bounded above; for the "
                "diffusion DΔu, use dispersion='-1i*D*k^2'."
            )
        first, shells = self._at_probes is None, Shells.of_probes(radii, values)
        self._at_probes, self._inside = shells, inside
        self._of_first_modes = float(modes.real.max())
        self._at_zero = float(np.abs(modes.reshape(len(modes), -1)[:, 0]).max())
        # A gain that matters counts even if it is small enough beside |ℓ| to pass for rounding.
        matters = 1 < self._of_first_modes * span < _BEARABLE
        gain = self._of_first_modes if matters else float(real_part(modes).max())
        self.gain = max(gain, self._gain_on(shells), -math.inf if first else self.gain)
        self.real = self.real and not (gain or real_part(modes).any() or real_part(values).any())
        self.farthest = values[:, -1].ravel()

    def _on_shells(self, least: float, t: float) -> tuple[RealArray, ComplexArray]:
        """[field, radius, angles...], as far out as the dispersion has finite values."""
        dimension, reach = self._domain.dimension, REACH
        while True:
            radii = shell_radii(least, dimension, reach)
            try:
                return radii, self.at(
                    [np.multiply.outer(radii, d) for d in directions(dimension)], t
                )
            except (ValueError, ArithmeticError):
                reach, self.fully_probed = reach**0.8 / 2, False
                if reach < 4:
                    raise

    def _check_parity(self, block: SeriesGrid, modes: ComplexArray, t: float) -> None:
        """A table may be read unevenly by its interpolant. What that leaves is counted as error."""
        allowed: Any = 1e-9 * np.abs(modes)
        if self.table:
            parts = [np.abs(f(modes)).max() for f in (np.real, np.imag)]
            allowed = _UNEVEN_TABLE * complex(*parts)
        for index, change in self._mirror_changes(block, modes, t):
            if self.table:
                uneven = (abs(change.real) > allowed.real) | (abs(change.imag) > allowed.imag)
            else:
                uneven = np.abs(change) > 2 * allowed
            if uneven.any():
                raise ValueError(
                    f"dispersion is not even in k{AXIS_NAMES[index]}, which needs periodic sides "
                    "along that axis. Use a periodic Box, or for a fibre periodic=True."
                )

    def _mirror_changes(
        self, grid: SeriesGrid, modes: ComplexArray, t: float
    ) -> Iterator[tuple[int, ComplexArray]]:
        """ℓ(−k) − ℓ(k) along each axis that is not periodic, where any table has both."""
        numbers = np.broadcast_arrays(*grid.wave_vector)
        for index in (i for i, axis in enumerate(grid.axes) if not axis.periodic):
            change = self.at([-k if i == index else k for i, k in enumerate(numbers)], t) - modes
            if self.table:
                low, high = self.table[index]
                change *= numbers[index] <= min(-low, high)
            yield index, change

    def unevenness(self, grid: SeriesGrid) -> RealArray:
        """By how much each mode's rate may be wrong, since only k ≥ 0 is read from a table."""
        changes = (np.abs(each) for _, each in self._mirror_changes(grid, self.on(grid), 0.0))
        return sum(changes, np.zeros(1))

    def outside_table(self, grid: SeriesGrid) -> NDArray[np.bool_]:
        """The modes for which it has no values."""
        pairs = zip(grid.wave_vector, self.table, strict=True)
        return functools.reduce(np.logical_or, [(k < low) | (k > high) for k, (low, high) in pairs])


def _last_power(radii: RealArray, values: RealArray) -> float:
    first = int(np.searchsorted(radii, radii[-2] / 10**_LAST_DECADES))
    if not (values[first:] > 0).all():
        return 0.0
    return math.log(values[-2] / values[first]) / math.log(radii[-2] / radii[first])


def _ellipticity(shells: Shells, highest: RealArray, dimension: int) -> Ellipticity:
    radii, lowest = shells.radii, shells.lowest
    power = math.floor(4 * _last_power(radii, lowest) + 0.1) / 4
    orders = [order for order in sorted({power, min(power, 2.0)}) if 2 * order > dimension]
    places = np.searchsorted(radii[:-1], radii[0] * _FLOORS)
    floors = highest[places]
    reached = np.maximum(lowest, floors[:, None])
    # A shell stands for all wave numbers up to the next.
    outer = radii * radii[1] / radii[0]
    factors = [np.exp((np.log(reached + 1e-300) - s * np.log(outer)).min(axis=1)) for s in orders]
    for far, (factor, order) in itertools.product(shells.far, zip(factors, orders, strict=True)):
        if far.order >= order and far.least > 0:
            np.minimum(factor, far.least * outer[-1] ** (far.order - order), out=factor)
    return Ellipticity(
        np.repeat(orders, len(floors)), np.ravel(factors), np.tile(floors, len(orders))
    )
