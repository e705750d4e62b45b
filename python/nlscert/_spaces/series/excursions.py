"""Light beyond the tables: why a run stops, or how much has been there if it goes on."""

from __future__ import annotations

import numpy as np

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


class Excursions:
    """It is shown the end of each stretch of steps, pass after pass.

    A row has t, the mass, its part beyond the tables, and the rate at which it is absorbed there.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._absorbers = problem, problem._equation.of_kind(BeyondTable)
        self._rows: list[tuple[float, float, float, float]] = []
        self._furthest = self._rows  # a later pass may be given up on the way
        self._note = ""

    def see(self, grid: SeriesGrid, u: ComplexArray, t: float, notes: list[str]) -> None:
        """It keeps one sentence among the notes up to date."""
        (k,), squares = grid.wave_vector, squared_moduli(u)
        ((low, high),) = self._problem._equation.table
        beyond = total(squares * ((k < low) | (k > high)))
        rate = sum(2 * total(squares * each.rate(k)) for each in self._absorbers)
        if self._rows and t <= self._rows[-1][0]:
            self._rows = [row for row in self._rows if row[0] < t]
        self._rows.append((t, total(squares), beyond, rate))
        if t >= self._furthest[-1][0]:
            self._furthest, earlier = self._rows, self._note
            self._note = self._sentence()
            notes[:] = [*(note for note in notes if note != earlier), self._note]

    def _sentence(self) -> str:
        t, mass, beyond, rates = np.transpose(self._furthest)
        labels = self._problem._labels
        start = f"From {labels.name('t')} = {t[0]:.4g} on, up" if t[0] else "Up"
        share = (beyond / np.where(mass > 0, mass, 1.0)).max()
        found = (
            f"{start} to {_percent(share)} of the energy lay beyond the tables, which run "
            f"{_range_of_tables(self._problem)}"
        )
        if not self._absorbers:
            return f"{found}. The figure is for the equation with the tables extended."
        # Between two rows the rate is taken to change exponentially, as a loss makes it.
        low, high = np.sort([rates[:-1], rates[1:]], axis=0) + 1e-300
        means = np.where(high > 1.001 * low, (high - low) / np.log(high / low + 1e-15), high)
        absorbed = (means @ np.diff(t)) / (mass.max() or 1.0)
        return (
            f"{found}, and about {_percent(absorbed)} of the pulse's largest energy was absorbed "
            "there. The figure is for the equation with that absorption."
        )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"
