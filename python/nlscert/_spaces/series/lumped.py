"""What the lumped elements of a link do to a series."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.types import ComplexArray
from ..._problem.elements import Amplifier, Coupler, Element, Filter, SaturableAbsorber
from ..._problem.function import Function
from ..._problem.link import Link
from ..._problem.terms.noise import Seed
from ..mesh import Field
from .axis import fast_size
from .band import BandModes, band_grid, noise_key, within
from .collective import l2_norm
from .grid import SeriesGrid, squared_moduli
from .potential import cached
from .recovery import periodic_response
from .survey import Expansion

_MOST_POINTS = 2**18  # an absorber's grid is not doubled beyond this; a span would take minutes
_FINEST = 1e-13  # of the norm of a pump, or of what an absorber passes; the rest is rounding


class UnresolvedAbsorber(Exception):
    """No grid holds the light that it passes."""


class Lumped:
    """Arrays are [field, mode]."""

    def __init__(self, link: Link) -> None:
        self._link, self._setting = link, link._setting
        self._filters: dict[Filter, dict[Any, ComplexArray]] = {}
        self._pumps = functools.cache(self._pump)
        if link.cutoff is not None:
            self._band = band_grid(link.domain, link.cutoff)
            self._modes = BandModes(self._band, link.cutoff, link._equation.fields)

    def passed(
        self,
        u: Field,
        elements: Sequence[tuple[int, Element]],
        number: int,
        seed: Seed | None,
        accuracy: float = math.inf,
    ) -> Field:
        """Through those elements of the leg of that number.

        The grid grows as far as is needed to cut no more than that share of the norm.
        """
        if not elements:
            return u
        assert isinstance(u.mesh, SeriesGrid)
        grid, series = u.mesh, u.coefficients.reshape(-1, u.mesh.cells)
        for place, element in elements:
            wider, changed = grid, series
            match element:
                case Amplifier():
                    changed = self._amplified(element, grid, series, f"{number} {place}", seed)
                case Filter():
                    changed = series * self._factors(element, grid)
                case Coupler():
                    wider, changed = self._coupled(element, grid, series)
                case SaturableAbsorber():
                    wider, changed = _absorbed(element, grid, series, accuracy)
            grid, series = self._cut(changed, wider, grid, accuracy)
        return Field(grid, 0, series if u.count else series[0])

    def _cut(
        self, series: ComplexArray, grid: SeriesGrid, least: SeriesGrid, accuracy: float
    ) -> tuple[SeriesGrid, ComplexArray]:
        if grid is least:
            return grid, series
        if self._link.cutoff is not None:
            return least, grid.moved(series, least) * within(least, self._link.cutoff)
        (tails,) = grid.tails(squared_moduli(series))
        needed = int(np.argmax(tails <= min(accuracy, 1.0) * tails[0]))
        kept = least if needed <= least.cells else grid.with_sizes([fast_size(needed)])
        return kept, grid.moved(series, kept)

    def _amplified(
        self, element: Amplifier, grid: SeriesGrid, u: ComplexArray, place: str, seed: Seed | None
    ) -> ComplexArray:
        gain = element._gain(l2_norm(u) ** 2)
        if not element._noisy:
            return math.sqrt(gain) * u
        mean_square = element._noise(gain, self._setting.labels)
        noise = self._modes.gaussians(noise_key(seed, f"amplifier {place}"), mean_square)
        return math.sqrt(gain) * u + self._band.moved(noise, grid)

    def _factors(self, element: Filter, grid: SeriesGrid) -> ComplexArray:
        def compute() -> ComplexArray:
            held = grid.kept if self._link.cutoff is None else within(grid, self._link.cutoff)
            factors = np.zeros(grid.cells, dtype=np.complex128)
            factors[held > 0] = element._factors(grid.axes[0].wave_numbers[held > 0], self._setting)
            return factors

        return cached(self._filters.setdefault(element, {}), grid, compute)

    def _pump(self, element: Coupler) -> tuple[SeriesGrid, ComplexArray]:
        fields = []
        for function in element._functions(self._setting).values():
            assert isinstance(function, Function)
            found = Expansion.of(function, self._link.domain, [0], _FINEST)
            fields.append(found.truncated([max(2, found.size_for(0, _FINEST * found.norm))]))
        grids = [each.mesh for each in fields if isinstance(each.mesh, SeriesGrid)]
        grid = max(grids, key=lambda each: each.cells)
        pairs = zip(grids, fields, strict=True)
        series = np.array([own.moved(each.coefficients, grid) for own, each in pairs])
        return grid, math.sqrt(1 - element.keep) * series

    def norm_factor(self, element: Element, grid: SeriesGrid) -> float:
        """The most by which it multiplies the norm; a filter is known only on that grid."""
        if isinstance(element, Filter):
            return max(1.0, float(np.abs(self._factors(element, grid)).max()))
        passive = isinstance(element, SaturableAbsorber)
        return 1.0 if passive else element._largest_factor(self._setting)

    def pumped(self, element: Element) -> float:
        """The norm that it brings in."""
        driven = isinstance(element, Coupler) and element.pump is not None
        return l2_norm(self._pumps(element)[1]) if driven else 0.0

    def _coupled(
        self, element: Coupler, grid: SeriesGrid, u: ComplexArray
    ) -> tuple[SeriesGrid, ComplexArray]:
        mixed = element._mixing(self._setting) @ u
        if element.pump is None:
            return grid, mixed
        own, pump = self._pumps(element)
        both = grid.with_sizes([max(own.cells, grid.cells + 1)])
        return both, grid.moved(mixed, both) + own.moved(pump, both)


def _absorbed(
    element: SaturableAbsorber, grid: SeriesGrid, u: ComplexArray, accuracy: float
) -> tuple[SeriesGrid, ComplexArray]:
    """On a grid whose outer modes are within the accuracy."""
    finer = grid
    while True:
        finer = finer.scaled(2)
        values = grid.values(u, finer)
        loads = 1 + squared_moduli(values).sum(axis=0) / (finer.volumes * element.power)
        taken = element.depth * (
            periodic_response(loads, finer.axes[0].spacing, element.recovery)
            if element.recovery
            else 1 / loads
        )
        series = finer.coefficients(values * np.sqrt(np.maximum(1 - taken, 0.0)))
        (tails,) = finer.tails(squared_moduli(series))
        if not tails[3 * finer.cells // 4] > np.clip(accuracy, _FINEST, 1.0) * tails[0]:
            return finer, series
        if finer.cells > max(_MOST_POINTS, 2 * grid.cells):
            raise UnresolvedAbsorber(
                f"{element!r} cuts notches into the light that {finer.cells} points do not "
                "resolve. Check the unit of its power, give it a recovery, or loosen tol"
            )
