"""Light beyond the tables: why a run stops, or how much has been there if it goes on."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..._base.types import ComplexArray
from ..._problem.domains import PERIODIC
from ..._problem.optics.units import OpticalUnits
from ..._problem.problem import Problem
from ..._problem.terms.beyond_table import ABSORB, EXTEND, BeyondTable
from ..._problem.terms.term import tables_in_k
from .collective import total
from .grid import SeriesGrid, squared_moduli


def objection_to_leaving(problem: Problem, share: float) -> str:
    """`share` is that of the norm."""
    names = dict.fromkeys(each.name for each in tables_in_k(problem._equation.terms))
    option = f', or add beyond_table="{EXTEND}" or "{ABSORB}"' * (
        problem.domain._boundaries == (PERIODIC,)
    )
    return (
        f"{share:.1e} of the norm lies at wave numbers outside the table of "
        f"{' or '.join(names)}, {_range_of_tables(problem)}. Extend the table{option}"
    )


def _range_of_tables(problem: Problem) -> str:
    labels, table = problem._labels, problem._equation.table
    if labels.wavelength is not None and len(table) == 1:
        units = OpticalUnits.of(labels, "A table")
        if table[0][1] < units.omega0:
            low, high = (units.frequency(units.omega0 - k) for k in table[0])
            return f"from {low:.5g} to {high:.5g} nm"
    return " and ".join(f"from {low:g} to {high:g}" for low, high in table)


class _SoFar(NamedTuple):
    """`rate` is that at which mass is absorbed at t, and `share` the most that lay beyond."""

    start: float
    t: float
    rate: float
    share: float
    absorbed: float
    largest_mass: float


class Excursions:
    """It is shown the end of each stretch of steps, pass after pass."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._absorbers = problem, problem._equation.of_kind(BeyondTable)
        self._rows: list[_SoFar] = []
        self._furthest, self._note = -math.inf, ""  # a later pass may be given up on the way

    def see(self, grid: SeriesGrid, u: ComplexArray, t: float, notes: list[str]) -> None:
        """It keeps one sentence among the notes up to date."""
        (k,), squares = grid.wave_vector, squared_moduli(u)
        ((low, high),), mass = self._problem._equation.table, total(squares)
        share = total(squares * ((k < low) | (k > high))) / (mass or 1.0)
        rate = sum(2 * total(squares * each.rate(k)) for each in self._absorbers)
        while self._rows and self._rows[-1].t >= t:
            self._rows.pop()
        last = self._rows[-1] if self._rows else _SoFar(t, t, rate, 0.0, 0.0, 0.0)
        absorbed = last.absorbed + (t - last.t) * _exponential_mean(last.rate, rate)
        now = _SoFar(
            last.start, t, rate, max(last.share, share), absorbed, max(last.largest_mass, mass)
        )
        self._rows.append(now)
        if t >= self._furthest:
            earlier, self._furthest, self._note = self._note, t, self._sentence(now)
            notes[:] = [*(note for note in notes if note != earlier), self._note]

    def _sentence(self, now: _SoFar) -> str:
        name = self._problem._labels.name("t")
        start = f"From {name} = {now.start:.4g} on, up" if now.start else "Up"
        found = (
            f"{start} to {_percent(now.share)} of the energy lay beyond the tables, which run "
            f"{_range_of_tables(self._problem)}"
        )
        if not self._absorbers:
            return f"{found}. The figure is for the equation with the tables extended."
        return (
            f"{found}, and about {_percent(now.absorbed / (now.largest_mass or 1.0))} of the "
            "pulse's largest energy was absorbed there. The figure is for the equation with that "
            "absorption."
        )


def _exponential_mean(first: float, last: float) -> float:
    """Of a rate that changes exponentially between these, as a loss makes it."""
    if not (first and last) or math.isclose(first, last, rel_tol=1e-6):
        return (first + last) / 2
    return (first - last) / math.log(first / last)


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"
