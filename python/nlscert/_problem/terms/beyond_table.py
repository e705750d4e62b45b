"""What light meets where a table has ended, if the run is not to stop.

β goes on with its last curvature, and all else keeps its last value. To absorb, a loss is added
that sets in smoothly at the ends of the range that all tables cover.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._base.types import ComplexArray, RealArray
from ..._base.validation import check_choice
from ..coefficients import require_periodic_line
from ..function import Function
from ..varying import Steady, Varying, is_tabulated
from .dispersion import Dispersion
from .term import Modal, Term, tabulated_range

if TYPE_CHECKING:
    from ..problem import Problem

EXTEND, ABSORB = "extend", "absorb"
_LAST_STRETCH = 0.05  # of a table, over which its last slope and curvature are taken
_ONSET = 0.05  # of the range; so far beyond it, the loss has half of its full rate
_PROBES = 257


@dataclass(frozen=True, eq=False)
class BeyondTable(Modal):
    """The loss. Its full rate is the largest at which two waves within the range part in phase."""

    name = "absorption beyond a table"
    arguments: ClassVar = {"beyond_table": "word"}

    ends: tuple[float, float]
    others: tuple[Modal, ...]

    @classmethod
    def checked(cls, problem: Problem) -> dict[str, Any]:
        if problem.beyond_table is not None:
            check_choice(problem.beyond_table, "beyond_table", (EXTEND, ABSORB))
            require_periodic_line(problem.domain, "beyond_table")
        return {}

    @classmethod
    def added_to(cls, terms: list[Term], problem: Problem) -> list[Term]:
        if problem.beyond_table is None or not (table := tabulated_range(terms)):
            return terms
        terms = [
            replace(t, omegas=tuple(map(_extended, t.omegas))) if isinstance(t, Dispersion) else t
            for t in terms
        ]
        if problem.beyond_table == EXTEND:
            return terms
        return [*terms, cls(table[0], tuple(t for t in terms if isinstance(t, Modal)))]

    @functools.cached_property
    def _full_rate(self) -> float:
        k = np.linspace(*self.ends, _PROBES)
        symbol = functools.reduce(np.add, (term.symbol([k], 0.0) for term in self.others))
        if not (rate := float(np.ptp(symbol.imag, axis=1).max())):
            raise ValueError(
                f'beyond_table="{ABSORB}" takes its rate from the dispersion, and there is none. '
                f'Use "{EXTEND}", and end the table of loss_db with a high loss.'
            )
        return rate

    def rate(self, k: RealArray) -> RealArray:
        """At which it damps the amplitude."""
        low, high = self.ends
        square = np.square((k - np.clip(k, low, high)) / (_ONSET * (high - low)))
        return self._full_rate * square / (1 + square)

    def symbol(self, wave_vector: Sequence[RealArray], t: float) -> ComplexArray:
        return -self.rate(wave_vector[0])[None].astype(np.complex128)

    def text(self) -> tuple[str, str]:
        return "− W(D)u", ""

    @property
    def beyond_theorem(self) -> str:
        return self.name


def _extended(omega: Varying) -> Varying:
    return Steady(_Extended(omega.at(0.0)), omega.variables) if is_tabulated(omega) else omega


class _Extended(Function):
    """The real part goes on along the parabola through three of its last values."""

    def __init__(self, table: Function) -> None:
        super().__init__(table.name, 1, table.real)
        self._table, self.knots, self.notes = table, table.knots, table.notes
        self._ends = table.knots[0][[0, -1]]
        inwards = _LAST_STRETCH / 2 * np.ptp(self._ends) * np.array([1, -1])
        last, before, first = (table.at(self._ends + n * inwards).real for n in range(3))
        self._slopes = (4 * before - 3 * last - first) / (2 * inwards)
        self._curvatures = (last - 2 * before + first) / inwards**2

    def at(self, *coordinates: RealArray) -> NDArray[Any]:
        (k,) = coordinates
        beyond = k - np.clip(k, *self._ends)
        side = (beyond > 0).astype(int)
        rise = beyond * (self._slopes[side] + beyond / 2 * self._curvatures[side])
        return np.asarray(self._table.at(k) + rise)
